//! A plan's figures, for its file and for the terminal.

use std::collections::HashMap;
use std::fmt::Display;

use dtapp::flight::Flight;
use serde::Serialize;

use super::Problem;
use crate::terminal::plain;

/// The most items that a list on the terminal shows.
const MAX_LISTED: usize = 20;
/// Published lengths have eight decimals, and were summed from moves rounded to as many.
const LENGTH_TOLERANCE_VOXELS: f64 = 1e-4;

/// Holds nothing that depends on the machine, so that one seed gives one file.
#[derive(Debug, Serialize)]
pub struct Summary {
    pub missions: usize,
    pub planned: usize,
    flowtime_s: f64,
    /// Flowtime over that of the same flights, each alone in an empty grid.
    pub stretch: Option<f64>,
    distance_m: f64,
    least_gap_m: Option<f64>,
    /// How many one-way flights are as long as their benchmark's optimum.
    #[serde(skip_serializing_if = "Option::is_none")]
    optimal: Option<usize>,
}

impl Summary {
    pub fn new(problem: &Problem, flights: &[Flight], least_gap_m: Option<f64>) -> Self {
        let grid = problem.airspace.grid();
        // `sum` would give -0.0 for no flights.
        let total = |of: &dyn Fn(&Flight) -> f64| flights.iter().map(of).fold(0.0, |a, b| a + b);
        let flowtime_s = total(&Flight::flowtime_s);
        let lone_s = total(&|flight| flight.mission().lone_time_s(grid));
        Self {
            missions: problem.missions.len(),
            planned: flights.len(),
            flowtime_s,
            stretch: (lone_s > 0.0).then(|| flowtime_s / lone_s),
            distance_m: total(&|flight| flight.trajectory().length_m()),
            least_gap_m,
            optimal: count_optimal(problem, flights),
        }
    }

    /// The figures, one to a line.
    pub fn lines(&self) -> Vec<String> {
        let figures = [
            Some(format!("flowtime   {:.1} s", self.flowtime_s)),
            self.stretch.map(|stretch| format!("stretch    {stretch:.3}")),
            Some(format!("distance   {:.1} m", self.distance_m)),
            self.least_gap_m.map(|gap| format!("least gap  {gap:.3} m")),
            self.optimal.map(|count| {
                format!("optimal    {count} of {} have the published length", self.planned)
            }),
        ];
        figures.into_iter().flatten().collect()
    }
}

fn count_optimal(problem: &Problem, flights: &[Flight]) -> Option<usize> {
    let lengths = problem.optimal_lengths.as_ref().filter(|_| problem.one_way)?;
    let by_id: HashMap<_, _> = problem.missions.iter().map(|m| &m.id).zip(lengths).collect();
    let tolerance = LENGTH_TOLERANCE_VOXELS * problem.airspace.grid().voxel_size();
    let is_optimal = |flight: &&Flight| {
        let published = by_id.get(&flight.mission().id);
        published.is_some_and(|&length| (flight.trajectory().length_m() - length).abs() < tolerance)
    };
    Some(flights.iter().filter(is_optimal).count())
}

/// A heading with a count, and the first few items indented under it. Nothing for no items.
pub fn listed(heading: &str, items: impl IntoIterator<Item: Display>) -> Vec<String> {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(MAX_LISTED);
    let mut lines: Vec<_> = shown.map(|item| plain(&format!("  {item}"))).collect();
    let rest = items.count();
    if !lines.is_empty() {
        lines.insert(0, format!("{heading:<10} {}", lines.len() + rest));
    }
    if rest > 0 {
        lines.push(format!("  and {rest} more"));
    }
    lines
}
