//! How near the drones came to each other, in continuous time.

use std::collections::BTreeMap;

use dtapp::geometry::{Point, Vector};

use super::findings::Nearest;
use super::track::Bounds;
use super::{Findings, Fix, Judge, Kind, Missions, Setting, Source, Stretch, Track, position_at};

/// The most pairs that are told apart. Their count stops there.
const MAX_PAIRS: usize = 1_000_000;

/// The nearest that two drones came in some time.
#[derive(Clone, Copy, Debug)]
struct Encounter {
    missions: [usize; 2],
    t: f64,
    /// Between their spheres. It is negative where they overlap.
    gap_m: f64,
    /// Half way between their centres.
    place: Point,
    sources: [Source; 2],
}

#[derive(Default)]
pub(super) struct Separation {
    nearest: Option<Encounter>,
    /// For each pair that came too near, its first touch, or else its worst moment.
    losses: BTreeMap<[usize; 2], Encounter>,
}

impl Separation {
    pub fn measure(
        &mut self,
        tracks: &[Track],
        missions: &Missions,
        setting: &Setting,
        stretch: &mut Stretch,
    ) {
        let radius = |track: &Track| missions[track.mission].errand.radius;
        let mut by_east: Vec<_> = tracks
            .iter()
            .map(|track| (Bounds::along(&track.fixes), radius(track), track))
            .collect();
        by_east.sort_by(|a, b| a.0.min.x.total_cmp(&b.0.min.x));
        let widest = by_east.iter().map(|(_, radius, _)| *radius).fold(0.0, f64::max);
        let mut least_gap_m = f64::INFINITY;
        for (index, &(a_bounds, a_radius, a)) in by_east.iter().enumerate() {
            for &(b_bounds, b_radius, b) in &by_east[index + 1..] {
                // A pair that is further apart than this is neither too near nor the nearest so far.
                let reach = |radii: f64| {
                    (radii + least_gap_m).max((radii + setting.min_gap_m) * setting.downwash)
                };
                if b_bounds.min.x - a_bounds.max.x > reach(a_radius + widest) {
                    break;
                }
                if a_bounds.distance(&b_bounds) > reach(a_radius + b_radius)
                    || missions.is_one_drone(a.mission, b.mission)
                    || (a.source, b.source) == (Source::Parked, Source::Parked)
                    || missions.is_on_pad_of(a, b, setting.evidence)
                    || missions.is_on_pad_of(b, a, setting.evidence)
                {
                    continue;
                }
                let Some((encounter, is_loss)) = meet([a, b], a_radius + b_radius, setting) else {
                    continue;
                };
                least_gap_m = least_gap_m.min(encounter.gap_m);
                if self.nearest.is_none_or(|nearest| encounter.gap_m < nearest.gap_m) {
                    self.nearest = Some(encounter);
                }
                if is_loss {
                    self.note_loss(encounter);
                    stretch.at_fault.extend(encounter.missions);
                }
            }
        }
        stretch.least_gap_m = least_gap_m.is_finite().then_some(least_gap_m);
    }

    fn note_loss(&mut self, new: Encounter) {
        let has_room = self.losses.len() < MAX_PAIRS;
        match self.losses.get_mut(&new.missions) {
            Some(old) if old.gap_m > 0.0 && new.gap_m < old.gap_m => *old = new,
            None if has_room => drop(self.losses.insert(new.missions, new)),
            _ => {}
        }
    }

    pub fn conclude(&self, judge: &Judge, found: &mut Findings) {
        found.nearest = self.nearest.map(|Encounter { missions, t, gap_m, .. }| {
            let entries = missions.map(|mission| &judge.missions[mission]);
            let radii = entries[0].errand.radius + entries[1].errand.radius;
            let (distance_m, required_m) = (gap_m + radii, radii + judge.setting.min_gap_m);
            Nearest {
                missions: entries.map(|entry| entry.label()),
                t,
                gap_m,
                distance_m,
                required_m,
            }
        });
        found.separation_losses = self.losses.len();
        for &Encounter { missions, t, gap_m, place, sources } in self.losses.values() {
            found.collisions += usize::from(gap_m <= 0.0);
            let (kind, what) = if gap_m <= 0.0 {
                (Kind::Collision, format!("touched at {t:.1} s"))
            } else {
                (
                    Kind::Separation,
                    format!("lost separation at {t:.1} s, with a gap of {gap_m:.3} m"),
                )
            };
            let what = match sources {
                _ if sources.contains(&Source::Planned) => what + ", going by a plan",
                _ if sources.contains(&Source::Gap) => {
                    what + ", going by the line across a gap in the reports"
                }
                _ => what,
            };
            found.add(judge.incident(kind, &missions, t, Some(place), &what));
        }
    }
}

/// The nearest that two tracks come, and whether that loses separation, if they share any time.
fn meet([a, b]: [&Track; 2], radii: f64, setting: &Setting) -> Option<(Encounter, bool)> {
    let (distance, t) = closest_approach(&a.fixes, &b.fixes, 1.0)?;
    let by_rule = match setting.downwash {
        1.0 => distance,
        downwash => closest_approach(&a.fixes, &b.fixes, downwash)?.0,
    };
    let encounter = Encounter {
        missions: [a.mission.min(b.mission), a.mission.max(b.mission)],
        t,
        gap_m: distance - radii,
        place: nalgebra::center(&position_at(&a.fixes, t), &position_at(&b.fixes, t)),
        sources: [a.source, b.source],
    };
    Some((encounter, by_rule <= radii + setting.min_gap_m))
}

/// The least distance and its time. The height between the two is divided by `downwash`.
fn closest_approach(a: &[Fix], b: &[Fix], downwash: f64) -> Option<(f64, f64)> {
    let shared = a.first()?.t.max(b.first()?.t)..=a.last()?.t.min(b.last()?.t);
    let mut times: Vec<_> =
        a.iter().chain(b).map(|fix| fix.t).filter(|t| shared.contains(t)).collect();
    times.sort_by(f64::total_cmp);
    let scale = Vector::new(1.0, 1.0, 1.0 / downwash);
    let offset = |t: f64| (position_at(a, t) - position_at(b, t)).component_mul(&scale);
    // Between two of these times, one drone moves in a straight line as seen from the other.
    let approaches = times.windows(2).map(|span| {
        let from = offset(span[0]);
        let change = offset(span[1]) - from;
        let share = nearest_share(from, change);
        ((from + change * share).norm(), span[0] + (span[1] - span[0]) * share)
    });
    approaches.min_by(|a, b| a.0.total_cmp(&b.0))
}

/// How far along a line, from 0 to 1, it is nearest to zero.
pub(super) fn nearest_share(from: Vector, change: Vector) -> f64 {
    let length_squared = change.norm_squared();
    if length_squared == 0.0 { 0.0 } else { (-from.dot(&change) / length_squared).clamp(0.0, 1.0) }
}
