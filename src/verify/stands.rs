//! Whether a flight keeps clear of a drone that stands still between its own flights.

use super::separation::Metric;
use crate::flight::{Flight, Rules, Stand};
use crate::geometry::SimTime;

/// How a flight is too close to a stand.
#[derive(Clone, Copy)]
pub(crate) struct Passage {
    /// The least distance between the centres, and the one that they need.
    pub distance_m: f64,
    pub needed_m: f64,
    /// The end of the last line that is too close.
    pub until: SimTime,
}

/// How a flight, which may be behind by its slack, is too close to a stand from `since` on.
pub(crate) fn passage(
    flight: &Flight,
    stand: &Stand,
    rules: &Rules,
    since: SimTime,
) -> Option<Passage> {
    let (path, tube) = (&flight.trajectory, rules.tube(&flight.mission));
    let needed_m = tube.radius_m + stand.radius_m + rules.buffer;
    let (metric, (low, high)) = (Metric { downwash: rules.downwash() }, path.bounds());
    if metric.of((low - stand.place).sup(&(stand.place - high))).max() > needed_m {
        return None;
    }
    let mut t = (stand.from - tube.slack_s).max(since).max(path.start());
    let (end, mut index) = (stand.until.min(path.end()), path.index_at(t));
    let mut found: Option<Passage> = None;
    while t < end {
        let gap = metric.of(path.position_near(&mut index, t) - stand.place);
        let turn = path.waypoints()[index + 1].t.min(end);
        let near_at = t + (gap.norm() - needed_m) / path.top_speed();
        if near_at > turn {
            t = near_at;
            continue;
        }
        let change = metric.of(path.velocity_from(index)) * (turn - t);
        let share = -gap.dot(&change) / change.norm_squared().max(f64::MIN_POSITIVE);
        let distance_m = (gap + change * share.clamp(0.0, 1.0)).norm();
        if distance_m <= needed_m {
            let distance_m = found.map_or(distance_m, |found| found.distance_m.min(distance_m));
            found = Some(Passage { distance_m, needed_m, until: turn + tube.slack_s });
        }
        t = turn;
    }
    found
}
