//! The `pathfinding` crate's A*, with our moves and heuristic, set up to be as quick as it can be:
//! costs are integers, so that paths of one length tie and the deeper node wins; each voxel's legal
//! moves are worked out beforehand; and successors are not allocated.

use dtapp::airspace::{Grid, Voxel};
use pathfinding::directed::astar::astar;

/// The cost of a move along 0, 1, 2 and 3 axes, in billionths of a voxel.
const COSTS: [u64; 4] = [0, 1_000_000_000, 1_414_213_562, 1_732_050_808];

/// A voxel as x, y and z in 16 bits each, which hashes in one step.
type Node = i64;

pub struct Rival {
    size: [i32; 3],
    /// What each of the 26 moves adds to a node, and its cost.
    moves: Vec<(Node, u64)>,
    /// For each voxel, a bit for each move that may start there.
    legal: Vec<u32>,
}

impl Rival {
    pub fn new(grid: &Grid) -> Self {
        let size = grid.size().map(|side| side as i32);
        let offsets: Vec<_> =
            (0..27).filter(|&i| i != 13).map(|i| [i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1]).collect();
        let cost = |offset: &[i32; 3]| COSTS[offset.iter().filter(|&&c| c != 0).count()];
        let moves = offsets.iter().map(|offset| (node(*offset), cost(offset))).collect();
        let voxels = size.iter().product::<i32>() as usize;
        let mut rival = Self { size, moves, legal: vec![(1 << 26) - 1; voxels] };

        // A move touches every voxel of the box between its ends, so none cuts a corner.
        let touching = |at: [i32; 3]| {
            let touches = |offset: &[i32; 3]| (0..3).all(|a| at[a] == 0 || at[a] == offset[a]);
            offsets.iter().enumerate().map(|(bit, o)| u32::from(touches(o)) << bit).sum::<u32>()
        };
        let forbidden: Vec<_> = offsets.iter().map(|&at| (at, touching(at))).collect();
        let [xs, ys, zs] = size.map(|side| -1..=side);
        for z in zs {
            for (x, y) in ys.clone().flat_map(|y| xs.clone().map(move |x| (x, y))) {
                let v = Voxel::new(x, y, z);
                if grid.contains(v) && !grid.is_obstacle(v) {
                    continue;
                }
                for &([dx, dy, dz], mask) in &forbidden {
                    let from = Voxel::new(x - dx, y - dy, z - dz);
                    if grid.contains(from) {
                        let index = rival.index(from.to_array());
                        rival.legal[index] &= !mask;
                    }
                }
            }
        }
        rival
    }

    /// The length of the shortest path, in voxels, and the nodes expanded.
    pub fn search(&self, from: Voxel, to: Voxel) -> Option<(f64, u64)> {
        let (goal, mut expansions) = (to.to_array(), 0);
        let successors = |&at: &Node| {
            expansions += 1;
            let mut mask = self.legal[self.index(indices(at))];
            std::iter::from_fn(move || {
                let &(step, cost) = self.moves.get(mask.trailing_zeros() as usize)?;
                mask &= mask - 1;
                Some((at + step, cost))
            })
        };
        let heuristic = |&at: &Node| octile(indices(at), goal);
        let (start, end) = (node(from.to_array()), node(goal));
        let (_, cost) = astar(&start, successors, heuristic, |&at| at == end)?;
        Some((cost as f64 / COSTS[1] as f64, expansions))
    }

    fn index(&self, [x, y, z]: [i32; 3]) -> usize {
        ((z * self.size[1] + y) * self.size[0] + x) as usize
    }
}

fn node([x, y, z]: [i32; 3]) -> Node {
    Node::from(x) + (Node::from(y) << 16) + (Node::from(z) << 32)
}

fn indices(node: Node) -> [i32; 3] {
    [0, 16, 32].map(|shift| (node >> shift & 0xffff) as i32)
}

fn octile(from: [i32; 3], to: [i32; 3]) -> u64 {
    let [a, b, c] = [0, 1, 2].map(|axis| u64::from(from[axis].abs_diff(to[axis])));
    let (long, short) = (a.max(b).max(c), a.min(b).min(c));
    let middle = a + b + c - long - short;
    short * COSTS[3] + (middle - short) * COSTS[2] + (long - middle) * COSTS[1]
}
