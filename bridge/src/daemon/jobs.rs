//! What waits to be stored and published.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Instant;

use zenoh::query::Query;

use super::delay::Delay;
use super::engine::Turn;
use super::receipt::{Receipt, Verdict};
use super::recording::Trace;

/// The most jobs that wait. They pile up behind a stalled subscriber, which Zenoh disconnects
/// after five seconds. Only past this does whoever submits one wait.
const MAX_JOBS: usize = 1 << 15;
/// The most jobs that share one write to the store.
const MAX_GROUP: usize = 1024;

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

/// The sending end of the queue.
#[derive(Clone)]
pub(super) struct Jobs(SyncSender<(Instant, Job)>);

/// The receiving end.
pub(super) struct Backlog {
    receiver: Receiver<(Instant, Job)>,
    delay: Delay,
}

pub(super) fn channel(delay: Delay) -> (Jobs, Backlog) {
    let (sender, receiver) = mpsc::sync_channel(MAX_JOBS);
    (Jobs(sender), Backlog { receiver, delay })
}

impl Jobs {
    pub fn submit(&self, job: Job) {
        if self.0.send((Instant::now(), job)).is_err() {
            tracing::debug!("the publishing thread has ended");
        }
    }
}

impl Backlog {
    /// Waits for a job, and takes those that are there with it. `None` once every sender is gone.
    pub fn take(&self) -> Option<Vec<Job>> {
        let (since, first) = self.receiver.recv().ok()?;
        self.delay.begin_jobs(since);
        let rest = self.receiver.try_iter().take(MAX_GROUP - 1).map(|(_, job)| job);
        Some([first].into_iter().chain(rest).collect())
    }

    /// Notes that the jobs last taken are out.
    pub fn done(&self, had_outputs: bool) {
        self.delay.end_jobs(had_outputs);
    }

    /// The jobs that are there now.
    pub fn rest(&self) -> Vec<Job> {
        self.receiver.try_iter().take(MAX_JOBS).map(|(_, job)| job).collect()
    }
}
