//! The C names of objects and functions.
//! Invariant: a name with external linkage is kept; any other changes only where it would clash.

use airbound_program::{FunctionId, ObjectId, Program, Storage};
use rustc_hash::{FxHashMap, FxHashSet};

/// The generated harness goes by another name, so that it can be generated again for the printed file.
const HARNESS: &str = "airbound_harness";

/// Names that a compiler or the front end defines in every file.
const RESERVED: &[&str] = &[
    "__func__",
    "__FUNCTION__",
    "__PRETTY_FUNCTION__",
    "__va_list_tag",
    "__va_list",
    "asm",
    "typeof",
    "linux",
    "unix",
];

/// The names that are taken in one name space.
#[derive(Default)]
pub struct Scope {
    taken: FxHashSet<String>,
    /// The last suffix of each name, so that many clashes of one name stay cheap.
    suffixes: FxHashMap<String, u32>,
}

impl Scope {
    /// `wanted` if it is an identifier and free; otherwise a free name that is made from it, or from `fallback`.
    pub fn claim(&mut self, wanted: &str, fallback: &str) -> String {
        let is_identifier = !wanted.is_empty()
            && !wanted.starts_with(|first: char| first.is_ascii_digit())
            && wanted.chars().all(|letter| letter.is_alphanumeric() || letter == '_' || letter == '$');
        let stem = if is_identifier { wanted } else { fallback };
        let mut name = stem.to_owned();
        while RESERVED.contains(&name.as_str()) || self.taken.contains(&name) {
            let suffix = self.suffixes.entry(stem.to_owned()).or_insert(1);
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        self.taken.insert(name.clone());
        name
    }

    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    pub fn release(&mut self, name: &str) {
        self.taken.remove(name);
    }
}

pub struct Names {
    objects: Vec<String>,
    functions: Vec<String>,
}

impl Names {
    pub fn new(program: &Program) -> Self {
        Self {
            objects: vec![String::new(); program.objects.len()],
            functions: vec![String::new(); program.functions.len()],
        }
    }

    pub fn name_file_scope(&mut self, program: &Program, functions: &[FunctionId], objects: &[ObjectId]) {
        let mut scope = Scope::default();
        let is_harness =
            |id| program.environment.entry == Some(id) && program.file(program.function(id).at.file).bundled;
        let (mut internal_functions, mut internal_objects) = (Vec::new(), Vec::new());
        for &id in functions {
            let function = program.function(id);
            if function.internal || is_harness(id) {
                internal_functions.push(id);
            } else {
                scope.reserve(&function.name);
                self.functions[id.index()].clone_from(&function.name);
            }
        }
        for &id in objects {
            let object = program.object(id);
            if let Storage::Static(_) = object.storage {
                internal_objects.push(id);
            } else {
                scope.reserve(&object.name);
                self.objects[id.index()].clone_from(&object.name);
            }
        }
        for id in internal_functions {
            let wanted = if is_harness(id) { HARNESS } else { &program.function(id).name };
            self.functions[id.index()] = scope.claim(wanted, "function");
        }
        for id in internal_objects {
            self.name_object(program, id, &mut scope);
        }
    }

    pub fn name_object(&mut self, program: &Program, id: ObjectId, scope: &mut Scope) {
        let object = program.object(id);
        let fallback = if let Storage::Automatic(_) = object.storage { "tmp" } else { "literal" };
        self.objects[id.index()] = scope.claim(if object.synthetic { "" } else { &object.name }, fallback);
    }

    pub fn object(&self, id: ObjectId) -> &str {
        &self.objects[id.index()]
    }

    pub fn function(&self, id: FunctionId) -> &str {
        &self.functions[id.index()]
    }
}
