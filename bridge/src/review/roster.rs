//! Which mission a named drone is on at a time, so that its reports make one track.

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
    /// The same, but it outlasts a revision.
    last_answer: Option<usize>,
}

impl Roster {
    pub fn len(&self) -> usize {
        self.0.len()
    }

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

    /// The last of a drone's missions to take off by `t`, or else the first that will. The second
    /// value is the answer before, if that was another.
    pub fn mission_of(
        &mut self,
        drone: &str,
        t: f64,
        missions: &Missions,
    ) -> Option<(usize, Option<usize>)> {
        let duties = self.0.get_mut(drone)?;
        if duties.current.as_ref().is_none_or(|(_, times)| !times.contains(&t)) {
            if duties.missions.len() > 1 {
                duties.missions.retain(|&mission| !missions[mission].is_idle_drone());
            }
            let start =
                |mission: usize| missions[mission].ends.map_or(f64::INFINITY, |[start, _]| start.t);
            duties.missions.sort_by(|&a, &b| start(a).total_cmp(&start(b)));
            let at =
                duties.missions.partition_point(|&mission| start(mission) <= t).saturating_sub(1);
            let from = if at == 0 { f64::NEG_INFINITY } else { start(duties.missions[at]) };
            let until = duties.missions.get(at + 1).map_or(f64::INFINITY, |&next| start(next));
            duties.current = Some((duties.missions[at], from..until));
        }
        let (mission, _) = *duties.current.as_ref()?;
        Some((mission, duties.last_answer.replace(mission).filter(|&before| before != mission)))
    }
}
