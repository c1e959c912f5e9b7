//! The flights of a run as telemetry shows them: whose each report is, and the tracks that they make.

use std::collections::BTreeSet;

use super::assignments::Assignments;
use super::reports::{GAP_S, Reports};
use super::telemetry::Sightings;
use crate::judge::{Fix, Judge, Missions, Source, Track, between};

/// The limit of the protocol on each coordinate.
const MAX_COORDINATE_M: f64 = 2e7;
/// Beyond this many named drones, one that has had no mission is not followed.
const MAX_DRONES: usize = 100_000;

/// What a verdict rests on.
#[derive(Clone, Copy, Default)]
pub struct Coverage {
    /// The missions that were judged from their reports, and those that were judged from their plans.
    pub reported: usize,
    pub planned: usize,
    /// Entries of telemetry that were used, and those that were left out, by the cause.
    pub used: usize,
    pub removed: usize,
    pub not_numbers: usize,
    pub unknown_names: usize,
    pub off_the_clock: usize,
}

impl Coverage {
    pub fn add(&mut self, other: Self) {
        self.reported += other.reported;
        self.planned += other.planned;
        self.used += other.used;
        self.removed += other.removed;
        self.not_numbers += other.not_numbers;
        self.unknown_names += other.unknown_names;
        self.off_the_clock += other.off_the_clock;
    }
}

#[derive(Default)]
pub(super) struct Flights {
    pub coverage: Coverage,
    /// The daemon's.
    tolerance_m: f64,
    /// For each of the judge's missions, its reports and whether it is concluded.
    reports: Vec<(Reports, bool)>,
    /// The missions that may have a track yet to be judged.
    open: BTreeSet<usize>,
    assignments: Assignments,
}

impl Flights {
    pub fn new(tolerance_m: f64) -> Self {
        Self { tolerance_m, ..Self::default() }
    }

    /// Whether any report has shown a drone in the air.
    pub fn has_telemetry(&self) -> bool {
        self.coverage.reported > 0
    }

    /// Takes in the missions that the judge has come to know, and one that has another plan.
    pub fn follow(&mut self, missions: &Missions, revised: Option<usize>) {
        let new = self.reports.len()..missions.len();
        self.reports.resize_with(missions.len(), Default::default);
        self.open.extend(new.clone());
        new.chain(revised).for_each(|mission| self.assignments.note(mission, missions));
    }

    /// Takes telemetry in a run that is recorded from the time `from`.
    pub fn sight(&mut self, seen: &Sightings, judge: &mut Judge, from: f64) {
        for (id, drone, position) in seen.entries() {
            let fix = Fix { t: seen.t, position };
            if id.is_empty() && drone.is_empty() {
                continue;
            } else if !position.iter().all(|c| c.abs() <= MAX_COORDINATE_M) {
                self.coverage.not_numbers += 1;
            } else if let Some((mission, before)) = self.owner(id, drone, fix, &mut judge.missions)
            {
                // The line from a drone's last report goes on into its next mission.
                let seam = before.and_then(|before| self.reports[before].0.last);
                if let Some(seam) =
                    seam.filter(|seam| seam.t < fix.t && self.reports[mission].0.last.is_none())
                {
                    self.add_report(mission, seam, judge, from);
                }
                match self.add_report(mission, fix, judge, from) {
                    true => self.coverage.used += 1,
                    false => self.coverage.removed += 1,
                }
            } else {
                self.coverage.unknown_names += 1;
            }
        }
    }

    /// The mission that a report belongs to, as [`Assignments::mission_of`] gives it.
    fn owner(
        &mut self,
        id: &str,
        drone: &str,
        fix: Fix,
        missions: &mut Missions,
    ) -> Option<(usize, Option<usize>)> {
        if !id.is_empty() {
            let mission = missions.find(id)?;
            let drone = Some(&missions[mission].drone).filter(|drone| !drone.is_empty());
            return drone
                .and_then(|drone| self.assignments.mission_of(drone, fix.t, missions))
                .or(Some((mission, None)));
        }
        let known = self.assignments.mission_of(drone, fix.t, missions);
        if known.is_some() || self.assignments.len() >= MAX_DRONES {
            return known;
        }
        missions.add_idle_drone(drone, fix.position);
        self.follow(missions, None);
        self.assignments.mission_of(drone, fix.t, missions)
    }

    /// Returns false if the mission has no drone, since it was refused or `end` has removed it.
    fn add_report(&mut self, mission: usize, fix: Fix, judge: &mut Judge, from: f64) -> bool {
        let (entry, (reports, is_concluded)) =
            (&mut judge.missions[mission], &mut self.reports[mission]);
        let is_over = entry.ends.is_none_or(|[_, end]| end.t < fix.t);
        if entry.is_refused || (is_over && entry.status.reason == "ended") {
            return false;
        }
        if *is_concluded {
            self.open.insert(mission);
        }
        let (before, had_flown) = (reports.last, reports.last_flying.is_some());
        if reports.add(fix, entry, self.tolerance_m) {
            self.coverage.reported += usize::from(!had_flown);
            if !*is_concluded {
                note_silence(judge, mission, before, (from, fix.t));
            }
        }
        true
    }

    /// The tracks of a stretch, and the furthest that a report in it is from its plan. A mission
    /// with no reports has its plan for a track, up to `plans_until`.
    pub fn cut_tracks(
        &mut self,
        (from, to): (f64, f64),
        plans_until: f64,
        judge: &mut Judge,
    ) -> (Vec<Track>, Option<f64>) {
        let (mut tracks, mut error_m) = (Vec::new(), None);
        for &mission in &self.open {
            let (reports, _) = &mut self.reports[mission];
            let errors = reports.flying(from, to).filter_map(|fix| judge.compare(mission, fix));
            error_m = errors.chain(error_m).reduce(f64::max);
            let (missions, entry) = (&judge.missions, &judge.missions[mission]);
            reports.cut(from, to, |source, fixes| {
                let track = Track { mission, source, fixes };
                if source != Source::Parked || missions.blocks(&track, judge.setting.evidence) {
                    tracks.push(track);
                }
            });
            if reports.last_flying.is_none() {
                let fixes = between(&entry.plan, from, to.min(plans_until));
                tracks.extend(fixes.map(|fixes| Track { mission, source: Source::Planned, fixes }));
            }
        }
        (tracks, error_m)
    }

    /// The first time from `t` on at which there may be a track, or infinity.
    pub fn next_track(&self, t: f64, plans_until: f64, missions: &Missions) -> f64 {
        let next_of = |&mission: &usize| {
            let (reports, _) = &self.reports[mission];
            let ends = missions[mission].ends.filter(|_| reports.last_flying.is_none());
            let planned = ends.map(|[start, end]| (start.t.max(t), end.t.min(plans_until)));
            let planned = planned.filter(|(from, to)| from <= to).map(|(from, _)| from);
            planned.into_iter().chain(reports.next_from(t))
        };
        self.open.iter().flat_map(next_of).fold(f64::INFINITY, f64::min)
    }

    /// The open missions that have ended, and have no track from `t` on.
    pub fn over_by(&self, t: f64, missions: &Missions) -> Vec<usize> {
        let is_over = |&mission: &usize| {
            let (entry, (reports, _)) = (&missions[mission], &self.reports[mission]);
            let mut times = entry.ends.map(|[_, end]| end.t).into_iter().chain(reports.last_t());
            times.all(|last| last < t) && entry.status.is_final()
        };
        self.open.iter().copied().filter(is_over).collect()
    }

    pub fn all_open(&self) -> Vec<usize> {
        self.open.iter().copied().collect()
    }

    /// Closes the account of a mission, in a run that has lasted from one time to another. Returns
    /// false if that was done before, or there is only a drone.
    pub fn conclude(&mut self, mission: usize, judge: &mut Judge, (from, now): (f64, f64)) -> bool {
        let has_telemetry = self.has_telemetry();
        let (entry, (reports, is_concluded)) =
            (&mut judge.missions[mission], &mut self.reports[mission]);
        self.open.remove(&mission);
        reports.clear();
        if std::mem::replace(is_concluded, true) || entry.is_idle_drone() {
            return false;
        }
        let last = reports.last_flying;
        if entry.status.is_final() && entry.status.reason != "ended" {
            let planned = entry.plan.last().copied().filter(|_| !has_telemetry);
            entry.landing =
                entry.landing.or(reports.presumed_landing(entry, self.tolerance_m)).or(planned);
        }
        if let Some([start, end]) = entry.ends {
            let is_judged = start.t < now || !has_telemetry;
            self.coverage.planned += usize::from(last.is_none() && is_judged);
            match has_telemetry {
                true => note_silence(judge, mission, last, (from, end.t.min(now))),
                false => judge.note_unreported(end.t - start.t.max(from)),
            }
        }
        true
    }
}

/// Notes the time in the air since a mission's last report, or its take-off, if that is long.
fn note_silence(judge: &mut Judge, mission: usize, last: Option<Fix>, (from, until): (f64, f64)) {
    let Some([start, _]) = judge.missions[mission].ends else { return };
    let last =
        last.filter(|last| last.t >= start.t).unwrap_or(Fix { t: start.t.max(from), ..start });
    if until - last.t > GAP_S {
        judge.note_silence(mission, last, until - last.t);
    }
}
