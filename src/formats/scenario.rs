//! Reading scenarios.
//!
//! ```text
//! UNetyEmu                                       Moving AI
//! X Y Z                                          version 1
//! count                                          the map's name
//! sx sy sz gx gy gz start_time radius speed 0    sx sy sz gx gy gz length ratio
//! ```
//!
//! Rows of `sx sy sz gx gy gz length` with no header are read as Moving AI's are.

use std::path::Path;

use super::FormatError;
use super::rows::{Layout, Rows};
use super::text::{decode_file, read_bytes};
use crate::airspace::Grid;
use crate::flight::Mission;
use crate::geometry::{Point, SimTime, Vector};

const NOT_A_SCENARIO: &str = "this is a map, where a scenario is expected";

/// A benchmark query has the sky to itself for this many times its optimal time, which covers a
/// round trip that is half as long again as the best one,
const QUERY_SLOT_FACTOR: f64 = 3.0;
/// and for this long besides, which covers the dwell.
const QUERY_SLOT_EXTRA_S: f64 = 60.0;

/// The content of a scenario file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// One mission for each row, with the row's index, from 0, as its id.
    pub missions: Vec<Mission>,
    /// For benchmark queries, each one's published shortest one-way length, in metres.
    pub optimal_lengths: Option<Vec<f64>>,
    /// What is suspect, with file and line.
    pub warnings: Vec<String>,
}

impl Scenario {
    /// The most missions in a file.
    const MAX_MISSIONS: usize = 1_000_000;
}

/// Reads a scenario in UNetyEmu's or Moving AI's form, whose pads are voxel indices of `grid`.
///
/// Moving AI's rows are queries for a lone drone. Each becomes a mission at one voxel a second,
/// with a radius of half a voxel, that leaves well after the one before has landed.
pub fn read_scenario(path: &Path, grid: &Grid) -> Result<Scenario, FormatError> {
    parse_scenario(&path.display().to_string(), &read_bytes(path)?, grid)
}

/// [`read_scenario`] for a file in memory. `name` stands for it in errors and warnings.
pub fn parse_scenario(name: &str, bytes: &[u8], grid: &Grid) -> Result<Scenario, FormatError> {
    let text = decode_file(name, bytes)?;
    let mut rows = Rows::new(name, &text)?;
    if rows.starts_with("voxel") {
        Err(rows.error(NOT_A_SCENARIO))
    } else if rows.starts_with("version") {
        skip_moving_ai_header(&mut rows)?;
        queries(rows, Layout::MOVING_AI_QUERY, grid)
    } else if rows.fits(Layout::BARE_QUERY) {
        queries(rows, Layout::BARE_QUERY, grid)
    } else {
        unetyemu(rows, grid)
    }
}

fn unetyemu(mut rows: Rows, grid: &Grid) -> Result<Scenario, FormatError> {
    let mut scenario = Scenario::default();
    let size = rows.size(Layout::SIZE)?;
    if size != grid.size() {
        let [ours, maps] = [size, grid.size()].map(|[x, y, z]| format!("{x} x {y} x {z}"));
        let problem = format!("the scenario is for a grid of {ours}, but the map is {maps}");
        scenario.warnings.push(rows.error(problem).to_string());
    }
    rows.advance();
    let count = rows.take_count(Layout::COUNT)?;
    // A map goes on with an obstacle or, if it has none, with its count of zones.
    if rows.fits(Layout::VOXEL) || (count.rows == 0 && rows.fits(Layout::COUNT)) {
        return Err(rows.error(NOT_A_SCENARIO));
    }
    while !rows.is_done() {
        let mut mission = mission_between_pads(&rows, Layout::MISSION, &scenario, grid)?;
        mission.depart_at = SimTime(rows.number(6)?);
        mission.radius = rows.number(7)?;
        mission.speed = rows.number(8)?;
        rows.number(9)?;
        accept(mission, &mut rows, &mut scenario)?;
    }
    rows.check_count(count, scenario.missions.len(), "mission rows")?;
    Ok(scenario)
}

fn skip_moving_ai_header(rows: &mut Rows) -> Result<(), FormatError> {
    rows.expect(Layout(&["version", "1"]))?;
    if rows.number(1)? != 1.0 {
        return Err(rows.field_error(1, "is an unknown version; only version 1 can be read"));
    }
    rows.advance();
    let name_is_missing = rows.fits(Layout::MOVING_AI_QUERY) && rows.number(0).is_ok();
    if !name_is_missing {
        rows.advance();
    }
    Ok(())
}

fn queries(mut rows: Rows, layout: Layout, grid: &Grid) -> Result<Scenario, FormatError> {
    let (mut scenario, mut lengths) = (Scenario::default(), Vec::new());
    let mut depart_at = SimTime::ZERO;
    while !rows.is_done() {
        let mut mission = mission_between_pads(&rows, layout, &scenario, grid)?;
        let length_in_voxels = rows.number(6)?;
        if !(0.0..=Grid::MAX_VOXELS as f64).contains(&length_in_voxels) {
            return Err(rows.field_error(6, "is not the length of a path"));
        }
        mission.speed = grid.voxel_size();
        mission.radius = grid.voxel_size() / 2.0;
        mission.depart_at = depart_at;
        accept(mission, &mut rows, &mut scenario)?;
        lengths.push(length_in_voxels * grid.voxel_size());
        depart_at = depart_at + (QUERY_SLOT_FACTOR * length_in_voxels + QUERY_SLOT_EXTRA_S);
    }
    Ok(Scenario { optimal_lengths: Some(lengths), ..scenario })
}

/// The scenario's next mission, as far as the first six fields give it.
fn mission_between_pads(
    rows: &Rows,
    layout: Layout,
    scenario: &Scenario,
    grid: &Grid,
) -> Result<Mission, FormatError> {
    rows.expect(layout)?;
    let pad = |at: usize| -> Result<Point, FormatError> {
        let indices = Vector::new(rows.number(at)?, rows.number(at + 1)?, rows.number(at + 2)?);
        Ok(grid.origin() + indices * grid.voxel_size())
    };
    Ok(Mission::new(scenario.missions.len().into(), pad(0)?, pad(3)?))
}

/// Checks the row's mission, adds it, and moves on.
fn accept(mission: Mission, rows: &mut Rows, scenario: &mut Scenario) -> Result<(), FormatError> {
    if scenario.missions.len() == Scenario::MAX_MISSIONS {
        let problem = format!("a scenario holds at most {} missions", Scenario::MAX_MISSIONS);
        return Err(rows.error(problem));
    }
    mission.validate().map_err(|cause| rows.error(format!("mission {}: {cause}", mission.id)))?;
    scenario.missions.push(mission);
    rows.advance();
    Ok(())
}
