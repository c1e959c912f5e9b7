//! Draws buildings as voxels: each one that a building fills, wholly or in part.

use dtapp::airspace::{Grid, Voxel};

use super::parts::{Block, beside_parts};
use super::{Building, Footprints};
use crate::clip::{Rect, holds, inner_point};
use crate::flaw::Flaw;
use crate::{Report, limits};

impl Footprints {
    /// `ground` has the height of each column, if they differ.
    pub fn extrude(
        self,
        grid: &mut Grid,
        ground: Option<&[f32]>,
        report: &mut Report,
    ) -> Result<(), Flaw> {
        let rows = self.buildings.iter().map(|building| rows_to_draw(building, grid)).sum::<f64>();
        limits::ROWS_DRAWN.check_or(rows as usize, limits::FEWER_VOXELS)?;
        let (parts, wholes): (Vec<_>, Vec<_>) =
            self.buildings.into_iter().partition(|one| one.storeys.is_part);
        let block = |Building { shape, storeys }: &Building, grid: &Grid| Block {
            strips: grid.columns_under(&shape.outline, &shape.holes),
            storeys: *storeys,
        };
        let placed = |part: &Building| {
            (inner_point(&part.shape.outline).unwrap_or(part.shape.outline[0]), block(part, grid))
        };
        let mut parts: Vec<_> = parts.iter().map(placed).collect();
        parts.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));

        let mut hanging = 0;
        for whole in &wholes {
            let outline = &whole.shape.outline;
            let Some(Rect { min, max }) = Rect::round(outline.iter().copied()) else { continue };
            let [first, end] =
                [min[0], max[0]].map(|x| parts.partition_point(|(place, _)| place[0] < x));
            let is_own =
                |place: [f64; 2]| (min[1]..=max[1]).contains(&place[1]) && holds(outline, place);
            let own = parts[first..end].iter_mut().filter(|(place, _)| is_own(*place));
            let mut own: Vec<_> = own.map(|(_, part)| part).collect();
            let rest = beside_parts(block(whole, grid), &mut own);
            let is_raised = |block: &Block| block.strips.is_empty() || block.storeys.bottom_m > 0.0;
            let are_parts_raised = own.iter().any(|part| !part.strips.is_empty())
                && own.iter().all(|part| is_raised(part));
            hanging += usize::from(
                are_parts_raised && whole.storeys.bottom_m == 0.0 && rest.iter().all(is_raised),
            );
            rest.iter().for_each(|block| fill(grid, block, ground));
        }
        parts.iter().for_each(|(_, part)| fill(grid, part, ground));
        report.count(
            hanging,
            "building",
            "open at the ground, being wholly replaced by parts that are all raised",
        );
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

/// On a slope, the top counts from the highest ground under a building, and the bottom from the lowest.
fn fill(grid: &mut Grid, Block { strips, storeys }: &Block, ground: Option<&[f32]>) {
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
