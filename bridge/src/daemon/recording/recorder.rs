use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::time::Duration;

use mcap::WriteOptions;
use mcap::records::MessageHeader;
use serde_json::Value;

use super::{Cause, Channels, FORMAT, RecordingError, SHED, START, STEP, Start, StepEnd, Trace};
use crate::daemon::engine::Snapshot;
use crate::daemon::receipt::Payload;
use crate::daemon::saved_map::SavedMap;
use crate::daemon::wall::unix_time;
use crate::settings::Settings;
use crate::wire::{Decoder, Encoding, Message, Stamp, input_schema, output_schema, schema_of};

/// Writes a recording, and finishes it when dropped.
pub struct Recorder {
    path: PathBuf,
    writer: mcap::Writer<BufWriter<File>>,
    channels: Channels,
    decoder: Decoder,
    sequence: u32,
    outputs_in_step: usize,
}

impl Recorder {
    /// Starts a new file. One that exists may be the record of a crash, so it is never replaced.
    pub fn create(
        path: &Path,
        settings: &Settings,
        from: &Snapshot,
    ) -> Result<Self, RecordingError> {
        let create = || -> Result<Self, Cause> {
            let file = File::create_new(path).map_err(|error| match error.kind() {
                io::ErrorKind::AlreadyExists => "exists already; give --record a new name".into(),
                _ => format!("cannot be created: {error}"),
            })?;
            // With no chunks, every whole record can be read after a crash, and no index grows.
            let options = WriteOptions::new().use_chunks(false).disable_seeking(true);
            let mut recorder = Self {
                path: path.into(),
                writer: options.create(BufWriter::new(file))?,
                channels: Channels::default(),
                decoder: settings.decoder(),
                sequence: 0,
                outputs_in_step: 0,
            };
            // Recordings get passed on, so they name no file, host or token.
            let (listen, connect) = (Vec::new(), Vec::new());
            let settings = Settings {
                map: None,
                terrain: None,
                geozones: Vec::new(),
                state: None,
                record: None,
                console: None,
                console_token: None,
                zenoh_config: None,
                zenoh_mode: Settings::default().zenoh_mode,
                ros_tcp: Settings::default().ros_tcp,
                listen,
                connect,
                ..settings.clone()
            };
            let start = serde_json::to_vec(&Start {
                format: FORMAT,
                version: env!("CARGO_PKG_VERSION").into(),
                settings,
                map: SavedMap::new(&from.map),
                entries: from.entries.clone(),
                runs_before: from.runs_before,
            })?;
            recorder.write(START.into(), &schema_of::<Start>, &start)?;
            Ok(recorder)
        };
        create().map_err(|cause| RecordingError::new(path, &cause))
    }

    pub(in crate::daemon) fn begin_step(&mut self, trace: &Trace) -> Result<(), RecordingError> {
        self.outputs_in_step = 0;
        self.attempt(|recorder| {
            trace.inputs.iter().try_for_each(|input| {
                input.replaced.iter().try_for_each(|old| recorder.input(SHED.into(), old))?;
                recorder.input(format!("in/{}", input.kind.as_str()), input)
            })
        })
    }

    fn input(
        &mut self,
        topic: String,
        &Payload { kind, encoding, ref bytes, arrived, .. }: &Payload,
    ) -> Result<(), Cause> {
        let json = kind.to_json(encoding, bytes)?;
        let read = |encoding, bytes| self.decoder.decode(kind, encoding, bytes).ok().map(|i| i.0);
        // Bincode can hold a NaN or an infinity, which JSON cannot. Such an input is kept as it is.
        let is_json =
            encoding == Encoding::Json || read(Encoding::Json, &json) == read(encoding, bytes);
        let (encoding, data) =
            if is_json { (Encoding::Json, &json[..]) } else { (encoding, &bytes[..]) };
        self.write_aged((topic, encoding), &|| input_schema(kind), data, arrived.elapsed())
    }

    pub fn output(&mut self, message: &Message, stamp: Stamp) -> Result<(), RecordingError> {
        self.outputs_in_step += 1;
        let (family, json) = (message.family(), message.encode(stamp, Encoding::Json));
        self.attempt(|recorder| {
            recorder.write(format!("out/{family}"), &|| output_schema(family), &json)
        })
    }

    /// Once this returns, the step outlives a crash of the process.
    pub(in crate::daemon) fn end_step(&mut self, trace: &Trace) -> Result<(), RecordingError> {
        let end = StepEnd { outputs: self.outputs_in_step, ..trace.end.clone() };
        self.attempt(|recorder| {
            recorder.write(STEP.into(), &schema_of::<StepEnd>, &serde_json::to_vec(&end)?)
        })?;
        self.flush()
    }

    pub fn flush(&mut self) -> Result<(), RecordingError> {
        self.attempt(|recorder| Ok(recorder.writer.flush()?))
    }

    fn attempt(
        &mut self,
        write: impl FnOnce(&mut Self) -> Result<(), Cause>,
    ) -> Result<(), RecordingError> {
        write(self).map_err(|cause| RecordingError::new(&self.path, &cause))
    }

    fn write(
        &mut self,
        topic: String,
        schema: &dyn Fn() -> Value,
        json: &[u8],
    ) -> Result<(), Cause> {
        self.write_aged((topic, Encoding::Json), schema, json, Duration::ZERO)
    }

    /// Its publish time is `age` before its log time.
    fn write_aged(
        &mut self,
        channel: (String, Encoding),
        schema: &dyn Fn() -> Value,
        data: &[u8],
        age: Duration,
    ) -> Result<(), Cause> {
        let channel_id = self.channels.id(&mut self.writer, channel, |topic| {
            (format!("dtapp.{}", topic.trim_start_matches("dtapp/").replace('/', ".")), schema())
        })?;
        self.sequence = self.sequence.wrapping_add(1);
        let (sequence, log_time) = (self.sequence, unix_time().as_nanos() as u64);
        let publish_time = log_time.saturating_sub(age.as_nanos() as u64);
        let header = MessageHeader { channel_id, sequence, log_time, publish_time };
        Ok(self.writer.write_to_known_channel(&header, data)?)
    }
}
