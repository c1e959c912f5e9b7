//! How long a revision takes from the planner to the bus. A simulator that does not wait runs on
//! meanwhile, so `valid_from` has to allow for it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::lock::locked;

/// For the network, and a scheduler that is late.
const SLACK: Duration = Duration::from_millis(10);
/// A longer delay was a stall, which says nothing of the next job's.
const LONGEST_USUAL: Duration = Duration::from_millis(100);
/// Checking, storing and sending a change grow with its size, as planning it does. This many
/// seconds are allowed for each second of planning.
const SHARE_OF_PLANNING: f64 = 0.5;
/// A message that the bus has not taken after this long is held up by a client that has stalled,
const STALLED_AFTER: Duration = Duration::from_millis(250);
/// which Zenoh disconnects after this long.
const LONGEST_STALL: Duration = Duration::from_secs(5);

/// The publishing thread notes its progress here, and the planning thread reads it.
#[derive(Clone, Default)]
pub(super) struct Delay(Arc<Mutex<Timing>>);

#[derive(Default)]
struct Timing {
    /// When the oldest of the jobs in hand was submitted.
    busy_since: Option<Instant>,
    /// When the message in hand was given to the bus.
    sending_since: Option<Instant>,
    usual: Duration,
}

impl Delay {
    pub fn begin_jobs(&self, submitted: Instant) {
        locked(&self.0).busy_since = Some(submitted);
    }

    /// Only jobs with outputs show what a revision takes.
    pub fn end_jobs(&self, had_outputs: bool) {
        let mut timing = locked(&self.0);
        if let Some(since) = timing.busy_since.take().filter(|_| had_outputs) {
            timing.usual = since.elapsed().min(LONGEST_USUAL).max(timing.usual.mul_f64(0.9));
        }
    }

    /// Sends one message, which a stalled client can hold up.
    pub fn sending<T>(&self, send: impl FnOnce() -> T) -> T {
        locked(&self.0).sending_since = Some(Instant::now());
        let result = send();
        locked(&self.0).sending_since = None;
        result
    }

    /// The time to allow for a change that has taken so long to plan, and is ready `now`.
    pub fn allowance(&self, now: Instant, planning: Duration) -> Duration {
        let timing = locked(&self.0);
        let age = |since: Option<Instant>| since.map_or(Duration::ZERO, |since| now - since);
        let stall = match age(timing.sending_since) {
            held if held > STALLED_AFTER => LONGEST_STALL.saturating_sub(held),
            _ => Duration::ZERO,
        };
        // Twice the usual, since one write to disk can take far longer than the last.
        let backlog = 2 * (timing.usual + age(timing.busy_since));
        SLACK + planning.mul_f64(SHARE_OF_PLANNING) + backlog + stall
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_allowance_grows_with_planning_and_backlog_and_outlasts_a_stalled_client() {
        let (delay, start, ms) = (Delay::default(), Instant::now(), Duration::from_millis);
        let allowance = |after, planning| delay.allowance(start + ms(after), ms(planning)) - SLACK;
        assert_eq!([allowance(300, 0), allowance(300, 500)], [ms(0), ms(250)]);

        delay.begin_jobs(start);
        assert_eq!(allowance(300, 0), ms(600));
        delay.sending(|| {
            locked(&delay.0).sending_since.replace(start).expect("it is being sent");
            assert_eq!([allowance(100, 0), allowance(300, 0)], [ms(200), ms(600 + 4700)]);
        });
        delay.end_jobs(false);
        assert_eq!(allowance(300, 0), ms(0));
    }
}
