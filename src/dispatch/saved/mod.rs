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
use std::mem::take;
use std::sync::Arc;

use drone::{DroneEntry, ReadinessEntry};
use record::MissionEntry;
use replan_queue::ReplanQueueForm;
use serde::{Deserialize, Serialize};
use zone::ZoneEntry;

use super::{Dispatcher, Options, Output, ZoneState};
use crate::airspace::Airspace;
use crate::flight::Rules;
use crate::geometry::SimTime;
use crate::verify::{Strictness, check_additions};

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

impl Dispatcher {
    /// The entries that have changed since the last call, by key; `None` for one that is gone.
    /// After a new run they are that run's alone, and belong in an empty table.
    pub fn take_saved(&mut self) -> Vec<(String, Option<Saved>)> {
        let run = Entry::Run(RunEntry {
            run: self.run,
            now: self.now.0,
            frozen_floor: self.frozen_floor.0,
            next_flight: self.next_flight,
            trapped: self.replans.debts.keys().copied().collect(),
            retry_at: self.now.0,
            replans: Some((&self.replans).into()),
        });
        let mut entries = vec![("run".to_owned(), Some(run))];
        for id in take(&mut self.ledger.unsaved) {
            let entry = self.ledger.get(&id).map(|record| Entry::Mission(Box::new(record.into())));
            entries.push((format!("mission/{id}"), entry));
        }
        for id in take(&mut self.zones.unsaved) {
            entries.push((
                format!("zone/{id}"),
                self.zones.entries.get(&id).map(|entry| Entry::Zone(entry.into())),
            ));
        }
        for name in take(&mut self.drones.unsaved) {
            let entry =
                self.drones.get(&name).map(|drone| Entry::Drone(DroneEntry::new(&name, drone)));
            entries.push((format!("drone/{name}"), entry));
            if let Some(readiness) = self.drones.readiness(&name) {
                let entry = Entry::Readiness(ReadinessEntry::new(&name, readiness));
                entries.push((format!("readiness/{name}"), Some(entry)));
            }
        }
        entries.into_iter().map(|(key, entry)| (key, entry.map(Saved))).collect()
    }

    /// The dispatcher that saved these entries, in any order. `map` must be the one that it had.
    pub fn restore(
        map: Airspace,
        rules: Rules,
        options: Options,
        entries: impl IntoIterator<Item = Saved>,
    ) -> Result<Self, RestoreError> {
        let (mut run, mut records, mut zones) = (None, Vec::new(), Vec::new());
        let (mut drones, mut declared) = (Vec::new(), Vec::new());
        for Saved(entry) in entries {
            match entry {
                Entry::Run(entry) => run = Some(entry),
                Entry::Mission(entry) => records.push(entry),
                Entry::Zone(entry) => zones.push(entry.restore(map.grid())?),
                Entry::Drone(entry) => drones.push(entry.restore(map.grid())?),
                Entry::Readiness(entry) => declared.push(entry.restore()),
            }
        }
        let run = run.ok_or_else(|| RestoreError("the entry `run` is missing".into()))?;
        let mut restored = Self::empty(run.run, SimTime(run.now), map, rules, options);
        restored.frozen_floor = SimTime(run.frozen_floor);
        restored.fleet.advance_to(restored.now);
        restored.next_flight = run.next_flight;
        restored.replans = run
            .replans
            .unwrap_or_else(|| ReplanQueueForm::of_trapped(run.trapped, run.retry_at))
            .restore();

        zones.sort_by_key(|entry| entry.order);
        for entry in zones {
            let id = entry.zone.id().clone();
            match entry.state {
                ZoneState::Pending | ZoneState::Active => {
                    drop(restored.airspace.set_zone(entry.zone.clone()))
                }
                ZoneState::Expired | ZoneState::Cancelled => {
                    restored.zones.ended.push_back(id.clone())
                }
            }
            restored.outputs.push(Output::Zone(entry.zone.clone(), entry.state));
            restored.zones.last_order = entry.order;
            restored.zones.entries.insert(id, entry);
        }
        let records = records.into_iter().map(|entry| entry.restore(&restored.airspace));
        let mut records = records.collect::<Result<Vec<_>, _>>()?;
        records.sort_by_key(|record| (record.end_order, record.flight));
        for record in records {
            let flight = record.revision.as_ref().and_then(|revision| revision.flight.as_ref());
            let (is_open, now) = (!record.status.state.is_final(), restored.now);
            if let Some(flight) =
                flight.filter(|f| is_open || f.reserved_until(&restored.rules) > now)
            {
                restored.fleet.set(record.flight, Some(Arc::clone(flight)));
                if is_open && (flight.trajectory.end() <= now || flight.stalled_until().is_some()) {
                    restored.tracks.expect(record.flight, now);
                }
            }
            restored.outputs.extend(record.revision.clone().map(super::publish::output_of));
            restored.outputs.push(Output::Status(record.status.clone()));
            restored.ledger.insert(record);
        }
        restored.fleet.take_changes();
        let flights: Vec<_> = restored.fleet.iter().map(|(_, flight)| flight.as_ref()).collect();
        let report = check_additions(
            &restored.map.without_zones(),
            &restored.rules,
            &flights,
            &[],
            Strictness::Stored(restored.now),
        );
        if !report.violations.is_empty() || restored.fleet.has_collisions() {
            let fault = report
                .violations
                .first()
                .map_or("two flights are too close".into(), ToString::to_string);
            return Err(RestoreError(format!(
                "it was planned under other rules, or other limits: {fault}"
            )));
        }
        drones.iter().for_each(|(name, drone)| restored.drones.set(name, drone.clone()));
        for (name, readiness) in declared {
            restored.drones.set_readiness(&name, readiness);
        }
        restored.drones.unsaved.clear();
        let names = drones.iter().map(|(name, _)| name).chain(restored.ledger.busy_drones());
        for name in names.cloned().collect::<BTreeSet<_>>() {
            restored.park(&name);
        }
        restored.parking.settle(restored.now);
        Ok(restored)
    }
}
