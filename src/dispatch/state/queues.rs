//! The missions of one `drone` are flown one after another, each from where the last has left it.
//! This says whose turn it is, and where and when the drone can take it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Clock, Drones, Ledger, Readiness, Record};
use crate::airspace::{Grid, Id};
use crate::dispatch::{MissionState, Reason};
use crate::flight::{Flight, Mission, Rules};
use crate::geometry::{Point, SimTime};
use crate::planner::{Fleet, Queue, Whereabouts};

#[derive(Clone, Copy)]
pub(crate) struct Queues<'a> {
    pub ledger: &'a Ledger,
    pub drones: &'a Drones,
    pub fleet: &'a Fleet,
    pub clock: &'a Clock,
    pub grid: &'a Grid,
    pub rules: &'a Rules,
}

impl<'a> Queues<'a> {
    /// The open missions of a drone with their flights: first those that have begun, and then the rest
    /// in turn.
    pub fn turns_of(self, drone: &str) -> Vec<(&'a Record, Option<&'a Flight>)> {
        let with_flight = |record: &Record| self.fleet.get(record.flight).map(AsRef::as_ref);
        let mut turns: Vec<_> =
            self.ledger.queue(drone).map(|record| (record, with_flight(record))).collect();
        let begun_at = |flight: Option<&Flight>| {
            let begun = flight.filter(|flight| self.clock.has_begun(flight));
            begun.map_or(SimTime::NEVER, |flight| flight.trajectory.end())
        };
        turns.sort_by(|a, b| begun_at(a.1).total_cmp(&begun_at(b.1)));
        turns
    }

    pub fn queue_of(self, drone: &str) -> Queue {
        let turns = self.turns_of(drone).into_iter();
        Queue {
            start: self.drones.whereabouts(drone),
            turns: turns.map(|(record, _)| (record.flight, record.mission.clone())).collect(),
        }
    }

    /// The queues of those drones of some missions that have more than one.
    pub fn of_missions<'m>(self, missions: impl IntoIterator<Item = &'m Mission>) -> Vec<Queue> {
        let drones: BTreeSet<_> = missions.into_iter().flat_map(|mission| &mission.drone).collect();
        let queues = drones.into_iter().map(|drone| self.queue_of(drone));
        queues.filter(|queue| queue.turns.len() > 1).collect()
    }

    /// Where a drone is after a flight, or else before its first open mission.
    pub fn whereabouts(self, drone: &str, after: Option<&Flight>) -> Whereabouts {
        let after = after.map(|flight| Whereabouts::after(flight, self.rules));
        after.unwrap_or_else(|| self.drones.whereabouts(drone))
    }

    /// A recorded mission, put off until its drone is free and started where that then is.
    pub fn as_its_drone_can(self, mission: &Arc<Mission>) -> Arc<Mission> {
        let Some(drone) = &mission.drone else { return mission.clone() };
        let turns = self.turns_of(drone);
        let earlier = turns.iter().take_while(|(record, _)| record.mission.id != mission.id);
        let last = earlier.filter_map(|&(_, flight)| flight).last();
        self.whereabouts(drone, last).fit(mission, self.grid)
    }

    /// Whether each parked flight of a drone fits behind the one before it.
    pub fn is_in_order(self, drone: &str) -> bool {
        let (mut last, cut) = (None, self.clock.frozen_until());
        self.turns_of(drone).into_iter().all(|(record, flight)| {
            let Some(flight) = flight else { return true };
            let before = self.whereabouts(drone, last.replace(flight));
            self.clock.has_begun(flight) || before.suits(flight, &record.mission, self.grid, cut)
        })
    }

    /// Whether none of a drone's missions has begun.
    pub fn is_idle(self, drone: &str) -> bool {
        !self.ledger.queue(drone).any(|record| self.has_begun(record))
    }

    pub fn has_begun(self, record: &Record) -> bool {
        self.fleet.get(record.flight).is_some_and(|flight| self.clock.has_begun(flight))
    }

    /// Whether the next mission of a flight's drone has begun.
    pub fn is_overtaken(self, flight: &Flight) -> bool {
        let queue = flight.mission.drone.iter().flat_map(|drone| self.ledger.queue(drone));
        queue.filter_map(|record| self.fleet.get(record.flight)).any(|next| {
            next.trajectory.start() > flight.trajectory.start() && self.clock.has_begun(next)
        })
    }

    /// The open missions of a drone that neither an order nor the drone itself keeps on the ground.
    pub fn free_turns(self, drone: &str) -> impl Iterator<Item = &'a Record> {
        let is_available = self.unavailability(drone).is_none();
        (self.ledger.queue(drone))
            .take_while(move |record| is_available && !record.is_held_for("hold"))
    }

    /// Of those, the held ones that are worth another try. What cut a mission off may not do so from
    /// where its drone now is.
    pub fn to_release(self, drone: &str) -> Vec<Arc<Mission>> {
        let is_elsewhere = |record: &Record| {
            record.status.state == MissionState::Held
                && record.held_from != Some(self.as_its_drone_can(&record.mission).hub)
        };
        (self.free_turns(drone))
            .filter(|record| record.waits_for_its_drone() || is_elsewhere(record))
            .map(|record| record.mission.clone())
            .collect()
    }

    /// The missions that are yet to be held, and why. A drone that is told to stay on the ground does
    /// not leave on a later mission instead, and one that is unavailable leaves on none.
    pub fn to_hold(self, drone: &str) -> Vec<(Id, Reason)> {
        let (mut why, mut waiting) = (self.unavailability(drone), Vec::new());
        for (record, _) in self.turns_of(drone) {
            if record.is_held_for("hold") {
                why = Some(Reason::new("queue", "an earlier mission of its drone is on hold"));
            } else if record.status.reason != why && !self.has_begun(record) {
                waiting.extend(why.clone().map(|why| (record.mission.id.clone(), why)));
            }
        }
        waiting
    }

    /// Why a drone that was declared cannot take off.
    pub fn unavailability(self, name: &str) -> Option<Reason> {
        let Readiness { unavailable, .. } = self.drones.readiness(name)?;
        let why = unavailable.as_deref();
        let why = why.or(self.awaits_its_place(name).then_some("its position is not known"))?;
        Some(Reason::new("unavailable", format!("drone {name:?} cannot take off: {why}")))
    }

    /// Whether neither its declaration nor its first mission says where a drone is.
    pub fn awaits_its_place(self, name: &str) -> bool {
        self.drones.readiness(name).is_some()
            && self.drones.get(name).is_none()
            && self.ledger.queue(name).next().is_some_and(|first| !first.mission.has_hub())
    }

    /// Whether a flight must stay open for its drone, whose place in the air is being kept.
    pub fn awaits_its_drone(self, flight: &Flight) -> bool {
        let drone = flight.mission.drone.as_ref();
        flight.stranded_until().is_some_and(|until| until > self.clock.now())
            && drone.is_some_and(|name| self.unavailability(name).is_some())
    }

    /// A mission within what its drone was declared to follow.
    pub fn within_its_drone(self, mission: &Mission) -> Mission {
        let declared = mission.drone.as_ref().and_then(|name| self.drones.readiness(name));
        let (max_accel, margin) =
            declared.map_or((None, None), |own| (own.max_accel, own.margin_m));
        let own_m = self.rules.flyable.as_ref().map_or(0.0, |rules| rules.margin_m(mission));
        Mission {
            max_accel: mission.max_accel.min(max_accel.unwrap_or(f64::INFINITY)),
            margin: margin.filter(|&margin_m| margin_m > own_m).or(mission.margin),
            ..mission.clone()
        }
    }

    /// The hub of a mission that names none: where its drone is after the missions that it has. A
    /// drone that awaits its place has no such hub yet, and any will do while the mission is held.
    pub fn hub_for(self, mission: &Mission) -> Result<Point, Reason> {
        let name = mission.drone.as_deref().unwrap_or_default();
        let known = self.ledger.get(&mission.id).filter(|old| !old.mission.has_hub());
        let same = known.filter(|old| old.status.state != MissionState::Rejected);
        let last = self.ledger.queue(name).last().filter(|_| self.rules.flyable.is_some());
        (same.map(|old| old.mission.hub))
            .or(last.map(|last| last.mission.last_pad()))
            .or(self.drones.get(name).map(|drone| drone.place))
            .or(self.drones.readiness(name).map(|_| mission.destination))
            .ok_or_else(|| {
                let id = &mission.id;
                let detail = format!("mission {id} has no `hub`, and no drone {name:?} is known");
                Reason::new("unknown_drone", detail)
            })
    }
}
