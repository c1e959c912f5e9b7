//! A client that writes and reads frames as Unity's ROS-TCP-Connector does.

use std::io::{self, Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::harness::{Daemon, HANG, Process};

pub const FREE_PORT: &str = "127.0.0.1:0";
pub const CDR: [u8; 4] = [0, 1, 0, 0];

/// A daemon with a gateway, and the gateway's address.
pub fn serve(args: &[&str]) -> (Daemon, String) {
    let daemon = Daemon::start(&[&["--ros-tcp", FREE_PORT], args].concat());
    let address = address_of(&daemon.process);
    (daemon, address)
}

pub fn address_of(process: &Process) -> String {
    let mut lines = std::iter::repeat_with(|| process.line());
    lines.find_map(|line| Some(line.strip_prefix("ROS-TCP on ")?.to_owned())).unwrap()
}

fn counted(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

pub fn frame(name: &str, payload: &[u8]) -> Vec<u8> {
    [counted(format!("{name}\0").as_bytes()), counted(payload)].concat()
}

pub fn string(text: impl ToString) -> Vec<u8> {
    [CDR.into(), counted((text.to_string() + "\0").as_bytes())].concat()
}

/// A clock message, or the start of one with a header.
pub fn stamp(milliseconds: u32) -> Vec<u8> {
    let (seconds, nanos) = (milliseconds / 1000, milliseconds % 1000 * 1_000_000);
    [CDR, seconds.to_le_bytes(), nanos.to_le_bytes()].concat()
}

#[derive(Debug)]
pub struct Frame {
    pub name: String,
    pub payload: Vec<u8>,
}

impl Frame {
    /// The fields of a command, or the JSON in a string.
    pub fn json(&self) -> Value {
        if self.name.starts_with("__") {
            return serde_json::from_slice(&self.payload).unwrap();
        }
        let text = &self.payload[8..self.payload.len() - 1];
        assert_eq!(self.payload, string(str::from_utf8(text).unwrap()));
        serde_json::from_slice(text).unwrap()
    }
}

pub struct Unity(pub TcpStream);

impl Unity {
    /// Connects, and subscribes to these strings under `/dtapp/out/`.
    pub fn connect(address: &str, outputs: &[&str]) -> Self {
        let mut unity = Self(TcpStream::connect(address).unwrap());
        unity.0.set_nodelay(true).unwrap();
        unity.0.set_read_timeout(Some(HANG)).unwrap();
        let handshake = unity.next();
        assert_eq!(handshake.name, "__handshake");
        assert_eq!(
            handshake.json(),
            json!({"version": "v0.7.0", "metadata": r#"{"protocol":"ROS2"}"#})
        );
        for name in outputs {
            unity.subscribe(&format!("/dtapp/out/{name}"), "std_msgs/String");
        }
        unity
    }

    pub fn send(&mut self, name: &str, payload: &[u8]) {
        self.0.write_all(&frame(name, payload)).unwrap();
    }

    pub fn command(&mut self, name: &str, fields: Value) {
        self.send(name, format!("{fields}\0").as_bytes());
    }

    pub fn subscribe(&mut self, topic: &str, message_name: &str) {
        self.command("__subscribe", json!({"topic": topic, "message_name": message_name}));
    }

    /// Sends an input, and returns its reply and the frames before that.
    pub fn ask(&mut self, input: &str, payload: impl ToString) -> (Value, Vec<Frame>) {
        self.send(&format!("/dtapp/in/{input}"), &string(payload));
        self.until("/dtapp/out/reply")
    }

    /// The frames that the gateway has to send for all that it has been sent.
    pub fn settle(&mut self) -> Vec<Frame> {
        self.command("__topic_list", json!({}));
        self.until("__topic_list").1
    }

    /// The next message on a topic, and the frames before it.
    pub fn until(&mut self, name: &str) -> (Value, Vec<Frame>) {
        let mut before = Vec::new();
        loop {
            match self.next() {
                frame if frame.name == name => return (frame.json(), before),
                frame => before.push(frame),
            }
        }
    }

    pub fn next(&mut self) -> Frame {
        self.try_next().expect("a frame should come")
    }

    pub fn try_next(&mut self) -> io::Result<Frame> {
        loop {
            let (name, payload) = (self.read_counted()?, self.read_counted()?);
            if !name.is_empty() {
                return Ok(Frame { name: String::from_utf8(name).unwrap(), payload });
            }
        }
    }

    fn read_counted(&mut self) -> io::Result<Vec<u8>> {
        let mut length = [0; 4];
        self.0.read_exact(&mut length)?;
        let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
        self.0.read_exact(&mut bytes).map(|()| bytes)
    }
}

pub fn names(frames: &[Frame]) -> Vec<&str> {
    frames.iter().map(|frame| frame.name.as_str()).collect()
}
