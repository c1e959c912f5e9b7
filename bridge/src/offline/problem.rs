//! A map, a scenario and the settings: what `plan` solves and `verify` checks against.

use std::path::PathBuf;

use anyhow::Context;
use dtapp::airspace::Airspace;
use dtapp::flight::{Mission, Rules};
use dtapp::formats::Scenario;

use crate::files;
use crate::settings::{Settings, WorldFlags};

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
        let airspace = files::read_map(&map_path, &settings)?;
        let Scenario { mut missions, optimal_lengths, .. } =
            files::read_scenario(&self.scenario, airspace.grid(), self.agents, &settings)?;
        missions.iter_mut().for_each(|mission| mission.one_way = self.one_way);
        Ok(Problem {
            settings,
            airspace,
            missions,
            one_way: self.one_way,
            optimal_lengths,
            files: [map_path, self.scenario.clone()],
        })
    }
}
