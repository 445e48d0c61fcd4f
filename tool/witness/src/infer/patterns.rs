//! The shapes that guesses have: equalities, bounds on short sums, and both for each value of a flag.

use super::subjects::Subject;
use super::{Claim, Local, Sum, equalities, value_of};
use crate::values::Dictionary;
use std::collections::BTreeSet;

/// A variable with no more values than this may be a flag.
const FLAG_VALUES: usize = 5;
const HIGHEST_DEGREE: usize = 4;
const RUNGS: usize = 3;

/// The rows that a guess must fit.
struct Table<'a> {
    subject: &'a Subject,
    rows: Vec<&'a [u64]>,
    dictionary: &'a Dictionary,
    /// The integers that have more than one value.
    moving: Vec<usize>,
}

fn always(claim: Claim<usize>) -> Local {
    Local { when: None, claim }
}

/// `sum >= least`.
fn at_least(sum: &Sum<usize>, least: i128) -> Option<Claim<usize>> {
    let constant = i64::try_from(-least).ok().filter(|constant| constant.unsigned_abs() < 1 << 62)?;
    Some(Claim::AtLeastZero(sum.iter().cloned().chain((constant != 0).then_some((constant, Vec::new()))).collect()))
}

impl<'a> Table<'a> {
    fn new(subject: &'a Subject, rows: impl Iterator<Item = &'a Vec<u64>>, dictionary: &'a Dictionary) -> Self {
        let rows: Vec<&[u64]> = rows.map(Vec::as_slice).collect();
        let moves = |&index: &usize| {
            subject.variables[index].ty.is_integer() && rows.iter().any(|row| row[index] != rows[0][index])
        };
        Self { subject, moving: (0..subject.variables.len()).filter(moves).collect(), rows, dictionary }
    }

    fn least(&self, sum: &Sum<usize>) -> Option<i128> {
        self.rows.iter().map(|row| value_of(sum, self.subject, row)).min()?
    }

    fn values(&self, variable: usize) -> BTreeSet<i64> {
        self.rows.iter().map(|row| row[variable] as i64).collect()
    }

    fn flags(&self) -> Vec<(usize, i64)> {
        let flags =
            self.moving.iter().map(|&flag| (flag, self.values(flag))).filter(|(_, values)| values.len() <= FLAG_VALUES);
        flags.flat_map(|(flag, values)| values.into_iter().map(move |value| (flag, value))).collect()
    }

    fn given(&self, (flag, value): (usize, i64)) -> Self {
        let rows: Vec<&[u64]> = self.rows.iter().copied().filter(|row| row[flag] as i64 == value).collect();
        let moving =
            self.moving.iter().copied().filter(|&index| rows.iter().any(|row| row[index] != rows[0][index])).collect();
        Self { rows, moving, ..*self }
    }

    fn refutes(&self, claim: &Claim<usize>) -> bool {
        let guess = always(claim.clone());
        self.rows.iter().any(|row| !guess.holds(self.subject, row))
    }

    /// The numbers up to this one that the program's text suggests, from the greatest.
    fn rungs(&self, least: i128) -> Vec<i128> {
        let near =
            self.dictionary.around(least as f64).chain([0.0]).flat_map(|x| [-1, 0, 1].map(|step| x as i128 + step));
        let all: BTreeSet<i128> = near.filter(|&rung| rung <= least).collect();
        all.into_iter().rev().take(RUNGS).collect()
    }

    fn singles(&self) -> Vec<Sum<usize>> {
        let integers = (0..self.subject.variables.len()).filter(|&index| self.subject.variables[index].ty.is_integer());
        integers.flat_map(|x| [1, -1].map(|sign| vec![(sign, vec![x])])).collect()
    }

    /// The moving integers but those with two values, which serve better as flags.
    fn wide(&self) -> Vec<usize> {
        self.moving.iter().copied().filter(|&index| self.values(index).len() > 2).collect()
    }

    /// Whether the sum takes this value at several points that are no mere corner of small numbers.
    fn often_meets(&self, sum: &Sum<usize>, value: i128) -> bool {
        let point =
            |row: &[u64]| sum.iter().flat_map(|term| &term.1).map(|&index| row[index] as i64).collect::<Vec<_>>();
        let meeting =
            self.rows.iter().filter(|row| value_of(sum, self.subject, row) == Some(value)).map(|row| point(row));
        meeting.filter(|point| point.iter().all(|value| value.unsigned_abs() > 1)).collect::<BTreeSet<_>>().len() >= 2
    }

    fn pairs(&self) -> Vec<Sum<usize>> {
        let pairs = self.moving.iter().flat_map(|&x| self.moving.iter().filter(move |&&y| x < y).map(move |&y| (x, y)));
        pairs
            .flat_map(|(x, y)| [(1, -1), (-1, 1), (1, 1), (-1, -1)].map(|(a, b)| vec![(a, vec![x]), (b, vec![y])]))
            .collect()
    }

    /// `x + y + z`; `x + y` against `z`; `x` against a multiple of `y`; and `x` against `y * z`.
    fn longer_sums(&self) -> Vec<Sum<usize>> {
        let (mut sums, wide) = (Vec::new(), self.wide());
        for (&x, &y) in wide.iter().flat_map(|x| wide.iter().map(move |y| (x, y))) {
            let exact = |row: &[u64], index: usize| self.subject.variables[index].ty.exact(row[index]);
            let ratios = || self.rows.iter().filter(|row| exact(row, y) > 0).map(|row| (exact(row, x), exact(row, y)));
            let most = ratios().map(|(x, y)| -(-x).div_euclid(y)).max().map(|factor| (factor, 1));
            let least = ratios().map(|(x, y)| x.div_euclid(y)).min().map(|factor| (factor, -1));
            for (factor, sign) in
                most.into_iter().chain(least).filter(|(factor, _)| x != y && (2..1 << 30).contains(&factor.abs()))
            {
                sums.push(vec![(sign * factor as i64, vec![y]), (-sign, vec![x])]);
            }
            for &z in wide.iter().filter(|&&z| z != x && z != y && x <= y) {
                for sign in [1, -1] {
                    sums.extend((x < y && y < z).then(|| [x, y, z].map(|one| (sign, vec![one])).to_vec()));
                    sums.extend((x < y).then(|| vec![(sign, vec![z]), (-sign, vec![x]), (-sign, vec![y])]));
                    sums.extend((sign < 0 || x < y).then(|| vec![(-sign, vec![x, y]), (sign, vec![z])]));
                }
            }
        }
        sums
    }

    /// The sum's least value, if that says more than the least values of its terms do.
    fn telling_least(&self, sum: &Sum<usize>) -> Option<i128> {
        let apart = sum.iter().try_fold(0_i128, |all, term| all.checked_add(self.least(&vec![term.clone()])?))?;
        self.least(sum).filter(|&least| sum.len() == 1 || least > apart)
    }

    fn relations(&self, degree: usize, longer: bool) -> Vec<Claim<usize>> {
        let exact = |row: &&[u64]| {
            row.iter().zip(&self.subject.variables).map(|(&value, variable)| variable.ty.exact(value)).collect()
        };
        let rows: Vec<Vec<i128>> = self.rows.iter().map(exact).collect();
        let mut equalities = equalities::find(&rows, &self.moving, 1);
        let curved = equalities::find(&rows, &self.wide(), degree).into_iter();
        equalities.extend(curved.filter(|sum| sum[0].1.len() > 1));
        let mut claims: Vec<Claim<usize>> = equalities.into_iter().map(Claim::Zero).collect();
        let pairs = self.pairs();
        for sum in pairs.iter().cloned().chain(if longer { self.longer_sums() } else { Vec::new() }) {
            let negated = sum.iter().map(|(factor, product)| (-factor, product.clone())).collect();
            let is_linear = sum.iter().all(|term| term.0.abs() == 1 && term.1.len() == 1);
            let is_plain = |&least: &i128| {
                (least.abs() <= 1 || self.rungs(least).first() == Some(&least))
                    && (pairs.contains(&sum) || (is_linear && least.abs() <= 1) || self.often_meets(&sum, least))
            };
            let least =
                self.telling_least(&sum).filter(|&least| is_plain(&least) && self.least(&negated) != Some(-least));
            claims.extend(least.and_then(|least| at_least(&sum, least)));
        }
        let floats = || self.subject.variables.iter().enumerate().filter(|(_, variable)| variable.ty.is_float());
        for ((a, first), (b, second)) in floats().flat_map(|a| floats().map(move |b| (a, b))) {
            let overlap = self.span(a).zip(self.span(b)).is_some_and(|(a, b)| a.1 > b.0);
            claims.extend((a != b && first.ty == second.ty && overlap).then_some(Claim::AtMost(a, b)));
        }
        claims.retain(|claim| !self.refutes(claim));
        claims
    }

    fn span(&self, float: usize) -> Option<(f64, f64)> {
        let values = self.rows.iter().map(|row| f64::from_bits(row[float]));
        values
            .map(|x| x.is_finite().then_some((x, x)))
            .reduce(|a, b| a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))))?
    }

    fn bounds(&self) -> Vec<Claim<usize>> {
        let bound = |sum: &Sum<usize>| {
            let ty = self.subject.variables[sum[0].1[0]].ty;
            let rung = *self.rungs(self.least(sum)?).first()?;
            at_least(sum, rung).filter(|_| rung > if sum[0].0 > 0 { ty.min() } else { -ty.max() })
        };
        let within = |float: usize| {
            let (low, high) = self.span(float)?;
            let below = |x: f64| self.dictionary.around(x).chain([0.0]).filter(|&rung| rung <= x).reduce(f64::max);
            Some(Claim::Within(float, below(low)?, 0.0 - below(-high)?))
        };
        let floats = (0..self.subject.variables.len()).filter(|&index| self.subject.variables[index].ty.is_float());
        self.singles().iter().filter_map(bound).chain(floats.filter_map(within)).collect()
    }

    /// The claims of all rows, and for each value of a flag those that only its rows fit.
    fn by_flags(&self, claims: impl Fn(&Self, bool) -> Vec<Claim<usize>>) -> Vec<Local> {
        let mut all: Vec<Local> = claims(self, true).into_iter().map(always).collect();
        for when in self.flags() {
            let is_about_flag = |claim: &Claim<usize>| matches!(claim, Claim::AtLeastZero(sum) if sum[0].1 == [when.0]);
            let own = claims(&self.given(when), false)
                .into_iter()
                .filter(|claim| self.refutes(claim) && !is_about_flag(claim));
            all.extend(own.map(|claim| Local { when: Some(when), claim }));
        }
        all
    }
}

pub fn relations(subject: &Subject, rows: &[Vec<u64>], dictionary: &Dictionary) -> Vec<Local> {
    Table::new(subject, rows.iter(), dictionary)
        .by_flags(|table, whole| table.relations(if whole { HIGHEST_DEGREE } else { 2 }, whole))
}

pub fn bounds(subject: &Subject, rows: &[Vec<u64>], dictionary: &Dictionary) -> Vec<Local> {
    Table::new(subject, rows.iter(), dictionary).by_flags(|table, _| table.bounds())
}

/// For the solver: for each single integer, and then for each pair, bounds from the tightest that the rows allow outward.
pub fn ladders(subject: &Subject, rows: &[Vec<u64>], dictionary: &Dictionary) -> [Vec<Vec<Local>>; 2] {
    let table = Table::new(subject, rows.iter(), dictionary);
    let ladder = |sum: &Sum<usize>| {
        let ty = subject.variables[sum[0].1[0]].ty;
        let least = table.telling_least(sum)?;
        let mut rungs = [vec![least], table.rungs(least)].concat();
        rungs.dedup();
        rungs.retain(|&rung| sum.len() > 1 || rung > if sum[0].0 > 0 { ty.min() } else { -ty.max() });
        Some(rungs.into_iter().filter_map(|rung| at_least(sum, rung)).map(always).collect())
    };
    [table.singles(), table.pairs()].map(|sums| sums.iter().filter_map(ladder).collect())
}
