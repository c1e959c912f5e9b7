//! Keeps flights clear of named drones that are between their missions, and warns where it cannot.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use super::drones::{Drone, Drones};
use super::ledger::Record;
use super::pads::{Pads, Stay, is_same_pad};
use super::planning::Cause;
use super::{Dispatcher, Event, MissionState, Output};
use crate::airspace::{Id, Zone};
use crate::flight::{Flight, Mission, Rules, Stand};
use crate::geometry::{Point, SimTime};
use crate::planner::{FlightId, WORTHWHILE_SAVING_S, is_on_ground};
use crate::verify::passage;

/// A flight that makes way may stay longer on its own pad, and so be in the way of another. That is
/// followed up this many times.
const ROUNDS: usize = 4;
/// A place that is given up with more than this many seconds left may have kept flights waiting.
const LONG_STAY_S: f64 = 15.0;

#[derive(Debug, Default)]
pub(super) struct Parking {
    pads: Pads,
    /// The flights that have not been tested against the stands since they were revised.
    revised: BTreeSet<FlightId>,
    /// Where drones were to stay, and no longer will.
    vacated: Vec<Stand>,
    /// For each flight, the places of the stands that a warning has told of.
    warned: BTreeMap<FlightId, Vec<Point>>,
}

impl Parking {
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
    pub fn settle(&mut self, now: SimTime) {
        self.pads.take_news(now);
    }
}

impl Dispatcher {
    /// A drone of a mission's size at a place.
    pub(super) fn drone_at(&self, place: Point, mission: &Mission, is_placed: bool) -> Drone {
        let radii_m = [mission.radius, self.rules.tube(mission).radius_m];
        Drone { place, radii_m, is_placed, mission: Some(mission.id.clone()) }
    }

    /// If too many drones are known to add a mission's, forgets one of which no mission is remembered.
    pub(super) fn make_room_for_drone(&mut self, mission: &Mission) {
        if mission.drone.as_ref().is_none_or(|name| self.drones.has_room_for(name)) {
            return;
        }
        let idle = self.drones.names().find(|name| !self.ledger.knows_drone(name)).cloned();
        let Some(name) = idle else { return };
        let detail =
            format!("{} drones are known, so the idle drone {name:?} is forgotten", Drones::MOST);
        self.warn(mission.id.clone(), detail, None);
        self.drones.forget(&name);
        self.ledger.changed_queues.insert(name);
    }

    /// Reserves the places where a drone stays before, between and after its flights.
    pub(super) fn park(&mut self, name: &str) {
        if self.rules.flyable.is_none() {
            return;
        }
        self.place_by_first_mission(name);
        let (mut stays, mut arrival) = (Vec::new(), None);
        let (mut drone, mut from) = (self.drones.get(name).cloned(), SimTime::ZERO);
        for flight in self.turns_of(name).into_iter().filter_map(|(_, flight)| flight) {
            let (path, mission) = (&flight.trajectory, &flight.mission);
            if path.start() > self.now.max(from) {
                let waiting = self.drone_at(mission.hub, mission, true);
                stays.push(self.stay(name, &waiting, (from, path.start()), arrival));
            }
            let pad = path.position_at(path.end());
            (drone, from) = (Some(self.drone_at(pad, mission, true)), path.end());
            arrival = (pad != mission.home()).then(|| mission.id.clone());
        }
        let mut last = drone.map(|drone| self.stay(name, &drone, (from, SimTime::NEVER), arrival));
        let is_paused = |record: &Record| {
            ["hold", "cut_off", "unavailable"].into_iter().any(|code| record.is_held_for(code))
        };
        last.iter_mut()
            .for_each(|last| last.stand.may_leave = self.ledger.queue(name).any(is_paused));
        stays.extend(last);
        self.parking.pads.set(name, stays, &mut self.fleet, self.now);
    }

    /// A drone that has never flown is where its first mission starts, unless that was refused.
    fn place_by_first_mission(&mut self, name: &str) {
        let known = self.drones.get(name);
        if known.is_some_and(|drone| drone.is_placed) || self.awaits_its_place(name) {
            return;
        }
        let record = known.and_then(|drone| self.ledger.get(drone.mission.as_ref()?));
        if let Some(&(first, _)) = self.turns_of(name).first() {
            let hub = self.grid().on_surface(first.mission.hub);
            let drone = self.drone_at(hub, &first.mission, false);
            self.drones.set(name, drone);
        } else if record.is_some_and(|record| record.status.state == MissionState::Rejected) {
            self.drones.forget(name);
        }
    }

    /// A drone on the ground does not stray, so it needs no margin.
    fn stay(
        &self,
        name: &str,
        &Drone { place, radii_m, .. }: &Drone,
        (from, until): (SimTime, SimTime),
        arrival: Option<Id>,
    ) -> Stay {
        let is_aloft = !is_on_ground(self.grid(), place, radii_m[0]);
        let (drone, radius_m) = (Some(name.to_owned()), radii_m[usize::from(is_aloft)]);
        Stay {
            stand: Stand { drone, place, radius_m, from, until, may_leave: false },
            is_aloft,
            arrival,
        }
    }

    /// Takes flights out of the way of new stands, lets those go on that waited for old ones, and
    /// warns of each that is still too close to one.
    pub(super) fn keep_clear_of_stands(&mut self) {
        let (mut suspects, mut yielded) = (BTreeSet::new(), BTreeSet::new());
        let (mut hastened, mut has_retried) = (BTreeSet::new(), false);
        for round in 0..=ROUNDS {
            let news = self.parking.pads.take_news(self.now);
            for (mission, other) in news.stacked {
                let detail = format!(
                    "mission {mission} ends where drone {other:?} stays, so the two share that place and are not kept apart there"
                );
                self.warn(mission, detail, None);
            }
            let stands = news.added.into_iter().map(|id| (id, &self.fleet.stands()[id]));
            let pairs = stands.flat_map(|(id, stand)| {
                self.fleet.passing(stand).into_iter().map(move |flight| (flight, id))
            });
            let pairs: Vec<_> = pairs.collect();
            suspects.extend(pairs.iter().map(|&(flight, _)| flight));
            self.parking.vacated.extend(news.removed);
            if round == ROUNDS || (pairs.is_empty() && self.parking.vacated.is_empty()) {
                break;
            }
            self.make_way_for_stands(&pairs, &mut yielded);
            let vacated = take(&mut self.parking.vacated);
            vacated.iter().for_each(|stand| self.release_from(stand, &mut hastened));
            if vacated.iter().any(Stand::is_lasting) && !std::mem::replace(&mut has_retried, true) {
                let blocked = self.ledger.blocked.iter().filter_map(|id| self.ledger.get(id));
                self.admit_in_turn(
                    blocked.map(|record| record.mission.clone()).collect(),
                    Cause::Released,
                );
            }
            self.keep_queues();
        }
        self.parking.vacated.clear();
        suspects.append(&mut self.parking.revised);
        suspects.into_iter().for_each(|id| self.warn_of_stands(id));
    }

    fn make_way_for_stands(
        &mut self,
        pairs: &[(FlightId, FlightId)],
        yielded: &mut BTreeSet<FlightId>,
    ) {
        let stands: BTreeMap<_, _> =
            pairs.iter().map(|&(_, id)| (id, self.fleet.stands()[id].clone())).collect();
        let (rules, now) = (self.rules.clone(), self.now);
        let distance_m = |flight: &Flight, id: FlightId| {
            let stand = Some(&stands[&id]).filter(|stand| is_another(stand, flight))?;
            passage(flight, stand, &rules, now).map(|passage| passage.distance_m)
        };
        let is_real = |&&(id, stand): &&(FlightId, FlightId)| {
            self.fleet.get(id).is_some_and(|flight| distance_m(flight, stand).is_some())
        };
        let pairs: Vec<_> = pairs.iter().filter(is_real).copied().collect();
        if !pairs.is_empty() {
            let refused =
                self.solve(|solver| solver.make_way_for_stands(&pairs, yielded, distance_m));
            yielded
                .extend(self.publish_revisions(Cause::MakeWay, &[], refused).into_iter().flatten());
        }
    }

    /// Lets the flights go on that were waiting for a drone to leave a place. Each is `hastened` only
    /// once for an input, or two that wait for each other would creep forward in turn.
    fn release_from(&mut self, stand: &Stand, hastened: &mut BTreeSet<FlightId>) {
        if stand.is_lasting() || stand.until - self.now <= LONG_STAY_S {
            return;
        }
        let waiting = self.fleet.iter().filter(|(_, flight)| {
            let (mission, end) = (&flight.mission, flight.trajectory.end());
            let left_s = stand.until - mission.depart_at.max(self.now);
            let reach_m = stand.radius_m + self.rules.buffer + flight.tube(&self.rules).radius_m;
            let is_beside = |pad: &Point| (pad - stand.place).xy().norm() <= reach_m;
            (stand.until - end < 0.5 * left_s && left_s > 0.0 && flight.order.is_none())
                && is_another(stand, flight)
                && ([mission.hub, mission.destination].iter().any(is_beside)
                    || flight.flowtime_s() > 2.0 * mission.lone_time_s(self.grid()) + left_s / 2.0)
        });
        let waiting: Vec<_> =
            waiting.map(|(id, _)| id).filter(|id| !hastened.contains(id)).collect();
        hastened.extend(self.hasten(&waiting));
    }

    /// Tells, once, of each stand that a flight is too close to. One on its own hub shares a depot.
    fn warn_of_stands(&mut self, id: FlightId) {
        let Some(flight) = self.fleet.get(id).filter(|flight| flight.trajectory.end() > self.now)
        else {
            return;
        };
        let (mission, mut found) = (flight.mission.clone(), Vec::new());
        for stand in self.fleet.stands().iter() {
            let Some(passage) = passage(flight, stand, &self.rules, self.now) else { continue };
            let is_on_hub =
                [mission.hub, mission.home()].into_iter().any(|hub| is_same_pad(stand, hub));
            if !is_another(stand, flight) || is_on_hub {
                continue;
            }
            let warned = self.parking.warned.entry(id).or_default();
            if !warned.contains(&stand.place) {
                warned.push(stand.place);
                found.push((stand.drone.clone(), passage));
            }
        }
        for (other, passage) in found {
            let other = other.map_or("drones that share a place in the air".into(), |name| {
                format!("the parked drone {name:?}")
            });
            let detail = format!(
                "mission {} cannot keep clear of {other}: it comes within {:.2} m, and needs {:.2} m",
                mission.id, passage.distance_m, passage.needed_m
            );
            self.warn(mission.id.clone(), detail, Some(passage.until));
        }
    }

    /// Tells of each drone that hovers between missions where a zone is to close. No flight is there to
    /// take it out.
    pub(super) fn warn_of_hovering_in(&mut self, zone: &Zone) {
        let grid = self.map.grid();
        let caught = self.fleet.stands().iter().filter(|stand| {
            stand.from.max(zone.start()) < stand.until.min(zone.end())
                && zone.contains(grid.voxel_at(stand.place))
                && !is_on_ground(grid, stand.place, stand.radius_m)
        });
        let names: BTreeSet<_> = caught.filter_map(|stand| stand.drone.as_ref()).collect();
        self.outputs.extend(names.into_iter().map(|name| {
            let detail =
                format!("drone {name:?} hovers between its missions inside zone {}", zone.id());
            Output::Event(Event { zone: Some(zone.id().clone()), ..Event::new("warning", detail) })
        }));
    }

    pub(super) fn warn(&mut self, mission: Id, detail: String, until: Option<SimTime>) {
        let event = Event { mission: Some(mission), until, ..Event::new("warning", detail) };
        self.outputs.push(Output::Event(event));
    }
}

fn is_another(stand: &Stand, flight: &Flight) -> bool {
    stand.drone.is_none() || stand.drone != flight.mission.drone
}
