//! `dtapp nfz`: closes a no-fly zone, changes it, or lifts it.

use clap::ArgGroup;
use dtapp::airspace::{Id, Shape, Voxel};

use super::Outcome;
use super::request::send_and_show;
use crate::bus::Client;
use crate::settings::{ClientFlags, number, numbers, positive};
use crate::wire::{BoxFields, ById, GridInfo, Info, InputKind, Message, ShapeMessage, ZoneMessage};

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(group(
    ArgGroup::new("what").required(true).args(["center", "min", "vertex", "voxel", "cancel"])
))]
pub struct Args {
    /// The zone's name; to use one again changes that zone
    id: Id,
    /// A cylinder's axis, by the two level coordinates of the daemon's frame: x,y, or x,z in unity
    #[arg(long, value_name = "A,B", value_parser = numbers::<2>, allow_hyphen_values = true)]
    #[arg(requires = "radius")]
    center: Option<[f64; 2]>,
    /// A cylinder's radius
    #[arg(long, value_name = "METRES", value_parser = number)]
    #[arg(conflicts_with_all = ["min", "vertex", "voxel", "cancel"])]
    radius: Option<f64>,
    /// A box's least corner, in the daemon's frame
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    #[arg(requires = "max")]
    min: Option<[f64; 3]>,
    /// A box's greatest corner
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["center", "vertex", "voxel", "cancel"])]
    max: Option<[f64; 3]>,
    /// A prism's corner, written as --center is; give three or more
    #[arg(long, value_name = "A,B", value_parser = numbers::<2>, allow_hyphen_values = true)]
    vertex: Vec<[f64; 2]>,
    /// A voxel, by grid index; may be repeated
    #[arg(long, value_name = "I,J,K", value_parser = voxel)]
    voxel: Vec<Voxel>,
    /// The bottom of a cylinder or prism [default: the bottom of the map]
    #[arg(long, value_name = "HEIGHT", value_parser = number)]
    #[arg(conflicts_with_all = ["min", "voxel", "cancel"])]
    floor: Option<f64>,
    /// The top of a cylinder or prism [default: the top of the map]
    #[arg(long, value_name = "HEIGHT", value_parser = number)]
    #[arg(conflicts_with_all = ["min", "voxel", "cancel"])]
    ceiling: Option<f64>,
    /// When it closes, on the simulator's clock [default: now]
    #[arg(long, value_name = "T", value_parser = number)]
    start: Option<f64>,
    /// When it opens again [default: when it is cancelled]
    #[arg(long, value_name = "T", value_parser = number)]
    end: Option<f64>,
    /// How long it stays closed
    #[arg(long, value_name = "SECONDS", value_parser = positive, conflicts_with = "end")]
    duration: Option<f64>,
    /// Lift the zone
    #[arg(long, conflicts_with_all = ["start", "end", "duration"])]
    cancel: bool,
    #[command(flatten)]
    flags: ClientFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let client = Client::connect(&args.flags.settings()?)?;
    let id = args.id.to_string();
    let send = || {
        if args.cancel {
            return client.send(InputKind::NfzCancel, &ById { id: id.clone() });
        }
        let start = args.start.unwrap_or(client.info().t);
        let end = args.end.or(args.duration.map(|seconds| start + seconds)).unwrap_or(0.0);
        client.send_zone(&ZoneMessage {
            id: id.clone(),
            start,
            end,
            shape: args.shape(client.info()),
        })
    };
    send_and_show(&client, send, |message| match message {
        Message::Zone { zone, .. } => zone.id == id,
        Message::Event(event) => event.zone == id,
        Message::Trajectory(trajectory) => trajectory.revision > 1,
        Message::Status(status) => !status.reason.is_empty(),
    })
}

impl Args {
    fn shape(&self, info: &Info) -> ShapeMessage {
        if let Some((min, max)) = self.min.zip(self.max) {
            return ShapeMessage::Box(BoxFields { min: min.into(), max: max.into() });
        }
        let GridInfo { size: [.., layers], origin: [.., base], voxel_size } = info.grid;
        let floor = self.floor.unwrap_or(base - voxel_size / 2.0);
        let ceiling = self.ceiling.unwrap_or(base + voxel_size * (f64::from(layers) - 0.5));
        let east_north = |[a, b]: [f64; 2]| {
            let point = if info.frame.height_axis() == 1 { [a, 0.0, b] } else { [a, b, 0.0] };
            info.frame.to_enu(point.into()).xy().into()
        };
        let shape = if let Some((center, radius)) = self.center.zip(self.radius) {
            Shape::Cylinder { center: east_north(center), radius, floor, ceiling }
        } else if self.voxel.is_empty() {
            let vertices = self.vertex.iter().copied().map(east_north).collect();
            Shape::Prism { vertices, floor, ceiling }
        } else {
            Shape::Voxels(self.voxel.clone())
        };
        ShapeMessage::new(&shape, info.frame)
    }
}

fn voxel(text: &str) -> Result<Voxel, &'static str> {
    let indices: Option<Vec<i32>> = text.split(',').map(|item| item.trim().parse().ok()).collect();
    let indices = indices.and_then(|indices| <[i32; 3]>::try_from(indices).ok());
    indices.map(Voxel::from).ok_or("expected 3 whole numbers separated by commas")
}
