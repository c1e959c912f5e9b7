//! The stored form of a mission's record.

use serde::{Deserialize, Serialize};

use super::RestoreError;
use super::flight::{FlightForm, MissionForm};
use super::values::{MISSION_STATES, at_place, place, reason};
use crate::airspace::Airspace;
use crate::dispatch::state::Record;
use crate::dispatch::{Reason, Revision, Status};
use crate::geometry::SimTime;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct MissionEntry {
    request: MissionForm,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    first_request: Option<MissionForm>,
    /// The first release flew a drone's missions in the order of their flights' numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    turn: Option<u64>,
    state: u8,
    /// The code and the detail.
    reason: Option<(String, String)>,
    flight_number: u64,
    revisions: u32,
    revision: Option<RevisionForm>,
    is_cancelled: bool,
    has_arrived: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_unconfirmed: bool,
    end_order: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RevisionForm {
    reason: String,
    valid_from: f64,
    flight: Option<FlightForm>,
}

impl From<&Record> for MissionEntry {
    fn from(record: &Record) -> Self {
        let revision = record.revision.as_ref().map(|revision| RevisionForm {
            reason: revision.reason.into(),
            valid_from: revision.valid_from.0,
            flight: revision.flight.as_deref().map(Into::into),
        });
        Self {
            request: record.mission.as_ref().into(),
            first_request: record.first_request.as_deref().map(Into::into),
            turn: record.mission.drone.as_ref().map(|_| record.turn),
            state: place(&MISSION_STATES, record.status.state),
            reason: record
                .status
                .reason
                .as_ref()
                .map(|reason| (reason.code.into(), reason.detail.clone())),
            flight_number: record.flight,
            revisions: record.revisions,
            revision,
            is_cancelled: record.is_cancelled,
            has_arrived: record.has_arrived,
            is_unconfirmed: record.is_unconfirmed,
            end_order: record.end_order,
        }
    }
}

impl MissionEntry {
    pub fn restore(self, airspace: &Airspace) -> Result<Record, RestoreError> {
        let mission = self.request.restore()?;
        let revision = self.revision.map(|form| {
            let flight = form.flight.map(|flight| flight.restore(airspace)).transpose()?;
            Ok(Revision {
                mission: mission.clone(),
                number: self.revisions,
                reason: reason(&form.reason)?,
                valid_from: SimTime(form.valid_from),
                flight,
            })
        });
        let reason = self
            .reason
            .map(|(code, detail)| Ok(Reason::new(reason(&code)?, detail)))
            .transpose()?;
        Ok(Record {
            status: Status {
                mission: mission.id.clone(),
                state: at_place(&MISSION_STATES, self.state)?,
                reason,
            },
            first_request: self.first_request.map(MissionForm::restore).transpose()?,
            turn: self.turn.unwrap_or(self.flight_number),
            held_from: None,
            flight: self.flight_number,
            revisions: self.revisions,
            revision: revision.transpose()?,
            is_cancelled: self.is_cancelled,
            has_arrived: self.has_arrived,
            is_unconfirmed: self.is_unconfirmed,
            end_order: self.end_order,
            mission,
        })
    }
}
