//! One run of a recording: its clock, and the stretches of it that the judge sees a minute behind.

use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;
use dtapp_world::World;

use super::flights::{Coverage, Flights};
use super::reports::JOIN_S;
use super::telemetry::Sightings;
use super::{Flown, Observer};
use crate::judge::{Evidence, Findings, Judge, Obstacles, Setting};
use crate::settings::Settings;
use crate::wire::{BadInput, Clock, GridInfo, Message};

/// The time that is judged in one go. Shorter stretches give finer plots, and cost more.
const STRETCH_S: f64 = 1.0;
const FINE_STRETCH_S: f64 = 0.25;
/// Stretches are fine while no more drones than this are in the air.
const FEW_DRONES: usize = 100;

pub struct Run {
    pub judge: Judge,
    pub world: World,
    pub settings: Settings,
    /// The time from which it is recorded, and its clock.
    pub from: f64,
    pub now: f64,
    judged_to: f64,
    /// Whether `from` is to be the first time that the clock tells.
    is_resumed: bool,
    flights: Flights,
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
            from: now,
            now,
            judged_to: now,
            is_resumed,
            flights: Flights::new(settings.tolerance),
            stretch_s: FINE_STRETCH_S,
        }
    }

    pub fn number(&self) -> u64 {
        self.judge.setting.run
    }

    pub fn findings(&self) -> Findings {
        self.judge.findings((self.from, self.now))
    }

    pub fn coverage(&self) -> Coverage {
        self.flights.coverage
    }

    pub(super) fn has_started(&self) -> bool {
        self.now > self.from || self.flights.has_telemetry()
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
        self.flights.follow(&self.judge.missions, None);
    }

    pub(super) fn hear(&mut self, message: &Message) -> Result<(), BadInput> {
        self.judge.hear(message, self.now)?;
        if let Message::Trajectory(trajectory) = message {
            let missions = &self.judge.missions;
            self.flights.follow(missions, missions.find(&trajectory.mission));
        }
        Ok(())
    }

    pub(super) fn sight(&mut self, seen: &Sightings) {
        let latest = (self.now + JOIN_S).min(SimTime::LIMIT.0);
        match (self.judged_to..=latest).contains(&seen.t) {
            true => self.flights.sight(seen, &mut self.judge, self.from),
            false => self.flights.coverage.off_the_clock += seen.entries().len(),
        }
    }

    /// Judges the time for which no more reports can come.
    pub(super) fn catch_up(&mut self, observer: &mut impl Observer) -> anyhow::Result<()> {
        self.judge_until(self.now - JOIN_S, f64::INFINITY, observer)
    }

    /// Judges the rest. Plans are all that a run without telemetry has, so those are followed to their ends.
    pub(super) fn finish(&mut self, observer: &mut impl Observer) -> anyhow::Result<()> {
        let plans_until = if self.flights.has_telemetry() { self.now } else { f64::INFINITY };
        self.judge_until(f64::INFINITY, plans_until, observer)?;
        self.conclude(self.flights.all_open(), observer);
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
            let (tracks, error_m) =
                self.flights.cut_tracks((from, to), plans_until, &mut self.judge);
            self.judged_to = to;
            let found = self.judge.watch((from, to), &tracks);
            observer.flown(self, &Flown { from, to, tracks: &tracks, found: &found, error_m })?;
            self.stretch_s = if tracks.len() > FEW_DRONES { STRETCH_S } else { FINE_STRETCH_S };
            self.conclude(self.flights.over_by(to, &self.judge.missions), observer);
            if tracks.is_empty() {
                let next =
                    self.flights.next_track(to, plans_until, &self.judge.missions).min(until);
                if next == f64::INFINITY {
                    return Ok(());
                }
                self.judged_to = to.max((next / self.stretch_s).floor() * self.stretch_s);
            }
        }
    }

    /// Closes the accounts of some missions, and frees their memory.
    fn conclude(&mut self, missions: Vec<usize>, observer: &mut impl Observer) {
        for mission in missions {
            if self.flights.conclude(mission, &mut self.judge, (self.from, self.now)) {
                observer.conclude(self, mission);
                self.judge.missions[mission].plan = Vec::new();
            }
        }
    }
}
