//! Walks through a recording as a stream, and shows each run in it to the judge and to an observer.

mod assignments;
mod flights;
mod reports;
mod run;
mod steps;
mod telemetry;

use std::collections::HashSet;
use std::path::Path;

use dtapp::airspace::Airspace;
use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;
use dtapp_world::{Site, World};

pub use flights::Coverage;
pub use run::Run;

use crate::daemon::{Recorded, Recording};
use crate::judge::{Stretch, Track};
use crate::settings::{ClockSource, Settings};
use crate::wire::{Clock, Message, Stamp};
use steps::{Decoded, Taken};
use telemetry::Sightings;

/// The most messages of telemetry that wait for the next clock.
const MAX_EARLY: usize = 64;

/// What makes something of a recording. Messages come as they are read, and the stretches of
/// time that the drones flew up to a minute later.
pub trait Observer {
    fn begin(&mut self, run: &Run) -> anyhow::Result<()>;
    /// Any message, as it is in the file.
    fn record(&mut self, _run: &Run, _recorded: &Recorded) -> anyhow::Result<()> {
        Ok(())
    }
    /// An input that was accepted, other than telemetry.
    fn input(&mut self, _run: &Run, _input: &Input, _recorded: &Recorded) {}
    /// An output, before the judge hears it.
    fn output(&mut self, run: &Run, message: &Message, recorded: &Recorded);
    fn flown(&mut self, run: &Run, flown: &Flown) -> anyhow::Result<()>;
    /// A mission of which no more will come, before its plan is dropped.
    fn conclude(&mut self, _run: &Run, _mission: usize) {}
    /// A run that does not count is one that the next replaced before any time had passed in it.
    fn end(&mut self, run: &Run, counts: bool) -> anyhow::Result<()>;
}

/// A stretch of time that has been judged.
pub struct Flown<'a> {
    pub from: f64,
    pub to: f64,
    pub tracks: &'a [Track],
    pub found: &'a Stretch,
    /// The furthest that a drone was reported from its plan.
    pub error_m: Option<f64>,
}

/// Which runs to judge, and by what gap.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    pub only_run: Option<u64>,
    pub min_gap_m: Option<f64>,
}

struct Walk<'a, O> {
    settings: Settings,
    scope: Scope,
    observer: &'a mut O,
    world: World,
    /// Those of the runs so far.
    numbers: Vec<u64>,
    /// The time of the current run, and that run unless it is passed over.
    now: f64,
    run: Option<Run>,
    /// Telemetry from well before the clock, with that clock. The next shows whether it opens a new run.
    early: Vec<(Sightings, f64)>,
}

/// Returns whether the recording is cut short.
pub fn walk(path: &Path, scope: Scope, observer: &mut impl Observer) -> anyhow::Result<bool> {
    let mut recording = Recording::open(path)?;
    let (settings, world) = (recording.settings.clone(), recording.world().clone());
    let mut walk = Walk {
        settings,
        scope,
        observer,
        world,
        numbers: Vec::new(),
        now: 0.0,
        run: None,
        early: Vec::new(),
    };
    let mut is_resumed = recording.is_resumed();
    steps::for_each(&mut recording, |step| walk.take(step, std::mem::take(&mut is_resumed)))?;
    walk.take_early();
    walk.end_run(true)?;
    if let Some(number) = scope.only_run.filter(|number| !walk.numbers.contains(number)) {
        let (first, last) = (walk.numbers.first().unwrap_or(&0), walk.numbers.last().unwrap_or(&0));
        anyhow::bail!(
            "{}: there is no run {number}; its runs are {first} to {last}",
            path.display()
        );
    }
    Ok(recording.is_cut_short())
}

impl<O: Observer> Walk<'_, O> {
    fn take(
        &mut self,
        Decoded { inputs, mut outputs }: Decoded,
        is_resumed: bool,
    ) -> anyhow::Result<()> {
        // An input that starts a run is alone in its step.
        let stamp = outputs.last().map(|(stamp, ..)| *stamp);
        if let Some(Stamp { run, .. }) =
            stamp.filter(|stamp| self.numbers.last() != Some(&stamp.run))
        {
            let cause = match inputs.last() {
                Some((Taken::Other(input, ..), _)) => Some(&**input),
                _ => None,
            };
            self.start_run(run, cause, is_resumed)?;
        }
        if is_resumed {
            drop_ended(&mut outputs);
        }
        for (taken, recorded) in inputs {
            match taken {
                Taken::Telemetry(seen) => self.take_telemetry(seen),
                Taken::Other(input, is_accepted, reason) => {
                    self.take_input(&input, (is_accepted, &reason), &recorded)
                }
            }
            self.run.iter().try_for_each(|run| self.observer.record(run, &recorded))?;
        }
        let Some(run) = &mut self.run else { return Ok(()) };
        outputs.retain(|(stamp, ..)| stamp.run == run.number());
        for (_, message, recorded) in &outputs {
            self.observer.record(run, recorded)?;
            self.observer.output(run, message, recorded);
            run.hear(message)?;
        }
        run.catch_up(self.observer)
    }

    fn take_input(&mut self, input: &Input, answer: (bool, &str), recorded: &Recorded) {
        let clock = match *input {
            Input::Clock(SimTime(t)) if answer.0 && (self.now..=SimTime::LIMIT.0).contains(&t) => {
                Some(t)
            }
            _ => None,
        };
        self.now = clock.unwrap_or(self.now);
        if let Some(run) = &mut self.run {
            clock.into_iter().for_each(|t| run.set_clock(t));
            run.take(input, answer);
            if answer.0 {
                self.observer.input(run, input, recorded);
            }
        }
        if clock.is_some() {
            self.take_early();
        }
    }

    fn take_telemetry(&mut self, seen: Sightings) {
        let is_early =
            self.settings.clock == ClockSource::Sim && self.now - seen.t > Clock::RESTART_STEP_S;
        if is_early && self.early.len() < MAX_EARLY {
            self.early.push((seen, self.now))
        } else {
            self.sight(seen, self.now)
        }
    }

    fn take_early(&mut self) {
        std::mem::take(&mut self.early).into_iter().for_each(|(seen, now)| self.sight(seen, now));
    }

    /// Telemetry with no time of its own has the clock's.
    fn sight(&mut self, mut seen: Sightings, now: f64) {
        seen.t = if seen.t == 0.0 { now } else { seen.t };
        self.run.iter_mut().for_each(|run| run.sight(&seen));
    }

    fn start_run(
        &mut self,
        number: u64,
        cause: Option<&Input>,
        is_resumed: bool,
    ) -> anyhow::Result<()> {
        match cause {
            Some(Input::Clock(t)) => self.early.iter_mut().for_each(|(_, now)| *now = t.0),
            _ => self.take_early(),
        }
        self.end_run(false)?;
        self.numbers.push(number);
        match cause {
            Some(Input::Clock(t)) => self.now = t.0,
            Some(Input::Map(grid)) => {
                let site = Site { geo_origin: self.world.site.geo_origin, ..Site::default() };
                self.world = World { airspace: Airspace::new(grid.clone()), site };
            }
            _ => self.now = 0.0,
        }
        if self.scope.only_run.is_none_or(|only| only == number) {
            let min_gap_m = self.scope.min_gap_m.unwrap_or(self.settings.buffer);
            let run =
                Run::new((number, self.now), is_resumed, &self.world, &self.settings, min_gap_m);
            self.observer.begin(self.run.insert(run))?;
        }
        Ok(())
    }

    fn end_run(&mut self, is_last: bool) -> anyhow::Result<()> {
        let Some(mut run) = self.run.take() else { return Ok(()) };
        let counts = is_last || self.scope.only_run.is_some() || run.has_started();
        if counts {
            run.finish(self.observer)?;
        }
        self.observer.end(&run, counts)
    }
}

/// A daemon that resumes a run publishes the missions that ended before the recording began.
fn drop_ended(outputs: &mut Vec<(Stamp, Message, Recorded)>) {
    let ended = outputs.iter().filter_map(|(_, message, _)| match message {
        Message::Status(status) if status.is_final() => Some(status.mission.clone()),
        _ => None,
    });
    let ended: HashSet<_> = ended.collect();
    outputs.retain(|(_, message, _)| !matches!(message, Message::Trajectory(old) if ended.contains(&old.mission)));
}
