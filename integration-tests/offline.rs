//! `dtapp plan`, `verify` and `generate`, through the real binary.

mod export;
mod probes;
mod worlds;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const WALL: &str = "--map wall.3dmap --scenario wall.3dscen --rules paper";
const SAMPLE: &str = include_str!("data/wall-plan-v1.json");

/// A scratch folder that starts with a small map and its scenario.
struct Folder(TempDir);

struct Printed {
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("wall.3dmap", include_str!("data/wall.3dmap"));
        folder.write("wall.3dscen", include_str!("data/wall.3dscen"));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dtapp"));
        command.args(line.split(' ')).current_dir(self.0.path()).env_clear();
        command
    }

    #[track_caller]
    fn run(&self, line: &str, status: i32) -> Printed {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert_eq!(output.status.code(), Some(status), "dtapp {line}\n{stdout}{stderr}");
        Printed { stdout, stderr }
    }

    /// Verifies the sample plan after a change.
    #[track_caller]
    fn verify_changed(&self, status: i32, change: impl FnOnce(&mut Value)) -> Printed {
        let mut plan = serde_json::from_str(SAMPLE).unwrap();
        change(&mut plan);
        self.write("changed.json", plan.to_string());
        self.run(&format!("verify {WALL} changed.json"), status)
    }
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

fn list<'a>(object: &'a mut Value, key: &str) -> &'a mut Vec<Value> {
    object[key].as_array_mut().unwrap()
}

/// A folder of the real data. A test that needs one is marked `ignore`, and `.ci/run` runs it.
fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(name);
    assert!(path.exists(), "{} is absent", path.display());
    path
}

#[test]
fn generated_worlds_are_planned_and_the_plans_pass() {
    let folder = Folder::new();
    for (generate, files) in [
        ("city --size 120,120,20 --horizon 60 --out a", "--map a.3dmap --scenario a.3dscen"),
        ("monte-carlo --zones 2 --out b.3dmap", "--map b.3dmap --scenario b.3dscen"),
        ("missions --map a.3dmap --hubs 0 --out c", "--map a.3dmap --scenario c.3dscen"),
    ] {
        folder.run(&format!("generate {generate} --missions 12 --seed 5"), 0);
        let planned = folder.run(&format!("plan {files} --out plan.json"), 0);
        assert_has(&planned.stdout, "planned    12 of 12 missions");
        assert_eq!(planned.stderr, "", "there is no progress bar off a terminal");
        let verified = folder.run(&format!("verify {files} --plan plan.json"), 0);
        assert_has(&verified.stdout, "The plan passes.");
    }
}

#[test]
fn one_seed_gives_the_same_bytes_on_any_threads_in_a_file_or_on_stdout() {
    let folder = Folder::new();
    folder.run(&format!("plan {WALL} --seed 7 --threads 1 --out plan.json"), 0);
    let piped = folder.run(&format!("plan {WALL} --seed 7 --threads 3 --out -"), 0);
    assert_eq!(piped.stdout, folder.read("plan.json"));
    assert_has(&piped.stderr, "planned    3 of 3 missions");
}

#[test]
fn without_out_no_file_is_written() {
    let folder = Folder::new();
    assert_has(&folder.run(&format!("plan {WALL} --agents 2"), 0).stdout, "2 of 2 missions");
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 2);
}

#[test]
fn a_refused_mission_is_named_and_the_rest_are_written() {
    let folder = Folder::new();
    folder.write("wall.3dscen", folder.read("wall.3dscen").replace("8 5 3", "8 5 1"));
    let planned = folder.run(&format!("plan {WALL} --out plan.json"), 1);
    assert_has(&planned.stdout, "refused    1\n  2: `destination` is in or against the obstacle");
    let mut plan: Value = serde_json::from_str(&folder.read("plan.json")).unwrap();
    assert_eq!(list(&mut plan, "trajectories").len(), 2);
    assert_eq!(plan["refused"][0]["reason"], "in_obstacle");
    assert_has(&folder.run(&format!("verify {WALL} plan.json"), 1).stdout, "2 has no trajectory");
}

#[test]
fn a_time_limit_refuses_what_is_left() {
    let folder = Folder::new();
    folder.run("generate monte-carlo --missions 300 --out many", 0);
    let line = "plan --map many.3dmap --scenario many.3dscen --time-limit 1e-9";
    assert_has(&folder.run(line, 1).stdout, "the time limit came before");
}

#[test]
fn settings_come_from_a_config_file() {
    let folder = Folder::new();
    folder.write("far.toml", "map = 'wall.3dmap'\norigin = [4200000.3, 0, 0]\nvoxel_size = 2");
    let piped = folder.run("plan --config far.toml --scenario wall.3dscen --one-way --out -", 0);
    let plan: Value = serde_json::from_str(&piped.stdout).unwrap();
    let hub = json!({"x": 4_200_002.3, "y": 10.0, "z": 0.0});
    assert_eq!(plan["trajectories"][0]["waypoints"][0]["position"], hub);
    folder.write("plan.json", piped.stdout);
    let verify = "verify --config far.toml --scenario wall.3dscen plan.json";
    folder.run(&format!("{verify} --one-way"), 0);
    assert_has(&folder.run(verify, 1).stderr, "was made with --one-way");
}

#[test]
fn a_plan_made_under_other_rules_is_checked_with_a_warning() {
    let folder = Folder::new();
    let problem = "--map wall.3dmap --scenario wall.3dscen";
    folder.run(&format!("plan {problem} --rules paper --out plan.json"), 0);
    let verify = format!("verify {problem} plan.json --rules");
    assert!(!folder.run(&format!("{verify} paper"), 0).stderr.contains("was made"));
    assert_has(&folder.run(&format!("{verify} flyable"), 1).stderr, "made with --rules \"paper\"");
}

#[test]
fn a_version_1_file_passes_and_new_files_keep_its_fields() {
    fn assert_keeps_fields(old: &Value, new: &Value) {
        for (key, value) in old.as_object().into_iter().flatten() {
            assert_keeps_fields(value, new.get(key).unwrap_or_else(|| panic!("{key} is gone")));
        }
        if let Some(first) = old.get(0) {
            assert_keeps_fields(first, &new[0]);
        }
    }
    let folder = Folder::new();
    let utf16 = "\u{feff}".encode_utf16().chain(SAMPLE.encode_utf16()).flat_map(u16::to_le_bytes);
    for bytes in [Vec::from(SAMPLE), utf16.collect()] {
        folder.write("sample.json", bytes);
        assert_has(&folder.run(&format!("verify {WALL} sample.json"), 0).stdout, "3 flights");
    }
    let new = folder.run(&format!("plan {WALL} --out -"), 0).stdout;
    assert_keeps_fields(&SAMPLE.parse().unwrap(), &new.parse().unwrap());
}

#[test]
fn another_tools_plan_needs_only_missions_times_and_positions() {
    let printed = Folder::new().verify_changed(0, |plan| {
        let bare = list(plan, "trajectories").iter_mut().enumerate().map(|(index, flight)| {
            let fix = |w: &Value| json!({"t": w["t"], "position": w["position"]});
            json!({"mission": index, "waypoints": list(flight, "waypoints").iter().map(fix).collect::<Value>()})
        });
        *plan = json!({"trajectories": bare.collect::<Value>()});
    });
    assert_has(&printed.stdout, "The plan passes.");
}

#[test]
fn each_kind_of_fault_in_a_plan_is_reported() {
    let folder = Folder::new();
    let fails = |report: &str, change: fn(&mut Vec<Value>)| {
        let printed = folder.verify_changed(1, |plan| change(list(plan, "trajectories")));
        assert_has(&printed.stdout, report);
    };
    fails("mission 0 leaves early", |all| all[0]["waypoints"][0]["t"] = json!(-1));
    fails("malformed  1\n  1: waypoint 1 is not later", |all| {
        all[1]["waypoints"][0]["t"] = json!(999)
    });
    fails("unplanned  1\n  2 has no", |all| all[2]["waypoints"] = json!([]));
    fails("unknown    1\n  \"x\\n\" is not", |all| all[0]["mission"] = json!("x\n"));
    fails("duplicate  1\n  1 has another", |all| all.push(all[1].clone()));
}

#[test]
fn a_plan_that_cannot_be_read_is_bad_input() {
    let folder = Folder::new();
    let newer =
        folder.verify_changed(2, |plan| *plan = json!({"format": "dtapp-plan", "version": 2}));
    assert_has(&newer.stderr, "changed.json: this plan is in version 2");
    let wrong =
        folder.verify_changed(2, |p| p["trajectories"][1]["waypoints"][0]["t"] = json!("x"));
    assert_has(&wrong.stderr, "trajectories[1].waypoints[0].t: invalid type");
    let endless = SAMPLE.replacen(r#""t":0.0"#, r#""t":-Infinity"#, 1);
    for (text, cause) in [
        (&SAMPLE[..400], "EOF"),
        (&endless, "JSON has no NaN or Infinity"),
        ("{}", "`trajectories`"),
        ("", "not a plan"),
    ] {
        folder.write("bad.json", text);
        assert_has(&folder.run(&format!("verify {WALL} bad.json"), 2).stderr, cause);
    }
}

#[test]
fn bad_input_gets_status_2_and_the_cause() {
    let folder = Folder::new();
    for (line, cause) in [
        ("plan --scenario wall.3dscen", "no map is given"),
        ("plan --map no.3dmap --scenario wall.3dscen", "no.3dmap: cannot be read"),
        ("plan --map wall.3dscen --scenario wall.3dmap", "wall.3dscen:3: this is a scenario"),
        ("plan WALL --agents 4", "has only 3 missions"),
        ("plan WALL --time-limit 1e99", "expected a number of seconds"),
        ("plan WALL --out no/plan.json", "cannot write no/plan.json"),
        ("plan WALL --out .", "it is a folder"),
        ("plan WALL --out ./wall.3dmap", "it is an input"),
        ("verify WALL", "no plan is given"),
        ("generate city --out a --size 100000x100000x100000", "`size` must be"),
        ("generate city --out a --speed 3,1", "`speed` must run from low to high"),
        ("generate monte-carlo --out a --obstacle-density 5", "from 0.0 to 0.5"),
    ] {
        let printed = folder.run(&line.replace("WALL", WALL), 2);
        assert_has(&printed.stderr, cause);
        assert_eq!(printed.stdout, "");
    }
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 2);
}

#[test]
fn a_closed_stdout_is_no_error() {
    let folder = Folder::new();
    folder.write("sample.json", SAMPLE);
    for line in
        ["plan WALL", "plan WALL --out -", "verify WALL sample.json", "generate city --out a"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(&line.replace("WALL", WALL));
        let status = command.stdout(writer).stderr(Stdio::null()).status().unwrap();
        assert_eq!(status.code(), Some(0), "{line}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn exact_one_way_flights_have_the_published_lengths() {
    let data = shared("movingai");
    let mut command = Folder::new().command("plan --rules paper --exact --one-way --agents 100");
    command.args(["--map", "Simple.3dmap", "--scenario", "Simple.3dmap.3dscen"]).current_dir(data);
    let stdout = String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert_has(&stdout, "100 of 100 have the published length");
}

#[test]
fn a_plan_made_under_looser_rules_opens_and_verify_names_what_it_now_breaks() {
    let folder = Folder::new();
    folder.write("slit.3dmap", include_str!("data/slit.3dmap"));
    folder.write("slit.3dscen", include_str!("data/slit.3dscen"));
    folder.write("old.json", include_str!("data/slit-plan-v1.json"));
    assert_eq!(folder.run("export csv old.json", 0).stdout.lines().count(), 1 + 64);

    let slit = "--map slit.3dmap --scenario slit.3dscen --voxel-size 0.1";
    let report = folder.run(&format!("verify {slit} old.json"), 1).stdout;
    assert_has(&report, "mission 0 brushes a wall");
    assert_has(&report, "mission 1 dips below a pad beside it");
    folder.run(&format!("plan {slit} --out new.json"), 0);
    folder.run(&format!("verify {slit} new.json"), 0);
}
