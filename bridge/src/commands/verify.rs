//! `dtapp verify`: checks a plan file, whichever tool wrote it, against its map and scenario.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use dtapp::verify;
use serde::Deserialize;
use serde_json::json;

use super::Outcome;
use crate::export::path_file::{self, Leg};
use crate::offline::plan_file::{self, Entry, PlanFile};
use crate::offline::{Matching, Problem, ProblemFlags, Summary, listed};
use crate::settings::RuleSet;
use crate::terminal::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plan (JSON), from `dtapp plan` or from another tool
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// The same as --plan
    #[arg(value_name = "PLAN", conflicts_with = "plan")]
    plan_by_position: Option<PathBuf>,
    /// In place of a plan, the outbound path file of UNetyEmu's aamas26 scene
    #[arg(long, value_name = "FILE", conflicts_with_all = ["plan", "plan_by_position"])]
    outbound: Option<PathBuf>,
    /// The return path file that goes with --outbound
    #[arg(long = "return", value_name = "FILE", requires = "outbound")]
    back: Option<PathBuf>,
    #[command(flatten)]
    problem: ProblemFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let plan =
        args.plan.as_ref().or(args.plan_by_position.as_ref()).map(|path| plan_file::read(path));
    // A plan's times mean nothing to a schedule without the date that they count from.
    let start_time = plan.iter().flatten().find_map(|file| file.site().start_time);
    let problem = args.problem.load_from(start_time)?;
    let (entries, rules) = match &args.outbound {
        Some(outbound) => (read_paths(outbound, args, &problem)?, problem.path_file_rules()),
        None => (
            entries_of(plan.context("no plan is given: pass --plan")??, &problem),
            problem.settings.rules(),
        ),
    };
    let matching = Matching::new(&problem.missions, entries);
    let pool = problem.settings.thread_pool()?;
    let report = pool.install(|| verify::check(&problem.airspace, &rules, &matching.flights));
    let faults = [
        listed("violations", &report.violations),
        listed("malformed", &matching.malformed),
        listed("unplanned", &matching.unplanned),
        listed("unknown", &matching.unknown),
        listed("duplicate", &matching.duplicate),
    ]
    .concat();

    let summary = Summary::new(&problem, &matching.flights, report.least_gap_m);
    say!("checked    {} flights for {} missions", summary.planned, summary.missions)?;
    for line in summary.lines().iter().chain(&faults) {
        say!("{line}")?;
    }
    say!("The plan {}.", if faults.is_empty() { "passes" } else { "fails" })?;
    Ok(Outcome::done_if(faults.is_empty()))
}

fn entries_of(file: PlanFile, problem: &Problem) -> Vec<Entry> {
    // The command line says what is asked for. A file cannot lower the bar for itself.
    if file.one_way.is_some_and(|one_way| one_way != problem.one_way) {
        let [made, checked] =
            if problem.one_way { ["without", "with"] } else { ["with", "without"] };
        tracing::warn!("the plan was made {made} --one-way, and is being checked {checked} it");
    }
    if let Ok(made) = RuleSet::deserialize(&file.rules)
        && made != problem.settings.rules
    {
        let [made, checked] = [made, problem.settings.rules].map(|rules| json!(rules));
        tracing::warn!(
            "the plan was made with --rules {made}, and is being checked with {checked}"
        );
    }
    file.trajectories
}

fn read_paths(outbound: &Path, args: &Args, problem: &Problem) -> anyhow::Result<Vec<Entry>> {
    let outbound = path_file::read(outbound, Leg::Outbound)?;
    let back = match &args.back {
        _ if problem.one_way => Vec::new(),
        Some(path) => path_file::read(path, Leg::Return)?,
        None => bail!("no return path file is given: pass --return, or --one-way"),
    };
    tracing::info!(
        "path files are checked under the paper's rules, at one speed and with no hover"
    );
    Ok(path_file::replay(&outbound, &back, problem))
}
