//! What the judge found, in one run or in several.

use dtapp::geometry::Point;
use serde::Serialize;

use super::Entry;

/// The most incidents that are listed. The gravest kinds and the earliest of each are kept.
const MAX_INCIDENTS: usize = 1000;

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub duration_s: f64,
    pub missions: MissionCounts,
    /// The sum, over the drones that landed, of the time from `depart_at` until they did.
    pub flowtime_s: f64,
    /// Of the missions done: how much later each landed than if it had left at once and flown its
    /// first plan.
    pub delay_s: Spread,
    pub tracking_error_m: Spread,
    /// The trajectories that replaced an earlier one.
    pub revisions: usize,
    /// The times that the daemon found a drone off its plan.
    pub deviations: usize,
    pub jumps: usize,
    pub nearest: Option<Nearest>,
    /// The pairs whose spheres touched.
    pub collisions: usize,
    /// The pairs that came too near, with those that touched.
    pub separation_losses: usize,
    /// The missions that flew into an obstacle. `None` if the obstacles are not known.
    pub obstacle_hits: Option<usize>,
    /// The time inside zones that an `incursion` event gave notice of.
    pub announced_s: f64,
    /// The rest, and the pairs of a mission and a zone that it is made up of.
    pub avoidable_s: f64,
    pub trespasses: usize,
    /// The time in the air for which there are no reports.
    pub unreported_s: f64,
    pub incidents: Vec<Incident>,
    pub incidents_left_out: usize,
}

/// Each mission is in the total and in one other.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct MissionCounts {
    pub total: usize,
    /// It was seen at its destination, and then where the mission ends.
    pub done: usize,
    /// The daemon takes it to be completed, and the positions do not show that.
    pub unconfirmed: usize,
    /// It landed without having done all, or was cancelled.
    pub cut_short: usize,
    pub refused: usize,
    /// It had stalled, or was long overdue.
    pub stuck: usize,
    /// It was still under way, or yet to leave.
    pub unfinished: usize,
}

/// The pair whose spheres came nearest.
#[derive(Clone, Debug)]
pub struct Nearest {
    pub missions: [String; 2],
    pub t: f64,
    pub gap_m: f64,
    /// Between their centres.
    pub distance_m: f64,
    pub required_m: f64,
}

/// Many values that are not negative.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread {
    count: f64,
    sum: f64,
    sum_of_squares: f64,
    max: f64,
}

impl Spread {
    pub(super) fn add(&mut self, value: f64) {
        self.merge(Self { count: 1.0, sum: value, sum_of_squares: value * value, max: value });
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.sum_of_squares += other.sum_of_squares;
        self.max = self.max.max(other.max);
    }

    /// `None` if there are no values.
    pub fn max(self) -> Option<f64> {
        (self.count > 0.0).then_some(self.max)
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    pub fn root_mean_square(self) -> f64 {
        (self.sum_of_squares / self.count).sqrt()
    }
}

/// The gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Collision,
    Obstacle,
    Jump,
    Zone,
    Stuck,
    Refused,
    Separation,
    Silence,
    Incursion,
    Deviation,
}

#[derive(Clone, Debug, Serialize)]
pub struct Incident {
    pub run: u64,
    pub t: f64,
    pub kind: Kind,
    pub missions: Vec<String>,
    /// Of those missions that name one.
    pub drones: Vec<String>,
    pub zone: String,
    /// East, north and up.
    pub position: Option<[f64; 3]>,
    pub text: String,
}

impl Incident {
    pub(super) fn new(
        kind: Kind,
        entries: &[&Entry],
        (run, t): (u64, f64),
        place: Option<Point>,
        what: &str,
    ) -> Self {
        let names = entries.iter().map(|entry| entry.label());
        let noun = if entries.len() == 1 { "mission" } else { "missions" };
        let drones = entries.iter().map(|entry| entry.drone.clone());
        Self {
            run,
            t,
            kind,
            missions: entries
                .iter()
                .filter(|entry| !entry.is_idle_drone())
                .map(|entry| entry.id.clone())
                .collect(),
            drones: drones.filter(|drone| !drone.is_empty()).collect(),
            zone: String::new(),
            position: place.map(Into::into),
            text: format!("{noun} {} {what}", names.collect::<Vec<_>>().join(" and ")),
        }
    }
}

impl Findings {
    pub fn least_gap_m(&self) -> Option<f64> {
        self.nearest.as_ref().map(|nearest| nearest.gap_m)
    }

    pub(super) fn add(&mut self, incident: Incident) {
        self.incidents.push(incident);
        if self.incidents.len() >= 2 * MAX_INCIDENTS {
            self.sort_incidents();
        }
    }

    /// Keeps the gravest, in order of time.
    pub(super) fn sort_incidents(&mut self) {
        let by_time = |a: &Incident, b: &Incident| a.run.cmp(&b.run).then(a.t.total_cmp(&b.t));
        self.incidents.sort_by(|a, b| a.kind.cmp(&b.kind).then(by_time(a, b)));
        self.incidents_left_out += self.incidents.len().saturating_sub(MAX_INCIDENTS);
        self.incidents.truncate(MAX_INCIDENTS);
        self.incidents.sort_by(by_time);
    }

    /// Adds those of another run.
    pub fn merge(&mut self, other: Self) {
        let (ours, theirs) = (&mut self.missions, other.missions);
        for (sum, count) in [
            (&mut ours.total, theirs.total),
            (&mut ours.done, theirs.done),
            (&mut ours.unconfirmed, theirs.unconfirmed),
            (&mut ours.cut_short, theirs.cut_short),
            (&mut ours.refused, theirs.refused),
            (&mut ours.stuck, theirs.stuck),
            (&mut ours.unfinished, theirs.unfinished),
            (&mut self.revisions, other.revisions),
            (&mut self.deviations, other.deviations),
            (&mut self.jumps, other.jumps),
            (&mut self.collisions, other.collisions),
            (&mut self.separation_losses, other.separation_losses),
            (&mut self.trespasses, other.trespasses),
            (&mut self.incidents_left_out, other.incidents_left_out),
        ] {
            *sum += count;
        }
        for (sum, seconds) in [
            (&mut self.duration_s, other.duration_s),
            (&mut self.flowtime_s, other.flowtime_s),
            (&mut self.announced_s, other.announced_s),
            (&mut self.avoidable_s, other.avoidable_s),
            (&mut self.unreported_s, other.unreported_s),
        ] {
            *sum += seconds;
        }
        self.delay_s.merge(other.delay_s);
        self.tracking_error_m.merge(other.tracking_error_m);
        self.obstacle_hits =
            self.obstacle_hits.into_iter().chain(other.obstacle_hits).reduce(|a, b| a + b);
        let nearest = self.nearest.take().into_iter().chain(other.nearest);
        self.nearest = nearest.min_by(|a, b| a.gap_m.total_cmp(&b.gap_m));
        self.incidents.extend(other.incidents);
        self.sort_incidents();
    }
}
