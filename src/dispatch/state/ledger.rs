//! The record of each mission of a run.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::Outbox;
use crate::airspace::Id;
use crate::dispatch::{MissionState, Output, Reason, Revision, Status};
use crate::flight::Mission;
use crate::geometry::Point;
use crate::planner::FlightId;

/// How many missions that have ended are remembered, for retries and for late joiners.
const REMEMBERED_MISSIONS: usize = 10_000;
/// How many of them keep their trajectories, which are far larger.
const REMEMBERED_TRAJECTORIES: usize = 1_000;

#[derive(Debug)]
pub(crate) struct Record {
    /// As it was requested, with any updates; and the request itself, if there have been some.
    pub mission: Arc<Mission>,
    pub first_request: Option<Arc<Mission>>,
    /// The open missions of a drone are flown in the order of this number.
    pub turn: u64,
    /// Where its drone was taken to be when it was last held. This is not stored.
    pub held_from: Option<Point>,
    pub status: Status,
    /// Its latest number in the fleet, where it is while it is planned or airborne.
    pub flight: FlightId,
    /// How many revisions it has had, and the latest while that is kept.
    pub revisions: u32,
    pub revision: Option<Revision>,
    pub is_cancelled: bool,
    /// Whether telemetry has shown the drone at its destination.
    pub has_arrived: bool,
    /// Whether its reports have stopped.
    pub is_unconfirmed: bool,
    /// Rises with each mission that ends.
    pub end_order: u64,
}

impl Record {
    /// Whether it is held for this reason.
    pub fn is_held_for(&self, code: &str) -> bool {
        self.status.state == MissionState::Held
            && self.status.reason.as_ref().is_some_and(|reason| reason.code == code)
    }

    /// Whether it is held until its drone is free to fly it.
    pub fn waits_for_its_drone(&self) -> bool {
        self.is_held_for("queue") || self.is_held_for("unavailable")
    }
}

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    records: BTreeMap<Id, Record>,
    /// The missions that have ended, oldest first, and those of them with a trajectory.
    ended: VecDeque<Id>,
    landed: VecDeque<Id>,
    last_end_order: u64,
    /// The open missions of each named drone, in turn.
    queues: BTreeMap<String, Vec<Id>>,
    /// The missions that are held because parked drones are in their way.
    blocked: BTreeSet<Id>,
    /// How many records each named drone has.
    mission_counts: BTreeMap<String, usize>,
    /// The drones with a flight that has changed since their queues were last kept in order.
    changed_queues: BTreeSet<String>,
    /// The missions whose records have changed since they were last saved.
    unsaved: BTreeSet<Id>,
}

impl Ledger {
    pub fn get(&self, id: &Id) -> Option<&Record> {
        self.records.get(id)
    }

    /// Whether any mission that is remembered is of this drone.
    pub fn knows_drone(&self, name: &str) -> bool {
        self.mission_counts.contains_key(name)
    }

    fn take(&mut self, id: &Id) -> Option<Record> {
        let record = self.records.remove(id)?;
        self.blocked.remove(id);
        if let Some(drone) = &record.mission.drone
            && let Some(count) = self.mission_counts.get_mut(drone)
        {
            *count -= 1;
            if *count == 0 {
                self.mission_counts.remove(drone);
            }
        }
        Some(record)
    }

    /// The record of a mission that is known to have one.
    pub fn record_mut(&mut self, id: &Id) -> &mut Record {
        self.unsaved.insert(id.clone());
        self.records.get_mut(id).expect("only recorded missions are acted on")
    }

    pub fn open_count(&self) -> usize {
        self.records.len() - self.ended.len()
    }

    pub fn held(&self) -> impl Iterator<Item = &Record> {
        self.records.values().filter(|record| record.status.state == MissionState::Held)
    }

    /// The missions that are held because parked drones are in their way.
    pub fn blocked(&self) -> impl Iterator<Item = &Record> {
        self.blocked.iter().filter_map(|id| self.get(id))
    }

    pub fn is_cancelled(&self, id: &Id) -> bool {
        self.get(id).is_some_and(|record| record.is_cancelled)
    }

    /// The open missions of a drone, in turn.
    pub fn queue(&self, drone: &str) -> impl Iterator<Item = &Record> {
        self.queues.get(drone).into_iter().flatten().map(|id| &self.records[id])
    }

    /// The drones that have open missions.
    pub fn busy_drones(&self) -> impl Iterator<Item = &String> {
        self.queues.keys()
    }

    /// Gives the open missions of a drone this order.
    pub fn reorder(&mut self, drone: &str, order: Vec<Id>) {
        let mut least = 0;
        for id in &order {
            if self.records[id].turn < least {
                self.record_mut(id).turn = least;
            }
            least = self.records[id].turn + 1;
        }
        self.queues.insert(drone.to_owned(), order);
    }

    pub fn note_queue_change(&mut self, id: &Id) {
        self.changed_queues.extend(self.records[id].mission.drone.clone());
    }

    pub fn note_drone_change(&mut self, drone: String) {
        self.changed_queues.insert(drone);
    }

    /// A drone whose queue has changed since it was last put in order.
    pub fn take_changed_queue(&mut self) -> Option<String> {
        self.changed_queues.pop_first()
    }

    pub fn note_queue_in_order(&mut self, drone: &str) {
        self.changed_queues.remove(drone);
    }

    /// Records a new mission, in place of a rejected one with its id. It has no status to
    /// publish until the first [`Ledger::set_status`].
    pub fn open(&mut self, mission: Arc<Mission>) {
        let id = mission.id.clone();
        let (revisions, revision) = self.take(&id).map_or((0, None), |rejected| {
            self.ended.retain(|ended| *ended != id);
            self.landed.retain(|landed| *landed != id);
            (rejected.revisions, rejected.revision)
        });
        let status = Status { mission: id.clone(), state: MissionState::Held, reason: None };
        let flight = FlightId::MAX;
        let last = mission.drone.as_ref().and_then(|drone| self.queues.get(drone)?.last());
        self.insert(Record {
            turn: last.map_or(0, |last| self.records[last].turn + 1),
            first_request: None,
            held_from: None,
            mission,
            status,
            flight,
            revisions,
            revision,
            is_cancelled: false,
            has_arrived: false,
            is_unconfirmed: false,
            end_order: 0,
        });
        self.unsaved.insert(id);
    }

    /// Adds a record. Those of missions that have ended must come in the order in which they did.
    pub fn insert(&mut self, record: Record) {
        let id = record.mission.id.clone();
        if let Some(drone) = &record.mission.drone {
            *self.mission_counts.entry(drone.clone()).or_default() += 1;
        }
        if record.status.state.is_final() {
            self.last_end_order = record.end_order;
            self.ended.push_back(id.clone());
            self.landed.extend(record.revision.as_ref().map(|_| id.clone()));
        } else if let Some(drone) = &record.mission.drone {
            let queue = self.queues.entry(drone.clone()).or_default();
            let place = queue.partition_point(|other| self.records[other].turn <= record.turn);
            queue.insert(place, id.clone());
        }
        self.blocked.extend(record.is_held_for("blocked").then(|| id.clone()));
        self.records.insert(id, record);
    }

    fn close(&mut self, id: &Id) {
        let mut record = self.take(id).expect("only recorded missions end");
        if let Some(drone) = &record.mission.drone
            && let Some(queue) = self.queues.get_mut(drone)
        {
            queue.retain(|other| other != id);
            if queue.is_empty() {
                self.queues.remove(drone);
            }
        }
        record.end_order = self.last_end_order + 1;
        self.insert(record);
    }

    /// Publishes a mission's status, if it is news.
    pub fn set_status(
        &mut self,
        id: &Id,
        state: MissionState,
        reason: Option<Reason>,
        outbox: &mut Outbox,
    ) {
        let status = Status { mission: id.clone(), state, reason };
        let record = self.record_mut(id);
        if record.status == status {
            return;
        }
        let was_open = !std::mem::replace(&mut record.status, status.clone()).state.is_final();
        match record.is_held_for("blocked") {
            true => self.blocked.insert(id.clone()),
            false => self.blocked.remove(id),
        };
        self.note_queue_change(id);
        outbox.push(Output::Status(status));
        if was_open && state.is_final() {
            self.close(id);
        }
    }

    /// Drops what has ended, oldest first, down to the numbers that are remembered.
    pub fn forget_old(&mut self, outbox: &mut Outbox) {
        while self.ended.len() > REMEMBERED_MISSIONS
            && let Some(id) = self.ended.pop_front()
        {
            if self.landed.front() == Some(&id) {
                self.landed.pop_front();
            }
            self.take(&id);
            self.unsaved.insert(id.clone());
            outbox.push(Output::ForgetMission(id));
        }
        while self.landed.len() > REMEMBERED_TRAJECTORIES
            && let Some(id) = self.landed.pop_front()
        {
            self.record_mut(&id).revision = None;
            outbox.push(Output::ForgetTrajectory(id));
        }
    }

    pub fn take_unsaved(&mut self) -> BTreeSet<Id> {
        std::mem::take(&mut self.unsaved)
    }
}
