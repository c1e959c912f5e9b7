//! The flights that a zone is in the way of, and the events for those that cannot keep out.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Debt;
use crate::airspace::{Airspace, Zone};
use crate::dispatch::Event;
use crate::flight::{Flight, Rules};
use crate::geometry::SimTime;
use crate::planner::{Fleet, FlightId, is_on_ground};
use crate::verify::{clear_of_zone_at, zone_fault};

#[derive(Clone, Copy)]
pub(crate) struct Contacts<'a> {
    pub fleet: &'a Fleet,
    pub airspace: &'a Airspace,
    pub rules: &'a Rules,
    pub now: SimTime,
    pub frozen_until: SimTime,
}

impl Contacts<'_> {
    /// When a flight first touches a zone, from `since` on.
    fn first_contact(&self, flight: &Flight, zone: &Zone, since: SimTime) -> Option<SimTime> {
        zone_fault(flight, zone, self.airspace.grid(), self.rules, since).map(|(first, _)| first)
    }

    fn clear_at(&self, flight: &Flight, zone: &Zone) -> Option<SimTime> {
        clear_of_zone_at(flight, zone, self.airspace.grid(), self.rules, self.now)
    }

    pub fn meets_a_zone(&self, flight: &Flight) -> bool {
        let mut zones = self.airspace.zones().iter();
        zones.any(|zone| self.first_contact(flight, zone, self.frozen_until).is_some())
    }

    /// Of the flights that would touch a zone from `since` on, the debts of those that a revision can
    /// help, and the events for those for which it is too late.
    pub fn debts_to(
        &self,
        zone: &Zone,
        since: impl Fn(&Flight) -> SimTime + Sync,
    ) -> (Vec<(FlightId, Debt)>, Vec<Event>) {
        let (flights, cut): (Vec<_>, _) = (self.fleet.iter().collect(), self.frozen_until);
        let contacts = flights.into_par_iter().filter_map(|(id, flight)| {
            let first = self.first_contact(flight, zone, since(flight))?;
            let is_owed = first >= cut || self.first_contact(flight, zone, cut).is_some();
            Some((id, flight, is_owed.then_some(first)))
        });
        let (mut debts, mut events) = (Vec::new(), Vec::new());
        for (id, flight, contact) in contacts.collect::<Vec<_>>() {
            match contact {
                Some(contact) => debts.push((id, Debt::for_zone(flight, zone, contact, cut))),
                None => events.extend(self.incursion(flight, zone)),
            }
        }
        (debts, events)
    }

    /// When a flight that is getting out of a zone's way will be out, or else now.
    pub fn escaped_at(&self, flight: &Flight, zone: &Zone) -> SimTime {
        match &flight.exemption {
            Some(exemption) if exemption.escapes.contains(zone.id()) => {
                self.now.max(exemption.escaped_at)
            }
            _ => self.now,
        }
    }

    /// The events for the flights whose escape from a moving zone takes longer on its new course.
    pub fn longer_escapes(&self, zone: &Zone, old: &Zone) -> Vec<Event> {
        let takes_longer = |flight: &&Flight| {
            let escaped_at = self.escaped_at(flight, zone);
            escaped_at > self.now
                && self.first_contact(flight, zone, self.now).is_some_and(|t| t <= escaped_at)
                && self.clear_at(flight, zone) > self.clear_at(flight, old)
        };
        let flights = self.fleet.iter().map(|(_, flight)| flight.as_ref()).filter(takes_longer);
        flights.filter_map(|flight| self.incursion(flight, zone)).collect()
    }

    pub fn incursions(&self, flight: &Flight) -> Vec<Event> {
        self.airspace.zones().iter().filter_map(|zone| self.incursion(flight, zone)).collect()
    }

    /// The event for a flight that is in a zone or its margin, or will be. It lasts until the drone
    /// is clear even if that is behind by its slack.
    fn incursion(&self, flight: &Flight, zone: &Zone) -> Option<Event> {
        let slack_s = self.rules.tube(&flight.mission).slack_s;
        let last = (self.clear_at(flight, zone)? + slack_s).min(zone.end());
        let (mission, zone) = (flight.mission.id.clone(), zone.id().clone());
        let detail = format!("mission {mission} cannot keep clear of zone {zone} until {last}");
        let event = Event::new("incursion", detail);
        Some(Event { mission: Some(mission), zone: Some(zone), until: Some(last), ..event })
    }

    /// A warning for each drone that hovers between missions where a zone is to close. No flight is
    /// there to take it out.
    pub fn hovering_in(&self, zone: &Zone) -> Vec<Event> {
        let (grid, id) = (self.airspace.grid(), zone.id());
        let caught = self.fleet.stands().iter().filter(|stand| {
            stand.from.max(zone.start()) < stand.until.min(zone.end())
                && zone.contains(grid.voxel_at(stand.place))
                && !is_on_ground(grid, stand.place, stand.radius_m)
        });
        let names: BTreeSet<_> = caught.filter_map(|stand| stand.drone.as_ref()).collect();
        let warning = |name| {
            let detail = format!("drone {name:?} hovers between its missions inside zone {id}");
            Event { zone: Some(id.clone()), ..Event::new("warning", detail) }
        };
        names.into_iter().map(warning).collect()
    }
}
