//! Zones that appear, change, start, end and are lifted, and the replanning that each calls for.

use crate::airspace::{Id, Zone};
use crate::dispatch::run::Run;
use crate::dispatch::state::ZoneDraft;
use crate::dispatch::{Answer, Event, Reason, ZoneRequest, ZoneState};
use crate::geometry::SimTime;

/// A zone whose course was given this recently is likely to be corrected again as soon.
const STREAM_GAP_S: f64 = 1.0;

pub(super) fn set_zone(run: &mut Run, request: ZoneRequest) -> Answer {
    let id = request.id.clone();
    if let Some(record) = run.zones.get(&id)
        && record.is_asked_for_by(&request)
        && record.state != ZoneState::Cancelled
    {
        return retry(&id, record.state);
    }
    if let Some(most) = run.zones.overload(&id) {
        let detail = format!("zone {id}: {most} zones are open already");
        return Answer::refused(Reason::new("overload", detail));
    }
    let draft = match run.zones.draft(request, run.now()) {
        Ok(draft) => draft,
        Err(invalid) => return Answer::refused(Reason::bad_input(format!("zone {id}: {invalid}"))),
    };
    let zone = &draft.zone;
    let detail = match (zone.options().keep_in, zone.motion()) {
        (_, Some(_)) => None,
        (false, None) => zone.voxel_set().is_empty().then_some("covers no voxel of the map"),
        (true, None) => zone.voxel_set().is_full().then_some("leaves no voxel of the map open"),
    };
    put_zone(run, draft);
    let Some(detail) = detail.map(|detail| format!("zone {id} {detail}")) else {
        return Answer::OK;
    };
    run.outbox.announce([Event { zone: Some(id), ..Event::new("warning", &detail) }]);
    Answer::noted(Reason::new("off_map", detail))
}

pub(super) fn cancel_zone(run: &mut Run, id: &Id) -> Answer {
    let Some(state) = run.zones.get(id).map(|record| record.state) else {
        let detail = format!("there is no zone with `id` {id}");
        return Answer::refused(Reason::new("unknown_id", detail));
    };
    let Some(lifted) = run.zones.cancel(id, &mut run.outbox) else { return retry(id, state) };
    free_air_of(run, &lifted);
    Answer::OK
}

fn retry(id: &Id, state: ZoneState) -> Answer {
    Answer::noted(Reason::new("retry", format!("zone {id} is already {}", state.as_str())))
}

pub(super) fn advance_zones(run: &mut Run) {
    for zone in run.zones.airspace().zones().to_vec() {
        if let Some(halted) = run.zones.advance(&zone, run.clock.now(), &mut run.outbox) {
            put_zone(run, halted);
        }
    }
}

/// Enters a zone, and queues the replanning that it calls for.
fn put_zone(run: &mut Run, draft: ZoneDraft) {
    let (zone, now) = (draft.zone.clone(), run.now());
    match run.zones.enter(draft, now, &mut run.outbox) {
        // One that only lasts longer gives nothing back, and takes only the time that is new.
        Some(old) if prolongs(&zone, &old, now) => {
            if !old.is_lasting() {
                note_contacts(run, &zone, now.max(old.end()));
            }
        }
        Some(old) if old.motion().is_some() && zone.motion().is_some() => {
            note_new_course(run, &zone, &old);
        }
        replaced => {
            if replaced.is_none() && zone.motion().is_none() {
                run.outbox.announce(run.contacts().hovering_in(&zone));
            }
            replaced.iter().for_each(|old| free_air_of(run, old));
            note_contacts(run, &zone, now);
        }
    }
}

fn prolongs(new: &Zone, old: &Zone, now: SimTime) -> bool {
    (new.shape(), new.options()) == (old.shape(), old.options())
        && new.start().max(now) == old.start().max(now)
        && new.end() >= old.end()
}

/// Queues the flights that would touch a zone from `since` on, and announces those for which it is
/// too late.
fn note_contacts(run: &mut Run, zone: &Zone, since: SimTime) {
    let (debts, too_late) = run.contacts().debts_to(zone, |_| since);
    run.outbox.announce(too_late);
    for (id, debt) in debts {
        run.replans.owe(id, debt);
    }
}

/// The same for a moving zone whose course is corrected. A drone that is getting out of its way is
/// left to do so, with a new event if that now takes longer. While corrections keep coming, so is one
/// that has plenty of time, since the zone may well be elsewhere by then.
fn note_new_course(run: &mut Run, zone: &Zone, old: &Zone) {
    let (contacts, now) = (run.contacts(), run.now());
    let longer = contacts.longer_escapes(zone, old);
    let (debts, too_late) = contacts.debts_to(zone, |flight| contacts.escaped_at(flight, zone));
    run.outbox.announce(longer.into_iter().chain(too_late));
    let is_streamed = old.motion().is_some_and(|old| now - old.placed_at <= STREAM_GAP_S);
    let latest = now + if is_streamed { STREAM_GAP_S } else { 0.0 };
    for (id, debt) in debts {
        run.replans.remind(id, debt, now, latest);
    }
}

fn free_air_of(run: &mut Run, gone: &Zone) {
    let (grid, now) = (run.zones.map().grid(), run.now());
    let hindered = run.fleet.iter().filter(|(_, flight)| flight.zones_met.contains(gone.id()));
    let swept = gone.shadow(now, SimTime::NEVER, grid);
    run.replans.open(swept.as_ref().unwrap_or(gone), hindered.map(|(id, _)| id), grid, now);
}
