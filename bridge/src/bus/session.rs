//! Opens Zenoh sessions that reach no further than they are told to.

use std::fs::File;
use std::io;
use std::net::TcpListener;

use serde_json::{Value, json};
use zenoh::bytes::ZBytes;
use zenoh::key_expr::KeyExpr;
use zenoh::query::Query;
use zenoh::{Config, Session, Wait};

use super::exposure;
use crate::settings::{Settings, ZenohMode};
use crate::terminal::plain;
use crate::wire::{Encoding, MAX_MESSAGE_BYTES};

/// Up to here an oversized message is taken in and refused by name. Beyond, Zenoh discards it.
const MAX_TRANSPORT_BYTES: usize = 4 * MAX_MESSAGE_BYTES;
/// How often to pick a free port, should another process take it before Zenoh does.
const PORT_ATTEMPTS: usize = 3;

/// Why the bus cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum BusError {
    #[error(
        "{0} is in use, perhaps by another dtapp or a Zenoh router; choose another port with --listen"
    )]
    PortTaken(String),
    #[error("cannot listen on {0}: {1}")]
    Listen(String, io::Error),
    #[error("the Zenoh config names {0:?}, which cannot be read from this working directory: {1}")]
    TlsFile(String, io::Error),
    #[error("Zenoh: {0}")]
    Zenoh(String),
}

impl From<zenoh::Error> for BusError {
    fn from(error: zenoh::Error) -> Self {
        // Zenoh ends each message with the source file that raised it.
        let text = error.to_string();
        Self::Zenoh(text.split(" at /").next().unwrap_or_default().into())
    }
}

/// Opens the daemon's session. Also returns the endpoints that it listens on, with ports for 0.
pub fn listen(settings: &Settings) -> Result<(Session, Vec<String>), BusError> {
    let mode = settings.zenoh_mode;
    let wanted = if mode == ZenohMode::Client { &[][..] } else { &settings.listen };
    // Peers behind one router find each other by gossip.
    let gossips = settings.scouting || !settings.connect.is_empty() || mode == ZenohMode::Router;
    let mut config = configure(settings, mode, &settings.connect)?;
    config.insert_json5("scouting/multicast/enabled", &settings.scouting.to_string())?;
    suggest(&mut config, "scouting/gossip/enabled", &json!(gossips))?;
    for endpoint in exposure::unguarded(wanted, &config) {
        tracing::warn!(
            "{endpoint:?} is open beyond this machine without mutual TLS and access control: \
             whoever reaches it can steer the fleet; see --zenoh-config"
        );
    }
    let mut attempts = 1;
    loop {
        let endpoints: Vec<_> = wanted.iter().map(probe).collect::<Result<_, _>>()?;
        config.insert_json5("listen/endpoints", &json!(endpoints).to_string())?;
        match zenoh::open(config.clone()).wait() {
            Err(_) if endpoints != wanted && attempts < PORT_ATTEMPTS => attempts += 1,
            opened => return Ok((opened?, endpoints)),
        }
    }
}

/// Tries a TCP or TLS endpoint first, since Zenoh's error is only text and it does not tell which
/// port it got for 0.
fn probe(endpoint: impl AsRef<str>) -> Result<String, BusError> {
    let endpoint = endpoint.as_ref();
    let Some((protocol @ ("tcp" | "tls"), rest)) = endpoint.split_once('/') else {
        return Ok(endpoint.into());
    };
    let (address, options) = rest.split_at(rest.find(['?', '#']).unwrap_or(rest.len()));
    match TcpListener::bind(address).and_then(|listener| listener.local_addr()) {
        Ok(bound) => Ok(match address.strip_suffix(":0") {
            // A client checks the certificate against the host as it is written.
            Some(host) if protocol == "tls" => format!("tls/{host}:{}{options}", bound.port()),
            Some(_) => format!("tcp/{bound}{options}"),
            None => endpoint.into(),
        }),
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => {
            Err(BusError::PortTaken(endpoint.into()))
        }
        Err(error) => Err(BusError::Listen(endpoint.into(), error)),
    }
}

/// Opens a client's session to the first of these endpoints that answers.
pub(super) fn connect(settings: &Settings, endpoints: &[String]) -> Result<Session, BusError> {
    let mut config = configure(settings, ZenohMode::Client, endpoints)?;
    config.insert_json5("listen/endpoints", "[]")?;
    config.insert_json5("scouting/multicast/enabled", "false")?;
    Ok(zenoh::open(config).wait()?)
}

/// What all sessions have in common, on top of the user's Zenoh config file.
fn configure(settings: &Settings, mode: ZenohMode, connect: &[String]) -> Result<Config, BusError> {
    let file = settings.zenoh_config.as_ref().map(Config::from_file);
    let mut config = file.transpose()?.unwrap_or_default();
    // Zenoh would only say that it is unable to connect.
    let own = match mode {
        ZenohMode::Client => ["connect_certificate", "connect_private_key"],
        _ => ["listen_certificate", "listen_private_key"],
    };
    for key in ["root_ca_certificate"].into_iter().chain(own) {
        let path = config.get_json(&format!("transport/link/tls/{key}"))?;
        if let Ok(path) = serde_json::from_str::<String>(&path) {
            File::open(&path).map_err(|error| BusError::TlsFile(path, error))?;
        }
    }
    config.insert_json5("mode", &json!(mode).to_string())?;
    config.insert_json5("connect/endpoints", &json!(connect).to_string())?;
    // Batching holds a message back for up to a millisecond, which is our whole budget. Unlike
    // `express`, this also covers the message that ends a query.
    config.insert_json5("transport/link/tx/queue/batching/enabled", "false")?;
    suggest(&mut config, "transport/link/rx/max_message_size", &json!(MAX_TRANSPORT_BYTES))?;
    Ok(config)
}

/// Sets a key that the user's file has left at Zenoh's default.
fn suggest(config: &mut Config, key: &str, value: &Value) -> zenoh::Result<()> {
    if config.get_json(key)? == Config::default().get_json(key)? {
        config.insert_json5(key, &value.to_string())?;
    }
    Ok(())
}

/// Bincode where a sample says so, and otherwise JSON.
pub fn encoding_of(label: Option<&zenoh::bytes::Encoding>) -> Encoding {
    // Bindings put a label that Zenoh does not know either alone or after one that it does.
    let says_bincode = label.is_some_and(|label| {
        label.to_string().split(';').any(|part| part == Encoding::Bincode.media_type())
    });
    if says_bincode { Encoding::Bincode } else { Encoding::Json }
}

/// Sends one of the answers to a query.
pub fn reply(query: &Query, key: KeyExpr<'static>, payload: ZBytes, encoding: Encoding) {
    let reply = query.reply(key, payload).encoding(encoding.media_type()).express(true);
    if let Err(error) = reply.wait() {
        tracing::warn!("cannot reply to a query: {}", plain(&error.to_string()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tls_endpoint_gets_a_port_and_keeps_its_host_and_options() {
        let endpoint = probe("tls/localhost:0#so_sndbuf=4096").unwrap();
        let rest = endpoint.strip_prefix("tls/localhost:").unwrap();
        assert_ne!(rest.strip_suffix("#so_sndbuf=4096").unwrap().parse::<u16>().unwrap(), 0);
    }
}
