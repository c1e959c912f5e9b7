//! `dtapp serve`: the daemon, until it is told to stop.

use std::io;

use dtapp::airspace::{Airspace, Grid};
use dtapp::formats::{self, Placement};

use super::Outcome;
use crate::bus::Keys;
use crate::console::Doorway;
use crate::daemon::{Daemon, Persistence};
use crate::gateway::Gateway;
use crate::offline::log_warnings;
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
}

#[tokio::main(worker_threads = 1)]
pub async fn run(args: &Args) -> anyhow::Result<Outcome> {
    let settings = args.flags.settings()?;
    let airspace = load_airspace(&settings)?;
    let gateway = Gateway::bind(&settings)?;
    let doorway = Doorway::bind(&settings)?;
    // Before `alive` appears, so that a signal sent on seeing it is caught.
    let stop_signal = stop_signal()?;
    let persistence = Persistence { folder: settings.state_folder()?, new_run: args.new_run };
    let mut daemon = Daemon::start_with(&settings, airspace, &persistence)?;
    if settings.map.is_none() && daemon.is_fresh() {
        tracing::warn!(
            "no map was given: until in/map brings one, the grid is {OPEN_SKY:?} empty voxels"
        );
    }
    let keys = Keys::new(&settings.airspace);
    let endpoints = daemon.endpoints().iter().chain(&settings.connect).map(|e| plain(e));
    say!("serving {} on {}", keys.prefix(), endpoints.collect::<Vec<_>>().join(" "))?;
    if let Some(gateway) = gateway {
        let listen = [daemon.endpoints(), &settings.connect].concat();
        let as_client = Settings { listen, connect: Vec::new(), ..settings.clone() };
        say!("ROS-TCP on {}", gateway.start(as_client)?)?;
    }
    let console = doorway.map(|door| door.open(&settings, daemon.endpoints())).transpose()?;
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

fn load_airspace(settings: &Settings) -> anyhow::Result<Airspace> {
    let (origin, voxel_size) = (settings.origin.into(), settings.voxel_size);
    let Some(path) = &settings.map else {
        return Ok(Airspace::new(Grid::new(OPEN_SKY, origin, voxel_size)?));
    };
    let map = formats::read_map(path, Placement { origin, voxel_size })?;
    log_warnings(&map.warnings);
    Ok(map.airspace)
}

/// Catches SIGINT and SIGTERM from now on. The future completes at the first.
#[cfg(unix)]
pub(super) fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Catches Ctrl-C from now on. The future completes at the first.
#[cfg(windows)]
pub(super) fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
