//! When a pad can be used. A search that does not know this floods the map while its pad is busy
//! or closed, because every node looks as good as the next.

use super::Drone;
use crate::geometry::{Point, SimTime};
use crate::planner::TIME_MARGIN_S;
use crate::planner::traffic::Visit;

/// In a weighted search a zone is taken to be this many voxels deeper than it is. The nearest
/// way in is then as good as promised, though strides can only come close to it.
const DEPTH_PESSIMISM_VOXELS: f64 = 4.0;

/// A stretch of time in which using the pad has one cost.
#[derive(Debug)]
struct Piece {
    from: SimTime,
    /// The penalty for its conflicts; infinite if the pad cannot be used.
    cost_s: f64,
    /// The cheapest of the later pieces, as its start and its start plus its cost.
    best_later: (SimTime, SimTime),
}

/// The cost, over time, of arriving at a pad or of leaving it.
#[derive(Debug)]
pub(in crate::planner) struct Windows {
    pieces: Vec<Piece>,
    /// The times at which traffic spoils an arrival or the stay after it.
    spoiled: Vec<Visit>,
}

impl Windows {
    /// For arriving at a pad, from `now` on, to stay there for `stay_s`.
    pub fn arrivals(drone: &Drone, from: Point, pad: Point, stay_s: f64, now: SimTime) -> Self {
        let mut visits = drone.traffic.visits(pad, now);
        visits.iter_mut().for_each(|visit| visit.from = visit.from - stay_s);
        let is_there = drone.grid().voxel_at(from) == drone.grid().voxel_at(pad);
        let closed = burials(drone, pad)
            .filter(|_| !is_there)
            .map(|(start, end, depth_s)| (start, end + depth_s));
        // A drone may stay on its pad under a zone, but does not land where a solid one is to pass.
        let passing = drone.closures.moving.iter().filter(|_| !is_there).filter_map(|moving| {
            let (comes, passed) = moving.passage(pad, now)?;
            drone.closures.note_met(moving.zone);
            Some((comes - if moving.zone.options().solid { stay_s } else { 0.0 }, passed))
        });
        Self::new(drone, visits, closed.chain(passing))
    }

    /// For leaving a pad from `now` on, as far as zones and `visits` allow.
    pub fn departures(drone: &Drone, pad: Point, visits: Vec<Visit>, now: SimTime) -> Self {
        let closed = burials(drone, pad).map(|(start, end, depth_s)| (start - depth_s, end));
        Self::new(drone, visits, closed.chain(drone.closures.passages(pad, now)))
    }

    fn new(
        drone: &Drone,
        spoiled: Vec<Visit>,
        closed: impl Iterator<Item = (SimTime, SimTime)>,
    ) -> Self {
        let spans = (spoiled.iter().map(|visit| (visit.from, visit.until, visit.is_soft)))
            .chain(closed.map(|(from, until)| (from, until, false)));
        let mut changes: Vec<_> = spans
            .flat_map(|(from, until, is_soft)| {
                [(from, is_soft, 1), (until + TIME_MARGIN_S, is_soft, -1)]
            })
            .filter(|(t, ..)| t.is_finite())
            .collect();
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));

        let never = (SimTime::NEVER, SimTime::NEVER);
        let mut pieces =
            vec![Piece { from: SimTime(f64::NEG_INFINITY), cost_s: 0.0, best_later: never }];
        let (mut soft, mut hard) = (0, 0);
        for (from, is_soft, change) in changes {
            *(if is_soft { &mut soft } else { &mut hard }) += change;
            let cost_s = match (hard, soft) {
                (0, 0) => 0.0,
                (0, _) => f64::from(soft) * drone.traffic.softness.penalty_s,
                _ => f64::INFINITY,
            };
            pieces.push(Piece { from, cost_s, best_later: never });
        }
        let mut best = never;
        for piece in pieces.iter_mut().rev() {
            piece.best_later = best;
            if piece.from + piece.cost_s <= best.1 {
                best = (piece.from, piece.from + piece.cost_s);
            }
        }
        Self { pieces, spoiled }
    }

    /// The best time, from `t` on, to use the pad, and that time plus the cost of doing so.
    /// Both are [`SimTime::NEVER`] if there is none.
    #[inline]
    pub fn best(&self, t: SimTime) -> (SimTime, SimTime) {
        let piece = &self.pieces[self.pieces.partition_point(|piece| piece.from <= t) - 1];
        if t + piece.cost_s < piece.best_later.1 { (t, t + piece.cost_s) } else { piece.best_later }
    }

    /// The conflicts of arriving at `t`; `None` if one is with a hard obstacle.
    pub fn conflicts(&self, t: SimTime) -> Option<u16> {
        let mut met = self.spoiled.iter().filter(|visit| visit.from <= t && t <= visit.until);
        met.try_fold(0, |count: u16, visit| visit.is_soft.then_some(count.saturating_add(1)))
    }
}

/// The zones that surround a pad, as start, end and the seconds between the pad and open air.
fn burials(drone: &Drone, pad: Point) -> impl Iterator<Item = (SimTime, SimTime, f64)> {
    let voxel = drone.grid().voxel_at(pad);
    let pessimism = if drone.context.settings.exact || drone.body.is_some() {
        0.0
    } else {
        DEPTH_PESSIMISM_VOXELS
    };
    drone.closures.zones.iter().filter_map(move |zone| {
        let depth = zone.depth(voxel, drone.grid());
        let escape_voxels = if depth.is_finite() { depth + pessimism } else { 0.0 };
        (depth > 1.0).then(|| {
            drone.closures.note_met(zone);
            (zone.start(), drone.closures.reopening(zone), escape_voxels * drone.voxel_s())
        })
    })
}
