//! `runs.csv`: a line for each run, added as it ends, from which an interrupted benchmark resumes.

use std::fmt;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use serde::{Deserialize, Serialize};

use super::experiments::{Setting, Variant};
use crate::files;
use crate::offline::{OutputFile, Solver};
use crate::wire::clipped;

/// Rises when a column changes its meaning.
pub(super) const VERSION: u32 = 1;

/// What makes two runs the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub experiment: u8,
    pub world: String,
    pub obstacle_percent: Option<u8>,
    pub zones: usize,
    pub drones: usize,
    pub variant: Variant,
    pub seed: u64,
    pub time_limit_ms: u64,
}

/// One solver on one instance. The fields are the file's columns.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Run {
    pub version: u32,
    pub experiment: u8,
    pub world: String,
    pub obstacle_percent: Option<u8>,
    pub zones: usize,
    pub drones: usize,
    pub solver: Solver,
    pub pruning: bool,
    pub seed: u64,
    pub time_limit_ms: u64,
    /// Whether every mission was planned within the limit, and the checker found no fault.
    pub solved: bool,
    pub planned: usize,
    pub violations: usize,
    pub cpu_s: f64,
    pub stretch: Option<f64>,
    pub expansions: u64,
    pub machine: String,
}

impl Run {
    pub fn variant(&self) -> Variant {
        Variant { solver: self.solver, pruning: self.pruning }
    }

    pub fn key(&self) -> Key {
        let Self { experiment, obstacle_percent, zones, drones, seed, time_limit_ms, .. } = *self;
        let (world, variant) = (self.world.clone(), self.variant());
        Key { experiment, world, obstacle_percent, zones, drones, variant, seed, time_limit_ms }
    }

    pub fn setting(&self) -> Setting {
        let Self { obstacle_percent, zones, drones, .. } = *self;
        Setting { obstacle_percent, zones, drones, limit_s: self.time_limit_ms as f64 / 1e3 }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { experiment, seed, planned, violations, cpu_s, .. } = self;
        write!(
            f,
            "{} in experiment {experiment}, {}, seed {seed}: ",
            self.variant(),
            self.setting()
        )?;
        write!(f, "{planned} planned, {violations} faults, {cpu_s:.2} s")
    }
}

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    has_header: bool,
}

impl Journal {
    /// Opens or makes the file, and returns the runs in it. A file that is not understood is left
    /// as it is.
    pub fn open(path: &Path) -> anyhow::Result<(Self, Vec<Run>)> {
        let cannot =
            || format!("cannot resume from {}; move it, or choose another --out", path.display());
        let read = || if path.exists() { parse(&files::read_text(path)?) } else { Ok(Vec::new()) };
        let runs = read().with_context(cannot)?;

        // Written afresh, it loses a line that a crash cut short, and whatever an editor did to it.
        OutputFile::new(path, &[])?.write(|out| write(&runs, true, out))?;
        let file = File::options().append(true).open(path).with_context(cannot)?;
        Ok((Self { path: path.into(), file, has_header: !runs.is_empty() }, runs))
    }

    pub fn append(&mut self, run: &Run) -> anyhow::Result<()> {
        let mut line = Vec::new();
        write(std::slice::from_ref(run), !self.has_header, &mut line)?;
        self.has_header = true;
        self.file.write_all(&line).with_context(|| format!("cannot write {}", self.path.display()))
    }
}

fn write(runs: &[Run], with_header: bool, out: impl Write) -> std::io::Result<()> {
    let mut writer = csv::WriterBuilder::new().has_headers(with_header).from_writer(out);
    runs.iter().try_for_each(|run| writer.serialize(run))?;
    writer.flush()
}

fn parse(text: &str) -> anyhow::Result<Vec<Run>> {
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(text.as_bytes());
    let header = reader.headers()?.clone();
    ensure!(
        header.is_empty() || &header[0] == "version",
        "its first line is not as `dtapp bench paper` writes it"
    );
    let (mut records, mut runs) = (reader.records().peekable(), Vec::new());
    while let Some(record) = records.next() {
        let version = record.as_ref().ok().and_then(|record| record[0].parse().ok());
        ensure!(
            version.is_none_or(|version: u32| version == VERSION),
            "it is in another version of the format than {VERSION}"
        );
        match record.and_then(|record| record.deserialize(Some(&header))) {
            Ok(run) => runs.push(run),
            Err(_) if records.peek().is_none() && !text.ends_with(['\n', '\r']) => {}
            Err(error) => return Err(anyhow!("{}", clipped(error))),
        }
    }
    Ok(runs)
}
