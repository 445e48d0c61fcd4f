//! The analysed program: one linked unit of typed, side-effect-free expressions and structured statements.
//! This crate does no I/O and knows nothing of clang.

mod checks;
mod dialect;
pub mod encoding;
mod environment;
mod expr;
pub mod library;
pub mod parallel;
mod position;
mod semantics;
mod stmt;
mod types;
mod visit;

pub use checks::*;
pub use dialect::Dialect;
pub use environment::*;
pub use expr::*;
pub use position::*;
pub use semantics::*;
pub use stmt::*;
pub use types::*;
pub use visit::Part;

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Declares a dense index into one of the program's tables.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type!(
    /// Indexes [`Program::files`].
    FileId
);
index_type!(
    /// Indexes [`Program::types`]. Equal types have equal ids.
    TypeId
);
index_type!(
    /// Indexes [`Program::objects`].
    ObjectId
);
index_type!(
    /// Indexes [`Program::functions`].
    FunctionId
);
index_type!(
    /// A jump target, unique within its function.
    LabelId
);

#[derive(Clone, Debug)]
pub struct Program {
    pub target: Target,
    /// Every source and header that was read.
    pub files: Vec<SourceFile>,
    pub types: Types,
    /// The `typedef` names of arithmetic types. Files may disagree, so there can be several types.
    pub typedefs: BTreeMap<String, Vec<TypeId>>,
    pub objects: Vec<Object>,
    pub functions: Vec<Function>,
    pub environment: Environment,
}

/// A region of memory with a type: a variable, a parameter, a literal or a temporary.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Object {
    /// As in the source. Not unique: statics and locals may share a name.
    pub name: String,
    pub ty: TypeId,
    pub storage: Storage,
    /// Declared `const`, or a string literal: a write is an error.
    pub constant: bool,
    /// The object itself (for an array, its elements) is volatile. Members carry their own flag.
    pub volatile: bool,
    /// The program does not name it: a temporary or a literal.
    pub synthetic: bool,
    /// The initializer of a static object. Its values read no memory that can change.
    pub initializer: Option<Initializer>,
    pub at: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Storage {
    /// Lives for the whole run, with external linkage.
    Global,
    /// Lives for the whole run: `static` in a file or in the given function, or a literal.
    Static(Option<FunctionId>),
    /// Declared `extern`, and defined in no file.
    Undefined,
    /// A parameter, local or temporary of the function.
    Automatic(FunctionId),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    /// A [`Type::Function`]: that of the definition, where there is one.
    pub ty: TypeId,
    /// Declared `static`.
    pub internal: bool,
    /// Empty when there is no body.
    pub parameters: Vec<ObjectId>,
    /// With no body, a call is a [`library`] function, a described one, or a refusal.
    pub body: Option<Block>,
    /// From the configuration. It wins over the body.
    pub description: Option<Description>,
    pub at: Position,
    /// The line of the closing brace, in the file of `at`.
    pub last_line: u32,
}

impl Program {
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.index()]
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.index()]
    }

    pub fn object_ids(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (0..self.objects.len() as u32).map(ObjectId)
    }

    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    /// `file:line`, for messages.
    pub fn place_name(&self, at: Position) -> String {
        format!("{}:{}", self.file(at.file).name, at.line)
    }
}
