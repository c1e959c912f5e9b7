//! The top layer: groups of flags that commands flatten into their arguments.

use std::path::{Path, PathBuf};

use super::{ClockSource, MapFlags, RuleSet, Settings, SettingsError, ZenohMode, layers};
use crate::wire::{Encoding, Frame};

/// For a command that plans or checks flights on a map.
#[derive(Debug, clap::Args)]
pub struct WorldFlags {
    /// A TOML file of settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The rules of flight [default: flyable]
    #[arg(long)]
    rules: Option<RuleSet>,
    /// The gap kept between two drones' spheres [default: 0.5]
    #[arg(long, value_name = "METRES")]
    buffer: Option<f64>,
    /// How far a drone may be off its path: kept from zones, walls and other drones [default: 0]
    #[arg(long, value_name = "METRES")]
    margin: Option<f64>,
    /// How far a drone may be behind its time [default: 0.5 in the daemon, and otherwise 0]
    #[arg(long, value_name = "SECONDS")]
    slack: Option<f64>,
    /// How many times further apart drones stay vertically than sideways [default: 1]
    #[arg(long, value_name = "FACTOR")]
    downwash: Option<f64>,
    /// Breaks the planner's ties: one seed gives one plan [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Planning threads; 0 is one for each core [default: 0]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    map: MapFlags,
}

impl WorldFlags {
    /// The settings, with these flags on top.
    pub fn settings(&self) -> Result<Settings, SettingsError> {
        self.layered(None)?.validated()
    }

    fn layered(&self, zenoh_config: Option<&Path>) -> Result<Settings, SettingsError> {
        let below = self.map.over(layers::load(self.config.as_deref(), zenoh_config)?);
        Ok(Settings {
            rules: self.rules.unwrap_or(below.rules),
            buffer: self.buffer.unwrap_or(below.buffer),
            margin: self.margin.unwrap_or(below.margin),
            slack: self.slack.or(below.slack),
            downwash: self.downwash.unwrap_or(below.downwash),
            seed: self.seed.unwrap_or(below.seed),
            threads: self.threads.unwrap_or(below.threads),
            ..below
        })
    }
}

/// For the daemon.
#[derive(Debug, clap::Args)]
pub struct DaemonFlags {
    #[command(flatten)]
    world: WorldFlags,
    /// Keys start with dtapp/v1/<NAME> [default: default]
    #[arg(long, value_name = "NAME")]
    airspace: Option<String>,
    /// The frame of points on the bus [default: enu]
    #[arg(long)]
    frame: Option<Frame>,
    /// The encoding of outputs [default: json]
    #[arg(long)]
    encoding: Option<Encoding>,
    /// Where to accept clients; may be repeated [default: tcp/127.0.0.1:7447]
    #[arg(long, value_name = "ENDPOINT")]
    listen: Vec<String>,
    /// A Zenoh router or peer to join; may be repeated
    #[arg(long, value_name = "ENDPOINT")]
    connect: Vec<String>,
    /// Find Zenoh peers by multicast [default: false]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
    scouting: Option<bool>,
    /// The daemon's part in a Zenoh network [default: peer]
    #[arg(long, value_name = "MODE")]
    zenoh_mode: Option<ZenohMode>,
    /// A Zenoh config file (JSON5 or YAML), for TLS, access control and the like
    #[arg(long, value_name = "FILE")]
    zenoh_config: Option<PathBuf>,
    /// Where to accept Unity's ROS-TCP-Connector, such as 127.0.0.1:10000 [default: off]
    #[arg(long, value_name = "ADDR|off")]
    ros_tcp: Option<String>,
    /// The web console's address, or `off` [default: 127.0.0.1:8447, or a free port if taken]
    #[arg(long, value_name = "ADDR|off")]
    console: Option<String>,
    /// How long a flight stays as it was after a replan [default: 0.5]
    #[arg(long, value_name = "SECONDS")]
    lead: Option<f64>,
    /// Where state is kept across restarts, or `off` [default: dtapp in the user's state folder]
    #[arg(long, value_name = "DIR|off")]
    state: Option<PathBuf>,
    /// Write inputs and outputs to a new file, for `dtapp replay`
    #[arg(long, value_name = "FILE.mcap")]
    record: Option<PathBuf>,
    /// Where the time comes from [default: sim]
    #[arg(long)]
    clock: Option<ClockSource>,
    /// How far a drone may be from its trajectory before it is replanned [default: 2]
    #[arg(long, value_name = "METRES")]
    tolerance: Option<f64>,
}

impl DaemonFlags {
    /// The settings, with these flags on top.
    pub fn settings(&self) -> Result<Settings, SettingsError> {
        let below = self.world.layered(self.zenoh_config.as_deref())?;
        let settings = Settings {
            airspace: self.airspace.clone().unwrap_or(below.airspace),
            frame: self.frame.unwrap_or(below.frame),
            encoding: self.encoding.unwrap_or(below.encoding),
            listen: given_or(&self.listen, below.listen),
            connect: given_or(&self.connect, below.connect),
            scouting: self.scouting.unwrap_or(below.scouting),
            zenoh_mode: self.zenoh_mode.unwrap_or(below.zenoh_mode),
            ros_tcp: self.ros_tcp.clone().unwrap_or(below.ros_tcp),
            console: self.console.clone().or(below.console),
            lead: self.lead.unwrap_or(below.lead),
            state: self.state.clone().or(below.state),
            record: self.record.clone().or(below.record),
            clock: self.clock.unwrap_or(below.clock),
            tolerance: self.tolerance.unwrap_or(below.tolerance),
            ..below
        };
        settings.validated()
    }
}

/// For a command that talks to a daemon.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Finding the daemon")]
pub struct ClientFlags {
    /// A TOML file of settings, such as the daemon's own
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The daemon's airspace [default: default]
    #[arg(long, value_name = "NAME")]
    airspace: Option<String>,
    /// The daemon, or a Zenoh router that it has joined [default: tcp/127.0.0.1:7447]
    #[arg(long, value_name = "ENDPOINT")]
    connect: Vec<String>,
    /// A Zenoh config file (JSON5 or YAML), for TLS, access control and the like
    #[arg(long, value_name = "FILE")]
    zenoh_config: Option<PathBuf>,
}

impl ClientFlags {
    /// The settings, with these flags on top.
    pub fn settings(&self) -> Result<Settings, SettingsError> {
        let below = layers::load(self.config.as_deref(), self.zenoh_config.as_deref())?;
        let settings = Settings {
            airspace: self.airspace.clone().unwrap_or(below.airspace),
            connect: given_or(&self.connect, below.connect),
            ..below
        };
        settings.validated()
    }
}

/// For a command that reads a daemon's store.
#[derive(Debug, clap::Args)]
pub struct StoreFlags {
    /// A TOML file of settings, such as the daemon's own
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The daemon's airspace [default: default]
    #[arg(long, value_name = "NAME")]
    airspace: Option<String>,
    /// The folder of the store [default: dtapp in the user's state folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// The frame of the points that are printed [default: enu]
    #[arg(long)]
    frame: Option<Frame>,
}

impl StoreFlags {
    /// The settings, with these flags on top.
    pub fn settings(&self) -> Result<Settings, SettingsError> {
        let below = layers::load(self.config.as_deref(), None)?;
        let settings = Settings {
            airspace: self.airspace.clone().unwrap_or(below.airspace),
            state: self.state.clone().or(below.state),
            frame: self.frame.unwrap_or(below.frame),
            ..below
        };
        settings.validated()
    }
}

/// For a router.
#[derive(Debug, clap::Args)]
pub struct RouterFlags {
    /// Where to accept daemons and clients; may be repeated [default: tcp/127.0.0.1:7447]
    #[arg(long, value_name = "ENDPOINT")]
    listen: Vec<String>,
    /// Another router to join; may be repeated
    #[arg(long, value_name = "ENDPOINT")]
    connect: Vec<String>,
    /// A Zenoh config file (JSON5 or YAML), for TLS, access control and the like
    #[arg(long, value_name = "FILE")]
    zenoh_config: Option<PathBuf>,
}

impl RouterFlags {
    /// The settings, with these flags on top.
    pub fn settings(&self) -> Result<Settings, SettingsError> {
        let below = layers::load(None, self.zenoh_config.as_deref())?;
        let settings = Settings {
            zenoh_mode: ZenohMode::Router,
            listen: given_or(&self.listen, below.listen),
            connect: given_or(&self.connect, below.connect),
            ..below
        };
        settings.validated()
    }
}

pub(super) fn given_or<T: Clone>(flags: &[T], below: Vec<T>) -> Vec<T> {
    if flags.is_empty() { below } else { flags.to_vec() }
}
