//! A zone's floor and ceiling, and their heights on the map.

use super::Doubts;
use crate::GeoOrigin;
use crate::geo::FOOT_M;
use crate::names::squashed;

/// Files write this, or more, for no ceiling.
const UNLIMITED: f64 = 99_999.0;
/// The elevation of the lowest land, by the Dead Sea.
const LOWEST_LAND_M: f64 = -430.0;
/// How far the weather moves a flight level from its height in the standard atmosphere.
const PRESSURE_SWING_M: f64 = 300.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Datum {
    Ground,
    Sea,
    Ellipsoid,
    Pressure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Level {
    pub metres: f64,
    pub datum: Datum,
}

/// A limit on the map.
#[derive(Clone, Copy)]
pub(super) enum Height {
    Z(f64),
    AboveGround(f64),
}

impl Level {
    /// Reads `120`, `400 ft AMSL`, `FL95`, `GND` and the like. `None` sets no limit.
    pub fn parse(
        text: &str,
        unit: Option<&str>,
        reference: Option<&str>,
        doubts: &mut Doubts,
    ) -> Option<Self> {
        let text = text.trim().to_lowercase();
        if ["gnd", "sfc", "ground", "surface", "unl", "unltd", "unlimited", "none"]
            .contains(&&text[..])
        {
            return None;
        }
        let level = Self::read(&text, unit, reference, doubts);
        if level.is_none() {
            doubts.insert("a floor or ceiling that cannot be read is taken to set no limit");
        }
        level.filter(|level| level.metres.is_finite())
    }

    fn read(
        text: &str,
        unit: Option<&str>,
        reference: Option<&str>,
        doubts: &mut Doubts,
    ) -> Option<Self> {
        let (prefix, text) = text.strip_prefix("fl").map_or(("", text), |rest| ("fl", rest));
        let (number, rest) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        // With a unit it was typed, and 2.500 ft may then be thousands.
        let is_grouped = number.trim().split_once('.').is_some_and(|(_, digits)| digits.len() == 3);
        let number: f64 = number.trim().parse().ok().filter(|_| !is_grouped || rest.is_empty())?;
        let (mut unit_m, mut datum) = (None, None);
        let stated = [reference, unit].into_iter().flatten().map(squashed);
        for word in stated.chain(rest.split_whitespace().chain([prefix]).map(squashed)) {
            match &word[..] {
                "" => {}
                "m" | "meter" | "meters" | "metre" | "metres" => unit_m = Some(1.0),
                "ft" | "feet" | "foot" => unit_m = Some(FOOT_M),
                "fl" => (unit_m, datum) = (Some(100.0 * FOOT_M), Some(Datum::Pressure)),
                "std" => datum = Some(Datum::Pressure),
                "agl" | "gnd" | "sfc" | "asfc" => datum = Some(Datum::Ground),
                "amsl" | "msl" | "asl" => datum = Some(Datum::Sea),
                "wgs84" | "w84" => datum = Some(Datum::Ellipsoid),
                _ => return None,
            }
        }
        let metres =
            if number >= UNLIMITED { f64::INFINITY } else { number * unit_m.unwrap_or(1.0) };
        if datum.is_none() && number != 0.0 && metres.is_finite() {
            doubts.insert("a limit with no reference is taken to be above the ground, and in metres if it has no unit");
        }
        Some(Self { metres, datum: datum.unwrap_or(Datum::Ground) })
    }

    /// Where it lies on the map. In doubt, a floor sinks and a ceiling rises.
    pub fn on_map(self, is_floor: bool, origin: GeoOrigin, doubts: &mut Doubts) -> Option<Height> {
        let amsl = match self.datum {
            Datum::Ground => {
                return Some(Height::AboveGround(self.metres))
                    .filter(|_| !is_floor || self.metres > 0.0);
            }
            Datum::Sea => self.metres,
            Datum::Ellipsoid => {
                self.metres - egm96::egm96_compute_altitude_offset(origin.lat, origin.lon)
            }
            Datum::Pressure => {
                doubts.insert("a flight level is widened by 300 m, for the weather");
                self.metres + if is_floor { -PRESSURE_SWING_M } else { PRESSURE_SWING_M }
            }
        };
        if origin.amsl.is_none() {
            doubts.insert(
                "the ground's elevation is unknown, so limits above sea level (AMSL) get the cautious reading: \
                 closed from the ground, and as high as they could reach. Give --geo-origin LAT,LON,AMSL or --terrain",
            );
        }
        origin.amsl.or((!is_floor).then_some(LOWEST_LAND_M)).map(|zero| Height::Z(amsl - zero))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_read_with_their_units_and_what_cannot_be_read_is_doubted() {
        for (text, unit, expected, is_doubted) in [
            ("250", Some("FT"), Some((76.2, Datum::Ground)), false),
            ("1000ft AMSL", Some("m"), Some((304.8, Datum::Sea)), false),
            ("FL 50", None, Some((1524.0, Datum::Pressure)), false),
            ("99999", Some("FT"), None, false),
            ("GND", None, None, false),
            ("3 furlongs", None, None, true),
        ] {
            let mut doubts = Doubts::new();
            let level = Level::parse(text, unit, Some("AGL"), &mut doubts);
            let level = level.map(|level| ((level.metres * 10.0).round() / 10.0, level.datum));
            assert_eq!((level, !doubts.is_empty()), (expected, is_doubted), "{text}");
        }
    }
}
