//! Prioritized planning: DTAPP-IICR's first pass with no soft obstacle, and so nothing to repair.

use crate::planner::FlightId;
use crate::planner::iicr::{Solver, Task};

pub(super) fn solve(solver: &mut Solver, tasks: &[Task]) {
    // A flight that cannot be moved is a hard obstacle.
    solver.first_movable = FlightId::MAX;
    solver.plan_in_order(tasks, f64::INFINITY);
}
