//! What a revision promises a drone that is already on its way.

use crate::flight::Flight;
use crate::geometry::SimTime;

/// What is put down to rounding.
const TOLERANCE_M: f64 = 1e-6;

/// A time before `valid_from` at which a revision has its drone elsewhere than the flight before it
/// did, if there is one. `None` for a flight is a drone that stays parked.
pub(crate) fn jump(
    before: Option<&Flight>,
    after: Option<&Flight>,
    valid_from: SimTime,
) -> Option<SimTime> {
    let flown = [before, after].map(|flight| {
        flight.map(Flight::trajectory).filter(|trajectory| trajectory.start() < valid_from)
    });
    match flown {
        [None, None] => None,
        [Some(old), Some(new)] if old.start() == new.start() => {
            let corners = old.waypoints().iter().chain(new.waypoints()).map(|waypoint| waypoint.t);
            let mut frozen = corners.filter(|&t| t < valid_from).chain([valid_from]);
            frozen.find(|&t| (old.position_at(t) - new.position_at(t)).norm() > TOLERANCE_M)
        }
        _ => flown.into_iter().flatten().map(|flown| flown.start()).reduce(SimTime::min),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flight::{Mission, Phase, Trajectory, Waypoint};
    use crate::geometry::Point;

    fn flight(corners: &[(f64, f64)]) -> Flight {
        let at = |&(t, x)| Waypoint::new(SimTime(t), Point::new(x, 0.0, 0.0), Phase::Outbound);
        let mission = Mission::new(0.into(), Point::origin(), Point::origin());
        Flight::new(mission, Trajectory::new(corners.iter().map(at).collect()).unwrap())
    }

    #[test]
    fn a_revision_may_differ_only_from_valid_from_on() {
        let old = flight(&[(1.0, 0.0), (11.0, 10.0)]);
        let turns = flight(&[(1.0, 0.0), (5.0, 4.0), (9.0, 0.0)]);
        let later = flight(&[(2.0, 0.0), (12.0, 10.0)]);
        let jump = |new, t| jump(Some(&old), new, SimTime(t)).map(|t| t.0);
        assert_eq!([jump(Some(&turns), 5.0), jump(Some(&turns), 5.1)], [None, Some(5.1)]);
        assert_eq!([jump(Some(&later), 1.0), jump(Some(&later), 3.0)], [None, Some(1.0)]);
        assert_eq!([jump(None, 1.0), jump(None, 1.1)], [None, Some(1.0)]);
    }
}
