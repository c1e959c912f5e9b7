//! One simulated drone, which follows its latest trajectory to the letter.

use dtapp::geometry::Point;

use crate::wire::{Frame, TrajectoryMessage};

/// Two positions nearer than this are the same. It is well above the rounding of a position that
/// is interpolated at the largest coordinates.
pub(super) const SAME_PLACE_M: f64 = 1e-6;

/// Where a drone is at one time, in ENU.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fix {
    pub t: f64,
    pub position: Point,
}

/// The position at `t` along some fixes, and that of the first or the last outside their times.
pub(super) fn position_at(fixes: &[Fix], t: f64) -> Point {
    let next = fixes.partition_point(|fix| fix.t <= t);
    if next == 0 || next == fixes.len() {
        return fixes[next.saturating_sub(1)].position;
    }
    let (a, b) = (fixes[next - 1], fixes[next]);
    a.position + (b.position - a.position) * ((t - a.t) / (b.t - a.t))
}

/// What a mission asks. For the simulator's own, this is not taken on the daemon's word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Errand {
    pub hub: Point,
    pub destination: Point,
    pub one_way: bool,
    pub radius: f64,
}

impl Errand {
    /// That of another client's mission, as far as its first trajectory tells.
    pub fn shown_by(trajectory: &TrajectoryMessage, frame: Frame) -> Option<Self> {
        let waypoints = &trajectory.waypoints;
        let turn = waypoints.iter().find(|waypoint| waypoint.phase != "outbound");
        Some(Self {
            hub: frame.to_enu(waypoints.first()?.position),
            destination: frame.to_enu(turn.or(waypoints.last())?.position),
            one_way: waypoints.iter().all(|waypoint| waypoint.phase != "return"),
            radius: trajectory.radius,
        })
    }
}

pub(super) struct Drone {
    pub errand: Errand,
    /// Empty while it has no trajectory.
    plan: Vec<Fix>,
    /// Where it has flown to.
    position: Point,
    has_left: bool,
    has_delivered: bool,
}

impl Drone {
    pub fn new(errand: Errand) -> Self {
        let (plan, position) = (Vec::new(), errand.hub);
        Self { errand, plan, position, has_left: false, has_delivered: false }
    }

    /// Takes a new trajectory at `now`. Returns how far that moves the drone, at once or before
    /// `valid_from`; or infinity if it is left in the air with none.
    pub fn follow(&mut self, plan: Vec<Fix>, now: f64, valid_from: f64) -> f64 {
        let old = std::mem::replace(&mut self.plan, plan);
        if self.plan.is_empty() {
            return if self.has_left { f64::INFINITY } else { 0.0 };
        }
        let at_once = (position_at(&self.plan, now) - self.position).norm();
        if old.is_empty() {
            return at_once;
        }
        let times = old.iter().chain(&self.plan).map(|fix| fix.t).chain([valid_from]);
        (times.filter(|t| (now..=valid_from).contains(t)))
            .map(|t| (position_at(&self.plan, t) - position_at(&old, t)).norm())
            .fold(at_once, f64::max)
    }

    /// Flies from one time to another, and returns its track while it was in the airspace.
    pub fn fly(&mut self, from: f64, to: f64) -> Option<Vec<Fix>> {
        let (start, end) = (from.max(self.plan.first()?.t), to.min(self.plan.last()?.t));
        if start > end {
            return None;
        }
        let fix = |t| Fix { t, position: position_at(&self.plan, t) };
        let turns = self.plan.iter().copied().filter(|fix| start < fix.t && fix.t < end);
        let track: Vec<_> = [fix(start)].into_iter().chain(turns).chain([fix(end)]).collect();
        self.position = fix(end).position;
        self.has_left = true;
        self.has_delivered |= track.iter().any(|fix| is_at(fix.position, self.errand.destination));
        Some(track)
    }

    /// Where it will be at `t`, if it will be in the air.
    pub fn expected_at(&self, t: f64) -> Option<Point> {
        (self.plan.first()?.t < t && t < self.plan.last()?.t).then(|| position_at(&self.plan, t))
    }

    pub fn has_more_to_fly(&self, now: f64) -> bool {
        self.plan.last().is_some_and(|landing| now < landing.t)
    }

    pub fn has_landed(&self, now: f64) -> bool {
        self.has_left && !self.has_more_to_fly(now)
    }

    /// Whether it has been to the destination and is now where the mission ends.
    pub fn did_its_errand(&self) -> bool {
        self.has_delivered && (self.errand.one_way || is_at(self.position, self.errand.hub))
    }
}

fn is_at(position: Point, pad: Point) -> bool {
    (position - pad).norm() < SAME_PLACE_M
}
