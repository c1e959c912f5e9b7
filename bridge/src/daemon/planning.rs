//! The planning thread: the dispatcher's only owner. It never touches the network.

use dtapp::dispatch::Dispatcher;

use super::intake::Inbox;
use super::outlet::{Job, Jobs};
use super::receipt::Verdict;
use super::survey::Survey;

/// The most inputs handled together. Nothing is answered until all of them are planned.
const MAX_BATCH: usize = 1024;

/// Handles whatever has arrived, again and again, until the intake is gone.
pub(super) fn run(mut dispatcher: Dispatcher, inbox: Inbox, jobs: &Jobs, survey: &Survey) {
    while let Some(arrivals) = inbox.take(MAX_BATCH) {
        let (mut inputs, mut waiting) = (Vec::new(), Vec::new());
        for arrival in arrivals {
            let refusal = arrival.input.map(|input| inputs.push(input)).err();
            waiting.push((arrival.receipt, refusal));
        }
        let step = dispatcher.handle(inputs);
        survey.follow(dispatcher.airspace());
        let mut answers = step.answers.into_iter().map(Verdict::from);
        let verdicts = waiting.into_iter().map(|(receipt, refusal)| {
            (receipt, refusal.or_else(|| answers.next()).expect("every input has an answer"))
        });
        let verdicts = verdicts.collect();
        jobs.submit(Job::Step { outputs: step.outputs, verdicts, now: dispatcher.now() });
    }
}
