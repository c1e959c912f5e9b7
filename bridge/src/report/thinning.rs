//! The plans and the reported tracks of a run, thinned until they fit in a page.

use std::collections::HashMap;

use crate::judge::{Fix, thin};

/// About 20 MB of the page.
const MAX_POINTS: usize = 750_000;
/// The most stretches of time that stay as they were reported, since a rule was broken in them.
const MAX_PINS: usize = 2000;
/// Thinning further than this would leave nothing to see. No more is taken instead.
const COARSEST_M: f64 = 100.0;

pub(super) struct Line {
    pub mission: usize,
    pub is_plan: bool,
    pub fixes: Vec<Fix>,
    /// How many of them are thinned already.
    thinned: usize,
}

pub(super) struct Lines {
    pub lines: Vec<Line>,
    /// How far a drone may be shown from where it was, to within a factor of two.
    pub tolerance_m: f64,
    /// The time from which tracks are left out, if any are.
    pub full_at: Option<f64>,
    points: usize,
    /// For each mission, its latest track, and the times that must stay whole.
    latest: HashMap<usize, usize>,
    pins: HashMap<usize, Vec<(f64, f64)>>,
    pin_count: usize,
}

impl Lines {
    pub fn new(tolerance_m: f64) -> Self {
        let (lines, latest, pins) = Default::default();
        Self { lines, tolerance_m, full_at: None, points: 0, latest, pins, pin_count: 0 }
    }

    pub fn pin(&mut self, mission: usize, times: (f64, f64)) {
        if self.pin_count < MAX_PINS
            && self.pins.get(&mission).and_then(|pins| pins.last()) != Some(&times)
        {
            self.pin_count += 1;
            self.pins.entry(mission).or_default().push(times);
        }
    }

    /// Adds a plan, or a track, which is joined to the one before if it starts where that ends.
    pub fn add(&mut self, mission: usize, is_plan: bool, fixes: &[Fix]) {
        let Some(first) = fixes.first().filter(|_| self.full_at.is_none()) else { return };
        let latest = self
            .latest
            .get(&mission)
            .filter(|_| !is_plan)
            .map(|&index| &mut self.lines[index].fixes);
        match latest.filter(|before| before.last().is_some_and(|last| last.t == first.t)) {
            Some(before) => before.extend(&fixes[1..]),
            None => {
                if !is_plan {
                    self.latest.insert(mission, self.lines.len());
                }
                self.lines.push(Line { mission, is_plan, fixes: fixes.into(), thinned: 0 });
            }
        }
        self.points += fixes.len();
        if self.points > 2 * MAX_POINTS {
            self.fit();
            self.full_at = (self.points > MAX_POINTS).then_some(first.t);
        }
    }

    /// Thins what is new, and then all of it more and more until it fits.
    pub fn fit(&mut self) {
        self.thin_what_is_new();
        while self.points > MAX_POINTS && self.tolerance_m < COARSEST_M {
            self.tolerance_m *= 2.0;
            self.lines.iter_mut().for_each(|line| line.thinned = 0);
            self.thin_what_is_new();
        }
    }

    fn thin_what_is_new(&mut self) {
        for line in self.lines.iter_mut().filter(|line| line.thinned < line.fixes.len()) {
            let pins = self.pins.get(&line.mission).map_or(&[][..], Vec::as_slice);
            let is_pinned = |t: f64| {
                pins.get(pins.partition_point(|pin| pin.1 < t)).is_some_and(|pin| pin.0 <= t)
            };
            let new = line.fixes.split_off(line.thinned.saturating_sub(2));
            line.fixes.extend(thin(&new, self.tolerance_m, is_pinned));
            line.fixes.shrink_to_fit();
            line.thinned = line.fixes.len();
        }
        self.points = self.lines.iter().map(|line| line.fixes.len()).sum();
    }
}
