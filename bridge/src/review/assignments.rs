//! Which mission a named drone is on at a time, so that its reports make one track.

use std::collections::HashMap;
use std::ops::Range;

use crate::judge::Missions;

#[derive(Default)]
pub(super) struct Assignments(HashMap<String, DroneMissions>);

#[derive(Default)]
struct DroneMissions {
    missions: Vec<usize>,
    /// The last answer, and the times for which it holds.
    current: Option<(usize, Range<f64>)>,
    /// The same, but it outlasts a revision.
    last_answer: Option<usize>,
}

impl Assignments {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Notes that a mission is new, or has another plan.
    pub fn note(&mut self, mission: usize, missions: &Missions) {
        let drone = &missions[mission].drone;
        if !drone.is_empty() && !missions[mission].is_refused {
            let own = self.0.entry(drone.clone()).or_default();
            if !own.missions.contains(&mission) {
                own.missions.push(mission);
            }
            own.current = None;
        }
    }

    /// The last of a drone's missions to take off by `t`, or else the first that will. The second
    /// value is the answer before, if that was another.
    pub fn mission_of(
        &mut self,
        drone: &str,
        t: f64,
        missions: &Missions,
    ) -> Option<(usize, Option<usize>)> {
        let own = self.0.get_mut(drone)?;
        if own.current.as_ref().is_none_or(|(_, times)| !times.contains(&t)) {
            if own.missions.len() > 1 {
                own.missions.retain(|&mission| !missions[mission].is_idle_drone());
            }
            let start =
                |mission: usize| missions[mission].ends.map_or(f64::INFINITY, |[start, _]| start.t);
            own.missions.sort_by(|&a, &b| start(a).total_cmp(&start(b)));
            let at = own.missions.partition_point(|&mission| start(mission) <= t).saturating_sub(1);
            let from = if at == 0 { f64::NEG_INFINITY } else { start(own.missions[at]) };
            let until = own.missions.get(at + 1).map_or(f64::INFINITY, |&next| start(next));
            own.current = Some((own.missions[at], from..until));
        }
        let (mission, _) = *own.current.as_ref()?;
        Some((mission, own.last_answer.replace(mission).filter(|&before| before != mission)))
    }
}
