//! The zones as one drone meets them: the paper's temporal NFZs `F`, less the drone's own pads.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Context, MovingZone, Tuning};
use crate::airspace::moves::{self, Direction};
use crate::airspace::{Grid, Id, Voxel, Zone};
use crate::flight::Mission;
use crate::geometry::{Point, Segment, SimTime};
use crate::planner::TIME_MARGIN_S;
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// A flying drone can lose this share of the time that is left before a zone opens, without a stop.
const SPARE_SHARE: f64 = 0.125;

/// The zones that bind a drone.
#[derive(Clone)]
pub(in crate::planner) struct Closures<'a> {
    grid: &'a Grid,
    /// Those that are at rest.
    pub zones: Vec<&'a Zone>,
    pub moving: Vec<MovingZone<'a>>,
    /// The hub and the destination, which are exempt.
    pub pads: [Voxel; 2],
    /// The drone's slack, and the time from which its flight can be changed.
    slack_s: f64,
    known_at: SimTime,
    /// Those that any search of this drone has found in its way.
    met: Rc<RefCell<BTreeSet<Id>>>,
}

impl<'a> Closures<'a> {
    pub fn new(context: Context<'a>, mission: &Mission) -> Self {
        let (grid, known_at) = (context.airspace.grid(), context.frozen_until);
        let pads = [mission.hub, mission.destination].map(|pad| grid.voxel_at(pad));
        let (slack_s, (zones, moving, met)) =
            (context.rules.tube(mission).slack_s, Default::default());
        let mut all = Self { grid, zones, moving, pads, slack_s, known_at, met };
        for zone in context.airspace.zones() {
            let reach_m = DISTANCE_MARGIN_M
                + match &context.rules.flyable {
                    Some(rules) if zone.options().solid => rules.margin_m(mission) + mission.radius,
                    Some(rules) => rules.margin_m(mission),
                    // Moves are tested between centres, and the drone may be anywhere in the voxel.
                    None => 0.5 * 3.0_f64.sqrt() * grid.voxel_size(),
                };
            match zone.motion() {
                _ if zone.opens_at() + TIME_MARGIN_S < known_at => {}
                Some(motion) => all.moving.push(MovingZone { zone, motion, reach_m, known_at }),
                None => all.zones.push(zone),
            }
        }
        all
    }

    pub fn is_empty(&self) -> bool {
        self.zones.is_empty() && self.moving.is_empty()
    }

    pub fn note_met(&self, zone: &Zone) {
        if !self.has_met(zone.id()) {
            self.met.borrow_mut().insert(zone.id().clone());
        }
    }

    pub fn has_met(&self, id: &Id) -> bool {
        self.met.borrow().contains(id)
    }

    /// Whether a zone that was in its way will end, but not for a long time after `t`.
    pub fn has_long_wait(&self, t: SimTime) -> bool {
        let ends_late = |zone: &&Zone| !zone.is_lasting() && zone.end() - t > Tuning::LONG_WAIT_S;
        self.zones.iter().copied().filter(ends_late).any(|zone| self.has_met(zone.id()))
    }

    /// Lifts those that have the ids of some zones.
    pub fn waive(&mut self, waived: &[&Zone]) {
        let binds = |zone: &Zone| waived.iter().all(|other| other.id() != zone.id());
        self.zones.retain(|zone| binds(zone));
        self.moving.retain(|moving| binds(moving.zone));
    }

    /// When each moving zone comes to a place and when it has passed, unless that is before `since`.
    pub fn passages(
        &self,
        place: Point,
        since: SimTime,
    ) -> impl Iterator<Item = (SimTime, SimTime)> {
        self.moving.iter().filter_map(move |moving| {
            moving.passage(place, since).inspect(|_| self.note_met(moving.zone))
        })
    }

    /// When the drone may use a zone's air again. A flight that waits for a zone would otherwise
    /// enter it at the very instant of its end, and a real drone is early as often as not.
    #[inline]
    pub fn reopening(&self, zone: &Zone) -> SimTime {
        zone.end() + self.slack_s.min(SPARE_SHARE * (zone.end() - self.known_at)).max(0.0)
    }

    /// When a zone closes and when it opens again.
    #[inline]
    pub fn span(&self, zone: &Zone) -> (SimTime, SimTime) {
        (zone.start() - TIME_MARGIN_S, self.reopening(zone) + TIME_MARGIN_S)
    }

    /// The zones that hold a voxel and have not ended by `t`.
    pub fn holding(&self, v: Voxel, t: SimTime) -> impl Iterator<Item = &'a Zone> {
        let is_exempt = self.pads.contains(&v);
        let holds =
            move |zone: &&Zone| zone.contains(v) && zone.end() + TIME_MARGIN_S >= t && !is_exempt;
        self.zones.iter().copied().filter(holds)
    }

    /// How long a drone that is in a voxel at `t` may stay.
    #[inline]
    pub fn open_until(&self, v: Voxel, t: SimTime) -> SimTime {
        let until =
            self.holding(v, t).map(|zone| self.span(zone).0).fold(SimTime::NEVER, SimTime::min);
        if self.moving.is_empty() || self.pads.contains(&v) {
            return until;
        }
        self.passages(self.grid.centre(v), t).map(|(comes, _)| comes).fold(until, SimTime::min)
    }

    /// If a zone forbids `count` moves in a line, each of `move_s` seconds, between these times:
    /// the next departure that this zone allows. The whole of each move is tested.
    #[inline]
    pub fn obstruction(
        &self,
        (from, direction, count): (Voxel, Direction, i32),
        (departure, arrival): (SimTime, SimTime),
        move_s: f64,
    ) -> Option<SimTime> {
        for zone in self.zones.iter().filter(|zone| zone.is_near(from, count)) {
            let (closes, opens) = self.span(zone);
            if arrival < closes || departure > opens {
                continue;
            }
            for i in 0..count {
                // Counted back from the arrival, since a first move from off a centre is shorter.
                let ends = arrival - f64::from(count - 1 - i) * move_s;
                let begins = if i == 0 { departure } else { ends - move_s };
                let v = direction.step(from, i);
                let touched = zone.around(v) & direction.swept();
                let exempt = || moves::bit_of(self.pads[0], v) | moves::bit_of(self.pads[1], v);
                if touched != 0 && ends >= closes && begins <= opens && touched & !exempt() != 0 {
                    self.note_met(zone);
                    return Some(opens + TIME_MARGIN_S - (begins - departure));
                }
            }
        }
        self.moving.iter().find_map(|moving| {
            let [a, b] = [from, direction.step(from, count)].map(|v| self.grid.centre(v));
            let own = Segment::between(a, b, departure, arrival);
            let (first, _) = moving.contact(&own)?;
            self.note_met(moving.zone);
            // The place of the contact must be free, and the zone is given time to move a little.
            let passed = moving.passage(own.at(first), first).map_or(first, |(_, passed)| passed);
            let least_s = (0.25 * self.grid.voxel_size() / moving.motion.velocity.norm())
                .min(moving.zone.opens_at() - departure);
            Some(departure + (passed - first).max(least_s) + 2.0 * TIME_MARGIN_S)
        })
    }
}
