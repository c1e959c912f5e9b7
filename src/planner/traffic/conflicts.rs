//! The other flights as one drone meets them: the paper's `GeoConflict`, asked in three ways.

use super::bundle::bundles;
use super::reservations::FIRST_STAND;
use super::{Meeting, Reservations, Reserved, Separation};
use crate::geometry::{Point, Segment, SimTime};
use crate::planner::{FlightId, TIME_MARGIN_S};

/// Searches keep this much further apart than the rules ask, and the collision graph half of it,
/// so that rounding never decides whether two flights collide.
pub(in crate::planner) const DISTANCE_MARGIN_M: f64 = 1e-3;

/// Which flights a search may run into, leaving the conflict to the repair.
#[derive(Clone, Copy, Debug)]
pub(in crate::planner) struct Softness {
    /// Flights from this one on are soft obstacles; older ones are hard.
    pub first_soft: FlightId,
    /// The delay that is worth one conflict.
    pub penalty_s: f64,
    /// Whether a flight is a hard obstacle at its own pads, where it cannot step aside.
    pub spares_pads: bool,
}

impl Softness {
    pub const HARD: Self =
        Self { first_soft: FlightId::MAX, penalty_s: f64::INFINITY, spares_pads: true };
}

/// The reserved flights, less those being replanned, plus their replacements so far.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Sky<'a> {
    pub reserved: &'a Reservations,
    pub hidden: &'a [FlightId],
    pub replanned: &'a Reservations,
    /// Of those that are reserved, the stands that last for good.
    pub lasting: &'a Reservations,
    pub nothing: &'a Reservations,
}

/// What stands in the way of a move.
pub(in crate::planner) struct Obstruction {
    /// No departure before this is free of the same flights.
    pub clear_at: SimTime,
    /// The conflicts that flying it anyway would begin; `None` if one is with a hard obstacle.
    pub conflicts: Option<u16>,
}

/// A time during which one other flight is too close to a point.
#[derive(Debug)]
pub(in crate::planner) struct Visit {
    pub from: SimTime,
    pub until: SimTime,
    pub is_soft: bool,
}

/// The sky as seen by a drone of one size.
#[derive(Clone, Copy)]
pub(in crate::planner) struct OtherFlights<'a> {
    pub sky: Option<Sky<'a>>,
    pub separation: Separation<'a>,
    pub softness: Softness,
}

impl OtherFlights<'_> {
    /// About how many flights are in the air at `t`.
    pub fn airborne_at(&self, t: SimTime) -> usize {
        self.sky.map_or(0, |sky| sky.reserved.airborne_at(t))
    }

    /// The same with nothing but the drones that stand somewhere for good, if there are any.
    pub fn lasting_stands(&self) -> Option<Self> {
        let sky = self.sky.filter(|sky| !sky.lasting.is_empty())?;
        Some(Self {
            sky: Some(Sky { reserved: sky.lasting, replanned: sky.nothing, ..sky }),
            ..*self
        })
    }

    /// When the last of it has landed.
    pub fn clear_at(&self) -> SimTime {
        self.sky.map_or(SimTime(f64::NEG_INFINITY), |sky| {
            sky.reserved.clear_at().max(sky.replanned.clear_at())
        })
    }

    #[inline]
    fn flattened(&self, own: &Segment) -> Segment {
        self.sky.map_or(*own, |sky| own.flattened(sky.reserved.downwash))
    }

    /// Visits the contacts with a motion that ends at `to`.
    #[inline]
    fn contacts(
        &self,
        own: &Segment,
        mut to: Point,
        mut visit: impl FnMut(&Reserved, (SimTime, SimTime), &mut SimTime),
    ) {
        let Some(sky) = self.sky else { return };
        let own = &self.flattened(own);
        to.z /= sky.reserved.downwash;
        for (layer, hidden) in [(sky.reserved, sky.hidden), (sky.replanned, &[])] {
            layer.near(
                (own.from, to),
                (self.separation.clearance, self.separation.slack_s),
                (own.start, own.end),
                // Most slots are far off, so the test that rules them out is kept in the scan.
                #[inline(always)]
                |slot, until| {
                    if let Some(span) = self.separation.overlap(
                        own,
                        &slot.bundle.chord,
                        (slot.radius, slot.slack_s),
                    ) && !hidden.contains(&slot.owner)
                    {
                        self.contacts_among(&slot.bundle.lines, own, span, |other, span| {
                            visit(other, span, until)
                        });
                    }
                },
            );
        }
    }

    /// Visits the contacts with the lines of a bundle, whose chord is met during `span`.
    #[inline(never)]
    fn contacts_among(
        &self,
        lines: &[Reserved],
        own: &Segment,
        span: (SimTime, SimTime),
        mut visit: impl FnMut(&Reserved, (SimTime, SimTime)),
    ) {
        if let ([only], []) = (lines, self.separation.partings) {
            return visit(only, span);
        }
        for other in lines {
            if let Some(meeting) = self.separation.meeting(own, other, SimTime(f64::NEG_INFINITY)) {
                visit(other, (meeting.first, meeting.last));
            }
        }
    }

    #[inline]
    pub fn meeting(&self, own: &Segment, other: &Reserved) -> Option<Meeting> {
        self.separation.meeting(&self.flattened(own), other, SimTime(f64::NEG_INFINITY))
    }

    /// The latest start of a motion that still has this meeting.
    pub fn last_blocked(&self, meeting: &Meeting, own: &Segment, other: &Reserved) -> SimTime {
        meeting.last_blocked_departure(&self.flattened(own), other)
    }

    pub fn is_soft(&self, other: &Reserved) -> bool {
        other.owner >= self.softness.first_soft
            && !other.is_fixed
            && !(other.is_at_pad && self.softness.spares_pads)
    }

    /// What obstructs a move, if anything does.
    pub fn obstruction(&self, own: &Segment, is_take_off: bool) -> Option<Obstruction> {
        let mut met = Vec::new();
        self.gather(own, 0.0, &mut met);
        self.obstruction_among(&met, own, is_take_off)
    }

    /// Fills `met` with what may obstruct any motion that stays within `spread_m` of `own`.
    pub fn gather(&self, own: &Segment, spread_m: f64, met: &mut Vec<Reserved>) {
        met.clear();
        let wider =
            Self { separation: self.separation.without_partings().widened(spread_m), ..*self };
        wider.contacts(own, own.at(own.end), |other, _, _| met.push(*other));
    }

    /// What obstructs a move, of what was gathered for it.
    #[inline]
    fn obstruction_among(
        &self,
        met: &[Reserved],
        own: &Segment,
        is_take_off: bool,
    ) -> Option<Obstruction> {
        let (mut last_blocked, mut all_soft, mut begun) = (None, true, Vec::new());
        for other in met {
            let Some(meeting @ Meeting { first, .. }) = self.meeting(own, other) else { continue };
            let last = self.last_blocked(&meeting, own, other);
            last_blocked = Some(last_blocked.unwrap_or(last).max(last));
            all_soft &= self.is_soft(other);
            if all_soft
                && (is_take_off || begins(own, other, first))
                && !begun.contains(&other.owner)
            {
                begun.push(other.owner);
            }
        }
        let conflicts = all_soft.then_some(begun.len() as u16);
        last_blocked.map(|last| Obstruction { clear_at: last + TIME_MARGIN_S, conflicts })
    }

    /// The next conflict to begin for a drone that hovers at a point from `t` on.
    pub fn next_visit(&self, point: Point, t: SimTime) -> Option<Visit> {
        let own = Segment::hover(point, t, SimTime::NEVER);
        let mut next: Option<Visit> = None;
        self.contacts(&own, point, |other, (from, until), horizon| {
            if begins(&own, other, from) && next.as_ref().is_none_or(|next| from < next.from) {
                next = Some(Visit { from, until, is_soft: self.is_soft(other) });
                *horizon = from;
            }
        });
        next
    }

    /// Every visit to a point from `t` on.
    pub fn visits(&self, point: Point, t: SimTime) -> Vec<Visit> {
        let mut pieces = Vec::new();
        self.contacts(
            &Segment::hover(point, t, SimTime::NEVER),
            point,
            |other, (from, until), _| {
                pieces.push((other.owner, Visit { from, until, is_soft: self.is_soft(other) }));
            },
        );
        pieces.sort_by(|(a, one), (b, other)| a.cmp(b).then(one.from.total_cmp(&other.from)));
        pieces.dedup_by(|(owner, piece), (kept_owner, kept)| {
            let continues = owner == kept_owner && piece.from <= kept.until + TIME_MARGIN_S;
            if continues {
                kept.until = kept.until.max(piece.until);
                kept.is_soft &= piece.is_soft;
            }
            continues
        });
        pieces.into_iter().map(|(_, visit)| visit).collect()
    }
}

/// Whether a contact from `first` on is a new conflict, not one carried over from the motion
/// before, on either side.
fn begins(own: &Segment, other: &Reserved, first: SimTime) -> bool {
    first > own.start && (first > other.segment.start || other.is_take_off)
}

impl Sky<'_> {
    /// The flights, sorted, that some motions are too close to.
    pub fn colliding(
        &self,
        motions: impl Iterator<Item = Segment>,
        separation: Separation,
    ) -> Vec<FlightId> {
        let mut found = Vec::new();
        self.meetings(motions, separation, |other, _| found.push(other));
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Visits each time that they are, some more than once. Stands are no part of this.
    pub fn meetings(
        &self,
        motions: impl Iterator<Item = Segment>,
        separation: Separation,
        mut visit: impl FnMut(FlightId, Meeting),
    ) {
        let present = self.reserved.present;
        let motions = motions.filter(|line| line.end + separation.slack_s >= present);
        let motions: Vec<_> = motions.map(|line| line.flattened(self.reserved.downwash)).collect();
        for own in bundles(&motions, |&line| line) {
            let wider = separation.widened(own.spread_m);
            for (layer, hidden) in [(self.reserved, self.hidden), (self.replanned, &[])] {
                layer.along(&own.chord, (wider.clearance, wider.slack_s), |slot| {
                    let tube = (slot.radius, slot.slack_s);
                    if wider.overlap(&own.chord, &slot.bundle.chord, tube).is_none()
                        || hidden.contains(&slot.owner)
                        || slot.owner >= FIRST_STAND
                    {
                        return;
                    }
                    for other in &slot.bundle.lines {
                        let lines = own.lines.iter();
                        let meetings =
                            lines.filter_map(|line| separation.meeting(line, other, present));
                        meetings.for_each(|meeting| visit(slot.owner, meeting));
                    }
                });
            }
        }
    }
}
