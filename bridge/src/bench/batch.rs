//! The rows that time `dtapp plan`: reading, planning, checking and writing the plan.

use std::time::Instant;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use super::Options;
use super::suite::Files;
use super::table::{Measured, duration};

/// What `dtapp plan` tells the benchmark that started it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Figures {
    pub missions: usize,
    pub planned: usize,
    pub violations: usize,
    pub stretch: Option<f64>,
    pub expansions: u64,
    pub planning_s: f64,
    pub peak_bytes: Option<u64>,
}

pub(super) fn measure(
    files: &Files,
    options: &Options,
    flags: &[&str],
) -> anyhow::Result<Measured> {
    let runs = (0..options.repeats).map(|_| run_once(files, options, flags));
    let mut runs = runs.collect::<anyhow::Result<Vec<_>>>()?;
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (whole_s, median) = &runs[runs.len() / 2];

    let mut notes = format!("planning {}", duration(median.planning_s));
    if let [(least_s, _), .., (most_s, _)] = runs[..] {
        let [least, most] = [least_s, most_s].map(duration);
        notes += &format!("; {} runs from {least} to {most}", runs.len());
    }
    // A fault in any run counts.
    let all = || runs.iter().map(|(_, figures)| figures);
    Ok(Measured {
        time: duration(*whole_s),
        missions: median.missions,
        planned: all().map(|figures| figures.planned).min().unwrap_or(0),
        violations: all().map(|figures| figures.violations).max().unwrap_or(0),
        stretch: median.stretch,
        expansions: Some(median.expansions),
        peak_bytes: median.peak_bytes,
        notes,
        appendix: None,
    })
}

/// The seconds from the process's start to its exit, and its figures.
fn run_once(files: &Files, options: &Options, flags: &[&str]) -> anyhow::Result<(f64, Figures)> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let figures = folder.path().join("figures.json");
    let mut command = options.command("plan")?;
    command.arg("--map").arg(&files.map).arg("--scenario").arg(&files.scenario).args(flags);
    command.arg("--out").arg(folder.path().join("plan.json")).arg("--figures").arg(&figures);

    let started = Instant::now();
    let output = command.output().context("cannot start `dtapp plan`")?;
    let whole_s = started.elapsed().as_secs_f64();
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(figures.exists(), "`dtapp plan` ended with {}: {}", output.status, complaint.trim());
    Ok((whole_s, serde_json::from_slice(&std::fs::read(figures)?)?))
}
