//! From samples and queries to the planning thread's queue. This runs on Zenoh's threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};

use dtapp::dispatch::Input;
use zenoh::bytes::ZBytes;
use zenoh::key_expr::KeyExpr;
use zenoh::query::Query;
use zenoh::sample::{Sample, SampleKind};

use super::outlet::{Job, Jobs};
use super::receipt::{Receipt, Verdict};
use crate::bus::{Keys, encoding_of};
use crate::wire::{
    BadInput, ById, Decoder, Encoding, InputKind, MAX_MESSAGE_BYTES, Reader, clipped,
};

/// The most inputs that wait for the planner.
const MAX_QUEUED: usize = 1 << 16;
/// The most bytes of payload that they may have had.
const MAX_QUEUED_BYTES: usize = 8 * MAX_MESSAGE_BYTES;

/// A message that has arrived. A bad one is queued too, so that answers keep their order.
pub(super) struct Arrival {
    pub input: Result<Input, Verdict>,
    pub receipt: Receipt,
    bytes: usize,
}

/// The sending end of the queue.
pub(super) struct Intake {
    inputs: [(InputKind, KeyExpr<'static>); InputKind::ALL.len()],
    decoder: Decoder,
    queue: SyncSender<Arrival>,
    queued_bytes: Arc<AtomicUsize>,
    jobs: Jobs,
}

/// The receiving end.
pub(super) struct Inbox {
    queue: Receiver<Arrival>,
    queued_bytes: Arc<AtomicUsize>,
}

impl Inbox {
    /// Waits for an arrival, and takes up to `most` of those that are there. `None` at the end.
    pub fn take(&self, most: usize) -> Option<Vec<Arrival>> {
        let mut arrivals = vec![self.queue.recv().ok()?];
        arrivals.extend(self.queue.try_iter().take(most - 1));
        let bytes = arrivals.iter().map(|arrival| arrival.bytes).sum();
        self.queued_bytes.fetch_sub(bytes, Ordering::Relaxed);
        Some(arrivals)
    }
}

impl Intake {
    pub fn new(keys: &Keys, decoder: Decoder, jobs: Jobs) -> (Self, Inbox) {
        let inputs = InputKind::ALL.map(|kind| (kind, keys.input(kind.as_str())));
        let (sender, receiver) = mpsc::sync_channel(MAX_QUEUED);
        let queued_bytes = Arc::new(AtomicUsize::new(0));
        let inbox = Inbox { queue: receiver, queued_bytes: queued_bytes.clone() };
        (Self { inputs, decoder, queue: sender, queued_bytes, jobs }, inbox)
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
        let name = key.rsplit('/').next().unwrap_or_default();
        let known =
            self.inputs.iter().find(|(kind, own)| kind.as_str() == name && own.intersects(key));
        let Some(&(kind, _)) = known else {
            let names = InputKind::ALL.map(InputKind::as_str).join(", ");
            let detail = format!("{} is not an input; these are: {names}", clipped(key));
            let input = Err(Verdict::refused("unknown_key", detail));
            return Arrival { input, receipt: Receipt::default(), bytes: 0 };
        };
        let mut receipt = Receipt { kind: Some(kind), ..Receipt::default() };
        if payload.len() > MAX_MESSAGE_BYTES {
            let input = Err(Verdict::bad_input(BadInput::TooLarge(payload.len())));
            return Arrival { input, receipt, bytes: 0 };
        }
        let payload = payload.to_bytes();
        match self.decoder.decode(kind, encoding, &payload) {
            Ok((input, unknown_fields)) => {
                receipt.unknown_fields = unknown_fields;
                receipt.id = match &input {
                    Input::Mission(mission) => Some(mission.id.clone()),
                    Input::Zone(zone) => Some(zone.id.clone()),
                    Input::CancelMission(id) | Input::CancelZone(id) => Some(id.clone()),
                    _ => None,
                };
                Arrival { input: Ok(input), receipt, bytes: payload.len() }
            }
            Err(error) => {
                // If the id at least can be read, the sender learns which message was bad.
                let named = Reader::new(encoding, &payload).and_then(|mut reader| reader.part());
                receipt.id = named.ok().and_then(|ById { id }| id.parse().ok());
                Arrival { input: Err(Verdict::bad_input(error)), receipt, bytes: 0 }
            }
        }
    }

    fn enqueue(&self, arrival: Arrival) {
        let bytes = arrival.bytes;
        let fits =
            self.queued_bytes.fetch_add(bytes, Ordering::Relaxed) + bytes <= MAX_QUEUED_BYTES;
        let sent =
            if fits { self.queue.try_send(arrival) } else { Err(TrySendError::Full(arrival)) };
        if let Err(TrySendError::Full(arrival) | TrySendError::Disconnected(arrival)) = sent {
            self.queued_bytes.fetch_sub(bytes, Ordering::Relaxed);
            let detail = "too many inputs are waiting for the planner; send it again later";
            self.jobs.submit(Job::Refusal(arrival.receipt, Verdict::refused("overload", detail)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::outlet;
    use super::*;
    use crate::wire::{Frame, MissionDefaults};

    /// Offers `count` payloads to a queue that nobody reads, and returns how many were refused.
    fn refused(intake: &Intake, jobs: &Receiver<Job>, payload: &str, count: usize) -> usize {
        let (key, payload) = (Keys::new("test").input("clock"), ZBytes::from(payload));
        for _ in 0..count {
            intake.enqueue(intake.read(&key, Encoding::Json, &payload));
        }
        let is_overload = |job: &Job| matches!(job, Job::Refusal(_, v) if v.reason == "overload");
        jobs.try_iter().filter(is_overload).count()
    }

    #[test]
    fn a_queue_that_is_full_by_count_or_by_bytes_refuses_and_then_recovers() {
        let (jobs, refusals) = outlet::queue();
        let decoder = Decoder { frame: Frame::Enu, defaults: MissionDefaults::default() };
        let (intake, inbox) = Intake::new(&Keys::new("test"), decoder, jobs);
        let small = r#"{"t":1}"#;
        assert_eq!(refused(&intake, &refusals, small, MAX_QUEUED + 3), 3);
        assert_eq!(inbox.take(usize::MAX).unwrap().len(), MAX_QUEUED);

        let largest = small.to_owned() + &" ".repeat(MAX_MESSAGE_BYTES - small.len());
        assert_eq!(refused(&intake, &refusals, &largest, 9), 1);
        assert_eq!(inbox.take(usize::MAX).unwrap().len(), 8);
        assert_eq!(refused(&intake, &refusals, small, 1), 0);
    }
}
