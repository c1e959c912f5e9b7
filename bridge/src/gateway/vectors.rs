//! The codec against bytes made by the real connector, where they are at hand.

use std::path::Path;

use serde_json::Value;

use super::cdr::{self, Header, Pose};
use super::frame::{self, Head};

/// The vectors in one list of the file.
fn vectors(list: &str) -> Vec<Value> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/ros-tcp/vectors.json");
    let text = std::fs::read(&path).expect("../shared is there");
    serde_json::from_value(serde_json::from_slice::<Value>(&text).unwrap()[list].take()).unwrap()
}

fn bytes(hex: &Value) -> Vec<u8> {
    let hex = hex.as_str().unwrap();
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn read_frame(mut stream: &[u8]) -> (String, Vec<u8>) {
    let head = Head::read(&mut stream).unwrap();
    let payload = head.payload(&mut stream, usize::MAX).unwrap();
    assert!(stream.is_empty());
    (head.name, payload)
}

fn seconds(stamp: &Value) -> f64 {
    stamp["sec"].as_f64().unwrap() + stamp["nanosec"].as_f64().unwrap() / 1e9
}

fn header(fields: &Value) -> Header<'_> {
    let header = &fields["header"];
    Header { t: seconds(&header["stamp"]), frame_id: header["frame_id"].as_str().unwrap() }
}

fn pose(fields: &Value) -> Pose<'_> {
    let pose = &fields["pose"];
    Pose {
        header: header(fields),
        position: serde_json::from_value(pose["position"].clone()).unwrap(),
        orientation: ["x", "y", "z", "w"].map(|axis| pose["orientation"][axis].as_f64().unwrap()),
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_message_is_framed_and_coded_as_the_connector_does() {
    for vector in vectors("messages") {
        let (topic, fields) = (vector["topic"].as_str().unwrap(), &vector["fields"]);
        let payload = bytes(&vector["cdr_hex"]);
        assert_eq!(
            read_frame(&bytes(&vector["frame_from_unity_hex"])),
            (topic.into(), payload.clone())
        );
        assert_eq!(frame::encode(topic, &payload), bytes(&vector["frame_to_unity_hex"]));
        match vector["type"].as_str().unwrap() {
            "std_msgs/String" => {
                let text = fields["data"].as_str().unwrap().as_bytes();
                assert_eq!(cdr::read_string(&payload), Some(text));
                assert_eq!(cdr::read_string(&payload[..payload.len() - 1]), None);
                assert_eq!(cdr::string(text), payload);
            }
            "std_msgs/Float32MultiArray" => {
                let values: Vec<f32> = serde_json::from_value(fields["data"].clone()).unwrap();
                let has_layout = fields["layout"]["dim"][0].is_object();
                // We write no layout, which takes the first 12 bytes of ours.
                let same_from = if has_layout { 12 } else { 0 };
                assert!(payload.ends_with(&cdr::floats(&values)[same_from..]), "{vector}");
            }
            "nav_msgs/Path" => {
                let poses = fields["poses"].as_array().unwrap().iter().map(pose);
                assert_eq!(cdr::path(&header(fields), poses), payload);
            }
            "rosgraph_msgs/Clock" => {
                assert_eq!(cdr::read_stamp(&payload), Some(seconds(&fields["clock"])));
            }
            _ => assert_eq!(cdr::read_stamp(&payload[..cdr::STAMP_BYTES]), Some(header(fields).t)),
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_command_is_read_and_written_with_the_same_fields() {
    let fields = |frame: &[u8]| {
        let (name, payload) = read_frame(frame);
        (name, serde_json::from_slice::<Value>(frame::without_nul(&payload)).unwrap())
    };
    for vector in [vectors("sys_from_unity"), vectors("sys_to_unity")].concat() {
        let expected = (vector["command"].as_str().unwrap().to_owned(), vector["fields"].clone());
        assert_eq!(fields(&bytes(&vector["frame_hex"])), expected);
        assert_eq!(fields(&frame::command(&expected.0, &expected.1)), expected);
        if expected.0 == "__handshake" {
            let spaceless = expected.1.to_string().replace(' ', "");
            assert_eq!(fields(&frame::handshake()).1.to_string(), spaceless);
        }
    }
}
