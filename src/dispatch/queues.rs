//! The missions of one `drone` are flown one after another, each from where the last has left it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::ledger::Record;
use super::planning::Cause;
use super::{Dispatcher, MissionState, Reason};
use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::{Queue, Whereabouts};

impl Dispatcher {
    /// Plans missions together, but for a drone's second, which must wait for its first's plan.
    pub(super) fn admit_in_turn(&mut self, missions: Vec<Arc<Mission>>, cause: Cause) {
        let (named, mut first_round): (Vec<_>, Vec<_>) =
            missions.into_iter().partition(|mission| mission.drone.is_some());
        let ids: BTreeSet<_> = named.iter().map(|mission| &mission.id).collect();
        let drones: BTreeSet<_> = named.iter().flat_map(|mission| &mission.drone).collect();
        let mut rounds: BTreeMap<usize, Vec<Arc<Mission>>> = BTreeMap::new();
        for drone in drones {
            self.hold_what_must_wait(drone);
            let free = self.free_turns(drone);
            for (round, record) in
                free.filter(|record| ids.contains(&record.mission.id)).enumerate()
            {
                rounds.entry(round).or_default().push(record.mission.clone());
            }
            // The others of the round keep clear of it.
            self.park(drone);
        }
        rounds.entry(0).or_default().append(&mut first_round);
        for round in rounds.into_values().filter(|round| !round.is_empty()) {
            let mut round: Vec<_> =
                round.iter().map(|mission| self.as_its_drone_can(mission)).collect();
            round.sort_by(|a, b| a.urgency_cmp(b));
            self.admit(round, cause);
        }
    }

    /// A recorded mission, put off until its drone is free and started where that then is.
    pub(super) fn as_its_drone_can(&self, mission: &Arc<Mission>) -> Arc<Mission> {
        let Some(drone) = &mission.drone else { return mission.clone() };
        let turns = self.turns_of(drone);
        let earlier = turns.iter().take_while(|(record, _)| record.mission.id != mission.id);
        let last = earlier.filter_map(|&(_, flight)| flight).last();
        let after = last.map(|flight| Whereabouts::after(flight, &self.rules));
        after.unwrap_or_else(|| self.drones.whereabouts(drone)).fit(mission, self.grid())
    }

    /// The open missions of a drone with their flights: first those that it is too late to keep on the
    /// ground, and then the rest in turn.
    pub(super) fn turns_of(&self, drone: &str) -> Vec<(&Record, Option<&Flight>)> {
        let with_flight = |record: &'_ Record| self.fleet.get(record.flight).map(AsRef::as_ref);
        let mut turns: Vec<_> =
            self.ledger.queue(drone).map(|record| (record, with_flight(record))).collect();
        let begun_at = |flight: Option<&Flight>| {
            let begun = flight.filter(|flight| !flight.is_parked_at(self.frozen_until()));
            begun.map_or(SimTime::NEVER, |flight| flight.trajectory.end())
        };
        turns.sort_by(|a, b| begun_at(a.1).total_cmp(&begun_at(b.1)));
        turns
    }

    fn queue_of(&self, drone: &str) -> Queue {
        let turns = self.turns_of(drone).into_iter();
        Queue {
            start: self.drones.whereabouts(drone),
            turns: turns.map(|(record, _)| (record.flight, record.mission.clone())).collect(),
        }
    }

    /// The queues of those drones of some missions that have more than one.
    pub(super) fn queues_of<'a>(&self, missions: impl Iterator<Item = &'a Mission>) -> Vec<Queue> {
        let drones: BTreeSet<_> = missions.flat_map(|mission| &mission.drone).collect();
        let queues = drones.into_iter().map(|drone| self.queue_of(drone));
        queues.filter(|queue| queue.turns.len() > 1).collect()
    }

    /// Moves the parked flights of each drone whose earlier flights have changed, and reserves the
    /// places where it stays between them.
    pub(super) fn keep_queues(&mut self) {
        while let Some(drone) = self.ledger.changed_queues.pop_first() {
            self.hold_what_must_wait(&drone);
            // What cuts a mission off may not do so from where its drone now is.
            let is_elsewhere = |record: &Record| {
                record.status.state == MissionState::Held
                    && record.held_from != Some(self.as_its_drone_can(&record.mission).hub)
            };
            let released = (self.free_turns(&drone))
                .filter(|record| record.waits_for_its_drone() || is_elsewhere(record));
            let released: Vec<_> = released.map(|record| record.mission.clone()).collect();
            self.admit_in_turn(released, Cause::Released);
            if !self.is_in_order(&drone) {
                let queue = self.queue_of(&drone);
                let refused = self.solve(|solver| solver.follow(&queue));
                let mut ids: Vec<_> = queue.turns.iter().map(|&(id, _)| id).collect();
                ids.sort_unstable();
                self.publish_revisions(Cause::Queue, &ids, refused);
            }
            self.ledger.changed_queues.remove(&drone);
            self.park(&drone);
        }
    }

    fn is_in_order(&self, drone: &str) -> bool {
        let (mut whereabouts, cut) = (self.drones.whereabouts(drone), self.frozen_until());
        self.turns_of(drone).into_iter().all(|(record, flight)| {
            let Some(flight) = flight else { return true };
            let before =
                std::mem::replace(&mut whereabouts, Whereabouts::after(flight, &self.rules));
            !flight.is_parked_at(cut) || before.suits(flight, &record.mission, self.grid(), cut)
        })
    }

    /// Whether none of a drone's missions has begun.
    pub(super) fn is_idle(&self, drone: &str) -> bool {
        !self.ledger.queue(drone).any(|record| self.has_begun(record))
    }

    /// Whether it is too late to keep a mission on the ground.
    fn has_begun(&self, record: &Record) -> bool {
        let flight = self.fleet.get(record.flight);
        flight.is_some_and(|flight| !flight.is_parked_at(self.frozen_until()))
    }

    /// The open missions of a drone that neither an order nor the drone itself keeps on the ground.
    fn free_turns(&self, drone: &str) -> impl Iterator<Item = &Record> {
        let is_available = self.unavailability(drone).is_none();
        (self.ledger.queue(drone))
            .take_while(move |record| is_available && !record.is_held_for("hold"))
    }

    /// A drone that is told to stay on the ground does not leave on a later mission instead, and one
    /// that is unavailable leaves on none.
    fn hold_what_must_wait(&mut self, drone: &str) {
        let (mut why, mut waiting) = (self.unavailability(drone), Vec::new());
        for (record, _) in self.turns_of(drone) {
            if record.is_held_for("hold") {
                why = Some(Reason::new("queue", "an earlier mission of its drone is on hold"));
            } else if record.status.reason != why && !self.has_begun(record) {
                waiting.extend(why.clone().map(|why| (record.mission.id.clone(), why)));
            }
        }
        for (id, why) in waiting {
            self.keep_on_ground(&id, Cause::Queue, (MissionState::Held, why));
        }
    }

    /// Whether the next mission of a flight's drone can no longer be kept on the ground.
    pub(super) fn is_overtaken(&self, flight: &Flight) -> bool {
        let queue = flight.mission.drone.iter().flat_map(|drone| self.ledger.queue(drone));
        queue.filter_map(|record| self.fleet.get(record.flight)).any(|next| {
            next.trajectory.start() > flight.trajectory.start()
                && !next.is_parked_at(self.frozen_until())
        })
    }
}
