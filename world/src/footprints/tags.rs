//! How high a building is, from OpenStreetMap's tags or properties like them.

use std::borrow::Cow;

use crate::geo::FOOT_M;

const STOREY_M: f64 = 3.0;
/// No building is this tall, so a greater number is a mistake, or an elevation.
const TALLEST_M: f64 = 1_000.0;
/// A canopy with no stated underside is this thick, and one with no height is at most this high.
const CANOPY_DEPTH_M: f64 = 2.0;
const CANOPY_HEIGHT_M: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Height,
    Levels,
    Guess,
}

/// The heights above the ground that a building fills.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Storeys {
    pub bottom_m: f64,
    pub top_m: f64,
    pub source: Source,
    /// Whether it is a `building:part`, which stands in for its share of an outline.
    pub is_part: bool,
    /// Whether it is an outline that is also its own part.
    pub is_also_part: bool,
}

/// What reading the tags of many buildings has passed over.
#[derive(Default)]
pub(super) struct TagReader {
    default_m: f64,
    underground: usize,
    unreadable: usize,
}

impl TagReader {
    pub fn new(default_m: f64) -> Self {
        Self { default_m, ..Self::default() }
    }

    /// The storeys that a shape's tags give it, unless it is underground.
    pub fn read<'a>(&mut self, tag: impl Fn(&str) -> Option<Cow<'a, str>>) -> Option<Storeys> {
        let is = |key, value: &str| tag(key).is_some_and(|own| own == value);
        let count = |key| {
            tag(key)
                .and_then(|text| greatest(&text, decimal))
                .filter(|&n| (0.0..=300.0).contains(&n))
        };
        let length = |key| {
            tag(key).and_then(|text| greatest(&text, metres)).filter(|&m| m > 0.0 && m <= TALLEST_M)
        };
        let roof_m =
            length("roof:height").or(count("roof:levels").map(|n| n * STOREY_M)).unwrap_or(0.0);
        let levels = count("building:levels");
        let by_levels = levels.map(|n| n * STOREY_M + roof_m).filter(|&m| m > 0.0);
        let height = length("height").or(length("building:height"));
        let is_sunk = tag("layer").is_some_and(|layer| layer.starts_with('-'))
            || (levels == Some(0.0) && tag("building:levels:underground").is_some());
        if is("location", "underground") || (is_sunk && height.or(by_levels).is_none()) {
            self.underground += 1;
            return None;
        }
        self.unreadable += usize::from(height.is_none() && tag("height").is_some());

        let raised = length("min_height").or(count("building:min_level").map(|n| n * STOREY_M));
        let is_canopy = is("building", "roof") || is("building:part", "roof");
        let (top_m, source) = match (height, by_levels) {
            (Some(top_m), _) => (top_m, Source::Height),
            (_, Some(top_m)) => (top_m, Source::Levels),
            _ if is_canopy => {
                (raised.unwrap_or(0.0) + self.default_m.min(CANOPY_HEIGHT_M), Source::Guess)
            }
            _ => (raised.unwrap_or(0.0) + self.default_m, Source::Guess),
        };
        let hung = is("building", "roof").then(|| match source {
            Source::Guess => STOREY_M,
            _ => top_m - CANOPY_DEPTH_M.max(roof_m),
        });
        // An underside at or over the top is a mistake, so the shape is solid from the ground.
        let bottom_m = raised.or(hung).filter(|&bottom_m| bottom_m < top_m).unwrap_or(0.0).max(0.0);
        let [is_outline, has_part] =
            ["building", "building:part"].map(|key| tag(key).is_some_and(|kind| kind != "no"));
        let (is_part, is_also_part) = (has_part && !is_outline, has_part && is_outline);
        Some(Storeys { bottom_m, top_m, source, is_part, is_also_part })
    }

    pub fn report(&self, report: &mut crate::Report) {
        report.count(self.underground, "underground building", "skipped");
        let fate = format!("not read as a length from 0 to {TALLEST_M} m, and passed over");
        report.count(self.unreadable, "stated height", fate);
    }
}

pub(super) fn is_building<'a>(tag: impl Fn(&str) -> Option<Cow<'a, str>>) -> bool {
    ["building", "building:part"].into_iter().any(|key| tag(key).is_some_and(|kind| kind != "no"))
}

/// The greatest of values such as `12;15`.
fn greatest(text: &str, read: fn(&str) -> Option<f64>) -> Option<f64> {
    text.split(';').filter_map(read).reduce(f64::max)
}

fn decimal(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// A length such as `12.5`, `12,5 m`, `40 ft` or `40'6"`.
fn metres(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    if let Some((feet, inches)) = text.split_once('\'') {
        let inches = inches.trim_end_matches(['"', '\'']);
        return Some(
            (decimal(feet)? + if inches.is_empty() { 0.0 } else { decimal(inches)? / 12.0 })
                * FOOT_M,
        );
    }
    let number = text.trim_end_matches(|c: char| c.is_alphabetic());
    match &text[number.len()..] {
        "" | "m" | "meter" | "meters" | "metre" | "metres" => decimal(number),
        "ft" | "feet" | "foot" => decimal(number).map(|feet| feet * FOOT_M),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn span(tags: &str) -> Option<(f64, f64)> {
        let tag = |key: &str| {
            tags.split('|').find_map(|tag| tag.strip_prefix(key)?.strip_prefix('=')).map(Cow::from)
        };
        TagReader::new(15.0)
            .read(tag)
            .map(|storeys| (storeys.bottom_m, (storeys.top_m * 100.0).round() / 100.0))
    }

    #[test]
    fn heights_are_read_as_mappers_spell_them() {
        for (tags, expected) in [
            ("height=12,5 m", (0.0, 12.5)),
            ("height=40'6\"", (0.0, 12.34)),
            ("height=40 ft|min_height=4", (4.0, 12.19)),
            ("height=9;14", (0.0, 14.0)),
            ("building:levels=4|roof:levels=1|building:min_level=2", (6.0, 15.0)),
            ("height=tall|building:levels=2,5", (0.0, 7.5)),
            ("height=-3", (0.0, 15.0)),
            ("height=8|min_height=9", (0.0, 8.0)),
            ("building=roof|height=7", (5.0, 7.0)),
            ("layer=-1|height=20", (0.0, 20.0)),
        ] {
            assert_eq!(span(tags), Some(expected), "{tags}");
        }
        assert_eq!(span("location=underground|height=5").or(span("layer=-2")), None);
    }
}
