//! What telemetry has shown of the drones. It knows nothing of the fleet, and changes no flight.
//! Tracks are not stored: after a restart the next few reports make them again.

mod filter;
mod forecast;
mod link;
mod track;

use std::collections::{BTreeMap, BTreeSet};

use filter::{Sample, Scale};
pub(crate) use forecast::coasting;
use link::Link;
use track::Track;
pub(crate) use track::{Need, Restart};

use crate::flight::{Flight, Guard, Rules, Trajectory};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::FlightId;

/// The most faults in telemetry that are remembered, so that each is told once.
const MOST_COMPLAINTS: usize = 4_096;
/// Tubes are widened by this many times the drift that the fleet shows, in steps of this share of the
/// tolerance, and by the tolerance at most. One drone must have been seen for some seconds first.
const DRIFT_SHARE: f64 = 1.75;
const DRIFT_STEP: f64 = 0.25;
const LEAST_DRIFT_WEIGHT: f64 = 0.5;
/// How much further a renewed warning looks.
const RENEWAL_S: f64 = 2.0;

/// One usable entry of a report.
#[derive(Clone, Copy)]
pub(crate) struct Sighting {
    pub t: SimTime,
    pub position: Point,
    pub velocity: Option<Vector>,
}

#[derive(Debug)]
struct Entry {
    link: Link,
    /// None until the first report after a restore.
    track: Option<Track>,
    /// The waypoint near which the last report was.
    index: usize,
    /// Events have said that it may be too close to others until then.
    warned_until: SimTime,
    /// Whether the drone has said that it follows revisions again, and has not reported since.
    is_woken: bool,
}

impl Entry {
    fn new(now: SimTime) -> Self {
        Self { link: Link::new(now), track: None, index: 0, warned_until: now, is_woken: false }
    }
}

#[derive(Debug)]
pub(crate) struct Tracks {
    entries: BTreeMap<FlightId, Entry>,
    complaints: BTreeSet<String>,
    tolerance_m: f64,
    /// How much wider than their margins tubes should be.
    drift_m: f64,
}

impl Tracks {
    pub fn new(tolerance_m: f64) -> Self {
        Self { entries: BTreeMap::new(), complaints: BTreeSet::new(), tolerance_m, drift_m: 0.0 }
    }

    /// Takes an entry for a flight that has taken off, and returns what the flight now needs, with
    /// where the drone is. None for an entry that is in doubt, or older than the last.
    pub fn note(
        &mut self,
        (id, flight): (FlightId, &Flight),
        Sighting { t, position, velocity }: Sighting,
        rules: &Rules,
        now: SimTime,
    ) -> Option<(Need, Point)> {
        let entry = self.entries.entry(id).or_insert_with(|| Entry::new(now));
        let planned = track::planned(&flight.trajectory, t, &mut entry.index);
        let sample = Sample { t, position, velocity, planned };
        if entry.track.as_mut().is_some_and(|track| !track.update(sample)) {
            return None;
        }
        entry.link.note(now);
        let (speed, max_accel) = (flight.mission.speed, flight.mission.max_accel);
        let scale = Scale { speed, max_accel, tolerance_m: self.tolerance_m };
        let track = entry.track.get_or_insert_with(|| Track::new(sample, scale));
        let woken = std::mem::take(&mut entry.is_woken).then(|| track.wake(flight, now)).flatten();
        Some((woken.unwrap_or_else(|| track.assess(flight, rules, now)), track.position()))
    }

    /// Gives a drone that has stood still a new start at its next report, even if it has stalled.
    pub fn wake(&mut self, id: FlightId, now: SimTime) {
        self.entries.entry(id).or_insert_with(|| Entry::new(now)).is_woken = true;
    }

    /// Notes what came of a restart, and returns the guard for a drone at rest that has no way on.
    pub fn note_restart(
        &mut self,
        (id, flight): (FlightId, &Flight),
        plan: Option<&Trajectory>,
        now: SimTime,
    ) -> Option<Guard> {
        let track = self.entries.get_mut(&id)?.track.as_mut()?;
        track.note_restart(plan);
        (plan.is_none() && track.is_at_rest()).then(|| track.guard(flight, true, now))
    }

    /// Whether a drone's reports show that it has not finished its flight.
    pub fn is_away(&self, id: FlightId, flight: &Flight) -> bool {
        let entry = self.entries.get(&id);
        entry.is_some_and(|entry| entry.track.as_ref().is_none_or(|track| track.is_away(flight)))
    }

    /// Takes a drone to be away until it is heard again, or has been silent for long enough.
    pub fn expect(&mut self, id: FlightId, now: SimTime) {
        self.entries.insert(id, Entry::new(now));
    }

    pub fn forget(&mut self, id: FlightId) {
        self.entries.remove(&id);
    }

    /// Forgets the drones that have fallen silent by `now`. Returns those that were sending a
    /// stream, each with when it was last heard and when it was missed.
    pub fn drop_silent(&mut self, now: SimTime) -> Vec<(FlightId, SimTime, SimTime)> {
        let mut lost = Vec::new();
        self.entries.retain(|&id, Entry { link, track, .. }| {
            if link.silent_from() < now && (link.is_stream() || track.is_none()) {
                lost.push((id, link.heard_at, link.silent_from()));
            }
            now <= link.silent_from()
        });
        lost
    }

    pub fn drift_m(&self) -> f64 {
        self.drift_m
    }

    /// Measures the drift of the whole fleet anew.
    pub fn measure_drift(&mut self) {
        let tracks = self.entries.values().filter_map(|entry| entry.track.as_ref());
        let (sum, weight) = (tracks.map(Track::drift_evidence))
            .fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
        if weight < LEAST_DRIFT_WEIGHT {
            return;
        }
        let shown_m = DRIFT_SHARE * f64::sqrt(sum.max(0.0) / weight);
        let step_m = DRIFT_STEP * self.tolerance_m;
        // It falls only by two steps, so that it does not flicker.
        if shown_m >= self.drift_m + step_m || shown_m < self.drift_m - step_m {
            self.drift_m = ((shown_m / step_m).floor() * step_m).min(self.tolerance_m);
        }
    }

    /// The time to warn of, if a drone may be too close to others for longer than was said. A warning
    /// that is renewed looks further ahead, so that not every report brings one.
    pub fn warn(&mut self, id: FlightId, until: SimTime, now: SimTime) -> Option<SimTime> {
        let warned = &mut self.entries.get_mut(&id)?.warned_until;
        (until > *warned).then(|| {
            *warned = until + if *warned > now { RENEWAL_S } else { 0.0 };
            *warned
        })
    }

    /// Whether a fault has not been told of before.
    pub fn is_news(&mut self, complaint: &str) -> bool {
        if self.complaints.len() == MOST_COMPLAINTS && !self.complaints.contains(complaint) {
            self.complaints.clear();
        }
        !self.complaints.contains(complaint) && self.complaints.insert(complaint.to_owned())
    }
}
