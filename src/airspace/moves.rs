//! The 26 grid moves. A set of moves, or of the voxels round a voxel, is a 27-bit mask in which
//! offset (x, y, z) is bit `(x + 1) + 3 (y + 1) + 9 (z + 1)`.

use std::f64::consts::SQRT_2;

use super::Voxel;
use super::voxel::SQRT_3;

/// One of the 27 offsets in a 3 x 3 x 3 block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Direction(u8);

/// Every move.
pub(crate) const ALL: u32 = ((1 << 27) - 1) & !Direction::STAY.bit();

const OFFSETS: [[i32; 3]; 27] = {
    let mut offsets = [[0; 3]; 27];
    let mut i = 0;
    while i < 27 {
        offsets[i as usize] = [i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1];
        i += 1;
    }
    offsets
};

const LENGTHS: [f64; 27] = {
    let mut lengths = [0.0; 27];
    let mut i = 0;
    while i < 27 {
        let [x, y, z] = OFFSETS[i];
        lengths[i] = [0.0, 1.0, SQRT_2, SQRT_3][(x * x + y * y + z * z) as usize];
        i += 1;
    }
    lengths
};

const SWEPT: [u32; 27] = {
    let mut swept = [0; 27];
    let mut i = 0;
    while i < 27 * 8 {
        let ([x, y, z], corner) = (OFFSETS[i / 8], (i % 8) as i32);
        let touched = Direction::new(x * (corner & 1), y * (corner >> 1 & 1), z * (corner >> 2));
        swept[i / 8] |= touched.bit();
        i += 1;
    }
    swept
};

impl Direction {
    pub const STAY: Self = Self(13);

    /// The direction with these offsets, each -1, 0 or 1.
    pub const fn new(x: i32, y: i32, z: i32) -> Self {
        Self((x + 1 + 3 * (y + 1) + 9 * (z + 1)) as u8)
    }

    /// The paper's `DirectionSector`: the signs of the way from one voxel to another.
    pub fn sector(from: Voxel, to: Voxel) -> Self {
        Self::new((to.x - from.x).signum(), (to.y - from.y).signum(), (to.z - from.z).signum())
    }

    /// The directions in a mask.
    pub fn each(mut mask: u32) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let next = (mask != 0).then(|| Self(mask.trailing_zeros() as u8))?;
            mask &= mask - 1;
            Some(next)
        })
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    pub const fn bit(self) -> u32 {
        1 << self.0
    }

    pub const fn offsets(self) -> [i32; 3] {
        OFFSETS[self.index()]
    }

    /// The length of one move, in voxels.
    #[inline]
    pub fn length(self) -> f64 {
        LENGTHS[self.index()]
    }

    /// The voxels that one move touches, if only at an edge or a corner, its start included.
    pub const fn swept(self) -> u32 {
        SWEPT[self.index()]
    }

    /// Where `count` moves from `from` end.
    #[inline]
    pub fn step(self, from: Voxel, count: i32) -> Voxel {
        let [x, y, z] = self.offsets();
        from.offset(x * count, y * count, z * count)
    }
}

/// The moves that touch none of the `blocked` voxels round their start.
#[inline]
pub(crate) fn legal(blocked: u32) -> u32 {
    if blocked == 0 {
        return ALL;
    }
    (0..27).fold(0, |mask, i| mask | u32::from(SWEPT[i] & blocked == 0) << i) & ALL
}

/// The bit of `other` in the mask round `centre`, or 0 if it is further away.
pub(crate) fn bit_of(other: Voxel, centre: Voxel) -> u32 {
    let sector = Direction::sector(centre, other);
    if sector.step(centre, 1) == other { sector.bit() } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_blocked_face_neighbour_forbids_the_nine_moves_past_it() {
        let legal = legal(Direction::new(1, 0, 0).bit());
        assert_eq!(legal.count_ones(), 17);
        assert!(Direction::each(legal).all(|direction| direction.offsets()[0] < 1));
    }
}
