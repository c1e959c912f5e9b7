//! The CLOSED set: the nodes reached so far, and dominance between them as in SIPPS.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::open::Step;
use crate::airspace::Voxel;
use crate::geometry::SimTime;

pub(super) type NodeId = u32;
pub(super) const ROOT: NodeId = 0;

/// The paper's search node. Its safe flight interval is `arrival..=safe_until`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub voxel: Voxel,
    /// False only at a start or a pad that is off its voxel's centre.
    pub is_centred: bool,
    pub arrival: SimTime,
    pub safe_until: SimTime,
    pub conflicts: u16,
    pub parent: NodeId,
    /// The step from the parent, and when it began.
    pub step: Step,
    pub departure: SimTime,
}

pub(super) struct Nodes {
    /// Each node with the one before it at the same voxel.
    all: Vec<(Node, Option<NodeId>)>,
    last_at: FxHashMap<u64, NodeId>,
    /// For each block of 4 x 4 x 4 voxels, the earliest claim on each. Neighbours share a block,
    /// and so a cache line, far more often than they would in a hash map of voxels.
    claims: FxHashMap<u64, Box<[SimTime; 64]>>,
    /// Whether the claims alone decide dominance, so that `last_at` need not be kept.
    goes_by_claims: bool,
}

impl Nodes {
    pub fn new(goes_by_claims: bool) -> Self {
        let last_at = FxHashMap::with_capacity_and_hasher(512, Default::default());
        Self { all: Vec::with_capacity(512), last_at, claims: FxHashMap::default(), goes_by_claims }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Adds a node. Only one that is at its voxel's centre can dominate others.
    pub fn add(&mut self, node: Node) -> NodeId {
        let id = self.all.len() as NodeId;
        let is_listed = node.is_centred && !self.goes_by_claims;
        let before = is_listed.then(|| self.last_at.insert(key(node.voxel), id)).flatten();
        self.all.push((node, before));
        id
    }

    /// Notes a certain arrival at a voxel, unless one as early, give or take, has been noted.
    #[inline]
    pub fn claim(&mut self, v: Voxel, arrival: SimTime, tolerance_s: f64) -> bool {
        let (block, index) = place_in_block(v);
        let claims = self.claims.entry(block).or_insert_with(|| Box::new([SimTime::NEVER; 64]));
        let earliest = &mut claims[index];
        let is_earlier = arrival + tolerance_s < *earliest;
        if is_earlier {
            *earliest = arrival;
        }
        is_earlier
    }

    /// If a node was at the voxel by `arrival + tolerance_s`, with no more conflicts, and can
    /// stay past `arrival`: the end of its interval.
    #[inline]
    pub fn dominated_until(
        &self,
        voxel: Voxel,
        arrival: SimTime,
        conflicts: u16,
        tolerance_s: f64,
    ) -> Option<SimTime> {
        if self.goes_by_claims {
            let (block, index) = place_in_block(voxel);
            return (self.claims.get(&block)?[index] < arrival).then_some(SimTime::NEVER);
        }
        let mut next = self.last_at.get(&key(voxel)).copied();
        while let Some(id) = next {
            let (node, before) = &self.all[id as usize];
            if node.conflicts <= conflicts
                && node.arrival <= arrival + tolerance_s
                && arrival <= node.safe_until
            {
                return Some(node.safe_until);
            }
            next = *before;
        }
        None
    }

    /// The paper's `BacktrackPath`: the nodes after the root that lead to `last`.
    pub fn backtrack(&self, mut last: NodeId) -> Vec<NodeId> {
        let mut path = Vec::new();
        while last != ROOT {
            path.push(last);
            last = self[last].parent;
        }
        path.reverse();
        path
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;
    fn index(&self, id: NodeId) -> &Node {
        &self.all[id as usize].0
    }
}

fn key(v: Voxel) -> u64 {
    v.x as u64 | (v.y as u64) << 16 | (v.z as u64) << 32
}

#[inline]
fn place_in_block(v: Voxel) -> (u64, usize) {
    let index = (v.x & 3) | (v.y & 3) << 2 | (v.z & 3) << 4;
    (key(Voxel::new(v.x >> 2, v.y >> 2, v.z >> 2)), index as usize)
}
