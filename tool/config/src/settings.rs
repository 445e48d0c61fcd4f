//! The validated configuration. Names in it are still text: see [`crate::bind`].

use crate::{Bounds, Build, Harness, Located, UserPath};
use airbound_analyzer::Technique;
use airbound_program::{BinaryOp, Dialect, Event, Operator, Policy, Region, Rounding, Semantics};
use std::collections::BTreeMap;

pub type Name = Located<String>;

#[derive(Clone, Debug)]
pub struct Settings {
    pub name: Option<String>,
    pub target: String,
    pub dialect: Option<Dialect>,
    pub sources: Vec<UserPath>,
    pub build: Build,
    /// That of the main configuration file.
    pub folder: std::path::PathBuf,
    pub include: Vec<UserPath>,
    pub define: Vec<(String, String)>,
    pub start: Start,
    pub max_ticks: Option<u64>,
    /// Inputs by another name: a tunable parameter may be written between any two steps.
    pub parameters: Vec<(Name, Option<Located<Bounds>>)>,
    /// With no range for `any`.
    pub inputs: Vec<(Name, Option<Located<Bounds>>)>,
    pub outputs: Vec<(Name, Located<Bounds>)>,
    pub volatile: Vec<Name>,
    pub memory: Vec<Located<Region>>,
    /// Each described function, with the range of its result; none for `ignore`.
    pub functions: Vec<(Name, Option<Located<Bounds>>)>,
    /// Without its overrides, which need a program.
    pub semantics: Semantics,
    pub overrides: Vec<OverrideRule>,
    pub analysis: Tuning,
    pub origins: crate::OriginPatterns,
    pub justifications: Option<UserPath>,
    /// All of the above as one configuration: profiles, flags, defaults and patterns worked in.
    pub effective: serde_json::Value,
}

#[derive(Clone, Debug)]
pub enum Start {
    Entry(Name),
    Harness(Harness),
}

/// An empty list takes all.
#[derive(Clone, Debug)]
pub struct OverrideRule {
    pub events: Vec<Event>,
    pub types: Vec<Name>,
    pub operators: Vec<Operator>,
    pub functions: Vec<Name>,
    pub files: Vec<Name>,
    pub policy: Policy,
    /// The rule in words, for the list of assumptions.
    pub text: String,
}

#[derive(Clone, Debug, Default)]
pub struct Tuning {
    pub thresholds: Vec<f64>,
    pub unroll: Vec<(Name, u32)>,
    pub partition: Vec<Name>,
    pub smash_above: Option<u64>,
    pub smash: Vec<Name>,
    pub expand: Vec<Name>,
    pub techniques: BTreeMap<Technique, bool>,
    pub rounds: Option<u32>,
    pub disjuncts: Option<u32>,
    /// When absent, invariants are inferred with `--confirm` only.
    pub infer: Option<bool>,
    pub sets: airbound_analyzer::SetChoice,
    pub solver: Option<Located<SolverChoice>>,
}

/// The SMT solver is Z3, with so many of its steps for each question.
#[derive(Clone, Copy, Debug)]
pub struct SolverChoice {
    pub steps: u32,
}

pub(crate) const SOLVERS: [((), &str); 1] = [((), "z3")];

pub const POLICIES: [(Policy, &str); 3] = [(Policy::Allow, "allow"), (Policy::Alarm, "alarm"), (Policy::Stop, "stop")];

pub(crate) const DIALECTS: [(Dialect, &str); 5] = [
    (Dialect::Iar, "iar"),
    (Dialect::Keil, "keil"),
    (Dialect::Ti, "ti"),
    (Dialect::GreenHills, "greenhills"),
    (Dialect::Tasking, "tasking"),
];

/// Whether a loop that may not end is an alarm.
pub const ENDLESS_POLICIES: [(bool, &str); 2] = [(false, "allow"), (true, "alarm")];

pub const ROUNDINGS: [(Rounding, &str); 2] = [(Rounding::Nearest, "nearest"), (Rounding::Any, "any")];

/// Each event with its key under `semantics`.
pub const EVENTS: [(Event, &str); 7] = [
    (Event::SignedOverflow, "signed_overflow"),
    (Event::UnsignedOverflow, "unsigned_overflow"),
    (Event::Narrowing, "narrowing"),
    (Event::FloatOverflow, "float_overflow"),
    (Event::FloatInvalid, "float_invalid"),
    (Event::FloatDivision, "float_division"),
    (Event::NegativeShift, "negative_shift"),
];

/// The operators that have a policy.
pub(crate) const OPERATORS: [(&[Operator], &str); 9] = [
    (&[Operator::Binary(BinaryOp::Add)], "+"),
    (&[Operator::Binary(BinaryOp::Subtract), Operator::Negate], "-"),
    (&[Operator::Binary(BinaryOp::Multiply)], "*"),
    (&[Operator::Binary(BinaryOp::Divide)], "/"),
    (&[Operator::Binary(BinaryOp::Remainder)], "%"),
    (&[Operator::Binary(BinaryOp::ShiftLeft)], "<<"),
    (&[Operator::Negate], "negate"),
    (&[Operator::Convert], "cast"),
    (&[Operator::Call], "call"),
];

/// The name that a table such as [`POLICIES`] gives to a value.
pub fn name_in<T: PartialEq>(table: &[(T, &'static str)], value: T) -> &'static str {
    table.iter().find(|(known, _)| *known == value).map_or("", |&(_, name)| name)
}
