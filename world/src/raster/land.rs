//! A grid whose ground is a raster.

use dtapp::airspace::{Grid, Voxel};

use super::Raster;
use super::window::Window;
use crate::clip::Rect;
use crate::flaw::Flaw;
use crate::layout::Layout;
use crate::load::Job;
use crate::{GeoOrigin, limits};

/// A surface that is mostly this far under the ground holds heights above it, not elevations.
const SUNK_M: f32 = 1.5;
/// So does one that is this near to zero more often than to the ground.
const BARE_M: f32 = 0.3;

/// The ground under a map.
pub(crate) struct Land<'a> {
    window: Window<'a>,
    origin: GeoOrigin,
    /// The elevation of z = 0.
    datum_m: f64,
}

impl<'a> Land<'a> {
    /// Reads the ground under an area, and gives the origin its elevation if it has none.
    pub fn read(raster: Raster<'a>, area: Rect, job: &mut Job) -> Result<Self, Flaw> {
        (job.progress)("unpacking the elevations");
        let origin = job.site.geo_origin.expect("a map on terrain has been placed");
        let window = Window::read(raster, area, origin, &mut job.report)?;
        if window.area != area {
            let [east, north] = window.area.sides();
            job.report.warn(format!(
                "the map is cut to the {east:.0} x {north:.0} m that the elevations cover"
            ));
        }
        let here = Some(f64::from(window.at([0.0; 2]))).filter(|here| here.is_finite());
        let found = (here.unwrap_or(*window.elevations.start()) * 100.0).round() / 100.0;
        let datum_m = origin.amsl.unwrap_or(found);
        job.site.geo_origin = Some(GeoOrigin { amsl: Some(datum_m), ..origin });
        job.report.tell("terrain", window.describe());
        Ok(Self { window, origin, datum_m })
    }

    /// A grid with room for things so tall, and the height of the ground in each of its columns.
    pub fn grid(
        &self,
        tallest_m: f64,
        is_smooth: bool,
        job: &mut Job,
    ) -> Result<(Grid, Vec<f32>), Flaw> {
        let (lowest, highest) = (
            self.window.elevations.start() - self.datum_m,
            self.window.elevations.end() - self.datum_m,
        );
        let layout = Layout {
            ground: lowest..=highest,
            has_terrain: true,
            tallest: highest + tallest_m,
            ..Layout::outdoors(self.window.area)
        };
        let mut grid = layout.grid(job.recipe, &mut job.report)?;
        let columns = grid.size()[0] as usize * grid.size()[1] as usize;
        limits::TERRAIN_COLUMNS.check_or(columns, limits::FEWER_VOXELS)?;

        (job.progress)("drawing the ground");
        let mut heights = self.window.columns(&grid, is_smooth);
        heights.iter_mut().for_each(|z| *z -= self.datum_m as f32);
        let unknown = layers_under(&grid, lowest as f32);
        let level = |&z: &f32| if z.is_nan() { unknown } else { layers_under(&grid, z) };
        grid.set_terrain(heights.iter().map(level).collect());
        close_unknown(&mut grid, &heights, "ground", job);
        Ok((grid, heights))
    }

    /// A grid with a surface on this ground.
    pub fn under_surface(mut self, surface: Raster, job: &mut Job) -> Result<Grid, Flaw> {
        let surface = Window::read(surface, self.window.area, self.origin, &mut job.report)?;
        self.window.area = surface.area;
        let pairs: Vec<_> = surface
            .area
            .lattice()
            .map(|place| (surface.at(place), self.window.at(place)))
            .collect();
        let count = |test: fn(f32, f32) -> bool| {
            pairs.iter().filter(|&&(top, ground)| test(top, ground)).count()
        };
        let is_relative = 2 * count(|top, ground| top < ground - SUNK_M)
            > count(|top, ground| !(top + ground).is_nan())
            || count(|top, _| top.abs() < BARE_M)
                > count(|top, ground| (top - ground).abs() < BARE_M);
        let kind = if is_relative { "heights above the ground" } else { "elevations" };
        job.report.tell("map", format!("{}, taken for {kind}", surface.describe()));

        let tallest_m = surface.elevations.end()
            - if is_relative { 0.0 } else { *self.window.elevations.end() };
        let (mut grid, ground) = self.grid(tallest_m.max(0.0), true, job)?;
        let mut tops = surface.columns(&grid, false);
        let width = grid.size()[0] as usize;
        for (index, (top, ground)) in tops.iter_mut().zip(ground).enumerate() {
            *top += if is_relative { ground } else { -self.datum_m as f32 };
            for z in layers_under(&grid, ground)..layers_under(&grid, *top) {
                grid.add_obstacle(Voxel::new(
                    (index % width) as i32,
                    (index / width) as i32,
                    z.into(),
                ));
            }
        }
        close_unknown(&mut grid, &tops, "surface", job);
        Ok(grid)
    }
}

/// How many layers are under a height, wholly or in part.
fn layers_under(grid: &Grid, z: f32) -> u16 {
    let layers = ((f64::from(z) - grid.origin().z) / grid.voxel_size() + 0.5 - 1e-3).ceil();
    layers.clamp(0.0, grid.size()[2].into()) as u16
}

/// What is not known is not free, so a column with no data is solid to the ceiling.
fn close_unknown(grid: &mut Grid, heights: &[f32], what: &str, job: &mut Job) {
    let ([width, _, height], mut count) = (grid.size(), 0);
    for (y, row) in (0..).zip(heights.chunks(width as usize)) {
        let mut x = 0;
        for run in row.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            if run[0].is_nan() {
                (0..height as i32)
                    .for_each(|z| grid.add_obstacle_row(Voxel::new(x, y, z), run.len() as u32));
                count += run.len();
            }
            x += run.len() as i32;
        }
    }
    if count > 0 {
        let share = 100.0 * count as f64 / heights.len() as f64;
        job.report.warn(format!("the {what} is not known under {share:.2}% of the map, which is solid to the ceiling there"));
    }
}
