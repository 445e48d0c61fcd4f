//! Where code came from: the model, its requirements, and macros.

use crate::Counts;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Where in the model the code came from, as far as that is known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Origin {
    /// The full path of a block, or of a SCADE operator.
    pub block: Option<String>,
    pub requirements: Vec<String>,
    /// Other blocks whose code the generator folded into the same statement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub incorporates: Vec<String>,
    /// What `#line` says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceLine>,
    /// For code of no block, such as a shared utility: the nearest call of the alarm's stack that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub caller: Option<Box<Origin>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SourceLine {
    pub file: String,
    pub line: u32,
}

/// The use of a macro that holds a check.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Expansion {
    pub call: String,
    /// None if one of the macros has several definitions, or the text is very long.
    pub text: Option<String>,
    /// The outermost first.
    pub macros: Vec<MacroDefinition>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct MacroDefinition {
    pub name: String,
    pub file: String,
    pub line: u32,
    /// What follows `#define`.
    pub text: String,
}

/// A block that has checks, with the place of the first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Block {
    pub path: String,
    pub file: String,
    pub line: u32,
    #[serde(flatten)]
    pub counts: Counts,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Requirement {
    pub id: String,
    /// Empty if the comments give only the id.
    pub text: String,
    pub blocks: Vec<String>,
    #[serde(flatten)]
    pub counts: Counts,
}
