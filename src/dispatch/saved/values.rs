//! The stored form of single values. A time that never comes is `None`.

use std::fmt::Display;

use super::RestoreError;
use crate::airspace::Id;
use crate::dispatch::{MissionState, ZoneState};
use crate::flight::{Ending, Order, Phase};
use crate::geometry::SimTime;

/// Every reason that a status or a revision can give.
const REASONS: &[&str] = &[
    "blocked",
    "cancelled",
    "cut_off",
    "deadline",
    "deviation",
    "diverted",
    "ended",
    "endurance",
    "going_home",
    "hold",
    "in_obstacle",
    "internal_error",
    "land",
    "landed",
    "landing",
    "late",
    "make_way",
    "moved",
    "no_clearance",
    "off_map",
    "out_of_budget",
    "overload",
    "planned",
    "queue",
    "released",
    "resumed",
    "stalled",
    "unavailable",
    "unconfirmed",
    "unreachable",
    "updated",
    "waiting",
    "zone",
    "zone_lifted",
];
/// Values are stored as their places in these lists, so the lists only ever grow at the end.
pub(super) const PHASES: [Phase; 4] = [Phase::Outbound, Phase::Dwell, Phase::Return, Phase::Divert];
pub(super) const ENDINGS: [Ending; 4] = [
    Ending::Complete,
    Ending::Aborted,
    Ending::Diverted { delivered: false },
    Ending::Diverted { delivered: true },
];
pub(super) const ORDERS: [Order; 2] = [Order::Hold, Order::Land];
pub(super) const ZONE_STATES: [ZoneState; 4] =
    [ZoneState::Pending, ZoneState::Active, ZoneState::Expired, ZoneState::Cancelled];
pub(super) const MISSION_STATES: [MissionState; 6] = {
    use MissionState::*;
    [Planned, Held, Airborne, Completed, Cancelled, Rejected]
};

pub(super) fn damaged(problem: impl Display) -> RestoreError {
    RestoreError(problem.to_string())
}

pub(super) fn place<T: PartialEq>(list: &[T], value: T) -> u8 {
    list.iter().position(|listed| *listed == value).expect("the list is complete") as u8
}

pub(super) fn at_place<T: Copy>(list: &[T], place: u8) -> Result<T, RestoreError> {
    list.get(usize::from(place))
        .copied()
        .ok_or_else(|| damaged(format!("{place} is not a known state or phase")))
}

pub(super) fn reason(code: &str) -> Result<&'static str, RestoreError> {
    REASONS
        .iter()
        .copied()
        .find(|&known| known == code)
        .ok_or_else(|| damaged(format!("{code:?} is not a known reason")))
}

pub(super) fn id(text: &str) -> Result<Id, RestoreError> {
    text.parse().map_err(damaged)
}

pub(super) fn unless_never(t: SimTime) -> Option<f64> {
    t.is_finite().then_some(t.0)
}
