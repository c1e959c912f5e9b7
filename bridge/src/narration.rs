//! Outputs as lines for people.

use crate::terminal::plain;
use crate::wire::{Message, Reply, StatusMessage, TrajectoryMessage, Xyz, ZoneMessage};

/// One line, safe to print whatever the message holds.
pub fn describe(message: &Message) -> String {
    plain(&match message {
        Message::Trajectory(trajectory) => describe_trajectory(trajectory),
        Message::Status(StatusMessage { mission, state, reason, detail }) => {
            match reason.as_str() {
                "" => format!("mission {mission}: {state}"),
                _ => format!("mission {mission}: {state} ({reason}: {detail})"),
            }
        }
        Message::Zone { state, zone: ZoneMessage { id, start, end, shape, options } } => {
            let end = if *end == 0.0 { "until cancelled".into() } else { format!("to {end:.1} s") };
            let is = [
                (options.moves(), "moving "),
                (options.solid == Some(true), "solid "),
                (options.keep_in == Some(true), "keep-in "),
            ];
            let kind: String = is.into_iter().filter_map(|(is, word)| is.then_some(word)).collect();
            format!("zone {id}: {state}, a {kind}{} from {start:.1} s {end}", noun(shape.name()))
        }
        Message::Event(event) => {
            let names = [("mission", &event.mission), ("zone", &event.zone)];
            let about: String = (names.iter().filter(|(_, id)| !id.is_empty()))
                .map(|(what, id)| format!("{what} {id}"))
                .filter(|name| !event.detail.contains(name))
                .flat_map(|name| [", ".into(), name])
                .collect();
            format!("{}{about}: {}", event.kind, event.detail)
        }
    })
}

/// What the daemon made of an input.
pub fn answer(Reply { ok, reason, detail, .. }: &Reply) -> String {
    let word = if *ok { "accepted" } else { "refused" };
    if reason.is_empty() { word.into() } else { plain(&format!("{word} ({reason}): {detail}")) }
}

fn noun(shape: &str) -> &str {
    if shape == "voxels" { "set of voxels" } else { shape }
}

fn describe_trajectory(trajectory: &TrajectoryMessage) -> String {
    let TrajectoryMessage { mission, drone, revision, reason, waypoints, .. } = trajectory;
    let drone = if drone.is_empty() { String::new() } else { format!(" ({drone})") };
    let flight = match &waypoints[..] {
        [first, .., last] => format!(
            "leaves {} at {:.1} s, lands at {:.1} s, {} waypoints",
            point(first.position),
            first.t,
            last.t,
            waypoints.len()
        ),
        _ => "withdrawn".into(),
    };
    format!("mission {mission}{drone}: revision {revision} ({reason}), {flight}")
}

/// A point, to a decimetre.
pub fn point(Xyz { x, y, z }: Xyz) -> String {
    format!("({x:.1}, {y:.1}, {z:.1})")
}
