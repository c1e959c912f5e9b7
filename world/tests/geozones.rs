//! Geozones on small maps.

mod common;

use common::*;
use dtapp_world::{GeoOrigin, Recipe};

const HOUR_S: f64 = 3_600.0;

fn zones(name: &str, amsl: Option<f64>) -> Recipe {
    let geo_origin = Some(GeoOrigin { amsl, ..ORIGIN });
    Recipe { geozones: vec![name.into()], extent: Some(300.0), geo_origin, ..placed() }
}

#[test]
fn stacked_volumes_keep_their_units_references_holes_and_hours() {
    let town = load(&zones("geozones/ed269.json", Some(100.0)));
    // 100 ft is 30.5 m. The geoid is 18 m over the ellipsoid here, so the upper volume is from 50 to 60 m.
    let column = |x| [29.0, 33.0, 48.0, 55.0, 63.0].map(|z| town.closing([x, 0.0, z], 0.0));
    assert_eq!(column(0.0), ["Old_town", "", "", "", ""]);
    assert_eq!(column(80.0), ["", "", "", "Old_town.2", ""]);
    let hours =
        [0.9, 1.1, 22.9, 23.1, 47.5].map(|hours| town.closing([0.0, 0.0, 5.0], hours * HOUR_S));
    assert_eq!(hours, ["Old_town", "", "", "Old_town.3", ""]);
    assert_has(&town.told(), "1 restricting nothing (park)");
}

#[test]
fn an_unknown_elevation_gets_the_cautious_reading_and_terrain_the_true_one() {
    let unknown = load(&zones("geozones/ed269.json", None));
    assert_eq!([0.0, 119.0].map(|z| unknown.closing([80.0, 0.0, z], 0.0)), ["Old_town.2"; 2]);
    assert_has(&unknown.told(), "the ground's elevation is unknown");

    let slope = load(&Recipe {
        terrain: Some("world/slope.tif".into()),
        ..zones("geozones/ed318.json", None)
    });
    for x in [-140.0, 140.0] {
        let ground = slope.world.airspace.grid().ground_z([x, 0.0, 0.0].into());
        assert_eq!(
            [38.0, 42.0].map(|agl| slope.closing([x, 0.0, ground + agl], 0.0)),
            ["U1", ""],
            "at {x}"
        );
    }
}

#[test]
fn a_zone_over_the_whole_map_is_named_with_the_ways_to_open_it() {
    let recipe = zones("geozones/ed318.json", None);
    let closed = load(&recipe);
    for words in [
        "whole map is closed by U1",
        "--skip-zone U1",
        "--conditional-zones allow",
        "`schedule_days`",
    ] {
        assert_has(&closed.told(), words);
    }
    let days =
        [1.0, 6.8, 8.0].map(|days| !closed.closing([0.0; 3], days * 24.0 * HOUR_S).is_empty());
    assert_eq!(
        days,
        [false, true, true],
        "Wednesday, Tuesday morning, and past the schedule's days"
    );
    let skipped =
        load(&Recipe { skip_zones: vec!["Harbour".into(), "U2".into()], ..recipe.clone() });
    assert_has(&skipped.told(), r#"--skip-zone \"U2\" names no zone"#);
    for open in [skipped, load(&Recipe { opens_conditional_zones: true, ..recipe })] {
        assert!(open.world.airspace.zones().is_empty());
    }
}

#[test]
fn a_kml_box_of_lid_floor_and_wall_closes_what_lies_between() {
    for name in ["geozones/box.kml", "geozones/box.kmz"] {
        let drawn = load(&zones(name, None));
        assert_eq!(
            [15.0, 30.0, 45.0].map(|z| drawn.closing([9.0, 9.0, z], 0.0)),
            ["", "Fish_chips", ""]
        );
    }
}

#[test]
fn a_coastline_with_more_corners_than_a_prism_has_is_cut_into_several() {
    let corner = |step: i32| {
        let (sin, cos) = (f64::from(step) * std::f64::consts::TAU / 10_000.0).sin_cos();
        [25.0 + 0.002 * cos, 60.0 + 0.001 * sin]
    };
    let ring: Vec<_> = (0..10_000).map(corner).collect();
    let file = serde_json::json!({"type": "Polygon", "coordinates": [ring]}).to_string();
    let island = try_load(&zones("given", None), file.as_bytes()).unwrap();
    assert!(island.world.airspace.zones().len() > 2);
    for (x, y) in (-140..140)
        .step_by(7)
        .flat_map(|x| (-140..140).step_by(7).map(move |y| (f64::from(x), f64::from(y))))
    {
        let (is_closed, beyond_m) =
            (!island.closing([x, y, 9.0], 0.0).is_empty(), x.hypot(y) - 111.5);
        assert!(beyond_m.abs() < 1.0 || is_closed == (beyond_m < 0.0), "{x}, {y}");
    }
}

#[test]
fn what_other_writers_get_wrong_never_opens_a_zone() {
    let (here, beside) =
        ("[[24.99,59.99],[25.01,59.99],[25,60.01]]", "[[24.9,59.9],[24.91,59.9],[24.9,59.91]]");
    for (properties, rings) in [
        (r#""endDateTime":"0001-01-01T00:00:00""#, here.to_owned()),
        (r#""upper":"2.500 ft AGL""#, here.to_owned()),
        (
            r#""lower":100,"lowerLimitUom":"ft","applicability":{"schedule":{"day":"someday"}}"#,
            here.to_owned(),
        ),
        ("", format!("{beside},{here},[[25,60],[25,60]]")),
    ] {
        let file = format!(
            r#"{{"properties":{{{properties}}},"geometry":{{"type":"Polygon","coordinates":[{rings}]}}}}"#
        );
        let loaded = try_load(&zones("given", None), file.as_bytes()).unwrap();
        assert_ne!(loaded.closing([0.0, 0.0, 50.0], 0.0), "", "{file}");
    }
    let volume =
        r#"{"upperLimit":20,"horizontalProjection":{"type":"Circle","center":[25,60],"radius":9}}"#;
    let both = format!(
        r#"{{"properties":{{"geometry":{volume}}},"geometry":{{"type":"Polygon","coordinates":[{here}]}}}}"#
    );
    let both = try_load(&zones("given", None), both.as_bytes()).unwrap();
    assert_eq!([10.0, 30.0].map(|z| both.closing([0.0, 0.0, z], 0.0)), ["zone.1", ""]);
    let view = "<LookAt><gx:TimeSpan><end>2001-01-01</end></gx:TimeSpan></LookAt><name>";
    let viewed = String::from_utf8(seed("geozones/box.kml")).unwrap().replace("<name>", view);
    assert_eq!(
        try_load(&zones("given", None), viewed.as_bytes()).unwrap().closing([9.0, 9.0, 30.0], 0.0),
        "Fish_chips"
    );

    let fiji = Recipe {
        geo_origin: Some(GeoOrigin { lat: -16.8, lon: 179.9995, amsl: None }),
        ..zones("given", None)
    };
    let unsplit = r#"{"type":"Polygon","coordinates":[[[179.9,-16.9],[-179.9,-16.9],[-179.9,-16.7],[179.9,-16.7]]]}"#;
    assert_eq!(
        try_load(&fiji, unsplit.as_bytes()).unwrap().closing([140.0, 0.0, 5.0], 0.0),
        "zone.1"
    );
}
