//! One run of a recording: its reports become tracks, which the judge sees a minute behind the clock.

use std::collections::BTreeSet;

use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;
use dtapp_world::World;

use super::reports::{GAP_S, JOIN_S, Reports};
use super::roster::Roster;
use super::telemetry::Sightings;
use super::{Flown, Observer};
use crate::judge::{Evidence, Findings, Fix, Judge, Obstacles, Setting, Source, Track, between};
use crate::settings::Settings;
use crate::wire::{BadInput, Clock, GridInfo, Message};

/// The time that is judged in one go. Shorter stretches give finer plots, and cost more.
const STRETCH_S: f64 = 1.0;
const FINE_STRETCH_S: f64 = 0.25;
/// Stretches are fine while no more drones than this are in the air.
const FEW_DRONES: usize = 100;
/// The limit of the protocol on each coordinate.
const MAX_COORDINATE_M: f64 = 2e7;

/// What a verdict rests on.
#[derive(Clone, Copy, Default)]
pub struct Coverage {
    /// The missions that were judged from their reports, and those that were judged from their plans.
    pub reported: usize,
    pub planned: usize,
    /// Entries of telemetry that were left out, by the cause.
    pub not_numbers: usize,
    pub unknown_names: usize,
    pub off_the_clock: usize,
}

impl Coverage {
    pub fn add(&mut self, other: Self) {
        self.reported += other.reported;
        self.planned += other.planned;
        self.not_numbers += other.not_numbers;
        self.unknown_names += other.unknown_names;
        self.off_the_clock += other.off_the_clock;
    }
}

pub struct Run {
    pub judge: Judge,
    pub world: World,
    pub settings: Settings,
    pub coverage: Coverage,
    /// The time from which it is recorded, and its clock.
    pub from: f64,
    pub now: f64,
    pub judged_to: f64,
    /// Whether `from` is to be the first time that the clock tells.
    is_resumed: bool,
    has_telemetry: bool,
    /// For each of the judge's missions, its reports and whether it is settled.
    reports: Vec<(Reports, bool)>,
    /// The missions that may have a track yet to be judged.
    open: BTreeSet<usize>,
    roster: Roster,
    stretch_s: f64,
}

impl Run {
    pub(super) fn new(
        (run, now): (u64, f64),
        is_resumed: bool,
        world: &World,
        settings: &Settings,
        min_gap_m: f64,
    ) -> Self {
        let judge = Judge::new(Setting {
            run,
            frame: settings.frame,
            grid: GridInfo::new(world.airspace.grid()),
            min_gap_m,
            downwash: settings.downwash(),
            evidence: Evidence::Reported { tolerance_m: settings.tolerance },
            obstacles: Some(Obstacles::Voxels(world.airspace.clone())),
            ground: Some(world.airspace.clone()),
        });
        Self {
            judge,
            world: world.clone(),
            settings: settings.clone(),
            coverage: Coverage::default(),
            from: now,
            now,
            judged_to: now,
            is_resumed,
            has_telemetry: false,
            reports: Vec::new(),
            open: BTreeSet::new(),
            roster: Roster::default(),
            stretch_s: FINE_STRETCH_S,
        }
    }

    pub fn number(&self) -> u64 {
        self.judge.setting.run
    }

    pub fn findings(&self) -> Findings {
        self.judge.findings((self.from, self.now))
    }

    pub(super) fn has_started(&self) -> bool {
        self.now > self.from || self.has_telemetry
    }

    pub(super) fn set_clock(&mut self, t: f64) {
        let is_date = self.now == 0.0 && t >= Clock::DATE_FROM_S;
        if is_date && !self.is_resumed {
            self.judge.missions.postpone_to(t);
        }
        if std::mem::take(&mut self.is_resumed) || is_date {
            (self.from, self.judged_to) = (t, t);
        }
        self.now = t;
    }

    pub(super) fn take(&mut self, input: &Input, answer: (bool, &str)) {
        self.judge.missions.take(input, answer, self.now);
        self.open_new_missions();
    }

    pub(super) fn hear(&mut self, message: &Message) -> Result<(), BadInput> {
        self.judge.hear(message, self.now)?;
        self.open_new_missions();
        if let Message::Trajectory(trajectory) = message
            && let Some(mission) = self.judge.missions.find(&trajectory.mission)
        {
            self.roster.note(mission, &self.judge.missions);
        }
        Ok(())
    }

    fn open_new_missions(&mut self) {
        for mission in self.reports.len()..self.judge.missions.len() {
            self.reports.push(Default::default());
            self.open.insert(mission);
            self.roster.note(mission, &self.judge.missions);
        }
    }

    pub(super) fn sight(&mut self, Sightings { t, entries }: &Sightings) {
        let latest = (self.now + JOIN_S).min(SimTime::LIMIT.0);
        if !(self.judged_to..=latest).contains(t) {
            self.coverage.off_the_clock += entries.len();
            return;
        }
        for (id, drone, position) in entries {
            let mission = match (id.as_ref(), drone.as_ref()) {
                ("", "") => continue,
                ("", drone) => self.roster.mission_of(drone, *t, &self.judge.missions),
                (id, _) => self.judge.missions.find(id),
            };
            match mission {
                None => self.coverage.unknown_names += 1,
                Some(_) if !position.iter().all(|c| c.abs() <= MAX_COORDINATE_M) => {
                    self.coverage.not_numbers += 1
                }
                Some(mission) => self.add_report(mission, Fix { t: *t, position: *position }),
            }
        }
    }

    fn add_report(&mut self, mission: usize, fix: Fix) {
        let (entry, (reports, is_settled)) =
            (&mut self.judge.missions[mission], &mut self.reports[mission]);
        let is_over = entry.ends.is_none_or(|[_, end]| end.t < fix.t);
        // A mission that names no drone has none once it has landed, and `end` removes any.
        let has_landed = entry.drone.is_empty()
            && entry.status.is_final()
            && (entry.landing.is_some() || *is_settled);
        if entry.is_refused || (is_over && (has_landed || entry.status.reason == "ended")) {
            return;
        }
        if *is_settled {
            self.open.insert(mission);
        }
        let before = reports.last_flying;
        if reports.add(fix, entry, self.settings.tolerance) {
            self.has_telemetry = true;
            self.note_silence(mission, before, fix.t);
        }
    }

    /// Notes the time in the air from a mission's last report, or its take-off, if that is long.
    fn note_silence(&mut self, mission: usize, last: Option<Fix>, until: f64) {
        let Some([start, _]) = self.judge.missions[mission].ends else { return };
        let last = last
            .filter(|last| last.t >= start.t)
            .unwrap_or(Fix { t: start.t.max(self.from), ..start });
        if until - last.t > GAP_S {
            self.judge.note_silence(mission, last, until - last.t);
        }
    }

    /// Judges the time for which no more reports can come.
    pub(super) fn catch_up(&mut self, observer: &mut impl Observer) -> anyhow::Result<()> {
        self.judge_until(self.now - JOIN_S, f64::INFINITY, observer)
    }

    /// Judges the rest. Plans are all that a run without telemetry has, so those are followed to their ends.
    pub(super) fn finish(&mut self, observer: &mut impl Observer) -> anyhow::Result<()> {
        self.judge_until(
            f64::INFINITY,
            if self.has_telemetry { self.now } else { f64::INFINITY },
            observer,
        )?;
        std::mem::take(&mut self.open)
            .into_iter()
            .for_each(|mission| self.settle(mission, observer));
        Ok(())
    }

    fn judge_until(
        &mut self,
        until: f64,
        plans_until: f64,
        observer: &mut impl Observer,
    ) -> anyhow::Result<()> {
        loop {
            let from = self.judged_to;
            let to = ((from / self.stretch_s).floor() + 1.0) * self.stretch_s;
            if to > until {
                return Ok(());
            }
            let (tracks, error_m) = self.cut_tracks(from, to, plans_until);
            self.judged_to = to;
            let found = self.judge.watch((from, to), &tracks);
            observer.flown(self, &Flown { from, to, tracks: &tracks, found: &found, error_m })?;
            self.stretch_s = if tracks.len() > FEW_DRONES { STRETCH_S } else { FINE_STRETCH_S };
            self.settle_ended(observer);
            if tracks.is_empty() {
                let next = self.next_track(plans_until).min(until);
                if next == f64::INFINITY {
                    return Ok(());
                }
                self.judged_to = to.max((next / self.stretch_s).floor() * self.stretch_s);
            }
        }
    }

    /// The tracks of a stretch, and the furthest that a report in it is from its plan.
    fn cut_tracks(&mut self, from: f64, to: f64, plans_until: f64) -> (Vec<Track>, Option<f64>) {
        let (mut tracks, mut error_m) = (Vec::new(), None);
        for &mission in &self.open {
            let (reports, _) = &mut self.reports[mission];
            let errors =
                reports.flying(from, to).filter_map(|fix| self.judge.compare(mission, fix));
            error_m = errors.chain(error_m).reduce(f64::max);
            let (missions, entry) = (&self.judge.missions, &self.judge.missions[mission]);
            reports.cut(from, to, |source, fixes| {
                let blocks =
                    || !entry.drone.is_empty() && !missions.is_depot(entry.pad_at(fixes[0].t));
                if source != Source::Parked || blocks() {
                    tracks.push(Track { mission, source, fixes });
                }
            });
            if reports.last_flying.is_none() {
                let fixes = between(&entry.plan, from, to.min(plans_until));
                tracks.extend(fixes.map(|fixes| Track { mission, source: Source::Planned, fixes }));
            }
        }
        (tracks, error_m)
    }

    /// The next time at which there may be a track, or infinity.
    fn next_track(&self, plans_until: f64) -> f64 {
        let next_of = |&mission: &usize| {
            let (reports, _) = &self.reports[mission];
            let ends = self.judge.missions[mission].ends.filter(|_| reports.last_flying.is_none());
            let planned =
                ends.map(|[start, end]| (start.t.max(self.judged_to), end.t.min(plans_until)));
            let planned = planned.filter(|(from, to)| from <= to).map(|(from, _)| from);
            planned.into_iter().chain(reports.next_from(self.judged_to))
        };
        self.open.iter().flat_map(next_of).fold(f64::INFINITY, f64::min)
    }

    fn settle_ended(&mut self, observer: &mut impl Observer) {
        let is_over = |mission: &usize| {
            let entry = &self.judge.missions[*mission];
            let times = entry
                .ends
                .map(|[_, end]| end.t)
                .into_iter()
                .chain(self.reports[*mission].0.last_t());
            times.into_iter().all(|t| t < self.judged_to) && entry.status.is_final()
        };
        for mission in self.open.iter().copied().filter(is_over).collect::<Vec<_>>() {
            self.open.remove(&mission);
            self.settle(mission, observer);
        }
    }

    /// Closes the account of a mission, and frees its memory.
    fn settle(&mut self, mission: usize, observer: &mut impl Observer) {
        let (entry, (reports, is_settled)) =
            (&mut self.judge.missions[mission], &mut self.reports[mission]);
        reports.clear();
        if std::mem::replace(is_settled, true) {
            return;
        }
        let last = reports.last_flying;
        if entry.status.is_final() && entry.status.reason != "ended" {
            let planned = entry.plan.last().copied().filter(|_| !self.has_telemetry);
            entry.landing = entry
                .landing
                .or(reports.presumed_landing(entry, self.settings.tolerance))
                .or(planned);
        }
        self.coverage.reported += usize::from(last.is_some());
        if let Some([start, end]) = entry.ends {
            let (until, is_judged) =
                (end.t.min(self.now), start.t < self.now || !self.has_telemetry);
            self.coverage.planned += usize::from(last.is_none() && is_judged);
            match self.has_telemetry {
                true => self.note_silence(mission, last, until),
                false => self.judge.note_unreported(end.t - start.t.max(self.from)),
            }
        }
        observer.settle(self, mission);
        self.judge.missions[mission].plan = Vec::new();
    }
}
