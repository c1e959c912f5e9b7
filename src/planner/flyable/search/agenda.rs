//! What a search may try next, in order, and the limits on how widely it looks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::planner::FlightId;
use crate::planner::drone::Patience;

/// With this haste, a second of progress is worth more than a conflict.
const RUSH: f64 = 100.0;

/// What changes of path are for: to pass a flight, or to give way to one or else to a zone or a pad.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Topic {
    Passing(FlightId),
    Yielding(Option<FlightId>),
    /// To go on in any way from meeting a flight, with so many conflicts accepted before it.
    Meeting(FlightId, usize),
}

pub(super) struct Agenda<T> {
    /// Each item with its cost, and the seconds of its flight that are yet to be tested.
    items: Vec<(Option<T>, f64, f64)>,
    open: BinaryHeap<Reverse<(i64, usize)>>,
    patience: Patience,
    /// What a second of untested flight is expected to cost.
    haste: f64,
    /// The conflicts for which changes of path were offered: in all, and for each flight and time.
    branchings: u32,
    tries: FxHashMap<(Topic, i64), u32>,
}

impl<T> Agenda<T> {
    pub fn new(patience: Patience) -> Self {
        let (items, open, tries) = Default::default();
        Self { items, open, patience, haste: patience.haste.0, branchings: 0, tries }
    }

    fn key(&self, index: usize) -> Reverse<(i64, usize)> {
        let (_, cost_s, untested_s) = self.items[index];
        Reverse((((cost_s + self.haste * untested_s) * 1e6) as i64, index))
    }

    /// An item whose cost is infinite is a dead end.
    pub fn push(&mut self, item: T, cost_s: f64, untested_s: f64) {
        if cost_s.is_finite() {
            self.items.push((Some(item), cost_s, untested_s));
            self.open.push(self.key(self.items.len() - 1));
        }
    }

    pub fn pop(&mut self) -> Option<T> {
        let Reverse((_, index)) = self.open.pop()?;
        self.items[index].0.take()
    }

    pub fn least_cost_s(&self) -> Option<f64> {
        self.open.peek().map(|&Reverse((_, index))| self.items[index].1)
    }

    /// Whether paths may still be changed. After that, only later starts are tried.
    pub fn may_branch(&self) -> bool {
        self.branchings < self.patience.branchings
    }

    /// Counts a conflict for which changes are offered. A long search turns greedy.
    pub fn branch(&mut self) {
        self.branchings += 1;
        if self.branchings.is_multiple_of(Patience::HASTENING) && self.haste < self.patience.haste.1
        {
            self.set_haste((1.5 * self.haste).min(self.patience.haste.1));
        }
    }

    /// From now on, whatever is nearest to its end comes first, at almost any cost.
    pub fn rush(&mut self) {
        self.set_haste(RUSH);
    }

    fn set_haste(&mut self, haste: f64) {
        self.haste = haste;
        self.open = self.open.iter().map(|&Reverse((_, index))| self.key(index)).collect();
    }

    /// Whether to look for a way past something that is met at about some time. Many candidates
    /// meet the same thing, and the ways past it would be much the same for all.
    pub fn may_try(&mut self, topic: Topic, time_slot: i64) -> bool {
        self.is_fresh(topic, time_slot) && self.may_branch()
    }

    /// Counts a try, and tells whether there have been only a few like it.
    pub fn is_fresh(&mut self, topic: Topic, time_slot: i64) -> bool {
        let tries = self.tries.entry((topic, time_slot)).or_default();
        *tries += 1;
        *tries <= self.patience.tries
    }
}
