//! `dtapp serve`: the daemon, until it is told to stop.

use std::path::PathBuf;

use dtapp::airspace::{Airspace, Grid};
use dtapp_world::{Site, World};

use super::Outcome;
use super::signal::stop_signal;
use crate::bus::Keys;
use crate::console::BoundConsole;
use crate::daemon::{Daemon, Persistence};
use crate::files;
use crate::gateway::Gateway;
use crate::settings::{DaemonFlags, Settings};
use crate::terminal::{plain, say};

/// The grid of a daemon that is given no map.
const OPEN_SKY: [u32; 3] = [512, 512, 64];

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    flags: DaemonFlags,
    /// Start a new run rather than resume the stored one, which is kept as a finished run
    #[arg(long)]
    new_run: bool,
    /// Missions, orders and zones to play in each run, from its first clock (TOML or JSON)
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
}

#[tokio::main(worker_threads = 1)]
pub async fn run(args: &Args) -> anyhow::Result<Outcome> {
    let settings = args.flags.settings()?;
    let world = load_world(&settings)?;
    let gateway = Gateway::bind(&settings)?;
    let bound_console = BoundConsole::bind(&settings)?;
    // Before `alive` appears, so that a signal sent on seeing it is caught.
    let stop_signal = stop_signal()?;
    let persistence = Persistence { folder: settings.state_folder()?, new_run: args.new_run };
    let mut daemon = Daemon::start(&settings, world, &persistence, args.script.as_deref())?;
    if !settings.names_a_world() && daemon.is_fresh() {
        tracing::warn!(
            "no map was given: until in/map brings one, the grid is {OPEN_SKY:?} empty voxels"
        );
    }
    let keys = Keys::new(&settings.airspace);
    let endpoints = daemon.endpoints().iter().chain(&settings.connect).map(|e| plain(e));
    say!("serving {} on {}", keys.prefix(), endpoints.collect::<Vec<_>>().join(" "))?;
    let as_client = settings.for_client_of(daemon.endpoints());
    if let Some(gateway) = gateway {
        say!("ROS-TCP on {}", gateway.start(as_client.clone())?)?;
    }
    let console = bound_console.map(|door| door.open(as_client)).transpose()?;
    if let Some(console) = &console {
        say!("console at {}", console.notice())?;
    }
    tokio::select! {
        () = stop_signal => tracing::info!("stopping"),
        failure = daemon.failure() => return Err(failure.into()),
    }
    drop(console);
    daemon.stop().await?;
    Ok(Outcome::Done)
}

fn load_world(settings: &Settings) -> anyhow::Result<World> {
    if settings.names_a_world() {
        return files::read_world(settings);
    }
    let grid = Grid::new(OPEN_SKY, settings.origin.into(), settings.voxel_size.unwrap_or(1.0))?;
    let site = Site { start_time: settings.start_time, ..Site::default() };
    Ok(World { airspace: Airspace::new(grid), site })
}
