//! The arithmetic type that a C type name or a `typedef` name stands for on the target.

use crate::Name;
use crate::error::Result;
use airbound_program::{FloatType, IntType, Program, Rank, Scalar, Target};

const USUAL: [&str; 8] = ["char", "short", "int", "long", "long long", "unsigned int", "float", "double"];

/// Several, where files disagree on a `typedef`.
pub fn scalars(program: &Program, name: &Name) -> Result<Vec<Scalar>> {
    if let Some(scalar) = built_in(&program.target, &name.value) {
        return Ok(vec![scalar]);
    }
    let Some(types) = program.typedefs.get(&name.value) else {
        let known = program.typedefs.keys().map(String::as_str).chain(USUAL);
        let cause = format!("`{}` is not an arithmetic type of the program", name.value);
        return Err(name.at.unknown(cause, &name.value, known, "name an arithmetic type of C, or a typedef"));
    };
    let arithmetic = types.iter().map(|&ty| program.types.scalar(ty).filter(|&scalar| scalar != Scalar::Pointer));
    arithmetic.collect::<Option<_>>().ok_or_else(|| {
        name.at.error(format!("`{}` is not an arithmetic type", name.value), "name an integer or floating type")
    })
}

fn built_in(target: &Target, name: &str) -> Option<Scalar> {
    let (signs, mut words): (Vec<_>, Vec<_>) =
        name.split_whitespace().partition(|word| matches!(*word, "signed" | "unsigned"));
    words.sort_unstable();
    let int = |rank, bits| Some(Scalar::Int(IntType { rank, bits, signed: signs != ["unsigned"] }));
    match (signs.len(), &words[..]) {
        (0, ["float"]) => Some(Scalar::Float(FloatType::Single)),
        (0, ["double"]) => Some(Scalar::Float(target.double)),
        (0, ["double", "long"]) => Some(Scalar::Float(target.long_double)),
        (0, ["char"]) => Some(Scalar::Int(target.char_type)),
        (1, ["char"]) => int(Rank::Char, target.char_type.bits),
        (0 | 1, ["short"] | ["int", "short"]) => int(Rank::Short, target.short_bits),
        (0 | 1, ["int"]) | (1, []) => int(Rank::Int, target.int_bits),
        (0 | 1, ["long"] | ["int", "long"]) => int(Rank::Long, target.long_bits),
        (0 | 1, ["long", "long"] | ["int", "long", "long"]) => int(Rank::LongLong, 64),
        _ => None,
    }
}
