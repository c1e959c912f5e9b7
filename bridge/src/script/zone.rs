//! The zones of a script: those that stand, those that land on a drone, and those that follow a path.

use dtapp::airspace::{Shape, Zone};
use dtapp::dispatch::{Input, ZoneRequest};
use dtapp::geometry::{Point, SimTime, Vector};
use serde_json::{Map, Value, json};

use super::entry::{Entry, Mistake};
use super::{Action, Cue, Surroundings};
use crate::wire::{GridInfo, InputKind};

/// A zone, of which some things are settled only when it is sent.
#[derive(Clone)]
pub(super) struct ZoneCue {
    pub request: ZoneRequest,
    pub place: Place,
    /// The seconds from its sending to its start, and from then to its end.
    pub notice_s: Option<f64>,
    pub duration_s: Option<f64>,
    /// Whether its floor and its ceiling are those of the map.
    pub takes_map_heights: [bool; 2],
}

/// Where a zone goes. Unless that is given, its shape is laid out round (0, 0).
#[derive(Clone)]
pub(super) enum Place {
    Given,
    /// Where a mission's plan has its drone in so many seconds.
    On {
        mission: String,
        ahead_s: f64,
    },
    /// At some shares of the width and depth of an area, or of the map. With `ahead_s` it is on one
    /// of the drones in the air instead, if there are any, and the first share says which.
    Random {
        shares: [f64; 2],
        area: Option<[Point; 2]>,
        ahead_s: Option<f64>,
    },
}

impl ZoneCue {
    /// The zone as it is sent at `now`, moved sideways by `shift`. The script's times count from `zero`.
    pub fn sent(&self, (zero, now): (f64, f64), shift: Vector, grid: &GridInfo) -> ZoneRequest {
        let mut zone = self.request.clone();
        if zone.start != SimTime::ZERO {
            zone.start = zone.start + zero;
        }
        zone.start = self.notice_s.map_or(zone.start, |notice_s| SimTime(now + notice_s));
        let from = SimTime(now).max(zone.start);
        zone.end = self.duration_s.map_or(zone.end + zero, |duration_s| from + duration_s);
        zone.options.placed_at = match self.place {
            // One that moves meets the drone there.
            Place::On { ahead_s, .. } if zone.options.velocity != Vector::zeros() => {
                Some(SimTime(now + ahead_s))
            }
            _ => zone.options.placed_at.map(|t| t + zero),
        };
        if let Shape::Cylinder { floor, ceiling, .. } | Shape::Prism { floor, ceiling, .. } =
            &mut zone.shape
        {
            let [bottom, top] = grid.corners().map(|corner| corner.z);
            match self.takes_map_heights {
                [true, true] => (*floor, *ceiling) = (bottom, top),
                [true, false] => *floor = bottom.min(*ceiling),
                [false, true] => *ceiling = top.max(*floor),
                [false, false] => {}
            }
        }
        slide(&mut zone, shift);
        zone
    }
}

fn slide(zone: &mut ZoneRequest, shift: Vector) {
    let slide =
        |[east, north]: &mut [f64; 2]| (*east, *north) = (*east + shift.x, *north + shift.y);
    match &mut zone.shape {
        Shape::Box { min, max } => {
            [min, max].into_iter().for_each(|corner| *corner += shift.xy().push(0.0))
        }
        Shape::Cylinder { center, .. } => slide(center),
        Shape::Prism { vertices, .. } => vertices.iter_mut().for_each(slide),
        _ => {}
    }
    zone.options.holes.iter_mut().flatten().for_each(slide);
}

/// The middle of a shape, as seen from above. A list of voxels cannot be moved.
fn middle(shape: &Shape) -> Option<Vector> {
    match shape {
        Shape::Box { min, max } => Some(nalgebra::center(min, max).coords.xy().push(0.0)),
        Shape::Cylinder { center: [east, north], .. } => Some(Vector::new(*east, *north, 0.0)),
        Shape::Prism { vertices, .. } => {
            let corners = vertices.iter().map(|&[east, north]| Vector::new(east, north, 0.0));
            Some(corners.sum::<Vector>() / vertices.len() as f64)
        }
        _ => None,
    }
}

/// The messages of a `[[zone]]`.
pub(super) fn cues(entry: &mut Entry, around: Surroundings) -> Result<Vec<Cue>, Mistake> {
    let (at, on, ahead_s) = (entry.at()?, entry.id("on")?, entry.seconds("ahead")?);
    let (notice_s, duration_s) = (entry.seconds("notice")?, entry.seconds("duration")?);
    let stops: Option<Vec<Map<String, Value>>> = entry.optional("path")?;
    if duration_s == Some(0.0) {
        return Err(entry.mistake("`duration` must be above 0"));
    }
    if stops.as_ref().is_some_and(Vec::is_empty) {
        return Err(entry.mistake("`path` needs at least one place"));
    }
    let clashes = [
        ("notice", "start"),
        ("duration", "end"),
        ("path", "on"),
        ("path", "velocity"),
        ("placed_at", "on"),
    ];
    if let Some((a, b)) = clashes
        .into_iter()
        .find(|(a, b)| entry.lines.contains_key(*a) && entry.lines.contains_key(*b))
    {
        return Err(entry.mistake(format!("`{a}` cannot be given with `{b}`")));
    }
    let place = match on {
        Some(mission) => Place::On { mission, ahead_s: ahead_s.unwrap_or(0.0) },
        None if ahead_s.is_some() => {
            return Err(entry.mistake("`ahead` needs `on`, the id of a mission"));
        }
        None => Place::Given,
    };
    let zone = ZoneCue { notice_s, duration_s, ..read(entry, place, around)? };
    if middle(&zone.request.shape).is_none()
        && (stops.is_some() || !matches!(zone.place, Place::Given))
    {
        return Err(entry.mistake("a list of `voxels` cannot land on a mission or follow a path"));
    }
    match stops {
        Some(stops) => follow_path(entry, (at, zone), stops, around),
        None => Ok(vec![entry.cue(at, Action::Zone(Box::new(zone)))]),
    }
}

/// The fields that are left as those of `in/nfz`. A script may leave out the heights, the shape of
/// a cylinder, and the centre of one whose place is not given.
pub(super) fn read(
    entry: &mut Entry,
    place: Place,
    around: Surroundings,
) -> Result<ZoneCue, Mistake> {
    let fields = &mut entry.fields;
    if fields.contains_key("radius") {
        fields.entry("shape").or_insert("cylinder".into());
    }
    if !matches!(place, Place::Given) {
        fields.entry("center").or_insert(json!({"x": 0, "y": 0, "z": 0}));
    }
    let takes_map_heights = ["floor", "ceiling"].map(|field| !fields.contains_key(field));
    let given =
        fields.get("floor").or(fields.get("ceiling")).and_then(Value::as_f64).unwrap_or(0.0);
    fields.entry("floor").or_insert((given - 1.0).into());
    fields.entry("ceiling").or_insert((given + 1.0).into());
    let (Input::Zone(request), _) = entry.input(InputKind::Nfz, around)? else {
        unreachable!("a zone is read as a zone");
    };
    check(entry, &request, around)?;
    Ok(ZoneCue { request, place, notice_s: None, duration_s: None, takes_map_heights })
}

fn check(entry: &Entry, zone: &ZoneRequest, around: Surroundings) -> Result<(), Mistake> {
    let ZoneRequest { id, shape, options, start, end, .. } = zone.clone();
    let checked = Zone::with_options(id, shape, options, start, end, around.map.grid);
    checked.map(drop).map_err(|invalid| entry.mistake(invalid))
}

/// One message with a velocity for each stretch of the path, and one that stops the zone.
fn follow_path(
    entry: &Entry,
    (mut at, mut zone): (f64, ZoneCue),
    stops: Vec<Map<String, Value>>,
    around: Surroundings,
) -> Result<Vec<Cue>, Mistake> {
    // Every message must give the same start and end.
    let start = zone.notice_s.take().map_or(zone.request.start, |notice_s| SimTime(at + notice_s));
    let end = zone.duration_s.take().map(|duration_s| start.max(SimTime(at)) + duration_s);
    (zone.request.start, zone.request.end) = (start, end.unwrap_or(zone.request.end));
    let mut cues = Vec::new();
    for (index, stop) in stops.into_iter().enumerate() {
        let slip = |problem: &str| entry.mistake(format!("`path[{index}]` {problem}"));
        let (arrives_at, place) = read_stop(stop, around).map_err(|problem| slip(&problem))?;
        if arrives_at <= at {
            return Err(slip("must have a later time than the place before it"));
        }
        let displacement = place - middle(&zone.request.shape).unwrap_or_default();
        (zone.request.options.velocity, zone.request.options.placed_at) =
            (displacement / (arrives_at - at), Some(SimTime(at)));
        check(entry, &zone.request, around)?;
        cues.push(entry.cue(at, Action::Zone(Box::new(zone.clone()))));
        slide(&mut zone.request, displacement);
        at = arrives_at;
    }
    (zone.request.options.velocity, zone.request.options.placed_at) = (Vector::zeros(), None);
    cues.push(entry.cue(at, Action::Zone(Box::new(zone.clone()))));
    cues.retain(|cue| SimTime(cue.at) < zone.request.end);
    Ok(cues)
}

/// The time and the place of `{ at = …, x = …, y = … }`.
fn read_stop(mut stop: Map<String, Value>, around: Surroundings) -> Result<(f64, Vector), String> {
    let at = stop.remove("at").and_then(|at| at.as_f64()).ok_or("needs a number for at")?;
    Ok((at, ground_point(stop.into(), around)?.coords))
}

/// A point whose height does not matter, in metres or in degrees.
pub(super) fn ground_point(point: Value, around: Surroundings) -> Result<Point, String> {
    let [east, north] = crate::wire::east_north(point, around.written, around.map)
        .map_err(|problem| format!("is not valid: {problem}"))?;
    Ok(Point::new(east, north, 0.0))
}
