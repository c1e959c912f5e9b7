//! `dtapp bench`: measures this binary, and checks every plan that it makes.

use std::path::PathBuf;

use super::Outcome;
use crate::bench::{self, Options, Row, Suite, paper};
use crate::offline::Solver;
use crate::settings::{RuleSet, positive};

#[derive(Debug, clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Args {
    #[command(subcommand)]
    kind: Option<Kind>,
    /// The rows to measure [default: all but soak]
    #[arg(value_name = "ROW")]
    rows: Vec<Row>,
    /// The map, in any format, as the default settings read it [default: a generated city]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The fleet (CSV or .3dscen) [default: 1,000 generated missions within 100 s]
    #[arg(long, value_name = "FILE", requires = "map")]
    scenario: Option<PathBuf>,
    /// The same map with zones, for the row `zones` [default: four generated zones]
    #[arg(long, value_name = "FILE", requires = "map")]
    zones_map: Option<PathBuf>,
    /// The rules of flight
    #[arg(long, default_value = "paper")]
    rules: RuleSet,
    /// Chooses the generated worlds, and breaks the planner's ties
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Planning threads; 0 is one for each core
    #[arg(long, value_name = "N", default_value_t = 0)]
    threads: usize,
    /// Run each `dtapp plan` this often, and report the run of median time
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// How long the row `improve` improves [default: 30, or 0.5 with --quick]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    improve: Option<f64>,
    /// Another planner to time beside city-1km, city-2km and city-hubs. It is run as
    /// `PROGRAM MAP SCENARIO PLAN`, and prints its stretch first
    #[arg(long, value_name = "PROGRAM")]
    baseline: Option<PathBuf>,
    /// Generate small worlds: a check that all rows run, not a measurement
    #[arg(long)]
    quick: bool,
}

#[derive(Debug, clap::Subcommand)]
enum Kind {
    /// Repeat the paper's four experiments, with its baselines and under its rules
    Paper(PaperFlags),
}

#[derive(Debug, clap::Args)]
struct PaperFlags {
    /// The folder for runs.csv, results.md and the plots; runs already there are not repeated
    #[arg(long, value_name = "DIR", default_value = "paper-results")]
    out: PathBuf,
    /// Only these: 1 pruning, 2 scaling, 3 zones, 4 the city
    #[arg(long, value_name = "N", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=4))]
    experiment: Vec<u8>,
    /// Only these solvers. CBS takes most of the time, since it seldom finishes
    #[arg(long, value_delimiter = ',')]
    solver: Vec<Solver>,
    /// Instances of each setting [default: 20, or 1 with --quick]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    repeats: Option<u16>,
    /// Processor time for each run [default: the paper's 300 to 1,200, or 3 with --quick]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    time_limit: Option<f64>,
    /// The city of experiment 4 (.3dmap) [default: a generated one for each seed]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The seed of each setting's first instance
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u32,
    /// Fleets of 5 and 10: a check that all experiments run, not a measurement
    #[arg(long)]
    quick: bool,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let all_pass = match &args.kind {
        Some(Kind::Paper(flags)) => experiments(flags),
        None => table(args),
    };
    all_pass.map(Outcome::done_if)
}

fn experiments(flags: &PaperFlags) -> anyhow::Result<bool> {
    warn_of_debug_build(flags.quick);
    paper::run(&paper::Options {
        folder: flags.out.clone(),
        experiments: flags.experiment.clone(),
        solvers: flags.solver.clone(),
        repeats: flags.repeats.unwrap_or(if flags.quick { 1 } else { 20 }),
        first_seed: flags.seed,
        time_limit_s: flags.time_limit.or(flags.quick.then_some(3.0)),
        map: flags.map.clone(),
        is_quick: flags.quick,
    })
}

fn table(args: &Args) -> anyhow::Result<bool> {
    warn_of_debug_build(args.quick);
    let files = [&args.map, &args.scenario, &args.zones_map].map(Option::as_deref);
    let suite = Suite::new(files, args.seed, args.quick)?;
    let options = Options {
        rules: args.rules,
        seed: args.seed,
        threads: args.threads,
        repeats: args.repeats.into(),
        improve_s: args.improve.unwrap_or(if args.quick { 0.5 } else { 30.0 }),
        baseline: args.baseline.as_deref(),
    };
    let rows = if args.rows.is_empty() { Row::usual() } else { args.rows.clone() };
    bench::run(&rows, &suite, &options)
}

fn warn_of_debug_build(is_quick: bool) {
    if cfg!(debug_assertions) && !is_quick {
        tracing::warn!("this is a debug build; measure with `cargo run --release`");
    }
}
