//! Prints expressions and places.
//! Invariant: `value` gives text of the expression's own type; a cast is left out only where C converts the same way.

use super::{Printer, literal, qualifiers};
use crate::walk;
use airbound_program::{
    Base, BinaryOp, Comparison, Expr, ExprKind, FloatType, InitialValue, IntType, ObjectId, Operand, Place, Rank,
    Scalar, Step, Storage, Type, TypeId, UnaryOp,
};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Conditional,
    Or,
    And,
    Bitwise,
    Comparison,
    Shift,
    Sum,
    Product,
    Prefix,
    Postfix,
}

pub struct Code {
    pub text: String,
    level: Level,
}

impl Code {
    fn new(level: Level, text: String) -> Self {
        Self { text, level }
    }

    fn literal(text: String) -> Self {
        Self::new(if text.starts_with('-') { Level::Prefix } else { Level::Postfix }, text)
    }

    /// As an operand that must bind at least so tightly.
    pub fn at(self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text }
    }

    pub fn cast(self, ty: &str) -> Self {
        self.prefix(&format!("({ty})"))
    }

    pub fn prefix(self, operator: &str) -> Self {
        let level = if operator == "-" && self.text.starts_with('-') { Level::Postfix } else { Level::Prefix };
        Self::new(Level::Prefix, format!("{operator}{}", self.at(level)))
    }

    /// Parentheses also stand where compilers warn of their absence, as around a sum inside a shift.
    fn infix(self, symbol: &str, level: Level, right: Self) -> Self {
        let (left_level, right_level) = match level {
            Level::Or if self.level == Level::Or => (Level::Or, Level::Bitwise),
            Level::Or => (Level::Bitwise, Level::Bitwise),
            Level::And => (Level::And, Level::Bitwise),
            Level::Bitwise | Level::Shift => (Level::Product, Level::Product),
            Level::Comparison => (Level::Shift, Level::Shift),
            Level::Sum => (Level::Sum, Level::Product),
            _ => (Level::Product, Level::Prefix),
        };
        Self::new(level, format!("{} {symbol} {}", self.at(left_level), right.at(right_level)))
    }
}

fn level_of(op: BinaryOp) -> Level {
    match op {
        BinaryOp::Add | BinaryOp::Subtract => Level::Sum,
        BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Remainder => Level::Product,
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight => Level::Shift,
        BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor => Level::Bitwise,
    }
}

impl Printer<'_> {
    fn int_type(&self, ty: TypeId) -> Option<IntType> {
        if let Type::Int(int) = self.program.types[ty] { Some(int) } else { None }
    }

    fn is_plain_int(&self, ty: TypeId) -> bool {
        self.int_type(ty).is_some_and(|int| int.rank == Rank::Int && int.signed)
    }

    fn is_narrow(&self, ty: TypeId) -> bool {
        self.int_type(ty).is_some_and(|int| int.rank < Rank::Int)
    }

    fn cast_if(&self, needed: bool, code: Code, ty: TypeId) -> Code {
        if needed { code.cast(&self.types.name(ty)) } else { code }
    }

    fn bit_width(&self, place: &Place) -> Option<u8> {
        let Step::Field { record, field } = place.steps.last()? else { return None };
        self.program.types.record(*record)?.fields[*field as usize].bit_width
    }

    pub fn value(&self, expr: &Expr) -> Code {
        let ty = expr.ty;
        let truth_value = |code| self.cast_if(!self.is_plain_int(ty), code, ty);
        let promoted = |code| self.cast_if(self.is_narrow(ty), code, ty);
        match &expr.kind {
            ExprKind::Int(value) => match self.int_type(ty) {
                Some(int) => promoted(Code::literal(literal::integer(*value, int))),
                None if *value == 0 => self.cast_if(true, Code::literal("0".into()), ty),
                None => self.cast_if(true, Code::literal(format!("0x{value:X}UL")), ty),
            },
            ExprKind::Float(value) => {
                let format = if let Type::Float(format) = self.program.types[ty] { format } else { FloatType::Double };
                Code::literal(literal::float(*value, format))
            }
            ExprKind::WideFloat(_, spelling) => Code::literal(spelling.to_string()),
            // A bit-field is promoted by its width, not by its declared type.
            ExprKind::Load(place) => {
                let retyped = self.bit_width(place).is_some() && !self.is_plain_int(ty);
                self.cast_if(retyped, self.place(place), ty)
            }
            ExprKind::Address(place) => self.address(place, ty),
            ExprKind::Function(id) => {
                let name = Code::literal(self.names.function(*id).to_owned());
                self.cast_if(!self.is_declared_as(*id, self.types.pointee(ty)), name, ty)
            }
            ExprKind::Unary(UnaryOp::Not, operand) => truth_value(self.condition(operand).prefix("!")),
            ExprKind::Unary(op, operand) => {
                promoted(self.operand(operand).prefix(if *op == UnaryOp::Negate { "-" } else { "~" }))
            }
            ExprKind::Binary(op, left, right) => {
                promoted(self.operand(left).infix(op.symbol(), level_of(*op), self.operand(right)))
            }
            ExprKind::Compare(comparison, left, right) => truth_value(self.comparison(*comparison, left, right)),
            ExprKind::And(left, right) => {
                truth_value(self.condition(left).infix("&&", Level::And, self.condition(right)))
            }
            ExprKind::Or(left, right) => {
                truth_value(self.condition(left).infix("||", Level::Or, self.condition(right)))
            }
            ExprKind::Conditional(condition, yes, no) => {
                let condition = self.condition(condition).at(Level::Or);
                let text = format!("{condition} ? {} : {}", self.operand(yes).at(Level::Or), self.operand(no).text);
                promoted(Code::new(Level::Conditional, text))
            }
            ExprKind::Convert(operand) if operand.ty == ty => self.value(operand),
            ExprKind::Convert(operand) => self.cast_if(true, self.bare(operand), ty),
            ExprKind::Offset { pointer, index, stride } => {
                let (start, recast) = self.strided(pointer, stride.unsigned_abs());
                let sum = start.infix(if *stride < 0 { "-" } else { "+" }, Level::Sum, self.operand(index));
                self.cast_if(recast || pointer.ty != ty, sum, ty)
            }
            ExprKind::Difference { left, right, stride } => {
                let (mut first, recast) = self.strided(left, *stride);
                let mut second = self.strided(right, *stride).0;
                if left.ty != right.ty {
                    let step = format!("char (*)[{stride}]");
                    (first, second) = (if recast { first } else { first.cast(&step) }, second.cast(&step));
                }
                first.infix("-", Level::Sum, second)
            }
            ExprKind::Unsupported(unsupported) => {
                let scalar = self.program.types.scalar(ty).is_some();
                self.cast_if(scalar, Code::literal(self.unsupported(&unsupported.what)), ty)
            }
        }
    }

    /// Whether the function's printed declaration has this type.
    pub fn is_declared_as(&self, id: airbound_program::FunctionId, ty: Option<TypeId>) -> bool {
        let function = self.program.function(id);
        let declared = self.program.types.signature(function.ty).and_then(|signature| signature.parameters.as_ref());
        let defined = function.parameters.iter().map(|&parameter| self.program.object(parameter).ty);
        ty == Some(function.ty) && (function.body.is_none() || defined.eq(declared.into_iter().flatten().copied()))
    }

    /// The right value, in some type of the same kind: for where it is converted or tested at once.
    fn bare(&self, expr: &Expr) -> Code {
        match (&expr.kind, self.int_type(expr.ty)) {
            (ExprKind::Int(value), Some(int)) => Code::literal(literal::integer(*value, int)),
            (ExprKind::Load(place), _) => self.place(place),
            (ExprKind::Convert(operand), _) if self.keeps_value(operand.ty, expr.ty) => self.bare(operand),
            _ => self.value(expr),
        }
    }

    fn keeps_value(&self, from: TypeId, to: TypeId) -> bool {
        match (self.program.types.scalar(from), self.program.types.scalar(to)) {
            (Some(Scalar::Int(from)), Some(Scalar::Int(to))) => to.min() <= from.min() && from.max() <= to.max(),
            (Some(Scalar::Float(from)), Some(Scalar::Float(to))) => from.bytes() <= to.bytes(),
            _ => false,
        }
    }

    pub fn condition(&self, expr: &Expr) -> Code {
        self.bare(expr)
    }

    /// For where C applies the integer promotions.
    pub fn operand(&self, expr: &Expr) -> Code {
        if let ExprKind::Convert(inner) = &expr.kind
            && self.is_plain_int(expr.ty)
        {
            if let ExprKind::Load(place) = &inner.kind
                && self.bit_width(place).is_some_and(|width| width < self.program.target.int_bits)
            {
                return self.place(place);
            }
            if self.is_narrow(inner.ty) && self.keeps_value(inner.ty, expr.ty) {
                return self.value(inner);
            }
        }
        self.value(expr)
    }

    /// For where C converts to `ty` as by assignment.
    pub fn stored(&self, operand: &Operand, ty: TypeId) -> String {
        match operand {
            Operand::Scalar(value) => self.stored_scalar(value, ty),
            Operand::Aggregate(place) if self.types.same(place.ty, ty) => self.place(place).text,
            Operand::Aggregate(place) => {
                self.place(place).prefix("&").cast(&self.types.pointer_to(ty, "")).prefix("*").text
            }
        }
    }

    pub fn stored_scalar(&self, value: &Expr, ty: TypeId) -> String {
        let is_pointer = |ty| self.types.pointee(ty).is_some();
        match &value.kind {
            ExprKind::Int(0) if is_pointer(ty) => "0".into(),
            _ => self.cast_if(value.ty != ty && (is_pointer(ty) || is_pointer(value.ty)), self.bare(value), ty).text,
        }
    }

    fn comparison(&self, comparison: Comparison, left: &Expr, right: &Expr) -> Code {
        let second = self.cast_if(left.ty != right.ty, self.operand(right), left.ty);
        self.operand(left).infix(comparison.symbol(), Level::Comparison, second)
    }

    /// The pointer, in a type that steps by `stride` bytes; and whether that took a cast.
    fn strided(&self, pointer: &Expr, stride: u64) -> (Code, bool) {
        let code = self.value(pointer);
        match stride {
            _ if stride > 0 && self.types.pointee(pointer.ty).is_some_and(|ty| self.types.size(ty) == stride) => {
                (code, false)
            }
            1 => (code.cast("char *"), true),
            _ => (code.cast(&format!("char (*)[{stride}]")), true),
        }
    }

    /// The bytes of a string literal that is mentioned once, and so can stand where it is used.
    pub fn inline_string(&self, id: ObjectId) -> Option<&[u8]> {
        let object = self.program.object(id);
        let Type::Array { element, length: Some(length) } = self.program.types[object.ty] else { return None };
        let [item] = &object.initializer.as_ref()?.items[..] else { return None };
        let InitialValue::Bytes(bytes) = &item.value else { return None };
        let text = if bytes.len() as u64 == length { bytes.strip_suffix(&[0])? } else { bytes };
        let is_literal = object.synthetic && object.constant && matches!(object.storage, Storage::Static(_));
        let is_plain = self.int_type(element).is_some_and(|int| self.types.integer(int) == "char");
        (is_literal && is_plain && text.len() as u64 + 1 == length && self.mentions.count(id) == 1).then_some(text)
    }

    fn address(&self, place: &Place, ty: TypeId) -> Code {
        let code = self.path(place, false);
        let is_string = walk::whole_object(place).is_some_and(|id| self.inline_string(id).is_some());
        // Pointer types carry no qualifiers here, so a cast takes them off.
        let qualified = self.is_declared_volatile(place)
            || matches!(place.base, Base::Object(id) if self.program.object(id).constant && !is_string);
        match self.program.types[place.ty] {
            Type::Array { element, .. } if !self.types.points_to(ty, place.ty) => {
                self.cast_if(qualified || !self.types.points_to(ty, element), code, ty)
            }
            _ => self.cast_if(qualified || !self.types.points_to(ty, place.ty), code.prefix("&"), ty),
        }
    }

    fn is_declared_volatile(&self, place: &Place) -> bool {
        matches!(place.base, Base::Object(id) if self.program.object(id).volatile)
            || place.steps.iter().any(|step| match step {
                Step::Field { record, field } => {
                    self.program.types.record(*record).is_some_and(|record| record.fields[*field as usize].volatile)
                }
                Step::Index { .. } => false,
            })
    }

    pub fn place(&self, place: &Place) -> Code {
        self.path(place, place.volatile && !self.is_declared_volatile(place))
    }

    /// `make_volatile` qualifies the base by a cast.
    fn path(&self, place: &Place, make_volatile: bool) -> Code {
        let (mut code, mut is_pointer) = self.base(&place.base, make_volatile);
        for step in &place.steps {
            let text = match step {
                Step::Field { record, field } => {
                    let record = self.program.types.record(*record);
                    let name = record.map_or("", |record| &record.fields[*field as usize].name);
                    if name.is_empty() {
                        continue;
                    }
                    format!("{}{}{name}", code.at(Level::Postfix), if is_pointer { "->" } else { "." })
                }
                Step::Index { index, .. } => {
                    let array = if is_pointer { code.prefix("*") } else { code };
                    format!("{}[{}]", array.at(Level::Postfix), self.bare(index).text)
                }
            };
            (code, is_pointer) = (Code::new(Level::Postfix, text), false);
        }
        if is_pointer { code.prefix("*") } else { code }
    }

    /// The base, or else a pointer to it; and which of the two.
    fn base(&self, base: &Base, make_volatile: bool) -> (Code, bool) {
        let recast = |code: Code, ty| (code.cast(&self.types.pointer_to(ty, qualifiers(false, make_volatile))), true);
        match base {
            Base::Object(id) => {
                let name = self.inline_string(*id).map_or_else(|| self.names.object(*id).to_owned(), literal::string);
                let code = Code::new(Level::Postfix, name);
                if make_volatile { recast(code.prefix("&"), self.program.object(*id).ty) } else { (code, false) }
            }
            Base::Deref(pointer, ty) if make_volatile || !self.types.points_to(pointer.ty, *ty) => {
                recast(self.value(pointer), *ty)
            }
            Base::Deref(sum, ty) => match &sum.kind {
                // An index on a named array would be checked against that array, which this sum is not.
                ExprKind::Offset { pointer, index, stride }
                    if pointer.ty == sum.ty
                        && *stride > 0
                        && stride.unsigned_abs() == self.size(*ty)
                        && !matches!(pointer.kind, ExprKind::Address(_)) =>
                {
                    let text = format!("{}[{}]", self.value(pointer).at(Level::Postfix), self.bare(index).text);
                    (Code::new(Level::Postfix, text), false)
                }
                _ => (self.value(sum), true),
            },
        }
    }
}
