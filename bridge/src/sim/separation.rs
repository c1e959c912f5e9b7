//! How near the drones came to each other, in continuous time.

use std::collections::{BTreeMap, BTreeSet};

use super::drone::{Fix, position_at};

/// What one drone flew during one step.
pub(super) struct Track<'a> {
    pub mission: &'a str,
    pub radius: f64,
    pub fixes: Vec<Fix>,
}

/// The nearest that two drones came.
#[derive(Clone, Debug)]
pub(super) struct Encounter {
    pub missions: [String; 2],
    pub t: f64,
    pub distance: f64,
    pub required: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Separation {
    pub nearest: Option<Encounter>,
    /// The pairs that came too near.
    pub losses: BTreeSet<[String; 2]>,
    /// Those whose spheres touched, and when they first did.
    pub touches: BTreeMap<[String; 2], f64>,
    /// The least distance between two spheres, if it was under the buffer.
    pub least_gap_m: Option<f64>,
}

impl Separation {
    pub fn measure(&mut self, tracks: &[Track<'_>], buffer: f64) {
        let widest = tracks.iter().map(|track| track.radius).fold(0.0, f64::max);
        let mut by_east: Vec<_> = tracks.iter().map(|track| (span(track, 0), track)).collect();
        by_east.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        for (index, &((_, east), a)) in by_east.iter().enumerate() {
            // Any drone further east than this is neither too near nor the nearest so far.
            let record = self.nearest.as_ref().map_or(f64::INFINITY, |nearest| nearest.distance);
            let reach = east + record.max(a.radius + widest + buffer);
            let near = by_east[index + 1..].iter().take_while(|((west, _), _)| *west <= reach);
            let north = span(a, 1);
            let is_near =
                |(south, top): (f64, f64)| (south - north.1).max(north.0 - top) <= reach - east;
            for (_, b) in near.filter(|(_, b)| is_near(span(b, 1))) {
                self.compare(a, b, a.radius + b.radius + buffer);
            }
        }
    }

    fn compare(&mut self, a: &Track<'_>, b: &Track<'_>, required: f64) {
        let Some((distance, t)) = closest_approach(&a.fixes, &b.fixes) else { return };
        let missions = || [a.mission.min(b.mission), a.mission.max(b.mission)].map(String::from);
        if distance <= required {
            self.losses.insert(missions());
            let gap_m = distance - a.radius - b.radius;
            self.least_gap_m = Some(self.least_gap_m.map_or(gap_m, |least_m| least_m.min(gap_m)));
            if gap_m <= 0.0 {
                self.touches.entry(missions()).or_insert(t);
            }
        }
        if self.nearest.as_ref().is_none_or(|nearest| distance < nearest.distance) {
            self.nearest = Some(Encounter { missions: missions(), t, distance, required });
        }
    }
}

fn span(track: &Track<'_>, axis: usize) -> (f64, f64) {
    let places = track.fixes.iter().map(|fix| fix.position[axis]);
    places.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

/// The least distance and its time, if the two were ever in the airspace together.
fn closest_approach(a: &[Fix], b: &[Fix]) -> Option<(f64, f64)> {
    let shared = a.first()?.t.max(b.first()?.t)..=a.last()?.t.min(b.last()?.t);
    let mut times: Vec<_> =
        a.iter().chain(b).map(|fix| fix.t).filter(|t| shared.contains(t)).collect();
    times.sort_by(f64::total_cmp);
    let offset = |t: f64| position_at(a, t) - position_at(b, t);
    // Between two of these times, one drone moves in a straight line as seen from the other.
    let approaches = times.windows(2).map(|span| {
        let from = offset(span[0]);
        let change = offset(span[1]) - from;
        let length_squared = change.norm_squared();
        let share = if length_squared == 0.0 { 0.0 } else { -from.dot(&change) / length_squared };
        let share = share.clamp(0.0, 1.0);
        ((from + change * share).norm(), span[0] + (span[1] - span[0]) * share)
    });
    approaches.min_by(|a, b| a.0.total_cmp(&b.0))
}
