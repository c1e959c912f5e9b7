//! From triangles to voxels. Real meshes are not watertight, so no inside is worked out: each voxel
//! that a triangle touches is solid, and so is all the air that the sky does not reach.

use dtapp::airspace::{Grid, Voxel};
use dtapp::geometry::Point;

use super::{Mesh, Triangle, areas, ground};
use crate::Up;
use crate::clip::{Rect, slice};
use crate::flaw::Flaw;
use crate::layout::{Layout, USUAL_AIR_M, cropped};
use crate::limits;
use crate::load::Job;
use crate::report::counted;
use crate::voxel_map::copy_obstacles;

/// A scene that is too small for voxels of a metre gets about this many along its longer side.
const VOXELS_ACROSS: f64 = 100.0;
const TALLEST_M: f64 = 1_000.0;
/// What rises less than this many voxels over the ground is part of it, as roads and kerbs are.
const GROUND_VOXELS: f64 = 0.25;

impl Mesh {
    pub fn voxelise(mut self, job: &mut Job) -> Result<Grid, Flaw> {
        let (up, scale) = (job.recipe.up.unwrap_or(self.usual_up), job.recipe.scale.unwrap_or(1.0));
        for corner in self.triangles.as_flattened_mut() {
            let [x, y, z] = corner.map(|c| c * scale);
            *corner = if up == Up::Y { [x, -z, y] } else { [x, y, z] };
        }
        let corners = || self.triangles.as_flattened().iter();
        let covered = Rect::round(corners().map(|&[x, y, _]| [x, y]))
            .ok_or_else(|| Flaw::new("holds no triangle"))?;
        let (lowest, tallest) = heights(corners().map(|corner| corner[2]));
        let floor = ground::level(&self.triangles, covered, (lowest, tallest));
        self.describe((up, scale), covered, (lowest, floor, tallest), job);

        let area = cropped(covered, job.recipe, &mut job.report);
        let in_other_units =
            |flaw: Flaw| flaw.followed_by("; if it is not in metres, give --scale");
        let side_m = area.sides()[0].max(area.sides()[1]);
        let layout = Layout {
            ground: floor..=floor,
            tallest,
            usual_air_m: USUAL_AIR_M.min(0.5 * side_m),
            usual_voxel_m: (side_m / VOXELS_ACROSS).min(1.0),
            ..Layout::outdoors(area)
        };
        let mut grid = layout.grid(job.recipe, &mut job.report).map_err(in_other_units)?;
        // Air must not get under a sheet of terrain from beyond its edge.
        if let Some(shared) = area.shared_with(covered) {
            let [first, last] =
                [shared.min, shared.max].map(|[x, y]| grid.voxel_at(Point::new(x, y, floor)));
            let size =
                [(last.x - first.x + 1) as u32, (last.y - first.y + 1) as u32, grid.size()[2]];
            let mut scene =
                Grid::new(size, grid.centre(first), grid.voxel_size()).map_err(Flaw::new)?;
            self.draw(&mut scene, job)?;
            copy_obstacles(&scene, &mut grid);
        }
        Ok(grid)
    }

    fn describe(
        &self,
        (up, scale): (Up, f64),
        covered: Rect,
        (lowest, floor, tallest): (f64, f64, f64),
        job: &mut Job,
    ) {
        let ([east, north], height) = (covered.sides(), tallest - lowest);
        let (axis, other) = if up == Up::Y { ("y", "z") } else { ("z", "y") };
        job.report.tell("map", format!(
            "{} mesh of {}, {east:.1} x {north:.1} x {height:.1} m with {axis} up (--up) and a scale of {scale} \
             (--scale); the ground is at z = {:.2}",
            self.format,
            counted(self.triangles.len(), "triangle"),
            floor,
        ));
        if job.recipe.up.is_none() && height > 2.0 * north && east > 2.0 * north {
            job.report.warn(format!(
                "the mesh stands on its edge; if it should lie flat, give --up {other}"
            ));
        }
        if job.recipe.scale.is_none() && height > TALLEST_M {
            job.report
                .warn("the mesh is taller than any city; if it is not in metres, give --scale");
        }
        if lowest < floor - 1e-3 * east.max(north) {
            job.report
                .warn(format!("what lies under the ground, down to z = {lowest:.2}, is left out"));
        }
        job.report.count(self.skipped, "point or line shape", "skipped, having no surface");
    }

    fn draw(&self, grid: &mut Grid, job: &mut Job) -> Result<(), Flaw> {
        let (origin, size, sides) = (grid.origin(), grid.voxel_size(), grid.size().map(f64::from));
        let in_voxels = |triangle: &Triangle| {
            triangle.map(|corner| ((Point::from(corner) - origin) / size).into())
        };
        // As on every flat map, the ground is no obstacle: the lowest layer is centred on it.
        let rises = |triangle: &Triangle| triangle.iter().any(|corner| corner[2] > GROUND_VOXELS);
        let triangles = || self.triangles.iter().map(in_voxels).filter(rises);
        let rows = |triangle: Triangle| {
            let [rows, layers] =
                [1, 2].map(|axis| cells(&triangle, axis, sides[axis]).len() as f64);
            (rows * layers).min(areas(&triangle).x + rows + layers)
        };
        let count = triangles().map(rows).sum::<f64>() as usize;
        limits::ROWS_DRAWN.check_or(count, limits::FEWER_VOXELS)?;

        (job.progress)("drawing the triangles");
        for triangle in triangles() {
            for z in cells(&triangle, 2, sides[2]) {
                let band = slice(&triangle, 2, f64::from(z) - 0.5, f64::from(z) + 0.5);
                for y in cells(&band, 1, sides[1]) {
                    let xs = cells(
                        &slice(&band, 1, f64::from(y) - 0.5, f64::from(y) + 0.5),
                        0,
                        sides[0],
                    );
                    grid.add_obstacle_row(Voxel::new(xs.start, y, z), xs.len() as u32);
                }
            }
        }
        (job.progress)("finding the air that the sky reaches");
        let sealed = grid.sealed_rows();
        let on_floor: u32 =
            sealed.iter().filter(|(first, _)| first.z == 0).map(|(_, count)| count).sum();
        if f64::from(on_floor) > 0.8 * sides[0] * sides[1] {
            job.report.warn(
                "nearly all of the floor is sealed off from the sky, and so is solid; to fly inside a room, give \
                 a --ceiling that is lower than its own",
            );
        }
        sealed.into_iter().for_each(|(first, count)| grid.add_obstacle_row(first, count));
        Ok(())
    }
}

fn heights(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |all, z| (all.0.min(z), all.1.max(z)))
}

/// The indices below `side` that some corners span on one axis.
fn cells(corners: &[[f64; 3]], axis: usize, side: f64) -> std::ops::Range<i32> {
    let (low, high) = heights(corners.iter().map(|corner| corner[axis]));
    (low + 0.5).floor().clamp(0.0, side) as i32..(high + 1.5).floor().clamp(0.0, side) as i32
}
