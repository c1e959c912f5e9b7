//! The rows that fly generated cities under the default rules, beside another planner if one is
//! given.

use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, ensure};
use dtapp::flight::{Flight, Mission};
use dtapp::generate::{City, World};
use dtapp::planner;

use super::suite::{Files, Suite};
use super::table::{Measured, duration};
use super::{Options, batch};
use crate::settings::{RuleSet, Settings};
use crate::terminal::plain;

/// The limits of the row `city-high`.
const HIGH: [(&str, f64); 3] = [("min_altitude", 30.0), ("max_climb", 4.0), ("max_descent", 3.0)];

/// Couriers' drones over a city of 1 km.
pub(super) fn one_km(city: &mut City) {
    (city.size, city.missions, city.zones) = ([1000, 1000, 60], 300, 0);
    (city.speed, city.radius) = (10.0..=20.0, 0.5..=1.5);
}

/// More of them over a city of 2 km, with zones.
pub(super) fn two_km(city: &mut City) {
    one_km(city);
    (city.size, city.missions, city.hubs, city.zones) = ([2000, 2000, 100], 1000, 10, 4);
}

/// Slow drones that crowd three hubs.
pub(super) fn busy_hubs(city: &mut City) {
    city.missions = 500;
}

/// Plans files under the default rules, whatever the other rows use.
pub(super) fn flyable(
    files: &Files,
    options: &Options,
    flags: &[&str],
) -> anyhow::Result<Measured> {
    batch::measure(files, &Options { rules: RuleSet::Flyable, ..*options }, flags)
}

pub(super) fn beside_baseline(
    suite: &Suite,
    options: &Options,
    city: fn(&mut City),
) -> anyhow::Result<Measured> {
    let files = suite.write_world(&suite.generated_city(city)?)?;
    let mut measured = flyable(&files, options, &[])?;
    if let Some(program) = options.baseline {
        let runs = (0..options.repeats).map(|_| run_baseline(program, &files));
        let mut runs = runs
            .collect::<anyhow::Result<Vec<_>>>()
            .with_context(|| format!("the baseline {}", program.display()))?;
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (whole_s, stretch) = runs[runs.len() / 2];
        measured.notes += &format!("; baseline {}, stretch {stretch:.3}", duration(whole_s));
    }
    Ok(measured)
}

/// The seconds from the program's start to its exit, and the stretch that it claims.
fn run_baseline(program: &Path, files: &Files) -> anyhow::Result<(f64, f64)> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut command = Command::new(program);
    command
        .args([&files.map, &files.scenario, &folder.path().join("plan.json")])
        .stdin(Stdio::null());
    let started = Instant::now();
    let output = command.output().context("it cannot be started")?;
    let whole_s = started.elapsed().as_secs_f64();
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "it ended with {}: {}",
        output.status,
        plain(complaint.trim())
    );
    let first_word =
        String::from_utf8_lossy(&output.stdout).split_whitespace().next().map(str::parse);
    Ok((
        whole_s,
        first_word.and_then(Result::ok).context("its output does not start with a stretch")?,
    ))
}

/// The city of 1 km with a floor and slow climbs, which make its hubs busy.
pub(super) fn high(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let world = suite.generated_city(one_km)?;
    let config: String = HIGH.map(|(key, value)| format!("{key} = {value:?}\n")).concat();
    let config = suite.write_text("high.toml", &config)?;
    let flags = ["--config", config.to_str().context("the temporary folder's name is not text")?];
    let mut measured = flyable(&suite.write_world(&world)?, options, &flags)?;
    measured.notes +=
        &format!("; aloft at most {:.2} times as long as alone", most_aloft(&world, options.seed));
    Ok(measured)
}

/// The greatest ratio of a flight's time in the air to that of its mission planned alone.
fn most_aloft(world: &World, seed: u64) -> f64 {
    let [min_altitude, max_climb, max_descent] = HIGH.map(|(_, value)| Some(value));
    let settings = Settings { min_altitude, max_climb, max_descent, seed, ..Settings::default() };
    let (rules, how) = (settings.rules(), settings.options().planner);
    let plan = |missions: &[Mission]| {
        planner::plan(&world.airspace, &rules, missions, &how, &mut |_| ControlFlow::Continue(()))
            .flights
    };
    let aloft_s = |flight: &Flight| flight.trajectory().end() - flight.trajectory().start();
    let ratio = |flight: &Flight| {
        Some(aloft_s(flight) / aloft_s(plan(std::slice::from_ref(flight.mission())).first()?))
    };
    plan(&world.missions).iter().filter_map(ratio).fold(0.0, f64::max)
}
