//! Fits the fleet round drones that are not where they were planned to be. Where they are is a fact,
//! so it is reserved first, and whoever can then gives way.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{HIGH_PENALTY_S, Solver};
use crate::flight::{Flight, Parting};
use crate::geometry::{Segment, SimTime};
use crate::planner::FlightId;
use crate::planner::drone::Drone;
use crate::planner::traffic::Softness;

/// Two drones that cannot keep their tubes apart keep as much as they can of the gap that those
/// would leave between their spheres. These shares of it are tried in turn.
const GAP_SHARES: [f64; 9] = [1.0, 0.5, 0.25, 0.1, 0.0, -0.06, -0.12, -0.25, -0.5];
/// They have this long, beyond the time that they need to stop, to be back in tubes that are apart.
const PARTING_S: f64 = 1.0;
/// A revision leaves its old route about this long after the frozen part is over.
const TURNING_S: f64 = 0.3;
/// Two that are too close already may come to this share of that distance as they part.
const CLOSER_SHARE: f64 = 0.9;
/// The most flights that step aside for one that is hemmed in.
const MOST_PUSHED: usize = 3;
/// A flight is cramped if it leaves obstacles less room than this share of its drift.
const CRAMPED_SHARE: f64 = 0.75;

/// What telemetry has shown of a flight.
#[derive(Clone)]
pub(crate) struct Stray {
    pub id: FlightId,
    /// The flight as it stands, with the air that its drone now needs.
    pub reserved: Flight,
    /// Ways to start it anew, the best first. Each goes as far as the frozen part, or further.
    pub restarts: Vec<Flight>,
}

impl Solver<'_> {
    /// Reserves or restarts some flights, and moves others out of their way. Pairs for which that
    /// comes too late are given a [`Parting`].
    pub fn absorb(&mut self, strays: &[Stray]) {
        let widens = |stray: &&Stray| stray.reserved.drift_m > self.current(stray.id).drift_m;
        let widened: Vec<_> = strays.iter().filter(widens).map(|stray| stray.id).collect();
        for Stray { id, reserved, .. } in strays {
            self.set_afresh(*id, reserved.clone());
        }
        for Stray { id, restarts, .. } in strays {
            if let Some(flight) = restarts.iter().find_map(|start| self.restarted(*id, start)) {
                self.set_afresh(*id, flight);
            }
        }
        let is_stray = |id: FlightId| strays.iter().any(|stray| stray.id == id);
        // Those that meet soon have until they could have stopped to get their tubes apart again.
        for (pair, (first, _)) in self.conflicts() {
            let flights = pair.map(|id| self.current(id));
            let until = self.parted_by(&flights);
            if first <= until && flights.iter().all(|flight| self.is_airborne(flight)) {
                self.part(pair, until, self.distance_to_keep(&flights, GAP_SHARES[0]));
            }
        }
        self.give_way(is_stray);
        // The rest ask for less and less, for as long as they may be near. What is left in the end
        // is announced, and tried again with the next report.
        for share in GAP_SHARES.map(Some).into_iter().chain([None]) {
            let mut is_eased = false;
            for (pair, (_, last)) in self.conflicts() {
                let flights = pair.map(|id| self.current(id));
                let guards = flights.iter().flat_map(|flight| &flight.guard);
                let last = guards.map(|guard| guard.path.end()).fold(last, SimTime::max);
                let slack_s = flights.iter().map(|flight| flight.tube(self.context.rules).slack_s);
                let until = self.parted_by(&flights).max(last + slack_s.sum::<f64>() + TURNING_S);
                let apart_m = share.map_or(0.0, |share| self.distance_to_keep(&flights, share));
                is_eased |= self.part(pair, until, apart_m);
            }
            if is_eased {
                self.give_way(is_stray);
            }
        }
        widened.into_iter().for_each(|id| self.leave_walls(id));
    }

    /// Plans a flight again if it passes obstacles too closely for its drift, and can do better.
    fn leave_walls(&mut self, id: FlightId) {
        let old = self.current(id);
        let room_m = |solver: &Self, flight: &Flight| {
            let sky = solver.fleet.sky(&[]);
            let drone = Drone::new(solver.context, &flight.mission, sky, Softness::HARD);
            let since = solver.context.frozen_until + PARTING_S;
            solver.legs.least_room_m(&drone.in_flight(flight), &flight.trajectory, since)
        };
        let before_m = room_m(self, &old);
        if before_m < CRAMPED_SHARE * old.drift_m
            && let Some(new) = self.clear_flight(&self.task_for(id, old.clone()))
            && !self.fleet.ends_worse(id, &new)
            && room_m(self, &new) > before_m + (1.0 - CRAMPED_SHARE) * old.drift_m
        {
            self.fleet.set_with_collisions(id, Some(new), Vec::new());
        }
    }

    fn current(&self, id: FlightId) -> Arc<Flight> {
        self.fleet.get(id).expect("no flight leaves the fleet here").clone()
    }

    fn is_airborne(&self, flight: &Flight) -> bool {
        !flight.is_parked_at(self.context.frozen_until)
    }

    /// Each pair that collides, with the first and the last time at which it does.
    fn conflicts(&self) -> Vec<([FlightId; 2], (SimTime, SimTime))> {
        let of = |id| {
            let spans = self.fleet.conflicts(self.fleet.sky(&[id]), &self.current(id));
            spans
                .into_iter()
                .filter(move |&(other, _)| id < other)
                .map(move |(other, span)| ([id, other], span))
        };
        self.fleet.graph.colliding().flat_map(of).collect()
    }

    /// Puts a flight in the fleet without its partings, which rested on what is now out of date.
    fn set_afresh(&mut self, id: FlightId, mut flight: Flight) {
        let apart_from = self.fleet.present();
        for Parting { number, .. } in self.current(id).partings.clone() {
            if let Some(other) = self.fleet.get(number) {
                let mut other = Flight { apart_from, ..Flight::clone(other) };
                other.partings.retain(|parting| parting.number != id);
                self.fleet.set(number, Some(Arc::new(other)));
            }
        }
        (flight.partings, flight.apart_from) = (Vec::new(), apart_from);
        self.fleet.set(id, Some(Arc::new(flight)));
    }

    /// The rest of a flight from a new start. It keeps what distance it can from those that it is
    /// about to meet, and its whole tube clear of all others.
    fn restarted(&mut self, id: FlightId, start: &Flight) -> Option<Flight> {
        let guard = &start.guard;
        let start = Arc::new(Flight { partings: Vec::new(), guard: None, ..start.clone() });
        let near = self.fleet.conflicts(self.fleet.sky(&[id]), &start);
        let shares = GAP_SHARES.map(Some).into_iter().chain([None]);
        shares.take(if near.is_empty() { 1 } else { usize::MAX }).find_map(|share| {
            let partings = near.iter().map(|(&number, &(_, last))| {
                let pair = [start.clone(), self.current(number)];
                let (other, until) = (pair[1].mission.id.clone(), self.parted_by(&pair));
                match share {
                    Some(share) => Parting {
                        other,
                        number,
                        until,
                        apart_m: self.distance_to_keep(&pair, share),
                    },
                    None => Parting { other, number, until: until.max(last), apart_m: 0.0 },
                }
            });
            let flight = Flight { partings: partings.collect(), ..Flight::clone(&start) };
            let found = self.flight_round_all(&self.task_for(id, Arc::new(flight)))?;
            Some(Flight { guard: guard.clone(), ..Flight::clone(&found) })
        })
    }

    /// Takes each flight that collides round all the others, if it can still end as it would have.
    fn give_way(&mut self, is_stray: impl Fn(FlightId) -> bool) {
        let mut tried = BTreeSet::new();
        loop {
            let rank = |&id: &FlightId| {
                let (flight, conflicts) = (self.current(id), self.fleet.graph.neighbours(id).len());
                (
                    self.is_airborne(&flight),
                    is_stray(id),
                    flight.mission.priority,
                    usize::MAX - conflicts,
                )
            };
            let untried = self.fleet.graph.colliding().filter(|id| !tried.contains(id));
            let Some(id) = untried.min_by_key(rank) else { return };
            tried.insert(id);
            if !self.step_aside(id) {
                self.push_aside(id);
            }
        }
    }

    fn step_aside(&mut self, id: FlightId) -> bool {
        let new = self.clear_flight(&self.task_for(id, self.current(id)));
        let new = new.filter(|new| !self.fleet.ends_worse(id, new));
        new.map(|new| self.fleet.set_with_collisions(id, Some(new), Vec::new())).is_some()
    }

    /// Takes a flight that is hemmed in through the paths of a few others, if they can step aside.
    fn push_aside(&mut self, id: FlightId) {
        let (old, hidden) = (self.current(id), [id]);
        let (sky, softness) = (self.fleet.sky(&hidden), self.softness(HIGH_PENALTY_S));
        let task = self.task_for(id, old.clone());
        let new =
            task.plan((self.context, &*self.legs), self.fleet, sky, softness, &mut self.effort);
        let Some(new) = new.ok().filter(|new| !self.fleet.ends_worse(id, new)) else { return };
        let (before, pushed) = (self.fleet.colliding(sky, &old), self.fleet.colliding(sky, &new));
        if pushed.len() > MOST_PUSHED || pushed.iter().any(|other| before.contains(other)) {
            return;
        }
        let originals: Vec<_> = pushed.iter().map(|&other| (other, self.current(other))).collect();
        self.fleet.set(id, Some(new));
        if !pushed.into_iter().all(|other| self.step_aside(other)) {
            for (id, flight) in originals.into_iter().chain([(id, old)]) {
                self.fleet.set(id, Some(flight));
            }
        }
    }

    fn parted_by(&self, pair: &[Arc<Flight>; 2]) -> SimTime {
        let braking_s = pair.each_ref().map(|flight| match self.context.rules.flyable {
            Some(_) => flight.mission.speed / flight.mission.max_accel,
            None => 2.0 * flight.mission.radius / flight.mission.speed,
        });
        self.context.frozen_until + braking_s[0].max(braking_s[1]) + PARTING_S
    }

    /// The distance between two centres that leaves a share of the gap between their spheres, or
    /// less if they will be nearer than that before either can turn.
    fn distance_to_keep(&self, pair: &[Arc<Flight>; 2], share: f64) -> f64 {
        let rules = self.context.rules;
        let spheres_m = pair[0].mission.radius + pair[1].mission.radius;
        let widths_m = pair.iter().map(|flight| {
            flight.tube(rules).radius_m + flight.guard.as_ref().map_or(0.0, |guard| guard.spare_m)
        });
        let gap_m = widths_m.sum::<f64>() + rules.buffer - spheres_m;
        let wanted_m = spheres_m + share * if share < 0.0 { spheres_m } else { gap_m };

        let (from, until) = (self.fleet.present(), self.context.frozen_until + TURNING_S);
        let [own, theirs] = pair.each_ref().map(|flight| {
            let paths =
                [&flight.trajectory].into_iter().chain(flight.guard.iter().map(|g| &g.path));
            let lines =
                paths.flat_map(|path| path.segments().take_while(|line| line.start <= until));
            let frozen =
                lines.filter_map(|line| Segment { end: line.end.min(until), ..line }.since(from));
            frozen.map(|line| line.flattened(rules.downwash())).collect::<Vec<_>>()
        });
        let distances = own.iter().flat_map(|a| theirs.iter().filter_map(|b| a.least_distance(b)));
        let nearest_m = distances.fold(f64::INFINITY, f64::min);
        if nearest_m > wanted_m { wanted_m } else { CLOSER_SHARE * nearest_m }
    }

    /// Asks no more of a pair than this, and tells whether that is less than before.
    fn part(&mut self, pair: [FlightId; 2], until: SimTime, apart_m: f64) -> bool {
        let earlier = |[id, number]: [FlightId; 2]| {
            let flight = self.current(id);
            let parting = flight.partings.iter().find(|parting| parting.number == number);
            parting.map(|parting| (parting.until, parting.apart_m))
        };
        let sides = [pair, [pair[1], pair[0]]];
        let before = sides.map(earlier);
        let eased = |a: (SimTime, f64), b: &(SimTime, f64)| (a.0.max(b.0), a.1.min(b.1));
        let (until, apart_m) = before.iter().flatten().fold((until, apart_m), eased);
        for [id, number] in sides {
            let mut flight = Flight::clone(&self.current(id));
            flight.partings.retain(|parting| parting.number != number);
            let other = self.current(number).mission.id.clone();
            flight.partings.push(Parting { other, number, until, apart_m });
            flight.apart_from = self.fleet.present();
            self.fleet.set(id, Some(Arc::new(flight)));
        }
        before != [Some((until, apart_m)); 2]
    }
}
