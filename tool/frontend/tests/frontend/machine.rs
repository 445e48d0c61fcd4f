//! Runs a lowered program, so that tests can state in C what it must compute. It is no judge of run-time errors:
//! it wraps as a machine does, and stops only at a failed assertion, a refusal or an index out of its array.

use airbound_program::*;
use std::collections::HashMap;

type Outcome<T> = Result<T, String>;

#[derive(Clone, Debug)]
enum Datum {
    Int(i128),
    Float(f64),
    Bytes(Vec<u8>),
}

impl Datum {
    fn int(&self) -> i128 {
        if let Self::Int(value) = self { *value } else { panic!("{self:?} is no integer") }
    }

    fn is_true(&self) -> bool {
        if let Self::Float(value) = self { *value != 0.0 } else { self.int() != 0 }
    }
}

enum Flow {
    Next,
    Break,
    Continue,
    Goto(LabelId),
    Return(Option<Datum>),
}

/// An address in bits, with the type and the bit-field width of what is there.
type Cell = (u64, TypeId, Option<u8>);

/// Functions have the addresses below this.
const FIRST_ADDRESS: usize = 4096;

struct Machine<'a> {
    program: &'a Program,
    memory: Vec<u8>,
    addresses: HashMap<ObjectId, u64>,
    /// The arguments past the `...` of every call so far; a `va_list` holds an index into it.
    extras: Vec<Datum>,
    first_extra: usize,
    backwards: bool,
}

/// The result of `main`. Unsequenced operands run from the last to the first if `backwards`.
pub fn run(program: &Program, backwards: bool) -> Outcome<i128> {
    let (memory, addresses) = (vec![0; FIRST_ADDRESS], HashMap::new());
    let mut machine = Machine { program, memory, addresses, extras: Vec::new(), first_extra: 0, backwards };
    let statics = || program.object_ids().filter(|&id| !matches!(program.object(id).storage, Storage::Automatic(_)));
    statics().for_each(|id| machine.create(id, program.types.size(program.object(id).ty), 0));
    for id in statics() {
        program.object(id).initializer.iter().try_for_each(|initializer| machine.initialize(id, initializer))?;
    }
    let main = program.functions.iter().find(|function| function.name == "main").ok_or("no main")?;
    Ok(machine.enter(main, Vec::new())?.map_or(0, |result| result.int()))
}

fn holds(statement: &Stmt, label: LabelId) -> bool {
    let mut found = matches!(statement.kind, StmtKind::Label(own, _) if own == label);
    statement.each_block(&mut |block| found |= block.statements.iter().any(|inner| holds(inner, label)));
    found
}

fn wrap(value: i128, bits: u8, signed: bool) -> i128 {
    let low = if signed { -(1 << (bits - 1)) } else { 0 };
    value.wrapping_sub(low).rem_euclid(1 << bits) + low
}

impl Machine<'_> {
    fn create(&mut self, id: ObjectId, bytes: u64, fill: u8) {
        let start = self.memory.len().next_multiple_of(16);
        self.memory.resize(start + bytes as usize + 1, fill);
        self.addresses.insert(id, start as u64);
    }

    fn whole(&self, id: ObjectId) -> Cell {
        (self.addresses[&id] * 8, self.program.object(id).ty, None)
    }

    /// The byte and the mask of each bit of a scalar, from the least significant on.
    fn bits(&self, (start, ty, width): Cell) -> impl Iterator<Item = (usize, u8)> + use<> {
        let (count, big) =
            (width.map_or(self.program.types.size(ty).min(8) * 8, u64::from), self.program.target.big_endian);
        let places = (0..count).map(move |bit| if big { start + count - 1 - bit } else { start + bit });
        places.map(move |at| (at as usize / 8, if big { 0x80 >> (at % 8) } else { 1 << (at % 8) }))
    }

    fn read(&self, cell @ (start, ty, width): Cell) -> Datum {
        let raw = || {
            self.bits(cell).zip(0..).map(|((at, mask), bit)| u64::from(self.memory[at] & mask != 0) << bit).sum::<u64>()
        };
        match self.program.types.scalar(ty) {
            Some(Scalar::Int(int)) => Datum::Int(wrap(raw().into(), width.unwrap_or(int.bits), int.signed)),
            Some(Scalar::Pointer) => Datum::Int(raw().into()),
            Some(Scalar::Float(FloatType::Single)) => Datum::Float(f32::from_bits(raw() as u32).into()),
            Some(Scalar::Float(_)) => Datum::Float(f64::from_bits(raw())),
            None => Datum::Bytes(self.memory[start as usize / 8..][..self.program.types.size(ty) as usize].to_vec()),
        }
    }

    fn write(&mut self, cell @ (start, ty, _): Cell, datum: Datum) {
        let raw = match datum {
            Datum::Bytes(bytes) => return self.memory[start as usize / 8..][..bytes.len()].copy_from_slice(&bytes),
            Datum::Float(value) if self.program.types.size(ty) == 4 => (value as f32).to_bits().into(),
            Datum::Float(value) => value.to_bits(),
            Datum::Int(value) => value as u64,
        };
        for ((at, mask), bit) in self.bits(cell).zip(0..) {
            self.memory[at] = if raw >> bit & 1 == 1 { self.memory[at] | mask } else { self.memory[at] & !mask };
        }
    }

    fn cell(&self, place: &Place, accessed: bool) -> Outcome<Cell> {
        let (types, mut width) = (&self.program.types, None);
        let mut bit = match &place.base {
            Base::Object(id) => i128::from(self.addresses[id] * 8),
            Base::Deref(pointer, _) => self.value(pointer)?.int() * 8,
        };
        for step in &place.steps {
            match step {
                Step::Field { record, field } => {
                    let field = &types.record(*record).unwrap().fields[*field as usize];
                    (bit, width) = (bit + i128::from(field.bit_offset), field.bit_width);
                }
                Step::Index { array, index, at } => {
                    let (index, &Type::Array { element, length }) = (self.value(index)?.int(), &types[*array]) else {
                        panic!()
                    };
                    if index < 0 || length.is_some_and(|length| index + i128::from(accessed) > length.into()) {
                        return Err(format!("{}: out of bounds", self.program.place_name(*at)));
                    }
                    bit += index * i128::from(types.size(element) * 8);
                }
            }
        }
        Ok((bit as u64, place.ty, width))
    }

    fn value(&self, expr: &Expr) -> Outcome<Datum> {
        let truth = |holds: bool| Datum::Int(holds.into());
        let raw = match &expr.kind {
            ExprKind::Int(value) => Datum::Int(*value),
            ExprKind::Float(value) | ExprKind::WideFloat(value, _) => Datum::Float(*value),
            ExprKind::Load(place) => self.read(self.cell(place, true)?),
            ExprKind::Address(place) => Datum::Int((self.cell(place, false)?.0 / 8).into()),
            ExprKind::Function(id) => Datum::Int(i128::from(id.0) + 1),
            ExprKind::Unary(op, operand) => match (op, self.value(operand)?) {
                (UnaryOp::Not, operand) => truth(!operand.is_true()),
                (_, Datum::Float(operand)) => Datum::Float(-operand),
                (UnaryOp::Negate, operand) => Datum::Int(-operand.int()),
                (UnaryOp::Complement, operand) => Datum::Int(!operand.int()),
            },
            ExprKind::Binary(op, left, right) => arithmetic(*op, self.value(left)?, self.value(right)?),
            ExprKind::Compare(op, left, right) => truth(match (self.value(left)?, self.value(right)?) {
                (Datum::Float(left), Datum::Float(right)) => compare(*op, left, right),
                (left, right) => compare(*op, left.int(), right.int()),
            }),
            ExprKind::And(left, right) => truth(self.value(left)?.is_true() && self.value(right)?.is_true()),
            ExprKind::Or(left, right) => truth(self.value(left)?.is_true() || self.value(right)?.is_true()),
            ExprKind::Conditional(test, yes, no) => self.value(if self.value(test)?.is_true() { yes } else { no })?,
            ExprKind::Convert(operand) => self.value(operand)?,
            ExprKind::Offset { pointer, index, stride } => {
                Datum::Int(self.value(pointer)?.int() + self.value(index)?.int() * i128::from(*stride))
            }
            ExprKind::Difference { left, right, stride } => {
                Datum::Int((self.value(left)?.int() - self.value(right)?.int()) / i128::from(*stride))
            }
            ExprKind::Unsupported(cause) => {
                return Err(format!("{}: {}", self.program.place_name(expr.at), cause.what));
            }
        };
        let float = if let Datum::Float(value) = raw { value } else { raw.int() as f64 };
        let int = if let Datum::Float(value) = raw { value as i128 } else { raw.int() };
        Ok(match self.program.types.scalar(expr.ty).unwrap() {
            Scalar::Int(IntType { rank: Rank::Bool, .. }) => truth(raw.is_true()),
            Scalar::Int(IntType { bits, signed, .. }) => Datum::Int(wrap(int, bits, signed)),
            Scalar::Pointer => Datum::Int(wrap(int, self.program.target.pointer_bits, false)),
            Scalar::Float(FloatType::Single) => Datum::Float((float as f32).into()),
            Scalar::Float(_) => Datum::Float(float),
        })
    }

    fn operand(&self, operand: &Operand) -> Outcome<Datum> {
        match operand {
            Operand::Scalar(expr) => self.value(expr),
            Operand::Aggregate(place) => Ok(self.read(self.cell(place, true)?)),
        }
    }

    fn initialize(&mut self, id: ObjectId, initializer: &Initializer) -> Outcome<()> {
        let whole @ (start, ty, _) = self.whole(id);
        self.write(whole, Datum::Bytes(vec![0; self.program.types.size(ty) as usize]));
        for item in &initializer.items {
            let (ty, datum) = match &item.value {
                InitialValue::Operand(operand) => (operand.ty(), self.operand(operand)?),
                InitialValue::Bytes(bytes) => (ty, Datum::Bytes(bytes.clone())),
            };
            self.write((start + item.bit_offset, ty, item.bit_width), datum);
        }
        Ok(())
    }

    fn enter(&mut self, function: &Function, arguments: Vec<Datum>) -> Outcome<Option<Datum>> {
        let body = function.body.as_ref().ok_or_else(|| format!("{} has no body", function.name))?;
        let mut arguments = arguments.into_iter();
        let (caller, top, first_extra) = (self.addresses.clone(), self.memory.len(), self.first_extra);
        for (&id, argument) in function.parameters.iter().zip(&mut arguments) {
            self.create(id, self.program.types.size(self.program.object(id).ty), 0);
            self.write(self.whole(id), argument);
        }
        self.first_extra = self.extras.len();
        self.extras.extend(arguments);
        let flow = self.block(body, None)?;
        (self.addresses, self.first_extra) = (caller, first_extra);
        self.memory.truncate(top);
        Ok(if let Flow::Return(result) = flow { result } else { None })
    }

    fn call(&mut self, call: &Call, at: Position) -> Outcome<()> {
        let callee = self.program.function(match &call.callee {
            Callee::Direct(id) => *id,
            Callee::Pointer(pointer) => FunctionId(self.value(pointer)?.int() as u32 - 1),
        });
        let arguments: Vec<_> = call.arguments.iter().map(|argument| self.operand(argument)).collect::<Outcome<_>>()?;
        let result = match callee.name.as_str() {
            "__airbound_assert" if arguments[0].is_true() => None,
            "__airbound_assert" => return Err(format!("{}: the assertion fails", self.program.place_name(at))),
            _ => self.enter(callee, arguments)?,
        };
        call.result.into_iter().zip(result).for_each(|(id, result)| self.write(self.whole(id), result));
        Ok(())
    }

    /// Starts at the label `seek`, if one is given.
    fn block(&mut self, block: &Block, mut seek: Option<LabelId>) -> Outcome<Flow> {
        let top = self.memory.len();
        block.locals.iter().for_each(|&id| self.create(id, self.program.types.size(self.program.object(id).ty), 0xAA));
        let mut next = 0;
        let flow = loop {
            if let Some(label) = seek {
                let Some(start) = block.statements.iter().position(|statement| holds(statement, label)) else {
                    break Flow::Goto(label);
                };
                next = start;
            }
            let Some(statement) = block.statements.get(next) else { break Flow::Next };
            match self.statement(statement, seek.take())? {
                Flow::Next => next += 1,
                Flow::Goto(label) => seek = Some(label),
                other => break other,
            }
        };
        self.memory.truncate(top);
        Ok(flow)
    }

    fn repeat(&mut self, body: &Block, step: &Block, mut seek: Option<LabelId>) -> Outcome<Flow> {
        for part in [body, step].into_iter().cycle() {
            match self.block(part, seek.take())? {
                Flow::Next | Flow::Continue => {}
                Flow::Break => break,
                other => return Ok(other),
            }
        }
        Ok(Flow::Next)
    }

    fn statement(&mut self, statement: &Stmt, seek: Option<LabelId>) -> Outcome<Flow> {
        Ok(match &statement.kind {
            StmtKind::If(test, yes, no) => {
                let first = match seek {
                    Some(label) => yes.statements.iter().any(|inner| holds(inner, label)),
                    None => self.value(test)?.is_true(),
                };
                self.block(if first { yes } else { no }, seek)?
            }
            StmtKind::Loop { body, step } => self.repeat(body, step, seek)?,
            StmtKind::Switch { value, cases, default, body } => {
                let value = if seek.is_none() { self.value(value)?.int() } else { 0 };
                let case = cases.iter().find(|case| (case.low..=case.high).contains(&value)).map(|case| case.label);
                match seek.or(case).or(*default).map(|label| self.block(body, Some(label))).transpose()? {
                    None | Some(Flow::Break) => Flow::Next,
                    Some(other) => other,
                }
            }
            StmtKind::Block(block) => self.block(block, seek)?,
            StmtKind::Goto(label) => Flow::Goto(*label),
            StmtKind::Break => Flow::Break,
            StmtKind::Continue => Flow::Continue,
            StmtKind::Return(value) => Flow::Return(value.as_ref().map(|value| self.operand(value)).transpose()?),
            _ => self.act(statement).map(|()| Flow::Next)?,
        })
    }

    fn act(&mut self, statement: &Stmt) -> Outcome<()> {
        match &statement.kind {
            StmtKind::Assign(place, value) => self.write(self.cell(place, true)?, self.operand(value)?),
            StmtKind::Evaluate(value) => drop(self.value(value)?),
            StmtKind::Allocate { object, bytes } => self.create(*object, self.value(bytes)?.int() as u64, 0xAA),
            StmtKind::Initialize(id, initializer) => self.initialize(*id, initializer)?,
            StmtKind::Call(call) => self.call(call, statement.at)?,
            StmtKind::Unsequenced(blocks) => {
                for index in 0..blocks.len() {
                    self.block(&blocks[if self.backwards { blocks.len() - 1 - index } else { index }], None)?;
                }
            }
            StmtKind::StartArguments(list) => {
                let list = self.value(list)?.int() as usize;
                self.memory[list] = self.first_extra as u8;
            }
            StmtKind::NextArgument { list, into } => {
                let list = self.value(list)?.int() as usize;
                self.write(self.cell(into, true)?, self.extras[usize::from(self.memory[list])].clone());
                self.memory[list] += 1;
            }
            StmtKind::Unsupported(cause) => {
                return Err(format!("{}: {}", self.program.place_name(statement.at), cause.what));
            }
            _ => {}
        }
        Ok(())
    }
}

fn arithmetic(op: BinaryOp, left: Datum, right: Datum) -> Datum {
    if let (&Datum::Float(a), &Datum::Float(b)) = (&left, &right) {
        return Datum::Float(match op {
            BinaryOp::Add => a + b,
            BinaryOp::Subtract => a - b,
            BinaryOp::Multiply => a * b,
            _ => a / b,
        });
    }
    let (a, b) = (left.int(), right.int());
    Datum::Int(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a.wrapping_mul(b),
        BinaryOp::Divide => a / b,
        BinaryOp::Remainder => a % b,
        BinaryOp::ShiftLeft => a << b,
        BinaryOp::ShiftRight => a >> b,
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        BinaryOp::BitXor => a ^ b,
    })
}

fn compare<T: PartialOrd>(op: Comparison, left: T, right: T) -> bool {
    match op {
        Comparison::Less => left < right,
        Comparison::LessEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterEqual => left >= right,
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
    }
}
