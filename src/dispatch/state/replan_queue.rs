//! The replanning that is still owed, and the order in which waves take it. It holds at most one
//! entry for each flight of the fleet, and one for all lifted zones.

use std::collections::{BTreeMap, BTreeSet};

use crate::airspace::{Grid, Zone};
use crate::flight::{Flight, Trajectory};
use crate::geometry::{Point, Segment, SimTime, Vector};
use crate::planner::FlightId;

/// The most flights in a wave. It is a constant, so that results do not depend on the number of
/// threads. More would keep them busier, and other inputs waiting for longer.
pub(crate) const WAVE: usize = 4;
/// A flight for which nothing is found is tried again after the first of these many seconds, and
/// then after twice as long each time, up to the second.
const RETRY_S: (f64, f64) = (1.0, 8.0);
/// From this long before it would have to brake until it is in the zone, it is tried every second.
const LAST_CHANCES_S: f64 = crate::planner::PRESSING_S;

/// A revision that a flight needs, for a zone or a cancellation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Debt {
    /// When it would have to brake or step aside, or else takes off; and when it would be in the zone.
    pub due: SimTime,
    pub contact: SimTime,
    /// How often nothing was found for it, and when to try next.
    pub failures: u8,
    pub not_before: SimTime,
    /// Whether an `incursion` event has told of the flight as it stands.
    pub is_announced: bool,
}

impl Debt {
    /// For a cancellation, which can wait for all zones.
    pub const UNHURRIED: Self = Self {
        due: SimTime::NEVER,
        contact: SimTime::NEVER,
        failures: 0,
        not_before: SimTime::ZERO,
        is_announced: false,
    };

    pub fn for_zone(flight: &Flight, zone: &Zone, contact: SimTime, frozen_until: SimTime) -> Self {
        let mission = &flight.mission;
        let aside_m = zone.motion().map_or(0.0, |motion| 0.5 * motion.width_m);
        let due = if flight.is_parked_at(frozen_until) {
            flight.trajectory.start()
        } else {
            contact - mission.speed / mission.max_accel - aside_m / mission.speed
        };
        Self { due, contact, ..Self::UNHURRIED }
    }
}

/// The air that zones have given back, as one box and one span of time round all of it.
#[derive(Clone, Debug)]
pub(crate) struct FreedAir {
    pub corners: (Point, Point),
    pub span: (SimTime, SimTime),
    /// Whether the missions that those zones cut short or held are yet to be tried.
    pub is_new: bool,
    /// The flights that were planned round those zones, and have not been offered it.
    pub flights: BTreeSet<FlightId>,
}

impl FreedAir {
    /// Whether a trajectory is in it at some time from `since` on.
    pub fn is_used_by(&self, trajectory: &Trajectory, since: SimTime) -> bool {
        let is_inside = |line: Segment| {
            let mut first = line.start.max(since).max(self.span.0);
            let mut last = line.end.min(self.span.1);
            for axis in 0..3 {
                let sides = [self.corners.0, self.corners.1];
                let [one, other] = sides
                    .map(|side| line.start + (side[axis] - line.from[axis]) / line.velocity[axis]);
                (first, last) = (first.max(one.min(other)), last.min(one.max(other)));
            }
            first <= last
        };
        trajectory.segments().any(is_inside)
    }
}

#[derive(Debug, Default)]
pub(crate) struct ReplanQueue {
    debts: BTreeMap<FlightId, Debt>,
    freed: Option<FreedAir>,
}

impl ReplanQueue {
    pub fn new(debts: BTreeMap<FlightId, Debt>, freed: Option<FreedAir>) -> Self {
        Self { debts, freed }
    }

    pub fn debts(&self) -> impl Iterator<Item = (FlightId, &Debt)> {
        self.debts.iter().map(|(&id, debt)| (id, debt))
    }

    pub fn owes(&self, id: FlightId) -> bool {
        self.debts.contains_key(&id)
    }

    pub fn forget(&mut self, id: FlightId) {
        self.debts.remove(&id);
    }

    /// Whether a flight's contact with a zone is yet to be announced. It then counts as announced.
    pub fn take_announcement(&mut self, id: FlightId) -> bool {
        self.debts.get_mut(&id).is_some_and(|debt| {
            !std::mem::replace(&mut debt.is_announced, true) && debt.contact.is_finite()
        })
    }

    pub fn freed(&self) -> Option<&FreedAir> {
        self.freed.as_ref()
    }

    /// Takes the freed air for a wave, which puts it back if more is to be done with it.
    pub fn take_freed(&mut self) -> Option<FreedAir> {
        self.freed.take()
    }

    pub fn put_back(&mut self, freed: FreedAir) {
        self.freed = Some(freed);
    }

    /// Whether a wave has anything to do at `now`.
    pub fn has_wave(&self, now: SimTime) -> bool {
        self.freed.is_some() || self.debts.values().any(|debt| debt.not_before <= now)
    }

    /// The flights of the next wave, in the order of their ids: those that have least time.
    pub fn next_wave(&self, now: SimTime) -> Vec<FlightId> {
        let mut ready: Vec<_> = self.debts.iter().filter(|(_, d)| d.not_before <= now).collect();
        ready.sort_by(|a, b| a.1.due.total_cmp(&b.1.due));
        let mut wave: Vec<_> = ready.into_iter().take(WAVE).map(|(&id, _)| id).collect();
        wave.sort_unstable();
        wave
    }

    /// Adds a debt, which is tried at once even if an older one of that flight was put off.
    pub fn owe(&mut self, id: FlightId, new: Debt) -> &mut Debt {
        let debt = self.debts.entry(id).or_insert(new);
        *debt = Debt { due: new.due.min(debt.due), contact: new.contact.min(debt.contact), ..new };
        debt
    }

    /// Adds a debt that may wait until `latest` if it has plenty of time. A flight that is ready, or
    /// was put off, keeps its turn.
    pub fn remind(&mut self, id: FlightId, new: Debt, now: SimTime, latest: SimTime) {
        let kept = self.debts.get(&id).filter(|old| old.failures > 0 || old.not_before <= now);
        let turn = kept.map(|old| (old.failures, old.not_before));
        let debt = self.owe(id, new);
        // It is then left twice the notice that it needs.
        let unhurried_until = debt.due - (debt.contact - debt.due) - LAST_CHANCES_S;
        (debt.failures, debt.not_before) = turn.unwrap_or((0, latest.min(unhurried_until)));
    }

    /// Notes that no revision was found for a flight.
    pub fn put_off(&mut self, id: FlightId, now: SimTime) {
        let debt = self.debts.entry(id).or_insert(Debt::UNHURRIED);
        let mut wait_s = (RETRY_S.0 * f64::from(debt.failures).exp2()).min(RETRY_S.1);
        if now < debt.contact {
            wait_s = wait_s.min(debt.due - LAST_CHANCES_S - now).max(RETRY_S.0);
        }
        (debt.failures, debt.not_before) = (debt.failures.saturating_add(1), now + wait_s);
    }

    /// Notes a zone that is gone or has changed, which may also let trapped flights out soon.
    pub fn open(
        &mut self,
        lifted: &Zone,
        hindered: impl Iterator<Item = FlightId>,
        grid: &Grid,
        now: SimTime,
    ) {
        let (half, (low, high)) = (Vector::repeat(0.5 * grid.voxel_size()), lifted.bounds());
        let mut corners = (grid.centre(low) - half, grid.centre(high) + half);
        let mut span = (lifted.start(), lifted.end());
        let mut flights: BTreeSet<_> = hindered.collect();
        if let Some(old) = self.freed.take() {
            flights.extend(old.flights);
            corners = (corners.0.inf(&old.corners.0), corners.1.sup(&old.corners.1));
            span = (span.0.min(old.span.0), span.1.max(old.span.1));
        }
        self.freed = Some(FreedAir { corners, span, is_new: true, flights });
        for debt in self.debts.values_mut() {
            debt.not_before = debt.not_before.min(now + RETRY_S.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trapped_flight_backs_off_but_for_its_last_chances_before_the_zone() {
        let mut replans = ReplanQueue::default();
        replans.owe(7, Debt { due: SimTime(30.0), contact: SimTime(32.0), ..Debt::UNHURRIED });
        let mut tries = Vec::new();
        for now in (0..50).map(|second| SimTime(second.into())) {
            if replans.next_wave(now) == [7] {
                tries.push(now.0 as u32);
                replans.put_off(7, now);
            }
        }
        assert_eq!(tries, [0, 1, 3, 7, 15, 23, 28, 29, 30, 31, 32, 40, 48]);
    }
}
