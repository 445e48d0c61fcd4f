//! A pack: the product of the relational domains over a few numbers. Invariant: it holds every image that it was
//! given. It starts empty, and can grow only a bounded number of times.

use crate::affine::{Congruence, Constraints, Generators};
use crate::numeric::{Constraint, Disjunction, Linear, Number, Octagon, Polyhedron, project};
use crate::terms::{self, Case, Context};
use crate::{Domains, work};
use airbound_domains::symbolic::{Solver, Term};

/// A constant of so many bits comes from the limit of a type, or is a far bound of one value. The ranges keep those;
/// in a hull they only add corners.
const TYPE_BITS: u32 = 30;
const FAR_BITS: u32 = 16;
/// What finding the cases of an image may take in all, and projecting them.
const CASES_WORK: u64 = 1_500_000;
const PROJECTION_WORK: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vocabulary {
    pub variables: usize,
    /// Inequalities speak only of so many of the first.
    pub bounded: usize,
    /// Equalities hold modulo `2^bits`, and those of narrower variables modulo less.
    pub bits: u8,
}

#[derive(Clone, Debug)]
pub struct Pack {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) affine: Constraints,
    pub(crate) octagons: Option<Disjunction<Octagon>>,
    pub(crate) polyhedra: Option<Disjunction<Polyhedron>>,
}

/// The values of some terms on the runs of a trail.
#[derive(Clone, Debug)]
pub struct Image {
    /// Between the terms that the runs started from, and these.
    pub transformer: Constraints,
    affine: Constraints,
    cases: Vec<Polyhedron>,
}

impl Image {
    pub fn case_count(&self) -> usize {
        self.cases.len()
    }

    /// Holds both. The transformer stays the own.
    pub fn join(mut self, other: &Self) -> Self {
        self.affine = self.affine.join(&other.affine);
        self.cases.extend(other.cases.iter().cloned());
        self
    }
}

impl Pack {
    pub fn empty(domains: &Domains, vocabulary: Vocabulary) -> Self {
        let Vocabulary { variables, bounded, bits } = vocabulary;
        let most_octagons = if domains.polyhedra { 1 } else { domains.disjuncts };
        Self {
            vocabulary,
            affine: Constraints::bottom(bits, variables),
            octagons: domains.octagons.then(|| Disjunction::empty(bounded, most_octagons)),
            polyhedra: domains.polyhedra.then(|| Disjunction::empty(bounded, domains.disjuncts)),
        }
    }

    pub fn vocabulary(&self) -> Vocabulary {
        self.vocabulary
    }

    pub fn affine(&self) -> &Constraints {
        &self.affine
    }

    /// See [`Disjunction::suggest`].
    pub fn suggest(&mut self, limit: i128) {
        self.octagons.iter_mut().for_each(|octagons| octagons.suggest(limit));
    }

    pub fn contains(&self, point: &[i128]) -> bool {
        let holds = |set: &Polyhedron| set.contains(point);
        self.affine.contains(&point.iter().map(|&x| x as u64).collect::<Vec<_>>())
            && self.octagons.iter().all(|octagons| octagons.sets().any(holds))
            && self.polyhedra.iter().all(|polyhedra| polyhedra.sets().any(holds))
    }

    /// What `to` can be on the current trail. If `from` is not empty, the pack holds of it on these runs.
    /// Joins with an id below `horizon` are not split.
    pub fn image(&self, domains: &Domains, solver: &Solver, from: &[Term], to: &[Term], horizon: u64) -> Image {
        let Vocabulary { variables, bounded, bits } = self.vocabulary;
        let found = work::within(CASES_WORK, || self.transform(domains, &Context { solver, horizon }, from, to));
        let Some((transformer, cases, forms)) = found else {
            let (transformer, affine) =
                (Constraints::top(bits, from.len() + variables), Constraints::top(bits, variables));
            return Image { transformer, affine, cases: vec![Polyhedron::default()] };
        };
        let mut affine =
            if from.is_empty() { transformer.clone() } else { self.affine.compose(&transformer, variables) };
        let is_rough = domains.affine && cases.iter().any(|case| case.is_rough);
        if let Some(smt) = domains.smt.as_deref().filter(|_| is_rough && !affine.within(&self.affine)) {
            affine = terms::strengthen(smt, solver, to, self.affine.clone(), self.affine.join(&affine));
        }
        let shape = |case: &Case| {
            let matters = |constraint: &&Constraint| {
                let bits = if constraint.form().parts().count() == 1 { FAR_BITS } else { TYPE_BITS };
                case.has_wrapped || constraint.is_equality() || constraint.form().constant().is_below(bits)
            };
            project(case.set.constraints().filter(matters), &forms[from.len()..][..bounded])
        };
        let shapes = cases.iter().filter(|_| self.is_bounding()).map(shape).filter(|set| !set.is_empty());
        Image { transformer, affine, cases: work::within(PROJECTION_WORK, || shapes.collect()) }
    }

    fn is_bounding(&self) -> bool {
        self.octagons.is_some() || self.polyhedra.is_some()
    }

    /// The affine relation between the two lists; the cases of the trail; and the forms of all terms in those.
    /// None if some term is no number.
    fn transform(
        &self,
        domains: &Domains,
        context: &Context,
        from: &[Term],
        to: &[Term],
    ) -> Option<(Constraints, Vec<Case>, Vec<Linear>)> {
        let (mut root, bits) = (Case::of_trail(context), self.vocabulary.bits);
        let forms = from.iter().chain(to).map(|term| root.form(context, term)).collect::<Option<Vec<Linear>>>()?;
        if domains.matrix_sets {
            root.look_below(context, from, to);
        }
        if !root.settle(context) {
            return Some((Constraints::bottom(bits, forms.len()), Vec::new(), forms));
        }
        let mut transformer = Constraints::top(bits, forms.len());
        if domains.matrix_sets {
            transformer =
                root.transformer(context, from, &forms[..from.len()], to, bits).to_generators().to_constraints();
        }
        let cases = if domains.affine || self.is_bounding() { root.cases(context) } else { Vec::new() };
        if domains.affine {
            let rows: Vec<_> = forms.iter().map(Linear::low_bits).collect();
            let values = cases.iter().map(|case| case.generators().image(&rows, bits));
            let all = values.fold(Generators::new(bits, forms.len(), []), |all, more| all.join(&more));
            transformer = transformer.meet(&all.to_constraints());
        }
        Some((transformer, cases, forms))
    }

    /// The join.
    pub fn add(&mut self, image: &Image) {
        self.affine = self.affine.join(&image.affine);
        self.octagons.iter_mut().for_each(|octagons| octagons.add(&image.cases));
        self.polyhedra.iter_mut().for_each(|polyhedra| polyhedra.add(&image.cases));
    }

    /// The widening. Returns whether the image held anything new.
    pub fn grow(&mut self, image: &Image) -> bool {
        let affine = !image.affine.within(&self.affine);
        self.affine = self.affine.join(&image.affine);
        let octagons = self.octagons.as_mut().is_some_and(|octagons| octagons.grow(&image.cases));
        self.polyhedra.as_mut().is_some_and(|polyhedra| polyhedra.grow(&image.cases)) || octagons || affine
    }

    /// Shrinks toward an image that it holds. Returns whether that gains anything.
    pub fn narrow(&mut self, image: &Image) -> bool {
        let octagons = self.octagons.as_mut().is_some_and(|octagons| octagons.narrow(&image.cases));
        self.polyhedra.as_mut().is_some_and(|polyhedra| polyhedra.narrow(&image.cases)) || octagons
    }

    /// The one polyhedron, if there is no disjunction of them.
    fn convex(&self) -> Option<&Polyhedron> {
        let mut sets = self.polyhedra.as_ref()?.sets();
        sets.next().filter(|_| sets.next().is_none())
    }

    /// Those that the polyhedron does not imply.
    fn congruences(&self) -> Vec<Congruence> {
        let is_implied = |congruence: &Congruence| {
            let sum = Linear::new([0].iter().chain(&congruence.factors).map(|&factor| i128::from(factor).into()));
            let value =
                self.convex().and_then(|set| set.lower(&sum).filter(|least| set.upper(&sum).as_ref() == Some(least)));
            value.is_some_and(|value| {
                value.low_bits().wrapping_sub(congruence.residue as u64) << (64 - congruence.bits) == 0
            })
        };
        self.affine.congruences().into_iter().filter(|congruence| !is_implied(congruence)).collect()
    }

    /// Keeps the runs on which the terms are in the pack. If there are none it returns false, and changes nothing.
    pub fn impose(&self, solver: &mut Solver, terms: &[Term]) -> bool {
        let before = solver.trail();
        let Some(numbers) = terms::numbers(solver, terms) else { return true };
        let is_news = |constraint: &&Constraint| self.convex().is_none_or(|set| !set.implies(constraint));
        let news = |octagon: &Polyhedron| Polyhedron::new(octagon.constraints().filter(is_news).cloned());
        let fits = !self.affine.is_empty()
            && terms::impose_congruences(solver, &numbers, &self.congruences())
            && (self.octagons.iter()).all(|octagons| {
                terms::impose_any(solver, &numbers, octagons.sets().map(news).collect::<Vec<_>>().iter())
            })
            && self.polyhedra.iter().all(|polyhedra| terms::impose_any(solver, &numbers, polyhedra.sets()));
        if !fits {
            solver.focus(&before);
        }
        fits
    }

    /// The relations between several variables, as text.
    pub fn describe(&self, names: &[String]) -> Vec<String> {
        if self.affine.is_empty() {
            return Vec::new();
        }
        let is_relation = |form: &Linear| form.parts().count() > 1;
        let congruence = |congruence: Congruence| {
            let entries = [-i128::from(congruence.residue)]
                .into_iter()
                .chain(congruence.factors.iter().map(|&factor| factor.into()));
            let form = Linear::new(entries.map(Number::from));
            is_relation(&form).then(|| format!("{} modulo 2^{}", comparison(&form, "==", names), congruence.bits))
        };
        let said = |constraint: &Constraint| {
            comparison(constraint.form(), if constraint.is_equality() { "==" } else { ">=" }, names)
        };
        let sets: Vec<&Polyhedron> = match (&self.polyhedra, &self.octagons) {
            (Some(polyhedra), _) => polyhedra.sets().collect(),
            (None, octagons) => octagons.iter().flat_map(Disjunction::sets).collect(),
        };
        let inequalities = match sets[..] {
            [] => Vec::new(),
            [set] => set.constraints().filter(|constraint| is_relation(constraint.form())).map(said).collect(),
            _ => {
                let all =
                    |set: &&Polyhedron| format!("({})", set.constraints().map(said).collect::<Vec<_>>().join(" and "));
                vec![sets.iter().map(all).collect::<Vec<_>>().join(" or ")]
            }
        };
        self.congruences().into_iter().filter_map(congruence).chain(inequalities).collect()
    }
}

/// `form SYMBOL 0`, with each part on the side where it is positive.
fn comparison(form: &Linear, symbol: &str, names: &[String]) -> String {
    let side = |sign: i8| {
        let parts = form.parts().filter(|part| part.1.sign() == sign).map(|(variable, factor)| {
            if factor.abs() == Number::ONE {
                names[variable].clone()
            } else {
                format!("{} * {}", factor.abs(), names[variable])
            }
        });
        let constant = (form.constant().sign() == sign).then(|| form.constant().abs().to_string());
        let parts: Vec<String> = parts.chain(constant).collect();
        if parts.is_empty() { "0".to_owned() } else { parts.join(" + ") }
    };
    format!("{} {symbol} {}", side(1), side(-1))
}
