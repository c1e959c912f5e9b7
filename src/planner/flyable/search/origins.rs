//! The first candidates: a route for each way to begin and each set of zones that is in the way.

use std::rc::Rc;

use super::candidate::{Candidate, Origin};
use super::{Search, Step};
use crate::airspace::Zone;
use crate::geometry::Point;
use crate::planner::Effort;
use crate::planner::drone::{Failure, Place};
use crate::planner::flyable::encounter::Conflict;
use crate::planner::flyable::momentum::Opening;
use crate::planner::flyable::path::Path;
use crate::planner::flyable::space::Space;

/// The most routes that one search asks for.
const MOST_ROUTES: usize = 200;
/// The most swerves that are followed up. Neighbours in the order of cost are alike, so every third
/// is taken.
const SWERVES: usize = 4;

/// The routes that a search has asked for, and the sets of zones that leave none.
#[derive(Default)]
pub(super) struct Asked<'a> {
    origins: Vec<Origin<'a>>,
    shut: Vec<Rc<[&'a Zone]>>,
}

impl Asked<'_> {
    fn is_known(&self, origin: &Origin) -> bool {
        let holds = |some: &[&Zone]| {
            some.iter().all(|&zone| origin.zones.iter().any(|&own| std::ptr::eq(own, zone)))
        };
        let is_same = |other: &Origin| {
            Rc::ptr_eq(&other.opening, &origin.opening)
                && other.zones.len() == origin.zones.len()
                && holds(&other.zones)
        };
        self.origins.iter().any(is_same) || self.shut.iter().any(|shut| holds(shut))
    }
}

impl<'a> Search<'a> {
    /// Offers the routes that go on from an opening.
    pub(super) fn route(&mut self, origin: Origin<'a>, effort: &mut Effort) {
        if self.asked.is_known(&origin) {
            return;
        }
        if self.asked.origins.len() == MOST_ROUTES {
            self.failure = Failure::OutOfBudget;
            return;
        }
        self.asked.origins.push(origin.clone());
        let (space, state) = (Space::new(self.body, &origin.zones), origin.state());
        match (self.destination.routes)(space, (state, self.first_corner(space, &origin)), effort) {
            Ok(paths) => {
                let near_m = 2.0 * self.body.braking(state.velocity).norm();
                let paths = paths
                    .into_iter()
                    .flat_map(|path| [without_near_corners(&path, near_m), Some(path)]);
                for flown in paths.filter_map(|path| path?.flown_clear(space, state)) {
                    self.offer(Candidate::new(origin.clone(), flown));
                }
            }
            Err(why) => {
                if why != Failure::NoClearance(Place::Start) {
                    self.asked.shut.push(origin.zones.clone());
                }
                // A zone that will end can still be waited for.
                let is_lasting = origin.zones.iter().all(|zone| zone.is_lasting());
                if self.asked.origins.len() == 1 || (why == Failure::OutOfBudget && is_lasting) {
                    self.failure = why;
                }
            }
        }
    }

    /// A moving drone's route starts where its turn towards the end would have its corner.
    pub(super) fn first_corner(&self, space: Space, origin: &Origin) -> Point {
        let (position, velocity) = (origin.state().position, origin.state().velocity);
        let heading = self.destination.pad.and_then(|(pad, _)| (pad - position).try_normalize(0.0));
        let change = heading.unwrap_or_default() * velocity.norm() - velocity;
        let corner = position + velocity * (0.5 * change.norm() / self.body.mission.max_accel);
        if space.is_clear(position, corner) { corner } else { position }
    }

    /// Offers the ways for a moving drone to begin, other than by turning at once.
    pub(super) fn offer_openings(&mut self) {
        let (body, start) = (self.body, self.start);
        let onward = self.drone.flown.map(|flown| Opening::carrying_on(body, start, flown));
        let plain = [Opening::braking(body, start)].into_iter().chain(onward.into_iter().flatten());
        let plain: Vec<_> = plain.filter_map(|opening| self.after(opening)).collect();
        let mut swerves: Vec<_> =
            Opening::swerves(body, start).filter_map(|opening| self.after(opening)).collect();
        swerves.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (origin, cost_s, left_s) in
            plain.into_iter().chain(swerves.into_iter().step_by(3).take(SWERVES))
        {
            self.agenda.push(Step::Route(origin), cost_s, left_s);
        }
    }

    /// For an opening that meets no obstacle, zone or hard traffic: what the leg would cost at
    /// least, and the seconds that are then left to fly.
    pub(super) fn after(&mut self, opening: Opening) -> Option<(Origin<'a>, f64, f64)> {
        let (body, samples, mut accepted) = (self.body, &opening.samples, Vec::new());
        let space = Space { is_tight: true, ..Space::new(body, &[]) };
        if !samples.windows(2).all(|pair| space.is_clear(pair[0].position, pair[1].position))
            || self.lookout.closure(samples, self.start.time, &[]).is_some()
        {
            return None;
        }
        while let Some(Conflict { other, .. }) =
            self.lookout.conflict(samples, 0, self.start.time, &accepted)
        {
            accepted.push(self.drone.traffic.is_soft(&other).then_some(other.owner)?);
        }
        let (seconds, state) = opening.end();
        let left_s =
            self.destination.pad.map_or(0.0, |(pad, _)| body.cruise_s(pad - state.position));
        let cost_s = seconds + left_s + body.tuning.braking_s + self.penalty_s(accepted.len());
        Some((Origin::new(opening, accepted), cost_s, left_s))
    }
}

/// A path without the corners that a moving drone is almost upon, which only slow it down.
fn without_near_corners(path: &Path, near_m: f64) -> Option<Path> {
    let distances = path.distances_m();
    let inner = distances.get(1..distances.len().checked_sub(2)?)?;
    let count = inner.partition_point(|&at| at < near_m);
    (count > 0).then(|| {
        let mut direct = path.clone();
        direct.corners.drain(1..=count);
        direct
    })
}
