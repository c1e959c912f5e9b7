//! Inputs that were written by someone else, sent on without waiting for each reply.

use dtapp::airspace::Id;
use zenoh::Wait;
use zenoh::handlers::FifoChannelHandler;
use zenoh::qos::CongestionControl;
use zenoh::query::{self, ConsolidationMode};

use super::client::{REQUEST_TIMEOUT, read_reply};
use super::{Client, ClientError};
use crate::wire::{Clock, Encoding, InputKind, Reply, Writer};

/// An input that is on its way. Inputs of one client reach the daemon in the order sent.
pub struct Pending {
    key: String,
    replies: FifoChannelHandler<query::Reply>,
}

impl Pending {
    pub fn wait(self) -> Result<Reply, ClientError> {
        read_reply(self.replies.recv().ok(), &self.key)
    }
}

impl Client {
    /// Sends JSON as it is to `in/<name>`. The daemon judges both.
    pub fn relay(&self, name: &Id, json: Vec<u8>) -> Result<Pending, ClientError> {
        let key = self.keys.input(name.as_str());
        let replies = (self.session.get(&key).payload(json).encoding(Encoding::Json.media_type()))
            .consolidation(ConsolidationMode::None)
            .timeout(REQUEST_TIMEOUT)
            .wait()?;
        Ok(Pending { key: key.to_string(), replies })
    }

    /// Sends the time, and asks for no reply.
    pub fn put_clock(&self, t: f64) -> Result<(), ClientError> {
        let json = Writer::new(Encoding::Json).part(&Clock { t }).finish();
        let put = self.session.put(self.keys.input(InputKind::Clock.as_str()), json);
        Ok(put.congestion_control(CongestionControl::Block).wait()?)
    }
}
