//! The integer functions of `<stdlib.h>`, and the compilers' builtins on bits.

use super::{Request, Returned};
use crate::check::Complaint;
use crate::eval::Use;
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use airbound_domains::symbolic::Term;
use airbound_domains::{Binary, Int, Relation, Unary, Value};
use airbound_program::{BinaryOp, CheckKind, Policy};

impl Machine<'_> {
    pub(super) fn integer_function(&mut self, request: &Request) -> Option<Returned> {
        match request.name {
            "srand" => return Some(None),
            "rand" => {
                let most = self.int_kind().width().max().min(i32::MAX.into());
                self.assumption("library", format!("`rand` returns a value in [0, {most}]"), None);
                return Some(Some((
                    self.solver.unknown(Value::Int(Int::between(0, most)), marks::INPUT),
                    self.int_kind(),
                )));
            }
            _ => {}
        }
        let (x, kind) = self.number_argument(request, 0)?;
        Some(Some(match request.name {
            "abs" | "labs" | "llabs" => {
                let (size, policy) = (self.solver.unary(Unary::Abs, &x)?, self.call_policies(request, kind).overflow);
                (self.fit(size, kind, policy, CheckKind::IntegerOverflow, request.site, &[("argument", &x)])?, kind)
            }
            "div" | "ldiv" | "lldiv" => return self.divide(&x, kind, request).map(|()| None),
            "add_overflow" | "sub_overflow" | "mul_overflow" => self.checked_arithmetic(&x, request)?,
            name if name.starts_with("bswap") => (self.swap_bytes(&x, kind.width().bits)?, kind),
            _ => self.count_bits(&x, kind.width().bits, request)?,
        }))
    }

    /// Stores the quotient, then the remainder.
    fn divide(&mut self, x: &Term, kind: Kind, request: &Request) -> Option<()> {
        let ((y, right_kind), policies) = (self.number_argument(request, 1)?, self.call_policies(request, kind));
        for (op, start) in [(BinaryOp::Divide, 0), (BinaryOp::Remainder, kind.bits())] {
            let part = self.integer_arithmetic(op, policies, [kind, right_kind], [x, &y], request.site)?;
            request.result.into_iter().try_for_each(|block| self.write_at(block, start, kind, &part, true))?;
        }
        Some(())
    }

    /// Stores the wrapped result where the third argument points, and says whether it differs from the exact one.
    fn checked_arithmetic(&mut self, x: &Term, request: &Request) -> Option<(Term, Kind)> {
        let op = match request.name {
            "add_overflow" => Binary::Add,
            "sub_overflow" => Binary::Subtract,
            _ => Binary::Multiply,
        };
        let (y, pointer) = (self.number_argument(request, 1)?.0, self.pointer_argument(request, 2)?);
        let Some(kind @ Kind::Int(width)) = request.last_target else {
            self.refuse(
                request.site,
                format!("`__builtin_{}` stores into something that is no integer", request.name),
                "Use a plain integer.".to_owned(),
                None,
            );
            return None;
        };
        let exact = self.solver.binary(op, x, &y)?;
        let (wrapped, bytes) =
            (self.solver.unary(Unary::Wrap(width), &exact)?, self.solver.int((kind.bits() / 8).into()));
        let location = self.locate_bytes(&pointer, &bytes, Use::Write, request.site)?;
        self.write(&location, kind, &wrapped)?;
        let (least, most) = (self.solver.int(width.min()), self.solver.int(width.max()));
        let (below, above) = (
            self.solver.binary(Binary::Compare(Relation::LESS), &exact, &least)?,
            self.solver.binary(Binary::Compare(Relation::GREATER), &exact, &most)?,
        );
        Some((self.solver.binary(Binary::Or, &below, &above)?, Kind::Bool))
    }

    fn swap_bytes(&mut self, x: &Term, bits: u8) -> Option<Term> {
        let lowest = self.solver.slice(x, bits - 8, 8)?;
        (8..bits).step_by(8).try_fold(lowest, |low, width| {
            let byte = self.solver.slice(x, bits - 8 - width, 8)?;
            self.solver.concatenate(&byte, 8, &low, width)
        })
    }

    fn count_bits(&mut self, x: &Term, bits: u8, request: &Request) -> Option<(Term, Kind)> {
        let (stem, x) = (request.name.trim_end_matches('l'), self.solver.slice(x, 0, bits)?);
        if matches!(stem, "clz" | "ctz") {
            let limit = || "but counting the zeros of 0 is undefined".to_owned();
            let complaint = Complaint {
                site: request.site,
                kind: CheckKind::IntegerOverflow,
                operands: &[("argument", &x)],
                limit: &limit,
            };
            self.require_between(&x, (1, u64::MAX.into()), Policy::Stop, &complaint)?;
        }
        let set = *self.solver.range(&x).as_int()?;
        let (ones, possible) = (set.bits().ones(), !set.bits().zeros() & u64::MAX >> (64 - bits));
        let leading = |n: i128| (n as u64).leading_zeros() - (64 - u32::from(bits));
        let last = if ones == 0 { possible.checked_ilog2().unwrap_or(0) } else { ones.trailing_zeros() };
        let (lo, hi) = match stem {
            "clz" => (leading(set.hi()), leading(set.lo())),
            "ctz" => (possible.trailing_zeros(), last),
            "ffs" if possible == 0 => (0, 0),
            "ffs" => (if set.contains(0) { 0 } else { possible.trailing_zeros() + 1 }, last + 1),
            "parity" if ones == possible => (ones.count_ones() % 2, ones.count_ones() % 2),
            "parity" => (0, 1),
            _ => (ones.count_ones(), possible.count_ones()),
        };
        self.some_int(lo.into(), hi.into())
    }
}
