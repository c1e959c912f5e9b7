//! One client: reads its frames, and acts on those that concern us.

use std::io::{self, BufReader, Read};
use std::net::TcpStream;
use std::sync::mpsc::{self, SyncSender};
use std::thread;

use dtapp::airspace::Id;
use serde::Deserialize;

use super::cdr;
use super::frame::{self, Head};
use super::hub::Membership;
use super::outbox::{Outbox, Subscription};
use super::refusals::LINGER;
use super::replies::{self, Owed};
use super::topic::{self, Topic};
use super::unetyemu::{self, Scene};
use crate::terminal::plain;
use crate::wire::{BadInput, ById, Clock, Encoding, InputKind, MAX_MESSAGE_BYTES, Reader, clipped};

/// The most inputs that wait for an answer. Beyond it the client is not read, so none is lost.
const MAX_OWED: usize = 4096;
const MAX_COMMAND_BYTES: usize = 4096;
/// Large enough to drain a camera in few system calls.
const READ_BUFFER_BYTES: usize = 1 << 16;
const NOT_ROS_2: &str = "check its type, and that Robotics > ROS Settings > Protocol is ROS2";

pub fn serve(stream: &TcpStream, membership: &Membership, unetyemu: bool) {
    let peer = stream.peer_addr().map_or_else(|_| "a client".into(), |peer| peer.to_string());
    tracing::info!("ROS-TCP: {peer} has connected");
    let ended = Outbox::open(stream).and_then(|outbox| {
        outbox.send(frame::handshake());
        membership.attach(outbox.clone());
        let (owed, unanswered) = mpsc::sync_channel(MAX_OWED);
        let (outbox, scene) = (&outbox, unetyemu.then(Scene::default));
        thread::scope(|scope| {
            let answering = thread::Builder::new().name("ros-tcp-reply".into());
            answering.spawn_scoped(scope, || replies::answer(unanswered, membership, outbox))?;
            let mut connection =
                Connection { membership, outbox, owed, scene, expects_service: false };
            let mut stream = BufReader::with_capacity(READ_BUFFER_BYTES, stream);
            loop {
                connection.take_frame(&mut stream).inspect_err(|error| {
                    if error.kind() == io::ErrorKind::InvalidData {
                        connection.complain(&error.to_string());
                        thread::sleep(LINGER);
                    }
                })?;
            }
        })
    });
    let Err::<std::convert::Infallible, _>(error) = ended;
    match error.kind() {
        io::ErrorKind::UnexpectedEof => tracing::info!("ROS-TCP: {peer} has left"),
        _ => tracing::info!("ROS-TCP: {peer} has left: {}", plain(&error.to_string())),
    }
}

struct Connection<'a> {
    membership: &'a Membership,
    outbox: &'a Outbox,
    owed: SyncSender<Owed>,
    scene: Option<Scene>,
    /// Whether the next frame belongs to a service call, whatever its name.
    expects_service: bool,
}

#[derive(Deserialize)]
struct Registration {
    topic: String,
    #[serde(default)]
    message_name: String,
}

impl Connection<'_> {
    fn take_frame(&mut self, stream: &mut impl Read) -> io::Result<()> {
        let head = Head::read(stream)?;
        let name = topic::relative(&head.name);
        if name.is_empty() || std::mem::take(&mut self.expects_service) {
            head.payload(stream, 0).map(drop)
        } else if name.starts_with("__") {
            self.command(name, &head.payload(stream, MAX_COMMAND_BYTES)?)
        } else if let Some(input) = name.strip_prefix("dtapp/in/") {
            let fits = head.payload_bytes <= MAX_MESSAGE_BYTES + cdr::STRING_OVERHEAD_BYTES;
            let payload = head.payload(stream, if fits { usize::MAX } else { 0 })?;
            let too_large = || BadInput::TooLarge(head.payload_bytes).to_string();
            let not_text = || format!("this is not a std_msgs/String; {NOT_ROS_2}");
            self.input(
                input,
                cdr::read_string(&payload)
                    .ok_or_else(|| if fits { not_text() } else { too_large() }),
            )
        } else if name == "clock" || (self.scene.is_some() && unetyemu::tells_time(name)) {
            let Some(t) = cdr::read_stamp(&head.payload(stream, cdr::STAMP_BYTES)?) else {
                self.complain(&format!("{name} holds no time; {NOT_ROS_2}"));
                return Ok(());
            };
            self.tick(t)
        } else {
            head.payload(stream, 0).map(drop)
        }
    }

    fn command(&mut self, name: &str, payload: &[u8]) -> io::Result<()> {
        match (name, serde_json::from_slice::<Registration>(frame::without_nul(payload))) {
            ("__subscribe", Ok(registration)) => return self.subscribe(registration),
            ("__remove_subscriber", Ok(Registration { topic, .. })) => {
                self.membership.unsubscribe(&topic);
                self.scene.iter_mut().for_each(|scene| scene.remove(&topic));
            }
            ("__subscribe" | "__remove_subscriber", Err(error)) => {
                self.complain(&format!("cannot read {name}: {}", clipped(error)));
            }
            ("__topic_list", _) => self.outbox.send(frame::command(name, &topic::list())),
            ("__request", _) => {
                self.expects_service = true;
                self.complain("the gateway has no services, so this call will not be answered");
            }
            ("__response", _) => self.expects_service = true,
            // The rest announce what is to come, and a frame's name is all that we need of that.
            _ => {}
        }
        Ok(())
    }

    fn subscribe(&mut self, registration: Registration) -> io::Result<()> {
        let (name, asked) = (registration.topic, registration.message_name.replace("/msg/", "/"));
        match Topic::parse(&name) {
            Some(topic) if !asked.is_empty() && asked != topic.message_type() => {
                let offered = topic.message_type();
                self.complain(&format!("{name} is a {offered}, not a {}", clipped(asked)));
            }
            Some(Topic::Info) => {
                let info = self.membership.hub.client.current_info().map_err(io::Error::other)?;
                self.membership.hub.wait_for(info.seq);
                self.outbox.send(frame::encode(&name, &cdr::string(&serde_json::to_vec(&info)?)));
            }
            Some(topic) => {
                let subscribed = self.membership.subscribe(Subscription { name, topic });
                subscribed.unwrap_or_else(|problem| self.complain(&problem));
            }
            None if topic::relative(&name).starts_with("dtapp/") => {
                self.complain(&format!("there is no topic {} to subscribe to", clipped(name)));
            }
            None => self.scene.iter_mut().for_each(|scene| scene.add(&name)),
        }
        Ok(())
    }

    fn input(&self, input: &str, json: Result<&[u8], String>) -> io::Result<()> {
        let named = json.as_ref().ok().and_then(|json| Reader::new(Encoding::Json, json).ok());
        let id = named.and_then(|mut reader| reader.part().ok()).map(|ById { id }| clipped(id));
        let sent = match (input.parse::<Id>(), json) {
            (Err(_), _) => Err(("unknown_key", "there is no such input".into())),
            (_, Err(detail)) => Err(("bad_input", detail)),
            (Ok(input), Ok(json)) => Ok(self
                .membership
                .hub
                .client
                .relay(input.as_str(), json.into())
                .map_err(io::Error::other)?),
        };
        let owed = Owed { input: clipped(input), id: id.unwrap_or_default(), sent };
        self.owed.send(owed).map_err(|_| io::Error::other("the daemon did not answer"))
    }

    fn tick(&mut self, t: f64) -> io::Result<()> {
        let hub = &self.membership.hub;
        if self.scene.as_ref().is_some_and(|scene| scene.may_have_restarted(t)) {
            // No drone is steered before we know whether the flights are those of an earlier run.
            let reply = hub.client.send(InputKind::Clock, &Clock { t });
            hub.wait_for(reply.map_err(io::Error::other)?.seq);
        } else {
            hub.client.put_clock(t).map_err(io::Error::other)?;
        }
        let frames = self.scene.iter_mut().flat_map(|scene| scene.steer(t, hub));
        frames.for_each(|frame| self.outbox.send(frame));
        Ok(())
    }

    fn complain(&self, problem: &str) {
        tracing::warn!("ROS-TCP: {}", plain(problem));
        self.outbox.send(frame::error(problem));
    }
}
