//! The open missions of each named drone, as the daemon's outputs give them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::path::Path;
use crate::terminal::plain;
use crate::wire::{Frame, Message};

/// An open mission. It has no path while it is held on the ground.
#[derive(Default)]
pub struct Booking {
    pub path: Option<Arc<Path>>,
    /// The `reason` of its status.
    pub reason: String,
}

/// By mission.
pub type Bookings = BTreeMap<String, Booking>;

/// The daemon bounds its open missions, and so this.
#[derive(Default)]
pub struct Timetable {
    by_drone: HashMap<String, Bookings>,
    drone_of: HashMap<String, String>,
}

impl Timetable {
    pub fn of(&self, drone: &str) -> &Bookings {
        static NONE: Bookings = Bookings::new();
        self.by_drone.get(drone).unwrap_or(&NONE)
    }

    pub fn hear(&mut self, message: &Message, frame: Frame) {
        match message {
            Message::Trajectory(trajectory) if !trajectory.drone.is_empty() => {
                let (mission, drone) = (&trajectory.mission, &trajectory.drone);
                match Path::new(trajectory, frame) {
                    Ok(path) => {
                        self.drone_of.insert(mission.clone(), drone.clone());
                        let bookings = self.by_drone.entry(drone.clone()).or_default();
                        bookings.entry(mission.clone()).or_default().path = path.map(Arc::new);
                    }
                    Err(why) => {
                        tracing::warn!("a trajectory of {} is not flown: {why}", plain(mission));
                    }
                }
            }
            Message::Status(status) => {
                let Some(drone) = self.drone_of.get(&status.mission).cloned() else { return };
                let bookings = self.by_drone.entry(drone.clone()).or_default();
                if !status.is_final() {
                    let booking = bookings.entry(status.mission.clone()).or_default();
                    return booking.reason.clone_from(&status.reason);
                }
                bookings.remove(&status.mission);
                self.drone_of.remove(&status.mission);
                if bookings.is_empty() {
                    self.by_drone.remove(&drone);
                }
            }
            _ => {}
        }
    }
}
