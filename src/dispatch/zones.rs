//! Zones that appear, change, start, end and are lifted, and the flights that they affect.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use rayon::prelude::*;

use super::replan_queue::Debt;
use super::{Answer, Dispatcher, Event, Output, Reason, ZoneRequest, ZoneState};
use crate::airspace::{Id, InvalidField, Zone};
use crate::flight::Flight;
use crate::geometry::SimTime;
use crate::verify::{clear_of_zone_at, zone_fault};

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
        let mut since = self.now;
        match replaced {
            // One that only lasts longer gives nothing back, and takes only the time that is new.
            Some(old) if prolongs(&zone, &old, self.now) => since = since.max(old.end()),
            Some(old) => self.replans.open(&old, self.map.grid(), self.now),
            None => {}
        }
        if since.is_finite() {
            self.note_contacts(&zone, since);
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
        self.replans.open(&lifted, self.map.grid(), self.now);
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

    /// Queues the flights that would touch a zone from `since` on, and announces those for which it
    /// is too late.
    fn note_contacts(&mut self, zone: &Zone, since: SimTime) {
        let (grid, rules, cut) = (self.map.grid(), &self.rules, self.frozen_until());
        let flights: Vec<_> = self.fleet.iter().collect();
        let contacts = flights.into_par_iter().filter_map(|(id, flight)| {
            let (first, _) = zone_fault(flight, zone, grid, rules, since)?;
            let is_owed = first >= cut || zone_fault(flight, zone, grid, rules, cut).is_some();
            Some((id, flight.clone(), is_owed.then_some(first)))
        });
        for (id, flight, contact) in contacts.collect::<Vec<_>>() {
            match contact {
                Some(contact) => self.replans.owe(id, Debt::for_zone(&flight, contact, cut)),
                None => self.outputs.extend(self.incursion(&flight, zone)),
            }
        }
    }

    pub(super) fn announce_incursions(&mut self, flight: &Flight) {
        let zones = self.airspace.zones().iter();
        let events: Vec<_> = zones.filter_map(|zone| self.incursion(flight, zone)).collect();
        self.outputs.extend(events);
    }

    /// The event for a flight that is in a zone or its margin, or will be.
    fn incursion(&self, flight: &Flight, zone: &Zone) -> Option<Output> {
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
}

fn prolongs(new: &Zone, old: &Zone, now: SimTime) -> bool {
    new.shape() == old.shape()
        && new.start().max(now) == old.start().max(now)
        && new.end() >= old.end()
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
