//! The stands of parked drones, what has changed about them, and which flights were warned of them.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use super::pads::{News, Pads, Stay, is_same_pad};
use super::{CheckedFleet, Outbox};
use crate::flight::{Flight, Rules, Stand};
use crate::geometry::{Point, SimTime};
use crate::planner::{Fleet, FlightId, WORTHWHILE_SAVING_S};
use crate::verify::passage;

#[derive(Debug, Default)]
pub(crate) struct Parking {
    pads: Pads,
    /// The flights that have not been tested against the stands since they were revised.
    revised: BTreeSet<FlightId>,
    /// Where drones were to stay, and no longer will.
    vacated: Vec<Stand>,
    /// For each flight, the places of the stands that a warning has told of.
    warned: BTreeMap<FlightId, Vec<Point>>,
}

impl Parking {
    /// Replaces the stays of a drone.
    pub fn set(&mut self, drone: &str, stays: Vec<Stay>, fleet: &mut CheckedFleet, now: SimTime) {
        self.pads.set(drone, stays, fleet, now);
    }

    pub fn note_revision(
        &mut self,
        id: FlightId,
        before: Option<&Flight>,
        after: Option<&Flight>,
        rules: &Rules,
    ) {
        match after {
            Some(_) => drop(self.revised.insert(id)),
            None => self.forget(id),
        }
        let pause = before.and_then(|flight| flight.long_stay(rules));
        let is_kept = |old: &Stand| {
            after.and_then(|flight| flight.long_stay(rules)).is_some_and(|new| {
                new.place == old.place && new.until > old.until - WORTHWHILE_SAVING_S
            })
        };
        self.vacated.extend(pause.filter(|old| !is_kept(old)));
    }

    pub fn forget(&mut self, id: FlightId) {
        self.warned.remove(&id);
    }

    /// Takes the stands as they are to be known to every flight, as they are after a restore.
    pub fn drop_news(&mut self, now: SimTime) {
        self.pads.take_news(now);
    }

    /// The stands that are new since the last call. It warns of drones that are to share a place.
    pub fn take_added(&mut self, now: SimTime, outbox: &mut Outbox) -> BTreeSet<FlightId> {
        let News { added, removed, stacked } = self.pads.take_news(now);
        for (mission, other) in stacked {
            let detail = format!(
                "mission {mission} ends where drone {other:?} stays, so the two share that place and are not kept apart there"
            );
            outbox.warn(mission, detail, None);
        }
        self.vacated.extend(removed);
        added
    }

    pub fn has_vacated(&self) -> bool {
        !self.vacated.is_empty()
    }

    pub fn take_vacated(&mut self) -> Vec<Stand> {
        take(&mut self.vacated)
    }

    /// Tells, once, of each stand that one of the `suspects` or a revised flight is too close to. One
    /// on the flight's own hub shares a depot.
    pub fn warn_of_stands(
        &mut self,
        mut suspects: BTreeSet<FlightId>,
        (fleet, rules, now): (&Fleet, &Rules, SimTime),
        outbox: &mut Outbox,
    ) {
        suspects.append(&mut self.revised);
        let flights = suspects.into_iter().filter_map(|id| Some((id, fleet.get(id)?)));
        for (id, flight) in flights.filter(|(_, flight)| flight.trajectory.end() > now) {
            let mission = &flight.mission;
            for stand in fleet.stands().iter() {
                let Some(passage) = passage(flight, stand, rules, now) else { continue };
                let is_on_hub =
                    [mission.hub, mission.home()].into_iter().any(|hub| is_same_pad(stand, hub));
                if !is_another(stand, flight) || is_on_hub {
                    continue;
                }
                let warned = self.warned.entry(id).or_default();
                if warned.contains(&stand.place) {
                    continue;
                }
                warned.push(stand.place);
                let other = match &stand.drone {
                    Some(name) => format!("the parked drone {name:?}"),
                    None => "drones that share a place in the air".into(),
                };
                let detail = format!(
                    "mission {} cannot keep clear of {other}: it comes within {:.2} m, and needs {:.2} m",
                    mission.id, passage.distance_m, passage.needed_m
                );
                outbox.warn(mission.id.clone(), detail, Some(passage.until));
            }
        }
    }
}

/// Whether a stand is not that of a flight's own drone.
pub(crate) fn is_another(stand: &Stand, flight: &Flight) -> bool {
    stand.drone.is_none() || stand.drone != flight.mission.drone
}
