//! Prioritized planning: DTAPP-IICR's first pass with no soft obstacle, and so nothing to repair.

use crate::planner::iicr::{Solver, Task, plan_in_order};
use crate::planner::traffic::Softness;

pub(super) fn solve(solver: &mut Solver, tasks: &[Task]) {
    plan_in_order(&mut solver.work, &mut solver.watch, tasks, Softness::HARD);
}
