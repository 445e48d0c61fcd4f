//! What a compiler's flag means to the analysis. Invariant: a flag is dropped only if it is listed here as harmless.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// Changes no value and no layout.
    Harmless,
    /// Clang reads the code by it.
    Passed,
    /// Its operand is a folder of headers. Folders are searched by rank, and then in their order.
    Folder(u8),
    /// Its operand is a file that is read before the source.
    File,
    Target,
    /// Turns a behaviour on or off. The last flag for each one holds.
    Sets(Switch, bool),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Switch {
    Wraps,
    ChangesRounding,
    Contracts,
    /// The processor can fuse a multiplication and an addition.
    HasFused,
    /// Not modelled: what it does, and the flag that turns it off.
    Refused(&'static str, &'static str),
}

/// These take the next word, unless their operand is joined to them.
const WITH_OPERAND: &str = "-D -U -I -isystem -iquote -idirafter -include -imacros -o -MF -MT -MQ -MJ -x -target -L -T \
                            -isysroot -Xlinker -Xassembler -Xclang -Xpreprocessor -mllvm -arch";
const LONG_WITH_OPERAND: &str = "--target --sysroot --param --specs -specs --serialize-diagnostics";
/// A word that ends in `*` stands for all that start so.
const HARMLESS: &str = "-c -S -v -w -pipe -pthread -pedantic* -o* -O -O0 -O1 -O2 -O3 -Os -Oz -Og -g* -M* -W* -L* -l* -T* -xc \
    -static -shared -nostdlib -nostdinc -nostartfiles -nodefaultlibs -save-temps* --coverage --sysroot=* -isysroot* -specs=* \
    --specs=* --param=* --gcc-toolchain=* --serialize-diagnostics=* -Xlinker* -Xassembler* -mtune=* -mlong-calls \
    -mno-long-calls -mthumb-interwork -mno-thumb-interwork -munaligned-access -mno-unaligned-access -mstrict-align \
    -mcmodel=* -mrelax -mno-relax -msave-restore -mno-save-restore -msmall-data-limit=* -msdata* -meabi -mapcs* \
    -mslow-flash-data -mno-red-zone -mlongcalls -mcall-prologues -mfp16-format=* -mno-sched-prolog \
    -fexcess-precision=standard";
/// Harmless as `-fNAME` and as `-fno-NAME`.
const HARMLESS_FEATURES: &str = "pic PIC pie PIE plt lto* fat-lto-objects function-sections data-sections builtin* \
    freestanding hosted common omit-frame-pointer stack-* strict-aliasing strict-volatile-bitfields inline* unroll* \
    exceptions unwind-tables asynchronous-unwind-tables diagnostics-* color-diagnostics message-length=* max-errors=* \
    error-limit=* visibility=* debug-* file-prefix-map=* macro-prefix-map=* ident verbose-asm profile-* test-coverage \
    sanitize* cf-protection* delete-null-pointer-checks math-errno trapping-math signaling-nans tree-* ipa-* align-* \
    jump-tables merge-constants zero-initialized-in-bss optimize-sibling-calls reorder-* schedule-* move-loop-invariants \
    split-wide-types defer-pop toplevel-reorder callgraph-info* dump-* analyzer trapv \
    aggressive-loop-optimizations semantic-interposition record-gcc-switches var-tracking* use-linker-plugin use-ld=*";
const PASSED: &str = "-D* -U* -std=* -ansi -trigraphs -undef -funsigned-char -fsigned-char -fno-unsigned-char \
    -fno-signed-char -fshort-enums -fno-short-enums -fshort-wchar -fno-short-wchar -fpack-struct* -fno-pack-struct \
    -fms-extensions -fgnu89-inline -fno-gnu89-inline -fasm -fno-asm -fdollars-in-identifiers -mms-bitfields \
    -mno-ms-bitfields -malign-double -mlong-double-* -mdouble=* -m32 -m64 -mbig-endian -mlittle-endian -EB -EL -mthumb -marm \
    -mcpu=* -march=* -mfpu=* -mfloat-abi=* -mabi=* -mmcu=* -msoft-float -mhard-float -mcmse -msse* -mssse3 -mavx*";
/// Processors and units that have a fused multiply-add.
const FUSING: &str = "-mavx512* -march=haswell -march=skylake* -march=znver* \
    -march=x86-64-v3 -march=x86-64-v4 -mfpu=fpv4* -mfpu=fpv5* -mfpu=vfpv4* -mfpu=neon-vfpv4 -mfpu=fp-armv8 \
    -mfpu=neon-fp-armv8 -mfpu=crypto-neon-fp-armv8 -mfloat-abi=hard -mhard-float";

const REORDERS: &str = "lets the compiler reorder or approximate float operations";
/// The flags that turn a behaviour on, the one that turns it off, and what it does.
const REFUSED: [(&str, &str, &str); 9] = [
    ("-ffast-math -Ofast -ffp-model=fast -ffp-model=aggressive", "-fno-fast-math", REORDERS),
    ("-funsafe-math-optimizations", "-fno-unsafe-math-optimizations", REORDERS),
    ("-fassociative-math", "-fno-associative-math", REORDERS),
    ("-freciprocal-math", "-fno-reciprocal-math", REORDERS),
    ("-ffinite-math-only", "-fno-finite-math-only", "lets the compiler remove tests for infinities and NaN"),
    ("-fno-signed-zeros", "-fsigned-zeros", "lets the compiler change the sign of a zero"),
    ("-mfpmath=387 -mfpmath=both", "-mfpmath=sse", "keeps floats in a wider format"),
    ("-fsingle-precision-constant", "-fno-single-precision-constant", "changes the type of float constants"),
    ("-funsigned-bitfields -fno-signed-bitfields", "-fsigned-bitfields", "changes the sign of bit-fields"),
];

fn listed(list: &str, flag: &str) -> bool {
    list.split_whitespace().any(|word| word.strip_suffix('*').map_or(word == flag, |start| flag.starts_with(start)))
}

/// Makes one word of each flag and its operand.
pub fn joined(words: impl IntoIterator<Item = String>) -> Vec<String> {
    let (mut words, mut flags) = (words.into_iter(), Vec::new());
    while let Some(word) = words.next() {
        if listed(WITH_OPERAND, &word) {
            flags.push(word + &words.next().unwrap_or_default());
        } else if listed(LONG_WITH_OPERAND, &word) {
            flags.push(format!("{word}={}", words.next().unwrap_or_default()));
        } else if let Some(inner) = word.strip_prefix("-Wp,") {
            flags.extend(inner.split(',').filter(|flag| flag.starts_with('-')).map(String::from));
        } else {
            flags.push(word);
        }
    }
    flags
}

/// The meaning of a joined flag; its name; and its operand, where that is a path or a target.
pub fn meaning(flag: &str) -> (Meaning, &str, &str) {
    use Meaning::*;
    const PATHS: [(&str, Meaning); 9] = [
        ("-iquote", Folder(0)),
        ("-I", Folder(1)),
        ("-isystem", Folder(2)),
        ("-idirafter", Folder(3)),
        ("-include-pch", Unknown),
        ("-include", File),
        ("-imacros", File),
        ("--target=", Target),
        ("-target", Target),
    ];
    let with_operand = PATHS.iter().find_map(|&(name, meaning)| Some((meaning, name, flag.strip_prefix(name)?)));
    with_operand
        .filter(|(.., operand)| !matches!(*operand, "" | "-"))
        .unwrap_or_else(|| (plain_meaning(flag), flag, ""))
}

fn plain_meaning(flag: &str) -> Meaning {
    use Meaning::*;
    if let Some(&(_, off, what)) = REFUSED.iter().find(|(on, off, _)| listed(on, flag) || *off == flag) {
        return Sets(Switch::Refused(what, off), flag != off);
    }
    let feature = flag.strip_prefix("-fno-").or(flag.strip_prefix("-f"));
    match flag {
        "-fwrapv" | "-fno-strict-overflow" => Sets(Switch::Wraps, true),
        "-fno-wrapv" | "-fstrict-overflow" | "-ftrapv" => Sets(Switch::Wraps, false),
        "-frounding-math" | "-fno-rounding-math" => Sets(Switch::ChangesRounding, flag == "-frounding-math"),
        "-ffp-contract=off" | "-mno-fused-madd" => Sets(Switch::Contracts, false),
        "-ffp-contract=fast" | "-ffp-contract=on" | "-mfused-madd" => Sets(Switch::Contracts, true),
        "-mno-fma" => Sets(Switch::HasFused, false),
        // Clang need not see these, and `native` would tie the result to the machine.
        "-march=native" | "-mcpu=native" | "-mfma" | "-mfma4" => Sets(Switch::HasFused, true),
        "-D" | "-U" => Unknown,
        _ if listed(PASSED, flag) => Passed,
        _ if listed(HARMLESS, flag) || feature.is_some_and(|feature| listed(HARMLESS_FEATURES, feature)) => Harmless,
        _ => Unknown,
    }
}

pub fn has_fused(flag: &str) -> bool {
    listed(FUSING, flag)
}
