//! From a user's own map and spreadsheet to a checked plan, a page, and files for a globe.

use serde_json::{Value, json};

use crate::probes::real_worlds;
use crate::{Folder, assert_has};

const TOWN: &str =
    "--map block.osm --geo-origin 60,25,100 --geozones zones.json --scenario deliveries.csv";

/// A block round a courtyard, in which a zone is closed from 11:00 to 13:00.
fn town() -> Folder {
    let folder = Folder::new();
    folder.write("block.osm", include_str!("../fuzz/seeds/world/block.osm"));
    folder.write("zones.json", include_str!("../fuzz/seeds/geozones/ed269.json"));
    folder.write(
        "deliveries.csv",
        "id;from_lat;from_lon;to_lat;to_lon;one_way;drone\n\
         yard;60,0007;24,998;60;25;yes;<b>&\nroof;59,9993;25,002;60,0003;25;;\n",
    );
    folder
}

#[test]
fn a_spreadsheet_is_planned_round_a_schedule_checked_and_exported_with_its_dates() {
    let folder = town();
    let printed = folder.run(
        &format!("plan {TOWN} --start-time 2026-09-01T12:58:00Z --out plan.json --html plan.html"),
        0,
    );
    assert_has(&printed.stderr, "guessed to be 15 m");
    assert_has(&folder.read("plan.html"), "© OpenStreetMap contributors");
    folder.run(&format!("verify {TOWN} plan.json"), 0);
    assert_has(
        &folder
            .run(&format!("verify {TOWN} --start-time 2026-09-01T12:00:00Z plan.json"), 1)
            .stdout,
        "Old_town",
    );

    let flights: Value = folder.run("export geojson plan.json", 0).stdout.parse().unwrap();
    let yard = &flights["features"][0];
    let (places, about) =
        (yard["geometry"]["coordinates"].as_array().unwrap(), &yard["properties"]);
    assert_eq!(
        [&places[0], &places[places.len() - 1]],
        [&json!([24.998, 60.0007, 100.0]), &json!([25.0, 60.0, 100.0])]
    );
    assert_eq!(about["times"].as_array().unwrap().len(), places.len());
    assert!(about["end"].as_str().unwrap().starts_with("2026-09-01T13:00:"), "{about}");
    let kml = folder.run("export kml plan.json", 0).stdout;
    for part in [
        "<gx:coord>25 60 100</gx:coord>",
        "<when>2026-09-01T13:00:",
        "&lt;b&gt;&amp;",
        "OpenStreetMap",
    ] {
        assert_has(&kml, part);
    }

    folder.write("old.json", crate::SAMPLE);
    assert_has(&folder.run("export kml old.json", 2).stderr, "give --geo-origin");
    assert_has(
        &folder.run("export kml old.json --geo-origin -33.9,-70.6", 0).stdout,
        "relativeToGround",
    );
}

#[test]
fn a_plan_keeps_its_date_when_the_export_places_it() {
    let folder = town();
    folder.write("one", "41 41 20\n1\n5 5 0 30 5 0 0 1 5 0\n");
    let sky = "--extent 40 --ceiling 19 --voxel-size 1";
    let date = "--start-time 2026-09-01T12:00:00Z";
    folder.run(&format!("plan {sky} {date} --scenario one --out plan.json"), 0);
    for place in ["--geo-origin 60,25", "--map block.osm"] {
        let kml = folder.run(&format!("export kml plan.json {place}"), 0).stdout;
        assert_has(&kml, "<when>2026-09-01T12:00:");
    }
}

#[test]
fn a_map_is_drawn_and_saved_and_the_saved_one_answers_alike_with_the_flags_that_are_printed() {
    let folder = town();
    let points = "--at geo:60,25,5 --at 0,30,5 --at -60,0,5 --at 0,0,500";
    let zones = "--geozones zones.json --start-time 2026-09-01T12:00:00Z --geo-origin 60,25,100";
    let told = folder
        .run(&format!("map --map block.osm {zones} --png town.png --out town.3dmap {points}"), 0)
        .stdout;
    assert_has(&told, "is free, closed by Old_town");
    assert!(std::fs::read(folder.path("town.png")).unwrap().starts_with(b"\x89PNG"));
    let flags = told.lines().find_map(|line| line.split_once("so give it with ")).unwrap().1;
    let answer: Value = folder
        .run(&format!("map --map town.3dmap {flags} {points} --json"), 0)
        .stdout
        .parse()
        .unwrap();
    let [free, solid, outside] =
        ["free", "solid", "outside"].map(|voxel| json!({"voxel": voxel, "zones": []}));
    assert_eq!(answer["points"], json!([{"voxel": "free", "zones": ["0"]}, solid, free, outside]));
    assert_has(&folder.run("map --map block.osm --out block.osm", 2).stderr, "it is an input");
}

#[test]
fn sealed_air_in_a_map_of_voxels_is_solid_and_such_a_map_can_be_cropped() {
    let folder = Folder::new();
    let walls = ["4 5 0", "6 5 0", "5 4 0", "5 6 0", "5 5 1"];
    folder.write("cell.3dmap", format!("voxel 30 30 5\n{}\n", walls.join("\n")));
    let told = folder
        .run("map --map cell.3dmap --extent 20 --ceiling 9 --at 5,5,0 --at 5,5,8 --at 15,5,0", 0)
        .stdout;
    let answers: Vec<_> =
        told.lines().filter_map(|line| line.strip_prefix("point")?.rsplit(' ').next()).collect();
    assert_eq!(answers, ["solid", "free", "outside"]);
}

#[test]
#[ignore = "needs ../shared"]
fn five_hundred_couriers_over_helsinki_are_planned_with_little_stretch() {
    let (worlds, _) = real_worlds();
    let (folder, map) =
        (Folder::new(), format!("--map {}", worlds.join("osm/helsinki.osm.pbf").display()));
    folder.run(&format!("generate missions {map} --out couriers --missions 500 --hubs 10 --speed 10,20 --radius 0.5,1.5"), 0);
    folder.run(&format!("plan {map} --scenario couriers.3dscen --out plan.json"), 0);
    let plan: Value = folder.read("plan.json").parse().unwrap();
    assert!(plan["summary"]["stretch"].as_f64().unwrap() < 1.1, "{}", plan["summary"]);
}
