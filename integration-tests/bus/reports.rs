//! `dtapp report`, on runs whose figures are known.

use std::fs;

use serde_json::{Value, json};

use crate::harness::*;
use crate::trial::{Recording, Trial, telemetry};

impl Trial {
    /// Missions `a` and `b` go east, 10 m apart. No report is far enough off for a revision.
    fn with_two_missions() -> Self {
        let mut trial = Self::start(&["--tolerance", "100"]);
        trial.client.accept("mission", eastward("a", 10.0));
        trial.client.accept("mission", eastward("b", 20.0));
        trial
    }

    /// The two swap places between two reports, and `b` is higher by some metres.
    fn swap(mut self, higher_m: f64) -> Recording {
        let up = 5.0 + higher_m;
        self.report(2.0, "mission", &[("a", [15.0, 10.0, 5.0]), ("b", [15.0, 20.0, up])]);
        self.report(3.0, "mission", &[("a", [15.0, 20.0, 5.0]), ("b", [15.0, 10.0, up])]);
        self.kill()
    }
}

#[track_caller]
fn assert_near(figure: &Value, expected: f64, within: f64) {
    assert!((figure.as_f64().unwrap() - expected).abs() <= within, "{figure} is not {expected}");
}

#[test]
fn a_collision_between_two_reports_fails_the_run() {
    let recording = Trial::with_two_missions().swap(0.0);
    let (text, json) = recording.judge(1, "");
    assert_mentions(&text, "missions a and b touched at 2.5 s");
    assert_mentions(&text, "cut short, as by a crash");
    let figures =
        ["collisions", "separation_losses", "least_gap_m"].map(|name| json[name].as_f64().unwrap());
    assert_eq!(figures, [1.0, 1.0, -2.0]);
    assert_eq!(json["incidents"][0]["position"], json!([15.0, 15.0, 5.0]));
    recording.judge(0, "--max-collisions 1 --max-separation-losses 1");
}

#[test]
fn a_near_miss_is_a_loss_by_the_buffer_or_by_the_gap_that_is_asked_for() {
    let recording = Trial::with_two_missions().swap(2.3);
    let (_, json) = recording.judge(1, "");
    assert_eq!((&json["collisions"], &json["separation_losses"]), (&json!(0), &json!(1)));
    assert_near(&json["least_gap_m"], 0.3, 1e-9);
    recording.judge(0, "--min-gap 0.25");
    assert_mentions(
        &recording.judge(1, "--min-gap 0.25 --max-tracking-error 5").0,
        "tracking error: ",
    );
    assert_mentions(&recording.judge(1, "--min-gap 0.25 --min-done 50").0, "missions done: 0 of 2");
}

#[test]
fn a_wall_and_a_zone_that_lie_between_two_reports_are_found() {
    let mut trial = Trial::start(&["--tolerance", "100"]);
    let wall = json!({"size": {"x": 60, "y": 60, "z": 60}, "origin": point([0.0; 3]), "voxel_size": 1, "obstacles": [[20, 30, 5]]});
    trial.client.accept("map", wall);
    trial.client.accept("mission", eastward("a", 10.0));
    let zone = json!({"id": "z", "shape": "box", "min": point([22.0, 28.0, 0.0]), "max": point([25.0, 32.0, 9.0])});
    trial.client.accept("nfz", zone);
    trial.report(2.0, "mission", &[("a", [16.0, 30.0, 5.0])]);
    trial.report(3.0, "mission", &[("a", [26.0, 30.0, 5.0])]);
    let recording = trial.kill();
    let (_, json) = recording.judge(1, "");
    assert_eq!((&json["obstacle_hits"], &json["announced_s"]), (&json!(1), &json!(0.0)));
    assert_near(&json["avoidable_s"], 0.3, 0.01);
    recording.judge(1, "--max-obstacle-hits 1");
    recording.judge(0, "--max-obstacle-hits 1 --max-avoidable 0.5");
}

#[test]
fn telemetry_with_no_time_has_the_clocks_and_telemetry_that_is_all_unusable_fails() {
    for (t, words) in [(0.0, "touched at 2.5 s"), (1.7e9, "none of the 4 reports could be used")] {
        let mut trial = Trial::with_two_missions();
        for (now, [a, b]) in [(2, [10.0, 20.0]), (3, [20.0, 10.0])] {
            trial.client.accept("clock", json!({"t": now}));
            trial.client.ask(
                "telemetry",
                telemetry(t, "mission", &[("a", [15.0, a, 5.0]), ("b", [15.0, b, 5.0])]),
            );
        }
        assert_mentions(&trial.kill().judge(1, "").0, words);
    }
}

#[test]
fn telemetry_that_gave_way_in_the_queue_is_judged_too() {
    let mut trial = Trial::with_two_missions();
    trial.client.accept("clock", json!({"t": 3}));
    let coalesced = |client: &Client| client.get("stats")["stats"]["coalesced"].as_u64();
    let mut sent = 0;
    while coalesced(&trial.client) == Some(0) {
        (0..100).for_each(|_| {
            trial.client.put("telemetry", telemetry(2.0, "mission", &[("ghost", [0.0; 3])]))
        });
        sent += 100;
    }
    trial.client.accept("clock", json!({"t": 4}));
    let recording = trial.kill();
    assert_mentions(&recording.judge(1, "").0, &format!("no known mission were left out ({sent})"));
    assert_mentions(&exits(0, dtapp(&["replay"]).arg(recording.path("run.mcap"))), "identical");
}

#[test]
fn with_no_telemetry_it_judges_the_plans_and_says_so() {
    let mut trial = Trial::with_two_missions();
    trial.client.accept("clock", json!({"t": 1}));
    trial.client.accept("nfz", roadblock("z"));
    trial.client.accept("clock", json!({"t": 100}));
    let recording = trial.kill();
    let (text, json) = recording.judge(0, "--max-reaction 300000");
    assert_mentions(&text, "only the plans were judged");
    assert_eq!((&json["basis"], &json["missions"]["done"]), (&json!("plans"), &json!(2)));
    let zone = &json["zones"][0];
    assert_eq!(
        (&zone["id"], &zone["revisions"], &zone["in_force_s"]),
        (&json!("z"), &json!(1), &json!(0.5))
    );
    recording.judge(1, "--max-unreported 0");
    recording.judge(1, "--max-reaction 0.000001");
}

#[test]
fn a_recording_with_no_flight_does_not_pass() {
    assert_mentions(&Trial::start(&[]).kill().judge(1, "").0, "no mission has a flight to judge");
}

#[test]
fn each_run_is_judged_by_itself() {
    let mut trial = Trial::with_two_missions();
    trial.report(2.0, "mission", &[("a", [15.0, 10.0, 5.0]), ("b", [15.0, 11.0, 5.0])]);
    trial.client.accept("reset", "{}");
    trial.client.accept("mission", eastward("a", 10.0));
    trial.client.accept("mission", eastward("b", 20.0));
    let recording = trial.swap(9.0);
    assert_eq!(recording.judge(1, "").1["runs"], json!([1, 2]));
    assert_eq!(recording.judge(1, "--run 1").1["collisions"], 1);
    assert_eq!(recording.judge(0, "--run 2").1["least_gap_m"], 7.0);
    let text = exits(2, dtapp(&["report", "--run", "3"]).arg(recording.path("run.mcap")));
    assert_mentions(&text, "there is no run 3; its runs are 1 to 2");
}

#[test]
fn names_stay_text_in_the_page_and_the_xml() {
    let name = "</script><b>&]]>\u{fffe}\u{1b}<!--";
    let mut trial = Trial::start(&["--tolerance", "100"]);
    trial.client.accept("mission", with(eastward("a", 10.0), json!({"drone": name})));
    trial.client.accept("mission", eastward("b", 20.0));
    let recording = trial.swap(0.0);
    let (text, json) = recording.judge(1, "--junit report.xml --html report.html");
    assert!(!text.contains('\u{1b}'));
    assert_eq!(json["incidents"][0]["drones"], json!([name]));

    let page = fs::read_to_string(recording.path("report.html")).unwrap();
    assert!(!page.contains("</script><b>") && !page.contains("\u{1b}<!--"));
    assert_mentions(&page, r"\u003c/script>");

    let xml = fs::read_to_string(recording.path("report.xml")).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let failures: Vec<_> =
        document.descendants().filter(|node| node.has_tag_name("failure")).collect();
    let cases = failures.iter().map(|failure| failure.parent().unwrap().attribute("name").unwrap());
    assert_eq!(Vec::from_iter(cases), ["collisions", "separation losses"]);
    assert_eq!(document.root_element().attribute("failures"), Some("2"));
    assert_mentions(failures[0].text().unwrap(), "a (</script><b>&]]>");
}

#[test]
fn the_report_finds_what_the_simulator_found_in_any_frame() {
    let trial = Trial::start(&["--frame", "ned", "--margin", "1"]);
    let script = in_repository("configs/scenarios/crossing.toml");
    let flown = exits(0, trial.daemon.command("sim --inertia").arg("--script").arg(script));
    let (judged, json) = trial.kill().judge(0, "--min-done 100 --max-unreported 0");
    assert_eq!(json["basis"], "telemetry");
    for label in ["least separation", "time inside zones"] {
        let figure = |text: &str| {
            let line = text.lines().find_map(|line| line.strip_prefix(label)).unwrap();
            line.split_whitespace().next().unwrap().parse::<f64>().unwrap()
        };
        assert!(figure(&flown) > 0.0);
        assert_near(&figure(&judged).into(), figure(&flown), 0.05);
    }
}

#[test]
fn the_first_releases_recording_is_judged_and_a_file_that_is_none_is_refused() {
    let sample = in_repository("integration-tests/data/recording-v1.mcap");
    assert_mentions(&exits(0, dtapp(&["report"]).arg(sample)), "verdict            passed");
    assert_mentions(
        &exits(2, dtapp(&["report"]).arg(in_repository("README.md"))),
        "not an MCAP file",
    );
}
