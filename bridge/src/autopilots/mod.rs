//! Flies ArduCopter and PX4 simulators over MAVLink. It is an ordinary bus client: it owns the clock,
//! declares each vehicle as a named drone, and streams setpoints from the trajectories that it gets.
//!
//! ```text
//! link threads ──┐              ┌─> setpoints and commands, straight to the sockets
//!                ├─> the fleet ─┤
//! feed thread ───┘              └─> uplink threads ─> clock, telemetry, declarations, orders
//! ```

mod clock;
mod current_flight;
mod discovery;
mod firmware;
mod fleet;
mod guidance;
mod heading;
mod link;
mod location;
mod mission_orders;
mod outgoing;
mod path;
mod placement;
mod readings;
mod requests;
mod timetable;
mod uplink;
mod vehicle;

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use fleet::Fleet;
pub use link::Link;
use link::Packet;
use uplink::{Joined, Uplink};

use crate::settings::{Settings, number_within};
use crate::wire::Message;

/// The most events that wait. Beyond it the readers wait, and the sockets' own buffers fill.
const MAX_EVENTS: usize = 4_096;
/// How often silent links are looked at.
const IDLE: Duration = Duration::from_millis(100);
/// The most real time that stopping takes.
const STOP_WITHIN: Duration = Duration::from_secs(15);

/// What every vehicle is declared to follow. ArduCopter shapes its climbs to 1 m/s², and then strays
/// by half a metre.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Limits {
    /// The most acceleration that the vehicles follow. A mission that asks for more gets this
    #[arg(long, value_name = "M/S2", value_parser = max_accel, default_value_t = 1.0)]
    max_accel: f64,
    /// How far they may stray. A mission with a smaller margin gets this
    #[arg(long, value_name = "METRES", value_parser = margin, default_value_t = 1.0)]
    margin: f64,
}

fn max_accel(text: &str) -> Result<f64, String> {
    number_within(text, 0.01..=1000.0)
}

fn margin(text: &str) -> Result<f64, String> {
    number_within(text, 0.0..=50.0)
}

enum Event {
    Packet(Box<Packet>),
    Output(Box<Message>),
    Joined(Box<Joined>),
    Left,
    Stop,
}

/// Has an [`Autopilots::fly`] wind up and return.
pub struct Stopper(SyncSender<Event>);

impl Stopper {
    pub fn stop(&self) {
        // It fails only if that has returned already.
        self.0.send(Event::Stop).ok();
    }
}

pub struct Autopilots {
    fleet: Fleet,
    events: Receiver<Event>,
}

impl Autopilots {
    /// Joins the daemon that the settings lead to, and opens the links.
    pub fn start(
        links: &[Link],
        limits: Limits,
        settings: Settings,
    ) -> anyhow::Result<(Self, Stopper)> {
        for (index, link) in links.iter().enumerate() {
            let is_repeat = links[..index].iter().any(|earlier| earlier.is_same(link));
            anyhow::ensure!(!is_repeat, "--link {link} is given twice");
            link.exposure().inspect(|warning| tracing::warn!("{warning}"));
        }
        let (joined, outputs) = uplink::join(&settings)?;
        let (sender, events) = mpsc::sync_channel(MAX_EVENTS);
        links.iter().enumerate().try_for_each(|(index, link)| link.open(index, sender.clone()))?;
        let stopper = Stopper(sender.clone());
        (thread::Builder::new().name("mavlink-feed".into()))
            .spawn(move || uplink::keep_joined(outputs, &settings, &sender))?;
        Ok((Self { fleet: Fleet::new(links.to_vec(), limits, joined), events }, stopper))
    }

    /// Flies until it is stopped, and then until the vehicles have come to rest.
    pub fn fly(self) {
        let Self { mut fleet, events } = self;
        let mut deadline = None;
        while deadline.is_none_or(|deadline| fleet.is_under_way() && Instant::now() < deadline) {
            let first = events.recv_timeout(IDLE).ok();
            // After a stall all that has come is taken first, so that no link looks silent.
            for event in first.into_iter().chain(events.try_iter().take(MAX_EVENTS)) {
                match event {
                    Event::Packet(packet) => fleet.hear_vehicle(&packet),
                    Event::Output(message) => fleet.hear_daemon(&message),
                    Event::Joined(joined) => fleet.rejoin(*joined),
                    Event::Left => drop(fleet.leave()),
                    Event::Stop => {
                        fleet.stop();
                        deadline = Some(Instant::now() + STOP_WITHIN);
                    }
                }
            }
            fleet.act(Instant::now());
        }
        if let Some(Uplink { orders, orders_thread, .. }) = fleet.leave() {
            drop(orders);
            while !orders_thread.is_finished() && Some(Instant::now()) < deadline {
                thread::sleep(IDLE);
            }
        }
    }
}
