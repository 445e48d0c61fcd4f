//! One operation on a set of paths: on known operands as the interpreter does it, and else as a term.

use super::store::{Path, Value};
use super::{Event, Executor};
use crate::code::{Area, Code, Op};
use crate::number::{EQUAL, GREATER, LESS, Ty};
use crate::run::arithmetic::{exact, float_result};
use airbound_program::{CheckKind, Policy};
use airbound_solver::{Bool, Bv};

fn inside(value: &Bv, low: i128, high: i128) -> Bool {
    Bool::all([Bv::int(low).at_most(value), value.at_most(&Bv::int(high))])
}

impl Executor<'_> {
    /// The outcome of a comparison: a condition, or as the error, one that is known.
    pub(super) fn test(&mut self, path: &mut Path, op: &Op) -> Result<Bool, bool> {
        let (a, b) = (self.settled(path, op.a, op.ty), self.settled(path, op.b, op.ty));
        if let (Value::Known(a), Value::Known(b)) = (&a, &b) {
            return Err(op.ty.order(*a, *b) & op.mask != 0);
        }
        if !op.ty.is_integer() {
            return Ok(self.formula.variable(1).equals(&Bv::int(0)));
        }
        let (a, b) = (self.number(&a, op.ty), self.number(&b, op.ty));
        let outcomes = [(LESS, a.below(&b)), (EQUAL, a.equals(&b)), (GREATER, b.below(&a))];
        Ok(self.formula.name_bool(&Bool::any(
            outcomes.into_iter().filter(|outcome| op.mask & outcome.0 != 0).map(|outcome| outcome.1),
        )))
    }

    /// A check with no alarm is proved, so it needs no term.
    fn require(&mut self, path: &mut Path, op: &Op, (kind, policy): (CheckKind, Policy), holds: Bool) {
        let Some(target) = self.image.target(op, kind).filter(|_| policy != Policy::Allow) else { return };
        if Some(target) == self.target {
            self.failures.push(Bool::all([path.taken.clone(), holds.negated()]));
        }
        if policy == Policy::Stop {
            path.taken = self.formula.name_bool(&Bool::all([path.taken.clone(), holds]));
        }
    }

    /// None if no run goes on.
    pub(super) fn operate(&mut self, path: &mut Path, op: &Op) -> Option<()> {
        let (a, b, site) = (self.get(path, op.a), self.get(path, op.b), self.image.site(op));
        let address =
            if let Value::Known(a) = a { u32::try_from(a).ok().and_then(|a| a.checked_add(op.c)) } else { None };
        let address = address.filter(|&address| address < self.image.memory_bytes);
        let value = match (op.code, &a, &b) {
            (Code::Watch | Code::Started | Code::Nothing, ..) => return Some(()),
            (Code::Exit | Code::Drop | Code::GiveUp, ..) => return None,
            (Code::Copy, ..) => a,
            (Code::Written, Value::Known(1), _) => return Some(()),
            (Code::Written, ..) => {
                let (written, value) = (self.number(&a, Ty::LONG).equals(&Bv::int(1)), self.get(path, op.to));
                self.require(path, op, (CheckKind::Uninitialized, Policy::Alarm), written);
                if self.image.target(op, CheckKind::Uninitialized).is_some() { Value::Unknown } else { value }
            }
            (Code::Fail, ..) => {
                self.require(path, op, (CheckKind::ALL[usize::from(op.mask)], Policy::Alarm), Bool::constant(false));
                return (op.c == 1).then_some(());
            }
            (Code::Tick, ..) => {
                self.events.push((path.taken.clone(), Event::Tick));
                return Some(());
            }
            (Code::Compare, ..) => match self.test(path, op) {
                Ok(holds) => Value::Term(self.formula.name(&holds.choose(&Bv::int(1), &Bv::int(0)))),
                Err(holds) => Value::Known(holds.into()),
            },
            (Code::Input, ..) if op.ty.is_integer() => self.input(path, op.c, op.ty, [&a, &b]),
            (Code::Locate, &Value::Known(pointer), &Value::Known(distance)) => {
                self.root.usable(pointer, distance, op.c.into(), op.mask == 1).map_or(Value::Unknown, Value::Known)
            }
            (Code::Load, ..) => match (
                address,
                self.image.volatiles.binary_search_by_key(&address.map_or(1, |at| u64::from(at) * 8), |cell| cell.bit),
            ) {
                (Some(_), Ok(found))
                    if op.ty.is_integer()
                        && self.image.sources[self.image.volatiles[found].source as usize].ty == op.ty =>
                {
                    let cell = self.image.volatiles[found];
                    self.input(path, cell.source, op.ty, [&Value::Known(cell.low), &Value::Known(cell.high)])
                }
                (Some(address), _) => self.load(path, address, op.ty),
                _ => Value::Unknown,
            },
            (Code::Store, ..) if address.is_some() => return address.map(|address| path.store(address, op.ty, b)),
            (
                Code::FloatAdd | Code::FloatSubtract | Code::FloatMultiply | Code::FloatDivide | Code::ToSingle,
                &Value::Known(a),
                &Value::Known(b),
            ) if !self.stage.shared.any_rounding => {
                Value::Known(op.ty.nearest(float_result(op.code, f64::from_bits(a), f64::from_bits(b))).to_bits())
            }
            _ => self.integer(path, op).unwrap_or(Value::Unknown),
        };
        if site.writes != Area::Nothing {
            self.clobber(path, site.writes);
        }
        path.set(op.to, value);
        Some(())
    }

    fn input(&mut self, path: &mut Path, source: u32, ty: Ty, [low, high]: [&Value; 2]) -> Value {
        let value = self.any(ty);
        let (term, bounds) = (self.number(&value, ty), [low, high].map(|bound| self.number(bound, ty)));
        let within = Bool::all([bounds[0].at_most(&term), term.at_most(&bounds[1])]);
        self.events.push((path.taken.clone(), Event::Input(source, term.clone())));
        match (low, high) {
            (&Value::Known(low), &Value::Known(high)) if ty.exact(low) <= ty.exact(high) => {
                self.formula.assert(&within);
                let bits = Bv::bits_for(ty.exact(low)).max(Bv::bits_for(ty.exact(high))).min(64);
                Value::Term(self.formula.name(&term.resize(bits)))
            }
            _ => {
                path.taken = self.formula.name_bool(&Bool::all([path.taken.clone(), within]));
                value
            }
        }
    }

    /// None for an operation that is not on integers.
    fn integer(&mut self, path: &mut Path, op: &Op) -> Option<Value> {
        use Code::*;
        matches!(
            op.code,
            Add | Subtract | Multiply | Divide | Remainder | ShiftLeft | ShiftRight | And | Or | Xor | Resize | Index
        )
        .then_some(())?;
        let (ty, policies) = (op.ty, self.image.site(op).policies);
        // The operand of a conversion, a count and a sum of indices may be of any width.
        let from = if op.code == Resize { if op.mask == 1 { Ty::LONG } else { Ty::unsigned(64) } } else { ty };
        let right = if matches!(op.code, ShiftLeft | ShiftRight | Index) { Ty::LONG } else { ty };
        let (a, b) = (self.settled(path, op.a, from), self.settled(path, op.b, right));
        if let (&Value::Known(a), &Value::Known(b)) = (&a, &b) {
            let fitting = exact(op, a, b).filter(|result| (ty.min()..=ty.max()).contains(result));
            let known = match op.code {
                And => Some(a & b),
                Or => Some(a | b),
                Xor => Some(a ^ b),
                Index => (a < op.d.into()).then(|| b.wrapping_add(a * u64::from(op.c))),
                Remainder => fitting.map(|quotient| (ty.exact(a) - quotient * ty.exact(b)) as u64),
                ShiftLeft if ty.exact(a) < 0 => None,
                _ => fitting.map(|result| result as u64),
            };
            if let Some(known) = known {
                return Some(Value::Known(known));
            }
        }
        let (x, y) = (self.number(&a, from), self.number(&b, right));
        let wider = x.bits().max(y.bits());
        let result = match op.code {
            Add => x.plus(&y),
            Subtract => x.minus(&y),
            Multiply => x.times(&y),
            And => x.apply("bvand", &y, wider),
            Or => x.apply("bvor", &y, wider),
            Xor => x.apply("bvxor", &y, wider),
            Divide | Remainder => {
                self.require(path, op, (CheckKind::DivisionByZero, Policy::Stop), y.equals(&Bv::int(0)).negated());
                x.apply("bvsdiv", &y, wider + 1)
            }
            ShiftLeft | ShiftRight => {
                self.require(path, op, (CheckKind::InvalidShift, Policy::Stop), inside(&y, 0, i128::from(ty.bits) - 1));
                if op.code == ShiftRight {
                    x.apply("bvashr", &y, wider)
                } else {
                    self.require(path, op, (CheckKind::InvalidShift, policies.negative_shift), Bv::int(0).at_most(&x));
                    x.apply("bvshl", &y, wider.max(x.bits() + u32::from(ty.bits)))
                }
            }
            Index => {
                let last = if op.d == 0 { ty.max() } else { i128::from(op.d) - 1 };
                self.require(path, op, (CheckKind::OutOfBounds, Policy::Stop), inside(&x, 0, last));
                return Some(Value::Unknown);
            }
            _ => x.clone(),
        };
        let (result, kind) = (
            self.formula.name(&result),
            if op.code == Resize { CheckKind::ConversionOverflow } else { CheckKind::IntegerOverflow },
        );
        self.require(path, op, (kind, policies.overflow), inside(&result, ty.min(), ty.max()));
        Some(self.wrapped(&if op.code == Remainder { x.apply("bvsrem", &y, wider) } else { result }, ty))
    }
}
