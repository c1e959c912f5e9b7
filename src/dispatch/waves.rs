//! Works off the replan queue a few flights at a time, so that the drones with least time hear
//! first and other inputs need not wait for the rest.

use super::planning::Cause;
use super::replan_queue::{FreedAir, WAVE};
use super::{Dispatcher, Event, Output, Step};
use crate::flight::Flight;
use crate::geometry::SimTime;
use crate::planner::{FlightId, WORTHWHILE_SAVING_S};
use crate::verify::zone_fault;

impl Dispatcher {
    /// Whether [`Dispatcher::next_wave`] has anything to do.
    pub fn has_waves(&self) -> bool {
        self.replans.has_wave(self.now)
    }

    /// Does the most urgent part of the replanning that [`Dispatcher::begin`] has left. Until its
    /// wave, a flight stays as it was published, and others keep clear of it. The state can be
    /// saved, and more inputs taken, between any two waves.
    pub fn next_wave(&mut self) -> Step {
        self.run_wave();
        self.finish_step(Vec::new())
    }

    /// Puts the next wave off as if it had found nothing, with an `internal_error` event. This is
    /// for a dispatcher that was restored after a panic in that wave.
    pub fn skip_wave(&mut self) -> Step {
        let detail = "the planner failed on some flights, which stay as they were";
        self.outputs.push(Output::Event(Event::new("internal_error", detail)));
        let wave = self.replans.next_wave(self.now);
        if wave.is_empty() {
            self.replans.freed = None;
        }
        for id in wave {
            self.replans.put_off(id, self.now);
            self.announce_debt(id);
        }
        self.finish_step(Vec::new())
    }

    pub(super) fn run_all_waves(&mut self) {
        while self.has_waves() {
            self.run_wave();
        }
    }

    fn run_wave(&mut self) {
        let wave = self.replans.next_wave(self.now);
        if !wave.is_empty() {
            self.pay_debts(&wave);
        } else if let Some(freed) = self.replans.freed.take() {
            self.offer(freed);
        }
        self.wind_up();
    }

    fn pay_debts(&mut self, wave: &[FlightId]) {
        let (mut in_a_zone, mut cancelled, cut) = (Vec::new(), Vec::new(), self.frozen_until());
        for &id in wave {
            match self.fleet.get(id).filter(|flight| flight.trajectory.end() > cut) {
                Some(flight) if self.meets_a_zone(flight, cut) => in_a_zone.push(id),
                Some(flight) if self.owes_cancellation(flight) => cancelled.push(id),
                _ => {
                    self.announce_debt(id);
                    self.replans.debts.remove(&id);
                }
            }
        }
        self.revise(in_a_zone, Cause::Zone);
        self.revise(cancelled, Cause::Cancelled);
        wave.iter().for_each(|&id| self.announce_debt(id));
    }

    pub(super) fn owes_cancellation(&self, flight: &Flight) -> bool {
        flight.ending.delivers()
            && self.ledger.get(&flight.mission.id).is_some_and(|record| record.is_cancelled)
    }

    fn meets_a_zone(&self, flight: &Flight, since: SimTime) -> bool {
        let mut zones = self.airspace.zones().iter();
        zones.any(|zone| zone_fault(flight, zone, self.grid(), &self.rules, since).is_some())
    }

    /// Tells of the flights that are in a zone by `t`, though their wave has not come.
    pub(super) fn announce_debts_due_by(&mut self, t: SimTime) {
        let due = self.replans.debts.iter().filter(|(_, debt)| debt.contact <= t);
        for id in due.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.announce_debt(id);
        }
    }

    /// Tells, once, of the zones that a flight will be in unless it gets the revision it is owed.
    fn announce_debt(&mut self, id: FlightId) {
        if let Some(debt) = self.replans.debts.get_mut(&id)
            && !std::mem::replace(&mut debt.is_announced, true)
            && debt.contact.is_finite()
            && let Some(flight) = self.fleet.get(id).cloned()
        {
            self.announce_incursions(&flight);
        }
    }

    /// Uses the air that zones have given back: first for the missions that they cut short or held,
    /// and then for better routes.
    fn offer(&mut self, mut freed: FreedAir) {
        if std::mem::take(&mut freed.is_new) {
            self.resume_where(Cause::ZoneLifted, |_| true);
            self.release_held();
            self.replans.freed = Some(freed);
            return;
        }
        let cut = self.frozen_until();
        let may_gain = |id: &FlightId| {
            self.fleet.get(*id).is_some_and(|flight| {
                cut.max(freed.span.0) < flight.trajectory.end().min(freed.span.1)
                    && !self.replans.debts.contains_key(id)
                    && flight.flowtime_s() - flight.mission.lone_time_s(self.grid())
                        >= WORTHWHILE_SAVING_S
            })
        };
        let flights = std::iter::from_fn(|| freed.flights.pop_first());
        let wave: Vec<_> = flights.filter(may_gain).take(WAVE).collect();
        if wave.is_empty() {
            return;
        }
        // The gain must come from the freed air, not from traffic that has since changed.
        let gains = |before: &Flight, after: &Flight| {
            after.ending == before.ending
                && (before.is_late() || !after.is_late())
                && after.trajectory.end() + WORTHWHILE_SAVING_S <= before.trajectory.end()
                && freed.is_used_by(&after.trajectory, cut)
        };
        self.solve(|solver| solver.reroute_where(&wave, gains));
        self.publish_changes(Cause::ZoneLifted, &wave);
        self.replans.freed = Some(freed);
    }
}
