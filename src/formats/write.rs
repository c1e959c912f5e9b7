//! Writing maps and scenarios, in UNetyEmu's form.

use std::io::{self, BufWriter, Write};

use crate::airspace::{Airspace, Grid, Voxel};
use crate::flight::Mission;
use crate::geometry::Point;

/// Writes the obstacles and the zones' voxels, but not the grid's [`super::Placement`].
///
/// The format's zone ids are numbers, so unless all are, the zones are numbered from 0. A zone
/// with no end gets the end `inf`.
pub fn write_map(airspace: &Airspace, out: impl Write) -> io::Result<()> {
    let (mut out, grid, zones) = (BufWriter::new(out), airspace.grid(), airspace.zones());
    write_header(grid, grid.obstacles().count(), &mut out)?;
    write_voxels(grid.obstacles(), &mut out)?;
    writeln!(out, "{}", zones.len())?;
    let ids_are_numbers = zones.iter().all(|zone| zone.id().as_str().parse::<i32>().is_ok());
    for (index, zone) in zones.iter().enumerate() {
        let id = if ids_are_numbers { zone.id().clone() } else { index.into() };
        writeln!(out, "{id} {} {} {}", zone.start().0, zone.end().0, zone.voxels().count())?;
        write_voxels(zone.voxels(), &mut out)?;
    }
    out.flush()
}

/// Writes each mission's pads, as voxel indices of `grid`, and its departure, radius and speed.
/// The format has no place for its other fields.
pub fn write_scenario(missions: &[Mission], grid: &Grid, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    write_header(grid, missions.len(), &mut out)?;
    for mission in missions {
        for [x, y, z] in [mission.hub, mission.destination].map(|pad| indices(pad, grid)) {
            write!(out, "{x} {y} {z} ")?;
        }
        writeln!(out, "{} {} {} 0", mission.depart_at.0, mission.radius, mission.speed)?;
    }
    out.flush()
}

fn write_header(grid: &Grid, count: usize, out: &mut impl Write) -> io::Result<()> {
    let [x, y, z] = grid.size();
    writeln!(out, "{x} {y} {z}\n{count}")
}

fn write_voxels(mut voxels: impl Iterator<Item = Voxel>, out: &mut impl Write) -> io::Result<()> {
    voxels.try_for_each(|Voxel { x, y, z }| writeln!(out, "{x} {y} {z}"))
}

/// Whole numbers for a voxel's centre, where dividing by the voxel size might leave a fraction.
fn indices(pad: Point, grid: &Grid) -> [f64; 3] {
    let voxel = grid.voxel_at(pad);
    if grid.centre(voxel) == pad { voxel.to_array().map(f64::from) } else { grid.in_voxels(pad) }
}
