//! The pads that several drones share, where a parked drone is taken to be out of the way.

use std::collections::HashMap;

use dtapp::geometry::Point;

use super::Fix;

/// A pad, to the drone that uses it.
#[derive(Clone, Copy)]
pub(super) struct Pad {
    pub place: Point,
    pub radius: f64,
}

impl Pad {
    /// Places within a quarter of a radius are one pad.
    pub fn is_same(self, other: Self) -> bool {
        (self.place - other.place).norm() <= 0.25 * self.radius.max(other.radius)
    }
}

/// A pad is a depot if two named drones both start their first flights on it, or both end their last.
#[derive(Default)]
pub(super) struct Depots {
    pads: Vec<Pad>,
    /// For each named drone, the start of its first flight and the end of its last, with their times.
    homes: HashMap<String, [(f64, Pad); 2]>,
}

impl Depots {
    /// Takes the ends of a drone's flight. `is_on_ground` is false for a place in the air.
    pub fn note(
        &mut self,
        drone: &str,
        ends: [Fix; 2],
        radius: f64,
        is_on_ground: impl Fn(Point) -> bool,
    ) {
        let new = ends.map(|Fix { t, position }| (t, Pad { place: position, radius }));
        let old = self.homes.remove(drone);
        let [first, last] = old.unwrap_or(new);
        let own = [
            if new[0].0 <= first.0 { new[0] } else { first },
            if new[1].0 >= last.0 { new[1] } else { last },
        ];
        for (end, (_, pad)) in own.into_iter().enumerate() {
            let has_moved = old.is_none_or(|old| old[end].1.place != pad.place);
            if has_moved
                && !self.holds(pad)
                && self.homes.values().any(|other| other[end].1.is_same(pad))
                && is_on_ground(pad.place)
            {
                self.pads.push(pad);
            }
        }
        self.homes.insert(drone.into(), own);
    }

    pub fn holds(&self, pad: Pad) -> bool {
        self.pads.iter().any(|depot| depot.is_same(pad))
    }
}
