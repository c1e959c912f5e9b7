//! Benchmarks. Each row runs this binary as a child process, as a user would, so that its time and
//! its peak memory are the whole process's.

mod batch;
mod cities;
mod free_clock;
mod incursions;
mod live;
mod machine;
mod moving_zone;
pub mod paper;
mod rig;
mod soak;
mod suite;
mod table;
mod telemetry;
mod zones;

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Context;
use clap::ValueEnum;

pub use batch::Figures;
pub use machine::own_peak_bytes;
pub use suite::Suite;
use table::Measured;

use crate::settings::RuleSet;
use crate::terminal::{plain, say, stdout_is_closed};

/// One line of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Row {
    /// `dtapp plan` on the map and the fleet
    Fleet,
    /// The same without directional pruning
    NoPruning,
    /// The same on one thread
    OneThread,
    /// The same among zones
    Zones,
    /// The paper's city set-up on the map: 500 missions from 3 hubs over 900 s
    City,
    /// The paper's Monte Carlo set-up: 1,000 drones, 10% obstacles
    MonteCarlo,
    /// The fleet ten times in a row, at its own rate
    Scale,
    /// The fleet with --improve
    Improve,
    /// The fleet under the default rules, as are the next five rows whatever --rules says
    FleetFlyable,
    /// 300 couriers from 3 hubs over a generated city of 1 km
    #[value(name = "city-1km")]
    City1km,
    /// 1,000 couriers from 10 hubs over a city of 2 km, with 4 zones
    #[value(name = "city-2km")]
    City2km,
    /// The same on voxels of 5 m, which makes it 10 km
    #[value(name = "city-10km")]
    City10km,
    /// The city of 1 km with `min_altitude` 30, `max_climb` 4 and `max_descent` 3
    CityHigh,
    /// 500 slow drones from 3 hubs over a generated city of 400 m
    CityHubs,
    /// The fleet sent to a daemon one request at a time, as the clock advances
    LiveRequests,
    /// The same with a name for every drone, so that each is kept clear of on its pad
    LiveNamed,
    /// A 40 x 40 m zone over that fleet at its peak, in real time, at each of eight places
    LiveZone,
    /// The same with a zone of radius 80 m, and requests while it is being cleared
    LiveWideZone,
    /// A 40 x 40 m zone on each side of the busiest hub of the city of 2 km
    LiveHubZone,
    /// A zone of radius 10 m that moves through the first fleet at 10 m/s, and is sent at 10 Hz
    LiveMovingZone,
    /// Reports at 10 Hz on 1,000 drones that are on course over the city of 1 km
    LiveTelemetry,
    /// A week of 50,000 missions a day, with telemetry and zones, under the default rules whatever
    /// --rules says: a daemon's memory and latency as it ages
    Soak,
}

impl Row {
    /// All but the soak, which takes an hour.
    pub fn usual() -> Vec<Self> {
        Self::value_variants().iter().copied().filter(|&row| row != Self::Soak).collect()
    }
}

/// What all rows share.
pub struct Options<'a> {
    pub rules: RuleSet,
    pub seed: u64,
    pub threads: usize,
    pub repeats: usize,
    pub improve_s: f64,
    /// Another planner, to time on the cities that have no settings of their own.
    pub baseline: Option<&'a Path>,
}

impl Options<'_> {
    /// A subcommand of this binary, with these options and none of the user's settings.
    fn command(&self, subcommand: &str) -> anyhow::Result<Command> {
        let mut command = Command::new(std::env::current_exe().context("cannot find dtapp")?);
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().to_uppercase().starts_with("DTAPP_") {
                command.env_remove(name);
            }
        }
        command.args([subcommand, "--rules", &name_of(&self.rules)]);
        command.args(["--seed", &self.seed.to_string(), "--threads", &self.threads.to_string()]);
        command.env("RUST_LOG", "error").stdin(Stdio::null());
        Ok(command)
    }
}

/// Prints the table a row at a time. Returns whether every mission flew, and broke no rule.
pub fn run(rows: &[Row], suite: &Suite, options: &Options) -> anyhow::Result<bool> {
    say!("{}", plain(&suite.description()))?;
    say!("{} rules; {}\n", name_of(&options.rules), machine::description())?;
    say!("{}", table::heading())?;
    let (mut all_pass, mut appendices) = (true, Vec::new());
    for &row in rows.iter().take_while(|_| !stdout_is_closed()) {
        let name = name_of(&row);
        let measured = measure(row, suite, options).with_context(|| format!("row `{name}`"))?;
        say!("{}", measured.line(&name))?;
        all_pass &= measured.planned == measured.missions && measured.violations == 0;
        appendices.extend(measured.appendix.map(|table| format!("{name}:\n\n{table}")));
    }
    for appendix in appendices {
        say!("\n{appendix}")?;
    }
    Ok(all_pass)
}

fn measure(row: Row, suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let plan = |world, flags: &[&str]| batch::measure(&world, options, flags);
    match row {
        Row::Fleet => plan(suite.fleet()?, &[]),
        Row::NoPruning => plan(suite.fleet()?, &["--no-pruning"]),
        Row::OneThread => batch::measure(&suite.fleet()?, &Options { threads: 1, ..*options }, &[]),
        Row::Zones => plan(suite.zones()?, &[]),
        Row::City => plan(suite.city()?, &[]),
        Row::MonteCarlo => plan(suite.monte_carlo()?, &[]),
        Row::Scale => plan(suite.tenfold()?, &[]),
        Row::Improve => plan(suite.fleet()?, &["--improve", &options.improve_s.to_string()]),
        Row::FleetFlyable => cities::flyable(&suite.fleet()?, options, &[]),
        Row::City1km => cities::beside_baseline(suite, options, cities::one_km),
        Row::City2km => cities::beside_baseline(suite, options, cities::two_km),
        Row::City10km => {
            let files = suite.write_world(&suite.generated_city(cities::two_km)?)?;
            cities::flyable(&files, options, &["--voxel-size", "5"])
        }
        Row::CityHigh => cities::high(suite, options),
        Row::CityHubs => cities::beside_baseline(suite, options, cities::busy_hubs),
        Row::LiveRequests => live::requests(suite, options),
        Row::LiveNamed => live::named(suite, options),
        Row::LiveZone => zones::across_the_map(suite, options),
        Row::LiveWideZone => zones::wide(suite, options),
        Row::LiveHubZone => zones::by_a_hub(suite, options),
        Row::LiveMovingZone => moving_zone::measure(suite, options),
        Row::LiveTelemetry => telemetry::measure(suite, options),
        Row::Soak => soak::measure(suite, options),
    }
}

/// A choice as it is written on the command line.
fn name_of(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().expect("no choice is skipped").get_name().into()
}
