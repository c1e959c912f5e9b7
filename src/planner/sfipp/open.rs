//! The OPEN list. It holds moves not yet tested, so that zones and traffic are consulted only
//! for the few that the search takes.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use super::nodes::NodeId;
use crate::airspace::moves::Direction;
use crate::geometry::SimTime;

/// Costs are counted in these parts of a voxel, so that paths of one length tie despite rounding.
const QUANTA_PER_VOXEL: f64 = 1e6;

/// A bucket spans 2 to this power of quanta, or about a 250th of a voxel.
const BUCKET_BITS: u32 = 12;

/// A way from one node to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// One or more grid moves in a line.
    Move(Direction, u8),
    /// From a start that is off its voxel's centre, to that centre.
    ToCentre,
    /// From the centre of the goal's voxel to a pad that is off it.
    ToPad,
    /// Staying put while another drone passes too close.
    Hover,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// Test the step, and take it if it is clear.
    Try(Step),
    /// Take a step that has been tested, accepting its conflicts.
    Force(Step),
    /// Offer the moves that pruning put off.
    Widen,
    /// End the leg.
    Finish,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub from: NodeId,
    pub action: Action,
    pub departure: SimTime,
    /// The paper's `c(n)`.
    pub conflicts: u16,
}

struct Ranked {
    /// The weighted f, then h: ties go to the node nearer the goal.
    key: (i64, u32),
    candidate: Candidate,
}

pub(super) struct Open {
    heap: BinaryHeap<Ranked>,
    weight: f64,
    /// The last bucket whose candidates are in the heap, and those after it, unsorted.
    bucket: i64,
    later: VecDeque<Vec<Ranked>>,
    later_count: usize,
}

impl Open {
    pub fn new(weight: f64) -> Self {
        let (heap, later) = (BinaryHeap::with_capacity(2048), VecDeque::new());
        Self { heap, weight, bucket: i64::MAX, later, later_count: 0 }
    }

    /// For weight 1, where f starts at `first_f` and each step raises it by a few voxels at most.
    /// Only the nearest bucket is kept in order, so the heap stays small.
    pub fn bucketed(first_f: f64) -> Self {
        Self { bucket: (first_f * QUANTA_PER_VOXEL) as i64 >> BUCKET_BITS, ..Self::new(1.0) }
    }

    pub fn len(&self) -> usize {
        self.heap.len() + self.later_count
    }

    /// Queues a candidate by `f + (weight - 1) h`, both in voxels. An infinite f is a dead end.
    #[inline]
    pub fn push(&mut self, candidate: Candidate, f: f64, h: f64) {
        let weighted = f + (self.weight - 1.0) * h;
        if weighted.is_finite() {
            let key = ((weighted * QUANTA_PER_VOXEL + 0.5) as i64, (h as f32).to_bits());
            let bucket = key.0 >> BUCKET_BITS;
            if bucket <= self.bucket {
                return self.heap.push(Ranked { key, candidate });
            }
            let index = (bucket - self.bucket - 1) as usize;
            if index >= self.later.len() {
                self.later.resize_with(index + 1, Vec::new);
            }
            self.later[index].push(Ranked { key, candidate });
            self.later_count += 1;
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Candidate> {
        while self.heap.is_empty() {
            let mut next = self.later.pop_front()?;
            (self.bucket, self.later_count) = (self.bucket + 1, self.later_count - next.len());
            self.heap.extend(next.drain(..));
            if self.later_count > 0 {
                // Its room is used again.
                self.later.push_back(next);
            }
        }
        self.heap.pop().map(|ranked| ranked.candidate)
    }

    /// Multiplies the weight's excess over 1, for what is queued too.
    pub fn hasten(&mut self, factor: f64) {
        let added = (self.weight - 1.0) * (factor - 1.0);
        self.weight += added;
        let mut queued = std::mem::take(&mut self.heap).into_vec();
        for Ranked { key: (f, h), .. } in &mut queued {
            *f =
                f.saturating_add((added * f64::from(f32::from_bits(*h)) * QUANTA_PER_VOXEL) as i64);
        }
        self.heap = queued.into();
    }
}

impl Ord for Ranked {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // One wide comparison has no branch to mispredict.
        let wide = |(f, h): (i64, u32)| i128::from(f) << 32 | i128::from(h);
        wide(other.key).cmp(&wide(self.key))
    }
}

impl PartialOrd for Ranked {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Ranked {}
