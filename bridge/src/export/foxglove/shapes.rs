//! How buildings, zones, routes and drones look.

use dtapp::airspace::{Grid, Shape};
use dtapp::dispatch::ZoneRequest;
use dtapp::geometry::{Point, Vector};

use super::blocks::{self, Block};
use super::messages::{Color, Entity};
use crate::judge::{Fix, Source, position_at, thin};
use crate::review::{Flown, Run};
use crate::terminal::plain;
use crate::wire::GridInfo;

const BUILDING: Color = Color::new([0.55, 0.58, 0.62], 1.0);
const ACTIVE_ZONE: Color = Color::new([0.9, 0.2, 0.2], 0.3);
const PENDING_ZONE: Color = Color::new([0.95, 0.7, 0.1], 0.15);
const FENCE: Color = Color::new([0.2, 0.8, 0.4], 0.08);
const ROUTE: Color = Color::new([0.2, 0.55, 0.95], 0.7);
const REPORTED_DRONE: Color = Color::new([0.1, 0.85, 0.9], 1.0);
const PLANNED_DRONE: Color = Color::new([0.8, 0.8, 0.8], 0.6);
const DRONE_AT_FAULT: Color = Color::new([1.0, 0.1, 0.1], 1.0);
const NAME: Color = Color::new([1.0; 3], 1.0);
/// A route is drawn to within this share of a voxel.
const ROUTE_VOXELS: f64 = 0.05;

pub(super) fn buildings(grid: &Grid) -> Entity {
    let (blocks, coarse_step) = blocks::obstacles(grid);
    if let Some(step) = coarse_step {
        let width_m = f64::from(step) * grid.voxel_size();
        tracing::warn!(
            "the map has too much detail to draw, so it is shown as columns {width_m} m wide, with no air under roofs"
        );
    }
    let (mut entity, grid) = (Entity::new("buildings"), GridInfo::new(grid));
    blocks.into_iter().for_each(|block| entity.add_box(block.corners(&grid), BUILDING));
    entity
}

pub(super) fn route(mission: &str, plan: &[Fix], grid: &GridInfo) -> Entity {
    let mut entity = Entity::new(mission);
    let turns = thin(plan, ROUTE_VOXELS * grid.voxel_size, |_| false);
    entity.add_line(turns.into_iter().map(|fix| fix.position), ROUTE);
    entity
}

/// The drones at a time within a stretch, and their names.
pub(super) fn drones(run: &Run, flown: &Flown, t: f64) -> [Entity; 2] {
    let (mut spheres, mut names) = (Entity::new("drones"), Entity::new("names"));
    for tracks in flown.tracks.chunk_by(|a, b| a.mission == b.mission) {
        let mut tracks = tracks.iter();
        let Some(track) = tracks
            .find(|track| (track.fixes[0].t..=track.fixes[track.fixes.len() - 1].t).contains(&t))
        else {
            continue;
        };
        let (entry, place) = (&run.judge.missions[track.mission], position_at(&track.fixes, t));
        let color = match track.source {
            _ if flown.found.at_fault.contains(&track.mission) => DRONE_AT_FAULT,
            Source::Planned | Source::Gap => PLANNED_DRONE,
            _ => REPORTED_DRONE,
        };
        spheres.add_sphere(place, entry.errand.radius, color);
        let name = if entry.drone.is_empty() { &entry.id } else { &entry.drone };
        names.add_text(place + Vector::z() * 2.0 * entry.errand.radius, plain(name), NAME);
    }
    [spheres, names]
}

/// A zone where it is at `t`, between the bottom and the top of the map. Heights above the ground
/// are taken at one place.
pub(super) fn zone(zone: &ZoneRequest, is_active: bool, t: f64, map: &Grid) -> Entity {
    let (options, grid) = (&zone.options, GridInfo::new(map));
    let color = match (options.keep_in, is_active) {
        (true, _) => FENCE,
        (_, true) => ACTIVE_ZONE,
        _ => PENDING_ZONE,
    };
    let shift = options.velocity * (t - options.placed_at.unwrap_or_default().0);
    let [bottom, top] = grid.corners().map(|corner| corner.z);
    let place = |[min, max]: [Point; 2]| {
        let (mut min, mut max) = (min + shift, max + shift);
        let ground = map.ground_z(nalgebra::center(&min, &max));
        min.z = options.floor_agl.map_or(min.z, |agl| min.z.max(ground + agl)).clamp(bottom, top);
        max.z = options.ceiling_agl.map_or(max.z, |agl| max.z.min(ground + agl)).clamp(min.z, top);
        [min, max]
    };
    let mut entity = Entity::new(zone.id.as_str());
    match zone.shape {
        Shape::Box { min, max } => entity.add_box(place([min, max]), color),
        Shape::Cylinder { center: [x, y], radius, floor, ceiling } => {
            let corners = [
                Point::new(x - radius, y - radius, floor),
                Point::new(x + radius, y + radius, ceiling),
            ];
            entity.add_cylinder(place(corners), color);
        }
        Shape::Prism { ref vertices, floor, ceiling } => {
            for ring in options.holes.iter().chain([vertices]) {
                let posts = ring
                    .iter()
                    .chain(ring.first())
                    .map(|&[x, y]| place([floor, ceiling].map(|z| Point::new(x, y, z))));
                add_wall(&mut entity, &posts.collect::<Vec<_>>(), color);
            }
        }
        Shape::Voxels(ref voxels) => {
            let mut voxels = voxels.to_vec();
            voxels.sort_unstable_by_key(|voxel| (voxel.z, voxel.y, voxel.x));
            voxels.dedup();
            let rows = voxels.chunk_by(|a, b| (a.x + 1, a.y, a.z) == (b.x, b.y, b.z));
            let blocks = blocks::of_rows(rows.map(|row| (row[0], row.len() as u32)));
            if blocks.is_none() {
                tracing::warn!("zone {} has too much detail to draw, and is left out", zone.id);
            }
            let boxes = blocks.into_iter().flatten().map(|block: Block| block.corners(&grid));
            boxes.for_each(|corners| entity.add_box(place(corners), color));
        }
        _ => {}
    }
    entity
}

/// A wall with its two edges, from the foot and the head of each post.
fn add_wall(entity: &mut Entity, posts: &[[Point; 2]], color: Color) {
    let panels = posts.windows(2).map(|pair| (pair[0], pair[1]));
    entity.add_triangles(panels.flat_map(|([a, b], [c, d])| [a, c, b, b, c, d]), color);
    for end in 0..2 {
        entity.add_line(posts.iter().map(|post| post[end]), color.opaque());
    }
}
