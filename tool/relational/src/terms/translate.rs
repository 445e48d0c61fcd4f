//! Terms as linear forms over atoms. What is not linear becomes an atom, with its range and what else is known of it.
//!
//! Wrapping is lazy: below a wrap at `w` bits, sums are taken modulo `2^w`, so inner wraps need no cases. Only a value
//! that is compared, widened or kept is brought back into its type.

use super::block_of;
use super::case::{Case, Context, Purpose, Split, Wrap};
use super::facts::options;
use crate::numeric::{Linear, Number};
use airbound_domains::pointer::ABSOLUTE;
use airbound_domains::symbolic::{Link, Op, Origin, Term};
use airbound_domains::{Binary, Int, Relation, Unary, Width};
use std::rc::Rc;

/// Past either, a term is an atom with its range.
const MOST_DEPTH: u32 = 120;
const MOST_ATOMS: usize = 72;
const MOST_ENTRIES: usize = 16;

fn range_of(context: &Context, term: &Term) -> Option<Int> {
    context.solver.range(term).offsets_in(block_of(term)?)
}

/// The term as a sum of multiples of its operands, if it is one. It is so on every run that computed it.
pub(super) fn summands<'t>(context: &Context, term: &'t Term) -> Option<Vec<(&'t Term, i128)>> {
    let single = |term: &Term| context.solver.range(term).single_int();
    let (block, is_plain) = (block_of(term)?, |term: &Term| block_of(term) == Some(ABSOLUTE));
    Some(match term.op() {
        Op::Unary(Unary::Copy, a) if block_of(a) == Some(block) && !a.written().blank => vec![(a, 1)],
        Op::Unary(Unary::Negate, a) if is_plain(a) => vec![(a, -1)],
        Op::Binary(Binary::Add, a, b) if block_of(a) == Some(block) && is_plain(b) => vec![(a, 1), (b, 1)],
        Op::Binary(Binary::Subtract, a, b) if block_of(a)? == block_of(b)? && block == ABSOLUTE => {
            vec![(a, 1), (b, -1)]
        }
        Op::Binary(op, a, b) if is_plain(a) && is_plain(b) => match (op, single(a), single(b)) {
            (Binary::Multiply, _, Some(n)) => vec![(a, n)],
            (Binary::Multiply, Some(n), _) => vec![(b, n)],
            (Binary::ShiftLeft, _, Some(count @ 0..=64)) => vec![(a, 1 << count)],
            (Binary::Concatenate(bits), ..) => vec![(a, 1 << bits), (b, 1)],
            (Binary::Xor, ..) => vec![(uncancelled(term)?, 1)],
            _ => return None,
        },
        _ => return None,
    })
}

/// The one operand of a tree of exclusive ors that is left when equal ones have cancelled.
fn uncancelled(term: &Term) -> Option<&Term> {
    let (mut open, mut odd): (Vec<&Term>, Vec<&Term>) = (vec![term], Vec::new());
    for _ in 0..32 {
        let Some(next) = open.pop() else { return odd.pop().filter(|_| odd.is_empty()) };
        match (next.op(), odd.iter().position(|seen| seen.is_twin(next))) {
            (Op::Binary(Binary::Xor, a, b), _) => open.extend([a, b]),
            (_, Some(place)) => drop(odd.remove(place)),
            (_, None) => odd.push(next),
        }
    }
    None
}

/// The operand and the width of a wrap. An offset within an object wraps as a signed number.
pub(super) fn as_wrap(term: &Term) -> Option<(&Term, Width)> {
    let Op::Unary(Unary::Wrap(width), inner) = term.op() else { return None };
    let block = block_of(inner).filter(|&block| block_of(term) == Some(block))?;
    Some((inner, Width { bits: width.bits, signed: width.signed || block != ABSOLUTE }))
}

impl Case {
    /// None for a float, or a pointer into several blocks. Every run of the case has computed the term.
    pub fn form(&mut self, context: &Context, term: &Term) -> Option<Linear> {
        if let Some(known) = self.forms.get(&term.id()) {
            return Some((**known).clone());
        }
        let own = term.value().sole_target().filter(|_| !term.written().blank)?.1;
        if term.is_constant() {
            return Some(Linear::int(own.lo()));
        }
        let range = range_of(context, term).unwrap_or(own);
        self.depth += 1;
        let opens = self.depth < MOST_DEPTH && self.atoms < MOST_ATOMS;
        let form = opens.then(|| self.open(context, term, &range)).flatten();
        let form = form.unwrap_or_else(|| self.unknown(context, term, &range, opens));
        self.depth -= 1;
        self.forms.insert(term.id(), Rc::new(form.clone()));
        Some(form)
    }

    /// The form of an arm that the runs of the case took.
    pub(super) fn arm(&mut self, context: &Context, whole: &Term, arm: &Term) -> Option<Linear> {
        (block_of(arm) == block_of(whole)).then(|| self.form(context, arm))?
    }

    fn atom_in(&mut self, range: &Int) -> Linear {
        if let Some(n) = range.single() {
            return Linear::int(n);
        }
        let atom = self.atom();
        self.bound(&atom, range);
        atom
    }

    fn open(&mut self, context: &Context, term: &Term, range: &Int) -> Option<Linear> {
        if let Some(summands) = summands(context, term) {
            let (mut sum, mut implied) = (Linear::default(), Some(Int::constant(0)));
            for (operand, factor) in summands {
                sum = sum.combine(&Number::ONE, &self.form(context, operand)?, &factor.into());
                implied = implied
                    .zip(range_of(context, operand))
                    .map(|(all, own)| all.plus(&own.times(&Int::constant(factor))));
            }
            if !implied.is_some_and(|implied| implied.within(range)) {
                self.bound(&sum, range);
            }
            return Some(sum);
        }
        let form = match (term.op(), as_wrap(term)) {
            (_, Some((inner, width))) => {
                let exact = self.modulo(context, inner, width.bits, &mut 64)?;
                self.wrapped(&exact, width, range)
            }
            (Op::Unary(Unary::Slice { from, width }, a), _) if block_of(a) == Some(ABSOLUTE) => {
                let low = self.modulo(context, a, from + width, &mut 64)?;
                let high = self.floor(&low, 1 << from);
                self.wrapped(&high, Width::unsigned(*width), range)
            }
            (Op::Unary(Unary::Abs, a), _) => {
                let (operand, size) = (self.form(context, a)?, self.atom_in(range));
                self.either(vec![vec![size.equals(&operand)], vec![size.equals(&operand.negated())]]);
                size
            }
            (Op::Binary(Binary::Compare(relation), a, b), _) => {
                let (difference, relation) = self.difference(context, a, *relation, b)?;
                let truth = self.atom_in(range);
                let with = |n: i128, relation: Relation| {
                    let lists = options(&difference, relation).into_iter().filter(move |_| range.contains(n));
                    lists.map(|list| [list, vec![truth.equals(&Linear::int(n))]].concat()).collect::<Vec<_>>()
                };
                self.either([with(1, relation), with(0, relation.negated())].concat());
                truth
            }
            (Op::Binary(op, a, b), _) if block_of(a) == Some(ABSOLUTE) && block_of(b) == Some(ABSOLUTE) => {
                self.quotient(context, *op, a, context.solver.range(b).single_int()?)?
            }
            (Op::Phi(choice, arms), _) => match self.side_of(context, choice) {
                Some(side) => self.arm(context, term, &arms[side])?,
                None => {
                    let atom = self.atom_in(range);
                    self.joined.push((term.clone(), atom.clone()));
                    atom
                }
            },
            (Op::Select(_, entries), _) if entries.len() <= MOST_ENTRIES && term.id() >= context.horizon => {
                let atom = self.unknown(context, term, range, false);
                self.splits.push_back(Rc::new(Split::Select(atom.clone(), term.clone())));
                atom
            }
            _ => return None,
        };
        self.bound(&form, range);
        Some(form)
    }

    /// A form that equals the term modulo `2^bits`.
    fn modulo(&mut self, context: &Context, term: &Term, bits: u8, fuel: &mut u32) -> Option<Linear> {
        *fuel = fuel.saturating_sub(1);
        if *fuel == 0 || self.forms.contains_key(&term.id()) {
            return self.form(context, term);
        }
        // A wrapped value that is known to be small says more than its operand does.
        let is_wide = |width: Width| {
            range_of(context, term).is_some_and(|set| set.hi().abs_diff(set.lo()) >> (width.bits - 1) != 0)
        };
        if let Some((inner, _)) = as_wrap(term).filter(|&(_, width)| width.bits >= bits && is_wide(width)) {
            return self.modulo(context, inner, bits, fuel);
        }
        let Some(summands) = summands(context, term) else { return self.form(context, term) };
        summands.into_iter().try_fold(Linear::default(), |sum, (operand, factor)| {
            Some(sum.combine(&Number::ONE, &self.modulo(context, operand, bits, fuel)?, &factor.into()))
        })
    }

    fn made_for(&mut self, purpose: Purpose, make: impl FnOnce(&mut Self) -> Linear) -> Linear {
        if let Some(made) = self.made.iter().find(|made| made.0 == purpose) {
            return made.1.clone();
        }
        let form = make(self);
        self.made.push(Rc::new((purpose, form.clone())));
        form
    }

    fn wrapped(&mut self, exact: &Linear, width: Width, range: &Int) -> Linear {
        let nearest_zero = |entry: &Number| Width { signed: true, ..width }.wrap(entry.low_bits().into()).into();
        let exact = Linear::new(exact.entries().iter().map(nearest_zero));
        self.widest_wrap = self.widest_wrap.max(Some(width.bits));
        self.made_for(Purpose::Wrapped(exact.clone(), width), |case| {
            let result = case.atom_in(&range.meet(&width.all()).unwrap_or(width.all()));
            case.congruent(&exact.minus(&result), width.bits);
            case.wraps.push(Rc::new(Wrap { exact, result: result.clone(), width }));
            result
        })
    }

    /// The quotient, rounded down, by a positive number.
    fn floor(&mut self, dividend: &Linear, divisor: i128) -> Linear {
        if divisor == 1 {
            return dividend.clone();
        }
        self.made_for(Purpose::Floor(dividend.clone(), divisor), |case| {
            let quotient = case.atom();
            case.bound(&dividend.minus(&quotient.times(&divisor.into())), &Int::between(0, divisor - 1));
            quotient
        })
    }

    /// A division, a remainder or a shift to the right, by a constant.
    fn quotient(&mut self, context: &Context, op: Binary, a: &Term, by: i128) -> Option<Linear> {
        let size = match op {
            Binary::ShiftRight if (0..=64).contains(&by) => 1 << by,
            Binary::Divide | Binary::Remainder if by != 0 => by.checked_abs()?,
            _ => return None,
        };
        let dividend = self.form(context, a)?;
        let quotient = if op == Binary::ShiftRight || range_of(context, a)?.lo() >= 0 {
            self.floor(&dividend, size)
        } else {
            self.made_for(Purpose::Truncated(dividend.clone(), size), |case| {
                let (quotient, zero) = (case.atom(), Linear::int(0));
                let rest = dividend.minus(&quotient.times(&size.into()));
                case.bound(&rest, &Int::between(1 - size, size - 1));
                let negative = vec![dividend.at_most(&Linear::int(-1)), rest.at_most(&zero)];
                case.either(vec![vec![dividend.at_least(&zero), rest.at_least(&zero)], negative]);
                quotient
            })
        };
        Some(match op {
            Binary::Remainder => dividend.minus(&quotient.times(&size.into())),
            _ if by < 0 => quotient.negated(),
            _ => quotient,
        })
    }

    /// An atom for the term and its twins. With `relates`, it is tied to its operands by the inequalities that hold.
    fn unknown(&mut self, context: &Context, term: &Term, range: &Int, relates: bool) -> Linear {
        if let Some((_, twin)) = self.opaque.iter().find(|known| known.0.is_twin(term)).cloned() {
            self.bound(&twin, range);
            return (*twin).clone();
        }
        let atom = self.atom_in(range);
        if !term.is_leaf() {
            self.opaque.push((term.clone(), Rc::new(atom.clone())));
        }
        match term.op() {
            Op::Leaf(Origin::Variable { links, .. }) if relates => {
                if !range.stride().is_power_of_two() && range.stride() > 1 {
                    let steps = self.atom().times(&i128::from(range.stride()).into());
                    self.require(atom.equals(&steps.offset(&range.lo().into())));
                }
                links.iter().flat_map(|links| links.iter()).for_each(|link| _ = self.link(context, &atom, link));
            }
            Op::Binary(op, a, b) if relates && block_of(a) == Some(ABSOLUTE) && block_of(b) == Some(ABSOLUTE) => {
                self.is_rough = true;
                self.compare_with_operands(context, &atom, *op, [a, b]);
            }
            _ => {}
        }
        atom
    }

    fn link(&mut self, context: &Context, variable: &Linear, link: &Link) -> Option<()> {
        (link.sign.abs() == 1.0).then_some(())?;
        let rest = variable.combine(&Number::ONE, &self.form(context, &link.base)?, &(-link.sign as i128).into());
        let rounds = link.rounds.as_ref().map_or(Some(Linear::int(1)), |rounds| self.form(context, rounds))?;
        // A drift as large as a type comes from a wrap, and says nothing.
        let times_rounds = |n: f64| (n.abs() < 1e9).then(|| rounds.times(&(n as i128).into()));
        let least = times_rounds(link.offset.lo.floor()).map(|least| rest.at_least(&least));
        let most = times_rounds(link.offset.hi.ceil()).map(|most| rest.at_most(&most));
        least.into_iter().chain(most).for_each(|constraint| self.require(constraint));
        Some(())
    }

    fn compare_with_operands(
        &mut self,
        context: &Context,
        result: &Linear,
        op: Binary,
        operands: [&Term; 2],
    ) -> Option<()> {
        let [first, second] = [range_of(context, operands[0])?, range_of(context, operands[1])?];
        let is_known = matches!(
            op,
            Binary::And
                | Binary::Or
                | Binary::Xor
                | Binary::Divide
                | Binary::Remainder
                | Binary::ShiftRight
                | Binary::Multiply
        );
        (is_known && first.lo() >= 0 && second.lo() >= 0).then_some(())?;
        let (a, b) = (self.form(context, operands[0])?, self.form(context, operands[1])?);
        let (sum, are_flags) = (a.plus(&b), first.hi() <= 1 && second.hi() <= 1);
        // `(a - p) (b - q)`, for corners `p` and `q` of the ranges, has a known sign.
        let plane =
            |p: i128, q: i128| a.combine(&q.into(), &b, &p.into()).offset(&-&(&Number::from(p) * &Number::from(q)));
        let constraints = match op {
            Binary::And if are_flags => {
                vec![result.at_most(&a), result.at_most(&b), result.at_least(&sum.offset(&(-1).into()))]
            }
            Binary::And => vec![result.at_most(&a), result.at_most(&b)],
            Binary::Or => vec![result.at_least(&a), result.at_least(&b), result.at_most(&sum)],
            Binary::Xor => vec![result.at_most(&sum), result.at_least(&a.minus(&b)), result.at_least(&b.minus(&a))],
            // No run divides by zero.
            Binary::Remainder => vec![result.at_most(&a), result.at_most(&b.offset(&(-1).into()))],
            Binary::Multiply if first.hi().max(second.hi()) < 1 << 16 => vec![
                result.at_least(&plane(first.lo(), second.lo())),
                result.at_least(&plane(first.hi(), second.hi())),
                result.at_most(&plane(first.lo(), second.hi())),
                result.at_most(&plane(first.hi(), second.lo())),
            ],
            Binary::Multiply => vec![result.at_least(&plane(first.lo(), second.lo()))],
            _ => vec![result.at_most(&a)],
        };
        constraints.into_iter().for_each(|constraint| self.require(constraint));
        Some(())
    }
}
