//! The missions of a run: what each asked, the plan that was in force, and how it ended.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};

use dtapp::dispatch::Input;
use dtapp::geometry::Point;

use super::depots::{Depots, Pad};
use super::separation::nearest_share;
use super::{
    Errand, Evidence, Findings, Fix, Judge, Kind, Setting, Source, Track, between, position_at,
};
use crate::wire::{StatusMessage, TrajectoryMessage, clipped};

/// A flight that has not ended this long after its plan did is stuck.
const OVERDUE_S: f64 = 10.0;

/// One mission, or a drone that is reported and has had none.
#[derive(Default)]
pub struct Entry {
    pub id: String,
    /// Empty if it names none.
    pub drone: String,
    pub errand: Errand,
    /// At each time, the revision that was in force then. It is empty while there is no flight.
    pub plan: Vec<Fix>,
    /// Where its last plan starts and ends. This outlasts `plan`.
    pub ends: Option<[Fix; 2]>,
    /// The daemon's last word on it.
    pub status: StatusMessage,
    /// Where its drone was seen to come down.
    pub landing: Option<Fix>,
    pub is_refused: bool,
    /// When it was requested.
    since: f64,
    /// How long its first plan was to take.
    first_flight_s: Option<f64>,
    has_delivered: bool,
}

impl Entry {
    pub fn is_idle_drone(&self) -> bool {
        self.id.is_empty()
    }

    /// How it is named after the word "mission".
    pub(super) fn label(&self) -> String {
        match (self.id.as_str(), clipped(&self.drone)) {
            (id, drone) if drone.is_empty() || drone == id => id.into(),
            ("", drone) => format!("none ({drone})"),
            (id, drone) => format!("{id} ({drone})"),
        }
    }

    /// Where its plan has it at `t`, if that is in the air.
    pub fn planned_at(&self, t: f64) -> Option<Point> {
        (self.plan.first()?.t < t && t < self.plan.last()?.t).then(|| position_at(&self.plan, t))
    }

    /// The places where it may stand.
    pub(super) fn pads(&self) -> impl Iterator<Item = Point> + use<> {
        let ends = self.ends.into_iter().flatten().map(|end| end.position);
        [self.errand.hub, self.errand.destination].into_iter().chain(ends)
    }

    /// The pad on which it waits for its flight at a time, or has ended that.
    fn pad_at(&self, t: f64) -> Point {
        self.ends.map_or(
            self.errand.hub,
            |[start, end]| if t < end.t { start.position } else { end.position },
        )
    }

    /// How much later it landed than if it had left at once and flown its first plan.
    pub fn delay_s(&self) -> Option<f64> {
        Some((self.landing?.t - self.errand.depart_at - self.first_flight_s?).max(0.0))
    }

    fn did_its_errand(&self, landing: Fix, evidence: Evidence) -> bool {
        let Errand { hub, one_way, .. } = self.errand;
        self.has_delivered
            && (one_way || (landing.position - hub).norm() < self.errand.reach_m(evidence))
    }

    fn follow(&mut self, new: Vec<Fix>, is_removed: bool, now: f64) {
        // A drone that is off its plan gets one that starts where it is, and has no past.
        let until = new.first().map_or(now, |first| first.t);
        let has_past = self.plan.first().is_some_and(|first| first.t < until);
        let is_restarted =
            has_past && self.status.state == "airborne" && (is_removed || !new.is_empty());
        let past = between(&self.plan, f64::NEG_INFINITY, until).filter(|_| is_restarted);
        self.plan = [past.unwrap_or_default(), new].concat();
        self.ends = self.plan.first().zip(self.plan.last()).map(|(first, last)| [*first, *last]);
        self.first_flight_s = self.first_flight_s.or(self.ends.map(|[from, to]| to.t - from.t));
    }
}

/// They are known by their indices, which never change.
#[derive(Default)]
pub struct Missions {
    entries: Vec<Entry>,
    by_id: HashMap<String, usize>,
    depots: Depots,
}

impl Missions {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn find(&self, id: &str) -> Option<usize> {
        self.by_id.get(id).copied()
    }

    /// Adds a mission that is requested at `now`. It takes over the id from any that had it before.
    pub fn add(&mut self, id: &str, drone: &str, errand: Errand, now: f64) -> usize {
        let index = self.entries.len();
        self.by_id.insert(id.into(), index);
        let (id, drone) = (id.into(), drone.into());
        self.entries.push(Entry { id, drone, errand, since: now, ..Entry::default() });
        index
    }

    /// Adds a drone that stands somewhere with no mission. Its size is not known, so it is a point.
    pub fn add_idle_drone(&mut self, drone: &str, hub: Point) -> usize {
        let errand = Errand { hub, destination: hub, ..Errand::default() };
        self.entries.push(Entry { drone: drone.into(), errand, ..Entry::default() });
        self.len() - 1
    }

    /// Takes an input that the daemon has answered at `now`, before the outputs that it caused.
    pub fn take(&mut self, input: &Input, (is_accepted, reason): (bool, &str), now: f64) {
        match input {
            Input::Mission(request) if !matches!(reason, "retry" | "duplicate_id" | "overload") => {
                let (id, drone) =
                    (request.id.as_str(), request.drone.as_deref().unwrap_or_default());
                // The daemon forgets old missions, and their ids are then free.
                let known =
                    self.find(id).filter(|&old| !(is_accepted && self[old].status.is_final()));
                let mission =
                    known.unwrap_or_else(|| self.add(id, drone, Errand::new(request, now), now));
                if !is_accepted && self[mission].status.state.is_empty() {
                    let (state, reason) = ("rejected".into(), reason.into());
                    self[mission].status =
                        StatusMessage { state, reason, ..StatusMessage::default() };
                    self[mission].is_refused = true;
                }
            }
            Input::UpdateMission(update) if is_accepted && reason != "retry" => {
                if let Some((mission, destination)) =
                    self.find(update.id.as_str()).zip(update.destination)
                {
                    (self[mission].errand.destination, self[mission].has_delivered) =
                        (destination, false);
                }
            }
            _ => {}
        }
    }

    /// Takes the missions so far to be requested at `t`, when the clock turns out to start there.
    pub fn postpone_to(&mut self, t: f64) {
        for entry in &mut self.entries {
            (entry.since, entry.errand.depart_at) = (t, entry.errand.depart_at.max(t));
        }
    }

    pub(super) fn revise(&mut self, trajectory: &TrajectoryMessage, now: f64, setting: &Setting) {
        let TrajectoryMessage { mission: id, drone, .. } = trajectory;
        let shown = Errand::shown_by(trajectory, setting.frame);
        let Some(mission) = self.find(id).or_else(|| Some(self.add(id, drone, shown?, now))) else {
            return;
        };
        let entry = &mut self[mission];
        shown.into_iter().for_each(|shown| entry.errand.fill_in(shown));
        let sets_out = entry.errand.follows_drone && entry.status.state != "airborne";
        if let Some(shown) = shown.filter(|_| sets_out) {
            entry.errand.hub = shown.hub;
        }
        if entry.plan.is_empty() || trajectory.reason == "updated" {
            let pads = shown.into_iter().flat_map(|shown| [shown.hub, shown.destination]);
            entry.errand.stand_on_surfaces(pads, &setting.grid);
        }
        entry.follow(Fix::all_of(trajectory, setting.frame), trajectory.reason == "ended", now);
        let Entry { drone, ends, errand, .. } = &self.entries[mission];
        if let Some(ends) = ends.filter(|_| !drone.is_empty()) {
            self.depots
                .note(drone, ends, errand.radius, |pad| setting.is_on_ground(pad, errand.radius));
        }
    }

    pub(super) fn set_status(&mut self, status: &StatusMessage) {
        self.find(&status.mission)
            .into_iter()
            .for_each(|mission| self[mission].status = status.clone());
    }

    pub(super) fn is_one_drone(&self, a: usize, b: usize) -> bool {
        a == b || (!self[a].drone.is_empty() && self[a].drone == self[b].drone)
    }

    /// The pads that a parked drone is on: that of its plan, and its hub, which may be a little lower.
    fn pads_under(&self, parked: &Track, evidence: Evidence) -> impl Iterator<Item = Pad> {
        let (entry, Fix { t, position }) = (&self[parked.mission], parked.fixes[0]);
        let Errand { hub, radius, .. } = entry.errand;
        let is_on =
            move |place: &Point| (position - place).norm() <= entry.errand.reach_m(evidence);
        [entry.pad_at(t), hub].into_iter().filter(is_on).map(move |place| Pad { place, radius })
    }

    /// Whether others must keep clear of a parked drone. One with no name is gone between its
    /// missions, and one at a depot is put away.
    pub fn blocks(&self, parked: &Track, evidence: Evidence) -> bool {
        !self[parked.mission].drone.is_empty()
            && !self.pads_under(parked, evidence).any(|pad| self.depots.holds(pad))
    }

    /// Whether a drone is parked on a pad on which another flight starts or ends, and so shares it.
    pub(super) fn is_on_pad_of(&self, track: &Track, other: &Track, evidence: Evidence) -> bool {
        let Entry { ends, errand: Errand { radius, .. }, .. } = self[other.mission];
        let pads = || ends.into_iter().flatten().map(|end| Pad { place: end.position, radius });
        track.source == Source::Parked
            && self.pads_under(track, evidence).any(|own| pads().any(|pad| pad.is_same(own)))
    }

    pub(super) fn note_progress(&mut self, track: &Track, evidence: Evidence) {
        let entry = &mut self[track.mission];
        let (destination, reach_m) = (entry.errand.destination, entry.errand.reach_m(evidence));
        let passes = |leg: &[Fix]| {
            let (from, displacement) =
                (leg[0].position - destination, leg[1].position - leg[0].position);
            (from + displacement * nearest_share(from, displacement)).norm() < reach_m
        };
        entry.has_delivered = entry.has_delivered || track.fixes.windows(2).any(passes);
    }

    /// Counts how they stand in a run that has got to `now`.
    pub(super) fn conclude(&self, judge: &Judge, now: f64, found: &mut Findings) {
        let evidence = judge.setting.evidence;
        for (mission, entry) in
            self.entries.iter().enumerate().filter(|(_, entry)| !entry.is_idle_drone())
        {
            found.missions.total += 1;
            let is_done = entry.landing.is_some_and(|at| entry.did_its_errand(at, evidence));
            found.flowtime_s +=
                entry.landing.map_or(0.0, |landing| landing.t - entry.errand.depart_at);
            entry
                .delay_s()
                .filter(|_| is_done)
                .into_iter()
                .for_each(|delay_s| found.delay_s.add(delay_s));
            let is_seen_down =
                entry.landing.is_some() && !matches!(evidence, Evidence::Reported { .. });
            let overdue = entry.ends.map(|[_, end]| end).filter(|end| {
                entry.status.state == "airborne"
                    && (entry.status.reason == "stalled" || end.t + OVERDUE_S < now)
            });
            if entry.is_refused {
                found.missions.refused += 1;
                let what = format!("was refused ({})", entry.status.reason);
                found.add(judge.incident(
                    Kind::Refused,
                    &[mission],
                    entry.since,
                    Some(entry.errand.hub),
                    &what,
                ));
            } else if is_done {
                found.missions.done += 1;
            } else if is_seen_down || entry.status.state == "cancelled" {
                found.missions.cut_short += 1;
            } else if entry.status.state == "completed" {
                found.missions.unconfirmed += 1;
            } else if let Some(end) = overdue {
                found.missions.stuck += 1;
                found.add(judge.incident(
                    Kind::Stuck,
                    &[mission],
                    end.t.min(now),
                    None,
                    "was stuck when the run ended",
                ));
            } else {
                found.missions.unfinished += 1;
            }
        }
    }
}

impl Index<usize> for Missions {
    type Output = Entry;

    fn index(&self, mission: usize) -> &Entry {
        &self.entries[mission]
    }
}

impl IndexMut<usize> for Missions {
    fn index_mut(&mut self, mission: usize) -> &mut Entry {
        &mut self.entries[mission]
    }
}
