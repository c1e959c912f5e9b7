//! Clients that are turned away, and must learn why.

use std::io::{self, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{self, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use super::{frame, spawn};

/// How long a connection stays open after its last error. The connector writes before it reads, and
/// a write to a closed connection fails and takes the unread error with it.
pub const LINGER: Duration = Duration::from_secs(2);
/// The most that linger. Any more are closed at once.
const MAX_LINGERING: usize = 256;

pub struct Refusals(SyncSender<(TcpStream, Instant)>);

impl Refusals {
    pub fn start() -> io::Result<Self> {
        let (lingering, queue) = mpsc::sync_channel::<(TcpStream, Instant)>(MAX_LINGERING);
        spawn("ros-tcp-refuse", move || {
            for (_open, since) in queue {
                thread::sleep(LINGER.saturating_sub(since.elapsed()));
            }
        })?;
        Ok(Self(lingering))
    }

    pub fn turn_away(&self, mut stream: TcpStream, why: &str) {
        // A client that has gone already needs no telling.
        let _ = stream.write_all(&[frame::handshake(), frame::error(why)].concat());
        let _ = stream.shutdown(Shutdown::Write);
        let _ = self.0.try_send((stream, Instant::now()));
    }
}
