//! Prints a program as one C file for its target.
//! Invariant: the text has the program's runs and checks; what cannot be expressed is printed so that it is refused.

mod action;
mod expression;
mod initializer;
mod layout;
mod literal;
mod names;
mod statement;
mod types;

use crate::usage::{Mentions, Used, Uses};
use crate::walk::{self, Use};
use airbound_program::{Function, FunctionId, ObjectId, Program, Storage, TypeId};
use names::Names;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use types::TypeNames;

/// Has no body, so a run that reaches a call of it is refused.
const UNSUPPORTED: &str = "__airbound_unsupported";

struct Printer<'a> {
    program: &'a Program,
    mentions: Mentions,
    types: TypeNames<'a>,
    names: Names,
    calls_unsupported: Cell<bool>,
}

/// Only what the entry and the environment use is printed.
pub fn print(program: &Program) -> String {
    let uses = Uses::of(program, 1);
    let mut used = Used::of(program, &uses);
    // The configuration names these, so the same configuration needs them declared.
    for (function, used) in program.functions.iter().zip(&mut used.functions) {
        *used |= function.description.is_some() && function.body.is_none();
    }
    let mut printer = Printer {
        program,
        mentions: Mentions::of(program, &uses),
        types: TypeNames::new(program),
        names: Names::new(program),
        calls_unsupported: Cell::new(false),
    };
    let functions: Vec<_> = program.function_ids().filter(|id| used.functions[id.index()]).collect();
    let mut owned: FxHashMap<Option<FunctionId>, Vec<ObjectId>> = FxHashMap::default();
    for id in program.object_ids().filter(|&id| used.objects[id.index()] && printer.inline_string(id).is_none()) {
        let object = program.object(id);
        let owner = match object.storage {
            Storage::Automatic(_) => continue,
            Storage::Static(owner) => owner.filter(|&owner| {
                !object.synthetic && used.functions[owner.index()] && program.function(owner).body.is_some()
            }),
            Storage::Global | Storage::Undefined => None,
        };
        owned.entry(owner).or_default().push(id);
    }
    let globals = owned.remove(&None).unwrap_or_default();
    printer.names.name_file_scope(program, &functions, &globals);

    let mut prototypes: String = functions.iter().filter_map(|&id| printer.prototype(id)).collect();
    let objects = printer.file_objects(&globals);
    let mut definitions = Vec::new();
    for id in functions {
        definitions.extend(statement::definition(&mut printer, id, owned.remove(&Some(id)).unwrap_or_default()));
    }
    if printer.calls_unsupported.get() {
        prototypes += &format!("extern long {UNSUPPORTED}(const char *what);\n");
    }
    let heading = comment(&format!("Merged and simplified by airbound, for {}.", program.target.triple)) + "\n";
    let sections = [heading, layout::definitions(&printer.types), prototypes, objects].into_iter().chain(definitions);
    sections.filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn comment(text: &str) -> String {
    format!("/* {} */", text.replace(char::is_control, " ").replace("*/", "* /").replace("/*", "/ *"))
}

fn qualifiers(constant: bool, volatile: bool) -> &'static str {
    ["", "const ", "volatile ", "const volatile "][usize::from(constant) + 2 * usize::from(volatile)]
}

/// The compiler declares these itself, some of them for every type of argument.
fn is_builtin(function: &Function) -> bool {
    function.body.is_none()
        && ["__builtin_", "__sync_", "__atomic_"].iter().any(|start| function.name.starts_with(start))
}

impl Printer<'_> {
    fn unsupported(&self, what: &str) -> String {
        self.calls_unsupported.set(true);
        format!("{UNSUPPORTED}({})", literal::string(what.as_bytes()))
    }

    fn prototype(&self, id: FunctionId) -> Option<String> {
        let function = self.program.function(id);
        let parameters = function.parameters.iter().map(|&parameter| self.program.object(parameter).ty);
        let parameters: Vec<_> = parameters.map(|ty| self.types.name(ty)).collect();
        (!is_builtin(function)).then(|| self.function_head(id, &parameters) + ";\n")
    }

    /// A definition always gets a prototype, from the declarations of its parameters.
    fn function_head(&self, id: FunctionId, parameters: &[String]) -> String {
        let function = self.program.function(id);
        let name = self.names.function(id);
        let head = match self.program.types.signature(function.ty) {
            Some(signature) if !parameters.is_empty() => {
                let list = parameters.join(", ") + if signature.variadic { ", ..." } else { "" };
                self.types.declare(signature.result, "", &format!("{name}({list})"))
            }
            _ => self.types.declare(function.ty, "", name),
        };
        match (&function.body, function.internal) {
            (None, _) => format!("extern {head}"),
            (Some(_), true) => format!("static {head}"),
            (Some(_), false) => head,
        }
    }

    fn declaration(&self, id: ObjectId) -> String {
        let object = self.program.object(id);
        self.types.declare(object.ty, qualifiers(object.constant, object.volatile), self.names.object(id))
    }

    fn static_definition(&self, id: ObjectId, depth: usize) -> String {
        let object = self.program.object(id);
        let class = match object.storage {
            Storage::Static(_) => "static ",
            Storage::Undefined => "extern ",
            _ => "",
        };
        let value = object.initializer.as_ref().map(|initializer| self.initializer(object.ty, initializer, depth));
        format!("{class}{}{};", self.declaration(id), value.map_or_else(String::new, |value| format!(" = {value}")))
    }

    /// An object that an initializer mentions before its definition is declared first.
    fn file_objects(&self, objects: &[ObjectId]) -> String {
        let mut undeclared: FxHashSet<_> = objects.iter().copied().collect();
        let mut text = String::new();
        for &id in objects {
            undeclared.remove(&id);
            if let Some(initializer) = &self.program.object(id).initializer {
                walk::uses_in_initializer(initializer, &mut |found| {
                    if let Use::Object(other, _) = found
                        && undeclared.remove(&other)
                    {
                        let internal = matches!(self.program.object(other).storage, Storage::Static(_));
                        text +=
                            &format!("{} {};\n", if internal { "static" } else { "extern" }, self.declaration(other));
                    }
                });
            }
            text += &(self.static_definition(id, 0) + "\n");
        }
        text
    }

    fn size(&self, ty: TypeId) -> u64 {
        self.program.types.size(ty)
    }
}
