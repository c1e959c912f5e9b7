//! One simulated drone, which follows its latest trajectory to the letter, or as well as its
//! inertia and the faults let it.

use dtapp::geometry::{Point, Vector};

use super::airframe::Airframe;
use super::faults::Upset;
use crate::judge::{Errand, Evidence, Fix, between, position_at};

/// A drone with inertia is moved in steps of at most this many seconds.
const STEP_S: f64 = 0.025;
/// The wind has its full strength this far from the pads, and none on them.
const SHELTER_M: f64 = 10.0;

pub(super) struct Drone {
    errand: Errand,
    /// Empty while it has no trajectory.
    plan: Vec<Fix>,
    frame: Airframe,
    has_inertia: bool,
    took_off_at: Option<f64>,
    pub landed_at: Option<f64>,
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
        }
    }

    /// Before its first flight, stands it where its mission is now known to start.
    pub fn prepare(&mut self, errand: Errand) {
        if self.plan.is_empty() && self.took_off_at.is_none() {
            *self = Self::new(errand, self.has_inertia);
        }
        self.errand = errand;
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
        if self.has_inertia {
            return Some(self.steer(start, to, |t| upset(t, took_off_at)));
        }
        let end = to.min(landing.t).max(start);
        self.frame.position = position_at(&self.plan, end);
        self.frame.velocity =
            (position_at(&self.plan, end + STEP_S) - self.frame.position) / STEP_S;
        self.landed_at = (landing.t <= to).then_some(end);
        between(&self.plan, start.min(landing.t), end)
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
            let off_m = (self.frame.position - landing.position).norm();
            if t + step_s >= landing.t && off_m < self.errand.reach_m(Evidence::Inertial) {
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
}
