//! JSON as Unity writes it, the three frames, and bincode written and read by hand.

use serde_json::{Value, json};
use zenoh::Wait;

use crate::harness::*;

pub const BINCODE: &str = "application/x-bincode";

#[test]
fn zero_null_and_the_empty_string_mean_the_defaults() {
    let daemon = Daemon::start(&["--rules", "paper"]);
    let mut client = daemon.client();
    let outputs = client.accept("mission", eastward("m", 10.0));
    let plain = outputs.one("trajectory/m");
    assert_eq!(plain["radius"], 1.0);
    assert!((plain["waypoints"][0]["velocity"]["x"].as_f64().unwrap() - 5.0).abs() < 1e-9);

    let zeros = json!({"speed": 0.0, "radius": 0.0, "max_accel": 0.0, "dwell": 10.0, "depart_at": 0.0,
        "deliver_by": 0.0, "priority": 0, "drone": "", "one_way": false});
    let all = |value: Value| -> Value {
        zeros.as_object().unwrap().keys().map(|key| (key.clone(), value.clone())).collect()
    };
    for fields in [all(json!(null)), all(json!("")), zeros.clone()] {
        client.accept("reset", "");
        let payload = format!("\u{feff}{}\0", with(eastward("m", 10.0), fields));
        let outputs = client.accept("mission", payload);
        assert!(outputs.all("event").is_empty(), "{outputs:?}");
        for field in ["waypoints", "radius", "drone"] {
            assert_eq!(outputs.one("trajectory/m")[field], plain[field]);
        }
    }
}

#[test]
fn a_zone_with_every_field_has_one_shape_and_stays_if_its_end_is_zero() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let zero = point([0.0; 3]);
    let blank = json!({"start": 0.0, "end": 0.0, "min": zero, "max": zero, "center": zero,
        "radius": 0.0, "floor": 0.0, "ceiling": 0.0, "vertices": [], "voxels": []});
    let corners = [[1.0, 1.0, 0.0], [9.0, 1.0, 0.0], [5.0, 9.0, 0.0]].map(point);
    for (shape, fields, junk) in [
        ("box", json!({"max": point([4.0; 3])}), json!({"radius": "", "vertices": null})),
        ("cylinder", json!({"radius": 3.0, "ceiling": 9.0}), json!({"min": {}, "voxels": 7})),
        ("prism", json!({"vertices": corners, "ceiling": 9.0}), json!({})),
        ("voxels", json!({"voxels": [{"x": 1, "y": 2, "z": 3}]}), json!({})),
    ] {
        let zone = with(with(blank.clone(), junk), json!({"id": shape, "shape": shape}));
        let outputs = client.accept("nfz", with(zone, fields.clone()));
        let accepted = outputs.one("");
        assert_eq!(accepted["shape"], shape);
        assert_eq!(&with(accepted.clone(), fields), accepted);
    }
    assert!(client.accept("clock", json!({"t": 1e6})).0.is_empty());
    let zones = client.get("out/nfz/*");
    assert_eq!(zones.values().filter(|z| z["state"] == "active" && z["end"] == 0.0).count(), 4);
}

#[test]
fn a_zone_of_240_000_voxels_is_taken_in_either_form() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let voxels = (0..240_000).map(|n| [100 + n % 100, 100 + n / 100 % 100, n / 10_000]);
    let voxels: Vec<_> = voxels
        .map(|[x, y, z]| match z {
            0 => format!("[{x},{y},{z}]"),
            _ => format!(r#"{{"x":{x},"y":{y},"z":{z}}}"#),
        })
        .collect();
    let zone = format!(r#"{{"id":"big","shape":"voxels","voxels":[{}]}}"#, voxels.join(","));
    let outputs = client.accept("nfz", zone);
    let voxels = outputs.one("nfz/big")["voxels"].as_array().unwrap();
    assert_eq!((voxels.len(), &voxels[1]), (240_000, &json!({"x": 101, "y": 100, "z": 0})));
}

/// The same flight round the same zones, in each frame, far from the origin.
#[test]
fn every_frame_gives_the_same_flight() {
    const EAST: f64 = 4_200_000.3;
    type FromEnu = fn([f64; 3]) -> [f64; 3];
    let frames: [(&str, FromEnu, &str); 3] = [
        ("enu", |enu| enu, "z"),
        ("unity", |[e, n, u]| [e, u, n], "y"),
        ("ned", |[e, n, u]| [n, e, -u], "z"),
    ];
    let mut in_enu = Value::Null;
    for (frame, convert, height) in frames {
        let daemon = Daemon::start(&["--frame", frame, "--origin", &format!("{EAST},0,0")]);
        let mut client = daemon.client();
        let at = |e: f64, n: f64, u: f64| convert([EAST + e, n, u]);

        let (a, b) = (at(10.0, 0.0, 0.0), at(12.0, 24.0, 40.0));
        let corner = |pick: fn(f64, f64) -> f64| point([0, 1, 2].map(|i| pick(a[i], b[i])));
        let wall =
            json!({"id": "wall", "shape": "box", "min": corner(f64::min), "max": corner(f64::max)});
        let outputs = client.accept("nfz", &wall);
        assert_eq!(&with(outputs.one("nfz").clone(), wall), outputs.one("nfz"));
        let mut center = point(at(25.0, 25.0, 0.0));
        center.as_object_mut().unwrap().remove(height);
        let tower = json!({"id": "tower", "shape": "cylinder", "center": center, "radius": 4, "floor": 1, "ceiling": 40});
        assert_eq!(client.accept("nfz", tower).one("nfz")["center"], point(at(25.0, 25.0, 1.0)));

        let outputs =
            client.accept("mission", mission("m", at(1.0, 20.0, 3.0), at(40.0, 22.0, 9.0)));
        let waypoints = &outputs.one("trajectory/m")["waypoints"];
        assert_eq!(waypoints[0]["position"], point(at(1.0, 20.0, 3.0)));
        if frame == "enu" {
            let norths = waypoints.as_array().unwrap().iter().map(|w| &w["position"]["y"]);
            assert!(norths.into_iter().any(|north| north.as_f64() > Some(24.0)), "no detour");
            in_enu = waypoints.clone();
        }
        let mut expected = in_enu.clone();
        for waypoint in expected.as_array_mut().unwrap() {
            for field in ["position", "velocity"] {
                let enu = ["x", "y", "z"].map(|axis| waypoint[field][axis].as_f64().unwrap());
                waypoint[field] = point(convert(enu));
            }
        }
        assert_eq!(waypoints, &expected, "{frame}");
    }
}

pub fn text(text: &str) -> Vec<u8> {
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
}

pub fn floats(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

pub fn whole(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

pub fn some(value: &[u8]) -> Vec<u8> {
    [&[1], value].concat()
}

/// Mission `m`: one way, 20 m east at 4 m/s.
fn mission_in_bincode() -> Vec<u8> {
    let pads = floats(&[10.0, 10.0, 5.0, 30.0, 10.0, 5.0]);
    [text("m"), pads, some(&floats(&[4.0])), vec![0; 6], some(&text("D1")), some(&[1])].concat()
}

#[test]
fn bincode_has_the_documented_layout_in_both_directions() {
    let daemon = Daemon::start(&["--encoding", "bincode", "--rules", "paper"]);
    let client = daemon.client();
    let next = || {
        let sample = client.next_sample();
        assert_eq!(sample.encoding().to_string(), BINCODE);
        (sample.key_expr().to_string(), sample.payload().to_bytes().to_vec())
    };

    let shape = floats(&[90.0, 90.0, 1.0, 5.0, 1.0, 9.0]);
    let zone = [text("z"), text("cylinder"), some(&floats(&[0.0])), some(&floats(&[60.0])), shape]
        .concat();
    let reply = client.query("nfz", &zone, BINCODE);
    assert_eq!(reply.payload().to_bytes(), [vec![1], text(""), text(""), whole(&[2])].concat());
    assert_eq!(next().1, [whole(&[1, 2]), text("active"), zone].concat());

    let put = client.session.put(format!("{PREFIX}/in/mission"), mission_in_bincode());
    put.encoding(BINCODE).wait().unwrap();
    let (key, bytes) =
        [next(), next()].into_iter().find(|(key, _)| key.contains("trajectory")).unwrap();
    assert_eq!(key, format!("{PREFIX}/out/trajectory/m"));
    let head = [text("m"), text("D1"), 1_u32.to_le_bytes().into()].concat();
    assert!(bytes[16..].starts_with(&head), "{bytes:?}");
    let first = floats(&[10.0, 10.0, 5.0, 4.0, 0.0, 0.0]);
    let last = [floats(&[30.0, 10.0, 5.0, 0.0, 0.0, 0.0]), text("outbound")].concat();
    assert!(bytes.ends_with(&last) && bytes.windows(48).any(|window| window == first), "{bytes:?}");

    // Our own client reads it too, and a JSON query still gets a JSON reply.
    assert_mentions(&exits(0, &mut daemon.command("watch --once")), "mission m (D1): revision 1");
    assert_eq!(client.ask("clock", json!({"t": 0}))["ok"], true);
}

#[test]
fn a_zones_options_follow_its_shape_in_bincode_and_may_be_as_unity_writes_them() {
    let daemon = Daemon::start(&["--frame", "ned"]);
    let mut client = daemon.client();
    let ring = [[1.0, 1.0, 0.0], [9.0, 1.0, 0.0], [5.0, 9.0, 0.0]];
    let corners = [whole(&[3]), floats(ring.as_flattened())].concat();
    let prism = [text("z"), text("prism"), vec![0, 0], corners.clone(), floats(&[0.0, 9.0])];
    let options = [some(&floats(&[1.0, 2.0, -3.0])), some(&floats(&[7.0])), vec![1, 1, 0]];
    let payload = [prism.concat(), options.concat(), whole(&[1]), corners].concat();
    assert_eq!(client.query("nfz", &payload, BINCODE).payload().to_bytes()[0], 1);
    let accepted = client.next().1;
    let expected = json!({"velocity": point([1.0, 2.0, -3.0]), "placed_at": 7.0, "solid": true,
        "keep_in": false, "holes": [ring.map(point)]});
    assert_eq!(with(accepted.clone(), expected), accepted);

    let unity = json!({"id": "z", "shape": "prism", "vertices": ring.map(point), "floor": 0,
        "ceiling": 99, "velocity": point([0.0; 3]), "placed_at": 0, "solid": false, "keep_in": false,
        "holes": [{"vertices": ring.map(point)}]});
    assert_eq!(client.accept("nfz", &unity).one("nfz/z")["holes"], accepted["holes"]);
    let plain = client.accept("nfz", with(unity.clone(), json!({"holes": []})));
    assert!(plain.one("nfz/z").get("velocity").is_none());
    let refused = client.ask("nfz", with(unity, json!({"holes": [7]})));
    assert_mentions(refused["detail"].as_str().unwrap(), "`holes[0]` is not valid");
}

#[test]
fn bad_bincode_is_refused_whatever_length_it_claims() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let good = mission_in_bincode();
    let endless = [text("z"), text("voxels"), vec![0, 0], whole(&[u64::MAX])].concat();
    for (input, payload) in [
        ("mission", good[..good.len() - 1].to_vec()),
        ("mission", [&good[..], &[0]].concat()),
        ("mission", whole(&[1 << 60])),
        ("nfz", endless),
        ("clock", floats(&[f64::NAN])),
    ] {
        let reply = client.query(input, &payload, BINCODE);
        assert!(reply.payload().to_bytes().starts_with(&[vec![0], text("bad_input")].concat()));
        assert_eq!(client.next().1["kind"], "bad_input");
    }
    assert!(client.get("out/**").is_empty());
    assert_eq!(client.query("mission", &good, BINCODE).payload().to_bytes()[0], 1);
}
