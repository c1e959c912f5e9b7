//! The part of a raster that lies under a map, and its heights for each column of voxels.

use std::ops::{Range, RangeInclusive};

use dtapp::airspace::Grid;
use nalgebra::Vector2;

use super::Raster;
use crate::clip::Rect;
use crate::flaw::Flaw;
use crate::layout::Layout;
use crate::{GeoOrigin, Report};

/// Only every so many columns are projected, since all between them is as good as linear.
const STRIDE: usize = 16;
/// A window has this many cells, and so many metres, round the map, whose voxels overhang it.
const FRINGE_CELLS: f64 = 2.0;
const FRINGE_M: f64 = 50.0;

pub(super) struct Window<'a> {
    raster: Raster<'a>,
    origin: GeoOrigin,
    xs: Range<u32>,
    ys: Range<u32>,
    cells: Vec<f32>,
    /// The part of the area that was asked for which the raster covers.
    pub area: Rect,
    /// The lowest and the highest elevation.
    pub elevations: RangeInclusive<f64>,
}

impl<'a> Window<'a> {
    pub fn read(
        mut raster: Raster<'a>,
        area: Rect,
        origin: GeoOrigin,
        report: &mut Report,
    ) -> Result<Self, Flaw> {
        let Rect { min: [west, south], max: [east, north] } = raster.bounds()?;
        let elsewhere = || {
            Flaw::new(format!(
                "has no elevation under the map at {:.4},{:.4}: it covers latitudes {south:.4} to {north:.4} and \
             longitudes {west:.4} to {east:.4}",
                origin.lat, origin.lon
            ))
        };
        let area = area.shared_with(raster.area(origin)?).ok_or_else(elsewhere)?;
        Layout::check_area(area)?;
        let reach = Rect::round(
            area.widened(FRINGE_M).lattice().map(|place| raster.cell_at(origin, place)),
        );
        let Rect { min, max } = reach.expect("a lattice has points").widened(FRINGE_CELLS);
        let [xs, ys] = [0, 1].map(|axis| {
            let [first, end] =
                [min[axis], max[axis]].map(|cell| (cell as u32).min(raster.size[axis]));
            first..end.max(first)
        });
        let cells = raster.read(xs.clone(), ys.clone())?;
        let [lowest, highest] =
            [f32::min, f32::max].map(|pick| f64::from(cells.iter().copied().fold(f32::NAN, pick)));
        if lowest.is_nan() {
            let advice = "if its heights are not in metres, give --scale";
            return Err(Flaw::new(format!(
                "has no elevation from -500 to 9000 m under the map; {advice}"
            )));
        }
        if raster.keys.may_be_feet {
            report.warn("a raster whose places are in feet does not say what its heights are in, so they are taken for metres; give --scale 0.3048 if they are feet");
        }
        if raster.has_mask() {
            report.warn("a raster's mask is not read, so the cells that it hides count as data; give them a nodata value");
        }
        Ok(Self { raster, origin, xs, ys, cells, area, elevations: lowest..=highest })
    }

    pub fn describe(&self) -> String {
        let ([width, height], code) = (self.raster.size, self.raster.keys.crs.code);
        let (lowest, highest) = (self.elevations.start(), self.elevations.end());
        format!(
            "GeoTIFF of {width} x {height} cells in EPSG:{code}, from {lowest:.1} to {highest:.1} m under the map"
        )
    }

    /// NaN if the cell has no data, or is not in the window.
    fn cell(&self, x: f64, y: f64) -> f32 {
        let (x, y) = (x - f64::from(self.xs.start), y - f64::from(self.ys.start));
        let is_inside =
            (0.0..self.xs.len() as f64).contains(&x) && (0.0..self.ys.len() as f64).contains(&y);
        if is_inside { self.cells[y as usize * self.xs.len() + x as usize] } else { f32::NAN }
    }

    pub fn at(&self, place: [f64; 2]) -> f32 {
        let [x, y] = self.raster.cell_at(self.origin, place);
        self.cell(x, y)
    }

    /// The elevation of each column, in rows from the south-west: the greatest of the cells that it
    /// meets. Ground `is_smooth`, so where its cells are wider than a voxel it slopes between them.
    pub fn columns(&self, grid: &Grid, is_smooth: bool) -> Vec<f32> {
        let [width, depth] = [0, 1].map(|axis| grid.size()[axis] as usize);
        let project = |x: usize, y: usize| {
            let place = grid.centre([x as i32, y as i32, 0].into());
            Vector2::from(self.raster.cell_at(self.origin, [place.x, place.y]))
        };
        let mut heights = vec![f32::NAN; width * depth];
        for (south, west) in
            (0..depth).step_by(STRIDE).flat_map(|y| (0..width).step_by(STRIDE).map(move |x| (y, x)))
        {
            let first = project(west, south);
            let [east, north] = [project(west + STRIDE, south), project(west, south + STRIDE)]
                .map(|far| (far - first) / STRIDE as f64);
            let half = 0.5 * (east.abs() + north.abs());
            for y in south..depth.min(south + STRIDE) {
                for x in west..width.min(west + STRIDE) {
                    let at = first + east * (x - west) as f64 + north * (y - south) as f64;
                    let sloped = (is_smooth && half.max() < 0.5)
                        .then(|| self.sloped(at))
                        .filter(|z| !z.is_nan());
                    heights[y * width + x] =
                        sloped.unwrap_or_else(|| self.greatest(at - half, at + half));
                }
            }
        }
        heights
    }

    fn sloped(&self, at: Vector2<f64>) -> f32 {
        let [x, y] = [at.x - 0.5, at.y - 0.5];
        let along =
            |y: f64| self.cell(x, y) + (self.cell(x + 1.0, y) - self.cell(x, y)) * x.fract() as f32;
        along(y) + (along(y + 1.0) - along(y)) * y.fract() as f32
    }

    fn greatest(&self, low: Vector2<f64>, high: Vector2<f64>) -> f32 {
        let span = |axis: usize, own: &Range<u32>| {
            ((low[axis] + 1e-3) as u32).max(own.start)
                ..((high[axis] - 1e-3).ceil() as u32).min(own.end)
        };
        let cells = span(1, &self.ys)
            .flat_map(|y| span(0, &self.xs).map(move |x| self.cell(x.into(), y.into())));
        cells.fold(f32::NAN, f32::max)
    }
}
