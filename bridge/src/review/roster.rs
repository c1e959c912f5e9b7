//! Which mission a report is of, when it names only the drone.

use std::collections::HashMap;
use std::ops::Range;

use crate::judge::Missions;

#[derive(Default)]
pub(super) struct Roster(HashMap<String, Duties>);

#[derive(Default)]
struct Duties {
    missions: Vec<usize>,
    /// The last answer, and the times for which it holds.
    current: Option<(usize, Range<f64>)>,
}

impl Roster {
    /// Notes that a mission is new, or has another plan.
    pub fn note(&mut self, mission: usize, missions: &Missions) {
        let drone = &missions[mission].drone;
        if !drone.is_empty() && !missions[mission].is_refused {
            let duties = self.0.entry(drone.clone()).or_default();
            if !duties.missions.contains(&mission) {
                duties.missions.push(mission);
            }
            duties.current = None;
        }
    }

    /// The last of a drone's missions to take off by `t`, or else the first that will.
    pub fn mission_of(&mut self, drone: &str, t: f64, missions: &Missions) -> Option<usize> {
        let duties = self.0.get_mut(drone)?;
        if duties.current.as_ref().is_none_or(|(_, times)| !times.contains(&t)) {
            let start =
                |mission: usize| missions[mission].ends.map_or(f64::INFINITY, |[start, _]| start.t);
            duties.missions.sort_by(|&a, &b| start(a).total_cmp(&start(b)));
            let at =
                duties.missions.partition_point(|&mission| start(mission) <= t).saturating_sub(1);
            let from = if at == 0 { f64::NEG_INFINITY } else { start(duties.missions[at]) };
            let until = duties.missions.get(at + 1).map_or(f64::INFINITY, |&next| start(next));
            duties.current = Some((duties.missions[at], from..until));
        }
        duties.current.as_ref().map(|(mission, _)| *mission)
    }
}
