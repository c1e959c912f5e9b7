//! What a simulator says of a named drone itself: where it is, what it can follow, how much
//! notice it needs before a take-off, and whether it can fly at all.

use super::drones::{Drone, Readiness};
use super::tracking::{Need, coasting};
use super::{Answer, Dispatcher, DroneDeclaration, MissionState, Reason};
use crate::airspace::InvalidField;
use crate::flight::{Flight, Flyable, Guard, Mission, Phase};
use crate::geometry::{Point, Vector};
use crate::planner::{FlightId, pad_voxel};

const MAX_NOTICE_S: f64 = 600.0;
const MAX_UNAVAILABLE_BYTES: usize = 1_024;
/// A place in the air is kept clear for as long as a hold lasts.
const STRANDED_S: f64 = 86_400.0;

impl DroneDeclaration {
    fn validate(&self) -> Result<(), InvalidField> {
        InvalidField::unless(!self.drone.is_empty(), "drone", "must not be empty")?;
        InvalidField::check_length("drone", &self.drone, Mission::MAX_DRONE_BYTES)?;
        InvalidField::check_coordinates("position", self.position.iter().flat_map(Point::iter))?;
        InvalidField::check_range("radius", self.radius, Mission::RADII)?;
        InvalidField::check_range("notice", self.notice, 0.0..=MAX_NOTICE_S)?;
        InvalidField::check_range("max_accel", self.max_accel.unwrap_or(1.0), Mission::ACCELS)?;
        Flyable::check_tube(self.margin.unwrap_or(0.0), 0.0)?;
        let why = self.unavailable.as_deref().unwrap_or_default();
        InvalidField::check_length("unavailable", why, MAX_UNAVAILABLE_BYTES)
    }
}

impl Dispatcher {
    pub(super) fn declare(&mut self, declaration: DroneDeclaration) -> Answer {
        if let Err(invalid) = declaration.validate() {
            return Answer::refused(Reason::bad_input(invalid));
        }
        let Some(margin_m) = self.rules.flyable.as_ref().map(|rules| rules.margin) else {
            let detail = "the paper's rules know nothing of a drone between its missions";
            return Answer::refused(Reason::bad_input(detail));
        };
        let DroneDeclaration {
            drone: name,
            position,
            radius,
            notice,
            mut unavailable,
            max_accel,
            margin,
        } = declaration;
        if !self.drones.may_declare(&name) {
            return Answer::refused(Reason::new("overload", "too many drones are known already"));
        }
        self.catch_up(self.now);
        let mut answer = Answer::OK;
        if let Some(position) = position.filter(|_| self.is_idle(&name)) {
            let place = self.grid().on_surface(position);
            if let Err(refusal) = pad_voxel("position", place, self.grid()) {
                // The position of one that is unavailable anyway may be a guess, so it keeps its old one.
                if unavailable.is_none() {
                    self.drones.forget(&name);
                    unavailable = Some(format!("its {refusal}"));
                }
                answer = Answer::noted(refusal.into());
            } else {
                let radii_m = [radius, radius + margin_m.max(margin.unwrap_or(0.0))];
                let drone = Drone { place, radii_m, is_placed: true, mission: None };
                self.drones.land(&name, drone, self.now);
            }
        }
        let flying =
            self.ledger.queue(&name).find(|own| own.status.state == MissionState::Airborne);
        match (flying.map(|record| record.flight), &unavailable, position) {
            (Some(flight), Some(_), Some(position)) => self.strand(flight, position, radius),
            (Some(flight), None, _) if self.unavailability(&name).is_some() => {
                self.tracks.wake(flight, self.now);
            }
            _ => {}
        }
        let readiness = Readiness { notice_s: notice, unavailable, max_accel, margin_m: margin };
        self.drones.set_readiness(&name, readiness);
        self.ledger.changed_queues.insert(name);
        answer
    }

    /// Keeps a sphere clear for a drone in the air that follows its flight no longer.
    fn strand(&mut self, id: FlightId, place: Point, radius_m: f64) {
        let Some(flight) = self.fleet.get(id) else { return };
        let until = self.now + STRANDED_S;
        let guard = Guard {
            path: coasting((self.now, place), Vector::zeros(), until, Phase::Outbound),
            spare_m: (radius_m - flight.mission.radius).max(0.0),
            is_stalled: false,
        };
        self.meet_needs([(id, Need { guard: Some(guard), restart: None })].into());
    }

    /// Whether a flight must stay open for its drone, whose place in the air is being kept.
    pub(super) fn awaits_its_drone(&self, flight: &Flight) -> bool {
        let drone = flight.mission.drone.as_ref();
        flight.stranded_until().is_some_and(|until| until > self.now)
            && drone.is_some_and(|name| self.unavailability(name).is_some())
    }

    /// Why a drone that was declared cannot take off.
    pub(super) fn unavailability(&self, name: &str) -> Option<Reason> {
        let Readiness { unavailable, .. } = self.drones.readiness(name)?;
        let why = unavailable.as_deref();
        let why = why.or(self.awaits_its_place(name).then_some("its position is not known"))?;
        Some(Reason::new("unavailable", format!("drone {name:?} cannot take off: {why}")))
    }

    /// Whether neither its declaration nor its first mission says where a drone is.
    pub(super) fn awaits_its_place(&self, name: &str) -> bool {
        self.drones.readiness(name).is_some()
            && self.drones.get(name).is_none()
            && self.ledger.queue(name).next().is_some_and(|first| !first.mission.has_hub())
    }

    /// A mission within what its drone was declared to follow.
    pub(super) fn within_its_drone(&self, mission: &Mission) -> Mission {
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
    pub(super) fn hub_for(&self, mission: &Mission) -> Result<Point, Reason> {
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
