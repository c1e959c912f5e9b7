//! The path files of UNetyEmu's `aamas26` scene: one out and one back, with a line for each agent.
//!
//! ```text
//! Agent 0 [Radius: 2.37, Speed: 3.66, Start Time: 1] OUTBOUND:(325,75,18)->(324,76,18)->
//! ```

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use dtapp::airspace::{Grid, Voxel};
use dtapp::geometry::Point;

use crate::files;
use crate::offline::Problem;
use crate::offline::plan_file::Entry;
use crate::wire::clipped;

/// Which of the two files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leg {
    Outbound,
    Return,
}

impl Leg {
    /// The name under which the scene looks for it in `StreamingAssets`.
    pub fn file_name(self) -> &'static str {
        match self {
            Self::Outbound => "PathsOutboundToUse.txt",
            Self::Return => "PathsReturnToUse.txt",
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Outbound => "OUTBOUND",
            Self::Return => "RETURN",
        }
    }
}

/// One agent's line.
#[derive(Clone, Debug)]
pub struct Line {
    pub agent: usize,
    pub radius: f64,
    pub speed: f64,
    pub start: f64,
    pub voxels: Vec<Voxel>,
}

pub fn write(lines: &[Line], leg: Leg, out: impl Write) -> io::Result<()> {
    let out = &mut BufWriter::new(out);
    for Line { agent, radius, speed, start, voxels } in lines {
        write!(out, "Agent {agent} [Radius: {radius}, Speed: {speed}, Start Time: {start}] ")?;
        write!(out, "{}:", leg.word())?;
        voxels.iter().try_for_each(|Voxel { x, y, z }| write!(out, "({x},{y},{z})->"))?;
        writeln!(out)?;
    }
    out.flush()
}

pub fn read(path: &Path, leg: Leg) -> anyhow::Result<Vec<Line>> {
    let text = files::read_text(path)?;
    let rows = text.lines().flat_map(|line| line.split('\r')).zip(1..);
    let rows = rows.filter(|(row, _)| !row.trim().is_empty() && !row.trim_start().starts_with('#'));
    let line =
        |(row, number)| parse(row, leg).with_context(|| format!("{}:{number}", path.display()));
    rows.map(line).collect()
}

fn parse(row: &str, leg: Leg) -> anyhow::Result<Line> {
    let row: String = row.split_whitespace().collect();
    let (agent, radius, speed, start, word, points) = split(&row).with_context(|| {
        format!("expected `Agent N [Radius: R, Speed: S, Start Time: T] {}:(x,y,z)->…`", leg.word())
    })?;
    // The scene's older outbound files have no such word.
    let is_this_leg = word == leg.word() || (word.is_empty() && leg == Leg::Outbound);
    ensure!(
        is_this_leg,
        "expected {}, not {:?}; are the files swapped?",
        leg.word(),
        clipped(word)
    );
    let number = |name: &str, text: &str| {
        let value = text.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite());
        value.with_context(|| format!("{name} {:?} is not a finite number", clipped(text)))
    };
    let speed = number("Speed", speed)?;
    ensure!(speed > 0.0, "Speed must be above 0");
    Ok(Line {
        agent: agent.parse().map_err(|_| anyhow!("Agent {:?} is not an index", clipped(agent)))?,
        radius: number("Radius", radius)?,
        speed,
        start: number("Start Time", start)?,
        voxels: points.split_terminator("->").map(voxel).collect::<Result<_, _>>()?,
    })
}

fn split(row: &str) -> Option<(&str, &str, &str, &str, &str, &str)> {
    let (agent, rest) = row.strip_prefix("Agent")?.split_once("[Radius:")?;
    let (radius, rest) = rest.split_once(",Speed:")?;
    let (speed, rest) = rest.split_once(",StartTime:")?;
    let (start, rest) = rest.split_once(']')?;
    let (word, points) = rest.split_once(':')?;
    Some((agent, radius, speed, start, word, points))
}

fn voxel(text: &str) -> anyhow::Result<Voxel> {
    let inner = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or_default();
    let indices: Result<Vec<u16>, _> = inner.split(',').map(str::parse).collect();
    match indices.as_deref() {
        Ok(&[x, y, z]) => Ok(Voxel::new(x.into(), y.into(), z.into())),
        _ => bail!("{:?} is not a point `(x,y,z)` of whole numbers from 0", clipped(text)),
    }
}

/// The flights that the lines stand for. An agent leaves at its start time and keeps its speed;
/// it stays at the destination for the dwell, and nowhere else, since the scene's loader drops a
/// point that is repeated.
pub fn replay(outbound: &[Line], back: &[Line], problem: &Problem) -> Vec<Entry> {
    let grid = problem.airspace.grid();
    let back: HashMap<_, _> = back.iter().map(|line| (line.agent, line)).collect();
    let entry = |line: &Line| {
        let mission = problem.missions.get(line.agent);
        let destination = mission.map(|mission| grid.voxel_at(mission.destination));
        let mut fixes = Vec::new();
        // The scene leaves a drone with one point parked.
        if line.voxels.len() > 1 || line.voxels.first() == destination.as_ref() {
            fly(&mut fixes, line.start, &line.voxels, line.speed, grid);
        }
        if let Some(&(arrival, pad)) = fixes.last().filter(|_| !problem.one_way) {
            let departure = arrival + problem.settings.default_dwell;
            fixes.extend((departure > arrival).then_some((departure, pad)));
            let voxels = back.get(&line.agent).map_or(&[][..], |back| &back.voxels);
            // The scene reads only the points of a return line.
            fly(&mut fixes, departure, voxels, line.speed, grid);
        }
        Entry::new(line.agent.to_string(), fixes)
    };
    outbound.iter().map(entry).collect()
}

fn fly(fixes: &mut Vec<(f64, Point)>, start: f64, voxels: &[Voxel], speed: f64, grid: &Grid) {
    for point in voxels.iter().map(|&voxel| grid.centre(voxel)) {
        match fixes.last() {
            None => fixes.push((start, point)),
            Some(&(t, last)) if last != point => {
                fixes.push((t + (point - last).norm() / speed, point))
            }
            Some(_) => {}
        }
    }
}
