//! C types with the target's layout. Qualifiers are not part of a type: objects, members and places carry them.

use crate::TypeId;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub triple: String,
    pub big_endian: bool,
    pub pointer_bits: u8,
    /// Plain `char`.
    pub char_type: IntType,
    pub short_bits: u8,
    pub int_bits: u8,
    pub long_bits: u8,
    pub double: FloatType,
    pub long_double: FloatType,
}

/// Keeps types of one width apart, such as `int` and `long` on ARM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Rank {
    Bool,
    Char,
    Short,
    Int,
    Long,
    LongLong,
}

/// An enumeration is its underlying integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct IntType {
    pub rank: Rank,
    /// The size in memory: 8, 16, 32 or 64.
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    pub fn min(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn max(self) -> i128 {
        match self.rank {
            Rank::Bool => 1,
            _ => (1 << (self.bits - u8::from(self.signed))) - 1,
        }
    }

    pub fn name(self) -> &'static str {
        let (signed, unsigned) = match self.rank {
            Rank::Bool => ("_Bool", "_Bool"),
            Rank::Char => ("signed char", "unsigned char"),
            Rank::Short => ("short", "unsigned short"),
            Rank::Int => ("int", "unsigned int"),
            Rank::Long => ("long", "unsigned long"),
            Rank::LongLong => ("long long", "unsigned long long"),
        };
        if self.signed { signed } else { unsigned }
    }
}

/// A format, not a spelling: where `double` has 32 bits, it is `Single`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FloatType {
    Single,
    Double,
    /// A `long double` that is wider than binary64, with its size in memory.
    Extended {
        bytes: u8,
    },
}

impl FloatType {
    pub fn bytes(self) -> u64 {
        match self {
            Self::Single => 4,
            Self::Double => 8,
            Self::Extended { bytes } => bytes.into(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "float",
            Self::Double => "double",
            Self::Extended { .. } => "long double",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Int(IntType),
    Float(FloatType),
    Pointer,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Void,
    Int(IntType),
    Float(FloatType),
    /// The pointed-to type serves printing and names only: no check relies on it.
    Pointer(TypeId),
    /// No length: incomplete, flexible or variable.
    Array {
        element: TypeId,
        length: Option<u64>,
    },
    Record(Record),
    /// A structure or union known by its tag alone. It stands behind pointers, so types form no cycle.
    Tag {
        name: String,
        union: bool,
    },
    Function(Signature),
    /// Complex, vector, 128-bit and the like: bytes that can be copied, but not computed with.
    Opaque {
        name: String,
        size: u64,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Record {
    /// The tag; or else the `typedef` name; or else empty.
    pub name: String,
    pub union: bool,
    pub size: u64,
    pub align: u64,
    /// In the order of declaration, without unnamed bit-fields.
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    /// Empty for an anonymous structure or union.
    pub name: String,
    pub ty: TypeId,
    /// Counted in the order of allocation: from a byte's lowest bit on a little-endian target, else from its highest.
    pub bit_offset: u64,
    /// The width of a bit-field.
    pub bit_width: Option<u8>,
    pub volatile: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub result: TypeId,
    /// `None` for a declaration with no prototype.
    pub parameters: Option<Vec<TypeId>>,
    pub variadic: bool,
}

/// The table of types. Invariant: no type stands in it twice.
#[derive(Clone, Debug)]
pub struct Types {
    list: Vec<Type>,
    ids: HashMap<Type, TypeId>,
    pointer_bytes: u64,
}

impl Types {
    pub fn new(target: &Target) -> Self {
        Self { list: Vec::new(), ids: HashMap::new(), pointer_bytes: u64::from(target.pointer_bits / 8) }
    }

    pub fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&ty) {
            return id;
        }
        let id = TypeId(self.list.len() as u32);
        self.list.push(ty.clone());
        self.ids.insert(ty, id);
        id
    }

    /// Every type comes after the types that it names.
    pub fn iter(&self) -> impl Iterator<Item = (TypeId, &Type)> {
        self.list.iter().enumerate().map(|(index, ty)| (TypeId(index as u32), ty))
    }

    pub fn scalar(&self, id: TypeId) -> Option<Scalar> {
        match self[id] {
            Type::Int(int) => Some(Scalar::Int(int)),
            Type::Float(float) => Some(Scalar::Float(float)),
            Type::Pointer(_) => Some(Scalar::Pointer),
            _ => None,
        }
    }

    /// In bytes. An incomplete type has none.
    pub fn size(&self, id: TypeId) -> u64 {
        match &self[id] {
            Type::Void | Type::Tag { .. } | Type::Function(_) => 0,
            Type::Int(int) => u64::from(int.bits / 8),
            Type::Float(float) => float.bytes(),
            Type::Pointer(_) => self.pointer_bytes,
            Type::Array { element, length } => self.size(*element).saturating_mul(length.unwrap_or(0)),
            Type::Record(Record { size, .. }) | Type::Opaque { size, .. } => *size,
        }
    }

    pub fn record(&self, id: TypeId) -> Option<&Record> {
        if let Type::Record(record) = &self[id] { Some(record) } else { None }
    }

    pub fn signature(&self, id: TypeId) -> Option<&Signature> {
        if let Type::Function(signature) = &self[id] { Some(signature) } else { None }
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.list[id.index()]
    }
}
