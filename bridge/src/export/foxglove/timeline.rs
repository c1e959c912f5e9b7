//! Writes messages to an indexed MCAP file in order of time, though the drones come a minute late.

use std::collections::BTreeMap;
use std::io::Write;

use mcap::records::MessageHeader;
use mcap::write::NoSeek;
use mcap::{Compression, WriteOptions};
use serde_json::Value;

use super::messages::{Entity, Log, SceneUpdate, Time, Unused};
use crate::daemon::Channels;
use crate::wire::{Encoding, schema_of};

/// The most that waits for the drones. Beyond it, messages are written early, which the index mends.
const MAX_WAITING_BYTES: usize = 256 << 20;
/// The pause between two runs.
const BETWEEN_RUNS_S: f64 = 1.0;

pub(super) enum Body {
    /// All that a topic shows from now on.
    Scene(Vec<Entity>),
    Log {
        is_warning: bool,
        text: String,
    },
    /// A message of the recording.
    Copy(Encoding, Vec<u8>),
}

impl Body {
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Scene(entities) => entities.iter().map(Entity::bytes).sum(),
                Self::Log { text, .. } => text.len(),
                Self::Copy(_, data) => data.len(),
            }
    }
}

pub(super) struct Timeline<W: Write> {
    writer: mcap::Writer<NoSeek<W>>,
    channels: Channels,
    /// By the nanoseconds of the run's clock, and then in the order in which they came.
    waiting: BTreeMap<(u64, u64), (String, Body)>,
    waiting_bytes: usize,
    serial: u64,
    /// What the file's time is ahead of the run's, once that is settled.
    offset_ns: Option<u64>,
    /// The latest time in the file.
    end_ns: Option<u64>,
    pub count: u64,
}

impl<W: Write> Timeline<W> {
    pub fn new(out: W) -> anyhow::Result<Self> {
        let options = WriteOptions::new().compression(Some(Compression::Lz4)).disable_seeking(true);
        Ok(Self {
            writer: options.create(NoSeek::new(out))?,
            channels: Channels::default(),
            waiting: BTreeMap::new(),
            waiting_bytes: 0,
            serial: 0,
            offset_ns: None,
            end_ns: None,
            count: 0,
        })
    }

    pub fn add(&mut self, t: f64, topic: &str, body: Body) {
        self.serial += 1;
        self.waiting_bytes += body.bytes();
        self.waiting.insert((nanos(t), self.serial), (topic.into(), body));
    }

    /// Writes what is before `until`, or too much, of a run that starts at `from`. Earlier messages
    /// are moved up to that, as when its clock turns out to be a date.
    pub fn write_before(&mut self, until: f64, from: f64) -> anyhow::Result<()> {
        while let Some(first) = self.waiting.first_entry() {
            if first.key().0 >= nanos(until) && self.waiting_bytes <= MAX_WAITING_BYTES {
                break;
            }
            let ((t_ns, _), (topic, body)) = first.remove_entry();
            self.waiting_bytes -= body.bytes();
            let free_ns =
                self.end_ns.map_or(0, |end_ns| end_ns.saturating_add(nanos(BETWEEN_RUNS_S)));
            let offset_ns = *self.offset_ns.get_or_insert(free_ns.saturating_sub(nanos(from)));
            self.write(t_ns.max(nanos(from)).saturating_add(offset_ns), topic, body)?;
        }
        Ok(())
    }

    /// The next run follows this one, though its clock may start again.
    pub fn end_run(&mut self, from: f64) -> anyhow::Result<()> {
        self.write_before(f64::INFINITY, from)?;
        self.offset_ns = None;
        Ok(())
    }

    /// Drops the scenes of a run that took no time. Its other messages open the next run.
    pub fn pass_over_run(&mut self) {
        self.waiting_bytes = 0;
        for (topic, body) in std::mem::take(&mut self.waiting).into_values() {
            if !matches!(body, Body::Scene(_)) {
                self.add(0.0, &topic, body);
            }
        }
    }

    /// Writes the index.
    pub fn finish(mut self) -> anyhow::Result<()> {
        self.writer.finish()?;
        Ok(self.writer.into_inner().flush()?)
    }

    fn write(&mut self, t_ns: u64, topic: String, body: Body) -> anyhow::Result<()> {
        let time = Time::from_nanos(t_ns);
        let (name, schema, encoding, data): (_, fn() -> Value, _, _) = match body {
            Body::Scene(entities) => {
                let json = serde_json::to_vec(&SceneUpdate::whole(time, entities))?;
                ("foxglove.SceneUpdate", schema_of::<SceneUpdate>, Encoding::Json, json)
            }
            Body::Log { is_warning, text } => (
                "foxglove.Log",
                schema_of::<Log>,
                Encoding::Json,
                serde_json::to_vec(&Log::new(time, is_warning, text))?,
            ),
            // Foxglove cannot read the protocol's own schemas, which have alternatives.
            Body::Copy(encoding, data) => ("dtapp.Message", schema_of::<Unused>, encoding, data),
        };
        let channel_id =
            self.channels.id(&mut self.writer, (topic, encoding), |_| (name.into(), schema()))?;
        (self.count, self.end_ns) = (self.count + 1, self.end_ns.max(Some(t_ns)));
        let header = MessageHeader {
            channel_id,
            sequence: self.count as u32,
            log_time: t_ns,
            publish_time: t_ns,
        };
        Ok(self.writer.write_to_known_channel(&header, &data)?)
    }
}

/// To a microsecond, which a date in seconds still holds.
fn nanos(seconds: f64) -> u64 {
    ((seconds * 1e6).round() as u64).saturating_mul(1000)
}
