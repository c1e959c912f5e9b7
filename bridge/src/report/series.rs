//! Figures over time, in buckets that widen as the run goes on.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::judge::Source;
use crate::review::Flown;

const MAX_BUCKETS: usize = 2000;
/// The stretches that are judged are this long, or a power of two times as long.
const FINEST_S: f64 = 0.25;

#[derive(Clone, Copy, Default)]
struct Bucket {
    airborne: usize,
    least_gap_m: Option<f64>,
    error_m: Option<f64>,
    in_zones_s: f64,
    revisions: usize,
}

impl Bucket {
    fn merge(&mut self, other: Self) {
        self.airborne = self.airborne.max(other.airborne);
        self.least_gap_m = self.least_gap_m.into_iter().chain(other.least_gap_m).reduce(f64::min);
        self.error_m = self.error_m.into_iter().chain(other.error_m).reduce(f64::max);
        self.in_zones_s += other.in_zones_s;
        self.revisions += other.revisions;
    }
}

pub(super) struct Series {
    pub step_s: f64,
    /// By their starts, in steps.
    buckets: BTreeMap<i64, Bucket>,
}

impl Series {
    pub fn new() -> Self {
        Self { step_s: FINEST_S, buckets: BTreeMap::new() }
    }

    pub fn add(&mut self, flown: &Flown) {
        while self.step_s < flown.to - flown.from {
            self.widen();
        }
        let flying = flown.tracks.iter().filter(|track| track.source != Source::Parked);
        let missions: Vec<_> = flying.map(|track| track.mission).collect();
        let (least_gap_m, in_zones_s) = (flown.found.least_gap_m, flown.found.in_zones_s);
        let airborne = missions.chunk_by(usize::eq).count();
        self.merge(
            flown.from,
            Bucket { airborne, least_gap_m, error_m: flown.error_m, in_zones_s, revisions: 0 },
        );
    }

    pub fn add_revision(&mut self, t: f64) {
        self.merge(t, Bucket { revisions: 1, ..Bucket::default() });
    }

    fn merge(&mut self, t: f64, bucket: Bucket) {
        self.buckets.entry((t / self.step_s).floor() as i64).or_default().merge(bucket);
        while self.buckets.len() > MAX_BUCKETS {
            self.widen();
        }
    }

    fn widen(&mut self) {
        self.step_s *= 2.0;
        for (start, bucket) in std::mem::take(&mut self.buckets) {
            self.buckets.entry(start.div_euclid(2)).or_default().merge(bucket);
        }
    }

    pub fn to_json(&self) -> Value {
        let column =
            |figure: fn(&Bucket) -> Value| Value::from_iter(self.buckets.values().map(figure));
        json!({
            "t": Value::from_iter(self.buckets.keys().map(|&start| start as f64 * self.step_s)),
            "airborne": column(|bucket| bucket.airborne.into()),
            "least_gap_m": column(|bucket| bucket.least_gap_m.into()),
            "tracking_error_m": column(|bucket| bucket.error_m.into()),
            "in_zones": column(|bucket| bucket.in_zones_s.into()),
            "revisions": column(|bucket| bucket.revisions.into()),
        })
    }
}
