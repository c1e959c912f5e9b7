//! The simulated world: it hears the daemon, flies the drones, and keeps the score.

use std::collections::{BTreeMap, HashMap};

use dtapp::flight::Mission;
use dtapp::geometry::Point;

use super::drone::{Drone, Errand, Fix, SAME_PLACE_M};
use super::separation::Track;
use super::zones::Zone;
use super::{Faults, Report};
use crate::wire::{BadInput, DroneMessage, Info, Message, TelemetryMessage, TrajectoryMessage};

pub struct Fleet {
    daemon: Info,
    pub(super) faults: Faults,
    now: f64,
    drones: BTreeMap<String, Drone>,
    zones: BTreeMap<String, Zone>,
    /// For a mission and a zone, the time until which the daemon has said that it will be inside.
    announced: HashMap<(String, String), f64>,
    score: Report,
}

impl Fleet {
    /// A parked drone for each mission. Other clients' missions join when they are heard of.
    pub(super) fn new(daemon: &Info, missions: &[Mission]) -> Self {
        let drones = missions.iter().map(
            |&Mission { ref id, hub, destination, one_way, radius, .. }| {
                (id.to_string(), Drone::new(Errand { hub, destination, one_way, radius }))
            },
        );
        Self {
            daemon: daemon.clone(),
            faults: Faults::default(),
            now: 0.0,
            drones: drones.collect(),
            zones: BTreeMap::new(),
            announced: HashMap::new(),
            score: Report::default(),
        }
    }

    pub(super) fn now(&self) -> f64 {
        self.now
    }

    pub(super) fn is_idle(&self) -> bool {
        !self.drones.values().any(|drone| drone.has_more_to_fly(self.now))
    }

    /// The missions in the air now, each with where it will be in `seconds` if still in the air.
    pub fn forecast(&self, seconds: f64) -> impl Iterator<Item = (&str, Point)> {
        self.drones.iter().filter_map(move |(mission, drone)| {
            drone.expected_at(self.now)?;
            Some((mission.as_str(), drone.expected_at(self.now + seconds)?))
        })
    }

    /// Where the drones in the air really are.
    pub(super) fn telemetry(&self) -> TelemetryMessage {
        let drones = self.drones.iter().filter_map(|(mission, drone)| {
            let position = self.daemon.frame.point(drone.report(self.now)?);
            Some(DroneMessage { mission: mission.clone(), position })
        });
        TelemetryMessage { t: self.now, drones: drones.collect() }
    }

    pub(super) fn note_refusal(&mut self) {
        self.score.refused += 1;
    }

    pub(super) fn hear(&mut self, message: &Message) -> Result<(), BadInput> {
        match message {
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
        if !self.drones.contains_key(mission) {
            let errand = Errand::shown_by(trajectory, frame);
            self.drones.extend(errand.map(|errand| (mission.clone(), Drone::new(errand))));
        }
        let Some(drone) = self.drones.get_mut(mission) else { return };
        let plan = trajectory.waypoints.iter();
        let plan = plan.map(|w| Fix { t: w.t, position: frame.to_enu(w.position) }).collect();
        self.score.revisions += usize::from(trajectory.revision > 1);
        if trajectory.reason == "deviation" && !trajectory.waypoints.is_empty() {
            return drone.rejoin(plan, self.now);
        }
        let jump = drone.follow(plan, self.now, trajectory.valid_from);
        if jump > SAME_PLACE_M {
            self.score.jumps.push((mission.clone(), jump));
        }
    }

    pub(super) fn fly_to(&mut self, t: f64) {
        let mut tracks = Vec::new();
        for (mission, drone) in &mut self.drones {
            let upset = self.faults.upset(mission, self.now, t);
            let Some(fixes) = drone.fly(self.now, t, self.faults.lag, upset) else { continue };
            for (id, zone) in &self.zones {
                for (t, seconds) in zone.trespass(&fixes, &drone.errand, &self.daemon.grid) {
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
        let landed = self.drones.values().filter(|drone| drone.has_landed(self.now)).count();
        let waiting = self.drones.len() - flying - landed;
        format!("{flying} in the air, {waiting} yet to leave, {landed} landed")
    }

    /// The score so far.
    pub fn report(&self) -> Report {
        let landed = || self.drones.values().filter(|drone| drone.has_landed(self.now));
        Report {
            duration_s: self.now,
            missions: self.drones.len(),
            landed: landed().count(),
            done: landed().filter(|drone| drone.did_its_errand()).count(),
            ..self.score.clone()
        }
    }
}

#[cfg(test)]
mod tests;
