//! Conflict-free 4D planning and live replanning for drone fleets.

pub mod airspace;
pub mod dispatch;
pub mod flight;
pub mod formats;
pub mod generate;
pub mod geometry;
pub mod planner;
pub mod verify;
