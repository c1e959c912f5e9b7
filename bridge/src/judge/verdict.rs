//! The limits that a run must keep, and whether it did.

use serde::Serialize;

use super::{Findings, Kind};
use crate::settings::{number, number_within};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Pairs whose spheres touch
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_collisions: usize,
    /// Pairs that come within --min-gap of each other
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub max_separation_losses: usize,
    /// The gap between two spheres at which separation is lost [default: the daemon's buffer]
    #[arg(long, value_name = "METRES", value_parser = amount)]
    pub min_gap: Option<f64>,
    /// Drones whose centre enters an obstacle
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_obstacle_hits: usize,
    /// The time inside zones that was not announced, over all drones
    #[arg(long, value_name = "SECONDS", value_parser = amount, default_value_t = 0.0)]
    max_avoidable: f64,
    /// The time inside zones that was announced, over all drones
    #[arg(long, value_name = "SECONDS", value_parser = amount)]
    max_announced: Option<f64>,
    /// Missions that are refused, or stuck when the run ends
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_failed_missions: usize,
    /// The share of the missions that must be done
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    min_done: Option<f64>,
    /// The furthest that a drone is reported from where its plan has it
    #[arg(long, value_name = "METRES", value_parser = amount)]
    max_tracking_error: Option<f64>,
    /// The longest delay of a mission that is done
    #[arg(long, value_name = "SECONDS", value_parser = amount)]
    max_delay: Option<f64>,
    /// The time in the air without reports, over all drones; 0 asks for full telemetry
    #[arg(long, value_name = "SECONDS", value_parser = amount)]
    max_unreported: Option<f64>,
}

fn amount(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|value| *value >= 0.0).ok_or("expected a number that is 0 or more")
}

fn percent(text: &str) -> Result<f64, String> {
    number_within(text, 0.0..=100.0)
}

/// One limit, and what was found.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub name: &'static str,
    pub passed: bool,
    pub detail: String,
    /// The kinds of incident that count against it.
    #[serde(skip)]
    pub kinds: &'static [Kind],
}

impl Check {
    pub fn new(name: &'static str, passed: bool, detail: String) -> Self {
        Self { name, passed, detail, kinds: &[] }
    }

    /// What was not measured does not pass.
    pub fn at_most(name: &'static str, found: Option<f64>, limit: f64, unit: &str) -> Self {
        let detail = match found {
            Some(found) => format!("{found:.3} {unit}; the limit is {limit} {unit}"),
            None => format!("the run has no such measure; the limit is {limit} {unit}"),
        };
        Self::new(name, found.is_some_and(|found| found <= limit), detail)
    }

    fn count(name: &'static str, found: usize, limit: usize, kinds: &'static [Kind]) -> Self {
        Self { kinds, ..Self::new(name, found <= limit, format!("{found}; the limit is {limit}")) }
    }

    /// Whether an incident of some kind is one for which a check has failed.
    pub fn any_fails_for(checks: &[Self], kind: Kind) -> bool {
        checks.iter().any(|check| !check.passed && check.kinds.contains(&kind))
    }
}

impl Limits {
    /// One check for each limit that is set.
    pub fn check(&self, found: &Findings) -> Vec<Check> {
        let (missions, hits) = (found.missions, found.obstacle_hits.unwrap_or(0));
        let mut checks = vec![
            Check::count("collisions", found.collisions, self.max_collisions, &[Kind::Collision]),
            Check::count(
                "separation losses",
                found.separation_losses,
                self.max_separation_losses,
                &[Kind::Collision, Kind::Separation],
            ),
            Check::count("obstacle hits", hits, self.max_obstacle_hits, &[Kind::Obstacle]),
            Check::count(
                "failed missions",
                missions.refused + missions.stuck,
                self.max_failed_missions,
                &[Kind::Refused, Kind::Stuck],
            ),
        ];
        let measures: [(_, _, _, _, &[Kind]); 5] = [
            (
                "avoidable time in zones",
                Some(found.avoidable_s),
                Some(self.max_avoidable),
                "s",
                &[Kind::Zone],
            ),
            (
                "announced time in zones",
                Some(found.announced_s),
                self.max_announced,
                "s",
                &[Kind::Incursion],
            ),
            ("tracking error", found.tracking_error_m.max(), self.max_tracking_error, "m", &[]),
            ("delay", found.delay_s.max(), self.max_delay, "s", &[]),
            (
                "unreported time",
                Some(found.unreported_s),
                self.max_unreported,
                "s",
                &[Kind::Silence],
            ),
        ];
        checks.extend(measures.into_iter().filter_map(|(name, found, limit, unit, kinds)| {
            Some(Check { kinds, ..Check::at_most(name, found, limit?, unit) })
        }));
        checks.extend(self.min_done.map(|least| {
            let (done, total) = (missions.done, missions.total);
            let detail = format!("{done} of {total}; the limit is {least}%");
            Check::new("missions done", 100.0 * done as f64 >= least * total as f64, detail)
        }));
        checks
    }
}
