//! What the dispatcher promises of named drones, judged from the revisions alone.

use std::collections::BTreeMap;

use dtapp::dispatch::Event;
use dtapp::flight::Flight;
use dtapp::geometry::{Point, SimTime};

use super::tower::Tower;

/// A drone between two of its flights, or after the last.
pub struct Stay<'a> {
    pub drone: &'a str,
    pub place: Point,
    pub radius: f64,
    pub span: (SimTime, SimTime),
}

impl Tower {
    fn flights_by_drone(&self) -> BTreeMap<&str, Vec<&Flight>> {
        let mut drones: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for flight in self.flights() {
            if let Some(name) = &flight.mission().drone {
                drones.entry(name.as_str()).or_default().push(flight);
            }
        }
        for flights in drones.values_mut() {
            flights.sort_by(|a, b| a.trajectory().end().total_cmp(&b.trajectory().end()));
        }
        drones
    }

    /// No drone flies two missions at once. Under the flyable rules none jumps between two, and no
    /// flight comes near one that waits without a warning.
    pub fn assert_drones_exist_between_missions(&self) {
        for (name, flights) in self.flights_by_drone() {
            for pair in flights.windows(2) {
                let (one, next) = (pair[0].trajectory(), pair[1].trajectory());
                let ids = (&pair[0].mission().id, &pair[1].mission().id);
                assert!(one.end() < next.start(), "{ids:?} overlap");
                let jump_m = (one.position_at(one.end()) - pair[1].mission().hub).norm();
                let may_jump = self.rules.flyable.is_none() || self.carried.contains(name);
                assert!(may_jump || jump_m <= pair[1].mission().radius, "{ids:?}: {jump_m} m");
            }
        }
        let stays = self.stays();
        let is_shared = |stay: &Stay| {
            let is_beside =
                |other: &&Stay| (other.place - stay.place).norm() <= other.radius.max(stay.radius);
            // A drone that has no flight waits on the hub of its first mission.
            let mut named = self.requests.iter().filter(|mission| mission.drone.is_some());
            stays.iter().filter(is_beside).any(|other| other.drone != stay.drone)
                || named.any(|mission| {
                    (mission.hub - stay.place).norm() <= stay.radius
                        && mission.drone.as_deref() != Some(stay.drone)
                })
        };
        let is_known =
            |stay: &&Stay| self.rules.flyable.is_some() && !self.carried.contains(stay.drone);
        for stay in stays.iter().filter(is_known).filter(|stay| !is_shared(stay)) {
            for flight in
                self.flights().filter(|flight| self.gap_m(flight, stay) <= self.rules.buffer)
            {
                let mission = flight.mission();
                let is_warned = |event: &Event| {
                    event.kind == "warning" && event.mission.as_ref() == Some(&mission.id)
                };
                let hubs = [mission.hub, self.revisions[&mission.id].mission.hub];
                let is_its_hub = hubs.iter().any(|hub| (hub - stay.place).norm() <= stay.radius);
                let is_excused = is_its_hub || self.events.iter().any(is_warned);
                assert!(is_excused, "{} comes near drone {}", mission.id, stay.drone);
            }
        }
    }

    pub fn stays(&self) -> Vec<Stay<'_>> {
        let mut stays = Vec::new();
        for (drone, flights) in self.flights_by_drone() {
            let (mut from, last) = (SimTime::ZERO, flights[flights.len() - 1]);
            for flight in &flights {
                let (mission, path) = (flight.mission(), flight.trajectory());
                // A flight that starts anew in the air no longer tells when it took off.
                if path.position_at(path.start()) == mission.hub {
                    let span = (from, path.start());
                    stays.push(Stay { drone, place: mission.hub, radius: mission.radius, span });
                }
                from = path.end();
            }
            let (place, radius) = (last.trajectory().position_at(from), last.mission().radius);
            stays.push(Stay { drone, place, radius, span: (from, SimTime::NEVER) });
        }
        stays
    }

    /// The least gap between the spheres of a flight and of another drone that waits, from now on.
    pub fn gap_m(&self, flight: &Flight, stay: &Stay) -> f64 {
        if flight.mission().drone.as_deref() == Some(stay.drone) {
            return f64::INFINITY;
        }
        let (path, first) = (flight.trajectory(), stay.span.0.max(self.dispatcher.now()));
        let distances = path.waypoints().windows(2).filter_map(|line| {
            let ends = [line[0].t.max(first), line[1].t.min(stay.span.1)];
            let [a, b] = Some(ends).filter(|[a, b]| a < b)?.map(|t| path.position_at(t));
            let share = (stay.place - a).dot(&(b - a)) / (b - a).norm_squared().max(1e-18);
            Some((a.lerp(&b, share.clamp(0.0, 1.0)) - stay.place).norm())
        });
        distances.fold(f64::INFINITY, f64::min) - flight.mission().radius - stay.radius
    }

    /// The same for all flights and all drones.
    pub fn least_gap_to_parked_m(&self) -> f64 {
        let gaps = |stay: Stay| {
            self.flights().map(|flight| self.gap_m(flight, &stay)).fold(f64::INFINITY, f64::min)
        };
        self.stays().into_iter().map(gaps).fold(f64::INFINITY, f64::min)
    }
}
