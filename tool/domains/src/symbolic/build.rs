//! Making terms. Each new term gets the best range that its operands' current ranges give at once.

use super::term::{Link, Node, Op, Origin, Term, Written};
use super::trail::Solver;
use crate::float::{Arithmetic, Operator};
use crate::operation::{Binary, Unary};
use crate::relation::Relation;
use crate::trie::Shared;
use crate::value::Value;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

const EXPRESSION_HEIGHT: u32 = 32;

pub(super) fn hash_of(parts: impl Hash) -> u64 {
    FxBuildHasher.hash_one(parts)
}

fn hash_of_single(value: &Value) -> u64 {
    match value {
        Value::Float(set, _) => hash_of(set.single().map(f64::to_bits)),
        _ => hash_of(value.sole_target().map(|(block, offsets)| (block, offsets.lo() as u64))),
    }
}

impl Unary {
    pub(super) fn arithmetic(self) -> Option<Arithmetic> {
        if let Self::ToFloat(arithmetic) | Self::Math(_, arithmetic) = self { Some(arithmetic) } else { None }
    }
}

impl Binary {
    pub(super) fn arithmetic(self) -> Option<Arithmetic> {
        if let Self::Float(_, arithmetic) | Self::Math(_, arithmetic) = self { Some(arithmetic) } else { None }
    }
}

/// Where the rounding mode is not known, one operation on one pair of operands need not give one result.
fn is_repeatable(arithmetic: Option<Arithmetic>) -> bool {
    arithmetic.is_none_or(|arithmetic| arithmetic.nearest)
}

impl Solver {
    /// The mark of a term that forgot its operands.
    pub const FORGOTTEN: u32 = u32::MAX;

    /// With no `hash`, the term has no twin.
    fn node(&mut self, op: Op, value: Value, hash: Option<u64>, written: Written) -> Node {
        self.clock += 1;
        let (id, site) = (self.clock, self.site);
        Node {
            op,
            value,
            hash: hash.unwrap_or_else(|| hash_of(id)),
            id,
            variables: 0,
            arms: 0,
            height: 0,
            site,
            source: None,
            written,
        }
    }

    /// A value of the range: a constant, if there is just one.
    pub fn unknown(&mut self, value: Value, mark: u32) -> Term {
        let hash = value.is_single().then(|| hash_of_single(&value));
        let origin = if hash.is_some() { Origin::Constant } else { Origin::Opaque(mark) };
        Term(Rc::new(self.node(Op::Leaf(origin), value, hash, Written::YES)))
    }

    pub fn int(&mut self, n: i128) -> Term {
        self.unknown(Value::int(n), Self::FORGOTTEN)
    }

    /// The content of memory that may never have been written.
    pub fn unwritten(&mut self, value: Value, written: Written, mark: u32) -> Term {
        if written == Written::YES {
            return self.unknown(value, mark);
        }
        Term(Rc::new(self.node(Op::Leaf(Origin::Opaque(mark)), value, None, written)))
    }

    /// A loop variable at the head of any round. It stays a variable even if it has one value.
    pub fn variable(&mut self, variable: u32, value: Value, written: Written, widened: bool, links: Vec<Link>) -> Term {
        let origin = Origin::Variable { variable, widened, links: (!links.is_empty()).then(|| links.into()) };
        let node = self.node(Op::Leaf(origin), value, None, written);
        Term(Rc::new(Node {
            variables: 1 << (variable % 64),
            arms: 1 << (variable % 32),
            source: Some(variable),
            ..node
        }))
    }

    pub(super) fn compound(&mut self, op: Op, value: Value, hash: Option<u64>, written: Written) -> Term {
        let mut node = self.node(op, value, hash, written);
        let mut inherit = |operand: &Term| {
            node.variables |= operand.0.variables;
            node.height = node.height.max(operand.0.height + 1);
        };
        match &node.op {
            Op::Leaf(_) => {}
            Op::Choice(sides) => {
                sides.iter().flat_map(|side| side.guards.iter().flatten()).for_each(|fact| inherit(&fact.term))
            }
            Op::Unary(_, a) => inherit(a),
            Op::Filled(fill) => [&fill.old, &fill.new].into_iter().for_each(inherit),
            Op::Binary(_, a, b) | Op::Either(a, b) | Op::Element(a, _, b) => [a, b].into_iter().for_each(inherit),
            Op::Phi(choice, arms) => {
                arms.iter().for_each(inherit);
                node.height = node.height.max(choice.0.height + 1);
            }
            Op::Select(key, entries) => entries.iter().map(|entry| &entry.1).chain([key]).for_each(inherit),
        }
        node.arms = match &node.op {
            Op::Phi(_, [a, b]) | Op::Either(a, b) => a.0.arms | b.0.arms,
            Op::Filled(fill) => fill.old.0.arms | fill.new.0.arms,
            Op::Element(all, ..) => all.0.arms,
            _ => 0,
        };
        node.source = match &node.op {
            Op::Unary(Unary::Copy | Unary::Wrap(_) | Unary::ToFloat(_) | Unary::Abs, a) => a.source(),
            Op::Binary(Binary::Add | Binary::Subtract | Binary::Float(Operator::Add | Operator::Subtract, _), a, b)
            | Op::Phi(_, [a, b]) => a.source().or(b.source()),
            Op::Select(_, entries) => entries.first().and_then(|entry| entry.1.source()),
            _ => None,
        };
        // An expression may stand on the highest stored term, so that it still has twins.
        let room = if matches!(node.op, Op::Phi(..) | Op::Either(..)) { 0 } else { EXPRESSION_HEIGHT };
        if !matches!(node.op, Op::Choice(_) | Op::Filled(_))
            && (node.height > self.height_limit + room || !self.features.symbolic)
        {
            return self.unwritten(node.value, written, Self::FORGOTTEN);
        }
        Term(Rc::new(node))
    }

    /// A compound term, met with the facts on its twins; or a constant. None if it can have no value.
    fn computed(&mut self, op: impl FnOnce() -> Op, value: Value, hash: Option<u64>, written: Written) -> Option<Term> {
        if value.is_empty() {
            return None;
        }
        let is_constant = value.is_single() && written == Written::YES;
        if is_constant && hash.is_none_or(|hash| self.find(hash, |_| true).is_none()) {
            return Some(self.unknown(value, Self::FORGOTTEN));
        }
        let term = self.compound(op(), value, hash, written);
        (!self.range(&term).is_empty())
            .then(|| if is_constant { self.unknown(term.value().clone(), Self::FORGOTTEN) } else { term })
    }

    /// The term as a cell keeps it: with no operands, if it is too high.
    pub fn storable(&mut self, term: Term) -> Term {
        if term.0.height <= self.height_limit || matches!(term.op(), Op::Filled(_)) {
            return term;
        }
        self.unwritten(self.range(&term).into_owned(), term.written(), Self::FORGOTTEN)
    }

    /// The same value under a range that the caller has proved for every run that goes on.
    pub fn narrowed(&mut self, term: &Term, value: Value) -> Option<Term> {
        if term.value().within(&value) {
            return Some(term.clone());
        }
        let value = value.meet(term.value());
        if term.is_leaf() || matches!(term.op(), Op::Phi(..) | Op::Either(..)) {
            return self.assume(term, &value).then(|| term.clone());
        }
        self.computed(|| term.op().clone(), value, Some(term.0.hash), term.written())
    }

    /// The value of a term that is known, or taken, to be written.
    pub fn as_written(&mut self, term: &Term) -> Option<Term> {
        let (value, hash) = (self.range(term).into_owned(), hash_of((Unary::Copy, term.0.hash)));
        self.computed(|| Op::Unary(Unary::Copy, term.clone()), value, Some(hash), Written::YES)
    }

    /// None if no run can compute it. The operand must not be blank.
    pub fn unary(&mut self, op: Unary, operand: &Term) -> Option<Term> {
        let range = self.range(operand);
        let unchanged = match (op, &*range) {
            (Unary::Wrap(width), Value::Int(set)) => width.holds(set),
            (Unary::ToFloat(to), Value::Float(_, from)) => to.format == *from,
            _ => false,
        };
        if unchanged {
            return Some(operand.clone());
        }
        let mut value = op.forward(&range);
        if let (Unary::Wrap(width), false) = (op, value.is_single()) {
            value = self.modular_range(operand, width).map_or(value.clone(), |set| value.meet(&Value::Int(set)));
        }
        let hash = is_repeatable(op.arithmetic()).then(|| hash_of((op, operand.0.hash)));
        self.computed(|| Op::Unary(op, operand.clone()), value, hash, operand.written())
    }

    /// None if no run can compute it. The operands must not be blank.
    pub fn binary(&mut self, op: Binary, left: &Term, right: &Term) -> Option<Term> {
        if !(left.is_constant() && right.is_constant())
            && let Some(simpler) = self.rewrite(op, left, right)
        {
            return simpler;
        }
        self.plain_binary(op, left, right)
    }

    pub(super) fn plain_binary(&mut self, op: Binary, left: &Term, right: &Term) -> Option<Term> {
        let value = self.forward(op, left, right);
        let hash = is_repeatable(op.arithmetic()).then(|| hash_of((op, left.0.hash, right.0.hash)));
        self.computed(
            || Op::Binary(op, left.clone(), right.clone()),
            value,
            hash,
            left.written().combine(right.written()),
        )
    }

    /// The range of an operation, from its operands' ranges and from what is known of how they compare.
    pub(super) fn forward(&self, op: Binary, left: &Term, right: &Term) -> Value {
        let (a, b) = (self.range(left), self.range(right));
        if left.is_constant() && right.is_constant() {
            return op.forward(&a, &b);
        }
        match op {
            Binary::Compare(relation) => {
                let outcomes = self.outcomes(left, right);
                Value::truth(outcomes.meets(relation), outcomes.meets(relation.negated()))
            }
            Binary::Order => self.outcomes(left, right).to_order(),
            _ if left.is_twin(right) => op.forward_on_same(&a.meet(&b)),
            // A difference has the sign of the comparison: with gradual underflow, that holds for floats too.
            Binary::Subtract | Binary::Float(Operator::Subtract, _) => {
                let (difference, order) = (op.forward(&a, &b), self.recorded_order(left, right));
                if order == Relation::ALWAYS {
                    return difference;
                }
                difference.restrict(order.or(Relation::UNORDERED), &difference.zero())
            }
            Binary::Float(Operator::Divide, arithmetic) => {
                self.limit_ratio(op.forward(&a, &b), left, right, arithmetic)
            }
            _ => op.forward(&a, &b),
        }
    }

    /// A weak update: the old value or the new one.
    pub fn either(&mut self, old: &Term, new: &Term) -> Term {
        if old.is_constant() && old.is_twin(new) {
            return old.clone();
        }
        let value = self.range(old).join(&self.range(new));
        self.compound(Op::Either(old.clone(), new.clone()), value, None, old.written().join(new.written()))
    }

    /// The entry that the key names. Every value of the key has an entry.
    pub fn select(&mut self, key: &Term, entries: Vec<(i128, Term)>) -> Option<Term> {
        let (_, first) = entries.first()?;
        if entries.iter().all(|(_, entry)| entry.is(first)) {
            return Some(first.clone());
        }
        let value = entries.iter().fold(Value::Empty, |all, (_, entry)| all.join(&self.range(entry)));
        let written = entries.iter().fold(first.written(), |all, (_, entry)| all.join(entry.written()));
        if written.blank {
            return Some(self.compound(Op::Select(key.clone(), entries.into()), value, None, written));
        }
        // Twins may list different entries, so only the key is hashed.
        let hash = hash_of(("select", key.0.hash));
        self.computed(|| Op::Select(key.clone(), entries.into()), value, Some(hash), written)
    }

    /// One of the elements that `all` stands for. Reading the same place again gives a twin.
    pub fn element(&mut self, all: &Term, cell: u32, place: &Term) -> Term {
        if all.is_constant() {
            return all.clone();
        }
        if let Some(element) = self.progression_at(all, cell, place) {
            return element;
        }
        let (value, hash) = (self.range(all).into_owned(), hash_of((all.id(), cell, place.0.hash)));
        self.compound(Op::Element(all.clone(), cell, place.clone()), value, Some(hash), all.written())
    }
}
