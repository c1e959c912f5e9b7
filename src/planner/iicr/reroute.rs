//! Other routes for single flights, in a fleet that has no conflicts.

use super::repair::{NEIGHBOURHOODS_AT_ONCE, Proposal};
use super::{Solver, Task};
use crate::flight::Flight;
use crate::planner::FlightId;
use crate::planner::traffic::Softness;

impl Solver<'_> {
    /// Plans each flight again round all the others, and keeps the result if `gains(old, new)`.
    pub fn reroute_where(&mut self, ids: &[FlightId], gains: impl Fn(&Flight, &Flight) -> bool) {
        let groups: Vec<_> = ids.iter().map(|&id| vec![self.task(id)]).collect();
        self.reroute(&groups, gains);
    }

    /// Gives a better ending, if there is one, to flights that go home early or are diverted. Each
    /// comes with whether its delivery is still wanted.
    pub fn resume(&mut self, flights: &[(FlightId, bool)]) {
        let task = |&(id, resumes): &(FlightId, bool)| vec![Task { resumes, ..self.task(id) }];
        let groups: Vec<_> = flights.iter().map(task).collect();
        self.reroute(&groups, |old, new| new.ending.beats(old.ending));
    }

    fn reroute(&mut self, groups: &[Vec<Task>], gains: impl Fn(&Flight, &Flight) -> bool) {
        for groups in groups.chunks(NEIGHBOURHOODS_AT_ONCE) {
            let proposals = self.propose(groups, Softness::HARD, false);
            for (group, proposal) in groups.iter().zip(proposals) {
                let is_better = |solver: &Self, proposal: &Proposal| {
                    let old = |id: &FlightId| solver.fleet.get(*id);
                    proposal.iter().all(|(id, new)| old(id).is_some_and(|old| gains(old, new)))
                };
                let Some(proposal) = proposal.filter(|found| is_better(self, found)) else {
                    continue;
                };
                if !self.apply_if_clear(proposal) {
                    // One that was planned beside it has taken that air, as they do from one hub.
                    let again = self.propose(std::slice::from_ref(group), Softness::HARD, false);
                    if let Some(proposal) =
                        again.into_iter().flatten().find(|found| is_better(self, found))
                    {
                        self.apply_if_clear(proposal);
                    }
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
