//! Follows a path such as `bus.word[*]` or `a[2].b` into a static object, down to its scalars.

use super::names::{Names, split};
use crate::error::{Error, Result};
use crate::{Name, Number};
use airbound_program::{Field, ObjectId, Selection, Type, TypeId, Types};

/// The scalars that one full path names.
pub struct Leaf {
    pub path: String,
    pub selection: Selection,
    /// It was reached through a union whose member the user did not choose.
    pub overlaid: bool,
}

enum Step<'a> {
    Member(&'a str),
    Element(u64),
    Every,
}

/// A part of an object, on the way down.
#[derive(Clone)]
struct Part {
    path: String,
    ty: TypeId,
    bit_offset: u64,
    bit_width: Option<u8>,
    repeats: Vec<(u64, u64)>,
    overlaid: bool,
}

/// A path that ends at an array or a structure selects all the scalars in it.
pub fn select(names: &Names, name: &Name) -> Result<Vec<Leaf>> {
    let plain = split(&name.value).1;
    let rest = plain.find(['.', '[', '-']).map_or("", |start| &plain[start..]);
    let root = &name.value[..name.value.len() - rest.len()];
    let steps = parse(rest).ok_or_else(|| {
        let fix = "write members and indices, like `bus.word[2]` or `bus.word[*]`; a path cannot follow a pointer";
        name.at.error(format!("`{}` is not the path of a variable", name.value), fix)
    })?;
    let walk = Walk { types: &names.program.types, name };
    let mut leaves = Vec::new();
    for object in names.one_static(&name.at.locate(root.into()))? {
        let ty = names.program.object(object).ty;
        let whole =
            Part { path: root.into(), ty, bit_offset: 0, bit_width: None, repeats: Vec::new(), overlaid: false };
        walk.leaves(object, steps.iter().try_fold(whole, |part, step| walk.follow(part, step))?, &mut leaves)?;
    }
    if leaves.is_empty() {
        return Err(name.at.error(format!("`{}` holds no value", name.value), "remove it"));
    }
    Ok(leaves)
}

fn parse(mut rest: &str) -> Option<Vec<Step<'_>>> {
    let mut steps = Vec::new();
    while !rest.is_empty() {
        if let Some(after) = rest.strip_prefix('.') {
            let (member, after) = after.split_at(after.find(['.', '[', '-']).unwrap_or(after.len()));
            steps.push(Step::Member(Some(member).filter(|member| !member.is_empty())?));
            rest = after;
        } else {
            let (index, after) = rest.strip_prefix('[')?.split_once(']')?;
            steps.push(match index.trim() {
                "*" => Step::Every,
                index => Step::Element(Number::parse(index)?.whole()?.try_into().ok()?),
            });
            rest = after;
        }
    }
    Some(steps)
}

struct Walk<'a> {
    types: &'a Types,
    name: &'a Name,
}

impl<'a> Walk<'a> {
    fn error(&self, part: &Part, fault: &str, fix: &str) -> Error {
        self.name.at.error(format!("`{}` {fault}", part.path), fix)
    }

    fn follow(&self, mut part: Part, step: &Step) -> Result<Part> {
        match (&self.types[part.ty], step) {
            (Type::Record(_), Step::Member(member)) => self.member(&part, member),
            (&Type::Array { element, length: Some(length) }, Step::Every) => {
                part.path += "[*]";
                part.repeats.push((self.types.size(element), length));
                Ok(Part { ty: element, ..part })
            }
            (&Type::Array { element, length: Some(length) }, &Step::Element(index)) => {
                if index >= length {
                    let fault = format!("has {length} elements, so there is no [{index}]");
                    return Err(self.error(&part, &fault, "indices start at 0; `[*]` stands for all"));
                }
                part.path += &format!("[{index}]");
                part.bit_offset += index * self.types.size(element) * 8;
                Ok(Part { ty: element, ..part })
            }
            (Type::Array { length: None, .. } | Type::Tag { .. }, _) => {
                Err(self.error(&part, "has no known size", "add the file that defines it to `sources`"))
            }
            (Type::Array { .. }, _) => Err(self.error(&part, "is an array", "put an index or `[*]` after it")),
            (Type::Pointer(_), _) => Err(self.error(&part, "is a pointer", "name the variable that it points to")),
            (_, Step::Member(_)) => Err(self.error(&part, "has no members", "end the path there")),
            _ => Err(self.error(&part, "is not an array", "remove the index")),
        }
    }

    fn member(&self, part: &Part, wanted: &str) -> Result<Part> {
        let members = self.members(part);
        if let Some((_, member)) = members.iter().find(|&&(name, _)| name == wanted) {
            return Ok(Part { overlaid: false, ..member.clone() });
        }
        let known = || members.iter().map(|&(name, _)| name);
        let some = format!("its members include {}", known().take(12).collect::<Vec<_>>().join(", "));
        Err(self.name.at.unknown(format!("`{}` has no member `{wanted}`", part.path), wanted, known(), &some))
    }

    /// The named members, with those of anonymous members among them.
    fn members(&self, part: &Part) -> Vec<(&'a str, Part)> {
        let Some(record) = self.types.record(part.ty) else { return Vec::new() };
        let of_field = |field: &'a Field| {
            let mut inner = Part {
                ty: field.ty,
                bit_offset: part.bit_offset + field.bit_offset,
                bit_width: field.bit_width,
                overlaid: part.overlaid || record.union,
                ..part.clone()
            };
            if field.name.is_empty() {
                return self.members(&inner);
            }
            inner.path += &format!(".{}", field.name);
            vec![(field.name.as_str(), inner)]
        };
        record.fields.iter().flat_map(of_field).collect()
    }

    fn leaves(&self, object: ObjectId, part: Part, found: &mut Vec<Leaf>) -> Result<()> {
        if let Some(scalar) = self.types.scalar(part.ty) {
            let Part { path, bit_offset, bit_width, repeats, overlaid, .. } = part;
            found.push(Leaf {
                path,
                selection: Selection { object, bit_offset, bit_width, scalar, repeats },
                overlaid,
            });
            return Ok(());
        }
        match &self.types[part.ty] {
            Type::Record(_) => {
                self.members(&part).into_iter().try_for_each(|(_, member)| self.leaves(object, member, found))
            }
            Type::Array { .. } | Type::Tag { .. } => self.leaves(object, self.follow(part, &Step::Every)?, found),
            _ => Err(self.error(&part, "has a type that is not modelled", "name other members one by one")),
        }
    }
}
