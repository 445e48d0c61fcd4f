//! Decides which definition each external name stands for.
//! Invariant: the declarations of one object agree on its layout, or the program is refused.

use super::renumber::Numbering;
use crate::text::{NamedText, locate};
use crate::unit::{Entity, Strength, Symbol, Unit};
use crate::{Diagnostic, Location};
use airbound_program::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// The index of a unit, and one of its objects or functions.
pub type Member = (usize, Entity);

#[derive(Default)]
pub struct Resolution {
    /// What gives way, and to what. No winner gives way itself.
    pub replaced: FxHashMap<Member, Member>,
    /// Weak, and defined nowhere.
    pub absent: FxHashSet<Member>,
    /// Inline definitions that serve only their own unit.
    private: Vec<Member>,
    /// Some declaration says that they are volatile.
    volatile: Vec<Member>,
    pub warnings: Vec<Diagnostic>,
}

impl Resolution {
    pub fn keeps(&self, member: Member) -> bool {
        !self.replaced.contains_key(&member)
    }

    pub fn keeps_object(&self, unit: usize, index: usize, object: &Object) -> bool {
        match object.storage {
            Storage::Automatic(owner) | Storage::Static(Some(owner)) => {
                self.keeps((unit, Entity::Function(owner.index())))
            }
            _ => self.keeps((unit, Entity::Object(index))),
        }
    }

    pub fn adjust(&self, units: &mut [Unit]) {
        for &(unit, entity) in self.private.iter().chain(&self.volatile) {
            match entity {
                Entity::Function(index) => units[unit].functions[index].internal = true,
                Entity::Object(index) => units[unit].objects[index].volatile = true,
            }
        }
    }
}

/// A symbol, with its type and place in the whole program.
#[derive(Clone, Copy)]
struct Mention<'a> {
    unit: usize,
    symbol: &'a Symbol,
    ty: TypeId,
    at: Position,
}

impl Mention<'_> {
    fn member(self) -> Member {
        (self.unit, self.symbol.entity)
    }
}

struct Resolver<'a> {
    units: &'a [Unit],
    types: &'a Types,
    files: &'a [NamedText],
    resolution: Resolution,
    errors: Vec<Diagnostic>,
}

pub fn resolve(
    units: &[Unit],
    numberings: &[Numbering],
    types: &Types,
    files: &[NamedText],
) -> Result<Resolution, Vec<Diagnostic>> {
    let count = units.iter().map(|unit| unit.symbols.len()).sum();
    let mut groups: Vec<SmallVec<[Mention; 1]>> = Vec::with_capacity(count);
    let mut by_name = FxHashMap::with_capacity_and_hasher(count, FxBuildHasher);
    for (index, (unit, numbering)) in units.iter().zip(numberings).enumerate() {
        for symbol in &unit.symbols {
            let group =
                *by_name.entry((symbol.name.as_str(), (!symbol.external).then_some(index))).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), SmallVec::new);
            let (ty, at) = (numbering.types[symbol.ty.index()], numbering.position(symbol.at));
            groups[group].push(Mention { unit: index, symbol, ty, at });
        }
    }
    let mut resolver = Resolver { units, types, files, resolution: Resolution::default(), errors: Vec::new() };
    let winners: Vec<_> = groups.iter().map(|group| resolver.join(group)).collect();
    for (group, &first) in groups.iter().zip(&winners) {
        let aliased = |alias: &Mention| {
            let name = alias.symbol.alias.as_deref()?;
            by_name.get(&(name, Some(alias.unit))).or_else(|| by_name.get(&(name, None))).map(|&group| winners[group])
        };
        let last = std::iter::successors(Some(first), aliased).take(groups.len() + 1).last().unwrap_or(first);
        resolver.redirect(group, first, last);
    }
    if resolver.errors.is_empty() { Ok(resolver.resolution) } else { Err(resolver.errors) }
}

impl<'a> Resolver<'a> {
    fn place(&self, mention: Mention) -> Location {
        locate(self.files, mention.at)
    }

    fn clash(&self, what: &str, fix: &str, first: Mention, second: Mention) -> Diagnostic {
        let describe = |mention: Mention| {
            let (Location { file, line, .. }, source) = (self.place(mention), &self.units[mention.unit].files[0].name);
            if *source == file { format!("{file}:{line}") } else { format!("{file}:{line} (included by {source})") }
        };
        let message = format!("`{}` {what}: at {} and at {}", first.symbol.name, describe(first), describe(second));
        Diagnostic::new(message, fix).at(self.place(second)).note("the other one is here", self.place(first))
    }

    /// Chooses among the symbols of one name, and checks the others against the choice.
    fn join(&mut self, group: &[Mention<'a>]) -> Mention<'a> {
        let merit = |mention: &&Mention| {
            let prototyped = self.types.signature(mention.ty).is_some_and(|signature| signature.parameters.is_some());
            let loose = matches!(mention.symbol.strength, Strength::Declared | Strength::Tentative);
            (mention.symbol.strength, loose && (prototyped || self.types.size(mention.ty) > 0))
        };
        let winner = *group.iter().rev().max_by_key(merit).expect("a group has a member");
        for &other in group.iter().filter(|other| other.member() != winner.member()) {
            if other.symbol.strength == Strength::Defined {
                let fix = "Keep one definition, make them `static`, or leave one of the files out of `sources`.";
                self.errors.push(self.clash("is defined twice", fix, winner, other));
            } else if !self.agree(winner, other) {
                let fix = "Declare it once, in a header that both files include.";
                self.errors.push(self.clash("has two different types", fix, winner, other));
            } else if other.symbol.strength == Strength::Inline
                && winner.symbol.strength == Strength::Defined
                && other.at != winner.at
            {
                let fix = "Make the inline definition `static`. The analysis uses it in its own file.";
                let warning = self.clash(
                    "has an external and an inline definition, and a compiler may call either",
                    fix,
                    winner,
                    other,
                );
                self.resolution.warnings.push(warning);
            }
        }
        if winner.symbol.strength == Strength::Declared && group.iter().all(|mention| mention.symbol.weak) {
            self.resolution.absent.insert(winner.member());
        }
        winner
    }

    /// Makes the group stand for `last`, which is its winner `first`, or what that is an alias of.
    fn redirect(&mut self, group: &[Mention], first: Mention, last: Mention) {
        let same_kind = std::mem::discriminant(&first.symbol.entity) == std::mem::discriminant(&last.symbol.entity);
        if last.symbol.alias.is_some() || !same_kind {
            let message = format!("`{}` is an alias of something that its file does not define", first.symbol.name);
            return self
                .errors
                .push(Diagnostic::new(message, "Define the target in the same file.").at(self.place(first)));
        }
        for mention in group.iter().filter(|mention| mention.member() != last.member()) {
            if mention.symbol.strength == Strength::Inline {
                self.resolution.private.push(mention.member());
                continue;
            }
            self.resolution.replaced.insert(mention.member(), last.member());
            if matches!(mention.symbol.entity, Entity::Object(index) if self.units[mention.unit].objects[index].volatile)
            {
                self.resolution.volatile.push(last.member());
            }
        }
    }

    fn agree(&self, winner: Mention, other: Mention) -> bool {
        match (&self.types[winner.ty], &self.types[other.ty]) {
            // Each call keeps its own view, which the analysis checks.
            (Type::Function(_), Type::Function(_)) if winner.symbol.strength == Strength::Declared => true,
            (Type::Function(a), Type::Function(b)) => self.called_alike(a, b),
            (a, b) if matches!(a, Type::Function(_)) != matches!(b, Type::Function(_)) => false,
            (_, Type::Void) => true,
            _ => self.laid_out_alike(winner.ty, other.ty),
        }
    }

    fn called_alike(&self, defined: &Signature, declared: &Signature) -> bool {
        let (Some(first), Some(second)) = (&defined.parameters, &declared.parameters) else { return true };
        let passed_alike = |a: TypeId, b: TypeId| match (&self.types[a], &self.types[b]) {
            (Type::Int(a), Type::Int(b)) => a.bits == b.bits,
            _ => self.laid_out_alike(a, b),
        };
        (self.types[declared.result] == Type::Void || passed_alike(defined.result, declared.result))
            && defined.variadic == declared.variadic
            && first.len() == second.len()
            && first.iter().zip(second).all(|(&a, &b)| passed_alike(a, b))
    }

    fn laid_out_alike(&self, a: TypeId, b: TypeId) -> bool {
        a == b
            || match (&self.types[a], &self.types[b]) {
                (Type::Int(a), Type::Int(b)) => (a.bits, a.min(), a.max()) == (b.bits, b.min(), b.max()),
                (Type::Pointer(_), Type::Pointer(_)) => true,
                (&Type::Array { element: a, length: m }, &Type::Array { element: b, length: n }) => {
                    (m == n || m.is_none() || n.is_none()) && self.laid_out_alike(a, b)
                }
                (Type::Record(a), Type::Record(b)) => {
                    let alike = |(a, b): (&Field, &Field)| {
                        (a.bit_offset, a.bit_width) == (b.bit_offset, b.bit_width) && self.laid_out_alike(a.ty, b.ty)
                    };
                    (a.union, a.size, a.fields.len()) == (b.union, b.size, b.fields.len())
                        && a.fields.iter().zip(&b.fields).all(alike)
                }
                (Type::Tag { .. }, Type::Record(_)) | (Type::Record(_), Type::Tag { .. }) => true,
                _ => false,
            }
    }
}
