//! Chooses the grid for a map: its voxel, its ceiling and its place.

use std::ops::RangeInclusive;

use dtapp::airspace::Grid;
use dtapp::geometry::Point;

use crate::clip::Rect;
use crate::flaw::Flaw;
use crate::{Recipe, Report};

/// The voxels that are chosen from, in metres.
const VOXELS_M: [f64; 20] = [
    0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 8.0, 10.0, 15.0,
    20.0, 30.0, 50.0,
];
/// A chosen voxel gives no more columns than this. Planning takes some bytes for each.
const USUAL_COLUMNS: f64 = (1 << 24) as f64;
/// The limits of a [`Grid`].
const MAX_VOXELS: f64 = (1 << 30) as f64;
const MAX_SIDE: f64 = (1 << 14) as f64;
/// Beyond this the Earth's curve no longer lets a map be a plane.
const MAX_SIDE_M: f64 = 200_000.0;
/// With a voxel this large, streets close up.
const COARSE_M: f64 = 4.0;
/// The usual legal ceiling for drones, and the room that is left over the tallest thing.
pub(crate) const USUAL_AIR_M: f64 = 120.0;
const HEADROOM_M: f64 = 30.0;

const CROP: &str = "crop it with --extent METRES, round a place that --geo-origin can choose";

/// What a grid must hold.
pub(crate) struct Layout {
    pub area: Rect,
    /// The heights of the lowest and the highest ground.
    pub ground: RangeInclusive<f64>,
    /// Whether the ground will be voxels. Otherwise the lowest layer is centred on it.
    pub has_terrain: bool,
    /// The height of the top of the tallest thing.
    pub tallest: f64,
    /// The air that it gets, unless that is too little, and the finest voxel that is worth having.
    pub usual_air_m: f64,
    pub usual_voxel_m: f64,
}

impl Layout {
    /// Flat, open country.
    pub fn outdoors(area: Rect) -> Self {
        let (usual_air_m, usual_voxel_m) = (USUAL_AIR_M, 1.0);
        Self {
            area,
            ground: 0.0..=0.0,
            has_terrain: false,
            tallest: 0.0,
            usual_air_m,
            usual_voxel_m,
        }
    }

    pub fn check_area(area: Rect) -> Result<(), Flaw> {
        let [east, north] = area.sides().map(|side| side / 1e3);
        if area.sides().iter().all(|&side| side <= MAX_SIDE_M) {
            return Ok(());
        }
        let most = MAX_SIDE_M / 1e3;
        Err(Flaw::new(format!(
            "covers {east:.0} x {north:.0} km, and a map is at most {most} km a side; {CROP}"
        )))
    }

    pub fn grid(&self, recipe: &Recipe, report: &mut Report) -> Result<Grid, Flaw> {
        Self::check_area(self.area)?;
        let (top, headroom_m) = (*self.ground.end(), HEADROOM_M.min(0.5 * self.usual_air_m));
        let needed_m = (self.tallest - top).max(recipe.highest_rule).max(0.0);
        let mut air_m = recipe.ceiling.unwrap_or(self.usual_air_m.max(needed_m + headroom_m));
        let fits = |voxel_m, air_m| {
            let [x, y, z] = self.place(voxel_m, air_m).1;
            x.max(y).max(z) <= MAX_SIDE && x * y * z <= MAX_VOXELS
        };
        let finest =
            VOXELS_M.into_iter().rfind(|&voxel_m| voxel_m <= self.usual_voxel_m).unwrap_or(0.0);
        let is_light = |&voxel_m: &f64| {
            let [x, y, _] = self.place(voxel_m, air_m).1;
            voxel_m >= finest && x * y <= USUAL_COLUMNS && fits(voxel_m, air_m)
        };
        let voxel_m = recipe.voxel_size.or(VOXELS_M.into_iter().find(is_light));
        let voxel_m = voxel_m.unwrap_or(VOXELS_M[VOXELS_M.len() - 1]);
        // A voxel that was asked for counts for more than a ceiling that was not.
        while recipe.ceiling.is_none()
            && !fits(voxel_m, air_m)
            && 0.9 * air_m > needed_m + headroom_m
        {
            air_m *= 0.9;
        }
        let (origin, [x, y, z]) = self.place(voxel_m, air_m);
        if !fits(voxel_m, air_m) {
            return Err(Flaw::new(format!(
                "needs {x} x {y} x {z} voxels of {voxel_m} m, and a grid has at most {MAX_SIDE} a side and \
                 {MAX_VOXELS} in all; give a larger --voxel-size or a lower --ceiling, or {CROP}"
            )));
        }

        let chosen = |flag: &str, given: Option<f64>| match given {
            Some(_) => String::new(),
            None => format!(", chosen for this map ({flag} sets it)"),
        };
        report.tell("voxel", format!("{voxel_m} m{}", chosen("--voxel-size", recipe.voxel_size)));
        let over = if self.has_terrain { "the highest ground" } else { "the ground" };
        let shown_m = (air_m * 10.0).round() / 10.0;
        report.tell(
            "ceiling",
            format!("{shown_m} m above {over}{}", chosen("--ceiling", recipe.ceiling)),
        );
        if recipe.voxel_size.is_none() && voxel_m >= COARSE_M {
            report.warn(format!(
                "voxels of {voxel_m} m close narrow streets; for finer ones, {CROP}"
            ));
        }
        if self.tallest > top + air_m {
            report.warn(format!(
                "the ceiling cuts off what is taller, up to {:.1} m",
                self.tallest - top
            ));
        }
        Grid::new([x, y, z].map(|side| side as u32), origin, voxel_m).map_err(Flaw::new)
    }

    /// The centre of the first voxel, and the count of voxels along each axis. Centres lie on whole
    /// multiples of the voxel, so that a crop of a map has the same voxels as the whole.
    fn place(&self, voxel_m: f64, air_m: f64) -> (Point, [f64; 3]) {
        let index = |c: f64| (c / voxel_m + 0.5).floor();
        let ([west, south], [east, north]) = (self.area.min.map(index), self.area.max.map(index));
        let (lowest, highest) = (*self.ground.start(), *self.ground.end());
        let bottom =
            if self.has_terrain { ((lowest / voxel_m).floor() - 0.5) * voxel_m } else { lowest };
        let size =
            [east - west, north - south, index(highest + air_m - bottom)].map(|last| last + 1.0);
        (Point::new(west * voxel_m, south * voxel_m, bottom), size)
    }
}

/// The rectangle that a grid covers.
pub(crate) fn area_of(grid: &Grid) -> Rect {
    let edge = |axis: usize, voxels: f64| grid.origin()[axis] + (voxels - 0.5) * grid.voxel_size();
    Rect {
        min: [0, 1].map(|axis| edge(axis, 0.0)),
        max: [0, 1].map(|axis| edge(axis, grid.size()[axis].into())),
    }
}

/// The square of `--extent`, if there is one, or else the area that a file covers.
pub(crate) fn cropped(covered: Rect, recipe: &Recipe, report: &mut Report) -> Rect {
    let Some(square) = recipe.extent.map(Rect::square) else { return covered };
    match square.shared_with(covered) {
        None => report.warn("the square of --extent is wholly off the map, so it holds none of it"),
        Some(part) if part != square => {
            report.warn(
                "the square of --extent reaches beyond the map; the air there is taken to be open",
            );
        }
        Some(_) => {}
    }
    square
}
