//! Folds the constant parts of expressions.
//! Invariant: an operand disappears only if it is a constant, or if no run evaluates it.

use crate::arithmetic::{self, Rules};
use crate::constants::{self, Constants};
use crate::propagate::Known;
use crate::walk::{self, PartMut};
use airbound_program::{
    Base, BinaryOp, Expr, ExprKind, FloatType, FunctionId, Operation, Operator, Place, Policy, Position, Program, Rank,
    Scalar, Semantics, Step, UnaryOp,
};

pub struct Folder<'a> {
    pub program: &'a Program,
    semantics: &'a Semantics,
    constants: &'a Constants,
    function: Option<FunctionId>,
    /// The positions of the checks that were folded away, for the caller to take.
    pub settled: Vec<Position>,
}

/// Folds the initializers of static objects. Their checks are not counted, so nothing is kept of those that hold.
pub fn initializers(program: &mut Program, semantics: &Semantics) {
    let constants = Constants::default();
    for index in 0..program.objects.len() {
        let Some(mut initializer) = program.objects[index].initializer.take() else { continue };
        let mut folder = Folder::new(program, semantics, &constants, None);
        walk::initializer_parts(&mut initializer, &mut |part| folder.part(part, &Known::default()));
        program.objects[index].initializer = Some(initializer);
    }
}

/// Whether a literal counts as true.
pub fn truth(expr: &Expr) -> Option<bool> {
    match expr.kind {
        ExprKind::Int(value) => Some(value != 0),
        ExprKind::Float(value) => Some(value != 0.0),
        _ => None,
    }
}

fn boolean(value: bool) -> ExprKind {
    ExprKind::Int(value.into())
}

fn take(expr: &mut Expr) -> Expr {
    Expr { kind: std::mem::replace(&mut expr.kind, ExprKind::Int(0)), ..*expr }
}

impl<'a> Folder<'a> {
    pub fn new(
        program: &'a Program,
        semantics: &'a Semantics,
        constants: &'a Constants,
        function: Option<FunctionId>,
    ) -> Self {
        Self { program, semantics, constants, function, settled: Vec::new() }
    }

    pub fn part(&mut self, part: PartMut, known: &Known) {
        let written = matches!(part, PartMut::Written(_));
        match part {
            PartMut::Value(value) => self.expression(value, known),
            PartMut::Copied(place) | PartMut::Written(place) => {
                walk::place_operands(place, &mut |operand| self.expression(operand, known));
                self.name_pointee(place, written);
            }
        }
    }

    fn expression(&mut self, expr: &mut Expr, known: &Known) {
        walk::certain_operands(expr, &mut |operand| self.expression(operand, known));
        let folded = match &mut expr.kind {
            ExprKind::Load(place) => self.load(place, known),
            ExprKind::And(left, right) => self.logical(false, left, right, known),
            ExprKind::Or(left, right) => self.logical(true, left, right, known),
            ExprKind::Conditional(condition, yes, no) => {
                let Some(holds) = truth(condition) else {
                    self.expression(yes, known);
                    return self.expression(no, known);
                };
                *expr = take(if holds { yes } else { no });
                return self.expression(expr, known);
            }
            _ => self.operation(expr).inspect(|_| self.settled.extend(self.has_check(expr).then_some(expr.at))),
        };
        if let Some(kind) = folded {
            expr.kind = kind;
        } else if let ExprKind::And(left, right) | ExprKind::Or(left, right) = &mut expr.kind
            && truth(left).is_some()
            && right.ty == expr.ty
            && matches!(right.kind, ExprKind::Compare(..) | ExprKind::And(..) | ExprKind::Or(..))
        {
            // The left operand is a constant that does not decide, and the right one gives 0 or 1 already.
            *expr = take(right);
        }
    }

    /// `decisive` is the value of the left operand that skips the right one.
    fn logical(&mut self, decisive: bool, left: &Expr, right: &mut Expr, known: &Known) -> Option<ExprKind> {
        if truth(left) == Some(decisive) {
            return Some(boolean(decisive));
        }
        self.expression(right, known);
        truth(left).and(truth(right)).map(boolean)
    }

    fn load(&mut self, place: &mut Place, known: &Known) -> Option<ExprKind> {
        self.name_pointee(place, false);
        let local = walk::whole_object(place).and_then(|id| known.value(id));
        let value = match local.filter(|value| value.ty == place.ty && !place.volatile) {
            Some(value) => value.kind.clone(),
            None => self.constants.read(self.program, place)?,
        };
        self.settled.push(place.at);
        self.settled.extend(place.steps.iter().filter_map(|step| match step {
            Step::Index { at, .. } => Some(*at),
            Step::Field { .. } => None,
        }));
        Some(value)
    }

    /// `*&x` becomes `x`. Sound: the address is that of a live object's part, of the very type that is accessed.
    fn name_pointee(&mut self, place: &mut Place, written: bool) {
        let Base::Deref(pointer, ty) = &place.base else { return };
        let mut pointer = pointer;
        while let ExprKind::Convert(inner) = &pointer.kind
            && self.program.types.scalar(inner.ty) == Some(Scalar::Pointer)
        {
            pointer = inner;
        }
        let ExprKind::Address(target) = &pointer.kind else { return };
        let Base::Object(id) = target.base else { return };
        let object = self.program.object(id);
        if target.ty != *ty
            || self.program.types.size(*ty) == 0
            || (written && object.constant)
            || (target.volatile && !place.volatile)
            || constants::locate(self.program, &target.steps).is_none()
        {
            return;
        }
        let outer = target.steps.clone();
        place.steps.splice(0..0, outer);
        place.base = Base::Object(id);
        self.settled.push(place.at);
    }

    fn has_check(&self, expr: &Expr) -> bool {
        let scalar = |ty| self.program.types.scalar(ty);
        match &expr.kind {
            ExprKind::Binary(op, ..) => !matches!(op, BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor),
            ExprKind::Unary(UnaryOp::Negate, operand) => matches!(operand.kind, ExprKind::Int(_)),
            ExprKind::Convert(operand) => match (scalar(operand.ty), scalar(expr.ty)) {
                (Some(Scalar::Int(_)), Some(Scalar::Int(_))) => {
                    self.semantics.narrowing != Policy::Allow || !self.semantics.overrides.is_empty()
                }
                (from, _) => matches!(from, Some(Scalar::Float(_))),
            },
            _ => false,
        }
    }

    /// The value of an operator whose operands are literals.
    fn operation(&self, expr: &Expr) -> Option<ExprKind> {
        use ExprKind::{Float, Int};
        let ty = self.program.types.scalar(expr.ty)?;
        let operator = match expr.kind {
            ExprKind::Binary(op, ..) => Operator::Binary(op),
            ExprKind::Unary(..) => Operator::Negate,
            _ => Operator::Convert,
        };
        let operation = Operation { operator, ty, function: self.function, file: expr.at.file };
        let allows = |event| self.semantics.policy(event, operation) == Policy::Allow;
        let rules = Rules { rounding: self.semantics.rounding, allows: &allows };
        match &expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => truth(operand).map(|holds| boolean(!holds)),
            ExprKind::Unary(op, operand) => match (op, &operand.kind, ty) {
                (UnaryOp::Negate, Int(value), Scalar::Int(int)) => {
                    rules.integer(BinaryOp::Subtract, 0, *value, int).map(Int)
                }
                (UnaryOp::Negate, Float(value), _) if !value.is_nan() => Some(Float(-value)),
                (UnaryOp::Complement, Int(value), Scalar::Int(int)) => Some(Int(arithmetic::wrap(!value, int))),
                _ => None,
            },
            ExprKind::Binary(op, left, right) => match (&left.kind, &right.kind, ty) {
                (Int(left), Int(right), Scalar::Int(int)) => rules.integer(*op, *left, *right, int).map(Int),
                (Float(left), Float(right), Scalar::Float(float)) => rules.float(*op, *left, *right, float).map(Float),
                _ => None,
            },
            ExprKind::Compare(comparison, left, right) => {
                // The order of two pointers has a check of its own.
                let comparable = self.program.types.scalar(left.ty) != Some(Scalar::Pointer)
                    || matches!(comparison.symbol(), "==" | "!=");
                match (&left.kind, &right.kind) {
                    (Int(left), Int(right)) if comparable => Some(arithmetic::compare(*comparison, left, right)),
                    (Float(left), Float(right)) => Some(arithmetic::compare(*comparison, left, right)),
                    _ => None,
                }
                .map(boolean)
            }
            ExprKind::Convert(operand) => self.conversion(&rules, operand, ty),
            _ => None,
        }
    }

    fn conversion(&self, rules: &Rules, operand: &Expr, to: Scalar) -> Option<ExprKind> {
        use ExprKind::{Float, Int};
        match (&operand.kind, self.program.types.scalar(operand.ty)?, to) {
            (_, Scalar::Float(FloatType::Extended { .. }), _) => None,
            (_, _, Scalar::Int(int)) if int.rank == Rank::Bool => truth(operand).map(boolean),
            (Int(value), Scalar::Int(_), Scalar::Int(int)) => rules.int_to_int(*value, int).map(Int),
            (Int(value), Scalar::Int(_), Scalar::Float(float)) => rules.int_to_float(*value, float).map(Float),
            (Int(value), Scalar::Pointer, Scalar::Pointer) => Some(Int(*value)),
            (Int(value), Scalar::Int(_), Scalar::Pointer) => {
                (0..1 << self.program.target.pointer_bits).contains(value).then_some(Int(*value))
            }
            (Float(value), _, Scalar::Int(int)) => arithmetic::float_to_int(*value, int).map(Int),
            (Float(value), _, Scalar::Float(float)) => rules.float_to_float(*value, float).map(Float),
            _ => None,
        }
    }
}
