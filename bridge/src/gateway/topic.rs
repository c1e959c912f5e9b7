//! The topics that the gateway serves. A name may be written with or without its first slash.

use dtapp::airspace::Id;
use serde_json::{Value, json};

use crate::wire::{InputKind, Message};

const STRING: &str = "std_msgs/String";

/// A topic that a client can subscribe to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Topic {
    Trajectory,
    Status,
    Nfz,
    Event,
    /// The answers to the client's own inputs.
    Reply,
    /// The bus's `info`, once.
    Info,
    /// The trajectories of one mission, or of all.
    Path(Option<Id>),
}

impl Topic {
    /// `info` is last, since the connector subscribes in the order in which it has learnt of topics.
    const NAMED: [(&str, Self); 7] = [
        ("trajectory", Self::Trajectory),
        ("status", Self::Status),
        ("nfz", Self::Nfz),
        ("event", Self::Event),
        ("reply", Self::Reply),
        ("path", Self::Path(None)),
        ("info", Self::Info),
    ];

    pub fn parse(name: &str) -> Option<Self> {
        let name = relative(name).strip_prefix("dtapp/out/")?;
        match name.strip_prefix("path/") {
            Some(mission) => Some(Self::Path(Some(mission.parse().ok()?))),
            None => Self::NAMED.into_iter().find(|(own, _)| *own == name).map(|(_, topic)| topic),
        }
    }

    pub fn message_type(&self) -> &'static str {
        if matches!(self, Self::Path(_)) { "nav_msgs/Path" } else { STRING }
    }

    pub fn carries(&self, message: &Message) -> bool {
        match (self, message) {
            (Self::Path(Some(mission)), Message::Trajectory(own)) => {
                mission.as_str() == own.mission
            }
            (Self::Trajectory | Self::Path(None), Message::Trajectory(_))
            | (Self::Status, Message::Status(_))
            | (Self::Nfz, Message::Zone { .. })
            | (Self::Event, Message::Event(_)) => true,
            _ => false,
        }
    }
}

pub fn relative(name: &str) -> &str {
    name.strip_prefix('/').unwrap_or(name)
}

/// The fields of the answer to `__topic_list`.
pub fn list() -> Value {
    let inputs = InputKind::ALL.map(|kind| (format!("/dtapp/in/{}", kind.as_str()), STRING));
    let outputs =
        Topic::NAMED.map(|(name, own)| (format!("/dtapp/out/{name}"), own.message_type()));
    let clock = [("/clock".to_owned(), "rosgraph_msgs/Clock")];
    let (topics, types): (Vec<_>, Vec<_>) = inputs.into_iter().chain(clock).chain(outputs).unzip();
    json!({"topics": topics, "types": types})
}
