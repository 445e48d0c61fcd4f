//! The script that builds a witness's C test with the user's sources, and runs it.
//! Invariant: each text of the user's is one quoted word, and no file name can be taken for a flag.

use crate::commands::saved::way_back;
use crate::problem::Problem;
use crate::request;
use crate::session::Session;
use airbound_frontend::Source;
use airbound_program::Policy;
use airbound_witness::export::Native;
use std::path::Path;

pub const NAME: &str = "run.sh";

const OPENING: &str = r#"#!/bin/sh
# Builds the C test of a witness with the program's own sources, under the sanitizers, and runs it:
#   sh run.sh ID [COMPILER FLAG...]
# CC names the compiler. The status is not 0 if the error shows, or if the build fails (then it is 2).
set -eu
[ $# -gt 0 ] || { echo "usage: sh $0 ID [COMPILER FLAG...]" >&2; exit 2; }
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd -P)
witness=$here/$1.c
shift
build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
"#;

/// For a target whose `long` has 32 bits. Generated code refuses to compile unless `<limits.h>` says the same.
const NARROW: &str = r#"narrow='-m32 -msse2 -mfpmath=sse -malign-double'
# shellcheck disable=SC2086
if echo 'int main(void) { return 0; }' | "${CC:-gcc}" $narrow -fsanitize=address -x c - -o "$build/probe" 2>/dev/null && "$build/probe"
then :; else
  echo "witness: this host cannot run 32-bit programs (Debian: gcc-multilib), so long and pointers are wider than on the target" >&2
  narrow='-U__LONG_MAX__ -D__LONG_MAX__=2147483647L'
fi
# shellcheck disable=SC2086
set -- $narrow "$@"
"#;

const FLAGS: &str = "-g -O0 -w -fcommon -fpermissive -ffp-contract=off -frounding-math -fno-builtin -fno-pie -D__AIRBOUND__=1 \
    -fsanitize=address,undefined,float-divide-by-zero,float-cast-overflow,pointer-compare,pointer-subtract \
    -fno-sanitize=alignment,pointer-overflow,bool,enum -fno-sanitize-recover=all";

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn path(path: &Path) -> String {
    quoted(&Path::new(".").join(path).to_string_lossy())
}

/// The flags of a compilation database that a host's compiler takes too.
fn own_flags(source: &Source) -> Vec<String> {
    let mut words = source.folders.iter().map(|folder| format!("-I{}", path(&folder.path))).collect::<Vec<_>>();
    let mut flags = source.flags.iter();
    while let Some(flag) = flags.next() {
        if matches!(flag.as_str(), "-D" | "-U" | "-include" | "-imacros") {
            words.extend([flag].into_iter().chain(flags.next()).map(|word| quoted(word)));
        } else if ["-D", "-U", "-fshort-", "-fsigned-", "-funsigned-", "-fpack-struct"]
            .iter()
            .any(|start| flag.starts_with(start))
        {
            words.push(quoted(flag));
        }
    }
    words
}

pub fn text(session: &Session, native: &Native, out: &Path) -> Result<String, Problem> {
    let (request, program, semantics) = (request::of(&session.settings, 1), &session.program, &session.semantics);
    let mut flags = vec![
        FLAGS.to_owned(),
        if program.target.char_type.signed { "-fsigned-char" } else { "-funsigned-char" }.into(),
    ];
    // An event that the configuration lets pass must not end the test.
    for (policy, sanitizer) in [
        (semantics.signed_overflow, "signed-integer-overflow"),
        (semantics.negative_shift, "shift-base"),
        (semantics.float_division, "float-divide-by-zero"),
    ] {
        flags.extend((policy == Policy::Allow).then(|| format!("-fno-sanitize={sanitizer}")));
    }
    let passes = semantics.signed_overflow == Policy::Alarm || !semantics.overrides.is_empty();
    flags.extend(passes.then(|| "-fsanitize-recover=signed-integer-overflow,shift-base,float-divide-by-zero".into()));
    flags.push("-I\"$here\"".into());
    flags.extend(request.include.iter().map(|folder| format!("-I{}", path(&folder.path))));
    flags.extend(
        request.define.iter().map(|(name, value)| quoted(&format!("-D{name}={}", value.as_deref().unwrap_or("1")))),
    );
    let included: Vec<&str> = native.included.iter().map(|&file| program.file(file).name.as_str()).collect();
    let mut test = vec![format!("-iquote {} -iquote .", path(&session.settings.folder))];
    test.extend(request.sources.first().into_iter().flat_map(own_flags));
    for (number, name) in included.iter().enumerate() {
        let file =
            request.sources.iter().find(|source| source.name == *name).map_or(Path::new(name), |source| &source.path);
        test.push(quoted(&format!("-DAIRBOUND_SOURCE_{number}=\"{}\"", file.to_string_lossy())));
    }
    let mut text = format!("{OPENING}cd -- \"$here\"/../{}\n", quoted(&way_back(out)?.to_string_lossy()));
    text += if program.target.long_bits == 32 { NARROW } else { "" };
    text += &format!("compile() {{\n  \"${{CC:-gcc}}\" {} \"$@\" || exit 2\n}}\n", flags.join(" \\\n    "));
    text += &format!("compile \"$@\" {} -c \"$witness\" -o \"$build/0.o\"\n", test.join(" "));
    let apart =
        request.sources.iter().filter(|source| source.text.is_none() && !included.contains(&source.name.as_str()));
    for (number, source) in (1..).zip(apart) {
        text += &format!(
            "compile \"$@\" {} -x c -c {} -o \"$build/{number}.o\"\n",
            own_flags(source).join(" "),
            path(&source.path)
        );
    }
    // The test comes first, so that its stand-ins for described functions win.
    text += "compile \"$@\" \"$build\"/*.o -o \"$build/test\" -no-pie -lm \\\n  \
             -Wl,--wrap=main,--allow-multiple-definition,--unresolved-symbols=ignore-in-object-files\n\"$build/test\"\n";
    Ok(text)
}
