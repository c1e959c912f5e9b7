//! One simulated drone, which follows its latest trajectory to the letter, or as well as its
//! inertia and the faults let it.

use dtapp::flight::Mission;
use dtapp::geometry::{Point, Vector};

use super::airframe::Airframe;
use super::faults::Upset;
use crate::wire::{Frame, GridInfo, MissionDefaults, TrajectoryMessage};

/// Two positions nearer than this are the same. It is well above the rounding of a position that
/// is interpolated at the largest coordinates.
pub(super) const SAME_PLACE_M: f64 = 1e-6;
/// A drone with inertia is moved in steps of at most this many seconds.
const STEP_S: f64 = 0.025;
/// It has reached a pad within this many metres, or its radius if that is less.
const ON_PAD_M: f64 = 0.5;
/// A pad that is in a roof or the ground is flown from within this of the surface, and may be as deep
/// in it as a voxel or this, whichever is more.
const ON_SURFACE_M: f64 = 0.01;
const PAD_DEPTH_M: f64 = 0.1;
/// The wind has its full strength this far from the pads, and none on them.
const SHELTER_M: f64 = 10.0;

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
    pub speed: f64,
    pub max_accel: f64,
    pub depart_at: f64,
}

impl Errand {
    pub fn new(mission: &Mission) -> Self {
        let &Mission { hub, destination, one_way, radius, speed, max_accel, .. } = mission;
        Self { hub, destination, one_way, radius, speed, max_accel, depart_at: mission.depart_at.0 }
    }

    /// That of another client's mission, as far as its first trajectory tells.
    pub fn shown_by(trajectory: &TrajectoryMessage, frame: Frame) -> Option<Self> {
        let waypoints = &trajectory.waypoints;
        let turn = waypoints.iter().find(|waypoint| waypoint.phase != "outbound");
        let speeds = waypoints.iter().map(|waypoint| Vector::from(waypoint.velocity).norm());
        Some(Self {
            speed: speeds.fold(0.0, f64::max),
            max_accel: MissionDefaults::default().max_accel,
            depart_at: waypoints.first()?.t,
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
    frame: Airframe,
    has_inertia: bool,
    took_off_at: Option<f64>,
    pub landed_at: Option<f64>,
    has_delivered: bool,
}

impl Drone {
    pub fn new(errand: Errand, has_inertia: bool) -> Self {
        let Errand { hub: position, speed, max_accel, .. } = errand;
        Self {
            errand,
            plan: Vec::new(),
            frame: Airframe { position, velocity: Vector::zeros(), speed, max_accel },
            has_inertia,
            took_off_at: None,
            landed_at: None,
            has_delivered: false,
        }
    }

    /// Before its first flight, moves each pad that the daemon has lifted onto a surface. Only a place
    /// straight above, on the next face of a voxel, is taken on the daemon's word.
    pub fn stand_on_surfaces(&mut self, shown: Errand, grid: &GridInfo) {
        let lifted = |pad: Point, shown: Point| {
            let over_face_m =
                (shown.z - grid.origin[2] + 0.5 * grid.voxel_size).rem_euclid(grid.voxel_size);
            let is_lifted = (shown - pad).xy().norm() < SAME_PLACE_M
                && (0.0..grid.voxel_size.max(PAD_DEPTH_M) + ON_SURFACE_M)
                    .contains(&(shown.z - pad.z))
                && over_face_m < ON_SURFACE_M;
            if is_lifted { shown } else { pad }
        };
        if self.plan.is_empty() && self.took_off_at.is_none() {
            let Errand { hub, destination, .. } = self.errand;
            (self.errand.hub, self.errand.destination) =
                (lifted(hub, shown.hub), lifted(destination, shown.destination));
            self.frame.position = self.errand.hub;
        }
    }

    /// Takes a new trajectory at `now`. Returns how far that moves its setpoint, at once or before
    /// `valid_from`; or infinity if it is left in the air with none.
    pub fn follow(&mut self, plan: Vec<Fix>, now: f64, valid_from: f64) -> f64 {
        let old = std::mem::replace(&mut self.plan, plan);
        if self.plan.is_empty() {
            return if self.took_off_at.is_some() { f64::INFINITY } else { 0.0 };
        }
        if old.is_empty() {
            return (position_at(&self.plan, now) - self.frame.position).norm();
        }
        let times = old.iter().chain(&self.plan).map(|fix| fix.t).chain([valid_from]);
        (times.filter(|t| (now..=valid_from).contains(t)).chain([now]))
            .map(|t| (position_at(&self.plan, t) - position_at(&old, t)).norm())
            .fold(0.0, f64::max)
    }

    /// Takes a trajectory that starts where the daemon takes the drone to be, or none if the drone
    /// is removed.
    pub fn start_anew(&mut self, plan: Vec<Fix>, now: f64) {
        self.landed_at = plan.is_empty().then_some(now);
        self.plan = plan;
    }

    /// Flies from one time to another, and returns its track while it was in the airspace. `upset`
    /// is given the time, and that of the take-off.
    pub fn fly(
        &mut self,
        from: f64,
        to: f64,
        upset: impl Fn(f64, f64) -> Upset,
    ) -> Option<Vec<Fix>> {
        let (start, landing) = (from.max(self.plan.first()?.t), *self.plan.last()?);
        if start > to || self.landed_at.is_some() {
            return None;
        }
        let took_off_at = *self.took_off_at.get_or_insert(start);
        let track = if self.has_inertia {
            self.steer(start, to, |t| upset(t, took_off_at))
        } else {
            let end = to.min(landing.t).max(start);
            let fix = |t| Fix { t, position: position_at(&self.plan, t) };
            let turns = self.plan.iter().copied().filter(|fix| start < fix.t && fix.t < end);
            self.frame.position = fix(end).position;
            self.frame.velocity = (fix(end + STEP_S).position - self.frame.position) / STEP_S;
            self.landed_at = (landing.t <= to).then_some(end);
            [fix(start)].into_iter().chain(turns).chain([fix(end)]).collect()
        };
        self.has_delivered |=
            track.iter().any(|fix| self.is_at(fix.position, self.errand.destination));
        Some(track)
    }

    fn steer(&mut self, start: f64, end: f64, upset: impl Fn(f64) -> Upset) -> Vec<Fix> {
        let (landing, count) =
            (self.plan[self.plan.len() - 1], ((end - start) / STEP_S - 1e-6).ceil().max(1.0));
        let mut track = vec![Fix { t: start, position: self.frame.position }];
        for step in 0..count as u32 {
            let step_s = (end - start) / count;
            let t = start + f64::from(step) * step_s;
            let (upset, setpoint) = (upset(t), position_at(&self.plan, t));
            let pads = [self.errand.hub, self.errand.destination, landing.position];
            let pad_m =
                pads.map(|pad| (pad - setpoint).norm()).into_iter().fold(SHELTER_M, f64::min);
            let push = upset.push * (pad_m / SHELTER_M);
            self.frame.step(&self.plan, (t, step_s), Upset { push, ..upset });
            track.push(Fix { t: t + step_s, position: self.frame.position });
            if t + step_s >= landing.t && self.is_at(self.frame.position, landing.position) {
                (self.landed_at, self.frame.velocity) = (Some(t + step_s), Vector::zeros());
                break;
            }
        }
        track
    }

    /// Where it really is and how it moves, if it is in the air at `now` or has just landed.
    pub fn report(&self, now: f64) -> Option<(Point, Vector)> {
        let is_reporting =
            self.landed_at.is_none_or(|landed_at| self.has_inertia && now - landed_at < 1.0);
        self.took_off_at
            .filter(|_| is_reporting)
            .map(|_| (self.frame.position, self.frame.velocity))
    }

    /// Where its plan has it at `t`, if that is in the air.
    pub fn expected_at(&self, t: f64) -> Option<Point> {
        (self.plan.first()?.t < t && t < self.plan.last()?.t).then(|| position_at(&self.plan, t))
    }

    pub fn has_more_to_fly(&self) -> bool {
        !self.plan.is_empty() && self.landed_at.is_none()
    }

    /// Whether it has been to the destination and is now where the mission ends.
    pub fn did_its_errand(&self) -> bool {
        self.has_delivered
            && (self.errand.one_way || self.is_at(self.frame.position, self.errand.hub))
    }

    fn is_at(&self, position: Point, pad: Point) -> bool {
        let within_m =
            if self.has_inertia { ON_PAD_M.min(self.errand.radius) } else { SAME_PLACE_M };
        (position - pad).norm() < within_m
    }
}
