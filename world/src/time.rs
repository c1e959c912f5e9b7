//! Dates, and their place on the simulator's clock.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

/// An instant, written as RFC 3339.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Date(Timestamp);

impl Date {
    /// The present, to the second.
    pub fn now() -> Self {
        Self(Timestamp::from_second(Timestamp::now().as_second()).unwrap_or_default())
    }

    /// So many seconds later, to the millisecond, if that is within ten thousand years.
    pub fn after(self, seconds: f64) -> Option<Self> {
        Timestamp::from_millisecond(((self.unix_s() + seconds) * 1e3).round() as i64).ok().map(Self)
    }

    pub(crate) fn unix_s(self) -> f64 {
        self.0.as_duration().as_secs_f64()
    }

    /// A date and time with no offset, taken for UTC.
    pub(crate) fn in_utc(text: &str) -> Option<Self> {
        Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok().map(Self)
    }
}

impl FromStr for Date {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let expected = "expected a date and time with its offset, such as 2026-09-01T12:30:00Z";
        text.trim().parse().map(Self).map_err(|_| expected)
    }
}

impl TryFrom<String> for Date {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Date> for String {
    fn from(date: Date) -> Self {
        date.to_string()
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
