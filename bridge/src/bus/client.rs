//! An ordinary client of a daemon: it sends inputs, and asks how things stand.

use std::time::Duration;

use dtapp::airspace::Airspace;
use dtapp_world::{Site, World};
use serde::Serialize;
use serde::de::DeserializeOwned;
use zenoh::qos::CongestionControl;
use zenoh::query;
use zenoh::sample::Sample;
use zenoh::{Session, Wait};

use super::asking::{Presence, Replies};
use super::{BusError, Keys, encoding_of, session};
use crate::settings::Settings;
use crate::wire::{
    BadInput, Clock, Encoding, Info, InputKind, Reader, Reply, TelemetryMessage, Terrain, Writer,
    ZoneMessage,
};

/// For a query that does not wait for the planner.
pub(super) const LOOKUP_TIMEOUT: Duration = Duration::from_secs(10);

/// Why a daemon cannot be talked to.
#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error("no daemon answers at {0}; start one with `dtapp serve`, or name it with --connect")]
    Unreachable(String),
    #[error("{endpoints} answers, but no daemon there serves `{airspace}`; check --airspace")]
    NoSuchAirspace { endpoints: String, airspace: String },
    #[error("the daemon did not answer on {0}")]
    NoReply(String),
    #[error("the daemon has stopped, or has dropped a client that did not read for 5 s")]
    Stopped,
    #[error("cannot read what the daemon sent")]
    Garbled(#[from] BadInput),
    #[error(transparent)]
    Bus(#[from] BusError),
}

impl From<zenoh::Error> for ClientError {
    fn from(error: zenoh::Error) -> Self {
        Self::Bus(error.into())
    }
}

/// A connection to the daemon of one airspace.
#[derive(Clone)]
pub struct Client {
    pub(super) session: Session,
    pub(super) keys: Keys,
    info: Info,
    presence: Presence,
    /// The token of the daemon process to wait for, when it is cut off.
    pub(super) awaited: Option<String>,
}

/// An input that is on its way. Inputs of one client reach the daemon in the order sent.
pub struct Pending(Replies);

impl Pending {
    pub fn wait(self) -> Result<Reply, ClientError> {
        read_reply(self.0.next()?, self.0.key())
    }
}

impl Client {
    /// Connects to `connect`, or else to where a daemon with these settings listens.
    pub fn connect(settings: &Settings) -> Result<Self, ClientError> {
        let local = |endpoint: &String| {
            endpoint.replace("/0.0.0.0:", "/127.0.0.1:").replace("/[::]:", "/[::1]:")
        };
        let endpoints = match &settings.connect[..] {
            [] => settings.listen.iter().map(local).collect(),
            given => given.to_vec(),
        };
        let session = session::connect(settings, &endpoints).map_err(|error| {
            if matches!(error, BusError::TlsFile(..)) {
                return error.into();
            }
            tracing::debug!("{error}");
            ClientError::Unreachable(endpoints.join(", "))
        })?;
        let keys = Keys::new(&settings.airspace);
        let presence = Presence::watch(&session, &keys)?;
        let info = look_up(&session, &keys.info()).map_err(|error| match error {
            ClientError::NoReply(_) => ClientError::NoSuchAirspace {
                endpoints: endpoints.join(", "),
                airspace: settings.airspace.clone(),
            },
            other => other,
        })?;
        Ok(Self { session, keys, info, presence, awaited: None })
    }

    /// What the daemon said of itself when we connected.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Sends an input that has one part.
    pub fn send(&self, kind: InputKind, message: &impl Serialize) -> Result<Reply, ClientError> {
        self.request(kind, Writer::new(Encoding::Json).part(message).finish())
    }

    pub fn send_zone(&self, zone: &ZoneMessage) -> Result<Reply, ClientError> {
        self.request(InputKind::Nfz, zone.write(Writer::new(Encoding::Json)).finish())
    }

    pub fn reset(&self) -> Result<Reply, ClientError> {
        self.request(InputKind::Reset, b"{}".into())
    }

    /// Sends an input as JSON, and waits for its reply.
    pub fn request(&self, kind: InputKind, json: Vec<u8>) -> Result<Reply, ClientError> {
        self.persist(|| self.relay(kind.as_str(), json.clone())?.wait())
    }

    /// Sends JSON as it is to `in/<name>`, and does not wait. `name` must be a valid id.
    pub fn relay(&self, name: &str, json: Vec<u8>) -> Result<Pending, ClientError> {
        let key = self.keys.input(name);
        let query = self.session.get(&key).payload(json).encoding(Encoding::Json.media_type());
        Ok(Pending(self.presence.ask(&key, query)?))
    }

    /// Sends the time, and asks for no reply.
    pub fn put_clock(&self, t: f64) -> Result<(), ClientError> {
        self.put(InputKind::Clock, Writer::new(Encoding::Json).part(&Clock { t }))
    }

    /// The same for a zone.
    pub fn put_zone(&self, zone: &ZoneMessage) -> Result<(), ClientError> {
        self.put(InputKind::Nfz, zone.write(Writer::new(Encoding::Json)))
    }

    /// The same for telemetry.
    pub fn put_telemetry(&self, telemetry: &TelemetryMessage) -> Result<(), ClientError> {
        self.put(InputKind::Telemetry, Writer::new(Encoding::Json).part(telemetry))
    }

    fn put(&self, kind: InputKind, json: Writer) -> Result<(), ClientError> {
        let put = self.session.put(self.keys.input(kind.as_str()), json.finish());
        Ok(put.congestion_control(CongestionControl::Block).wait()?)
    }

    /// The answer to a query that takes no payload, such as `heights`.
    pub fn look_up<T: DeserializeOwned>(&self, name: &str) -> Result<T, ClientError> {
        look_up(&self.session, &format!("{}/{name}", self.keys.prefix()))
    }

    /// The daemon's grid with its ground and its place on the Earth, but with no buildings or zones.
    pub fn bare_world(&self) -> anyhow::Result<World> {
        let Info { grid, geo_origin, start_time, .. } = self.current_info()?;
        let mut grid = grid.empty_grid()?;
        // Terrain always gives the origin an elevation.
        if geo_origin.is_some_and(|origin| origin.amsl.is_some()) {
            self.look_up::<Terrain>("terrain")?.lay_on(&mut grid)?;
        }
        Ok(World {
            airspace: Airspace::new(grid),
            site: Site { geo_origin, start_time, ..Site::default() },
        })
    }

    /// What the daemon says of itself now.
    pub fn current_info(&self) -> Result<Info, ClientError> {
        self.persist(|| self.look_up("info"))
    }

    /// The current trajectories, statuses and zones.
    pub(super) fn current_outputs(&self) -> Result<Vec<Sample>, ClientError> {
        let key = self.keys.output("**");
        self.persist(|| {
            let replies = self.presence.ask(&key, self.session.get(&key))?;
            let mut samples = Vec::new();
            while let Some(reply) = replies.next()? {
                let sample = reply.into_result();
                samples.push(sample.map_err(|_| ClientError::NoReply(key.to_string()))?);
            }
            if self.awaited.is_some() {
                // A broken link ends the replies just as their true end does.
                self.look_up::<Info>("info")?;
            }
            Ok(samples)
        })
    }
}

fn look_up<T: DeserializeOwned>(session: &Session, key: &str) -> Result<T, ClientError> {
    let replies = session.get(key).timeout(LOOKUP_TIMEOUT).wait()?;
    read_reply(replies.recv().ok(), key)
}

fn read_reply<T: DeserializeOwned>(
    reply: Option<query::Reply>,
    key: &str,
) -> Result<T, ClientError> {
    let sample = reply.and_then(|reply| reply.into_result().ok());
    let sample = sample.ok_or_else(|| ClientError::NoReply(key.into()))?;
    Ok(Reader::new(encoding_of(Some(sample.encoding())), &sample.payload().to_bytes())?.part()?)
}
