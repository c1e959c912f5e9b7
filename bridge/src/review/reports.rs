//! The reports on one mission: when its drone is in the air, and the tracks that they make.

use dtapp::geometry::Point;

use crate::judge::{Entry, Evidence, Fix, Source, between, position_at};

/// Two reports further apart than this leave a gap. The line across it still counts for
/// separation, but not against walls and zones, which the drone will have gone round.
pub(super) const GAP_S: f64 = 5.0;
/// Two reports further apart than this are not joined at all. The judge runs this far behind.
pub(super) const JOIN_S: f64 = 60.0;
/// A drone that is near its pad this long after its plan's end is down, if not on the very spot.
const LANDING_GRACE_S: f64 = 3.0;
/// So is one that moves no faster than this, and whose body can reach the pad from where it is.
const STILL_M_S: f64 = 0.02;
/// A parked drone that is next seen to have gone faster than this has been put down elsewhere.
const CARRIED_M_S: f64 = 50.0;
/// Of two reports that are closer in time than this, the later is kept.
const SAME_TIME_S: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Reports {
    /// Those that are not judged yet, and some before them.
    fixes: Vec<Fix>,
    /// For each, what the drone does from then until the next.
    states: Vec<State>,
    /// How many of them are before the last stretch that was cut. A search from there stays in the cache.
    judged: usize,
    /// Its latest report, and its latest from the air.
    pub last: Option<Fix>,
    pub last_flying: Option<Fix>,
    /// Where it has come down, or been put down, unless it has left that place again.
    rest: Option<Point>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Flying,
    Parked,
    /// It is put down elsewhere, and does not fly there.
    Carried,
}

impl Reports {
    pub fn last_t(&self) -> Option<f64> {
        self.fixes.last().map(|last| last.t)
    }

    /// Takes a report, and tells whether the drone was in the air.
    pub fn add(&mut self, fix: Fix, entry: &mut Entry, tolerance_m: f64) -> bool {
        if self.last.is_none_or(|last| last.t < fix.t) {
            self.look_back(fix, entry, tolerance_m);
        }
        if entry.errand.follows_drone && entry.ends.is_none() && self.last.is_none() {
            entry.errand.hub = fix.position;
        }
        let is_parked = self.is_parked(fix, entry, tolerance_m);
        self.push(fix, if is_parked { State::Parked } else { State::Flying }, entry);
        if self.last.is_none_or(|last| last.t <= fix.t) {
            self.last = Some(fix);
        }
        if !is_parked && self.last_flying.is_none_or(|last| last.t < fix.t) {
            self.last_flying = Some(fix);
        }
        !is_parked
    }

    /// Notes what a new report shows of the one before: that the drone had landed by then, or has
    /// been carried off since.
    fn look_back(&mut self, fix: Fix, entry: &mut Entry, tolerance_m: f64) {
        let Some((&last, state)) = self.fixes.last().zip(self.states.last_mut()) else { return };
        let (distance_m, duration_s) = ((fix.position - last.position).norm(), fix.t - last.t);
        let is_due = entry.ends.is_some_and(|[start, end]| (start.t..=end.t).contains(&fix.t));
        if *state == State::Parked
            && !is_due
            && distance_m > tolerance_m.max(CARRIED_M_S * duration_s)
        {
            (*state, self.rest) = (State::Carried, Some(fix.position));
        } else if *state == State::Flying
            && let Some([_, end]) = entry.ends.filter(|[_, end]| end.t <= last.t)
            && distance_m <= STILL_M_S * duration_s
            && (last.position - end.position).norm()
                <= tolerance_m.min(entry.errand.radius + entry.errand.reach_m(Evidence::Inertial))
        {
            self.fixes.pop();
            self.states.pop();
            self.push(last, State::Parked, entry);
            (self.rest, entry.landing) = (Some(end.position), Some(last));
        }
    }

    fn push(&mut self, fix: Fix, state: State, entry: &Entry) {
        let last = self.fixes.last().copied().zip(self.states.last().copied());
        // Between two reports, a drone leaves or reaches its pad when its plan says, if that can be.
        if let Some(((last, before), [start, end])) = last.zip(entry.ends) {
            let turn = match (before, state) {
                (State::Flying, State::Parked) => Some(Fix { t: end.t, ..fix }),
                (State::Parked, State::Flying) => Some(Fix { t: start.t, ..last }),
                _ => None,
            };
            if let Some(turn) = turn.filter(|turn| last.t < turn.t && turn.t < fix.t) {
                self.insert(turn, state);
            }
        }
        self.insert(fix, state);
    }

    fn insert(&mut self, fix: Fix, state: State) {
        let is_earlier = |old: &Fix| old.t <= fix.t - SAME_TIME_S;
        let at = match self.fixes.last() {
            Some(last) if !is_earlier(last) => self.fixes.partition_point(is_earlier),
            _ => self.fixes.len(),
        };
        if let Some(same) = self.fixes.get_mut(at).filter(|same| same.t < fix.t + SAME_TIME_S) {
            (same.position, self.states[at]) = (fix.position, state);
        } else {
            self.fixes.insert(at, fix);
            self.states.insert(at, state);
        }
    }

    /// Whether it waits for its take-off or has landed. It notes the landing. A drone that leaves
    /// its place flies, whatever its plan or the daemon says.
    fn is_parked(&mut self, Fix { t, position }: Fix, entry: &mut Entry, tolerance_m: f64) -> bool {
        let is_near = |place: Point| (position - place).norm() <= tolerance_m;
        // A report that comes late says nothing of where the drone rests now.
        let is_latest = self.last.is_none_or(|last| last.t <= t);
        let is_due = entry.ends.is_some_and(|[start, end]| (start.t..end.t).contains(&t));
        if !is_due && self.rest.is_some_and(is_near) {
            return true;
        }
        self.rest.take_if(|_| is_latest);
        let end = match entry.ends {
            None => return is_near(entry.errand.hub),
            Some([start, end]) if t < end.t => return !is_due && is_near(start.position),
            Some([_, end]) => end,
        };
        let is_down = (position - end.position).norm() < entry.errand.reach_m(Evidence::Inertial)
            || (t > end.t + LANDING_GRACE_S && is_near(end.position));
        if is_down && is_latest {
            let t = self.last_flying.map_or(end.t, |last| last.t.max(end.t));
            (self.rest, entry.landing) = (Some(end.position), Some(Fix { t, position }));
        }
        is_down
    }

    /// Where a drone came down whose reports stopped as it was about to, and on its plan.
    pub fn presumed_landing(&self, entry: &Entry, tolerance_m: f64) -> Option<Fix> {
        let (last, end) = (self.last_flying?, *entry.plan.last()?);
        let off_m = (last.position - position_at(&entry.plan, last.t)).norm();
        (end.t - last.t <= GAP_S && off_m <= tolerance_m)
            .then_some(Fix { t: end.t.max(last.t), ..end })
    }

    /// How many fixes are before a time that is not before the last stretch.
    fn count_before(&self, t: f64) -> usize {
        let judged = self.judged.min(self.fixes.len());
        judged + self.fixes[judged..].iter().take_while(|fix| fix.t < t).count()
    }

    /// The reports from the air from one time until another.
    pub fn flying(&self, from: f64, to: f64) -> impl Iterator<Item = Fix> {
        let first = self.count_before(from);
        let reports = self.fixes[first..].iter().zip(&self.states[first..]);
        reports
            .take_while(move |(fix, _)| fix.t < to)
            .filter(|(_, state)| **state == State::Flying)
            .map(|(fix, _)| *fix)
    }

    /// What joins a report to the next, if anything does.
    fn leg(&self, index: usize) -> Option<Source> {
        let duration_s = self.fixes.get(index + 1)?.t - self.fixes[index].t;
        let flown = if duration_s > GAP_S { Source::Gap } else { Source::Reported };
        match self.states[index] {
            _ if duration_s > JOIN_S => None,
            State::Flying => Some(flown),
            State::Parked => Some(Source::Parked),
            State::Carried => None,
        }
    }

    /// The first time from `t` on at which there is a track.
    pub fn next_from(&self, t: f64) -> Option<f64> {
        let next = self.count_before(t);
        let is_on_leg = next.checked_sub(1).is_some_and(|before| self.leg(before).is_some());
        self.fixes.get(next).map(|fix| if is_on_leg { t } else { fix.t })
    }

    /// Hands over the tracks from one time until another, and forgets what came before.
    pub fn cut(&mut self, from: f64, to: f64, mut take: impl FnMut(Source, Vec<Fix>)) {
        self.judged = self.count_before(from);
        let start = self.judged.saturating_sub(1);
        let mut first = start;
        while self.fixes.get(first).is_some_and(|fix| fix.t < to) {
            let (source, fix) = (self.leg(first), self.fixes[first]);
            let is_joined = |leg: Option<Source>| leg == Some(Source::Reported);
            let is_alone = !is_joined(source)
                && !is_joined(first.checked_sub(1).and_then(|before| self.leg(before)));
            if is_alone && self.states[first] == State::Flying && fix.t >= from {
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
            self.states.drain(..start - 1);
            self.judged -= start - 1;
        }
    }

    /// Frees the memory of reports that have all been judged.
    pub fn clear(&mut self) {
        (self.fixes, self.states, self.judged) = Default::default();
    }
}
