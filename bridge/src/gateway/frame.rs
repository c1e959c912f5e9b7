//! The connector's frames: a name and a payload, each after its length as a little-endian u32.

use std::io::{self, Read};

use serde_json::{Value, json};

/// A longer name means that this is another protocol, or that the stream is out of step.
const MAX_NAME_BYTES: u32 = 1024;

/// A frame with no name and no payload.
pub const KEEP_ALIVE: [u8; 8] = [0; 8];

/// All of a frame but its payload.
#[derive(Debug, PartialEq, Eq)]
pub struct Head {
    pub name: String,
    pub payload_bytes: usize,
}

impl Head {
    pub fn read(stream: &mut impl Read) -> io::Result<Self> {
        let name_bytes = read_u32(stream)?;
        if name_bytes > MAX_NAME_BYTES {
            let problem = format!("this is not ROS-TCP: a topic's name of {name_bytes} bytes");
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        let mut name = vec![0; name_bytes as usize];
        stream.read_exact(&mut name)?;
        let name = String::from_utf8_lossy(without_nul(&name)).into_owned();
        Ok(Self { name, payload_bytes: read_u32(stream)? as usize })
    }

    /// Reads the whole payload, and keeps its first `keep` bytes.
    pub fn payload(&self, stream: &mut impl Read, keep: usize) -> io::Result<Vec<u8>> {
        let (mut payload, mut kept) = (stream.take(self.payload_bytes as u64), Vec::new());
        payload.by_ref().take(keep as u64).read_to_end(&mut kept)?;
        io::copy(&mut payload, &mut io::sink())?;
        if payload.limit() == 0 { Ok(kept) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }
}

fn read_u32(stream: &mut impl Read) -> io::Result<u32> {
    let mut bytes = [0; 4];
    stream.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes))
}

/// Unity ends names and commands with a NUL.
pub fn without_nul(bytes: &[u8]) -> &[u8] {
    bytes.strip_suffix(b"\0").unwrap_or(bytes)
}

/// A frame for Unity, which ignores one whose name ends with a NUL.
pub fn encode(name: &str, payload: &[u8]) -> Vec<u8> {
    let length = |bytes: &[u8]| (bytes.len() as u32).to_le_bytes();
    [&length(name.as_bytes()), name.as_bytes(), &length(payload), payload].concat()
}

pub fn command(name: &str, fields: &Value) -> Vec<u8> {
    encode(name, fields.to_string().as_bytes())
}

pub fn handshake() -> Vec<u8> {
    command("__handshake", &json!({"version": "v0.7.0", "metadata": r#"{"protocol":"ROS2"}"#}))
}

/// An error for Unity's console.
pub fn error(text: &str) -> Vec<u8> {
    command("__error", &json!({"text": format!("dtapp: {text}")}))
}
