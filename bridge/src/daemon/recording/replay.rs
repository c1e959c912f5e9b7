//! Feeds a recording through the dispatcher again, and compares what comes out.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;
use mcap::McapError;
use mcap::records::Record;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Answer, Cause, FORMAT, RecordingError, START, STEP, Start, StepEnd};
use crate::daemon::engine::{Engine, Snapshot, Turn};
use crate::wire::{Decoder, Encoding, InputKind, Message, Stamp, clipped};

/// The largest record. The first holds the map and all the state that was resumed.
const MAX_RECORD_BYTES: usize = 1 << 30;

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
    read(path).map_err(|cause| RecordingError::new(path, &cause))
}

fn read(path: &Path) -> Result<Replayed, Cause> {
    let file = File::open(path).map_err(|error| format!("cannot be read: {error}"))?;
    let mut messages = Messages::new(file);
    let start = messages.next()?.filter(|first| first.topic == START);
    let start = start.ok_or("this is not a recording made by `dtapp serve --record`")?;
    let (mut player, pool) = Player::new(&start.data)?;
    while player.found.difference.is_none()
        && let Some(message) = messages.next()?
    {
        let number = player.found.steps + 1;
        (pool.install(|| player.take(message).map_err(|cause| cause.to_string())))
            .map_err(|cause| format!("step {number} is damaged: {cause}"))?;
    }
    Ok(Replayed { is_cut_short: messages.is_cut_short, ..player.found })
}

struct Recorded {
    topic: String,
    encoding: Encoding,
    data: Vec<u8>,
}

/// The messages of an MCAP file, read a little at a time.
struct Messages {
    file: BufReader<File>,
    reader: LinearReader,
    channels: HashMap<u16, (String, Encoding)>,
    is_cut_short: bool,
}

impl Messages {
    fn new(file: File) -> Self {
        let options = LinearReaderOptions::default().with_record_length_limit(MAX_RECORD_BYTES);
        let (file, reader) = (BufReader::new(file), LinearReader::new_with_options(options));
        Self { file, reader, channels: HashMap::new(), is_cut_short: false }
    }

    fn next(&mut self) -> Result<Option<Recorded>, Cause> {
        while let Some(event) = self.reader.next_event() {
            match event {
                Err(McapError::UnexpectedEof) => {
                    self.is_cut_short = true;
                    break;
                }
                Err(McapError::BadMagic) if self.channels.is_empty() => {
                    return Err("this is not an MCAP file".into());
                }
                Err(error) => return Err(format!("the file is damaged: {error}").into()),
                Ok(LinearReadEvent::ReadRequest(wanted)) => {
                    let read = self.file.read(self.reader.insert(wanted.min(1 << 20)))?;
                    self.reader.notify_read(read);
                }
                Ok(LinearReadEvent::Record { opcode, data }) => {
                    match mcap::parse_record(opcode, data)? {
                        Record::Channel(channel) => {
                            let is_json = channel.message_encoding == "json";
                            let encoding = if is_json { Encoding::Json } else { Encoding::Bincode };
                            self.channels.insert(channel.id, (channel.topic, encoding));
                        }
                        Record::Message { header, data } => {
                            let channel = self.channels.get(&header.channel_id).cloned();
                            let (topic, encoding) = channel.ok_or("a message has no channel")?;
                            return Ok(Some(Recorded { topic, encoding, data: data.into() }));
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(None)
    }
}

struct Player {
    engine: Engine,
    decoder: Decoder,
    /// The state that the engine started with, until the first step has been compared with it.
    first: Option<Turn>,
    inputs: Vec<Input>,
    outputs: Vec<Recorded>,
    found: Replayed,
}

impl Player {
    fn new(start: &[u8]) -> Result<(Self, rayon::ThreadPool), Cause> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        let Versioned { format } = serde_json::from_slice(start)?;
        if format != FORMAT {
            return Err(format!("has format {format}, and this version reads {FORMAT}").into());
        }
        let Start { version, settings, map, entries, runs_before, .. } =
            serde_json::from_slice(start)?;
        let settings = settings.validated()?;
        let snapshot = Snapshot { map: map.into_world()?, entries, runs_before };
        let (engine, first) = Engine::new(&settings, snapshot)?;
        let (decoder, found) = (settings.decoder(), Replayed { version, ..Replayed::default() });
        let (first, inputs, outputs) = (Some(first), Vec::new(), Vec::new());
        Ok((Self { engine, decoder, first, inputs, outputs, found }, settings.thread_pool()?))
    }

    fn take(&mut self, message: Recorded) -> Result<(), Cause> {
        if let Some(name) = message.topic.strip_prefix("in/") {
            let kind = InputKind::named(name);
            let kind = kind.ok_or_else(|| format!("in/{} is not an input", clipped(name)))?;
            self.inputs.push(self.decoder.decode(kind, message.encoding, &message.data)?.0);
        } else if message.topic.starts_with("out/") {
            self.outputs.push(message);
        } else if message.topic == STEP {
            self.step(serde_json::from_slice(&message.data)?)?;
        }
        Ok(())
    }

    fn step(&mut self, StepEnd { outputs, answers, clocks, waves }: StepEnd) -> Result<(), Cause> {
        let (mut inputs, mut clocks) = (std::mem::take(&mut self.inputs), clocks.into_iter());
        self.engine.date_telemetry(&mut inputs);
        self.found.steps += 1;
        self.found.inputs += inputs.len() as u64;
        let turn = match self.first.take() {
            Some(first) => first,
            None => {
                self.engine.handle(inputs, waves, move || SimTime(clocks.next().unwrap_or(0.0)))?
            }
        };
        let between_steps = self.outputs.len().checked_sub(outputs).ok_or("it lacks outputs")?;
        let recorded = std::mem::take(&mut self.outputs).split_off(between_steps);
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
