//! `dtapp map --at` on real files, against the answers of outside libraries.

use std::path::PathBuf;

use serde_json::Value;

use crate::{Folder, shared};

/// The folder of real worlds and its `expected.json`.
pub fn real_worlds() -> (PathBuf, Value) {
    let folder = shared("worlds");
    let text = std::fs::read_to_string(folder.join("expected.json")).unwrap();
    (folder, text.parse().unwrap())
}

fn in_degrees(probe: &Value) -> String {
    format!("geo:{},{},{}", probe["lat"], probe["lon"], probe["agl"])
}

fn answers(flags: &str) -> Vec<Value> {
    let mut answer: Value =
        Folder::new().run(&format!("map --json {flags}"), 0).stdout.parse().unwrap();
    std::mem::take(answer["points"].as_array_mut().unwrap())
}

#[test]
#[ignore = "needs ../shared"]
fn every_probe_of_a_real_map_agrees() {
    let (folder, expected) = real_worlds();
    for (name, world) in expected["worlds"].as_object().unwrap() {
        let probes = world["probes"].as_array().unwrap();
        let at = |probe: &Value| match world["up"].as_str() {
            None => format!(" --at {}", in_degrees(probe)),
            Some("y") => {
                format!(" --at {},{},{}", probe["x"], -probe["z"].as_f64().unwrap(), probe["y"])
            }
            Some(_) => format!(" --at {},{},{}", probe["x"], probe["y"], probe["z"]),
        };
        let found = answers(&format!(
            "--map {}{}",
            folder.join(name).display(),
            probes.iter().map(at).collect::<String>()
        ));
        assert_eq!(found.len(), probes.len());
        for (probe, answer) in probes.iter().zip(found) {
            assert_eq!(answer["voxel"], probe["expect"], "{name}: {probe}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_probe_of_a_real_geozone_file_agrees() {
    let (folder, expected) = real_worlds();
    for (name, file) in expected["geozones"].as_object().unwrap() {
        for probe in file["probes"].as_array().unwrap() {
            let found = answers(&format!(
                "--geozones {} --geo-origin {},{},{} --extent 60 --voxel-size 2 --ceiling {} --start-time {} --at {}",
                folder.join(name).display(),
                probe["lat"],
                probe["lon"],
                file["ground_amsl"],
                probe["agl"].as_f64().unwrap() + 20.0,
                probe["time"].as_str().unwrap(),
                in_degrees(probe),
            ));
            // Where it is a matter of policy, ours is to close.
            let is_closed = !found[0]["zones"].as_array().unwrap().is_empty();
            assert_eq!(is_closed, probe["restricted"] != false, "{name}: {probe}");
        }
    }
}
