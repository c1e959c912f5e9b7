//! The judge of a run, for `dtapp sim` and `dtapp report`. It goes by where the drones were, with
//! geometry of its own, so that it shares no mistake with the planner or its checker.
//!
//! It is told what the daemon published, each with its time, and is then shown the drones' tracks
//! one stretch of time after another. The messages may run ahead of the tracks.

mod depots;
mod errand;
mod findings;
mod missions;
mod obstacles;
mod region;
mod separation;
mod summary;
mod track;
mod verdict;
mod zones;

use std::collections::BTreeMap;

use dtapp::airspace::Airspace;
use dtapp::geometry::{Point, Vector};

pub use errand::Errand;
pub use findings::{Findings, Incident, Kind};
pub use missions::{Entry, Missions};
pub use obstacles::Obstacles;
pub use summary::{summary, table};
pub use track::{Fix, SAME_PLACE_M, Source, Track, between, position_at, thin};
pub use verdict::{Check, Limits};

use crate::wire::{BadInput, Frame, GridInfo, Message};
use separation::Separation;
use zones::Zones;

/// What the judge knows of the world, and of the daemon's rules.
pub struct Setting {
    pub run: u64,
    pub frame: Frame,
    pub grid: GridInfo,
    /// Two spheres that are no further apart than this have lost separation.
    pub min_gap_m: f64,
    pub downwash: f64,
    pub evidence: Evidence,
    pub obstacles: Option<Obstacles>,
    /// What gives the height of the ground, which is otherwise taken to be flat.
    pub ground: Option<Airspace>,
}

impl Setting {
    /// Whether a drone of some radius stands on the ground or a roof at a place.
    fn is_on_ground(&self, place: Point, radius: f64) -> bool {
        let depths_m = [0.5, 1.0].map(|voxels| voxels * self.grid.voxel_size);
        let mut below = depths_m.into_iter().flat_map(|depth_m| [depth_m, depth_m + radius]);
        self.obstacles.as_ref().is_none_or(|map| {
            below.any(|depth_m| {
                map.holds(place - Vector::z() * (depth_m + 2.0 * SAME_PLACE_M)) != Some(false)
            })
        })
    }
}

/// How well the drones' positions are known, and so how near a pad a drone must come to be on it.
#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// They are the true ones, of drones that fly to the letter.
    Exact,
    /// They are the true ones, of drones with inertia.
    Inertial,
    /// They were reported now and then, to a daemon that has this `tolerance`.
    Reported { tolerance_m: f64 },
}

/// What one stretch of time showed.
#[derive(Default)]
pub struct Stretch {
    pub least_gap_m: Option<f64>,
    /// The seconds that drones spent in zones, announced or not.
    pub in_zones_s: f64,
    /// The missions that broke a rule in it.
    pub at_fault: Vec<usize>,
}

pub struct Judge {
    pub setting: Setting,
    pub missions: Missions,
    zones: Zones,
    separation: Separation,
    /// Where each mission first flew into an obstacle.
    crashes: BTreeMap<usize, Fix>,
    /// The counts, and the incidents that need no more than a note.
    noted: Findings,
}

impl Judge {
    pub fn new(setting: Setting) -> Self {
        Self {
            setting,
            missions: Missions::default(),
            zones: Zones::default(),
            separation: Separation::default(),
            crashes: BTreeMap::new(),
            noted: Findings::default(),
        }
    }

    /// Takes an output that was published at `now`. A mission that it does not know joins, as its
    /// first trajectory shows it.
    pub fn hear(&mut self, message: &Message, now: f64) -> Result<(), BadInput> {
        let frame = self.setting.frame;
        match message {
            Message::Trajectory(trajectory) => {
                self.noted.revisions += usize::from(trajectory.revision > 1);
                self.missions.revise(trajectory, now, &self.setting);
            }
            Message::Status(status) => self.missions.set_status(status),
            Message::Zone { state, zone } if state == "pending" || state == "active" => {
                self.zones.close(zone.to_request(frame)?, now, &self.setting.grid);
            }
            Message::Zone { zone, .. } => self.zones.lift(&zone.id, now),
            Message::Event(event) => {
                let Some(mission) = self.missions.find(&event.mission) else { return Ok(()) };
                if event.kind == "incursion" {
                    self.zones.announce(mission, &event.zone, now, event.until);
                } else if event.kind == "deviation" {
                    self.noted.deviations += 1;
                    let what = event.detail.strip_prefix(&format!("mission {} ", event.mission));
                    self.note(
                        Kind::Deviation,
                        mission,
                        now,
                        what.unwrap_or("was found off its plan"),
                    );
                }
            }
        }
        Ok(())
    }

    /// Compares a drone's position with its plan, and returns the distance if it has one.
    pub fn compare(&mut self, mission: usize, fix: Fix) -> Option<f64> {
        let plan = Some(&self.missions[mission].plan).filter(|plan| !plan.is_empty())?;
        // A report that makes the daemon start the plan anew is compared with the plan before.
        let error_m = (fix.position - position_at(plan, fix.t.next_down())).norm();
        self.noted.tracking_error_m.add(error_m);
        Some(error_m)
    }

    /// Judges what was flown from one time to another. Stretches come in order of time.
    pub fn watch(&mut self, (from, to): (f64, f64), tracks: &[Track]) -> Stretch {
        let Self { setting, missions, .. } = self;
        let mut stretch = Stretch::default();
        self.separation.measure(tracks, missions, setting, &mut stretch);
        self.zones.measure((from, to), tracks, missions, setting, &mut stretch);
        for track in tracks.iter().filter(|track| track.source.is_known_flight()) {
            let entry = &missions[track.mission];
            let crash = setting.obstacles.as_ref().and_then(|map| map.crash(track, entry));
            if let Some(fix) = crash {
                self.crashes.entry(track.mission).or_insert(fix);
                stretch.at_fault.push(track.mission);
            }
            missions.note_progress(track, setting.evidence);
        }
        stretch
    }

    /// Whether a mission's plan from `now` on passes near enough to a zone to be revised for it.
    pub fn is_in_way(&self, zone: &str, mission: usize, now: f64, margin_m: f64) -> bool {
        let entry = &self.missions[mission];
        // The planner closes whole voxels.
        let reach_m = entry.errand.radius + margin_m + 2.0 * self.setting.grid.voxel_size;
        between(&entry.plan, now, f64::INFINITY)
            .is_some_and(|plan| self.zones.is_near(zone, &plan, reach_m))
    }

    /// Notes that a revision moved a drone before it was to take effect.
    pub fn note_jump(&mut self, mission: usize, now: f64, metres: f64) {
        self.noted.jumps += 1;
        self.note(Kind::Jump, mission, now, &format!("jumped {metres:.3} m"));
    }

    /// Notes that a drone which should have been flying went unheard of, from its last report on.
    pub fn note_silence(&mut self, mission: usize, last: Fix, seconds: f64) {
        self.note_unreported(seconds);
        let what = format!("went unreported for {seconds:.1} s");
        let incident = self.incident(Kind::Silence, &[mission], last.t, Some(last.position), &what);
        self.noted.add(incident);
    }

    /// Notes such time in a run with no telemetry at all, where it is no incident.
    pub fn note_unreported(&mut self, seconds: f64) {
        self.noted.unreported_s += seconds.max(0.0);
    }

    fn note(&mut self, kind: Kind, mission: usize, now: f64, what: &str) {
        let place = self.missions[mission].planned_at(now);
        let incident = self.incident(kind, &[mission], now, place, what);
        self.noted.add(incident);
    }

    /// `what` follows the missions' names in a sentence.
    fn incident(
        &self,
        kind: Kind,
        missions: &[usize],
        t: f64,
        place: Option<Point>,
        what: &str,
    ) -> Incident {
        let entries: Vec<_> = missions.iter().map(|&mission| &self.missions[mission]).collect();
        Incident::new(kind, &entries, (self.setting.run, t), place, what)
    }

    /// All that it has found in a run that lasted from one time to another.
    pub fn findings(&self, (from, to): (f64, f64)) -> Findings {
        let mut found = Findings { duration_s: to - from, ..self.noted.clone() };
        self.separation.conclude(self, &mut found);
        found.obstacle_hits = self.setting.obstacles.as_ref().map(|_| self.crashes.len());
        for (&mission, fix) in &self.crashes {
            let what = format!("crashed at {:.1} s", fix.t);
            found.add(self.incident(Kind::Obstacle, &[mission], fix.t, Some(fix.position), &what));
        }
        self.zones.conclude(self, &mut found);
        self.missions.conclude(self, to, &mut found);
        found.sort_incidents();
        found
    }
}
