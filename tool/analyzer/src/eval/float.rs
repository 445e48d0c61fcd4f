//! Floating-point operations. A term holds the IEEE result, infinite or NaN as it may be; the checks then cut it.

use crate::check::Complaint;
use crate::code::{Policies, Site};
use crate::machine::Machine;
use crate::memory::kind::Kind;
use airbound_domains::float::Operator;
use airbound_domains::symbolic::{Effort, Op, Term};
use airbound_domains::{Binary, Float, Format, Relation, Unary, Value};
use airbound_program::{BinaryOp, CheckKind, Policy};

impl Machine<'_> {
    pub fn float_arithmetic(
        &mut self,
        op: BinaryOp,
        policies: Policies,
        format: Format,
        [left, right]: [&Term; 2],
        site: Site,
    ) -> Option<Term> {
        let operator = match op {
            BinaryOp::Add => Operator::Add,
            BinaryOp::Subtract => Operator::Subtract,
            BinaryOp::Multiply => Operator::Multiply,
            _ => Operator::Divide,
        };
        if operator == Operator::Divide {
            self.require_divisor(right, policies.division, site)?;
        }
        let arithmetic = self.arithmetic(format);
        let mut result = self.solver.binary(Binary::Float(operator, arithmetic), left, right)?;
        if operator == Operator::Divide && [left, right].iter().all(|term| is_sum(term)) {
            result = self.sharpened(result, 2)?;
        }
        if matches!(operator, Operator::Add | Operator::Subtract)
            && let Some(inner) = step_from(left, right).or_else(|| step_from(right, left))
        {
            // The input is not looked into, so a lane, which has only its range, comes to the same bounds.
            let own = [result.id(), inner[0], inner[1]];
            let range = self.solver.range_through(&result, &mut |term| own.contains(&term.id()));
            result = self.solver.narrowed(&result, range)?;
        }
        if operator == Operator::Multiply && !left.is_constant() && !right.is_constant() && self.solver.features.cases {
            let effort = Effort { depth: 6, steps: 100, ..self.plan.sharpen };
            if let Some(range) = self.solver.gated_product(&result, effort) {
                result = self.solver.narrowed(&result, range)?;
            }
        }
        let operands = [("left operand", left), ("right operand", right)];
        let divisor = (operator == Operator::Divide).then_some(1);
        self.check_float_result(&result, &operands, divisor, policies, site, &|sets| {
            sets[0].apply(operator, &sets[1], arithmetic)
        })?;
        Some(result)
    }

    /// Checks that finite operands gave no infinity, and operands that are no NaN gave no NaN.
    /// An infinity from a zero in the place `divisor` is another check's matter.
    pub fn check_float_result(
        &mut self,
        result: &Term,
        operands: &[(&'static str, &Term)],
        divisor: Option<usize>,
        policies: Policies,
        site: Site,
        compute: &dyn Fn(&[Float]) -> Float,
    ) -> Option<()> {
        let format = result.format()?;
        if result.value().as_float()?.is_finite() {
            return Some(());
        }
        let named: Vec<(&str, &Term)> = std::iter::once(("result", result)).chain(operands.iter().copied()).collect();
        let name = Kind::Float(format, 0).name();
        for (kind, policy) in
            [(CheckKind::FloatInvalid, policies.invalid), (CheckKind::FloatOverflow, policies.overflow)]
        {
            let invalid = kind == CheckKind::FloatInvalid;
            let error = if invalid { Float::NAN } else { Float::INFINITIES };
            let all: Vec<Float> = operands
                .iter()
                .map(|operand| self.solver.range(operand.1).as_float().copied())
                .collect::<Option<_>>()?;
            let innocent = |(index, set): (usize, &Float)| match invalid {
                true => set.without_nan(),
                false if divisor == Some(index) => set.finite().without_zero(),
                false => set.finite(),
            };
            let ordinary: Vec<Float> = all.iter().enumerate().map(innocent).collect();
            let range = *self.solver.range(result).as_float()?;
            if policy == Policy::Allow || range.meet(&error).meet(&compute(&ordinary)).is_empty() {
                continue;
            }
            let limit = || {
                if invalid {
                    "from operands that are no NaN".to_owned()
                } else {
                    format!("from finite operands: too large for {name}")
                }
            };
            let complaint = Complaint { site, kind, operands: &named, limit: &limit };
            let bad = [Value::float(range.meet(&error), format)];
            // The result may be cut only if no special operand can give the same one with no error.
            if all
                .iter()
                .zip(&ordinary)
                .all(|(all, ordinary)| all.without_nan().within(ordinary) && !(invalid && all.has_nan()))
            {
                let good = if invalid { range.without_nan() } else { range.without_infinity() };
                self.require(result, &Value::float(good, format), &bad, policy, &complaint)?;
            } else if !self.proves_outside(result, &bad, &complaint)? {
                self.alarm(&complaint, false, false);
            }
        }
        Some(())
    }

    pub fn convert_float(&mut self, value: &Term, format: Format, policy: Policy, site: Site) -> Option<Term> {
        let arithmetic = self.arithmetic(format);
        let result = self.solver.unary(Unary::ToFloat(arithmetic), value)?;
        if !airbound_domains::operation::widens(value.format()?, format) {
            let policies = Policies {
                overflow: policy,
                invalid: Policy::Allow,
                division: Policy::Allow,
                negative_shift: Policy::Allow,
            };
            self.check_float_result(&result, &[("operand", value)], None, policies, site, &|sets| {
                sets[0].convert(arithmetic)
            })?;
        }
        Some(result)
    }

    pub fn float_to_integer(&mut self, value: &Term, to: Kind, site: Site) -> Option<Term> {
        let (format, width) = (value.format()?, to.width());
        let fits = |value: &Value| {
            value
                .as_float()
                .is_some_and(|set| set.is_finite() && set.truncate().is_some_and(|whole| width.holds(&whole)))
        };
        self.note_range(site, value);
        if !fits(&self.solver.range(value)) {
            let (range, fitting) = (*self.solver.range(value).as_float()?, Float::truncating_to(&width.all(), format));
            // The nearest values that fail: a wide format has some that the bounds of `fitting` do not rule out.
            let beyond = |limit: i128, relation: Relation| {
                let edge = if limit < 0 {
                    airbound_domains::interval::int_up(limit)
                } else {
                    airbound_domains::interval::int_down(limit)
                };
                range.restrict(relation, &Float::constant(edge), Format::Wide).snap(format)
            };
            let low = match format {
                Format::Wide => beyond(width.min() - 1, Relation::LESS_EQUAL),
                _ => range.restrict(Relation::LESS, &Float::constant(fitting.bounds().lo), format),
            };
            let bad = [low, beyond(width.max() + 1, Relation::GREATER_EQUAL), range.meet(&Float::NAN)]
                .map(|set| Value::float(set, format));
            let limit = || format!("but {} holds [{}, {}]", to.name(), width.min(), width.max());
            let complaint =
                Complaint { site, kind: CheckKind::ConversionOverflow, operands: &[("value", value)], limit: &limit };
            self.require(value, &Value::float(range.meet(&fitting), format), &bad, Policy::Stop, &complaint)?;
        }
        let whole = self.solver.unary(Unary::Truncate, value)?;
        self.solver.narrowed(&whole, Value::Int(width.all()))
    }

    /// The term under the range that forms give for it, looking `depth` operations down.
    pub fn sharpened(&mut self, term: Term, depth: u32) -> Option<Term> {
        if term.is_leaf() || !self.solver.features.linear {
            return Some(term);
        }
        let effort = Effort { depth, steps: 200, ..self.plan.sharpen };
        let tighter = self.solver.tightened(&term, effort);
        self.solver.narrowed(&term, tighter)
    }
}

/// A quotient of two sums may be a fraction of an interval, which only their forms show.
fn is_sum(term: &Term) -> bool {
    match term.op() {
        Op::Unary(Unary::ToFloat(_), inner) => is_sum(inner),
        op => matches!(
            op,
            Op::Binary(Binary::Add | Binary::Subtract | Binary::Float(Operator::Add | Operator::Subtract, _), ..)
        ),
    }
}

/// The ids of the step and of its difference, if it is a constant share of one with the start, as in `x + k * (u - x)`.
/// Ranges alone count `x` twice there, and all that stores the result would keep the excess.
fn step_from(start: &Term, step: &Term) -> Option<[u64; 2]> {
    let Op::Binary(Binary::Float(Operator::Multiply, _), a, b) = step.op() else { return None };
    let gap = if a.is_constant() { b } else { Some(a).filter(|_| b.is_constant())? };
    let Op::Binary(Binary::Float(Operator::Subtract, _), to, from) = gap.op() else { return None };
    (!start.is_constant() && (to.is_twin(start) || from.is_twin(start))).then(|| [step.id(), gap.id()])
}
