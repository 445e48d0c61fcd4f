//! The keywords and pragmas of each embedded compiler parse, and keep their meaning where they have one.

use crate::*;

fn load_as(dialect: Dialect, text: &str) -> Loaded {
    let files = [("a.c", "#include <device.h>"), ("inc/device.h", text)];
    assert!(Project::of(&files).load().is_err(), "the text needs its dialect");
    let loaded = Project { dialect: Some(dialect), target: "arm-none-eabi", ..Project::of(&files) }.load().unwrap();
    assert_eq!(&*loaded.program.files[1].bytes, text.as_bytes());
    loaded
}

fn size_of(program: &Program, name: &str) -> u64 {
    program.types.size(object(program, name).ty)
}

#[test]
fn iar() {
    let Loaded { program, warnings, .. } = load_as(
        Dialect::Iar,
        "#pragma language=extended
         #define REGISTER(name, address) __no_init volatile char name @ address
         REGISTER(port, 0x40);
         __root const int key @ \"KEYS\" = 7, next = 8; /* mail@host */
         __no_init int kept;
         typedef __packed struct { char tag; int value; } message;
         message inbox;
         #pragma vector = 4
         __interrupt __ramfunc void tick(void) @ \"FAST\" { __packed int *p = &inbox.value; __asm(\"nop\"); }",
    );
    assert_eq!((size_of(&program, "inbox"), object(&program, "kept").storage), (5, Storage::Undefined));
    assert!(object(&program, "port").volatile && object(&program, "key").initializer.is_some());
    assert_eq!(refusals(&program, "tick"), [(9, "inline assembly")]);
    assert!(matches!(&warnings[..], [only] if only.message.contains("overlap")), "{warnings:?}");
}

#[test]
fn keil() {
    let Loaded { program, warnings, .. } = load_as(
        Dialect::Keil,
        "#pragma anon_unions
         #pragma push
         #pragma pack(1)
         struct { char tag; int value; } tight;
         #pragma pop
         struct { char tag; int value; } loose;
         __packed struct frame { char tag; __int64 value; } frame;
         __packed struct frame *current;
         __align(8) char buffer[3];
         __asm int read_stack(void) { MRS r0, msp ; it's here
           BX lr }
         __weak __irq void tick(void) { __asm { NOP
           NOP }
           read_stack(); }",
    );
    assert_eq!(["tight", "loose", "frame"].map(|name| size_of(&program, name)), [5, 8, 9]);
    assert_eq!((refusals(&program, "tick"), warnings), (vec![(12, "inline assembly")], vec![]));
    assert!(function(&program, "read_stack").body.is_none());
}

#[test]
fn ti() {
    let Loaded { program, warnings, .. } = load_as(
        Dialect::Ti,
        "#pragma DATA_SECTION(table, \".far\")
         far int table[4];
         extern cregister volatile unsigned IER;
         #pragma NOINIT(kept)
         int kept;
         #pragma CODE_SECTION(tick, \"ram\")
         interrupt void tick(void) { IER = 1; asm(\" NOP\"); }",
    );
    assert_eq!((size_of(&program, "table"), object(&program, "IER").storage), (16, Storage::Undefined));
    assert!(matches!(&warnings[..], [only] if only.message.contains("start as zero")), "{warnings:?}");
}

#[test]
fn green_hills() {
    let Loaded { program, warnings, .. } = load_as(
        Dialect::GreenHills,
        "#pragma ghs section bss=\".fast\"
         __packed struct { char tag; short value; } frame;
         asm int swap(int x) {\n% reg x\n rev r0, x\n}
         __interrupt void tick(void) {\n#pragma asm\n nop\n#pragma endasm\n swap(1); }",
    );
    assert_eq!(
        (size_of(&program, "frame"), refusals(&program, "tick"), warnings),
        (3, vec![(8, "inline assembly")], vec![])
    );
}

#[test]
fn tasking() {
    let Loaded { program, warnings, .. } = load_as(
        Dialect::Tasking,
        "#pragma section farbss \"data\"
         __packed__ struct { char tag; int value; } __far frame __at(0xD0000000);
         struct { unsigned __sfrbit32 ready : 1; } __attribute__((__packed__)) status;
         void __interrupt(3) __vector_table(0) __enable_ tick(void) {}",
    );
    assert_eq!((size_of(&program, "frame"), size_of(&program, "status"), warnings), (5, 1, vec![]));
}

#[test]
fn a_layout_that_would_be_wrong_is_refused() {
    for text in ["#define PACKED __packed\ntypedef PACKED struct { char a; int b; } t;", "\n#pragma bitfields=reversed"]
    {
        let error = Project { dialect: Some(Dialect::Iar), ..Project::of(&[("a.c", text)]) }.error();
        assert!(error.message.contains("layout") && error.place.unwrap().line == 2);
    }
}
