//! Statements: structured, as in the source, with every side effect in a statement of its own.

use crate::{Expr, FunctionId, LabelId, ObjectId, Place, Position, TypeId, Unsupported};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// Automatic objects whose life ends, by whatever jump, with this block. They start unwritten.
    /// Each automatic object is a parameter or stands in exactly one such list.
    pub locals: Vec<ObjectId>,
    pub statements: Vec<Stmt>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stmt {
    pub kind: StmtKind,
    pub at: Position,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum StmtKind {
    /// A scalar has the place's type (a bit-field then wraps at its width); an aggregate has the place's size.
    Assign(Place, Operand),
    /// A value that nothing uses. Its checks still count.
    Evaluate(Expr),
    /// The declaration of a local with no initializer is reached: its value is indeterminate again.
    Declare(ObjectId),
    /// Creates a variable-length array of `bytes` bytes. Its type is an array, with no length, of fixed-size elements.
    Allocate {
        object: ObjectId,
        bytes: Expr,
    },
    /// Gives a local its first value, even a constant one. Items are stored in their order.
    Initialize(ObjectId, Initializer),
    Call(Box<Call>),
    /// The condition is any scalar.
    If(Expr, Block, Block),
    /// Runs `body`, then `step`, for ever. A loop's test is an `If` with a `Break`, in either part.
    /// `Continue` goes to the start of `step`.
    Loop {
        body: Block,
        step: Block,
    },
    /// Jumps to a label in `body`, at any depth; past it, when no case matches and there is no default.
    Switch {
        value: Expr,
        cases: Vec<Case>,
        default: Option<LabelId>,
        body: Block,
    },
    Block(Block),
    /// The label's name in the source; none for `case` and `default`.
    Label(LabelId, Option<Box<str>>),
    Goto(LabelId),
    /// Leaves the nearest `Loop` or `Switch`.
    Break,
    Continue,
    /// The value has the function's result type.
    Return(Option<Operand>),
    /// Operands whose order C leaves open: the blocks' statements may interleave in any way, each call as a whole.
    /// The blocks have no locals of their own.
    Unsequenced(Vec<Block>),
    /// `va_start`, given the address of the `va_list` object. `va_copy` is an assignment.
    StartArguments(Expr),
    /// `va_arg`, given the address of the `va_list` object.
    NextArgument {
        list: Expr,
        into: Place,
    },
    /// The simplifier proved the checks at these positions. They count as reached when this statement is.
    Settled(Vec<Position>),
    /// Reaching it refuses the program.
    Unsupported(Box<Unsupported>),
}

/// A value that can be stored, passed or returned.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Operand {
    Scalar(Expr),
    /// The bytes of a structure, union or array. Copying them is no use of their values.
    Aggregate(Place),
}

impl Operand {
    pub fn ty(&self) -> TypeId {
        match self {
            Self::Scalar(expr) => expr.ty,
            Self::Aggregate(place) => place.ty,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub callee: Callee,
    /// The function type that the caller sees. It may differ from the callee's own.
    pub signature: TypeId,
    /// Converted as the prototype, or the default promotions, ask.
    pub arguments: Vec<Operand>,
    /// A whole automatic object of the result type, when the value is used.
    pub result: Option<ObjectId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Callee {
    Direct(FunctionId),
    Pointer(Expr),
}

/// `case low ... high`, in the type of the switch's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Case {
    pub low: i128,
    pub high: i128,
    pub label: LabelId,
}

/// Braces and designators resolved. What no item covers is zero; a later item overwrites an earlier one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Initializer {
    pub items: Vec<InitialItem>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InitialItem {
    /// From the start of the object, counted as [`crate::Field::bit_offset`] is.
    pub bit_offset: u64,
    pub bit_width: Option<u8>,
    pub value: InitialValue,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum InitialValue {
    Operand(Operand),
    /// The bytes of a string, in the target's byte order.
    Bytes(Vec<u8>),
}
