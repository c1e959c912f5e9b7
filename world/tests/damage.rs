//! Files that are damaged, cut short or over a limit.

mod common;

use common::*;
use dtapp_world::Recipe;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The formats in which a file shows where it ends. OBJ does not.
const MAPS: [&str; 6] =
    ["block.osm", "block.osm.pbf", "tower.geojson", "sails.stl", "sail.gltf", "slope.tif"];
const ZONES: [&str; 4] = ["ed269.json", "ed318.json", "box.kml", "box.kmz"];

fn as_map() -> Recipe {
    Recipe { map: Some("given".into()), extent: Some(330.0), voxel_size: Some(10.0), ..placed() }
}

fn as_zones() -> Recipe {
    Recipe { map: None, geozones: vec!["given".into()], ..as_map() }
}

fn samples() -> impl Iterator<Item = (String, Recipe)> {
    let maps = MAPS.map(|name| (format!("world/{name}"), as_map()));
    maps.into_iter().chain(ZONES.map(|name| (format!("geozones/{name}"), as_zones())))
}

#[test]
fn a_file_that_is_cut_short_is_refused_by_name() {
    for (name, recipe) in samples() {
        let bytes = seed(&name);
        try_load(&recipe, &bytes).unwrap();
        for tenths in [3, 7, 9] {
            let error = try_load(&recipe, &bytes[..bytes.len() * tenths / 10]).expect_err(&name);
            assert!(error.starts_with("given:"), "{error}");
        }
    }
}

#[test]
fn changed_bytes_give_a_world_or_a_short_error() {
    let (mut rng, mut refused) = (ChaCha8Rng::seed_from_u64(17), 0);
    for (name, recipe) in samples().chain([("world/hut.obj".into(), as_map())]) {
        for _ in 0..100 {
            let mut bytes = seed(&name);
            let [to, from] = [(); 2].map(|()| rng.random_range(0..bytes.len()));
            bytes[to] = bytes[from];
            if let Err(error) = try_load(&recipe, &bytes) {
                assert!(error.starts_with("given:") && error.len() < 500, "{name}: {error}");
                refused += 1;
            }
        }
    }
    assert!((200..1_000).contains(&refused), "{refused}");
}

#[test]
fn errors_give_the_place_and_limits_are_named() {
    let text = |name| String::from_utf8(seed(name)).unwrap();
    let deep = |open: &str, close: &str| open.repeat(200) + &close.repeat(200);
    let many = [&[0; 80][..], &20_000_000_u32.to_le_bytes()].concat();
    for (recipe, bytes, words) in [
        (
            as_map(),
            text("world/block.osm").replace("60.0001", "sixty").into_bytes(),
            "given:14: `lat` needs a number",
        ),
        (
            as_map(),
            text("world/hut.obj").replace("v 20 8 0", "v 20 8").into(),
            "given:13: is damaged",
        ),
        (
            as_map(),
            text("world/tower.geojson").replace("[388466,6653087]", "[]").into(),
            "given:2: feature 1:",
        ),
        (as_map(), seed("missions/commas.csv"), "neither is it OpenStreetMap"),
        (as_map(), seed("geozones/ed269.json"), "give the file to --geozones"),
        (
            as_map(),
            text("world/sail.gltf").replace(r#""count": 3"#, r#""count": 90000000"#).into(),
            "10000000 triangles",
        ),
        (
            as_map(),
            text("world/sail.gltf").replace(r#""children": [1]"#, r#""children": [0]"#).into(),
            "levels of nesting",
        ),
        (
            as_map(),
            text("world/sail.gltf").replace("data:", "../").into(),
            "not in the model's own folder",
        ),
        (Recipe { map: Some("given.stl".into()), ..as_map() }, many, "10000000 triangles"),
        (
            as_zones(),
            text("geozones/ed269.json").replace(r#""radius":20"#, r#""r":20"#).into(),
            "given:2: feature 1: a circle",
        ),
        (as_zones(), deep("[", "]").into(), "levels of nesting"),
        (as_zones(), deep("<kml>", "</kml>").into(), "levels of nesting"),
        (Recipe { geo_origin: None, ..as_zones() }, seed("geozones/box.kml"), "give --geo-origin"),
    ] {
        assert_has(&try_load(&recipe, &bytes).unwrap_err(), words);
    }
}
