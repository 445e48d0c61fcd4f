//! Set constraints as one binary decision diagram: the combinations of memberships that an element can have.
//! Every operation is exact until a diagram grows too large.

use crate::expr::Node;
use crate::{Constraint, Context, Domain, Expr, MOST_VARIABLES, Variable};
use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, op_function};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use std::rc::Rc;

const MOST_NODES: usize = 40_000;
const COUNT: u16 = MOST_VARIABLES as u16;
/// What an operation costs besides its nodes.
const OVERHEAD: usize = 8;
const LOOKS_PER_STEP: usize = 2;
/// The most steps that one operation may take.
const MOST_STEPS: u64 = 1_000_000;

#[derive(Clone, Debug)]
pub struct Diagram {
    bdd: Rc<Bdd>,
    context: Context,
}

type Operator = fn(Option<bool>, Option<bool>) -> Option<bool>;

type Meter<'m> = dyn Fn(Operator, Option<bool>, Option<bool>) -> Option<bool> + 'm;

fn numbered(variable: Variable) -> Option<BddVariable> {
    (variable < MOST_VARIABLES).then(|| BddVariable::from_index(variable as usize))
}

fn leaves() -> Vec<BddNode> {
    vec![BddNode::mk_zero(COUNT), BddNode::mk_one(COUNT)]
}

fn constant(full: bool) -> Rc<Bdd> {
    Rc::new(Bdd::from_nodes(&leaves()[..=usize::from(full)]).unwrap_or_else(|cause| unreachable!("{cause}")))
}

impl Diagram {
    fn apply(&self, left: &Bdd, operator: Operator, right: &Bdd) -> Option<Rc<Bdd>> {
        self.context.spend(OVERHEAD + left.size() + right.size())?;
        let result = self
            .metered(left.size() + right.size(), |meter| {
                Bdd::binary_op_with_limit(MOST_NODES, left, right, |a, b| meter(operator, a, b))
            })
            .flatten();
        self.context.spend(result.as_ref().map_or(4 * MOST_NODES, Bdd::size));
        result.map(Rc::new)
    }

    /// An operation can visit every pair of nodes, though only `paid` steps were spent on it. So each look at a pair is
    /// counted, and once the steps are used up every pair ends at once and the result is dropped.
    fn metered<T>(&self, paid: usize, operation: impl FnOnce(&Meter) -> T) -> Option<T> {
        let (looks, most) =
            (Cell::new(0), LOOKS_PER_STEP * (paid + self.context.steps_left().min(MOST_STEPS) as usize));
        let result = operation(&|operator, a, b| {
            looks.set(looks.get() + 1);
            if looks.get() > most { Some(true) } else { operator(a, b) }
        });
        self.context.spend((looks.get() / LOOKS_PER_STEP).saturating_sub(paid));
        (looks.get() <= most).then_some(result)
    }

    /// For a set that is written as a diagram already, with its variables in order.
    fn copied(&self, set: &Expr) -> Option<Rc<Bdd>> {
        let (mut nodes, [zero, one]) = (leaves(), [false, true].map(BddPointer::from_bool));
        let root = set.fold(|node: Node<BddPointer>| {
            let node = match node {
                Node::Constant(full) => return Some(BddPointer::from_bool(full)),
                Node::Variable(variable) => BddNode::mk_node(numbered(variable)?, zero, one),
                Node::Choose([test, high, low]) => {
                    let test =
                        Some(nodes[test.to_index()]).filter(|test| (test.low_link, test.high_link) == (zero, one))?;
                    [low, high].iter().all(|below| test.var < nodes[below.to_index()].var).then_some(())?;
                    BddNode::mk_node(test.var, low, high)
                }
            };
            nodes.push(node);
            Some(BddPointer::from_index(nodes.len() - 1))
        })?;
        if root.is_terminal() {
            return Some(constant(root.is_one()));
        }
        // An operation leaves out the nodes that are unused or repeated.
        self.apply(&Bdd::from_nodes(&nodes).ok()?, op_function::and, &constant(true))
    }

    fn of(&self, set: &Expr) -> Option<Rc<Bdd>> {
        let part = |node: Node<Rc<Bdd>>| match node {
            Node::Constant(full) => Some(constant(full)),
            Node::Variable(variable) => self.copied(&Expr::variable(variable)),
            Node::Choose([test, high, low]) if low.is_false() => self.apply(&test, op_function::and, &high),
            Node::Choose([test, high, low]) if high.is_true() => self.apply(&test, op_function::or, &low),
            Node::Choose([test, high, low]) => {
                let (inside, outside) =
                    (self.apply(&test, op_function::and, &high)?, self.apply(&low, op_function::and_not, &test)?);
                self.apply(&inside, op_function::or, &outside)
            }
        };
        self.copied(set).or_else(|| set.fold(part))
    }

    fn implies(&self, other: &Bdd) -> bool {
        self.bdd.is_false() || self.apply(&self.bdd, op_function::and_not, other).is_some_and(|rest| rest.is_false())
    }

    fn restrict(&mut self, other: &Bdd) {
        self.bdd = self.apply(&self.bdd, op_function::and, other).unwrap_or_else(|| Rc::clone(&self.bdd));
    }
}

impl Domain for Diagram {
    fn top(context: &Context) -> Self {
        Self { bdd: constant(true), context: context.clone() }
    }

    fn assume(&mut self, constraint: &Constraint) {
        constraint.pointwise().and_then(|set| self.of(&set)).into_iter().for_each(|other| self.restrict(&other));
    }

    fn proves(&self, constraint: &Constraint) -> bool {
        self.is_bottom()
            || constraint.pointwise().and_then(|set| self.of(&set)).is_some_and(|other| self.implies(&other))
    }

    fn forget(&mut self, variables: &[Variable]) {
        let variables: FxHashSet<BddVariable> = variables.iter().copied().filter_map(numbered).collect();
        let exists = |meter: &Meter| {
            let (both, either) = (|a, b| meter(op_function::and, a, b), |a, b| meter(op_function::or, a, b));
            Bdd::binary_op_nested(&self.bdd, &self.bdd, |variable| variables.contains(&variable), both, either)
        };
        let rest =
            self.context.spend(OVERHEAD + 2 * self.bdd.size()).and_then(|()| self.metered(2 * self.bdd.size(), exists));
        self.context.spend(rest.as_ref().map_or(0, Bdd::size));
        self.bdd = rest.filter(|rest| rest.size() <= MOST_NODES).map_or_else(|| constant(true), Rc::new);
    }

    fn join(&self, other: &Self) -> Self {
        let bdd = self.apply(&self.bdd, op_function::or, &other.bdd).unwrap_or_else(|| constant(true));
        Self { bdd, context: self.context.clone() }
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut parts = vec![Expr::constant(false), Expr::constant(true)];
        // A node comes after those below it.
        for node in self.bdd.pointers().skip(2) {
            let [high, low] =
                [self.bdd.high_link_of(node), self.bdd.low_link_of(node)].map(|link| &parts[link.to_index()]);
            parts.push(Expr::variable(self.bdd.var_of(node).to_index() as Variable).choose(high, low));
        }
        let whole = parts.swap_remove(self.bdd.root_pointer().to_index());
        if self.bdd.is_true() { Vec::new() } else { vec![Constraint::Full(whole)] }
    }

    fn is_bottom(&self) -> bool {
        self.bdd.is_false()
    }

    fn meet(&mut self, other: &Self) {
        self.restrict(&other.bdd);
    }

    fn within(&self, other: &Self) -> bool {
        other.bdd.is_true() || self.implies(&other.bdd)
    }

    fn rename(&mut self, pairs: &[(Variable, Variable)]) {
        let names: FxHashMap<Variable, Variable> = pairs.iter().copied().collect();
        let renamed = |constraint: &Constraint| constraint.renamed(|own| names.get(&own).copied().unwrap_or(own));
        let constraints: Vec<Constraint> = self.constraints().iter().map(renamed).collect();
        self.bdd = constant(true);
        constraints.iter().for_each(|constraint| self.assume(constraint));
    }
}

/// Some of the shortest statements that hold if the set is full. Each says that every element is, for one of its
/// variables, inside (true) or outside (false).
pub fn short_clauses(set: &Expr, most: usize, context: &Context) -> Vec<Vec<(Variable, bool)>> {
    let of = |clause: &[(Variable, bool)]| {
        Constraint::Full(Expr::any(clause.iter().map(|&(variable, inside)| Expr::variable(variable).signed(inside))))
    };
    let (mut known, mut left, mut clauses) = (Diagram::top(context), Diagram::top(context), Vec::new());
    known.assume(&Constraint::Full(set.clone()));
    left.assume(&Constraint::Full(set.not()));
    while let Some(path) = left.bdd.first_clause().filter(|_| clauses.len() < most && context.steps_left() > 0) {
        let literals =
            path.to_values().into_iter().map(|(variable, inside)| (variable.to_index() as Variable, !inside));
        let mut clause: Vec<(Variable, bool)> = literals.collect();
        for place in (0..clause.len()).rev() {
            let literal = clause.remove(place);
            if !known.proves(&of(&clause)) {
                clause.insert(place, literal);
            }
        }
        if !known.proves(&of(&clause)) {
            break;
        }
        left.assume(&of(&clause));
        clauses.push(clause);
    }
    clauses
}
