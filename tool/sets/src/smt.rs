//! Set constraints as a formula that only grows, with each question left to the SMT solver.
//! A forgotten variable stays in the formula under a new name, and stands for "some set". With no solver, nothing is proved.

use crate::expr::Node;
use crate::{Constraint, Context, Domain, Expr, MOST_VARIABLES, Variable};
use airbound_solver::{Answer, Bool, Bv, Formula};
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// What a question costs, besides the solver's own steps.
const QUESTION: usize = 20_000;
const MOST_CUBES: usize = 200;

#[derive(Clone, Debug)]
pub struct Solved {
    formula: Expr,
    /// The forgotten variables are those from [`MOST_VARIABLES`] up to this.
    next_hidden: Variable,
    /// The formula without them, or none if the solver did not get that far.
    visible: Rc<OnceCell<Option<Expr>>>,
    context: Context,
}

/// The memberships of one element.
type Model = BTreeMap<Variable, bool>;

impl Solved {
    fn with(&self, formula: Expr, next_hidden: Variable) -> Self {
        Self { formula, next_hidden, visible: Rc::default(), context: self.context.clone() }
    }

    /// An element of the set, if it can have one. None if the solver does not know.
    fn element_of(&self, set: &Expr, wanted: bool) -> Option<Option<Model>> {
        if let Some(full) = set.as_constant() {
            return Some(full.then(Model::new));
        }
        let (smt, ()) = self.context.smt.as_ref().zip(self.context.spend(QUESTION))?;
        let mut formula = Formula::default();
        let bits: BTreeMap<Variable, Bv> = set.variables().into_iter().map(|own| (own, formula.variable(1))).collect();
        let whole = set.fold(|node: Node<Bool>| {
            Some(formula.name_bool(&match node {
                Node::Constant(full) => Bool::constant(full),
                Node::Variable(variable) => bits[&variable].equals(&Bv::constant(1, 1)),
                Node::Choose([test, inside, outside]) => Bool::all([test.implies(&inside), Bool::any([test, outside])]),
            }))
        })?;
        formula.assert(&whole);
        let reply = smt.check(&formula, &bits.values().filter(|_| wanted).cloned().collect::<Vec<_>>());
        self.context.spend(reply.steps as usize);
        match reply.answer {
            Answer::Sat(values) => Some(Some(bits.into_keys().zip(values.into_iter().map(|bit| bit != 0)).collect())),
            Answer::Unsat => Some(None),
            Answer::Unknown => None,
        }
    }

    /// As few of the model's visible memberships as make the formula true, given its hidden ones.
    fn cube(&self, mut model: Model) -> Expr {
        let is_true = |model: &Model| {
            let value = self.formula.fold(|node: Node<Option<bool>>| {
                self.context.spend(1)?;
                Some(match node {
                    Node::Constant(full) => Some(full),
                    Node::Variable(variable) => model.get(&variable).copied(),
                    Node::Choose([Some(test), inside, outside]) => {
                        if test {
                            inside
                        } else {
                            outside
                        }
                    }
                    Node::Choose([None, inside, outside]) => inside.filter(|_| inside == outside),
                })
            });
            value == Some(Some(true))
        };
        for (variable, inside) in model.clone().into_iter().filter(|member| member.0 < MOST_VARIABLES) {
            model.remove(&variable);
            if !is_true(&model) {
                model.insert(variable, inside);
            }
        }
        Expr::all(model.range(..MOST_VARIABLES).map(|(&variable, &inside)| Expr::variable(variable).signed(inside)))
    }

    /// Cubes of the formula are added until none of its models is left out.
    fn visible(&self) -> Option<&Expr> {
        let visible = self.visible.get_or_init(|| {
            if self.next_hidden == MOST_VARIABLES {
                return Some(self.formula.clone());
            }
            let mut cubes = Expr::constant(false);
            for _ in 0..MOST_CUBES {
                match self.element_of(&self.formula.and(&cubes.not()), true) {
                    Some(Some(model)) => cubes = cubes.or(&self.cube(model)),
                    Some(None) => return Some(cubes),
                    None => break,
                }
            }
            None
        });
        visible.as_ref()
    }
}

impl Domain for Solved {
    fn top(context: &Context) -> Self {
        Self {
            formula: Expr::constant(true),
            next_hidden: MOST_VARIABLES,
            visible: Rc::default(),
            context: context.clone(),
        }
    }

    fn assume(&mut self, constraint: &Constraint) {
        if let Some(set) = constraint.pointwise() {
            *self = self.with(self.formula.and(&set), self.next_hidden);
        }
    }

    fn proves(&self, constraint: &Constraint) -> bool {
        let broken = constraint.pointwise().map_or(Expr::constant(true), |set| set.not());
        self.element_of(&self.formula.and(&broken), false) == Some(None)
    }

    fn forget(&mut self, variables: &[Variable]) {
        let hidden: BTreeMap<Variable, Variable> = variables.iter().copied().zip(self.next_hidden..).collect();
        let formula = self.formula.substituted(&|own| {
            self.context.spend(4);
            Expr::variable(hidden.get(&own).copied().unwrap_or(own))
        });
        *self = match self.context.steps_left() {
            0 => Self::top(&self.context),
            _ => self.with(formula, self.next_hidden + variables.len() as Variable),
        };
    }

    /// The two sides may share hidden variables: some value that fits either one is enough.
    fn join(&self, other: &Self) -> Self {
        let [ours, theirs] = [self, other].map(|side| match side.visible.get() {
            Some(Some(visible)) => (visible, MOST_VARIABLES),
            _ => (&side.formula, side.next_hidden),
        });
        self.with(ours.0.or(theirs.0), ours.1.max(theirs.1))
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.visible().cloned().map(Constraint::Full).into_iter().collect()
    }

    fn within(&self, other: &Self) -> bool {
        other.visible().is_some_and(|set| self.proves(&Constraint::Full(set.clone())))
    }
}
