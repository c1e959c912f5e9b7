//! What can be made to go wrong in a simulation. None of it is random: a run can be repeated.

use std::hash::{DefaultHasher, Hash, Hasher};

use dtapp::geometry::Vector;

use crate::settings::{number, numbers};

/// How soon a drone's controller answers a push. A steady wind holds it this many seconds' worth of
/// drift from its path.
pub(super) const RESPONSE_S: f64 = 0.5;
/// Gusts take the wind this far above and below its mean.
const GUST_SHARE: f64 = 0.5;
const GUST_PERIOD_S: f64 = 7.0;

/// The faults of a run.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Faults")]
pub struct Faults {
    /// Each drone flies at half speed after take-off until it has lost this much time
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value_t = 0.0)]
    pub(super) lag: f64,
    /// A gusty wind towards the east and the north, in m/s
    #[arg(long, value_name = "E,N", value_parser = wind, allow_hyphen_values = true)]
    wind: Option<[f64; 2]>,
    /// This mission's drone hangs in the air from time T for so long; may be repeated
    #[arg(long, value_name = "MISSION,T,SECONDS", value_parser = stall)]
    stall: Vec<Stall>,
    /// The share of clock messages, telemetry and replies to missions that is lost, from 0 to 1
    #[arg(long, value_name = "SHARE", value_parser = share, default_value_t = 0.0)]
    loss: f64,
}

#[derive(Clone, Debug)]
struct Stall {
    mission: String,
    start: f64,
    end: f64,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|&seconds| seconds >= 0.0).ok_or("expected a number from 0")
}

fn share(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("expected 0 to 1")
}

fn wind(text: &str) -> Result<[f64; 2], &'static str> {
    let wind = numbers(text).ok().filter(|wind| wind.iter().all(|speed| speed.abs() <= 100.0));
    wind.ok_or("expected two numbers from -100 to 100, separated by a comma")
}

fn stall(text: &str) -> Result<Stall, &'static str> {
    let stall = text.split_once(',').and_then(|(mission, times)| {
        let [start, seconds] = numbers(times).ok().filter(|&[_, seconds]| seconds > 0.0)?;
        Some(Stall { mission: mission.into(), start, end: start + seconds })
    });
    stall.ok_or("expected a mission, a time and a duration, such as 0,12,6")
}

/// What befalls one drone in one step.
pub(super) struct Upset {
    pub stalled_s: f64,
    pub wind: Vector,
}

impl Faults {
    /// The missions that are to stall.
    pub fn stalled(&self) -> impl Iterator<Item = &str> {
        self.stall.iter().map(|stall| stall.mission.as_str())
    }

    pub(super) fn upset(&self, mission: &str, from: f64, to: f64) -> Upset {
        let own = self.stall.iter().filter(|stall| stall.mission == mission);
        let stalled_s: f64 = own.map(|s| (to.min(s.end) - from.max(s.start)).max(0.0)).sum();
        let wind = self.wind.map_or(Vector::zeros(), |[east, north]| {
            let turns = to / GUST_PERIOD_S + draw(mission);
            Vector::new(east, north, 0.0)
                * (1.0 + GUST_SHARE * (turns * std::f64::consts::TAU).sin())
        });
        Upset { stalled_s: stalled_s.min(to - from), wind }
    }

    /// Whether the message that this names is lost.
    pub(super) fn loses(&self, message: impl Hash) -> bool {
        draw(message) < self.loss
    }
}

/// A number from 0 up to 1 that depends on `name` alone.
fn draw(name: impl Hash) -> f64 {
    let mut hasher = DefaultHasher::new();
    name.hash(&mut hasher);
    f64::from(hasher.finish() as u32) / 2_f64.powi(32)
}
