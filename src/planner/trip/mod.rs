//! Legs joined into a round trip, or into the rest of a flight.

mod course;
mod ending;
mod in_flight;
mod pause;
mod round_trip;
mod timetable;

pub(super) use in_flight::replan_in_flight;
pub(super) use round_trip::plan_round_trip;

use super::drone::{Drone, Legs};
use super::flyable::FlyableLegs;
use super::sfipp::GridLegs;
use crate::flight::Rules;

/// The search for legs that suits the rules. Nothing above it asks which rules apply.
pub(super) fn legs_under(rules: &Rules) -> Box<dyn Legs + Sync> {
    match rules.flyable {
        Some(_) => Box::new(FlyableLegs::default()),
        None => Box::new(GridLegs),
    }
}

/// The planning of one flight.
#[derive(Clone, Copy)]
pub(super) struct Trip<'a> {
    pub legs: &'a dyn Legs,
    pub drone: &'a Drone<'a>,
}
