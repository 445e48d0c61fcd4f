//! Layouts against `clang -Xclang -fdump-record-layouts-simple`. Each line of `records.txt` is taken from that dump:
//! target, record, then size, alignment and the offsets of the named members, in bits.

use crate::*;

#[test]
fn records_are_laid_out_as_clang_dumps_them() {
    let mut lines = String::new();
    for target in ["arm-none-eabi", "powerpc-unknown-eabi", "msp430"] {
        let program = program_for(target, include_str!("programs/records.c"));
        for object in &program.objects {
            let Record { name, size, align, fields, .. } = program.types.record(object.ty).unwrap();
            let offsets: Vec<_> = fields.iter().map(|field| field.bit_offset).collect();
            lines += &format!("{target} {name} {} {} {offsets:?}\n", size * 8, align * 8);
        }
    }
    assert_eq!(lines, include_str!("programs/records.txt"));
}

#[test]
fn the_target_has_its_own_sizes() {
    let summary = |triple| {
        let target = program_for(triple, "").target;
        (target.int_bits, target.pointer_bits, target.char_type.signed, target.big_endian, target.long_double.bytes())
    };
    assert_eq!(summary("arm-none-eabi"), (32, 32, false, false, 8));
    assert_eq!(summary("powerpc-unknown-eabi"), (32, 32, false, true, 16));
    assert_eq!(summary("avr"), (16, 16, true, false, 4));
    assert_eq!(summary("i386-unknown-linux-gnu"), (32, 32, true, false, 12));
}

#[test]
fn a_pointer_to_a_record_knows_it_by_its_tag() {
    let program = program("typedef struct { struct node *first; } list; struct node { list *owner; } node;");
    let owner = program.types.record(object(&program, "node").ty).unwrap().fields[0].ty;
    let Type::Pointer(pointee) = program.types[owner] else { panic!("no pointer") };
    assert_eq!(program.types[pointee], Type::Tag { name: "list".into(), union: false });
}
