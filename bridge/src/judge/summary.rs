//! The findings as a few lines for people.

use super::findings::Nearest;
use super::{Findings, Incident, Kind};
use crate::terminal::plain;

/// The most incidents of one kind that are listed.
const MAX_LISTED: usize = 10;

/// A label and a text for each line. Jumps are seen only by a simulator that follows the revisions.
pub fn summary(found: &Findings, has_seen_jumps: bool) -> Vec<(&'static str, String)> {
    let Findings { duration_s, missions, revisions, announced_s, avoidable_s, .. } = found;
    let mut done = format!("{} of {}, in {duration_s:.1} s", missions.done, missions.total);
    for (count, what) in [
        (missions.unconfirmed, "unconfirmed"),
        (missions.cut_short, "cut short"),
        (missions.refused, "refused"),
        (missions.stuck, "stuck"),
        (missions.unfinished, "unfinished"),
    ] {
        done.extend((count > 0).then(|| format!("; {count} {what}")));
    }
    let nearest = found.nearest.as_ref().map(|nearest| {
        let Nearest { missions: [a, b], t, distance_m, required_m, .. } = nearest;
        format!("{distance_m:.3} m between centres, where {required_m:.3} m is required (missions {a} and {b} at {t:.1} s)")
    });
    let mut touches = found.collisions.to_string();
    touches.extend(found.least_gap_m().filter(|_| found.separation_losses > 0).map(|gap_m| {
        format!(
            ", of {} pairs within the buffer; the least gap was {gap_m:.2} m",
            found.separation_losses
        )
    }));
    let crashes = found.obstacle_hits.map(|count| count.to_string());
    let (error, delay) = (found.tracking_error_m, found.delay_s);
    let lines = [
        Some(("missions done", done)),
        Some(("flowtime", format!("{:.1} s", found.flowtime_s))),
        delay
            .max()
            .map(|max| ("delay", format!("{:.1} s on average, {max:.1} s at most", delay.mean()))),
        error.max().map(|max| {
            ("tracking error", format!("{:.2} m RMS, {max:.2} m at most", error.root_mean_square()))
        }),
        Some((
            "least separation",
            nearest.unwrap_or("no two drones were in the air together".into()),
        )),
        Some(("touches", touches)),
        Some(("crashes", crashes.unwrap_or("not checked on so large a map without --map".into()))),
        Some(match has_seen_jumps {
            true => ("jumps", format!("{} in {revisions} revisions", found.jumps)),
            false => ("revisions", revisions.to_string()),
        }),
        Some(("deviations", found.deviations.to_string())),
        Some((
            "time inside zones",
            format!("{announced_s:.2} s announced, {avoidable_s:.2} s avoidable"),
        )),
    ];
    lines.into_iter().flatten().collect()
}

/// Such lines for a terminal, and under them the first incidents of the kinds that are faults.
pub fn table(
    lines: &[(&str, String)],
    incidents: &[Incident],
    is_fault: impl Fn(Kind) -> bool,
) -> String {
    let mut faults: Vec<_> = incidents.iter().filter(|incident| is_fault(incident.kind)).collect();
    faults.sort_by_key(|incident| incident.kind);
    let listed =
        faults.chunk_by(|a, b| a.kind == b.kind).flat_map(|kind| kind.iter().take(MAX_LISTED));
    let lines = lines.iter().map(|(label, text)| format!("{label:<18} {text}"));
    let lines = lines.chain(listed.map(|incident| format!("  {}", incident.text)));
    lines.map(|line| plain(&line)).collect::<Vec<_>>().join("\n")
}
