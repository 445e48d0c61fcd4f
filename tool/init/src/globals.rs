//! Finds the global variables that the world outside writes: those that the steps read, and do not write.

use crate::calls::{is_input_type, is_owned_type};
use crate::comments;
use crate::compile::Compiled;
use crate::folder::Generator;
use crate::roots::{Root, Roots};
use airbound_frontend::{Declaration, Diagnostic};
use airbound_program::*;
use std::collections::{BTreeSet, HashSet};

#[derive(Default)]
pub struct Globals {
    pub inputs: Vec<Declaration>,
    /// They have values of their own, which nothing in the program changes.
    pub parameters: Vec<Declaration>,
    /// The functions that may be called, and have neither a body nor a model.
    pub bodiless: BTreeSet<String>,
}

/// What some functions, and all that they may call, do with objects by name.
#[derive(Default)]
struct Usage {
    read: HashSet<ObjectId>,
    written: HashSet<ObjectId>,
    addressed: HashSet<ObjectId>,
    bodiless: BTreeSet<String>,
}

impl Usage {
    fn of(program: &Program, roots: &[Root]) -> Self {
        let is_root = |&id: &FunctionId| roots.iter().any(|root| root.name == program.function(id).name);
        let (mut usage, mut seen) = (Self::default(), HashSet::new());
        let mut pending: Vec<_> = program.function_ids().filter(is_root).collect();
        // Tables of functions and of addresses are reached in ways that names do not show.
        for initializer in program.objects.iter().filter_map(|object| object.initializer.as_ref()) {
            initializer.each_part(&mut |part| usage.note(part, &mut pending));
        }
        while let Some(id) = pending.pop() {
            let Function { name, body, .. } = program.function(id);
            usage.bodiless.extend((body.is_none() && library::classify(name).is_none()).then(|| name.clone()));
            let Some(body) = body.as_ref().filter(|_| seen.insert(id)) else { continue };
            body.walk(&mut |statement| {
                if let StmtKind::Call(call) = &statement.kind
                    && let Callee::Direct(callee) = call.callee
                {
                    pending.push(callee);
                }
                statement.each_part(&mut |part| usage.note(part, &mut pending));
            });
        }
        usage
    }

    fn note(&mut self, part: Part, functions: &mut Vec<FunctionId>) {
        let object = |place: &Place| if let Base::Object(id) = place.base { Some(id) } else { None };
        match part {
            Part::Written(place) => self.written.extend(object(place)),
            Part::Copied(place) => self.read.extend(object(place)),
            Part::Value(_) => {}
        }
        part.walk(&mut |expression| match &expression.kind {
            ExprKind::Load(place) => self.read.extend(object(place)),
            ExprKind::Address(place) => self.addressed.extend(object(place)),
            ExprKind::Function(id) => functions.push(*id),
            _ => {}
        });
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Input,
    Parameter,
}

pub fn find(compiled: &Compiled, roots: &Roots) -> Result<Globals, Vec<Diagnostic>> {
    let program = &compiled.program;
    let judge =
        Judge { program, roots, init: Usage::of(program, &roots.init), steps: Usage::of(program, &roots.steps) };
    let mut wanted: Vec<_> =
        program.object_ids().filter_map(|id| Some((&program.object(id).name, judge.role(id)?))).collect();
    let mut globals = Globals { bodiless: &judge.init.bodiless | &judge.steps.bodiless, ..Globals::default() };
    for &file in &compiled.files {
        let outline = &compiled.folder.files[file].outline;
        if !wanted.iter().any(|(name, _)| outline.named.contains(*name) || outline.variables.contains(name)) {
            continue;
        }
        let names: Vec<_> = wanted.iter().map(|&(name, _)| name.clone()).collect();
        let found = compiled.declarations(file, &names)?;
        wanted.retain(|&(name, role)| {
            let has_comment = |one: &&Declaration| one.at.as_ref().is_some_and(|at| at.text.contains("/*"));
            let chosen = found.get(name).and_then(|all| all.iter().rfind(has_comment).or(all.last()));
            (if role == Role::Input { &mut globals.inputs } else { &mut globals.parameters }).extend(chosen.cloned());
            chosen.is_none()
        });
    }
    // Named only by macros or inline functions: with no written type, they are listed whole.
    for (name, role) in wanted {
        let ty = airbound_frontend::WrittenType {
            name: "see its header".into(),
            constant: false,
            shape: airbound_frontend::Shape::Float,
        };
        let list = if role == Role::Input { &mut globals.inputs } else { &mut globals.parameters };
        list.push(Declaration { name: name.clone(), ty, at: None });
    }
    Ok(globals)
}

struct Judge<'a> {
    program: &'a Program,
    roots: &'a Roots,
    init: Usage,
    steps: Usage,
}

impl Judge<'_> {
    fn role(&self, id: ObjectId) -> Option<Role> {
        let object = self.program.object(id);
        let is_used = |usage: &Usage| usage.read.contains(&id) || usage.addressed.contains(&id);
        let type_name = self.program.types.record(object.ty).map_or("", |record| &record.name);
        let simulink = self.roots.generator == Generator::Simulink;
        match object.storage {
            _ if self.program.file(object.at.file).bundled => return None,
            Storage::Global | Storage::Undefined if is_input_type(type_name) => return Some(Role::Input),
            _ if !is_used(&self.steps) && !is_used(&self.init) || self.steps.written.contains(&id) => return None,
            Storage::Undefined => return Some(Role::Input),
            Storage::Global if object.volatile => return Some(Role::Input),
            Storage::Global if !self.roots.is_program() && !object.constant => {}
            _ => return None,
        }
        if simulink
            && (is_owned_type(type_name)
                || ["rtInf", "rtMinusInf", "rtNaN"].iter().any(|start| object.name.starts_with(start)))
        {
            return None;
        }
        if object.initializer.as_ref().is_some_and(|initializer| !is_zero(initializer)) {
            return Some(Role::Parameter);
        }
        // Generated initialization clears the inputs too; in plain C, what it writes is taken for state.
        let prepared = self.init.written.contains(&id) || self.init.addressed.contains(&id);
        let is_state = match self.roots.generator {
            Generator::Plain => prepared,
            Generator::Simulink => (prepared || self.steps.addressed.contains(&id)) && !self.is_port(object),
            Generator::Scade | Generator::TargetLink => false,
        };
        (!is_state).then_some(Role::Input)
    }

    fn is_port(&self, object: &Object) -> bool {
        let text = encoding::to_text(&self.program.file(object.at.file).bytes);
        comments::of_line(&text, object.at.line as usize).contains("<Root>/")
    }
}

fn is_zero(initializer: &Initializer) -> bool {
    fn zero(value: &Expr) -> bool {
        match &value.kind {
            ExprKind::Convert(inner) => zero(inner),
            kind => *kind == ExprKind::Int(0) || *kind == ExprKind::Float(0.0),
        }
    }
    initializer
        .items
        .iter()
        .all(|item| matches!(&item.value, InitialValue::Operand(Operand::Scalar(value)) if zero(value)))
}
