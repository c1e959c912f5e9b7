//! `dtapp report`: judges a recording from where the drones really were.

use std::path::PathBuf;

use anyhow::ensure;

use super::Outcome;
use crate::judge::Limits;
use crate::offline::OutputFile;
use crate::report::{Report, Terms};
use crate::settings::positive;
use crate::terminal::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A file written by `dtapp serve --record`
    #[arg(value_name = "RUN.mcap")]
    recording: PathBuf,
    /// Write the verdict as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write one page with plots, the incidents and a replay
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the checks as JUnit XML, for a CI system
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Judge only this run [default: all of them together]
    #[arg(long, value_name = "N")]
    run: Option<u64>,
    #[command(flatten)]
    limits: Limits,
    /// The real time from a zone's arrival to its last revision
    #[arg(long, value_name = "MS", value_parser = positive, help_heading = "Limits")]
    max_reaction: Option<f64>,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let open = |path: &Option<PathBuf>| {
        path.as_ref().map(|path| OutputFile::new(path, &[&args.recording])).transpose()
    };
    let [json, junit, html] = [open(&args.json)?, open(&args.junit)?, open(&args.html)?];
    let files: Vec<_> = [&json, &junit, &html].into_iter().flatten().collect();
    for (index, file) in files.iter().enumerate() {
        ensure!(
            !files[..index].iter().any(|other| other.is_same_file(file)),
            "{} is named for two outputs",
            file.name()
        );
    }
    let (limits, wants_page) = (args.limits.clone(), html.is_some());
    let terms =
        Terms { limits, max_reaction_ms: args.max_reaction, only_run: args.run, wants_page };
    let mut report = Report::on(&args.recording, terms)?;
    say!("{}", report.text())?;
    json.iter().try_for_each(|file| file.write(|out| report.write_json(out)))?;
    junit.iter().try_for_each(|file| file.write(|out| report.write_junit(out)))?;
    html.iter().try_for_each(|file| file.write(|out| report.write_page(out)))?;
    Ok(Outcome::done_if(report.has_passed()))
}
