//! Recorded telemetry. It is nearly all of a long recording, so it has a reader that allocates little.

use std::borrow::Cow;

use dtapp::dispatch::Input;
use dtapp::geometry::Point;
use serde::Deserialize;

use crate::daemon::Recorded;
use crate::wire::{BadInput, Decoder, Encoding, InputKind, Xyz};

/// One message, in ENU. A number that was not finite is NaN.
pub(super) struct Sightings {
    pub t: f64,
    /// The mission and the drone of each entry, end to end.
    names: String,
    /// Where those two end, and the position.
    entries: Vec<([usize; 2], Point)>,
}

/// The plain form in which the recorder writes it.
#[derive(Deserialize)]
struct Plain<'a> {
    t: f64,
    #[serde(borrow)]
    drones: Vec<Entry<'a>>,
}

#[derive(Deserialize)]
struct Entry<'a> {
    #[serde(borrow, default)]
    mission: Cow<'a, str>,
    #[serde(borrow, default)]
    drone: Cow<'a, str>,
    position: Xyz,
}

impl Sightings {
    pub fn read(recorded: &Recorded, decoder: &Decoder) -> Result<Self, BadInput> {
        let text =
            str::from_utf8(&recorded.data).ok().filter(|_| recorded.encoding == Encoding::Json);
        if let Some(Ok(Plain { t, drones })) = text.map(serde_json::from_str) {
            let entries = drones.iter().map(|entry| {
                (&*entry.mission, &*entry.drone, decoder.frame.to_enu(entry.position))
            });
            return Ok(Self::new(t, entries));
        }
        let (Input::Telemetry(telemetry), _) =
            decoder.decode(InputKind::Telemetry, recorded.encoding, &recorded.data)?
        else {
            unreachable!("telemetry is read as telemetry");
        };
        let entries =
            telemetry.reports.iter().map(|entry| (&*entry.mission, &*entry.drone, entry.position));
        Ok(Self::new(telemetry.t.0, entries))
    }

    fn new<'a>(t: f64, entries: impl Iterator<Item = (&'a str, &'a str, Point)>) -> Self {
        let mut names = String::new();
        let mut add = |name| {
            names.push_str(name);
            names.len()
        };
        let entries = entries
            .map(|(mission, drone, position)| ([add(mission), add(drone)], position))
            .collect();
        Self { t, names, entries }
    }

    /// The mission, the drone and the position of each entry.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (&str, &str, Point)> {
        let mut start = 0;
        self.entries.iter().map(move |&([middle, end], position)| {
            let start = std::mem::replace(&mut start, end);
            (&self.names[start..middle], &self.names[middle..end], position)
        })
    }
}
