//! A map, a scenario and the settings: what `plan` solves and `verify` checks against.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use dtapp::airspace::Airspace;
use dtapp::flight::{Mission, Rules};
use dtapp::formats::{self, Placement, Scenario};

use crate::settings::{Settings, WorldFlags};
use crate::terminal::plain;

#[derive(Debug, clap::Args)]
pub struct ProblemFlags {
    /// The missions (.3dscen); a mission's id is its row, from 0
    #[arg(long, value_name = "FILE")]
    scenario: PathBuf,
    /// Take only the first N missions
    #[arg(long, value_name = "N")]
    agents: Option<usize>,
    /// Flights end at the destination, with no dwell and no return
    #[arg(long)]
    one_way: bool,
    #[command(flatten)]
    world: WorldFlags,
}

pub struct Problem {
    pub settings: Settings,
    pub airspace: Airspace,
    pub missions: Vec<Mission>,
    pub one_way: bool,
    /// A benchmark's shortest one-way length for each mission, in metres.
    pub optimal_lengths: Option<Vec<f64>>,
    /// The map and the scenario.
    pub files: [PathBuf; 2],
}

impl Problem {
    /// The rules that path files can keep, with their instant turns.
    pub fn path_file_rules(&self) -> Rules {
        let mut rules = Rules::paper();
        rules.buffer = self.settings.buffer;
        rules
    }
}

impl ProblemFlags {
    pub fn load(&self) -> anyhow::Result<Problem> {
        let settings = self.world.settings()?;
        let map_path = (settings.map.clone())
            .context("no map is given: pass --map, or set `map` in the config file")?;
        let placement =
            Placement { origin: settings.origin.into(), voxel_size: settings.voxel_size };
        let map = formats::read_map(&map_path, placement)?;
        let Scenario { mut missions, optimal_lengths, warnings, .. } =
            formats::read_scenario(&self.scenario, map.airspace.grid())?;
        log_warnings(&map.warnings);
        log_warnings(&warnings);

        if let Some(agents) = self.agents {
            let (file, rows) = (self.scenario.display(), missions.len());
            ensure!(agents <= rows, "--agents is {agents}, but {file} has only {rows} missions");
            missions.truncate(agents);
        }
        for mission in &mut missions {
            mission.one_way = self.one_way;
            mission.dwell = settings.default_dwell;
            mission.max_accel = settings.default_max_accel;
        }
        Ok(Problem {
            settings,
            airspace: map.airspace,
            missions,
            one_way: self.one_way,
            optimal_lengths,
            files: [map_path, self.scenario.clone()],
        })
    }
}

pub fn log_warnings(warnings: &[String]) {
    for warning in warnings {
        tracing::warn!("{}", plain(warning));
    }
}
