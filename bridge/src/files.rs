//! Reading the user's files. Errors name the file, and warnings go to the log.

use std::path::Path;

use anyhow::{anyhow, ensure};
use dtapp::airspace::{Airspace, Grid};
use dtapp::formats::{self, Placement, Scenario};

use crate::settings::Settings;
use crate::terminal::plain;

/// A text file in UTF-8 or UTF-16.
pub fn read_text(path: &Path) -> anyhow::Result<String> {
    let bytes = formats::read_bytes(path)?;
    let text = formats::decode_text(&bytes)
        .map_err(|flaw| anyhow!("{}:{}: {flaw}", path.display(), flaw.line))?;
    Ok(text.into())
}

/// A map with its zones, placed as the settings say.
pub fn read_map(path: &Path, settings: &Settings) -> anyhow::Result<Airspace> {
    let placement = Placement::new(settings.origin.into(), settings.voxel_size);
    let map = formats::read_map(path, placement)?;
    log_warnings(&map.warnings);
    Ok(map.airspace)
}

/// A scenario, or its first `agents` missions. The settings give what the format cannot.
pub fn read_scenario(
    path: &Path,
    grid: &Grid,
    agents: Option<usize>,
    settings: &Settings,
) -> anyhow::Result<Scenario> {
    let mut scenario = formats::read_scenario(path, grid)?;
    log_warnings(&scenario.warnings);
    if let Some(agents) = agents {
        let (file, rows) = (path.display(), scenario.missions.len());
        ensure!(agents <= rows, "--agents is {agents}, but {file} has only {rows} missions");
        scenario.missions.truncate(agents);
    }
    for mission in &mut scenario.missions {
        (mission.dwell, mission.max_accel) = (settings.default_dwell, settings.default_max_accel);
    }
    Ok(scenario)
}

fn log_warnings(warnings: &[String]) {
    for warning in warnings {
        tracing::warn!("{}", plain(warning));
    }
}
