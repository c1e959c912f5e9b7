//! `dtapp verify`: checks a plan file, whichever tool wrote it, against its map and scenario.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use anyhow::Context;
use dtapp::flight::{Flight, Mission};
use dtapp::verify;

use super::Outcome;
use crate::offline::plan_file::{self, Entry};
use crate::offline::{ProblemFlags, Summary, listed};
use crate::terminal::say;
use crate::wire::clipped;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plan (JSON), from `dtapp plan` or from another tool
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// The same as --plan
    #[arg(value_name = "PLAN", conflicts_with = "plan")]
    plan_by_position: Option<PathBuf>,
    #[command(flatten)]
    problem: ProblemFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let path = args.plan.as_ref().or(args.plan_by_position.as_ref());
    let path = path.context("no plan is given: pass --plan")?;
    let problem = args.problem.load()?;
    let file = plan_file::read(path)?;
    // The command line says what is asked for. A file cannot lower the bar for itself.
    if file.one_way.is_some_and(|one_way| one_way != problem.one_way) {
        let [made, checked] =
            if problem.one_way { ["without", "with"] } else { ["with", "without"] };
        tracing::warn!("the plan was made {made} --one-way, and is being checked {checked} it");
    }

    let roll = Roll::call(&problem.missions, file.trajectories);
    let rules = problem.settings.rules();
    let pool = problem.settings.thread_pool()?;
    let report = pool.install(|| verify::check(&problem.airspace, &rules, &roll.flights));
    let faults = [
        listed("violations", &report.violations),
        listed("malformed", &roll.malformed),
        listed("unplanned", &roll.unplanned),
        listed("unknown", &roll.unknown),
        listed("duplicate", &roll.duplicate),
    ]
    .concat();

    let summary = Summary::new(&problem, &roll.flights, report.least_gap_m);
    say!("checked    {} flights for {} missions", summary.planned, summary.missions)?;
    for line in summary.lines().iter().chain(&faults) {
        say!("{line}")?;
    }
    say!("The plan {}.", if faults.is_empty() { "passes" } else { "fails" })?;
    Ok(Outcome::done_if(faults.is_empty()))
}

/// The file's entries matched with the scenario's missions, and what does not match.
#[derive(Default)]
struct Roll {
    flights: Vec<Flight>,
    malformed: Vec<String>,
    unplanned: Vec<String>,
    unknown: Vec<String>,
    duplicate: Vec<String>,
}

impl Roll {
    fn call(missions: &[Mission], entries: Vec<Entry>) -> Self {
        let by_id: HashMap<_, _> = missions.iter().map(|m| (m.id.as_str(), m)).collect();
        let (mut roll, mut seen) = (Self::default(), HashSet::new());
        for entry in entries {
            let Some(&mission) = by_id.get(entry.mission.as_str()) else {
                let name = clipped(format_args!("{:?}", entry.mission));
                roll.unknown.push(format!("{name} is not among the missions"));
                continue;
            };
            let id = &mission.id;
            if !seen.insert(id) {
                roll.duplicate.push(format!("{id} has another trajectory, left unchecked"));
                continue;
            }
            match entry.trajectory() {
                Some(Ok(trajectory)) => roll.flights.push(Flight::new(mission.clone(), trajectory)),
                Some(Err(cause)) => roll.malformed.push(format!("{id}: {cause}")),
                None => roll.unplanned.push(format!("{id} has no waypoints")),
            }
        }
        let absent = missions.iter().filter(|mission| !seen.contains(&mission.id));
        roll.unplanned.extend(absent.map(|mission| format!("{} has no trajectory", mission.id)));
        roll
    }
}
