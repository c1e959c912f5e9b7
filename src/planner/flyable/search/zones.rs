//! The candidates that follow from one that has met a zone: it goes round, it waits, or it first
//! steps out of the way of one that moves.

use std::cell::OnceCell;
use std::rc::Rc;

use super::candidate::{Candidate, Origin};
use super::remedies::Delay;
use super::{Search, Step};
use crate::airspace::{Id, Shape, Zone, ZoneOptions};
use crate::geometry::{SimTime, Vector};
use crate::planner::drone::MovingZone;
use crate::planner::flyable::encounter::{Closer, Closure};
use crate::planner::flyable::momentum::Opening;
use crate::planner::flyable::profile::SHORTEST_S;
use crate::planner::flyable::refuge::exits;
use crate::planner::flyable::space::Space;
use crate::planner::traffic::Reserved;
use crate::planner::{Effort, TIME_MARGIN_S};

/// The most shadows that one search goes round: of moving zones, and of parked drones.
const MOST_SHADOWS: usize = 6;
const MOST_STANDS: usize = 32;
/// A path across the course of a moving zone is looked at in steps of this share of its width.
const STEP_SHARE: f64 = 0.05;
/// The most such steps, to each side of the contact.
const MOST_STEPS: u32 = 2_000;

/// Zones at rest that stand in for moving ones and for parked drones, so that routes can be found round them.
pub(super) struct Shadows<'a> {
    kept: &'a [OnceCell<Zone>; MOST_SHADOWS],
    stands: &'a [OnceCell<Zone>; MOST_STANDS],
    /// The moving zones for which sidesteps have been offered.
    sidestepped: Vec<&'a Zone>,
}

impl<'a> Shadows<'a> {
    pub fn new(
        (kept, stands): &'a ([OnceCell<Zone>; MOST_SHADOWS], [OnceCell<Zone>; MOST_STANDS]),
    ) -> Self {
        Self { kept, stands, sidestepped: Vec::new() }
    }
}

impl<'a> Search<'a> {
    pub(super) fn offer_ways_past_zone(&mut self, candidate: Candidate<'a>, closure: Closure<'a>) {
        let (cost_s, untested_s) =
            (self.cost_s(&candidate) - candidate.wait_s, candidate.flown.duration_s());
        let met_at = self.start.time + candidate.before_s() + closure.after_s;
        let (after_s, seconds) = match closure.by {
            Closer::AtRest(zone) => {
                self.drone.closures.note_met(zone);
                self.agenda.push(Step::Route(candidate.origin.avoiding(zone)), cost_s, untested_s);
                (closure.after_s, self.drone.closures.span(zone).1 - met_at + TIME_MARGIN_S)
            }
            Closer::Moving(zone) => {
                self.drone.closures.note_met(zone.zone);
                let crossing_s = zone.width_m() / self.body.mission.speed;
                let span = (met_at - 0.25 * crossing_s, met_at + 1.5 * crossing_s);
                let round = Step::RoundShadow(candidate.origin.clone(), zone, span);
                self.agenda.push(round, cost_s + 0.3 * crossing_s, untested_s);
                let (after_s, seconds) = self.giving_way(&candidate, zone, closure.after_s);
                let is_new =
                    self.shadows.sidestepped.iter().all(|other| other.id() != zone.zone.id());
                if is_new && !self.can_stop_short(&candidate, zone, after_s) {
                    self.shadows.sidestepped.push(zone.zone);
                    self.agenda.push(Step::Sidesteps(zone), cost_s, untested_s);
                }
                (after_s, seconds)
            }
        };
        let (state, edge) = (candidate.origin.state(), candidate.flown.at(after_s).position);
        let is_too_near = (edge - state.position).norm() < self.body.braking(state.velocity).norm();
        // A longer wait does not help a drone that is met while it waits.
        let [here, soon] =
            [0.0, 0.5 * SHORTEST_S].map(|by| candidate.flown.at(closure.after_s + by));
        let is_waiting = here.position == soon.position && soon.after_s > here.after_s;
        let is_in_already = closure.after_s <= 0.0 && state.velocity != Vector::zeros();
        if !is_waiting && !is_in_already && (!is_too_near || seconds <= self.body.tuning.braking_s)
        {
            let delay =
                Delay { seconds, after_s, standoff_m: self.standoff_m(), other: None, line: None };
            self.offer_delays(&Rc::new(candidate), delay);
        }
    }

    /// How far short of a zone a drone waits.
    fn standoff_m(&self) -> f64 {
        self.body.mission.radius + 2.0 * self.body.tuning.spare_m
    }

    /// When a path enters the course of a moving zone that it meets, and the delay with which it
    /// passes behind it.
    fn giving_way(&self, candidate: &Candidate, zone: MovingZone, met_s: f64) -> (f64, f64) {
        let (flown, begins) = (&candidate.flown, self.start.time + candidate.before_s());
        let step_s = STEP_SHARE * zone.width_m() / self.body.mission.speed;
        let in_its_course = |direction: f64| {
            let times = (0..MOST_STEPS)
                .map(move |steps| met_s + direction * (f64::from(steps) + 0.5) * step_s);
            let on_path = times.take_while(move |&after_s| {
                -step_s < after_s && after_s < flown.duration_s() + step_s
            });
            on_path.map_while(move |after_s| {
                let sample = flown.at(after_s);
                let (_, passed) = zone.passage(sample.position, begins + sample.after_s)?;
                Some((sample.after_s, passed - (begins + sample.after_s)))
            })
        };
        let (enters_s, delay_s) = in_its_course(-1.0)
            .chain(in_its_course(1.0))
            .fold((met_s, 0.0_f64), |all, one| (all.0.min(one.0), all.1.max(one.1)));
        ((enters_s - step_s).max(0.0), delay_s + step_s.min(STEP_SHARE * zone.passing_s()))
    }

    /// Whether a drone can wait out a moving zone on its pad, or before it enters its course.
    fn can_stop_short(&self, candidate: &Candidate, zone: MovingZone, enters_s: f64) -> bool {
        let (start, flown) = (self.start, &candidate.flown);
        let stop = start.position + self.body.braking(start.velocity);
        let stopping_m = (stop - start.position).norm() + self.standoff_m();
        let is_on_pad = stop == start.position && self.body.is_own_pad(stop);
        is_on_pad
            || flown.at(enters_s).along_m > stopping_m
            || zone.passage(stop, start.time).is_none()
    }

    /// Offers the routes that keep the drone's sphere off a column of air round a stand.
    pub(super) fn route_round_stand(
        &mut self,
        origin: Origin<'a>,
        stand: &Reserved,
        effort: &mut Effort,
    ) {
        let (body, id) = (self.body, Id::from(stand.owner as usize));
        let known =
            self.shadows.stands.iter().filter_map(OnceCell::get).find(|zone| *zone.id() == id);
        let shadow = known.or_else(|| {
            let free = self.shadows.stands.iter().find(|cell| cell.get().is_none())?;
            let (place, downwash) = (stand.segment.from, body.rules.downwash);
            let apart_m = self.drone.traffic.separation.clearance + stand.radius;
            let [radius, half_m] = [1.0, downwash].map(|times| times * apart_m - body.clearance_m);
            let [floor, ceiling] = [-half_m, half_m].map(|up_m| place.z * downwash + up_m);
            let shape = Shape::Cylinder { center: place.xy().into(), radius, floor, ceiling };
            let options = ZoneOptions { solid: true, ..ZoneOptions::default() };
            // With an end, it is not worth the longest search.
            let zone =
                Zone::with_options(id, shape, options, SimTime::ZERO, SimTime::LIMIT, body.grid);
            Some(free.get_or_init(zone.map(|zone| || zone).ok()?))
        });
        if let Some(shadow) =
            shadow.filter(|&shadow| !origin.zones.iter().any(|&zone| std::ptr::eq(zone, shadow)))
        {
            self.route(origin.avoiding(shadow), effort);
        }
    }

    pub(super) fn route_round_shadow(
        &mut self,
        origin: Origin<'a>,
        zone: MovingZone<'a>,
        (from, until): (SimTime, SimTime),
        effort: &mut Effort,
    ) {
        let kept = self.shadows.kept.iter().filter_map(OnceCell::get);
        // Many candidates meet the zone at about one time.
        let (middle, near_s) = (until - 0.5 * (until - from), 0.2 * (until - from));
        let mut alike = kept.filter(|shadow| {
            shadow.id() == zone.zone.id()
                && shadow.start() <= middle - near_s
                && middle + near_s <= shadow.end()
        });
        let shadow = alike.next().or_else(|| {
            let free = self.shadows.kept.iter().find(|cell| cell.get().is_none())?;
            let shadow = zone.zone.shadow(from.max(self.start.time), until, self.drone.grid())?;
            Some(free.get_or_init(|| shadow))
        });
        let space = Space::new(self.body, &[]);
        let ends = [Some(origin.state().position), self.destination.pad.map(|(pad, _)| pad)];
        let is_of_use = |shadow: &&Zone| {
            let holds = |end| {
                shadow.contains(self.drone.grid().voxel_at(end)) || space.touches(shadow, end, end)
            };
            !ends.into_iter().flatten().any(holds)
        };
        if let Some(shadow) = shadow.filter(is_of_use) {
            self.route(origin.avoiding(shadow), effort);
        }
    }

    /// Offers the openings that end at rest, just outside the course of a moving zone.
    pub(super) fn offer_sidesteps(&mut self, zone: MovingZone<'a>, effort: &mut Effort) {
        let (start, space) = (self.start, Space::new(self.body, &[]));
        let stop = start.position + self.body.braking(start.velocity);
        let Some(course) = zone.course_over(stop, start.time, self.drone.grid()) else { return };
        let at_once = Origin::new(Opening::none(start), Vec::new());
        let paths =
            exits(space, &[&course], (at_once.state(), self.first_corner(space, &at_once)), effort);
        for flown in
            paths.into_iter().flatten().filter_map(|path| path.flown_clear(space, at_once.state()))
        {
            let opening = Opening { samples: flown.samples, velocity: Vector::zeros() };
            if let Some((origin, cost_s, left_s)) = self.after(opening) {
                self.agenda.push(Step::Route(origin), cost_s, left_s);
            }
        }
    }
}
