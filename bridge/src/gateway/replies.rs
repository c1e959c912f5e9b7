//! The answers to one client's inputs: one each, in order, and after the outputs that they caused.

use std::sync::mpsc::Receiver;

use serde_json::json;

use super::hub::Membership;
use super::outbox::Outbox;
use super::topic::Topic;
use super::{cdr, frame};
use crate::bus::Pending;
use crate::wire::Reply;

/// An input that has yet to be answered.
pub struct Owed {
    /// What follows `/dtapp/in/`.
    pub input: String,
    /// The mission or zone that it names, or "".
    pub id: String,
    /// The error is a reason and a detail, for an input that never reached the bus.
    pub sent: Result<Pending, (&'static str, String)>,
}

pub fn answer(owed: Receiver<Owed>, membership: &Membership, outbox: &Outbox) {
    for Owed { input, id, sent } in owed {
        let was_sent = sent.is_ok();
        let Reply { ok, reason, detail, seq } = match sent.map(Pending::wait) {
            Ok(Ok(reply)) => reply,
            Err((reason, detail)) => Reply { ok: false, reason: reason.into(), detail, seq: 0 },
            Ok(Err(error)) => {
                tracing::warn!("ROS-TCP: dropping a client: {error}");
                return outbox.cut();
            }
        };
        if let Some(name) = membership.name_of(&Topic::Reply) {
            membership.hub.wait_for(seq);
            let reply = json!({
                "input": input, "id": id, "ok": ok, "reason": reason, "detail": detail, "seq": seq
            });
            outbox.send(frame::encode(&name, &cdr::string(reply.to_string().as_bytes())));
        } else if !was_sent {
            // The daemon never saw it, so no event will tell.
            outbox.send(frame::error(&format!("in/{input}: {detail}")));
        }
    }
}
