//! What waits to be written to one client, and the thread that writes it.

use std::io::{self, BufWriter, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::time::Duration;

use super::cdr::{self, Header, Pose};
use super::topic::Topic;
use super::{frame, spawn};
use crate::bus::Heard;
use crate::wire::{Encoding, Message, TrajectoryMessage};

/// The most messages that wait. A topic's whole state counts as one.
const CAPACITY: usize = 1 << 14;
/// A client that takes no byte for this long is dropped, as Zenoh would drop it.
const STALL: Duration = Duration::from_secs(5);
/// After this much silence a keep-alive goes out, so that each side learns if the other has gone.
const IDLE: Duration = Duration::from_secs(5);

/// A topic under the name that the client gave it, which is the only one that it listens to.
pub struct Subscription {
    pub name: String,
    pub topic: Topic,
}

enum Item {
    Frame(Vec<u8>),
    /// Shared by all clients, and encoded on each one's own thread.
    Outputs(Arc<Subscription>, Vec<Arc<Heard>>),
}

/// Sending never waits. The connection ends once every clone is dropped and all is written.
#[derive(Clone)]
pub struct Outbox {
    queue: SyncSender<Item>,
    stream: Arc<TcpStream>,
}

impl Outbox {
    pub fn open(stream: &TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(STALL))?;
        let (queue, items) = mpsc::sync_channel(CAPACITY);
        let stream = Arc::new(stream.try_clone()?);
        let writing = stream.clone();
        spawn("ros-tcp-write", move || {
            let mut out = BufWriter::new(&*writing);
            let error = write_all(&items, &mut out).err().map(|error| error.kind());
            if matches!(error, Some(io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut)) {
                tracing::warn!("ROS-TCP: dropping a client that has read nothing for {STALL:?}");
            }
            cut(&writing);
        })?;
        Ok(Self { queue, stream })
    }

    pub fn send(&self, frame: Vec<u8>) {
        self.push(Item::Frame(frame));
    }

    pub fn send_outputs(&self, subscription: &Arc<Subscription>, outputs: Vec<Arc<Heard>>) {
        self.push(Item::Outputs(subscription.clone(), outputs));
    }

    /// Ends the connection now.
    pub fn cut(&self) {
        cut(&self.stream);
    }

    fn push(&self, item: Item) {
        if let Err(TrySendError::Full(_)) = self.queue.try_send(item) {
            tracing::warn!("ROS-TCP: dropping a client that is {CAPACITY} messages behind");
            self.cut();
        }
    }
}

fn cut(stream: &TcpStream) {
    // It fails only if the connection has ended already.
    let _ = stream.shutdown(Shutdown::Both);
}

fn write_all(items: &Receiver<Item>, out: &mut impl Write) -> io::Result<()> {
    loop {
        let first = match items.recv_timeout(IDLE) {
            Ok(item) => item,
            Err(RecvTimeoutError::Timeout) => Item::Frame(frame::KEEP_ALIVE.into()),
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        for item in std::iter::once(first).chain(items.try_iter()) {
            match item {
                Item::Frame(frame) => out.write_all(&frame)?,
                Item::Outputs(to, outputs) => outputs.iter().try_for_each(|heard| {
                    out.write_all(&frame::encode(&to.name, &payload(&to.topic, heard)))
                })?,
            }
        }
        out.flush()?;
    }
}

fn payload(topic: &Topic, Heard { stamp, message, .. }: &Heard) -> Vec<u8> {
    match (topic, message) {
        (Topic::Path(_), Message::Trajectory(trajectory)) => path(trajectory),
        _ => cdr::string(&message.encode(*stamp, Encoding::Json)),
    }
}

/// A path has no field for an id, so its own `frame_id` names the mission.
fn path(trajectory: &TrajectoryMessage) -> Vec<u8> {
    let poses = trajectory.waypoints.iter().map(|waypoint| Pose {
        header: Header { t: waypoint.t, frame_id: "map" },
        position: waypoint.position,
        orientation: [0.0, 0.0, 0.0, 1.0],
    });
    cdr::path(&Header { t: trajectory.valid_from, frame_id: &trajectory.mission }, poses)
}
