//! The date of a report. It is always given, never read from the clock.

use std::fmt;
use std::str::FromStr;

/// A day in UTC, in the years 0 to 9999.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date(time::Date);

impl Date {
    /// From seconds since 1970, as in `SOURCE_DATE_EPOCH`.
    pub fn from_epoch(seconds: u64) -> Option<Self> {
        Some(Self(time::OffsetDateTime::from_unix_timestamp(seconds.try_into().ok()?).ok()?.date()))
    }
}

impl FromStr for Date {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let [year, month, day] = text.split('-').collect::<Vec<_>>().try_into().ok()?;
            let month = month.parse::<u8>().ok()?.try_into().ok()?;
            time::Date::from_calendar_date(year.parse().ok()?, month, day.parse().ok()?).ok().map(Self)
        };
        parse().filter(|date| date.to_string() == text).ok_or("write a day as YYYY-MM-DD, such as 2026-03-31")
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:04}-{:02}-{:02}", self.0.year(), u8::from(self.0.month()), self.0.day())
    }
}
