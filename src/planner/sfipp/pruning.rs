//! The paper's Algorithm 2, `PrunedNeighbors`. The search defers the other moves instead of
//! dropping them, so a dead end cannot trap it.

use crate::airspace::Voxel;
use crate::airspace::moves::{ALL, Direction};

const PROMISING: [u32; 27] = {
    let mut masks = [0; 27];
    let mut pair = 0;
    while pair < 27 * 27 {
        let (goal, step) = (nth(pair / 27), nth(pair % 27));
        let ([gx, gy, gz], [x, y, z]) = (goal.offsets(), step.offsets());
        if (x == gx && y == gy)
            || (x == gx && x != 0 && y == 0)
            || (y == gy && y != 0 && x == 0)
            || (z == gz && z != 0)
        {
            masks[goal.index()] |= step.bit() & ALL;
        }
        pair += 1;
    }
    masks
};

const fn nth(index: i32) -> Direction {
    Direction::new(index % 3 - 1, index / 3 % 3 - 1, index / 9 - 1)
}

/// The moves whose direction sector agrees with the goal's.
#[inline]
pub(super) fn pruned_neighbours(at: Voxel, goal: Voxel) -> u32 {
    PROMISING[Direction::sector(at, goal).index()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_goal_to_the_north_east_keeps_nine_moves_and_one_above_adds_the_other_climbs() {
        let level = pruned_neighbours(Voxel::default(), Voxel::new(9, 4, 0));
        assert_eq!(level.count_ones(), 9);
        assert!(Direction::each(level).map(Direction::offsets).all(|[x, y, _]| x >= 0 && y >= 0));
        let above = pruned_neighbours(Voxel::default(), Voxel::new(9, 4, 2));
        assert_eq!((above & !level).count_ones(), 6);
        assert!(Direction::each(above & !level).all(|step| step.offsets()[2] == 1));
    }
}
