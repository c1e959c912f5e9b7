//! Seeded worlds: what they promise, and that they survive their files.

use std::collections::HashSet;

use dtapp::airspace::{Grid, Voxel};
use dtapp::flight::Mission;
use dtapp::formats::{self, Placement};
use dtapp::generate::{City, GenerateError, MonteCarlo, Traffic, World};
use dtapp::geometry::Point;

fn with<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut options = T::default();
    change(&mut options);
    options
}

fn small_city(seed: u64) -> City {
    with(|city: &mut City| (city.seed, city.size, city.zones) = (seed, [160, 160, 25], 4))
}

fn files(world: &World) -> [Vec<u8>; 2] {
    let [mut map, mut scenario] = [Vec::new(), Vec::new()];
    formats::write_map(&world.airspace, &mut map).unwrap();
    formats::write_scenario(&world.missions, world.airspace.grid(), &mut scenario).unwrap();
    [map, scenario]
}

/// Floods the air from the first hub, and checks that every pad is in it and on a surface.
/// Returns how many free voxels the flood did not reach.
fn check_pads(grid: &Grid, missions: &[Mission]) -> usize {
    let [nx, ny, nz] = grid.size().map(|side| side as i32);
    let index = |v: Voxel| (v.x + nx * (v.y + ny * v.z)) as usize;
    let mut reached = vec![false; (nx * ny * nz) as usize];
    let mut open = vec![grid.voxel_at(missions[0].hub)];
    while let Some(v @ Voxel { x, y, z }) = open.pop() {
        if grid.contains(v) && !grid.is_obstacle(v) && !reached[index(v)] {
            reached[index(v)] = true;
            for d in [-1, 1] {
                open.extend([[x + d, y, z], [x, y + d, z], [x, y, z + d]].map(Voxel::from));
            }
        }
    }
    for mission in missions {
        assert_eq!(mission.validate(), Ok(()));
        assert_ne!(mission.hub, mission.destination);
        for v in [mission.hub, mission.destination].map(|pad| grid.voxel_at(pad)) {
            assert!(grid.contains(v) && reached[index(v)], "{v} is cut off");
            assert!(v.z == 0 || grid.is_obstacle(Voxel::new(v.x, v.y, v.z - 1)), "{v} floats");
        }
    }
    reached.iter().filter(|&&reached| !reached).count() - grid.obstacles().count()
}

#[test]
fn one_seed_gives_one_world() {
    let world = |seed| files(&small_city(seed).generate().unwrap());
    assert!(world(1) == world(1));
    assert!(world(1)[0] != world(2)[0] && world(1)[1] != world(2)[1]);
}

#[test]
fn more_missions_leave_the_map_as_it_was() {
    let mut busier = small_city(1);
    busier.missions *= 2;
    assert!(files(&busier.generate().unwrap())[0] == files(&small_city(1).generate().unwrap())[0]);
}

#[test]
fn a_world_survives_its_files() {
    let monte_carlo = with(|options: &mut MonteCarlo| options.zones = 4);
    for world in [small_city(3).generate().unwrap(), monte_carlo.generate().unwrap()] {
        let [map, scenario] = files(&world);
        let read = formats::parse_map("m", &map, Placement::default()).unwrap().airspace;
        let missions = formats::parse_scenario("s", &scenario, read.grid()).unwrap().missions;
        assert_eq!(missions, world.missions);
        assert!(read.grid().obstacles().eq(world.airspace.grid().obstacles()));
        assert_eq!(read.zones().len(), 4);
        for (a, b) in read.zones().iter().zip(world.airspace.zones()) {
            assert_eq!((a.id(), a.start(), a.end()), (b.id(), b.start(), b.end()));
            assert!(a.voxels().eq(b.voxels()));
        }
    }
}

#[test]
fn a_city_has_hollow_buildings_hubs_on_the_ground_and_deliveries_to_roofs() {
    for seed in 0..4 {
        let World { airspace, missions, .. } = small_city(seed).generate().unwrap();
        let grid = airspace.grid();
        assert!(check_pads(grid, &missions) > 10_000, "seed {seed}");
        let hubs: HashSet<_> = missions.iter().map(|m| grid.voxel_at(m.hub)).collect();
        assert!(hubs.len() == 3 && hubs.iter().all(|hub| hub.z == 0), "seed {seed}");
        let on_roofs = missions.iter().filter(|m| m.destination.z > 0.0).count();
        assert!((5..70).contains(&on_roofs), "seed {seed}: {on_roofs}");
        assert!(missions.is_sorted_by_key(|m| m.depart_at));
    }
}

#[test]
fn a_city_has_the_zones_of_the_papers_fourth_experiment() {
    let mut city = small_city(0);
    city.zones = 256;
    let airspace = city.generate().unwrap().airspace;
    assert_eq!(airspace.zones().len(), 256);
    for zone in airspace.zones() {
        assert!((500..=2000).contains(&zone.voxels().count()), "{zone:?}");
        assert!(zone.voxels().all(|v| v.z >= 12));
        assert!((0.0..=1800.0).contains(&zone.start().0));
        assert!((199.99..=600.01).contains(&(zone.end() - zone.start())));
    }
}

#[test]
fn the_smallest_and_oddest_sizes_work() {
    for seed in 0..20 {
        for size in [[40, 40, 12], [40, 200, 13], [81, 41, 60]] {
            let city = with(|c: &mut City| (c.seed, c.size, c.zones) = (seed, size, 8));
            let world = city.generate().unwrap();
            check_pads(world.airspace.grid(), &world.missions);
        }
        let dense = with(|m: &mut MonteCarlo| {
            (m.seed, m.size, m.obstacle_density, m.zones) = (seed, [8, 8, 3], 0.5, 2);
        });
        let world = dense.generate().unwrap();
        check_pads(world.airspace.grid(), &world.missions);
    }
}

#[test]
fn a_monte_carlo_world_is_the_papers() {
    let options = with(|m: &mut MonteCarlo| (m.obstacle_density, m.zones) = (0.1, 4));
    let World { airspace, missions, .. } = options.generate().unwrap();
    assert!((4000..4036).contains(&airspace.grid().obstacles().count()));
    assert!(airspace.grid().obstacles().all(|v| v.z <= 3));
    assert!(airspace.zones().iter().all(|zone| zone.start().0 >= 100.0 && zone.end().0 <= 500.0));
    check_pads(airspace.grid(), &missions);
    for m in &missions {
        assert!((1.0..=1000.0).contains(&m.depart_at.0));
        assert!((0.5..=2.0).contains(&m.radius) && (1.0..=5.0).contains(&m.speed));
    }
}

#[test]
fn traffic_keeps_to_the_larger_side_of_a_wall_under_a_ceiling() {
    let mut grid = Grid::new([30, 10, 6], Point::new(100.0, -5.0, 2.0), 2.5).unwrap();
    for y in 0..10 {
        (0..6).for_each(|z| grid.add_obstacle(Voxel::new(6, y, z)));
        (0..30).for_each(|x| grid.add_obstacle(Voxel::new(x, y, 5)));
    }
    for hubs in [0, 2] {
        let missions = with(|t: &mut Traffic| t.hubs = hubs).generate(&grid).unwrap();
        assert_eq!(check_pads(&grid, &missions), 6 * 10 * 5);
    }
}

#[test]
fn a_map_with_no_room_is_refused() {
    let mut grid = Grid::new([1, 1, 1], Point::origin(), 1.0).unwrap();
    assert_eq!(Traffic::default().generate(&grid), Err(GenerateError::NoRoom));
    grid.add_obstacle(Voxel::new(0, 0, 0));
    assert_eq!(Traffic::default().generate(&grid), Err(GenerateError::NoRoom));
}

#[test]
fn an_option_out_of_range_is_named() {
    let city = |change: fn(&mut City)| with(change).generate().unwrap_err().to_string();
    let monte_carlo =
        |change: fn(&mut MonteCarlo)| with(change).generate().unwrap_err().to_string();
    for (field, message) in [
        ("`size`", city(|c| c.size = [100_000; 3])),
        ("`size`", monte_carlo(|m| m.size[2] = 0)),
        ("`missions`", city(|c| c.missions = usize::MAX)),
        ("`hubs`", city(|c| c.hubs = 257)),
        ("`zones`", city(|c| c.zones = 257)),
        ("`horizon_s`", city(|c| c.horizon_s = f64::NAN)),
        ("`speed`", city(|c| c.speed = 3.0..=1.0)),
        ("`radius`", city(|c| c.radius = -1.0..=1.0)),
        ("`obstacle_density`", monte_carlo(|m| m.obstacle_density = 5.0)),
    ] {
        assert!(message.starts_with(field), "{message}");
    }
}
