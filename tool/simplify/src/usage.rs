//! Which objects and functions the program uses.
//! Invariant: whatever used code or a used initializer mentions is used.

use crate::walk::{self, Access, Use};
use airbound_program::{Block, ExprKind, Initializer, ObjectId, Program, parallel};

/// What each function's body mentions. The lists are far smaller than the bodies, and so quicker to go through again.
pub struct Uses(pub Vec<Vec<Use>>);

impl Uses {
    pub fn of(program: &Program, jobs: usize) -> Self {
        Self(parallel::map(jobs, &program.functions, |function| in_body(function.body.as_ref())))
    }
}

pub fn in_body(body: Option<&Block>) -> Vec<Use> {
    let mut uses = Vec::new();
    body.inspect(|body| body.walk(&mut |statement| walk::uses_in(statement, &mut |found| uses.push(found))));
    uses
}

/// What the entry and the environment reach, by call, by name or by address.
pub struct Used {
    pub objects: Vec<bool>,
    pub functions: Vec<bool>,
}

impl Used {
    pub fn of(program: &Program, uses: &Uses) -> Self {
        let mut used =
            Self { objects: vec![false; program.objects.len()], functions: vec![false; program.functions.len()] };
        let mut pending = roots(program);
        while let Some(next) = pending.pop() {
            match next {
                Use::Object(id, _) if !std::mem::replace(&mut used.objects[id.index()], true) => {
                    if let Some(initializer) = &program.object(id).initializer {
                        walk::uses_in_initializer(initializer, &mut |found| pending.push(found));
                    }
                }
                Use::Function(id) if !std::mem::replace(&mut used.functions[id.index()], true) => {
                    pending.extend(&uses.0[id.index()]);
                }
                _ => {}
            }
        }
        used
    }
}

fn roots(program: &Program) -> Vec<Use> {
    let environment = &program.environment;
    let functions: Vec<_> = match environment.entry {
        Some(entry) => vec![entry],
        None => program.function_ids().filter(|&id| program.function(id).body.is_some()).collect(),
    };
    let ports = environment.inputs.iter().chain(&environment.outputs).map(|port| &port.selection);
    let named = ports.chain(&environment.volatile).map(|selection| selection.object);
    let checked = program.object_ids().filter(|&id| program.object(id).initializer.as_ref().is_some_and(holds_check));
    let objects = named.chain(checked).map(|id| Use::Object(id, Access::Read));
    functions.into_iter().map(Use::Function).chain(objects).collect()
}

/// Arithmetic on numbers that folding has left in an initializer may fail its check, even if nothing reads the object.
fn holds_check(initializer: &Initializer) -> bool {
    let mut found = false;
    initializer.each_part(&mut |part| {
        part.walk(&mut |expr| {
            if let ExprKind::Binary(_, operand, _) | ExprKind::Unary(_, operand) | ExprKind::Convert(operand) =
                &expr.kind
            {
                found |= matches!(operand.kind, ExprKind::Int(_) | ExprKind::Float(_));
            }
        });
    });
    found
}

pub fn remove_unused(program: &mut Program, uses: &Uses) {
    let used = Used::of(program, uses);
    for (function, _) in program.functions.iter_mut().zip(used.functions).filter(|(_, used)| !used) {
        function.body = None;
        function.parameters.clear();
    }
    for (object, _) in program.objects.iter_mut().zip(used.objects).filter(|(_, used)| !used) {
        object.initializer = None;
    }
}

/// How each object is mentioned, over all bodies and initializers.
pub struct Mentions {
    counts: Vec<u32>,
    address_taken: Vec<bool>,
}

impl Mentions {
    pub fn of(program: &Program, uses: &Uses) -> Self {
        let mut counts = vec![0_u32; program.objects.len()];
        let mut address_taken = vec![false; program.objects.len()];
        let mut note = |found| {
            if let Use::Object(id, access) = found {
                counts[id.index()] = counts[id.index()].saturating_add(1);
                address_taken[id.index()] |= access == Access::Address;
            }
        };
        for (_, uses) in program.functions.iter().zip(&uses.0).filter(|(function, _)| function.body.is_some()) {
            uses.iter().copied().for_each(&mut note);
        }
        for initializer in program.objects.iter().filter_map(|object| object.initializer.as_ref()) {
            walk::uses_in_initializer(initializer, &mut note);
        }
        Self { counts, address_taken }
    }

    pub fn count(&self, id: ObjectId) -> u32 {
        self.counts[id.index()]
    }

    pub fn address_taken(&self, id: ObjectId) -> bool {
        self.address_taken[id.index()]
    }
}
