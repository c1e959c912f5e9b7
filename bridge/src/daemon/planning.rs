//! The planning thread: the dispatcher's only owner. It never touches the network or the disk.

use std::sync::Arc;
use std::time::{Duration, Instant};

use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;

use super::Failure;
use super::delay::Delay;
use super::engine::{Engine, Waves};
use super::held_replies::HeldReplies;
use super::jobs::{Handled, Job, Jobs};
use super::last_reports::LastReports;
use super::map_queries::MapQueries;
use super::queue::{Batch, Queue, is_valid};
use super::receipt::{Payload, Receipt};
use super::recording::Trace;
use super::scripted::Scripted;
use super::stats::Stats;
use super::wall::WallClock;
use crate::wire::{Clock, Encoding, InputKind, Writer};

/// The most inputs handled together. Nothing is answered until all of them are planned.
const MAX_BATCH: usize = 1024;
/// Fewer, so that a flood of missions does not hold up the drones that a zone has caught.
const MAX_BATCH_BETWEEN_WAVES: usize = 16;
/// After a wave, the inputs that wait are taken for this long, and one batch of them at least.
const INPUTS_TURN: Duration = Duration::from_millis(10);
/// How often the wall clock is read while nothing arrives.
const TICK: Duration = Duration::from_millis(50);
/// How far the stored time may trail a clock that nobody waits on and that changes nothing else.
const CLOCK_SAVE_EVERY: Duration = Duration::from_secs(1);

pub(super) struct Planning {
    pub engine: Engine,
    pub queue: Arc<Queue>,
    pub jobs: Jobs,
    pub delay: Delay,
    pub stats: Stats,
    pub map_queries: MapQueries,
    pub last_reports: LastReports,
    pub wall: Option<WallClock>,
    pub script: Option<Scripted>,
    pub is_recorded: bool,
    /// Present while waves and inputs take turns.
    pub held_replies: Option<HeldReplies>,
}

impl Planning {
    /// Handles whatever has arrived, again and again, until the intake is gone.
    pub fn run(mut self) -> Result<(), Failure> {
        let idle = if self.wall.is_some() { TICK } else { Duration::from_secs(3600) };
        let (mut saved_at, mut inputs_until) = (Instant::now(), Instant::now());
        loop {
            let takes_inputs =
                |planning: &Self| planning.held_replies.as_ref().is_some_and(HeldReplies::has_room);
            let is_inputs_turn =
                takes_inputs(&self) && self.queue.depth() > 0 && Instant::now() < inputs_until;
            if self.engine.has_waves() && !is_inputs_turn {
                let handled = self.handle(Batch::default(), Waves::One)?;
                self.jobs.submit(Job::Step(Box::new(handled)));
                inputs_until = Instant::now() + INPUTS_TURN;
            }
            let is_busy = self.engine.has_waves();
            if is_busy && !takes_inputs(&self) {
                continue;
            }
            let (most, patience) =
                if is_busy { (MAX_BATCH_BETWEEN_WAVES, Duration::ZERO) } else { (MAX_BATCH, idle) };
            let batch = match self.queue.take(most, patience) {
                None if !is_busy => return Ok(()),
                Some(batch) if !batch.arrivals.is_empty() || self.wall.is_some() => batch,
                _ => continue,
            };
            self.take(batch, &mut saved_at)?;
        }
    }

    /// Handles a batch, with the messages of a script after the clocks that make them due.
    fn take(
        &mut self,
        Batch { mut arrivals, is_boundary }: Batch,
        saved_at: &mut Instant,
    ) -> Result<(), Failure> {
        loop {
            let count = self.script.as_ref().map(|script| script.inputs_before_its_turn(&arrivals));
            let later = arrivals.split_off(count.unwrap_or(arrivals.len()));
            let mut handled = self.handle(Batch { arrivals, is_boundary }, self.waves())?;
            handled.is_urgent |= self.wall.is_none() && saved_at.elapsed() > CLOCK_SAVE_EVERY;
            if handled.is_urgent {
                *saved_at = Instant::now();
            }
            let now = self.engine.now().0;
            while let Some(arrival) = self.script.as_mut().and_then(|script| script.take_due(now)) {
                // Whoever waits for the clock's reply must have all that the script did by then.
                let is_waited_for = |(receipt, _): &mut (Receipt, _)| {
                    receipt.kind == Some(InputKind::Clock) && receipt.query.is_some()
                };
                let replies: Vec<_> = handled.answers.extract_if(.., is_waited_for).collect();
                self.jobs.submit(Job::Step(Box::new(handled)));
                handled = self
                    .handle(Batch { arrivals: vec![arrival], is_boundary: false }, self.waves())?;
                handled.answers.extend(replies);
            }
            self.jobs.submit(Job::Step(Box::new(handled)));
            if later.is_empty() {
                return Ok(());
            }
            arrivals = later;
        }
    }

    /// In lockstep the waves must not race the inputs, or no run could be repeated.
    fn waves(&self) -> Waves {
        let is_free_running =
            self.wall.is_some() || self.queue.running_clock(self.engine.now()).is_some();
        if self.engine.has_waves() || is_free_running { Waves::None } else { Waves::All }
    }

    fn handle(
        &mut self,
        Batch { arrivals, is_boundary }: Batch,
        waves: Waves,
    ) -> Result<Handled, Failure> {
        let started = Instant::now();
        let tick =
            self.wall.as_ref().filter(|_| !is_boundary && waves != Waves::One).map(WallClock::now);
        let mut inputs = Vec::from_iter(tick.map(Input::Clock));
        let mut payloads = Vec::from_iter(tick.filter(|_| self.is_recorded).map(clock_payload));
        let mut waiting = Vec::new();
        for arrival in arrivals {
            let refusal = arrival.input.map(|input| inputs.push(input)).err();
            payloads.extend(arrival.payload.filter(|_| refusal.is_none()));
            waiting.push((arrival.receipt, refusal));
        }

        let (before, latest_clock) = (self.engine.now(), self.latest_clock(&inputs, is_boundary));
        self.engine.date_telemetry(&mut inputs);
        self.last_reports.note(&inputs);
        let had_clock = inputs.iter().any(|input| matches!(*input, Input::Clock(t) if is_valid(t)));
        let mut turn = self.engine.handle(inputs, waves, latest_clock)?;
        self.last_reports.advance(turn.run, turn.now);
        self.script.iter_mut().for_each(|script| script.follow(&turn, had_clock));
        if turn.now < before {
            self.wall = self.wall.map(|_| WallClock::new(turn.now));
        }
        turn.new_map.iter().for_each(|map| self.map_queries.follow(&map.airspace));
        if !waiting.is_empty() {
            self.stats.note_batch(waiting.len(), started.elapsed());
        }

        let trace = self.is_recorded.then(|| Trace::new(payloads, waves, &turn));
        let is_urgent = !turn.outputs.is_empty()
            || waiting.iter().any(|(receipt, _)| {
                let is_sample =
                    matches!(receipt.kind, Some(InputKind::Clock | InputKind::Telemetry));
                receipt.query.is_some() || !is_sample
            });
        let mut verdicts = std::mem::take(&mut turn.verdicts).into_iter().skip(tick.iter().len());
        let answers = waiting.into_iter().map(|(receipt, refusal)| {
            (receipt, refusal.or_else(|| verdicts.next()).expect("every input has an answer"))
        });
        let wall_zero_s = self.wall.as_ref().map(WallClock::zero_s);
        let answers = match (self.engine.has_waves(), waves) {
            (false, _) => self.held_replies.take().unwrap_or_default().release(answers.collect()),
            (true, Waves::None) => {
                self.held_replies.get_or_insert_default().hold(answers.collect())
            }
            (true, _) => answers.collect(),
        };
        Ok(Handled { answers, turn, trace, wall_zero_s, is_urgent })
    }

    /// Tells where the simulator will be when what is planned now reaches it. In lockstep, that is
    /// exactly where the dispatcher is.
    fn latest_clock(&self, inputs: &[Input], is_boundary: bool) -> impl Fn() -> SimTime + use<> {
        let taken = inputs.iter().fold(self.engine.now(), |latest, input| match *input {
            Input::Clock(t) if is_valid(t) => latest.max(t),
            _ => latest,
        });
        let (queue, delay, wall) = (self.queue.clone(), self.delay.clone(), self.wall);
        let started = Instant::now();
        move || {
            let delay = delay.allowance(Instant::now(), started.elapsed());
            match wall {
                _ if is_boundary => SimTime::ZERO,
                Some(wall) => wall.now() + delay.as_secs_f64(),
                None => queue.clock_after(delay, taken),
            }
        }
    }
}

fn clock_payload(t: SimTime) -> Payload {
    let bytes = Writer::new(Encoding::Json).part(&Clock { t: t.0 }).finish();
    Payload::new(InputKind::Clock, Encoding::Json, bytes, Instant::now())
}
