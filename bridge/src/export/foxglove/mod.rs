//! A recording as an indexed MCAP file with the scene messages that Foxglove shows in 3D.

mod blocks;
mod messages;
mod shapes;
mod timeline;

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::Path;

use dtapp::dispatch::ZoneRequest;

use crate::daemon::Recorded;
use crate::judge::Fix;
use crate::narration::describe;
use crate::review::{Flown, Observer, Run, Scope, walk};
use crate::wire::Message;
use messages::Entity;
use timeline::{Body, Timeline};

/// A layer that is large is written less often than `--rate`, so as to stay under this.
const LAYER_BYTES_PER_S: f64 = 1e6;

/// What was written.
pub struct Written {
    pub messages: u64,
    /// Whether the recording ends as after a crash.
    pub is_cut_short: bool,
}

/// Writes one run of a recording, or all of them one after another, with `rate_hz` frames a second.
pub fn write(
    recording: &Path,
    only_run: Option<u64>,
    rate_hz: f64,
    out: &mut dyn Write,
) -> anyhow::Result<Written> {
    let timeline = Timeline::new(BufWriter::new(out))?;
    let mut export = Export { timeline, rate_hz, scene: Scene::default() };
    let is_cut_short = walk(recording, Scope { only_run, min_gap_m: None }, &mut export)?;
    let messages = export.timeline.count;
    export.timeline.finish()?;
    Ok(Written { messages, is_cut_short })
}

struct Export<W: Write> {
    timeline: Timeline<W>,
    rate_hz: f64,
    scene: Scene,
}

/// What one run shows.
#[derive(Default)]
struct Scene {
    /// The time up to which its layers are written.
    now: f64,
    routes: Layer,
    zones: Layer,
    moving_zones: Layer,
    /// Those zones, and whether each is active.
    movers: BTreeMap<String, (ZoneRequest, bool)>,
    /// The time of the last frame, if that had drones.
    last_drones_at: Option<f64>,
}

/// The entities of a topic, which are all written when one has changed.
#[derive(Default)]
struct Layer {
    entities: BTreeMap<String, Entity>,
    has_changed: bool,
    /// It is not written again before this time.
    rests_until: f64,
}

impl Layer {
    fn set(&mut self, id: &str, entity: Option<Entity>) {
        self.has_changed |= self.entities.remove(id).is_some() || entity.is_some();
        self.entities.extend(entity.map(|entity| (id.into(), entity)));
    }

    /// The first time, from one until another, at which it may be written.
    fn turn_in(&self, (from, until): (f64, f64)) -> Option<f64> {
        Some(from.max(self.rests_until)).filter(|&t| t < until)
    }

    fn take_change(&mut self, times: (f64, f64), rate_hz: f64) -> Option<(f64, Body)> {
        let t = self.turn_in(times).filter(|_| self.has_changed)?;
        let bytes: usize = self.entities.values().map(Entity::bytes).sum();
        (self.has_changed, self.rests_until) =
            (false, t + rate_hz.recip().max(bytes as f64 / LAYER_BYTES_PER_S));
        Some((t, Body::Scene(self.entities.values().cloned().collect())))
    }
}

impl<W: Write> Export<W> {
    /// Writes the layers as they are until a later time.
    fn advance(&mut self, run: &Run, until: f64) {
        let Scene { now, routes, zones, moving_zones, movers, .. } = &mut self.scene;
        let times = (*now, until);
        *now = now.max(until);
        if let Some(t) = moving_zones.turn_in(times) {
            for (id, (zone, is_active)) in movers {
                moving_zones
                    .set(id, Some(shapes::zone(zone, *is_active, t, run.world.airspace.grid())));
            }
        }
        for (topic, layer) in
            [("/routes", routes), ("/zones", zones), ("/moving_zones", moving_zones)]
        {
            if let Some((t, body)) = layer.take_change(times, self.rate_hz) {
                self.timeline.add(t, topic, body);
            }
        }
    }

    fn show_drones(&mut self, t: f64, [spheres, names]: [Vec<Entity>; 2]) {
        self.timeline.add(t, "/drones", Body::Scene(spheres));
        self.timeline.add(t, "/names", Body::Scene(names));
    }

    /// Takes the drones off the scene, if no frame has followed their last by `t`.
    fn clear_drones_before(&mut self, t: f64) {
        let step_s = self.rate_hz.recip();
        if let Some(last) = self.scene.last_drones_at.take_if(|last| *last + 1.5 * step_s < t) {
            self.show_drones(last + step_s, Default::default());
        }
    }
}

impl<W: Write> Observer for Export<W> {
    fn begin(&mut self, run: &Run) -> anyhow::Result<()> {
        self.scene = Scene { now: run.from, ..Scene::default() };
        let Scene { routes, zones, moving_zones, .. } = &mut self.scene;
        // Nothing of the run before is to stay.
        [routes, zones, moving_zones].into_iter().for_each(|layer| layer.has_changed = true);
        let buildings = shapes::buildings(run.world.airspace.grid());
        self.timeline.add(run.from, "/buildings", Body::Scene(vec![buildings]));
        Ok(())
    }

    fn record(&mut self, run: &Run, recorded: &Recorded) -> anyhow::Result<()> {
        self.advance(run, run.now);
        let Recorded { topic, encoding, data, .. } = recorded;
        self.timeline.add(run.now, &format!("/{topic}"), Body::Copy(*encoding, data.clone()));
        self.timeline.write_before(0.0, run.from)
    }

    fn output(&mut self, run: &Run, message: &Message, _: &Recorded) {
        let (Scene { routes, zones, moving_zones, movers, .. }, setting) =
            (&mut self.scene, &run.judge.setting);
        match message {
            Message::Trajectory(trajectory) => {
                let (id, plan) = (&trajectory.mission, Fix::all_of(trajectory, setting.frame));
                routes.set(id, (!plan.is_empty()).then(|| shapes::route(id, &plan, &setting.grid)));
            }
            Message::Status(status) if status.is_final() => routes.set(&status.mission, None),
            Message::Zone { state, zone } => {
                let (id, is_active, moves) = (&zone.id, state == "active", zone.options.moves());
                let zone =
                    zone.to_request(setting.frame).ok().filter(|_| is_active || state == "pending");
                let standing = zone.as_ref().filter(|_| !moves);
                zones.set(
                    id,
                    standing.map(|zone| {
                        shapes::zone(zone, is_active, run.now, run.world.airspace.grid())
                    }),
                );
                moving_zones.set(id, None);
                movers.remove(id);
                movers.extend(zone.filter(|_| moves).map(|zone| (id.clone(), (zone, is_active))));
            }
            _ => {}
        }
        let (is_warning, text) = (matches!(message, Message::Event(_)), describe(message));
        self.timeline.add(run.now, "/log", Body::Log { is_warning, text });
    }

    fn flown(&mut self, run: &Run, flown: &Flown) -> anyhow::Result<()> {
        let [first, beyond] = [flown.from, flown.to].map(|t| (t * self.rate_hz).ceil() as i64);
        for frame in (first..beyond).filter(|_| !flown.tracks.is_empty()) {
            let t = frame as f64 / self.rate_hz;
            self.clear_drones_before(t);
            self.advance(run, t);
            self.show_drones(t, shapes::drones(run, flown, t).map(|entity| vec![entity]));
            self.scene.last_drones_at = Some(t);
        }
        self.clear_drones_before(flown.to);
        self.timeline.write_before(flown.to.min(self.scene.now) - self.rate_hz.recip(), run.from)
    }

    fn end(&mut self, run: &Run, counts: bool) -> anyhow::Result<()> {
        if !counts {
            self.timeline.pass_over_run();
            return Ok(());
        }
        self.advance(run, f64::INFINITY);
        self.clear_drones_before(f64::INFINITY);
        self.timeline.end_run(run.from)
    }
}
