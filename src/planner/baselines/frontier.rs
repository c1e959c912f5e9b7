//! The open nodes of a constraint tree, as in ECBS: of those that cost at most `bound` times the
//! least lower bound, the one with the fewest conflicts comes first. At 1 this is best-first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// Costs that differ by no more than this are equal.
pub(super) const TIE_S: f64 = 1e-5;

/// A time in units of [`TIE_S`], which can be sorted.
type Ticks = u64;
type Index = usize;

/// What decides a node's turn.
#[derive(Clone, Copy)]
pub(super) struct Rank {
    pub cost_s: f64,
    /// No plan under this node costs less.
    pub least_s: f64,
    pub conflicts: usize,
}

pub(super) struct Frontier<Node> {
    bound: f64,
    nodes: BTreeMap<Index, (Node, Rank)>,
    added: usize,
    by_least: BTreeSet<(Ticks, Index)>,
    /// Those that are too dear so far, by cost.
    waiting: BinaryHeap<Reverse<(Ticks, Index)>>,
    /// The others, by conflicts, then cost, then the newest.
    focal: BinaryHeap<(Reverse<(usize, Ticks)>, Index)>,
}

impl<Node> Frontier<Node> {
    pub fn new(bound: f64) -> Self {
        let (nodes, by_least, waiting, focal) = Default::default();
        Self { bound, nodes, added: 0, by_least, waiting, focal }
    }

    /// How many nodes it has ever held.
    pub fn added(&self) -> usize {
        self.added
    }

    /// Adds a node that is within the bound of its own `least_s`.
    pub fn push(&mut self, node: Node, rank: Rank) {
        let least = ticks(rank.least_s);
        // Rounding must not keep the node with the least bound waiting.
        self.waiting.push(Reverse((ticks(rank.cost_s).min(self.allowed(least)), self.added)));
        self.by_least.insert((least, self.added));
        self.nodes.insert(self.added, (node, rank));
        self.added += 1;
    }

    pub fn pop(&mut self) -> Option<Node> {
        let allowed = self.allowed(self.by_least.first()?.0);
        while let Some(&Reverse((cost, index))) = self.waiting.peek()
            && cost <= allowed
        {
            self.waiting.pop();
            self.focal.push((Reverse((self.nodes[&index].1.conflicts, cost)), index));
        }
        let (_, index) = self.focal.pop()?;
        let (node, rank) = self.nodes.remove(&index)?;
        self.by_least.remove(&(ticks(rank.least_s), index));
        Some(node)
    }

    fn allowed(&self, least: Ticks) -> Ticks {
        ((self.bound * least as f64) as Ticks).saturating_add(1)
    }
}

fn ticks(seconds: f64) -> Ticks {
    (seconds / TIE_S).round() as Ticks
}
