//! The simulated world: it hears the daemon, flies the drones, and shows them to the judge.

use std::collections::{BTreeMap, VecDeque};

use dtapp::dispatch::Input;
use dtapp::flight::Mission;
use dtapp::geometry::Point;

use super::Faults;
use super::drone::Drone;
use super::faults::Lot;
use crate::judge::{
    Errand, Evidence, Findings, Fix, Judge, Kind, Obstacles, SAME_PLACE_M, Setting, Source, Track,
    summary, table,
};
use crate::wire::{
    BadInput, DroneMessage, Info, Message, Reply, TelemetryMessage, TrajectoryMessage,
};

/// Two times nearer than this are the same step.
pub(super) const SAME_TIME_S: f64 = 1e-6;

pub struct Fleet {
    pub(super) faults: Faults,
    pub(super) judge: Judge,
    now: f64,
    /// Each has its mission's index for the judge. A mission gets its drone with its first trajectory.
    drones: BTreeMap<String, (usize, Drone, Lot)>,
    /// The revisions on their way to the drones, each with when it arrives.
    delayed: VecDeque<(f64, Message)>,
}

impl Fleet {
    /// A fleet for some missions. Other clients' missions join when they are heard of.
    pub(super) fn new(
        daemon: &Info,
        run: u64,
        missions: &[Mission],
        faults: Faults,
        obstacles: Option<Obstacles>,
    ) -> Self {
        let mut judge = Judge::new(Setting {
            run,
            frame: daemon.frame,
            grid: daemon.grid.clone(),
            min_gap_m: daemon.buffer,
            downwash: daemon.downwash,
            evidence: if faults.has_inertia() { Evidence::Inertial } else { Evidence::Exact },
            obstacles,
            ground: None,
        });
        for mission in missions {
            let drone = mission.drone.as_deref().unwrap_or_default();
            judge.missions.add(mission.id.as_str(), drone, Errand::new(mission, 0.0), 0.0);
        }
        Self { faults, judge, now: 0.0, drones: BTreeMap::new(), delayed: VecDeque::new() }
    }

    fn drones(&self) -> impl Iterator<Item = &Drone> {
        self.drones.values().map(|(_, drone, _)| drone)
    }

    pub(super) fn now(&self) -> f64 {
        self.now
    }

    pub(super) fn is_idle(&self) -> bool {
        self.delayed.is_empty() && !self.drones().any(Drone::has_more_to_fly)
    }

    /// The missions in the air now, each with where it will be in `seconds` if still in the air.
    pub fn forecast(&self, seconds: f64) -> impl Iterator<Item = (&str, Point)> {
        self.drones.iter().filter_map(move |(mission, (_, drone, _))| {
            drone.expected_at(self.now)?;
            Some((mission.as_str(), drone.expected_at(self.now + seconds)?))
        })
    }

    /// What the drones in the air report.
    pub(super) fn telemetry(&self) -> TelemetryMessage {
        let (frame, faults) = (self.judge.setting.frame, &self.faults);
        let drones = self.drones.iter().filter_map(|(mission, (_, drone, _))| {
            let (position, velocity) = drone.report(self.now)?;
            let noise = |is_velocity| faults.noise((mission, self.now.to_bits()), is_velocity);
            Some(DroneMessage {
                mission: mission.clone(),
                position: frame.point(position + noise(false)).into(),
                velocity: (!faults.no_velocity)
                    .then(|| frame.vector(velocity + noise(true)).into()),
                drone: String::new(),
            })
        });
        TelemetryMessage { t: self.now, drones: drones.collect() }
    }

    /// Takes the daemon's answer to one of the simulator's own requests.
    pub(super) fn note_answer(&mut self, input: &Input, reply: &Reply) {
        self.judge.missions.take(input, (reply.ok, &reply.reason), self.now);
    }

    pub(super) fn hear(&mut self, message: &Message) -> Result<(), BadInput> {
        if matches!(message, Message::Trajectory(_)) && self.faults.delay > 0.0 {
            self.delayed.push_back((self.now + self.faults.delay, message.clone()));
            return Ok(());
        }
        self.receive(message)
    }

    fn receive(&mut self, message: &Message) -> Result<(), BadInput> {
        self.judge.hear(message, self.now)?;
        if let Message::Trajectory(trajectory) = message {
            self.revise(trajectory);
        }
        Ok(())
    }

    fn revise(&mut self, trajectory: &TrajectoryMessage) {
        let id = &trajectory.mission;
        let Some(mission) = self.judge.missions.find(id) else { return };
        let errand = self.judge.missions[mission].errand;
        let new = || (mission, Drone::new(errand, self.faults.has_inertia()), self.faults.lot(id));
        let (_, drone, _) = self.drones.entry(id.clone()).or_insert_with(new);
        drone.prepare(errand);
        let plan = Fix::all_of(trajectory, self.judge.setting.frame);
        if trajectory.reason == "ended" || (trajectory.reason == "deviation" && !plan.is_empty()) {
            self.judge.missions[mission].landing = None;
            return drone.start_anew(plan, self.now);
        }
        let jump = drone.follow(plan, self.now, trajectory.valid_from);
        if jump > SAME_PLACE_M {
            self.judge.note_jump(mission, self.now, jump);
        }
    }

    pub(super) fn fly_to(&mut self, t: f64) -> Result<(), BadInput> {
        while self.delayed.front().is_some_and(|&(due, _)| due <= self.now + SAME_TIME_S)
            && let Some((_, trajectory)) = self.delayed.pop_front()
        {
            self.receive(&trajectory)?;
        }
        let mut tracks = Vec::new();
        for (mission, drone, lot) in self.drones.values_mut() {
            let Some(fixes) = drone.fly(self.now, t, |t, took_off_at| lot.upset(t, took_off_at))
            else {
                continue;
            };
            let last = fixes[fixes.len() - 1];
            if self.faults.has_inertia() {
                self.judge.compare(*mission, last);
            }
            self.judge.missions[*mission].landing = drone.landed_at.map(|_| last);
            tracks.push(Track { mission: *mission, source: Source::Flown, fixes });
        }
        self.judge.watch((self.now, t), &tracks);
        self.now = t;
        Ok(())
    }

    /// Where the drones are, in a few words.
    pub fn summary(&self) -> String {
        let flying = self.forecast(0.0).count();
        let landed = self.drones().filter(|drone| drone.landed_at.is_some()).count();
        let waiting = self.judge.missions.len().saturating_sub(flying + landed);
        format!("{flying} in the air, {waiting} yet to leave, {landed} landed")
    }

    fn findings(&self) -> Findings {
        self.judge.findings((0.0, self.now))
    }

    /// Drones with inertia may use up the buffer, which is there for that, but must not touch.
    fn violations(&self, found: &Findings) -> usize {
        let too_close =
            if self.faults.has_inertia() { found.collisions } else { found.separation_losses };
        too_close + found.jumps + found.obstacle_hits.unwrap_or(0) + found.trespasses
    }

    /// The score so far for people, and whether every mission has flown with no rule broken.
    pub fn verdict(&self) -> (String, bool) {
        let found = self.findings();
        let (violations, missions) = (self.violations(&found), found.missions);
        let lines = [summary(&found, true), vec![("violations", violations.to_string())]].concat();
        let is_violation = |kind| match kind {
            Kind::Separation => !self.faults.has_inertia(),
            _ => matches!(kind, Kind::Collision | Kind::Obstacle | Kind::Jump | Kind::Zone),
        };
        let is_clean = violations == 0 && missions.done + missions.cut_short == missions.total;
        (table(&lines, &found.incidents, is_violation), is_clean)
    }
}

#[cfg(test)]
mod tests;
