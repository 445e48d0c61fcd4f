//! Linear set constraints: a set, or the universe, is the disjoint union of others; and one set is part of another.
//! Other constraints are read through their truth table, with the linear ones on the same variables.

use crate::{Constraint, Context, Domain, Expr, Variable};
use std::collections::BTreeSet;

/// The most variables of a truth table.
const MOST_TABULATED: usize = 10;
const MOST_PARTS: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    /// With no whole, the universe. With no parts it is empty; with one, the two are equal.
    Partition(Option<Variable>, BTreeSet<Variable>),
    Subset(Variable, Variable),
}

#[derive(Clone, Debug)]
pub struct Linear {
    rules: BTreeSet<Rule>,
    context: Context,
}

/// One bit for each combination of memberships.
type Table = Vec<u64>;

impl Rule {
    fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Partition(whole, parts) => whole.iter().chain(parts).copied().collect(),
            Self::Subset(part, whole) => vec![*part, *whole],
        }
    }

    fn set(&self) -> Expr {
        match self {
            Self::Subset(part, whole) => Expr::variable(*part).not().or(&Expr::variable(*whole)),
            Self::Partition(whole, parts) => {
                let add = |(none, one): (Expr, Expr), part: Expr| (none.and(&part.not()), part.choose(&none, &one));
                let sets = parts.iter().copied().map(Expr::variable);
                let (none, one) = sets.fold((Expr::constant(true), Expr::constant(false)), add);
                whole.map_or(Expr::constant(true), Expr::variable).choose(&one, &none)
            }
        }
    }
}

fn table(set: &Expr, variables: &[Variable]) -> Table {
    const LOW: [u64; 6] =
        [(!0 / 3) << 1, (!0 / 5) << 2, (!0 / 17) << 4, (!0 / 257) << 8, (!0 / 65_537) << 16, !0 << 32];
    let column = |word: usize, variable: Variable| match variables.iter().position(|&own| own == variable) {
        Some(place @ 6..) => 0u64.wrapping_sub((word >> (place - 6) & 1) as u64),
        place => LOW[place.unwrap_or(0)],
    };
    (0..1 << variables.len().saturating_sub(6)).map(|word| set.evaluate(|variable| column(word, variable))).collect()
}

fn is_within(a: &Table, b: &Table) -> bool {
    a.iter().zip(b).all(|(a, b)| a & !b == 0)
}

impl Linear {
    /// The variables, with those of the rules on them while there is room; and where all those rules hold.
    fn around(&self, mut variables: Vec<Variable>) -> Option<(Vec<Variable>, Table)> {
        (variables.len() <= MOST_TABULATED).then_some(())?;
        self.context.spend(self.rules.len() / 2 + 8)?;
        let mut all = Expr::constant(true);
        let mut left: Vec<(&Rule, Vec<Variable>)> = self.rules.iter().map(|rule| (rule, rule.variables())).collect();
        for _ in 0..2 {
            left.retain(|(rule, own)| {
                let new: Vec<Variable> = own.iter().copied().filter(|one| !variables.contains(one)).collect();
                let is_taken =
                    (new.len() < own.len() || own.is_empty()) && variables.len() + new.len() <= MOST_TABULATED;
                if is_taken {
                    variables.extend(new);
                    all = all.and(&rule.set());
                }
                !is_taken
            });
        }
        self.context.spend((self.rules.len() - left.len()) << variables.len().saturating_sub(4));
        let table = table(&all, &variables);
        Some((variables, table))
    }

    fn holds(&self, set: &Expr) -> bool {
        self.around(set.variables()).is_some_and(|(variables, known)| is_within(&known, &table(set, &variables)))
    }

    fn has(&self, rule: &Rule) -> bool {
        self.is_bottom() || self.rules.contains(rule) || self.holds(&rule.set())
    }

    /// Adds the rules on the wanted variables that hold wherever the table does.
    fn derive(&mut self, known: &Table, variables: &[Variable], wanted: &[Variable]) {
        self.context.spend(wanted.len().pow(2) * known.len());
        let column = |variable: Variable| {
            table(&Expr::variable(variable), variables).iter().zip(known).map(|(a, b)| a & b).collect()
        };
        let columns: Vec<(Variable, Table)> = wanted.iter().map(|&variable| (variable, column(variable))).collect();
        let is_empty = |table: &Table| table.iter().all(|&word| word == 0);
        for (whole, all) in columns.iter().map(|(variable, table)| (Some(*variable), table)).chain([(None, known)]) {
            let inside =
                columns.iter().filter(|part| Some(part.0) != whole && !is_empty(&part.1) && is_within(&part.1, all));
            let inside: Vec<&(Variable, Table)> = inside.collect();
            let proper = whole.filter(|_| all != known);
            self.rules.extend(inside.iter().filter_map(|part| Some(Rule::Subset(part.0, proper?))));
            // From each first part on, every part that overlaps none before it is taken.
            for first in 0..inside.len().max(1) {
                let (mut rest, mut parts) = (all.clone(), BTreeSet::new());
                for (part, table) in inside.iter().cycle().skip(first).take(inside.len()) {
                    if is_within(table, &rest) {
                        rest.iter_mut().zip(table).for_each(|(rest, taken)| *rest &= !taken);
                        parts.insert(*part);
                    }
                }
                self.rules.extend(is_empty(&rest).then_some(Rule::Partition(whole, parts)));
            }
        }
    }

    /// Writes a part that is itself partitioned as its own parts.
    fn expansions(&self, variable: Variable) -> Vec<Rule> {
        let own = self.rules.iter().find_map(|rule| match rule {
            Rule::Partition(whole, parts) if *whole == Some(variable) => Some(parts),
            _ => None,
        });
        let expanded = |rule: &Rule| match (rule, own?) {
            (Rule::Partition(whole, parts), own) if parts.contains(&variable) => {
                let is_apart = own.is_disjoint(parts) && whole.is_none_or(|whole| !own.contains(&whole));
                let parts: BTreeSet<Variable> = parts.union(own).copied().filter(|&part| part != variable).collect();
                (is_apart && parts.len() <= MOST_PARTS).then_some(Rule::Partition(*whole, parts))
            }
            _ => None,
        };
        self.rules.iter().filter_map(expanded).collect()
    }

    fn kept_by(&self, other: &Self) -> impl Iterator<Item = Rule> {
        self.rules.iter().filter(|rule| other.has(rule)).cloned()
    }
}

impl Domain for Linear {
    fn top(context: &Context) -> Self {
        Self { rules: BTreeSet::new(), context: context.clone() }
    }

    fn assume(&mut self, constraint: &Constraint) {
        let Some(whole) = constraint.pointwise() else { return };
        for set in if whole.variables().len() <= MOST_TABULATED { vec![whole] } else { whole.factors() } {
            let Some((variables, mut known)) = self.around(set.variables()) else { continue };
            known.iter_mut().zip(table(&set, &variables)).for_each(|(known, own)| *known &= own);
            self.derive(&known, &variables, &variables);
        }
    }

    fn proves(&self, constraint: &Constraint) -> bool {
        self.is_bottom() || constraint.pointwise().is_some_and(|set| set.factors().iter().all(|set| self.holds(set)))
    }

    fn forget(&mut self, variables: &[Variable]) {
        for &variable in variables {
            let expansions = self.expansions(variable);
            self.rules.extend(expansions);
            if let Some((near, known)) = self.around(vec![variable]).filter(|around| around.0.len() > 1) {
                self.derive(&known, &near, &near[1..]);
            }
            self.rules.retain(|rule| !rule.variables().contains(&variable));
        }
    }

    fn join(&self, other: &Self) -> Self {
        let mut joined = Self { rules: self.kept_by(other).chain(other.kept_by(self)).collect(), ..self.clone() };
        // Where both are small, the table of their union also gives the rules that neither states.
        let variables: BTreeSet<Variable> = self.rules.iter().chain(&other.rules).flat_map(Rule::variables).collect();
        let variables: Vec<Variable> = variables.into_iter().collect();
        if let (Some((_, a)), Some((_, b))) = (self.around(variables.clone()), other.around(variables.clone())) {
            joined.derive(&a.iter().zip(b).map(|(a, b)| a | b).collect(), &variables, &variables);
        }
        joined
    }

    fn widen(&self, other: &Self) -> Self {
        if self.is_bottom() { other.clone() } else { Self { rules: self.kept_by(other).collect(), ..self.clone() } }
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.rules.iter().map(|rule| Constraint::Full(rule.set())).collect()
    }

    fn is_bottom(&self) -> bool {
        self.rules.contains(&Rule::Partition(None, BTreeSet::new()))
    }

    fn within(&self, other: &Self) -> bool {
        other.rules.iter().all(|rule| self.has(rule))
    }
}
