//! The quickest route between two places, past the obstacles and some zones, with no traffic.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::lattice::{Lattice, Target};
use super::path::{Flown, Path, State};
use super::roofs::{Climb, Track};
use super::smoothing::smooth;
use super::space::Space;
use crate::airspace::Id;
use crate::geometry::Point;
use crate::planner::Effort;
use crate::planner::drone::{Body, Drone, Failure, Place, Tuning};

/// The most routes that are kept. When there are more, all are forgotten.
const MOST_KEPT: usize = 20_000;
/// The shares of a body's extra clearance that are tried in turn.
const EXTRA_CLEARANCE_SHARES: [f64; 2] = [1.0, 0.4];

/// The ends, the drone's pads and limits, and the zones that are avoided.
type Key = (Id, Vec<u64>, Vec<Id>);

/// The routes found in one run of the solver. They do not depend on traffic, so retries and repairs
/// use them again, and so does the way back.
#[derive(Default)]
pub(super) struct Routes(Mutex<FxHashMap<Key, Result<Path, Failure>>>);

impl Routes {
    pub fn find(
        &self,
        drone: &Drone,
        space: Space,
        from: Point,
        to: Point,
        effort: &mut Effort,
    ) -> Result<Path, Failure> {
        let mission = drone.mission;
        let points = space.body.pads.iter().map(|pad| pad.point).chain([from, to]);
        // The shadows of a moving zone share its id, and differ in their times.
        let times = space.zones.iter().flat_map(|zone| [zone.start().0, zone.end().0]);
        let Body { margin_m, extra_clearance_m, .. } = *space.body;
        let limits =
            [mission.radius, margin_m, extra_clearance_m, mission.speed, mission.max_accel];
        let numbers = points.flat_map(<[f64; 3]>::from).chain(limits).chain(times);
        let zones = space.zones.iter().map(|zone| zone.id().clone());
        let key = (mission.id.clone(), numbers.map(f64::to_bits).collect(), zones.collect());
        let kept = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = kept().get(&key) {
            return known.clone();
        }
        let is_return = to == mission.hub && from == mission.destination && from != to;
        let outbound = is_return.then(|| self.find(drone, space, to, from, effort));
        let found = outbound
            .and_then(|outbound| in_reverse(outbound, space, from))
            .unwrap_or_else(|| widest_route(drone, space, [from, to], effort))
            .map(|flown| flown.path);
        let mut kept = kept();
        if kept.len() >= MOST_KEPT {
            kept.clear();
        }
        kept.insert(key, found.clone());
        found
    }
}

/// The return route, if the outbound one decides it. In reverse its lines are sampled at other places, so
/// one that only just fits may not do.
fn in_reverse(
    outbound: Result<Path, Failure>,
    space: Space,
    from: Point,
) -> Option<Result<Flown, Failure>> {
    match outbound {
        Ok(path) => path.reversed().flown_clear(space, State::at_rest(from)).map(Ok),
        Err(Failure::NoClearance(Place::Start)) => Some(Err(Failure::NoClearance(Place::End))),
        Err(Failure::NoClearance(Place::End)) => Some(Err(Failure::NoClearance(Place::Start))),
        Err(why) => Some(Err(why)),
    }
}

/// The quickest route that leaves the body its extra clearance, unless it is much quicker to do without.
fn widest_route(
    drone: &Drone,
    space: Space,
    [from, to]: [Point; 2],
    effort: &mut Effort,
) -> Result<Flown, Failure> {
    let (body, extra_clearance_m) = (space.body, space.extra_clearance_at(from));
    // The more radii it may stray, the longer a way round that is worth.
    let radii = extra_clearance_m / body.mission.radius;
    let most = 1.0 + (Tuning::SLOW_ROUTE - 1.0) * (radii * radii).clamp(1.0, 6.0);
    let mut narrow = None;
    for share in EXTRA_CLEARANCE_SHARES.into_iter().filter(|_| extra_clearance_m > 0.0) {
        let wide = Space { body: &body.widened_by(share * extra_clearance_m), ..space };
        let Ok(wide) = quickest(drone, wide, [from, to], false, effort) else { continue };
        let costs_little = |other: &Flown| wide.duration_s() <= most * other.duration_s();
        let plain = Track::straight(from, to).path(body, body.cruise_z());
        if costs_little(&plain.flown(body, State::at_rest(from))) {
            return Ok(wide);
        }
        let narrow = narrow.get_or_insert_with(|| quickest(drone, space, [from, to], true, effort));
        if narrow.as_ref().map_or(true, costs_little) {
            return Ok(wide);
        }
    }
    narrow.unwrap_or_else(|| quickest(drone, space, [from, to], true, effort))
}

/// Over the roofs, straight or round the zones, and by a search if that fails or is slow. The search is
/// short unless the route `is_needed`.
fn quickest(
    drone: &Drone,
    space: Space,
    [from, to]: [Point; 2],
    is_needed: bool,
    effort: &mut Effort,
) -> Result<Flown, Failure> {
    let (body, start) = (space.body, State::at_rest(from));
    let plain = Track::straight(from, to).path(body, body.cruise_z());
    if plain.is_clear(Space { spare_m: body.tuning.spare_m, ..space })
        && let Some(flown) = plain.clone().flown_clear(space, start)
    {
        return Ok(flown);
    }
    let quicker = |a: &Flown, b: &Flown| a.duration_s().total_cmp(&b.duration_s());
    let obstacles = Space { zones: &[], ..space };
    let mut tracks = vec![(Track::straight(from, to), space)];
    if !space.zones.is_empty() {
        tracks.extend(
            Track::round_zones(space, from, to).into_iter().map(|track| (track, obstacles)),
        );
    }
    let fly = |(track, roofs): (Track, Space)| {
        track.over_roofs(roofs)?.path(body, body.cruise_z()).flown_clear(space, start)
    };
    let mut direct = tracks.into_iter().filter_map(fly).min_by(quicker);

    let in_empty_air = plain.flown(body, start);
    let is_quick =
        |flown: &Flown| flown.duration_s() <= Tuning::SLOW_ROUTE * in_empty_air.duration_s();
    if let Some(direct) = direct.take_if(|direct| is_quick(direct)) {
        return Ok(direct);
    }
    // A zone that will end can be waited for, so a way past it is not worth a long search.
    let thorough = direct.is_none() && space.zones.iter().all(|zone| zone.is_lasting());
    let is_cut_off =
        || drone.is_cut_off(space.zones, body.grid.voxel_at(from), body.grid.voxel_at(to));
    let leg_m = (to - from).xy().norm();
    let climbs = [from, to].map(|end| (end, Climb::new(body, end, leg_m, body.cruise_z())));
    let preferred = |place: Point| {
        let [one, other] = climbs.map(|(end, climb)| climb.height((place - end).xy().norm()));
        body.relief.under(place) + one.min(other)
    };
    let count = if direct.is_some() { 1 } else { usize::MAX };
    let (mut best, mut failure, mut is_shut_in) = (direct, Failure::OutOfBudget, false);
    for (index, mut rung) in body.tuning.rungs(leg_m, thorough).into_iter().take(count).enumerate()
    {
        if best.is_some() {
            // A finer search may find a gap that saves the detour, but it is not needed.
            (rung.budget, rung.is_last) = (rung.budget.min(Tuning::SHORTCUT_NODES), false);
        } else if !is_needed {
            // Only a pad that the coarse lattices cannot get out of is worth the finer ones.
            if rung.is_last || (index > 1 && !is_shut_in) {
                break;
            }
            rung.budget = rung.budget.min(Tuning::WIDENED_NODES);
        } else if index == 1 && thorough && is_cut_off() {
            return Err(Failure::NoClearance(Place::Between));
        }
        let space = Space { spare_m: rung.spare_m, is_tight: rung.is_last, ..space };
        match (Lattice { space, rung, preferred: &preferred }).find(from, Target::Point(to), effort)
        {
            Ok(steps) => {
                best = best.into_iter().chain(smooth(space, &steps, &preferred)).min_by(quicker)
            }
            Err(why) if rung.is_last => failure = why,
            Err(why) => is_shut_in = matches!(why, Failure::NoClearance(_)),
        }
        if best.as_ref().is_some_and(is_quick) {
            break;
        }
    }
    best.ok_or(failure)
}
