//! `dtapp sim`: flies a scenario against a running daemon, and reports what it saw.

use std::path::PathBuf;

use dtapp::airspace::Airspace;
use dtapp_world::World;

use super::Outcome;
use crate::bus::Client;
use crate::files;
use crate::judge::Obstacles;
use crate::narration::describe;
use crate::script::{Miss, Player, Script};
use crate::settings::{ClientFlags, MapFlags, Settings, number_within, positive};
use crate::sim::{Faults, Pace, Simulation};
use crate::terminal::{plain, say};

const LONGEST_RUN_S: f64 = 86_400.0;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The missions (CSV, or .3dscen in voxels of the daemon's map)
    #[arg(long, value_name = "FILE", required_unless_present_any = ["script", "until"])]
    scenario: Option<PathBuf>,
    /// Fly only the first N
    #[arg(long, value_name = "N", requires = "scenario")]
    agents: Option<usize>,
    /// Missions, orders and zones to send during the run (TOML or JSON)
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// Simulator seconds to a real second [default: as fast as the daemon answers]
    #[arg(long, value_name = "FACTOR", value_parser = positive)]
    speed: Option<f64>,
    /// The time between two clock messages
    #[arg(long, value_name = "SECONDS", value_parser = step, default_value_t = 0.1)]
    step: f64,
    /// Stop at this time [default: when all is flown, or 86400]. With no scenario or script, fly
    /// what others request until then
    #[arg(long, value_name = "T", value_parser = positive)]
    until: Option<f64>,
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

fn step(text: &str) -> Result<f64, String> {
    number_within(text, 0.001..=60.0)
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let settings = args.flags.settings()?;
    let client = Client::connect(&settings)?.patient()?;
    let mut world = client.bare_world()?;
    if args.map.has_obstacles() {
        world.airspace = served_map(&args.map, settings.clone(), &world)?;
    }
    let read = |path: &PathBuf| files::read_scenario(path, &world, args.agents, &settings);
    let missions = args.scenario.as_ref().map(read).transpose()?.unwrap_or_default().missions;
    let ids: Vec<_> = missions.iter().map(|mission| mission.id.clone()).collect();
    let read =
        |path: &PathBuf| Script::read(path, client.info().frame, world.locator(), Some(&ids));
    let script = args.script.as_ref().map(read).transpose()?;
    let is_flown = |id: &str| {
        ids.iter().any(|own| own.as_str() == id)
            || script.as_ref().is_some_and(|script| script.requests(id))
    };
    let flies_for_others = args.scenario.is_none() && script.is_none();
    if let Some(id) = args.faults.stalled().find(|id| !is_flown(id) && !flies_for_others) {
        anyhow::bail!(
            "--stall names mission {id}, which is not flown; a row's id is its index from 0"
        );
    }
    let mut player = script.map(Player::new);

    let obstacles = if args.map.has_obstacles() {
        Some(Obstacles::Voxels(world.airspace.clone()))
    } else {
        Obstacles::of_heights(client.look_up("heights")?)
    };
    let (faults, grid) = (args.faults.clone(), client.info().grid.clone());
    let mut simulation = Simulation::start(client, missions, args.step, faults, obstacles)?;
    simulation.fly_over(world.airspace);
    let mut pace = Pace::new(args.speed, args.step);
    let mut failures = 0;
    loop {
        loop {
            for message in simulation.take_news() {
                player.iter_mut().for_each(|player| player.hear(&message));
                if args.verbose {
                    say!("{:>7.1} s  {}", simulation.now(), describe(&message))?;
                }
            }
            let failure =
                match player.as_mut().and_then(|player| player.take_due(simulation.now(), &grid)) {
                    Some(Ok(order)) => simulation.send(order)?,
                    Some(Err(Miss(why))) => Some(why),
                    None => break,
                };
            failures += usize::from(failure.is_some());
            failure
                .iter()
                .try_for_each(|why| say!("{:>7.1} s  {}", simulation.now(), plain(why)))?;
        }
        // A held mission may yet be released by what is left of the script.
        let is_over = simulation.is_idle() && player.as_ref().is_none_or(Player::is_finished);
        if (is_over && !flies_for_others) || simulation.now() >= args.until.unwrap_or(LONGEST_RUN_S)
        {
            break;
        }
        pace.wait();
        simulation.advance()?;
    }
    let (report, is_clean) = simulation.fleet().verdict();
    say!("{report}")?;
    Ok(Outcome::done_if(is_clean && failures == 0))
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
