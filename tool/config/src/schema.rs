//! The JSON Schema of the configuration, for editors. Invariant: its keys and choices come from the reader's own tables.

use crate::profiles::PROFILES;
use crate::settings::*;
use crate::{harness, read};
use airbound_analyzer::Technique;
use serde_json::{Map, Value as Json, json};

pub fn schema() -> Json {
    let mut schema = object(read::KEYS, top_level);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("airbound configuration, version 1");
    schema
}

fn object(keys: &[&str], describe: impl Fn(&str) -> (Json, &'static str)) -> Json {
    let property = |&key: &&str| {
        let (value, description) = describe(key);
        (key.to_owned(), json!({"description": description, "anyOf": [value, {"type": "null"}]}))
    };
    json!({"type": "object", "additionalProperties": false, "properties": keys.iter().map(property).collect::<Map<_, _>>()})
}

fn text() -> Json {
    json!({"type": "string"})
}

/// YAML readers differ on whether `1e3` and `3_600` are numbers or text.
fn number() -> Json {
    json!({"type": ["number", "string"]})
}

fn range() -> Json {
    json!({"type": "array", "items": {"type": ["number", "string", "boolean"]}, "minItems": 2, "maxItems": 2})
}

fn switch() -> Json {
    json!({"enum": [true, false, "on", "off", "yes", "no"]})
}

fn list(item: Json) -> Json {
    json!({"anyOf": [{"type": "array", "items": item}, item]})
}

fn map(value: Json) -> Json {
    json!({"type": "object", "additionalProperties": value})
}

fn choice<T>(table: &[(T, &str)]) -> Json {
    json!({"enum": table.iter().map(|(_, name)| name).collect::<Vec<_>>()})
}

fn top_level(key: &str) -> (Json, &'static str) {
    let input = || map(json!({"anyOf": [range(), {"const": "any"}]}));
    let described =
        || json!({"anyOf": [{"const": "ignore"}, object(&["returns"], |_| (range(), "The result's range."))]});
    match key {
        "version" => (json!({"const": 1}), "The version of this format."),
        "name" => (json!({"type": ["string", "number"]}), "Names the result."),
        "extends" => {
            let profiles: Vec<_> = PROFILES.iter().map(|&(name, _)| name).collect();
            (list(json!({"anyOf": [{"enum": profiles}, text()]})), "Profiles by name, or files by path.")
        }
        "target" => (text(), "A clang triple, such as arm-none-eabi."),
        "dialect" => (choice(&DIALECTS), "The compiler whose keywords and pragmas must parse."),
        "sources" => (list(text()), "C files, or patterns."),
        "compile_commands" => (text(), "A compile_commands.json, which gives the sources and their flags."),
        "compiler_flags" => (list(text()), "Flags of gcc or clang, for every source."),
        "source_flags" => (map(list(text())), "Flags of gcc or clang, by file or pattern."),
        "ignore_flags" => (list(text()), "Flags that are taken to change no value and no layout."),
        "include" => (list(text()), "Folders of headers."),
        "define" => (map(json!({"type": ["string", "number", "boolean", "null"]})), "Macros."),
        "entry" => (text(), "The function where every run starts."),
        "harness" => (object(harness::KEYS, harness_key), "Calls `init` once, and then `step` at every tick."),
        "clock" => (object(read::CLOCK_KEYS, clock_key), "How long the program runs."),
        "dictionary" => (list(text()), "CSV files with the columns name, min and max."),
        "parameters" => (input(), "The range of each tunable parameter."),
        "inputs" => (input(), "The range of each variable that the environment writes."),
        "volatile" => (list(text()), "Variables that are volatile, though the source does not say so."),
        "outputs" => (map(range()), "Ranges to prove at every tick."),
        "memory" => {
            let part =
                |key: &str| (if key == "name" { text() } else { number() }, "Of the region; sizes are in bytes.");
            (list(object(read::REGION_KEYS, part)), "Volatile memory at absolute addresses.")
        }
        "functions" => (map(described()), "Functions that write nothing, and whose bodies are not analysed."),
        "semantics" => (object(&read::semantics_keys(), semantics_key), "Which events are errors."),
        "analysis" => (object(read::TUNING_KEYS, tuning_key), "Changes precision and time, never soundness."),
        "origins" => {
            let pattern = |_: &str| (text(), "A regular expression, tried on each line of each comment.");
            (object(crate::origins::KEYS, pattern), "How another generator's comments name blocks and requirements.")
        }
        "justifications" => (text(), "The file of reviewed alarms."),
        _ => (json!({}), ""),
    }
}

fn harness_key(key: &str) -> (Json, &'static str) {
    let step = |key: &str| match key {
        "call" => (text(), "A function's name, or a call in C."),
        "period" => (text(), "The time between calls: a multiple of the clock's period."),
        "every" => (number(), "The ticks between calls."),
        _ => (number(), "The tick of the first call."),
    };
    match key {
        "include" => (list(text()), "Headers that the calls and declarations need."),
        "declare" => (list(text()), "C declarations of the variables that the calls pass."),
        "init" => (list(text()), "Called once, in this order."),
        _ => {
            (list(json!({"anyOf": [text(), object(harness::STEP_KEYS, step)]})), "Called at the ticks, in this order.")
        }
    }
}

fn clock_key(key: &str) -> (Json, &'static str) {
    match key {
        "max_ticks" => (number(), "The most ticks in a run."),
        "period" => (text(), "The time of one tick, such as 10ms."),
        _ => (text(), "The longest run, such as 10h."),
    }
}

fn semantics_key(key: &str) -> (Json, &'static str) {
    let rule = |key: &str| match key {
        "policy" => (choice(&POLICIES), "What happens at the operations that fit."),
        "check" => (list(choice(&EVENTS)), "The events that the policy is for."),
        "operator" => (list(choice(&OPERATORS)), "Selects by operator."),
        _ => (list(text()), "Selects by name."),
    };
    match key {
        "overrides" => (list(object(&read::override_keys(), rule)), "Policies for some operations only."),
        "rounding" => (choice(&ROUNDINGS), "`any` takes the worst of the four IEEE modes."),
        "non_termination" => (choice(&ENDLESS_POLICIES), "For a loop that may neither end nor wait for the clock."),
        "zero_init" => (switch(), "Whether statics with no initializer start as zero."),
        _ => (choice(&POLICIES), "allow: no alarm. alarm: the run goes on. stop: only runs without the error go on."),
    }
}

fn tuning_key(key: &str) -> (Json, &'static str) {
    let smash = |key: &str| match key {
        "above" => (number(), "Longer arrays get one range for all elements."),
        _ => (list(text()), "Variables, whatever the length of their arrays."),
    };
    match key {
        "thresholds" => {
            let ramp = object(read::RAMP_KEYS, |_| (number(), "Of a geometric ramp."));
            (list(json!({"anyOf": [number(), ramp]})), "Where a growing bound may stop.")
        }
        "unroll" => (map(number()), "Rounds to analyse one by one, by function or FILE:LINE."),
        "partition" => (list(text()), "Where paths are kept apart, by function or FILE:LINE."),
        "smash" => (object(read::SMASH_KEYS, smash), "Which arrays get one range for all elements."),
        "domains" => {
            (object(&Technique::NAMED.map(|(_, key)| key), |_| (switch(), "On or off.")), "Switches techniques.")
        }
        "rounds" => (number(), "The most analyses to run."),
        "disjuncts" => (number(), "The most polyhedra that an invariant keeps apart."),
        "infer" => (switch(), "Guesses invariants for the alarms that are left, and uses those that are proved."),
        "sets" => {
            let part = |key: &str| match key {
                "domain" => (choice(&airbound_analyzer::SetDomain::NAMED), "How the relations are kept."),
                "packing" => (switch(), "Keeps unrelated variables apart."),
                _ => (switch(), "Keeps equalities out of the domain."),
            };
            (object(read::SETS_KEYS, part), "The domain for relations between flags and masks.")
        }
        "solver" => {
            let part = |key: &str| match key {
                "name" => (choice(&SOLVERS), "The solver."),
                _ => (number(), "The most steps that one question may take."),
            };
            (
                json!({"anyOf": [choice(&SOLVERS), object(read::SOLVER_KEYS, part)]}),
                "An SMT solver, which must be installed.",
            )
        }
        _ => (json!({}), ""),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_key_is_described() {
        assert!(!super::schema().to_string().contains(r#""description":"""#));
    }
}
