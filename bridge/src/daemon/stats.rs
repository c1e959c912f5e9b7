//! Counters and latencies since the daemon started, for the `stats` query.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::receipt::{Receipt, Verdict};
use crate::lock::locked;
use crate::wire::{Encoding, InputKind, Message, Writer};

/// Percentiles are of this many of the latest samples.
const WINDOW: usize = 4096;

/// The reply to a query on `stats`.
#[derive(Clone, Default, Serialize, JsonSchema)]
pub struct Counts {
    uptime_s: f64,
    waiting: usize,
    handled: u64,
    coalesced: u64,
    late_revisions: u64,
    inputs: BTreeMap<&'static str, u64>,
    refused: BTreeMap<&'static str, u64>,
    outputs: BTreeMap<&'static str, u64>,
    #[schemars(with = "BTreeMap<String, Percentiles>")]
    latency_ms: BTreeMap<&'static str, Latencies>,
}

#[derive(Clone, Default)]
struct Latencies {
    count: u64,
    latest_ms: VecDeque<f64>,
}

impl Latencies {
    fn note(&mut self, duration: Duration) {
        if self.latest_ms.len() == WINDOW {
            self.latest_ms.pop_front();
        }
        self.latest_ms.push_back(duration.as_micros() as f64 / 1e3);
        self.count += 1;
    }
}

#[derive(Serialize, JsonSchema)]
struct Percentiles {
    count: u64,
    p50: f64,
    p90: f64,
    p99: f64,
    max: f64,
}

impl Serialize for Latencies {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sorted = Vec::from(self.latest_ms.clone());
        sorted.sort_by(f64::total_cmp);
        // By nearest rank. There is no `Latencies` without a sample.
        let at = |percent: usize| sorted[(sorted.len() * percent).div_ceil(100) - 1];
        let [p50, p90, p99, max] = [50, 90, 99, 100].map(at);
        Percentiles { count: self.count, p50, p90, p99, max }.serialize(serializer)
    }
}

/// A handle that every thread may have.
#[derive(Clone)]
pub(super) struct Stats {
    started: Instant,
    counts: Arc<Mutex<Counts>>,
}

impl Stats {
    pub fn new() -> Self {
        Self { started: Instant::now(), counts: Arc::default() }
    }

    fn lock(&self) -> MutexGuard<'_, Counts> {
        locked(&self.counts)
    }

    pub fn note_arrival(&self, kind: Option<InputKind>, coalesced: u64) {
        let mut counts = self.lock();
        *counts.inputs.entry(kind.map_or("unknown", InputKind::as_str)).or_default() += 1;
        counts.coalesced += coalesced;
    }

    pub fn note_batch(&self, inputs: usize, planning: Duration) {
        let mut counts = self.lock();
        counts.handled += inputs as u64;
        counts.latency_ms.entry("planning").or_default().note(planning);
    }

    pub fn note_commit(&self, storing: Duration) {
        self.lock().latency_ms.entry("storing").or_default().note(storing);
    }

    pub fn note_output(&self, message: &Message) {
        *self.lock().outputs.entry(message.family()).or_default() += 1;
    }

    pub fn note_late_revision(&self) {
        self.lock().late_revisions += 1;
    }

    pub fn note_answer(&self, receipt: &Receipt, verdict: &Verdict) {
        let mut counts = self.lock();
        if !verdict.ok {
            *counts.refused.entry(verdict.reason).or_default() += 1;
        }
        if let Some(kind) = receipt.kind {
            counts.latency_ms.entry(kind.as_str()).or_default().note(receipt.arrived.elapsed());
        }
    }

    /// The reply to a query, when `waiting` inputs are in the queue.
    pub fn to_json(&self, waiting: usize) -> Vec<u8> {
        let uptime_s = self.started.elapsed().as_secs_f64();
        let counts = Counts { uptime_s, waiting, ..self.lock().clone() };
        Writer::new(Encoding::Json).part(&counts).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_of_the_latest_samples() {
        let mut latencies = Latencies::default();
        let samples = [9999; 10].into_iter().chain((1..=WINDOW as u64).rev());
        samples.for_each(|ms| latencies.note(Duration::from_millis(ms)));
        assert_eq!(
            serde_json::to_value(latencies).unwrap(),
            serde_json::json!({"count": 4106, "p50": 2048.0, "p90": 3687.0, "p99": 4056.0, "max": 4096.0})
        );
    }
}
