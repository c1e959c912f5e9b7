//! One row of a table as a mission.

use csv::StringRecord;
use dtapp::airspace::{Grid, Id, Voxel};
use dtapp::flight::Mission;
use dtapp::geometry::{Point, SimTime, Vector};

use super::columns::{Axis, Column, Header, Heading, Pad};
use super::numerals::Numerals;
use crate::flaw::quoted;
use crate::geo::check_degrees;
use crate::names::{id_like, numbered};
use crate::{Date, GeoPoint, Locator};

/// What spreadsheets write for true and false, in the languages that have a decimal comma too.
const YES: &str =
    "true yes y x 1 wahr ja vrai oui verdadero sí si vero waar sant tosi kyllä verdadeiro sim";
const NO: &str = "false no n 0 falsch nein faux non falso onwaar nee falskt nej epätosi ei não";
/// What they, and exporters of databases, write for nothing.
const NOTHING: [&str; 6] = ["", "-", "n/a", "na", "null", "none"];

pub(super) struct Row<'a> {
    pub header: &'a Header,
    pub cells: &'a StringRecord,
    pub numerals: &'a Numerals,
    pub locator: Locator<'a>,
    pub start: Option<Date>,
}

impl Row<'_> {
    /// The mission, with what the row leaves empty as it is in `mission`. As on the bus, 0 means
    /// unset where it could mean nothing else.
    pub fn mission(&self, mut mission: Mission, index: usize) -> Result<Mission, String> {
        mission.id = self.given_id().map_or(index.into(), |text| id_for(text, index));
        (mission.hub, mission.destination) = (self.pad(Pad::Hub)?, self.pad(Pad::Destination)?);
        let number = |name| self.number(Column::Field(name));
        let nonzero = |name| number(name).map(|value| value.filter(|&value| value != 0.0));
        mission.speed = nonzero("speed")?.unwrap_or(mission.speed);
        mission.radius = nonzero("radius")?.unwrap_or(mission.radius);
        mission.max_accel = nonzero("max_accel")?.unwrap_or(mission.max_accel);
        mission.dwell = number("dwell")?.unwrap_or(mission.dwell);
        (mission.margin, mission.slack, mission.endurance) =
            (number("margin")?, number("slack")?, nonzero("endurance")?);
        mission.depart_at = self.time("depart_at")?.map_or(SimTime::ZERO, SimTime);
        mission.deliver_by =
            self.time("deliver_by")?.filter(|&t| t != 0.0).map_or(SimTime::NEVER, SimTime);
        mission.drone = self.text("drone").map(String::from);
        let priority = number("priority")?.unwrap_or(0.0);
        mission.priority = priority as i32;
        if f64::from(mission.priority) != priority {
            return Err(format!("`priority` must be a whole number, not {priority:?}"));
        }
        if let Some((heading, word)) = self.cell(Column::Field("one_way")) {
            let is_among = |words: &str| words.split(' ').any(|own| own == word.to_lowercase());
            mission.one_way = is_among(YES);
            if !mission.one_way && !is_among(NO) {
                return Err(format!(
                    "{}: {} is neither true nor false",
                    heading.shown,
                    quoted(word)
                ));
            }
        }
        mission.validate().map_err(|invalid| format!("mission {}: {invalid}", mission.id))?;
        Ok(mission)
    }

    pub fn given_id(&self) -> Option<&str> {
        self.text("id")
    }

    fn text(&self, name: &'static str) -> Option<&str> {
        self.cells.get(self.header.get(Column::Field(name))?.index).filter(|text| !text.is_empty())
    }

    fn cell(&self, column: Column) -> Option<(&Heading, &str)> {
        let heading = self.header.get(column)?;
        let text = self.cells.get(heading.index)?;
        (!NOTHING.iter().any(|word| text.eq_ignore_ascii_case(word))).then_some((heading, text))
    }

    fn number(&self, column: Column) -> Result<Option<f64>, String> {
        let Some((heading, text)) = self.cell(column) else { return Ok(None) };
        let number =
            self.numerals.read(text).map_err(|problem| format!("{}: {problem}", heading.shown))?;
        Ok(Some(number * heading.factor))
    }

    /// Seconds, or a date with its offset.
    fn time(&self, name: &'static str) -> Result<Option<f64>, String> {
        let Some((heading, text)) =
            self.cell(Column::Field(name)).filter(|(_, text)| text.contains(':'))
        else {
            return self.number(Column::Field(name));
        };
        let place = format!("{}: {}", heading.shown, quoted(text));
        let date: Date = text.parse().map_err(|_| format!(
            "{place} could be a time of day in any time zone, or a length of time; give seconds from the start, or \
             a date with its offset such as 2026-09-01T12:30:00Z"
        ))?;
        let start = self
            .start
            .ok_or_else(|| format!("{place} is a date, so --start-time must say when t = 0 is"))?;
        Ok(Some(date.unix_s() - start.unix_s()))
    }

    fn pad(&self, pad: Pad) -> Result<Point, String> {
        let name = if pad == Pad::Hub { "hub" } else { "destination" };
        let at = |axis| self.number(Column::Of(pad, axis));
        let ground = match [at(Axis::X)?, at(Axis::Y)?, at(Axis::Lat)?, at(Axis::Lon)?] {
            [Some(x), Some(y), None, None] => {
                Point::new(x, y, self.locator.grid.ground_z(Point::new(x, y, 0.0)))
            }
            [None, None, Some(lat), Some(lon)] => {
                let hint =
                    format!("; if these are metres, call their columns {name}_x and {name}_y");
                check_degrees(lat, lon)
                    .map_err(|problem| format!("the {name}: {problem}{hint}"))?;
                self.locator
                    .locate(GeoPoint { lat, lon, agl: 0.0 })
                    .map_err(|problem| problem + &hint)?
            }
            [Some(_), Some(_), ..] | [.., Some(_), Some(_)] => {
                return Err(format!(
                    "the {name} is given both in metres and in degrees; leave one pair empty"
                ));
            }
            _ => {
                return Err(format!(
                    "the {name} needs both of x and y, or of latitude and longitude"
                ));
            }
        };
        let is_in_degrees = at(Axis::Lat)?.is_some();
        let z = match [at(Axis::Z)?, at(Axis::Agl)?, at(Axis::Altitude)?, at(Axis::Amsl)?] {
            [None, None, None, None] => on_roof(self.locator.grid, ground),
            [Some(z), None, None, None] if !is_in_degrees => z,
            [Some(agl), None, None, None]
            | [None, Some(agl), None, None]
            | [None, None, Some(agl), None] => ground.z + agl,
            [None, None, None, Some(amsl)] => {
                let unknown = "a height above sea level needs the ground's: give --geo-origin LAT,LON,AMSL or --terrain";
                amsl - self.locator.origin.and_then(|origin| origin.amsl).ok_or(unknown)?
            }
            _ => {
                return Err(format!(
                    "the {name} has more than one height; leave all but one empty"
                ));
            }
        };
        Ok(Point::new(ground.x, ground.y, z))
    }

    /// Whether a pad of its mission was given no height, and is on a roof.
    pub fn lands_on_roof(&self, mission: &Mission) -> bool {
        [(Pad::Hub, mission.hub), (Pad::Destination, mission.destination)].into_iter().any(
            |(pad, point)| {
                let heights = [Axis::Z, Axis::Agl, Axis::Altitude, Axis::Amsl];
                point.z > self.locator.grid.ground_z(point)
                    && heights.iter().all(|&axis| self.cell(Column::Of(pad, axis)).is_none())
            },
        )
    }

    /// Whether its hub is off the map, and would be on it with latitude and longitude exchanged.
    pub fn looks_swapped(&self) -> bool {
        let [lat, lon] = [Axis::Lat, Axis::Lon]
            .map(|axis| self.number(Column::Of(Pad::Hub, axis)).ok().flatten());
        let is_on_map = |lat, lon| {
            let point = self.locator.locate(GeoPoint { lat, lon, agl: 0.0 });
            point.is_ok_and(|point| self.locator.grid.contains(self.locator.grid.voxel_at(point)))
        };
        lat.zip(lon).is_some_and(|(lat, lon)| !is_on_map(lat, lon) && is_on_map(lon, lat))
    }
}

/// The height of the ground or, since an address is often in a building, of the roof over it.
fn on_roof(grid: &Grid, ground: Point) -> f64 {
    let first = grid.voxel_at(ground + Vector::z() * 0.25 * grid.voxel_size());
    let mut column = (0..grid.size()[2] as i32).rev().map(|z| Voxel { z, ..first });
    let top = column.find(|&v| grid.is_obstacle(v)).filter(|_| grid.is_obstacle(first));
    top.map_or(ground.z, |top| grid.centre(top).z + 0.5 * grid.voxel_size())
}

/// Text with other letters than an id's may differ from another row's only in those, so it gets its
/// row's number too.
fn id_for(text: &str, index: usize) -> Id {
    match id_like(text) {
        Some(id) if text.is_ascii() => id,
        id => numbered(&id.unwrap_or_else(|| "row".parse().expect("it is an id")), index),
    }
}
