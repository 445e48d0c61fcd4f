//! The values of a number or a pointer, for people and for programs.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Range {
    pub text: String,
    /// Absent for a pointer, an unwritten value, or a float that is always NaN.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<Bound>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<Bound>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub nan: bool,
}

/// A JSON number where one is exact; else text: `inf`, `-inf`, or the digits of an integer beyond 64 bits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Bound {
    Number(serde_json::Number),
    Text(String),
}

impl From<i128> for Bound {
    fn from(value: i128) -> Self {
        serde_json::Number::from_i128(value).map_or_else(|| Self::Text(value.to_string()), Self::Number)
    }
}

impl From<f64> for Bound {
    fn from(value: f64) -> Self {
        serde_json::Number::from_f64(value).map_or_else(|| Self::Text(value.to_string()), Self::Number)
    }
}

impl Bound {
    /// Exact for two integers, which a float cannot tell apart beyond 53 bits. None if either is no number.
    fn compare(&self, other: &Self) -> Option<Ordering> {
        let (left, right) = (self.to_string(), other.to_string());
        match (left.parse::<i128>(), right.parse::<i128>()) {
            (Ok(left), Ok(right)) => Some(left.cmp(&right)),
            _ => left.parse::<f64>().ok()?.partial_cmp(&right.parse().ok()?),
        }
    }
}

impl std::fmt::Display for Bound {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => text.fmt(out),
        }
    }
}

impl Range {
    /// Whether `other` has no value that this range lacks. In doubt, it is false. Of the objects that a pointer may
    /// point to, only static ones are told apart by name: locals get new names when code is generated again.
    pub fn covers(&self, other: &Self, is_static: &dyn Fn(&str) -> bool) -> bool {
        let unwritten = |range: &Self| range.text.ends_with("not written") || range.text == "never written";
        if other.nan && !self.nan || unwritten(other) && !unwritten(self) {
            return false;
        }
        let at_most = |left: &Bound, right: &Bound| left.compare(right).is_some_and(Ordering::is_le);
        match (self.min.as_ref().zip(self.max.as_ref()), other.min.as_ref().zip(other.max.as_ref())) {
            (Some((low, high)), Some((min, max))) => {
                at_most(low, min) && at_most(max, high) && keeps_gaps(&self.text, &other.text)
            }
            (_, Some(_)) => false,
            (_, None) if other.nan || other.text == "never written" => true,
            (_, None) => {
                let known: Vec<_> = targets(&self.text, is_static).collect();
                targets(&other.text, is_static).all(|target| known.contains(&target))
            }
        }
    }
}

/// Whether the values that the text `outer` leaves out between its bounds are missing from `inner` too.
fn keeps_gaps(outer: &str, inner: &str) -> bool {
    let (outer_pieces, inner_pieces) = (pieces(outer), pieces(inner));
    let within = |&(min, max): &(f64, f64)| outer_pieces.iter().any(|&(low, high)| low <= min && max <= high);
    let avoids_zero = inner.contains(" without 0") || inner_pieces.iter().all(|&(min, max)| min > 0.0 || max < 0.0);
    let grid = |text: &str| {
        let step: f64 = text.split_once(" in steps of ")?.1.split(' ').next()?.parse().ok()?;
        Some((step, pieces(text).first()?.0.rem_euclid(step)))
    };
    let on_grid = |(step, phase): (f64, f64)| {
        inner_pieces
            .iter()
            .all(|&(min, max)| min.rem_euclid(step) == phase && (min == max || grid(inner) == grid(outer)))
    };
    inner_pieces.iter().all(within) && (avoids_zero || !outer.contains(" without 0")) && grid(outer).is_none_or(on_grid)
}

/// The intervals in a text such as `[-2, -1] or 0 or infinity` or `{1, 4}`.
fn pieces(text: &str) -> Vec<(f64, f64)> {
    let single = |number: &str| number.parse().ok().filter(|value: &f64| !value.is_nan()).map(|value| (value, value));
    let of_part = |part: &str| -> Option<Vec<(f64, f64)>> {
        if let Some(members) = part.strip_prefix('{') {
            return members.trim_end_matches('}').split(", ").map(single).collect();
        }
        let Some(bounds) = part.strip_prefix('[') else { return Some(vec![single(part)?]) };
        let (low, high) = bounds.split_once(']')?.0.split_once(", ")?;
        Some(vec![(low.parse().ok()?, high.parse().ok()?)])
    };
    text.split(" or ").filter_map(of_part).flatten().collect()
}

/// The parts of a text such as `NULL or &table + [0, 8] bytes`, each as a static's name and the rest.
fn targets<'a>(text: &'a str, is_static: &'a dyn Fn(&str) -> bool) -> impl Iterator<Item = (&'a str, &'a str)> {
    text.split(" or ").map(|target| {
        let Some(object) = target.strip_prefix('&') else { return (target, "") };
        let (name, offsets) = object.split_at(object.find(" + ").unwrap_or(object.len()));
        (if is_static(name) { name } else { "" }, offsets)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn covers(left: &Range, right: &Range) -> bool {
        left.covers(right, &|name| name.ends_with("table"))
    }

    fn between(min: impl Into<Bound>, max: impl Into<Bound>) -> Range {
        Range { text: String::new(), min: Some(min.into()), max: Some(max.into()), nan: false }
    }

    #[test]
    fn one_more_number_is_growth() {
        let large = i128::from(u64::MAX);
        assert!(covers(&between(0, large), &between(1, large)));
        assert!(!covers(&between(0, large - 1), &between(0, large)));
        assert!(!covers(&between(0.0, f64::MAX), &between(0.0, f64::INFINITY)));
        assert!(!covers(&between(0.0, 1.0), &between(-5e-324, 1.0)));
        assert!(!covers(&between(0.0, 1.0), &Range { nan: true, ..between(0.0, 1.0) }));
        assert!(!covers(&between(0, 1), &Range { text: "[0, 1] or not written".into(), ..between(0, 1) }));
    }

    #[test]
    fn a_gap_that_fills_is_growth() {
        let spelled = |text: &str| Range { text: text.into(), ..between(-8, 8) };
        for (outer, kept, filled) in [
            ("{-8, 0, 8}", "{-8, 8}", "{-8, 1, 8}"),
            ("[-8, 8] without 0", "[-8, -1] or [1, 8]", "[-8, 8]"),
            ("[-8, 8] in steps of 2", "{-8, 2, 8}", "[-8, 8]"),
            ("[-8, -1] or [1, 8] or NaN", "-8 or [2, 8]", "[-8, -1] or 0 or [1, 8]"),
        ] {
            let covered = [outer, kept, filled].map(|inner| covers(&spelled(outer), &spelled(inner)));
            assert_eq!(covered, [true, true, false], "{outer}");
        }
    }

    #[test]
    fn one_more_target_is_growth_and_a_renamed_local_is_not() {
        let pointer = |text: &str| Range { text: text.into(), min: None, max: None, nan: false };
        assert!(covers(&pointer("&tmp + [0, 8] bytes or NULL"), &pointer("&tmp_0 + [0, 8] bytes")));
        assert!(!covers(&pointer("&tmp + [0, 8] bytes"), &pointer("&tmp + [0, 12] bytes")));
        assert!(!covers(&pointer("&table"), &pointer("&other_table")));
        assert!(!covers(&pointer("&table"), &pointer("&table or NULL")));
    }
}
