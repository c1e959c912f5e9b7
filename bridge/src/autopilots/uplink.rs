//! The way to the daemon and back. Threads of its own do all that may wait, so that a slow or a lost
//! daemon never holds up a setpoint.

use std::collections::HashMap;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::Context;

use super::Event;
use super::placement::Site;
use crate::bus::{Client, Feed};
use crate::narration::answer;
use crate::settings::Settings;
use crate::terminal::{plain, say};
use crate::wire::{
    Clock, CommandMessage, DeclarationMessage, InputKind, Message, Reply, TelemetryMessage,
};

/// Between two attempts to reach a daemon that was lost.
const RETRY: Duration = Duration::from_millis(250);
/// The most samples that wait to be sent, which is some seconds of them, and the most orders.
const MAX_SAMPLES: usize = 256;
const MAX_ORDERS: usize = 4_096;

/// An input that needs an answer.
pub enum Order {
    Command(CommandMessage),
    Declare(DeclarationMessage),
}

/// The time, and perhaps the telemetry for it.
pub struct Sample(pub f64, pub Option<TelemetryMessage>);

/// Sends to one run of one daemon.
pub struct Uplink {
    pub samples: SyncSender<Sample>,
    pub orders: SyncSender<Order>,
    /// It ends when `orders` is dropped and all are answered.
    pub orders_thread: JoinHandle<()>,
}

/// A run that has been joined.
pub struct Joined {
    pub site: Site,
    pub t: f64,
    /// Its trajectories and statuses so far.
    pub state: Vec<Message>,
    pub uplink: Uplink,
}

/// The outputs that follow those of a [`Joined`].
pub struct Outputs {
    feed: Feed,
    run: u64,
}

pub fn join(settings: &Settings) -> anyhow::Result<(Joined, Outputs)> {
    let client = Client::connect(settings)?;
    let (world, mut feed) = (client.bare_world()?, Feed::with_state(&client)?);
    let origin = world.site.geo_origin.context(
        "the daemon's map has no place on the Earth; start it with --geo-origin LAT,LON, as \
         configs/ardupilot.toml and configs/px4.toml do",
    )?;
    let (t, run) = (client.current_info()?.t, client.info().run);
    let reply = client.send(InputKind::Clock, &Clock { t })?;
    anyhow::ensure!(reply.ok, "the daemon refuses our clock: {}", reply.detail);
    let heard = feed.through(0)?;
    anyhow::ensure!(heard.iter().all(|heard| heard.stamp.run == run), "a new run has just started");

    let site = Site { origin, ground: world.airspace, frame: client.info().frame };
    let state = heard.into_iter().map(|heard| heard.message).collect();
    let ((samples, unsent_samples), (orders, unsent_orders)) =
        (mpsc::sync_channel(MAX_SAMPLES), mpsc::sync_channel(MAX_ORDERS));
    let (named, other) = (|name: &str| thread::Builder::new().name(name.into()), client.clone());
    named("mavlink-samples").spawn(move || put_samples(&other, unsent_samples))?;
    let orders_thread =
        named("mavlink-orders").spawn(move || send_orders(&client, unsent_orders))?;
    let uplink = Uplink { samples, orders, orders_thread };
    Ok((Joined { site, t, state, uplink }, Outputs { feed, run }))
}

/// Passes outputs on, and joins anew whenever the daemon is lost or starts another run, which may
/// have another map. It returns when nobody takes the events.
pub fn keep_joined(mut outputs: Outputs, settings: &Settings, events: &SyncSender<Event>) {
    loop {
        let event = match outputs.feed.next() {
            Ok(heard) if heard.stamp.run == outputs.run => Event::Output(Box::new(heard.message)),
            ended => {
                match ended {
                    Ok(_) => tracing::warn!("the daemon has started a new run"),
                    Err(error) => tracing::warn!("{error}; the drones keep to their last plans"),
                }
                if events.send(Event::Left).is_err() {
                    return;
                }
                let joined;
                (joined, outputs) = rejoin(settings);
                Event::Joined(Box::new(joined))
            }
        };
        if events.send(event).is_err() {
            return;
        }
    }
}

fn rejoin(settings: &Settings) -> (Joined, Outputs) {
    let mut told = String::new();
    loop {
        match join(settings).map_err(|error| plain(&format!("{error:#}"))) {
            Ok(joined) => {
                tracing::info!("the daemon answers");
                return joined;
            }
            Err(why) if why != told => {
                tracing::warn!("waiting for the daemon: {why}");
                told = why;
            }
            Err(_) => {}
        }
        thread::sleep(RETRY);
    }
}

/// A failure means that the daemon is gone, which the feed notices and tells of.
fn put_samples(client: &Client, samples: Receiver<Sample>) {
    for Sample(t, telemetry) in samples {
        let put = |telemetry| client.put_telemetry(&telemetry);
        if let Err(error) = client.put_clock(t).and_then(|()| telemetry.map_or(Ok(()), put)) {
            tracing::debug!("cannot send the clock: {error}");
        }
    }
}

fn send_orders(client: &Client, orders: Receiver<Order>) {
    let mut told = HashMap::new();
    for order in orders {
        let (what, reply) = match &order {
            Order::Command(command) => (
                format!("`{}` for mission {}", command.command, plain(&command.id)),
                client.send(InputKind::MissionCommand, command),
            ),
            Order::Declare(declaration) => {
                (declaration.drone.clone(), client.send(InputKind::Drone, declaration))
            }
        };
        match reply {
            Ok(Reply { ok: true, reason, .. }) if reason.is_empty() || reason == "retry" => {
                // It is told only now, so that a mission may follow the line at once.
                if let Order::Declare(declaration) = order
                    && told.insert(what, declaration.unavailable.clone()).as_ref()
                        != Some(&declaration.unavailable)
                {
                    tell(&declaration);
                }
            }
            Ok(reply) => tracing::warn!("{what}: {}", plain(&answer(&reply))),
            Err(error) => tracing::warn!("{what}: {error}"),
        }
    }
}

fn tell(DeclarationMessage { drone, position, unavailable, .. }: &DeclarationMessage) {
    let line = match (unavailable, position) {
        (Some(why), _) => format!("{drone} cannot take off: {}", plain(why)),
        (None, Some(at)) => {
            // Adding zero turns -0.0 into 0.0.
            let [x, y, z] = [at.x, at.y, at.z].map(|metres| (10.0 * metres).round() / 10.0 + 0.0);
            format!("{drone} is ready at {x:.1},{y:.1},{z:.1}")
        }
        (None, None) => format!("{drone} is ready"),
    };
    say!("{line}").unwrap_or_else(|error| tracing::warn!("{line} ({error})"));
}
