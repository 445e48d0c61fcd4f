//! Polynomial constraints on bounded whole numbers, and a search for a proof that they have no solution.
//! Every step adds only what all solutions satisfy, and giving up answers "there may be one".

use crate::bounds::Span;
use crate::polynomial::{Polynomial, Variable};
use crate::rules::Rules;
use crate::{Fuel, simplex};
use num_bigint::BigInt;
use num_traits::Signed;

/// How often new equations are looked for, and how often bounds are carried through all inequalities.
const MOST_ROUNDS: u32 = 5;
const SWEEPS: u32 = 4;
/// How many inequations are split into their two sides, and how many products of inequalities are added.
const MOST_SPLIT: usize = 3;
const MOST_PRODUCTS: usize = 48;

#[derive(Clone, Debug, Default)]
pub struct System {
    spans: Vec<Span>,
    /// An equation is solved for the variable of the highest rank.
    ranks: Vec<u64>,
    zeros: Vec<Polynomial>,
    naturals: Vec<Polynomial>,
    nonzeros: Vec<Polynomial>,
}

/// A system with its equations worked in. A method that returns `None` has shown that there is no solution.
#[derive(Clone)]
struct Reduced<'s> {
    ranks: &'s [u64],
    spans: Vec<Span>,
    rules: Rules,
    /// As they were given, and rewritten by the rules.
    given: Vec<Polynomial>,
    naturals: Vec<Polynomial>,
    nonzeros: &'s [Polynomial],
}

impl System {
    pub fn variable(&mut self, span: Span, rank: u64) -> Variable {
        self.spans.push(span);
        self.ranks.push(rank);
        self.spans.len() as Variable - 1
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    pub fn require_zero(&mut self, polynomial: Polynomial) {
        self.zeros.push(polynomial);
    }

    /// At least 0.
    pub fn require_natural(&mut self, polynomial: Polynomial) {
        let polynomial = polynomial.tightened();
        if !self.naturals.contains(&polynomial) {
            self.naturals.push(polynomial);
        }
    }

    pub fn require_nonzero(&mut self, polynomial: Polynomial) {
        let polynomial = polynomial.primitive();
        if !self.nonzeros.contains(&polynomial) {
            self.nonzeros.push(polynomial);
        }
    }

    pub fn require_within(&mut self, polynomial: &Polynomial, span: &Span) {
        if span.lo == span.hi {
            return self.require_zero(polynomial.plus(-&span.lo));
        }
        let implied = polynomial.span(&self.spans);
        if implied.lo < span.lo {
            self.require_natural(polynomial.plus(-&span.lo));
        }
        if implied.hi > span.hi {
            self.require_natural((-polynomial).plus(span.hi.clone()));
        }
    }

    fn reduced(&self) -> Reduced<'_> {
        Reduced {
            ranks: &self.ranks,
            spans: self.spans.clone(),
            rules: Rules::default(),
            given: self.naturals.clone(),
            naturals: Vec::new(),
            nonzeros: &self.nonzeros,
        }
    }

    /// True only if no whole numbers satisfy it.
    pub fn is_unsolvable(&self, fuel: &mut Fuel) -> bool {
        self.reduced().search(self.zeros.clone(), 0, fuel).is_none()
    }

    /// Its equations, with those that its inequalities imply. None if it has no solution.
    /// With `whole`, they keep divisibility; without, they are solved strictly by rank.
    pub fn equations(&self, whole: bool, fuel: &mut Fuel) -> Option<Rules> {
        let mut reduced = self.reduced();
        let all = reduced.saturate(self.zeros.clone(), true, fuel)?;
        let mut by_rank = Rules::default();
        if whole {
            return Some(reduced.rules);
        }
        all.iter().all(|zero| by_rank.add(zero, &|variable| self.ranks[variable as usize])).then_some(by_rank)
    }

    /// No solution gives the polynomial a greater value. None if there is no solution.
    pub fn greatest(&self, polynomial: &Polynomial, fuel: &mut Fuel) -> Option<BigInt> {
        let Span { mut lo, mut hi } = self.span_of(polynomial, fuel)?;
        // Most bounds are right already, or lie at zero: the search starts there.
        let mut first = vec![BigInt::from(-1), BigInt::from(0), BigInt::from(1), hi.clone()];
        while lo < hi && fuel.0 > 0 {
            first.retain(|guess| lo < *guess && *guess <= hi);
            let (guess, mut above) = (first.pop().unwrap_or_else(|| (&lo + &hi + 1) >> 1), self.clone());
            above.require_natural(polynomial.plus(-&guess));
            if above.is_unsolvable(fuel) { hi = guess - 1 } else { lo = guess }
        }
        Some(hi)
    }

    /// Holds the polynomial at every solution. None if there is no solution.
    pub fn span_of(&self, polynomial: &Polynomial, fuel: &mut Fuel) -> Option<Span> {
        let mut reduced = self.reduced();
        reduced.saturate(self.zeros.clone(), false, fuel)?;
        let (a, b) = (polynomial.span(&reduced.spans), reduced.rules.reduce(polynomial).span(&reduced.spans));
        Some(Span { lo: a.lo.max(b.lo), hi: a.hi.min(b.hi) }).filter(|span| span.lo <= span.hi)
    }
}

impl Reduced<'_> {
    /// The inequations before `split` are decided.
    fn search(&mut self, zeros: Vec<Polynomial>, split: usize, fuel: &mut Fuel) -> Option<()> {
        self.saturate(zeros, false, fuel)?;
        let products = self.products();
        if !products.is_empty() && simplex::is_infeasible(self.naturals.iter().chain(&products), &self.spans, fuel) {
            return None;
        }
        let Some(nonzero) = self.nonzeros.get(split).filter(|_| split < MOST_SPLIT && fuel.0 > 0) else {
            return Some(());
        };
        [nonzero.plus(-1), (-nonzero).plus(-1)].into_iter().find_map(|side| {
            let mut case = self.clone();
            case.given.push(side);
            case.search(Vec::new(), split + 1, fuel)
        })
    }

    /// Works in the equations, and those that follow. Returns them all.
    fn saturate(&mut self, mut zeros: Vec<Polynomial>, thorough: bool, fuel: &mut Fuel) -> Option<Vec<Polynomial>> {
        let mut all = Vec::new();
        for _ in 0..MOST_ROUNDS {
            self.propagate(fuel)?;
            zeros.extend(self.fixed_variables());
            // Linear equations first: they simplify the others.
            zeros.sort_by_key(Polynomial::degree);
            for zero in &zeros {
                self.rules.add_whole(zero, &|variable| self.ranks[variable as usize]).then_some(())?;
            }
            all.append(&mut zeros);
            self.rewrite(fuel)?;
            self.propagate(fuel)?;
            if self.fixed_variables().next().is_some() {
                continue;
            }
            (!simplex::is_infeasible(self.naturals.iter(), &self.spans, fuel)).then_some(())?;
            // Linear constraints gain nothing from knowing which of them are tight.
            if thorough || self.naturals.iter().any(|natural| natural.degree() > 1) {
                zeros = self.tight_inequalities(fuel);
            }
            if zeros.is_empty() {
                break;
            }
        }
        Some(all)
    }

    fn fixed_variables(&self) -> impl Iterator<Item = Polynomial> {
        let fixed = self.spans.iter().zip(0..).filter(|(span, _)| span.lo == span.hi);
        let zeros = fixed.map(|(span, variable)| Polynomial::variable(variable).plus(-&span.lo));
        zeros.filter(|zero| !self.rules.reduce(zero).is_zero())
    }

    fn ends(&self, variable: Variable) -> [Polynomial; 2] {
        let (span, itself) = (&self.spans[variable as usize], Polynomial::variable(variable));
        [itself.plus(-&span.lo), (-&itself).plus(span.hi.clone())]
    }

    fn rewrite(&mut self, fuel: &mut Fuel) -> Option<()> {
        let solved = (0..self.spans.len() as Variable).filter(|&variable| self.rules.is_solved(variable));
        let bounds: Vec<Polynomial> = solved.flat_map(|variable| self.ends(variable)).collect();
        let unsolved = self.rules.unsolved().flat_map(|zero| [-&zero, zero]);
        let mut naturals: Vec<Polynomial> = Vec::new();
        for natural in self.given.iter().chain(&bounds).map(|natural| self.rules.reduce(natural)).chain(unsolved) {
            fuel.spend(natural.size());
            let natural = natural.tightened();
            let is_implied = natural.degree() <= 1 && !(-&natural).greatest(&self.spans).is_positive();
            if !is_implied && !naturals.contains(&natural) {
                naturals.push(natural);
            }
        }
        self.naturals = naturals;
        self.nonzeros.iter().all(|nonzero| !self.rules.reduce(nonzero).is_zero()).then_some(())
    }

    /// Narrows each variable to what the inequalities leave it, given the others' spans.
    fn propagate(&mut self, fuel: &mut Fuel) -> Option<()> {
        for _ in 0..SWEEPS {
            let mut changed = false;
            for natural in self.given.iter().chain(&self.naturals) {
                if fuel.spend(natural.size() * natural.degree()).is_none() {
                    return Some(());
                }
                // A lone variable is at an end of its span where the whole is greatest, and can leave it by this much.
                let slack = natural.greatest(&self.spans);
                (!slack.is_negative()).then_some(())?;
                for (variable, factor) in natural.lone_variables() {
                    let (span, room): (&mut Span, BigInt) =
                        (&mut self.spans[variable as usize], &slack / factor.to_integer().abs());
                    if room < &span.hi - &span.lo {
                        changed = true;
                        if factor.is_positive() { span.lo = &span.hi - room } else { span.hi = &span.lo + room }
                    }
                }
            }
            if !changed {
                break;
            }
        }
        Some(())
    }

    /// The linear inequalities that cannot be 1 or more, so that they are 0.
    fn tight_inequalities(&self, fuel: &mut Fuel) -> Vec<Polynomial> {
        let linear: Vec<&Polynomial> = self.naturals.iter().filter(|natural| natural.degree() == 1).collect();
        let is_tight = |natural: &&Polynomial| {
            natural.variables().len() > 1
                && simplex::is_infeasible(linear.iter().copied().chain([&natural.plus(-1)]), &self.spans, fuel)
        };
        linear.iter().copied().filter(is_tight).cloned().collect()
    }

    /// Products of two linear inequalities, for the pairs of variables that multiply one another.
    fn products(&self) -> Vec<Polynomial> {
        let monomials = self.naturals.iter().flat_map(|natural| natural.0.keys());
        let pairs: std::collections::BTreeSet<_> =
            monomials.filter(|monomial| monomial.0.len() == 2).map(|monomial| (monomial.0[0], monomial.0[1])).collect();
        let factors = |variable: Variable| -> Vec<Polynomial> {
            let relations = self.naturals.iter().filter(|natural| natural.degree() == 1 && natural.mentions(variable));
            self.ends(variable).into_iter().chain(relations.filter(|own| own.size() <= 4).take(3).cloned()).collect()
        };
        let mut products: Vec<Polynomial> = Vec::new();
        for (a, b) in pairs {
            let (left, right) = (factors(a), factors(b));
            for product in left.iter().flat_map(|a| right.iter().map(move |b| a * b)) {
                if products.len() < MOST_PRODUCTS && !products.contains(&product) {
                    products.push(product);
                }
            }
        }
        products
    }
}
