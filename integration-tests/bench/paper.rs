//! `dtapp bench paper`, and the baselines behind `dtapp plan --solver`.

use std::fs;

use tempfile::tempdir;

use crate::{WALL, assert_has, cells, run, with_wall};

const FIRST: &str = "bench paper --quick --experiment 1 --out out";
const SAMPLE: &str = include_str!("../data/paper-runs-v1.csv");

#[test]
fn the_quick_size_runs_all_four_experiments_and_writes_tables_and_plots() {
    let folder = tempdir().unwrap();
    run(folder.path(), "bench paper --quick --out out", 0);
    let read = |name: &str| fs::read_to_string(folder.path().join("out").join(name)).unwrap();
    let (runs, results) = (read("runs.csv"), read("results.md"));
    // Four solvers on two fleets in each of nine panels.
    assert_eq!(runs.lines().count(), 1 + 4 * 2 * 9);
    for solver in [",dtapp,true,", ",dtapp,false,", ",pp,true,", ",cbs,", ",ecbs,"] {
        assert!(runs.lines().any(|line| line.contains(solver) && line.contains(",true,5,0,")));
    }
    assert_eq!(results.matches("Faults found by the checker: 0.").count(), 4);
    assert_eq!(cells(&results, "4 zones")[1..4], ["5", "DTAPP-IICR", "100%"]);
    assert_has(&results, "| 1.31 ");
    for (number, panels) in [(1, 1), (2, 2), (3, 2), (4, 3)] {
        let plot = read(&format!("experiment-{number}.svg"));
        assert_eq!(plot.matches("<polyline").count(), 4 + 4 * 2 * panels);
        assert!(!plot.contains("NaN") && !plot.contains("inf"), "{plot}");
    }
}

#[test]
fn an_interrupted_run_resumes_and_repeats_nothing() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out/runs.csv");
    assert_has(&run(folder.path(), FIRST, 0), "8 runs, 0 of them from before");
    let whole = fs::read_to_string(&path).unwrap();
    let kept: String = whole.split_inclusive('\n').take(1 + 5).collect();
    fs::write(&path, &whole[..kept.len() + 20]).unwrap();

    assert_has(&run(folder.path(), FIRST, 0), "8 runs, 5 of them from before");
    let resumed = fs::read_to_string(&path).unwrap();
    assert!(resumed.starts_with(&kept) && resumed.lines().count() == 1 + 8, "{resumed}");
    assert_has(&run(folder.path(), &format!("{FIRST} --repeats 2"), 0), "16 runs, 8 of them");
    assert_has(&run(folder.path(), &format!("{FIRST} --time-limit 99"), 0), "8 runs, 0 of them");
    assert_has(&run(folder.path(), &format!("{FIRST} --solver pp"), 0), "4 runs, 4 of them");
    assert_has(&run(folder.path(), &format!("{FIRST} --solver cbs"), 2), "experiment 2");
}

#[test]
fn runs_in_version_1_of_the_format_are_kept_as_they_were_written() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("runs.csv");
    fs::write(&path, SAMPLE).unwrap();
    run(folder.path(), "bench paper --quick --experiment 1 --solver pp --out .", 0);
    let runs = fs::read_to_string(&path).unwrap();
    assert_eq!(runs.strip_prefix(SAMPLE).map(|new| new.lines().count()), Some(4), "{runs}");
}

#[test]
fn a_file_that_is_not_understood_is_named_and_left_alone() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out/runs.csv");
    fs::create_dir(folder.path().join("out")).unwrap();
    for (content, problem) in [
        ("my,own\n1,2".to_owned(), "first line"),
        (SAMPLE.replace("\n1,", "\n2,"), "another version"),
        (SAMPLE.replace(",cbs,", ",sbc,"), "line: 2"),
        (SAMPLE.replace('\n', ",mine\n"), "`mine`"),
    ] {
        fs::write(&path, &content).unwrap();
        let text = run(folder.path(), FIRST, 2);
        assert!(text.contains("runs.csv") && text.contains(problem), "{text}");
        assert_eq!(fs::read_to_string(&path).unwrap(), content);
    }
}

#[test]
fn an_instance_of_the_benchmark_is_the_one_that_generate_writes() {
    let folder = tempdir().unwrap();
    let text = run(folder.path(), &format!("{FIRST} --seed 7"), 0);
    run(folder.path(), "generate monte-carlo --seed 7 --missions 5 --out a", 0);
    let plan =
        run(folder.path(), "plan --map a.3dmap --scenario a.3dscen --rules paper --seed 7", 0);
    assert_has(&plan, &format!(" {} expansions", cells(&text, "5% obstacles")[6]));
}

#[test]
fn the_city_may_be_a_given_map_if_it_is_large_enough() {
    let folder = with_wall();
    let city = "bench paper --quick --experiment 4 --out out";
    run(folder.path(), "generate city --size 50,50,14 --out a", 0);
    assert_has(&run(folder.path(), &format!("{city} --map a.3dmap"), 0), "24 runs, 0 of them");
    assert_has(&run(folder.path(), city, 0), "24 runs, 0 of them");
    assert_has(&run(folder.path(), &format!("{city} --map wall.3dmap"), 2), "cannot be the city");
}

#[test]
fn every_solver_writes_a_plan_that_verify_passes() {
    let folder = with_wall();
    for solver in ["dtapp", "pp", "cbs", "ecbs", "ecbs --mirror"] {
        run(folder.path(), &format!("plan {WALL} --rules paper --solver {solver} --out p.json"), 0);
        run(folder.path(), &format!("verify {WALL} --rules paper p.json"), 0);
    }
}

#[test]
fn a_baseline_says_when_it_fails_and_refuses_flags_that_mean_nothing_to_it() {
    let folder = with_wall();
    let plan = |flags, status| run(folder.path(), &format!("plan {WALL} {flags}"), status);
    assert_has(&plan("--rules paper --solver cbs --time-limit 0.000000001", 1), "time limit");
    assert_has(&plan("--solver ecbs", 2), "pass --rules paper");
    assert_has(&plan("--rules paper --solver pp --improve 1", 2), "--improve");
    assert_has(&plan("--rules paper --solver pp --mirror", 2), "--mirror");
    assert_has(&plan("--rules paper --solver cbs --exact", 2), "--exact");
}
