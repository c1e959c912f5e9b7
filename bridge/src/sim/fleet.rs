//! The simulated world: it hears the daemon, flies the drones, and keeps the score.

use std::collections::{BTreeMap, HashMap, VecDeque};

use dtapp::airspace::Airspace;
use dtapp::flight::Mission;
use dtapp::geometry::Point;

use super::drone::{Drone, Errand, Fix, SAME_PLACE_M};
use super::faults::Lot;
use super::separation::Track;
use super::zones::Zone;
use super::{Faults, Obstacles, Report};
use crate::wire::{BadInput, DroneMessage, Info, Message, TelemetryMessage, TrajectoryMessage};

/// Two times nearer than this are the same step.
pub(super) const SAME_TIME_S: f64 = 1e-6;

pub struct Fleet {
    daemon: Info,
    pub(super) faults: Faults,
    obstacles: Option<Obstacles>,
    /// What gives the height of the ground, for the zones that follow it.
    pub(super) ground: Option<Airspace>,
    now: f64,
    drones: BTreeMap<String, (Drone, Lot)>,
    /// The revisions on their way to the drones, each with when it arrives.
    delayed: VecDeque<(f64, TrajectoryMessage)>,
    zones: BTreeMap<String, Zone>,
    /// For a mission and a zone, the time until which the daemon has said that it will be inside.
    announced: HashMap<(String, String), f64>,
    score: Report,
}

impl Fleet {
    /// A parked drone for each mission. Other clients' missions join when they are heard of.
    pub(super) fn new(
        daemon: &Info,
        missions: &[Mission],
        faults: Faults,
        obstacles: Option<Obstacles>,
    ) -> Self {
        let (has_inertia, crashes) =
            (faults.has_inertia(), obstacles.as_ref().map(|_| BTreeMap::new()));
        let mut fleet = Self {
            daemon: daemon.clone(),
            faults,
            obstacles,
            ground: None,
            now: 0.0,
            drones: BTreeMap::new(),
            delayed: VecDeque::new(),
            zones: BTreeMap::new(),
            announced: HashMap::new(),
            score: Report { has_inertia, crashes, ..Report::default() },
        };
        missions.iter().for_each(|mission| fleet.add(mission.id.as_str(), Errand::new(mission)));
        fleet
    }

    fn add(&mut self, mission: &str, errand: Errand) {
        let drone = Drone::new(errand, self.faults.has_inertia());
        self.drones.insert(mission.into(), (drone, self.faults.lot(mission)));
    }

    fn drones(&self) -> impl Iterator<Item = &Drone> {
        self.drones.values().map(|(drone, _)| drone)
    }

    pub(super) fn now(&self) -> f64 {
        self.now
    }

    pub(super) fn is_idle(&self) -> bool {
        self.delayed.is_empty() && !self.drones().any(Drone::has_more_to_fly)
    }

    /// The missions in the air now, each with where it will be in `seconds` if still in the air.
    pub fn forecast(&self, seconds: f64) -> impl Iterator<Item = (&str, Point)> {
        self.drones.iter().filter_map(move |(mission, (drone, _))| {
            drone.expected_at(self.now)?;
            Some((mission.as_str(), drone.expected_at(self.now + seconds)?))
        })
    }

    /// What the drones in the air report.
    pub(super) fn telemetry(&self) -> TelemetryMessage {
        let (frame, faults) = (self.daemon.frame, &self.faults);
        let drones = self.drones.iter().filter_map(|(mission, (drone, _))| {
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

    pub(super) fn note_refusal(&mut self) {
        self.score.refused += 1;
    }

    pub(super) fn hear(&mut self, message: &Message) -> Result<(), BadInput> {
        match message {
            Message::Trajectory(trajectory) if self.faults.delay > 0.0 => {
                self.delayed.push_back((self.now + self.faults.delay, trajectory.clone()));
            }
            Message::Trajectory(trajectory) => self.revise(trajectory),
            Message::Zone { state, zone } if state == "pending" || state == "active" => {
                self.zones.insert(zone.id.clone(), zone.to_request(self.daemon.frame)?.into());
            }
            Message::Zone { zone, .. } => drop(self.zones.remove(&zone.id)),
            Message::Event(event) if event.kind == "incursion" => {
                self.announced.insert((event.mission.clone(), event.zone.clone()), event.until);
            }
            Message::Event(event) if event.kind == "deviation" => self.score.deviations += 1,
            Message::Event(_) | Message::Status(_) => {}
        }
        Ok(())
    }

    fn revise(&mut self, trajectory: &TrajectoryMessage) {
        let (mission, frame) = (&trajectory.mission, self.daemon.frame);
        let shown = Errand::shown_by(trajectory, frame);
        if !self.drones.contains_key(mission)
            && let Some(errand) = shown
        {
            self.add(mission, errand);
        }
        let Some((drone, _)) = self.drones.get_mut(mission) else { return };
        shown.into_iter().for_each(|shown| drone.stand_on_surfaces(shown, &self.daemon.grid));
        let plan = trajectory.waypoints.iter();
        let plan = plan.map(|w| Fix { t: w.t, position: frame.to_enu(w.position) }).collect();
        self.score.revisions += usize::from(trajectory.revision > 1);
        if trajectory.reason == "ended"
            || (trajectory.reason == "deviation" && !trajectory.waypoints.is_empty())
        {
            return drone.start_anew(plan, self.now);
        }
        let jump = drone.follow(plan, self.now, trajectory.valid_from);
        if jump > SAME_PLACE_M {
            self.score.jumps.push((mission.clone(), jump));
        }
    }

    pub(super) fn fly_to(&mut self, t: f64) {
        while self.delayed.front().is_some_and(|&(due, _)| due <= self.now + SAME_TIME_S)
            && let Some((_, trajectory)) = self.delayed.pop_front()
        {
            self.revise(&trajectory);
        }
        let mut tracks = Vec::new();
        for (mission, (drone, lot)) in &mut self.drones {
            let Some(fixes) = drone.fly(self.now, t, |t, took_off_at| lot.upset(t, took_off_at))
            else {
                continue;
            };
            if let Some((obstacles, crashes)) =
                self.obstacles.as_ref().zip(self.score.crashes.as_mut())
                && let Some(t) = obstacles.crash(&fixes, |t| drone.expected_at(t))
            {
                crashes.entry(mission.clone()).or_insert(t);
            }
            for (id, zone) in &self.zones {
                for (t, seconds) in zone.trespass(
                    &fixes,
                    &drone.errand,
                    &self.daemon.grid,
                    self.ground.as_ref().map(Airspace::grid),
                ) {
                    let pair = (mission.clone(), id.clone());
                    if self.announced.get(&pair).is_some_and(|&until| t <= until) {
                        self.score.announced_s += seconds;
                    } else {
                        *self.score.avoidable_s.entry(pair).or_default() += seconds;
                    }
                }
            }
            tracks.push(Track { mission, radius: drone.errand.radius, fixes });
        }
        self.score.separation.measure(&tracks, self.daemon.buffer);
        self.now = t;
    }

    /// Where the drones are, in a few words.
    pub fn summary(&self) -> String {
        let flying = self.forecast(0.0).count();
        let landed = self.drones().filter(|drone| drone.landed_at.is_some()).count();
        let waiting = self.drones.len().saturating_sub(flying + landed);
        format!("{flying} in the air, {waiting} yet to leave, {landed} landed")
    }

    /// The score so far.
    pub fn report(&self) -> Report {
        let landed = || self.drones().filter(|drone| drone.landed_at.is_some());
        Report {
            duration_s: self.now,
            missions: self.drones.len(),
            landed: landed().count(),
            done: landed().filter(|drone| drone.did_its_errand()).count(),
            flowtime_s: (self
                .drones()
                .filter_map(|drone| Some(drone.landed_at? - drone.errand.depart_at)))
            .fold(0.0, |sum, seconds| sum + seconds),
            ..self.score.clone()
        }
    }
}

#[cfg(test)]
mod tests;
