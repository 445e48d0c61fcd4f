//! The end-user semantics: which events are errors, and what follows them.

use crate::{BinaryOp, FileId, FunctionId, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// No alarm; the machine's result goes on.
    Allow,
    /// An alarm; the machine's result goes on.
    Alarm,
    /// An alarm; only the runs without the error go on.
    Stop,
}

/// An event that has a policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    SignedOverflow,
    UnsignedOverflow,
    Narrowing,
    FloatOverflow,
    FloatInvalid,
    FloatDivision,
    NegativeShift,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Binary(BinaryOp),
    Negate,
    Convert,
    /// A call of a math function.
    Call,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    /// The worst of the four IEEE modes.
    Any,
}

/// One operation, as an override sees it.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub operator: Operator,
    /// The type of the result.
    pub ty: Scalar,
    /// None in the initializer of a static object.
    pub function: Option<FunctionId>,
    pub file: FileId,
}

/// Applies to an operation that is in every list. An absent list takes all.
#[derive(Clone, Debug)]
pub struct Override {
    pub events: Option<Vec<Event>>,
    pub types: Option<Vec<Scalar>>,
    pub operators: Option<Vec<Operator>>,
    pub functions: Option<Vec<FunctionId>>,
    pub files: Option<Vec<FileId>>,
    pub policy: Policy,
}

#[derive(Clone, Debug)]
pub struct Semantics {
    pub signed_overflow: Policy,
    pub unsigned_overflow: Policy,
    pub narrowing: Policy,
    pub float_overflow: Policy,
    pub float_invalid: Policy,
    pub float_division: Policy,
    pub negative_shift: Policy,
    /// The last one that applies wins.
    pub overrides: Vec<Override>,
    pub rounding: Rounding,
    /// Statics with no initializer start as zero; otherwise, unwritten.
    pub zero_init: bool,
    /// A loop that may go on for ever without waiting for the clock is an alarm.
    pub non_termination: bool,
}

impl Default for Semantics {
    fn default() -> Self {
        Self {
            signed_overflow: Policy::Stop,
            unsigned_overflow: Policy::Allow,
            narrowing: Policy::Allow,
            float_overflow: Policy::Stop,
            float_invalid: Policy::Stop,
            float_division: Policy::Stop,
            negative_shift: Policy::Stop,
            overrides: Vec::new(),
            rounding: Rounding::Nearest,
            zero_init: true,
            non_termination: false,
        }
    }
}

impl Semantics {
    pub fn policy(&self, event: Event, operation: Operation) -> Policy {
        fn admits<T: PartialEq>(list: &Option<Vec<T>>, item: Option<T>) -> bool {
            list.as_ref().is_none_or(|list| item.is_some_and(|item| list.contains(&item)))
        }
        let applies = |rule: &&Override| {
            admits(&rule.events, Some(event))
                && admits(&rule.types, Some(operation.ty))
                && admits(&rule.operators, Some(operation.operator))
                && admits(&rule.functions, operation.function)
                && admits(&rule.files, Some(operation.file))
        };
        self.overrides.iter().rev().find(applies).map_or_else(|| self.general_policy(event), |rule| rule.policy)
    }

    /// The policy where no override applies.
    pub fn general_policy(&self, event: Event) -> Policy {
        match event {
            Event::SignedOverflow => self.signed_overflow,
            Event::UnsignedOverflow => self.unsigned_overflow,
            Event::Narrowing => self.narrowing,
            Event::FloatOverflow => self.float_overflow,
            Event::FloatInvalid => self.float_invalid,
            Event::FloatDivision => self.float_division,
            Event::NegativeShift => self.negative_shift,
        }
    }
}
