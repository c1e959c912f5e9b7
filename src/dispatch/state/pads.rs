//! The places where named drones stay between their flights, and which of those stays are reserved.
//! A pad on the ground that several drones share is a depot, and none of its stays is.

use std::collections::{BTreeMap, BTreeSet};

use super::CheckedFleet;
use crate::airspace::Id;
use crate::flight::Stand;
use crate::geometry::{Point, SimTime};
use crate::planner::FlightId;

/// Two places are one pad if they are within this share of a drone's radius.
const SAME_PAD_SHARE: f64 = 0.25;
/// A drone has at most this many stays on one pad. The last of them spans all later ones.
const MOST_STAYS: usize = 16;

pub(super) fn is_same_pad(stand: &Stand, point: Point) -> bool {
    (stand.place - point).norm() <= SAME_PAD_SHARE * stand.radius_m
}

/// A place in millimetres, which sorts from west to east.
type Key = [i64; 3];

fn key_of(point: Point) -> Key {
    point.coords.map(|metres| (metres * 1e3).round() as i64).into()
}

#[derive(Clone, Debug)]
pub(crate) struct Stay {
    pub stand: Stand,
    pub is_aloft: bool,
    /// The mission that is to bring the drone here from another place.
    pub arrival: Option<Id>,
}

#[derive(Debug)]
struct Pad {
    place: Point,
    stays: BTreeMap<String, Vec<Stay>>,
    reserved: Vec<FlightId>,
    /// Whether it was shared when the news was last taken.
    was_shared: bool,
}

impl Pad {
    fn stays(&self) -> impl Iterator<Item = &Stay> {
        self.stays.values().flatten()
    }

    /// Whether two drones are on it now, or are both to stay. No timing keeps those apart.
    fn is_shared(&self, now: SimTime) -> bool {
        let has_two = |test: &dyn Fn(&Stand) -> bool| {
            let mut drones =
                self.stays.values().filter(|stays| stays.iter().any(|stay| test(&stay.stand)));
            drones.nth(1).is_some()
        };
        has_two(&Stand::is_for_good) || has_two(&|stand| stand.from <= now && now < stand.until)
    }

    fn wanted(&self, now: SimTime) -> Vec<Stand> {
        if !self.is_shared(now) {
            return self.stays().map(|stay| stay.stand.clone()).collect();
        }
        let aloft = self.stays().take(1).filter(|stay| stay.is_aloft);
        let merged = |first: &Stay| {
            let all = Stand { drone: None, place: self.place, ..first.stand.clone() };
            self.stays().fold(all, |all, Stay { stand, .. }| Stand {
                radius_m: all.radius_m.max(stand.radius_m),
                from: all.from.min(stand.from),
                until: all.until.max(stand.until),
                ..all
            })
        };
        aloft.map(merged).collect()
    }
}

/// What has changed about the reserved stands.
#[derive(Debug, Default)]
pub(super) struct News {
    /// Those that keep air which flights may have been planned through.
    pub added: BTreeSet<FlightId>,
    /// Those that flights may have been planned round, and that are gone or end sooner.
    pub removed: Vec<Stand>,
    /// Each mission that is to leave its drone on another, with that one's name.
    pub stacked: Vec<(Id, String)>,
}

#[derive(Debug, Default)]
pub(super) struct Pads {
    pads: BTreeMap<Key, Pad>,
    of_drone: BTreeMap<String, BTreeSet<Key>>,
    touched: BTreeSet<Key>,
    news: News,
}

impl Pads {
    /// Replaces the stays of a drone.
    pub fn set(&mut self, drone: &str, stays: Vec<Stay>, fleet: &mut CheckedFleet, now: SimTime) {
        let old = self.of_drone.remove(drone).unwrap_or_default();
        for key in &old {
            self.pads.get_mut(key).expect("a pad lasts as long as its stays").stays.remove(drone);
        }
        let new: BTreeSet<_> = stays.into_iter().map(|stay| self.add(drone, stay)).collect();
        for &key in old.union(&new) {
            self.reserve(key, fleet, now);
        }
        if !new.is_empty() {
            self.of_drone.insert(drone.to_owned(), new);
        }
    }

    fn add(&mut self, drone: &str, stay: Stay) -> Key {
        let (place, reach) =
            (stay.stand.place, (1e3 * stay.stand.radius_m * SAME_PAD_SHARE) as i64 + 1);
        let own @ [east, ..] = key_of(place);
        let mut strip = self.pads.range([east - reach, i64::MIN, 0]..=[east + reach, i64::MAX, 0]);
        let known = strip.find(|(_, pad)| is_same_pad(&stay.stand, pad.place));
        let key = known.map_or(own, |(&key, _)| key);
        let fresh =
            || Pad { place, stays: BTreeMap::new(), reserved: Vec::new(), was_shared: false };
        let pad = self.pads.entry(key).or_insert_with(fresh);
        let stays = pad.stays.entry(drone.to_owned()).or_default();
        match stays.get_mut(MOST_STAYS - 1) {
            Some(last) => last.stand = Stand { from: last.stand.from, ..stay.stand },
            None => stays.push(stay),
        }
        key
    }

    /// Brings the fleet's stands on a pad in line with its stays.
    fn reserve(&mut self, key: Key, fleet: &mut CheckedFleet, now: SimTime) {
        let (pad, news) = (self.pads.get_mut(&key).expect("it was just changed"), &mut self.news);
        let (wanted, old) = (pad.wanted(now), std::mem::take(&mut pad.reserved));
        let (kept, gone): (Vec<_>, Vec<_>) =
            old.into_iter().partition(|&id| wanted.contains(&fleet.stands()[id]));
        let known: Vec<_> = gone.iter().filter(|id| !news.added.remove(id)).collect();
        let known: Vec<_> = known.into_iter().map(|&id| fleet.stands()[id].clone()).collect();
        gone.into_iter().for_each(|id| fleet.remove_stand(id));
        let covers = |outer: &Stand, inner: &Stand| {
            (outer.place, outer.radius_m) == (inner.place, inner.radius_m)
                && (outer.may_leave || !inner.may_leave)
                && outer.from <= inner.from.max(now)
                && inner.until <= outer.until
        };
        let is_over = |old: &&Stand| old.until > now && !wanted.iter().any(|new| covers(new, old));
        news.removed.extend(known.iter().filter(is_over).cloned());
        pad.reserved = kept;
        for stand in wanted {
            if pad.reserved.iter().all(|&id| fleet.stands()[id] != stand) {
                let is_news = !known.iter().any(|old| covers(old, &stand));
                let id = fleet.add_stand(stand);
                pad.reserved.push(id);
                news.added.extend(is_news.then_some(id));
            }
        }
        if pad.stays.is_empty() {
            self.pads.remove(&key);
        }
        self.touched.insert(key);
    }

    pub fn take_news(&mut self, now: SimTime) -> News {
        for key in std::mem::take(&mut self.touched) {
            let Some(pad) = self.pads.get_mut(&key) else { continue };
            let is_shared = pad.is_shared(now);
            if !std::mem::replace(&mut pad.was_shared, is_shared) && is_shared {
                let lasting: Vec<_> = pad.stays().filter(|stay| stay.stand.is_lasting()).collect();
                // A third drone on a pad is nothing new, and the one that comes last lands on the other.
                let [one, other] = lasting[..] else { continue };
                let mut pairs = [(one, other), (other, one)];
                pairs.sort_by(|a, b| b.0.stand.from.total_cmp(&a.0.stand.from));
                let named = |(own, other): (&Stay, &Stay)| {
                    own.arrival.clone().zip(other.stand.drone.clone())
                };
                self.news.stacked.extend(pairs.into_iter().find_map(named));
            }
        }
        std::mem::take(&mut self.news)
    }
}
