//! The motion of a zone that has no `velocity`, as its updates show it.

use crate::geometry::{Point, SimTime, Vector};

/// One shift is an edit. A shape moves once it has been seen in this many places along a line.
const LEAST_SIGHTINGS: usize = 3;
/// To tell motion from noise, those places must be this far apart or this share of the shape's
/// size, and the ends of the line this share of its length.
const LEAST_TRAVEL_M: f64 = 0.5;
const LEAST_TRAVEL_SHARE: f64 = 0.1;
const STRAIGHTNESS: f64 = 0.9;
/// Updates that are further apart than this have nothing to do with each other.
const LONGEST_GAP_S: f64 = 3.0;
/// The velocity is fitted to the sightings of this long, and to this many at most.
const WINDOW_S: f64 = 1.0;
const MOST_SIGHTINGS: usize = 64;
/// A message is dated by the last clock before it, which may be this much older.
const JITTER_S: f64 = 0.1;
/// The updates have stopped when this many in a row are missing.
const MISSED_UPDATES: f64 = 3.0;
/// A shape whose size changes by more than this share of its shift is another shape.
const RESIZING_SHARE: f64 = 0.25;
/// Anything faster, in m/s, is a jump.
const TOP_SPEED: f64 = 300.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct ZoneTrack {
    /// When the middle of the box round the shape was where, oldest first.
    pub sightings: Vec<(SimTime, Point)>,
    /// The sides of that box.
    pub size: Vector,
    pub is_moving: bool,
}

impl ZoneTrack {
    /// Adds the box round the shape of an update.
    pub fn note(&mut self, t: SimTime, (low, high): (Point, Point)) {
        let (middle, size) = (low.lerp(&high, 0.5), high - low);
        if self.sightings.last().is_some_and(|&(last, _)| last == t) {
            self.sightings.pop();
        }
        let is_shifted = self.sightings.last().is_some_and(|&(last, place)| {
            let (gap_s, shift_m) = (t - last, (middle - place).norm());
            0.0 < gap_s
                && gap_s <= LONGEST_GAP_S
                && shift_m <= TOP_SPEED * gap_s
                && (size - self.size).amax() < RESIZING_SHARE * shift_m
        });
        if !is_shifted {
            *self = Self::default();
        }
        if let Some((mean_t, mean, velocity)) = self.fit() {
            let (last, place) = self.sightings[self.sightings.len() - 1];
            let allowed_m = velocity.norm() * (t - last + JITTER_S);
            if (mean + velocity * (t - mean_t) - middle).norm() > allowed_m {
                // It has turned sharply, or else it has jumped.
                self.is_moving &= (middle - place).norm() <= 2.0 * allowed_m;
                self.sightings = vec![(last, place)];
            }
        }
        self.sightings.push((t, middle));
        self.size = size;
        self.is_moving = self.is_moving || self.is_travelling();
        let is_old = |&(then, _): &(SimTime, Point)| self.is_moving && t - then > WINDOW_S;
        let recent = self.sightings.len() - self.sightings.partition_point(is_old);
        let kept = recent.clamp(LEAST_SIGHTINGS, MOST_SIGHTINGS);
        self.sightings.drain(..self.sightings.len().saturating_sub(kept));
    }

    fn is_travelling(&self) -> bool {
        let [(_, first), .., (_, last)] = self.sightings[..] else { return false };
        let distance_m: f64 =
            self.sightings.windows(2).map(|pair| (pair[1].1 - pair[0].1).norm()).sum();
        let least_m = LEAST_TRAVEL_M.min(LEAST_TRAVEL_SHARE * self.size.xy().max());
        self.sightings.len() >= LEAST_SIGHTINGS
            && (last - first).norm() >= least_m.max(STRAIGHTNESS * distance_m)
    }

    pub fn velocity(&self) -> Option<Vector> {
        self.fit().filter(|_| self.is_moving).map(|(.., velocity)| velocity)
    }

    /// The line that fits the sightings best: a time, the place then, and the velocity.
    fn fit(&self) -> Option<(SimTime, Point, Vector)> {
        let [(first, start), _, ..] = self.sightings[..] else { return None };
        let (all, count) = (|| self.sightings.iter(), self.sightings.len() as f64);
        let mean_t = first + all().map(|&(t, _)| t - first).sum::<f64>() / count;
        let mean = start + all().map(|(_, place)| place - start).sum::<Vector>() / count;
        let spread: f64 = all().map(|&(t, _)| (t - mean_t).powi(2)).sum();
        let trend: Vector = all().map(|&(t, place)| (place - mean) * (t - mean_t)).sum();
        Some((mean_t, mean, trend / spread))
    }

    /// How early or late the zone may be. One that is only sent again is also taken to be where it
    /// was last seen.
    pub fn slack_s(&self) -> f64 {
        match self.sightings[..] {
            [(first, _), .., (last, _)] if self.is_moving => {
                JITTER_S + (last - first) / (self.sightings.len() - 1) as f64
            }
            _ => JITTER_S,
        }
    }

    /// Whether it was moving, and its updates have stopped by `now`.
    pub fn has_stopped(&self, now: SimTime) -> bool {
        let silence_s = JITTER_S + MISSED_UPDATES * (self.slack_s() - JITTER_S);
        self.is_moving && self.sightings.last().is_some_and(|&(last, _)| now - last > silence_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The velocity along x after each update, given as a time, a place and a width.
    fn speeds(updates: &[(f64, f64, f64)]) -> Vec<Option<f64>> {
        let mut track = ZoneTrack::default();
        let after = |&(t, x, width): &(f64, f64, f64)| {
            track.note(SimTime(t), (Point::new(x, 0.0, 0.0), Point::new(x + width, 5.0, 5.0)));
            track.velocity().map(|velocity| velocity.x.round())
        };
        updates.iter().map(after).collect()
    }

    #[test]
    fn a_shape_moves_from_its_third_place_on_and_may_turn_back() {
        let updates = [(0.0, 0.0), (0.5, 2.0), (1.0, 4.0), (1.5, 2.0), (2.0, 0.0), (2.5, 90.0)];
        assert_eq!(
            speeds(&updates.map(|(t, x)| (t, x, 5.0))),
            [None, None, Some(4.0), Some(-4.0), Some(-4.0), None]
        );
    }

    #[test]
    fn a_shape_that_grows_or_is_seldom_sent_or_is_sent_at_one_time_does_not_move() {
        for update in [|i| (i, 0.0, 5.0 + i), |i| (4.0 * i, i, 5.0), |i| (7.0, i, 5.0)] {
            assert_eq!(speeds(&[0.0, 1.0, 2.0, 3.0].map(update)), [None; 4]);
        }
    }

    #[test]
    fn a_shape_that_trembles_does_not_move_and_one_that_creeps_does() {
        let along = |place: fn(f64) -> f64| {
            speeds(&Vec::from_iter((0..60).map(f64::from).map(|i| (0.1 * i, place(i), 9.0))))
        };
        assert_eq!(along(|i| 0.2 * (0.9 * i * i).sin()), [None; 60]);
        assert_eq!(along(|i| 0.06 * i)[8..10], [None, Some(1.0)]);
    }

    #[test]
    fn a_clock_that_is_out_of_step_with_the_updates_averages_out() {
        let dated = |i: f64| ((0.1 * i / 0.07).floor() * 0.07, i, 5.0);
        let updates: Vec<_> = (0..40).map(f64::from).map(dated).collect();
        assert_eq!(speeds(&updates)[10..], [Some(10.0); 30]);
    }
}
