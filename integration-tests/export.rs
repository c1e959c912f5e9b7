//! `dtapp export`, and `verify` on the path files that it writes.

use serde_json::{Value, json};

use super::{Folder, SAMPLE, WALL, assert_has};

const PATHS: &str = "--outbound paths/PathsOutboundToUse.txt --return paths/PathsReturnToUse.txt";
const CROSS: &str = "--map open.3dmap --scenario cross.3dscen";

fn flight(mission: usize, fixes: &[[f64; 4]]) -> Value {
    let fix = |&[t, x, y, z]: &[f64; 4]| json!({"t": t, "position": {"x": x, "y": y, "z": z}});
    json!({"mission": mission, "waypoints": fixes.iter().map(fix).collect::<Vec<_>>()})
}

/// Missions 0 and 1 would meet at (10, 10) at 10 s, but 1 hovers. So does 2, for no reason.
fn crossing() -> Folder {
    let folder = Folder::new();
    folder.write("open.3dmap", "40 40 4\n0\n");
    let rows = "0 10 0 20 10 0 0 1 1 0\n10 0 0 10 20 0 0 1 1 0\n30 30 0 36 30 0 0 1 1 0\n";
    folder.write("cross.3dscen", format!("40 40 4\n3\n{rows}"));
    let trajectories = [
        flight(0, &[[0., 0., 10., 0.], [20., 20., 10., 0.]]),
        flight(1, &[[0., 10., 0., 0.], [2., 10., 2., 0.], [8., 10., 2., 0.], [26., 10., 20., 0.]]),
        flight(
            2,
            &[[4., 30., 30., 0.], [6., 32., 30., 0.], [9., 32., 30., 0.], [13., 36., 30., 0.]],
        ),
    ];
    folder.write("plan.json", json!({"trajectories": trajectories}).to_string());
    folder
}

#[test]
fn the_csv_holds_every_waypoint_exactly_in_the_chosen_frame() {
    let folder = Folder::new();
    folder.write("plan.json", SAMPLE);
    let text = folder.run("export csv plan.json --frame unity", 0).stdout;
    let mut rows = text.lines();
    assert_eq!(rows.next(), Some("mission,drone,t,x,y,z,vx,vy,vz,phase"));
    let plan: Value = serde_json::from_str(SAMPLE).unwrap();
    for trajectory in plan["trajectories"].as_array().unwrap() {
        for w in trajectory["waypoints"].as_array().unwrap() {
            let cells: Vec<_> = rows.next().unwrap().split(',').collect();
            assert_eq!([cells[0], cells[9]], [&trajectory["mission"], &w["phase"]]);
            let (p, v) = (&w["position"], &w["velocity"]);
            let expected = [&w["t"], &p["x"], &p["z"], &p["y"], &v["x"], &v["z"], &v["y"]];
            let numbers: Vec<f64> = cells[2..9].iter().map(|cell| cell.parse().unwrap()).collect();
            assert_eq!(numbers, expected.map(|number| number.as_f64().unwrap()));
        }
    }
    assert_eq!(rows.next(), None);

    folder.run("export csv plan.json --frame unity --out plan.csv", 0);
    assert_eq!(folder.read("plan.csv"), text);
    folder.run("export csv plan.json --frame unity --split each", 0);
    let own = text.lines().filter(|row| row.starts_with("1,") || row.starts_with("mission"));
    assert!(folder.read("each/1.csv").lines().eq(own));
}

#[test]
fn names_stay_text_in_a_cell_and_cannot_leave_the_folder() {
    let folder = Folder::new();
    let mut trajectory = flight(0, &[[0.0; 4], [1.0; 4]]);
    (trajectory["mission"], trajectory["drone"]) = (json!("../up"), json!("=1,\"2\"\n"));
    folder.write("plan.json", json!({"trajectories": [trajectory]}).to_string());
    assert_has(&folder.run("export csv plan.json", 0).stdout, r#"../up,"'=1,""2""\n",0,"#);
    assert_has(&folder.run("export csv plan.json --split each", 2).stderr, "cannot name a file");
    assert_has(&folder.run("export csv plan.json --out plan.json", 2).stderr, "it is an input");
}

#[test]
fn path_files_keep_the_routes_and_ground_delays_of_a_grid_plan() {
    let folder = Folder::new();
    folder.write("plan.json", SAMPLE);
    folder.run(&format!("export aamas26 plan.json {WALL} --out paths"), 0);
    assert_eq!(folder.read("paths/PathsOutboundToUse.txt"), include_str!("data/wall-outbound.txt"));
    assert_eq!(folder.read("paths/PathsReturnToUse.txt"), include_str!("data/wall-return.txt"));
    // The sample has a short hover, without which two drones come within the buffer.
    let distance = |plan: &str| {
        let report = folder.run(&format!("verify {WALL} --buffer 0 {plan}"), 0).stdout;
        report.lines().find(|line| line.starts_with("distance")).unwrap().to_owned()
    };
    assert_eq!(distance(PATHS), distance("plan.json"));
}

#[test]
fn only_the_hover_that_separation_depends_on_gets_a_warning() {
    let folder = crossing();
    folder.run(&format!("verify {CROSS} --one-way --rules paper plan.json"), 0);
    let export = folder.run(&format!("export aamas26 plan.json {CROSS} --one-way --out paths"), 0);
    assert_has(&export.stderr, "mission 1 loses a hover of 6.00 s");
    assert_has(&export.stdout, "warnings   1 of 3 missions");
    let verify = folder.run(&format!("verify {CROSS} --one-way {PATHS}"), 1);
    assert_has(&verify.stdout, "mission 0 is 0.000 m from 1");
}

#[test]
fn a_mission_with_no_flight_keeps_its_line_and_a_plan_for_another_scenario_is_refused() {
    let folder = crossing();
    let export = format!("export aamas26 plan.json {CROSS} --out paths");
    assert_has(&folder.run(&export, 2).stderr, "mission 0: it does not stay at its destination");
    assert!(!folder.path("paths").exists());

    let second = flight(1, &[[3., 10., 0., 0.], [23., 10., 20., 0.]]);
    folder.write("plan.json", json!({"trajectories": [second]}).to_string());
    assert_has(&folder.run(&format!("{export} --one-way"), 0).stderr, "mission 0 has no flight");
    assert_has(
        &folder.read("paths/PathsOutboundToUse.txt"),
        "Agent 0 [Radius: 1, Speed: 1, Start Time: 0] OUTBOUND:(0,10,0)->\n\
         Agent 1 [Radius: 1, Speed: 1, Start Time: 3] OUTBOUND:(10,0,0)->(10,20,0)->\n",
    );
    assert_has(&folder.run(&format!("verify {CROSS} --one-way {PATHS}"), 1).stdout, "unplanned  2");
}

#[test]
fn a_plan_under_the_default_rules_is_written_clear_of_obstacles() {
    let folder = Folder::new();
    folder.run("generate city --size 60,60,14 --zones 0 --missions 12 --out city", 0);
    let city = "--map city.3dmap --scenario city.3dscen";
    folder.run(&format!("plan {city} --out plan.json"), 0);
    folder.run(&format!("export aamas26 plan.json {city} --out paths"), 0);
    let output = folder.command(&format!("verify {city} {PATHS}")).output().unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    assert_has(&report, "checked    12 flights");
    let mut faults = report.lines().filter(|line| line.starts_with("  at "));
    assert!(faults.all(|fault| fault.contains(" m from ")), "{report}");
}

#[test]
fn a_path_file_may_be_saved_on_windows_and_a_bad_one_is_refused_by_line() {
    let folder = Folder::new();
    let clean = include_str!("data/wall-outbound.txt");
    folder.write("back.txt", include_str!("data/wall-return.txt"));
    let verify = format!("verify {WALL} --buffer 0 --outbound out.txt --return back.txt");
    folder
        .write("out.txt", format!("\u{feff}{}", clean.replace('\n', "\r\n\r\n").replace('.', ",")));
    folder.run(&verify, 0);
    for (from, to, message) in [
        ("Agent 1 ", "Drone 1 ", "out.txt:2: expected `Agent N"),
        ("(1,5,0)", "(1,-5,0)", "out.txt:1: \"(1,-5,0)\" is not a point"),
        ("Speed: 2.5", "Speed: 0", "out.txt:1: Speed must be above 0"),
        ("OUTBOUND", "RETURN", "are the files swapped?"),
    ] {
        folder.write("out.txt", clean.replace(from, to));
        assert_has(&folder.run(&verify, 2).stderr, message);
    }
    assert_has(&folder.run(&format!("verify {WALL} back.txt"), 2).stderr, "--outbound");
}

#[test]
#[ignore = "needs ../shared"]
fn the_paths_published_for_the_campus_are_read_whole() {
    let data = crate::shared("unetyemu");
    let mut verify = Folder::new().command(
        "verify --map campus.3dmap --scenario campus-100.3dscen \
         --outbound campus-100-outbound.txt --return campus-100-return.txt",
    );
    let report = String::from_utf8(verify.current_dir(data).output().unwrap().stdout).unwrap();
    assert_has(&report, "checked    100 flights for 100 missions");
    // The paths come to 47,679.4 m, and one way back starts 1.4 m from where its way out ends.
    assert_has(&report, "47680.8 m");
}
