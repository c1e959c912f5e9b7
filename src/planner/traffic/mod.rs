//! The fleet's flights: who is where and when, and who is too close to whom.

mod bundle;
mod cells;
mod collision_graph;
mod conflicts;
mod fleet;
mod reservations;
mod separation;
mod stands;

pub(super) use bundle::LINES_PER_BUNDLE;
pub(super) use conflicts::{DISTANCE_MARGIN_M, OtherFlights, Sky, Softness, Visit};
pub(crate) use fleet::Fleet;
pub(super) use reservations::{Reservations, Reserved};
pub(super) use separation::{Meeting, Separation};
