//! The row that times reports on a large fleet that is on course.

use std::time::Instant;

use anyhow::{Context, ensure};
use dtapp::flight::Trajectory;
use dtapp::generate::City;
use dtapp::geometry::SimTime;

use super::rig::Rig;
use super::table::{Measured, percentile};
use super::{Options, Suite, cities, live};
use crate::wire::{DroneMessage, Encoding, Frame, InputKind, Message, TelemetryMessage, Writer};

const REPORTS: usize = 300;
const REPORT_EVERY_S: f64 = 0.1;
/// A velocity is the mean over this long either side of the report.
const HALF_SPAN_S: f64 = 0.25;

/// Slow drones with pads of their own, which are all in the air together.
fn crowded(city: &mut City) {
    cities::one_km(city);
    (city.missions, city.hubs, city.horizon_s, city.speed) = (1000, 0, 5.0, 2.0..=3.0);
}

/// Each time is from sending a report, as JSON, to its reply.
pub(super) fn measure(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let files = suite.write_world(&suite.generated_city(crowded)?)?;
    let city =
        Suite::new([Some(&files.map), Some(&files.scenario), None], options.seed, suite.is_quick)?;
    let mut rig = live::fly_until(SimTime::NEVER, &city, options)?;
    rig.advance(rig.peak().0)?;
    let (mut times_s, mut counts, mut revisions) = (Vec::new(), Vec::new(), 0);
    for _ in 0..if suite.is_quick { REPORTS / 10 } else { REPORTS } {
        rig.advance(rig.now + REPORT_EVERY_S)?;
        let report = on_course(&rig);
        let (json, sent) = (Writer::new(Encoding::Json).part(&report).finish(), Instant::now());
        let reply = rig.client.relay(InputKind::Telemetry.as_str(), json)?.wait()?;
        times_s.push(sent.elapsed().as_secs_f64());
        ensure!(reply.ok && reply.reason.is_empty(), "a report was not used: {}", reply.detail);
        counts.push(report.drones.len());
        let heard = rig.hear(&reply)?;
        revisions +=
            heard.iter().filter(|heard| matches!(heard.message, Message::Trajectory(_))).count();
    }
    let [median, tail] = [50, 99].map(|percent| percentile(&times_s, percent));
    let (least, most) = (counts.iter().min().unwrap_or(&0), counts.iter().max().unwrap_or(&0));
    let stats: serde_json::Value = rig.client.look_up("stats")?;
    let inside_ms =
        stats["latency_ms"]["telemetry"]["p50"].as_f64().context("`stats` has no telemetry")?;
    Ok(Measured {
        time: format!("p50 {median}, p99 {tail}"),
        notes: format!(
            "{least} to {most} drones in a report; {revisions} revisions; p50 {inside_ms:.1} ms inside the daemon"
        ),
        ..rig.finish()
    })
}

/// A report that has every drone in the air on its plan.
pub(super) fn on_course(rig: &Rig) -> TelemetryMessage {
    let drones =
        (rig.missions.iter()).filter_map(|(id, (_, path))| entry(id, path.as_ref()?, rig.now));
    TelemetryMessage { t: rig.now.0, drones: drones.collect() }
}

fn entry(mission: &str, path: &Trajectory, t: SimTime) -> Option<DroneMessage> {
    let velocity = (path.position_at(t + HALF_SPAN_S) - path.position_at(t - HALF_SPAN_S))
        / (2.0 * HALF_SPAN_S);
    (path.start()..path.end()).contains(&t).then(|| DroneMessage {
        mission: mission.into(),
        position: Frame::Enu.point(path.position_at(t)).into(),
        velocity: Some(Frame::Enu.vector(velocity).into()),
        drone: String::new(),
    })
}
