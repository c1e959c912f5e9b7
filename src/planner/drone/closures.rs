//! The zones as one drone meets them: the paper's temporal NFZs `F`, less the drone's own pads.

use crate::airspace::moves::{self, Direction};
use crate::airspace::{Voxel, Zone};
use crate::geometry::SimTime;
use crate::planner::TIME_MARGIN_S;

/// The zones that bind a drone.
#[derive(Clone)]
pub(in crate::planner) struct Closures<'a> {
    pub zones: Vec<&'a Zone>,
    /// The hub and the destination, which are exempt.
    pub pads: [Voxel; 2],
}

impl<'a> Closures<'a> {
    /// When a zone closes and when it opens again.
    #[inline]
    pub fn span(&self, zone: &Zone) -> (SimTime, SimTime) {
        (zone.start() - TIME_MARGIN_S, zone.end() + TIME_MARGIN_S)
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
        self.holding(v, t).map(|zone| self.span(zone).0).fold(SimTime::NEVER, SimTime::min)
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
                    return Some(opens + TIME_MARGIN_S - (begins - departure));
                }
            }
        }
        None
    }
}
