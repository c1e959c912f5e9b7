//! Judges a flight's time in a zone against what its drone could have done alone. It uses nothing
//! of the planner, and nothing that the daemon announces.

use std::f64::consts::TAU;

use dtapp::airspace::Grid;
use dtapp::flight::{Mission, Trajectory};
use dtapp::geometry::{Point, SimTime, Vector};

use crate::settings::RuleSet;

const STEP_S: f64 = 0.02;
/// The steps in which a drone that has stopped is tested against a zone that may be on its way.
const LOOKOUT_STEP_S: f64 = 0.1;
/// The level headings in which the lone drone tries to get away.
const HEADINGS: u32 = 32;
/// So much longer in a zone than the lone drone is put down to the steps of a trajectory.
const TOLERANCE_S: f64 = 0.5;

/// A zone of full height that came without warning.
pub(super) struct Surprise<'a> {
    pub holds: &'a dyn Fn(Point, SimTime) -> bool,
    pub span: (SimTime, SimTime),
    /// The first time at which any drone could have changed course.
    pub heard_at: SimTime,
}

/// The number of some incursions, and their seconds.
pub(super) fn summary(seconds: &[f64]) -> String {
    format!("{}, {:.1} s", seconds.len(), seconds.iter().fold(0.0, |sum, s| sum + s))
}

impl Surprise<'_> {
    /// The seconds of each avoidable incursion of a fleet.
    pub fn judge<'f>(
        &self,
        flights: impl IntoIterator<Item = &'f (Mission, Option<Trajectory>)>,
        rules: RuleSet,
        grid: &Grid,
    ) -> Vec<f64> {
        let judge = |(mission, flown): &(Mission, Option<_>)| {
            let max_accel = if rules == RuleSet::Paper { f64::INFINITY } else { mission.max_accel };
            self.avoidable_s(flown.as_ref()?, mission, max_accel, grid)
        };
        flights.into_iter().filter_map(judge).collect()
    }

    /// How much longer a drone is inside than it need have been, if that is beyond the tolerance.
    /// `max_accel` is infinite under the paper's rules.
    pub fn avoidable_s(
        &self,
        flown: &Trajectory,
        mission: &Mission,
        max_accel: f64,
        grid: &Grid,
    ) -> Option<f64> {
        // A drone may stay on its own pads.
        let counts = |point: Point, t: SimTime| {
            let is_on = |pad: Point| grid.voxel_at(pad) == grid.voxel_at(point);
            (self.holds)(point, t) && !is_on(mission.hub) && !is_on(mission.destination)
        };
        let (first, last) = (self.heard_at.max(self.span.0), flown.end().min(self.span.1));
        let times = (0..).map(|step| first + f64::from(step) * STEP_S).take_while(|&t| t <= last);
        let inside = times.filter(|&t| t >= flown.start() && counts(flown.position_at(t), t));
        let inside_s = inside.count() as f64 * STEP_S;
        if inside_s <= TOLERANCE_S || flown.start() >= first {
            return Some(inside_s).filter(|&seconds| seconds > TOLERANCE_S);
        }
        let position = flown.position_at(first);
        let velocity = (position - flown.position_at(first - STEP_S)) / STEP_S;
        let headings =
            (0..HEADINGS).map(|index| (TAU * f64::from(index) / f64::from(HEADINGS)).sin_cos());
        let escapes = headings.map(|(y, x)| Vector::new(x, y, 0.0) * mission.speed);
        let counts = |point: Point, after_s: f64| counts(point, first + after_s);
        let lone = Lone { position, velocity, max_accel, radius: mission.radius };
        let times = escapes
            .chain([Vector::zeros()])
            .filter_map(|wanted| lone.inside_s(wanted, &counts, (inside_s, last - first), grid));
        Some(inside_s - times.reduce(f64::min)?).filter(|&seconds| seconds > TOLERANCE_S)
    }
}

#[derive(Clone, Copy)]
struct Lone {
    position: Point,
    velocity: Vector,
    max_accel: f64,
    radius: f64,
}

impl Lone {
    /// The seconds inside if it changes to a velocity as fast as it can, and brakes once it has that
    /// velocity and is where the zone does not come. `None` if it meets an obstacle, or is inside
    /// for `most_s`.
    fn inside_s(
        mut self,
        mut wanted: Vector,
        holds: &dyn Fn(Point, f64) -> bool,
        (most_s, lasts_s): (f64, f64),
        grid: &Grid,
    ) -> Option<f64> {
        let mut inside_s = 0.0;
        for after_s in (0..).map(|step| f64::from(step) * STEP_S).take_while(|&s| s <= lasts_s) {
            let mut later = (0..)
                .map(|step| after_s + f64::from(step) * LOOKOUT_STEP_S)
                .take_while(|&s| s <= lasts_s);
            if (self.velocity - wanted).norm() < 1e-9 && !later.any(|s| holds(self.position, s)) {
                if wanted == Vector::zeros() {
                    break;
                }
                wanted = Vector::zeros();
            }
            inside_s += if holds(self.position, after_s) { STEP_S } else { 0.0 };
            self.velocity += (wanted - self.velocity).cap_magnitude(self.max_accel * STEP_S);
            self.position += self.velocity * STEP_S;
            if inside_s >= most_s || self.touches_obstacle(grid) {
                return None;
            }
        }
        Some(inside_s)
    }

    /// The centre and the six poles of its sphere stand for all of it.
    fn touches_obstacle(&self, grid: &Grid) -> bool {
        let poles = (0..6).map(|pole| Vector::ith(pole / 2, [self.radius, -self.radius][pole % 2]));
        !grid.contains(grid.voxel_at(self.position))
            || self.position.z - self.radius < grid.origin().z - 0.5 * grid.voxel_size()
            || poles
                .chain([Vector::zeros()])
                .any(|pole| grid.is_obstacle(grid.voxel_at(self.position + pole)))
    }
}

#[cfg(test)]
mod tests {
    use dtapp::airspace::Voxel;
    use dtapp::flight::{Phase, Waypoint};

    use super::*;

    /// For a drone that flies on along y = 50 at 5 m/s, through a zone from x = 40 to 80.
    fn avoidable_s(heard_at_x: f64, grid: &Grid) -> Option<f64> {
        let [hub, destination] = [0.0, 100.0].map(|x| Point::new(x, 50.0, 5.0));
        let ends = [(0.0, hub), (20.0, destination)];
        let flown = ends.map(|(t, at)| Waypoint::new(SimTime(t), at, Phase::Outbound));
        let heard_at = SimTime(heard_at_x / 5.0);
        let holds = &|point: Point, _| (40.0..80.0).contains(&point.x);
        Surprise { holds, span: (heard_at - 0.5, SimTime::NEVER), heard_at }.avoidable_s(
            &Trajectory::new(flown.into()).unwrap(),
            &Mission::new(0.into(), hub, destination),
            4.0,
            grid,
        )
    }

    #[test]
    fn flying_on_is_avoidable_unless_it_is_the_quickest_way_out_or_a_wall_bars_the_other() {
        let mut grid = Grid::new([101, 100, 10], Point::origin(), 1.0).unwrap();
        let rounded = |x, grid: &Grid| avoidable_s(x, grid).map(f64::round);
        // From x = 45 it takes 2.5 s to turn back, and 1 s more to the edge.
        assert_eq!([20.0, 45.0, 70.0].map(|x| rounded(x, &grid)), [Some(8.0), Some(4.0), None]);
        (0..1000).for_each(|i| grid.add_obstacle(Voxel::new(42, i / 10, i % 10)));
        assert_eq!(rounded(45.0, &grid), None);
    }
}
