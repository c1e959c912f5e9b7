//! What a zone's properties say, under the names that the standards and their converters use.

use serde_json::Value;

use super::heights::Level;
use super::schedule::{Daily, Period};
use super::{Doubts, Geozone, Kind};
use crate::Date;
use crate::json::{Fields, items, text_of};
use crate::names::squashed;

const STARTS: [&str; 5] = ["startdatetime", "starttime", "validfrom", "startdate", "begin"];
const ENDS: [&str; 6] = ["enddatetime", "endtime", "validto", "validuntil", "enddate", "end"];
const DAY_S: f64 = 86_400.0;

/// A zone with no volumes yet.
pub(super) fn zone(fields: &Fields) -> Geozone {
    let mut doubts = Doubts::new();
    let words = ["restriction", "restrictiontype", "type"].map(|name| fields.text(&[name]));
    let kind = words.iter().flatten().find_map(|word| kind(word));
    if kind.is_none() && words[0].is_some() {
        doubts.insert("a restriction that is not known is taken to forbid flight");
    }
    let periods = match fields.get(&["applicability", "limitedapplicability"]) {
        Some(listed) => {
            // A converter that flattens a file may leave a list as its text.
            let parsed = listed.as_str().and_then(|text| serde_json::from_str::<Value>(text).ok());
            items(parsed.as_ref().unwrap_or(listed))
                .iter()
                .map(|one| period(&Fields::of(one), &mut doubts))
                .collect()
        }
        None => vec![period(fields, &mut doubts)],
    };
    Geozone {
        identifier: ["identifier", "id", "zoneid"].iter().find_map(|name| fields.text(&[name])),
        name: fields.text(&["name", "title"]),
        kind: kind.unwrap_or(Kind::Closed),
        volumes: Vec::new(),
        periods,
        doubts,
    }
}

pub(super) fn kind(word: &str) -> Option<Kind> {
    match &squashed(word)[..] {
        "norestriction" => Some(Kind::Open),
        "conditional" | "uspace" => Some(Kind::Conditional),
        "prohibited" | "reqauthorisation" | "reqauthorization" => Some(Kind::Closed),
        _ => None,
    }
}

fn period(fields: &Fields, doubts: &mut Doubts) -> Period {
    let mut date = |names: &[&str], whole_day_s: f64| {
        // .NET writes the first day of the year 1 for a date that is not set.
        let text = fields.text(names).filter(|text| !text.starts_with("0001-01-01"))?;
        let date = text.parse::<Date>().ok().or_else(|| {
            let date = Date::in_utc(&text);
            doubts.insert(match date {
                Some(_) => "a date with no offset is taken to be in UTC",
                None => "a date that cannot be read is taken to set no limit",
            });
            date
        });
        Some(date?.unix_s() + if text.contains(':') { 0.0 } else { whole_day_s })
    };
    let (mut start, mut end) = (date(&STARTS, 0.0), date(&ENDS, DAY_S));
    if start.zip(end).is_some_and(|(start, end)| end < start) {
        doubts.insert("dates that end before they start are taken to set no limit");
        (start, end) = (None, None);
    }
    let is_permanent = fields
        .text(&["permanent"])
        .is_some_and(|word| ["yes", "true"].contains(&&squashed(&word)[..]));
    if is_permanent && start.or(end).is_some() {
        doubts.insert("a zone that is called permanent is closed whatever its dates");
        (start, end) = (None, None);
    }
    let listed = fields.get(&["schedule", "dailyperiod"]).map_or(&[][..], items);
    let schedule = listed.iter().map(|one| daily(&Fields::of(one), doubts)).collect();
    Period {
        start: start.unwrap_or(f64::NEG_INFINITY),
        end: end.unwrap_or(f64::INFINITY),
        schedule,
    }
}

fn daily(fields: &Fields, doubts: &mut Doubts) -> Daily {
    let days = fields.get(&["day", "days"]).map_or(&[][..], items);
    let days: Vec<_> = days.iter().filter_map(text_of).collect();
    let [start, end] =
        [["starttime", "startevent"], ["endtime", "endevent"]].map(|names| fields.text(&names));
    Daily::parse(&days, start.as_deref(), end.as_deref(), doubts).unwrap_or_else(|| {
        doubts.insert("a schedule that cannot be read is taken to close all day, every day");
        Daily::ALWAYS
    })
}

/// The floor and the ceiling, if they are given.
pub(super) fn levels(fields: &Fields, doubts: &mut Doubts) -> [Option<Level>; 2] {
    let unit = fields.text(&["uomdimensions", "uom", "unit", "units"]);
    let [floor, ceiling] =
        [["lower", "floor", "min"], ["upper", "ceiling", "max"]].map(|[side, word, end]| {
            let names = |tails: &[&str]| {
                tails.iter().map(|tail| format!("{side}{tail}")).collect::<Vec<_>>()
            };
            let text = |names: Vec<String>| {
                fields.text(&names.iter().map(String::as_str).collect::<Vec<_>>())
            };
            let others = [word.to_owned(), format!("{end}alt"), format!("{end}altitude")];
            let limit = text([names(&["limit", ""]), others.into()].concat())?;
            let reference =
                text(names(&["verticalreference", "reference", "ref", "limitreference"]));
            let unit = text(names(&["unit", "uom", "limitunit", "limituom"])).or(unit.clone());
            Level::parse(&limit, unit.as_deref(), reference.as_deref(), doubts)
        });
    if floor
        .zip(ceiling)
        .is_some_and(|(low, high)| low.datum == high.datum && low.metres >= high.metres)
    {
        doubts.insert("a ceiling that is not above its floor is taken to set no limit");
        return [None; 2];
    }
    [floor, ceiling]
}
