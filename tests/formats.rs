//! Map and scenario files: clean, as editors save them, broken, and real.

mod common;

use std::path::Path;

use dtapp::airspace::{Airspace, Grid, Shape, Voxel, Zone};
use dtapp::formats::{self, MapFile, Placement, Scenario};
use dtapp::geometry::{Point, SimTime};
use proptest::prelude::*;

const MAP: &str = "8 6 4\n3\n1 1 0\n2 1 0\n1 1 1\n2\n7 1.5 20 2\n4 4 2\n5 4 2\n9 0 3 1\n0 0 3\n";
const SCENARIO: &str = "8 6 4\n2\n0 0 0 7 5 0 1 2.37 3.66 0\n1 1 2 3 3 0 9.5 1 5 0\n";
const MOVING_AI_MAP: &str = "voxel 8 6 4\n1 1 0\n2 1 0\n";
const MOVING_AI_SCENARIO: &str =
    "version 1\nA map.3dmap\n0 0 0 4 0 0 4.0 1.0\n0 0 1 0 2 1 2.5 1.25\n";

fn grid() -> Grid {
    Grid::new([8, 6, 4], Point::origin(), 1.0).unwrap()
}

fn map(bytes: impl AsRef<[u8]>) -> Result<MapFile, String> {
    formats::parse_map("m", bytes.as_ref(), Placement::default()).map_err(|e| e.to_string())
}

fn scenario(bytes: impl AsRef<[u8]>) -> Result<Scenario, String> {
    formats::parse_scenario("s", bytes.as_ref(), &grid()).map_err(|e| e.to_string())
}

fn written(airspace: &Airspace) -> String {
    let mut bytes = Vec::new();
    formats::write_map(airspace, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, String>, start: &str) {
    let message = result.unwrap_err();
    assert!(message.starts_with(start), "{message:?} does not start with {start:?}");
}

fn as_editors_save(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("blank lines", format!("\n{}", text.replace('\n', " \n\t\n\n  ")).into()),
        ("comments", format!("# Linköping\n{}", text.replace('\n', "# 1 2\n")).into()),
        ("no final newline", text.trim_end().into()),
        ("decimal commas", text.replace('.', ",").into()),
    ]
}

#[test]
fn a_map_gives_its_obstacles_and_zones() {
    let MapFile { airspace, warnings, .. } = map(MAP).unwrap();
    assert_eq!((airspace.grid().size(), warnings.len()), ([8, 6, 4], 0));
    assert!(airspace.grid().is_obstacle(Voxel::new(2, 1, 0)));
    let zone = airspace.zone(&7.into()).unwrap();
    assert_eq!((zone.start(), zone.end()), (SimTime(1.5), SimTime(20.0)));
    assert_eq!(zone.shape(), &Shape::Voxels(vec![Voxel::new(4, 4, 2), Voxel::new(5, 4, 2)]));
    assert_eq!(written(&airspace), MAP);
    assert_eq!(written(&map(MOVING_AI_MAP).unwrap().airspace), "8 6 4\n2\n1 1 0\n2 1 0\n0\n");
}

#[test]
fn a_scenario_is_placed_with_its_map_and_written_back_as_it_was() {
    let placement = Placement::new(Point::new(4_200_000.3, -7.0, 0.0), 0.3);
    let airspace = formats::parse_map("m", MAP.as_bytes(), placement).unwrap().airspace;
    let grid = airspace.grid();
    let missions = formats::parse_scenario("s", SCENARIO.as_bytes(), grid).unwrap().missions;
    let first = &missions[0];
    assert_eq!((first.id.as_str(), first.radius, first.speed), ("0", 2.37, 3.66));
    assert_eq!(first.destination, grid.centre(Voxel::new(7, 5, 0)));
    let mut bytes = Vec::new();
    formats::write_scenario(&missions, grid, &mut bytes).unwrap();
    assert_eq!(bytes, SCENARIO.as_bytes());
}

#[test]
fn benchmark_queries_fly_one_after_another() {
    let grid = Grid::new([8, 6, 4], Point::origin(), 2.0).unwrap();
    for text in [MOVING_AI_SCENARIO, "0 0 0 4 0 0 4\n0 0 1 0 2 1 2.5"] {
        let scenario = formats::parse_scenario("s", text.as_bytes(), &grid).unwrap();
        assert_eq!(scenario.optimal_lengths, Some(vec![8.0, 5.0]));
        let second = &scenario.missions[1];
        assert_eq!((second.speed, second.radius, second.depart_at), (2.0, 1.0, SimTime(72.0)));
    }
}

#[test]
fn the_way_that_a_file_was_saved_changes_nothing() {
    for text in [MAP, MOVING_AI_MAP] {
        let clean = written(&map(text).unwrap().airspace);
        for (how, bytes) in as_editors_save(text) {
            assert_eq!(map(bytes).map(|map| written(&map.airspace)), Ok(clean.clone()), "{how}");
        }
    }
    for text in [SCENARIO, MOVING_AI_SCENARIO] {
        for (how, bytes) in as_editors_save(text) {
            assert_eq!(scenario(bytes), Ok(scenario(text).unwrap()), "{how}");
        }
    }
}

#[test]
fn lines_are_counted_whatever_ends_them() {
    for end in ["\n", "\r\n", "\r"] {
        let text = ["8 6 4", "", "1", "1 x 0"].join(end);
        assert_fails(map(text), "m:4: field 2, \"x\", is not a finite number");
    }
}

#[test]
fn a_count_that_disagrees_with_its_rows_is_named() {
    for (from, to, error) in [
        ("4\n3\n", "4\n2\n", "m:2: the count of obstacle rows is 2, but 3 come before line 6"),
        ("4\n3\n", "4\n2000000000\n", "m:2: the count of obstacle rows is 2000000000, but 3"),
        ("\n2\n7", "\n1\n7", "m:6: the count of zones is 1, but 2 come before the end"),
        ("\n2\n7", "\n3\n7", "m:6: the count of zones is 3, but 2"),
        ("20 2", "20 1", "m:7: the count of voxel rows of zone 7 is 1, but 2"),
        ("3 1\n", "3 2\n", "m:10: the count of voxel rows of zone 9 is 2, but 1"),
    ] {
        assert_fails(map(MAP.replace(from, to)), error);
    }
    for count in [1, 3] {
        let text = SCENARIO.replace("\n2\n", &format!("\n{count}\n"));
        assert_fails(scenario(text), &format!("s:2: the count of mission rows is {count}, but 2"));
    }
}

#[test]
fn a_broken_map_gets_its_line_and_the_cause() {
    for (from, to, error) in [
        ("8 6 4", "100000 100000 100000", "m:1: a grid of 100000 x 100000 x 100000 is out of"),
        ("8 6 4", "8 -6 4", "m:1: field 2, \"-6\", is negative"),
        ("8 6 4", "8,6,4", "m:1: expected 3 fields, `X Y Z`, not 1: \"8,6,4\"; separate them"),
        ("2 1 0", "2 1", "m:4: expected 3 fields, `x y z`, not 2"),
        ("2 1 0", "2 1.5 0", "m:4: field 2, \"1.5\", is not a whole number"),
        ("1.5 20", "30 20", "m:7: zone 7: `end` must not be before `start`"),
        ("9 0 3", "7 0 3", "m:10: zone id 7 is used twice"),
        ("9 0 3", "a/b 0 3", "m:10: field 1, \"a/b\", is not valid"),
    ] {
        assert_fails(map(MAP.replace(from, to)), error);
    }
    assert_fails(map(" \n"), "m: is empty");
    assert_fails(map("8 6 4"), "m:1: the file ends where a row `count` should follow");
    assert_fails(map(b"8 6 4\n\x1f\x8b\x08"), "m:2: this is not UTF-8 or UTF-16 text");
}

#[test]
fn a_broken_scenario_gets_its_line_and_the_cause() {
    for (from, to, error) in [
        ("1 5 0", "-1 5 0", "s:4: mission 1: `radius` must be from"),
        ("1 5 0", "1 0 0", "s:4: mission 1: `speed` must be from"),
        ("1 5 0", "1 5", "s:4: expected 10 fields"),
        ("9.5", "NaN", "s:4: field 7, \"NaN\", is not a finite number"),
        ("9.5", "1,500", "s:4: field 7, \"1,500\", has `,` where line 3 has `.`"),
        ("7 5 0", "1e308 5 0", "s:3: mission 0: `destination` must be from"),
    ] {
        assert_fails(scenario(SCENARIO.replace(from, to)), error);
    }
    assert_fails(scenario("version 2\nm\n"), "s:1: field 2, \"2\", is an unknown version");
    assert_fails(scenario("0 0 0 1 1 1 -2"), "s:1: field 7, \"-2\", is not the length");
}

#[test]
fn a_map_and_a_scenario_are_not_taken_for_each_other() {
    for text in [SCENARIO, MOVING_AI_SCENARIO, "0 0 0 1 1 1 2"] {
        assert!(map(text).unwrap_err().ends_with("a scenario, where a map is expected"));
    }
    for text in [MAP, MOVING_AI_MAP, "8 6 4\n0\n0\n"] {
        assert!(scenario(text).unwrap_err().ends_with("a map, where a scenario is expected"));
    }
}

#[test]
fn what_lies_off_the_grid_is_a_warning_at_most() {
    let file = map("8 6 4\n3\n1 1 0\n1 6 0\n-1 0 0\n1\n0 0 5 0\n").unwrap();
    assert_eq!((file.airspace.grid().obstacles().count(), file.airspace.zones().len()), (1, 0));
    let warnings = [
        "m:7: skipped zone 0, which has no voxel on the grid",
        "m:4: skipped a voxel outside the 8 x 6 x 4 grid, and 1 more like it",
    ];
    assert_eq!(file.warnings, warnings);

    let file = scenario("9 6 4\n1\n-3 0 0 8 0 0 0 1 1 0").unwrap();
    assert_eq!(file.missions[0].hub, Point::new(-3.0, 0.0, 0.0));
    let warning = "s:1: the scenario is for a grid of 9 x 6 x 4, but the map is 8 x 6 x 4";
    assert_eq!(file.warnings, [warning]);
}

#[test]
fn a_named_zone_with_no_end_is_written_as_numbers() {
    let mut airspace = Airspace::new(grid());
    let (id, shape) = ("fire".parse().unwrap(), Shape::Voxels(vec![Voxel::new(1, 2, 3)]));
    airspace.set_zone(Zone::new(id, shape, SimTime(2.0), SimTime::NEVER, &grid()).unwrap());
    assert_eq!(written(&airspace), "8 6 4\n0\n1\n0 2 inf 1\n1 2 3\n");
    assert!(map(written(&airspace)).unwrap().airspace.zones()[0].is_lasting());
}

#[test]
fn a_missing_or_oversized_file_is_named() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("oversized.3dmap");
    std::fs::File::create(&path).unwrap().set_len((1 << 30) + 1).unwrap();
    let oversized = formats::read_map(&path, Placement::default()).unwrap_err();
    std::fs::remove_file(&path).unwrap();
    assert_eq!(oversized.problem, "is larger than the limit of 1024 MiB");
    let missing = formats::read_scenario(&path, &grid()).unwrap_err();
    assert!(missing.to_string().contains("oversized.3dmap: cannot be read"));
}

proptest! {
    #[test]
    fn a_damaged_file_is_read_or_refused_with_a_line_of_its_own(
        text in prop::sample::select(vec![MAP, SCENARIO, MOVING_AI_MAP, MOVING_AI_SCENARIO]),
        at in any::<prop::sample::Index>(),
        damage in "[-0-9 ,.e#\n\r\u{a0}°ö]{0,3}",
    ) {
        let at = at.index(text.len());
        let text = format!("{}{damage}{}", &text[..at], &text[at + 1..]);
        let as_map = formats::parse_map("m", text.as_bytes(), Placement::default()).err();
        let as_scenario = formats::parse_scenario("s", text.as_bytes(), &grid()).err();
        prop_assert!(as_map.is_some() || as_scenario.is_some());
        for line in as_map.iter().chain(&as_scenario).filter_map(|error| error.line) {
            prop_assert!((1..=text.split(['\r', '\n']).count()).contains(&line));
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_real_files_are_read() {
    let data = common::shared("");
    for (map, zones, scenario, missions) in [
        ("unetyemu/campus.3dmap", 2, "unetyemu/campus-100.3dscen", 100),
        ("unetyemu/linkoping.3dmap", 0, "unetyemu/linkoping-200-lengths.txt", 200),
        ("unetyemu/linkoping-4-zones.3dmap", 4, "unetyemu/linkoping-1000.3dscen", 1000),
        ("movingai/Simple.3dmap", 0, "movingai/Simple.3dmap.3dscen", 10_000),
        ("movingai/Complex.3dmap", 0, "movingai/Complex.3dmap.3dscen", 10_000),
    ] {
        let map = formats::read_map(&data.join(map), Placement::default()).unwrap();
        let grid = map.airspace.grid();
        let scenario = formats::read_scenario(&data.join(scenario), grid).unwrap();
        assert_eq!((map.airspace.zones().len(), scenario.missions.len()), (zones, missions));
        assert!(map.warnings.len() <= 1 && scenario.warnings.is_empty());
        for pad in scenario.missions.iter().flat_map(|m| [m.hub, m.destination]) {
            assert!(grid.contains(grid.voxel_at(pad)) && !grid.is_obstacle(grid.voxel_at(pad)));
        }
    }
}
