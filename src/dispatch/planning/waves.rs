//! Works off the replan queue a few flights at a time, so that the drones with least time hear
//! first and other inputs need not wait for the rest.

use super::cause::Cause;
use super::publish::{owes_cancellation, publish_changes};
use super::resume::resume_where;
use super::solve::{revise, solve};
use super::turns::release_held;
use super::wind_up;
use crate::dispatch::Event;
use crate::dispatch::run::Run;
use crate::dispatch::state::{FreedAir, WAVE};
use crate::flight::Flight;
use crate::geometry::SimTime;
use crate::planner::{FlightId, WORTHWHILE_SAVING_S};

/// Puts the next wave off as if it had found nothing.
pub(crate) fn skip_wave(run: &mut Run) {
    let detail = "the planner failed on some flights, which stay as they were";
    run.outbox.announce([Event::new("internal_error", detail)]);
    let wave = run.replans.next_wave(run.now());
    if wave.is_empty() {
        run.replans.take_freed();
    }
    for id in wave {
        run.replans.put_off(id, run.now());
        announce_debt(run, id);
    }
}

pub(crate) fn run_all_waves(run: &mut Run) {
    while run.replans.has_wave(run.now()) {
        run_wave(run);
    }
}

pub(crate) fn run_wave(run: &mut Run) {
    let wave = run.replans.next_wave(run.now());
    if !wave.is_empty() {
        pay_debts(run, &wave);
    } else if let Some(freed) = run.replans.take_freed() {
        offer(run, freed);
    }
    wind_up(run);
}

fn pay_debts(run: &mut Run, wave: &[FlightId]) {
    let (mut in_a_zone, mut cancelled, cut) = (Vec::new(), Vec::new(), run.clock.frozen_until());
    for &id in wave {
        match run.fleet.get(id).filter(|flight| flight.trajectory.end() > cut) {
            Some(flight) if run.contacts().meets_a_zone(flight) => in_a_zone.push(id),
            Some(flight) if owes_cancellation(run, flight) => cancelled.push(id),
            _ => {
                announce_debt(run, id);
                run.replans.forget(id);
            }
        }
    }
    revise(run, in_a_zone, Cause::Zone);
    revise(run, cancelled, Cause::Cancelled);
    wave.iter().for_each(|&id| announce_debt(run, id));
}

/// Tells of the flights that are in a zone by `t`, though their wave has not come.
pub(crate) fn announce_debts_due_by(run: &mut Run, t: SimTime) {
    let due = run.replans.debts().filter(|(_, debt)| debt.contact <= t);
    for id in due.map(|(id, _)| id).collect::<Vec<_>>() {
        announce_debt(run, id);
    }
}

/// Tells, once, of the zones that a flight will be in unless it gets the revision it is owed.
fn announce_debt(run: &mut Run, id: FlightId) {
    if run.replans.take_announcement(id)
        && let Some(flight) = run.fleet.get(id)
    {
        run.outbox.announce(run.contacts().incursions(flight));
    }
}

/// Uses the air that zones have given back: first for the missions that they cut short or held,
/// and then for better routes.
fn offer(run: &mut Run, mut freed: FreedAir) {
    if std::mem::take(&mut freed.is_new) {
        resume_where(run, Cause::ZoneLifted, |_| true);
        release_held(run);
        run.replans.put_back(freed);
        return;
    }
    let cut = run.clock.frozen_until();
    let may_gain = |id: &FlightId| {
        run.fleet.get(*id).is_some_and(|flight| {
            cut.max(freed.span.0) < flight.trajectory.end().min(freed.span.1)
                && !run.replans.owes(*id)
                && flight.flowtime_s() - flight.mission.lone_time_s(run.grid())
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
    solve(run, |solver| solver.reroute_where(&wave, gains));
    publish_changes(run, Cause::ZoneLifted, &wave);
    run.replans.put_back(freed);
}
