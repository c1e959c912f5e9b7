//! Exact distances between a line and a set of voxels. All is in voxel units, with centres at whole
//! numbers.

use crate::airspace::{Columns, Voxel};
use crate::geometry::Vector;

/// Where only the centre must keep off things, it keeps this many voxels off. It is less than the
/// least distance that a pad has from an obstacle.
const CENTRE_CLEARANCE_VOXELS: f64 = 5e-6;
/// Lines are taken in pieces of at least this many voxels, to keep the boxes round them small.
const PIECE_VOXELS: f64 = 8.0;

/// Asks what comes within a reach of some voxels.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Probe<'a> {
    columns: Columns<'a>,
    /// Voxels that do not count.
    exempt: &'a [Voxel],
    reach: f64,
}

/// A solid run of a column, as its lowest and highest corner.
pub(in crate::planner) type Block = (Vector, Vector);

impl<'a> Probe<'a> {
    pub fn new(columns: Columns<'a>, exempt: &'a [Voxel], reach: f64) -> Self {
        Self { columns, exempt, reach: reach.max(CENTRE_CLEARANCE_VOXELS) }
    }

    /// Whether anything is within reach of a line.
    pub fn is_near(&self, a: Vector, b: Vector) -> bool {
        self.any_piece(a, b, |a, b| {
            let (low, high) = (a.inf(&b), a.sup(&b));
            self.any_block(low, high, |block| {
                let limit = self.reach * self.reach;
                gap_squared((low, high), block) <= limit && distance_squared(a, b, block) <= limit
            })
        })
    }

    /// Whether anything, at any height, is within reach of a rectangle on each axis.
    pub fn is_near_rectangle(&self, mut low: Vector, mut high: Vector) -> bool {
        (low.z, high.z) = (0.0, self.columns.bounds().1.z.into());
        self.any_block(low, high, |_| true)
    }

    /// The distance from a point to the nearest voxel, if that is less than the reach.
    pub fn distance(&self, point: Vector) -> f64 {
        let mut least = self.reach * self.reach;
        self.any_block(point, point, |block| {
            least = least.min(gap_squared((point, point), block));
            false
        });
        least.sqrt()
    }

    /// Visits the spans of height in which a level line over this ground track is within reach.
    pub fn blocked_heights(&self, a: Vector, b: Vector, mut visit: impl FnMut(f64, f64)) {
        let flat = |point: Vector| Vector::new(point.x, point.y, 0.0);
        // Neighbouring columns are mostly alike, and only the nearest of them matters.
        let mut covered = (f64::INFINITY, f64::NEG_INFINITY);
        self.blocks_along(a, b, f64::NEG_INFINITY, |(low, high)| {
            if covered.0 > low.z - self.reach || covered.1 < high.z + self.reach {
                let aside = distance_squared(flat(a), flat(b), (flat(low), flat(high)));
                if aside <= self.reach * self.reach {
                    let half = (self.reach * self.reach - aside).sqrt();
                    covered = (low.z - half, high.z + half);
                    visit(covered.0, covered.1);
                }
            }
        });
    }

    /// Visits at least the runs that are within reach of a ground track, and of the heights from
    /// `lowest` up. Some are visited twice.
    #[inline]
    pub fn blocks_along(&self, a: Vector, b: Vector, lowest: f64, mut visit: impl FnMut(Block)) {
        let (min, max) = self.columns.bounds();
        let (bottom, top) = (lowest.max(min.z.into()), f64::from(max.z));
        let level = |point: Vector, z| Vector::new(point.x, point.y, z);
        self.any_piece(level(a, top), level(b, top), |a, b| {
            self.any_block(level(a.inf(&b), bottom), a.sup(&b), |block| {
                visit(block);
                false
            })
        });
    }

    /// Whether `test` holds for any short piece of the part of a line that is near the voxels' box.
    #[inline]
    fn any_piece(
        &self,
        a: Vector,
        b: Vector,
        mut test: impl FnMut(Vector, Vector) -> bool,
    ) -> bool {
        let (line, piece) = (b - a, PIECE_VOXELS.max(2.0 * self.reach));
        if line.xy().amax() <= piece {
            return test(a, b);
        }
        let (min, max) = self.columns.bounds();
        let (mut first, mut last) = (0.0_f64, 1.0_f64);
        for axis in (0..3).filter(|&axis| line[axis] != 0.0) {
            let [one, other] = [(min, -1.0), (max, 1.0)].map(|(corner, side)| {
                (f64::from(corner.to_array()[axis]) + side * (self.reach + 1.0) - a[axis])
                    / line[axis]
            });
            (first, last) = (first.max(one.min(other)), last.min(one.max(other)));
        }
        let count = ((last - first) * line.xy().amax() / piece).floor() + 1.0;
        let mark = |index: u32| a + line * (first + (last - first) * f64::from(index) / count);
        (0..count as u32).any(|index| test(mark(index), mark(index + 1)))
    }

    /// Whether `test` holds for any run that is within reach of a box on each axis.
    #[inline]
    fn any_block(&self, low: Vector, high: Vector, mut test: impl FnMut(Block) -> bool) -> bool {
        // The bias makes casts round down.
        const BIAS: i32 = 1 << 20;
        let index = |corner: Vector, by: f64| {
            let index = |c: f64| ((c + by + 0.5 + f64::from(BIAS)) as i32).max(0) - BIAS;
            Voxel::new(index(corner.x), index(corner.y), index(corner.z))
        };
        self.columns.any_run(index(low, -self.reach), index(high, self.reach), |first, top| {
            let (x, y) = (f64::from(first.x), f64::from(first.y));
            let mut test = |bottom: i32, top: i32| {
                let low = Vector::new(x - 0.5, y - 0.5, f64::from(bottom) - 0.5);
                bottom <= top && test((low, Vector::new(x + 0.5, y + 0.5, f64::from(top) + 0.5)))
            };
            let mut bottom = first.z;
            // The exempt voxels are in order, so those of one column come from the lowest up.
            for hole in self.exempt.iter().filter(|v| (v.x, v.y) == (first.x, first.y)) {
                if (bottom..=top).contains(&hole.z)
                    && test(std::mem::replace(&mut bottom, hole.z + 1), hole.z - 1)
                {
                    return true;
                }
            }
            test(bottom, top)
        })
    }
}

#[inline]
fn gap_squared(one: Block, other: Block) -> f64 {
    (other.0 - one.1).sup(&(one.0 - other.1)).map(|gap| gap.max(0.0)).norm_squared()
}

/// The squared distance from a line to a box. Its slope along the line rises, and is linear between
/// the places where the line crosses the plane of a face, so the least lies between two of those.
fn distance_squared(a: Vector, b: Vector, (low, high): Block) -> f64 {
    let line = b - a;
    let outside = |share: f64| {
        let point = a + line * share;
        point - point.sup(&low).inf(&high)
    };
    let slope = |share: f64| (share, outside(share).dot(&line));
    let (mut falling, mut rising) = (slope(0.0), slope(1.0));
    if falling.1 >= 0.0 || rising.1 <= 0.0 {
        return outside(if falling.1 >= 0.0 { 0.0 } else { 1.0 }).norm_squared();
    }
    for axis in 0..3 {
        for face in [low[axis], high[axis]] {
            let share = (face - a[axis]) / line[axis];
            if falling.0 < share && share < rising.0 {
                let crossing = slope(share);
                if crossing.1 < 0.0 { falling = crossing } else { rising = crossing }
            }
        }
    }
    outside(falling.0 + (rising.0 - falling.0) * falling.1 / (falling.1 - rising.1)).norm_squared()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_distance_from_a_line_to_a_box_is_the_least_of_its_points() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let block = (Vector::new(1.0, 1.0, 0.0), Vector::new(2.0, 2.0, 3.0));
        for _ in 0..2_000 {
            // Few distinct coordinates, so that parallel lines and mere points are common.
            let [a, b] = [(); 2].map(|()| Vector::from_fn(|_, _| rng.random_range(-1..5).into()));
            let points = (0..=500).map(|i| a.lerp(&b, f64::from(i) / 500.0));
            let least = points.map(|p| gap_squared((p, p), block)).fold(f64::INFINITY, f64::min);
            assert!((-1e-9..1e-4).contains(&(least - distance_squared(a, b, block))), "{a} {b}");
        }
    }
}
