//! The publishing thread. Everything that leaves the daemon goes through it, so `seq` has no gaps,
//! a reply follows its outputs, and a query sees the state between two steps. It takes all the jobs
//! that wait, stores them in one write, and only then sends them.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::Instant;

use dtapp::airspace::Id;
use dtapp::dispatch::{MissionState, Output};
use dtapp::geometry::SimTime;
use zenoh::bytes::ZBytes;
use zenoh::qos::CongestionControl;
use zenoh::query::Query;
use zenoh::{Session, Wait};

use super::Failure;
use super::delay::Delay;
use super::event_log::EventLog;
use super::jobs::{Backlog, Handled, Job};
use super::queue::Queue;
use super::receipt::{Receipt, Verdict};
use super::recording::{Recorder, RecordingError};
use super::stats::Stats;
use super::store::{Store, StoreError};
use super::wall::unix_time;
use crate::bus::{Keys, encoding_of, reply};
use crate::terminal::plain;
use crate::wire::{
    Encoding, EventMessage, GridInfo, Info, InputKind, Message, Reply, Stamp, Writer,
};

pub(super) struct Outlet {
    pub session: Session,
    pub keys: Keys,
    /// Holds the current `run` and `seq`.
    pub info: Info,
    /// The last payload on each key that holds state. The dispatcher says when to forget one.
    pub state: BTreeMap<String, ZBytes>,
    pub log: EventLog,
    pub store: Option<Store>,
    pub recorder: Option<Recorder>,
    pub queue: Arc<Queue>,
    pub delay: Delay,
    pub stats: Stats,
}

impl Outlet {
    /// Works until every sender is gone, or the store fails.
    pub fn run(mut self, backlog: &Backlog) -> Result<(), Failure> {
        while let Some(mut group) = backlog.take() {
            if let Err(error) = self.save(&mut group) {
                self.give_up(group.into_iter().chain(backlog.rest()), &error);
                return Err(error.into());
            }
            let seq = self.info.seq;
            self.send(group);
            backlog.done(self.info.seq > seq);
        }
        Ok(self.store.take().map_or(Ok(()), |store| store.close(self.info.seq))?)
    }

    /// Writes to disk whatever must be there before these jobs are sent.
    pub fn save(&mut self, group: &mut [Job]) -> Result<(), StoreError> {
        let Some(store) = &mut self.store else { return Ok(()) };
        // An answer brings at most two events; and one each may tell of the store and the recorder.
        let (mut last_seq, mut is_urgent) = (self.info.seq + 2, false);
        for job in group {
            match job {
                Job::Step(step) => {
                    last_seq += (step.turn.outputs.len() + 2 * step.answers.len()) as u64;
                    is_urgent |= step.is_urgent;
                    store.stage(&mut step.turn, step.wall_zero_s);
                }
                Job::Refusal(..) => last_seq += 2,
                Job::State(_) | Job::Info(_) => {}
            }
        }
        if (is_urgent && store.has_staged()) || !store.covers(last_seq) {
            let started = Instant::now();
            store.commit(last_seq)?;
            self.stats.note_commit(started.elapsed());
        }
        Ok(())
    }

    pub fn send(&mut self, group: Vec<Job>) {
        for job in group {
            match job {
                Job::Step(step) => self.send_step(*step),
                Job::Refusal(receipt, verdict) => self.answer(receipt, verdict, false),
                Job::State(query) => self.reply_with_state(&query),
                Job::Info(query) => {
                    let payload = Writer::new(Encoding::Json).part(&self.info).finish();
                    reply(&query, self.keys.info(), payload.into(), Encoding::Json);
                }
            }
        }
        self.record(Recorder::flush);
    }

    /// What is not stored is not promised: nothing of these jobs is published.
    fn give_up(&mut self, jobs: impl Iterator<Item = Job>, error: &StoreError) {
        let detail = format!("the daemon stops: {error}");
        self.put(&Message::Event(EventMessage::new("store_failed", detail.clone())));
        for job in jobs {
            let answers = match job {
                Job::Step(step) => step.answers,
                Job::Refusal(receipt, verdict) => vec![(receipt, verdict)],
                Job::State(_) | Job::Info(_) => {
                    self.send(vec![job]);
                    continue;
                }
            };
            for (receipt, _) in answers {
                self.reply_to(receipt, Verdict::refused("store_failed", &detail));
            }
        }
    }

    fn send_step(&mut self, Handled { turn, answers, trace, wall_zero_s, .. }: Handled) {
        (self.info.run, self.info.t) = (turn.run, turn.now.0);
        if let Some(map) = &turn.new_map {
            (self.info.grid, self.info.credit) =
                (GridInfo::new(map.airspace.grid()), map.site.credit.clone());
        }
        self.record(|recorder| trace.iter().try_for_each(|trace| recorder.begin_step(trace)));
        // A turn that planned nothing, such as the first after a restart, has only old revisions.
        let has_planned = !turn.clocks.is_empty();
        for output in &turn.outputs {
            match output {
                Output::NewRun(_) => self.state.clear(),
                Output::ForgetMission(id) => {
                    self.state.remove(&format!("trajectory/{id}"));
                    self.state.remove(&format!("status/{id}"));
                }
                Output::ForgetTrajectory(id) => {
                    drop(self.state.remove(&format!("trajectory/{id}")))
                }
                Output::ForgetZone(id) => drop(self.state.remove(&format!("nfz/{id}"))),
                _ => {}
            }
            if let Some(message) = Message::from_output(output, self.info.frame) {
                self.put(&message);
            }
            // The clock is read each time, since a stall can begin with any output.
            if let Output::Revision(revision) = output
                && has_planned
                && Some(revision.valid_from) < self.running_clock(turn.now, wall_zero_s)
            {
                self.stats.note_late_revision();
            }
        }
        self.record(|recorder| trace.iter().try_for_each(|trace| recorder.end_step(trace)));
        let rejected = rejected_missions(&turn.outputs);
        for (receipt, verdict) in answers {
            let has_status = receipt.kind == Some(InputKind::Mission)
                && receipt.id.as_ref().is_some_and(|id| rejected.contains(id));
            self.answer(receipt, verdict, has_status);
        }
    }

    /// The time of a clock that does not wait for us, in the run that has got to `now`.
    fn running_clock(&self, now: SimTime, wall_zero_s: Option<f64>) -> Option<SimTime> {
        let wall = wall_zero_s.map(|zero_s| SimTime(unix_time().as_secs_f64() - zero_s));
        wall.or_else(|| self.queue.running_clock(now))
    }

    fn put(&mut self, message: &Message) {
        self.info.seq += 1;
        let Info { run, seq, encoding, .. } = self.info;
        // It is kept with its spare capacity: buffers cut to size fragment the heap by far more.
        let payload = ZBytes::from(message.encode(Stamp { run, seq }, encoding));
        let topic = message.topic();
        // The default is to drop under congestion, and a lost revision is a collision.
        let put = self.session.put(self.keys.output(&topic), payload.clone());
        let put = put.encoding(encoding.media_type()).congestion_control(CongestionControl::Block);
        if let Err(error) = self.delay.sending(|| put.express(true).wait()) {
            tracing::error!("cannot publish {topic}: {error}");
        }
        self.stats.note_output(message);
        match message {
            Message::Event(event) => self.log.note(event),
            _ => drop(self.state.insert(topic, payload)),
        }
        self.record(|recorder| recorder.output(message, Stamp { run, seq }));
    }

    /// A recording that fails is given up, since the fleet does not depend on it.
    fn record(&mut self, write: impl FnOnce(&mut Recorder) -> Result<(), RecordingError>) {
        if let Some(Err(error)) = self.recorder.as_mut().map(write) {
            self.recorder = None;
            let detail = format!("the recording has stopped: {error}");
            tracing::error!("{}", plain(&detail));
            self.put(&Message::Event(EventMessage::new("warning", detail)));
        }
    }

    fn answer(&mut self, receipt: Receipt, verdict: Verdict, has_status: bool) {
        for event in
            [receipt.warning(), receipt.refusal(&verdict, has_status)].into_iter().flatten()
        {
            self.put(&Message::Event(event));
        }
        self.reply_to(receipt, verdict);
    }

    fn reply_to(&self, receipt: Receipt, verdict: Verdict) {
        self.stats.note_answer(&receipt, &verdict);
        let Some(query) = receipt.query else { return };
        let Verdict { ok, reason, detail } = verdict;
        let message = Reply { ok, reason: reason.into(), detail, seq: self.info.seq };
        let encoding = encoding_of(query.encoding());
        let payload = Writer::new(encoding).part(&message).finish();
        let key = receipt.kind.map(|kind| self.keys.input(kind.as_str()));
        reply(&query, key.unwrap_or_else(|| query.key_expr().clone()), payload.into(), encoding);
    }

    fn reply_with_state(&self, query: &Query) {
        // Only keys that start as the query does, up to its first wildcard, can match.
        let topic = self.keys.topic(query.key_expr()).unwrap_or_default();
        let start = topic.split(['*', '$']).next().unwrap_or_default().trim_end_matches('/');
        let candidates = self.state.range(start.to_owned()..);
        for (topic, payload) in candidates.take_while(|(topic, _)| topic.starts_with(start)) {
            let key = self.keys.output(topic);
            if key.intersects(query.key_expr()) {
                self.delay.sending(|| reply(query, key, payload.clone(), self.info.encoding));
            }
        }
    }
}

fn rejected_missions(outputs: &[Output]) -> HashSet<Id> {
    let rejected = outputs.iter().filter_map(|output| match output {
        Output::Status(status) if status.state == MissionState::Rejected => Some(&status.mission),
        _ => None,
    });
    rejected.cloned().collect()
}
