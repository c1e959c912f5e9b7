//! Seeded worlds: the paper's Monte Carlo set-up, cities, and traffic for any map.
//!
//! One seed gives one world on every platform. Obstacles, zones and missions each draw from their
//! own stream, so asking for more missions or zones leaves the rest as it was.

mod blocks;
mod city;
mod monte_carlo;
mod pads;
mod skyline;
mod traffic;

use std::fmt::Debug;
use std::ops::RangeInclusive;

pub use city::City;
pub use monte_carlo::MonteCarlo;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
pub use traffic::Traffic;

use crate::airspace::{Airspace, Grid, GridError, InvalidField};
use crate::flight::Mission;
use crate::geometry::Point;

/// The most zones in a world.
const MAX_ZONES: usize = 256;
/// The longest horizontal side of a world, in voxels.
const MAX_SIDE: u32 = 2048;
/// The greatest height of a world, in voxels.
const MAX_HEIGHT: u32 = 128;

/// An airspace of 1 m voxels at the origin, and missions in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct World {
    /// The obstacles and zones.
    pub airspace: Airspace,
    /// The missions in order of departure, with ids from 0.
    pub missions: Vec<Mission>,
}

/// Why nothing could be generated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GenerateError {
    /// An option is out of range.
    #[error(transparent)]
    Option(#[from] InvalidField),
    /// The grid cannot be made.
    #[error(transparent)]
    Grid(#[from] GridError),
    /// The map has too few places to land.
    #[error("the map has too few places in the open air, on the ground or on roofs, for the pads")]
    NoRoom,
}

#[derive(Clone, Copy)]
enum Stream {
    Obstacles,
    Zones,
    Missions,
}

fn seeded(seed: u64, stream: Stream) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(stream as u64);
    rng
}

/// Two decimals keep the written files short.
fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

fn draw_rounded(rng: &mut impl Rng, range: RangeInclusive<f64>) -> f64 {
    rounded(rng.random_range(range.clone())).clamp(*range.start(), *range.end())
}

fn check_within<T: PartialOrd + Debug>(
    field: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), InvalidField> {
    let problem = format!("must be from {:?} to {:?}, not {value:?}", range.start(), range.end());
    InvalidField::unless(range.contains(&value), field, problem)
}

fn empty_grid(size: [u32; 3], min_side: u32, min_height: u32) -> Result<Grid, GenerateError> {
    let [x, y, z] = size;
    let fits = [x, y].iter().all(|side| (min_side..=MAX_SIDE).contains(side))
        && (min_height..=MAX_HEIGHT).contains(&z);
    let problem = format!(
        "must be {min_side} to {MAX_SIDE} voxels each way and {min_height} to {MAX_HEIGHT} high, \
         not {x} x {y} x {z}"
    );
    InvalidField::unless(fits, "size", problem)?;
    Ok(Grid::new(size, Point::origin(), 1.0)?)
}
