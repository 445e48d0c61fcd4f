//! Csmith's programs, in the shape of a [`Subject`]: some globals become inputs, and the checksum shows each global.

use crate::native::output_of;
use crate::random::Random;
use crate::{Result, Subject};
use std::process::Command;

const HEADERS: &str = "/usr/include/csmith";
const OPTIONS: &str = "--concise --no-argc --max-funcs 3 --max-block-depth 3 --max-block-size 3 \
                       --max-expr-complexity 6 --max-array-dim 2 --max-array-len-per-dim 4";

/// Stands for `csmith.h`, of which only the arithmetic is needed.
const RUNTIME: &str = "#include <airbound.h>\n#include <limits.h>\n#include <stdint.h>\n\
                       #define STATIC static\n#define UNDEFINED(value) (value)\n#define LOG_INDEX\n#define LOG_EXEC\n\
                       #define FUNC_NAME(name) (safe_##name)\n#include <float.h>\n#include <math.h>\n#include <safe_math.h>";

pub fn generate(seed: u64) -> Result<Subject> {
    let mut random = Random(seed);
    // Csmith leaves a file in the folder where it runs.
    let folder = tempfile::tempdir()?;
    let mut csmith = Command::new("csmith");
    csmith.current_dir(folder.path()).args(OPTIONS.split(' ')).args(["--seed", &seed.to_string()]);
    let guarded = random.percent(75);
    csmith.args((!guarded).then_some("--no-safe-math")).args(random.percent(60).then_some("--no-volatiles"));
    let mut subject = Subject::new(if guarded { RUNTIME } else { "#include <airbound.h>\n#include <stdint.h>" });
    if guarded {
        subject.include.push(HEADERS.into());
    } else {
        subject.policies.extend([("signed_overflow", random.pick(&["allow", "alarm"])), ("negative_shift", "allow")]);
    }
    let mut inputs = Vec::new();
    for line in output_of(&mut csmith)?.lines() {
        inputs.extend(input_for(line, &mut random));
        if line.trim() == "platform_main_begin();" {
            subject.lines.append(&mut inputs);
        } else {
            add_line(&mut subject.lines, line);
        }
    }
    Ok(subject)
}

/// Csmith's pointers and indices are safe whichever way a test goes, so any scalar may take another value.
fn input_for(line: &str, random: &mut Random) -> Option<String> {
    let ["static", ty, name, "=", _] = line.split_whitespace().collect::<Vec<_>>()[..] else { return None };
    let is_scalar = ty.ends_with("_t") && name.starts_with("g_") && !name.contains('[');
    let (low, high) = random.pick(&[(0, 1), (0, 9), (-5, 5), (-128, 255), (i32::MIN, i32::MAX)]);
    (is_scalar && random.percent(30)).then(|| format!("    {name} = __airbound_int({low}LL, {high}LL);"))
}

/// Csmith puts braces on lines of their own, and leaves them out around some single statements.
fn add_line(lines: &mut Vec<String>, line: &str) {
    let code = line.split("/*").next().unwrap_or(line).trim_end();
    let text = code.trim_start();
    let unwanted = ["//", "#include", "if (print_hash_value)", "crc32_gentab", "platform_main_end", "int print_hash"];
    if text.is_empty() || unwanted.iter().any(|start| text.starts_with(start)) {
        return;
    }
    if let Some(arguments) = text.strip_prefix("transparent_crc(") {
        return lines.push(format!("    __airbound_show(0, {});", arguments.split(',').next().unwrap_or("0")));
    }
    let awaits_body = |head: &str| {
        ["if (", "for (", "} else"].iter().any(|start| head.trim_start().starts_with(start)) && !head.ends_with('{')
    };
    match lines.last_mut() {
        Some(head) if text == "else" || (text == "{" && awaits_body(head)) => *head += &format!(" {text}"),
        Some(head) if awaits_body(head) => {
            *head += " {";
            let close = format!("{}}}", &head[..head.len() - head.trim_start().len()]);
            lines.extend([code.to_owned(), close]);
        }
        _ => lines.push(code.to_owned()),
    }
}
