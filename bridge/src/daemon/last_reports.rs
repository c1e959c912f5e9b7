//! The last report of each drone, for queries on `positions`.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use dtapp::dispatch::{DroneReport, Input};
use dtapp::geometry::SimTime;

use crate::lock::locked;
use crate::wire::{Frame, LastReport, Positions};

/// A report is given out for this many seconds of the simulator's time.
const KEEP_S: f64 = 30.0;
const MAX_DRONES: usize = 100_000;
/// No mission or drone has a longer name.
const MAX_NAME_BYTES: usize = 256;

#[derive(Clone)]
pub(super) struct LastReports {
    frame: Frame,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    run: u64,
    now: f64,
    swept_at: f64,
    /// By mission, and by drone for the entries that name no mission.
    by_name: [HashMap<String, LastReport>; 2],
}

impl LastReports {
    pub fn new(frame: Frame) -> Self {
        Self { frame, state: Arc::default() }
    }

    /// Keeps the reports among some inputs. The dispatcher tells of those that cannot be used.
    pub fn note(&self, inputs: &[Input]) {
        for input in inputs {
            let Input::Telemetry(telemetry) = input else { continue };
            let mut state = locked(&self.state);
            telemetry.reports.iter().for_each(|entry| state.note(entry, telemetry.t.0, self.frame));
        }
    }

    /// Forgets the reports that are old, or of an earlier run.
    pub fn advance(&self, run: u64, SimTime(now): SimTime) {
        let mut state = locked(&self.state);
        if run != state.run {
            *state = State { run, ..State::default() };
        }
        state.now = now;
        if now - state.swept_at >= 1.0 {
            state.swept_at = now;
            for reports in &mut state.by_name {
                reports.retain(|_, report| (now - report.t).abs() <= KEEP_S);
            }
        }
    }

    pub fn positions(&self) -> Positions {
        let state = locked(&self.state);
        let reports = state.by_name.iter().flat_map(HashMap::values);
        let is_recent = |report: &&LastReport| (state.now - report.t).abs() <= KEEP_S;
        let (run, mut drones) = (state.run, Vec::from_iter(reports.filter(is_recent).cloned()));
        drop(state);
        drones.sort_unstable_by(|a, b| (&a.mission, &a.drone).cmp(&(&b.mission, &b.drone)));
        Positions { run, drones }
    }
}

impl State {
    fn note(
        &mut self,
        DroneReport { mission, drone, position, .. }: &DroneReport,
        t: f64,
        frame: Frame,
    ) {
        let count: usize = self.by_name.iter().map(HashMap::len).sum();
        let (reports, name) = match mission.as_str() {
            "" => (&mut self.by_name[1], drone),
            _ => (&mut self.by_name[0], mission),
        };
        if name.is_empty()
            || mission.len().max(drone.len()) > MAX_NAME_BYTES
            || !(t + position.coords.sum()).is_finite()
        {
            return;
        }
        let position = frame.point(*position);
        match reports.get_mut(name) {
            // One that comes late is passed over, but one wild time must not silence the drone.
            Some(last) if t < last.t && last.t <= self.now + 1.0 => {}
            Some(last) => (last.t, last.position) = (t, position),
            None if count < MAX_DRONES => {
                let (mission, drone) = (mission.clone(), drone.clone());
                reports.insert(name.clone(), LastReport { mission, drone, t, position });
            }
            None => {}
        }
    }
}
