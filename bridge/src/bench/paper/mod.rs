//! The four experiments of the paper's section 5.

mod experiments;
mod journal;
mod plot;
mod published;
mod report;
mod trial;

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use experiments::{Experiment, Setting};
use journal::{Journal, Key, Run};
use report::Results;
use trial::Worlds;

use super::machine;
use crate::offline::{OutputFile, Solver};
use crate::terminal::{plain, say};

pub struct Options {
    pub folder: PathBuf,
    /// By number, from 1; all if there are none.
    pub experiments: Vec<u8>,
    /// All if there are none.
    pub solvers: Vec<Solver>,
    pub repeats: u16,
    pub first_seed: u32,
    /// In place of the paper's.
    pub time_limit_s: Option<f64>,
    /// The city of the fourth experiment.
    pub map: Option<PathBuf>,
    pub is_quick: bool,
}

/// Runs what the folder does not hold yet, and writes the tables and plots. Returns whether every
/// plan passed the checker and DTAPP-IICR solved every instance.
pub fn run(options: &Options) -> anyhow::Result<bool> {
    let experiments = chosen(options)?;
    let worlds = Worlds::new(options.map.as_deref(), options.is_quick)?;
    let folder = &options.folder;
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let (mut journal, earlier) = Journal::open(&folder.join("runs.csv"))?;

    let machine = machine::description();
    let earlier = earlier.into_iter().filter(|run| run.machine == machine);
    let mut runs: HashMap<Key, Run> = earlier.map(|run| (run.key(), run)).collect();
    let seeds = (0..options.repeats).map(|n| u64::from(options.first_seed) + u64::from(n));
    // A seed at a time, so that a run that is cut short has covered every setting alike.
    let mut agenda: Vec<(Setting, Vec<Key>)> = Vec::new();
    for seed in seeds {
        for experiment in &experiments {
            for &setting in &experiment.settings {
                let key = |&variant| Key {
                    experiment: experiment.number,
                    world: worlds.name(setting),
                    obstacle_percent: setting.obstacle_percent,
                    zones: setting.zones,
                    drones: setting.drones,
                    variant,
                    seed,
                    time_limit_ms: (1e3 * options.time_limit_s.unwrap_or(setting.limit_s)).ceil()
                        as u64,
                };
                agenda.push((setting, experiment.variants.iter().map(key).collect()));
            }
        }
    }

    let keys = || agenda.iter().flat_map(|(_, keys)| keys);
    let kept = keys().filter(|key| runs.contains_key(key)).count();
    let bar = progress_bar(kept, keys().count());
    for (setting, keys) in &agenda {
        let missing: Vec<_> = keys.iter().filter(|key| !runs.contains_key(key)).collect();
        let Some(first) = missing.first() else { continue };
        let doing = format!("experiment {}: {setting}, seed {}", first.experiment, first.seed);
        if !io::stderr().is_terminal() {
            tracing::info!("{}/{} runs; {doing}", bar.position(), bar.length().unwrap_or(0));
        }
        bar.set_message(doing);
        let instance = worlds.instance(*setting, first.seed)?;
        for key in missing {
            let run = instance.run(key, &machine)?;
            journal.append(&run)?;
            runs.insert(key.clone(), run);
            bar.inc(1);
        }
    }
    bar.finish_and_clear();

    let runs: Vec<_> = keys().map(|key| &runs[key]).collect();
    let results: Vec<_> = experiments.iter().map(|e| Results::new(e, &runs)).collect();
    let markdown = report::markdown(&results, &machine, options);
    let plots =
        results.iter().map(|r| (format!("experiment-{}.svg", r.experiment.number), plot::svg(r)));
    for (name, text) in plots.chain([("results.md".into(), markdown.clone())]) {
        OutputFile::new(&folder.join(name), &[])?.write(|out| out.write_all(text.as_bytes()))?;
    }
    say!("{markdown}")?;
    say!(
        "{} runs, {kept} of them from before, are in {}",
        runs.len(),
        plain(&folder.display().to_string())
    )?;

    let is_bad = |run: &&&Run| run.violations > 0 || (run.solver == Solver::Dtapp && !run.solved);
    let bad: Vec<_> = runs.iter().filter(is_bad).collect();
    bad.iter().try_for_each(|run| say!("failed: {run}"))?;
    Ok(bad.is_empty())
}

fn chosen(options: &Options) -> anyhow::Result<Vec<Experiment>> {
    let (numbers, solvers) = (&options.experiments, &options.solvers);
    let mut experiments = Experiment::all(options.is_quick);
    experiments.retain_mut(|Experiment { number, variants, .. }| {
        variants.retain(|variant| solvers.is_empty() || solvers.contains(&variant.solver));
        !variants.is_empty() && (numbers.is_empty() || numbers.contains(number))
    });
    ensure!(!experiments.is_empty(), "cbs and ecbs take part in experiment 2 only");
    Ok(experiments)
}

/// It draws on stderr, and only if that is a terminal.
fn progress_bar(done: usize, total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} runs, {elapsed}; {msg}");
    let bar = ProgressBar::new(total as u64).with_position(done as u64);
    bar.with_style(style.expect("the template is valid"))
}
