//! Loop bounds from the relation between the state at a loop's entry and at its head: a polynomial that every round
//! lowers by a step, or divides, cannot stay above its least value in the body for long.

use super::claim::{Claim, Moment, cell_of};
use super::heads::{Instance, Round};
use super::infer::{Pack, Way};
use super::prover::{Prover, Question};
use super::translate::Translator;
use airbound_algebra::{BigInt, Polynomial};
use airbound_domains::symbolic::{Op, Term, Trail};
use airbound_domains::trie::Shared;
use airbound_domains::{Binary, Unary};

const MOST_RANKS: usize = 14;
const SPLITS: u32 = 3;
/// What a round may divide a rank by.
const DIVISORS: [u32; 5] = [16, 10, 4, 3, 2];

/// A loop's last pass, with the trails on which it entered the body.
pub struct Pass<'a> {
    pub instance: &'a Instance,
    pub round: &'a Round,
    pub bodies: &'a [Trail],
}

impl Prover<'_> {
    /// The most runs of the body, from the loop's entry on.
    pub fn ranked_bound(&mut self, pass: &Pass) -> Option<u64> {
        let (instance, round) = (pass.instance, pass.round);
        self.on(&round.end.trail, |this| {
            let tests = this.tests(round);
            let pack = this.pack(instance, round, std::iter::empty(), &tests);
            let ways = this.ways(instance, round, &pack);
            let mut ranks: Vec<Polynomial> = tests
                .iter()
                .filter_map(|test| this.test_over(instance, round, &pack, test))
                .map(|test| test.0)
                .collect();
            let tested = ranks.len();
            ranks.extend(pack.variables[..pack.changing].iter().map(|&variable| Polynomial::variable(variable)));
            let mut falling: Vec<Polynomial> = Vec::new();
            let never_rises =
                |rank: &Polynomial| ways.iter().all(|way| way.change(&pack, rank).span(&way.spans).hi <= 0.into());
            // Where each round lowers one test or another, it lowers their sum.
            let parts = ranks[..tested].iter().filter_map(|rank| [rank.clone(), -rank].into_iter().find(never_rises));
            let sum = parts.fold(Polynomial::default(), |sum, part| &sum + &part);
            for rank in ranks.iter().flat_map(|rank| [rank.clone(), -rank]).chain([sum]) {
                falling.extend((rank.degree() > 0 && !falling.contains(&rank)).then_some(rank));
            }
            falling.sort_by_key(|rank| !never_rises(rank));
            let cleared =
                pack.variables[..pack.changing].iter().find_map(|&variable| this.cleared_bits(pass, variable));
            cleared.or_else(|| falling.iter().take(MOST_RANKS).find_map(|rank| this.bound_by(pass, &pack, &ways, rank)))
        })
    }

    fn bound_by(&mut self, pass: &Pass, pack: &Pack, ways: &[Way], rank: &Polynomial) -> Option<u64> {
        let (instance, round) = (pass.instance, pass.round);
        let (head, entry) = (instance.at(&round.head.cells), instance.at(&instance.entry.cells));
        // With the head in place of the entry, one polynomial can speak of both ends of the round.
        let ends = Moment { now: &round.end.cells, entry: &round.head.cells };
        rank.variables().iter().all(|&variable| variable == super::claim::now(cell_of(variable))).then_some(())?;
        let names: Vec<_> = rank
            .variables()
            .into_iter()
            .map(|own| (own, Polynomial::variable(super::claim::at_entry(cell_of(own)))))
            .collect();
        let before = rank.substituted(|variable| names.iter().find(|name| name.0 == variable).map(|name| &name.1));
        let is_natural =
            |this: &mut Self, natural: Polynomial| this.proves(&Claim::AtLeastZero(natural).into(), ends, None);
        is_natural(self, (&before - rank).plus(-1)).then_some(())?;
        let guessed = ways.iter().map(|way| -way.change(pack, rank).span(&way.spans).hi).min();
        let step = guessed
            .filter(|step| *step > 1.into() && is_natural(self, (&before - rank).plus(-step)))
            .unwrap_or(1.into());
        let first = self.greatest(rank, entry, &instance.entry.trail)?;
        let in_body = pass.bodies.iter().map(|trail| self.greatest(&-rank, head, trail)).collect::<Option<Vec<_>>>()?;
        let in_body = -in_body.into_iter().max()?;
        (!self.is_at_edge(rank, &in_body)).then_some(())?;
        let coming_round = -self.greatest(&-rank, head, &round.end.trail)?;
        // The body may run once more than the loop comes round.
        let bounds = [(in_body, 1), (coming_round, 2)].map(|(least, more)| {
            let distance = (&first - &least).max(0.into());
            let (above, was_above) = (rank.plus(1 - &least), before.plus(1 - &least));
            let divides = |this: &mut Self, by: u32| is_natural(this, &was_above - &above.times(by));
            let divisor = divides(self, 2).then(|| DIVISORS.into_iter().find(|&by| divides(self, by))).flatten();
            let divided = divisor.and_then(|by| Some(u128::try_from(&distance + 1).ok()?.ilog(by.into()).into()));
            divided.into_iter().chain(u64::try_from(distance / &step).ok()).min()?.checked_add(more)
        });
        bounds.into_iter().flatten().min()
    }

    /// A counter that only its type stops has no bound worth the name.
    fn is_at_edge(&self, rank: &Polynomial, least: &BigInt) -> bool {
        let Some((constant, parts)) = rank.as_linear() else { return false };
        let end = |(variable, factor): (u32, BigInt)| {
            let width = self.memory.cell(cell_of(variable)).kind.width();
            if factor > 0.into() { width.signed.then(|| factor * width.min()) } else { Some(factor * width.max()) }
        };
        parts.into_iter().map(end).sum::<Option<BigInt>>().is_some_and(|edge| *least <= edge + constant)
    }

    /// No run of the trail has a greater value.
    fn greatest(&mut self, polynomial: &Polynomial, at: Moment, trail: &Trail) -> Option<BigInt> {
        let mut most = None;
        self.on(trail, |this| this.raise(&mut most, polynomial, at, SPLITS))?;
        most
    }

    fn raise(&mut self, most: &mut Option<BigInt>, polynomial: &Polynomial, at: Moment, splits: u32) -> Option<()> {
        let mut translator = Translator::default();
        let value = self.read(&mut translator, polynomial, at)?;
        if let Some((term, cases)) = translator.splits.first().filter(|split| splits > 0 && split.1.len() == 2) {
            return cases.iter().try_for_each(|case| {
                self.aside(|this| {
                    if this.solver.assume(term, case) { this.raise(most, polynomial, at, splits - 1) } else { Some(()) }
                })
            });
        }
        self.gather(&mut translator, Question::default());
        *most = most.take().max(translator.system.greatest(&value, &mut self.fuel));
        Some(())
    }

    /// `x &= x - 1` clears one bit in each round, if `x` is not 0.
    fn cleared_bits(&mut self, pass: &Pass, variable: u32) -> Option<u64> {
        let term = |cells| pass.instance.at(cells).term(self.memory, variable);
        let (head, end, first) =
            (term(&pass.round.head.cells), term(&pass.round.end.cells), term(&pass.instance.entry.cells));
        let plain = |term: &'_ Term| match term.op() {
            Op::Unary(Unary::Wrap(width), inner)
                if self.solver.range(inner).as_int().is_some_and(|set| width.holds(set)) =>
            {
                inner.clone()
            }
            _ => term.clone(),
        };
        let end = plain(&end);
        let Op::Binary(Binary::And, a, b) = end.op() else { return None };
        let other = plain(if a.is(&head) { b } else { Some(a).filter(|_| b.is(&head))? });
        (self.solver.exact_sum(&[(&head, 1), (&other, -1)])?.single() == Some(1)).then_some(())?;
        let is_positive =
            |trail: &Trail| self.on(trail, |this| this.solver.range(&head).as_int().is_some_and(|set| set.lo() > 0));
        let all_positive = pass.bodies.iter().all(is_positive);
        let bits = self.on(&pass.instance.entry.trail, |this| {
            this.solver.range(&first).as_int().filter(|set| set.lo() >= 0).map(|set| set.bits())
        })?;
        all_positive.then(|| bits.zeros().count_zeros().into())
    }
}
