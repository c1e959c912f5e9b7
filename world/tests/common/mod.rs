//! Worlds from files in memory, or from the fuzzers' seeds, which lie round 60° N 25° E.
#![allow(dead_code)]

use std::path::Path;

use dtapp::geometry::{Point, SimTime};
use dtapp_world::{GeoOrigin, Loaded, Recipe, load_with};

pub const ORIGIN: GeoOrigin = GeoOrigin { lat: 60.0, lon: 25.0, amsl: None };

pub fn seed(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz/seeds").join(name))
        .expect(name)
}

pub fn placed() -> Recipe {
    let start_time = "2026-09-01T12:00:00Z".parse().ok();
    Recipe { geo_origin: Some(ORIGIN), start_time, ..Recipe::default() }
}

/// The file `given` has these bytes, and any other is a seed.
pub fn try_load(recipe: &Recipe, given: &[u8]) -> Result<Loaded, String> {
    let read = |path: &Path| {
        Ok(if path.file_stem().is_some_and(|stem| stem == "given") {
            given.into()
        } else {
            seed(path.to_str().unwrap())
        })
    };
    load_with(recipe, &read, &|_| {}).map_err(|error| error.to_string())
}

pub fn load(recipe: &Recipe) -> Loaded {
    try_load(recipe, &[]).unwrap()
}

pub trait Ask {
    fn is_solid(&self, point: [f64; 3]) -> bool;
    fn closing(&self, point: [f64; 3], t: f64) -> String;
    fn told(&self) -> String;
}

impl Ask for Loaded {
    #[track_caller]
    fn is_solid(&self, point: [f64; 3]) -> bool {
        let grid = self.world.airspace.grid();
        assert!(grid.contains(grid.voxel_at(point.into())), "{point:?} is off the map");
        grid.is_obstacle(grid.voxel_at(point.into()))
    }

    fn closing(&self, point: [f64; 3], t: f64) -> String {
        let (airspace, t) = (&self.world.airspace, SimTime(t));
        let v = airspace.grid().voxel_at(Point::from(point));
        let zones = airspace
            .zones()
            .iter()
            .filter(|zone| zone.start() <= t && t <= zone.end() && zone.contains(v));
        zones.map(|zone| zone.id().as_str()).collect::<Vec<_>>().join(" ")
    }

    fn told(&self) -> String {
        format!("{:?}", self.report)
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
