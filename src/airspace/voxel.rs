use std::f64::consts::SQRT_2;
use std::fmt;

pub(crate) const SQRT_3: f64 = 1.732_050_807_568_877_2;

/// The index of a voxel in the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Voxel {
    /// Index towards the east.
    pub x: i32,
    /// Index towards the north.
    pub y: i32,
    /// Index upwards.
    pub z: i32,
}

impl Voxel {
    /// The voxel with these indices.
    pub const fn new(x: i32, y: i32, z: i32) -> Self {
        Self { x, y, z }
    }

    /// The indices as `[x, y, z]`.
    pub const fn to_array(self) -> [i32; 3] {
        [self.x, self.y, self.z]
    }

    /// The length, in voxels, of the shortest 26-connected path to `other` in an empty grid.
    #[inline]
    pub(crate) fn octile_distance(self, other: Self) -> f64 {
        let [a, b, c] = [self.x - other.x, self.y - other.y, self.z - other.z].map(i32::abs);
        let (long, short) = (a.max(b).max(c), a.min(b).min(c));
        let middle = a + b + c - long - short;
        f64::from(long) + f64::from(middle) * (SQRT_2 - 1.0) + f64::from(short) * (SQRT_3 - SQRT_2)
    }

    #[inline]
    pub(crate) const fn offset(self, x: i32, y: i32, z: i32) -> Self {
        Self::new(self.x + x, self.y + y, self.z + z)
    }

    pub(crate) fn face_neighbours(self) -> [Self; 6] {
        [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
            .map(|(x, y, z)| self.offset(x, y, z))
    }

    /// Every voxel from `min` to `max`, both included, with x running fastest.
    pub(crate) fn in_box(min: Self, max: Self) -> impl DoubleEndedIterator<Item = Self> {
        (min.z..=max.z).flat_map(move |z| {
            (min.y..=max.y).flat_map(move |y| (min.x..=max.x).map(move |x| Self::new(x, y, z)))
        })
    }
}

impl From<[i32; 3]> for Voxel {
    fn from([x, y, z]: [i32; 3]) -> Self {
        Self { x, y, z }
    }
}

impl fmt::Display for Voxel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {}, {})", self.x, self.y, self.z)
    }
}
