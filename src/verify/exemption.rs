//! What a revision may be excused. The planner says which contact with zones it could not help, and
//! the checker passes over that contact, so the claim itself is tested here.

use super::voxels::{zone_fault, zone_margin_m};
use super::{clearance, moving_zones};
use crate::airspace::{Airspace, Zone};
use crate::flight::{Flight, Flyable, Phase, Rules, Waypoint};
use crate::geometry::SimTime;

/// A revision may first finish the line that it is on, or reach the middle of a voxel.
const FINISHING_S: f64 = 1.0;
/// A stop takes at most this many times as long as the hardest braking would.
const GENTLE_BRAKING: f64 = 1.5;

/// How the exemption of a revision is wider than its drone needs, if it is.
pub(crate) fn excess(
    flight: &Flight,
    airspace: &Airspace,
    rules: &Rules,
    valid_from: SimTime,
) -> Option<String> {
    let (exemption, path) = (flight.exemption.as_ref()?, &flight.trajectory);
    let cut = exemption.frozen_until;
    let max_accel = rules.flyable.as_ref().map_or(f64::INFINITY, |_| flight.mission.max_accel);
    if cut - valid_from > FINISHING_S + GENTLE_BRAKING * path.top_speed() / max_accel {
        return Some(format!("keeps to its old route until {cut}, for longer than a stop takes"));
    }
    let excused = || exemption.escapes.iter().filter_map(|id| airspace.zone(id));
    let entered = excused().find(|zone| {
        zone_fault(flight, zone, airspace.grid(), rules, SimTime(cut.0.next_up())).is_some()
    })?;

    // A drone that one zone has caught may have to cross others to get out.
    let (from, velocity) = (path.position_at(cut), path.velocity_from(path.index_at(cut - 1e-9)));
    let velocity = if max_accel.is_finite() { velocity } else { Default::default() };
    let braking_s = (velocity.norm() + max_accel.min(1e9) * Flyable::STEP_S) / max_accel;
    let stop = from + velocity * (0.5 * GENTLE_BRAKING * braking_s);
    let is_unavoidable = |zone: &Zone| {
        // The line only samples the curve that the drone is on.
        let unsure_m = (velocity.norm() * Flyable::STEP_S).max(airspace.grid().voxel_size());
        let reach_m = zone_margin_m(flight, zone, rules) + unsure_m;
        let Some(motion) = zone.motion() else {
            return clearance::is_within(
                airspace.grid(),
                (zone.voxel_set(), &[]),
                (from, stop),
                reach_m,
            );
        };
        let (level_m, upright_m) = motion.slack_m();
        let until = exemption.escaped_at.max(motion.gone_at);
        [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0].into_iter().any(|share| {
            let hover =
                [cut, until].map(|t| Waypoint::new(t, from.lerp(&stop, share), Phase::Outbound));
            let reach_m = reach_m + level_m + upright_m + (stop - from).norm() / 6.0;
            moving_zones::contact(&hover, motion, reach_m, (cut, until), &[]).is_some()
        })
    };
    (!excused().any(|zone| is_unavoidable(zone)))
        .then(|| format!("enters zone {}, though it could stop short of it", entered.id()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::airspace::{Grid, Shape};
    use crate::flight::{Exemption, Mission, Trajectory};
    use crate::geometry::Point;

    /// For a drone that flies along x at 5 m/s, straight through a zone from x = 50 to 60.
    fn excess_of(valid_from: f64, frozen_until: f64) -> Option<String> {
        let mut airspace = Airspace::new(Grid::new([101, 9, 9], Point::origin(), 1.0).unwrap());
        let shape = Shape::Box { min: Point::new(50.0, 0.0, 0.0), max: Point::new(60.0, 9.0, 9.0) };
        let zone = Zone::new(7.into(), shape, SimTime::ZERO, SimTime::NEVER, airspace.grid());
        airspace.set_zone(zone.unwrap());
        let ends = [0.0, 20.0]
            .map(|t| Waypoint::new(SimTime(t), Point::new(5.0 * t, 4.0, 4.0), Phase::Outbound));
        let mission = Mission::new(0.into(), ends[0].position, ends[1].position);
        let exemption = Some(Exemption {
            frozen_until: SimTime(frozen_until),
            escapes: vec![7.into()],
            escaped_at: SimTime(13.0),
        });
        let flight =
            Flight { exemption, ..Flight::new(mission, Trajectory::new(ends.into()).unwrap()) };
        excess(&flight, &airspace, &Rules::flyable(), SimTime(valid_from))
    }

    #[test]
    fn only_a_drone_that_cannot_stop_short_is_excused() {
        assert_eq!(excess_of(9.5, 9.5), None);
        assert!(excess_of(7.0, 7.0).unwrap().contains("could stop short"));
        assert!(excess_of(5.0, 9.5).unwrap().contains("keeps to its old route"));
    }
}
