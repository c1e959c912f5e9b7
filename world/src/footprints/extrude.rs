//! Draws buildings as voxels: each one that a building fills, wholly or in part.

use std::ops::Range;

use dtapp::airspace::{Grid, Voxel};
use rustc_hash::FxHashMap;

use super::tags::{Source, Storeys};
use super::{Building, Footprints};
use crate::clip::{Rect, holds, inner_point};
use crate::flaw::Flaw;
use crate::limits;

/// An outline that is this much taller than all of its parts holds more than they show.
const UNSHOWN_M: f64 = 3.0;

/// An index north, and a range of indices east.
type Strip = (i32, Range<i32>);

impl Footprints {
    /// `ground` has the height of each column, if they differ.
    pub fn extrude(self, grid: &mut Grid, ground: Option<&[f32]>) -> Result<(), Flaw> {
        let rows = self.buildings.iter().map(|building| rows_to_draw(building, grid)).sum::<f64>();
        limits::ROWS_DRAWN
            .check_or(rows as usize, "give a larger --voxel-size or a smaller --extent")?;
        let (parts, wholes): (Vec<_>, Vec<_>) =
            self.buildings.into_iter().partition(|one| one.storeys.is_part);
        let placed = |part: Building| {
            (inner_point(&part.shape.outline).unwrap_or(part.shape.outline[0]), part)
        };
        let mut parts: Vec<_> = parts.into_iter().map(placed).collect();
        parts.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));

        for Building { shape, mut storeys } in wholes {
            let Some(Rect { min, max }) = Rect::round(shape.outline.iter().copied()) else {
                continue;
            };
            let [first, end] =
                [min[0], max[0]].map(|x| parts.partition_point(|(place, _)| place[0] < x));
            let is_own = |place: [f64; 2]| {
                (min[1]..=max[1]).contains(&place[1]) && holds(&shape.outline, place)
            };
            let own = parts[first..end].iter_mut().filter(|(place, _)| is_own(*place));
            let mut own: Vec<_> = own.map(|(_, part)| part).collect();
            for part in own.iter_mut().filter(|part| part.storeys.source == Source::Guess) {
                if storeys.source != Source::Guess && part.storeys.bottom_m < storeys.top_m {
                    part.storeys.top_m = storeys.top_m;
                }
            }
            let tallest_m = own.iter().map(|part| part.storeys.top_m).fold(0.0, f64::max);
            if storeys.source == Source::Height && storeys.top_m > tallest_m + UNSHOWN_M {
                own.clear();
            }
            // A guess is no reason to stand over parts that are known.
            if storeys.source == Source::Guess
                && own.iter().any(|part| part.storeys.bottom_m == 0.0)
            {
                storeys.top_m = storeys.top_m.min(tallest_m);
            }
            let shown = own
                .iter()
                .flat_map(|part| grid.columns_under(&part.shape.outline, &part.shape.holes));
            let rest = without(grid.columns_under(&shape.outline, &shape.holes), shown.collect());
            fill(grid, &rest, storeys, ground);
        }
        for (_, Building { shape, storeys }) in parts {
            fill(grid, &grid.columns_under(&shape.outline, &shape.holes), storeys, ground);
        }
        Ok(())
    }
}

/// About how many steps it takes to draw a building.
fn rows_to_draw(Building { shape, storeys }: &Building, grid: &Grid) -> f64 {
    let sides = Rect::round(shape.outline.iter().copied()).map_or([0.0; 2], Rect::sides);
    let lengths = [sides[0], sides[1], storeys.top_m];
    let [x, y, z] = [0, 1, 2]
        .map(|axis| (lengths[axis] / grid.voxel_size() + 1.0).min(grid.size()[axis].into()));
    y * (z * (1.0 + x / 1_000.0) + shape.corner_count() as f64 / 4.0)
}

fn without(strips: Vec<Strip>, removed: Vec<Strip>) -> Vec<Strip> {
    let mut gaps: FxHashMap<i32, Vec<Range<i32>>> = FxHashMap::default();
    removed.into_iter().for_each(|(y, xs)| gaps.entry(y).or_default().push(xs));
    gaps.values_mut().for_each(|gaps| gaps.sort_by_key(|gap| gap.start));
    let mut left = Vec::new();
    for (y, Range { mut start, end }) in strips {
        for gap in gaps.get(&y).into_iter().flatten() {
            left.push((y, start..gap.start.min(end)));
            start = start.max(gap.end);
        }
        left.push((y, start..end));
    }
    left.retain(|(_, xs)| !xs.is_empty());
    left
}

/// On a slope, the top counts from the highest ground under a building, and the bottom from the lowest.
fn fill(grid: &mut Grid, strips: &[Strip], storeys: Storeys, ground: Option<&[f32]>) {
    let [width, _, height] = grid.size().map(|side| side as i32);
    let under = |ground: &[f32]| {
        let cells = strips
            .iter()
            .flat_map(|(y, xs)| &ground[(y * width + xs.start) as usize..][..xs.len()]);
        cells.fold((f32::INFINITY, f32::NEG_INFINITY), |all, &z| (all.0.min(z), all.1.max(z)))
    };
    let (low, high) = ground.map_or((0.0, 0.0), under);
    let layer =
        |z: f64| ((z - grid.origin().z) / grid.voxel_size() + 0.5).clamp(0.0, height.into());
    let (bottom, top) =
        (layer(f64::from(low) + storeys.bottom_m), layer(f64::from(high) + storeys.top_m));
    for z in bottom as i32..(top - 1e-6).ceil() as i32 {
        for (y, xs) in strips {
            grid.add_obstacle_row(Voxel::new(xs.start, *y, z), xs.len() as u32);
        }
    }
}
