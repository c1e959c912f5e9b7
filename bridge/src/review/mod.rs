//! Walks through a recording as a stream, and shows each run in it to the judge and to an observer.

mod flights;
mod reports;
mod roster;
mod run;
mod telemetry;

use std::path::Path;

use dtapp::airspace::Airspace;
use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;
use dtapp_world::{Site, World};

pub use flights::Coverage;
pub use run::Run;

use crate::daemon::{Recorded, Recording, Step};
use crate::judge::{Stretch, Track};
use crate::settings::{ClockSource, Settings};
use crate::wire::{BadInput, Clock, InputKind, Message, Reader, Stamp};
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
    fn settle(&mut self, _run: &Run, _mission: usize) {}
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
    /// Telemetry from well before the clock. The next clock shows whether it opens a new run.
    early: Vec<Recorded>,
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
    while let Some(step) = recording.next_step()? {
        let name_the_step = |error: anyhow::Error| match error.downcast::<BadInput>() {
            Ok(bad) => recording.damaged(bad).into(),
            Err(other) => other,
        };
        walk.take(&step, std::mem::take(&mut is_resumed)).map_err(name_the_step)?;
    }
    walk.take_early()?;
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
    fn take(&mut self, step: &Step, is_resumed: bool) -> anyhow::Result<()> {
        let decoder = self.settings.decoder();
        let mut inputs = Vec::new();
        for (kind, Recorded { encoding, data, .. }) in &step.inputs {
            let input =
                (*kind != InputKind::Telemetry).then(|| decoder.decode(*kind, *encoding, data));
            inputs.push(input.transpose()?.map(|(input, _)| input));
        }
        let mut outputs = Vec::new();
        for recorded in &step.outputs {
            let (topic, reader) =
                (&recorded.topic["out/".len()..], Reader::new(recorded.encoding, &recorded.data)?);
            outputs.extend(
                Message::decode(topic, reader)?.map(|(stamp, message)| (stamp, message, recorded)),
            );
        }
        // An input that starts a run is alone in its step.
        let stamp = outputs.last().map(|(stamp, ..)| *stamp);
        if let Some(Stamp { run, .. }) =
            stamp.filter(|stamp| self.numbers.last() != Some(&stamp.run))
        {
            self.start_run(run, inputs.last().and_then(Option::as_ref), is_resumed)?;
        }
        if is_resumed {
            drop_ended(&mut outputs);
        }
        for (index, (input, (_, recorded))) in inputs.iter().zip(&step.inputs).enumerate() {
            match input {
                Some(input) => self.take_input(input, step.answer(index), recorded)?,
                None => step
                    .shed
                    .iter()
                    .chain([recorded])
                    .try_for_each(|one| self.take_telemetry(one))?,
            }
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

    fn take_input(
        &mut self,
        input: &Input,
        answer: (bool, &str),
        recorded: &Recorded,
    ) -> anyhow::Result<()> {
        let clock = match input {
            &Input::Clock(SimTime(t)) if answer.0 && (self.now..=SimTime::LIMIT.0).contains(&t) => {
                Some(t)
            }
            _ => None,
        };
        self.now = clock.unwrap_or(self.now);
        let Some(run) = &mut self.run else { return Ok(()) };
        clock.into_iter().for_each(|t| run.set_clock(t));
        run.take(input, answer);
        if answer.0 {
            self.observer.input(run, input, recorded);
        }
        self.observer.record(run, recorded)?;
        if clock.is_some() { self.take_early() } else { Ok(()) }
    }

    fn take_telemetry(&mut self, recorded: &Recorded) -> anyhow::Result<()> {
        let seen = Sightings::read(recorded, &self.settings.decoder())?;
        if self.now - seen.t > Clock::RESTART_STEP_S
            && self.settings.clock == ClockSource::Sim
            && self.early.len() < MAX_EARLY
        {
            self.early.push(recorded.clone());
        } else {
            self.sight(seen);
        }
        self.run.iter().try_for_each(|run| self.observer.record(run, recorded))
    }

    fn take_early(&mut self) -> anyhow::Result<()> {
        for recorded in std::mem::take(&mut self.early) {
            self.sight(Sightings::read(&recorded, &self.settings.decoder())?);
        }
        Ok(())
    }

    /// Telemetry with no time of its own has the clock's.
    fn sight(&mut self, mut seen: Sightings) {
        seen.t = if seen.t == 0.0 { self.now } else { seen.t };
        self.run.iter_mut().for_each(|run| run.sight(&seen));
    }

    fn start_run(
        &mut self,
        number: u64,
        cause: Option<&Input>,
        is_resumed: bool,
    ) -> anyhow::Result<()> {
        if !matches!(cause, Some(Input::Clock(_))) {
            self.take_early()?;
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
fn drop_ended(outputs: &mut Vec<(Stamp, Message, &Recorded)>) {
    let ended = outputs.iter().filter_map(|(_, message, _)| match message {
        Message::Status(status) if status.is_final() => Some(status.mission.clone()),
        _ => None,
    });
    let ended: std::collections::HashSet<_> = ended.collect();
    outputs.retain(|(_, message, _)| !matches!(message, Message::Trajectory(old) if ended.contains(&old.mission)));
}
