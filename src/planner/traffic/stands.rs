//! The stands that are reserved, by number and by drone.

use std::collections::BTreeMap;
use std::ops::Index;

use super::reservations::FIRST_STAND;
use crate::flight::Stand;
use crate::planner::FlightId;

#[derive(Debug, Default)]
pub(crate) struct Stands {
    all: BTreeMap<FlightId, Stand>,
    by_drone: BTreeMap<String, Vec<FlightId>>,
    added: u64,
}

impl Stands {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Stand> {
        self.all.values()
    }

    pub(in crate::planner) fn of_drone(&self, name: &str) -> &[FlightId] {
        self.by_drone.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn add(&mut self, stand: Stand) -> FlightId {
        let id = FIRST_STAND + self.added;
        self.added += 1;
        if let Some(name) = &stand.drone {
            self.by_drone.entry(name.clone()).or_default().push(id);
        }
        self.all.insert(id, stand);
        id
    }

    pub(super) fn remove(&mut self, id: FlightId) {
        if let Some(name) = self.all.remove(&id).and_then(|stand| stand.drone)
            && let Some(ids) = self.by_drone.get_mut(&name)
        {
            ids.retain(|&other| other != id);
            if ids.is_empty() {
                self.by_drone.remove(&name);
            }
        }
    }
}

impl Index<FlightId> for Stands {
    type Output = Stand;

    fn index(&self, id: FlightId) -> &Stand {
        &self.all[&id]
    }
}
