//! `dtapp runs`: what the store of a daemon that is not running holds.

use anyhow::{Context, bail};
use dtapp::dispatch::{MissionState, Output};

use super::{Outcome, watch};
use crate::bus::Heard;
use crate::daemon::Archive;
use crate::settings::StoreFlags;
use crate::terminal::say;
use crate::wire::{Message, Stamp};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Print this run's trajectories, statuses and zones, as `watch --once` would have
    run: Option<u64>,
    /// Print a JSON object on each line: {"topic": …, "message": …}
    #[arg(long, requires = "run")]
    json: bool,
    #[command(flatten)]
    flags: StoreFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let settings = args.flags.settings()?;
    let folder = settings.state_folder()?.context("there is no store with `--state off`")?;
    let archive = Archive::open(&folder, &settings.airspace)?;
    let Some(run) = args.run else {
        for run in archive.runs() {
            let (now, outputs) = archive.read(run)?;
            let states = outputs.iter().filter_map(|output| match output {
                Output::Status(status) => Some(status.state),
                _ => None,
            });
            let missions = states.clone().count();
            let completed = states.filter(|&state| state == MissionState::Completed).count();
            let zones = outputs.iter().filter(|output| matches!(output, Output::Zone(..))).count();
            say!(
                "run {run}: at {now}; missions: {missions}, completed: {completed}; zones: {zones}"
            )?;
        }
        return Ok(Outcome::Done);
    };
    if !archive.runs().contains(&run) {
        bail!("the store does not hold run {run}; `dtapp runs` lists those that it does");
    }
    let (_, outputs) = archive.read(run)?;
    let messages = outputs.iter().filter_map(|output| Message::from_output(output, settings.frame));
    for (seq, message) in (1..).zip(messages) {
        watch::print(&Heard::now(Stamp { run, seq }, message), args.json)?;
    }
    Ok(Outcome::Done)
}
