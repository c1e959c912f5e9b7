//! The runs summed up by setting and solver, and their tables in Markdown.

use std::collections::BTreeSet;

use super::experiments::{Experiment, Setting, Variant};
use super::journal::Run;
use super::{Options, published};
use crate::bench::machine::ThreadClock;
use crate::bench::table;

/// One solver's runs on one setting.
pub(super) struct Cell {
    pub setting: Setting,
    pub variant: Variant,
    pub success_percent: f64,
    /// As in the paper, a run that fails counts as the time limit.
    pub mean_s: f64,
    deviation_s: f64,
    /// Over the runs that succeed.
    stretch: Option<f64>,
    expansions: f64,
}

pub(super) struct Results<'a> {
    pub experiment: &'a Experiment,
    pub cells: Vec<Cell>,
    violations: usize,
}

impl<'a> Results<'a> {
    pub fn new(experiment: &'a Experiment, runs: &[&Run]) -> Self {
        let own = || runs.iter().copied().filter(|run| run.experiment == experiment.number);
        let mut cells = Vec::new();
        for &setting in &experiment.settings {
            let is_here =
                |run: &&Run| setting == Setting { limit_s: setting.limit_s, ..run.setting() };
            for &variant in &experiment.variants {
                let runs: Vec<_> =
                    own().filter(is_here).filter(|r| r.variant() == variant).collect();
                cells.extend(Cell::new(&runs));
            }
        }
        Self { experiment, cells, violations: own().map(|run| run.violations).sum() }
    }

    fn markdown(&self) -> String {
        let Experiment { number, title, .. } = *self.experiment;
        let paper = |cell: &Cell| published::figures(number, cell.setting, cell.variant);
        let mut columns = vec![
            ("setting", 13),
            (self.experiment.axis(), 6),
            ("solver", 16),
            ("solved", 6),
            ("runtime (s)", 17),
            ("stretch", 7),
            ("expansions", 10),
        ];
        if self.cells.iter().any(|cell| paper(cell).is_some()) {
            columns.extend([("paper: solved", 13), ("paper: runtime (s)", 18)]);
        }
        let line = |cell: &Cell| {
            let (panel, x) = self.experiment.place(cell.setting);
            let texts = [
                panel,
                x.to_string(),
                cell.variant.to_string(),
                format!("{:.0}%", cell.success_percent.floor()),
                format!("{:.4} ± {:.4}", cell.mean_s, cell.deviation_s),
                cell.stretch.map_or("-".into(), |stretch| format!("{stretch:.3}")),
                format!("{:.0}", cell.expansions),
                paper(cell).map_or("-".into(), |(percent, _)| format!("{percent}%")),
                paper(cell).map_or("-".into(), |(_, seconds)| seconds.to_string()),
            ];
            table::line(&columns, texts) + "\n"
        };
        let limits: BTreeSet<_> =
            self.cells.iter().map(|c| format!("{} s", c.setting.limit_s)).collect();
        format!(
            "\n## Experiment {number}: {title}\n\n\
             Time limit: {}. Faults found by the checker: {}.\n\n\
             ![Success rate and runtime](experiment-{number}.svg)\n\n{}\n{}",
            Vec::from_iter(limits).join(" and "),
            self.violations,
            table::heading_of(&columns),
            self.cells.iter().map(line).collect::<String>(),
        )
    }
}

impl Cell {
    fn new(runs: &[&Run]) -> Option<Self> {
        let (setting, variant) = runs.first().map(|run| (run.setting(), run.variant()))?;
        let seconds =
            || runs.iter().map(|run| if run.solved { run.cpu_s } else { setting.limit_s });
        let mean_s = mean(seconds())?;
        Some(Self {
            setting,
            variant,
            success_percent: mean(runs.iter().map(|run| if run.solved { 100.0 } else { 0.0 }))?,
            mean_s,
            deviation_s: mean(seconds().map(|s| (s - mean_s).powi(2)))?.sqrt(),
            stretch: mean(runs.iter().filter_map(|run| run.stretch)),
            expansions: mean(runs.iter().map(|run| run.expansions as f64))?,
        })
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}

pub(super) fn markdown(results: &[Results], machine: &str, options: &Options) -> String {
    let city = match (&options.map, options.is_quick) {
        (Some(_), _) => "the given map",
        (None, false) => "generated",
        (None, true) => "generated, and small",
    };
    let mut text = format!(
        "# The paper's experiments\n\n\
         Written by `dtapp bench paper` on {machine}.\n\
         Instances of each setting: {}, with seeds from {}. The city is {city}.\n\n\
         Runtime is the mean and standard deviation of the {} of one thread, with the time limit\n\
         for a run that fails. Stretch is the mean over the runs that succeed. W/O is without pruning.\n",
        options.repeats,
        options.first_seed,
        ThreadClock::MEASURES,
    );
    text.extend(results.iter().map(Results::markdown));
    text
}
