//! The reports on one mission: when its drone is in the air, and the tracks that they make.

use crate::judge::{Entry, Evidence, Fix, Source, between, position_at};

/// Two reports further apart than this leave a gap. The line across it still counts for
/// separation, but not against walls and zones, which the drone will have gone round.
pub(super) const GAP_S: f64 = 5.0;
/// Two reports further apart than this are not joined at all. The judge runs this far behind.
pub(super) const JOIN_S: f64 = 60.0;
/// A drone that is near its pad this long after its plan's end is down, if not on the very spot.
const SETTLE_S: f64 = 3.0;
/// Of two reports that are closer in time than this, the later is kept.
const SAME_TIME_S: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Reports {
    /// Those that are not judged yet, and some before them.
    fixes: Vec<Fix>,
    /// For each, whether the drone is parked from then until the next.
    is_parked: Vec<bool>,
    /// Its last report from the air.
    pub last_flying: Option<Fix>,
    is_down: bool,
}

impl Reports {
    pub fn last_t(&self) -> Option<f64> {
        self.fixes.last().map(|last| last.t)
    }

    /// Takes a report, and tells whether the drone was in the air.
    pub fn add(&mut self, fix: Fix, entry: &mut Entry, tolerance_m: f64) -> bool {
        let is_parked = self.is_on_its_pad(fix, entry, tolerance_m);
        let last = self.fixes.last().copied().zip(self.is_parked.last().copied());
        // Between two reports, a drone leaves or reaches its pad when its plan says, if that can be.
        if let Some(((last, was_parked), [start, end])) = last.zip(entry.ends) {
            let (t, position) =
                if is_parked { (end.t, fix.position) } else { (start.t, last.position) };
            if was_parked != is_parked && last.t < t && t < fix.t {
                self.insert(Fix { t, position }, is_parked);
            }
        }
        self.insert(fix, is_parked);
        if !is_parked && self.last_flying.is_none_or(|last| last.t < fix.t) {
            self.last_flying = Some(fix);
        }
        !is_parked
    }

    fn insert(&mut self, fix: Fix, is_parked: bool) {
        let is_earlier = |old: &Fix| old.t <= fix.t - SAME_TIME_S;
        let at = match self.fixes.last() {
            Some(last) if !is_earlier(last) => self.fixes.partition_point(is_earlier),
            _ => self.fixes.len(),
        };
        if let Some(same) = self.fixes.get_mut(at).filter(|same| same.t < fix.t + SAME_TIME_S) {
            (same.position, self.is_parked[at]) = (fix.position, is_parked);
        } else {
            self.fixes.insert(at, fix);
            self.is_parked.insert(at, is_parked);
        }
    }

    /// Whether it waits for its take-off or has landed. It notes the landing.
    fn is_on_its_pad(
        &mut self,
        Fix { t, position }: Fix,
        entry: &mut Entry,
        tolerance_m: f64,
    ) -> bool {
        let Some([start, end]) = entry.ends else {
            return (position - entry.errand.hub).norm() <= tolerance_m;
        };
        if t < end.t {
            self.is_down &= self.last_t().is_some_and(|last| t < last);
            return t < start.t && (position - start.position).norm() <= tolerance_m;
        }
        let off_m = (position - end.position).norm();
        if self.is_down {
            self.is_down = entry.status.is_final() || off_m <= tolerance_m;
        } else if off_m < entry.errand.reach_m(Evidence::Inertial)
            || (t > end.t + SETTLE_S && off_m <= tolerance_m)
        {
            self.is_down = true;
            let t = self.last_flying.map_or(end.t, |last| last.t.max(end.t));
            entry.landing = Some(Fix { t, position });
        }
        self.is_down
    }

    /// Where a drone came down whose reports stopped as it was about to, and on its plan.
    pub fn presumed_landing(&self, entry: &Entry, tolerance_m: f64) -> Option<Fix> {
        let (last, end) = (self.last_flying?, *entry.plan.last()?);
        let off_m = (last.position - position_at(&entry.plan, last.t)).norm();
        (end.t - last.t <= GAP_S && off_m <= tolerance_m)
            .then_some(Fix { t: end.t.max(last.t), ..end })
    }

    /// The reports from the air from one time until another.
    pub fn flying(&self, from: f64, to: f64) -> impl Iterator<Item = Fix> {
        let first = self.fixes.partition_point(|fix| fix.t < from);
        let reports = self.fixes[first..].iter().zip(&self.is_parked[first..]);
        reports
            .take_while(move |(fix, _)| fix.t < to)
            .filter(|(_, is_parked)| !**is_parked)
            .map(|(fix, _)| *fix)
    }

    /// What joins a report to the next, if anything does.
    fn leg(&self, index: usize) -> Option<Source> {
        let duration_s = self.fixes.get(index + 1)?.t - self.fixes[index].t;
        let flown = if duration_s > GAP_S { Source::Gap } else { Source::Reported };
        (duration_s <= JOIN_S).then_some(if self.is_parked[index] { Source::Parked } else { flown })
    }

    /// The first time from `t` on at which there is a track.
    pub fn next_from(&self, t: f64) -> Option<f64> {
        let next = self.fixes.partition_point(|fix| fix.t < t);
        let is_on_leg = next.checked_sub(1).is_some_and(|before| self.leg(before).is_some());
        self.fixes.get(next).map(|fix| if is_on_leg { t } else { fix.t })
    }

    /// Hands over the tracks from one time until another, and forgets what came before.
    pub fn cut(&mut self, from: f64, to: f64, mut take: impl FnMut(Source, Vec<Fix>)) {
        let start = self.fixes.partition_point(|fix| fix.t < from).saturating_sub(1);
        let mut first = start;
        while self.fixes.get(first).is_some_and(|fix| fix.t < to) {
            let (source, fix) = (self.leg(first), self.fixes[first]);
            let is_joined = |leg: Option<Source>| leg == Some(Source::Reported);
            let is_alone = !is_joined(source)
                && !is_joined(first.checked_sub(1).and_then(|before| self.leg(before)));
            if is_alone && !self.is_parked[first] && fix.t >= from {
                take(Source::Reported, vec![fix; 2]);
            }
            let mut last = first + 1;
            while source != Some(Source::Gap)
                && source.is_some()
                && self.fixes[last].t < to
                && self.leg(last) == source
            {
                last += 1;
            }
            if let Some(source) = source.filter(|_| self.fixes[last].t > from) {
                between(&self.fixes[first..=last], from, to)
                    .into_iter()
                    .for_each(|fixes| take(source, fixes));
            }
            first = last;
        }
        // Moving the rest up is worth it only now and then.
        if start > self.fixes.len() / 2 {
            self.fixes.drain(..start - 1);
            self.is_parked.drain(..start - 1);
        }
    }

    /// Frees the memory of reports that have all been judged.
    pub fn clear(&mut self) {
        (self.fixes, self.is_parked) = (Vec::new(), Vec::new());
    }
}
