//! The live state machine: inputs and time in, outputs out. It does no I/O and reads no clock,
//! so the same inputs always give the same outputs.

mod clock;
mod commit;
mod ledger;
mod message;
mod missions;
mod zones;

use std::collections::BTreeSet;

use ledger::Ledger;
pub use message::{
    Answer, Event, Input, MissionState, Output, Reason, Revision, Status, Step, ZoneRequest,
    ZoneState,
};
use zones::ZoneBook;

use crate::airspace::Airspace;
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
    /// How to plan.
    pub planner: planner::Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self { lead_s: 0.5, planner: planner::Settings::default() }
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
    /// The grid with the zones that are pending or active.
    airspace: Airspace,
    zones: ZoneBook,
    ledger: Ledger,
    fleet: Fleet,
    next_flight: FlightId,
    /// Airborne flights that need a revision for which none was found, and when to try again.
    trapped: BTreeSet<FlightId>,
    retry_at: SimTime,
    outputs: Vec<Output>,
}

impl Dispatcher {
    /// The most missions that may be planned, held or airborne at once.
    pub const MAX_OPEN_MISSIONS: usize = 100_000;
    /// The most zones that may be pending or active at once.
    pub const MAX_OPEN_ZONES: usize = 1_000;
    /// How many missions that have ended are remembered, for retries and for late joiners.
    pub const REMEMBERED_MISSIONS: usize = 10_000;
    /// The same for zones.
    pub const REMEMBERED_ZONES: usize = 100;

    /// A dispatcher at time 0 of run 1. The zones of `map` hold in every run.
    pub fn new(map: Airspace, rules: Rules, options: Options) -> Self {
        Self::for_run(1, SimTime::ZERO, map, rules, options)
    }

    fn for_run(run: u64, now: SimTime, map: Airspace, rules: Rules, options: Options) -> Self {
        let mut dispatcher = Self {
            airspace: map.without_zones(),
            fleet: Fleet::new(map.grid(), &rules),
            zones: ZoneBook::default(),
            ledger: Ledger::default(),
            next_flight: 0,
            trapped: BTreeSet::new(),
            retry_at: now,
            outputs: vec![Output::NewRun(run)],
            map,
            rules,
            options,
            run,
            now,
        };
        for zone in dispatcher.map.zones().to_vec() {
            dispatcher.enter_zone(zone, None);
        }
        dispatcher
    }

    /// The outputs that open the first run. Without this call they precede the first step's.
    pub fn start(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.outputs)
    }

    /// The simulator's time.
    pub fn now(&self) -> SimTime {
        self.now
    }

    /// Takes inputs in order. Missions that follow each other are planned together.
    pub fn handle(&mut self, inputs: Vec<Input>) -> Step {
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
                Input::Zone(request) => answers.push(self.set_zone(request)),
                Input::CancelZone(id) => answers.push(self.cancel_zone(&id)),
                Input::Clock(t) => answers.push(self.set_clock(t)),
                Input::Reset => {
                    self.start_new_run(SimTime::ZERO);
                    answers.push(Answer::OK);
                }
            }
        }
        self.forget_old_missions();
        Step { answers, outputs: std::mem::take(&mut self.outputs) }
    }

    /// Nothing before this time can be changed.
    fn frozen_until(&self) -> SimTime {
        self.now + self.options.lead_s.max(MIN_LEAD_S)
    }
}
