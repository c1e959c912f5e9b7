//! The missions of one `drone` are flown one after another, in the order of their admission.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Dispatcher;
use super::planning::Cause;
use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::{FlightId, WORTHWHILE_SAVING_S};

/// The least time on the ground between two missions of one drone.
const TURNAROUND_S: f64 = 0.1;

impl Dispatcher {
    /// Plans missions together, but for a drone's second, which must wait for its first's plan.
    pub(super) fn admit_in_turn(&mut self, mut missions: Vec<Arc<Mission>>, cause: Cause) {
        missions.sort_by(|a, b| a.urgency_cmp(b));
        let mut turns: BTreeMap<&str, usize> = BTreeMap::new();
        let mut rounds: BTreeMap<usize, Vec<&Arc<Mission>>> = BTreeMap::new();
        for mission in &missions {
            let turn = mission
                .drone
                .as_deref()
                .map_or(1, |drone| *turns.entry(drone).and_modify(|turn| *turn += 1).or_insert(1));
            rounds.entry(turn).or_default().push(mission);
        }
        for round in rounds.into_values() {
            let behind_its_queue = |mission: &Arc<Mission>| {
                let flights = mission.drone.iter().flat_map(|drone| self.flights_of(drone));
                after(mission, flights.map(|(_, flight)| free_at(&flight)).reduce(SimTime::max))
            };
            self.admit(round.into_iter().map(behind_its_queue).collect(), cause);
        }
    }

    /// Moves the parked flights of each drone whose earlier flights have changed.
    pub(super) fn keep_queues(&mut self) {
        while let Some(drone) = self.ledger.changed_queues.pop_first() {
            let mut landing = None;
            for (id, flight) in self.flights_of(&drone) {
                self.keep_behind(id, &flight, landing);
                landing = self.fleet.get(id).map(|flight| free_at(flight)).or(landing);
            }
            self.ledger.changed_queues.remove(&drone);
        }
    }

    fn keep_behind(&mut self, id: FlightId, flight: &Flight, landing: Option<SimTime>) {
        let cut = self.frozen_until();
        let Some(record) = self.ledger.get(&flight.mission.id).filter(|_| flight.is_parked_at(cut))
        else {
            return;
        };
        let mission = after(&record.mission, landing);
        let is_too_early = landing.is_some_and(|landing| flight.trajectory.start() <= landing);
        if is_too_early
            || flight.mission.depart_at - mission.depart_at.max(cut) >= WORTHWHILE_SAVING_S
        {
            let moved = Arc::new(Flight { mission, ..flight.clone() });
            let refused = self.solve(|solver| solver.revise(vec![(id, moved.clone())]));
            self.publish_revisions(Cause::Queue, &[id], refused);
        }
    }

    /// Whether the next mission of a flight's drone can no longer be kept on the ground.
    pub(super) fn is_overtaken(&self, id: FlightId, flight: &Flight) -> bool {
        let queue = flight.mission.drone.iter().flat_map(|drone| self.ledger.queue(drone));
        let later = queue.filter(|record| record.flight > id);
        later
            .filter_map(|record| self.fleet.get(record.flight))
            .any(|next| !next.is_parked_at(self.frozen_until()))
    }

    fn flights_of(&self, drone: &str) -> Vec<(FlightId, Arc<Flight>)> {
        let flights = self
            .ledger
            .queue(drone)
            .filter_map(|record| Some((record.flight, self.fleet.get(record.flight)?.clone())));
        let mut flights: Vec<_> = flights.collect();
        flights.sort_by_key(|&(id, _)| id);
        flights
    }
}

/// When a flight leaves its drone to the next mission.
fn free_at(flight: &Flight) -> SimTime {
    flight.stalled_until().map_or(flight.trajectory.end(), |t| t.max(flight.trajectory.end()))
}

/// A mission, put off until after a landing.
fn after(mission: &Arc<Mission>, landing: Option<SimTime>) -> Arc<Mission> {
    match landing.map(|landing| landing + TURNAROUND_S).filter(|&ready| ready > mission.depart_at) {
        Some(depart_at) => Arc::new(Mission { depart_at, ..Mission::clone(mission) }),
        None => mission.clone(),
    }
}
