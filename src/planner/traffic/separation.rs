//! How far one drone keeps from the others, in space and in time. Motions here are flattened.

use super::Reserved;
use crate::flight::{Parting, Rules, Tube};
use crate::geometry::{Segment, SimTime, contact, contact_with_slack, last_blocked_departure};

#[derive(Clone, Copy)]
pub(in crate::planner) struct Separation<'a> {
    /// The radius of its tube, γ, and a share of the planner's own margin.
    pub clearance: f64,
    pub slack_s: f64,
    pub partings: &'a [Parting],
    /// What it keeps beyond the distance of a parting: that share again.
    rounding_m: f64,
}

/// A time during which a motion is too close to a piece of another flight.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Meeting {
    pub first: SimTime,
    pub last: SimTime,
    /// The distance that the two must keep.
    pub apart_m: f64,
    /// How much earlier and later the other counts as being where it is.
    pub lags_s: (f64, f64),
}

impl Meeting {
    /// The latest start of the motion that is still blocked.
    pub(super) fn last_blocked_departure(&self, own: &Segment, other: &Reserved) -> SimTime {
        if !other.segment.end.is_finite() {
            return SimTime::NEVER;
        }
        let last = last_blocked_departure(own, &other.segment, self.apart_m);
        last.map_or(own.start, |last| own.start.max(last - self.lags_s.0))
    }
}

impl<'a> Separation<'a> {
    pub fn new(tube: Tube, rules: &Rules, partings: &'a [Parting], rounding_m: f64) -> Self {
        let clearance = tube.radius_m + rules.buffer + rounding_m;
        Self { clearance, slack_s: tube.slack_s, partings, rounding_m }
    }

    pub fn without_partings(self) -> Self {
        Self { partings: &[], ..self }
    }

    pub fn widened(self, by_m: f64) -> Self {
        Self { clearance: self.clearance + by_m, ..self }
    }

    /// When the tubes overlap. This rules pieces out, since a parting asks for less.
    #[inline]
    pub fn overlap(
        &self,
        own: &Segment,
        other: &Segment,
        (radius, slack_s): (f64, f64),
    ) -> Option<(SimTime, SimTime)> {
        contact_with_slack((own, self.slack_s), (other, slack_s), self.clearance + radius)
    }

    /// How a motion is too close to a piece of another flight, if it is, from `present` on.
    #[inline]
    pub fn meeting(&self, own: &Segment, other: &Reserved, present: SimTime) -> Option<Meeting> {
        let of_tubes = |own_since: SimTime, other_since: SimTime| {
            let (own, theirs) = (own.since(own_since)?, other.segment.since(other_since)?);
            let (first, last) = self.overlap(&own, &theirs, (other.radius, other.slack_s))?;
            let lags_s = (-other.slack_s, self.slack_s);
            Some(Meeting { first, last, apart_m: self.clearance + other.radius, lags_s })
        };
        let since = (present - self.slack_s, present - other.slack_s);
        let Some(parting) = self.partings.iter().find(|parting| parting.number == other.owner)
        else {
            return of_tubes(since.0, since.1);
        };
        let apart_m = (parting.apart_m + self.rounding_m).min(self.clearance + other.radius);
        let early = Segment { end: own.end.min(parting.until), ..*own }.since(present);
        let early = early.filter(|_| parting.apart_m > 0.0);
        let while_parting = early.and_then(|early| contact(&early, &other.segment, apart_m));
        let after = of_tubes(since.0.max(parting.until), since.1.max(parting.until));
        let Some((first, last)) = while_parting else { return after };
        let last = after.map_or(last, |after| after.last);
        Some(Meeting { first, last, apart_m, lags_s: (0.0, 0.0) })
    }
}
