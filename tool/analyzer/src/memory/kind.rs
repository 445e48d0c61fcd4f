//! The kinds of scalar that a cell holds or an access asks for.

use airbound_domains::{Float, Format, Int, Value, Width};
use airbound_program::{FloatType, NumberRange, Rank, Scalar, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    /// One that is as wide as a pointer may hold an address.
    Int(Width),
    Pointer(u8),
    /// With its size in bytes.
    Float(Format, u8),
}

impl Kind {
    pub const BYTE: Self = Self::Int(Width { bits: 8, signed: false });

    pub fn of(scalar: Scalar, target: &Target) -> Self {
        match scalar {
            Scalar::Int(int) if int.rank == Rank::Bool => Self::Bool,
            Scalar::Int(int) => Self::Int(Width { bits: int.bits, signed: int.signed }),
            Scalar::Pointer => Self::Pointer(target.pointer_bits),
            Scalar::Float(FloatType::Single) => Self::Float(Format::Single, 4),
            Scalar::Float(FloatType::Double) => Self::Float(Format::Double, 8),
            Scalar::Float(FloatType::Extended { bytes }) => Self::Float(Format::Wide, bytes),
        }
    }

    /// The kind of a bit-field of this declared kind.
    pub fn narrowed_to(self, bit_width: Option<u8>) -> Self {
        bit_width.map_or(self, |bits| Self::Int(Width { bits, signed: self.width().signed }))
    }

    pub fn bits(self) -> u64 {
        if let Self::Float(_, bytes) = self { u64::from(bytes) * 8 } else { self.width().bits.into() }
    }

    /// As an integer in memory; for a float, that of its encoding.
    pub fn width(self) -> Width {
        match self {
            Self::Bool => Width::unsigned(8),
            Self::Int(width) => width,
            Self::Pointer(bits) => Width::unsigned(bits),
            Self::Float(_, bytes) => Width::unsigned(bytes.min(8) * 8),
        }
    }

    pub fn format(self) -> Option<Format> {
        if let Self::Float(format, _) = self { Some(format) } else { None }
    }

    /// Every value of the type. As a pointer, that is a wild one.
    pub fn any(self) -> Value {
        match self {
            Self::Bool => Value::truth(true, true),
            Self::Float(format, _) => Value::Float(Float::any(format), format),
            _ => Value::Int(self.width().all()),
        }
    }

    /// What any bytes can be, read as this kind.
    pub fn any_bits(self) -> Value {
        if self == Self::Bool { Self::BYTE.any() } else { self.any() }
    }

    pub fn zero(self) -> Value {
        self.format().map_or(Value::int(0), |format| Value::Float(Float::constant(0.0), format))
    }

    pub fn range(self, range: NumberRange) -> Value {
        match (range, self.format()) {
            (NumberRange::Int(lo, hi), None) => Int::range(lo, hi).into(),
            (NumberRange::Float(lo, hi), Some(format)) => Value::float(Float::closed(lo, hi, format), format),
            _ => self.any(),
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Bool => "_Bool".to_owned(),
            Self::Int(Width { bits, signed }) => format!("{}int{bits}", if signed { "" } else { "u" }),
            Self::Pointer(_) => "a pointer".to_owned(),
            Self::Float(Format::Single, _) => "float".to_owned(),
            Self::Float(Format::Double, _) => "double".to_owned(),
            Self::Float(Format::Wide, _) => "long double".to_owned(),
        }
    }
}
