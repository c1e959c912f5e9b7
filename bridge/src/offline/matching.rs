//! Which mission each trajectory of a file is for.

use std::collections::{HashMap, HashSet};

use dtapp::flight::{Flight, Mission};

use super::plan_file::Entry;
use crate::wire::clipped;

/// The file's entries matched with the scenario's missions, and what does not match.
#[derive(Default)]
pub struct Matching {
    pub flights: Vec<Flight>,
    pub malformed: Vec<String>,
    pub unplanned: Vec<String>,
    pub unknown: Vec<String>,
    pub duplicate: Vec<String>,
}

impl Matching {
    pub fn new(missions: &[Mission], entries: Vec<Entry>) -> Self {
        let by_id: HashMap<_, _> = missions.iter().map(|m| (m.id.as_str(), m)).collect();
        let (mut matching, mut seen) = (Self::default(), HashSet::new());
        for entry in entries {
            let Some(&mission) = by_id.get(entry.mission.as_str()) else {
                let name = clipped(format_args!("{:?}", entry.mission));
                matching.unknown.push(format!("{name} is not among the missions"));
                continue;
            };
            let id = &mission.id;
            if !seen.insert(id) {
                matching.duplicate.push(format!("{id} has another trajectory, left unchecked"));
                continue;
            }
            match entry.trajectory() {
                Some(Ok(trajectory)) => {
                    matching.flights.push(Flight::new(mission.clone(), trajectory))
                }
                Some(Err(cause)) => matching.malformed.push(format!("{id}: {cause}")),
                None => matching.unplanned.push(format!("{id} has no waypoints")),
            }
        }
        let absent = missions.iter().filter(|mission| !seen.contains(&mission.id));
        matching
            .unplanned
            .extend(absent.map(|mission| format!("{} has no trajectory", mission.id)));
        matching
    }
}
