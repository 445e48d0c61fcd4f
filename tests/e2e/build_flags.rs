//! `compile_commands`: each flag is honoured or refused.

use crate::project::{Project, column, text};
use serde_json::json;

/// `src/main.c`, built in `build/` by this command.
fn built(code: &str, command: &str) -> Project {
    let project = Project::new(&[
        ("src/main.c", code),
        ("my inc/limit.h", "int limit = LIMIT;"),
        ("airbound.yaml", "compile_commands: build"),
    ]);
    let (directory, file) = (project.folder.join("build"), project.folder.join("src/main.c"));
    let command = format!("{command} -o main.o -c '{}'", file.display());
    project.write(
        "build/compile_commands.json",
        json!([{"directory": directory, "file": file, "command": command}]).to_string(),
    );
    project
}

#[test]
fn a_cross_compiler_gives_target_headers_and_macros() {
    let code = "#include <limit.h>\nenum e { A };\n_Static_assert(sizeof(enum e) == 1 && sizeof(long) == 4, \"\");\nint main(void) { return 8 / limit; }";
    let project = built(
        code,
        "/opt/bin/arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -Os -g -Wall -MMD -MF x.d -I '../my inc' -DLIMIT=0",
    );
    let result = project.analyze(&[]);
    assert_eq!(column(&result["alarms"], "file"), ["src/main.c"]);
    assert!(column(&result["files"], "name").contains(&"my inc/limit.h"));
    assert!(!result.to_string().contains(project.folder.to_str().unwrap()));
    project.write("again.yaml", result["configuration"].to_string());
    assert_eq!(project.analyze(&["--config", "again.yaml"]), result);
}

#[test]
fn flags_that_change_meaning_are_honoured() {
    let sign = "volatile char c;\nint main(void) { return 8 / (c + 1); }";
    assert_eq!(built(sign, "gcc").alarms(&[]), ["2 division-by-zero"]);
    let unsigned = built(sign, "gcc -funsigned-char").analyze(&[]);
    assert!(
        unsigned["verdict"] == "proved"
            && column(&unsigned["assumptions"], "text").iter().any(|text| text.contains("unsigned char"))
    );
    let wraps = "volatile int n;\nint main(void) {\n  int m = n;\n  if (m > 0) m = m + 1; else return 0;\n  return 8 / (m > 0);\n}";
    assert_eq!(built(wraps, "gcc -fwrapv -fno-wrapv").alarms(&[]), ["4 integer-overflow"]);
    assert_eq!(built(wraps, "gcc -fwrapv").alarms(&[]), ["5 division-by-zero"]);
}

#[test]
fn flags_that_are_not_modelled_are_refused() {
    let code = "#include <math.h>\n#include <stdint.h>\n#include <string.h>\nint main(void) { return 0; }";
    for flag in ["-ffp-contract=fast", "-ffast-math", "-Ofast", "-mfpmath=387", "-funsigned-bitfields", "-fmystery"] {
        built(code, &format!("gcc {flag}")).run(&["analyze"]).expect(2, &["compile_commands.json", flag]);
    }
    let fpu = "arm-none-eabi-gcc -std=c99 -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard";
    built(code, fpu).run(&["analyze"]).expect(2, &["fused multiply-add", "-ffp-contract=off"]);
    built(code, &format!("{fpu} -ffp-contract=off")).run(&["analyze"]).expect(0, &["Proved"]);
    built(code, "gcc -std=c89 -ffast-math -fno-fast-math").run(&["analyze"]).expect(0, &["Proved"]);
    built(code, "iccarm").run(&["analyze"]).expect(2, &["neither gcc nor clang", "`target`"]);
    let vouched = built(code, "gcc -fmystery").analyze(&["--set", "ignore_flags=[-fmystery]"]);
    assert!(vouched["assumptions"].as_array().unwrap().iter().any(|one| text(&one["text"]).contains("-fmystery")));
}

#[test]
fn sources_must_agree_on_the_sign_of_char() {
    let project = Project::new(&[("a.c", "int main(void) { return 0; }"), ("b.c", "char c;")]);
    project.write("airbound.yaml", "sources: ['*.c']\nsource_flags: {b.c: [-funsigned-char]}");
    project.run(&["analyze"]).expect(2, &["a.c and b.c", "`char`"]);
}
