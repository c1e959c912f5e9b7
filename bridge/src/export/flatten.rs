//! From timed flights to path files, which hold one speed, whole voxels and no hover.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, ensure};
use dtapp::airspace::{Grid, Id, Voxel};
use dtapp::flight::{Flight, Mission, Waypoint};
use dtapp::geometry::SimTime;
use dtapp::verify::{self, Fault, Violation};

use super::path_file::{self, Line};
use super::voxel_path::voxel_path;
use crate::offline::{Matching, Problem};

/// What is put down to rounding in a plan file.
const SAME_PLACE_M: f64 = 1e-4;
const SAME_TIME_S: f64 = 1e-4;

/// The content of the two files, and what is lost in them.
#[derive(Default)]
pub struct Flattened {
    pub outbound: Vec<Line>,
    pub back: Vec<Line>,
    /// For each mission that has no flight, or breaks a rule as written, what happens and why.
    pub warnings: BTreeMap<usize, String>,
}

/// A wait that the files cannot hold.
struct Hover {
    from: SimTime,
    seconds: f64,
}

/// Converts the flights, and then checks the result as `dtapp verify` would read it.
pub fn flatten(flights: &[Flight], problem: &Problem) -> anyhow::Result<Flattened> {
    let grid = problem.airspace.grid();
    let flights: HashMap<_, _> = flights.iter().map(|f| (&f.mission().id, f)).collect();
    let (mut files, mut hovers) = (Flattened::default(), HashMap::new());
    for (agent, mission) in problem.missions.iter().enumerate() {
        let (outbound, back, dropped) = match flights.get(&mission.id) {
            Some(flight) => {
                lines(agent, flight, grid).with_context(|| format!("mission {}", mission.id))?
            }
            None => {
                // The scene hands out lines in order, so to leave one out would shift the rest.
                files.warnings.insert(agent, "has no flight, and stays parked".into());
                let line = parked(agent, mission, grid);
                (line.clone(), line, Vec::new())
            }
        };
        files.outbound.push(outbound);
        files.back.extend((!problem.one_way).then_some(back));
        hovers.insert(&mission.id, (agent, dropped));
    }

    let replayed = path_file::replay(&files.outbound, &files.back, problem);
    let replayed = Matching::new(&problem.missions, replayed).flights;
    let check = || verify::check(&problem.airspace, &problem.path_file_rules(), &replayed);
    let mut violations = problem.settings.thread_pool()?.install(check).violations;
    violations.sort_by(|a, b| a.t.total_cmp(&b.t));
    for violation in &violations {
        for (agent, warning) in blame(violation, &hovers) {
            files.warnings.entry(agent).or_insert(warning);
        }
    }
    Ok(files)
}

/// The agents that a violation is put down to: those that lost a hover before it, if any did.
fn blame(
    violation: &Violation,
    hovers: &HashMap<&Id, (usize, Vec<Hover>)>,
) -> Vec<(usize, String)> {
    let (first, second) = match &violation.fault {
        Fault::Separation { other, .. } => (Some(&violation.mission), Some(other)),
        Fault::Zone(_) => (Some(&violation.mission), None),
        _ => (None, None),
    };
    let lost_hover = |id: &Id| {
        let (agent, hovers) = &hovers[id];
        // Each lost hover brings what follows it forward.
        let mut lost_s = 0.0;
        for hover in hovers {
            if hover.from <= violation.t + lost_s {
                lost_s += hover.seconds;
            }
        }
        let warning = format!("loses a hover of {lost_s:.2} s that it depends on: {violation}");
        (lost_s > 0.0).then_some((*agent, warning))
    };
    let blamed: Vec<_> = first.into_iter().chain(second).filter_map(lost_hover).collect();
    if !blamed.is_empty() {
        return blamed;
    }
    let warning = format!("breaks a rule in whole voxels and at one speed: {violation}");
    vec![(hovers[&violation.mission].0, warning)]
}

fn parked(agent: usize, mission: &Mission, grid: &Grid) -> Line {
    let pad = grid.voxel_at(mission.hub).to_array().map(|index| index.clamp(0, u16::MAX.into()));
    let (radius, speed, start) = (mission.radius, mission.speed, mission.depart_at.0.max(0.0));
    Line { agent, radius, speed, start, voxels: vec![pad.into()] }
}

fn lines(agent: usize, flight: &Flight, grid: &Grid) -> anyhow::Result<(Line, Line, Vec<Hover>)> {
    let (mission, waypoints) = (flight.mission(), flight.trajectory().waypoints());
    let start = flight.trajectory().start().0;
    ensure!(start >= 0.0, "it takes off before time 0, which a path file cannot say");
    let is_on_map = waypoints.iter().all(|w| grid.contains(grid.voxel_at(w.position)));
    ensure!(is_on_map, "it leaves the map; is this the plan's map?");
    let (arrival, departure) = stay(mission, waypoints).context(
        "it does not stay at its destination; is this the plan's scenario, with its --one-way?",
    )?;

    let (mut hovers, mut moving_s) = (Vec::new(), 0.0);
    let hover_between = |from: SimTime, to: SimTime| Hover { from, seconds: to - from };
    let moves = |leg: &[Waypoint], hovers: &mut Vec<Hover>, moving_s: &mut f64| {
        for pair in leg.windows(2) {
            if pair[0].position == pair[1].position {
                hovers.push(hover_between(pair[0].t, pair[1].t));
            } else {
                *moving_s += pair[1].t - pair[0].t;
            }
        }
        voxel_path(&leg.iter().map(|w| w.position).collect::<Vec<_>>(), grid)
    };
    let out = moves(&waypoints[..=arrival], &mut hovers, &mut moving_s);
    hovers.push(hover_between(waypoints[arrival].t + mission.dwell, waypoints[departure].t));
    let back = moves(&waypoints[departure..], &mut hovers, &mut moving_s);
    hovers.retain(|hover| hover.seconds > SAME_TIME_S);

    // The mean speed keeps a flight that slows for its corners nearest to its timetable.
    let mean_speed = (length_m(&out, grid) + length_m(&back, grid)) / moving_s;
    let speed = (mean_speed * 1e6).round() / 1e6;
    let speed = if speed > 0.0 { speed.min(mission.speed) } else { mission.speed };
    let line = |voxels| Line { agent, radius: mission.radius, speed, start: start.abs(), voxels };
    Ok((line(out), line(back), hovers))
}

/// The first and last waypoint of the dwell.
fn stay(mission: &Mission, waypoints: &[Waypoint]) -> Option<(usize, usize)> {
    let is_there = |w: &&Waypoint| (w.position - mission.destination).norm() <= SAME_PLACE_M;
    if mission.one_way {
        let last = waypoints.len() - 1;
        return is_there(&&waypoints[last]).then_some((last, last));
    }
    (0..waypoints.len()).find_map(|first| {
        let last = first + waypoints[first..].iter().take_while(is_there).count().checked_sub(1)?;
        let is_long_enough = waypoints[last].t - waypoints[first].t + SAME_TIME_S >= mission.dwell;
        is_long_enough.then_some((first, last))
    })
}

fn length_m(voxels: &[Voxel], grid: &Grid) -> f64 {
    voxels.windows(2).map(|pair| (grid.centre(pair[1]) - grid.centre(pair[0])).norm()).sum()
}
