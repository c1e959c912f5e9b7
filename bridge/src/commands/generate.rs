//! `dtapp generate`: seeded maps and scenarios, as files.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use dtapp::airspace::Grid;
use dtapp::flight::Mission;
use dtapp::formats;
use dtapp::generate::{City, MonteCarlo, Traffic, World};

use super::Outcome;
use crate::files;
use crate::offline::OutputFile;
use crate::settings::{MapFlags, Settings, numbers};
use crate::terminal::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(Debug, clap::Subcommand)]
enum Kind {
    /// A city of streets, buildings and parks, with hubs, missions and zones
    City(CityFlags),
    /// The paper's Monte Carlo world: scattered obstacles under open air
    MonteCarlo(MonteCarloFlags),
    /// Missions for a map that you have
    Missions(Box<MissionsFlags>),
}

#[derive(Debug, clap::Args)]
struct CommonFlags {
    /// The name of the files, to which .3dmap and .3dscen are added
    #[arg(long, value_name = "NAME", value_parser = stem)]
    out: PathBuf,
    /// One seed gives one result
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many missions
    #[arg(long, value_name = "N", default_value_t = Traffic::default().missions)]
    missions: usize,
}

#[derive(Debug, clap::Args)]
struct TrafficFlags {
    /// How many hubs the missions share; with 0, each has its own
    #[arg(long, value_name = "N", default_value_t = Traffic::default().hubs)]
    hubs: usize,
    /// Departures are spread from 0 to this time
    #[arg(long, value_name = "SECONDS", default_value_t = Traffic::default().horizon_s)]
    horizon: f64,
    /// The drones' top speeds, in m/s [default: 1.5,3]
    #[arg(long, value_name = "MIN,MAX", value_parser = range)]
    speed: Option<RangeInclusive<f64>>,
    /// The drones' radii, in metres [default: 1,2]
    #[arg(long, value_name = "MIN,MAX", value_parser = range)]
    radius: Option<RangeInclusive<f64>>,
}

#[derive(Debug, clap::Args)]
struct CityFlags {
    #[command(flatten)]
    common: CommonFlags,
    /// The grid, in voxels of 1 m [default: 400,400,25]
    #[arg(long, value_name = "X,Y,Z", value_parser = size)]
    size: Option<[u32; 3]>,
    /// How many no-fly zones
    #[arg(long, value_name = "N", default_value_t = City::default().zones)]
    zones: usize,
    #[command(flatten)]
    traffic: TrafficFlags,
}

#[derive(Debug, clap::Args)]
struct MonteCarloFlags {
    #[command(flatten)]
    common: CommonFlags,
    /// The grid, in voxels of 1 m [default: 100,100,10]
    #[arg(long, value_name = "X,Y,Z", value_parser = size)]
    size: Option<[u32; 3]>,
    /// How many no-fly zones
    #[arg(long, value_name = "N", default_value_t = MonteCarlo::default().zones)]
    zones: usize,
    /// The share of the lower levels that obstacles fill, up to 0.5
    #[arg(long, value_name = "SHARE", default_value_t = MonteCarlo::default().obstacle_density)]
    obstacle_density: f64,
}

#[derive(Debug, clap::Args)]
struct MissionsFlags {
    #[command(flatten)]
    common: CommonFlags,
    #[command(flatten)]
    traffic: TrafficFlags,
    #[command(flatten)]
    map: MapFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    match &args.kind {
        Kind::City(flags) => city(flags)?,
        Kind::MonteCarlo(flags) => monte_carlo(flags)?,
        Kind::Missions(flags) => missions(flags)?,
    }
    Ok(Outcome::Done)
}

fn city(flags: &CityFlags) -> anyhow::Result<()> {
    let traffic = flags.traffic.options(&flags.common);
    let mut city = City::default();
    (city.size, city.zones) = (flags.size.unwrap_or(city.size), flags.zones);
    (city.seed, city.missions, city.hubs) = (traffic.seed, traffic.missions, traffic.hubs);
    (city.horizon_s, city.speed, city.radius) = (traffic.horizon_s, traffic.speed, traffic.radius);
    flags.common.write_world(&city.generate()?)
}

fn monte_carlo(flags: &MonteCarloFlags) -> anyhow::Result<()> {
    let mut options = MonteCarlo::default();
    (options.size, options.zones) = (flags.size.unwrap_or(options.size), flags.zones);
    (options.seed, options.missions) = (flags.common.seed, flags.common.missions);
    options.obstacle_density = flags.obstacle_density;
    flags.common.write_world(&options.generate()?)
}

fn missions(flags: &MissionsFlags) -> anyhow::Result<()> {
    let settings = flags.map.over(Settings::default()).validated()?;
    let file = flags.common.file(".3dscen", &settings.world_files())?;
    let world = files::read_world(&settings)?;
    let grid = world.airspace.grid();
    write_missions(&file, &flags.traffic.options(&flags.common).generate(grid)?, grid)
}

impl TrafficFlags {
    fn options(&self, common: &CommonFlags) -> Traffic {
        let mut traffic = Traffic::default();
        (traffic.seed, traffic.missions) = (common.seed, common.missions);
        (traffic.hubs, traffic.horizon_s) = (self.hubs, self.horizon);
        traffic.speed = self.speed.clone().unwrap_or(traffic.speed);
        traffic.radius = self.radius.clone().unwrap_or(traffic.radius);
        traffic
    }
}

impl CommonFlags {
    fn file(&self, extension: &str, inputs: &[&Path]) -> anyhow::Result<OutputFile> {
        let mut name = self.out.clone().into_os_string();
        name.push(extension);
        OutputFile::new(name.as_ref(), inputs)
    }

    fn write_world(&self, world: &World) -> anyhow::Result<()> {
        let (map, scenario) = (self.file(".3dmap", &[])?, self.file(".3dscen", &[])?);
        let (grid, zones) = (world.airspace.grid(), world.airspace.zones().len());
        map.write(|out| formats::write_map(&world.airspace, out))?;
        let ([x, y, z], obstacles) = (grid.size(), grid.obstacles().count());
        say!("wrote {}: {x} x {y} x {z} voxels, {obstacles} obstacles, {zones} zones", map.name())?;
        write_missions(&scenario, &world.missions, grid)
    }
}

fn write_missions(file: &OutputFile, missions: &[Mission], grid: &Grid) -> anyhow::Result<()> {
    file.write(|out| formats::write_scenario(missions, grid, out))?;
    Ok(say!("wrote {}: {} missions", file.name(), missions.len())?)
}

fn stem(text: &str) -> Result<PathBuf, &'static str> {
    let stem = text.strip_suffix(".3dmap").or(text.strip_suffix(".3dscen")).unwrap_or(text);
    match stem.rsplit(std::path::is_separator).next() {
        Some("" | "." | ".." | "-") => Err("expected a name for the files, such as worlds/city"),
        _ => Ok(stem.into()),
    }
}

fn size(text: &str) -> Result<[u32; 3], &'static str> {
    let sides: Option<Vec<_>> = text.split([',', 'x']).map(|n| n.trim().parse().ok()).collect();
    sides.and_then(|sides| sides.try_into().ok()).ok_or("expected a size such as 400,400,25")
}

fn range(text: &str) -> Result<RangeInclusive<f64>, String> {
    numbers(text).map(|[low, high]| low..=high)
}
