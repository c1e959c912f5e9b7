//! Better routes for single flights, in a fleet that has no conflicts.

use super::FlightId;
use super::iicr::Solver;
use super::repair::{NEIGHBOURHOODS_AT_ONCE, Proposal};
use super::traffic::Softness;
use crate::flight::Flight;

impl Solver<'_> {
    /// Plans each flight again round all the others, and keeps the result if `gains(old, new)`.
    pub fn reroute_where(&mut self, ids: &[FlightId], gains: impl Fn(&Flight, &Flight) -> bool) {
        for chunk in ids.chunks(NEIGHBOURHOODS_AT_ONCE) {
            let groups: Vec<_> = chunk.iter().map(|&id| vec![self.task(id)]).collect();
            for proposal in self.propose(&groups, Softness::HARD, false).into_iter().flatten() {
                if proposal
                    .iter()
                    .all(|(id, new)| self.fleet.get(*id).is_some_and(|old| gains(old, new)))
                {
                    self.apply_if_clear(proposal);
                }
            }
        }
    }

    /// Applies a proposal unless one applied since it was made is now in its way.
    pub(super) fn apply_if_clear(&mut self, proposal: Proposal) -> bool {
        let replaced = self.apply(proposal);
        let is_clear = self.fleet.graph.pairs() == 0;
        if !is_clear {
            self.apply(replaced);
        }
        is_clear
    }
}
