//! The error for a value that is out of range, and the checks that raise it.

use std::ops::RangeInclusive;

use super::Grid;
use crate::geometry::SimTime;

/// A value that makes no sense, by the name that it has on the bus or in the settings.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{field}` {problem}")]
#[non_exhaustive]
pub struct InvalidField {
    /// The field's name.
    pub field: &'static str,
    /// What is wrong with it.
    pub problem: String,
}

impl InvalidField {
    pub(crate) fn unless(
        holds: bool,
        field: &'static str,
        problem: impl Into<String>,
    ) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self { field, problem: problem.into() }) }
    }

    pub(crate) fn check_range(
        field: &'static str,
        value: f64,
        range: RangeInclusive<f64>,
    ) -> Result<(), Self> {
        if range.contains(&value) {
            return Ok(());
        }
        let problem = format!("must be from {} to {}, not {value:?}", range.start(), range.end());
        Err(Self { field, problem })
    }

    pub(crate) fn check_length(field: &'static str, text: &str, most: usize) -> Result<(), Self> {
        Self::unless(text.len() <= most, field, format!("must be at most {most} bytes"))
    }

    pub(crate) fn check_time(field: &'static str, t: SimTime) -> Result<(), Self> {
        Self::check_range(field, t.0, -SimTime::LIMIT.0..=SimTime::LIMIT.0)
    }

    pub(crate) fn check_coordinates<'a>(
        field: &'static str,
        values: impl IntoIterator<Item = &'a f64>,
    ) -> Result<(), Self> {
        let limit = Grid::MAX_COORDINATE_M;
        values.into_iter().try_for_each(|&value| Self::check_range(field, value, -limit..=limit))
    }
}
