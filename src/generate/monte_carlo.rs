use rand::Rng;

use super::skyline::{Rect, Skyline};
use super::{
    GenerateError, MAX_ZONES, Stream, Traffic, World, check_within, draw_rounded, empty_grid,
    rounded, seeded,
};
use crate::airspace::{Airspace, Grid, InvalidField, Shape, Zone};
use crate::geometry::{Point, SimTime};

/// The paper's Monte Carlo set-up: obstacles in the lower two fifths of the levels, departures
/// from 1 to 1,000 s, radii from 0.5 to 2 m, speeds from 1 to 5 m/s, and zones that are active
/// somewhere between 100 and 500 s.
///
/// The paper leaves the shapes open. Here obstacles are small blocks that stand on the ground,
/// zones are boxes of the map's full height, and every mission has its own hub.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MonteCarlo {
    /// Chooses the world.
    pub seed: u64,
    /// Voxels along x and y (8 to 2,048) and z (3 to 128).
    pub size: [u32; 3],
    /// The share of the lower levels' voxels that are obstacles, from 0 to 0.5.
    pub obstacle_density: f64,
    /// See [`Traffic::missions`].
    pub missions: usize,
    /// How many zones, at most 256.
    pub zones: usize,
}

impl Default for MonteCarlo {
    fn default() -> Self {
        Self { seed: 0, size: [100, 100, 10], obstacle_density: 0.05, missions: 100, zones: 0 }
    }
}

impl MonteCarlo {
    /// Draws the world.
    pub fn generate(&self) -> Result<World, GenerateError> {
        let traffic = Traffic {
            seed: self.seed,
            missions: self.missions,
            hubs: 0,
            horizon_s: 999.0,
            speed: 1.0..=5.0,
            radius: 0.5..=2.0,
        };
        traffic.validate()?;
        check_within("obstacle_density", self.obstacle_density, 0.0..=0.5)?;
        check_within("zones", self.zones, 0..=MAX_ZONES)?;
        let mut grid = empty_grid(self.size, 8, 3)?;
        self.scatter_obstacles(&mut grid);

        let mut missions = traffic.generate(&grid)?;
        for mission in &mut missions {
            mission.depart_at = SimTime(rounded(mission.depart_at.0 + 1.0));
        }
        let mut airspace = Airspace::new(grid);
        let mut rng = seeded(self.seed, Stream::Zones);
        for index in 0..self.zones {
            airspace.set_zone(self.zone(index, airspace.grid(), &mut rng)?);
        }
        Ok(World { airspace, missions })
    }

    fn scatter_obstacles(&self, grid: &mut Grid) {
        let mut rng = seeded(self.seed, Stream::Obstacles);
        let [x, y, z] = self.size.map(|side| side as i32);
        let levels = z * 2 / 5;
        let wanted = (self.obstacle_density * f64::from(x * y * levels)).round() as u64;
        let (mut skyline, mut placed) = (Skyline::new(grid), 0);
        // At least half of the space stays free, so a good share of the draws adds something.
        while placed < wanted {
            let min = [x, y].map(|side| rng.random_range(0..side));
            let size = [(); 2].map(|()| rng.random_range(1..=3));
            placed += skyline.raise(Rect { min, size }, rng.random_range(1..=levels));
        }
        skyline.add_solid(grid);
    }

    /// A box whose sides are a tenth to a fifth of the map's.
    fn zone(&self, index: usize, grid: &Grid, rng: &mut impl Rng) -> Result<Zone, InvalidField> {
        let [[west, east], [south, north]] = [self.size[0], self.size[1]].map(|side| {
            let length = rng.random_range(side / 10..=side / 5).max(1);
            let first = rng.random_range(0..=side - length);
            [first, first + length].map(|face| f64::from(face) - 0.5)
        });
        let shape = Shape::Box {
            min: Point::new(west, south, -0.5),
            max: Point::new(east, north, f64::from(self.size[2]) - 0.5),
        };
        let [one, other] = [(); 2].map(|()| SimTime(draw_rounded(rng, 100.0..=500.0)));
        Zone::new(index.into(), shape, one.min(other), one.max(other), grid)
    }
}
