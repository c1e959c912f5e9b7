//! Finding places to land on any grid, by sampling, so that the work is bounded.

use rand::Rng;

use super::GenerateError;
use super::skyline::Rect;
use crate::airspace::{Grid, Voxel};

/// How many free voxels vote on which connected part of the map is the open air.
const VOTERS: usize = 255;
/// How many usable columns are looked at before the best of them will do.
const CHOICES: usize = 64;
/// How many draws may find nothing usable before the map counts as full.
const MAX_DRAWS: usize = 1 << 16;

/// The pads of the largest connected part of a grid's air. All can reach each other.
pub(super) struct Pads<'a> {
    grid: &'a Grid,
    open_air: Voxel,
}

impl<'a> Pads<'a> {
    pub fn new(grid: &'a Grid, rng: &mut impl Rng) -> Result<Self, GenerateError> {
        let draw = |_| Voxel::from(grid.size().map(|side| rng.random_range(0..side as i32)));
        let voters: Vec<_> =
            (0..MAX_DRAWS).map(draw).filter(|&v| grid.is_free(v)).take(VOTERS).collect();
        let votes = |&&a: &&Voxel| voters.iter().filter(|&&b| grid.connects(a, b)).count();
        let &open_air = voters.iter().max_by_key(votes).ok_or(GenerateError::NoRoom)?;
        Ok(Self { grid, open_air })
    }

    /// Draws pads until one has the score `enough`, or else takes the best. A pad with no score
    /// is never taken.
    pub fn draw(
        &self,
        rng: &mut impl Rng,
        enough: i32,
        score: impl Fn(Voxel) -> Option<i32>,
    ) -> Result<Voxel, GenerateError> {
        let [x_side, y_side, _] = self.grid.size().map(|side| side as i32);
        let scored = (0..MAX_DRAWS)
            .filter_map(|_| self.pad_in(rng.random_range(0..x_side), rng.random_range(0..y_side)))
            .filter_map(|pad| Some((score(pad)?, pad)));
        let mut best = None;
        for (score, pad) in scored.take(CHOICES) {
            if score >= enough {
                return Ok(pad);
            }
            if best.is_none_or(|(top, _)| score > top) {
                best = Some((score, pad));
            }
        }
        best.map(|(_, pad)| pad).ok_or(GenerateError::NoRoom)
    }

    /// How far, up to `limit` voxels, the surface round a pad is level and clear overhead.
    pub fn level_radius(&self, pad: Voxel, limit: i32) -> i32 {
        let is_level = |[x, y]: [i32; 2]| {
            let v = Voxel::new(x, y, pad.z);
            self.is_on_surface(v)
                && (1..=limit).all(|up| !self.grid.is_obstacle(v.offset(0, 0, up)))
        };
        let ring = |reach: i32| {
            let square = Rect { min: [pad.x, pad.y], size: [1, 1] }.inset(-reach).columns();
            square.filter(move |[x, y]| (x - pad.x).abs().max((y - pad.y).abs()) == reach)
        };
        (1..=limit).take_while(|&reach| ring(reach).all(is_level)).count() as i32
    }

    /// The highest surface of a column that is in the open air.
    fn pad_in(&self, x: i32, y: i32) -> Option<Voxel> {
        let mut downwards = (0..self.grid.size()[2] as i32).rev().map(|z| Voxel::new(x, y, z));
        downwards.find(|&v| self.is_on_surface(v) && self.grid.connects(self.open_air, v))
    }

    fn is_on_surface(&self, v: Voxel) -> bool {
        self.grid.is_free(v) && !self.grid.is_free(v.offset(0, 0, -1))
    }
}
