//! One drone as its reports show it, and what its flight needs because of that.

use super::filter::{Filter, Motion, Sample, Scale};
use super::forecast::{self, off_axis};
use crate::flight::{Flight, Flyable, Guard, Rules, Trajectory};
use crate::geometry::{Point, SimTime, Vector};

/// It takes about this long to notice a drone, tell another, and have that one move aside.
const REACTION_S: f64 = 1.5;
/// What noise may be blamed for, in standard deviations.
const SIGMAS: f64 = 3.0;
/// The speed is smoothed over the first of these times, and the drift over the second.
const SPEED_S: f64 = 0.3;
const DRIFT_S: f64 = 4.0;
/// A drone is slow if it flies below this share of its planned speed. It is then planned at this
/// share of the speed that it has shown, so that it has some to spare.
const SLOW_SHARE: f64 = 0.92;
const USED_SHARE: f64 = 0.95;
/// A drone that brakes unbidden is taken to do so this much harder than its mission allows.
const HARD_STOP: f64 = 1.25;
/// Restarts are at least a second apart, and half as much again for each in a row, up to 8 s.
const RESTART_GAP_S: (f64, f64) = (1.0, 8.0);
/// Two restarts are in a row if the second comes within this time of being allowed.
const IN_A_ROW_S: f64 = 6.0;
/// A drone that stands still is restarted so often, this long apart. It has stalled once it has
/// stood for `STALLED_S` all the same.
const RESTARTS_AT_REST: u8 = 2;
const REST_GAP_S: f64 = 4.0;
const STALLED_S: f64 = 10.0;
/// The place of a drone at rest is kept for this long, or for twice as long as it has been there.
const STAY_S: f64 = 6.0;

/// A drone that has not moved, though its plan has.
#[derive(Clone, Copy, Debug)]
struct Rest {
    place: Vector,
    since: SimTime,
    restarts: u8,
    has_no_route: bool,
}

impl Rest {
    /// A stall outlives the track that found it.
    fn new(place: Vector, flight: &Flight, now: SimTime, scale: Scale) -> Self {
        let stall = flight.guard.as_ref().filter(|guard| guard.is_stalled);
        let is_stalled = stall.is_some_and(|guard| {
            (guard.path.position_at(now).coords - place).norm() <= scale.tolerance_m
        });
        let (since, restarts) =
            if is_stalled { (now - STALLED_S, RESTARTS_AT_REST) } else { (now, 0) };
        Self { place, since, restarts, has_no_route: false }
    }
}

/// How a flight starts anew.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Restart {
    pub position: Point,
    pub velocity: Vector,
    /// The speed that it can be asked for from now on.
    pub speed: f64,
    /// The time on its plan up to which it has flown.
    pub flown_until: SimTime,
    pub error_m: f64,
}

/// What a report calls for.
#[derive(Debug, Default)]
pub(crate) struct Need {
    pub guard: Option<Guard>,
    pub restart: Option<Restart>,
}

#[derive(Clone, Debug)]
pub(super) struct Track {
    filter: Filter,
    scale: Scale,
    /// Its smoothed speed, and the highest that this has been.
    speed: f64,
    top_speed: f64,
    /// The mean squares of how far it is off its tube's axis, and of its error in velocity, while
    /// it follows its plan.
    drift_squared: f64,
    sway_squared: f64,
    /// The weight of all reports in those means, which starts at 0 and nears 1.
    drift_weight: f64,
    on_course_at: SimTime,
    rest: Option<Rest>,
    restarted_at: SimTime,
    restart_gap_s: f64,
}

/// The plan at one time. Its lines only sample a curve, so their velocity is smoothed.
pub(super) fn planned(plan: &Trajectory, t: SimTime, index: &mut usize) -> Motion {
    let before = plan.position_near(index, t - Flyable::STEP_S);
    let mut later = *index;
    let [now, after] = [t, t + Flyable::STEP_S].map(|t| plan.position_near(&mut later, t));
    Motion { position: now.coords, velocity: (after - before) / (2.0 * Flyable::STEP_S) }
}

impl Track {
    pub fn new(first: Sample, scale: Scale) -> Self {
        Self {
            filter: Filter::new(first, scale),
            scale,
            speed: first.velocity.unwrap_or_default().norm(),
            top_speed: 0.0,
            drift_squared: 0.0,
            sway_squared: 0.0,
            drift_weight: 0.0,
            on_course_at: first.t,
            rest: None,
            restarted_at: SimTime(f64::NEG_INFINITY),
            restart_gap_s: RESTART_GAP_S.0,
        }
    }

    /// Takes a report, and tells whether it is believed.
    pub fn update(&mut self, sample: Sample) -> bool {
        let step_s = sample.t - self.filter.last.t;
        if step_s < 0.0 || !self.filter.update(sample, self.scale) {
            return false;
        }
        if self.filter.is_lone {
            self.speed = self.velocity().norm();
        } else {
            self.speed += (self.velocity().norm() - self.speed) * step_s / (step_s + SPEED_S);
        }
        self.top_speed = self.top_speed.max(self.speed - self.filter.sigmas().1);
        true
    }

    pub fn position(&self) -> Point {
        self.filter.own.position.into()
    }

    /// One that is not known is taken for rest.
    fn velocity(&self) -> Vector {
        if self.filter.knows_velocity() { self.filter.own.velocity } else { Vector::zeros() }
    }

    /// The root mean square of how far it has lately been pushed off its path.
    fn drift_m(&self) -> f64 {
        self.drift_squared.max(0.0).sqrt()
    }

    /// The square of that, and how much it has behind it.
    pub fn drift_evidence(&self) -> (f64, f64) {
        (self.drift_squared, self.drift_weight)
    }

    /// Whether it is too far from where its plan has it, or has stopped following that.
    pub fn is_away(&self, flight: &Flight) -> bool {
        self.filter.error.position.norm() > self.scale.tolerance_m + self.unsure_m(flight)
            || self.rest.is_some_and(|rest| rest.has_no_route || flight.stalled_until().is_some())
    }

    /// The distance that noise and gusts may be blamed for. A lone report is taken at its word,
    /// unless it comes at take-off, where a stream of them starts.
    fn unsure_m(&self, flight: &Flight) -> f64 {
        let Filter { is_lone, last, .. } = self.filter;
        let is_first = !flight.is_restart && last.t - flight.trajectory.start() < 0.4;
        let is_exact = is_lone && !self.filter.knows_noise() && !is_first;
        let noise_m = if is_exact { 0.0 } else { SIGMAS * self.filter.sigmas().0 };
        noise_m + (1.5 * self.drift_m()).min(self.scale.tolerance_m)
    }

    /// The same for a velocity.
    fn unsure_speed(&self) -> f64 {
        (SIGMAS * self.filter.sigmas().1).hypot(2.0 * self.sway_squared.max(0.0).sqrt())
    }

    /// The direction of its plan, or zero where that hovers.
    fn heading(&self) -> Vector {
        self.filter.last.planned.velocity.try_normalize(1e-6).unwrap_or_default()
    }

    /// How quickly it is losing speed, if it now has this velocity.
    fn slowing(&self, velocity: Vector) -> f64 {
        (self.speed - velocity.norm()) / SPEED_S
    }

    fn is_steady(&self, velocity: Vector) -> bool {
        self.slowing(velocity).abs() <= 0.15 * self.scale.max_accel + self.filter.sigmas().1
    }

    /// How far it is behind its plan, and how quickly that grows.
    fn behind(&self) -> (f64, f64) {
        let (error, heading) = (self.filter.error, self.heading());
        (-error.position.dot(&heading), -error.velocity.dot(&heading))
    }

    fn is_lagging(&self) -> bool {
        let (behind_m, deficit) = self.behind();
        self.filter.knows_velocity()
            && deficit > (1.0 - SLOW_SHARE) * self.scale.speed + self.unsure_speed()
            && behind_m > 0.05 * self.scale.tolerance_m
    }

    /// What the flight needs after the last report.
    pub fn assess(&mut self, flight: &Flight, rules: &Rules, now: SimTime) -> Need {
        let tube = flight.tube(rules);
        let (Filter { own, error, last, .. }, plan) = (self.filter, &flight.trajectory);
        let (margin_m, unsure_m) = (tube.radius_m - flight.mission.radius, self.unsure_m(flight));
        let allowed_m = self.scale.tolerance_m.max(margin_m - flight.drift_m) + unsure_m;
        // Most drones are so near to where they should be that the rest of the axis does not matter.
        let off_axis = |t, error: Vector| match error.norm() <= 0.1 * self.scale.tolerance_m {
            true => error,
            false => off_axis(plan, tube.slack_s, t, plan.position_at(t).coords + error),
        };
        let off = off_axis(last.t, error.position);
        let off_ahead = off_axis(last.t + REACTION_S, error.position + error.velocity * REACTION_S);
        let is_out = off.norm() > allowed_m;
        if self.filter.is_lone && self.rest.is_none() {
            self.on_course_at = last.t;
        }

        let moved_m = 0.15 * self.scale.tolerance_m + 1.5 * unsure_m;
        let left = self.rest.take_if(|rest| (own.position - rest.place).norm() > moved_m);
        if let Some(rest) = left {
            let is_lost = rest.has_no_route || flight.stalled_until().is_some();
            if is_lost || is_out {
                return self.restart(flight, now, left.filter(|rest| rest.restarts > 0).is_some());
            }
        }
        let is_still =
            self.velocity().norm() <= 0.04 * self.scale.speed + 0.5 * self.unsure_speed();
        if is_out && self.rest.is_none() && (is_still || !self.filter.knows_velocity()) {
            self.rest = Some(Rest::new(own.position, flight, now, self.scale));
        }
        if let Some(rest) = self.rest {
            return self.while_at_rest(rest, flight, is_out, now);
        }

        let is_sure = self.filter.knows_velocity();
        let (is_lagging, behind_m) = (self.is_lagging(), self.behind().0);
        let planned_speed = last.planned.velocity.norm();
        let is_steady = self.is_steady(own.velocity);
        let is_braking = is_lagging && !is_steady && self.slowing(own.velocity) > 0.0;
        if !is_out && !is_lagging {
            self.on_course_at = last.t;
        }
        if !is_lagging
            && is_sure
            && error.velocity.norm() < 0.4 * self.scale.speed + self.unsure_speed()
        {
            self.learn_drift(off);
        }

        let sure_m = margin_m + 0.25 * self.scale.tolerance_m + unsure_m;
        let is_about_to = (is_braking
            && behind_m / planned_speed + 2.0 * REACTION_S > tube.slack_s)
            || off.norm() > sure_m
            || (is_sure && off_ahead.norm() > sure_m + REACTION_S * self.unsure_speed());
        // The paper's turns are instant, so a real drone seems to be leaving at every corner.
        let is_leaving = is_out || (is_about_to && rules.flyable.is_some());
        let is_slow = is_leaving && is_lagging && is_steady && !is_still && behind_m > allowed_m;
        // While it brakes, nobody can tell whether it will stop.
        if is_slow || (is_out && !is_braking) {
            return self.restart(flight, now, false);
        }
        let guard = is_leaving.then(|| self.guard(flight, is_braking || is_still, now));
        self.only_guard(guard, flight)
    }

    /// A restart for a drone whose place is kept clear, as if it had only just stopped.
    pub fn wake(&mut self, flight: &Flight, now: SimTime) -> Option<Need> {
        let is_stuck = self.rest.is_some() || flight.stranded_until().is_some();
        if !is_stuck || now - self.restarted_at < RESTART_GAP_S.0 {
            return None;
        }
        let place = self.filter.own.position;
        self.rest = (self.velocity().norm() <= 0.1 * self.scale.speed).then_some(Rest {
            place,
            since: now,
            restarts: 0,
            has_no_route: false,
        });
        self.restarted_at = SimTime(f64::NEG_INFINITY);
        Some(self.restart(flight, now, true))
    }

    /// Only what is across the path counts, since a lag must not pass for drift. As much again is
    /// put down to the direction along it.
    fn learn_drift(&mut self, off: Vector) {
        let (sigma_m, sigma_speed) = self.filter.sigmas();
        let heading = self.heading();
        let across = |error: Vector, sigma: f64| {
            let square = (error - heading * error.dot(&heading)).norm_squared();
            (1.0 + heading.norm_squared()) * (square - 2.0 * sigma * sigma)
        };
        let weight = self.filter.step_s / (self.filter.step_s + DRIFT_S);
        let drift = across(off, sigma_m).min(4.0 * self.scale.tolerance_m.powi(2));
        let sway = across(self.filter.error.velocity, sigma_speed);
        self.drift_weight += weight * (1.0 - self.drift_weight);
        self.drift_squared += weight * (drift - self.drift_squared);
        self.sway_squared += weight * (sway - self.sway_squared);
    }

    fn while_at_rest(&mut self, rest: Rest, flight: &Flight, is_out: bool, now: SimTime) -> Need {
        let is_due = rest.restarts == 0 || now - self.restarted_at >= REST_GAP_S;
        if is_out && is_due && rest.restarts < RESTARTS_AT_REST {
            return self.restart(flight, now, rest.restarts > 0);
        }
        let is_kept = is_out || rest.has_no_route || flight.stalled_until().is_some();
        let guard = is_kept.then(|| self.guard(flight, true, now));
        self.only_guard(guard, flight)
    }

    /// A restart, unless the last was too recent and this one is not `pressing`.
    fn restart(&mut self, flight: &Flight, now: SimTime, is_pressing: bool) -> Need {
        let guard = self.guard(flight, self.rest.is_some(), now);
        let waited_s = now - self.restarted_at - self.restart_gap_s;
        if waited_s < 0.0 && !(is_pressing && self.restart_gap_s < 0.5 * RESTART_GAP_S.1) {
            return self.only_guard(Some(guard), flight);
        }
        let is_in_a_row = waited_s < IN_A_ROW_S;
        self.restart_gap_s = if is_in_a_row {
            (1.5 * self.restart_gap_s).min(RESTART_GAP_S.1)
        } else {
            RESTART_GAP_S.0
        };
        self.restarted_at = now;
        self.rest.iter_mut().for_each(|rest| rest.restarts += 1);

        let Filter { error, last, .. } = self.filter;
        let velocity = if self.rest.is_some() { Vector::zeros() } else { self.velocity() };
        // One that has flown faster gets a second chance. One that climbs gets a third, since a slow
        // climb says little of a cruise.
        let is_slow = self.is_steady(velocity)
            && !self.filter.is_lone
            && (0.1 * self.scale.speed..SLOW_SHARE * last.planned.velocity.norm())
                .contains(&self.speed)
            && (velocity.z.abs() < 0.6 * self.speed || self.restart_gap_s > 2.0 * RESTART_GAP_S.0)
            && (is_in_a_row || self.speed > SLOW_SHARE * self.top_speed);
        let restart = Restart {
            position: self.position() + velocity * (now - last.t),
            velocity,
            speed: if is_slow { USED_SHARE * self.speed } else { flight.mission.speed },
            flown_until: self.on_course_at,
            error_m: error.position.norm(),
        };
        Need { guard: Some(guard), restart: Some(restart) }
    }

    /// Notes what came of a restart: a new plan, or none.
    pub fn note_restart(&mut self, plan: Option<&Trajectory>) {
        self.rest.iter_mut().for_each(|rest| rest.has_no_route = plan.is_none());
        let Some(plan) = plan else { return };
        let position = plan.waypoints()[0].position.coords;
        let (velocity, before_s) = (plan.velocity_from(0), plan.start() - self.filter.last.t);
        self.filter.rebase(Motion { position: position - velocity * before_s, velocity });
        self.on_course_at = plan.start();
    }

    /// The air that the drone needs if it `stops`, or else flies on as it does.
    pub fn guard(&self, flight: &Flight, stops: bool, now: SimTime) -> Guard {
        let Filter { own, error, last, .. } = self.filter;
        let is_stalled = self
            .rest
            .is_some_and(|rest| rest.restarts >= RESTARTS_AT_REST && now - rest.since >= STALLED_S);
        let path = match self.rest {
            Some(Rest { place, since, has_no_route, .. }) => {
                let least_s = if is_stalled || has_no_route { Guard::STRANDED_S } else { STAY_S };
                let at_rest = Motion { position: place, velocity: Vector::zeros() };
                forecast::stopping(last.t, at_rest, 1.0, least_s.max(2.0 * (now - since)))
            }
            None if stops => {
                let accel = self.slowing(own.velocity).max(HARD_STOP * self.scale.max_accel);
                forecast::stopping(last.t, own, accel, STAY_S)
            }
            None if self.is_lagging() => forecast::lagging(last.t, &flight.trajectory, own),
            None => forecast::onward(last.t, &flight.trajectory, error),
        };
        // One that rests may wake at any time, and lunge after its plan.
        let may_lunge = self.rest.is_some_and(|rest| !rest.has_no_route) && !is_stalled;
        let spare_m = (0.5 * self.scale.tolerance_m).min(2.0 * flight.mission.radius)
            * if may_lunge { 2.0 } else { 1.0 };
        Guard { path, spare_m, is_stalled }
    }

    /// No restart, and the guard only if it is news.
    fn only_guard(&self, guard: Option<Guard>, flight: &Flight) -> Need {
        Need { guard: guard.filter(|new| self.outdates(new, flight)), restart: None }
    }

    /// Whether a guard differs enough from the flight's to be worth the work.
    fn outdates(&self, new: &Guard, flight: &Flight) -> bool {
        let Some(old) = &flight.guard else { return true };
        let t = new.path.start();
        let differs = |after_s: f64| {
            let apart = old.path.position_at(t + after_s) - new.path.position_at(t + after_s);
            apart.norm()
                > 0.5 * old.spare_m * (1.0 + after_s)
                    + after_s * self.unsure_speed()
                    + 2.0 * self.filter.sigmas().0
        };
        old.is_stalled != new.is_stalled
            || old.path.end() - t < 0.6 * (new.path.end() - t)
            || [0.0, REACTION_S].into_iter().any(differs)
    }

    pub fn is_at_rest(&self) -> bool {
        self.rest.is_some()
    }
}
