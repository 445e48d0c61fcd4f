//! Which domain, under which functors, answers a question.

use crate::{
    Constraint, Context, Diagram, Equalities, Fact, Linear, Loop, Packing, Quic, Search, Solved, Variable, reach,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Bdd,
    Linear,
    Quic,
    Smt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    pub base: Base,
    pub packing: bool,
    pub equalities: bool,
}

impl Base {
    /// Each with its name in the configuration.
    pub const NAMED: [(Self, &'static str); 4] =
        [(Self::Bdd, "bdd"), (Self::Linear, "linear"), (Self::Quic, "quic"), (Self::Smt, "smt")];
}

impl Default for Choice {
    fn default() -> Self {
        Self { base: Base::Bdd, packing: true, equalities: false }
    }
}

/// Evaluates the expression with `$domain` as the chosen type.
macro_rules! with_domain {
    ($choice:expr, $domain:ident => $body:expr) => {
        match $choice.base {
            Base::Bdd => with_domain!($choice, Diagram, $domain => $body),
            Base::Linear => with_domain!($choice, Linear, $domain => $body),
            Base::Quic => with_domain!($choice, Quic, $domain => $body),
            Base::Smt => with_domain!($choice, Solved, $domain => $body),
        }
    };
    ($choice:expr, $base:ty, $domain:ident => $body:expr) => {
        match ($choice.packing, $choice.equalities) {
            (false, false) => { type $domain = $base; $body }
            (true, false) => { type $domain = Packing<$base>; $body }
            (false, true) => { type $domain = Equalities<$base>; $body }
            (true, true) => { type $domain = Equalities<Packing<$base>>; $body }
        }
    };
}

impl Choice {
    /// True only if no sets satisfy the facts. `sets` lists the variables that are no flags.
    pub fn refutes(self, facts: &[Fact], sets: &[Variable], context: &Context) -> bool {
        with_domain!(self, Chosen => reach::refutes::<Chosen>(facts, sets, context))
    }

    /// Seeks constraints on the loop's state that hold at every round and contradict the goal.
    pub fn search(self, system: &Loop, goal: &[Fact], context: &Context) -> Search {
        with_domain!(self, Chosen => system.search::<Chosen>(goal, context))
    }
}

impl Loop {
    /// True only if the constraint holds at the start. Checks use the exact domain, whichever found the constraint.
    pub fn starts_in(&self, constraint: &Constraint, context: &Context) -> bool {
        self.leads_to::<Packing<Diagram>>(None, constraint, context)
    }

    /// True only if a round keeps the constraint.
    pub fn keeps(&self, constraint: &Constraint, context: &Context) -> bool {
        self.leads_to::<Packing<Diagram>>(Some(constraint), constraint, context)
    }
}
