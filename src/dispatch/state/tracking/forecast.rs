//! Where a drone that is leaving its tube will be in the next seconds.

use super::filter::Motion;
use crate::flight::{Phase, Trajectory, Waypoint};
use crate::geometry::{Point, SimTime, Vector};

/// A drone that keeps moving is forecast for this long, in so many lines.
const ONWARD_S: f64 = 3.0;
const LINES: u32 = 4;
/// One that lags keeps to its path, so it is forecast for this many times as long.
const LAGGING_SPANS: u32 = 2;
/// Its path is followed in so many steps for each line.
const SEARCH_STEPS: u32 = 10;

fn through(places: impl IntoIterator<Item = (SimTime, Point)>, phase: Phase) -> Trajectory {
    let waypoints = places.into_iter().map(|(t, position)| Waypoint::new(t, position, phase));
    Trajectory::new(waypoints.collect()).expect("the times rise, and inputs are in range")
}

/// A straight line at one velocity.
pub(crate) fn coasting(
    (t, position): (SimTime, Point),
    velocity: Vector,
    until: SimTime,
    phase: Phase,
) -> Trajectory {
    through([(t, position), (until, position + velocity * (until - t))], phase)
}

/// A stop, and then a hover of `stay_s`.
pub(super) fn stopping(t: SimTime, from: Motion, accel: f64, stay_s: f64) -> Trajectory {
    let stop_s = from.velocity.norm() / accel;
    let at = |share: f64| {
        let displacement = from.velocity * (stop_s * share * (1.0 - 0.5 * share));
        (t + share * stop_s, Point::from(from.position + displacement))
    };
    let lines = if stop_s < 0.01 { 0 } else { LINES };
    let braking = (0..lines).map(|line| at(f64::from(line) / f64::from(LINES)));
    let (stopped, place) = at(1.0);
    through(braking.chain([(stopped, place), (stopped + stay_s, place)]), Phase::Outbound)
}

/// The plan, with an error that goes on changing as it does.
pub(super) fn onward(t: SimTime, plan: &Trajectory, error: Motion) -> Trajectory {
    let at = |line: u32| {
        let after_s = ONWARD_S * f64::from(line) / f64::from(LINES);
        (t + after_s, plan.position_at(t + after_s) + error.position + error.velocity * after_s)
    };
    through((0..=LINES).map(at), Phase::Outbound)
}

/// The path of the plan, flown on at one speed from the place on it that is nearest to the drone,
/// and never ahead of the plan.
pub(super) fn lagging(t: SimTime, plan: &Trajectory, own: Motion) -> Trajectory {
    let step_s = ONWARD_S / f64::from(LINES * SEARCH_STEPS);
    let away_m = |at: &SimTime| (plan.position_at(*at).coords - own.position).norm();
    let earlier = (0..=LINES * SEARCH_STEPS).map(|step| t - f64::from(step) * step_s);
    let mut at = earlier.min_by(|a, b| away_m(a).total_cmp(&away_m(b))).unwrap_or(t);
    let off = own.position - plan.position_at(at).coords;
    let place = |line: u32| {
        let after_s = ONWARD_S * f64::from(line) / f64::from(LINES);
        let mut left_m = own.velocity.norm() * after_s.min(ONWARD_S / f64::from(LINES));
        while left_m > 0.0 && at < t + after_s {
            let distance_m = (plan.position_at(at + step_s) - plan.position_at(at)).norm();
            at = at + step_s * (left_m / distance_m).min(1.0);
            left_m -= distance_m;
        }
        (t + after_s, plan.position_at(at) + off)
    };
    through((0..=LAGGING_SPANS * LINES).map(place), Phase::Outbound)
}

/// From the axis of a tube to a point, where the axis is the path flown in the `slack_s` before `t`.
pub(super) fn off_axis(plan: &Trajectory, slack_s: f64, t: SimTime, point: Vector) -> Vector {
    let between = &plan.waypoints()[plan.index_at(t - slack_s)..=plan.index_at(t)];
    let corners = between[1..].iter().map(|waypoint| waypoint.position);
    let mut from = plan.position_at(t - slack_s);
    let offsets = corners.chain([plan.position_at(t)]).map(|to| {
        let (offset, line) = (point - from.coords, to - std::mem::replace(&mut from, to));
        let share = offset.dot(&line) / line.norm_squared().max(f64::MIN_POSITIVE);
        offset - line * share.clamp(0.0, 1.0)
    });
    offsets.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default()
}
