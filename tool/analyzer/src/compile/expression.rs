//! Compiling expressions and places.

use super::Compiler;
use crate::code::{Expr, Index, Item, ItemValue, Operand, Operation, Path, Place, Policies, Root, Slot};
use crate::marks;
use crate::memory::kind::Kind;
use airbound_domains::{Float, Format, Int, Interval, Relation, Value};
use airbound_program as ir;
use airbound_program::{Comparison, Event, ExprKind, Operator, Scalar, Type, UnaryOp};

impl Compiler<'_, '_> {
    pub fn kind(&self, ty: ir::TypeId) -> Option<Kind> {
        self.machine.kind_of(ty)
    }

    fn policies(&self, expr: &ir::Expr, operator: Operator) -> Policies {
        let ty = self.machine.program.types.scalar(expr.ty).unwrap_or(Scalar::Pointer);
        self.machine.policies(ir::Operation { operator, ty, function: self.function, file: expr.at.file })
    }

    pub fn constant(&mut self, value: Value) -> Operation {
        Operation::Constant(self.machine.solver.unknown(value, marks::COMPUTED))
    }

    fn boxed(&mut self, expr: &ir::Expr) -> Box<Expr> {
        Box::new(self.expr(expr))
    }

    fn pair(&mut self, left: &ir::Expr, right: &ir::Expr) -> Box<[Expr; 2]> {
        Box::new([self.expr(left), self.expr(right)])
    }

    pub fn expr(&mut self, expr: &ir::Expr) -> Expr {
        let (site, kind) = (self.machine.record.site(expr.at), self.kind(expr.ty).unwrap_or(Kind::BYTE));
        let format = kind.format().unwrap_or(Format::Wide);
        self.machine.solver.site = site;
        let op = match &expr.kind {
            ExprKind::Int(n) => self.constant(Value::int(*n)),
            ExprKind::Float(x) => self.constant(Value::Float(Float::constant(*x), format)),
            ExprKind::WideFloat(x, _) => {
                let near = Float::between(Interval::new(x.next_down().max(0.0), x.next_up()));
                self.constant(Value::Float(if x.is_finite() { near } else { near.join(&Float::constant(*x)) }, format))
            }
            ExprKind::Function(function) => {
                self.constant(Value::address(self.machine.function_blocks[function.index()], Int::constant(0)))
            }
            ExprKind::Load(place) => Operation::Load(self.place(place, false)),
            ExprKind::Address(place) => Operation::Address(self.path(place)),
            ExprKind::Unary(UnaryOp::Negate, operand) => {
                Operation::Negate(self.policies(expr, Operator::Negate).overflow, self.boxed(operand))
            }
            ExprKind::Unary(UnaryOp::Complement, operand) => Operation::Complement(self.boxed(operand)),
            ExprKind::Unary(UnaryOp::Not, operand) => Operation::Not(self.boxed(operand)),
            ExprKind::Binary(op, left, right) => {
                Operation::Arithmetic(*op, self.policies(expr, Operator::Binary(*op)), self.pair(left, right))
            }
            ExprKind::Compare(comparison, left, right) => {
                Operation::Compare(relation(*comparison), self.pair(left, right))
            }
            ExprKind::And(left, right) => Operation::Logic(false, self.pair(left, right)),
            ExprKind::Or(left, right) => Operation::Logic(true, self.pair(left, right)),
            ExprKind::Conditional(condition, yes, no) => {
                Operation::Conditional(Box::new([self.expr(condition), self.expr(yes), self.expr(no)]))
            }
            ExprKind::Convert(operand) => {
                let ty = self.machine.program.types.scalar(expr.ty).unwrap_or(Scalar::Pointer);
                let event = if kind.format().is_some() { Event::FloatOverflow } else { Event::Narrowing };
                let operation =
                    ir::Operation { operator: Operator::Convert, ty, function: self.function, file: expr.at.file };
                Operation::Convert(self.machine.semantics.policy(event, operation), self.boxed(operand))
            }
            ExprKind::Offset { pointer, index, stride } => Operation::Offset(*stride, self.pair(pointer, index)),
            ExprKind::Difference { left, right, stride } => Operation::Difference(*stride, self.pair(left, right)),
            ExprKind::Unsupported(what) => Operation::Refuse(what.clone()),
        };
        Expr { op, kind, site }
    }

    /// Storing into a bit-field is one more narrowing.
    pub fn stored_value(&mut self, value: &ir::Expr, bit_width: Option<u8>) -> Expr {
        let (whole, ty) = (self.expr(value), self.machine.program.types.scalar(value.ty));
        let (Some(ty), Some(_), Kind::Int(_)) = (ty, bit_width, whole.kind) else { return whole };
        let operation = ir::Operation { operator: Operator::Convert, ty, function: self.function, file: value.at.file };
        let (kind, site) = (whole.kind.narrowed_to(bit_width), self.machine.record.site(value.at));
        match self.machine.semantics.policy(Event::Narrowing, operation) {
            ir::Policy::Allow => whole,
            policy => Expr { op: Operation::Convert(policy, Box::new(whole)), kind, site },
        }
    }

    pub fn slot(&self, object: ir::ObjectId) -> Slot {
        self.locals
            .get(&object)
            .map_or_else(|| Slot::Static(self.machine.static_blocks[object.index()]), |&index| Slot::Local(index))
    }

    pub fn path(&mut self, place: &ir::Place) -> Box<Path> {
        let types = &self.machine.program.types;
        let root = match &place.base {
            ir::Base::Object(object) => Root::Block(self.slot(*object)),
            ir::Base::Deref(pointer, _) => Root::Pointer(self.expr(pointer)),
        };
        let site = self.machine.record.site(place.at);
        let mut path = Path {
            root,
            indices: Vec::new(),
            bit_offset: 0,
            bit_width: None,
            bytes: types.size(place.ty),
            volatile: place.volatile,
            site,
        };
        for (number, step) in place.steps.iter().enumerate() {
            match step {
                ir::Step::Field { record, field } => {
                    let Some(field) = types.record(*record).map(|record| &record.fields[*field as usize]) else {
                        continue;
                    };
                    (path.bit_offset, path.bit_width) = (path.bit_offset + field.bit_offset, field.bit_width);
                }
                ir::Step::Index { array, index, at } => {
                    let Type::Array { element, length } = types[*array] else { continue };
                    // An array of no elements is the GNU spelling of a flexible member.
                    let (length, last) = (length.filter(|&length| length > 0), number + 1 == place.steps.len());
                    path.indices.push(Index {
                        value: self.expr(index),
                        length,
                        stride: types.size(element),
                        last,
                        site: self.machine.record.site(*at),
                    });
                }
            }
        }
        if let Some(width) = path.bit_width {
            path.bytes = (path.bit_offset % 8 + u64::from(width)).div_ceil(8);
        }
        Box::new(path)
    }

    pub fn place(&mut self, place: &ir::Place, written: bool) -> Place {
        let path = self.path(place);
        match self.kind(place.ty).and_then(|kind| self.plain_cell(&path, kind, written)) {
            Some(cell) => Place::Cell(cell, path.site, path.indices.iter().map(|index| index.site).collect()),
            None => Place::Path(path),
        }
    }

    /// The cell, if the path names exactly one, and the access to it is ordinary and cannot fail.
    pub fn plain_cell(&self, path: &Path, kind: Kind, written: bool) -> Option<Slot> {
        let Root::Block(slot) = path.root else { return None };
        let bit = path.indices.iter().try_fold(path.bit_offset, |bit, index| {
            let Operation::Constant(value) = &index.value.op else { return None };
            let value = u64::try_from(value.constant_int()?)
                .ok()
                .filter(|&value| index.length.is_some_and(|length| value < length))?;
            Some(bit + value * index.stride * 8)
        })?;
        let block = self.machine.memory.block(self.frame.block(slot));
        let piece = block.layout.piece_at(bit)?;
        let (cell, info) = (block.first_cell + piece.cell, self.machine.memory.cell(block.first_cell + piece.cell));
        let exact = piece.start == bit && piece.kind == kind && path.bit_width.is_none();
        let forbidden = written && block.constant;
        let plain = exact && !info.smashed && !info.volatile && !path.volatile && !forbidden;
        plain.then(|| {
            if let Slot::Local(_) = slot { Slot::Local(cell - self.frame.first_cell) } else { Slot::Static(cell) }
        })
    }

    pub fn operand(&mut self, operand: &ir::Operand) -> Operand {
        match operand {
            ir::Operand::Scalar(expr) => Operand::Scalar(self.expr(expr)),
            ir::Operand::Aggregate(place) => Operand::Aggregate(self.path(place)),
        }
    }

    pub fn items(&mut self, initializer: &ir::Initializer) -> Vec<Item> {
        let item = |item: &ir::InitialItem| {
            let value = match &item.value {
                ir::InitialValue::Operand(ir::Operand::Scalar(value)) => {
                    ItemValue::Operand(Operand::Scalar(self.stored_value(value, item.bit_width)))
                }
                ir::InitialValue::Operand(operand) => ItemValue::Operand(self.operand(operand)),
                ir::InitialValue::Bytes(bytes) => ItemValue::Bytes(bytes.clone()),
            };
            Item { bit_offset: item.bit_offset, bit_width: item.bit_width, value }
        };
        initializer.items.iter().map(item).collect()
    }
}

fn relation(comparison: Comparison) -> Relation {
    match comparison {
        Comparison::Less => Relation::LESS,
        Comparison::LessEqual => Relation::LESS_EQUAL,
        Comparison::Greater => Relation::GREATER,
        Comparison::GreaterEqual => Relation::GREATER_EQUAL,
        Comparison::Equal => Relation::EQUAL,
        Comparison::NotEqual => Relation::NOT_EQUAL,
    }
}
