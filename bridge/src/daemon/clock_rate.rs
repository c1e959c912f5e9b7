//! How fast a simulator's clock runs when it does not wait for us.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use dtapp::geometry::SimTime;

/// Samples nearer in wall time than this came in one burst, and count as one.
const BURST: Duration = Duration::from_millis(10);
/// With fewer samples, a script that sets the time now and then would pass for a running clock.
const MIN_SAMPLES: usize = 8;
const MAX_SAMPLES: usize = 32;
/// After this many usual gaps of silence, the simulator is taken to be paused.
const PAUSE_GAPS: f64 = 4.0;
/// Bounds the harm of a wrong guess, since a flight cannot be changed within it.
const MAX_ADVANCE_S: f64 = 60.0;

/// The latest clock samples, and when each came.
#[derive(Default)]
pub(super) struct ClockRate {
    samples: VecDeque<(Instant, SimTime)>,
    /// Whether the last clock came as a query. A simulator that waits for the answer does not run on
    /// meanwhile, but its next put shows that it was only asking.
    pub is_waiting: bool,
}

impl ClockRate {
    pub fn note(&mut self, at: Instant, t: SimTime) {
        self.is_waiting = false;
        if self.samples.back().is_some_and(|&(last, _)| at - last < BURST) {
            return;
        }
        if self.samples.len() == MAX_SAMPLES {
            self.samples.pop_front();
        }
        self.samples.push_back((at, t));
    }

    pub fn is_running(&self) -> bool {
        self.samples.len() >= MIN_SAMPLES && !self.is_waiting
    }

    /// The simulator seconds by which the clock will be past its last sample, `delay` after `now`.
    pub fn advance_s(&self, now: Instant, delay: Duration) -> f64 {
        let Some(&(last, _)) = self.samples.back().filter(|_| self.is_running()) else {
            return 0.0;
        };
        let steps = || {
            let pairs = self.samples.iter().zip(self.samples.iter().skip(1));
            pairs.map(|(a, b)| ((b.0 - a.0).as_secs_f64(), b.1 - a.1))
        };
        // Medians, so that neither a pause nor a jump is taken for the pace.
        let gap_s = median(steps().map(|(wall_s, _)| wall_s));
        let rate = median(steps().map(|(wall_s, sim_s)| sim_s / wall_s));
        let silence_s = (now - last).as_secs_f64();
        if silence_s > PAUSE_GAPS * gap_s {
            return 0.0;
        }
        (rate * (silence_s + delay.as_secs_f64())).min(MAX_ADVANCE_S)
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_clock_that_is_running_is_carried_forward_and_a_jump_is_not_its_pace() {
        let (start, tick) = (Instant::now(), Duration::from_millis(20));
        let mut clock_rate = ClockRate::default();
        for count in 1..=40 {
            let jump = if count > 30 { 1000.0 } else { 0.0 };
            clock_rate.note(start + tick * count, SimTime(2.0 * f64::from(count) + jump));
            let expected = if (count as usize) < MIN_SAMPLES { 0.0 } else { 6.0 };
            let advance_s = clock_rate.advance_s(start + tick * (count + 1), tick * 2);
            assert!((advance_s - expected).abs() < 1e-6, "{advance_s} s after {count} samples");
        }
        assert_eq!(clock_rate.advance_s(start + tick * 50, tick), 0.0);
    }
}
