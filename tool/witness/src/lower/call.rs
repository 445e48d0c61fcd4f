//! Functions and calls. Arguments and results pass through places of their own, which no activation owns, so that a
//! recursive call can put the caller's locals aside in between.

use super::place::Spot;
use super::storage::Pointee;
use super::{Body, Lowering};
use crate::code::{Area, Code, Home, Op, Origin, Policies, Routine, Slot, ZERO};
use crate::number::{Class, Ty, UNEQUAL};
use crate::run::library::{Request, Service};
use airbound_program::library::{self, Class as Model};
use airbound_program::{
    Call, Callee, CheckKind, Description, Expr, FunctionId, NumberRange, ObjectId, Operand, Operator, Place, Position,
    Scalar, StmtKind, Type, TypeId,
};

/// Each variable argument starts at a multiple of this many bytes.
const ARGUMENT_BYTES: u64 = 16;

#[derive(Clone, Copy)]
pub enum Passage {
    Slot(Slot, Ty),
    /// An extent, and its size.
    Bytes(u32, u64),
}

#[derive(Clone)]
pub struct Interface {
    pub routine: u32,
    pub parameters: Vec<Passage>,
    result: Passage,
    /// Whether the result was given.
    given: Slot,
    /// Points to the variable arguments.
    rest: Slot,
}

impl Lowering<'_> {
    fn passage(&mut self, ty: TypeId) -> Passage {
        let size = self.program.types.size(ty);
        match self.ty(ty) {
            Some(ty) => Passage::Slot(self.slot(), ty),
            None => Passage::Bytes(self.reserve(size, false), size),
        }
    }

    pub(super) fn interface(&mut self, id: FunctionId) -> Interface {
        if let Some(known) = self.interfaces.get(&id) {
            return known.clone();
        }
        let (program, function) = (self.program, self.program.function(id));
        let signature = program.types.signature(function.ty);
        let interface = Interface {
            routine: self.image.routines.len() as u32,
            parameters: function.parameters.iter().map(|&object| self.passage(program.object(object).ty)).collect(),
            result: self.passage(signature.map_or(function.ty, |signature| signature.result)),
            given: self.slot(),
            rest: if signature.is_some_and(|signature| signature.variadic) { self.slot() } else { ZERO },
        };
        self.flags.insert(interface.given);
        self.image.routines.push(Routine { function: Some(id), ..Routine::default() });
        self.interfaces.insert(id, interface.clone());
        interface
    }

    pub(super) fn function(&mut self, routine: usize, id: FunctionId) {
        let (function, interface) = (self.program.function(id), self.interface(id));
        let Some(body) = &function.body else { return };
        let mut locals: Vec<ObjectId> = function.parameters.iter().chain(&body.locals).copied().collect();
        body.walk(&mut |statement| statement.each_block(&mut |block| locals.extend(&block.locals)));
        let (slots, bytes, ops) = (self.image.slots.len() as u32, self.image.memory_bytes, self.image.ops.len() as u32);
        let handle =
            |home| if let Home::Memory { handle, .. } | Home::Allocated(handle) = home { handle } else { ZERO };
        let handles =
            locals.iter().map(|&object| handle(self.settle(object, false))).filter(|&slot| slot != ZERO).collect();
        let rest = if interface.rest == ZERO { ZERO } else { self.slot() };
        let (slots, bytes) = (slots..self.image.slots.len() as u32, bytes..self.image.memory_bytes);
        self.body = Body { function: Some(id), exit: self.label(), rest, ..Body::default() };
        self.find_labels(body, &mut Vec::new());
        let at = function.at;
        self.begin_unit();
        self.copy(rest, interface.rest, at);
        for (&object, &passage) in function.parameters.iter().zip(&interface.parameters) {
            self.begin_unit();
            self.receive(object, passage, at);
        }
        self.block(body, at);
        self.bind(self.body.exit);
        function.parameters.iter().for_each(|&object| self.release(object, at));
        self.begin_unit();
        if rest != ZERO {
            self.emit(Op { to: rest, a: rest, ..Op::new(Code::Release) }, at);
        }
        self.begin_unit();
        self.emit(Op::new(Code::Return), at);
        let ops = ops..self.image.ops.len() as u32;
        self.image.routines[routine] = Routine { function: Some(id), ops, slots, bytes, handles };
    }

    /// Stores what was passed into a whole local.
    fn receive(&mut self, object: ObjectId, passage: Passage, at: Position) {
        let spot = self.whole(object, at);
        match (passage, self.ty(self.program.object(object).ty)) {
            (Passage::Slot(slot, from), Some(ty)) => {
                let value = self.convert(slot, [from, ty], Policies::ALLOW, ZERO, at);
                self.store(spot, ty, value, at);
            }
            (Passage::Bytes(extent, size), None) => {
                let from = Spot::Bytes(self.inside(extent, 0, None, size));
                self.transfer(spot, from, size.min(self.size_of(object)), at);
            }
            _ => _ = self.give_up(at),
        }
    }

    fn send(&mut self, operand: &Operand, passage: Passage, at: Position) {
        match (operand, passage, self.ty(operand.ty())) {
            (Operand::Scalar(expr), Passage::Slot(slot, ty), Some(from)) => {
                let value = self.value_into(expr, if from == ty { slot } else { ZERO });
                let value = self.convert(value, [from, ty], Policies::ALLOW, slot, at);
                self.copy(slot, value, at);
            }
            (Operand::Aggregate(place), Passage::Bytes(extent, size), _) => {
                let (from, to) = (self.locate(place, false), Spot::Bytes(self.inside(extent, 0, None, size)));
                self.transfer(to, from, size.min(self.program.types.size(place.ty)), at);
            }
            _ => _ = self.give_up(at),
        }
    }

    pub(super) fn give_result(&mut self, value: &Operand, at: Position) {
        let Some(interface) = self.body.function.map(|function| self.interface(function)) else { return };
        self.send(value, interface.result, at);
        let one = self.constant(1);
        self.copy(interface.given, one, at);
    }

    pub(super) fn call(&mut self, call: &Call, at: Position) {
        let pointer = match &call.callee {
            Callee::Direct(function) => return self.call_function(*function, call, at),
            Callee::Pointer(pointer) => pointer,
        };
        let (held, after) = (self.slot(), self.label());
        self.value_into(pointer, held);
        for function in self.survey.pointed_functions.clone() {
            if self.fits(function, call, true) {
                let (address, next) = (self.static_pointer(Pointee::Function(function)), self.label());
                let address = self.constant(address);
                self.begin_unit();
                self.jump_if(self.pointer_ty(), (held, UNEQUAL, address), next, at);
                self.call_function(function, call, at);
                self.jump(after, at);
                self.bind(next);
            }
        }
        self.begin_unit();
        self.fail(CheckKind::InvalidPointer, false, at);
        self.bind(after);
    }

    /// Whether the function takes and gives what the call does. A direct call may differ in signs, and drop a result.
    fn fits(&self, id: FunctionId, call: &Call, strict: bool) -> bool {
        let (types, function) = (&self.program.types, self.program.function(id));
        let (Some(own), Some(seen)) = (types.signature(function.ty), types.signature(call.signature)) else {
            return false;
        };
        let is_bool = |ty| types.scalar(ty).is_some_and(super::expression::is_bool);
        let alike = |a: TypeId, b: TypeId| match (self.ty(a), self.ty(b)) {
            _ if is_bool(a) != is_bool(b) || types.size(a) != types.size(b) => false,
            (Some(a), Some(b)) => a == b || (!strict && a.is_integer() && b.is_integer()),
            (a, b) => a == b,
        };
        let promoted = |ty: TypeId, given: TypeId| match (self.ty(ty), self.ty(given)) {
            (Some(a), Some(b)) if a.is_float() => b.is_float(),
            (Some(a), Some(b)) => {
                a.is_integer() && b.is_integer() && a.bits <= b.bits && b.bits == self.program.target.int_bits
            }
            _ => false,
        };
        let defined = || function.parameters.iter().map(|&object| self.program.object(object).ty).collect();
        let (taken, old_style): (Vec<TypeId>, _) =
            (own.parameters.clone().unwrap_or_else(defined), own.parameters.is_none());
        let each = taken
            .iter()
            .zip(&call.arguments)
            .all(|(&ty, given)| alike(ty, given.ty()) || (old_style && promoted(ty, given.ty())));
        let count = call.arguments.len() == taken.len() || (own.variadic && call.arguments.len() > taken.len());
        ((count && each) || (old_style && function.body.is_none()))
            && (alike(own.result, seen.result) || (!strict && call.result.is_none()))
    }

    fn call_function(&mut self, id: FunctionId, call: &Call, at: Position) {
        let function = self.program.function(id);
        self.begin_unit();
        if let Some(description) = function.description {
            self.evaluate_all(call);
            let range = if let Description::Returns(range) = description { Some(range) } else { None };
            return self.any_result(id, call, range, at);
        }
        let Some(body) = &function.body else { return self.call_library(id, call, at) };
        if (function.ty != call.signature && !self.fits(id, call, false))
            || call.arguments.len() < function.parameters.len()
        {
            return self.fail(CheckKind::InvalidPointer, false, at);
        }
        let interface = self.interface(id);
        for (argument, &passage) in call.arguments.iter().zip(&interface.parameters) {
            self.begin_unit();
            self.send(argument, passage, at);
        }
        self.begin_unit();
        if interface.rest != ZERO {
            self.send_rest(&call.arguments[interface.parameters.len()..], interface.rest, at);
        }
        self.begin_unit();
        self.emit(Op { c: interface.routine, ..Op::new(Code::Call) }, at);
        let Some(result) = call.result else { return };
        self.begin_unit();
        self.receive(result, interface.result, at);
        if !matches!(body.statements.last().map(|last| &last.kind), Some(StmtKind::Return(Some(_)))) {
            self.forget_unless_given(result, interface.given, at);
        }
    }

    /// A function that may end with no `return` leaves its result unwritten.
    fn forget_unless_given(&mut self, result: ObjectId, given: Slot, at: Position) {
        let after = self.label();
        self.checked_flags.insert(given);
        self.jump_if(Ty::LONG, (given, UNEQUAL, ZERO), after, at);
        self.wipe(Code::Forget, result, at);
        self.bind(after);
        self.copy(given, ZERO, at);
    }

    fn send_rest(&mut self, arguments: &[Operand], rest: Slot, at: Position) {
        let room = |argument: &Operand| self.program.types.size(argument.ty()).next_multiple_of(ARGUMENT_BYTES);
        let rooms: Vec<u64> = arguments.iter().map(room).collect();
        let (size, mut offset) = (self.constant(rooms.iter().sum::<u64>().max(1)), 0);
        self.emit(Op { to: rest, a: size, ..Op::new(Code::Allocate) }, at);
        for (argument, room) in arguments.iter().zip(rooms) {
            let (distance, size) = (self.constant(offset), self.program.types.size(argument.ty()));
            let spot = Spot::Bytes(self.behind(rest, distance, size, true, at));
            match argument {
                Operand::Scalar(expr) => {
                    let value = self.value(expr);
                    self.store(spot, self.ty(expr.ty).unwrap_or(Ty::BYTE), value, at);
                }
                Operand::Aggregate(place) => {
                    let from = self.locate(place, false);
                    self.transfer(spot, from, size, at);
                }
            }
            offset += room;
        }
    }

    /// A `va_list` holds, in its first bytes, a pointer to the next argument.
    pub(super) fn cursor(&mut self, list: &Expr, at: Position) -> Spot {
        let list = self.value(list);
        Spot::Bytes(self.behind(list, ZERO, self.pointer_ty().bytes() as u64, true, at))
    }

    pub(super) fn next_argument(&mut self, list: &Expr, into: &Place, at: Position) {
        // The analyzer doubts the type of the argument here, and the interpreter does not keep it.
        if self.image.targets_at.get(&at).is_some_and(|all| all.iter().any(|own| own.0 == CheckKind::InvalidPointer)) {
            self.give_up(at);
        }
        let (cursor, size) = (self.cursor(list, at), self.program.types.size(into.ty));
        let pointer = self.load(cursor, self.pointer_ty(), ZERO, at);
        let (from, to) = (Spot::Bytes(self.behind(pointer, ZERO, size, false, at)), self.locate(into, true));
        match self.ty(into.ty) {
            Some(ty) => {
                let value = self.load(from, ty, ZERO, at);
                self.store(to, ty, value, at);
            }
            None => self.transfer(to, from, size, at),
        }
        let step = self.constant(size.next_multiple_of(ARGUMENT_BYTES));
        let next = self.moved(pointer, step, at);
        self.store(cursor, self.pointer_ty(), next, at);
    }

    /// Evaluates the arguments, and gives those that are scalars.
    fn evaluate_all(&mut self, call: &Call) -> Vec<(Slot, Ty)> {
        let evaluate = |argument: &Operand| match argument {
            Operand::Scalar(expr) => Some((self.value(expr), self.ty(expr.ty)?)),
            Operand::Aggregate(place) => {
                self.locate(place, false);
                None
            }
        };
        call.arguments.iter().filter_map(evaluate).collect()
    }

    fn any_result(&mut self, function: FunctionId, call: &Call, range: Option<NumberRange>, at: Position) {
        let Some(result) = call.result else { return };
        let name = format!("{}()", self.program.function(function).name);
        self.fill_with_inputs(result, &name, range, at, |_| Origin::Result(function));
    }

    fn call_library(&mut self, id: FunctionId, call: &Call, at: Position) {
        let name = library::plain_name(&self.program.function(id).name);
        match (name, &call.arguments[..]) {
            ("__airbound_assert" | "assert" | "__airbound_assume", [Operand::Scalar(condition), ..]) => {
                let holds = self.label();
                self.asserting = self.assertion_at(at);
                self.branch(condition, true, holds);
                self.asserting = None;
                match name {
                    "__airbound_assume" => _ = self.emit(Op::new(Code::Drop), at),
                    _ => self.fail(CheckKind::Assertion, false, at),
                }
                return self.bind(holds);
            }
            ("__airbound_wait_for_clock", _) => return self.tick(at),
            ("__airbound_read_inputs", _) => return self.read_inputs(),
            _ => {}
        }
        let arguments = self.evaluate_all(call);
        let result = match (name, &arguments[..], library::classify(name)) {
            ("__airbound_show" | "srand", ..) => return,
            ("rand", ..) => {
                let most = Ty::signed(self.program.target.int_bits.min(32)).max();
                return self.any_result(id, call, Some(NumberRange::Int(0, most)), at);
            }
            ("__airbound_int" | "__airbound_float" | "__airbound_double", &[(a, ty), (b, other)], _)
                if ty == other && ty.is_float() != (name == "__airbound_int") =>
            {
                let c = self.source(self.name_of_directive(name, at), at, ty, Origin::Directive, false);
                (self.compute(Op { ty, a, b, c, ..Op::new(Code::Input) }, ZERO, at, Policies::ALLOW), ty)
            }
            (.., Some(Model::Assertion)) => return self.fail(CheckKind::Assertion, false, at),
            (.., Some(Model::Stops)) => {
                self.emit(Op::new(Code::Exit), at);
                return;
            }
            ("div" | "ldiv" | "lldiv", &[(a, ty), (b, _)], _) => return self.divide(call, ty, [a, b], at),
            (.., class) => match self.request(name, call, arguments, class, at) {
                Some(result) => result,
                None => {
                    self.give_up(at);
                    return;
                }
            },
        };
        call.result.into_iter().for_each(|object| self.receive(object, Passage::Slot(result.0, result.1), at));
    }

    fn call_policies(&self, call: &Call, at: Position) -> Policies {
        let first = call.arguments.first().and_then(|first| self.program.types.scalar(first.ty()));
        self.policies(Operator::Call, first.unwrap_or(Scalar::Pointer), at)
    }

    fn divide(&mut self, call: &Call, ty: Ty, [a, b]: [Slot; 2], at: Position) {
        for (code, bit) in [(Code::Divide, 0), (Code::Remainder, ty.bits.into())] {
            let value = self.compute(Op { ty, a, b, ..Op::new(code) }, ZERO, at, self.call_policies(call, at));
            if let Some(result) = call.result.filter(|&result| self.size_of(result) == 2 * ty.bytes() as u64) {
                let spot = self.part(result, bit, None, ty.bytes() as u64, at);
                self.store(spot, ty, value, at);
            }
        }
    }

    fn request(
        &mut self,
        name: &str,
        call: &Call,
        arguments: Vec<(Slot, Ty)>,
        class: Option<Model>,
        at: Position,
    ) -> Option<(Slot, Ty)> {
        let (types, target) = (&self.program.types, &self.program.target);
        let service = Service::named(name)?;
        let declared = types.signature(call.signature).and_then(|signature| self.ty(signature.result));
        let pointee = call.arguments.last().and_then(|last| match types[last.ty()] {
            Type::Pointer(pointee) => self.ty(pointee),
            _ => None,
        });
        let (ty, a) = (declared.unwrap_or(Ty::LONG), arguments.first().map_or(ZERO, |first| first.0));
        let touches = arguments.iter().any(|argument| argument.1.class == Class::Pointer);
        let (c, policies) = (self.image.requests.len() as u32, self.call_policies(call, at));
        self.image.requests.push(Request { service, arguments, pointee, int_bits: target.int_bits });
        let to = self.scratch();
        let site = self.emit(Op { ty, to, a, c, ..Op::new(Code::Library) }, at);
        site.policies = policies;
        site.reads = if touches { Area::Exposed } else { Area::Nothing };
        site.writes = if class == Some(Model::Writes) { Area::Exposed } else { Area::Nothing };
        Some((to, ty))
    }
}
