//! `dtapp export`: a plan file or a recording in the format of another tool.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io, slice};

use anyhow::{Context, bail, ensure};
use dtapp::airspace::Id;
use dtapp_world::Date;

use super::Outcome;
use crate::export::path_file::{self, Leg};
use crate::export::{Flattened, flatten, foxglove, geo, table};
use crate::files;
use crate::offline::{Matching, OutputFile, ProblemFlags, plan_file};
use crate::settings::{MapFlags, number_within};
use crate::terminal::{plain, say, unless_pipe_closed};
use crate::wire::{Frame, clipped};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(Debug, clap::Subcommand)]
enum Format {
    /// Timed waypoints, a row for each: mission, drone, t, x, y, z, vx, vy, vz, phase
    Csv(CsvArgs),
    /// A line for each flight, in longitude, latitude and altitude, with the date of each point
    Geojson(Box<GeoArgs>),
    /// The same for Google Earth, whose time slider plays it
    Kml(Box<GeoArgs>),
    /// The outbound and return path files of UNetyEmu's aamas26 scene
    Aamas26(Box<PathArgs>),
    /// A recording as an indexed MCAP file, with a scene for Foxglove's 3D view
    Foxglove(FoxgloveArgs),
}

#[derive(Debug, clap::Args)]
struct CsvArgs {
    /// The plan (JSON)
    plan: PathBuf,
    /// Write here, and not to stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write a file for each mission, <id>.csv, into this folder
    #[arg(long, value_name = "FOLDER", conflicts_with = "out")]
    split: Option<PathBuf>,
    /// The frame of positions and velocities
    #[arg(long, default_value = "enu")]
    frame: Frame,
}

#[derive(Debug, clap::Args)]
struct GeoArgs {
    /// The plan (JSON)
    plan: PathBuf,
    /// Write here, and not to stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// A TOML file of settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// These are needed only for a plan that does not say where and when it is
    #[command(flatten)]
    flags: MapFlags,
}

#[derive(Debug, clap::Args)]
struct PathArgs {
    /// The plan (JSON)
    plan: PathBuf,
    /// The folder for PathsOutboundToUse.txt and PathsReturnToUse.txt
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    #[command(flatten)]
    problem: ProblemFlags,
}

#[derive(Debug, clap::Args)]
struct FoxgloveArgs {
    /// A file written by `dtapp serve --record`
    #[arg(value_name = "RUN.mcap")]
    recording: PathBuf,
    /// Write here [default: RUN.foxglove.mcap]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write only this run [default: all, one after another]
    #[arg(long, value_name = "N")]
    run: Option<u64>,
    /// The frames of the drones in each second of the simulator's time
    #[arg(long, value_name = "HZ", value_parser = frame_rate, default_value_t = 10.0)]
    rate: f64,
}

fn frame_rate(text: &str) -> Result<f64, String> {
    number_within(text, 0.01..=100.0)
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    match &args.format {
        Format::Csv(args) => write_csv(args)?,
        Format::Geojson(args) => write_geo(args, geo::write_geojson)?,
        Format::Kml(args) => write_geo(args, geo::write_kml)?,
        Format::Aamas26(args) => write_paths(args)?,
        Format::Foxglove(args) => write_foxglove(args)?,
    }
    Ok(Outcome::Done)
}

fn write_csv(args: &CsvArgs) -> anyhow::Result<()> {
    let tracks = table::tracks(plan_file::read(&args.plan)?.trajectories)?;
    if let Some(folder) = &args.split {
        let mut names = HashSet::new();
        for id in tracks.iter().map(|track| &track.entry.mission) {
            id.parse::<Id>().with_context(|| format!("{:?} cannot name a file", clipped(id)))?;
            // Windows and macOS take `A.csv` and `a.csv` for one file.
            ensure!(names.insert(id.to_lowercase()), "two trajectories would share {id}.csv");
        }
        for track in &tracks {
            file_in(folder, &format!("{}.csv", track.entry.mission), &args.plan)?
                .write(|out| table::write(slice::from_ref(track), args.frame, out))?;
        }
        say!("wrote      {} files in {}", tracks.len(), folder.display())?;
        return Ok(());
    }
    deliver(args.out.as_deref(), &args.plan, |out| table::write(&tracks, args.frame, out))
}

type GeoWriter = fn(&[table::Track], &geo::Setting, &mut dyn Write) -> io::Result<()>;

fn write_geo(args: &GeoArgs, write: GeoWriter) -> anyhow::Result<()> {
    let (file, settings) =
        (plan_file::read(&args.plan)?, args.flags.settings(args.config.as_deref())?);
    let mut site = file.site();
    let start = settings.start_time.or(site.start_time);
    if site.geo_origin.is_none() && !settings.world_files().is_empty() {
        site = files::read_world(&settings)?.site;
    }
    let origin = settings.recipe().geo_origin.or(site.geo_origin);
    let origin = origin.context(
        "the plan does not say where on the Earth it is: give --geo-origin LAT,LON[,AMSL]",
    )?;
    let start = start.unwrap_or_else(|| {
        tracing::info!("the plan has no date, so t = 0 is taken to be now; --start-time sets it");
        Date::now()
    });
    let (tracks, setting) =
        (table::tracks(file.trajectories)?, geo::Setting { origin, start, credit: &site.credit });
    deliver(args.out.as_deref(), &args.plan, |out| write(&tracks, &setting, out))
}

/// Writes to a file, or with none or `-` to stdout.
fn deliver(
    path: Option<&Path>,
    plan: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    let Some(path) = path.filter(|&path| path != Path::new("-")) else {
        return Ok(unless_pipe_closed(write(&mut io::stdout().lock()))?);
    };
    let file = OutputFile::new(path, &[plan])?;
    file.write(write)?;
    Ok(say!("wrote      {}", file.name())?)
}

fn write_paths(args: &PathArgs) -> anyhow::Result<()> {
    let problem = args.problem.load()?;
    let matching = Matching::new(&problem.missions, plan_file::read(&args.plan)?.trajectories);
    if let Some(fault) =
        matching.malformed.iter().chain(&matching.unknown).chain(&matching.duplicate).next()
    {
        bail!("{}: {fault}", args.plan.display());
    }
    let Flattened { outbound, back, warnings } = flatten(&matching.flights, &problem)?;
    if problem.airspace.grid().voxel_size() != 1.0 {
        tracing::warn!("path files hold voxel indices, which the scene takes for metres");
    }
    for (mission, warning) in &warnings {
        tracing::warn!("mission {mission} {}", plain(warning));
    }
    let file = |leg: Leg| file_in(&args.out, leg.file_name(), &args.plan);
    let files = [file(Leg::Outbound)?, file(Leg::Return)?];
    for (file, (leg, lines)) in files.iter().zip([(Leg::Outbound, outbound), (Leg::Return, back)]) {
        file.write(|out| path_file::write(&lines, leg, out))?;
        say!("wrote      {}", file.name())?;
    }
    say!("warnings   {} of {} missions", warnings.len(), problem.missions.len())?;
    say!("The scene keeps its own time, so only a live link keeps its drones apart.")?;
    Ok(())
}

fn write_foxglove(args: &FoxgloveArgs) -> anyhow::Result<()> {
    let path = args.out.clone().unwrap_or_else(|| args.recording.with_extension("foxglove.mcap"));
    let file = OutputFile::new(&path, &[&args.recording])?;
    let written =
        file.write_with(|out| foxglove::write(&args.recording, args.run, args.rate, out))?;
    if written.is_cut_short {
        say!("The recording is cut short, as by a crash, and was read as far as it goes.")?;
    }
    Ok(say!("wrote      {}, with {} messages", file.name(), written.messages)?)
}

fn file_in(folder: &Path, name: &str, plan: &Path) -> anyhow::Result<OutputFile> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    OutputFile::new(&folder.join(name), &[plan])
}
