use std::thread;
use std::time::{Duration, Instant};

/// Holds a simulation back to a multiple of real time.
pub struct Pace {
    /// The wall time of one step, or `None` to run flat out.
    step: Option<Duration>,
    due: Instant,
}

impl Pace {
    /// A slower pace than this cannot be told from a hang.
    const LONGEST_STEP_S: f64 = 3600.0;

    /// `speed` is in simulator seconds to a second of wall time.
    pub fn new(speed: Option<f64>, step_s: f64) -> Self {
        let step = |speed: f64| Duration::from_secs_f64((step_s / speed).min(Self::LONGEST_STEP_S));
        Self { step: speed.map(step), due: Instant::now() }
    }

    /// Waits until the next step is due. Time lost to a slow step is not made up in a rush.
    pub fn wait(&mut self) {
        let Some(step) = self.step else { return };
        let now = Instant::now();
        self.due = (self.due + step).max(now);
        thread::sleep(self.due - now);
    }
}
