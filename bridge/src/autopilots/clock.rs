//! One clock for all vehicles. Separate simulators share none, and under load theirs jump apart, so
//! setpoints that followed each vehicle's own would not keep the drones apart. This one runs with
//! the median of those that are being heard, and stands still when none is.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// A vehicle that has not been heard for this long does not hold the clock back.
const SILENCE: Duration = Duration::from_millis(350);
/// A vehicle's time is kept within this of the fleet's, and the rest is counted as drift. It is more
/// than the gap between two reports, and bounds the step when a vehicle joins or leaves the median.
const BAND_S: f64 = 0.25;
/// A vehicle that has drifted this far is warned of, and again each time that doubles.
const DRIFT_S: f64 = 0.5;

struct Member {
    boot_s: f64,
    /// From its own time to the fleet's, now and when it joined.
    offset_s: f64,
    first_offset_s: f64,
    warn_at_s: f64,
    heard_at: Instant,
    is_new: bool,
}

#[derive(Default)]
pub struct FleetClock {
    t: f64,
    members: BTreeMap<usize, Member>,
}

impl FleetClock {
    pub fn now(&self) -> f64 {
        self.t
    }

    /// Goes on from `t`, if that is later.
    pub fn skip_to(&mut self, t: f64) {
        let step_s = (t - self.t).max(0.0);
        self.t += step_s;
        for member in self.members.values_mut() {
            member.offset_s += step_s;
            member.first_offset_s += step_s;
        }
    }

    /// Takes a vehicle's time since it booted.
    pub fn hear(&mut self, vehicle: usize, boot_s: f64, heard_at: Instant) {
        let offset_s = self.t - boot_s;
        let member = self.members.entry(vehicle).or_insert(Member {
            boot_s,
            offset_s,
            first_offset_s: offset_s,
            warn_at_s: DRIFT_S,
            heard_at,
            is_new: true,
        });
        (member.boot_s, member.heard_at, member.is_new) = (boot_s, heard_at, true);
    }

    /// For a vehicle that has rebooted.
    pub fn forget(&mut self, vehicle: usize) {
        self.members.remove(&vehicle);
    }

    /// Moves on by what has been heard. Returns the vehicles to warn of, each with its lead.
    pub fn advance(&mut self) -> Vec<(usize, f64)> {
        let Some(latest) = self.members.values().map(|member| member.heard_at).max() else {
            return Vec::new();
        };
        let heard = self.members.values().filter(|member| latest - member.heard_at <= SILENCE);
        let mut times: Vec<_> = heard.map(|member| member.boot_s + member.offset_s).collect();
        times.sort_by(f64::total_cmp);
        self.t = self.t.max(times[times.len() / 2]);

        let mut drifted = Vec::new();
        for (&vehicle, member) in self.members.iter_mut().filter(|(_, member)| member.is_new) {
            member.is_new = false;
            let level_s = self.t - member.boot_s;
            member.offset_s = member.offset_s.clamp(level_s - BAND_S, level_s + BAND_S);
            let ahead_s = member.first_offset_s - level_s;
            if ahead_s.abs() > member.warn_at_s {
                member.warn_at_s = 2.0 * ahead_s.abs();
                drifted.push((vehicle, ahead_s));
            }
        }
        drifted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs for 20 s, with a report from each vehicle every 20 ms unless it has no time to give.
    fn run<const N: usize>(boot_s: impl Fn(f64) -> [Option<f64>; N]) -> (f64, Vec<usize>) {
        let (mut clock, start, mut warned) = (FleetClock::default(), Instant::now(), Vec::new());
        clock.skip_to(100.0);
        for step in 0..=1000 {
            let (wall_s, before) = (f64::from(step) * 0.02, clock.now());
            for (vehicle, boot_s) in boot_s(wall_s).into_iter().enumerate() {
                let heard_at = start + Duration::from_secs_f64(wall_s);
                boot_s.into_iter().for_each(|boot_s| clock.hear(vehicle, boot_s, heard_at));
            }
            warned.extend(clock.advance().into_iter().map(|(vehicle, _)| vehicle));
            assert!(clock.now() >= before);
        }
        (clock.now() - 100.0, warned)
    }

    #[test]
    fn it_keeps_to_the_majority_and_names_the_vehicle_that_drifts() {
        let (t, warned) = run(|s| [Some(40.0 + s), Some(7.0 + 0.9 * s), Some(s)]);
        assert!((t - 20.0).abs() < 1e-6, "{t}");
        assert_eq!(warned, [1, 1]);
    }

    #[test]
    fn it_outlives_any_one_vehicle_and_follows_a_lone_one_through_a_gap_or_a_pause() {
        let outside_gap = |s: f64| !(5.0..15.0).contains(&s);
        let (t, warned) =
            run(|s| [outside_gap(s).then_some(s), Some(3.0 + s), (s < 2.0).then_some(s)]);
        assert!((t - 20.0).abs() < 1e-6 && warned.is_empty(), "{t} {warned:?}");
        assert!((run(|s| [outside_gap(s).then_some(s)]).0 - 20.0).abs() < 1e-6);
        let paused = |s: f64| if s < 5.0 { s } else { s - 10.0 };
        assert!((run(|s| [outside_gap(s).then(|| paused(s))]).0 - 10.0).abs() < 1e-6);
    }
}
