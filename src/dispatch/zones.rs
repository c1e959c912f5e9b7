//! Zones that appear, change, start, end and are lifted, and the flights that they affect.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::planning::Cause;
use super::{Answer, Dispatcher, Event, Output, Reason, ZoneRequest, ZoneState};
use crate::airspace::{Id, InvalidField, Zone};
use crate::flight::Flight;
use crate::geometry::SimTime;
use crate::planner::WORTHWHILE_SAVING_S;
use crate::verify::{clear_of_zone_at, zone_contact, zone_fault};

#[derive(Debug)]
pub(super) struct Entry {
    pub zone: Arc<Zone>,
    /// The start as it was asked for, which may be earlier than the zone's.
    pub asked_start: SimTime,
    pub state: ZoneState,
    /// Rises with each zone that is entered, and again when it ends.
    pub order: u64,
}

/// The record of each zone of a run.
#[derive(Debug, Default)]
pub(super) struct ZoneBook {
    pub entries: BTreeMap<Id, Entry>,
    /// The zones that have ended, oldest first.
    pub ended: VecDeque<Id>,
    pub last_order: u64,
    /// The zones whose entries have changed since they were last saved.
    pub unsaved: BTreeSet<Id>,
}

impl Dispatcher {
    pub(super) fn set_zone(&mut self, request: ZoneRequest) -> Answer {
        let ZoneRequest { id, shape, start, end } = request;
        if let Some(Entry { zone, asked_start, state, .. }) = self.zones.entries.get(&id)
            && (zone.shape(), *asked_start, zone.end()) == (&shape, start, end)
            && *state != ZoneState::Cancelled
        {
            return Answer::noted(Reason::new(
                "retry",
                format!("zone {id} is already {}", state.as_str()),
            ));
        }
        if self.airspace.zones().len() >= Self::MAX_OPEN_ZONES && self.airspace.zone(&id).is_none()
        {
            let detail = format!("zone {id}: {} zones are open already", Self::MAX_OPEN_ZONES);
            return Answer::refused(Reason::new("overload", detail));
        }
        // What has been flown is not judged by a zone that came later.
        let effective_start = start.max(self.now.min(end));
        let made = InvalidField::check_time("start", start).and_then(|()| {
            Zone::new(id.clone(), shape, effective_start, end, self.airspace.grid())
        });
        let zone = match made {
            Ok(zone) => Arc::new(zone),
            Err(invalid) => {
                return Answer::refused(Reason::bad_input(format!("zone {id}: {invalid}")));
            }
        };

        let replaced = self.enter_zone(zone.clone(), Some(start));
        self.clear_zone(&zone);
        if let Some(replaced) = replaced {
            self.use_lifted_zone(&replaced);
        }
        if zone.voxels().next().is_some() {
            return Answer::OK;
        }
        let detail = format!("zone {id} covers no voxel of the map");
        self.outputs
            .push(Output::Event(Event { zone: Some(id), ..Event::new("warning", &detail) }));
        Answer::noted(Reason::new("off_map", detail))
    }

    pub(super) fn cancel_zone(&mut self, id: &Id) -> Answer {
        let Some(entry) = self.zones.entries.get(id) else {
            return Answer::refused(Reason::new(
                "unknown_id",
                format!("there is no zone with `id` {id}"),
            ));
        };
        let Some(lifted) = self.airspace.remove_zone(id) else {
            return Answer::noted(Reason::new(
                "retry",
                format!("zone {id} is already {}", entry.state.as_str()),
            ));
        };
        self.set_zone_state(id, ZoneState::Cancelled);
        self.use_lifted_zone(&lifted);
        Answer::OK
    }

    /// Records and publishes a zone, and returns the open one that it replaces.
    pub(super) fn enter_zone(
        &mut self,
        zone: Arc<Zone>,
        asked_start: Option<SimTime>,
    ) -> Option<Arc<Zone>> {
        let (id, state) = (zone.id().clone(), state_at(&zone, self.now));
        let replaced = self.airspace.set_zone(zone.clone());
        self.zones.last_order += 1;
        self.zones.ended.retain(|ended| *ended != id);
        self.zones.entries.insert(
            id.clone(),
            Entry {
                asked_start: asked_start.unwrap_or(zone.start()),
                zone,
                state,
                order: self.zones.last_order,
            },
        );
        self.set_zone_state(&id, state);
        replaced
    }

    pub(super) fn advance_zones(&mut self) {
        for zone in self.airspace.zones().to_vec() {
            let state = state_at(&zone, self.now);
            if self.zones.entries[zone.id()].state != state {
                self.set_zone_state(zone.id(), state);
            }
        }
    }

    fn set_zone_state(&mut self, id: &Id, state: ZoneState) {
        let entry = self.zones.entries.get_mut(id).expect("only recorded zones change state");
        entry.state = state;
        self.zones.unsaved.insert(id.clone());
        self.outputs.push(Output::Zone(entry.zone.clone(), state));
        if matches!(state, ZoneState::Expired | ZoneState::Cancelled) {
            self.zones.last_order += 1;
            entry.order = self.zones.last_order;
            entry.zone = Arc::new(entry.zone.without_depths());
            self.airspace.remove_zone(id);
            self.zones.ended.push_back(id.clone());
        }
        let excess = self.zones.ended.len().saturating_sub(Self::REMEMBERED_ZONES);
        for forgotten in self.zones.ended.drain(..excess) {
            self.zones.entries.remove(&forgotten);
            self.zones.unsaved.insert(forgotten.clone());
            self.outputs.push(Output::ForgetZone(forgotten));
        }
    }

    /// Replans the flights that would touch a new zone, and announces those that still will.
    fn clear_zone(&mut self, zone: &Zone) {
        let (grid, cut) = (self.airspace.grid(), self.frozen_until());
        let (mut affected, mut too_close) = (Vec::new(), Vec::new());
        for (id, flight) in self.fleet.iter() {
            if zone_fault(flight, zone, grid, &self.rules, cut).is_some() {
                affected.push(id);
            } else if zone_fault(flight, zone, grid, &self.rules, self.now).is_some() {
                too_close.push(id);
            }
        }
        too_close.extend(&affected);
        let revised = self.revise(affected, Cause::Zone);
        for id in too_close.into_iter().filter(|id| !revised.contains(id)) {
            let event = self.fleet.get(id).and_then(|flight| self.incursion(flight, zone));
            self.outputs.extend(event);
        }
    }

    /// The event for a flight that is in a zone or its margin, or will be.
    pub(super) fn incursion(&self, flight: &Flight, zone: &Zone) -> Option<Output> {
        let last = clear_of_zone_at(flight, zone, self.grid(), &self.rules, self.now)?;
        let (mission, zone) = (flight.mission.id.clone(), zone.id().clone());
        let detail = format!("mission {mission} cannot keep clear of zone {zone} until {last}");
        let event = Event::new("incursion", detail);
        Some(Output::Event(Event {
            mission: Some(mission),
            zone: Some(zone),
            until: Some(last),
            ..event
        }))
    }

    /// Gives better routes to the flights that a zone delayed, now that it is gone or changed.
    fn use_lifted_zone(&mut self, lifted: &Zone) {
        self.resume_where(Cause::ZoneLifted, |_| true);
        let (airspace, rules, cut) =
            (self.airspace.clone(), self.rules.clone(), self.frozen_until());
        let grid = airspace.grid();
        let (low, high) = lifted.bounds();
        let may_gain = |flight: &Flight| {
            let corners = [
                flight.mission.hub,
                flight.mission.destination,
                flight.trajectory.position_at(cut),
            ];
            let corners = corners.map(|corner| grid.voxel_at(corner).to_array());
            let is_in_the_way = (0..2).all(|axis| {
                corners.iter().any(|c| c[axis] >= low.to_array()[axis])
                    && corners.iter().any(|c| c[axis] <= high.to_array()[axis])
            });
            is_in_the_way
                && flight.flowtime_s() - flight.mission.lone_time_s(grid) >= WORTHWHILE_SAVING_S
        };
        let open = self
            .fleet
            .iter()
            .filter(|(id, flight)| flight.trajectory.end() > cut && !self.trapped.contains(id));
        let candidates: Vec<_> =
            open.filter(|(_, flight)| may_gain(flight)).map(|(id, _)| id).collect();
        // The gain must come from the lifted zone, not from traffic that has since changed.
        let gains = |before: &Flight, after: &Flight| {
            after.ending == before.ending
                && (before.is_late() || !after.is_late())
                && after.trajectory.end() + WORTHWHILE_SAVING_S <= before.trajectory.end()
                && zone_contact(after, lifted, grid, &rules, cut).is_some()
        };
        self.solve(|solver| solver.reroute_where(&candidates, gains));
        self.publish_changes(Cause::ZoneLifted, &candidates);
        self.release_held();
    }
}

fn state_at(zone: &Zone, t: SimTime) -> ZoneState {
    if t < zone.start() {
        ZoneState::Pending
    } else if t <= zone.end() {
        ZoneState::Active
    } else {
        ZoneState::Expired
    }
}
