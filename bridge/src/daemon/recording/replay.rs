//! Feeds a recording through the dispatcher again, and compares what comes out.

use std::path::Path;

use dtapp::geometry::SimTime;
use serde_json::{Value, json};

use super::{Answer, Cause, Recorded, Recording, RecordingError, Step, StepEnd};
use crate::daemon::engine::{Engine, Turn};
use crate::wire::{Decoder, Encoding, Message, Stamp, clipped};

/// What a replay found.
#[derive(Default)]
pub struct Replayed {
    /// That of the dtapp that recorded.
    pub version: String,
    pub steps: u64,
    pub inputs: u64,
    pub outputs: u64,
    /// Whether the file ends with no footer, as after a crash.
    pub is_cut_short: bool,
    /// The first, in a sentence.
    pub difference: Option<String>,
}

/// Replays a file up to its first difference.
pub fn replay(path: &Path) -> Result<Replayed, RecordingError> {
    let mut recording = Recording::open(path)?;
    let (mut player, pool) =
        Player::new(&recording).map_err(|cause| RecordingError::new(path, &cause))?;
    while player.found.difference.is_none()
        && let Some(step) = recording.next_step()?
    {
        (pool.install(|| player.take(step).map_err(|cause| cause.to_string())))
            .map_err(|cause| recording.damaged(cause))?;
    }
    Ok(Replayed { is_cut_short: recording.is_cut_short(), ..player.found })
}

struct Player {
    engine: Engine,
    decoder: Decoder,
    /// The state that the engine started with, until the first step has been compared with it.
    first: Option<Turn>,
    found: Replayed,
}

impl Player {
    fn new(
        Recording { version, settings, snapshot, .. }: &Recording,
    ) -> Result<(Self, rayon::ThreadPool), Cause> {
        let (engine, first) = Engine::new(settings, snapshot.clone())?;
        let found = Replayed { version: version.clone(), ..Replayed::default() };
        Ok((
            Self { engine, decoder: settings.decoder(), first: Some(first), found },
            settings.thread_pool()?,
        ))
    }

    fn take(&mut self, mut step: Step) -> Result<(), Cause> {
        let Some(StepEnd { outputs, answers, clocks, waves }) = step.end else { return Ok(()) };
        let inputs = step
            .inputs
            .iter()
            .map(|(kind, input)| self.decoder.decode(*kind, input.encoding, &input.data));
        let mut inputs = inputs.map(|input| Ok(input?.0)).collect::<Result<Vec<_>, Cause>>()?;
        let mut clocks = clocks.into_iter();
        self.engine.date_telemetry(&mut inputs);
        self.found.steps += 1;
        self.found.inputs += inputs.len() as u64;
        let turn = match self.first.take() {
            Some(first) => first,
            None => {
                self.engine.handle(inputs, waves, move || SimTime(clocks.next().unwrap_or(0.0)))?
            }
        };
        let between_steps = step.outputs.len().checked_sub(outputs).ok_or("it lacks outputs")?;
        let recorded = step.outputs.split_off(between_steps);
        let difference = self.compare(&recorded, &turn)?.or_else(|| {
            let replayed: Vec<_> = turn.verdicts.iter().map(Answer::from).collect();
            first_difference("answers", &json!(answers), &json!(replayed))
        });
        let place = || format!("step {}, at {} of run {}", self.found.steps, turn.now, turn.run);
        self.found.difference = difference.map(|what| format!("{}: {what}", place()));
        Ok(())
    }

    fn compare(&mut self, recorded: &[Recorded], turn: &Turn) -> Result<Option<String>, Cause> {
        let frame = self.decoder.frame;
        let mut replayed = turn.outputs.iter().filter_map(|o| Message::from_output(o, frame));
        for Recorded { topic, data, .. } in recorded {
            let Stamp { seq, .. } = serde_json::from_slice(data)?;
            let Some(message) = replayed.next() else {
                return Ok(Some(format!("{topic} with seq {seq} was recorded, but not replayed")));
            };
            let again = message.encode(Stamp { run: turn.run, seq }, Encoding::Json);
            if again != *data {
                let (was, is) = (serde_json::from_slice(data)?, serde_json::from_slice(&again)?);
                let what = match topic.ends_with(message.family()) {
                    true => first_difference("", &was, &is).unwrap_or("the bytes differ".into()),
                    false => format!("{topic} was recorded in its place"),
                };
                return Ok(Some(format!("out/{} with seq {seq}: {what}", message.topic())));
            }
            self.found.outputs += 1;
        }
        Ok(replayed
            .next()
            .map(|extra| format!("out/{} was replayed, but not recorded", extra.topic())))
    }
}

/// The first place at which two values differ, as a path from `path` and both values.
fn first_difference(path: &str, recorded: &Value, replayed: &Value) -> Option<String> {
    match (recorded, replayed) {
        _ if recorded == replayed => None,
        (Value::Object(a), Value::Object(b)) => a.keys().chain(b.keys()).find_map(|key| {
            first_difference(&format!("{path}.{key}"), &recorded[key], &replayed[key])
        }),
        (Value::Array(a), Value::Array(b)) => (0..a.len().max(b.len())).find_map(|index| {
            first_difference(&format!("{path}[{index}]"), &recorded[index], &replayed[index])
        }),
        _ => {
            let (path, was, is) =
                (path.trim_start_matches('.'), clipped(recorded), clipped(replayed));
            Some(format!("`{path}` was {was}, and is now {is}"))
        }
    }
}
