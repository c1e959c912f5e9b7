//! Changes to the plan of a run: each calls the solver, and publishes what the checker passes.

mod cause;
mod deviation;
mod publish;
mod remainder;
mod resume;
mod solve;
mod stands;
mod stray;
mod turns;
mod waves;

pub(super) use cause::Cause;
pub(super) use deviation::meet_needs;
pub(super) use publish::{ground, keep_on_ground, publish_revision, publish_revisions, withdraw};
pub(super) use resume::resume_due;
pub(super) use solve::{as_wanted, revise, solve_in_turn};
pub(super) use stands::park;
pub(super) use stray::nearest_free_point;
pub(super) use turns::{admit_in_turn, give_turn};
pub(super) use waves::{announce_debts_due_by, run_all_waves, run_wave, skip_wave};

use super::run::Run;

/// Ends an input or a wave.
pub(super) fn wind_up(run: &mut Run) {
    turns::keep_queues(run);
    stands::keep_clear_of_stands(run);
    run.clock.reset_lead();
}
