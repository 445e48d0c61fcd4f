//! Runs a domain over facts: to refute them, or to find what holds at every round of a loop.
//! A variable is forgotten after the last fact that names it, which keeps the elements small.

use crate::{Constraint, Context, Domain, Expr, Singletons, Variable};
use std::collections::{BTreeMap, BTreeSet};

/// How many rounds are joined before widening starts.
const JOINS: u32 = 40;
/// How many rounds are run from "anything", where the rounds from the start do not end in time.
const DESCENTS: u32 = 3;

#[derive(Clone, Debug)]
pub enum Fact {
    Holds(Constraint),
    /// Where the first, which is made of flags, holds, the second has an element.
    Element(Expr, Expr),
}

/// The facts speak of each state variable after a round by the number that follows its own.
#[derive(Clone, Debug, Default)]
pub struct Loop {
    pub state: Vec<Variable>,
    /// The variables that are the same set throughout.
    pub fixed: Vec<Variable>,
    /// The variables that are no flags.
    pub sets: Vec<Variable>,
    /// These too give the state by the following numbers.
    pub start: Vec<Fact>,
    pub round: Vec<Fact>,
}

#[derive(Clone, Debug)]
pub enum Search {
    /// These hold at every round, and contradict the goal.
    Found(Vec<Constraint>),
    Failed,
}

/// The state with the facts, without all variables but those that are kept. `known` lists those that it has already.
fn apply<D: Domain>(
    mut state: Singletons<D>,
    known: &[Variable],
    facts: &[Fact],
    kept: &BTreeSet<Variable>,
    sets: &[Variable],
) -> Singletons<D> {
    // Sizes are used last, when all else is known. A variable that nothing after place 0 names goes at once.
    let mut last: BTreeMap<Variable, usize> = known.iter().map(|&variable| (variable, 0)).collect();
    for (fact, place) in facts.iter().zip(1..) {
        let (variables, place) = match fact {
            Fact::Element(when, set) => ([when.variables(), set.variables()].concat(), usize::MAX),
            Fact::Holds(single @ Constraint::Singleton(_)) => (single.variables(), usize::MAX),
            Fact::Holds(constraint) => (constraint.variables(), place),
        };
        for variable in variables {
            last.entry(variable).and_modify(|own| *own = place.max(*own)).or_insert(place);
        }
    }
    let mut dying: BTreeMap<usize, Vec<Variable>> = BTreeMap::new();
    last.iter()
        .filter(|own| !kept.contains(own.0))
        .for_each(|(&variable, &place)| dying.entry(place).or_default().push(variable));
    let mut forget = |state: &mut Singletons<D>, place: usize| dying.remove(&place).inspect(|dead| state.forget(dead));
    forget(&mut state, 0);
    for (fact, place) in facts.iter().zip(1..) {
        if let Fact::Holds(constraint) = fact {
            state.assume(constraint);
            forget(&mut state, place);
        }
    }
    for fact in facts {
        if let Fact::Element(when, set) = fact {
            state.assume_element(when, set, sets);
        }
    }
    state.use_singletons(sets);
    forget(&mut state, usize::MAX);
    state
}

/// True only if no sets satisfy the facts.
pub fn refutes<D: Domain>(facts: &[Fact], sets: &[Variable], context: &Context) -> bool {
    apply(Singletons::<D>::top(context), &[], facts, &BTreeSet::new(), sets).is_bottom()
}

impl Loop {
    fn known(&self) -> Vec<Variable> {
        [self.state.as_slice(), &self.fixed].concat()
    }

    fn after<D: Domain>(&self, before: &Singletons<D>, facts: &[Fact]) -> Singletons<D> {
        let kept = self.state.iter().map(|variable| variable + 1).chain(self.fixed.iter().copied()).collect();
        let mut after = apply(before.clone(), &self.known(), facts, &kept, &self.sets);
        after.rename(&self.state.iter().map(|&variable| (variable + 1, variable)).collect::<Vec<_>>());
        after
    }

    /// Seeks what holds at every round, for as long as that may still contradict the goal.
    pub(crate) fn search<D: Domain>(&self, goal: &[Fact], context: &Context) -> Search {
        let contradicts =
            |state: &Singletons<D>| apply(state.clone(), &self.known(), goal, &BTreeSet::new(), &self.sets).is_bottom();
        let (top, reserve) = (Singletons::<D>::top(context), context.steps_left() / 4);
        let start = self.after(&top, &self.start);
        let mut reached = start.clone();
        for round in 0u32.. {
            if (round == 0 || round.is_power_of_two()) && !contradicts(&reached) {
                return Search::Failed;
            }
            let next = self.after(&reached, &self.round);
            if next.within(&reached) {
                return if contradicts(&reached) { Search::Found(reached.constraints()) } else { Search::Failed };
            }
            if context.steps_left() <= reserve {
                break;
            }
            reached = if round < JOINS { reached.join(&next) } else { reached.widen(&next) };
        }
        // Each of these holds at every round, since the one before it did.
        reached = top;
        for _ in 0..DESCENTS {
            reached = start.join(&self.after(&reached, &self.round));
            if contradicts(&reached) {
                return Search::Found(reached.constraints());
            }
        }
        Search::Failed
    }

    /// Whether the constraint holds after these facts of the loop, if `before` held.
    pub(crate) fn leads_to<D: Domain>(
        &self,
        before: Option<&Constraint>,
        after: &Constraint,
        context: &Context,
    ) -> bool {
        let mut state = Singletons::<D>::top(context);
        before.inspect(|before| state.assume(before));
        self.after(&state, if before.is_some() { &self.round } else { &self.start }).proves(after)
    }
}
