//! Defaults < file < `DTAPP_*` < flags.

use std::fs;

use serde_json::json;

use crate::harness::*;

fn keys(toml: &str) -> Vec<&str> {
    let mut keys: Vec<_> =
        toml.lines().filter_map(|line| line.split_once(" = ")).map(|(k, _)| k).collect();
    keys.retain(|key| !key.starts_with('#'));
    keys.sort_unstable();
    keys
}

#[test]
fn the_reference_file_holds_every_key_at_its_default() {
    let defaults = exits(0, &mut dtapp(&["settings"]));
    let reference = in_repository("configs/default.toml");
    assert_eq!(exits(0, dtapp(&["settings", "--config"]).arg(&reference)), defaults);
    assert_eq!(keys(&fs::read_to_string(reference).unwrap()), keys(&defaults));
    let paper = exits(0, dtapp(&["settings", "--config"]).arg(in_repository("configs/paper.toml")));
    assert_mentions(&paper, r#"rules = "paper""#);
}

#[test]
fn each_layer_overrides_the_one_below_in_a_running_daemon() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("small.3dmap"), "voxel 40 30 20\n").unwrap();
    let file = folder.path().join("dtapp.toml");
    let toml = "map = 'small.3dmap'\nbuffer = 1\nlead = 1\nvoxel_size = 1.5\ndefault_radius = 0.25";
    fs::write(&file, toml).unwrap();
    let mut serve = dtapp(&["serve", "--listen", ANY_PORT, "--lead", "3", "--config"]);
    serve.arg(file).envs([
        ("DTAPP_BUFFER", "2"),
        ("DTAPP_LEAD", "2"),
        ("DTAPP_ORIGIN", "-1, 0, 0.5"),
    ]);
    let daemon = Daemon::spawn(&mut serve);
    let mut client = daemon.client();

    let info = client.get("info").remove("info").unwrap();
    assert_eq!(info["frame"], "enu");
    assert_eq!(
        info["grid"],
        json!({"size": [40, 30, 20], "origin": [-1.0, 0.0, 0.5], "voxel_size": 1.5})
    );
    assert_eq!((&info["buffer"], &info["lead"]), (&json!(2.0), &json!(3.0)));
    assert_eq!(client.accept("mission", eastward("m", 10.0)).one("trajectory")["radius"], 0.25);
}

#[test]
fn a_file_may_be_utf_16_and_its_paths_start_from_it() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("notepad.toml");
    let toml = "\u{feff}state = 'off'\r\nrecord = 'Linköping.mcap'\r\n";
    fs::write(&file, toml.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    let settings = exits(0, dtapp(&["settings", "--config"]).arg(&file));
    assert_mentions(&settings, r#"state = "off""#);
    assert_mentions(
        &settings,
        &format!("record = {}", json!(folder.path().join("Linköping.mcap"))),
    );
}

#[test]
fn a_bad_setting_is_named_with_its_source() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("bad.toml");
    for (toml, words) in [
        ("bufer = 1", "bad.toml: unknown field `bufer`"),
        ("[planner]\nseed = 1", "`planner`"),
        ("lead = 'soon'", "`lead`"),
        ("lead = nan", "`lead`"),
        ("frame = 'up'", "is not one of enu, unity, ned for key `frame`"),
        ("tolerance = 0", "`tolerance`"),
        ("clock = 'sun'", "`clock`"),
        ("state = ''", "`state`"),
        ("seed = -1", "`seed`"),
        ("state = false", "expected a path in quotes or \"off\", not false for key `state`"),
        ("margin = true", "expected a number, not true for key `margin`"),
        ("seed = 1.6", "expected a whole number that is 0 or more, not 1.6 for key `seed`"),
        ("record = 0", "expected a path in quotes, not 0 for key `record`"),
        ("geozones = [true]", "not true for key `geozones`"),
        ("console = false", "expected text in quotes, not false for key `console`"),
        ("scouting = 0.5", "expected true or false, not 0.5 for key `scouting`"),
        ("buffer = 'on'", "expected a number, not \"on\" for key `buffer`"),
        ("origin = [0, true, 0]", "not true for key `origin[1]`"),
        ("origin = [0, 0, 0, 0]", "expected 3 values, not 4 for key `origin`"),
        ("buffer = ", "bad.toml"),
        ("default_speed = 0", "`default_speed`"),
        ("airspace = 'a/b'", "`airspace`"),
        ("listen = ['7447']", "`listen`"),
        ("rules = 'paper'\nmargin = 1.0", "need `flyable`"),
        ("max_climb = 0.0", "`max_climb`"),
    ] {
        fs::write(&file, toml).unwrap();
        assert_mentions(&exits(2, dtapp(&["settings", "--config"]).arg(&file)), words);
    }
    assert_mentions(&exits(2, dtapp(&["settings"]).env("DTAPP_BUFER", "1")), "DTAPP_BUFER");
    let text = exits(2, dtapp(&["settings"]).env("DTAPP_MARGIN", "yes"));
    assert_mentions(&text, "DTAPP_MARGIN: expected a number");
    assert_mentions(&exits(2, &mut dtapp(&["settings", "--config", "absent.toml"])), "absent.toml");
}

#[test]
fn a_value_of_another_kind_is_taken_where_it_can_mean_only_one_thing() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("loose.toml");
    let toml = "airspace = 7\nmargin = '1.5'\nseed = 2.0\nfollow_ground = 'Off'\nstart_time = 2026-09-01T12:30:00Z";
    fs::write(&file, toml).unwrap();
    let settings = exits(0, dtapp(&["settings", "--config"]).arg(&file));
    for line in [
        "airspace = \"7\"",
        "margin = 1.5",
        "seed = 2\n",
        "follow_ground = false",
        "start_time = \"2026-09-01T12:30:00Z\"",
    ] {
        assert_mentions(&settings, line);
    }
}
