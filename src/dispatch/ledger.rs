//! The record of each mission of a run.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::{Dispatcher, MissionState, Output, Reason, Status};
use crate::airspace::Id;
use crate::flight::Mission;
use crate::planner::FlightId;

#[derive(Debug)]
pub(super) struct Record {
    pub mission: Arc<Mission>,
    pub status: Status,
    /// Its latest number in the fleet, where it is while it is planned or airborne.
    pub flight: FlightId,
    /// The number of its latest revision; 0 before the first.
    pub revision: u32,
    pub is_cancelled: bool,
}

#[derive(Debug, Default)]
pub(super) struct Ledger {
    records: BTreeMap<Id, Record>,
    /// The missions that have ended, oldest first.
    ended: VecDeque<Id>,
}

impl Ledger {
    pub fn get(&self, id: &Id) -> Option<&Record> {
        self.records.get(id)
    }

    /// The record of a mission that is known to have one.
    pub fn record_mut(&mut self, id: &Id) -> &mut Record {
        self.records.get_mut(id).expect("only recorded missions are acted on")
    }

    pub fn open_count(&self) -> usize {
        self.records.len() - self.ended.len()
    }

    pub fn held(&self) -> impl Iterator<Item = &Record> {
        self.records.values().filter(|record| record.status.state == MissionState::Held)
    }

    /// Records a new mission, in place of a rejected one with its id. It has no status to
    /// publish until the first [`Dispatcher::set_status`].
    pub fn open(&mut self, mission: Arc<Mission>) {
        let id = mission.id.clone();
        let revision = self.records.get(&id).map_or(0, |rejected| {
            self.ended.retain(|ended| *ended != id);
            rejected.revision
        });
        let status = Status { mission: id.clone(), state: MissionState::Held, reason: None };
        self.records.insert(
            id,
            Record { mission, status, flight: FlightId::MAX, revision, is_cancelled: false },
        );
    }
}

impl Dispatcher {
    /// Publishes a mission's status, if it is news.
    pub(super) fn set_status(&mut self, id: &Id, state: MissionState, reason: Option<Reason>) {
        let status = Status { mission: id.clone(), state, reason };
        let record = self.ledger.record_mut(id);
        if record.status == status {
            return;
        }
        record.status = status.clone();
        self.outputs.push(Output::Status(status));
        if state.is_final() {
            self.ledger.ended.push_back(id.clone());
        }
    }

    /// Drops the oldest of the missions that have ended, down to the number that is remembered.
    pub(super) fn forget_old_missions(&mut self) {
        let excess = self.ledger.ended.len().saturating_sub(Self::REMEMBERED_MISSIONS);
        for id in self.ledger.ended.drain(..excess) {
            self.ledger.records.remove(&id);
            self.outputs.push(Output::ForgetMission(id));
        }
    }
}
