//! `dtapp export`: a plan file in the format of another tool.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io, slice};

use anyhow::{Context, bail, ensure};
use dtapp::airspace::Id;

use super::Outcome;
use crate::export::path_file::{self, Leg};
use crate::export::{Flattened, flatten, table};
use crate::offline::{OutputFile, ProblemFlags, Roll, plan_file};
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
    /// The outbound and return path files of UNetyEmu's aamas26 scene
    Aamas26(Box<PathArgs>),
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
struct PathArgs {
    /// The plan (JSON)
    plan: PathBuf,
    /// The folder for PathsOutboundToUse.txt and PathsReturnToUse.txt
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    #[command(flatten)]
    problem: ProblemFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    match &args.format {
        Format::Csv(args) => write_csv(args)?,
        Format::Aamas26(args) => write_paths(args)?,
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
    } else if let Some(path) = args.out.as_deref().filter(|&path| path != Path::new("-")) {
        let file = OutputFile::new(path, &[&args.plan])?;
        file.write(|out| table::write(&tracks, args.frame, out))?;
        say!("wrote      {}", file.name())?;
    } else {
        unless_pipe_closed(table::write(&tracks, args.frame, io::stdout().lock()))?;
    }
    Ok(())
}

fn write_paths(args: &PathArgs) -> anyhow::Result<()> {
    let problem = args.problem.load()?;
    let roll = Roll::call(&problem.missions, plan_file::read(&args.plan)?.trajectories);
    if let Some(fault) = roll.malformed.iter().chain(&roll.unknown).chain(&roll.duplicate).next() {
        bail!("{}: {fault}", args.plan.display());
    }
    let Flattened { outbound, back, warnings } = flatten(&roll.flights, &problem)?;
    if problem.settings.voxel_size != 1.0 {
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

fn file_in(folder: &Path, name: &str, plan: &Path) -> anyhow::Result<OutputFile> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    OutputFile::new(&folder.join(name), &[plan])
}
