//! The verdict as JSON, for programs and for the page.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::Report;
use crate::judge::Check;

impl Report {
    pub(super) fn to_json(&self) -> Value {
        let (found, checks) = (&self.found, self.checks());
        let (error, delay) = (found.tracking_error_m, found.delay_s);
        let incidents = found.incidents.iter().map(|incident| {
            let mut json = json!(incident);
            json["severity"] =
                if Check::any_fails_for(&checks, incident.kind) { "fault" } else { "notice" }
                    .into();
            json
        });
        json!({
            "passed": self.has_passed(),
            "basis": self.basis(),
            "notes": self.notes(),
            "checks": checks,
            "cut_short": self.is_cut_short,
            "runs": self.runs,
            "duration_s": found.duration_s,
            "collisions": found.collisions,
            "separation_losses": found.separation_losses,
            "least_gap_m": found.least_gap_m(),
            "obstacle_hits": found.obstacle_hits,
            "announced_s": found.announced_s,
            "avoidable_s": found.avoidable_s,
            "unreported_s": found.unreported_s,
            "tracking_error_m": error.max().map(|max| json!({"rms": error.root_mean_square(), "max": max})),
            "delay_s": delay.max().map(|max| json!({"mean": delay.mean(), "max": max})),
            "flowtime_s": found.flowtime_s,
            "missions": found.missions,
            "revisions": found.revisions,
            "deviations": found.deviations,
            "zones": self.reactions.zones,
            "zones_left_out": self.reactions.left_out,
            "incidents": incidents.collect::<Vec<_>>(),
            "incidents_left_out": found.incidents_left_out,
        })
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(format!("{:#}\n", self.to_json()).as_bytes())
    }
}
