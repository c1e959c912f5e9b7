//! The page of a report: one run, gathered for the console's viewer while it is read.

use std::collections::HashMap;
use std::io::{self, Write};

use serde_json::json;

use super::Report;
use super::series::Series;
use super::thinning::Lines;
use crate::console::{Route, Update, flat_path, write_page};
use crate::judge::Source;
use crate::review::{Flown, Run};
use crate::wire::{Message, StatusMessage, ZoneMessage};

/// The most versions of zones that are shown, and the most bytes of them.
const MAX_ZONES: usize = 20_000;
const MAX_ZONE_BYTES: usize = 16 << 20;
/// Tracks are first thinned to this share of a voxel.
const FINEST_VOXELS: f64 = 0.01;

pub(super) struct Page {
    run: u64,
    span: [f64; 2],
    min_gap_m: f64,
    start: Option<Update>,
    zones: Vec<Update>,
    zone_bytes: usize,
    zones_left_out: usize,
    /// For each zone that is not lifted, its version in `zones`.
    shown: HashMap<String, usize>,
    /// The last revision of each mission that is not concluded, without its path.
    revisions: HashMap<String, Route>,
    /// What is left of each that is, by its index.
    missions: HashMap<usize, (StatusMessage, Option<Route>)>,
    lines: Lines,
    series: Series,
}

impl Page {
    pub fn new(run: &Run) -> Self {
        Self {
            run: run.number(),
            span: [run.from; 2],
            min_gap_m: run.judge.setting.min_gap_m,
            start: None,
            zones: Vec::new(),
            zone_bytes: 0,
            zones_left_out: 0,
            shown: HashMap::new(),
            revisions: HashMap::new(),
            missions: HashMap::new(),
            lines: Lines::new(FINEST_VOXELS * run.judge.setting.grid.voxel_size),
            series: Series::new(),
        }
    }

    pub fn hear(&mut self, run: &Run, message: &Message) {
        match message {
            Message::Trajectory(trajectory) => {
                if trajectory.revision > 1 {
                    self.series.add_revision(run.now.max(run.from));
                }
                self.revisions.insert(trajectory.mission.clone(), Route::without_path(trajectory));
            }
            Message::Zone { state, zone } => self.add_zone(run, state, zone),
            _ => {}
        }
    }

    /// Each message about a zone ends the version before it.
    fn add_zone(&mut self, run: &Run, state: &str, zone: &ZoneMessage) {
        if let Some(Update::Zone { start, end, .. }) =
            self.shown.remove(&zone.id).map(|index| &mut self.zones[index])
        {
            // An end of 0 would mean none.
            let until = if *end == 0.0 { run.now } else { end.min(run.now) }.max(f64::MIN_POSITIVE);
            (*start, *end) = (start.min(until), until);
        }
        if state != "pending" && state != "active" {
            return;
        }
        let (setting, zone) =
            (&run.judge.setting, ZoneMessage { start: zone.start.max(run.now), ..zone.clone() });
        let Some(update) = Update::zone("pending", &zone, setting.frame, &setting.grid) else {
            return;
        };
        self.zone_bytes += serde_json::to_vec(&update).map_or(0, |json| json.len());
        if self.zones.len() < MAX_ZONES && self.zone_bytes <= MAX_ZONE_BYTES {
            self.shown.insert(zone.id, self.zones.len());
            self.zones.push(update);
        } else {
            self.zones_left_out += 1;
        }
    }

    pub fn add(&mut self, flown: &Flown) {
        self.series.add(flown);
        flown
            .found
            .at_fault
            .iter()
            .for_each(|&mission| self.lines.pin(mission, (flown.from, flown.to)));
        for track in flown.tracks {
            self.span[1] = self.span[1].max(track.fixes[track.fixes.len() - 1].t);
            let is_at_fault = || flown.found.at_fault.contains(&track.mission);
            if track.source == Source::Reported || (track.source == Source::Gap && is_at_fault()) {
                self.lines.add(track.mission, false, &track.fixes);
            }
        }
    }

    pub fn conclude(&mut self, run: &Run, mission: usize) {
        let entry = &run.judge.missions[mission];
        self.lines.add(mission, true, &entry.plan);
        let route = self.revisions.remove(&entry.id).map(|route| route.delayed_by(entry.delay_s()));
        self.missions.insert(
            mission,
            (StatusMessage { mission: entry.id.clone(), ..entry.status.clone() }, route),
        );
    }

    pub fn finished(mut self, run: &Run) -> Self {
        self.lines.fit();
        self.span = [run.from, self.span[1].max(run.now)];
        let title = format!("run {}", self.run);
        self.start =
            Some(Update::start_of_file(title, &run.world.airspace, &run.world.site, &run.settings));
        self
    }

    /// What the viewer does not show as it was.
    fn notes(&self) -> Vec<String> {
        let (error_m, left_out) = (2.0 * self.lines.tolerance_m, self.zones_left_out);
        let notes = [
            (error_m >= 0.1).then(|| format!("To keep the page small, the viewer shows drones up to {error_m:.1} m from where they were, except at faults.")),
            self.lines.full_at.map(|t| format!("The viewer has no room for the flights after {t:.0} s.")),
            (left_out > 0).then(|| format!("The viewer has no room for the last {left_out} messages about zones.")),
        ];
        notes.into_iter().flatten().collect()
    }

    fn into_updates(mut self) -> Vec<Update> {
        let mut updates = Vec::from_iter(self.start);
        updates.extend(self.zones.into_iter().filter(
            |zone| !matches!(zone, Update::Zone { start, end, .. } if start == end && *end != 0.0),
        ));
        // The viewer needs a mission's route before its tracks.
        self.lines.lines.sort_by_key(|line| (line.mission, !line.is_plan));
        for line in &self.lines.lines {
            let Some((status, route)) = self.missions.get_mut(&line.mission) else { continue };
            let path = flat_path(&line.fixes);
            updates.extend(match line.is_plan {
                true => route.take().map(|route| Update::Route(route.along(path))),
                false => Some(Update::Trace { mission: status.mission.clone(), path }),
            });
        }
        updates.push(Update::Ready);
        let mut statuses = Vec::from_iter(self.missions);
        statuses.sort_by_key(|(mission, _)| *mission);
        updates.extend(statuses.into_iter().map(|(_, (status, _))| Update::Status(status)));
        updates
    }
}

impl Report {
    /// It must have been asked for a page.
    pub fn write_page(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let (page, _) =
            self.page.take().ok_or_else(|| io::Error::other("the recording has no run to show"))?;
        let mut verdict = self.to_json();
        verdict["notes"] = [self.notes(), page.notes()].concat().into();
        let report = json!({
            "title": self.title,
            "run": page.run,
            "span": page.span,
            "summary": self.summary(),
            "series": page.series.to_json(),
            "step_s": page.series.step_s,
            "thinned_m": page.lines.tolerance_m,
            "min_gap_m": page.min_gap_m,
            "verdict": verdict,
        });
        write_page(&page.into_updates(), Some(&report), out)
    }
}
