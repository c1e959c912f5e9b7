//! Tables of missions, as spreadsheets save them.

mod common;

use common::*;
use dtapp::airspace::Grid;
use dtapp::flight::Mission;
use dtapp::geometry::{Point, SimTime};
use dtapp_world::{Locator, Missions, read_missions};

/// On open ground with one pillar, 3.5 m tall, at (5, 6).
fn read(bytes: &[u8]) -> Result<Missions, String> {
    let mut grid = Grid::new([20, 20, 9], Point::origin(), 1.0).unwrap();
    (0..4).for_each(|z| grid.add_obstacle([5, 6, z].into()));
    let (locator, usual) = (
        Locator { origin: Some(ORIGIN), grid: &grid },
        Mission::new(0.into(), Point::origin(), Point::origin()),
    );
    read_missions(("t.csv".as_ref(), bytes), locator, &usual, placed().start_time)
        .map_err(|error| error.to_string())
}

#[test]
fn a_european_sheet_with_a_title_and_units_reads_the_same_in_each_encoding() {
    let text = String::from_utf8(seed("missions/semicolons.csv"))
        .unwrap()
        .replace("Deliveries", "Lieferungen für März");
    let utf_16: Vec<_> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<_> = text.chars().map(|c| c as u8).collect();
    for bytes in [
        text.clone().into_bytes(),
        utf_16,
        latin,
        text.replace(';', "\t").replace("\r\n", "\r").into(),
    ] {
        let Missions { missions, warnings } = read(&bytes).unwrap();
        let [first, second] = &missions[..] else { panic!("{missions:?}") };
        assert_eq!(
            (first.id.as_str(), first.speed, first.one_way, first.dwell),
            ("Order_1", 10.0, true, 10.0)
        );
        assert!((first.hub - Point::new(0.0, 11.141, 0.0)).norm() < 1e-3);
        assert_eq!(first.destination, Point::new(1200.5, -3.0, 3.048));
        assert_eq!(
            (second.destination.z, second.speed, second.one_way, second.dwell),
            (3.5, 5.0, false, 120.0)
        );
        for words in [r#"not used: "Remark""#, "1 id changed", "on the roof: b"] {
            assert_has(&warnings.join("\n"), words);
        }
    }
}

#[test]
fn every_field_of_a_mission_has_a_column() {
    let text = String::from_utf8(seed("missions/commas.csv"))
        .unwrap()
        .replace(",900,", ",2026-09-01T15:15:00+03:00,");
    let mut expected =
        Mission::new("a".parse().unwrap(), Point::new(1.0, 2.0, 3.0), Point::origin());
    (expected.depart_at, expected.deliver_by, expected.priority) =
        (SimTime(4.0), SimTime(900.0), 2);
    (expected.margin, expected.slack, expected.endurance) = (Some(0.5), Some(1.0), Some(600.0));
    expected.drone = Some("Drone, red".into());
    assert_eq!(read(text.as_bytes()).unwrap().missions, [expected]);
}

#[test]
fn what_is_ambiguous_or_wrong_is_named_with_its_line() {
    let metres = "hub_x;hub_y;dest_x;dest_y";
    for (text, words) in [
        (
            format!("{metres}\n\n1;2;1.500;4"),
            r#"t.csv:3: "dest_x": "1.500" could have a decimal mark or"#,
        ),
        (
            format!("{metres}\n1.5;2;3;4\n1,5;2;3;4"),
            "line 2 has a decimal point and line 3 a decimal comma",
        ),
        (format!("{metres};depart_at\n1;2;3;4;08:30"), "could be a time of day in any time zone"),
        (format!("{metres};id\n1;2;3;4;a\n1;2;3;4;a"), "t.csv:3: the id a is used on line 2 too"),
        (format!("{metres};from_x\n"), r#""hub_x" and "from_x" mean the same"#),
        (format!("{metres};speed\n1;2;3;4;900"), "t.csv:2: mission 0: `speed` must be from"),
        (format!("{metres};speed (knots)\n"), "has a unit that is not known"),
        (format!("{metres}\n1;;3;4"), "the hub needs both of x and y"),
        (format!("{metres};drone\n1;2;3;4;\"a\n1;2;3;4;b"), "t.csv:2: a quote is not closed"),
        ("hub_x,hub_y,dest_x,dest_y\n1,5,2,3,4".into(), "has 5 cells under 4 headings"),
        (
            "from_lat,from_lon,to_lat,to_lon\n120,45,3,4".into(),
            "if these are metres, call their columns hub_x",
        ),
        ("id,speed,Latitude,Longitude\n".into(), "no two columns give the hub"),
        ("PK\u{3}\u{4}".into(), "save its sheet as CSV"),
    ] {
        assert_has(&read(text.as_bytes()).unwrap_err(), words);
    }
}

#[test]
fn ids_in_other_letters_stay_apart_and_degrees_have_no_thousands() {
    let table = "id;from_lat;from_lon;to_x;to_y\nзаказ;60,001;25;1;1\nдоставка;60;25;1;1\n";
    let missions = read(table.as_bytes()).unwrap().missions;
    assert_eq!([missions[0].id.as_str(), missions[1].id.as_str()], ["row.0", "row.1"]);
    assert!((missions[0].hub.y - 111.41).abs() < 0.01);
}
