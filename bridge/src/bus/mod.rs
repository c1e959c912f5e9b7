//! Zenoh: the keys, the sessions, and the client that commands reach a daemon with.

mod asking;
mod client;
mod exposure;
mod feed;
mod keys;
mod outage;
mod session;

pub use client::{Client, ClientError, Pending};
pub use feed::{Feed, Heard};
pub use keys::Keys;
pub use session::{BusError, encoding_of, listen, reply};
