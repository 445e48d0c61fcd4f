//! Expressions and places. Invariant: an expression has a scalar type, writes nothing and calls nothing,
//! and every conversion in it is explicit.

use crate::{FunctionId, ObjectId, Position, TypeId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    /// Of the operator, where there is one.
    pub at: Position,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ExprKind {
    /// Within the range of the type. With a pointer type, an absolute address: 0 is null.
    Int(i128),
    /// Exactly a value of the type; may be infinite or NaN.
    Float(f64),
    /// A `long double` literal that binary64 may not hold: the nearest binary64, and the literal's spelling.
    WideFloat(f64, Box<str>),
    /// Reads a scalar. A bit-field gives its value in its declared type.
    Load(Box<Place>),
    /// Accesses nothing. The last index may equal the array's length. An array decays to its own address.
    Address(Box<Place>),
    Function(FunctionId),
    Unary(UnaryOp, Box<Expr>),
    /// Both operands have the result's type, but for the count of a shift.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// The operands are two pointers, or numbers of one type. Gives 0 or 1.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// `&&`, of any two scalars. Gives 0 or 1.
    And(Box<Expr>, Box<Expr>),
    /// `||`, of any two scalars. Gives 0 or 1.
    Or(Box<Expr>, Box<Expr>),
    /// Any scalar, then two arms of the result's type.
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// From any scalar type to the result's. To `_Bool`, it compares with zero.
    Convert(Box<Expr>),
    /// `pointer + index * stride` bytes. The index has any integer type; a subtraction has a negative stride.
    Offset {
        pointer: Box<Expr>,
        index: Box<Expr>,
        stride: i64,
    },
    /// `(left - right) / stride`, of two pointers.
    Difference {
        left: Box<Expr>,
        right: Box<Expr>,
        stride: u64,
    },
    /// Something that cannot be modelled. Evaluating it refuses the program.
    Unsupported(Box<Unsupported>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unsupported {
    /// A noun phrase, such as "inline assembly".
    pub what: String,
    /// What the user can do, as a sentence.
    pub fix: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UnaryOp {
    Negate,
    Complement,
    /// `!`, of any scalar. Gives 0 or 1.
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparison {
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
        }
    }
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
        }
    }
}

/// An lvalue: a base, then a path of members and indices. `p[i]` on a pointer is `*(p + i)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub base: Base,
    pub steps: Vec<Step>,
    /// The type at the end of the path.
    pub ty: TypeId,
    /// The lvalue's type is volatile, by whatever route.
    pub volatile: bool,
    pub at: Position,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Base {
    Object(ObjectId),
    /// What the pointer points to, taken to have the given type.
    Deref(Expr, TypeId),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Step {
    /// Member number `field` of the record type `record`.
    Field { record: TypeId, field: u32 },
    /// An element of the array type `array`. If that has no length, only the enclosing object bounds the index.
    Index { array: TypeId, index: Expr, at: Position },
}

impl Place {
    /// The whole of an object.
    pub fn of_object(object: ObjectId, ty: TypeId, at: Position) -> Self {
        Self { base: Base::Object(object), steps: Vec::new(), ty, volatile: false, at }
    }
}
