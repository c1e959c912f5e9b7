//! The console's page as one file that holds a plan or a report, and plays it.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use dtapp::planner::Plan;
use serde::Serialize;
use serde_json::{Value, json};

use super::assets::{MODULES, PAGE, STYLE};
use super::update::{Route, Update};
use crate::offline::Problem;
use crate::wire::{Frame, GridInfo, StatusMessage, TrajectoryMessage, ZoneMessage};

/// In `index.html`, the lines that load other files lie between two of these.
const MARKER: &str = "<!-- files -->";
/// Nothing may come from outside the file.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:";

pub fn write_plan_page(problem: &Problem, plan: &Plan, out: impl Write) -> io::Result<()> {
    write_page(&updates(problem, plan), None, out)
}

/// Writes the page with its style, its modules and its data inside.
pub fn write_page(updates: &[Update], report: Option<&Value>, out: impl Write) -> io::Result<()> {
    let [before, _, after] = PAGE.split(MARKER).collect::<Vec<_>>()[..] else {
        unreachable!("the page has two markers");
    };
    let imports: BTreeMap<_, _> =
        MODULES.iter().map(|(name, text)| (format!("dtapp/{name}"), data_url(text))).collect();
    let out = &mut BufWriter::new(out);
    writeln!(out, r#"{before}<meta http-equiv="Content-Security-Policy" content="{POLICY}">"#)?;
    writeln!(out, "<style>\n{STYLE}</style>")?;
    write_script(r#"type="importmap""#, &json!({ "imports": imports }), out)?;
    write_script(r#"type="application/json" id="plan""#, &updates, out)?;
    if let Some(report) = report {
        write_script(r#"type="application/json" id="report""#, report, out)?;
    }
    write!(out, r#"<script type="module">import "dtapp/main.js";</script>{after}"#)?;
    out.flush()
}

/// A module in a URL. It has no folder there, so its imports go through the import map.
fn data_url(module: &str) -> String {
    let escapes = [("%", "%25"), ("#", "%23"), ("\n", "%0A"), (r#" from "./"#, r#" from "dtapp/"#)];
    let text = escapes.iter().fold(module.to_owned(), |text, (from, to)| text.replace(from, to));
    format!("data:text/javascript;charset=utf-8,{text}")
}

fn write_script(attributes: &str, value: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    // With no `<`, no text in the value can end the element.
    let json = serde_json::to_string(value)?.replace('<', r"\u003c");
    writeln!(out, "<script {attributes}>{json}</script>")
}

fn updates(problem: &Problem, plan: &Plan) -> Vec<Update> {
    let grid = problem.airspace.grid();
    let title = problem.scenario_file.file_name().unwrap_or_default().to_string_lossy().into();
    let start = Update::start_of_file(title, &problem.airspace, &problem.site, &problem.settings);
    let zones = problem.airspace.zones().iter().filter_map(|zone| {
        let zone = ZoneMessage::new(zone, Frame::Enu);
        Update::zone("pending", &zone, Frame::Enu, &GridInfo::new(grid))
    });
    let routes = plan.flights.iter().map(|flight| {
        let route = Route::new(&TrajectoryMessage::from_flight(flight, Frame::Enu), Frame::Enu);
        Update::Route(
            route.delayed_by(Some(flight.flowtime_s() - flight.mission().lone_time_s(grid))),
        )
    });
    let refusals = plan.refused.iter().map(|(id, refusal)| {
        Update::Status(StatusMessage {
            mission: id.to_string(),
            state: "rejected".into(),
            reason: refusal.code().into(),
            detail: refusal.to_string(),
        })
    });
    [start].into_iter().chain(zones).chain(routes).chain([Update::Ready]).chain(refusals).collect()
}
