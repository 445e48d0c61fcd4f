//! Spells types and declarators.
//! Invariant: each record has a tag of its own, and a `Type::Tag` is spelled as the first record that bears its name.

use super::names::Scope;
use airbound_program::{IntType, Program, Rank, Type, TypeId};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeMap;

pub struct TypeNames<'a> {
    pub program: &'a Program,
    records_by_tag: FxHashMap<(&'a str, bool), TypeId>,
    /// The spelling of each tagged type that was printed, such as `struct state`.
    spelled: RefCell<BTreeMap<TypeId, String>>,
    /// Those that still await their definition.
    undefined: RefCell<Vec<TypeId>>,
    tags: RefCell<Scope>,
}

impl<'a> TypeNames<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut records_by_tag = FxHashMap::default();
        for (id, ty) in program.types.iter() {
            if let Type::Record(record) = ty
                && !record.name.is_empty()
            {
                records_by_tag.entry((record.name.as_str(), record.union)).or_insert(id);
            }
        }
        Self {
            program,
            records_by_tag,
            spelled: RefCell::default(),
            undefined: RefCell::default(),
            tags: RefCell::default(),
        }
    }

    fn resolve(&self, ty: TypeId) -> TypeId {
        match &self.program.types[ty] {
            Type::Tag { name, union } => self.records_by_tag.get(&(name.as_str(), *union)).copied().unwrap_or(ty),
            _ => ty,
        }
    }

    /// What the printed pointer type points to.
    pub fn pointee(&self, pointer: TypeId) -> Option<TypeId> {
        if let Type::Pointer(target) = self.program.types[pointer] { Some(self.resolve(target)) } else { None }
    }

    /// The size that C gives the printed type.
    pub fn size(&self, ty: TypeId) -> u64 {
        match self.program.types[ty] {
            Type::Array { element, length } => self.size(element).saturating_mul(length.unwrap_or(0)),
            _ => self.program.types.size(self.resolve(ty)),
        }
    }

    /// Whether the two are printed as one type. May answer no when they are.
    pub fn same(&self, left: TypeId, right: TypeId) -> bool {
        match (&self.program.types[left], &self.program.types[right]) {
            (Type::Array { element, length }, Type::Array { element: other, length: other_length }) => {
                length == other_length && self.same(*element, *other)
            }
            _ => self.resolve(left) == self.resolve(right),
        }
    }

    pub fn points_to(&self, pointer: TypeId, ty: TypeId) -> bool {
        self.pointee(pointer).is_some_and(|pointee| self.same(pointee, ty))
    }

    pub fn next_undefined(&self) -> Option<TypeId> {
        self.undefined.borrow_mut().pop()
    }

    pub fn name(&self, ty: TypeId) -> String {
        self.declare(ty, "", "")
    }

    /// The name of a pointer to `ty`.
    pub fn pointer_to(&self, ty: TypeId, qualifiers: &str) -> String {
        self.declare(ty, qualifiers, "*")
    }

    /// Declares `inner` with the type. The qualifiers end in a space; for an array they apply to its elements.
    pub fn declare(&self, ty: TypeId, qualifiers: &str, inner: &str) -> String {
        let grouped = || if inner.starts_with('*') { format!("({inner})") } else { inner.to_owned() };
        let base = match &self.program.types[ty] {
            Type::Pointer(target) => return self.declare(*target, "", format!("*{qualifiers}{inner}").trim_end()),
            Type::Array { element, length } => {
                let length = length.map_or_else(String::new, |length| length.to_string());
                return self.declare(*element, qualifiers, &format!("{}[{length}]", grouped()));
            }
            Type::Function(signature) => {
                let mut list: Vec<_> = signature.parameters.iter().flatten().map(|&ty| self.name(ty)).collect();
                match (list.is_empty(), signature.variadic) {
                    (false, true) => list.push("...".into()),
                    (true, false) if signature.parameters.is_some() => list.push("void".into()),
                    _ => {}
                }
                return self.declare(signature.result, "", &format!("{}({})", grouped(), list.join(", ")));
            }
            Type::Void => "void".into(),
            Type::Int(int) => self.integer(*int).into(),
            Type::Float(float) => float.name().into(),
            Type::Record(_) | Type::Tag { .. } | Type::Opaque { .. } => self.tagged(self.resolve(ty)),
        };
        format!("{qualifiers}{base} {inner}").trim_end().to_owned()
    }

    pub fn integer(&self, int: IntType) -> &'static str {
        if int.rank == Rank::Char && int.signed == self.program.target.char_type.signed { "char" } else { int.name() }
    }

    fn tagged(&self, ty: TypeId) -> String {
        let spell = || {
            let (name, union) = match &self.program.types[ty] {
                Type::Record(record) => (record.name.as_str(), record.union),
                Type::Tag { name, union } => (name.as_str(), *union),
                _ => ("opaque", false),
            };
            self.undefined.borrow_mut().push(ty);
            format!("{} {}", if union { "union" } else { "struct" }, self.tags.borrow_mut().claim(name, "unnamed"))
        };
        self.spelled.borrow_mut().entry(ty).or_insert_with(spell).clone()
    }
}
