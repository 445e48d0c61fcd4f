//! Asks clang for the target's sizes, by compiling a few declarations.

use crate::clang::Clang;
use crate::command::target_arguments;
use crate::{Diagnostic, Request};
use airbound_program::{FloatType, IntType, Rank, Target};
use std::collections::HashSet;

const PROBE_PATH: &str = "/airbound/target.c";
const PROBE: &str = "enum {
  char_bits = __CHAR_BIT__, char_signed = (char)-1 < 0, big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__,
  pointer_size = sizeof(void *), short_size = sizeof(short), int_size = sizeof(int), long_size = sizeof(long),
  double_size = sizeof(double), long_double_size = sizeof(long double)
};";

/// The target as the sources' flags shape it. They must agree, as the library's models know only one.
pub fn common(clang: Clang, request: &Request) -> Result<Target, Diagnostic> {
    let mut target = probe(clang, &request.target, &[])?;
    let (mut seen, mut first) = (HashSet::new(), None);
    for source in &request.sources {
        let shapes = |flag: &&String| ["-f", "-m", "-E"].iter().any(|start| flag.starts_with(start));
        let flags: Vec<_> = source.flags.iter().filter(shapes).cloned().collect();
        if !seen.insert(flags.clone()) {
            continue;
        }
        let own = probe(clang, &request.target, &flags).map_err(|_| {
            let message =
                format!("clang could not compile {} for `{}` with {}", source.name, request.target, flags.join(" "));
            Diagnostic::new(message, "Set `target`, or list the flag that clang does not know under `ignore_flags`.")
        })?;
        match first.replace(source) {
            Some(other) if own != target => {
                let message = format!(
                    "the flags of {} and {} give `char` different signs, or a type different sizes",
                    other.name, source.name
                );
                return Err(Diagnostic::new(message, "Compile all sources with the same such flags."));
            }
            _ => target = own,
        }
    }
    Ok(target)
}

fn probe(clang: Clang, triple: &str, flags: &[String]) -> Result<Target, Diagnostic> {
    let unknown = || {
        let fix =
            "Give a clang target triple, such as arm-none-eabi, powerpc-unknown-eabi or x86_64-unknown-linux-gnu.";
        Diagnostic::new(format!("clang does not know the target `{triple}`"), fix)
    };
    let mut arguments = target_arguments(triple);
    arguments.extend_from_slice(flags);
    arguments.push(PROBE_PATH.into());
    let parsed = clang.parse(&arguments, &[(PROBE_PATH, PROBE.as_bytes())]).ok_or_else(unknown)?;
    let enumerators = parsed.root().children().last().ok_or_else(unknown)?.children();
    let values: Vec<u8> = enumerators.iter().map(|enumerator| enumerator.enumerator_value() as u8).collect();
    let [char_bits, signed, big_endian, pointer, short, int, long, double, long_double] = values[..] else {
        return Err(unknown());
    };
    if char_bits != 8 || pointer > 8 {
        let message = format!("`{triple}` has a char of {char_bits} bits and pointers of {pointer} chars");
        return Err(Diagnostic::new(message, "Choose a target with an 8-bit char and pointers of at most 64 bits."));
    }
    Ok(Target {
        triple: triple.into(),
        big_endian: big_endian != 0,
        pointer_bits: pointer * 8,
        char_type: IntType { rank: Rank::Char, bits: 8, signed: signed != 0 },
        short_bits: short * 8,
        int_bits: int * 8,
        long_bits: long * 8,
        double: float_of_size(double),
        long_double: float_of_size(long_double),
    })
}

fn float_of_size(bytes: u8) -> FloatType {
    match bytes {
        4 => FloatType::Single,
        8 => FloatType::Double,
        _ => FloatType::Extended { bytes },
    }
}
