//! Defines the structures and unions that were printed. Invariant: every member lies at its original bit.
//! Unless the plain definition is sure to give that, the record is packed, and padded with unnamed bit-fields.

use super::qualifiers;
use super::types::TypeNames;
use airbound_program::{Field, Program, Record, Type, TypeId};
use std::collections::BTreeMap;

pub fn definitions(types: &TypeNames) -> String {
    // A type comes after those that it holds, so the order of ids is an order of definition.
    let mut bodies = BTreeMap::new();
    while let Some(ty) = types.next_undefined() {
        let body = match &types.program.types[ty] {
            Type::Record(record) => Some(body(types, record, 0)),
            Type::Opaque { size, .. } => Some(format!("{{\n    unsigned char bytes[{size}];\n}}")),
            _ => None,
        };
        bodies.insert(ty, body);
    }
    let tags = bodies.keys().map(|&ty| format!("{};\n", types.name(ty)));
    let records = bodies.iter().filter_map(|(&ty, body)| Some(format!("\n{} {};\n", types.name(ty), body.as_ref()?)));
    tags.chain(records).collect()
}

pub fn field_bits(program: &Program, field: &Field) -> u64 {
    field.bit_width.map_or(program.types.size(field.ty).saturating_mul(8), u64::from)
}

fn body(types: &TypeNames, record: &Record, depth: usize) -> String {
    let program = types.program;
    let plain = has_plain_layout(program, record);
    let mut lines = Vec::new();
    let mut end = 0;
    for field in &record.fields {
        if !plain {
            lines.extend(padding(program, field.bit_offset.saturating_sub(end)));
        }
        lines.push(member(types, field, depth + 1));
        end = end.max(field.bit_offset + field_bits(program, field));
    }
    if end.div_ceil(8).next_multiple_of(record.align.max(1)) < record.size {
        if record.union {
            lines.push(format!("unsigned char airbound_padding[{}];", record.size));
        } else {
            lines.extend(padding(program, record.size * 8 - end));
        }
    }
    let indent = "    ".repeat(depth);
    let members: String = lines.iter().map(|line| format!("{indent}    {line}\n")).collect();
    let attributes =
        if plain { String::new() } else { format!(" __attribute__((packed, aligned({})))", record.align.max(1)) };
    format!("{{\n{members}{indent}}}{attributes}")
}

fn member(types: &TypeNames, field: &Field, depth: usize) -> String {
    let volatile = qualifiers(false, field.volatile);
    match (types.program.types.record(field.ty), field.bit_width) {
        (Some(inner), _) if field.name.is_empty() => {
            format!("{volatile}{} {};", if inner.union { "union" } else { "struct" }, body(types, inner, depth))
        }
        (_, Some(width)) => format!("{} : {width};", types.declare(field.ty, volatile, &field.name)),
        _ => format!("{};", types.declare(field.ty, volatile, &field.name)),
    }
}

fn padding(program: &Program, bits: u64) -> Option<String> {
    let most = u64::from(program.target.int_bits);
    let widths: Vec<_> = (0..bits.div_ceil(most)).map(|index| format!(": {}", most.min(bits - index * most))).collect();
    (bits > 0).then(|| format!("unsigned int {};", widths.join(", ")))
}

fn has_plain_layout(program: &Program, record: &Record) -> bool {
    let (mut end, mut strictest) = (0_u64, 1);
    for field in &record.fields {
        let Some(align) = alignment(program, field.ty).filter(|_| field.bit_width.is_none()) else { return false };
        let start = if record.union { 0 } else { end.next_multiple_of(align) };
        if start * 8 != field.bit_offset {
            return false;
        }
        end = end.max(start + program.types.size(field.ty));
        strictest = strictest.max(align);
    }
    strictest == record.align && end.next_multiple_of(strictest) == record.size
}

/// None where the target's rule is not known here.
fn alignment(program: &Program, ty: TypeId) -> Option<u64> {
    match &program.types[ty] {
        Type::Array { element, .. } => alignment(program, *element),
        Type::Record(record) => Some(record.align.max(1)),
        Type::Int(_) | Type::Float(_) | Type::Pointer(_) => {
            Some(program.types.size(ty)).filter(|&size| size <= widest_self_aligned(&program.target.triple))
        }
        _ => None,
    }
}

/// Scalars of up to this many bytes are aligned to their size.
fn widest_self_aligned(triple: &str) -> u64 {
    let is_any = |families: &[&str]| families.iter().any(|family| triple.starts_with(family));
    if is_any(&["x86_64", "aarch64", "riscv"]) || triple.contains("eabi") {
        8
    } else if is_any(&["arm", "thumb", "powerpc", "mips", "sparc", "i386", "i686"]) {
        4
    } else {
        1
    }
}
