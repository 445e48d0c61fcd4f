//! One source, lowered but not linked. Invariant: every id in it indexes the unit's own tables.

use crate::Diagnostic;
use crate::text::NamedText;
use airbound_program::{Function, Object, Position, Type, TypeId, Types};
use serde::{Deserialize, Serialize};

pub struct Unit {
    /// The source comes first.
    pub files: Vec<NamedText>,
    pub types: Types,
    pub typedefs: Vec<(String, Type)>,
    pub objects: Vec<Object>,
    pub functions: Vec<Function>,
    pub symbols: Vec<Symbol>,
    pub warnings: Vec<Diagnostic>,
    /// The names that macros gave to `#include`, if clang was asked to record them.
    pub computed_includes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Entity {
    Object(usize),
    Function(usize),
}

/// Of two symbols with one name, the later in this order wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Strength {
    Declared,
    Weak,
    Inline,
    Tentative,
    Defined,
}

/// What the linker knows of an object or a function of file scope.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Symbol {
    /// The assembler label, or else the name.
    pub name: String,
    pub entity: Entity,
    pub external: bool,
    pub strength: Strength,
    /// With no definition, its address is null.
    pub weak: bool,
    /// It is another name for this symbol of the same unit.
    pub alias: Option<String>,
    /// As declared: without the room for a flexible member, and with no prototype unless one is written.
    pub ty: TypeId,
    pub at: Position,
}
