//! What can be made to go wrong in a simulation. The same faults and seed give the same run.

use std::f64::consts::TAU;
use std::hash::{DefaultHasher, Hash, Hasher};

use dtapp::geometry::Vector;

use crate::settings::{number, numbers};

/// A steady wind holds a drone this many seconds' worth of drift from its path.
const WIND_RESPONSE_S: f64 = 0.5;
/// It rises and falls by this share of its mean, with this period.
const WIND_SWELL: (f64, f64) = (0.5, 7.0);
/// Gusts are a sum of waves on each axis, with periods between these. Upright ones are weaker.
const GUST_PERIODS_S: (f64, f64) = (6.0, 20.0);
const GUST_WEIGHTS: [f64; 3] = [1.0, 1.0, 0.3];
/// A drone that hangs begins to at some time in this span after its take-off.
const HANG_AFTER_S: (f64, f64) = (3.0, 33.0);

/// The faults of a run.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Faults")]
pub struct Faults {
    /// Fly point masses under a tracking controller; --slow to --lag imply it
    #[arg(long)]
    inertia: bool,
    /// This share of the drones reaches only that share of its declared speed
    #[arg(long, value_name = "SHARE,OF_SPEED", value_parser = slow)]
    slow: Option<[f64; 2]>,
    /// This share of the drones hangs in the air once, for so long
    #[arg(long, value_name = "SHARE,SECONDS", value_parser = hang)]
    hang: Option<[f64; 2]>,
    /// This mission's drone hangs in the air from time T for so long; may be repeated
    #[arg(long, value_name = "MISSION,T,SECONDS", value_parser = stall)]
    stall: Vec<Stall>,
    /// Gusts push each drone off its path, at most by half to all of this
    #[arg(long, value_name = "METRES", value_parser = amount, default_value_t = 0.0)]
    gusts: f64,
    /// A wind towards the east and the north, in m/s
    #[arg(long, value_name = "E,N", value_parser = wind, allow_hyphen_values = true)]
    wind: Option<[f64; 2]>,
    /// Each drone flies at half speed after take-off, for twice this long
    #[arg(long, value_name = "SECONDS", value_parser = amount, default_value_t = 0.0)]
    lag: f64,
    /// The standard deviation of reported positions on each axis; half of it, in m/s, of velocities
    #[arg(long, value_name = "METRES", value_parser = amount, default_value_t = 0.0)]
    noise: f64,
    /// Report positions only
    #[arg(long)]
    pub(super) no_velocity: bool,
    /// Reports reach the daemon, and revisions the drones, this much later
    #[arg(long, value_name = "SECONDS", value_parser = amount, default_value_t = 0.0)]
    pub(super) delay: f64,
    /// The share of clock messages, telemetry and replies to missions that is lost, from 0 to 1
    #[arg(long, value_name = "SHARE", value_parser = share, default_value_t = 0.0)]
    loss: f64,
    /// Chooses which drones are upset, and how
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Debug)]
struct Stall {
    mission: String,
    start: f64,
    end: f64,
}

fn amount(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|amount| (0.0..=3_600.0).contains(amount)).ok_or("expected 0 to 3600")
}

fn slow(text: &str) -> Result<[f64; 2], &'static str> {
    let shares = numbers(text)
        .ok()
        .filter(|[share, of_speed]| (0.0..=1.0).contains(share) && (0.1..=1.0).contains(of_speed));
    shares.ok_or("expected a share from 0 to 1 and one from 0.1 to 1, such as 0.2,0.7")
}

fn hang(text: &str) -> Result<[f64; 2], &'static str> {
    let hang = numbers(text)
        .ok()
        .filter(|&[share, seconds]| (0.0..=1.0).contains(&share) && seconds > 0.0);
    hang.ok_or("expected a share from 0 to 1 and a duration, such as 0.1,8")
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

/// What befalls one drone at one moment.
#[derive(Clone, Copy)]
pub(super) struct Upset {
    /// The share of its declared speed that it can reach, if that is limited.
    pub speed_share: Option<f64>,
    /// How far a lasting push of this strength would hold it off its path.
    pub push: Vector,
}

/// What is in store for one drone.
pub(super) struct Lot {
    speed_share: Option<f64>,
    lag_s: f64,
    /// When it hangs: after its take-off, and by the clock.
    hang_s: Option<(f64, f64)>,
    stalls: Vec<(f64, f64)>,
    wind: (Vector, f64),
    gust_m: f64,
    /// For each axis, the period and the phase of two waves.
    waves: [[(f64, f64); 2]; 3],
}

impl Faults {
    /// The missions that are to stall.
    pub fn stalled(&self) -> impl Iterator<Item = &str> {
        self.stall.iter().map(|stall| stall.mission.as_str())
    }

    pub(super) fn has_inertia(&self) -> bool {
        let upsets = [self.slow, self.hang, self.wind];
        self.inertia || upsets != [None; 3] || !self.stall.is_empty() || self.gusts + self.lag > 0.0
    }

    pub(super) fn lot(&self, mission: &str) -> Lot {
        let draw = |what: &str| self.draw((mission, what));
        let between = |(low, high): (f64, f64), share: f64| low + (high - low) * share;
        let own = self.stall.iter().filter(|stall| stall.mission == mission);
        let [east, north] = self.wind.unwrap_or_default();
        let wave = |axis, wave| {
            let [period, phase] = [0, 1].map(|part| self.draw((mission, axis, wave, part)));
            (between(GUST_PERIODS_S, period), phase)
        };
        Lot {
            speed_share: self.slow.filter(|[share, _]| draw("slow") < *share).map(|[_, of]| of),
            lag_s: self.lag,
            hang_s: self.hang.filter(|[share, _]| draw("hangs") < *share).map(|[_, seconds]| {
                let after_s = between(HANG_AFTER_S, draw("hangs after"));
                (after_s, after_s + seconds)
            }),
            stalls: own.map(|stall| (stall.start, stall.end)).collect(),
            wind: (Vector::new(east, north, 0.0) * WIND_RESPONSE_S, draw("wind")),
            gust_m: self.gusts * between((0.5, 1.0), draw("gusts")),
            waves: [0, 1, 2].map(|axis| [wave(axis, 0), wave(axis, 1)]),
        }
    }

    /// The error of one reported position, or with `is_velocity` of a velocity.
    pub(super) fn noise(&self, report: impl Hash, is_velocity: bool) -> Vector {
        if self.noise == 0.0 {
            return Vector::zeros();
        }
        let sigma = if is_velocity { 0.5 * self.noise } else { self.noise };
        Vector::from_fn(|axis, _| {
            let [size, angle] = [0, 1].map(|part| self.draw((&report, is_velocity, axis, part)));
            sigma * (-2.0 * (1.0 - size).ln()).sqrt() * (TAU * angle).cos()
        })
    }

    /// Whether the message that this names is lost.
    pub(super) fn loses(&self, message: impl Hash) -> bool {
        self.draw(message) < self.loss
    }

    /// A number from 0 up to 1 that depends on the seed and `name` alone.
    fn draw(&self, name: impl Hash) -> f64 {
        let mut hasher = DefaultHasher::new();
        (self.seed, name).hash(&mut hasher);
        f64::from(hasher.finish() as u32) / 2_f64.powi(32)
    }
}

impl Lot {
    pub fn upset(&self, t: f64, took_off_at: f64) -> Upset {
        let hang = self.hang_s.map(|(from, until)| (took_off_at + from, took_off_at + until));
        let hangs =
            self.stalls.iter().chain(&hang).any(|&(from, until)| (from..until).contains(&t));
        let lags = t - took_off_at < 2.0 * self.lag_s;
        let wave = |(period_s, phase): (f64, f64)| (TAU * (t / period_s + phase)).sin();
        let gust = Vector::from_fn(|axis, _| {
            0.5 * GUST_WEIGHTS[axis] * self.waves[axis].map(wave).iter().sum::<f64>()
        });
        let wind = self.wind.0 * (1.0 + WIND_SWELL.0 * wave((WIND_SWELL.1, self.wind.1)));
        Upset {
            speed_share: hangs.then_some(0.0).or(lags.then_some(0.5)).or(self.speed_share),
            push: gust.cap_magnitude(1.0) * self.gust_m + wind,
        }
    }
}
