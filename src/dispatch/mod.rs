//! The live state machine: inputs and time in, outputs out. It does no I/O and reads no clock,
//! so the same inputs always give the same outputs.
//
// Each of these uses only those before it: state, run, planning, inputs.

mod inputs;
mod message;
mod planning;
mod reasons;
mod run;
mod saved;
mod state;

pub use message::{
    Answer, Command, DroneDeclaration, DroneReport, Event, Input, MissionState, MissionUpdate,
    Output, Reason, Revision, Status, Step, Telemetry, ZoneRequest, ZoneState,
};
use run::Run;
pub use saved::{RestoreError, Saved};

use crate::airspace::Airspace;
use crate::flight::Rules;
use crate::geometry::SimTime;
use crate::planner;

/// How to dispatch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Nothing changes within this many seconds from now, so that a revision arrives in time.
    pub lead_s: f64,
    /// A drone that is further than this many metres from its path, or from its time and slack, is
    /// planned again from where it is. Noise and gusts are allowed for on top of it.
    pub tolerance_m: f64,
    /// How to plan.
    pub planner: planner::Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self { lead_s: 0.5, tolerance_m: 2.0, planner: planner::Settings::default() }
    }
}

/// Keeps a flying fleet apart while missions and zones come and go.
#[derive(Debug)]
pub struct Dispatcher {
    run: Run,
}

impl Dispatcher {
    /// A dispatcher at time 0 of run 1. The zones of `map` hold in every run.
    pub fn new(map: Airspace, rules: Rules, options: Options) -> Self {
        let mut run = Run::empty(1, SimTime::ZERO, map, rules, options);
        run.open();
        Self { run }
    }

    /// The dispatcher that saved these entries, in any order. `map` must be the one that it had.
    pub fn restore(
        map: Airspace,
        rules: Rules,
        options: Options,
        entries: impl IntoIterator<Item = Saved>,
    ) -> Result<Self, RestoreError> {
        Ok(Self { run: saved::restore(map, rules, options, entries)? })
    }

    /// The entries that have changed since the last call, by key; `None` for one that is gone.
    /// After a new run they are that run's alone, and belong in an empty table.
    pub fn take_saved(&mut self) -> Vec<(String, Option<Saved>)> {
        saved::take_changes(&mut self.run)
    }

    /// The outputs that open the first run or, after [`Dispatcher::restore`], give the whole
    /// state. Without this call they precede the first step's.
    pub fn start(&mut self) -> Vec<Output> {
        self.run.outbox.take()
    }

    /// The simulator's time.
    pub fn now(&self) -> SimTime {
        self.run.now()
    }

    /// The number of the current run.
    pub fn run(&self) -> u64 {
        self.run.number
    }

    /// For a simulator that does not wait for answers: `latest` gives the newest time that it has
    /// sent, which may still be queued. It is asked before and after each planning, and a change
    /// whose `valid_from` it has reached is planned again with a longer lead. Its values are the
    /// only input that does not pass through [`Dispatcher::handle`], so a replay needs them too.
    pub fn watch_clock(&mut self, latest: impl FnMut() -> SimTime + Send + 'static) {
        self.run.clock.watch(latest);
    }

    /// The map of the current run, and the zones on it.
    pub fn airspace(&self) -> &Airspace {
        self.run.zones.airspace()
    }

    /// Takes inputs in order, and finishes all the replanning that each causes before it takes the
    /// next. Missions that follow each other are planned together.
    pub fn handle(&mut self, inputs: Vec<Input>) -> Step {
        planning::run_all_waves(&mut self.run);
        self.take(inputs, planning::run_all_waves)
    }

    /// The same for a simulator that does not wait: the replanning round zones is left to
    /// [`Dispatcher::next_wave`].
    pub fn begin(&mut self, inputs: Vec<Input>) -> Step {
        self.take(inputs, |_| {})
    }

    /// Whether [`Dispatcher::next_wave`] has anything to do.
    pub fn has_waves(&self) -> bool {
        self.run.replans.has_wave(self.now())
    }

    /// Does the most urgent part of the replanning that [`Dispatcher::begin`] has left. Until its
    /// wave, a flight stays as it was published, and others keep clear of it. The state can be
    /// saved, and more inputs taken, between any two waves.
    pub fn next_wave(&mut self) -> Step {
        planning::run_wave(&mut self.run);
        self.finish_step(Vec::new())
    }

    /// Puts the next wave off as if it had found nothing, with an `internal_error` event. This is
    /// for a dispatcher that was restored after a panic in that wave.
    pub fn skip_wave(&mut self) -> Step {
        planning::skip_wave(&mut self.run);
        self.finish_step(Vec::new())
    }

    fn take(&mut self, inputs: Vec<Input>, after_each: fn(&mut Run)) -> Step {
        let mut answers = Vec::with_capacity(inputs.len());
        let mut inputs = inputs.into_iter().peekable();
        while let Some(input) = inputs.next() {
            answers.extend(inputs::take(&mut self.run, input, &mut inputs));
            planning::wind_up(&mut self.run);
            after_each(&mut self.run);
        }
        self.finish_step(answers)
    }

    fn finish_step(&mut self, answers: Vec<Answer>) -> Step {
        self.run.ledger.forget_old(&mut self.run.outbox);
        Step { answers, outputs: self.run.outbox.take() }
    }
}
