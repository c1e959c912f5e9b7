//! Maps that are voxels already, and maps that are to be written as such.

use dtapp::airspace::{Airspace, Grid, Shape, Voxel, Zone};

use crate::clip::Rect;
use crate::flaw::Flaw;
use crate::{Recipe, Report};

/// A map on the same lattice, cut or grown to `--extent` and `--ceiling`.
pub(crate) fn refitted(
    map: Airspace,
    recipe: &Recipe,
    report: &mut Report,
) -> Result<Airspace, Flaw> {
    if recipe.extent.or(recipe.ceiling).is_none() {
        return Ok(map);
    }
    let old = map.grid();
    let covered = crate::layout::area_of(old).widened(-0.5 * old.voxel_size());
    let area = recipe.extent.map_or(Some(covered), |side| Rect::square(side).shared_with(covered));
    let area = area.ok_or_else(|| Flaw::new("lies wholly outside the square of --extent"))?;
    let [first, mut last] =
        [area.min, area.max].map(|[x, y]| old.voxel_at([x, y, old.origin().z].into()));
    last.z = recipe
        .ceiling
        .map_or(old.size()[2] as i32 - 1, |air_m| (air_m / old.voxel_size()).round() as i32);
    let size = [last.x - first.x, last.y - first.y, last.z].map(|span| span as u32 + 1);
    let mut grid = Grid::new(size, old.centre(first), old.voxel_size()).map_err(Flaw::new)?;
    copy_obstacles(old, &mut grid);

    let mut fitted = Airspace::new(grid);
    for zone in map.zones() {
        let moved = zone.voxels().map(|v| fitted.grid().voxel_at(old.centre(v)));
        let voxels: Vec<_> = moved.filter(|&v| fitted.grid().contains(v)).collect();
        if voxels.is_empty() {
            report.warn(format!("zone {} is outside the part of the map that is kept", zone.id()));
            continue;
        }
        let zone = Zone::new(
            zone.id().clone(),
            Shape::Voxels(voxels),
            zone.start(),
            zone.end(),
            fitted.grid(),
        );
        fitted.set_zone(zone.map_err(Flaw::new)?);
    }
    Ok(fitted)
}

/// Adds the obstacles of a grid to another on the same lattice.
pub(crate) fn copy_obstacles(from: &Grid, to: &mut Grid) {
    for (first, count) in from.obstacle_rows() {
        to.add_obstacle_row(to.voxel_at(from.centre(first)), count);
    }
}

/// A grid with only the obstacles that border on air. Drones can reach the same voxels in it.
pub fn shell_of(grid: &Grid) -> Grid {
    let mut shell =
        Grid::new(grid.size(), grid.origin(), grid.voxel_size()).expect("it is the same size");
    for v in grid.obstacles() {
        let beside = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]];
        let beside = beside.map(|[x, y, z]| Voxel::new(v.x + x, v.y + y, v.z + z));
        if beside.into_iter().any(|other| grid.contains(other) && !grid.is_obstacle(other)) {
            shell.add_obstacle(v);
        }
    }
    shell
}
