//! Lines 4 to 7 of Algorithm 3: each mission is planned against all before it.
//!
//! The next few missions are planned at once on a snapshot, and committed strictly in order. One
//! that collides with a flight committed since its snapshot is planned again. The look-ahead is a
//! constant, so the plan does not depend on the number of threads.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Task, Watch, Workspace};
use crate::flight::{Flight, Mission};
use crate::planner::traffic::Softness;
use crate::planner::{Effort, FlightId, Refusal};

/// More drafts keep the threads busier, and more of them are spoiled.
const LOOK_AHEAD: usize = 8;

/// A result, and how many tasks had been committed when it was planned.
struct Draft {
    flight: Result<Arc<Flight>, Refusal>,
    snapshot: usize,
}

pub(in crate::planner) fn plan_in_order(
    work: &mut Workspace,
    watch: &mut Watch,
    tasks: &[Task],
    softness: Softness,
) {
    let mut drafts: VecDeque<Option<Draft>> = VecDeque::new();
    let mut done = 0;
    while done < tasks.len() && watch.has_time(work.fleet) {
        drafts.resize_with(LOOK_AHEAD.min(tasks.len() - done), || None);
        draft(work, &tasks[done..], drafts.make_contiguous(), done, softness);

        while let Some(Draft { flight, snapshot }) = drafts.front_mut().and_then(Option::take) {
            match flight {
                Ok(flight) => {
                    let colliding = work.fleet.colliding(work.fleet.sky(&[]), &flight);
                    if is_stale(&colliding, &tasks[snapshot..done]) {
                        break;
                    }
                    work.fleet.set_with_collisions(tasks[done].id, Some(flight), colliding);
                }
                Err(refusal) => work.give_up(&tasks[done], refusal),
            }
            drafts.pop_front();
            done += 1;
            watch.progress.planned += 1;
        }
    }
    tasks[done..].iter().for_each(|task| work.give_up(task, Refusal::TimeLimit));
}

/// Fills in the missing drafts, but for those that an earlier one is bound to spoil.
fn draft(
    work: &mut Workspace,
    tasks: &[Task],
    drafts: &mut [Option<Draft>],
    snapshot: usize,
    softness: Softness,
) {
    let (context, legs, fleet) = (work.context, &*work.legs, &*work.fleet);
    let is_independent = |i: usize| {
        let shares_a_pad = |earlier: &Task| {
            share_a_pad(&earlier.mission, &tasks[i].mission, context.rules.least_gap_m())
        };
        tasks[i].airborne.is_some() || !tasks[..i].iter().any(shares_a_pad)
    };
    let missing: Vec<_> = drafts
        .iter_mut()
        .enumerate()
        .filter(|(i, draft)| draft.is_none() && is_independent(*i))
        .collect();
    work.effort += (missing.into_par_iter().with_max_len(1))
        .map(|(i, draft)| {
            let mut effort = Effort::default();
            let flight =
                tasks[i].plan((context, legs), fleet, fleet.sky(&[]), softness, &mut effort);
            *draft = Some(Draft { flight, snapshot });
            effort
        })
        .sum();
}

fn is_stale(colliding: &[FlightId], committed_since: &[Task]) -> bool {
    committed_since.iter().any(|task| colliding.contains(&task.id))
}

fn share_a_pad(a: &Mission, b: &Mission, gap_m: f64) -> bool {
    let reach = a.radius + b.radius + gap_m;
    (a.hub - b.hub).norm() <= reach || (a.destination - b.destination).norm() <= reach
}
