//! A zone that moves, as one drone meets it. Like another flight, it is in the way only at a time.

use crate::airspace::{Grid, Motion, Zone};
use crate::geometry::{Point, Segment, SimTime};
use crate::planner::TIME_MARGIN_S;

/// Where a zone is now is known, so the room that is left for its slack grows over this long.
const SLACK_GROWS_S: f64 = 2.0;

#[derive(Clone, Copy)]
pub(in crate::planner) struct MovingZone<'a> {
    pub zone: &'a Zone,
    pub motion: &'a Motion,
    /// How far the drone's centre keeps from it, without the slack.
    pub reach_m: f64,
    /// The time at which it has no slack.
    pub known_at: SimTime,
}

impl MovingZone<'_> {
    /// The first and the last instant at which a motion is too close to it.
    pub fn contact(&self, own: &Segment) -> Option<(SimTime, SimTime)> {
        let mut first_s = (self.zone.start() - TIME_MARGIN_S - own.start).max(0.0);
        let mut last_s = (self.zone.opens_at() + TIME_MARGIN_S).min(own.end) - own.start;
        let from = own.from.coords - self.motion.offset(own.start);
        let velocity = own.velocity - self.motion.velocity;
        let (level_m, upright_m) = self.motion.slack_m();
        let grown = ((own.start - self.known_at) / SLACK_GROWS_S).clamp(0.0, 1.0);
        for (outwards, face_m) in self.motion.faces() {
            let (beyond_m, rate) =
                (from.dot(&outwards) - face_m - self.reach_m, velocity.dot(&outwards));
            let slack_m = if outwards.z == 0.0 { level_m } else { upright_m };
            let growing = (beyond_m - grown * slack_m, rate - slack_m / SLACK_GROWS_S);
            for (beyond_m, rate) in [(beyond_m - slack_m, rate), growing] {
                if rate < 0.0 {
                    first_s = first_s.max(-beyond_m / rate);
                } else if rate > 0.0 {
                    last_s = last_s.min(-beyond_m / rate);
                } else if beyond_m > 0.0 {
                    return None;
                }
            }
            if first_s > last_s {
                return None;
            }
        }
        Some((own.start + first_s, own.start + last_s))
    }

    /// When it comes to a place and when it has passed, unless that is before `since`.
    pub fn passage(&self, place: Point, since: SimTime) -> Option<(SimTime, SimTime)> {
        self.contact(&Segment::hover(place, since, SimTime::NEVER))
    }

    /// The stretch of its course that is to cover a place. It is long enough that the nearest way
    /// out of it is not straight ahead of the zone.
    pub fn course_over(&self, place: Point, since: SimTime, grid: &Grid) -> Option<Zone> {
        let (comes, passed) = self.passage(place, since)?;
        self.zone.shadow((comes - self.passing_s()).max(since), passed + self.passing_s(), grid)
    }

    /// How wide it is to the drone.
    pub fn width_m(&self) -> f64 {
        self.motion.width_m + 2.0 * (self.reach_m + self.motion.slack_m().0)
    }

    /// The seconds in which it moves by that much.
    pub fn passing_s(&self) -> f64 {
        self.width_m() / self.motion.velocity.norm()
    }
}
