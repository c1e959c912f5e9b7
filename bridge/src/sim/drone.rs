//! One simulated drone, which follows its latest trajectory to the letter unless a fault upsets it.

use dtapp::geometry::{Point, Vector};

use super::faults::{RESPONSE_S, Upset};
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
    /// Where on its plan it has flown to.
    position: Point,
    /// How far the wind has pushed it from there.
    drift: Vector,
    /// It is where its plan was this long ago.
    behind_s: f64,
    /// The time that it has lost by lag, on this plan and earlier ones.
    lagged_s: f64,
    has_left: bool,
    has_delivered: bool,
}

impl Drone {
    pub fn new(errand: Errand) -> Self {
        Self {
            errand,
            plan: Vec::new(),
            position: errand.hub,
            drift: Vector::zeros(),
            behind_s: 0.0,
            lagged_s: 0.0,
            has_left: false,
            has_delivered: false,
        }
    }

    /// Takes a new trajectory at `now`. Returns how far that moves the drone, at once or before
    /// `valid_from`; or infinity if it is left in the air with none.
    pub fn follow(&mut self, plan: Vec<Fix>, now: f64, valid_from: f64) -> f64 {
        let old = std::mem::replace(&mut self.plan, plan);
        if self.plan.is_empty() {
            return if self.has_left { f64::INFINITY } else { 0.0 };
        }
        let at_once = (position_at(&self.plan, now - self.behind_s) - self.position).norm();
        if old.is_empty() {
            return at_once;
        }
        let times = old.iter().chain(&self.plan).map(|fix| fix.t).chain([valid_from]);
        (times.filter(|t| (now..=valid_from).contains(t)))
            .map(|t| (position_at(&self.plan, t) - position_at(&old, t)).norm())
            .fold(at_once, f64::max)
    }

    /// Takes a trajectory that starts where the drone reported to be, or beside the obstacle that
    /// it was blown into. It steers for it from where it is.
    pub fn rejoin(&mut self, plan: Vec<Fix>, now: f64) {
        let (actual, start) = (self.position + self.drift, position_at(&plan, now));
        (self.plan, self.position, self.drift, self.behind_s) = (plan, start, actual - start, 0.0);
    }

    /// Flies from one time to another, and returns its track while it was in the airspace.
    pub fn fly(&mut self, from: f64, to: f64, lag_s: f64, upset: Upset) -> Option<Vec<Fix>> {
        let (was_behind_s, old_drift) = (self.behind_s, self.drift);
        if self.has_left && self.has_more_to_fly(from) {
            let lagged_s = (lag_s - self.lagged_s).min((to - from - upset.stalled_s) / 2.0);
            self.lagged_s += lagged_s;
            self.behind_s += lagged_s + upset.stalled_s;
            let settled = upset.wind * RESPONSE_S;
            self.drift = settled + (self.drift - settled) * ((from - to) / RESPONSE_S).exp();
        }
        // These are times on the plan. Each fix is then moved to when and where it was flown.
        let from = from - was_behind_s;
        let to = (to - self.behind_s).max(from);
        let (start, end) = (from.max(self.plan.first()?.t), to.min(self.plan.last()?.t));
        if start > end {
            return None;
        }
        let fix = |t| Fix { t, position: position_at(&self.plan, t) };
        let turns = self.plan.iter().copied().filter(|fix| start < fix.t && fix.t < end);
        let mut track: Vec<_> = [fix(start)].into_iter().chain(turns).chain([fix(end)]).collect();
        self.position = fix(end).position;
        self.has_left = true;
        self.has_delivered |= track.iter().any(|fix| is_at(fix.position, self.errand.destination));
        for (index, fix) in track.iter_mut().enumerate() {
            // A stalled drone has two fixes, at one time on its plan.
            let share = if to > from { (fix.t - from) / (to - from) } else { index as f64 };
            fix.t += was_behind_s + (self.behind_s - was_behind_s) * share;
            fix.position += old_drift + (self.drift - old_drift) * share;
        }
        Some(track)
    }

    /// Where it really is, if it is in the air at `now`.
    pub fn report(&self, now: f64) -> Option<Point> {
        (self.has_left && self.has_more_to_fly(now)).then(|| self.position + self.drift)
    }

    /// Where it will be at `t`, if it will be in the air.
    pub fn expected_at(&self, t: f64) -> Option<Point> {
        let t = t - self.behind_s;
        (self.plan.first()?.t < t && t < self.plan.last()?.t).then(|| position_at(&self.plan, t))
    }

    pub fn has_more_to_fly(&self, now: f64) -> bool {
        self.plan.last().is_some_and(|landing| now - self.behind_s < landing.t)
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
