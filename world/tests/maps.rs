//! Each format of map, on small files whose answers follow from their numbers.

mod common;

use common::*;
use dtapp_world::{Recipe, Up};

fn map(name: &str) -> Recipe {
    Recipe { map: Some(name.into()), ..placed() }
}

#[test]
fn an_unsorted_extract_has_its_courtyard_its_raised_part_and_its_guess_in_both_encodings() {
    for name in ["world/block.osm", "world/block.osm.pbf"] {
        let block = load(&Recipe { default_height: Some(9.0), ..map(name) });
        let column =
            |x, y| [2.0, 8.0, 16.0, 30.0, 45.0].map(|z| u8::from(block.is_solid([x, y, z])));
        assert_eq!(column(0.0, 30.0), [1, 1, 1, 0, 0], "seven levels");
        assert_eq!(column(0.0, 0.0), [0; 5], "the courtyard");
        assert_eq!(
            column(0.0, -30.0),
            [1, 1, 1, 1, 0],
            "the part, from 12 to 40 m, stands on the block"
        );
        assert_eq!(column(5.0, 72.0), [1, 1, 0, 0, 0], "the house that the extract has cut");
        for words in
            ["1 of 2 buildings is not known, and is guessed to be 9 m", "1 shape cut by the edge"]
        {
            assert_has(&block.told(), words);
        }
        assert_has(&block.world.site.credit, "OpenStreetMap");
    }
}

#[test]
fn projected_footprints_stand_where_their_datum_puts_them_with_heights_in_feet() {
    let tower = load(&map("world/tower.geojson"));
    assert_eq!(
        [[0.0, 0.0, 30.0], [0.0, 0.0, 32.0], [13.0, 0.0, 2.0]].map(|at| tower.is_solid(at)),
        [true, false, false]
    );
    assert_has(&tower.told(), "1 feature skipped, with no polygon");

    // The Dutch grid's own reference, the tower at Amersfoort, is 110 m from where its ellipsoid alone has it.
    let dutch = r#"{"crs":{"type":"name","properties":{"name":"EPSG:7415"}},"features":[{"properties":{"h":5},
        "geometry":{"type":"Polygon","coordinates":[[[154990,462990],[155010,462990],[155010,463010],[154990,463010]]]}}]}"#;
    let recipe = Recipe { geo_origin: None, ..map("given") };
    let loaded = try_load(&recipe, dutch.as_bytes()).unwrap();
    let origin = loaded.world.site.geo_origin.unwrap();
    assert!((origin.lat - 52.155_174).abs().max((origin.lon - 5.387_206).abs()) < 1e-5, "{origin}");
    assert_has(&loaded.told(), r#"--height-field can name one of \"h\""#);
    let named =
        try_load(&Recipe { height_field: Some("H".into()), ..recipe }, dutch.as_bytes()).unwrap();
    assert!(loaded.is_solid([0.0, 0.0, 9.0]) && !named.is_solid([0.0, 0.0, 9.0]));
}

#[test]
fn a_mesh_is_turned_upright_and_filled_and_its_floor_is_the_ground() {
    let hut = load(&map("world/hut.obj"));
    assert_eq!(hut.world.airspace.grid().voxel_size(), 0.5);
    let places = [[10.0, 5.0, 0.0], [10.0, 5.0, 4.0], [10.0, -5.0, 0.0], [10.0, 5.0, 9.0]];
    assert_eq!(places.map(|at| hut.is_solid(at)), [true, true, false, false]);
    let opened = load(&Recipe { ceiling: Some(6.0), ..map("world/hut.obj") });
    assert!(!opened.is_solid(places[1]) && opened.is_solid([10.0, 0.0, 4.0]));

    let sail = load(&Recipe { extent: Some(100.0), ..map("world/sail.gltf") });
    assert_eq!(
        [[4.0, 30.0, 14.0], [14.0, 30.0, 14.0], [4.0, -30.0, 14.0]].map(|at| sail.is_solid(at)),
        [true, false, false]
    );
    let sails = load(&Recipe { scale: Some(2.0), ..map("world/sails.stl") });
    assert!(
        sails.is_solid([5.0, 0.0, 30.0]) && sails.is_solid([5.0, 60.0, 30.0]),
        "both solids count"
    );
    let toppled = load(&Recipe { up: Some(Up::Y), ..map("world/sails.stl") });
    assert!(toppled.is_solid([2.0, -2.0, 30.0]));
}

#[test]
fn a_face_that_is_not_convex_keeps_its_notch_and_a_binary_stl_may_say_solid() {
    let corners = [[0, 0], [30, 0], [30, 30], [20, 30], [20, 10], [10, 10], [10, 30], [0, 30]];
    let roof: String = corners.iter().map(|[x, z]| format!("v {x} 5 {z}\n")).collect();
    let roof =
        try_load(&map("given"), format!("{roof}v 0 0 0\nf 1 2 3 4 5 6 7 8\nf 1 2 9\n").as_bytes())
            .unwrap();
    assert_eq!([5.0, 15.0, 25.0].map(|x| roof.is_solid([x, -14.0, 5.0])), [true, false, true]);

    let facet = [0, 0, 0, 0, 0, 0, 9, 9, 0, 0, 0, 9].map(|c| (c as f32).to_le_bytes()).concat();
    let binary =
        [format!("{:<79}\n", "solid trap").as_bytes(), &1_u32.to_le_bytes(), &facet, &[0; 2]]
            .concat();
    assert!(try_load(&map("given"), &binary).unwrap().is_solid([2.0, 2.0, 2.0]));
    let error = try_load(&map("given.stl"), &binary[..100]).unwrap_err();
    assert_has(&error, "cut short at byte 100, in triangle 1 of 1");
}

#[test]
fn buildings_stand_on_terrain_and_what_is_not_known_is_solid() {
    // The ground rises by 2 m with each cell of 11.16 m to the east, and is 129 m at the origin.
    let terrain = Some("world/slope.tif".into());
    let hill = load(&Recipe { terrain, ..map("world/tower.geojson") });
    let (grid, zero) =
        (hill.world.airspace.grid(), hill.world.site.geo_origin.unwrap().amsl.unwrap());
    for x in [-80.0, 0.0, 50.0] {
        let over = grid.ground_z([x, 40.0, 0.0].into()) + zero - (129.0 + x * 2.0 / 11.16);
        assert!((-0.01..1.01).contains(&over), "{over} at {x}");
    }
    assert!(hill.is_solid([0.0, 0.0, 160.0 - zero]) && !hill.is_solid([0.0, 0.0, 164.0 - zero]));
    let surface = load(&map("world/slope.tif"));
    assert!(surface.is_solid([-150.0, 150.0, 100.0]) && !surface.is_solid([-150.0, 100.0, 100.0]));
    assert_has(&surface.told(), "the ground is not known under");
}

#[test]
fn a_map_that_is_too_large_says_how_to_make_it_fit() {
    let empty = |extent, voxel_size| Recipe { extent: Some(extent), voxel_size, ..placed() };
    assert_eq!(load(&empty(10_000.0, None)).world.airspace.grid().voxel_size(), 2.5);
    assert_has(
        &try_load(&empty(10_000.0, Some(1.0)), &[]).unwrap_err(),
        "give a larger --voxel-size",
    );
    let outlier = r#"{"type":"Polygon","coordinates":[[[0,0],[25,60],[25.1,60]]]}"#;
    assert_has(&try_load(&map("given"), outlier.as_bytes()).unwrap_err(), "crop it with --extent");
}

#[test]
fn an_overpass_answer_with_places_in_its_members_is_whole_and_a_ways_bounds_are_not_the_maps() {
    let corner = |lat: f64, lon: f64| format!(r#"<nd lat="{lat}" lon="{lon}"/>"#);
    let [a, b, c] = [corner(60.0, 25.0), corner(60.0, 25.001), corner(60.001, 25.0)];
    let answer = format!(
        r#"<osm><relation id="1"><bounds minlat="60" minlon="25" maxlat="60.0001" maxlon="25.0001"/>
        <member type="way" ref="1" role="outer">{a}{b}</member><member type="way" ref="2">{a}{c}{b}</member>
        <tag k="type" v="multipolygon"/><tag k="building" v="yes"/></relation></osm>"#
    );
    let loaded = try_load(&map("given"), answer.as_bytes()).unwrap();
    assert!(loaded.is_solid([5.0, 80.0, 5.0]) && !loaded.is_solid([40.0, 80.0, 5.0]));
}

#[test]
fn a_slab_is_the_ground_and_flaws_in_what_is_not_geometry_do_not_matter() {
    let hut = String::from_utf8(seed("world/hut.obj")).unwrap();
    let slab = "vn nan 0\nvt 0.5\nusemtl\nv -40 -2 40\nv 40 -2 40\nv 0 -2 -40\nf -1/9 -2/9 \\\n -3/9 # under\n";
    let lifted =
        hut.lines().chain(slab.lines()).map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
            ["v", x, y, z] => format!("v {x} {} {z}\r", y.parse::<f64>().unwrap() + 100.0),
            _ => format!("{line}\r"),
        });
    let loaded = try_load(&map("given"), lifted.collect::<String>().as_bytes()).unwrap();
    assert_eq!(loaded.world.airspace.grid().origin().z, 100.0);
    assert!(loaded.is_solid([10.0, 5.0, 104.0]) && !loaded.is_solid([-10.0, 5.0, 100.0]));
}

#[test]
fn a_sparse_tiled_lzw_raster_in_feet_has_its_heights_and_its_gap() {
    // Each cell is 100 ft and 3 ft for each column east of the first, but the first tile is left out.
    let tiles = load(&map("world/tiles.tif"));
    assert_has(&tiles.told(), "from 30.5 to 66.1 m");
    assert!(tiles.is_solid([-60.0, 60.0, 100.0]) && !tiles.is_solid([60.0, 60.0, 100.0]));
}
