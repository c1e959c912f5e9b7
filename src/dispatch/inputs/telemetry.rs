//! Reports of where drones are: whom each entry is of, whether it can be used, and when they stop.

use std::collections::BTreeMap;

use crate::airspace::{Id, InvalidField};
use crate::dispatch::planning::{meet_needs, nearest_free_point};
use crate::dispatch::run::Run;
use crate::dispatch::state::{Drone, Drones, Ledger, Need, Record, Sighting};
use crate::dispatch::{Answer, DroneReport, Event, MissionState, Reason, Telemetry};
use crate::flight::Phase;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::FlightId;

/// A report from further than this from now is not a basis for a revision.
const MAX_AGE_S: f64 = 2.0;
/// No drone flies faster than this, in m/s on any axis.
const MAX_SPEED: f64 = 1_000.0;
/// The most events about the entries of one report, and the most of a name that is quoted.
const MOST_EVENTS: usize = 16;
const MOST_NAME_CHARS: usize = 64;

/// Why an entry is not used.
struct Complaint {
    kind: &'static str,
    /// The path to the fault within the entry, if that is not all of it.
    field: &'static str,
    mission: Option<Id>,
    problem: String,
}

pub(super) fn take_telemetry(run: &mut Run, Telemetry { t, drones, reports }: Telemetry) -> Answer {
    if let Err(invalid) = InvalidField::check_time("t", t) {
        return Answer::refused(Reason::bad_input(invalid));
    }
    let plain = drones.into_iter().map(|(id, at)| DroneReport::new(id.as_str(), at));
    let reports: Vec<_> = plain.chain(reports).collect();
    let (mut seen, mut idle, mut complaints) = (Vec::new(), Vec::new(), Vec::new());
    for (index, report) in reports.iter().enumerate() {
        match subject_of(report, &run.ledger, &run.drones) {
            Ok(Subject::Flight(record)) => {
                seen.push((record.flight, record.is_unconfirmed, report))
            }
            Ok(Subject::Idle(drone)) => {
                idle.extend(drone.map(|name| (name.to_owned(), report.position)))
            }
            Err(complaint) => complaints.push((index, complaint)),
        }
    }
    let detail = |(index, complaint): &(usize, Complaint)| {
        format!("`drones[{index}]{}` cannot be used: {}", complaint.field, complaint.problem)
    };
    let is_bad = |(_, complaint): &&(usize, Complaint)| complaint.kind == "bad_input";
    if !reports.is_empty() && complaints.iter().filter(is_bad).count() == reports.len() {
        return Answer::refused(Reason::bad_input(detail(&complaints[0])));
    }
    if (t - run.now()).abs() > MAX_AGE_S {
        let detail = format!("`t` is {t} and the clock is at {}, so it is ignored", run.now());
        if !seen.is_empty() && run.tracks.is_news("stale") {
            let event = Event::new("warning", format!("in/telemetry: {detail}"));
            run.outbox.announce([event]);
        }
        return Answer::noted(Reason::new("stale", detail));
    }
    let news = complaints.iter().filter(|(_, complaint)| run.tracks.is_news(&complaint.problem));
    run.outbox.announce(news.take(MOST_EVENTS).map(
        |entry @ (_, Complaint { kind, mission, .. })| {
            let event = Event::new(kind, format!("in/telemetry: {}", detail(entry)));
            Event { mission: mission.clone(), ..event }
        },
    ));

    idle.iter().for_each(|(name, position)| follow_idle(run, name, t, *position));
    let mut needs = BTreeMap::new();
    for (id, is_unconfirmed, &DroneReport { position, velocity, .. }) in seen {
        let velocity = velocity.filter(|&velocity| velocity != Vector::zeros());
        let need = follow(run, (id, is_unconfirmed), Sighting { t, position, velocity });
        needs.extend(need.map(|need| (id, need)));
    }
    run.tracks.measure_drift();
    meet_needs(run, needs);
    complaints
        .first()
        .map_or(Answer::OK, |first| Answer::noted(Reason::new("skipped", detail(first))))
}

/// Adds to the track of a drone that has taken off, and returns what its flight needs, if
/// anything.
fn follow(
    run: &mut Run,
    (id, is_unconfirmed): (FlightId, bool),
    sighting: Sighting,
) -> Option<Need> {
    let flight = run.fleet.get(id).filter(|flight| flight.trajectory.start() <= sighting.t)?;
    if run.queues().is_overtaken(flight) {
        run.tracks.forget(id);
        return None;
    }
    let (need, position) = run.tracks.note((id, flight), sighting, &run.rules, run.now())?;
    let mission = &flight.mission;
    let is_there = (position - mission.destination).norm() <= run.options.tolerance_m
        && flight.trajectory.phase_at(sighting.t) != Phase::Outbound;
    if is_unconfirmed || (is_there && !run.ledger.get(&mission.id)?.has_arrived) {
        let record = run.ledger.record_mut(&mission.id);
        (record.is_unconfirmed, record.has_arrived) = (false, record.has_arrived || is_there);
    }
    let is_narrow = run.rules.flyable.is_some() && flight.drift_m < run.tracks.drift_m();
    (need.guard.is_some() || need.restart.is_some() || is_narrow).then_some(need)
}

/// Moves a drone that flies no mission to where its reports have it.
fn follow_idle(run: &mut Run, name: &str, t: SimTime, position: Point) {
    if run.queues().is_idle(name)
        && let Some(seen) = run.drones.note_report(name, t, position, run.options.tolerance_m)
        && let Some(drone) = run.drones.get(name).cloned()
        && let Some(place) =
            nearest_free_point(run.grid(), run.grid().on_surface(seen), drone.place)
    {
        run.drones.set(name, Drone { place, is_placed: true, ..drone });
        run.ledger.note_drone_change(name.to_owned());
    }
}

/// Tells of the drones whose reports have stopped before their flights were over.
pub(super) fn note_lost_links(run: &mut Run) {
    let is_away = |id, flight| run.tracks.is_away(id, flight);
    let overdue = run
        .fleet
        .iter()
        .filter(|&(id, flight)| flight.trajectory.end() <= run.now() && is_away(id, flight));
    let overdue: Vec<_> = overdue.map(|(id, _)| id).collect();
    for (id, heard_at, missed_at) in run.tracks.drop_silent(run.now()) {
        let is_missed = |end: SimTime| missed_at < end || overdue.contains(&id);
        let flight = run.fleet.get(id).filter(|flight| is_missed(flight.trajectory.end()));
        let Some(mission) = flight.map(|flight| flight.mission.id.clone()) else { continue };
        run.ledger.record_mut(&mission).is_unconfirmed = true;
        let detail = format!(
            "mission {mission} has had no usable report since {heard_at}, so it is taken to fly its plan"
        );
        let event = Event::new("lost_link", detail);
        run.outbox.announce([Event { mission: Some(mission), ..event }]);
    }
}

/// What an entry is of.
enum Subject<'a> {
    /// A mission in the air.
    Flight(&'a Record),
    /// A drone that is not flying that mission, with its name if it has one.
    Idle(Option<&'a str>),
}

fn subject_of<'a>(
    report: &'a DroneReport,
    ledger: &'a Ledger,
    drones: &Drones,
) -> Result<Subject<'a>, Complaint> {
    let DroneReport { mission, drone, position, velocity } = report;
    let quoted =
        |name: &str| format!("{:?}", String::from_iter(name.chars().take(MOST_NAME_CHARS)));
    let complaint = |kind, problem| Complaint { kind, field: "", mission: None, problem };
    let is_flying = |record: &&Record| record.status.state == MissionState::Airborne;
    let (record, name) = match (mission.as_str(), drone.as_str()) {
        ("", "") => return Ok(Subject::Idle(None)),
        ("", name) => (ledger.queue(name).find(is_flying), name),
        (name, _) => (name.parse().ok().and_then(|id| ledger.get(&id)), name),
    };
    let mut speeds = velocity.iter().flatten();
    let in_range = InvalidField::check_coordinates("position", position.iter()).and_then(|()| {
        speeds.try_for_each(|&speed| {
            InvalidField::check_range("velocity", speed, -MAX_SPEED..=MAX_SPEED)
        })
    });
    if let Err(InvalidField { field, .. }) = in_range {
        let problem =
            format!("the `{field}` of {} is not a number, or is out of range", quoted(name));
        let mission = record.map(|record| record.mission.id.clone());
        return Err(Complaint { mission, ..complaint("bad_input", problem) });
    }
    let name = match record {
        Some(record) if is_flying(&record) => return Ok(Subject::Flight(record)),
        Some(record) => return Ok(Subject::Idle(record.mission.drone.as_deref())),
        None if mission.is_empty() && (ledger.knows_drone(name) || drones.knows(name)) => {
            return Ok(Subject::Idle(Some(name)));
        }
        None => quoted(name),
    };
    Err(if mission.is_empty() {
        complaint("warning", format!("no mission has the `drone` {name}"))
    } else if ledger.knows_drone(mission) {
        complaint(
            "warning",
            format!("its `mission`, {name}, is the name of a drone; send that as `drone`"),
        )
    } else if let Err(invalid) = mission.parse::<Id>() {
        Complaint { field: ".mission", ..complaint("bad_input", format!("{name}: {invalid}")) }
    } else {
        complaint("warning", format!("there is no `mission` {name}"))
    })
}
