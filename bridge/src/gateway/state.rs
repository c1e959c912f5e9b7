//! The last output on each key, which a new subscriber gets first.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use crate::bus::Heard;
use crate::wire::Message;

/// The daemon forgets what has ended without a word, so we do too, at its limits.
const MAX_ENDED_MISSIONS: usize = 10_000;
const MAX_ENDED_TRAJECTORIES: usize = 1_000;
const MAX_ENDED_ZONES: usize = 100;

#[derive(Default)]
pub struct State {
    run: u64,
    last: HashMap<String, Arc<Heard>>,
    /// The key and `seq` of each output on something that has ended, oldest first.
    ended_statuses: VecDeque<(String, u64)>,
    ended_trajectories: VecDeque<(String, u64)>,
    ended_zones: VecDeque<(String, u64)>,
}

impl State {
    pub fn record(&mut self, heard: &Arc<Heard>) {
        if heard.stamp.run != self.run {
            *self = Self { run: heard.stamp.run, ..Self::default() };
        }
        if matches!(heard.message, Message::Event(_)) {
            return;
        }
        let key = heard.message.topic();
        self.last.insert(key.clone(), heard.clone());
        let mut end = |key: String, ended: &mut VecDeque<_>, most| {
            ended.extend(self.last.get(&key).map(|last| (key, last.stamp.seq)));
            if ended.len() > most
                && let Some((key, seq)) = ended.pop_front()
                // An id may have come into use again.
                && self.last.get(&key).is_some_and(|last| last.stamp.seq == seq)
            {
                self.last.remove(&key);
            }
        };
        match &heard.message {
            Message::Status(status)
                if matches!(status.state.as_str(), "completed" | "cancelled" | "rejected") =>
            {
                let flown = format!("trajectory/{}", status.mission);
                end(flown, &mut self.ended_trajectories, MAX_ENDED_TRAJECTORIES);
                end(key, &mut self.ended_statuses, MAX_ENDED_MISSIONS);
            }
            Message::Zone { state, .. } if matches!(state.as_str(), "expired" | "cancelled") => {
                end(key, &mut self.ended_zones, MAX_ENDED_ZONES);
            }
            _ => {}
        }
    }

    /// The outputs that are `wanted`, oldest first.
    pub fn select(&self, wanted: impl Fn(&Message) -> bool) -> Vec<Arc<Heard>> {
        let mut outputs: Vec<_> =
            self.last.values().filter(|heard| wanted(&heard.message)).cloned().collect();
        outputs.sort_by_key(|heard| heard.stamp.seq);
        outputs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Stamp, StatusMessage, TrajectoryMessage};

    #[test]
    fn only_the_oldest_ended_missions_are_forgotten_and_a_new_run_forgets_all() {
        let (mut state, mut seq) = (State::default(), 0);
        let mut fly = |state: &mut State, run, mission: String, word: &str| {
            let trajectory = TrajectoryMessage { mission: mission.clone(), ..Default::default() };
            let (reason, detail) = Default::default();
            let status = StatusMessage { mission, state: word.into(), reason, detail };
            for message in [Message::Trajectory(trajectory), Message::Status(status)] {
                seq += 1;
                state.record(&Arc::new(Heard::now(Stamp { run, seq }, message)));
            }
        };
        fly(&mut state, 1, "open".into(), "airborne");
        (0..10_002).for_each(|i| fly(&mut state, 1, i.to_string(), "completed"));
        let keys: Vec<_> = state.select(|_| true).iter().map(|h| h.message.topic()).collect();
        assert_eq!(keys.len(), 2 + 10_000 + 1_000);
        assert_eq!(keys[..3], ["trajectory/open", "status/open", "status/2"]);
        assert!(keys.contains(&"trajectory/9002".into()));

        fly(&mut state, 2, "next".into(), "planned");
        assert_eq!(state.select(|_| true).len(), 2);
    }
}
