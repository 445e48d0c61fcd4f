//! The part of a name that a code generator keeps when it runs again.

/// Without the serial number of SCADE's `_L12`, TargetLink's `Sa12_Gain` or Embedded Coder's `pooled12`.
pub fn unnumbered(name: &[u8]) -> [&[u8]; 2] {
    let (prefix, rest) = name.split_at(name.iter().position(u8::is_ascii_digit).unwrap_or(name.len()));
    let rest = &rest[rest.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
    match (prefix, rest) {
        (b"_L" | b"pooled", [] | [b'_', ..])
        | ([b'S' | b'C', b'a'..=b'z'] | [b'X', b'_', b'S', b'a'..=b'z'], [b'_', ..]) => [prefix, rest],
        _ => [name, &[]],
    }
}

/// Without the suffix that Embedded Coder makes up to tell apart members named after blocks, as in `Delay_DSTATE_k2`.
pub fn unmangled(name: &[u8]) -> &[u8] {
    match name {
        [b'A'..=b'Z', .., b'_', b'a'..=b'p'] => &name[..name.len() - 2],
        [b'A'..=b'Z', .., b'_', b'a'..=b'p', b'a'..=b'z' | b'0'..=b'5'] => &name[..name.len() - 3],
        _ => name,
    }
}
