use std::ops::Range;
use std::sync::OnceLock;

use super::Voxel;
use super::columns::{Columns, Tiles};
use super::components::Components;
use super::ground::{Ground, level_rows};
use super::moves::Direction;
use super::raster::polygon_rows;
use super::voxel_set::VoxelSet;
use crate::geometry::{Point, Vector};

/// A box of cubic voxels, some of them obstacles. Voxel (i, j, k) is centred on
/// `origin + (i, j, k) * voxel_size`.
#[derive(Debug)]
pub struct Grid {
    size: [i32; 3],
    origin: Point,
    voxel_size: f64,
    obstacles: VoxelSet,
    ground: Option<Ground>,
    is_rounded_up: bool,
    components: OnceLock<Components>,
    /// The blocks of 4 x 4 x 4 voxels that hold an obstacle.
    blocks: OnceLock<VoxelSet>,
    tiles: Tiles,
}

impl PartialEq for Grid {
    fn eq(&self, other: &Self) -> bool {
        (self.origin, self.voxel_size, &self.obstacles)
            == (other.origin, other.voxel_size, &other.obstacles)
            && (&self.ground, self.is_rounded_up) == (&other.ground, other.is_rounded_up)
    }
}

/// Why a grid cannot be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// A side is empty, or the grid is too large.
    #[error(
        "a grid of {} x {} x {} is out of range: each side is 1 to {} voxels, and the whole at most {}",
        .0[0], .0[1], .0[2], Grid::MAX_SIDE, Grid::MAX_VOXELS
    )]
    Size([u32; 3]),
    /// The voxel size is out of range.
    #[error("voxel_size must be from 0.01 to 1000 m, not {0:?}")]
    VoxelSize(f64),
    /// The origin is out of range.
    #[error("origin must be within {} m of zero on each axis", Grid::MAX_COORDINATE_M)]
    Origin,
}

impl Grid {
    /// The most voxels along one side.
    const MAX_SIDE: u32 = 1 << 14;
    /// The most voxels in a grid, which then takes 128 MiB.
    pub(crate) const MAX_VOXELS: u64 = 1 << 30;
    /// The largest coordinate in any input. It admits UTM and Earth-centred positions, and an
    /// `f64` still resolves nanometres there.
    pub(crate) const MAX_COORDINATE_M: f64 = 2e7;

    /// A pad may be as deep in a surface as the greater of these, since a voxel's face is only near
    /// the roof that it stands for.
    const PAD_DEPTH_M: f64 = 0.1;
    const PAD_DEPTH_VOXELS: f64 = 0.25;

    /// A grid of free voxels: up to 16,384 along a side, and 2³⁰ in all.
    pub fn new(size: [u32; 3], origin: Point, voxel_size: f64) -> Result<Self, GridError> {
        if !size.iter().all(|side| (1..=Self::MAX_SIDE).contains(side))
            || size.map(u64::from).iter().product::<u64>() > Self::MAX_VOXELS
        {
            return Err(GridError::Size(size));
        }
        if !(0.01..=1000.0).contains(&voxel_size) {
            return Err(GridError::VoxelSize(voxel_size));
        }
        if !origin.iter().all(|c| c.abs() <= Self::MAX_COORDINATE_M) {
            return Err(GridError::Origin);
        }
        let size = size.map(|side| side as i32);
        let obstacles = VoxelSet::new(Voxel::default(), size.map(|side| side - 1).into());
        Ok(Self {
            size,
            origin,
            voxel_size,
            obstacles,
            ground: None,
            is_rounded_up: false,
            components: OnceLock::new(),
            blocks: OnceLock::new(),
            tiles: Tiles::default(),
        })
    }

    /// Makes a voxel an obstacle. One outside the grid is ignored.
    pub fn add_obstacle(&mut self, v: Voxel) {
        self.obstacles.insert(v);
        self.forget_derived();
    }

    /// The same for `count` voxels from `first` along x, and much faster than one at a time.
    pub fn add_obstacle_row(&mut self, first: Voxel, count: u32) {
        self.obstacles.insert_row(first, count);
        self.forget_derived();
    }

    /// Gives the grid terrain: for each column, in rows from the south-west, how many voxels from
    /// the bottom are ground. They become obstacles.
    ///
    /// # Panics
    ///
    /// If there is not one level for each column.
    pub fn set_terrain(&mut self, levels: Vec<u16>) {
        let [width, depth, height] = self.size;
        assert_eq!(levels.len(), (width * depth) as usize, "each column has one level");
        let ground = Ground::new(width, levels);
        for y in 0..depth {
            level_rows(ground.row(y).iter().map(|&level| 0..level.into()), height, |xs, z| {
                self.obstacles.insert_row(Voxel::new(xs.start, y, z), xs.len() as u32);
            });
        }
        self.ground = Some(ground);
        self.forget_derived();
    }

    /// The levels that [`Grid::set_terrain`] was given.
    pub fn terrain(&self) -> Option<&[u16]> {
        self.ground.as_ref().map(Ground::levels)
    }

    /// The height of the ground under a point: the top of the terrain, or else that of the origin.
    #[inline]
    pub fn ground_z(&self, point: Point) -> f64 {
        self.ground.as_ref().map_or(self.origin.z, |ground| {
            let Voxel { x, y, .. } = self.voxel_at(point);
            self.origin.z + (f64::from(ground.level(x, y)) - 0.5) * self.voxel_size
        })
    }

    /// Says that real surfaces were rounded up to the faces of voxels. A pad that is up to one voxel
    /// deep in a roof or the ground is then flown from the surface.
    pub fn set_rounded_up(&mut self) {
        self.is_rounded_up = true;
    }

    /// Whether [`Grid::set_rounded_up`] was called.
    pub fn is_rounded_up(&self) -> bool {
        self.is_rounded_up
    }

    fn forget_derived(&mut self) {
        self.components.take();
        self.blocks.take();
        self.tiles = Tiles::default();
    }

    /// The number of voxels along x, y and z.
    pub fn size(&self) -> [u32; 3] {
        self.size.map(|side| side as u32)
    }

    /// The centre of voxel (0, 0, 0).
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The side of a voxel, in metres.
    pub fn voxel_size(&self) -> f64 {
        self.voxel_size
    }

    /// Whether the voxel is part of the grid.
    #[inline]
    pub fn contains(&self, v: Voxel) -> bool {
        self.obstacles.is_near(v, 0)
    }

    /// Whether the voxel is an obstacle.
    #[inline]
    pub fn is_obstacle(&self, v: Voxel) -> bool {
        self.obstacles.contains(v)
    }

    /// Every obstacle.
    pub fn obstacles(&self) -> impl Iterator<Item = Voxel> {
        self.obstacles.iter()
    }

    /// The same as the first voxel and the length of each row along x, which is much quicker.
    pub fn obstacle_rows(&self) -> impl Iterator<Item = (Voxel, u32)> {
        self.obstacles.rows()
    }

    /// The rows of free voxels that no path joins to the top layer, unless that is all obstacles.
    pub fn sealed_rows(&self) -> Vec<(Voxel, u32)> {
        self.components().cut_off_from_top()
    }

    /// The columns that a polygon covers, wholly or in part: an index north, and a range east. The
    /// corners of the polygon and of its holes are given as east and north.
    pub fn columns_under(
        &self,
        outline: &[[f64; 2]],
        holes: &[Vec<[f64; 2]>],
    ) -> Vec<(i32, Range<i32>)> {
        polygon_rows(outline, holes, self)
    }

    /// The centre of a voxel.
    #[inline]
    pub fn centre(&self, v: Voxel) -> Point {
        self.origin + Vector::from(v.to_array().map(f64::from)) * self.voxel_size
    }

    /// The voxel that holds a point, whether or not it is part of the grid.
    pub fn voxel_at(&self, point: Point) -> Voxel {
        // The clamp leaves room for arithmetic on the index of a point that is far away.
        self.in_voxels(point).map(|c| (c + 0.5).floor().clamp(-1e8, 1e8) as i32).into()
    }

    /// A point's coordinates in voxels, with centres at whole numbers.
    #[inline]
    pub(crate) fn in_voxels(&self, point: Point) -> [f64; 3] {
        ((point - self.origin) / self.voxel_size).into()
    }

    pub(crate) fn obstacle_set(&self) -> &VoxelSet {
        &self.obstacles
    }

    /// The obstacles, by column.
    #[inline]
    pub(crate) fn columns(&self) -> Columns<'_> {
        Columns::new(&self.obstacles, &self.tiles)
    }

    /// The lowest and the highest corner.
    #[inline]
    pub(crate) fn bounds(&self) -> (Point, Point) {
        let low = self.origin - Vector::repeat(0.5 * self.voxel_size);
        (low, low + Vector::from(self.size.map(f64::from)) * self.voxel_size)
    }

    /// An obstacle that a point is in, or touches to within rounding.
    pub(crate) fn obstacle_at(&self, point: Point) -> Option<Voxel> {
        let rounding = Vector::repeat(1e-5 * self.voxel_size);
        let mut touched =
            Voxel::in_box(self.voxel_at(point - rounding), self.voxel_at(point + rounding));
        touched.find(|&v| self.is_obstacle(v))
    }

    /// A pad that is on a roof, or a little way into it or the ground, lifted to just above it. Any
    /// other is left where it is.
    pub(crate) fn on_surface(&self, pad: Point) -> Point {
        let is_open =
            |point| self.contains(self.voxel_at(point)) && self.obstacle_at(point).is_none();
        let depth_voxels = if self.is_rounded_up { 1.001 } else { Self::PAD_DEPTH_VOXELS };
        let raised = pad + Vector::z() * Self::PAD_DEPTH_M.max(depth_voxels * self.voxel_size);
        if is_open(pad) || !is_open(raised) {
            return pad;
        }
        let top = self.voxel_at(raised);
        let lowest = self.centre(top.offset(0, 0, -self.height_above_surface(top)));
        let z = lowest.z - 0.5 * self.voxel_size + (1e-4 * self.voxel_size).max(1e-3);
        Some(Point::new(pad.x, pad.y, z.max(pad.z)))
            .filter(|&lifted| is_open(lifted))
            .unwrap_or(pad)
    }

    pub(crate) fn is_free(&self, v: Voxel) -> bool {
        self.contains(v) && !self.is_obstacle(v)
    }

    /// The obstacles, and the voxels off the grid, among the 27 round a voxel of the grid.
    #[inline]
    pub(crate) fn blocked_around(&self, v: Voxel) -> u32 {
        const LOW_FACES: [(u32, u32); 3] = [(0o111_111_111, 2), (0o007_007_007, 6), (0o777, 18)];
        let mut blocked = self.obstacles.around(v);
        for ((index, side), (face, across)) in
            v.to_array().into_iter().zip(self.size).zip(LOW_FACES)
        {
            blocked |= if index == 0 { face } else { 0 };
            blocked |= if index == side - 1 { face << across } else { 0 };
        }
        blocked
    }

    /// Whether `count` moves in one direction from a free voxel touch nothing.
    #[inline]
    pub(crate) fn is_clear(&self, from: Voxel, direction: Direction, count: i32) -> bool {
        self.contains(direction.step(from, count))
            && (0..count)
                .all(|i| self.obstacles.around(direction.step(from, i)) & direction.swept() == 0)
    }

    /// False only if there is no obstacle from `min` to `max`. It is quick for large boxes.
    #[inline]
    pub(crate) fn may_have_obstacle_in(&self, min: Voxel, max: Voxel) -> bool {
        let block = |v: Voxel| Voxel::from(v.to_array().map(|index| index >> 2));
        let blocks = self.blocks.get_or_init(|| {
            let mut blocks = VoxelSet::new(Voxel::default(), block(self.obstacles.bounds().1));
            for (first, count) in self.obstacle_rows() {
                let (first, last) = (block(first), block(first.offset(count as i32 - 1, 0, 0)));
                blocks.insert_row(first, (last.x - first.x + 1) as u32);
            }
            blocks
        });
        blocks.any_in(block(min), block(max), |_| true)
    }

    /// Whether any path joins two free voxels.
    pub(crate) fn connects(&self, a: Voxel, b: Voxel) -> bool {
        let components = self.components();
        components.of(a).is_some_and(|label| components.of(b) == Some(label))
    }

    fn components(&self) -> &Components {
        self.components.get_or_init(|| Components::label(&self.obstacles))
    }

    /// How many free voxels lie between `v` and the roof or ground beneath it.
    pub(crate) fn height_above_surface(&self, v: Voxel) -> i32 {
        (1..).take_while(|&down| self.is_free(v.offset(0, 0, -down))).count() as i32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn obstacles_that_are_added_after_a_query_count() {
        let mut grid = Grid::new([9, 3, 1], Point::origin(), 1.0).unwrap();
        let (south, north) = (Voxel::new(0, 0, 0), Voxel::new(0, 2, 0));
        assert!(grid.connects(south, north) && !grid.may_have_obstacle_in(south, north));
        grid.add_obstacle_row(Voxel::new(0, 1, 0), 9);
        assert!(!grid.connects(south, north) && grid.may_have_obstacle_in(south, north));
    }
}
