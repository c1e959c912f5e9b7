//! Plays a script against a clock. It has no clock or socket of its own, so the same times and
//! outputs always give the same messages.

use std::collections::{BTreeMap, HashSet};

use dtapp::geometry::{Point, Vector};
use serde::Serialize;

use super::zone::{Place, ZoneCue};
use super::{Action, Cue, Script};
use crate::judge::{Fix, position_at};
use crate::wire::{
    Clock, Encoding, GridInfo, InputKind, Message, MissionRequest, UpdateMessage, Writer,
    ZoneMessage,
};

/// How long a zone waits for the mission that it is to land on to be given a flight.
const PATIENCE_S: f64 = 60.0;

/// A message to send, as JSON in the daemon's frame.
#[derive(Debug)]
pub struct Order {
    pub kind: InputKind,
    pub json: Vec<u8>,
    /// What it is, in a few words.
    pub what: String,
}

/// Why a zone of a script has not been sent.
#[derive(Debug)]
pub struct Miss(pub String);

impl Order {
    fn new(kind: InputKind, message: &impl Serialize, what: String) -> Self {
        Self { kind, json: Writer::new(Encoding::Json).part(message).finish(), what }
    }

    pub fn zone(zone: &ZoneMessage) -> Self {
        let json = zone.write(Writer::new(Encoding::Json)).finish();
        Self { kind: InputKind::Nfz, json, what: format!("zone {}", zone.id) }
    }
}

pub struct Player {
    script: Script,
    run: Run,
}

/// How far the script has got in one run.
#[derive(Default)]
struct Run {
    /// The time from which the script's count, once the clock has been seen.
    zero: Option<f64>,
    next: usize,
    /// The cues that are due, and wait for their missions to be in the air.
    waiting: Vec<usize>,
    /// Of the missions that have not ended.
    plans: BTreeMap<String, Vec<Fix>>,
    /// Those that zones are to land on.
    targets: HashSet<String>,
    ended: HashSet<String>,
}

impl Player {
    pub fn new(script: Script) -> Self {
        let mut player = Self { script, run: Run::default() };
        player.restart();
        player
    }

    /// Starts from the top, for a new run.
    pub fn restart(&mut self) {
        let targets = self.script.cues.iter().filter_map(|cue| match cue.place()? {
            Place::On { mission, .. } => Some(mission.clone()),
            _ => None,
        });
        self.run = Run { targets: targets.collect(), ..Run::default() };
    }

    /// Counts the script's times from `now`.
    pub fn count_from(&mut self, now: f64) {
        self.run.zero = Some(now);
    }

    /// How many messages have times before `now`, on the run's own clock.
    pub fn count_before(&self, now: f64) -> usize {
        self.script.cues.partition_point(|cue| cue.at < now - self.zero_at(now))
    }

    /// Passes over the messages up to `now`, which an earlier process has sent. Returns how many.
    pub fn skip_through(&mut self, now: f64) -> usize {
        self.count_from(0.0);
        self.run.next = self.script.cues.partition_point(|cue| cue.at <= now);
        self.run.next
    }

    pub fn is_finished(&self) -> bool {
        self.run.next == self.script.cues.len() && self.run.waiting.is_empty()
    }

    /// Follows the daemon's plans, by which zones find their drones.
    pub fn hear(&mut self, message: &Message) {
        match message {
            Message::Trajectory(trajectory) if !trajectory.waypoints.is_empty() => {
                self.run
                    .plans
                    .insert(trajectory.mission.clone(), Fix::all_of(trajectory, self.script.frame));
            }
            Message::Trajectory(withdrawn) => drop(self.run.plans.remove(&withdrawn.mission)),
            Message::Status(status) if status.is_final() => {
                self.run.plans.remove(&status.mission);
                self.run.ended.extend(self.run.targets.get(&status.mission).cloned());
            }
            _ => {}
        }
    }

    fn zero_at(&self, now: f64) -> f64 {
        // A script may itself be written in dates.
        let is_dated = self.script.cues.last().is_some_and(|last| last.at >= Clock::DATE_FROM_S);
        self.run.zero.unwrap_or(if now >= Clock::DATE_FROM_S && !is_dated { now } else { 0.0 })
    }

    /// Whether [`Self::take_due`] may have something.
    pub fn has_due(&self, now: f64) -> bool {
        !self.run.waiting.is_empty() || self.is_next_due(now)
    }

    fn is_next_due(&self, now: f64) -> bool {
        self.script.cues.get(self.run.next).is_some_and(|cue| cue.at + self.zero_at(now) <= now)
    }

    /// The next message whose time has come. Its outputs must be heard before the one after it is taken.
    pub fn take_due(&mut self, now: f64, grid: &GridInfo) -> Option<Result<Order, Miss>> {
        let zero = self.zero_at(now);
        // A clock that stands at 0 may yet turn out to be a date.
        if self.run.zero.is_none() && zero > 0.0 {
            // What has been sent has the wrong times, so it is sent again.
            (self.run.next, self.run.waiting) = (0, Vec::new());
        }
        self.run.zero = self.run.zero.or((now > 0.0).then_some(zero));
        let order = |index: usize| self.order(&self.script.cues[index], (zero, now), grid);
        let ready =
            self.run.waiting.iter().enumerate().find_map(|(at, &index)| Some((at, order(index)?)));
        if let Some((at, order)) = ready {
            self.run.waiting.remove(at);
            return Some(order);
        }
        while self.is_next_due(now) {
            self.run.next += 1;
            match self.order(&self.script.cues[self.run.next - 1], (zero, now), grid) {
                None => self.run.waiting.push(self.run.next - 1),
                order => return order,
            }
        }
        None
    }

    /// `None` if it has to wait.
    fn order(
        &self,
        cue: &Cue,
        (zero, now): (f64, f64),
        grid: &GridInfo,
    ) -> Option<Result<Order, Miss>> {
        let later = |t: Option<f64>| t.map(|t| if t == 0.0 { t } else { t + zero });
        let order = match &cue.action {
            Action::Mission(request) => {
                let (depart_at, deliver_by) = (later(request.depart_at), later(request.deliver_by));
                let request = MissionRequest { depart_at, deliver_by, ..*request.clone() };
                Order::new(InputKind::Mission, &request, format!("mission {}", request.id))
            }
            Action::Update(update) => {
                let update =
                    UpdateMessage { deliver_by: later(update.deliver_by), ..update.clone() };
                Order::new(
                    InputKind::MissionUpdate,
                    &update,
                    format!("update of mission {}", update.id),
                )
            }
            Action::Command(order) => Order::new(
                InputKind::MissionCommand,
                order,
                format!("{} for mission {}", order.command, order.id),
            ),
            Action::Cancel(kind, named) => {
                let noun = if *kind == InputKind::NfzCancel { "zone" } else { "mission" };
                Order::new(*kind, named, format!("cancellation of {noun} {}", named.id))
            }
            Action::Zone(zone) => match self.find_place(zone, (cue.at + zero, now), grid)? {
                Ok(place) => {
                    let zone = zone.sent((zero, now), place.coords, grid);
                    Order::zone(&ZoneMessage::from_request(&zone, self.script.frame))
                }
                Err(why) => {
                    return Some(Err(Miss(format!(
                        "zone {} (line {}) was not sent: {why}",
                        zone.request.id, cue.line
                    ))));
                }
            },
        };
        Some(Ok(Order { what: format!("{} (line {})", order.what, cue.line), ..order }))
    }

    /// How far a zone that has been due since `due_at` is to be moved, or why it never will be.
    fn find_place(
        &self,
        zone: &ZoneCue,
        (due_at, now): (f64, f64),
        grid: &GridInfo,
    ) -> Option<Result<Point, String>> {
        let is_flying = |plan: &&Vec<Fix>| plan[0].t <= now;
        match zone.place {
            Place::Given => Some(Ok(Point::origin())),
            Place::On { ref mission, ahead_s } => match self.run.plans.get(mission) {
                Some(plan) => is_flying(&plan).then(|| Ok(position_at(plan, now + ahead_s))),
                None if self.run.ended.contains(mission) => {
                    Some(Err(format!("mission {mission} has ended")))
                }
                None => (now - due_at >= PATIENCE_S).then(|| {
                    Err(format!("mission {mission} has had no flight for {PATIENCE_S} s"))
                }),
            },
            Place::Random { shares: [east, north], area, ahead_s } => {
                let [min, max] = area.unwrap_or(grid.corners());
                let is_in_area = |place: &Point| {
                    (0..2).all(|axis| (place[axis] - min[axis]) * (place[axis] - max[axis]) <= 0.0)
                };
                let flying = self.run.plans.values().filter(is_flying);
                let drones = flying.filter_map(|plan| Some(position_at(plan, now + ahead_s?)));
                let drones: Vec<_> = drones.filter(is_in_area).collect();
                let anywhere = min + (max - min).component_mul(&Vector::new(east, north, 0.0));
                Some(Ok(drones
                    .get((east * drones.len() as f64) as usize)
                    .copied()
                    .unwrap_or(anywhere)))
            }
        }
    }
}

impl Cue {
    fn place(&self) -> Option<&Place> {
        if let Action::Zone(zone) = &self.action { Some(&zone.place) } else { None }
    }
}
