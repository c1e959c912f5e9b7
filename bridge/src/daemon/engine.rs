//! The dispatcher, with what it takes to rebuild it after a panic. The daemon and `dtapp replay`
//! both drive it through here, so they take the same path.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, mpsc};

use dtapp::dispatch::{Dispatcher, Input, Options, Output, RestoreError, Saved, Step};
use dtapp::flight::Rules;
use dtapp::geometry::SimTime;
use dtapp_world::{Site, World};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::receipt::Verdict;
use crate::lock::locked;
use crate::settings::{ClockSource, Settings};

/// What an engine starts from.
#[derive(Clone)]
pub struct Snapshot {
    pub map: World,
    /// The dispatcher's state. With none, it starts a new run.
    pub entries: BTreeMap<String, Saved>,
    /// The runs of earlier dispatchers. This one's are numbered on from there.
    pub runs_before: u64,
}

impl Snapshot {
    /// The start of the run that follows `runs_before` others.
    pub fn fresh(map: impl Into<World>, runs_before: u64) -> Self {
        Self { map: map.into(), entries: BTreeMap::new(), runs_before }
    }
}

/// How much of the replanning round zones a turn does.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Waves {
    /// All of it, after each input.
    #[default]
    All,
    /// None: it only takes the inputs.
    None,
    /// One wave, and no inputs.
    One,
}

/// The result of some inputs, or of a wave.
#[derive(Default)]
pub struct Turn {
    /// One for each input.
    pub verdicts: Vec<Verdict>,
    pub outputs: Vec<Output>,
    /// The entries of `run` that have changed; `None` deletes one.
    pub saved: Vec<(String, Option<Saved>)>,
    /// The map of `run`, if it is another than before.
    pub new_map: Option<World>,
    /// The simulator's latest time, each time that the dispatcher asked for it.
    pub clocks: Vec<f64>,
    pub run: u64,
    pub now: SimTime,
}

pub struct Engine {
    dispatcher: Dispatcher,
    /// The state after the last inputs that were handled to the end.
    sound: Snapshot,
    rules: Rules,
    options: Options,
    clock: ClockSource,
}

impl Engine {
    /// The engine, and its whole state as a first turn.
    pub fn new(settings: &Settings, sound: Snapshot) -> Result<(Self, Turn), RestoreError> {
        let (rules, options) = (settings.live_rules(), settings.options());
        let mut turn = Turn::default();
        let mut dispatcher = if sound.entries.is_empty() {
            turn.new_map = Some(sound.map.clone());
            Dispatcher::new(sound.map.airspace.clone(), rules.clone(), options.clone())
        } else {
            restore(&sound, &rules, &options)?
        };
        let outputs = dispatcher.start();
        let mut engine = Self { dispatcher, sound, rules, options, clock: settings.clock };
        engine.keep(outputs, &mut turn);
        Ok((engine, turn))
    }

    pub fn now(&self) -> SimTime {
        self.dispatcher.now()
    }

    pub fn has_waves(&self) -> bool {
        self.dispatcher.has_waves()
    }

    /// A simulator with no clock cannot date its telemetry. It sends 0, which stands for the tick that
    /// opens the batch.
    pub fn date_telemetry(&self, inputs: &mut [Input]) {
        let (ClockSource::Wall, [Input::Clock(now), rest @ ..]) = (self.clock, inputs) else {
            return;
        };
        for input in rest {
            if let Input::Telemetry(telemetry) = input
                && telemetry.t == SimTime::ZERO
            {
                telemetry.t = *now;
            }
        }
    }

    /// Handles inputs. `latest_clock` tells how far the simulator has got in the meantime. It
    /// fails only if the state from before a panic cannot be restored.
    pub fn handle(
        &mut self,
        inputs: Vec<Input>,
        waves: Waves,
        latest_clock: impl FnMut() -> SimTime + Send + 'static,
    ) -> Result<Turn, RestoreError> {
        let (latest_clock, (noted, clocks)) = (Arc::new(Mutex::new(latest_clock)), mpsc::channel());
        let turn = self.guarded(&inputs, waves, &mut |dispatcher, inputs| {
            let (latest_clock, noted) = (latest_clock.clone(), noted.clone());
            dispatcher.watch_clock(move || {
                let latest = locked(&latest_clock)();
                noted.send(latest.0).expect("it is asked only while inputs are handled");
                latest
            });
            match waves {
                Waves::All => dispatcher.handle(inputs),
                Waves::None => dispatcher.begin(inputs),
                Waves::One => dispatcher.next_wave(),
            }
        })?;
        Ok(Turn { clocks: clocks.try_iter().collect(), ..turn })
    }

    /// After a panic, goes back to the state before and tries each half, down to the input at fault.
    /// A wave at fault is put off.
    fn guarded(
        &mut self,
        inputs: &[Input],
        waves: Waves,
        work: &mut dyn FnMut(&mut Dispatcher, Vec<Input>) -> Step,
    ) -> Result<Turn, RestoreError> {
        let mut turn = Turn::default();
        let mut parts = vec![inputs];
        while let Some(part) = parts.pop() {
            let attempt = AssertUnwindSafe(|| work(&mut self.dispatcher, part.to_vec()));
            if let Ok(step) = catch_unwind(attempt) {
                turn.verdicts.extend(step.answers.into_iter().map(Verdict::from));
                self.keep(step.outputs, &mut turn);
                continue;
            }
            self.dispatcher = restore(&self.sound, &self.rules, &self.options)?;
            // These were published when they first came about.
            self.dispatcher.start();
            self.keep(Vec::new(), &mut turn);
            if waves == Waves::One {
                let skipped = self.dispatcher.skip_wave();
                self.keep(skipped.outputs, &mut turn);
            } else if part.len() > 1 {
                let (first, second) = part.split_at(part.len() / 2);
                parts.extend([second, first]);
            } else {
                let detail = "the planner failed on this input, which changed nothing; this is a \
                              bug in dtapp";
                turn.verdicts
                    .extend(part.iter().map(|_| Verdict::refused("internal_error", detail)));
            }
        }
        Ok(turn)
    }

    /// Adds outputs to a turn, and takes the dispatcher's present state as sound.
    fn keep(&mut self, mut outputs: Vec<Output>, turn: &mut Turn) {
        for output in &mut outputs {
            let Output::NewRun(run) = output else { continue };
            *run += self.sound.runs_before;
            self.sound.entries.clear();
            turn.saved.clear();
            if !std::ptr::eq(self.dispatcher.airspace().grid(), self.sound.map.airspace.grid()) {
                // The frame stays where it is on the Earth, but all that the files gave is gone.
                let Site { geo_origin, start_time, geozones, .. } = self.sound.map.site;
                if geozones.is_some() {
                    tracing::warn!("in/map has replaced the map, and the geozones went with it");
                }
                let site = Site { geo_origin, start_time, ..Site::default() };
                self.sound.map =
                    World { airspace: self.dispatcher.airspace().without_zones(), site };
                turn.new_map = Some(self.sound.map.clone());
            }
        }
        turn.outputs.append(&mut outputs);
        let mut changes = self.dispatcher.take_saved();
        // The entry of the run comes every time. Alone and unchanged, it is not worth a write.
        let json = |entry: Option<&Saved>| serde_json::to_vec(&entry).ok();
        if let [(key, entry)] = &changes[..]
            && json(entry.as_ref()) == json(self.sound.entries.get(key))
        {
            changes.clear();
        }
        for (key, entry) in changes {
            match &entry {
                Some(entry) => self.sound.entries.insert(key.clone(), entry.clone()),
                None => self.sound.entries.remove(&key),
            };
            turn.saved.push((key, entry));
        }
        (turn.run, turn.now) = (self.dispatcher.run() + self.sound.runs_before, self.now());
    }
}

fn restore(from: &Snapshot, rules: &Rules, options: &Options) -> Result<Dispatcher, RestoreError> {
    let entries = from.entries.values().cloned();
    Dispatcher::restore(from.map.airspace.clone(), rules.clone(), options.clone(), entries)
}

#[cfg(test)]
mod tests {
    use dtapp::airspace::{Airspace, Grid, Shape};
    use dtapp::dispatch::ZoneRequest;
    use dtapp::flight::Mission;
    use dtapp::geometry::Point;

    use super::*;
    use crate::wire::{Encoding, Frame, Message, Stamp};

    fn grid(side: u32) -> Grid {
        Grid::new([side, side, 8], Point::origin(), 1.0).unwrap()
    }

    /// All of them cross, so each plan depends on those before.
    fn mission(id: &str, north: f64) -> Input {
        let (hub, destination) = (Point::new(2.0, north, 2.0), Point::new(50.0, 60.0 - north, 2.0));
        Input::Mission(Mission::new(id.parse().unwrap(), hub, destination))
    }

    fn published(turn: &Turn) -> Vec<String> {
        let messages = turn.outputs.iter().filter_map(|o| Message::from_output(o, Frame::Enu));
        let payloads = messages.map(|message| message.encode(Stamp::default(), Encoding::Json));
        payloads.map(|payload| String::from_utf8(payload).unwrap()).collect()
    }

    fn stored(turn: &Turn) -> String {
        serde_json::to_string(&BTreeMap::from_iter(turn.saved.iter().cloned())).unwrap()
    }

    /// The dispatcher asks for the clock before and after it plans. This one panics after, when
    /// the fleet holds a flight that has to be undone.
    fn fragile_clock() -> impl FnMut() -> SimTime {
        let mut has_planned = true;
        move || {
            has_planned = !has_planned;
            assert!(!has_planned, "a bug in the planner");
            SimTime::ZERO
        }
    }

    #[test]
    fn a_panic_fails_one_request_and_leaves_no_trace_of_it() {
        let [with, without] = [true, false].map(|has_bomb| {
            let start = Snapshot::fresh(Airspace::new(grid(8)), 4);
            let mut engine = Engine::new(&Settings::default(), start).unwrap().0;
            let clock = |t| Input::Clock(SimTime(t));
            let opening = vec![Input::Map(grid(64).into()), mission("flying", 10.0)];
            assert!(
                engine.handle(opening, Waves::All, || SimTime::ZERO).unwrap().new_map.is_some()
            );

            let mut inputs = vec![clock(2.0), clock(3.0)];
            inputs.extend(has_bomb.then(|| mission("bomb", 30.0)));
            inputs.push(clock(4.0));
            let later = vec![mission("after", 40.0), clock(500.0)];
            [
                engine.handle(inputs, Waves::All, fragile_clock()),
                engine.handle(later, Waves::All, || SimTime::ZERO),
            ]
            .map(Result::unwrap)
        });
        let reasons: Vec<_> = with[0].verdicts.iter().map(|v| (v.ok, v.reason)).collect();
        assert_eq!(reasons, [(true, ""), (true, ""), (false, "internal_error"), (true, "")]);
        assert_eq!(with.each_ref().map(published), without.each_ref().map(published));
        assert_eq!(with.each_ref().map(stored), without.each_ref().map(stored));
        assert_eq!(published(&with[1]).iter().filter(|m| m.contains("completed")).count(), 2);
        assert_eq!(with[1].run, 6);
    }

    #[test]
    fn a_panic_in_a_wave_is_announced_and_the_wave_is_tried_again_later() {
        let start = Snapshot::fresh(Airspace::new(grid(64)), 0);
        let mut engine = Engine::new(&Settings::default(), start).unwrap().0;
        let (min, max) = (Point::new(35.0, 35.0, -1.0), Point::new(45.0, 45.0, 9.0));
        let zone = Input::Zone(ZoneRequest::new("z".parse().unwrap(), Shape::Box { min, max }));
        let inputs = vec![mission("m", 10.0), Input::Clock(SimTime(2.0)), zone];
        engine.handle(inputs, Waves::None, || SimTime::ZERO).unwrap();

        let failed = published(&engine.handle(vec![], Waves::One, fragile_clock()).unwrap());
        assert!(
            matches!(&failed[..], [a, b] if a.contains("internal_error") && b.contains("incursion"))
        );
        assert!(!engine.has_waves());
        let later = engine.handle(vec![Input::Clock(SimTime(3.0))], Waves::All, || SimTime::ZERO);
        assert!(published(&later.unwrap()).concat().contains(r#""revision":2,"reason":"zone""#));
    }
}
