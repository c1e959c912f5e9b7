//! From samples and queries to the planning thread's queue. This runs on Zenoh's threads.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use dtapp::airspace::Airspace;
use dtapp::dispatch::Input;
use dtapp_world::World;
use zenoh::bytes::ZBytes;
use zenoh::key_expr::KeyExpr;
use zenoh::query::Query;
use zenoh::sample::{Sample, SampleKind};

use super::jobs::{Job, Jobs};
use super::queue::{Arrival, Queue};
use super::receipt::{Payload, Receipt, Verdict};
use super::stats::Stats;
use crate::bus::{Keys, encoding_of};
use crate::lock::locked;
use crate::settings::{ClockSource, Settings};
use crate::wire::{
    BadInput, ById, Decoder, Encoding, InputKind, MAX_MESSAGE_BYTES, Reader, clipped, in_metres,
};

/// A payload with all its points in metres, the input, and the names of its unknown fields.
type Decoded<'a> = (Cow<'a, [u8]>, Input, Vec<String>);

/// Fills the queue, and closes it when dropped.
pub(super) struct Intake {
    inputs: [(InputKind, KeyExpr<'static>); InputKind::ALL.len()],
    decoder: Decoder,
    /// The map that the next input will meet, which gives the ground for points in degrees.
    map: Mutex<World>,
    clock: ClockSource,
    keeps_payloads: bool,
    queue: Arc<Queue>,
    jobs: Jobs,
    stats: Stats,
}

impl Intake {
    pub fn new(
        settings: &Settings,
        map: &World,
        queue: Arc<Queue>,
        jobs: Jobs,
        stats: Stats,
    ) -> Self {
        let keys = Keys::new(&settings.airspace);
        let inputs = InputKind::ALL.map(|kind| (kind, keys.input(kind.as_str())));
        let (decoder, keeps_payloads) = (settings.decoder(), settings.record.is_some());
        let map = Mutex::new(map.clone());
        Self { inputs, decoder, map, clock: settings.clock, keeps_payloads, queue, jobs, stats }
    }

    pub fn on_put(&self, sample: &Sample) {
        let encoding = encoding_of(Some(sample.encoding()));
        let mut arrival = self.read(sample.key_expr(), encoding, sample.payload());
        if sample.kind() == SampleKind::Delete {
            arrival.input = Err(Verdict::bad_input("an input is a put or a query, not a delete"));
        }
        self.enqueue(arrival);
    }

    pub fn on_query(&self, mut query: Query) {
        // A query such as `dtapp/**` looks for state. It must not be taken for a reset.
        if query.key_expr().contains('*') && query.payload().is_none() {
            return;
        }
        // The payload shares a receive buffer of 64 KiB, which should not wait in the queue.
        let payload = query.payload_mut().map(std::mem::take).unwrap_or_default();
        let mut arrival = self.read(query.key_expr(), encoding_of(query.encoding()), &payload);
        arrival.receipt.query = Some(query);
        self.enqueue(arrival);
    }

    fn read(&self, key: &KeyExpr<'_>, encoding: Encoding, payload: &ZBytes) -> Arrival {
        let refused = |receipt, why| Arrival { input: Err(why), receipt, payload: None, bytes: 0 };
        let name = key.rsplit('/').next().unwrap_or_default();
        let known =
            self.inputs.iter().find(|(kind, own)| kind.as_str() == name && own.intersects(key));
        let Some(&(kind, _)) = known else {
            let names = InputKind::ALL.map(InputKind::as_str).join(", ");
            let detail = format!("{} is not an input; these are: {names}", clipped(key));
            return refused(Receipt::new(None), Verdict::refused("unknown_key", detail));
        };
        let mut receipt = Receipt::new(Some(kind));
        if (kind, self.clock) == (InputKind::Clock, ClockSource::Wall) {
            let detail =
                "this daemon keeps its own time; start it with `--clock sim` to follow yours";
            return refused(receipt, Verdict::refused("wall_clock", detail));
        }
        if payload.len() > MAX_MESSAGE_BYTES {
            return refused(receipt, Verdict::bad_input(BadInput::TooLarge(payload.len())));
        }
        let payload = payload.to_bytes();
        match self.decode(kind, encoding, &payload) {
            Ok((payload, input, unknown_fields)) => {
                receipt.unknown_fields = unknown_fields;
                receipt.id = Receipt::id_in(&input);
                // A grid takes a bit for each voxel, however short the message that asks for it.
                let bytes = payload.len()
                    + match &input {
                        Input::Map(grid) => grid.size().into_iter().product::<u32>() as usize / 8,
                        _ => 0,
                    };
                let payload = self
                    .keeps_payloads
                    .then(|| Payload::new(kind, encoding, payload.into(), receipt.arrived));
                Arrival { input: Ok(input), receipt, payload, bytes }
            }
            Err(error) => {
                // If the id at least can be read, the sender learns which message was bad.
                let named = Reader::new(encoding, &payload).and_then(|mut reader| reader.part());
                receipt.id = named.ok().and_then(|ById { id }| id.parse().ok());
                refused(receipt, Verdict::bad_input(error))
            }
        }
    }

    fn decode<'a>(
        &self,
        kind: InputKind,
        encoding: Encoding,
        payload: &'a [u8],
    ) -> Result<Decoded<'a>, BadInput> {
        let payload = match encoding {
            Encoding::Json => in_metres(payload, self.decoder.frame, locked(&self.map).locator())?,
            Encoding::Bincode => payload.into(),
        };
        let (input, unknown_fields) = self.decoder.decode(kind, encoding, &payload)?;
        if let Input::Map(grid) = &input {
            locked(&self.map).airspace = Airspace::new(grid.clone());
        }
        Ok((payload, input, unknown_fields))
    }

    fn enqueue(&self, arrival: Arrival) {
        let kind = arrival.receipt.kind;
        let shed = self.queue.push(arrival);
        self.stats.note_arrival(kind, shed.coalesced);
        for receipt in shed.refused {
            let detail = "too many inputs are waiting for the planner; send it again later";
            self.jobs.submit(Job::Refusal(receipt, Verdict::refused("overload", detail)));
        }
    }
}

impl Drop for Intake {
    fn drop(&mut self) {
        self.queue.close();
    }
}
