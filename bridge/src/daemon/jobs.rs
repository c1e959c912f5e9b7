//! What waits to be stored and published.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use zenoh::query::Query;

use super::engine::Turn;
use super::receipt::{Receipt, Verdict};
use super::recording::Trace;
use crate::lock::locked;

/// The most jobs that wait. They pile up behind a stalled subscriber, which Zenoh disconnects
/// after five seconds. Only past this does whoever submits one wait.
const MAX_JOBS: usize = 1 << 15;
/// The most jobs that share one write to the store.
const MAX_GROUP: usize = 1024;
/// A longer delay was a stall, which says nothing of the next job's.
const LONGEST_USUAL_DELAY: Duration = Duration::from_millis(100);

/// Something to send.
pub(super) enum Job {
    /// The result of some inputs.
    Step(Box<Handled>),
    /// An input that there was no room for.
    Refusal(Receipt, Verdict),
    /// A query on `out/`.
    State(Query),
    /// A query on `info`.
    Info(Query),
}

/// A batch that has been planned.
pub(super) struct Handled {
    /// Its verdicts have moved to `answers`.
    pub turn: Turn,
    pub answers: Vec<(Receipt, Verdict)>,
    /// Present if the daemon records.
    pub trace: Option<Trace>,
    /// The Unix time of the run's start, if the daemon keeps its own time.
    pub wall_zero_s: Option<f64>,
    /// Whether it must be on disk before anything more is sent. If not, it goes with a later one.
    pub is_urgent: bool,
}

/// How long jobs take to get out.
#[derive(Clone, Default)]
pub(super) struct Delay(Arc<Mutex<Timing>>);

#[derive(Default)]
struct Timing {
    /// When the oldest of the jobs in hand was submitted.
    busy_since: Option<Instant>,
    usual: Duration,
}

impl Delay {
    fn lock(&self) -> MutexGuard<'_, Timing> {
        locked(&self.0)
    }

    /// How long a job submitted now is likely to take until it is stored and published.
    pub fn likely(&self) -> Duration {
        let timing = self.lock();
        timing.usual + timing.busy_since.map_or(Duration::ZERO, |since| since.elapsed())
    }
}

/// The sending end of the queue.
#[derive(Clone)]
pub(super) struct Jobs {
    sender: SyncSender<(Instant, Job)>,
    delay: Delay,
}

/// The receiving end.
pub(super) struct Backlog {
    receiver: Receiver<(Instant, Job)>,
    delay: Delay,
}

pub(super) fn channel() -> (Jobs, Backlog) {
    let (sender, receiver) = mpsc::sync_channel(MAX_JOBS);
    let delay = Delay::default();
    (Jobs { sender, delay: delay.clone() }, Backlog { receiver, delay })
}

impl Jobs {
    pub fn submit(&self, job: Job) {
        if self.sender.send((Instant::now(), job)).is_err() {
            tracing::debug!("the publishing thread has ended");
        }
    }

    pub fn delay(&self) -> Delay {
        self.delay.clone()
    }
}

impl Backlog {
    /// Waits for a job, and takes those that are there with it. `None` once every sender is gone.
    pub fn take(&self) -> Option<Vec<Job>> {
        let (since, first) = self.receiver.recv().ok()?;
        self.delay.lock().busy_since = Some(since);
        let rest = self.receiver.try_iter().take(MAX_GROUP - 1).map(|(_, job)| job);
        Some([first].into_iter().chain(rest).collect())
    }

    /// Notes that the jobs last taken are out. Only those with outputs show what a revision takes.
    pub fn done(&self, had_outputs: bool) {
        let mut delay = self.delay.lock();
        if let Some(since) = delay.busy_since.take().filter(|_| had_outputs) {
            delay.usual = since.elapsed().min(LONGEST_USUAL_DELAY).max(delay.usual.mul_f64(0.9));
        }
    }

    /// The jobs that are there now.
    pub fn rest(&self) -> Vec<Job> {
        self.receiver.try_iter().take(MAX_JOBS).map(|(_, job)| job).collect()
    }
}
