//! Reads `const` statics at constant places.
//! Invariant: a value is given only if every run reads it there, with the type that it was stored with.

use crate::arithmetic::{fits, wrap};
use airbound_program::{
    Base, Expr, ExprKind, InitialItem, InitialValue, IntType, Object, Operand, Place, Program, Rank, Scalar, Step,
    Storage, Type, TypeId,
};

#[derive(Default)]
pub struct Constants {
    /// For each object: it never changes, and its items are sorted and apart.
    readable: Vec<bool>,
}

/// Where a path of members and constant indices leads.
#[derive(Default)]
pub struct Location {
    bit_offset: u64,
    bit_width: Option<u8>,
    in_union: bool,
    volatile: bool,
}

/// None unless every index is a constant inside its array.
pub fn locate(program: &Program, steps: &[Step]) -> Option<Location> {
    let mut location = Location::default();
    for step in steps {
        let bits = match step {
            Step::Field { record, field } => {
                let record = program.types.record(*record)?;
                let field = record.fields.get(*field as usize)?;
                location.bit_width = field.bit_width;
                location.in_union |= record.union;
                location.volatile |= field.volatile;
                field.bit_offset
            }
            Step::Index { array, index, .. } => {
                let (Type::Array { element, length }, ExprKind::Int(index)) = (&program.types[*array], &index.kind)
                else {
                    return None;
                };
                let index = u64::try_from(*index).ok().filter(|&index| length.is_some_and(|length| index < length))?;
                program.types.size(*element).checked_mul(index)?.checked_mul(8)?
            }
        };
        location.bit_offset = location.bit_offset.checked_add(bits)?;
    }
    Some(location)
}

/// Whether the expression has one value for the whole run, and no check that can fail.
pub fn is_constant(program: &Program, expr: &Expr) -> bool {
    let is_pointer = |ty| program.types.scalar(ty) == Some(Scalar::Pointer);
    match &expr.kind {
        ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Function(_) => true,
        ExprKind::Convert(operand) => is_pointer(expr.ty) && is_pointer(operand.ty) && is_constant(program, operand),
        ExprKind::Address(place) => {
            matches!(place.base, Base::Object(id) if !matches!(program.object(id).storage, Storage::Automatic(_)))
                && locate(program, &place.steps).is_some()
        }
        _ => false,
    }
}

/// The bit after the last one that the item covers.
pub fn item_end(program: &Program, item: &InitialItem) -> u64 {
    let bits = match (&item.value, item.bit_width) {
        (_, Some(width)) => width.into(),
        (InitialValue::Operand(operand), None) => program.types.size(operand.ty()).saturating_mul(8),
        (InitialValue::Bytes(bytes), None) => bytes.len() as u64 * 8,
    };
    item.bit_offset.saturating_add(bits)
}

fn is_readable(program: &Program, object: &Object) -> bool {
    let Some(initializer) = &object.initializer else { return false };
    object.constant
        && !object.volatile
        && matches!(object.storage, Storage::Global | Storage::Static(_))
        && initializer.items.windows(2).all(|pair| item_end(program, &pair[0]) <= pair[1].bit_offset)
}

impl Constants {
    pub fn of(program: &Program) -> Self {
        let mut readable: Vec<_> = program.objects.iter().map(|object| is_readable(program, object)).collect();
        let environment = &program.environment;
        for selection in environment.inputs.iter().map(|port| &port.selection).chain(&environment.volatile) {
            readable[selection.object.index()] = false;
        }
        Self { readable }
    }

    /// Sound: a write to a constant is an error that ends its run, so the object holds its initializer.
    pub fn read(&self, program: &Program, place: &Place) -> Option<ExprKind> {
        let Base::Object(id) = place.base else { return None };
        if place.volatile || self.readable.get(id.index()) != Some(&true) || !starts_at(place, program.object(id).ty) {
            return None;
        }
        let location = locate(program, &place.steps).filter(|location| !location.volatile)?;
        let scalar = program.types.scalar(place.ty)?;
        let start = location.bit_offset;
        let bits = location.bit_width.map_or(program.types.size(place.ty) * 8, u64::from);
        let items = &program.object(id).initializer.as_ref()?.items;
        let next = items.get(items.partition_point(|item| item_end(program, item) <= start));
        let Some(item) = next.filter(|item| item.bit_offset < start.saturating_add(bits)) else {
            let zero = if matches!(scalar, Scalar::Float(_)) { ExprKind::Float(0.0) } else { ExprKind::Int(0) };
            return (!location.in_union).then_some(zero);
        };
        match (&item.value, scalar) {
            (InitialValue::Operand(Operand::Scalar(value)), _) => {
                let same = item.bit_offset == start && item.bit_width == location.bit_width && value.ty == place.ty;
                (same && is_constant(program, value) && survives_store(value, scalar, item.bit_width))
                    .then(|| value.kind.clone())
            }
            (InitialValue::Bytes(bytes), Scalar::Int(int))
                if int.rank == Rank::Char && !location.in_union && location.bit_width.is_none() =>
            {
                let byte = bytes.get(usize::try_from(start.checked_sub(item.bit_offset)? / 8).ok()?)?;
                Some(ExprKind::Int(wrap((*byte).into(), int)))
            }
            _ => None,
        }
    }
}

/// Whether the place views its base as the given type.
fn starts_at(place: &Place, ty: TypeId) -> bool {
    match place.steps.first() {
        Some(Step::Field { record: first, .. } | Step::Index { array: first, .. }) => *first == ty,
        None => place.ty == ty,
    }
}

fn survives_store(value: &Expr, scalar: Scalar, bit_width: Option<u8>) -> bool {
    match (bit_width, scalar, &value.kind) {
        (None, ..) => true,
        (Some(bits @ 1..), Scalar::Int(int), ExprKind::Int(value)) => fits(*value, IntType { bits, ..int }),
        _ => false,
    }
}
