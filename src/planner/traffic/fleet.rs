//! The paper's solution set `P`, with its reservations and its collision graph kept in step.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::collision_graph::CollisionGraph;
use super::stands::Stands;
use super::{DISTANCE_MARGIN_M, Meeting, Reservations, Separation, Sky};
use crate::airspace::Grid;
use crate::flight::{Flight, Rules, Stand, Tube};
use crate::geometry::{Point, Segment, SimTime};
use crate::planner::FlightId;

/// What each changed flight was before; `None` for one that is new.
pub(crate) type Changes = BTreeMap<FlightId, Option<Arc<Flight>>>;

/// A set of flights. Outside the solver none of them collide. The stands of parked drones are kept
/// beside them: searches go round those, but they take no part in collisions or changes.
#[derive(Debug)]
pub(crate) struct Fleet {
    flights: BTreeMap<FlightId, Arc<Flight>>,
    reservations: Reservations,
    lasting_stands: Reservations,
    no_reservations: Reservations,
    pub(in crate::planner) graph: CollisionGraph,
    stands: Stands,
    changes: Changes,
    rules: Rules,
}

impl Fleet {
    pub fn new(grid: &Grid, rules: &Rules) -> Self {
        Self {
            flights: BTreeMap::new(),
            reservations: Reservations::new(grid, rules),
            lasting_stands: Reservations::new(grid, rules),
            no_reservations: Reservations::new(grid, rules),
            graph: CollisionGraph::default(),
            stands: Stands::default(),
            changes: Changes::new(),
            rules: rules.clone(),
        }
    }

    pub fn get(&self, id: FlightId) -> Option<&Arc<Flight>> {
        self.flights.get(&id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (FlightId, &Arc<Flight>)> {
        self.flights.iter().map(|(&id, flight)| (id, flight))
    }

    /// From now on, only what is flown after `t` is hashed and tested.
    pub fn advance_to(&mut self, t: SimTime) {
        self.reservations.present = t;
    }

    pub(in crate::planner) fn present(&self) -> SimTime {
        self.reservations.present
    }

    /// Whether a flight ends worse than the one that it would replace.
    pub(in crate::planner) fn ends_worse(&self, id: FlightId, flight: &Flight) -> bool {
        self.get(id).is_some_and(|current| current.ending.beats(flight.ending))
    }

    pub fn has_collisions(&self) -> bool {
        self.graph.pairs() > 0
    }

    /// A flight as it was before the changes not yet taken.
    pub fn original(&self, id: FlightId) -> Option<&Arc<Flight>> {
        self.changes.get(&id).map_or_else(|| self.get(id), Option::as_ref)
    }

    /// The flights that differ from their originals.
    pub fn changed(&self) -> impl Iterator<Item = FlightId> {
        self.changes.keys().copied().filter(|&id| self.is_changed(id))
    }

    pub(in crate::planner) fn is_changed(&self, id: FlightId) -> bool {
        self.original(id) != self.get(id)
    }

    /// Makes the changes final, and returns them.
    pub fn take_changes(&mut self) -> Changes {
        let mut changes = std::mem::take(&mut self.changes);
        changes.retain(|&id, before| before.as_ref() != self.get(id));
        changes
    }

    /// Undoes the changes.
    pub fn roll_back(&mut self) {
        for (id, before) in self.changes.clone() {
            self.set(id, before);
        }
        self.changes.clear();
    }

    /// All flights but the `hidden` ones.
    pub(in crate::planner) fn sky<'a>(&'a self, hidden: &'a [FlightId]) -> Sky<'a> {
        let (reserved, lasting, nothing) =
            (&self.reservations, &self.lasting_stands, &self.no_reservations);
        Sky { reserved, hidden, replanned: nothing, lasting, nothing }
    }

    /// The flights in `sky` that collide with `flight`.
    pub(in crate::planner) fn colliding(&self, sky: Sky, flight: &Flight) -> Vec<FlightId> {
        self.conflicts(sky, flight).into_keys().collect()
    }

    /// The same, each with the first and the last time at which it does.
    pub(in crate::planner) fn conflicts(
        &self,
        sky: Sky,
        flight: &Flight,
    ) -> BTreeMap<FlightId, (SimTime, SimTime)> {
        let tube = flight.tube(&self.rules);
        let separation =
            Separation::new(tube, &self.rules, &flight.partings, 0.5 * DISTANCE_MARGIN_M);
        let mut spans = BTreeMap::new();
        let mut note = |other, Meeting { first, last, .. }| {
            let span = spans.entry(other).or_insert((first, last));
            *span = (first.min(span.0), last.max(span.1));
        };
        sky.meetings(flight.reserved(tube.slack_s), separation, &mut note);
        if let Some(guard) = &flight.guard {
            sky.meetings(guard.path.segments(), separation.widened(guard.spare_m), &mut note);
        }
        spans
    }

    /// Adds, replaces or removes a flight.
    pub fn set(&mut self, id: FlightId, flight: Option<Arc<Flight>>) {
        let colliding = flight.as_ref().map(|flight| self.colliding(self.sky(&[id]), flight));
        self.set_with_collisions(id, flight, colliding.unwrap_or_default());
    }

    /// The same, where the flights that it collides with are known.
    pub(in crate::planner) fn set_with_collisions(
        &mut self,
        id: FlightId,
        flight: Option<Arc<Flight>>,
        colliding: Vec<FlightId>,
    ) {
        self.reservations.remove(id);
        let before = self.flights.remove(&id);
        self.changes.entry(id).or_insert(before);
        self.graph.set(id, colliding);
        if let Some(flight) = flight {
            self.reservations.insert(id, &flight, &self.rules);
            self.flights.insert(id, flight);
        }
    }

    pub fn stands(&self) -> &Stands {
        &self.stands
    }

    /// Reserves a stand, and returns its number.
    pub fn add_stand(&mut self, stand: Stand) -> FlightId {
        let id = self.stands.add(stand);
        self.resize_stand(id, self.stands[id].radius_m);
        id
    }

    pub fn remove_stand(&mut self, id: FlightId) {
        self.stands.remove(id);
        self.lasting_stands.remove(id);
        self.reservations.remove(id);
    }

    /// Makes searches keep less far from a stand than its radius, or as far again.
    pub(in crate::planner) fn resize_stand(&mut self, id: FlightId, radius_m: f64) {
        let stand = Stand { radius_m, ..self.stands[id].clone() };
        let lasting = stand.is_lasting().then_some(&mut self.lasting_stands);
        for table in lasting.into_iter().chain([&mut self.reservations]) {
            table.remove(id);
            table.insert_stand(id, &stand);
        }
    }

    /// The stands, in order, whose spheres are within `reach_m` of a point from the present on.
    pub(in crate::planner) fn stands_near(&self, point: Point, reach_m: f64) -> Vec<FlightId> {
        self.reservations.stands_near(point, reach_m)
    }

    /// The flights, in order, that are too close to a stand.
    pub fn passing(&self, stand: &Stand) -> Vec<FlightId> {
        let tube = Tube { radius_m: stand.radius_m, slack_s: 0.0 };
        let until = stand.until.min(self.reservations.clear_at());
        let stay = Segment { end: until, ..stand.segment() }.since(self.present());
        self.sky(&[]).colliding(stay.into_iter(), Separation::new(tube, &self.rules, &[], 0.0))
    }

    /// Takes out the flights that land before `t`. This is not a change.
    pub(in crate::planner) fn retire_landed(&mut self, t: SimTime) -> Vec<(FlightId, Arc<Flight>)> {
        let landed: Vec<_> = self
            .iter()
            .filter(|(_, flight)| flight.reserved_until(&self.rules) < t)
            .map(|(id, _)| id)
            .collect();
        self.reservations.remove_all(&landed);
        landed.into_iter().filter_map(|id| Some((id, self.retire(id)?))).collect()
    }

    /// Drops a flight that can no longer meet any new one. This is not a change.
    pub fn retire(&mut self, id: FlightId) -> Option<Arc<Flight>> {
        self.reservations.remove(id);
        self.changes.remove(&id);
        self.flights.remove(&id)
    }
}
