//! A daemon through a simulated day, with a zone dropped on its fleet each hour.

use dtapp::geometry::SimTime;
use indicatif::ProgressBar;

use super::rig::Rig;
use super::table::{self, Measured, duration, megabytes, percentile};
use super::{Options, Suite};

const MISSIONS: usize = 50_000;
const HOURS: u32 = 24;
const QUICK_HOURS: u32 = 2;
const HOUR_S: f64 = 3600.0;

const COLUMNS: [(&str, usize); 7] = [
    ("hour", 4),
    ("missions", 8),
    ("p50", 8),
    ("p99", 8),
    ("zone", 8),
    ("memory", 8),
    ("store", 8),
];

pub(super) fn measure(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let hours = if suite.is_quick { QUICK_HOURS } else { HOURS };
    let count = MISSIONS * hours as usize / HOURS as usize;
    let missions = suite.traffic(count, |traffic| {
        (traffic.hubs, traffic.horizon_s) = (0, f64::from(hours) * HOUR_S);
        traffic.speed = 5.0..=10.0;
    })?;
    // It draws on stderr, and only if that is a terminal.
    let bar = ProgressBar::new(missions.len() as u64);
    let mut waiting = missions.iter().peekable();
    let mut rig = Rig::start(suite, options)?;
    let mut lines = vec![table::heading_of(&COLUMNS)];
    for hour in 1..=hours {
        let (end, sent_before) = (SimTime(f64::from(hour) * HOUR_S), rig.latencies_s.len());
        while let Some(mission) = waiting.next_if(|mission| rig.due(mission) <= end) {
            rig.request(mission)?;
            bar.inc(1);
        }
        rig.advance(end)?;
        let zone_s = rig.drop_zone([0.5, 0.5])?;
        let latencies_s = &rig.latencies_s[sent_before..];
        let cells = [
            hour.to_string(),
            latencies_s.len().to_string(),
            percentile(latencies_s, 50),
            percentile(latencies_s, 99),
            duration(zone_s),
            megabytes(rig.resident_bytes()),
            megabytes(rig.stored_bytes()),
        ];
        lines.push(table::line(&COLUMNS, cells));
    }
    bar.finish_and_clear();
    Ok(Measured { appendix: Some(lines.join("\n")), ..rig.finish() })
}
