//! The row that drags a zone through a flying fleet, under a clock that does not wait.

use std::f64::consts::TAU;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use dtapp::airspace::{Shape, Zone, ZoneOptions};
use dtapp::geometry::{Point, SimTime, Vector};

use super::free_clock::FreeClock;
use super::incursions::{Surprise, summary};
use super::rig::Rig;
use super::suite::column;
use super::table::{self, Measured, percentile};
use super::zones::{PLACES, at_each_place, lift};
use super::{Options, Suite};
use crate::bus::Heard;
use crate::settings::RuleSet;
use crate::wire::{Frame, Message, ZoneMessage};

const RADIUS_M: f64 = 10.0;
const SPEED: f64 = 10.0;
const UPDATE_EVERY_S: f64 = 0.1;
/// It is over its place halfway through these. A quick run has a twentieth of them.
const UPDATES: u32 = 200;
/// A zone with no `velocity` shows its motion with this many updates after the first.
const UPDATES_TO_SHOW_MOTION: f64 = 2.0;

const COLUMNS: [(&str, usize); 6] = [
    ("through", 12),
    ("velocity", 8),
    ("revisions", 9),
    ("lag p50", 8),
    ("lag max", 8),
    ("avoidable", 12),
];

struct Trial {
    middle: Point,
    has_velocity: bool,
    revisions: usize,
    /// From sending each update to hearing it back.
    lags_s: Vec<f64>,
    avoidable_s: Vec<f64>,
}

pub(super) fn measure(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let updates = if suite.is_quick { UPDATES / 20 } else { UPDATES };
    let (trials, checked, airborne) =
        at_each_place(suite, options, |rig, index| drag(rig, index, updates, options.rules))?;
    let lags_s: Vec<_> = trials.iter().flat_map(|trial| &trial.lags_s).copied().collect();
    let avoidable: Vec<_> = trials.iter().flat_map(|trial| &trial.avoidable_s).copied().collect();
    let lines = [table::heading_of(&COLUMNS)].into_iter().chain(trials.iter().map(Trial::line));
    Ok(Measured {
        time: format!("p50 {}, max {}", percentile(&lags_s, 50), percentile(&lags_s, 100)),
        notes: format!(
            "the lag of an update, over {} zones; {airborne} airborne; avoidable incursions: {}",
            trials.len(),
            summary(&avoidable)
        ),
        appendix: Some(lines.collect::<Vec<_>>().join("\n")),
        ..checked
    })
}

/// Every other zone says how it moves, and the rest are only sent again, shifted.
fn drag(rig: &mut Rig, index: usize, updates: u32, rules: RuleSet) -> anyhow::Result<Trial> {
    let (airspace, client, has_velocity) =
        (rig.airspace.clone(), rig.client.clone(), index.is_multiple_of(2));
    let Shape::Box { min: middle, max } = column(airspace.grid(), PLACES[index], 0.0) else {
        unreachable!("a column is a box")
    };
    let (sin, cos) = (TAU * (index as f64 + 0.25) / PLACES.len() as f64).sin_cos();
    let velocity = Vector::new(cos, sin, 0.0) * SPEED;
    let clock = FreeClock::start(client.clone(), rig.now);
    let (start, lasts_s) = (clock.now(), f64::from(updates) * UPDATE_EVERY_S);
    let centre_at = |t: SimTime| middle + velocity * (t - start - 0.5 * lasts_s);
    let mut sent = Vec::new();
    for update in 0..updates {
        let wait_s = start + f64::from(update) * UPDATE_EVERY_S - clock.now();
        thread::sleep(Duration::from_secs_f64(wait_s.max(0.0)));
        let center = centre_at(clock.now()).xy().into();
        let shape = Shape::Cylinder { center, radius: RADIUS_M, floor: middle.z, ceiling: max.z };
        let mut options = ZoneOptions::default();
        options.velocity = if has_velocity { velocity } else { Vector::zeros() };
        let (id, grid) = ("bench".parse()?, airspace.grid());
        let zone = Zone::with_options(id, shape, options, SimTime::ZERO, SimTime::NEVER, grid)?;
        sent.push((zone.shape().clone(), Instant::now()));
        client.put_zone(&ZoneMessage::new(&zone, Frame::Enu))?;
    }
    let end = clock.now();
    // A revision never changes what has been flown, so the last ones show all of it.
    let outputs = lift(rig)?.1;
    drop(clock);

    let lag_s = |(shape, at): &(Shape, Instant)| {
        let echo = outputs.iter().find(|heard| {
            matches!(&heard.message, Message::Zone { zone, .. }
                if zone.shape.to_enu(Frame::Enu).is_ok_and(|heard| heard == *shape))
        });
        Ok((echo.context("the daemon did not publish an update")?.arrived - *at).as_secs_f64())
    };
    let is_for_it = |heard: &Heard| matches!(&heard.message, Message::Trajectory(revision) if revision.valid_from <= end.0 + client.info().lead);
    let shown_s = if has_velocity { 0.0 } else { UPDATES_TO_SHOW_MOTION * UPDATE_EVERY_S };
    let holds = &|point: Point, t| (point - centre_at(t)).xy().norm() <= RADIUS_M;
    let surprise =
        Surprise { holds, span: (start, end), heard_at: start + shown_s + client.info().lead };
    Ok(Trial {
        middle,
        has_velocity,
        revisions: outputs.iter().filter(|heard| is_for_it(heard)).count(),
        lags_s: sent.iter().map(lag_s).collect::<anyhow::Result<_>>()?,
        avoidable_s: surprise.judge(rig.missions.values(), rules, airspace.grid()),
    })
}

impl Trial {
    fn line(&self) -> String {
        let cells = [
            format!("{:.0}, {:.0}", self.middle.x, self.middle.y),
            (if self.has_velocity { "given" } else { "inferred" }).into(),
            self.revisions.to_string(),
            percentile(&self.lags_s, 50),
            percentile(&self.lags_s, 100),
            summary(&self.avoidable_s),
        ];
        table::line(&COLUMNS, cells)
    }
}
