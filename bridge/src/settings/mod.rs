//! Settings, layered as defaults < file < `DTAPP_*` < flags. `configs/default.toml` explains each.

mod flags;
mod given;
mod layers;
mod map_flags;
mod ranges;
mod values;
mod zenoh_file;

use std::path::PathBuf;

use clap::ValueEnum;
use dtapp::dispatch::Options;
use dtapp::flight::{Flyable, Rules};
use dtapp_world::Date;
use serde::{Deserialize, Deserializer, Serialize, de};

pub use flags::{ClientFlags, DaemonFlags, RouterFlags, StoreFlags, WorldFlags};
pub use map_flags::MapFlags;
use map_flags::{Conditional, UpAxis};
pub use values::{number, number_list, number_within, numbers, positive};

use crate::wire::{Decoder, Encoding, Frame, MissionDefaults, clipped};

/// The value of `state` that keeps nothing on disk.
const STATE_OFF: &str = "off";
/// The daemon's `slack`, unless it is set. docs/tracking.md has the measurements.
const LIVE_SLACK_S: f64 = 0.5;

/// Every setting, under its key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub airspace: String,
    pub map: Option<PathBuf>,
    pub origin: [f64; 3],
    pub voxel_size: Option<f64>,
    pub terrain: Option<PathBuf>,
    pub geo_origin: Option<Vec<f64>>,
    pub extent: Option<f64>,
    pub ceiling: Option<f64>,
    pub default_height: Option<f64>,
    pub height_field: Option<String>,
    #[serde(deserialize_with = "optional_choice")]
    pub up: Option<UpAxis>,
    pub scale: Option<f64>,
    pub geozones: Vec<PathBuf>,
    pub start_time: Option<Date>,
    #[serde(deserialize_with = "choice")]
    pub conditional_zones: Conditional,
    pub skip_zones: Vec<String>,
    pub schedule_days: Option<u32>,
    #[serde(deserialize_with = "choice")]
    pub rules: RuleSet,
    pub buffer: f64,
    pub margin: f64,
    pub slack: Option<f64>,
    pub downwash: f64,
    pub max_climb: Option<f64>,
    pub max_descent: Option<f64>,
    pub min_altitude: Option<f64>,
    pub max_altitude: Option<f64>,
    pub cruise_height: Option<f64>,
    pub follow_ground: bool,
    #[serde(deserialize_with = "choice")]
    pub frame: Frame,
    #[serde(deserialize_with = "choice")]
    pub encoding: Encoding,
    pub listen: Vec<String>,
    pub connect: Vec<String>,
    pub scouting: bool,
    #[serde(deserialize_with = "choice")]
    pub zenoh_mode: ZenohMode,
    pub zenoh_config: Option<PathBuf>,
    pub ros_tcp: String,
    pub unetyemu: bool,
    pub console: Option<String>,
    pub console_token: Option<String>,
    pub lead: f64,
    pub seed: u64,
    pub threads: usize,
    pub default_speed: f64,
    pub default_radius: f64,
    pub default_max_accel: f64,
    pub default_dwell: f64,
    pub tolerance: f64,
    #[serde(deserialize_with = "choice")]
    pub clock: ClockSource,
    pub state: Option<PathBuf>,
    pub record: Option<PathBuf>,
}

/// The rules of flight, by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum RuleSet {
    /// The paper's: 26 grid moves and instant turns
    Paper,
    /// For physical drones: clearance for the whole sphere, any direction, bounded acceleration
    Flyable,
}

/// Where the daemon gets the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ClockSource {
    /// From the simulator, on in/clock
    Sim,
    /// Real seconds since the last reset
    Wall,
}

/// The daemon's part in a Zenoh network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ZenohMode {
    /// Accepts clients itself, and needs no router
    Peer,
    /// Joins the router at --connect, and listens nowhere
    Client,
    /// Is also a router for others
    Router,
}

/// Why there are no settings.
#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error("{layer}: {problem}")]
    Layer { layer: String, problem: String },
    #[error("setting `{key}`: {problem}")]
    Value { key: &'static str, problem: String },
}

impl Default for Settings {
    fn default() -> Self {
        let mission = MissionDefaults::default();
        Self {
            airspace: "default".into(),
            map: None,
            origin: [0.0; 3],
            voxel_size: None,
            terrain: None,
            geo_origin: None,
            extent: None,
            ceiling: None,
            default_height: None,
            height_field: None,
            up: None,
            scale: None,
            geozones: Vec::new(),
            start_time: None,
            conditional_zones: Conditional::Block,
            skip_zones: Vec::new(),
            schedule_days: None,
            rules: RuleSet::Flyable,
            buffer: Rules::paper().buffer,
            margin: 0.0,
            slack: None,
            downwash: Flyable::default().downwash,
            max_climb: None,
            max_descent: None,
            min_altitude: None,
            max_altitude: None,
            cruise_height: None,
            follow_ground: Flyable::default().follows_ground,
            frame: Frame::Enu,
            encoding: Encoding::Json,
            listen: vec!["tcp/127.0.0.1:7447".into()],
            connect: Vec::new(),
            scouting: false,
            zenoh_mode: ZenohMode::Peer,
            zenoh_config: None,
            ros_tcp: "off".into(),
            unetyemu: false,
            console: None,
            console_token: None,
            lead: 0.5,
            seed: 0,
            threads: 0,
            default_speed: mission.speed,
            default_radius: mission.radius,
            default_max_accel: mission.max_accel,
            default_dwell: mission.dwell,
            tolerance: Options::default().tolerance_m,
            clock: ClockSource::Sim,
            state: None,
            record: None,
        }
    }
}

impl Settings {
    /// The rules of flight.
    pub fn rules(&self) -> Rules {
        let mut rules = Rules::paper();
        rules.buffer = self.buffer;
        rules.flyable = (self.rules == RuleSet::Flyable).then(|| self.flyable());
        rules
    }

    /// The same for the daemon, which has some slack by default: it needs the time to act on a report.
    pub fn live_rules(&self) -> Rules {
        Self { slack: self.slack.or(Some(LIVE_SLACK_S)), ..self.clone() }.rules()
    }

    fn flyable(&self) -> Flyable {
        let mut flyable = Flyable::default();
        flyable.margin = self.margin;
        flyable.slack = self.slack.unwrap_or(0.0);
        flyable.downwash = self.downwash;
        flyable.max_climb = self.max_climb.unwrap_or(flyable.max_climb);
        flyable.max_descent = self.max_descent.unwrap_or(flyable.max_descent);
        flyable.min_altitude = self.min_altitude.unwrap_or(flyable.min_altitude);
        flyable.max_altitude = self.max_altitude.unwrap_or(flyable.max_altitude);
        (flyable.cruise_height, flyable.follows_ground) = (self.cruise_height, self.follow_ground);
        flyable
    }

    /// How many times further apart drones stay vertically than sideways, under these rules.
    pub fn downwash(&self) -> f64 {
        if self.rules == RuleSet::Flyable { self.downwash } else { 1.0 }
    }

    /// What a mission gets for the fields that it leaves unset.
    pub fn mission_defaults(&self) -> MissionDefaults {
        MissionDefaults {
            speed: self.default_speed,
            radius: self.default_radius,
            max_accel: self.default_max_accel,
            dwell: self.default_dwell,
        }
    }

    /// How the dispatcher works.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.lead_s, options.tolerance_m) = (self.lead, self.tolerance);
        options.planner.seed = self.seed;
        options
    }

    /// What turns payloads into inputs.
    pub fn decoder(&self) -> Decoder {
        Decoder { frame: self.frame, defaults: self.mission_defaults() }
    }

    /// The folder of the store, unless that is off.
    pub fn state_folder(&self) -> Result<Option<PathBuf>, SettingsError> {
        match &self.state {
            Some(off) if off.as_os_str() == STATE_OFF => Ok(None),
            Some(folder) => Ok(Some(folder.clone())),
            None => match dirs::state_dir().or_else(dirs::data_local_dir) {
                Some(folder) => Ok(Some(folder.join("dtapp"))),
                None => Err(invalid("state")("this user has no state folder; name one, or `off`")),
            },
        }
    }

    /// The settings with which a client reaches a daemon that has these, and listens on `endpoints`.
    pub fn for_client_of(&self, endpoints: &[String]) -> Self {
        Self { listen: [endpoints, &self.connect].concat(), connect: Vec::new(), ..self.clone() }
    }

    /// The threads to plan on.
    pub fn thread_pool(&self) -> Result<rayon::ThreadPool, SettingsError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads);
        pool.thread_name(|index| format!("planner-{index}")).build().map_err(invalid("threads"))
    }
}

/// Reads one of a few words, with an error that says which there are.
fn choice<'de, D: Deserializer<'de>, T: ValueEnum>(deserializer: D) -> Result<T, D::Error> {
    chosen(String::deserialize(deserializer)?)
}

fn optional_choice<'de, D: Deserializer<'de>, T: ValueEnum>(
    from: D,
) -> Result<Option<T>, D::Error> {
    Option::deserialize(from)?.map(chosen).transpose()
}

fn chosen<T: ValueEnum, E: de::Error>(word: String) -> Result<T, E> {
    T::from_str(&word, false).map_err(|_| {
        let choices = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = choices.map(|choice| choice.get_name().to_owned()).collect();
        de::Error::custom(format!("{:?} is not one of {}", clipped(word), names.join(", ")))
    })
}

fn invalid<P: ToString>(key: &'static str) -> impl Fn(P) -> SettingsError {
    move |problem| SettingsError::Value { key, problem: problem.to_string() }
}
