//! When a zone applies: between two dates, and perhaps only at some hours of some days.

use chrono::NaiveDate;
use sunrise::{Coordinates, DawnType, SolarDay, SolarEvent};

use super::Doubts;
use crate::GeoOrigin;
use crate::geo::near_meridian;

const DAY_S: f64 = 86_400.0;
const DAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// Files end a whole day at 23:59 or 23:59:59, so no gap this short opens a zone.
const SHORTEST_GAP_S: f64 = 60.0;

/// Unix times, which may be infinite.
pub(super) struct Period {
    pub start: f64,
    pub end: f64,
    /// With none, it applies all the time between the two.
    pub schedule: Vec<Daily>,
}

#[derive(Clone, Copy)]
pub(super) struct Daily {
    /// From Monday.
    days: [bool; 7],
    start: Hour,
    end: Hour,
}

#[derive(Clone, Copy)]
enum Hour {
    /// Seconds from midnight in UTC of the date that names the day, so it may be negative.
    Clock(f64),
    Sun(SolarEvent),
}

impl Daily {
    pub const ALWAYS: Self =
        Self { days: [true; 7], start: Hour::Clock(0.0), end: Hour::Clock(0.0) };

    pub fn parse(
        names: &[String],
        start: Option<&str>,
        end: Option<&str>,
        doubts: &mut Doubts,
    ) -> Option<Self> {
        let mut days = [names.is_empty(); 7];
        for name in
            names.iter().flat_map(|names| names.split(',')).map(|name| name.trim().to_lowercase())
        {
            match DAYS
                .iter()
                .position(|day| name.starts_with(day) && name.chars().all(char::is_alphabetic))
            {
                Some(day) => days[day] = true,
                None if name == "any" => days = [true; 7],
                None => return None,
            }
        }
        let [start, end] = [start, end]
            .map(|text| text.map_or(Some(Hour::Clock(0.0)), |text| Hour::parse(text, doubts)));
        Some(Self { days, start: start?, end: end? })
    }

    /// When it closes and opens on a day, counted from 1970.
    fn on(&self, day: i32, place: GeoOrigin) -> Option<(f64, f64)> {
        // The first of January 1970 was a Thursday.
        self.days[(day + 3).rem_euclid(7) as usize].then(|| {
            let start = self.start.on(day, place);
            let mut ends = (0..3).map(|later| self.end.on(day + later, place));
            let end = ends.find(|&end| end.is_none() || end > start).flatten();
            // Where the sun does not rise or set, it is closed from one local midnight to the noon after the next.
            let midnight = DAY_S * (f64::from(day) - near_meridian(place.lon, 0.0) / 360.0);
            start.zip(end).unwrap_or((midnight, midnight + 1.5 * DAY_S))
        })
    }
}

impl Hour {
    /// Reads `16:00Z`, `16:00:00.00+02:00` or the name of an event.
    fn parse(text: &str, doubts: &mut Doubts) -> Option<Self> {
        let seconds = |text: &str| {
            let parts: Option<Vec<f64>> = text.split(':').map(|part| part.parse().ok()).collect();
            match parts?[..] {
                [both] if text.len() == 4 => {
                    Some((both / 100.0).floor() * 3600.0 + both % 100.0 * 60.0)
                }
                [hours] => Some(hours * 3600.0),
                [hours, minutes] => Some(hours * 3600.0 + minutes * 60.0),
                [hours, minutes, seconds] => Some(hours * 3600.0 + minutes * 60.0 + seconds),
                _ => None,
            }
            .filter(|seconds| (0.0..=DAY_S).contains(seconds))
        };
        Some(match text.to_uppercase().as_str() {
            "SR" => Self::Sun(SolarEvent::Sunrise),
            "SS" => Self::Sun(SolarEvent::Sunset),
            "BMCT" => Self::Sun(SolarEvent::Dawn(DawnType::Civil)),
            "EECT" => Self::Sun(SolarEvent::Dusk(DawnType::Civil)),
            text => Self::Clock(match text.find(['Z', '+', '-']).map(|at| text.split_at(at)) {
                Some((time, "Z")) => seconds(time)?,
                Some((time, offset)) => {
                    seconds(time)?
                        + seconds(&offset[1..])? * if offset.starts_with('-') { 1.0 } else { -1.0 }
                }
                None => seconds(text).inspect(|_| {
                    doubts.insert("an hour with no offset is taken to be in UTC");
                })?,
            }),
        })
    }

    fn on(self, day: i32, place: GeoOrigin) -> Option<f64> {
        match self {
            Self::Clock(seconds) => Some(f64::from(day) * DAY_S + seconds),
            Self::Sun(event) => {
                let place = Coordinates::new(place.lat, near_meridian(place.lon, 0.0))?;
                let at =
                    SolarDay::new(place, NaiveDate::from_epoch_days(day)?).event_time(event)?;
                Some(at.timestamp() as f64)
            }
        }
    }
}

/// The times at which a zone is closed.
pub(super) struct Closings {
    /// In order, as seconds from `now`.
    pub spans: Vec<(f64, f64)>,
    /// Whether the last goes on through hours at which its schedule would open the zone.
    pub is_cut: bool,
}

/// Works out a schedule for so many days. After those, the zone is closed until its period ends.
pub(super) fn closings(periods: &[Period], now: f64, days: u32, place: GeoOrigin) -> Closings {
    let (mut spans, mut is_cut) = (Vec::new(), false);
    for Period { start, end, schedule } in periods.iter().filter(|period| period.end >= now) {
        let from = start.max(now);
        let until =
            if schedule.is_empty() { from } else { end.min(from + f64::from(days) * DAY_S) };
        let dates = (from / DAY_S) as i32 - 3..=(until / DAY_S) as i32 + 2;
        let hours =
            dates.flat_map(|day| schedule.iter().filter_map(move |daily| daily.on(day, place)));
        let hours = hours.map(|(closes, opens)| (closes.max(from), opens.min(until)));
        let rest = (until < *end).then_some((until, *end));
        let own = merged(hours.filter(|(closes, opens)| closes < opens).chain(rest).collect());
        is_cut |= rest.is_some() && own != [(from, *end)];
        spans.extend(own);
    }
    if periods.is_empty() {
        spans.push((now, f64::INFINITY));
    }
    Closings {
        spans: merged(spans)
            .into_iter()
            .map(|(closes, opens)| (closes - now, opens - now))
            .collect(),
        is_cut,
    }
}

fn merged(mut spans: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    spans.dedup_by(|later, earlier| {
        let joins = later.0 <= earlier.1 + SHORTEST_GAP_S;
        earlier.1 = if joins { earlier.1.max(later.1) } else { earlier.1 };
        joins
    });
    spans
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Date;

    /// The hours for which a schedule closes, from a Monday's midnight in June at a latitude.
    fn hours(days: &str, start: &str, end: &str, lat: f64) -> Vec<(f64, f64)> {
        let daily =
            Daily::parse(&[days.into()], Some(start), Some(end), &mut Doubts::new()).unwrap();
        let period = Period { start: f64::NEG_INFINITY, end: f64::INFINITY, schedule: vec![daily] };
        let now = "2026-06-22T00:00:00Z".parse::<Date>().unwrap().unix_s();
        let spans = closings(&[period], now, 2, GeoOrigin { lat, lon: 0.0, amsl: None }).spans;
        spans
            .into_iter()
            .map(|span| <[f64; 2]>::from(span).map(|t| (t / 360.0).round() / 10.0).into())
            .collect()
    }

    #[test]
    fn hours_keep_their_offset_and_weekday_cross_midnight_and_stay_closed_past_the_horizon() {
        const EVER: f64 = f64::INFINITY;
        assert_eq!(hours("SUN", "22:00Z", "06:00Z", 50.0), [(0.0, 6.0), (48.0, EVER)]);
        assert_eq!(
            hours("TUE", "01:00:00.00+02:00", "03:30+0200", 50.0),
            [(23.0, 25.5), (48.0, EVER)]
        );
        assert_eq!(hours("ANY", "00:00:00Z", "23:59:59Z", 50.0), [(0.0, EVER)]);
        assert_eq!(hours("MON", "00:00Z", "00:00Z", 50.0), [(0.0, 24.0), (48.0, EVER)]);
        // At Greenwich on that day, the sun rises at 03:43 and sets at about 20:20 UTC.
        assert_eq!(hours("MON", "SR", "SS", 51.48), [(3.7, 20.3), (48.0, EVER)]);
        assert_eq!(hours("ANY", "SS", "SR", 80.0), [(0.0, EVER)]);
    }
}
