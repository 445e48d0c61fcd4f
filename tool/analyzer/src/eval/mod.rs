//! The evaluator: the value of an expression, and the runs on which a condition holds.

mod access;
mod address;
mod float;
mod integer;

pub use access::Use;

use crate::code::{Expr, Operation, Place, Site};
use crate::machine::Machine;
use crate::memory::kind::Kind;
use airbound_domains::symbolic::{Term, Trail, Written};
use airbound_domains::{Binary, Relation, Unary};
use airbound_program::Policy;

/// The trails on which a condition holds and on which it does not.
pub struct Fork {
    pub yes: Option<Trail>,
    pub no: Option<Trail>,
}

const NO_RUN: Fork = Fork { yes: None, no: None };

impl Machine<'_> {
    /// Notes that the operation at this site is about to be done.
    pub fn reach(&mut self, site: Site) {
        self.solver.site = site;
        if self.reporting {
            self.record.visit(site);
        }
    }

    /// The term is written, and of the expression's kind.
    pub fn eval(&mut self, expr: &Expr) -> Option<Term> {
        let (site, kind) = (expr.site, expr.kind);
        match &expr.op {
            Operation::Constant(term) if term.is_constant() => Some(term.clone()),
            // A NaN, or a literal that is only bounded, is a value of its own each time.
            Operation::Constant(term) => Some(self.solver.unknown(term.value().clone(), crate::marks::COMPUTED)),
            Operation::Load(place) => self.load(place, kind),
            Operation::Address(path) => self.address_of(path),
            Operation::Negate(policy, operand) => {
                let operand = self.eval(operand)?;
                self.reach(site);
                if kind.format().is_some() {
                    self.solver.unary(Unary::Negate, &operand)
                } else {
                    self.negate(&operand, kind, *policy, site)
                }
            }
            Operation::Complement(operand) => {
                let operand = self.eval(operand)?;
                self.reach(site);
                self.complement(&operand, kind)
            }
            Operation::Not(operand) => {
                let operand = self.eval_condition(operand)?;
                self.test_zero(&operand, Relation::EQUAL)
            }
            Operation::Arithmetic(op, policies, pair) => {
                let (left, right) = self.eval_pair(pair)?;
                self.reach(site);
                let result = match kind.format() {
                    Some(format) => self.float_arithmetic(*op, *policies, format, [&left, &right], site),
                    None => self.integer_arithmetic(*op, *policies, [kind, pair[1].kind], [&left, &right], site),
                }?;
                self.note_range(
                    site,
                    if matches!(op, airbound_program::BinaryOp::Divide | airbound_program::BinaryOp::Remainder) {
                        &right
                    } else {
                        &result
                    },
                );
                Some(result)
            }
            Operation::Compare(relation, pair) => {
                let (left, relation, right) = self.comparison(*relation, pair, site)?;
                self.solver.binary(Binary::Compare(relation), &left, &right)
            }
            Operation::Logic(is_or, pair) => self.logic(expr, *is_or, pair),
            Operation::Conditional(parts) => {
                let fork = self.test(&parts[0]);
                self.note_branch(site, &fork);
                self.join_values(fork, |this, holds| this.eval(&parts[if holds { 1 } else { 2 }]))
            }
            Operation::Convert(policy, operand) => {
                let value = self.eval(operand)?;
                self.reach(site);
                self.convert(&value, operand.kind, kind, *policy, site)
            }
            Operation::Offset(stride, pair) => {
                let (pointer, index) = self.eval_pair(pair)?;
                self.reach(site);
                let index = self.as_number(&index, pair[1].kind);
                self.offset(&pointer, &index, (*stride).into())
            }
            Operation::Difference(stride, pair) => {
                let (left, right) = self.eval_pair(pair)?;
                self.reach(site);
                self.difference(&left, &right, *stride, kind, site)
            }
            Operation::Refuse(what) => self.refuse_unsupported(site, what),
        }
    }

    fn eval_condition(&mut self, expr: &Expr) -> Option<Term> {
        self.eval(expr).map(|term| self.as_testable(term, expr.kind))
    }

    /// Runs two evaluations whose order C leaves open. An error in the first must not hide one in the second, so the
    /// second starts from the runs as they were.
    pub fn in_any_order<A, B>(
        &mut self,
        first: impl FnOnce(&mut Self) -> Option<A>,
        second: impl FnOnce(&mut Self) -> Option<B>,
    ) -> Option<(A, B)> {
        if !self.reporting {
            return Some((first(self)?, second(self)?));
        }
        let (start, interruptions) = (self.solver.trail(), self.interruptions);
        let a = first(self);
        if interruptions == self.interruptions {
            return Some((a?, second(self)?));
        }
        let after_first = self.solver.trail();
        self.solver.focus(&start);
        let b = second(self)?;
        let a = a?;
        self.solver.recall_since(&after_first, &start).then_some((a, b))
    }

    pub fn eval_pair(&mut self, [left, right]: &[Expr; 2]) -> Option<(Term, Term)> {
        self.in_any_order(|this| this.eval(left), |this| this.eval(right))
    }

    /// Two terms and a relation that holds of them just where the comparison is true.
    fn comparison(&mut self, relation: Relation, pair: &[Expr; 2], site: Site) -> Option<(Term, Relation, Term)> {
        let (left, right) = self.eval_pair(pair)?;
        self.reach(site);
        self.note_threshold(&left, &right);
        self.note_threshold(&right, &left);
        if pair[0].kind.format().is_some() {
            Some((left, relation, right))
        } else {
            self.compare_addresses(left, relation, right, pair[0].kind, site)
        }
    }

    /// 1 where the term stands in the relation to zero, else 0.
    pub fn test_zero(&mut self, term: &Term, relation: Relation) -> Option<Term> {
        let is_flag = term.value().as_int().is_some_and(|set| set.lo() >= 0 && set.hi() <= 1);
        if is_flag && relation == Relation::NOT_EQUAL {
            return Some(term.clone());
        }
        let zero = self.zero_like(term);
        self.solver.binary(Binary::Compare(relation), term, &zero)
    }

    pub fn zero_like(&self, term: &Term) -> Term {
        self.memory.zero(term.format().map_or(Kind::BYTE, |format| Kind::Float(format, 0))).clone()
    }

    fn logic(&mut self, whole: &Expr, is_or: bool, pair: &[Expr; 2]) -> Option<Term> {
        if !self.is_harmless(&pair[1]) {
            let fork = self.test(whole);
            return self.join_values(fork, |this, holds| Some(this.solver.int(holds.into())));
        }
        // Evaluating the right operand on every run changes nothing, and spares a fork.
        let left = self.eval_condition(&pair[0])?;
        let left = self.test_zero(&left, Relation::NOT_EQUAL)?;
        if self.solver.range(&left).single_int() == Some(is_or.into()) {
            return Some(left);
        }
        let right = self.eval_condition(&pair[1])?;
        let right = self.test_zero(&right, Relation::NOT_EQUAL)?;
        self.solver.binary(if is_or { Binary::Or } else { Binary::And }, &left, &right)
    }

    /// No check in the expression can fail on the current runs.
    fn is_harmless(&self, expr: &Expr) -> bool {
        match &expr.op {
            Operation::Constant(_) => true,
            Operation::Load(Place::Cell(cell, ..)) => self.stored(self.frame.cell(*cell)).written() == Written::YES,
            Operation::Not(operand) => self.is_harmless(operand),
            Operation::Convert(Policy::Allow, operand) => operand.kind.format().is_none() && self.is_harmless(operand),
            Operation::Compare(_, pair) | Operation::Logic(_, pair) => {
                pair.iter().all(|operand| !matches!(operand.kind, Kind::Pointer(_)) && self.is_harmless(operand))
            }
            _ => false,
        }
    }

    /// Computes a value on each side of a fork, and joins the sides.
    fn join_values(&mut self, fork: Fork, mut value: impl FnMut(&mut Self, bool) -> Option<Term>) -> Option<Term> {
        let [yes, no] = [(fork.yes, true), (fork.no, false)].map(|(trail, holds)| {
            self.solver.focus(&trail?);
            Some((value(self, holds)?, self.solver.trail()))
        });
        let ((first, first_trail), second) = match (yes, no) {
            (Some(yes), no) => (yes, no),
            (None, no) => (no?, None),
        };
        let Some((second, _)) = second else {
            self.solver.focus(&first_trail);
            return Some(first);
        };
        let mut pair = [(first, second)];
        self.solver.join(&first_trail, &mut pair, false);
        let [(_, joined)] = pair;
        Some(joined)
    }

    /// Splits the current runs by a condition. The solver is left on no trail in particular.
    pub fn test(&mut self, condition: &Expr) -> Fork {
        match &condition.op {
            Operation::Not(operand) => {
                let Fork { yes, no } = self.test(operand);
                Fork { yes: no, no: yes }
            }
            Operation::Logic(is_or, pair) => {
                let first = self.test(&pair[0]);
                let (decided, open) = if *is_or { (first.yes, first.no) } else { (first.no, first.yes) };
                let second = open.map_or(NO_RUN, |trail| {
                    self.solver.focus(&trail);
                    self.test(&pair[1])
                });
                if *is_or {
                    Fork { yes: self.join_trails(decided, second.yes), no: second.no }
                } else {
                    Fork { yes: second.yes, no: self.join_trails(decided, second.no) }
                }
            }
            Operation::Compare(relation, pair) => self
                .comparison(*relation, pair, condition.site)
                .map_or(NO_RUN, |(left, relation, right)| self.fork(&left, relation, &right)),
            _ => self
                .eval_condition(condition)
                .map_or(NO_RUN, |value| self.fork(&value, Relation::NOT_EQUAL, &self.zero_like(&value))),
        }
    }

    pub fn fork(&mut self, left: &Term, relation: Relation, right: &Term) -> Fork {
        let outcomes = self.solver.outcomes(left, right);
        let mut side = |relation: Relation| match outcomes.and(relation) {
            Relation::NEVER => None,
            kept if kept == outcomes => Some(self.solver.trail()),
            _ => {
                self.solver.tentatively(|solver| solver.assume_relation(left, relation, right).then(|| solver.trail()))
            }
        };
        Fork { yes: side(relation), no: side(relation.negated()) }
    }

    /// The join is remembered, since no cell will carry it.
    fn join_trails(&mut self, first: Option<Trail>, second: Option<Trail>) -> Option<Trail> {
        let (Some(first), Some(second)) = (&first, &second) else { return first.or(second) };
        self.solver.focus(second);
        self.solver.join(first, &mut [], true);
        Some(self.solver.trail())
    }

    pub fn convert(&mut self, value: &Term, from: Kind, to: Kind, policy: Policy, site: Site) -> Option<Term> {
        match (from.format(), to.format()) {
            _ if to == Kind::Bool => {
                let value = self.as_testable(value.clone(), from);
                self.test_zero(&value, Relation::NOT_EQUAL)
            }
            (None, None) => self.convert_integer(value, from, to, policy, site),
            (Some(_), None) => self.float_to_integer(value, to, site),
            (None, Some(format)) => {
                let number = self.as_number(value, from);
                self.solver.unary(Unary::ToFloat(self.arithmetic(format)), &number)
            }
            (Some(_), Some(format)) => self.convert_float(value, format, policy, site),
        }
    }
}
