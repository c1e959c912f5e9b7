//! The live state machine: inputs and time in, outputs out. It does no I/O and reads no clock,
//! so the same inputs always give the same outputs.

mod clock;
mod contacts;
mod declarations;
mod deviation;
mod drones;
mod ledger;
mod message;
mod missions;
mod orders;
mod pads;
mod parking;
mod planning;
mod publish;
mod queue_order;
mod queues;
mod remainder;
mod remarks;
mod replan_queue;
mod resume;
mod saved;
mod telemetry;
mod tracking;
mod updates;
mod waves;
mod zone_track;
mod zones;

use std::sync::Arc;

use clock::Clock;
use drones::Drones;
use ledger::Ledger;
pub use message::{
    Answer, Command, DroneDeclaration, DroneReport, Event, Input, MissionState, MissionUpdate,
    Output, Reason, Revision, Status, Step, Telemetry, ZoneRequest, ZoneState,
};
use parking::Parking;
use replan_queue::ReplanQueue;
pub use saved::{RestoreError, Saved};
use tracking::Tracks;
use zones::ZoneBook;

use crate::airspace::{Airspace, Grid};
use crate::flight::Rules;
use crate::geometry::SimTime;
use crate::planner::{self, Fleet, FlightId};

/// The shortest lead. A flight that lands now is forgotten, so the next may not start now.
const MIN_LEAD_S: f64 = 1e-3;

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
    /// The airspace that each run starts with.
    map: Airspace,
    rules: Rules,
    options: Options,
    run: u64,
    now: SimTime,
    clock: Clock,
    /// How far a clock that ran on during planning has pushed `valid_from`.
    frozen_floor: SimTime,
    /// The lead that the change in hand needs beyond that, because the clock overtook its planning.
    extra_lead_s: f64,
    /// The grid with the zones that are pending or active.
    airspace: Airspace,
    zones: ZoneBook,
    ledger: Ledger,
    drones: Drones,
    parking: Parking,
    fleet: Fleet,
    next_flight: FlightId,
    replans: ReplanQueue,
    tracks: Tracks,
    outputs: Vec<Output>,
}

impl Dispatcher {
    /// The most missions that may be planned, held or airborne at once.
    const MAX_OPEN_MISSIONS: usize = 100_000;
    /// The most zones that may be pending or active at once, besides as many as the map has.
    const MAX_OPEN_ZONES: usize = 1_000;
    /// How many missions that have ended are remembered, for retries and for late joiners.
    const REMEMBERED_MISSIONS: usize = 10_000;
    /// How many of them keep their trajectories, which are far larger.
    const REMEMBERED_TRAJECTORIES: usize = 1_000;
    /// How many zones that have ended are remembered.
    const REMEMBERED_ZONES: usize = 100;

    /// A dispatcher at time 0 of run 1. The zones of `map` hold in every run.
    pub fn new(map: Airspace, rules: Rules, options: Options) -> Self {
        let mut dispatcher = Self::empty(1, SimTime::ZERO, map, rules, options);
        dispatcher.open_run();
        dispatcher
    }

    fn empty(run: u64, now: SimTime, map: Airspace, rules: Rules, options: Options) -> Self {
        Self {
            airspace: map.without_zones(),
            fleet: Fleet::new(map.grid(), &rules),
            zones: ZoneBook::default(),
            ledger: Ledger::default(),
            drones: Drones::default(),
            parking: Parking::default(),
            clock: Clock::default(),
            tracks: Tracks::new(options.tolerance_m),
            frozen_floor: now,
            extra_lead_s: 0.0,
            next_flight: 0,
            replans: ReplanQueue::default(),
            outputs: Vec::new(),
            map,
            rules,
            options,
            run,
            now,
        }
    }

    fn open_run(&mut self) {
        self.outputs.push(Output::NewRun(self.run));
        for zone in self.map.zones().to_vec() {
            self.enter_zone(zone.clone(), zone.start(), Default::default());
        }
    }

    /// The outputs that open the first run or, after [`Dispatcher::restore`], give the whole
    /// state. Without this call they precede the first step's.
    pub fn start(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.outputs)
    }

    /// The simulator's time.
    pub fn now(&self) -> SimTime {
        self.now
    }

    /// The number of the current run.
    pub fn run(&self) -> u64 {
        self.run
    }

    /// For a simulator that does not wait for answers: `latest` gives the newest time that it has
    /// sent, which may still be queued. It is asked before and after each planning, and a change
    /// whose `valid_from` it has reached is planned again with a longer lead. Its values are the
    /// only input that does not pass through [`Dispatcher::handle`], so a replay needs them too.
    pub fn watch_clock(&mut self, latest: impl FnMut() -> SimTime + Send + 'static) {
        self.clock.latest = Some(Box::new(latest));
    }

    /// The map of the current run, and the zones on it.
    pub fn airspace(&self) -> &Airspace {
        &self.airspace
    }

    /// Takes inputs in order, and finishes all the replanning that each causes before it takes the
    /// next. Missions that follow each other are planned together.
    pub fn handle(&mut self, inputs: Vec<Input>) -> Step {
        self.run_all_waves();
        self.take(inputs, Self::run_all_waves)
    }

    /// The same for a simulator that does not wait: the replanning round zones is left to
    /// [`Dispatcher::next_wave`].
    pub fn begin(&mut self, inputs: Vec<Input>) -> Step {
        self.take(inputs, |_| {})
    }

    fn take(&mut self, inputs: Vec<Input>, after_each: fn(&mut Self)) -> Step {
        let mut answers = Vec::with_capacity(inputs.len());
        let mut inputs = inputs.into_iter().peekable();
        while let Some(input) = inputs.next() {
            match input {
                Input::Mission(first) => {
                    let mut together = vec![first];
                    while let Some(Input::Mission(next)) =
                        inputs.next_if(|next| matches!(next, Input::Mission(_)))
                    {
                        together.push(next);
                    }
                    answers.extend(self.submit(together));
                }
                Input::CancelMission(id) => answers.push(self.cancel_mission(&id)),
                Input::Command(id, command) => answers.push(self.obey(&id, command)),
                Input::UpdateMission(update) => answers.push(self.update_mission(&update)),
                Input::Drone(declaration) => answers.push(self.declare(declaration)),
                Input::Zone(request) => answers.push(self.set_zone(request)),
                Input::CancelZone(id) => answers.push(self.cancel_zone(&id)),
                Input::Clock(t) => answers.push(self.set_clock(t)),
                Input::Telemetry(telemetry) => answers.push(self.take_telemetry(telemetry)),
                Input::Map(grid) => answers.push(self.set_map(grid)),
                Input::Reset => {
                    self.start_new_run(SimTime::ZERO);
                    answers.push(Answer::OK);
                }
            }
            self.wind_up();
            after_each(self);
        }
        self.finish_step(answers)
    }

    /// Ends an input or a wave.
    fn wind_up(&mut self) {
        self.keep_queues();
        self.keep_clear_of_stands();
        self.extra_lead_s = 0.0;
    }

    fn finish_step(&mut self, answers: Vec<Answer>) -> Step {
        self.forget_old_missions();
        Step { answers, outputs: std::mem::take(&mut self.outputs) }
    }

    fn grid(&self) -> &Grid {
        self.map.grid()
    }

    /// Nothing before this time can be changed.
    fn frozen_until(&self) -> SimTime {
        (self.now + self.lead_s()).max(self.frozen_floor) + self.extra_lead_s
    }

    fn lead_s(&self) -> f64 {
        self.options.lead_s.max(MIN_LEAD_S)
    }

    fn set_map(&mut self, grid: Arc<Grid>) -> Answer {
        if *grid == *self.grid() {
            return Answer::noted(Reason::new("retry", "this is the current map"));
        }
        self.map = Airspace::new(grid);
        self.start_new_run(self.now);
        Answer::OK
    }
}
