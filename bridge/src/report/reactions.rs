//! The time from each zone to the revisions that it caused.

use std::collections::{HashMap, HashSet, VecDeque};

use serde::Serialize;

use crate::daemon::Recorded;
use crate::review::Run;
use crate::wire::TrajectoryMessage;

/// The most zones that are listed. The rest count only in the summary.
const MAX_ZONES: usize = 10_000;
/// The daemon takes no more zones than this while it owes the revisions for one.
const MAX_RECENT: usize = 16;

/// For a zone that is sent several times, the times are the longest after any of its messages.
#[derive(Clone, Default, Serialize)]
pub(super) struct Reaction {
    run: u64,
    id: String,
    /// When it was first sent.
    t: f64,
    revisions: usize,
    /// Real time, from its arrival to its first and its last revision.
    first_ms: Option<f64>,
    last_ms: Option<f64>,
    /// The simulator's time, from its arrival until its last revision took effect.
    in_force_s: Option<f64>,
}

/// One message about a zone.
struct Sending {
    id: String,
    t: f64,
    arrived_ns: Option<u64>,
    /// A flight that finds no way out is revised again later, which is no reaction.
    revised: HashSet<usize>,
}

#[derive(Default)]
pub(super) struct Reactions {
    pub zones: Vec<Reaction>,
    pub left_out: usize,
    /// Over all zones, with their number.
    worst: Reaction,
    count: usize,
    by_id: HashMap<String, Option<usize>>,
    /// The latest first.
    recent: VecDeque<Sending>,
}

impl Reactions {
    pub fn begin_run(&mut self) {
        self.by_id.clear();
        self.recent.clear();
    }

    pub fn note_zone(&mut self, run: &Run, id: &str, recorded: &Recorded) {
        if !self.by_id.contains_key(id) {
            let has_room = self.zones.len() < MAX_ZONES;
            self.by_id.insert(id.into(), has_room.then_some(self.zones.len()));
            self.zones.extend(has_room.then(|| Reaction {
                run: run.number(),
                id: id.into(),
                t: run.now,
                ..Reaction::default()
            }));
            (self.count, self.left_out) = (self.count + 1, self.left_out + usize::from(!has_room));
        }
        self.recent.retain(|sending| sending.id != id);
        self.recent.truncate(MAX_RECENT - 1);
        let (id, arrived_ns) = (id.into(), recorded.arrived_ns);
        self.recent.push_front(Sending { id, t: run.now, arrived_ns, revised: HashSet::new() });
    }

    /// A revision does not name its zone, so it counts for the latest that was in the old plan's way.
    pub fn note_revision(&mut self, run: &Run, revision: &TrajectoryMessage, recorded: &Recorded) {
        let Some(mission) = run.judge.missions.find(&revision.mission) else { return };
        let is_new = |sending: &Sending| !sending.revised.contains(&mission);
        let in_way = self.recent.iter().position(|sending| {
            run.judge.is_in_way(&sending.id, mission, run.now, run.settings.margin)
        });
        let just_sent = self.recent.front().filter(|sending| sending.t == run.now).map(|_| 0);
        let Some(sending) =
            in_way.or(just_sent).map(|at| &mut self.recent[at]).filter(|sending| is_new(sending))
        else {
            return;
        };
        let after_ms =
            sending.arrived_ns.map(|ns| recorded.written_ns.saturating_sub(ns) as f64 / 1e6);
        let first_ms = after_ms.filter(|_| sending.revised.is_empty());
        sending.revised.insert(mission);
        let own = self.by_id[&sending.id].map(|index| &mut self.zones[index]);
        for reaction in own.into_iter().chain([&mut self.worst]) {
            reaction.revisions += 1;
            for (longest, new) in [
                (&mut reaction.first_ms, first_ms),
                (&mut reaction.last_ms, after_ms),
                (&mut reaction.in_force_s, Some(revision.valid_from - sending.t)),
            ] {
                *longest = longest.iter().copied().chain(new).reduce(f64::max);
            }
        }
    }

    /// `None` if there were revisions, and the recording does not tell when their zones arrived.
    pub fn longest_ms(&self) -> Option<f64> {
        self.worst.last_ms.or((self.worst.revisions == 0).then_some(0.0))
    }

    pub fn summary(&self) -> Option<String> {
        let Reaction { revisions, first_ms, last_ms, in_force_s, .. } = self.worst;
        let zones = if self.count == 1 { "zone" } else { "zones" };
        let mut text = format!("{revisions} for {} {zones}", self.count);
        text.extend(first_ms.zip(last_ms).map(|(first, last)| {
            format!("; at worst {first:.1} ms to the first and {last:.1} ms to the last")
        }));
        text.extend(in_force_s.map(|seconds| format!("; in force within {seconds:.2} s")));
        (self.count > 0).then_some(text)
    }
}
