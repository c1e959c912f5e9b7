//! The planners, by the names that `--solver` takes.

use std::ops::ControlFlow;

use dtapp::airspace::Airspace;
use dtapp::flight::{Mission, Rules};
use dtapp::planner::baselines::{Baseline, Cbs};
use dtapp::planner::{self, Plan, Progress, Settings};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Solver {
    /// DTAPP-IICR
    Dtapp,
    /// Prioritized planning, with other drones as hard obstacles
    Pp,
    /// Conflict-based search, optimal for each batch of 10 missions
    Cbs,
    /// Enhanced CBS, within 1.5 times the optimum for each batch
    Ecbs,
}

impl Solver {
    /// Whether it is one of the two that can mirror the return.
    pub fn is_conflict_based(self) -> bool {
        matches!(self, Self::Cbs | Self::Ecbs)
    }

    pub fn plan(
        self,
        (airspace, rules, missions): (&Airspace, &Rules, &[Mission]),
        settings: &Settings,
        mirrored: bool,
        observer: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Plan {
        let conflict_based = |mut options: Cbs| {
            options.mirrored = mirrored;
            Baseline::Cbs(options)
        };
        let baseline = match self {
            Self::Dtapp => return planner::plan(airspace, rules, missions, settings, observer),
            Self::Pp => Baseline::Pp,
            Self::Cbs => conflict_based(Cbs::optimal()),
            Self::Ecbs => conflict_based(Cbs::enhanced()),
        };
        baseline.plan(airspace, rules, missions, settings, observer)
    }
}
