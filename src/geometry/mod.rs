//! Points, simulator time, and straight motion in continuous time.

mod contact;
mod segment;
mod time;

pub(crate) use contact::{contact, contact_with_slack, last_blocked_departure};
pub(crate) use segment::Segment;
pub use time::SimTime;

/// A position in ENU metres.
pub type Point = nalgebra::Point3<f64>;

/// A displacement in ENU metres, or a velocity in metres per second.
pub type Vector = nalgebra::Vector3<f64>;
