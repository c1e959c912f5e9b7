//! The planners that the paper compares DTAPP-IICR with, on the same airspace and geometry.
//! The manual's page on the paper says how they are built and what the paper leaves open.

mod cbs;
mod conflict;
mod constraints;
mod frontier;
mod pp;
mod query;
mod sipp;
mod trip;

use std::ops::ControlFlow;

use crate::airspace::{Airspace, InvalidField};
use crate::flight::{Mission, Rules};
use crate::geometry::SimTime;
use crate::planner::drone::Context;
use crate::planner::iicr::plan_by;
use crate::planner::{Plan, Progress, Settings};

/// A rival planner. All keep to the paper's rules of flight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Baseline {
    /// Prioritized planning: SFIPP-ST in order of urgency, with other drones as hard obstacles.
    Pp,
    /// Batch conflict-based search, optimal or bounded.
    Cbs(Cbs),
}

/// How to run conflict-based search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cbs {
    /// A batch's flowtime is at most this many times the least, from 1 (CBS) to 100.
    pub bound: f64,
    /// How many missions are planned together, from 1 to 1,000. Earlier batches are obstacles.
    pub batch: usize,
    /// Whether the return retraces the outbound route, and only its timing is planned. The route
    /// is chosen on the way out, so `bound` is then no guarantee.
    pub mirrored: bool,
}

impl Cbs {
    /// CBS, in batches of 10.
    pub fn optimal() -> Self {
        Self { bound: 1.0, batch: 10, mirrored: false }
    }

    /// ECBS with a bound of 1.5, in batches of 10.
    pub fn enhanced() -> Self {
        Self { bound: 1.5, ..Self::optimal() }
    }
}

impl Baseline {
    /// Like [`super::plan`]. When `observer` breaks, the missions that are not settled by then are
    /// refused with [`super::Refusal::TimeLimit`]. Of `settings`, CBS uses only the seed.
    pub fn plan(
        &self,
        airspace: &Airspace,
        rules: &Rules,
        missions: &[Mission],
        settings: &Settings,
        observer: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Plan {
        // The pads' windows are true lower bounds only for an exact search.
        let exact = settings.exact || matches!(self, Self::Cbs(_));
        let settings = &Settings { exact, ..settings.clone() };
        let frozen_until = SimTime(f64::NEG_INFINITY);
        let context = Context { airspace, rules, settings, frozen_until, drift_m: 0.0 };
        plan_by(context, missions, self.validate(rules), observer, |solver, tasks| {
            match self {
                Self::Pp => pp::solve(solver, tasks),
                Self::Cbs(options) => cbs::solve(solver, tasks, options),
            }
            Vec::new()
        })
    }

    fn validate(&self, rules: &Rules) -> Result<(), InvalidField> {
        rules.validate()?;
        let mut paper = Rules::paper();
        paper.buffer = rules.buffer;
        InvalidField::unless(*rules == paper, "rules", "must be the paper's for a baseline")?;
        let Self::Cbs(Cbs { bound, batch, .. }) = *self else { return Ok(()) };
        InvalidField::check_range("bound", bound, 1.0..=100.0)?;
        InvalidField::check_range("batch", batch as f64, 1.0..=1000.0)
    }
}
