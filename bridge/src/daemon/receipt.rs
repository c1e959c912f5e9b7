//! What the sender of an input is owed: a reply if it asked, and an event if something was wrong.

use std::time::Instant;

use dtapp::airspace::Id;
use dtapp::dispatch::{Answer, Input};
use zenoh::query::Query;

use crate::wire::{Encoding, EventMessage, InputKind};

/// An input as it came.
pub struct Payload {
    pub kind: InputKind,
    pub encoding: Encoding,
    pub bytes: Vec<u8>,
    pub arrived: Instant,
    /// The telemetry that gave way to this in the queue, oldest first. Each has none of its own.
    pub replaced: Vec<Payload>,
}

impl Payload {
    pub fn new(kind: InputKind, encoding: Encoding, bytes: Vec<u8>, arrived: Instant) -> Self {
        Self { kind, encoding, bytes, arrived, replaced: Vec::new() }
    }
}

/// What is kept of a message while its input is handled.
pub(super) struct Receipt {
    pub arrived: Instant,
    pub kind: Option<InputKind>,
    /// The mission or the zone that it names.
    pub id: Option<Id>,
    pub unknown_fields: Vec<String>,
    /// `None` for a put.
    pub query: Option<Query>,
}

/// The dispatcher's answer to an input, or the reason that it never got there.
pub struct Verdict {
    pub ok: bool,
    pub reason: &'static str,
    pub detail: String,
}

impl Verdict {
    pub fn refused(reason: &'static str, detail: impl ToString) -> Self {
        Self { ok: false, reason, detail: detail.to_string() }
    }

    pub fn bad_input(detail: impl ToString) -> Self {
        Self::refused("bad_input", detail)
    }
}

impl From<Answer> for Verdict {
    fn from(answer: Answer) -> Self {
        let (reason, detail) = answer.reason.map(|r| (r.code, r.detail)).unwrap_or_default();
        Self { ok: answer.ok, reason, detail }
    }
}

impl Receipt {
    pub fn new(kind: Option<InputKind>) -> Self {
        Self { arrived: Instant::now(), kind, id: None, unknown_fields: Vec::new(), query: None }
    }

    /// The mission or the zone that an input names.
    pub fn id_in(input: &Input) -> Option<Id> {
        match input {
            Input::Mission(mission) => Some(mission.id.clone()),
            Input::UpdateMission(update) => Some(update.id.clone()),
            Input::Zone(zone) => Some(zone.id.clone()),
            Input::CancelMission(id) | Input::Command(id, _) | Input::CancelZone(id) => {
                Some(id.clone())
            }
            _ => None,
        }
    }

    /// The event that names the fields that were ignored.
    pub fn warning(&self) -> Option<EventMessage> {
        let names: Vec<_> = self.unknown_fields.iter().map(|name| format!("`{name}`")).collect();
        (!names.is_empty()).then(|| {
            self.event("warning", &format!("ignored unknown fields: {}", names.join(", ")))
        })
    }

    /// The event that tells of a refusal, since a put gets no reply. A mission that could not be
    /// planned needs none if it has a status that says so.
    pub fn refusal(&self, verdict: &Verdict, has_status: bool) -> Option<EventMessage> {
        match verdict.reason {
            _ if verdict.ok => None,
            "bad_input" | "unknown_key" => Some(self.event("bad_input", &verdict.detail)),
            "overload" => Some(self.event("overload", &verdict.detail)),
            _ if has_status => None,
            reason => Some(self.event("refused", &format!("{reason}: {}", verdict.detail))),
        }
    }

    fn event(&self, kind: &str, detail: &str) -> EventMessage {
        let Some(input) = self.kind else { return EventMessage::new(kind, detail.into()) };
        let mut event = EventMessage::new(kind, format!("in/{}: {detail}", input.as_str()));
        let id = self.id.as_ref().map(Id::to_string).unwrap_or_default();
        match input {
            InputKind::Mission
            | InputKind::MissionCancel
            | InputKind::MissionCommand
            | InputKind::MissionUpdate => event.mission = id,
            InputKind::Nfz | InputKind::NfzCancel => event.zone = id,
            InputKind::Clock
            | InputKind::Telemetry
            | InputKind::Map
            | InputKind::Reset
            | InputKind::Drone => {}
        }
        event
    }
}
