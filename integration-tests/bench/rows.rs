use std::fs;

use tempfile::tempdir;

use crate::{WALL, assert_has, cells, run, with_wall};

#[test]
fn every_usual_row_flies_its_whole_fleet_with_no_fault() {
    let text = run(tempdir().unwrap().path(), "bench --quick", 0);
    let rows = "fleet no-pruning one-thread zones city monte-carlo scale improve live-requests";
    for (name, missions) in rows.split(' ').zip([20, 20, 20, 20, 10, 20, 200, 20, 20]) {
        let row = cells(&text, name);
        assert_eq!(row[2..4], [format!("{missions}/{missions}"), "0".into()], "{text}");
        assert!(row[4].parse::<f64>().unwrap() >= 1.0, "{text}");
        assert_eq!(row[6].ends_with(" MB"), cfg!(target_os = "linux"), "{text}");
    }
    let rows = "fleet-flyable city-1km city-2km city-10km city-high city-hubs";
    for (name, missions) in rows.split(' ').zip([20, 6, 20, 20, 6, 10]) {
        assert_eq!(cells(&text, name)[2..4], [format!("{missions}/{missions}"), "0".into()]);
    }
    let stretch = |name| cells(&text, name)[4].parse::<f64>().unwrap();
    assert!(
        stretch("city-high") > stretch("city-1km") && stretch("city-10km") < stretch("city-2km"),
        "{text}"
    );
    assert_has(cells(&text, "city-high")[7], "aloft at most 1.");
    for name in ["live-zone", "live-wide-zone", "live-hub-zone"] {
        assert_has(cells(&text, name)[7], "at worst of 2 zones");
        assert_has(&text, &format!("{name}:\n\n| zone at"));
    }
    assert_has(cells(&text, "live-moving-zone")[7], "over 2 zones");
    assert_has(&text, "| inferred |");
    let expansions = |name| cells(&text, name)[5];
    assert_eq!(expansions("fleet"), expansions("one-thread"));
    assert_ne!(expansions("fleet"), expansions("no-pruning"));
}

#[cfg(unix)]
#[test]
fn a_baseline_is_timed_on_the_same_files_and_its_failure_is_named() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempdir().unwrap();
    let program = folder.path().join("other");
    // As its stretch it prints the number of missions, from the second line of the scenario.
    fs::write(&program, "#!/bin/sh\ntest -s \"$1\" && sed -n 2p \"$2\"\n").unwrap();
    fs::set_permissions(&program, fs::Permissions::from_mode(0o755)).unwrap();
    let text = run(folder.path(), "bench --quick city-1km --baseline ./other", 0);
    assert_has(cells(&text, "city-1km")[7], "stretch 6.000");
    let text = run(folder.path(), "bench --quick city-1km --baseline ./absent", 2);
    assert_has(&text, "the baseline ./absent: it cannot be started");
}

#[test]
fn a_row_on_given_files_has_the_figures_that_plan_prints() {
    let folder = with_wall();
    let text = run(folder.path(), &format!("bench fleet --repeats 3 {WALL}"), 0);
    let plan = run(folder.path(), &format!("plan --rules paper {WALL}"), 0);
    let row = cells(&text, "fleet");
    assert_has(&plan, &format!("stretch    {}", row[4]));
    assert_has(&plan, &format!(" {} expansions", row[5]));
    assert_has(row[7], "3 runs");
    assert!(!text.contains("zones"), "{text}");
}

#[test]
fn the_rules_are_the_paper_s_unless_others_are_asked_for() {
    let folder = with_wall();
    let [paper, flyable] = ["", " --rules flyable"].map(|rules| {
        let text = run(folder.path(), &format!("bench fleet live-requests {WALL}{rules}"), 0);
        ["fleet", "live-requests"].map(|row| cells(&text, row)[4].to_owned())
    });
    assert!(paper[0] != flyable[0] && paper[1] != flyable[1], "{paper:?} {flyable:?}");
}

#[test]
fn a_refused_mission_fails_the_benchmark_in_a_batch_and_live() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("a.3dmap"), "9 9 3\n1\n8 8 0\n0\n").unwrap();
    let scenario = "9 9 3\n2\n0 0 0 4 4 0 1 1 5 0\n0 8 0 8 8 0 1 1 5 0\n";
    fs::write(folder.path().join("a.3dscen"), scenario).unwrap();
    for row in ["fleet", "live-requests"] {
        let text = run(folder.path(), &format!("bench {row} --map a.3dmap --scenario a.3dscen"), 1);
        assert_eq!(cells(&text, row)[2], "1/2");
    }
}

#[test]
fn the_soak_accounts_for_every_mission_by_the_hour() {
    let text = run(tempdir().unwrap().path(), "bench soak --quick", 0);
    let sent: usize =
        ["0.05", "0.1"].iter().map(|h| cells(&text, h)[1].parse::<usize>().unwrap()).sum();
    assert_eq!(cells(&text, "soak")[2..4], [format!("{sent}/{sent}"), "0".into()]);
    assert!(cells(&text, "0.1")[2].parse::<usize>().unwrap() > 100, "{text}");
}

#[test]
fn bad_input_is_named_before_any_row_runs() {
    let folder = with_wall();
    let text = run(folder.path(), &format!("bench {WALL} --zones-map absent.3dmap"), 2);
    assert!(text.contains("absent.3dmap") && !text.contains("fleet"), "{text}");
    assert_has(&run(folder.path(), "bench fleets", 2), "live-zone");
    assert_has(&run(folder.path(), "bench --scenario wall.3dscen", 2), "--map");
}
