//! Fits a leg between zones and traffic: a best-first search over whole legs. Each candidate is
//! flown until it meets something, and the ways to get past that are the next candidates.

mod agenda;
mod candidate;
mod origins;
mod remedies;
mod zones;

use std::cell::OnceCell;
use std::rc::Rc;

use agenda::Agenda;
use candidate::{Candidate, Origin};
use origins::Asked;
use remedies::{Delay, Means};
use zones::Shadows;

use super::avoidance::Dodge;
use super::encounter::Lookout;
use super::momentum::Opening;
use super::path::{Path, Sample, State};
use super::space::Space;
use crate::airspace::Zone;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Effort;
use crate::planner::drone::{
    Body, Drone, Failure, Leg, MovingZone, Patience, Start, Tuning, Windows,
};
use crate::planner::traffic::Reserved;

/// Gives the routes within a space, for a drone's state and the first corner that suits it.
type Router<'a> = &'a dyn Fn(Space, (State, Point), &mut Effort) -> Result<Vec<Path>, Failure>;

/// Where a leg leads.
#[derive(Clone, Copy)]
pub(super) struct Destination<'a> {
    pub routes: Router<'a>,
    /// For a pad: where it is, and when it can be used.
    pub pad: Option<(Point, &'a Windows)>,
    /// The zones that the drone is to spend as little time in as it can.
    pub leaving: &'a [&'a Zone],
}

/// Something to try, which is worked out only if its turn comes.
enum Step<'a> {
    Route(Origin<'a>),
    /// Every way to begin other than by turning at once.
    Openings,
    /// A route that also avoids what a moving zone covers between two times.
    RoundShadow(Origin<'a>, MovingZone<'a>, (SimTime, SimTime)),
    /// A route that also avoids a drone that stands somewhere for good.
    RoundStand(Origin<'a>, Reserved),
    /// The ways to begin by leaving the course of a moving zone.
    Sidesteps(MovingZone<'a>),
    Dodge {
        parent: Rc<Candidate<'a>>,
        dodge: Dodge,
        is_at_start: bool,
    },
    Delay(Rc<Candidate<'a>>, Delay, Means),
    Test(Candidate<'a>),
    Finish(Candidate<'a>),
}

struct Search<'a> {
    drone: &'a Drone<'a>,
    body: &'a Body<'a>,
    /// The body with its room, once a dodge has needed it.
    wide: OnceCell<Body<'a>>,
    start: Start,
    destination: Destination<'a>,
    lookout: Lookout<'a>,
    agenda: Agenda<Step<'a>>,
    asked: Asked<'a>,
    shadows: Shadows<'a>,
    /// What it means if nothing is left to try.
    failure: Failure,
}

pub(super) fn search(
    drone: &Drone,
    body: &Body,
    start: Start,
    destination: Destination,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    effort.searches += 1;
    let patience = if drone.is_in_flight { Patience::IN_FLIGHT } else { Patience::PARKED };
    let shadows = Default::default();
    let mut search = Search {
        drone,
        body,
        wide: OnceCell::new(),
        start,
        destination,
        lookout: Lookout::new(drone, Space::new(body, &[])),
        agenda: Agenda::new(patience),
        asked: Asked::default(),
        shadows: Shadows::new(&shadows),
        failure: Failure::Exhausted,
    };
    search.route(Origin::new(Opening::none(start), Vec::new()), effort);
    if start.velocity != Vector::zeros() {
        let best_s = search.agenda.least_cost_s().unwrap_or(0.0);
        // Each needs routes of its own, so they wait until turning at once has proved costly.
        search.agenda.push(Step::Openings, best_s + 2.0 * body.tuning.braking_s, best_s);
    }
    for count in 0..Patience::MOST_STEPS {
        if count == patience.careful_steps {
            search.agenda.rush();
        }
        let step = search.agenda.pop().ok_or(search.failure)?;
        effort.expansions += 1;
        if let Some(finished) = search.take(step, effort) {
            return Ok(finished.leg(start));
        }
    }
    Err(Failure::OutOfBudget)
}

impl<'a> Search<'a> {
    /// Returns the candidate to fly, if this step settles it.
    fn take(&mut self, step: Step<'a>, effort: &mut Effort) -> Option<Candidate<'a>> {
        match step {
            Step::Route(origin) => self.route(origin, effort),
            Step::Openings => self.offer_openings(),
            Step::RoundShadow(origin, zone, span) => {
                self.route_round_shadow(origin, zone, span, effort)
            }
            Step::RoundStand(origin, stand) => self.route_round_stand(origin, &stand, effort),
            Step::Sidesteps(zone) => self.offer_sidesteps(zone, effort),
            Step::Dodge { parent, dodge, is_at_start } => {
                self.offer(self.dodged(&parent, dodge, is_at_start)?)
            }
            Step::Delay(parent, delay, means) => {
                let delayed = self.delayed(&parent, delay, means)?;
                self.offer(delayed);
            }
            Step::Test(candidate) => return self.test(candidate),
            Step::Finish(candidate) => return Some(candidate),
        }
        None
    }

    fn offer(&mut self, candidate: Candidate<'a>) {
        let (cost_s, untested_s) =
            (self.cost_s(&candidate), candidate.flown.duration_s() - candidate.clear_s());
        self.agenda.push(Step::Test(candidate), cost_s, untested_s);
    }

    fn cost_s(&self, candidate: &Candidate) -> f64 {
        let inside_s = candidate.inside_s(self.body, self.destination.leaving);
        candidate.cost_s()
            + Tuning::INCURSION_WEIGHT * inside_s
            + self.penalty_s(candidate.origin.accepted.len())
    }

    fn penalty_s(&self, conflicts: usize) -> f64 {
        if conflicts == 0 { 0.0 } else { conflicts as f64 * self.drone.traffic.softness.penalty_s }
    }

    /// Flies a candidate until it meets something, and returns it if it does not. What a dodge
    /// cannot mend comes first: zones, the pad's windows, and the descent, where conflicts gather.
    /// Parked drones come before the traffic too, since no delay gets past them.
    fn test(&mut self, mut candidate: Candidate<'a>) -> Option<Candidate<'a>> {
        // Few arcs are bad, so a parked drone, whose search is short, tests them last.
        if self.drone.is_in_flight && candidate.has_bad_arc(self.body) {
            candidate = candidate.fitted(self.body)?;
        }
        let (flown, begins) = (candidate.flown.clone(), self.start.time + candidate.before_s());
        let (samples, arrival) = (&flown.samples[..], begins + flown.duration_s());
        let (accepted, avoided) = (&candidate.origin.accepted, &candidate.origin.zones);
        if candidate.wait_s > 0.0 && !self.start.is_parked {
            let wait = [-candidate.wait_s, 0.0].map(|after_s| Sample { after_s, ..samples[0] });
            if self.lookout.closure(&wait, begins, &[]).is_some() {
                return None;
            }
            if let Some(conflict) = self.lookout.conflict(&wait, 0, begins, accepted) {
                self.offer_remedies(Rc::new(candidate), conflict);
                return None;
            }
        }
        if let Some(closure) = self.lookout.closure(samples, begins, avoided) {
            self.offer_ways_past_zone(candidate, closure);
            return None;
        }
        if !candidate.passes_stands {
            if let Some(conflict) = self.lookout.lasting_stand(samples, begins) {
                self.offer_remedies(Rc::new(candidate), conflict);
                return None;
            }
            // What it was changed for will still be there however late it starts.
            (candidate.passes_stands, candidate.first_changed_at_s) = (true, None);
        }
        let usable = self.destination.pad.map_or(arrival, |(_, windows)| windows.best(arrival).0);
        if usable > arrival {
            let (seconds, standoff_m) =
                (usable - arrival + 1e-4, 4.0 * self.drone.traffic.separation.clearance);
            self.offer_delays(
                &Rc::new(candidate),
                Delay { seconds, after_s: flown.duration_s(), standoff_m, other: None, line: None },
            );
            return None;
        }
        let descent_m = flown.path.between_uprights_m().1;
        let descent =
            samples.partition_point(|sample| sample.along_m < descent_m).min(samples.len() - 1);
        if let Some(conflict) = self.lookout.conflict(samples, descent, begins, accepted) {
            self.offer_remedies(Rc::new(candidate), conflict);
            return None;
        }
        if let Some(conflict) =
            self.lookout.conflict(samples, candidate.clear_lines, begins, accepted)
        {
            candidate.clear_lines = conflict.line;
            self.offer_remedies(Rc::new(candidate), conflict);
            return None;
        }
        if !candidate.fits {
            let fitted = candidate.fitted(self.body)?;
            if fitted.flown.samples != samples {
                // Were it to wait its turn again, all its siblings would be fitted first.
                return self.test(fitted);
            }
        }
        let on_pad =
            self.destination.pad.map_or(Some(0), |(_, windows)| windows.conflicts(arrival))?;
        if on_pad == 0 {
            return Some(candidate);
        }
        let cost_s = self.cost_s(&candidate) + self.penalty_s(on_pad.into());
        self.agenda.push(Step::Finish(candidate), cost_s, 0.0);
        None
    }
}
