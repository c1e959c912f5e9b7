//! What a simulator says of a named drone itself: where it is, what it can follow, how much
//! notice it needs before a take-off, and whether it can fly at all.

use crate::airspace::InvalidField;
use crate::dispatch::planning::meet_needs;
use crate::dispatch::run::Run;
use crate::dispatch::state::{Drone, Need, Readiness, coasting};
use crate::dispatch::{Answer, DroneDeclaration, MissionState, Reason};
use crate::flight::{Flyable, Guard, Mission, Phase};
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

pub(super) fn declare(run: &mut Run, declaration: DroneDeclaration) -> Answer {
    if let Err(invalid) = declaration.validate() {
        return Answer::refused(Reason::bad_input(invalid));
    }
    let Some(margin_m) = run.rules.flyable.as_ref().map(|rules| rules.margin) else {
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
    if !run.drones.may_declare(&name) {
        return Answer::refused(Reason::new("overload", "too many drones are known already"));
    }
    run.clock.catch_up();
    let mut answer = Answer::OK;
    if let Some(position) = position.filter(|_| run.queues().is_idle(&name)) {
        let place = run.grid().on_surface(position);
        if let Err(refusal) = pad_voxel("position", place, run.grid()) {
            // The position of one that is unavailable anyway may be a guess, so it keeps its old one.
            if unavailable.is_none() {
                run.drones.forget(&name);
                unavailable = Some(format!("its {refusal}"));
            }
            answer = Answer::noted(refusal.into());
        } else {
            let radii_m = [radius, radius + margin_m.max(margin.unwrap_or(0.0))];
            let drone = Drone { place, radii_m, is_placed: true, mission: None };
            run.drones.land(&name, drone, run.now());
        }
    }
    let flying = run.ledger.queue(&name).find(|own| own.status.state == MissionState::Airborne);
    match (flying.map(|record| record.flight), &unavailable, position) {
        (Some(flight), Some(_), Some(position)) => strand(run, flight, position, radius),
        (Some(flight), None, _) if run.queues().unavailability(&name).is_some() => {
            run.tracks.wake(flight, run.now());
        }
        _ => {}
    }
    let readiness = Readiness { notice_s: notice, unavailable, max_accel, margin_m: margin };
    run.drones.set_readiness(&name, readiness);
    run.ledger.note_drone_change(name);
    answer
}

/// Keeps a sphere clear for a drone in the air that follows its flight no longer.
fn strand(run: &mut Run, id: FlightId, place: Point, radius_m: f64) {
    let Some(flight) = run.fleet.get(id) else { return };
    let until = run.now() + STRANDED_S;
    let guard = Guard {
        path: coasting((run.now(), place), Vector::zeros(), until, Phase::Outbound),
        spare_m: (radius_m - flight.mission.radius).max(0.0),
        is_stalled: false,
    };
    meet_needs(run, [(id, Need { guard: Some(guard), restart: None })].into());
}
