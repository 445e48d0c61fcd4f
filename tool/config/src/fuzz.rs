//! The crate's parsers, each as a function of bytes alone, for the fuzzer. Each tells whether it accepted its input.

use crate::node::{Node, Value};
use crate::{Origin, build, dictionary, read, yaml};
use airbound_program::encoding::to_text;
use std::sync::Arc;

/// YAML, and every key that reads no other file: numbers, times, the harness and flags among them.
pub fn configuration(bytes: &[u8]) -> bool {
    let Ok(mut root) = yaml::parse(&to_text(bytes), &Arc::default(), true) else { return false };
    root.put("source_flags", Node { value: Value::Null, at: root.at.clone() });
    root.put("sources", Node { value: Value::Scalar("/dev/null".into()), at: root.at.clone() });
    read::settings(&root).is_ok_and(|settings| match settings.start {
        crate::Start::Harness(harness) => !harness.text().is_empty(),
        crate::Start::Entry(_) => true,
    })
}

pub fn dictionary(bytes: &[u8]) -> bool {
    let rows = dictionary::parse(&to_text(bytes), &Arc::default());
    rows.is_ok_and(|rows| rows.iter().all(|(_, entry)| entry.node.bounds_or_any().is_ok()))
}

pub fn compile_commands(bytes: &[u8]) -> bool {
    let mut root = Node { value: Value::Map(Vec::new()), at: Origin::flag("fuzz") };
    // With no `@`, no file is read.
    build::database::apply(&mut root, &to_text(bytes).replace('@', ""), "compile_commands.json".as_ref()).is_ok()
}
