//! Zones to close and lift at set times, from a TOML or JSON file.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::anyhow;
use config::{Config, FileFormat};
use dtapp::airspace::Zone;
use dtapp_world::Locator;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::files;
use crate::terminal::one_line;
use crate::wire::{Encoding, Frame, MAX_MESSAGE_BYTES, Reader, ZoneMessage, in_metres};

type Problem = Box<dyn std::error::Error>;

/// Something to do to a zone.
#[derive(Debug)]
pub enum Action {
    Close(ZoneMessage),
    Lift(String),
}

/// Actions in order of time.
#[derive(Debug, Default)]
pub struct Script(VecDeque<(f64, Action)>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    zone: Vec<Close>,
    #[serde(default)]
    cancel: Vec<Lift>,
}

#[derive(Deserialize)]
struct Close {
    at: f64,
    #[serde(flatten)]
    message: Map<String, Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lift {
    at: f64,
    id: String,
}

impl Script {
    /// Reads a script for a daemon with this frame and map. All of it is checked now, so that a
    /// slip does not show only late in a run.
    pub fn read(path: &Path, frame: Frame, map: Locator) -> anyhow::Result<Self> {
        let text = files::read_text(path)?;
        let is_json = text.trim_start().starts_with('{')
            || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        Self::parse(&text, is_json, frame, map)
            .map_err(|problem| anyhow!("{}: {}", path.display(), one_line(problem)))
    }

    fn parse(text: &str, is_json: bool, frame: Frame, map: Locator) -> Result<Self, Problem> {
        if text.len() > MAX_MESSAGE_BYTES {
            return Err(format!("a script is at most {MAX_MESSAGE_BYTES} bytes").into());
        }
        let file: File = if is_json {
            serde_json::from_str(text)?
        } else {
            let toml = config::File::from_str(text, FileFormat::Toml);
            Config::builder().add_source(toml).build()?.try_deserialize()?
        };
        let mut actions = Vec::new();
        for (index, Close { at, message }) in file.zone.into_iter().enumerate() {
            let zone = read_zone(&message, frame, map)
                .map_err(|problem| format!("zone {}: {problem}", index + 1))?;
            actions.push((at, Action::Close(zone)));
        }
        actions.extend(file.cancel.into_iter().map(|Lift { at, id }| (at, Action::Lift(id))));
        if actions.iter().any(|(at, _)| !at.is_finite()) {
            return Err("`at` must be a finite number".into());
        }
        actions.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self(actions.into()))
    }

    /// The next action, if its time has come.
    pub fn take_due(&mut self, now: f64) -> Option<Action> {
        self.0.front().filter(|(at, _)| *at <= now)?;
        self.0.pop_front().map(|(_, action)| action)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

fn read_zone(
    message: &Map<String, Value>,
    frame: Frame,
    map: Locator,
) -> Result<ZoneMessage, Problem> {
    let json = serde_json::to_vec(message)?;
    let json = in_metres(&json, frame, map)?;
    let mut reader = Reader::new(Encoding::Json, &json)?;
    let zone = ZoneMessage::read(&mut reader)?;
    if let Some(name) = reader.finish()?.first() {
        return Err(format!("unknown field `{name}`").into());
    }
    let request = zone.to_request(frame)?;
    Zone::with_options(
        request.id,
        request.shape,
        request.options,
        request.start,
        request.end,
        map.grid,
    )?;
    Ok(zone)
}
