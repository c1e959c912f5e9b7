//! The rows that drop zones on a flying fleet, under a clock that does not wait. Each zone meets a
//! daemon of its own with the same fleet, and a row gives the worst of them.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::TAU;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use dtapp::airspace::{Shape, Zone};
use dtapp::flight::Mission;
use dtapp::geometry::{Point, SimTime, Vector};

use super::free_clock::FreeClock;
use super::incursions::{Surprise, summary};
use super::live::fly_until;
use super::rig::{Rig, ZONE_S, ZONE_SIDE_M};
use super::suite::column;
use super::table::{self, Measured, duration, percentile};
use super::{Options, Suite, cities};
use crate::bus::Heard;
use crate::settings::RuleSet;
use crate::wire::{Clock, Frame, InputKind, Message, Reply, ZoneMessage};

/// The middles of the zones, as shares of the map's sides.
pub(super) const PLACES: [[f64; 2]; 8] = [
    [0.5, 0.5],
    [0.3, 0.65],
    [0.7, 0.35],
    [0.35, 0.35],
    [0.65, 0.65],
    [0.5, 0.75],
    [0.25, 0.45],
    [0.75, 0.55],
];
const WIDE_RADIUS_M: f64 = 80.0;
/// The pause between the requests that are sent while a zone is being cleared.
const REQUEST_EVERY: Duration = Duration::from_millis(100);
/// Drones that wait for a zone allow for more than this, so such an extension affects no flight.
const INSTANT_S: f64 = 1e-4;

const COLUMNS: [(&str, usize); 12] = [
    ("zone at", 12),
    ("changed", 7),
    ("first", 8),
    ("last", 8),
    ("caught", 6),
    ("valid_from", 10),
    ("avoidable", 12),
    ("answer p50", 10),
    ("answer max", 10),
    ("nudge", 8),
    ("extend", 8),
    ("lift", 8),
];

/// What one zone did. Times are from sending it.
#[derive(Default)]
struct Trial {
    middle: [f64; 2],
    revised: usize,
    first_s: f64,
    last_s: f64,
    /// The drones that could not keep out, and the latest `valid_from` of their revisions.
    caught: usize,
    valid_from_s: f64,
    /// The seconds of each avoidable incursion.
    avoidable_s: Vec<f64>,
    /// The time to the answer of each request and query that was sent meanwhile.
    answers_s: Vec<f64>,
    nudge_s: f64,
    extend_s: f64,
    lift_s: f64,
}

pub(super) fn across_the_map(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    worst_of(PLACES.map(|place| column(suite.grid(), place, ZONE_SIDE_M)), false, suite, options)
}

pub(super) fn wide(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let cylinder = |place| {
        let Shape::Box { min, max } = column(suite.grid(), place, 0.0) else {
            unreachable!("a column is a box")
        };
        let radius = if suite.is_quick { 0.25 * WIDE_RADIUS_M } else { WIDE_RADIUS_M };
        Shape::Cylinder { center: min.xy().into(), radius, floor: min.z, ceiling: max.z }
    };
    worst_of(PLACES.map(cylinder), true, suite, options)
}

/// On each side of the busiest hub of the city of 2 km.
pub(super) fn by_a_hub(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let files = suite.write_world(&suite.generated_city(cities::two_km)?)?;
    let city =
        Suite::new([Some(&files.map), Some(&files.scenario), None], options.seed, suite.is_quick)?;
    let (grid, hubs) = (city.grid(), || city.missions.iter().map(|mission| mission.hub));
    let hub = hubs().max_by_key(|&hub| hubs().filter(|&other| other == hub).count());
    let hub = hub.context("the city has no missions")? - grid.origin();
    let beside = |side: usize| {
        let (sin, cos) = (TAU * side as f64 / PLACES.len() as f64).sin_cos();
        let middle = (hub + Vector::new(cos, sin, 0.0) * ZONE_SIDE_M) / grid.voxel_size();
        column(grid, [0, 1].map(|axis| middle[axis] / f64::from(grid.size()[axis])), ZONE_SIDE_M)
    };
    worst_of(std::array::from_fn(beside), false, &city, options)
}

fn worst_of(
    shapes: [Shape; 8],
    has_requests: bool,
    suite: &Suite,
    options: &Options,
) -> anyhow::Result<Measured> {
    let requests = if has_requests { &suite.missions[..] } else { &[] };
    let (trials, checked, airborne) = at_each_place(suite, options, |rig, index| {
        try_zone(rig, shapes[index].clone(), requests, options.rules)
    })?;
    let worst = |of: fn(&Trial) -> f64| duration(trials.iter().map(of).fold(0.0, f64::max));
    let avoidable: Vec<_> = trials.iter().flat_map(|trial| &trial.avoidable_s).copied().collect();
    let lines = [table::heading_of(&COLUMNS)].into_iter().chain(trials.iter().map(Trial::line));
    Ok(Measured {
        time: format!("{} to {}", worst(|trial| trial.first_s), worst(|trial| trial.last_s)),
        notes: format!(
            "to the first and last revision, at worst of {} zones; {airborne} airborne; avoidable incursions: {}",
            trials.len(),
            summary(&avoidable)
        ),
        appendix: Some(lines.collect::<Vec<_>>().join("\n")),
        ..checked
    })
}

/// Runs a trial for each place, each on a fleet of its own that is at its busiest. It also returns
/// the check of all their flights, and how many drones were in the air.
pub(super) fn at_each_place<T>(
    suite: &Suite,
    options: &Options,
    mut trial: impl FnMut(&mut Rig, usize) -> anyhow::Result<T>,
) -> anyhow::Result<(Vec<T>, Measured, usize)> {
    // A run in lockstep repeats itself, so the later ones can stop when the most are in the air.
    let (peak, airborne) = fly_until(SimTime::NEVER, suite, options)?.peak();
    let (mut trials, mut checks) = (Vec::new(), Vec::new());
    for index in 0..if suite.is_quick { 2 } else { PLACES.len() } {
        let mut rig = fly_until(peak, suite, options)?;
        rig.advance(peak)?;
        trials.push(trial(&mut rig, index)?);
        checks.push(rig.finish());
    }
    let checked = Measured {
        time: String::new(),
        missions: checks.iter().map(|check| check.missions).sum(),
        planned: checks.iter().map(|check| check.planned).sum(),
        violations: checks.iter().map(|check| check.violations).sum(),
        stretch: checks.iter().filter_map(|check| check.stretch).reduce(f64::max),
        expansions: None,
        peak_bytes: checks.iter().filter_map(|check| check.peak_bytes).max(),
        notes: String::new(),
        appendix: None,
    };
    Ok((trials, checked, airborne))
}

/// Lifts the zone, and returns the seconds that this took and all outputs not yet read.
pub(super) fn lift(rig: &mut Rig) -> anyhow::Result<(f64, Vec<Heard>)> {
    let (message, sent) = (serde_json::json!({"id": "bench"}), Instant::now());
    let reply = accepted(rig.client.send(InputKind::NfzCancel, &message)?)?;
    Ok((sent.elapsed().as_secs_f64(), rig.hear(&reply)?))
}

/// Closes a zone, makes it last an instant and then a second longer, and lifts it. Copies of the
/// `requests`, and queries on the clock, are sent in turn while it is being cleared.
fn try_zone(
    rig: &mut Rig,
    shape: Shape,
    requests: &[Mission],
    rules: RuleSet,
) -> anyhow::Result<Trial> {
    let (airspace, client) = (rig.airspace.clone(), rig.client.clone());
    let zone = |start, end| {
        Zone::new("bench".parse()?, shape.clone(), start, end, airspace.grid())
            .map_err(anyhow::Error::from)
    };
    let clock = FreeClock::start(client.clone(), rig.now);
    let start = clock.now();
    let [closed, nudged, extended] = [0.0, INSTANT_S, 1.0].map(|more_s| {
        zone(start, start + ZONE_S + more_s).map(|zone| ZoneMessage::new(&zone, Frame::Enu))
    });
    let (closed, nudged, extended, sent) = (closed?, nudged?, extended?, Instant::now());
    let (sent_at, mut trial) = (clock.now(), Trial::default());
    let reply = thread::scope(|scope| {
        let clearing = scope.spawn(|| client.send_zone(&closed));
        for (index, mission) in requests.iter().enumerate() {
            thread::sleep(REQUEST_EVERY);
            if clearing.is_finished() {
                break;
            }
            let mut again = mission.clone();
            (again.id, again.depart_at) = (format!("again-{index}").parse()?, clock.now());
            let asked = Instant::now();
            match index % 2 {
                0 => drop(rig.submit(&again)?),
                _ => drop(client.send(InputKind::Clock, &Clock { t: clock.now().0 })?),
            }
            trial.answers_s.push(asked.elapsed().as_secs_f64());
        }
        accepted(clearing.join().expect("sending does not panic")?)
    })?;
    let outputs = rig.hear(&reply)?;
    // The daemon may have had a tick more by then, and judges nothing that was flown before it.
    let closed_at = outputs.iter().find_map(|heard| match &heard.message {
        Message::Zone { zone, .. } if zone.id == closed.id => Some(SimTime(zone.start)),
        _ => None,
    });
    let closed_at = closed_at.context("the daemon did not publish the zone")?;
    trial.note_revisions(outputs, (sent, sent_at));

    let holds = &|point, _| holds(&shape, point);
    let surprise =
        Surprise { holds, span: (start, start + ZONE_S), heard_at: sent_at + client.info().lead };
    // The judging is left until the clock has stopped.
    let flights: Vec<_> = rig.missions.values().cloned().collect();

    for (message, seconds) in [(nudged, &mut trial.nudge_s), (extended, &mut trial.extend_s)] {
        let sent = Instant::now();
        accepted(client.send_zone(&message)?)?;
        *seconds = sent.elapsed().as_secs_f64();
    }
    let lifted_at = SimTime(client.current_info()?.t);
    trial.lift_s = lift(rig)?.0;
    drop(clock);
    rig.airspace.set_zone(zone(closed_at, lifted_at.max(closed_at))?);

    let avoidable_s = surprise.judge(&flights, rules, airspace.grid());
    Ok(Trial { middle: middle(&shape), avoidable_s, ..trial })
}

fn accepted(reply: Reply) -> anyhow::Result<Reply> {
    ensure!(reply.ok, "the daemon refused the zone: {}", reply.detail);
    Ok(reply)
}

/// For the two kinds of shape that these rows use, both of full height.
fn holds(shape: &Shape, point: Point) -> bool {
    match *shape {
        Shape::Box { min, max } => min.xy() <= point.xy() && point.xy() <= max.xy(),
        Shape::Cylinder { center: [x, y], radius, .. } => {
            (point.x - x).hypot(point.y - y) <= radius
        }
        _ => unreachable!("no row has another shape"),
    }
}

fn middle(shape: &Shape) -> [f64; 2] {
    match *shape {
        Shape::Box { min, max } => min.lerp(&max, 0.5).xy().into(),
        Shape::Cylinder { center, .. } => center,
        _ => unreachable!("no row has another shape"),
    }
}

impl Trial {
    fn note_revisions(&mut self, outputs: Vec<Heard>, (sent, sent_at): (Instant, SimTime)) {
        let (mut valid_from, mut caught) = (BTreeMap::new(), HashSet::new());
        for heard in outputs {
            match heard.message {
                Message::Trajectory(revision) if revision.reason != "planned" => {
                    self.last_s = (heard.arrived - sent).as_secs_f64();
                    if valid_from.is_empty() {
                        self.first_s = self.last_s;
                    }
                    valid_from.entry(revision.mission).or_insert(revision.valid_from - sent_at.0);
                }
                Message::Event(event) if event.kind == "incursion" => {
                    caught.insert(event.mission);
                }
                _ => {}
            }
        }
        (self.revised, self.caught) = (valid_from.len(), caught.len());
        self.valid_from_s =
            caught.iter().filter_map(|id| valid_from.get(id)).fold(0.0, |a, &b| b.max(a));
    }

    fn line(&self) -> String {
        let answer =
            |p| if self.answers_s.is_empty() { "-".into() } else { percentile(&self.answers_s, p) };
        let cells = [
            format!("{:.0}, {:.0}", self.middle[0], self.middle[1]),
            self.revised.to_string(),
            duration(self.first_s),
            duration(self.last_s),
            self.caught.to_string(),
            format!("+{:.2} s", self.valid_from_s),
            summary(&self.avoidable_s),
            answer(50),
            answer(100),
            duration(self.nudge_s),
            duration(self.extend_s),
            duration(self.lift_s),
        ];
        table::line(&COLUMNS, cells)
    }
}
