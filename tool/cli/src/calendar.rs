//! Dates and times, in UTC. They go into justifications and a batch's history, and never into an analysis.

use std::time::{SystemTime, UNIX_EPOCH};

const DAY: u64 = 86_400;
const LAST_SECOND: u64 = 253_402_300_799;

/// `YYYY-MM-DDThh:mm:ssZ`: now, or the time in `SOURCE_DATE_EPOCH`.
pub fn now() -> String {
    let fixed = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok());
    spell(fixed.unwrap_or_else(|| SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs()))
}

/// `YYYY-MM-DD`.
pub fn today() -> String {
    now()[..10].into()
}

fn spell(seconds: u64) -> String {
    let (mut year, mut month, mut day) = (1970, 1, seconds.min(LAST_SECOND) / DAY);
    while day >= days_in(year, month) {
        day -= days_in(year, month);
        (year, month) = (year + month / 12, month % 12 + 1);
    }
    let (hour, minute, second) = (seconds % DAY / 3600, seconds % 3600 / 60, seconds % 60);
    format!("{year}-{month:02}-{:02}T{hour:02}:{minute:02}:{second:02}Z", day + 1)
}

fn days_in(year: u64, month: u64) -> u64 {
    match month {
        2 => 28 + u64::from(year.is_multiple_of(4) && !year.is_multiple_of(100) || year.is_multiple_of(400)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

pub fn is_date(text: &str) -> bool {
    let parts: Vec<u64> = text.split('-').filter_map(|part| part.parse().ok()).collect();
    let [year, month @ 1..=12, day @ 1..=31] = parts[..] else { return false };
    day <= days_in(year, month) && text == format!("{year:04}-{month:02}-{day:02}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leap_days_are_known() {
        assert_eq!(spell(951_868_799), "2000-02-29T23:59:59Z");
        assert_eq!(["2028-02-29", "2100-02-29", "2031-4-27", "today"].map(is_date), [true, false, false, false]);
    }
}
