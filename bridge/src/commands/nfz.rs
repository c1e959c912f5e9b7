//! `dtapp nfz`: closes a no-fly zone, changes it, or lifts it.

use clap::ArgGroup;
use dtapp::airspace::{Id, Shape, Voxel, ZoneOptions};

use super::Outcome;
use super::request::send_and_show;
use super::spot::{Finder, Spot};
use crate::bus::Client;
use crate::settings::{ClientFlags, number, numbers, positive};
use crate::wire::{
    BoxFields, ById, Frame, Info, InputKind, Message, OptionFields, ShapeMessage, ZoneMessage,
};

/// The alias keeps clap from taking each corner for a value of its own.
type Ring = Vec<Spot<2>>;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(group(
    ArgGroup::new("what").required(true).args(["center", "min", "vertex", "voxel", "cancel"])
))]
pub struct Args {
    /// The zone's name; to use one again changes that zone
    id: Id,
    /// A cylinder's axis, by the two level coordinates of the daemon's frame: x,y, or x,z in unity; or geo:LAT,LON
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    #[arg(requires = "radius")]
    center: Option<Spot<2>>,
    /// A cylinder's radius
    #[arg(long, value_name = "METRES", value_parser = number)]
    #[arg(conflicts_with_all = ["min", "vertex", "voxel", "cancel"])]
    radius: Option<f64>,
    /// A box's least corner, in the daemon's frame or as geo:LAT,LON,AGL
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    #[arg(requires = "max")]
    min: Option<Spot<3>>,
    /// A box's greatest corner
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["center", "vertex", "voxel", "cancel"])]
    max: Option<Spot<3>>,
    /// A prism's corner, written as --center is; give three or more
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    vertex: Vec<Spot<2>>,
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
    /// Leave open what is less than this high above the ground
    #[arg(long, value_name = "METRES", value_parser = positive, conflicts_with = "cancel")]
    floor_agl: Option<f64>,
    /// Leave open what is more than this high above the ground
    #[arg(long, value_name = "METRES", value_parser = positive, conflicts_with = "cancel")]
    ceiling_agl: Option<f64>,
    /// When it closes, on the simulator's clock [default: now]
    #[arg(long, value_name = "T", value_parser = number)]
    start: Option<f64>,
    /// When it opens again [default: when it is cancelled]
    #[arg(long, value_name = "T", value_parser = number)]
    end: Option<f64>,
    /// How long it stays closed
    #[arg(long, value_name = "SECONDS", value_parser = positive, conflicts_with = "end")]
    duration: Option<f64>,
    /// How it moves from now on, in m/s in the daemon's frame
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    velocity: Option<[f64; 3]>,
    /// Keep the drones' whole spheres off it, as off a building
    #[arg(long)]
    solid: bool,
    /// Keep flights inside it, and close all that is outside
    #[arg(long, conflicts_with = "velocity")]
    keep_in: bool,
    /// A hole in a prism, as three or more corners joined by colons; may be repeated
    #[arg(long, value_name = "A,B:A,B:A,B", value_parser = ring, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["center", "min", "voxel", "cancel"])]
    hole: Vec<Ring>,
    /// Lift the zone
    #[arg(long, conflicts_with_all = ["start", "end", "duration", "velocity", "solid", "keep_in"])]
    cancel: bool,
    #[command(flatten)]
    flags: ClientFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let client = Client::connect(&args.flags.settings()?)?;
    let id = args.id.to_string();
    let finder = Finder::new(&client);
    let (shape, options) =
        (args.shape(client.info(), &finder)?, args.options(client.info().frame, &finder)?);
    let send = || {
        if args.cancel {
            return client.send(InputKind::NfzCancel, &ById { id: id.clone() });
        }
        let start = args.start.unwrap_or(client.info().t);
        let end = args.end.or(args.duration.map(|seconds| start + seconds)).unwrap_or(0.0);
        client.send_zone(&ZoneMessage { id: id.clone(), start, end, shape, options })
    };
    send_and_show(&client, send, |message| match message {
        Message::Zone { zone, .. } => zone.id == id,
        Message::Event(event) => event.zone == id,
        Message::Trajectory(trajectory) => trajectory.revision > 1,
        Message::Status(status) => !status.reason.is_empty(),
    })
}

impl Args {
    fn shape(&self, info: &Info, finder: &Finder) -> anyhow::Result<ShapeMessage> {
        if let Some(corners @ (min, max)) = self.min.zip(self.max) {
            let (min, max) = (finder.point(min)?, finder.point(max)?);
            if let (Spot::Metres(_), Spot::Metres(_)) = corners {
                return Ok(ShapeMessage::Box(BoxFields { min, max }));
            }
            let [a, b] = [min, max].map(|corner| info.frame.to_enu(corner));
            return Ok(ShapeMessage::new(
                &Shape::Box { min: a.inf(&b), max: a.sup(&b) },
                info.frame,
            ));
        }
        let [bottom, top] = info.grid.corners();
        let (floor, ceiling) = (self.floor.unwrap_or(bottom.z), self.ceiling.unwrap_or(top.z));
        let shape = if let Some((center, radius)) = self.center.zip(self.radius) {
            Shape::Cylinder { center: finder.east_north(center)?, radius, floor, ceiling }
        } else if self.voxel.is_empty() {
            Shape::Prism { vertices: in_enu(&self.vertex, finder)?, floor, ceiling }
        } else {
            Shape::Voxels(self.voxel.clone())
        };
        Ok(ShapeMessage::new(&shape, info.frame))
    }

    fn options(&self, frame: Frame, finder: &Finder) -> anyhow::Result<OptionFields> {
        let mut options = ZoneOptions::default();
        options.velocity = frame.to_enu(self.velocity.unwrap_or_default().into()).coords;
        (options.solid, options.keep_in) = (self.solid, self.keep_in);
        (options.floor_agl, options.ceiling_agl) = (self.floor_agl, self.ceiling_agl);
        options.holes =
            self.hole.iter().map(|ring| in_enu(ring, finder)).collect::<Result<_, _>>()?;
        Ok(OptionFields::new(&options, frame))
    }
}

fn in_enu(ring: &Ring, finder: &Finder) -> anyhow::Result<Vec<[f64; 2]>> {
    ring.iter().map(|&corner| finder.east_north(corner)).collect()
}

fn ring(text: &str) -> Result<Ring, String> {
    text.replace("geo:", "geo=")
        .split(':')
        .map(|corner| corner.replace("geo=", "geo:").parse())
        .collect()
}

fn voxel(text: &str) -> Result<Voxel, &'static str> {
    let indices: Option<Vec<i32>> = text.split(',').map(|item| item.trim().parse().ok()).collect();
    let indices = indices.and_then(|indices| <[i32; 3]>::try_from(indices).ok());
    indices.map(Voxel::from).ok_or("expected 3 whole numbers separated by commas")
}
