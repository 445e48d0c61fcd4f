//! The parsers, each with valid inputs to start from.

pub struct Target {
    pub name: &'static str,
    /// Tells whether it accepted the input.
    pub parse: fn(&[u8]) -> bool,
    pub seeds: &'static [&'static str],
}

pub const TARGETS: &[Target] = &[
    Target {
        name: "configuration",
        parse: airbound_config::fuzz::configuration,
        seeds: &[
            "version: 1\nharness:\n  include: [m.h]\n  declare: ['T s = {1}']\n  init: [i]\n  step:\n  - f(&s)\n  \
             - {call: g, period: 0.1s, offset: 3}\nclock: {period: 10ms, duration: 1.5h}\ninputs: {a: &r [-1e3, 0x40], b: *r, c: any}\n",
            "define: {A: 1, 'F(x)': x}\nmemory: [{address: 0x4000, size: 64}]\nfunctions: {f: ignore, g: {returns: [0, 9]}}\n\
             compiler_flags: -O2 -I \"a b\" -DX=\\\"y\\\" -fwrapv -Wp,-DY -include x.h\n",
            "semantics: {narrowing: alarm, overrides: [{type: int, operator: '+', policy: allow}]}\n\
             analysis: {thresholds: [1, {start: 1, factor: 10, count: 30}], unroll: {main: 2}, domains: {octagon: off}}\n",
        ],
    },
    Target {
        name: "dictionary",
        parse: airbound_config::fuzz::dictionary,
        seeds: &[
            "name,min,max,role\nu.a,-1.5,1e3,input\n\"y[*]\",0,0x40,output\np,,,parameter\n",
            "Title;;\r\n\r\nSignal;Min [V];Max [V];LSB;Note\r\na;-0,5;1.000,25;1;\"x;\"\"y\"\"\nz\"\r\nb;1 000;2 000;;\r\n",
        ],
    },
    Target {
        name: "compile-commands",
        parse: airbound_config::fuzz::compile_commands,
        seeds: &[
            r#"[{"directory": "b", "file": "../a.c", "command": "ccache arm-none-eabi-gcc-12 -I ../i -DA=\\\"x\\\" '-DB=a b' -o a.o -c ../a.c"}]"#,
            r#"[{"file": "a.c", "arguments": ["clang", "--target", "avr", "-include", "x.h", "a.c"]},
                {"file": "b.c", "command": "C:\\bin\\avr-gcc.exe -I..\\inc -Wp,-DX,-MD b.c"}]"#,
        ],
    },
    Target {
        name: "c-text",
        parse: airbound_frontend::scan_text,
        seeds: &[
            "#include \"a\\b.h\"\n#include <Math.h>\nint a @ 0x40, b[2] = {1}; // x\\\n__packed struct s { int m; };\n\
             #pragma push\n#pragma asm\nnop\n#pragma endasm\n__asm void g(void) { bx lr }\nint f(void) { __asm { nop } /* c */ }\n",
        ],
    },
    Target {
        name: "init-comments",
        parse: airbound_init::scan_comments,
        seeds: &[
            "short a; /* LSB: 2^-4 OFF: 1 MIN/MAX: -1.5 .. 100 */\n/* Range: [0, 9]\n */\nint b;\nint c; // Min: 1 Max: 2\n",
            "/* Embedded hardware selection: ARM */\nif ((TID[1]) > 499) {/* Sample time: [0.5s, 0.0s] */\n\
             void step(void) /* Sample time: [0.1s, 0.0s] */ { stepSize0 = 0.01; }\n",
        ],
    },
];
