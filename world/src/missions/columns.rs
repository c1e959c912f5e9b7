//! What each heading of a table of missions means.

use crate::Report;
use crate::flaw::quoted;
use crate::geo::FOOT_M;
use crate::names::squashed;
use crate::report::named;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pad {
    Hub,
    Destination,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    X,
    Y,
    Z,
    Lat,
    Lon,
    Agl,
    Amsl,
    /// A height that does not say from where.
    Altitude,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Of(Pad, Axis),
    /// A field of a mission, by its name on the bus.
    Field(&'static str),
}

const PADS: [(Pad, &str); 2] = [
    (Pad::Hub, "hub from start origin pickup source src depot home takeoff s 1"),
    (Pad::Destination, "destination dest dst to end goal target dropoff drop delivery g 2"),
];
const AXES: [(Axis, &str); 8] = [
    (Axis::X, "x east"),
    (Axis::Y, "y north"),
    (Axis::Z, "z up"),
    (Axis::Lat, "lat latitude"),
    (Axis::Lon, "lon longitude lng long"),
    (Axis::Agl, "agl height"),
    (Axis::Amsl, "amsl msl elevation"),
    (Axis::Altitude, "alt altitude"),
];
/// Each field, the unit that it is in, and its other headings.
const FIELDS: [(&str, &str, &str); 13] = [
    ("id", "", "mission missionid"),
    ("drone", "", "droneid"),
    ("one_way", "", ""),
    ("priority", "", ""),
    ("speed", "ms", "maxspeed topspeed"),
    ("max_accel", "ms2", "accel acceleration maxacceleration"),
    ("radius", "m", ""),
    ("margin", "m", ""),
    ("dwell", "s", "dwelltime"),
    ("depart_at", "s", "depart departure departuretime starttime"),
    ("deliver_by", "s", "deadline"),
    ("slack", "s", ""),
    ("endurance", "s", ""),
];
/// The spellings of other units, the unit that each stands in for, and how many of those it is.
const UNITS: [(&str, &str, f64); 9] = [
    ("m metres meters", "m", 1.0),
    ("ft feet", "m", FOOT_M),
    ("s sec seconds", "s", 1.0),
    ("min minutes", "s", 60.0),
    ("ms mps", "ms", 1.0),
    ("kmh kph", "ms", 1.0 / 3.6),
    ("ms2 ms² mps2", "ms2", 1.0),
    ("deg degrees dd wgs84", "deg", 1.0),
    ("agl magl", "agl", 1.0),
];

impl Column {
    /// The column that a heading names, and the unit that it adds, squashed.
    pub fn named(heading: &str) -> Option<(Self, String)> {
        let (name, unit) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
        if let Some(column) = Self::spelled(&squashed(name)) {
            return Some((column, squashed(unit)));
        }
        let (name, unit) = name.trim().rsplit_once([' ', '_'])?;
        let is_unit = UNITS.iter().any(|(spellings, ..)| has_word(spellings, &squashed(unit)));
        Self::spelled(&squashed(name)).filter(|_| is_unit).map(|column| (column, squashed(unit)))
    }

    fn spelled(name: &str) -> Option<Self> {
        let field =
            FIELDS.iter().find(|(own, _, others)| squashed(own) == name || has_word(others, name));
        let of_pad = |&(pad, words): &(Pad, &str)| {
            let rests = words
                .split(' ')
                .flat_map(|word| [name.strip_prefix(word), name.strip_suffix(word)]);
            let axis = rests
                .flatten()
                .find_map(|rest| AXES.iter().find(|(_, words)| has_word(words, rest)));
            axis.map(|&(axis, _)| Self::Of(pad, axis))
        };
        field.map(|&(own, ..)| Self::Field(own)).or_else(|| PADS.iter().find_map(of_pad))
    }

    fn unit(self) -> &'static str {
        match self {
            Self::Of(_, Axis::Lat | Axis::Lon) => "deg",
            Self::Of(..) => "m",
            Self::Field(name) => {
                FIELDS.iter().find(|(own, ..)| *own == name).map_or("", |&(_, unit, _)| unit)
            }
        }
    }
}

fn has_word(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|own| own == word)
}

/// A column of a table.
pub(super) struct Heading {
    column: Column,
    pub index: usize,
    /// As it is written, in quotes.
    pub shown: String,
    /// What its numbers are multiplied by.
    pub factor: f64,
}

pub(super) struct Header(Vec<Heading>);

impl Header {
    pub const EXPECTED: &str = "a mission needs hub_lat, hub_lon, destination_lat and destination_lon, or in metres \
                                hub_x, hub_y, destination_x and destination_y";

    pub fn read(headings: &[String], report: &mut Report) -> Result<Self, String> {
        let (mut header, mut unknown) = (Self(Vec::new()), Vec::new());
        for (index, text) in headings.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
            let shown = quoted(text);
            let Some((mut column, unit)) = Column::named(text) else {
                unknown.push(shown);
                continue;
            };
            let factor = match (
                column,
                UNITS.iter().find(|(spellings, ..)| has_word(spellings, &unit)),
            ) {
                _ if unit.is_empty() || column.unit().is_empty() => 1.0,
                (_, Some(&(_, base, factor))) if base == column.unit() => factor,
                (Column::Of(pad, Axis::Altitude | Axis::Agl), Some((_, "agl", _))) => {
                    column = Column::Of(pad, Axis::Agl);
                    1.0
                }
                _ => {
                    return Err(format!(
                        "{shown} has a unit that is not known for it; use metres, seconds or degrees"
                    ));
                }
            };
            if let Some(twin) = header.get(column) {
                return Err(format!(
                    "{} and {shown} mean the same; remove or rename one",
                    twin.shown
                ));
            }
            if let Column::Of(_, Axis::Altitude) = column {
                report.warn(format!("{shown} is taken for the height above the ground; call it agl or amsl to be sure"));
            }
            header.0.push(Heading { column, index, shown, factor });
        }
        let others = if unknown.is_empty() {
            String::new()
        } else {
            format!(". These headings are not known: {}", named(&unknown))
        };
        for (pad, name) in [(Pad::Hub, "hub"), (Pad::Destination, "destination")] {
            let has = |axes: &[Axis; 2]| {
                axes.iter().all(|&axis| header.get(Column::Of(pad, axis)).is_some())
            };
            if ![[Axis::X, Axis::Y], [Axis::Lat, Axis::Lon]].iter().any(has) {
                return Err(format!("no two columns give the {name}; {}{others}", Self::EXPECTED));
            }
        }
        report.count(unknown.len(), "column", format!("not used: {}", named(&unknown)));
        Ok(header)
    }

    pub fn get(&self, column: Column) -> Option<&Heading> {
        self.0.iter().find(|heading| heading.column == column)
    }

    /// The index of each column that holds numbers, and whether they are degrees.
    pub fn numeric(&self) -> impl Iterator<Item = (usize, bool)> {
        let units = self.0.iter().map(|heading| (heading.index, heading.column.unit()));
        units.filter(|(_, unit)| !unit.is_empty()).map(|(index, unit)| (index, unit == "deg"))
    }
}
