//! The flights that a zone is in the way of, and the events for those that cannot keep out.

use rayon::prelude::*;

use super::replan_queue::Debt;
use super::{Dispatcher, Event, Output};
use crate::airspace::Zone;
use crate::flight::Flight;
use crate::geometry::SimTime;
use crate::planner::FlightId;
use crate::verify::{clear_of_zone_at, zone_fault};

/// A zone whose course was given this recently is likely to be corrected again as soon.
const STREAM_GAP_S: f64 = 1.0;

impl Dispatcher {
    /// Queues the flights that would touch a zone from `since` on, and announces those for which it
    /// is too late.
    pub(super) fn note_contacts(&mut self, zone: &Zone, since: SimTime) {
        for (id, debt) in self.debts_to(zone, |_| since) {
            self.replans.owe(id, debt);
        }
    }

    /// The same for a moving zone whose course is corrected. A drone that is getting out of its way
    /// is left to do so, with a new event if that now takes longer. While corrections keep coming, so is one that has plenty of time, since
    /// the zone may well be elsewhere by then.
    pub(super) fn note_new_course(&mut self, zone: &Zone, old: &Zone) {
        let now = self.now;
        let since = |flight: &Flight| match &flight.exemption {
            Some(exemption) if exemption.escapes.contains(zone.id()) => {
                now.max(exemption.escaped_at)
            }
            _ => now,
        };
        let clear_at = |flight, zone| clear_of_zone_at(flight, zone, self.grid(), &self.rules, now);
        let is_kept_longer = |flight| {
            since(flight) > now
                && zone_fault(flight, zone, self.grid(), &self.rules, now)
                    .is_some_and(|(first, _)| first <= since(flight))
                && clear_at(flight, zone) > clear_at(flight, old)
        };
        let kept = self.fleet.iter().filter(|(_, flight)| is_kept_longer(flight));
        let events: Vec<_> = kept.filter_map(|(_, flight)| self.incursion(flight, zone)).collect();
        self.outputs.extend(events);
        let is_streamed = old.motion().is_some_and(|old| now - old.placed_at <= STREAM_GAP_S);
        let latest = now + if is_streamed { STREAM_GAP_S } else { 0.0 };
        for (id, debt) in self.debts_to(zone, since) {
            self.replans.remind(id, debt, now, latest);
        }
    }

    fn debts_to(
        &mut self,
        zone: &Zone,
        since: impl Fn(&Flight) -> SimTime + Sync,
    ) -> Vec<(FlightId, Debt)> {
        let (grid, rules, cut) = (self.map.grid(), &self.rules, self.frozen_until());
        let flights: Vec<_> = self.fleet.iter().collect();
        let contacts = flights.into_par_iter().filter_map(|(id, flight)| {
            let (first, _) = zone_fault(flight, zone, grid, rules, since(flight))?;
            let is_owed = first >= cut || zone_fault(flight, zone, grid, rules, cut).is_some();
            Some((id, flight.clone(), is_owed.then_some(first)))
        });
        let mut debts = Vec::new();
        for (id, flight, contact) in contacts.collect::<Vec<_>>() {
            match contact {
                Some(contact) => debts.push((id, Debt::for_zone(&flight, zone, contact, cut))),
                None => self.outputs.extend(self.incursion(&flight, zone)),
            }
        }
        debts
    }

    pub(super) fn announce_incursions(&mut self, flight: &Flight) {
        let zones = self.airspace.zones().iter();
        let events: Vec<_> = zones.filter_map(|zone| self.incursion(flight, zone)).collect();
        self.outputs.extend(events);
    }

    /// The event for a flight that is in a zone or its margin, or will be. It lasts until the drone
    /// is clear even if that is behind by its slack.
    fn incursion(&self, flight: &Flight, zone: &Zone) -> Option<Output> {
        let last = clear_of_zone_at(flight, zone, self.grid(), &self.rules, self.now)?;
        let last = (last + self.rules.tube(&flight.mission).slack_s).min(zone.end());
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
