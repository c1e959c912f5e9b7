//! `dtapp bench`: measures this binary, and checks every plan that it makes.

use std::path::PathBuf;

use super::Outcome;
use crate::bench::{self, Options, Row, Suite};
use crate::settings::{RuleSet, positive};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The rows to measure [default: all but soak]
    #[arg(value_name = "ROW")]
    rows: Vec<Row>,
    /// The obstacle map (.3dmap) [default: a generated city]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The fleet (.3dscen) [default: 1,000 generated missions within 100 s]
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
    /// Generate small worlds: a check that all rows run, not a measurement
    #[arg(long)]
    quick: bool,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    if cfg!(debug_assertions) && !args.quick {
        tracing::warn!("this is a debug build; measure with `cargo run --release`");
    }
    let files = [&args.map, &args.scenario, &args.zones_map].map(Option::as_deref);
    let suite = Suite::new(files, args.seed, args.quick)?;
    let options = Options {
        rules: args.rules,
        seed: args.seed,
        threads: args.threads,
        repeats: args.repeats.into(),
        improve_s: args.improve.unwrap_or(if args.quick { 0.5 } else { 30.0 }),
    };
    let rows = if args.rows.is_empty() { Row::usual() } else { args.rows.clone() };
    bench::run(&rows, &suite, &options).map(Outcome::done_if)
}
