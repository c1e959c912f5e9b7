use std::f64::consts::PI;
use std::ops::RangeInclusive;

use rand::Rng;

use super::{
    GenerateError, MAX_ZONES, Stream, Traffic, World, blocks, check_within, draw_rounded,
    empty_grid, rounded, seeded,
};
use crate::airspace::{Airspace, Grid, InvalidField, Shape, Zone};
use crate::geometry::{Point, SimTime};

/// How many voxels a zone holds in the paper's fourth experiment.
const ZONE_VOXELS: RangeInclusive<usize> = 500..=2000;

/// A city with delivery hubs. The defaults are those of the paper's fourth experiment.
///
/// Buildings are hollow shells, as in a simulator's exports. Zones hold 500 to 2,000 voxels in
/// the upper half of the air, start within two horizons, and last 2/9 to 2/3 of a horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct City {
    /// Chooses the city.
    pub seed: u64,
    /// Voxels along x and y (40 to 2,048) and z (12 to 128).
    pub size: [u32; 3],
    /// See [`Traffic::missions`].
    pub missions: usize,
    /// See [`Traffic::hubs`].
    pub hubs: usize,
    /// How many zones, at most 256.
    pub zones: usize,
    /// See [`Traffic::horizon_s`].
    pub horizon_s: f64,
    /// See [`Traffic::speed`].
    pub speed: RangeInclusive<f64>,
    /// See [`Traffic::radius`].
    pub radius: RangeInclusive<f64>,
}

impl Default for City {
    fn default() -> Self {
        let Traffic { seed, missions, hubs, horizon_s, speed, radius } = Traffic::default();
        Self { seed, size: [400, 400, 25], missions, hubs, zones: 2, horizon_s, speed, radius }
    }
}

impl City {
    /// Builds the city and its traffic.
    pub fn generate(&self) -> Result<World, GenerateError> {
        let Self { seed, size, missions, hubs, zones, horizon_s, speed, radius } = self.clone();
        let traffic = Traffic { seed, missions, hubs, horizon_s, speed, radius };
        traffic.validate()?;
        check_within("zones", zones, 0..=MAX_ZONES)?;
        let mut grid = empty_grid(size, 40, 12)?;
        blocks::build(&mut grid, seeded(seed, Stream::Obstacles));

        let missions = traffic.generate(&grid)?;
        let mut airspace = Airspace::new(grid);
        let mut rng = seeded(seed, Stream::Zones);
        for index in 0..zones {
            airspace.set_zone(self.zone(index, airspace.grid(), &mut rng)?);
        }
        Ok(World { airspace, missions })
    }

    /// Boxes and cylinders take turns.
    fn zone(&self, index: usize, grid: &Grid, rng: &mut impl Rng) -> Result<Zone, InvalidField> {
        let lowest = self.size[2] / 2;
        let levels = rng.random_range(6..=13).min(self.size[2] - lowest);
        let floor = f64::from(rng.random_range(lowest..=self.size[2] - levels)) - 0.5;
        let ceiling = floor + f64::from(levels);
        // Rounding out to whole voxels adds up to half as many again.
        let voxels = rng.random_range(*ZONE_VOXELS.start()..=ZONE_VOXELS.end() * 2 / 3);
        let area = voxels as f64 / f64::from(levels);

        let mut place = |reach: f64| {
            [0, 1].map(|i| rng.random_range(reach..=f64::from(self.size[i] - 1) - reach).round())
        };
        let shape = if index.is_multiple_of(2) {
            let side = area.sqrt().ceil();
            let [x, y] = place(side).map(|c| c - (side / 2.0).floor() - 0.5);
            Shape::Box {
                min: Point::new(x, y, floor),
                max: Point::new(x + side, y + side, ceiling),
            }
        } else {
            let radius = rounded((area / PI).sqrt());
            Shape::Cylinder { center: place(radius + 1.0), radius, floor, ceiling }
        };
        let start = draw_rounded(rng, 0.0..=2.0 * self.horizon_s);
        let end = rounded(start + self.horizon_s * rng.random_range(2.0..=6.0) / 9.0).max(start);
        Zone::new(index.into(), shape, SimTime(start), SimTime(end), grid)
    }
}
