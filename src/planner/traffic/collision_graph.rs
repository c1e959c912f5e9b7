use std::collections::{BTreeMap, BTreeSet};

use crate::planner::FlightId;

/// The paper's geometric collision graph: an edge joins two flights that come too close. Only
/// flights with an edge are held, in order, so that one seed gives one plan.
#[derive(Debug, Default)]
pub(in crate::planner) struct CollisionGraph {
    neighbours: BTreeMap<FlightId, Vec<FlightId>>,
    pairs: usize,
}

impl CollisionGraph {
    /// The paper's `CountConflicts`.
    pub fn pairs(&self) -> usize {
        self.pairs
    }

    /// The flights that collide with any other.
    pub fn colliding(&self) -> impl Iterator<Item = FlightId> {
        self.neighbours.keys().copied()
    }

    pub fn neighbours(&self, id: FlightId) -> &[FlightId] {
        self.neighbours.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Replaces the edges of one flight.
    pub fn set(&mut self, id: FlightId, others: Vec<FlightId>) {
        for old in self.neighbours.remove(&id).unwrap_or_default() {
            let theirs = self.neighbours.entry(old).or_default();
            theirs.retain(|&other| other != id);
            if theirs.is_empty() {
                self.neighbours.remove(&old);
            }
            self.pairs -= 1;
        }
        for &other in &others {
            self.neighbours.entry(other).or_default().push(id);
            self.pairs += 1;
        }
        if !others.is_empty() {
            self.neighbours.insert(id, others);
        }
    }

    /// The connected component of a flight, or `None` if it has more than `limit` members.
    pub fn component(&self, id: FlightId, limit: usize) -> Option<Vec<FlightId>> {
        let (mut members, mut unvisited) = (BTreeSet::from([id]), vec![id]);
        while let Some(next) = unvisited.pop() {
            unvisited.extend(self.neighbours(next).iter().filter(|&&other| members.insert(other)));
            if members.len() > limit {
                return None;
            }
        }
        Some(members.into_iter().collect())
    }
}
