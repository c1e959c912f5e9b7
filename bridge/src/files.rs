//! Reading the user's files. Errors name the file, and what was made of it goes to the log.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{anyhow, ensure};
use dtapp::flight::Mission;
use dtapp::formats::{self, Scenario};
use dtapp::geometry::Point;
use dtapp_world::{Loaded, Locator, World};
use indicatif::{ProgressBar, ProgressStyle};

use crate::settings::Settings;
use crate::terminal::plain;

/// Where there is no terminal for a spinner, the stages of a load are logged once it has taken this long.
const LONG_LOAD: Duration = Duration::from_secs(2);

/// A text file in UTF-8 or UTF-16.
pub fn read_text(path: &Path) -> anyhow::Result<String> {
    let bytes = formats::read_bytes(path)?;
    let text = formats::decode_text(&bytes)
        .map_err(|flaw| anyhow!("{}:{}: {flaw}", path.display(), flaw.line))?;
    Ok(text.into())
}

/// The world that the settings name, and what was made of its files.
pub fn load_world(settings: &Settings) -> anyhow::Result<Loaded> {
    ensure!(
        settings.names_a_world(),
        "no map is given: pass --map, or --extent for an empty world, or set `map` in the config file"
    );
    let style = ProgressStyle::with_template("{spinner} {wide_msg} {elapsed}");
    let spinner = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    spinner.enable_steady_tick(Duration::from_millis(200));
    let started = Instant::now();
    let loaded = dtapp_world::load(&settings.recipe(), &|stage| {
        spinner.set_message(plain(stage));
        if spinner.is_hidden() && started.elapsed() > LONG_LOAD {
            tracing::info!("{}", plain(stage));
        }
    });
    spinner.finish_and_clear();
    Ok(loaded?)
}

/// The same, with what was made of the files in the log.
pub fn read_world(settings: &Settings) -> anyhow::Result<World> {
    let Loaded { world, report } = load_world(settings)?;
    for (heading, fact) in &report.facts {
        tracing::info!("{heading}: {}", plain(fact));
    }
    log_warnings(&report.warnings);
    Ok(world)
}

/// A map as the default settings read it.
pub fn read_map(path: &Path) -> anyhow::Result<World> {
    read_world(&Settings { map: Some(path.into()), ..Settings::default() })
}

/// A scenario or a table of missions, or its first `agents`. The settings give what it does not.
pub fn read_scenario(
    path: &Path,
    world: &World,
    agents: Option<usize>,
    settings: &Settings,
) -> anyhow::Result<Scenario> {
    let bytes = formats::read_bytes(path)?;
    let mut scenario =
        match formats::parse_scenario(&path.display().to_string(), &bytes, world.airspace.grid()) {
            Ok(mut scenario) => {
                for mission in &mut scenario.missions {
                    (mission.dwell, mission.max_accel) =
                        (settings.default_dwell, settings.default_max_accel);
                }
                scenario
            }
            Err(_) if dtapp_world::is_mission_table(path, &bytes) => {
                read_table((path, &bytes), world.locator(), world.site.start_time, settings)?
            }
            Err(error) => return Err(error.into()),
        };
    log_warnings(&scenario.warnings);
    if let Some(agents) = agents {
        let (file, rows) = (path.display(), scenario.missions.len());
        ensure!(agents <= rows, "--agents is {agents}, but {file} has only {rows} missions");
        scenario.missions.truncate(agents);
    }
    Ok(scenario)
}

fn read_table(
    file: (&Path, &[u8]),
    locator: Locator,
    start: Option<dtapp_world::Date>,
    settings: &Settings,
) -> anyhow::Result<Scenario> {
    let mut usual = Mission::new(0.into(), Point::origin(), Point::origin());
    (usual.speed, usual.radius) = (settings.default_speed, settings.default_radius);
    (usual.dwell, usual.max_accel) = (settings.default_dwell, settings.default_max_accel);
    let table = dtapp_world::read_missions(file, locator, &usual, start)?;
    let mut scenario = Scenario::default();
    (scenario.missions, scenario.warnings) = (table.missions, table.warnings);
    Ok(scenario)
}

pub fn log_warnings(warnings: &[String]) {
    for warning in warnings {
        tracing::warn!("{}", plain(warning));
    }
}
