//! Calls, each analysed in its own context, on the blocks of its function at its depth of recursion.

use super::{Pending, SELECTOR};
use crate::check::Complaint;
use crate::code::{Call, Callee, Code, Frame, Locals, Operand, Pc, Site};
use crate::machine::{Activation, Machine, State};
use crate::marks;
use crate::memory::kind::Kind;
use crate::memory::layout::{Layout, Smash};
use crate::memory::{Location, Owner, Source};
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::{Term, Written};
use airbound_domains::{Int, Value};
use airbound_program::{Block, CheckKind, Description, FunctionId, ObjectId, Policy, Type, TypeId};
use std::hash::BuildHasher;
use std::rc::Rc;

#[derive(Clone)]
pub enum Argument {
    Scalar(Term, Kind),
    /// Where its bytes are, and how many.
    Aggregate(Location, u64),
}

/// The most elements' bytes that a variable-length array is laid out for.
const VARIABLE_ARRAY_BYTES: u64 = 1 << 56;

impl<'p> Machine<'p> {
    /// Evaluates operands whose order C leaves open.
    pub(super) fn arguments(&mut self, operands: &[&Operand]) -> Option<Vec<Argument>> {
        match operands {
            [] => Some(Vec::new()),
            [Operand::Scalar(value)] => Some(vec![Argument::Scalar(self.eval(value)?, value.kind)]),
            [Operand::Aggregate(path)] => Some(vec![Argument::Aggregate(self.aggregate(path)?, path.bytes)]),
            _ => {
                let (first, second) = operands.split_at(operands.len() / 2);
                let (mut all, rest) = self.in_any_order(|this| this.arguments(first), |this| this.arguments(second))?;
                all.extend(rest);
                Some(all)
            }
        }
    }

    pub(super) fn call(&mut self, call: &Call, site: Site) -> Option<()> {
        let operands: smallvec::SmallVec<[&Operand; 8]> = call.arguments.iter().map(|argument| &argument.0).collect();
        let pointer = match &call.callee {
            Callee::Direct(function) => {
                let arguments = self.arguments(&operands)?;
                return self.call_function(*function, call, &arguments, site);
            }
            Callee::Pointer(pointer) => pointer,
        };
        let (pointer, arguments) = self.in_any_order(|this| this.eval(pointer), |this| this.arguments(&operands))?;
        self.solver.site = site;
        let (callees, before) = (self.callees(&pointer, call, site)?, self.suspend());
        let results: Vec<State> = callees
            .into_iter()
            .filter_map(|function| {
                self.resume(before.clone());
                self.solver
                    .assume(&pointer, &Value::address(self.function_blocks[function.index()], Int::constant(0)))
                    .then_some(())?;
                self.call_function(function, call, &arguments, site)?;
                Some(self.suspend())
            })
            .collect();
        self.resume_all(results)
    }

    /// Checks that the pointer is to a function of the type that the call has.
    fn callees(&mut self, pointer: &Term, call: &Call, site: Site) -> Option<Vec<FunctionId>> {
        let range = self.solver.range(pointer).into_owned();
        let callee = |block: BlockId| match self.memory.block(block).owner {
            Owner::Function(function) if self.call_matches(function, call, true) => Some(function),
            _ => None,
        };
        let callees: Vec<FunctionId> =
            range.targets().filter(|target| target.1.contains(0)).filter_map(|target| callee(target.0)).collect();
        let good = range.map_offsets(|block, offsets| callee(block).and(offsets.clamp(0, 0)));
        let bad = range
            .map_offsets(|block, offsets| if callee(block).is_some() { offsets.without(0) } else { Some(offsets) });
        let limit = || "but must be a function of the type that it is called with".to_owned();
        self.require(
            pointer,
            &good,
            &[bad],
            Policy::Stop,
            &Complaint { site, kind: CheckKind::InvalidPointer, operands: &[("pointer", pointer)], limit: &limit },
        )?;
        Some(callees)
    }

    /// Whether the callee takes and gives what the call does. A direct call may differ in signedness, and may ignore
    /// a result: old code calls functions that it never declared.
    fn call_matches(&self, function: FunctionId, call: &Call, strict: bool) -> bool {
        let (types, callee) = (&self.program.types, self.program.function(function));
        let (Some(defined), Some(seen)) = (types.signature(callee.ty), types.signature(call.signature)) else {
            return false;
        };
        let alike = |a: TypeId, b: TypeId| match (self.kind_of(a), self.kind_of(b)) {
            (Some(Kind::Int(a)), Some(Kind::Int(b))) if !strict => a.bits == b.bits,
            (None, None) => types.size(a) == types.size(b),
            (a, b) => a == b,
        };
        let promoted = |ty: TypeId, given: TypeId| match (self.kind_of(ty), self.kind_of(given)) {
            (Some(Kind::Float(..)), Some(Kind::Float(..))) => true,
            (Some(Kind::Int(_) | Kind::Bool), Some(Kind::Int(width))) => {
                width.bits == self.program.target.int_bits && types.size(ty) <= types.size(given)
            }
            _ => false,
        };
        let declared: Vec<TypeId> = defined
            .parameters
            .clone()
            .unwrap_or_else(|| callee.parameters.iter().map(|&object| self.program.object(object).ty).collect());
        let unchecked = defined.parameters.is_none() && callee.body.is_none();
        let count_fits =
            call.arguments.len() == declared.len() || (defined.variadic && call.arguments.len() > declared.len());
        let each_fits = declared
            .iter()
            .zip(&call.arguments)
            .all(|(&ty, argument)| alike(ty, argument.1) || (defined.parameters.is_none() && promoted(ty, argument.1)));
        (unchecked || (count_fits && each_fits))
            && (alike(defined.result, seen.result) || (!strict && call.result.is_none()))
    }

    fn call_function(&mut self, function: FunctionId, call: &Call, arguments: &[Argument], site: Site) -> Option<()> {
        self.solver.site = site;
        let (callee, result) = (self.program.function(function), call.result.map(|slot| self.frame.block(slot)));
        if let Some(description) = callee.description {
            let range = if let Description::Returns(range) = description { Some(range) } else { None };
            return self.return_unknown(result, range);
        }
        let Some(body) = &callee.body else { return self.call_library(function, call, arguments, result, site) };
        if callee.ty != call.signature && !self.call_matches(function, call, false)
            || call.arguments.len() < callee.parameters.len()
        {
            let limit =
                || format!("`{}` is defined with other parameters or another result than this call has", callee.name);
            return self.fail(
                &Complaint { site, kind: CheckKind::InvalidPointer, operands: &[], limit: &limit },
                true,
                true,
            );
        }
        let (code, frame) = self.activation_of(function, body);
        for (block, argument) in (frame.first_block..).zip(arguments).take(code.locals.parameters) {
            self.bind(block, argument, site)?;
        }
        let is_variadic = self.program.types.signature(callee.ty).is_some_and(|signature| signature.variadic);
        let variable_arguments =
            if is_variadic { Some(self.pass_variable_arguments(function, call, arguments, site)?) } else { None };
        let context = rustc_hash::FxBuildHasher.hash_one((self.context(), site));
        self.invoke_or_replay(&code, Activation { function, call: Some(site), frame, context, variable_arguments })?;
        let returned = frame.first_block + code.locals.result();
        if let Some(result) = result {
            self.solver.site = site;
            self.move_block(returned, result)?;
        }
        self.clear(returned);
        Some(())
    }

    fn move_block(&mut self, from: BlockId, to: BlockId) -> Option<()> {
        let (source, target) = (self.memory.block(from), self.memory.block(to));
        if Rc::ptr_eq(&source.layout, &target.layout) && source.layout.cells == 1 {
            let (term, cell) = (self.stored(source.first_cell).clone(), target.first_cell);
            self.put(cell, term);
            return Some(());
        }
        self.transfer(
            &Location::at(to, 0),
            &Source::Memory(Location::at(from, 0)),
            Int::constant(source.bytes().min(target.bytes())),
        )
    }

    /// Gives a parameter its value. An old-style definition converts what was promoted back.
    fn bind(&mut self, block: BlockId, argument: &Argument, site: Site) -> Option<()> {
        match argument {
            Argument::Scalar(term, kind) => {
                let cell = self.memory.block(block).first_cell;
                let wanted = self.memory.cell(cell).kind;
                let term = if wanted == *kind {
                    term.clone()
                } else {
                    self.convert(term, *kind, wanted, Policy::Allow, site)?
                };
                self.put(cell, term);
                Some(())
            }
            Argument::Aggregate(from, bytes) => {
                self.transfer(&Location::at(block, 0), &Source::Memory(from.clone()), Int::constant((*bytes).into()))
            }
        }
    }

    /// Gives the result of a call that has no body to analyse.
    pub fn return_unknown(
        &mut self,
        result: Option<BlockId>,
        range: Option<airbound_program::NumberRange>,
    ) -> Option<()> {
        for cell in result.into_iter().flat_map(|block| self.memory.block(block).cells()).collect::<Vec<_>>() {
            let kind = self.memory.cell(cell).kind;
            let term = range.map_or((kind.any(), marks::UNBOUNDED), |range| (kind.range(range), marks::INPUT));
            let is_named = matches!(self.memory.block(self.memory.cell(cell).block).owner, Owner::Static(_));
            let term = self.solver.unknown(term.0, if is_named { marks::of_cell(term.1, cell) } else { term.1 });
            self.put(cell, term);
        }
        Some(())
    }

    /// Runs the entry function, with any arguments.
    pub fn call_entry(&mut self, function: FunctionId, body: &'p Block) -> Option<()> {
        let (code, frame) = self.activation_of(function, body);
        (frame.first_block..)
            .take(code.locals.parameters)
            .try_for_each(|block| self.return_unknown(Some(block), None))?;
        self.invoke(&code, Activation { function, call: None, frame, context: 0, variable_arguments: None })
    }

    /// Runs a body whose parameters are set. Afterwards only its result is left of its blocks.
    pub(super) fn run_body(&mut self, code: &Code, activation: Activation) -> Option<()> {
        let (caller, frame, function, variable_arguments) =
            (self.frame, activation.frame, activation.function, activation.variable_arguments);
        if self.reporting {
            self.record.note_function(function, !code.partitions.is_empty());
        }
        self.stack.push(activation);
        self.frame = frame;
        self.compiled[function.index()].depth += 1;
        let (mut pending, exit) = (Pending::default(), code.instructions.len() as Pc - 1);
        pending.add(0, self.suspend());
        self.run(code, &mut pending, None, exit);
        let returned = self.resume_all(pending.take(exit));
        self.compiled[function.index()].depth -= 1;
        self.frame = caller;
        self.stack.pop();
        returned?;
        self.end_activation(code, frame, variable_arguments);
        Some(())
    }

    pub(super) fn end_activation(&mut self, code: &Code, frame: Frame, variable_arguments: Option<BlockId>) {
        let blocks = (0..code.locals.result()).chain([code.locals.selector()]).map(|index| frame.first_block + index);
        blocks.chain(variable_arguments).for_each(|block| self.end_life(block));
    }

    /// Compiles a function ahead of its first call.
    pub(super) fn prepare(&mut self, function: FunctionId) {
        self.program.function(function).body.iter().for_each(|body| _ = self.activation_of(function, body));
    }

    /// The function's code, and the blocks of its next activation.
    fn activation_of(&mut self, function: FunctionId, body: &'p Block) -> (Rc<Code>, Frame) {
        let compiled = &self.compiled[function.index()];
        let depth = compiled.depth;
        if let (Some(code), Some(frame)) = (&compiled.code, compiled.frames.get(depth as usize)) {
            return (Rc::clone(code), *frame);
        }
        let definition = self.program.function(function);
        let mut objects: Vec<ObjectId> = definition.parameters.iter().chain(&body.locals).copied().collect();
        body.walk(&mut |statement| statement.each_block(&mut |block| objects.extend(&block.locals)));
        let frame = self.allocate_frame(function, depth, &objects);
        let code = self.compiled[function.index()].code.clone();
        let code = code.unwrap_or_else(|| {
            Rc::new(self.compile(function, body, Locals { objects, parameters: definition.parameters.len() }, frame))
        });
        let compiled = &mut self.compiled[function.index()];
        compiled.frames.push(frame);
        compiled.code = Some(Rc::clone(&code));
        (code, frame)
    }

    fn allocate_frame(&mut self, function: FunctionId, depth: u32, objects: &[ObjectId]) -> Frame {
        let frame =
            Frame { first_block: self.memory.blocks.len() as BlockId, first_cell: self.memory.cells.len() as u32 };
        let owner = |object: Option<ObjectId>| Owner::Automatic { object, function, depth };
        let mut variable_arrays = Vec::new();
        for &id in objects {
            let (object, smash) = (self.program.object(id), self.smash_of(Some(id)));
            let layout = match self.program.types[object.ty] {
                Type::Array { element, length: None } => {
                    variable_arrays.push(self.memory.blocks.len());
                    let length = VARIABLE_ARRAY_BYTES / self.program.types.size(element).max(1);
                    Layout::array(self.memory.layouts.of(self.program, element, smash), length, Smash::AboveElements(0))
                }
                _ => self.memory.layouts.of(self.program, object.ty, smash),
            };
            self.record.note_layout(id, &layout);
            let block = self.memory.allocate(owner(Some(id)), layout, false, object.volatile);
            self.memory.blocks[block as usize].constant = object.constant;
        }
        let result = self.program.types.signature(self.program.function(function).ty).map(|signature| signature.result);
        let result = result.map_or_else(
            || Layout::of_parts(Vec::new(), 0),
            |ty| self.memory.layouts.of(self.program, ty, self.smash_of(None)),
        );
        self.memory.allocate(owner(None), result, false, false);
        self.memory.allocate(owner(None), Layout::cell(SELECTOR), false, false);
        for array in variable_arrays {
            let size = self.memory.allocate(
                owner(None),
                Layout::cell(Kind::Int(airbound_domains::Width::unsigned(64))),
                false,
                false,
            );
            self.memory.blocks[array].size_cell = Some(self.memory.block(size).first_cell);
        }
        frame
    }

    /// A value of the range, or none where the range is that of memory that was never written.
    pub(super) fn term_of(&mut self, value: &Value, written: Written, mark: u32) -> Term {
        if value.is_empty() { self.memory.blank.clone() } else { self.solver.unwritten(value.clone(), written, mark) }
    }
}
