//! What the configuration says about the world around the program, with its names resolved.

use crate::{FunctionId, ObjectId, Position, Scalar};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// The function that is analysed: the user's entry, or the generated harness. Its parameters take any value.
    pub entry: Option<FunctionId>,
    /// At most this many calls of `__airbound_wait_for_clock` return.
    pub max_ticks: Option<u64>,
    /// A volatile part takes a value of the range at every read; any other, at the start and after every tick.
    /// Where two name the same scalar, the later one holds.
    pub inputs: Vec<Port>,
    /// Must be in range at every tick, and when the entry returns.
    pub outputs: Vec<Port>,
    /// Volatile, though the source does not say so.
    pub volatile: Vec<Selection>,
    pub memory: Vec<Region>,
}

#[derive(Clone, Debug)]
pub struct Port {
    /// As in the configuration.
    pub name: String,
    pub selection: Selection,
    pub range: NumberRange,
    /// Where an alarm on an output stands: the object's definition.
    pub at: Position,
}

/// Scalars of one type inside a static object: the one at `bit_offset`, repeated along each `[*]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selection {
    pub object: ObjectId,
    pub bit_offset: u64,
    pub bit_width: Option<u8>,
    pub scalar: Scalar,
    /// A stride in bytes and a count, outermost first.
    pub repeats: Vec<(u64, u64)>,
}

impl Selection {
    /// The bit offset of each selected scalar.
    pub fn bit_offsets(&self) -> Vec<u64> {
        self.repeats.iter().fold(vec![self.bit_offset], |starts, &(stride, count)| {
            starts.iter().flat_map(|start| (0..count).map(move |index| start + index * stride * 8)).collect()
        })
    }
}

/// Bounds that are values of the type that they apply to, with `low <= high`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum NumberRange {
    Int(i128, i128),
    Float(f64, f64),
}

/// Volatile memory at an absolute address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub name: String,
    pub address: u64,
    pub size: u64,
}

/// Stands for a function's body. Either way the call writes nothing, and returns.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Description {
    /// Returns any value of its type.
    Ignore,
    Returns(NumberRange),
}
