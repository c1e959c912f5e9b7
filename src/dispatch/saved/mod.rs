//! The dispatcher's state as entries that a store can keep, and the way back from them. The stored
//! forms are spelled out apart from the live types, so that a change to those cannot change them
//! by accident.

mod drone;
mod flight;
mod record;
mod replan_queue;
mod tube;
mod values;
mod zone;

use std::collections::BTreeSet;
use std::sync::Arc;

use drone::{DroneEntry, ReadinessEntry};
use record::MissionEntry;
use replan_queue::ReplanQueueForm;
use serde::{Deserialize, Serialize};
use zone::ZoneEntry;

use super::planning::park;
use super::run::Run;
use super::{Options, Output};
use crate::airspace::Airspace;
use crate::flight::Rules;
use crate::geometry::SimTime;
use crate::planner::FlightId;

/// One entry of a dispatcher's state. Later versions of this crate read what earlier ones wrote
/// as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Saved(Entry);

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Entry {
    Run(RunEntry),
    Mission(Box<MissionEntry>),
    Zone(ZoneEntry),
    Drone(DroneEntry),
    Readiness(ReadinessEntry),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RunEntry {
    run: u64,
    now: f64,
    frozen_floor: f64,
    next_flight: u64,
    /// These two are all that the first release knows of the replan queue.
    trapped: Vec<u64>,
    retry_at: f64,
    #[serde(default)]
    replans: Option<ReplanQueueForm>,
}

/// Why entries do not make a dispatcher.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the saved state cannot be used: {0}")]
pub struct RestoreError(String);

/// The entries that have changed since the last call.
pub(super) fn take_changes(run: &mut Run) -> Vec<(String, Option<Saved>)> {
    let own = Entry::Run(RunEntry {
        run: run.number,
        now: run.now().0,
        frozen_floor: run.clock.frozen_floor().0,
        next_flight: run.fleet.next_number(),
        trapped: run.replans.debts().map(|(id, _)| id).collect(),
        retry_at: run.now().0,
        replans: Some((&run.replans).into()),
    });
    let mut entries = vec![("run".to_owned(), Some(own))];
    for id in run.ledger.take_unsaved() {
        let entry = run.ledger.get(&id).map(|record| Entry::Mission(Box::new(record.into())));
        entries.push((format!("mission/{id}"), entry));
    }
    for id in run.zones.take_unsaved() {
        let entry = run.zones.get(&id).map(|record| Entry::Zone(record.into()));
        entries.push((format!("zone/{id}"), entry));
    }
    for name in run.drones.take_unsaved() {
        let entry = run.drones.get(&name).map(|drone| Entry::Drone(DroneEntry::new(&name, drone)));
        entries.push((format!("drone/{name}"), entry));
        if let Some(readiness) = run.drones.readiness(&name) {
            let entry = Entry::Readiness(ReadinessEntry::new(&name, readiness));
            entries.push((format!("readiness/{name}"), Some(entry)));
        }
    }
    entries.into_iter().map(|(key, entry)| (key, entry.map(Saved))).collect()
}

/// The run that saved these entries, with its whole state in its outbox.
pub(super) fn restore(
    map: Airspace,
    rules: Rules,
    options: Options,
    entries: impl IntoIterator<Item = Saved>,
) -> Result<Run, RestoreError> {
    let (mut own, mut missions, mut zones) = (None, Vec::new(), Vec::new());
    let (mut drones, mut declared) = (Vec::new(), Vec::new());
    for Saved(entry) in entries {
        match entry {
            Entry::Run(entry) => own = Some(entry),
            Entry::Mission(entry) => missions.push(*entry),
            Entry::Zone(entry) => zones.push(entry.restore(map.grid())?),
            Entry::Drone(entry) => drones.push(entry.restore(map.grid())?),
            Entry::Readiness(entry) => declared.push(entry.restore()),
        }
    }
    let own = own.ok_or_else(|| RestoreError("the entry `run` is missing".into()))?;
    let mut run = Run::empty(own.run, SimTime(own.now), map, rules, options);
    run.clock.restore_frozen_floor(SimTime(own.frozen_floor));
    run.replans = (own.replans)
        .unwrap_or_else(|| ReplanQueueForm::of_trapped(own.trapped, own.retry_at))
        .restore();

    zones.sort_by_key(|record| record.order);
    for record in zones {
        run.outbox.push(Output::Zone(record.zone.clone(), record.state));
        run.zones.restore(record);
    }
    restore_missions(&mut run, missions, own.next_flight)?;

    drones.iter().for_each(|(name, drone)| run.drones.set(name, drone.clone()));
    declared.into_iter().for_each(|(name, readiness)| run.drones.set_readiness(&name, readiness));
    run.drones.take_unsaved();
    let names = drones.iter().map(|(name, _)| name).chain(run.ledger.busy_drones());
    for name in names.cloned().collect::<BTreeSet<_>>() {
        park(&mut run, &name);
    }
    run.parking.drop_news(run.clock.now());
    Ok(run)
}

fn restore_missions(
    run: &mut Run,
    entries: Vec<MissionEntry>,
    next_flight: FlightId,
) -> Result<(), RestoreError> {
    let records = entries.into_iter().map(|entry| entry.restore(run.zones.airspace()));
    let mut records = records.collect::<Result<Vec<_>, _>>()?;
    records.sort_by_key(|record| (record.end_order, record.flight));
    let (mut flights, now) = (Vec::new(), run.now());
    for record in records {
        let flight = record.revision.as_ref().and_then(|revision| revision.flight.as_ref());
        let is_open = !record.status.state.is_final();
        if let Some(flight) = flight.filter(|f| is_open || f.reserved_until(&run.rules) > now) {
            flights.push((record.flight, Arc::clone(flight)));
            if is_open && (flight.trajectory.end() <= now || flight.stalled_until().is_some()) {
                run.tracks.expect(record.flight, now);
            }
        }
        record.revision.iter().for_each(|revision| run.outbox.push_revision(revision.clone()));
        run.outbox.push(Output::Status(record.status.clone()));
        run.ledger.insert(record);
    }
    run.fleet.restore((flights, next_flight), run.zones.map(), now).map_err(|fault| {
        RestoreError(format!("it was planned under other rules, or other limits: {fault}"))
    })
}
