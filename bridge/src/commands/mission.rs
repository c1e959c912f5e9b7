//! `dtapp mission`: asks a daemon for a flight, or cancels or ends one.

use dtapp::airspace::Id;

use super::Outcome;
use super::request::send_and_show;
use crate::bus::Client;
use crate::settings::{ClientFlags, number, numbers};
use crate::wire::{ById, CommandMessage, InputKind, Message, MissionRequest};

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The mission's name
    id: Id,
    /// Withdraw the mission, or send its drone home
    #[arg(long, conflicts_with = "Flight")]
    cancel: bool,
    /// End the mission at once: its drone has crashed or was removed
    #[arg(long, conflicts_with_all = ["Flight", "cancel"])]
    end: bool,
    #[command(flatten)]
    flight: Flight,
    #[command(flatten)]
    flags: ClientFlags,
}

#[derive(Debug, clap::Args)]
struct Flight {
    /// Where it takes off and lands, in the daemon's frame
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    #[arg(allow_hyphen_values = true, required_unless_present_any = ["cancel", "end"])]
    hub: Option<[f64; 3]>,
    /// Where it delivers
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    #[arg(allow_hyphen_values = true, required_unless_present_any = ["cancel", "end"])]
    destination: Option<[f64; 3]>,
    /// The top speed
    #[arg(long, value_name = "M/S", value_parser = number)]
    speed: Option<f64>,
    /// The radius of the drone's sphere
    #[arg(long, value_name = "METRES", value_parser = number)]
    radius: Option<f64>,
    /// The greatest acceleration
    #[arg(long, value_name = "M/S2", value_parser = number)]
    max_accel: Option<f64>,
    /// The time spent at the destination
    #[arg(long, value_name = "SECONDS", value_parser = number)]
    dwell: Option<f64>,
    /// The earliest take-off, on the simulator's clock
    #[arg(long, value_name = "T", value_parser = number)]
    depart_at: Option<f64>,
    /// The latest arrival at the destination
    #[arg(long, value_name = "T", value_parser = number)]
    deliver_by: Option<f64>,
    /// Higher goes first
    #[arg(long, value_name = "N")]
    priority: Option<i32>,
    /// The simulator's name for the drone
    #[arg(long, value_name = "NAME")]
    drone: Option<String>,
    /// End at the destination
    #[arg(long)]
    one_way: bool,
    /// How far it may be off its path [default: the daemon's]
    #[arg(long, value_name = "METRES", value_parser = number)]
    margin: Option<f64>,
    /// How far it may be behind its time [default: the daemon's]
    #[arg(long, value_name = "SECONDS", value_parser = number)]
    slack: Option<f64>,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let client = Client::connect(&args.flags.settings()?)?;
    let (id, flight) = (args.id.to_string(), &args.flight);
    let send = || match flight.hub.zip(flight.destination) {
        None if args.end => {
            let order = CommandMessage { id: id.clone(), command: "end".into() };
            client.send(InputKind::MissionCommand, &order)
        }
        None => client.send(InputKind::MissionCancel, &ById { id: id.clone() }),
        Some((hub, destination)) => {
            let request = MissionRequest {
                id: id.clone(),
                hub: hub.into(),
                destination: destination.into(),
                speed: flight.speed,
                radius: flight.radius,
                max_accel: flight.max_accel,
                dwell: flight.dwell,
                depart_at: flight.depart_at,
                deliver_by: flight.deliver_by,
                priority: flight.priority,
                drone: flight.drone.clone(),
                one_way: Some(flight.one_way),
                margin: flight.margin,
                slack: flight.slack,
            };
            client.send(InputKind::Mission, &request)
        }
    };
    send_and_show(&client, send, |message| match message {
        Message::Trajectory(trajectory) => trajectory.mission == id,
        Message::Status(status) => status.mission == id,
        Message::Event(event) => event.mission == id,
        Message::Zone { .. } => false,
    })
}
