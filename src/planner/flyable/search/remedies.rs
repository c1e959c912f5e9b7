//! The candidates that follow from one that has met something: it passes to one side, it comes
//! later, or it leaves the conflict to the repair.

use std::rc::Rc;

use super::agenda::Topic;
use super::candidate::Candidate;
use super::{Search, Step};
use crate::geometry::Vector;
use crate::planner::FlightId;
use crate::planner::drone::{Failure, Tuning};
use crate::planner::flyable::avoidance::{Dodge, dodges, last_wait, slowed, with_stop};
use crate::planner::flyable::encounter::Conflict;
use crate::planner::flyable::profile::SHORTEST_S;

/// Each short line of a curve tells only of the delay that it needs itself, so a delay is
/// tried this many times against the lines round the one that was blocked.
const LOCAL_RETRIES: usize = 8;

/// Two meetings are at one time if they are within this share of the time that passing takes.
const MEETING_SHARE: f64 = 1.0;

/// The need to be later at some place on a path.
#[derive(Clone, Copy)]
pub(super) struct Delay {
    pub seconds: f64,
    /// When the drone would be there, and how far short of it it gives way.
    pub after_s: f64,
    pub standoff_m: f64,
    /// The flight that is the cause, if one is, and the line that meets it.
    pub other: Option<FlightId>,
    pub line: Option<usize>,
}

/// How a delay is taken.
#[derive(Clone, Copy)]
pub(super) enum Means {
    LaterStart,
    /// By staying longer at this corner.
    LongerWait(usize),
    Slowing,
    Stop,
}

impl<'a> Search<'a> {
    pub(super) fn offer_remedies(&mut self, candidate: Rc<Candidate<'a>>, conflict: Conflict) {
        let Conflict { after_s, own, other, apart_m, delay_s, line, .. } = conflict;
        if self.drone.is_in_flight {
            // Not every way through traffic is tried, and it cannot leave later instead.
            self.failure = Failure::OutOfBudget;
            // Candidates that meet one flight at one time are in one place, and go on alike.
            let topic = Topic::Meeting(other.owner, candidate.origin.accepted.len());
            let time_slot = ((conflict.t - self.start.time)
                / (MEETING_SHARE * self.body.tuning.passing_s(apart_m)))
                as i64;
            if !self.agenda.is_fresh(topic, time_slot) && candidate.first_changed_at_s.is_some() {
                return;
            }
        }
        if self.drone.traffic.is_soft(&other) {
            let mut accepting = Candidate::clone(&candidate);
            accepting.origin.accepted.push(other.owner);
            self.offer(accepting);
        }
        if delay_s.is_infinite() && candidate.passed.is_empty() {
            // A dodge is usually enough, and far quicker to find.
            let (cost_s, duration_s) = (self.cost_s(&candidate), candidate.flown.duration_s());
            let round = Step::RoundStand(candidate.origin.clone(), other);
            self.agenda.push(round, cost_s + Tuning::CRAMPED_COST_S, duration_s);
        }
        let is_waiting = own.velocity == Vector::zeros();
        if !is_waiting {
            let delay = Delay {
                seconds: delay_s,
                after_s,
                standoff_m: 2.0 * apart_m,
                other: Some(other.owner),
                line: Some(line),
            };
            self.offer_delays(&candidate, delay);
        }

        let (body, flown) = (self.body, &candidate.flown);
        let (at, passing_s) = (flown.at(after_s), body.tuning.passing_s(apart_m));
        let (first_m, last_m) = flown.path.between_uprights_m();
        let is_at_start = is_waiting && at.along_m == 0.0;
        let is_movable = match is_at_start {
            true => self.drone.is_in_flight,
            false => at.along_m < last_m && flown.at(after_s + passing_s).along_m > first_m,
        };
        // A dodge that was too small is made larger, once.
        let mut sides =
            candidate.passed.iter().filter(|&&(id, _)| id == other.owner).map(|&(_, side)| side);
        let (side, is_hopeless) = (sides.next(), sides.next().is_some());
        let time_slot =
            2 * (candidate.wait_s / (1.5 * passing_s)) as i64 + i64::from(side.is_some());
        if !is_movable
            || is_hopeless
            || !self.agenda.may_try(Topic::Passing(other.owner), time_slot)
        {
            return;
        }
        self.agenda.branch();
        let cost_s = self.cost_s(&candidate) + Tuning::CHANGE_COST_S;
        for dodge in dodges(body, &conflict, at.position)
            .filter(|dodge| side.is_none_or(|side| side == dodge.side))
        {
            let aside_m = dodge.offset.norm();
            let longer_s =
                aside_m * aside_m / body.tuning.dodge_run_m(aside_m) / body.mission.speed;
            let step = Step::Dodge { parent: candidate.clone(), dodge, is_at_start };
            self.agenda.push(step, cost_s + longer_s, flown.duration_s() - after_s.max(0.0));
        }
    }

    pub(super) fn dodged(
        &self,
        parent: &Candidate<'a>,
        dodge: Dodge,
        is_at_start: bool,
    ) -> Option<Candidate<'a>> {
        if !self.agenda.may_branch() {
            return None;
        }
        let (space, flown) = (parent.space(self.body), &parent.flown);
        let mut child = if is_at_start {
            let path = dodge.aside_from_start(space, flown, parent.wait_s)?;
            let mut child = parent.changed(self.body, path);
            (child.wait_s, child.clear_lines) = (0.0, 0);
            child
        } else {
            parent.changed(self.body, dodge.applied(space, flown)?)
        };
        if self.body.extra_clearance_m > 0.0 {
            let wide = self.wide.get_or_init(|| self.body.widened_by(self.body.extra_clearance_m));
            child.surcharge_s += if child.is_cramped(wide) { Tuning::CRAMPED_COST_S } else { 0.0 };
        }
        child.passed.push((dodge.other, dodge.side));
        Some(child)
    }

    /// A drone that is in flight may slow down or stop on its way; any other leaves later.
    pub(super) fn offer_delays(&mut self, candidate: &Rc<Candidate<'a>>, delay: Delay) {
        let (Delay { seconds, after_s, standoff_m, .. }, tuning) = (delay, self.body.tuning);
        if seconds.is_infinite() {
            return;
        }
        let (cost_s, duration_s) = (self.cost_s(candidate), candidate.flown.duration_s());
        let (agenda, is_at_rest) =
            (&mut self.agenda, candidate.origin.opening.velocity == Vector::zeros());
        let time_slot = (cost_s / tuning.passing_s(standoff_m)) as i64;
        let may_change = self.drone.is_in_flight
            && candidate.flown.path.corners.len() > 1
            && agenda.may_try(Topic::Yielding(delay.other), time_slot);
        if may_change {
            agenda.branch();
        }
        let mut offer = |means, added_s: f64, untested_s: f64| {
            agenda.push(Step::Delay(candidate.clone(), delay, means), cost_s + added_s, untested_s);
        };
        if let Some(corner) = last_wait(&candidate.flown, after_s) {
            if may_change {
                offer(Means::LongerWait(corner), seconds, duration_s - 0.5 * after_s);
            }
        } else if is_at_rest {
            // After a short delay, most of what was clear still is.
            let kept = (1.0 - seconds / tuning.passing_s(standoff_m)).max(0.0);
            offer(Means::LaterStart, seconds, duration_s - kept * candidate.clear_s());
        }
        if may_change {
            let untested_s =
                (duration_s - after_s + 3.0 * (seconds + tuning.braking_s)).min(duration_s);
            // A wait at the start is simpler, wherever that will do.
            let seconds =
                seconds + if is_at_rest { 2.0 * tuning.passing_s(standoff_m) } else { 0.0 };
            offer(Means::Slowing, seconds + Tuning::CHANGE_COST_S, untested_s);
            offer(
                Means::Stop,
                seconds.max(tuning.braking_s) + 2.0 * Tuning::CHANGE_COST_S,
                untested_s,
            );
        }
    }

    pub(super) fn delayed(
        &mut self,
        parent: &Candidate<'a>,
        delay: Delay,
        means: Means,
    ) -> Option<Candidate<'a>> {
        let (Delay { after_s, standoff_m, .. }, body, flown) = (delay, self.body, &parent.flown);
        let seconds = match means {
            Means::LaterStart => return self.started_later(parent, delay),
            _ if !self.agenda.may_branch() => return None,
            _ => Some(self.delay_past(parent, delay, f64::MAX)).filter(|s| s.is_finite())?,
        };
        let path = match means {
            Means::LongerWait(corner) => {
                let mut path = flown.path.clone();
                path.corners[corner].wait_s += seconds.max(SHORTEST_S);
                path
            }
            Means::Slowing => slowed(body, flown, after_s, standoff_m, seconds)?,
            _ => with_stop(flown, after_s, standoff_m, seconds - body.tuning.braking_s),
        };
        Some(parent.changed(body, path))
    }

    fn started_later(&mut self, parent: &Candidate<'a>, delay: Delay) -> Option<Candidate<'a>> {
        // The flights that a path was changed for are soon elsewhere, and the plain route will do.
        let longest_s = self.body.tuning.passing_s(self.drone.traffic.separation.clearance);
        let longest_s = if self.agenda.may_branch() { longest_s } else { 0.0 };
        let most_s =
            parent.first_changed_at_s.map_or(f64::MAX, |then_s| then_s + longest_s - parent.wait_s);
        let seconds = delay.seconds.max(SHORTEST_S - parent.wait_s);
        let seconds = self.delay_past(parent, Delay { seconds, ..delay }, most_s);
        (seconds <= most_s).then(|| {
            let mut later = parent.clone();
            (later.wait_s, later.clear_lines) = (parent.wait_s + seconds, 0);
            later
        })
    }

    /// Lengthens a delay until the lines round the one that was blocked are clear, as far as a few
    /// tries tell. It gives up beyond `most_s`.
    fn delay_past(&mut self, candidate: &Candidate, delay: Delay, most_s: f64) -> f64 {
        let Delay { mut seconds, line: Some(line), .. } = delay else { return delay.seconds };
        let (samples, begins) = (&candidate.flown.samples, self.start.time + candidate.before_s());
        let near = &samples[line.saturating_sub(2)..(line + 5).min(samples.len())];
        for _ in 0..LOCAL_RETRIES {
            let accepted = &candidate.origin.accepted;
            let met = (seconds <= most_s)
                .then(|| self.lookout.conflict(near, 0, begins + seconds, accepted));
            let Some(conflict) = met.flatten() else { break };
            seconds += conflict.delay_s.max(SHORTEST_S);
        }
        seconds
    }
}
