//! The C headers that come with the tool. They are written on clang's predefined macros, so they fit every target.

/// Exists only in clang's memory.
pub const FOLDER: &str = "/airbound/include";

macro_rules! bundle {
    ($($name:literal,)*) => {
        &[$((concat!("/airbound/include/", $name), include_bytes!(concat!("../include/", $name))),)*]
    };
}

/// The path and the bytes of each header.
pub const BUNDLED: &[(&str, &[u8])] = bundle![
    "airbound.h",
    "assert.h",
    "complex.h",
    "ctype.h",
    "errno.h",
    "fenv.h",
    "float.h",
    "inttypes.h",
    "iso646.h",
    "limits.h",
    "locale.h",
    "math.h",
    "memory.h",
    "setjmp.h",
    "signal.h",
    "stdalign.h",
    "stdarg.h",
    "stdbool.h",
    "stddef.h",
    "stdint.h",
    "stdio.h",
    "stdlib.h",
    "stdnoreturn.h",
    "string.h",
    "sys/types.h",
    "tgmath.h",
    "time.h",
    "uchar.h",
    "wchar.h",
];

/// `<name.h>` for the path of a bundled header.
pub fn name_of(path: &str) -> Option<String> {
    Some(format!("<{}>", path.strip_prefix(FOLDER)?.strip_prefix('/')?))
}

/// As an `#include` spells them.
pub fn names() -> impl Iterator<Item = &'static str> {
    BUNDLED.iter().map(|(path, _)| &path[FOLDER.len() + 1..])
}
