//! Other routes for single flights, in a fleet that has no conflicts.

use super::workspace::{NEIGHBOURHOODS_AT_ONCE, Proposal, Replan};
use super::{Task, Workspace};
use crate::flight::Flight;
use crate::planner::traffic::Softness;

/// Plans each flight again round all the others, and keeps the result if `gains(old, new)`.
pub(super) fn reroute(
    work: &mut Workspace,
    tasks: Vec<Task>,
    gains: impl Fn(&Flight, &Flight) -> bool,
) {
    let is_better = |work: &Workspace, proposal: &Proposal| {
        proposal.iter().all(|(id, new)| work.fleet.get(*id).is_some_and(|old| gains(old, new)))
    };
    let groups: Vec<_> = tasks.into_iter().map(|task| vec![task]).collect();
    for groups in groups.chunks(NEIGHBOURHOODS_AT_ONCE) {
        let proposals = work.propose(groups, Softness::HARD, Replan::All);
        for (group, proposal) in groups.iter().zip(proposals) {
            let Some(proposal) = proposal.filter(|found| is_better(work, found)) else { continue };
            if !work.apply_if_clear(proposal) {
                // One that was planned beside it has taken that air, as they do from one hub.
                let again = work.propose(std::slice::from_ref(group), Softness::HARD, Replan::All);
                if let Some(proposal) =
                    again.into_iter().flatten().find(|found| is_better(work, found))
                {
                    work.apply_if_clear(proposal);
                }
            }
        }
    }
}
