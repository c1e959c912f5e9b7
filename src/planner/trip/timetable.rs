//! When to take off: as late as still gives the earliest landing, so that a wait for a busy or
//! closed pad, on the way out or back, is taken on the ground.

use crate::geometry::SimTime;
use crate::planner::drone::{Drone, Windows};

/// The last moment that works may do so by a hair, so the search starts this much earlier.
const SPARE_S: f64 = 0.3;

/// The pads' windows, joined by legs of a guessed length.
pub(super) struct Timetable {
    take_off: Windows,
    pub delivery: Windows,
    /// Leaving the destination, and landing.
    return_leg: Option<(Windows, Windows)>,
    leg_s: f64,
    dwell_s: f64,
}

impl Timetable {
    pub fn new(drone: &Drone, earliest: SimTime, leg_s: f64) -> Self {
        let (mission, hub, destination) =
            (drone.mission, drone.mission.hub, drone.mission.destination);
        let return_leg = (!mission.one_way).then(|| {
            (
                Windows::departures(drone, destination, Vec::new(), earliest),
                Windows::arrivals(drone, destination, mission.home(), 0.0, earliest),
            )
        });
        Self {
            take_off: Windows::departures(
                drone,
                hub,
                drone.traffic.visits(hub, earliest),
                earliest,
            ),
            delivery: Windows::arrivals(drone, hub, destination, mission.stay_s(), earliest),
            return_leg,
            leg_s,
            dwell_s: mission.dwell,
        }
    }

    /// The expected times of delivery and landing for a drone that is ready at `t`.
    fn expected(&self, t: SimTime) -> (SimTime, SimTime) {
        let delivery = self.delivery.best(self.take_off.best(t).0 + self.leg_s).0;
        let landing = self.return_leg.as_ref().map_or(delivery, |(leaving, landing)| {
            landing.best(leaving.best(delivery + self.dwell_s).0 + self.leg_s).0
        });
        (delivery, landing)
    }

    /// The time, from `earliest` on, at which to start searching.
    pub fn departure(&self, earliest: SimTime, deliver_by: SimTime) -> SimTime {
        let (_, landing) = self.expected(earliest);
        if !landing.is_finite() {
            return earliest;
        }
        let (mut good, mut late) = (earliest, landing);
        while late - good > 0.01 {
            let middle = good + 0.5 * (late - good);
            let (delivers, lands) = self.expected(middle);
            if lands <= landing && delivers <= deliver_by { good = middle } else { late = middle }
        }
        (good - SPARE_S).max(earliest)
    }
}
