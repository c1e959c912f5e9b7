//! A map, a scenario and the settings: what `plan` solves and `verify` checks against.

use std::path::{Path, PathBuf};

use dtapp::airspace::Airspace;
use dtapp::flight::{Mission, Rules};
use dtapp::formats::Scenario;
use dtapp_world::{Date, Site, World};

use crate::files;
use crate::settings::{Settings, WorldFlags};

#[derive(Debug, clap::Args)]
pub struct ProblemFlags {
    /// The missions (CSV or .3dscen); unless it has a column for them, ids are rows, from 0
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
    pub site: Site,
    pub missions: Vec<Mission>,
    pub one_way: bool,
    /// A benchmark's shortest one-way length for each mission, in metres.
    pub optimal_lengths: Option<Vec<f64>>,
    pub scenario_file: PathBuf,
}

impl Problem {
    /// The files that it was read from.
    pub fn files(&self) -> Vec<&Path> {
        [self.settings.world_files(), vec![&self.scenario_file]].concat()
    }

    /// The rules that path files can keep, with their instant turns.
    pub fn path_file_rules(&self) -> Rules {
        let mut rules = Rules::paper();
        rules.buffer = self.settings.buffer;
        rules
    }
}

impl ProblemFlags {
    pub fn load(&self) -> anyhow::Result<Problem> {
        self.load_from(None)
    }

    /// The same, with this date for t = 0 unless the settings give one.
    pub fn load_from(&self, start_time: Option<Date>) -> anyhow::Result<Problem> {
        let mut settings = self.world.settings()?;
        settings.start_time = settings.start_time.or(start_time);
        let world = files::read_world(&settings)?;
        let Scenario { mut missions, optimal_lengths, .. } =
            files::read_scenario(&self.scenario, &world, self.agents, &settings)?;
        missions.iter_mut().for_each(|mission| mission.one_way |= self.one_way);
        let (World { airspace, site }, scenario_file) = (world, self.scenario.clone());
        Ok(Problem {
            settings,
            airspace,
            site,
            missions,
            one_way: self.one_way,
            optimal_lengths,
            scenario_file,
        })
    }
}
