//! Where a drone goes that must leave some zones, or land wherever it can.

use std::f64::consts::TAU;

use super::lattice::{Lattice, Target};
use super::path::{Corner, Path, State};
use super::roofs::Track;
use super::smoothing::smooth;
use super::space::{Space, Span};
use crate::airspace::Zone;
use crate::geometry::{Point, Vector};
use crate::planner::Effort;
use crate::planner::drone::{Body, Drone, Failure, Place, Tuning, surface_under};

/// The headings in which a straight way out is looked for, each level and climbing.
const HEADINGS: u32 = 32;
/// The most ways out that traffic may choose from.
const EXITS: usize = 5;
/// The most nodes of a search for the nearest place of some kind.
const BUDGET: usize = 60_000;

/// The quickest ways out of `zones` within a space. Each runs on, so that the drone brakes outside.
/// `from` is where a route that is not a straight line starts.
pub(super) fn exits(
    space: Space,
    zones: &[&Zone],
    (state, from): (State, Point),
    effort: &mut Effort,
) -> Result<Vec<Path>, Failure> {
    let (body, grid) = (space.body, space.body.grid);
    let is_outside = |point: Point| {
        !zones.iter().any(|zone| zone.contains(grid.voxel_at(point)))
            && !zones.iter().any(|zone| space.touches(zone, point, point))
    };
    let headings =
        (0..HEADINGS).map(|index| (TAU * f64::from(index) / f64::from(HEADINGS)).sin_cos());
    let slanted = headings.flat_map(|(y, x)| [0.0, 0.5].map(|z| Vector::new(x, y, z).normalize()));
    let directions = slanted.chain([Vector::z(), -Vector::z()]);
    let mut dashes: Vec<_> =
        directions.filter_map(|direction| Dash::new(body, state, direction, &is_outside)).collect();
    dashes.sort_by(|a, b| a.cost_s.total_cmp(&b.cost_s));

    let path_past = |Dash { edge, rest, .. }: Dash| {
        [1.0, 0.3, 0.0].into_iter().find_map(|share| {
            let end = edge.lerp(&rest, share);
            if !is_outside(end) || !space.is_clear(end, end) {
                return None;
            }
            let straight = Path::new(vec![Corner::at(from), Corner::at(end)]);
            if straight.clone().flown_clear(space, state).is_some() {
                return Some(straight);
            }
            let [one, other] = [from, end].map(|point| point.z - body.relief.under(point));
            let over = Track::straight(from, end).over_roofs(space)?.path(body, one.min(other));
            over.is_clear(space).then_some(over)
        })
    };
    // Neighbouring headings are alike, so every other one is passed over once one has been found.
    let paths: Vec<_> = dashes.into_iter().filter_map(path_past).step_by(2).take(EXITS).collect();
    if !paths.is_empty() {
        return Ok(paths);
    }
    if zones.iter().any(|zone| zone.depth(grid.voxel_at(from), grid).is_infinite()) {
        return Err(Failure::NoClearance(Place::Between));
    }
    let outside = Space { zones, ..space };
    let height = |place: Point, (low, high): Span| {
        let mut free = Vec::new();
        outside.free_heights(place, place, &mut free);
        let within = |(bottom, top): Span| {
            let (low, high) = (low.max(bottom), high.min(top));
            let spare_m = body.tuning.spare_m.min(0.5 * (high - low));
            (low <= high).then(|| place.z.min(high - spare_m).max(low + spare_m))
        };
        free.into_iter().filter_map(within).find(|&z| is_outside(Point::new(place.x, place.y, z)))
    };
    let (steps, space) = nearest(space, from, &height, effort)?;
    Ok(vec![smooth(space, &steps, &|_| from.z).ok_or(Failure::OutOfBudget)?.path])
}

/// A drone that turns to one direction and speeds up as hard as it can, until it is out.
struct Dash {
    /// Where it is out and can stay so, and where it then comes to rest.
    edge: Point,
    rest: Point,
    cost_s: f64,
}

impl Dash {
    fn new(
        body: &Body,
        mut state: State,
        direction: Vector,
        is_outside: &dyn Fn(Point) -> bool,
    ) -> Option<Self> {
        let (grid, mission) = (body.grid, body.mission);
        let wanted = direction * body.top_speed(direction);
        let step_m = (0.5 * grid.voxel_size()).min(mission.radius.max(0.1 * grid.voxel_size()));
        let mut cost_s = 0.0;
        while grid.contains(grid.voxel_at(state.position)) {
            let (edge, braking) = (state.position, body.braking(state.velocity));
            let is_inside = !is_outside(edge);
            if !is_inside && [1.0, 0.5].iter().all(|&share| is_outside(edge + braking * share)) {
                let rest = edge + braking + direction * body.tuning.spare_m;
                return Some(Self { edge, rest, cost_s });
            }
            let step_s = step_m
                / state.velocity.norm().max((step_m * mission.max_accel).sqrt().min(wanted.norm()));
            cost_s += step_s * if is_inside { 1.0 + Tuning::INCURSION_WEIGHT } else { 1.0 };
            let change = (wanted - state.velocity).cap_magnitude(mission.max_accel * step_s);
            state.position += (state.velocity + 0.5 * change) * step_s;
            state.velocity += change;
        }
        None
    }
}

/// The nearest spot on a roof or the ground that no zone will cover, and that `is_free`.
pub(super) fn landing_spot(
    drone: &Drone,
    space: Space,
    from: Point,
    is_free: &dyn Fn(Point) -> bool,
    effort: &mut Effort,
) -> Result<Point, Failure> {
    let grid = space.body.grid;
    let spot_under = |place: Point| {
        let spot = surface_under(grid, place);
        let is_covered = |zone: &&Zone| zone.contains(grid.voxel_at(spot));
        let is_open = grid.is_free(grid.voxel_at(place))
            && !drone.closures.zones.iter().any(is_covered)
            && !space.zones.iter().any(|zone| space.touches(zone, place, spot))
            && is_free(spot);
        is_open.then_some(spot)
    };
    if let Some(spot) = spot_under(from).filter(|_| grid.obstacle_at(from).is_none()) {
        return Ok(spot);
    }
    let height = |place: Point, _| {
        spot_under(place).filter(|&spot| grid.obstacle_at(spot).is_none()).map(|spot| spot.z)
    };
    let (steps, _) = nearest(space, from, &height, effort)?;
    Ok(steps[steps.len() - 1])
}

/// The steps to the nearest place for which there is a `height`, and the space that they keep to.
fn nearest<'a>(
    space: Space<'a>,
    from: Point,
    height: &dyn Fn(Point, Span) -> Option<f64>,
    effort: &mut Effort,
) -> Result<(Vec<Point>, Space<'a>), Failure> {
    let [x, y, _] = space.body.grid.size().map(f64::from);
    let mut failure = Failure::OutOfBudget;
    for mut rung in space.body.tuning.rungs(0.25 * x.max(y) * space.body.grid.voxel_size(), true) {
        rung.budget = rung.budget.min(BUDGET);
        let space = Space { spare_m: rung.spare_m, is_tight: rung.is_last, ..space };
        match (Lattice { space, rung, preferred: &|_| from.z }).find(
            from,
            Target::Any(height),
            effort,
        ) {
            Ok(steps) => return Ok((steps, space)),
            Err(why) => failure = why,
        }
    }
    Err(failure)
}
