//! Recordings: MCAP files of all that went into the dispatcher and all that was published.
//!
//! `dtapp/start` comes first. Each step is then its inputs, its outputs, and `dtapp/step`. Events
//! of the daemon's own, such as `bad_input`, lie between steps.

mod channels;
mod reader;
mod recorder;
mod replay;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use dtapp::dispatch::Saved;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use channels::Channels;
pub use reader::{Recorded, Recording, Step};
pub(super) use recorder::Recorder;
pub use replay::replay;

use super::engine::{Turn, Waves};
use super::receipt::{Payload, Verdict};
use super::saved_map::SavedMap;
use crate::settings::Settings;

const FORMAT: u64 = 1;
const START: &str = "dtapp/start";
/// Telemetry that gave way to newer in the queue, and never reached the dispatcher.
const SHED: &str = "shed/telemetry";
const STEP: &str = "dtapp/step";

type Cause = Box<dyn std::error::Error>;

/// Why a recording cannot be written or read.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct RecordingError {
    path: PathBuf,
    problem: String,
}

impl RecordingError {
    fn new(path: &Path, cause: &Cause) -> Self {
        // The mcap crate's own message for a failed write does not say why.
        let root = std::iter::successors(Some(&**cause), |cause| cause.source()).last();
        Self { path: path.into(), problem: root.map(ToString::to_string).unwrap_or_default() }
    }
}

/// What the daemon started from.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Start {
    format: u64,
    /// That of dtapp.
    version: String,
    #[schemars(with = "Object")]
    settings: Settings,
    #[schemars(with = "Object")]
    map: SavedMap,
    /// The state that was resumed, if any.
    #[schemars(with = "Object")]
    entries: BTreeMap<String, Saved>,
    runs_before: u64,
}

#[derive(JsonSchema)]
struct Object {}

/// The end of a batch of inputs that were handled together, or of a wave.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
struct StepEnd {
    /// How many of the outputs just before are the batch's.
    outputs: usize,
    /// One for each input.
    answers: Vec<Answer>,
    /// The simulator's latest time, each time that the dispatcher asked for it.
    clocks: Vec<f64>,
    #[serde(default)]
    waves: Waves,
}

#[derive(Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Answer {
    ok: bool,
    reason: String,
}

impl From<&Verdict> for Answer {
    fn from(verdict: &Verdict) -> Self {
        Self { ok: verdict.ok, reason: verdict.reason.into() }
    }
}

/// What it takes to handle a batch again in the same way.
#[derive(Default)]
pub(super) struct Trace {
    inputs: Vec<Payload>,
    end: StepEnd,
}

impl Trace {
    pub fn new(inputs: Vec<Payload>, waves: Waves, turn: &Turn) -> Self {
        let (answers, clocks) =
            (turn.verdicts.iter().map(Answer::from).collect(), turn.clocks.clone());
        Self { inputs, end: StepEnd { outputs: 0, answers, clocks, waves } }
    }
}
