//! Reading maps.
//!
//! ```text
//! UNetyEmu                         Moving AI
//! X Y Z                            voxel X Y Z
//! count                            x y z        (to the end)
//! x y z               (count)
//! count               (optional)
//! id start end count  (per zone)
//! x y z               (count)
//! ```

use std::path::Path;

use super::FormatError;
use super::rows::{Count, Layout, Rows};
use super::text::{decode_file, read_bytes};
use crate::airspace::{Airspace, Grid, GridError, Id, Shape, Voxel, Zone};
use crate::geometry::{Point, SimTime};

const NOT_A_MAP: &str = "this is a scenario, where a map is expected";

/// Where a map lies in the world, which its file does not say.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// The centre of voxel (0, 0, 0).
    pub origin: Point,
    /// The side of a voxel, in metres.
    pub voxel_size: f64,
}

impl Placement {
    /// A placement. The default is voxels of 1 m from (0, 0, 0).
    pub fn new(origin: Point, voxel_size: f64) -> Self {
        Self { origin, voxel_size }
    }
}

impl Default for Placement {
    fn default() -> Self {
        Self::new(Point::origin(), 1.0)
    }
}

/// The content of a map file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MapFile {
    /// The obstacles, and the zones under their ids in the file.
    pub airspace: Airspace,
    /// What was skipped, with file and line.
    pub warnings: Vec<String>,
}

impl MapFile {
    /// The most zones in a file.
    const MAX_ZONES: usize = 4096;
    /// The most voxels in the boxes round a file's zones, together. They then take 512 MiB.
    const MAX_ZONE_EXTENT: u64 = 1 << 32;
}

/// Reads a map in UNetyEmu's or Moving AI's form.
pub fn read_map(path: &Path, placement: Placement) -> Result<MapFile, FormatError> {
    parse_map(&path.display().to_string(), &read_bytes(path)?, placement)
}

/// [`read_map`] for a file in memory. `name` stands for it in errors and warnings.
pub fn parse_map(name: &str, bytes: &[u8], placement: Placement) -> Result<MapFile, FormatError> {
    let text = decode_file(name, bytes)?;
    let rows = Rows::new(name, &text)?;
    if rows.starts_with("version") || rows.fits(Layout::BARE_QUERY) {
        return Err(rows.error(NOT_A_MAP));
    }
    let is_moving_ai = rows.starts_with("voxel");
    let size = rows.size(if is_moving_ai { Layout::MOVING_AI_SIZE } else { Layout::SIZE })?;
    let grid = Grid::new(size, placement.origin, placement.voxel_size).map_err(|cause| {
        FormatError::new(name, matches!(cause, GridError::Size(_)).then(|| rows.line()), cause)
    })?;

    let mut reader = Reader { rows, size, off_grid: None, warnings: Vec::new() };
    reader.rows.advance();
    let airspace = if is_moving_ai { reader.moving_ai(grid)? } else { reader.unetyemu(grid)? };
    if let Some(Count { rows: count, line }) = reader.off_grid {
        let [x, y, z] = size;
        let rest = if count > 1 { format!(", and {} more like it", count - 1) } else { "".into() };
        reader.warn(line, format!("skipped a voxel outside the {x} x {y} x {z} grid{rest}"));
    }
    Ok(MapFile { airspace, warnings: reader.warnings })
}

struct Reader<'a> {
    rows: Rows<'a>,
    size: [u32; 3],
    /// How many rows lie outside the grid, and the line of the first.
    off_grid: Option<Count>,
    warnings: Vec<String>,
}

impl Reader<'_> {
    fn moving_ai(&mut self, mut grid: Grid) -> Result<Airspace, FormatError> {
        self.voxels(|v| grid.add_obstacle(v))?;
        if !self.rows.is_done() {
            self.rows.expect(Layout::VOXEL)?;
        }
        Ok(Airspace::new(grid))
    }

    fn unetyemu(&mut self, mut grid: Grid) -> Result<Airspace, FormatError> {
        let count = self.rows.take_count(Layout::COUNT)?;
        if self.rows.fits(Layout::MISSION) {
            return Err(self.rows.error(NOT_A_MAP));
        }
        self.counted_voxels(count, "obstacle rows", Layout::COUNT, |v| grid.add_obstacle(v))?;
        let mut airspace = Airspace::new(grid);
        if !self.rows.is_done() {
            self.zones(&mut airspace)?;
        }
        Ok(airspace)
    }

    fn zones(&mut self, airspace: &mut Airspace) -> Result<(), FormatError> {
        let count = self.rows.take_count(Layout::COUNT)?;
        let (mut found, mut extent) = (0, 0);
        while !self.rows.is_done() {
            let line = self.rows.line();
            found += 1;
            if found > MapFile::MAX_ZONES {
                let problem = format!("a map holds at most {} zones", MapFile::MAX_ZONES);
                return Err(self.rows.error(problem));
            }
            let Some(zone) = self.zone(airspace.grid())? else { continue };
            let (min, max) = zone.bounds();
            let sides = [max.x - min.x, max.y - min.y, max.z - min.z];
            extent += sides.map(|side| side as u64 + 1).iter().product::<u64>();
            if extent > MapFile::MAX_ZONE_EXTENT {
                let limit = MapFile::MAX_ZONE_EXTENT;
                let problem = format!("the boxes round the zones hold more than {limit} voxels");
                return Err(self.rows.error_at(line, problem));
            }
            if let Some(twin) = airspace.set_zone(zone) {
                return Err(self
                    .rows
                    .error_at(line, format!("zone id {} is used twice", twin.id())));
            }
        }
        self.rows.check_count(count, found, "zones")
    }

    /// Reads a zone's header and rows. One with no voxel on the grid is left out.
    fn zone(&mut self, grid: &Grid) -> Result<Option<Zone>, FormatError> {
        let rows = &mut self.rows;
        rows.expect(Layout::ZONE)?;
        let id = rows.field(0).parse::<Id>();
        let id = id.map_err(|cause| rows.field_error(0, &format!("is not valid: {cause}")))?;
        let start = SimTime(rows.number(1)?);
        let is_lasting = rows.field(2).parse() == Ok(f64::INFINITY);
        let end = if is_lasting { SimTime::NEVER } else { SimTime(rows.number(2)?) };
        let count = rows.take_count(Layout::ZONE)?;

        let mut voxels = Vec::new();
        let what = format!("voxel rows of zone {id}");
        self.counted_voxels(count, &what, Layout::ZONE, |v| voxels.push(v))?;
        if voxels.is_empty() {
            self.warn(count.line, format!("skipped zone {id}, which has no voxel on the grid"));
            return Ok(None);
        }
        let zone = Zone::new(id.clone(), Shape::Voxels(voxels), start, end, grid);
        zone.map(Some)
            .map_err(|cause| self.rows.error_at(count.line, format!("zone {id}: {cause}")))
    }

    /// Reads `count` voxel rows, after which the file ends or has a row like `next`.
    fn counted_voxels(
        &mut self,
        count: Count,
        what: &str,
        next: Layout,
        keep: impl FnMut(Voxel),
    ) -> Result<(), FormatError> {
        let found = self.voxels(keep)?;
        if found != count.rows && !self.rows.is_done() && !self.rows.fits(next) {
            self.rows.expect(Layout::VOXEL)?;
        }
        self.rows.check_count(count, found, what)
    }

    /// Reads voxel rows for as long as they last, and returns how many there were.
    fn voxels(&mut self, mut keep: impl FnMut(Voxel)) -> Result<usize, FormatError> {
        let (rows, mut found) = (&mut self.rows, 0);
        while rows.fits(Layout::VOXEL) {
            let indices = [rows.whole(0)?, rows.whole(1)?, rows.whole(2)?];
            if indices.iter().zip(self.size).all(|(i, side)| (0..side as i32).contains(i)) {
                keep(indices.into());
            } else {
                self.off_grid.get_or_insert(Count { rows: 0, line: rows.line() }).rows += 1;
            }
            found += 1;
            rows.advance();
        }
        Ok(found)
    }

    fn warn(&mut self, line: usize, problem: String) {
        self.warnings.push(self.rows.error_at(line, problem).to_string());
    }
}
