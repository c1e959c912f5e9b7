//! Recorded telemetry. It is nearly all of a long recording, so it has a reader that copies no names.

use std::borrow::Cow;

use dtapp::dispatch::Input;
use dtapp::geometry::Point;
use serde::Deserialize;

use crate::daemon::Recorded;
use crate::wire::{BadInput, Decoder, Encoding, InputKind, Xyz};

/// One message, in ENU. A number that was not finite is NaN.
pub(super) struct Sightings<'a> {
    pub t: f64,
    /// The mission, the drone and the position of each entry.
    pub entries: Vec<(Cow<'a, str>, Cow<'a, str>, Point)>,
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
    #[serde(borrow)]
    mission: Cow<'a, str>,
    #[serde(borrow, default)]
    drone: Cow<'a, str>,
    position: Xyz,
}

impl<'a> Sightings<'a> {
    pub fn read(recorded: &'a Recorded, decoder: &Decoder) -> Result<Self, BadInput> {
        let text =
            str::from_utf8(&recorded.data).ok().filter(|_| recorded.encoding == Encoding::Json);
        if let Some(Ok(Plain { t, drones })) = text.map(serde_json::from_str) {
            let entries = drones
                .into_iter()
                .map(|entry| (entry.mission, entry.drone, decoder.frame.to_enu(entry.position)));
            return Ok(Self { t, entries: entries.collect() });
        }
        let (Input::Telemetry(telemetry), _) =
            decoder.decode(InputKind::Telemetry, recorded.encoding, &recorded.data)?
        else {
            unreachable!("telemetry is read as telemetry");
        };
        let entries = telemetry
            .reports
            .into_iter()
            .map(|entry| (entry.mission.into(), entry.drone.into(), entry.position));
        Ok(Self { t: telemetry.t.0, entries: entries.collect() })
    }
}
