//! The sockets. Each link has a thread that reads it. The `mavlink` crate's own connections answer
//! only the last sender, so only its codec is used.

use std::fmt;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use dtapp::airspace::Id;
use mavlink::dialects::common::MavMessage;
use mavlink::error::MessageReadError;
use mavlink::{MavHeader, MavlinkReader};

use super::Event;

/// Between two attempts to connect, and the most that one may take.
const RETRY: Duration = Duration::from_millis(500);
/// A simulator that takes no bytes for this long is connected to anew, so that it holds up no other.
const WRITE_TIMEOUT: Duration = Duration::from_millis(20);
const MAX_DATAGRAM_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Transport {
    /// We connect.
    Tcp,
    /// We listen, and answer each sender.
    Udp,
}

/// `[NAME=]tcp:HOST:PORT` or `[NAME=]udp:HOST:PORT`.
#[derive(Clone, Debug)]
pub struct Link {
    /// For its vehicle.
    pub name: Option<Id>,
    transport: Transport,
    address: SocketAddr,
}

impl FromStr for Link {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, rest) = text.split_once('=').map_or((None, text), |(a, b)| (Some(a), b));
        let name = name.map(str::parse).transpose().map_err(|why| format!("in its name: {why}"))?;
        let (transport, address) = match rest.split_once(':') {
            Some(("tcp", address)) => (Transport::Tcp, address),
            Some(("udp", address)) => (Transport::Udp, address),
            _ => return Err("expected tcp:HOST:PORT or udp:HOST:PORT".into()),
        };
        let found = address.to_socket_addrs().map_err(|why| format!("not a HOST:PORT: {why}"))?;
        // Both simulators speak IPv4 alone, and `localhost` may give ::1 first.
        let address = found.min_by_key(SocketAddr::is_ipv6).ok_or("its host has no address")?;
        Ok(Self { name, transport, address })
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.transport == Transport::Tcp { "tcp" } else { "udp" };
        write!(f, "{scheme}:{}", self.address)
    }
}

/// The way back to a sender.
#[derive(Clone, Debug)]
pub enum Route {
    Stream(Arc<TcpStream>),
    Datagram(Arc<UdpSocket>, SocketAddr),
}

impl Route {
    /// What tells the senders on one link apart.
    pub fn sender(&self) -> Option<SocketAddr> {
        if let Self::Datagram(_, sender) = self { Some(*sender) } else { None }
    }

    /// A frame that cannot be sent is like one that was lost: the silence that follows is reported.
    pub fn send(&self, frame: &[u8]) {
        let sent = match self {
            Self::Stream(stream) => (&**stream).write_all(frame).inspect_err(|_| {
                stream.shutdown(Shutdown::Both).ok();
            }),
            Self::Datagram(socket, sender) => socket.send_to(frame, sender).map(drop),
        };
        sent.unwrap_or_else(|error| tracing::trace!("cannot send a MAVLink frame: {error}"));
    }
}

/// One message from a link.
pub struct Packet {
    /// The link's place on the command line.
    pub link: usize,
    pub route: Route,
    pub header: MavHeader,
    pub message: MavMessage,
    pub arrived: Instant,
}

impl Link {
    fn is_loopback(&self) -> bool {
        self.address.ip().to_canonical().is_loopback()
    }

    /// What to warn of, before any link is opened.
    pub fn exposure(&self) -> Option<String> {
        (!self.is_loopback()).then(|| {
            format!(
                "{self} is beyond this machine, and MAVLink has no authentication. Whatever \
                 answers there will be armed and flown: dtapp must not fly real aircraft"
            )
        })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        (self.transport, self.address) == (other.transport, other.address)
    }

    /// Passes its messages on until the process ends.
    pub(super) fn open(&self, index: usize, events: SyncSender<Event>) -> anyhow::Result<()> {
        let (link, reader) = (self.clone(), Reader { link: index, events });
        let thread = thread::Builder::new().name("mavlink-link".into());
        match self.transport {
            Transport::Tcp => thread.spawn(move || link.keep_connected(&reader))?,
            Transport::Udp => {
                let socket = UdpSocket::bind(self.address).with_context(|| {
                    format!("cannot listen on {self}; is a ground station listening there?")
                })?;
                thread.spawn(move || reader.read_datagrams(&Arc::new(socket)))?
            }
        };
        Ok(())
    }

    fn keep_connected(&self, reader: &Reader) {
        let mut was_told = false;
        loop {
            match self.connect() {
                Ok(stream) => {
                    was_told = false;
                    reader.read(MavlinkReader::new(&*stream), &Route::Stream(stream.clone()));
                }
                Err(error) if !std::mem::replace(&mut was_told, true) => {
                    tracing::warn!("waiting for a simulator on {self}: {error}");
                }
                Err(_) => {}
            }
            thread::sleep(RETRY);
        }
    }

    fn connect(&self) -> io::Result<Arc<TcpStream>> {
        let stream = TcpStream::connect_timeout(&self.address, RETRY)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
        Ok(Arc::new(stream))
    }
}

struct Reader {
    link: usize,
    events: SyncSender<Event>,
}

impl Reader {
    fn read_datagrams(&self, socket: &Arc<UdpSocket>) {
        let mut buffer = vec![0; MAX_DATAGRAM_BYTES];
        loop {
            match socket.recv_from(&mut buffer) {
                Ok((length, sender)) => self.read(
                    MavlinkReader::with_capacity(length, &buffer[..length]),
                    &Route::Datagram(socket.clone(), sender),
                ),
                // Windows tells here of an earlier datagram that found nobody listening.
                Err(error) => tracing::debug!("cannot receive a datagram: {error}"),
            }
        }
    }

    /// Reads to the end of the bytes. Autopilots send much that is outside the common dialect, and
    /// that is passed over.
    fn read(&self, mut frames: MavlinkReader<impl Read>, route: &Route) {
        loop {
            match frames.read_any_message() {
                Ok((header, message)) => {
                    let (link, route, arrived) = (self.link, route.clone(), Instant::now());
                    let packet = Packet { link, route, header, message, arrived };
                    if self.events.send(Event::Packet(Box::new(packet))).is_err() {
                        return;
                    }
                }
                Err(MessageReadError::Parse(error)) => tracing::debug!("MAVLink: {error}"),
                Err(MessageReadError::Io(_)) => return,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_beyond_loopback_is_warned_of_and_a_bad_one_is_explained() {
        let link = |text: &str| text.parse::<Link>();
        for local in ["tcp:127.0.0.1:5760", "a=udp:127.0.0.2:14540", "udp:[::1]:14540"] {
            assert_eq!(link(local).unwrap().exposure(), None);
        }
        for open in ["udp:0.0.0.0:14540", "tcp:192.0.2.1:5760"] {
            assert!(link(open).unwrap().exposure().unwrap().contains("real aircraft"));
        }
        assert!(link("serial:/dev/ttyACM0:57600").unwrap_err().contains("tcp:HOST:PORT"));
        assert!(link("tcp:5760").unwrap_err().contains("HOST:PORT"));
        assert!(link("a b=tcp:127.0.0.1:5760").unwrap_err().contains("name"));
    }
}
