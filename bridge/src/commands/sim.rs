//! `dtapp sim`: flies a scenario against a running daemon, and reports what it saw.

use std::path::PathBuf;

use dtapp::airspace::Airspace;
use dtapp_world::World;

use super::Outcome;
use crate::bus::Client;
use crate::files;
use crate::narration::describe;
use crate::settings::{ClientFlags, MapFlags, Settings, positive};
use crate::sim::{Faults, Obstacles, Pace, Script, Simulation};
use crate::terminal::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The missions (CSV, or .3dscen in voxels of the daemon's map)
    #[arg(long, value_name = "FILE")]
    scenario: PathBuf,
    /// Fly only the first N
    #[arg(long, value_name = "N")]
    agents: Option<usize>,
    /// Zones to close and lift during the run (TOML or JSON)
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// Simulator seconds to a real second [default: as fast as the daemon answers]
    #[arg(long, value_name = "FACTOR", value_parser = positive)]
    speed: Option<f64>,
    /// The time between two clock messages
    #[arg(long, value_name = "SECONDS", value_parser = step, default_value_t = 0.1)]
    step: f64,
    /// Stop at this time, even if missions are left
    #[arg(long, value_name = "T", value_parser = positive, default_value_t = 86_400.0)]
    until: f64,
    /// Print each output of the daemon
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    faults: Faults,
    #[command(flatten)]
    flags: ClientFlags,
    // The daemon's map, to check for crashes. Without it, the roofs that the daemon tells of are used.
    #[command(flatten)]
    map: MapFlags,
}

fn step(text: &str) -> Result<f64, &'static str> {
    let seconds = positive(text).ok().filter(|seconds| (0.001..=60.0).contains(seconds));
    seconds.ok_or("expected a number from 0.001 to 60")
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let settings = args.flags.settings()?;
    let client = Client::connect(&settings)?.patient()?;
    let mut world = client.bare_world()?;
    if args.map.has_obstacles() {
        world.airspace = served_map(&args.map, settings.clone(), &world)?;
    }
    let scenario = files::read_scenario(&args.scenario, &world, args.agents, &settings)?;
    let is_unknown = |id: &&str| scenario.missions.iter().all(|mission| mission.id.as_str() != *id);
    if let Some(id) = args.faults.stalled().find(is_unknown) {
        anyhow::bail!(
            "--stall names mission {id}, which is not flown; a row's id is its index from 0"
        );
    }
    let script =
        args.script.as_ref().map(|path| Script::read(path, client.info().frame, world.locator()));
    let mut script = script.transpose()?.unwrap_or_default();

    let obstacles = if args.map.has_obstacles() {
        Some(Obstacles::Voxels(world.airspace.clone()))
    } else {
        Obstacles::of_heights(client.look_up("heights")?)
    };
    let (missions, faults) = (scenario.missions, args.faults.clone());
    let mut simulation = Simulation::start(client, missions, args.step, faults, obstacles)?;
    simulation.fly_over(world.airspace);
    let mut pace = Pace::new(args.speed, args.step);
    loop {
        while let Some(action) = script.take_due(simulation.now()) {
            simulation.perform(&action)?;
        }
        for message in simulation.take_news().iter().filter(|_| args.verbose) {
            say!("{:>7.1} s  {}", simulation.now(), describe(message))?;
        }
        // A held mission may yet be released by what is left of the script.
        if (simulation.is_idle() && script.is_empty()) || simulation.now() >= args.until {
            break;
        }
        pace.wait();
        simulation.advance()?;
    }
    let report = simulation.fleet().report();
    say!("{report}")?;
    Ok(Outcome::done_if(report.is_clean()))
}

/// The daemon's map from its files, placed as the daemon has placed it.
fn served_map(flags: &MapFlags, below: Settings, served: &World) -> anyhow::Result<Airspace> {
    let (grid, place) = (served.airspace.grid(), served.site.geo_origin);
    let settings = Settings {
        origin: grid.origin().into(),
        voxel_size: Some(grid.voxel_size()),
        geo_origin: place
            .map(|place| [place.lat, place.lon].into_iter().chain(place.amsl).collect()),
        geozones: Vec::new(),
        ..flags.over(below)
    };
    let map = files::load_world(&settings.validated()?)?.world.airspace;
    let (given, served) = (map.grid().size(), grid.size());
    anyhow::ensure!(
        given == served,
        "--map has {given:?} voxels, and the daemon's has {served:?}; give the flags for the map that it was given"
    );
    Ok(map)
}
