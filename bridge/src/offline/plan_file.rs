//! The plan file, as `docs/files.md` describes it.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use dtapp::flight::{InvalidTrajectory, Phase, Trajectory, Waypoint};
use dtapp::geometry::{Point, SimTime};
use dtapp::planner::Plan;
use dtapp_world::Site;
use rayon::ThreadPool;
use rayon::prelude::*;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::{Problem, Summary};
use crate::files;
use crate::wire::{Frame, TrajectoryMessage, Xyz, clipped};

const FORMAT: &str = "dtapp-plan";
/// Rises only when a reader of the version before would misread the file. New fields leave it.
const VERSION: u64 = 1;
/// So many trajectories are encoded side by side, and held in memory until they are written.
const FLIGHTS_AT_ONCE: usize = 64;

#[derive(Serialize)]
struct Refused<'a> {
    mission: &'a str,
    reason: &'static str,
    detail: String,
}

/// Writes each trajectory on a line of its own.
pub fn write(
    problem: &Problem,
    plan: &Plan,
    summary: &Summary,
    pool: &ThreadPool,
    out: impl Write,
) -> io::Result<()> {
    let out = &mut BufWriter::new(out);
    write!(out, r#"{{"format":"{FORMAT}","version":{VERSION},"rules":"#)?;
    serde_json::to_writer(&mut *out, &problem.settings.rules)?;
    write!(out, r#","one_way":{},"seed":{},"#, problem.one_way, problem.settings.seed)?;
    if problem.site != Site::default() {
        write!(
            out,
            r#""site":{},"#,
            serde_json::to_string(&Site { geozones: None, ..problem.site.clone() })?
        )?;
    }
    let encode = |flight| serde_json::to_vec(&TrajectoryMessage::from_flight(flight, Frame::Enu));
    let batches = plan.flights.chunks(FLIGHTS_AT_ONCE);
    let trajectories =
        batches.flat_map(|batch| pool.install(|| batch.par_iter().map(encode).collect::<Vec<_>>()));
    write_list("trajectories", trajectories, out)?;
    let refused = plan.refused.iter().map(|(id, refusal)| Refused {
        mission: id.as_str(),
        reason: refusal.code(),
        detail: refusal.to_string(),
    });
    write_list("refused", refused.map(|entry| serde_json::to_vec(&entry)), out)?;
    write!(out, "\n\"summary\":")?;
    serde_json::to_writer(&mut *out, summary)?;
    writeln!(out, "}}")?;
    out.flush()
}

fn write_list(
    key: &str,
    items: impl Iterator<Item = serde_json::Result<Vec<u8>>>,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, "\n\"{key}\":[")?;
    for (index, item) in items.enumerate() {
        writeln!(out, "{}", if index == 0 { "" } else { "," })?;
        out.write_all(&item?)?;
    }
    write!(out, "],")
}

/// What `verify` needs of a plan, whichever tool wrote it.
#[derive(Debug, Deserialize)]
pub struct PlanFile {
    pub one_way: Option<bool>,
    /// Another tool may mean something else by it.
    #[serde(default)]
    pub rules: Value,
    #[serde(default)]
    site: Value,
    pub trajectories: Vec<Entry>,
}

impl PlanFile {
    /// Where and when it was planned, as far as the file tells in dtapp's way.
    pub fn site(&self) -> Site {
        Site::deserialize(&self.site).unwrap_or_default()
    }
}

#[derive(Debug, Deserialize)]
#[serde(expecting = "a trajectory with `mission` and `waypoints`")]
pub struct Entry {
    #[serde(deserialize_with = "text_or_index")]
    pub mission: String,
    #[serde(default)]
    drone: Value,
    waypoints: Vec<Fix>,
}

#[derive(Debug, Deserialize)]
#[serde(expecting = "a waypoint with `t` and `position`")]
struct Fix {
    t: f64,
    position: Xyz,
    #[serde(default)]
    phase: Value,
}

impl Entry {
    /// An entry of times and ENU positions.
    pub fn new(mission: String, fixes: Vec<(f64, Point)>) -> Self {
        let fix = |(t, point)| Fix { t, position: Frame::Enu.point(point), phase: Value::Null };
        Self { mission, drone: Value::Null, waypoints: fixes.into_iter().map(fix).collect() }
    }

    /// The drone's name, if the file gives one as text.
    pub fn drone(&self) -> &str {
        self.drone.as_str().unwrap_or_default()
    }

    /// The phase that the file claims for a waypoint, if it gives one as text.
    pub fn phase(&self, index: usize) -> &str {
        self.waypoints[index].phase.as_str().unwrap_or_default()
    }

    /// The motion alone, since a claim about phases proves nothing. `None` if the flight was
    /// withdrawn, which the bus says with an empty list.
    pub fn trajectory(&self) -> Option<Result<Trajectory, InvalidTrajectory>> {
        let waypoint = |fix: &Fix| {
            Waypoint::new(SimTime(fix.t), Frame::Enu.to_enu(fix.position), Phase::Outbound)
        };
        let waypoints: Vec<_> = self.waypoints.iter().map(waypoint).collect();
        (!waypoints.is_empty()).then(|| Trajectory::new(waypoints))
    }
}

fn text_or_index<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) => Ok(text),
        // `Display` writes 7.0 as 7.
        Value::Number(index) => Ok(index.as_f64().unwrap_or(f64::NAN).to_string()),
        _ => Err(D::Error::custom("expected a mission's id, as text or a number")),
    }
}

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<Value>,
}

/// Reads a file of [`write`], or a bare `{"trajectories": [...]}`.
pub fn read(path: &Path) -> anyhow::Result<PlanFile> {
    parse(&files::read_text(path)?).with_context(|| path.display().to_string())
}

fn parse(text: &str) -> anyhow::Result<PlanFile> {
    let is_path_file = text.trim_start().starts_with("Agent");
    ensure!(!is_path_file, "this is a path file; `verify` takes it with --outbound and --return");
    let is_object = text.trim_start().starts_with('{');
    ensure!(is_object, "this is not a plan: a plan is JSON, and starts with `{{`");
    // The version comes first, since a later one may have changed everything else. That of
    // another tool's format means nothing here.
    let header: Header = decode(text)?;
    if header.format.as_deref() == Some(FORMAT) {
        match header.version.as_ref().and_then(Value::as_f64) {
            Some(version) if version == VERSION as f64 => {}
            Some(version) if version > VERSION as f64 => bail!(
                "this plan is in version {version} of the format, and this dtapp reads only up to \
                 version {VERSION}; use a newer dtapp"
            ),
            _ => bail!("`version` must be the number {VERSION}"),
        }
    }
    decode(text)
}

fn decode<T: DeserializeOwned>(text: &str) -> anyhow::Result<T> {
    let mut json = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut json).map_err(|error| {
        // Python writes these two words for numbers that are not finite.
        let (line, column) = (error.inner().line(), error.inner().column());
        let line = text.lines().nth(line.saturating_sub(1));
        let rest = line.and_then(|line| line.get(column.saturating_sub(1)..)).unwrap_or_default();
        let is_not_finite = rest.starts_with("NaN") || rest.starts_with("Infinity");
        let hint = if is_not_finite { "; JSON has no NaN or Infinity" } else { "" };
        anyhow!("{}{hint}", clipped(error))
    })?;
    json.end()?;
    Ok(value)
}
