use std::sync::OnceLock;

use super::columns::{Columns, Tiles};
use super::depth::DepthField;
use super::outline::Outline;
use super::raster::{rasterise, upright};
use super::voxel_set::VoxelSet;
use super::{Grid, Id, InvalidField, Motion, Shape, Voxel, ZoneOptions};
use crate::geometry::SimTime;

/// A no-fly zone: a shape that is closed from `start` to `end`, both included.
#[derive(Debug)]
pub struct Zone {
    id: Id,
    shape: Shape,
    start: SimTime,
    end: SimTime,
    options: ZoneOptions,
    voxels: VoxelSet,
    motion: Option<Box<Motion>>,
    derived: Derived,
}

/// What planning works out from a zone's voxels, when it first needs it.
#[derive(Debug, Default)]
struct Derived {
    depths: OnceLock<Option<DepthField>>,
    outline: OnceLock<Outline>,
    tiles: Tiles,
}

impl Zone {
    /// A zone on `grid`. With an `end` of [`SimTime::NEVER`] it lasts until it is removed.
    pub fn new(
        id: Id,
        shape: Shape,
        start: SimTime,
        end: SimTime,
        grid: &Grid,
    ) -> Result<Self, InvalidField> {
        Self::with_options(id, shape, ZoneOptions::default(), start, end, grid)
    }

    /// The same for a zone that moves, is solid, keeps flights in, or has holes.
    pub fn with_options(
        id: Id,
        shape: Shape,
        options: ZoneOptions,
        start: SimTime,
        end: SimTime,
        grid: &Grid,
    ) -> Result<Self, InvalidField> {
        shape.validate()?;
        options.validate(&shape)?;
        InvalidField::check_time("start", start)?;
        if end != SimTime::NEVER {
            InvalidField::check_time("end", end)?;
        }
        InvalidField::unless(start <= end, "end", format!("must not be before `start` ({start})"))?;
        let placed_at = options.moves().then(|| options.placed_at.unwrap_or(start));
        Ok(Self::of_valid(id, shape, ZoneOptions { placed_at, ..options }, (start, end), grid))
    }

    fn of_valid(
        id: Id,
        shape: Shape,
        options: ZoneOptions,
        (start, end): (SimTime, SimTime),
        grid: &Grid,
    ) -> Self {
        let voxels = rasterise(&shape, &options, grid);
        let motion = options.placed_at.and_then(|placed_at| {
            Motion::new((&shape, &voxels), options.velocity, placed_at, grid).map(Box::new)
        });
        Self { id, shape, start, end, options, voxels, motion, derived: Derived::default() }
    }

    /// See [`Motion::slack_s`].
    pub(crate) fn with_slack(mut self, slack_s: f64) -> Self {
        self.motion.iter_mut().for_each(|motion| motion.slack_s = slack_s);
        self
    }

    /// The same zone without what only planning needs.
    pub(crate) fn without_depths(&self) -> Self {
        let (id, shape, voxels) = (self.id.clone(), self.shape.clone(), self.voxels.clone());
        let (options, motion) = (self.options.clone(), self.motion.clone());
        Self { id, shape, options, voxels, motion, derived: Derived::default(), ..*self }
    }

    /// For a zone that moves: one at rest that holds all that it covers between two times.
    pub(crate) fn shadow(&self, from: SimTime, until: SimTime, grid: &Grid) -> Option<Self> {
        let from = from.max(self.start);
        let until = until.min(self.opens_at()).max(from);
        let shape = self.motion()?.swept(from, until);
        let options = ZoneOptions { solid: self.options.solid, ..ZoneOptions::default() };
        Some(Self::of_valid(self.id.clone(), shape, options, (from, until), grid))
    }

    /// The zone's name.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// The shape as it was given.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// How it moves, and what else is special about it.
    pub fn options(&self) -> &ZoneOptions {
        &self.options
    }

    #[inline]
    pub(crate) fn motion(&self) -> Option<&Motion> {
        self.motion.as_deref()
    }

    /// The first instant at which it is closed.
    pub fn start(&self) -> SimTime {
        self.start
    }

    /// The last instant at which it is closed.
    pub fn end(&self) -> SimTime {
        self.end
    }

    /// Whether it has no end.
    pub fn is_lasting(&self) -> bool {
        !self.end.is_finite()
    }

    /// Whether it has no end, and does not move.
    pub(crate) fn is_permanent(&self) -> bool {
        !self.opens_at().is_finite()
    }

    /// Its end, or the time at which it has moved off the map.
    pub(crate) fn opens_at(&self) -> SimTime {
        self.motion().map_or(self.end, |motion| motion.gone_at.min(self.end))
    }

    /// Whether it blocks this voxel. One that moves is taken to be where it was placed.
    #[inline]
    pub fn contains(&self, v: Voxel) -> bool {
        self.voxels.contains(v)
    }

    /// The voxels that it blocks.
    pub fn voxels(&self) -> impl Iterator<Item = Voxel> {
        self.voxels.iter()
    }

    pub(crate) fn voxel_set(&self) -> &VoxelSet {
        &self.voxels
    }

    pub(crate) fn columns(&self) -> Columns<'_> {
        Columns::new(&self.voxels, &self.derived.tiles)
    }

    pub(crate) fn outline(&self, grid: &Grid) -> &Outline {
        self.derived.outline.get_or_init(|| Outline::of_voxels(&self.voxels, grid))
    }

    /// The corners of a box round its voxels.
    pub(crate) fn bounds(&self) -> (Voxel, Voxel) {
        self.voxels.bounds()
    }

    /// Whether `v` is within `margin` voxels of the box round the zone.
    #[inline]
    pub(crate) fn is_near(&self, v: Voxel, margin: i32) -> bool {
        self.voxels.is_near(v, margin)
    }

    /// Its voxels among the 27 round `v`.
    #[inline]
    pub(crate) fn around(&self, v: Voxel) -> u32 {
        self.voxels.around(v)
    }

    /// A lower bound, in voxels, on the way from `v` to the nearest free voxel outside the zone.
    pub(crate) fn depth(&self, v: Voxel, grid: &Grid) -> f64 {
        if !self.contains(v) {
            return 0.0;
        }
        let field = self.derived.depths.get_or_init(|| {
            let upright = upright(&self.shape, &self.options, grid);
            DepthField::new(&self.voxels, upright.filter(|_| !self.options.follows_ground()), grid)
        });
        field.as_ref().map_or(0.0, |field| field.at(v, grid))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;

    #[test]
    fn depth_is_to_the_nearest_side_or_lid_and_for_a_fence_to_its_inside() {
        let grid = Grid::new([20, 20, 9], Point::origin(), 1.0).unwrap();
        let depths = |keep_in, voxels: [[i32; 3]; 2]| {
            let shape =
                Shape::Box { min: Point::new(1.5, 1.5, -1.0), max: Point::new(12.5, 12.5, 4.5) };
            let options = ZoneOptions { keep_in, ..Default::default() };
            let zone =
                Zone::with_options(0.into(), shape, options, SimTime::ZERO, SimTime::NEVER, &grid);
            voxels.map(|v| zone.as_ref().unwrap().depth(v.into(), &grid))
        };
        assert_eq!(depths(false, [[3, 7, 0], [7, 7, 2]]), [2.0, 3.0]);
        assert_eq!(depths(true, [[17, 7, 0], [7, 7, 8]]), [5.0, 4.0]);
    }

    #[test]
    fn a_zone_without_its_depth_field_is_the_same_zone() {
        let grid = Grid::new([9, 9, 1], Point::origin(), 1.0).unwrap();
        let shape = Shape::Box { min: Point::new(2.0, 2.0, 0.0), max: Point::new(6.0, 6.0, 0.0) };
        let zone = Zone::new(0.into(), shape, SimTime(1.0), SimTime(2.0), &grid).unwrap();
        let fresh = format!("{zone:?}");
        assert_eq!(zone.depth(Voxel::new(4, 4, 0), &grid), 3.0);
        assert_ne!(format!("{zone:?}"), fresh);
        assert_eq!(format!("{:?}", zone.without_depths()), fresh);
    }
}
