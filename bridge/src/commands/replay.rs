//! `dtapp replay`: feeds a recording through the planner again, and tells the first difference.

use std::path::PathBuf;

use super::Outcome;
use crate::daemon;
use crate::terminal::{plain, say};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A file written by `dtapp serve --record`
    #[arg(value_name = "FILE.mcap")]
    recording: PathBuf,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let found = daemon::replay(&args.recording)?;
    if found.version != env!("CARGO_PKG_VERSION") {
        let version = plain(&found.version);
        tracing::warn!("this was recorded by dtapp {version}, which may have planned otherwise");
    }
    if found.is_cut_short {
        say!("the recording is cut short, as by a crash; it was read up to its last whole step")?;
    }
    let (inputs, outputs, steps) = (found.inputs, found.outputs, found.steps);
    match &found.difference {
        None => say!("identical: {inputs} inputs gave {outputs} outputs in {steps} steps")?,
        Some(first) => say!("first difference in {}", plain(first))?,
    }
    Ok(Outcome::done_if(found.difference.is_none()))
}
