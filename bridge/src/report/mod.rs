//! `dtapp report`: the verdict on a recording, as text, JSON, JUnit XML and a page.

mod json;
mod junit;
mod page;
mod reactions;
mod series;
mod thinning;

use std::path::Path;

use dtapp::dispatch::Input;

use crate::daemon::Recorded;
use crate::judge::{Check, Findings, Limits, summary, table};
use crate::review::{Coverage, Flown, Observer, Run, Scope, walk};
use crate::wire::Message;
use page::Page;
use reactions::Reactions;

/// The most runs that are named.
const MAX_RUNS: usize = 1000;
/// A report that is nearer than this to its plan differs only by rounding.
const EXACT_M: f64 = 1e-3;

/// What to judge a recording by, and what to keep of it.
pub struct Terms {
    pub limits: Limits,
    pub max_reaction_ms: Option<f64>,
    pub only_run: Option<u64>,
    pub wants_page: bool,
}

pub struct Report {
    terms: Terms,
    title: String,
    is_cut_short: bool,
    /// Those that had missions.
    runs: Vec<u64>,
    /// Those that had missions, and were replaced before any time had passed.
    passed_over: usize,
    found: Findings,
    coverage: Coverage,
    /// The inputs that the daemon could not read, or had no room for.
    lost_inputs: usize,
    /// The puts and the messages of a script that it refused.
    refusals: usize,
    reactions: Reactions,
    /// Of the run that is being read.
    draft: Option<Page>,
    /// Of the first run that fails, or else of the last; and whether it fails.
    page: Option<(Page, bool)>,
}

impl Report {
    pub fn on(recording: &Path, terms: Terms) -> anyhow::Result<Self> {
        let scope = Scope { only_run: terms.only_run, min_gap_m: terms.limits.min_gap };
        let mut report = Self {
            terms,
            title: recording.file_name().unwrap_or_default().to_string_lossy().into(),
            is_cut_short: false,
            runs: Vec::new(),
            passed_over: 0,
            found: Findings { obstacle_hits: Some(0), ..Findings::default() },
            coverage: Coverage::default(),
            lost_inputs: 0,
            refusals: 0,
            reactions: Reactions::default(),
            draft: None,
            page: None,
        };
        report.is_cut_short = walk(recording, scope, &mut report)?;
        Ok(report)
    }

    fn checks(&self) -> Vec<Check> {
        let flights = self.coverage.reported + self.coverage.planned;
        let detail = if flights == 0 {
            "no mission has a flight to judge".into()
        } else {
            format!("{flights} judged")
        };
        let mut checks = vec![Check::new("flights", flights > 0, detail)];
        let Coverage { used, not_numbers, unknown_names, off_the_clock, .. } = self.coverage;
        if let (0, unusable @ 1..) = (used, not_numbers + unknown_names + off_the_clock) {
            let detail = format!("none of the {unusable} reports could be used");
            checks.push(Check::new("telemetry", false, detail));
        }
        checks.extend(self.terms.limits.check(&self.found));
        let reaction = |limit| {
            Check::at_most(
                "time from a zone to its revisions",
                self.reactions.longest_ms(),
                limit,
                "ms",
            )
        };
        checks.extend(self.terms.max_reaction_ms.map(reaction));
        checks
    }

    pub fn has_passed(&self) -> bool {
        self.checks().iter().all(|check| check.passed)
    }

    fn basis(&self) -> &'static str {
        match (self.coverage.reported, self.coverage.planned) {
            (0, _) => "plans",
            (_, 0) => "telemetry",
            _ => "mixed",
        }
    }

    /// What a reader must know about the verdict, in sentences.
    fn notes(&self) -> Vec<String> {
        let Coverage {
            reported, planned, removed, not_numbers, unknown_names, off_the_clock, ..
        } = self.coverage;
        let (unreported_s, lost, passed_over) =
            (self.found.unreported_s, self.lost_inputs, self.passed_over);
        let is_exact = self.found.tracking_error_m.max().is_some_and(|most_m| most_m < EXACT_M);
        let notes = [
            (is_exact && self.found.separation_losses > 0 && self.found.collisions == 0, "Every report was on its plan. The straight lines between reports cut its corners, which can show as a small loss of separation; report more often, or lower --min-gap.".into()),
            (reported == 0, "No telemetry shows a drone in the air, so only the plans were judged, and not where the drones really were.".into()),
            (reported > 0 && planned > 0, format!("{planned} of {} flights have no telemetry, and were judged from their plans.", reported + planned)),
            (reported > 0 && unreported_s > 0.0, format!("{unreported_s:.1} s in the air went unreported.")),
            (self.is_cut_short, "The recording is cut short, as by a crash or a daemon that still runs, and was judged as far as it goes.".into()),
            (self.runs.len() > 1, format!("The figures are for {} runs together; --run picks one.", self.runs.len())),
            (passed_over > 0, format!("Runs that were replaced before any time had passed were not judged ({passed_over}).")),
            (not_numbers > 0, format!("Reports with no usable position were left out ({not_numbers}).")),
            (unknown_names > 0, format!("Reports that name no known mission were left out ({unknown_names}).")),
            (off_the_clock > 0, format!("Reports over a minute from the clock were left out ({off_the_clock}).")),
            (removed > 0, format!("Reports on missions that were refused, or removed by `end`, were left out ({removed}).")),
            (self.refusals > 0, format!("The daemon refused inputs that were put, or that came from its script ({}).", self.refusals)),
            (lost > 0, format!("The daemon told of inputs that it could not read or take ({lost}).")),
        ];
        notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
    }

    fn summary(&self) -> Vec<(&'static str, String)> {
        let basis = match self.basis() {
            "plans" => "the plans alone",
            "telemetry" => "reported positions",
            _ => "reported positions, and some plans",
        };
        let mut lines = vec![("judged from", basis.to_owned())];
        lines.extend(summary(&self.found, false));
        lines.extend(self.reactions.summary().map(|text| ("zone to revisions", text)));
        lines
    }

    /// For a terminal.
    pub fn text(&self) -> String {
        let (checks, mut lines) = (self.checks(), self.summary());
        lines.extend(self.notes().into_iter().map(|note| ("note", note)));
        let failed = checks.iter().filter(|check| !check.passed);
        lines.extend(failed.map(|check| ("failed", format!("{}: {}", check.name, check.detail))));
        lines.push(("verdict", if self.has_passed() { "passed" } else { "FAILED" }.into()));
        table(&lines, &self.found.incidents, |kind| Check::any_fails_for(&checks, kind))
    }
}

impl Observer for Report {
    fn begin(&mut self, run: &Run) -> anyhow::Result<()> {
        self.reactions.begin_run();
        self.draft = self.terms.wants_page.then(|| Page::new(run));
        Ok(())
    }

    fn input(&mut self, run: &Run, input: &Input, recorded: &Recorded) {
        if let Input::Zone(zone) = input {
            self.reactions.note_zone(run, zone.id.as_str(), recorded);
        }
    }

    fn output(&mut self, run: &Run, message: &Message, recorded: &Recorded) {
        match message {
            Message::Trajectory(revision) if revision.reason == "zone" => {
                self.reactions.note_revision(run, revision, recorded)
            }
            Message::Event(event) if event.kind == "bad_input" || event.kind == "overload" => {
                self.lost_inputs += 1
            }
            Message::Event(event) if event.kind == "refused" => self.refusals += 1,
            _ => {}
        }
        self.draft.iter_mut().for_each(|page| page.hear(run, message));
    }

    fn flown(&mut self, _: &Run, flown: &Flown) -> anyhow::Result<()> {
        self.draft.iter_mut().for_each(|page| page.add(flown));
        Ok(())
    }

    fn conclude(&mut self, run: &Run, mission: usize) {
        self.draft.iter_mut().for_each(|page| page.conclude(run, mission));
    }

    fn end(&mut self, run: &Run, counts: bool) -> anyhow::Result<()> {
        let has_missions = run.judge.missions.len() > 0;
        if !counts {
            self.passed_over += usize::from(has_missions);
            return Ok(());
        }
        let found = run.findings();
        let fails = self.terms.limits.check(&found).iter().any(|check| !check.passed);
        if self.page.as_ref().is_none_or(|(_, other_fails)| has_missions && !other_fails) {
            self.page = self.draft.take().map(|page| (page.finished(run), fails && has_missions));
        }
        self.coverage.add(run.coverage());
        if has_missions {
            self.runs.extend((self.runs.len() < MAX_RUNS).then_some(run.number()));
            self.found.merge(found);
        }
        Ok(())
    }
}
