//! `dtapp mission`: asks a daemon for a flight, changes one, or gives it an order.

use dtapp::airspace::Id;

use super::Outcome;
use super::request::send_and_show;
use super::spot::{Finder, Spot};
use crate::bus::Client;
use crate::settings::{ClientFlags, number};
use crate::wire::{ById, CommandMessage, InputKind, Message, MissionRequest, UpdateMessage};

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The mission's name
    id: Id,
    #[command(flatten)]
    order: Order,
    /// Change its --destination, --deliver-by or --priority, in flight too
    #[arg(long, conflicts_with_all = ["Order", "Request"], requires = "Goal")]
    update: bool,
    #[command(flatten)]
    goal: Goal,
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    flags: ClientFlags,
}

#[derive(Debug, clap::Args)]
#[group(multiple = false, conflicts_with_all = ["Goal", "Request"])]
struct Order {
    /// Withdraw the mission, or send its drone home
    #[arg(long)]
    cancel: bool,
    /// Stop its drone and have it hover, or keep it on the ground
    #[arg(long)]
    hold: bool,
    /// Take up the mission again after --hold
    #[arg(long)]
    resume: bool,
    /// Land its drone at the nearest free spot
    #[arg(long)]
    land: bool,
    /// End the mission at once: its drone has crashed or was removed
    #[arg(long)]
    end: bool,
}

/// What an update can change.
#[derive(Debug, clap::Args)]
struct Goal {
    /// Where it delivers
    #[arg(long, value_name = "X,Y,Z")]
    #[arg(allow_hyphen_values = true, required_unless_present_any = ["Order", "update"])]
    destination: Option<Spot<3>>,
    /// The latest arrival at the destination
    #[arg(long, value_name = "T", value_parser = number)]
    deliver_by: Option<f64>,
    /// Higher goes first
    #[arg(long, value_name = "N")]
    priority: Option<i32>,
}

#[derive(Debug, clap::Args)]
struct Request {
    /// Where it takes off and lands, in the daemon's frame or as geo:LAT,LON,AGL [default: where
    /// --drone is]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    #[arg(required_unless_present_any = ["Order", "update", "drone"])]
    hub: Option<Spot<3>>,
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
    /// The most time from take-off to landing
    #[arg(long, value_name = "SECONDS", value_parser = number)]
    endurance: Option<f64>,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let client = Client::connect(&args.flags.settings()?)?;
    let (id, Args { order, goal, request: flight, .. }) = (args.id.to_string(), args);
    let commands =
        [("hold", order.hold), ("resume", order.resume), ("land", order.land), ("end", order.end)];
    let command = commands.into_iter().find(|&(_, is_given)| is_given);
    let finder = Finder::new(&client);
    let [hub, destination] =
        [flight.hub, goal.destination].map(|spot| spot.map(|spot| finder.point(spot)));
    let (hub, destination) = (hub.transpose()?, destination.transpose()?);
    let send = || match (command, destination) {
        (Some((command, _)), _) => {
            let order = CommandMessage { id: id.clone(), command: command.into() };
            client.send(InputKind::MissionCommand, &order)
        }
        _ if args.update => {
            let Goal { deliver_by, priority, .. } = *goal;
            let update = UpdateMessage { id: id.clone(), destination, deliver_by, priority };
            client.send(InputKind::MissionUpdate, &update)
        }
        (_, None) => client.send(InputKind::MissionCancel, &ById { id: id.clone() }),
        (_, Some(destination)) => {
            let request = MissionRequest {
                id: id.clone(),
                hub,
                destination,
                speed: flight.speed,
                radius: flight.radius,
                max_accel: flight.max_accel,
                dwell: flight.dwell,
                depart_at: flight.depart_at,
                deliver_by: goal.deliver_by,
                priority: goal.priority,
                drone: flight.drone.clone(),
                one_way: Some(flight.one_way),
                margin: flight.margin,
                slack: flight.slack,
                endurance: flight.endurance,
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
