//! A daemon through a simulated week under the default rules, with telemetry and zones.

use dtapp::flight::Mission;
use dtapp::geometry::SimTime;
use indicatif::ProgressBar;

use super::rig::Rig;
use super::table::{self, Measured, duration, megabytes, percentile};
use super::{Options, Suite, telemetry};
use crate::settings::RuleSet;
use crate::wire::InputKind;

const MISSIONS_A_DAY: u32 = 50_000;
const DAY_S: u32 = 86_400;
/// Zones land on each of these shares of the map's sides in turn.
const ZONE_PLACES: [[f64; 2]; 5] = [[0.5, 0.5], [0.3, 0.3], [0.7, 0.3], [0.7, 0.7], [0.3, 0.7]];

/// The number of lines in the table, and the seconds for each line and between two zones.
struct Schedule {
    lines: u32,
    line_s: u32,
    zone_s: u32,
}

const WEEK: Schedule = Schedule { lines: 28, line_s: DAY_S / 4, zone_s: 600 };
const QUICK: Schedule = Schedule { lines: 2, line_s: 180, zone_s: 90 };

const COLUMNS: [(&str, usize); 8] = [
    ("hour", 5),
    ("missions", 8),
    ("reports", 8),
    ("p50", 8),
    ("p99", 8),
    ("zone", 8),
    ("memory", 8),
    ("store", 8),
];

pub(super) fn measure(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let Schedule { lines, line_s, zone_s } = if suite.is_quick { QUICK } else { WEEK };
    let count = u64::from(MISSIONS_A_DAY) * u64::from(line_s) / u64::from(DAY_S);
    // Each line has the same traffic under new ids, so that only the daemon's age tells them apart.
    let traffic = suite.traffic(count as usize, |traffic| {
        (traffic.hubs, traffic.horizon_s) = (0, line_s.into());
        traffic.speed = 5.0..=10.0;
    })?;
    let mut rig = Rig::start(suite, &Options { rules: RuleSet::Flyable, ..*options })?;
    // It draws on stderr, and only if that is a terminal.
    let bar = ProgressBar::new(u64::from(lines * line_s));
    let mut table = vec![table::heading_of(&COLUMNS)];
    for line in 0..lines {
        let (from, sent_before) = (line * line_s, rig.latencies_s.len());
        let mut waiting = shifted(&traffic, line, from)?.into_iter().peekable();
        let (mut reports, mut slowest_zone_s) = (0, 0.0_f64);
        // Reports a second apart are the fewest that keep up a track.
        for second in from + 1..=from + line_s {
            let t = SimTime(second.into());
            while let Some(mission) = waiting.next_if(|mission| rig.due(mission) <= t) {
                rig.request(&mission)?;
            }
            rig.advance(t)?;
            reports += report(&mut rig)?;
            if second % zone_s == 0 {
                let place = ZONE_PLACES[(second / zone_s) as usize % ZONE_PLACES.len()];
                slowest_zone_s = slowest_zone_s.max(rig.drop_zone(place)?);
                rig.check_and_forget(t);
            }
            bar.set_position(second.into());
        }
        let latencies_s = &rig.latencies_s[sent_before..];
        let cells = [
            (f64::from(from + line_s) / 3600.0).to_string(),
            latencies_s.len().to_string(),
            reports.to_string(),
            percentile(latencies_s, 50),
            percentile(latencies_s, 99),
            duration(slowest_zone_s),
            megabytes(rig.resident_bytes()),
            megabytes(rig.stored_bytes()),
        ];
        let text = table::line(&COLUMNS, cells);
        tracing::debug!("{text}");
        table.push(text);
    }
    bar.finish_and_clear();
    Ok(Measured { appendix: Some(table.join("\n")), ..rig.finish() })
}

fn shifted(traffic: &[Mission], line: u32, by_s: u32) -> anyhow::Result<Vec<Mission>> {
    let shift = |mission: &Mission| {
        let mut mission = mission.clone();
        mission.id = format!("{line}-{}", mission.id).parse()?;
        mission.depart_at = mission.depart_at + f64::from(by_s);
        Ok(mission)
    };
    traffic.iter().map(shift).collect()
}

/// Reports each drone in the air as being on its plan, and returns how many they are.
fn report(rig: &mut Rig) -> anyhow::Result<usize> {
    let report = telemetry::on_course(rig);
    let reply = rig.client.send(InputKind::Telemetry, &report)?;
    anyhow::ensure!(reply.ok, "a report was refused: {}", reply.detail);
    rig.hear(&reply)?;
    Ok(report.drones.len())
}
