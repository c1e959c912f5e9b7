//! The ROS-TCP gateway: an ordinary bus client that serves Unity's ROS-TCP-Connector.
//!
//! ```text
//! Unity ─> connection ─> bus ─> daemon ─> bus ─> hub ─> outbox ─> Unity
//! ```
//!
//! Whatever goes wrong, be it a slow reader or a lost daemon, the connection is closed. Unity
//! then connects again and gets the current state, so there is one way to recover.

mod cdr;
mod connection;
mod frame;
mod hub;
mod outbox;
mod refusals;
mod replies;
mod state;
mod topic;
mod unetyemu;
#[cfg(test)]
mod vectors;

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use anyhow::Context;

use crate::bus::{Client, ClientError, Feed};
use crate::lock::locked;
use crate::settings::Settings;
use crate::terminal::plain;
use hub::Hub;
use refusals::Refusals;

/// Between attempts to reach the daemon, or to accept a client.
const RETRY: Duration = Duration::from_millis(250);

/// The hub of the current link to the daemon, if there is one.
type Link = Arc<Mutex<Option<Arc<Hub>>>>;

/// A port that is ours, and is not yet served.
pub struct Gateway(TcpListener);

impl Gateway {
    /// Where the connector looks unless it is told otherwise.
    pub const DEFAULT_ADDRESS: &str = "127.0.0.1:10000";

    /// Takes the port of the setting `ros_tcp`, unless that is `off`.
    pub fn bind(settings: &Settings) -> anyhow::Result<Option<Self>> {
        let address = &settings.ros_tcp;
        let bind = || {
            TcpListener::bind(address).map(Self).with_context(|| {
                format!("cannot serve ROS-TCP on {address:?}; --ros-tcp takes a free HOST:PORT")
            })
        };
        (address != "off").then(bind).transpose()
    }

    /// Serves clients until the process ends, for the daemon that the settings lead a client to.
    /// If that daemon is there, the link is up when this returns.
    pub fn start(self, settings: Settings) -> io::Result<SocketAddr> {
        let (address, link) = (self.0.local_addr()?, Link::default());
        if !address.ip().to_canonical().is_loopback() {
            tracing::warn!(
                "ROS-TCP on {address} is open beyond this machine, and has no authentication: \
                 whoever reaches it can steer the fleet"
            );
        }
        let (accepting, unetyemu) = (link.clone(), settings.unetyemu);
        let first = join(&settings, &link);
        spawn("ros-tcp-link", move || keep_linked(first, &settings, &link))?;
        let refusals = Refusals::start()?;
        spawn("ros-tcp-accept", move || {
            for stream in self.0.incoming() {
                if let Err(error) =
                    stream.and_then(|stream| admit(stream, &accepting, &refusals, unetyemu))
                {
                    tracing::warn!("ROS-TCP: cannot accept a client: {error}");
                    thread::sleep(RETRY);
                }
            }
        })?;
        Ok(address)
    }
}

fn join(settings: &Settings, link: &Link) -> Result<(Arc<Hub>, Feed), ClientError> {
    let client = Client::connect(settings)?;
    let mut feed = Feed::with_state(&client)?;
    let hub = Arc::new(Hub::new(client, feed.through(0)?));
    *locked(link) = Some(hub.clone());
    Ok((hub, feed))
}

fn keep_linked(first: Result<(Arc<Hub>, Feed), ClientError>, settings: &Settings, link: &Link) {
    let (mut joined, mut was_told) = (first, false);
    loop {
        let error = match joined {
            Ok((hub, mut feed)) => loop {
                match feed.next() {
                    Ok(heard) => hub.publish(heard),
                    Err(error) => {
                        *locked(link) = None;
                        hub.close();
                        was_told = false;
                        break error;
                    }
                }
            },
            Err(error) => error,
        };
        if !std::mem::replace(&mut was_told, true) {
            tracing::warn!("ROS-TCP: waiting for the daemon: {}", plain(&error.to_string()));
        }
        thread::sleep(RETRY);
        joined = join(settings, link).inspect(|_| tracing::info!("ROS-TCP: the daemon answers"));
    }
}

fn admit(stream: TcpStream, link: &Link, refusals: &Refusals, unetyemu: bool) -> io::Result<()> {
    let hub = locked(link).clone();
    let membership = hub.ok_or("the gateway cannot reach its daemon").and_then(|hub| hub.admit());
    match membership {
        Ok(membership) => {
            spawn("ros-tcp-read", move || connection::serve(&stream, &membership, unetyemu))
        }
        Err(why) => {
            refusals.turn_away(stream, why);
            Ok(())
        }
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().name(name.into()).spawn(work).map(drop)
}
