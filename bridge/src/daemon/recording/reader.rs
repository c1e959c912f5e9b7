//! Reads a recording a little at a time, as far as it goes.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use dtapp_world::World;
use mcap::McapError;
use mcap::records::Record;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use serde::Deserialize;

use super::{Cause, FORMAT, RecordingError, SHED, START, STEP, Start, StepEnd};
use crate::daemon::engine::Snapshot;
use crate::settings::Settings;
use crate::wire::{Encoding, InputKind, clipped};

/// The largest record, and the most in one step. The first holds the map and all the state that
/// was resumed.
const MAX_BYTES: usize = 1 << 30;

/// One message.
#[derive(Clone)]
pub struct Recorded {
    pub topic: String,
    pub encoding: Encoding,
    pub data: Vec<u8>,
    /// When it was written, in nanoseconds since 1970.
    pub written_ns: u64,
    /// For an input, when it reached the daemon. The first release did not record that.
    pub arrived_ns: Option<u64>,
}

/// A batch of inputs or a wave, with the events of the daemon's own that came before it.
#[derive(Default)]
pub struct Step {
    pub inputs: Vec<(InputKind, Recorded)>,
    /// The telemetry that gave way to that among the inputs.
    pub shed: Vec<Recorded>,
    pub outputs: Vec<Recorded>,
    /// The last step of a recording may lack it.
    pub(super) end: Option<StepEnd>,
}

impl Step {
    /// Whether an input was accepted, and the reason. One whose answer is lost counts as accepted.
    pub fn answer(&self, input: usize) -> (bool, &str) {
        let answer = self.end.as_ref().and_then(|end| end.answers.get(input));
        answer.map_or((true, ""), |answer| (answer.ok, &answer.reason))
    }
}

/// A recording that is being read.
pub struct Recording {
    /// That of the dtapp that recorded.
    pub version: String,
    pub settings: Settings,
    pub(super) snapshot: Snapshot,
    messages: Messages,
    path: Box<Path>,
    steps: u64,
}

impl Recording {
    pub fn open(path: &Path) -> Result<Self, RecordingError> {
        Self::read_start(path).map_err(|cause| RecordingError::new(path, &cause))
    }

    fn read_start(path: &Path) -> Result<Self, Cause> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        let file = File::open(path).map_err(|error| format!("cannot be read: {error}"))?;
        let mut messages = Messages::new(file);
        let start = messages.next()?.filter(|first| first.topic == START);
        let start = start.ok_or("this is not a recording made by `dtapp serve --record`")?;
        let Versioned { format } = serde_json::from_slice(&start.data)?;
        if format != FORMAT {
            return Err(format!("has format {format}, and this version reads {FORMAT}").into());
        }
        let Start { version, settings, map, entries, runs_before, .. } =
            serde_json::from_slice(&start.data)?;
        let snapshot = Snapshot { map: map.into_world()?, entries, runs_before };
        Ok(Self {
            version,
            settings: settings.validated()?,
            snapshot,
            messages,
            path: path.into(),
            steps: 0,
        })
    }

    /// The map that the daemon started with.
    pub fn world(&self) -> &World {
        &self.snapshot.map
    }

    /// Whether the daemon took up a stored run.
    pub fn is_resumed(&self) -> bool {
        !self.snapshot.entries.is_empty()
    }

    /// Whether the file has ended with no footer, as after a crash.
    pub fn is_cut_short(&self) -> bool {
        self.messages.is_cut_short
    }

    pub fn next_step(&mut self) -> Result<Option<Step>, RecordingError> {
        self.steps += 1;
        self.read_step().map_err(|cause| self.damaged(cause))
    }

    /// The error for something in the last step that cannot be used.
    pub fn damaged(&self, cause: impl ToString) -> RecordingError {
        let problem = format!("step {} is damaged: {}", self.steps, cause.to_string());
        RecordingError { path: self.path.to_path_buf(), problem }
    }

    fn read_step(&mut self) -> Result<Option<Step>, Cause> {
        let (mut step, mut bytes) = (Step::default(), 0);
        while let Some(message) = self.messages.next()? {
            bytes += message.data.len() + size_of::<Recorded>();
            if bytes > MAX_BYTES {
                return Err(format!("it has more than {MAX_BYTES} bytes").into());
            } else if let Some(name) = message.topic.strip_prefix("in/") {
                let kind = InputKind::named(name)
                    .ok_or_else(|| format!("in/{} is not an input", clipped(name)))?;
                step.inputs.push((kind, message));
            } else if message.topic.starts_with("out/") {
                step.outputs.push(message);
            } else if message.topic == SHED {
                step.shed.push(message);
            } else if message.topic == STEP {
                return Ok(Some(Step {
                    end: Some(serde_json::from_slice(&message.data)?),
                    ..step
                }));
            }
        }
        Ok((bytes > 0).then_some(step))
    }
}

/// The messages of an MCAP file.
struct Messages {
    file: BufReader<File>,
    reader: LinearReader,
    channels: HashMap<u16, (String, Encoding)>,
    is_cut_short: bool,
}

impl Messages {
    fn new(file: File) -> Self {
        let options = LinearReaderOptions::default().with_record_length_limit(MAX_BYTES);
        let (file, reader) = (BufReader::new(file), LinearReader::new_with_options(options));
        Self { file, reader, channels: HashMap::new(), is_cut_short: false }
    }

    fn next(&mut self) -> Result<Option<Recorded>, Cause> {
        while !self.is_cut_short
            && let Some(event) = self.reader.next_event()
        {
            match event {
                Err(McapError::UnexpectedEof) => self.is_cut_short = true,
                Err(McapError::BadMagic) if self.channels.is_empty() => {
                    return Err("this is not an MCAP file".into());
                }
                Err(error) => return Err(format!("the file is damaged: {error}").into()),
                Ok(LinearReadEvent::ReadRequest(wanted)) => {
                    let read = self.file.read(self.reader.insert(wanted.min(1 << 20)));
                    self.reader
                        .notify_read(read.map_err(|error| format!("cannot be read: {error}"))?);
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
                            let written_ns = header.log_time;
                            let arrived_ns =
                                Some(header.publish_time).filter(|&ns| ns < written_ns);
                            return Ok(Some(Recorded {
                                topic,
                                encoding,
                                data: data.into(),
                                written_ns,
                                arrived_ns,
                            }));
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(None)
    }
}
