//! Integer operations: computed in Z, then checked against the type, then wrapped.

use crate::check::Complaint;
use crate::code::{Policies, Site};
use crate::machine::Machine;
use crate::memory::kind::Kind;
use airbound_domains::symbolic::Term;
use airbound_domains::{Binary, Int, Relation, Unary, Value};
use airbound_program::{BinaryOp, CheckKind, Policy};

impl Machine<'_> {
    /// Checks that an integer is in `lo..=hi`.
    pub fn require_between(
        &mut self,
        term: &Term,
        (lo, hi): (i128, i128),
        policy: Policy,
        complaint: &Complaint,
    ) -> Option<()> {
        let inside = |value: &Value| value.as_int().is_some_and(|set| lo <= set.lo() && set.hi() <= hi);
        if policy == Policy::Allow || inside(term.value()) {
            return Some(());
        }
        let set = *self.solver.range(term).as_int()?;
        let bad = [set.clamp(i128::MIN, lo - 1).into(), set.clamp(hi + 1, i128::MAX).into()];
        self.require(term, &set.clamp(lo, hi).into(), &bad, policy, complaint)
    }

    /// The machine's result, given the exact one.
    pub fn fit(
        &mut self,
        exact: Term,
        kind: Kind,
        policy: Policy,
        check: CheckKind,
        site: Site,
        operands: &[(&'static str, &Term)],
    ) -> Option<Term> {
        let width = kind.width();
        if exact.value().as_int().is_some_and(|set| width.holds(set)) {
            return Some(exact);
        }
        if policy != Policy::Allow {
            let role = if check == CheckKind::IntegerOverflow { "result" } else { "value" };
            let operands: Vec<(&str, &Term)> =
                std::iter::once((role, &exact)).chain(operands.iter().copied()).collect();
            let limit = || format!("but {} holds [{}, {}]", kind.name(), width.min(), width.max());
            self.require_between(
                &exact,
                (width.min(), width.max()),
                policy,
                &Complaint { site, kind: check, operands: &operands, limit: &limit },
            )?;
        }
        self.solver.unary(Unary::Wrap(width), &exact)
    }

    pub fn negate(&mut self, operand: &Term, kind: Kind, policy: Policy, site: Site) -> Option<Term> {
        let operand = self.as_number(operand, kind);
        let exact = self.solver.unary(Unary::Negate, &operand)?;
        self.fit(exact, kind, policy, CheckKind::IntegerOverflow, site, &[("operand", &operand)])
    }

    /// `~x` is `-1 - x`, or for an unsigned type `max - x`.
    pub fn complement(&mut self, operand: &Term, kind: Kind) -> Option<Term> {
        let operand = self.as_number(operand, kind);
        let ones = self.solver.int(if kind.width().signed { -1 } else { kind.width().max() });
        self.solver.binary(Binary::Subtract, &ones, &operand)
    }

    /// The kinds are those of the result and of the right operand.
    pub fn integer_arithmetic(
        &mut self,
        op: BinaryOp,
        policies: Policies,
        [kind, right_kind]: [Kind; 2],
        [left, right]: [&Term; 2],
        site: Site,
    ) -> Option<Term> {
        if [left, right].iter().any(|term| matches!(term.value(), Value::Pointer(_))) {
            if let Some(result) = self.address_arithmetic(op, policies.overflow, kind, left, right) {
                return result;
            }
            let (left, right) = (self.as_number(left, kind), self.as_number(right, right_kind));
            return self.integer_arithmetic(op, policies, [kind, right_kind], [&left, &right], site);
        }
        let operands = [("left operand", left), ("right operand", right)];
        let exact = match op {
            BinaryOp::Add => Binary::Add,
            BinaryOp::Subtract => Binary::Subtract,
            BinaryOp::Multiply => Binary::Multiply,
            BinaryOp::BitAnd => Binary::And,
            BinaryOp::BitOr => Binary::Or,
            BinaryOp::BitXor => Binary::Xor,
            BinaryOp::Divide => {
                self.require_divisor(right, Policy::Stop, site)?;
                Binary::Divide
            }
            BinaryOp::Remainder => {
                self.require_divisor(right, Policy::Stop, site)?;
                // The remainder is undefined where the quotient does not fit.
                if left.value().as_int()?.contains(kind.width().min()) && right.value().as_int()?.contains(-1) {
                    let quotient = self.solver.binary(Binary::Divide, left, right)?;
                    self.fit(quotient, kind, policies.overflow, CheckKind::IntegerOverflow, site, &operands)?;
                }
                Binary::Remainder
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => self.check_shift(op, policies, kind, left, right, site)?,
        };
        let exact = self.solver.binary(exact, left, right)?;
        // A bitwise result always fits; only its range may be too rough to show that.
        let policy = if matches!(op, BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor) {
            Policy::Allow
        } else {
            policies.overflow
        };
        self.fit(exact, kind, policy, CheckKind::IntegerOverflow, site, &operands)
    }

    fn check_shift(
        &mut self,
        op: BinaryOp,
        policies: Policies,
        kind: Kind,
        left: &Term,
        count: &Term,
        site: Site,
    ) -> Option<Binary> {
        let (bits, check) = (i128::from(kind.width().bits), CheckKind::InvalidShift);
        let limit = || format!("but {} can be shifted by [0, {}]", kind.name(), bits - 1);
        self.require_between(
            count,
            (0, bits - 1),
            Policy::Stop,
            &Complaint { site, kind: check, operands: &[("count", count)], limit: &limit },
        )?;
        if op == BinaryOp::ShiftRight {
            return Some(Binary::ShiftRight);
        }
        let limit = || "but a negative value must not be shifted left".to_owned();
        let complaint = Complaint { site, kind: check, operands: &[("shifted value", left)], limit: &limit };
        self.require_between(left, (0, kind.width().max()), policies.negative_shift, &complaint)?;
        Some(Binary::ShiftLeft)
    }

    pub fn require_divisor(&mut self, divisor: &Term, policy: Policy, site: Site) -> Option<()> {
        let zero = divisor.value().zero();
        if !divisor.value().compare(&zero).meets(Relation::EQUAL) {
            return Some(());
        }
        let [bad, good] =
            [Relation::EQUAL, Relation::NOT_EQUAL].map(|relation| self.solver.range(divisor).restrict(relation, &zero));
        let limit = || "but must not be 0".to_owned();
        self.require(
            divisor,
            &good,
            &[bad],
            policy,
            &Complaint { site, kind: CheckKind::DivisionByZero, operands: &[("divisor", divisor)], limit: &limit },
        )
    }

    /// Between integers and pointers, but not to `_Bool`.
    pub fn convert_integer(&mut self, value: &Term, from: Kind, to: Kind, policy: Policy, site: Site) -> Option<Term> {
        let is_pointer = |kind: Kind| matches!(kind, Kind::Pointer(_));
        let policy = if is_pointer(from) || is_pointer(to) { Policy::Allow } else { policy };
        if from.width() == to.width() {
            return Some(value.clone());
        }
        if matches!(value.value(), Value::Pointer(_))
            && to.width().bits >= self.program.target.pointer_bits
            && policy == Policy::Allow
        {
            return self.solver.unary(Unary::Wrap(to.width()), value);
        }
        let number = self.as_number(value, from);
        self.fit(number, to, policy, CheckKind::ConversionOverflow, site, &[])
    }

    /// A value of `lo..=hi`, for a result that is not modelled more closely.
    pub fn any_between(&mut self, lo: i128, hi: i128) -> Option<Term> {
        Some(self.solver.unknown(Value::Int(Int::range(lo, hi)?), crate::marks::COMPUTED))
    }
}
