//! The state of one run: its parts side by side, and the views that span them.

use super::state::{
    CheckedFleet, Clock, Contacts, Drones, Ledger, Outbox, Parking, Queues, ReplanQueue, Tracks,
    ZoneBook,
};
use super::{MissionState, Options, Output, Reason};
use crate::airspace::{Airspace, Grid, Id};
use crate::flight::Rules;
use crate::geometry::SimTime;

#[derive(Debug)]
pub(super) struct Run {
    pub number: u64,
    pub rules: Rules,
    pub options: Options,
    pub clock: Clock,
    pub zones: ZoneBook,
    pub ledger: Ledger,
    pub drones: Drones,
    pub parking: Parking,
    pub fleet: CheckedFleet,
    pub replans: ReplanQueue,
    pub tracks: Tracks,
    pub outbox: Outbox,
}

impl Run {
    /// A run that is yet to be opened or restored.
    pub fn empty(number: u64, now: SimTime, map: Airspace, rules: Rules, options: Options) -> Self {
        Self {
            clock: Clock::new(now, options.lead_s),
            fleet: CheckedFleet::new(map.grid(), &rules),
            zones: ZoneBook::new(map),
            ledger: Ledger::default(),
            drones: Drones::default(),
            parking: Parking::default(),
            replans: ReplanQueue::default(),
            tracks: Tracks::new(options.tolerance_m),
            outbox: Outbox::default(),
            number,
            rules,
            options,
        }
    }

    pub fn open(&mut self) {
        self.outbox.push(Output::NewRun(self.number));
        self.zones.enter_those_of_the_map(self.now(), &mut self.outbox);
    }

    /// Ends this run, and opens the next in its place.
    pub fn start_next(&mut self, now: SimTime, map: Airspace) {
        let next = Self::empty(self.number + 1, now, map, self.rules.clone(), self.options.clone());
        let ended = std::mem::replace(self, next);
        self.outbox = ended.outbox;
        self.clock.take_over_from(ended.clock);
        self.open();
    }

    pub fn now(&self) -> SimTime {
        self.clock.now()
    }

    pub fn grid(&self) -> &Grid {
        self.zones.map().grid()
    }

    /// How much wider than their margins tubes are made. The paper's rules have none.
    pub fn drift_m(&self) -> f64 {
        self.rules.flyable.as_ref().map_or(0.0, |_| self.tracks.drift_m())
    }

    pub fn queues(&self) -> Queues<'_> {
        let Self { ledger, drones, fleet, clock, rules, .. } = self;
        Queues { ledger, drones, fleet, clock, rules, grid: self.grid() }
    }

    pub fn contacts(&self) -> Contacts<'_> {
        Contacts {
            fleet: &self.fleet,
            airspace: self.zones.airspace(),
            rules: &self.rules,
            now: self.now(),
            frozen_until: self.clock.frozen_until(),
        }
    }

    /// Publishes a mission's status, if it is news.
    pub fn set_status(&mut self, id: &Id, state: MissionState, reason: Option<Reason>) {
        self.ledger.set_status(id, state, reason, &mut self.outbox);
    }
}
