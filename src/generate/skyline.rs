//! Buildings as a height for each column of the grid.

use crate::airspace::{Grid, Voxel};

/// A rectangle of columns: `size` of them from `min`, along x and y.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub min: [i32; 2],
    pub size: [i32; 2],
}

impl Rect {
    /// The same with `margin` taken off every side.
    pub fn inset(self, margin: i32) -> Self {
        Self { min: self.min.map(|c| c + margin), size: self.size.map(|side| side - 2 * margin) }
    }

    /// The part that starts `offset` along an axis and is `length` long.
    pub fn slice(mut self, axis: usize, offset: i32, length: i32) -> Self {
        self.min[axis] += offset;
        self.size[axis] = length;
        self
    }

    pub fn long_axis(self) -> usize {
        usize::from(self.size[1] > self.size[0])
    }

    pub fn short_side(self) -> i32 {
        self.size[0].min(self.size[1])
    }

    pub fn centre(self) -> [i32; 2] {
        [0, 1].map(|axis| self.min[axis] + self.size[axis] / 2)
    }

    pub fn columns(self) -> impl Iterator<Item = [i32; 2]> {
        let [xs, ys] = [0, 1].map(|axis| self.min[axis]..self.min[axis] + self.size[axis]);
        ys.flat_map(move |y| xs.clone().map(move |x| [x, y]))
    }
}

pub(super) struct Skyline {
    size: [i32; 2],
    heights: Vec<u8>,
}

impl Skyline {
    /// Flat ground under all of `grid`.
    pub fn new(grid: &Grid) -> Self {
        let [x, y, _] = grid.size();
        Self { size: [x as i32, y as i32], heights: vec![0; (x * y) as usize] }
    }

    pub fn bounds(&self) -> Rect {
        Rect { min: [0, 0], size: self.size }
    }

    fn index(&self, [x, y]: [i32; 2]) -> Option<usize> {
        let is_inside = (0..self.size[0]).contains(&x) && (0..self.size[1]).contains(&y);
        is_inside.then(|| (x + y * self.size[0]) as usize)
    }

    pub fn height(&self, column: [i32; 2]) -> i32 {
        self.index(column).map_or(0, |index| self.heights[index].into())
    }

    /// Makes the columns at least `height` voxels high, and returns how many voxels that adds.
    pub fn raise(&mut self, area: Rect, height: i32) -> u64 {
        let (height, mut added) = (height.clamp(0, u8::MAX.into()) as u8, 0);
        for column in area.columns() {
            if let Some(index) = self.index(column) {
                added += u64::from(height.saturating_sub(self.heights[index]));
                self.heights[index] = self.heights[index].max(height);
            }
        }
        added
    }

    /// Adds every voxel under the skyline to `grid`.
    pub fn add_solid(&self, grid: &mut Grid) {
        self.add_from(grid, |_| 0);
    }

    /// Adds only the walls and roofs, as a simulator does that voxelises its meshes.
    pub fn add_shell(&self, grid: &mut Grid) {
        self.add_from(grid, |column| {
            let around = Rect { min: column, size: [1, 1] }.inset(-1).columns();
            around.map(|other| self.height(other)).fold(self.height(column) - 1, i32::min)
        });
    }

    fn add_from(&self, grid: &mut Grid, lowest: impl Fn([i32; 2]) -> i32) {
        for column @ [x, y] in self.bounds().columns().filter(|&column| self.height(column) > 0) {
            for z in lowest(column)..self.height(column) {
                grid.add_obstacle(Voxel::new(x, y, z));
            }
        }
    }
}
