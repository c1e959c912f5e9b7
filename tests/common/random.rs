//! Seeded, cramped and awkward worlds.

use dtapp::airspace::{Grid, Shape, Voxel};
use dtapp::flight::{Mission, Rules};
use dtapp::geometry::{Point, SimTime, Vector};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The random numbers, and whether worlds are of any scale or only near 1 m voxels.
pub struct Dice(pub ChaCha8Rng, bool);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed), false)
    }

    /// For voxels of 5 cm to 20 m, and speeds of 0.5 to 30 m/s.
    pub fn at_any_scale(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed), true)
    }

    pub fn chance(&mut self, p: f64) -> bool {
        self.0.random_bool(p)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options.choose(&mut self.0).unwrap().clone()
    }

    fn voxel(&mut self, grid: &Grid) -> Voxel {
        grid.size().map(|side| self.0.random_range(0..side as i32)).into()
    }

    /// Walls and rubble, at any origin and scale.
    pub fn grid(&mut self) -> Grid {
        let size =
            [self.0.random_range(12..40), self.0.random_range(12..40), self.0.random_range(1..9)];
        let origin = self.pick(&[Point::origin(), Point::new(4_200_000.3, -17.25, 90.0)]);
        let voxels: &[f64] = if self.1 {
            &[0.05, 0.2, 0.5, 1.0, 1.0, 2.5, 8.0, 20.0]
        } else {
            &[1.0, 1.0, 0.5, 2.5]
        };
        let mut grid = Grid::new(size, origin, self.pick(voxels)).unwrap();
        for _ in 0..self.0.random_range(0..8) {
            let (from, along_x) = (self.voxel(&grid), self.chance(0.5));
            let height = self.0.random_range(1..12);
            for i in 0..self.0.random_range(3..25) {
                let (x, y) = if along_x { (from.x + i, from.y) } else { (from.x, from.y + i) };
                (0..height).for_each(|z| grid.add_obstacle(Voxel::new(x, y, z)));
            }
        }
        let rubble = f64::from(size.iter().product::<u32>()) * self.pick(&[0.0, 0.02, 0.15]);
        for _ in 0..rubble as usize {
            grid.add_obstacle(self.voxel(&grid));
        }
        grid
    }

    /// Flyable rules, at times with a margin and limits.
    pub fn flyable(&mut self, grid: &Grid) -> Rules {
        let mut rules = Rules::flyable();
        let flyable = rules.flyable.as_mut().unwrap();
        flyable.margin = self.pick(&[0.0, 0.0, 0.7]) * grid.voxel_size();
        if self.chance(0.3) {
            (flyable.max_climb, flyable.max_descent) = (2.0, 1.0);
            flyable.min_altitude = grid.origin().z + 1.5 * grid.voxel_size();
        }
        rules
    }

    /// A point in a free voxel, often off its centre.
    pub fn pad(&mut self, grid: &Grid) -> Point {
        let voxel =
            std::iter::repeat_with(|| self.voxel(grid)).find(|&v| !grid.is_obstacle(v)).unwrap();
        let off_centre = if self.chance(0.3) { grid.voxel_size() } else { 0.0 };
        grid.centre(voxel) + Vector::from([(); 3].map(|()| self.between(-0.49, 0.49))) * off_centre
    }

    /// A mission whose pads are often among the `shared` ones.
    pub fn mission(&mut self, id: usize, grid: &Grid, shared: &[Point], now: f64) -> Mission {
        let [hub, destination] =
            [0.4, 0.15].map(|p| if self.chance(p) { self.pick(shared) } else { self.pad(grid) });
        let mut mission = Mission::new(id.into(), hub, destination);
        mission.speed = self.pick(&[1.0, 2.0, 5.0, 3.7, 9.3]) * grid.voxel_size();
        mission.radius = self.between(0.2, 2.0) * grid.voxel_size();
        mission.max_accel = self.pick(&[4.0, 4.0, 1.5, 12.0]) * grid.voxel_size();
        mission.dwell = self.pick(&[0.0, 2.5, 10.0]);
        mission.depart_at = SimTime(now + self.pick(&[0.0, 0.0, 3.0, 11.7]));
        mission.one_way = self.chance(0.15);
        mission.drone = self.pick(&[None, None, None, Some("A"), Some("B")]).map(String::from);
        mission.priority = self.pick(&[0, 0, 0, 1, -1]);
        if self.1 {
            mission.speed = mission.speed.clamp(0.5, 30.0);
            if self.chance(0.4) {
                // A drone that is not made to the map's scale.
                mission.speed = self.pick(&[0.5, 3.0, 12.0, 30.0]);
                mission.max_accel = self.pick(&[1.5, 4.0, 12.0]);
                mission.radius = mission.radius.min(self.pick(&[0.15, 1.0]));
            }
        }
        mission
    }

    pub fn shape(&mut self, grid: &Grid, near: Point) -> Shape {
        let reach = self.between(0.3, 9.0) * grid.voxel_size();
        let height = self.pick(&[reach, 100.0 * grid.voxel_size()]);
        let (floor, ceiling) = (near.z - height, near.z + height);
        match self.0.random_range(0..4) {
            0 => {
                let half =
                    Vector::new(reach, self.pick(&[reach, 200.0 * grid.voxel_size(), 0.1]), height);
                Shape::Box { min: near - half, max: near + half }
            }
            1 => Shape::Cylinder { center: [near.x, near.y], radius: reach, floor, ceiling },
            2 => {
                let corner = |_| [near.x, near.y].map(|c| c + self.between(-2.0, 2.0) * reach);
                Shape::Prism { vertices: (0..5).map(corner).collect(), floor, ceiling }
            }
            _ => Shape::Voxels((0..60).map(|_| self.voxel(grid)).collect()),
        }
    }
}
