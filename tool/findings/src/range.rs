//! The values of a number or a pointer, for people and for programs.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
