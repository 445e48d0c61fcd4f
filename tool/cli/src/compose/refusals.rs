//! Words the analyzer's refusals. All missing functions make one message, with the configuration that describes them.

use super::alarms::own_call;
use super::source::{Source, configured};
use crate::problem::Message;
use crate::text::{call_note, counted};
use airbound_analyzer::Refusal;
use airbound_config::Names;
use airbound_program::{FunctionId, NumberRange, Program, Scalar};
use std::collections::BTreeMap;

pub fn refusals(program: &Program, refusals: &[Refusal]) -> Vec<Message> {
    let (source, names) = (Source::new(program), Names::new(program));
    let mut missing = BTreeMap::new();
    let mut messages = Vec::new();
    for refusal in refusals {
        match refusal.missing {
            Some(id) => drop(missing.entry(names.function_name(id)).or_insert((id, refusal))),
            None => messages.push(message(&source, refusal)),
        }
    }
    messages.extend(missing_functions(&source, &missing));
    messages
}

fn message(source: &Source, refusal: &Refusal) -> Message {
    let moved = own_call(source.program, refusal.at, &refusal.stack);
    let (at, stack) = moved.map_or((refusal.at, &refusal.stack[..]), |(call, stack)| (call.at, stack));
    Message {
        place: Some(source.place(at).to_string()),
        excerpt: Some((at.line, source.excerpt(at))),
        notes: source.stack(stack).iter().rev().map(call_note).collect(),
        ..Message::new(&refusal.cause, &refusal.fix)
    }
}

fn missing_functions(source: &Source, missing: &BTreeMap<String, (FunctionId, &Refusal)>) -> Option<Message> {
    let (name, (_, first)) = missing.first_key_value()?;
    let mut message = message(source, first);
    if missing.len() == 1 {
        message.cause = format!("`{name}` is called, but has no body");
    } else {
        message.cause = format!("{} are called, but have no body", counted(missing.len() as u64, "function"));
        let call = |(name, (_, refusal)): (&String, &(_, &Refusal))| {
            format!("`{name}` is called at {}", source.place(refusal.at))
        };
        message.notes = missing.iter().map(call).collect();
    }
    message.fix = Some("add the defining file to `sources`; or, if a function writes nothing, describe it:".into());
    let entries =
        missing.iter().map(|(name, &(id, _))| format!("  {}: {}", yaml_key(name), description(source.program, id)));
    message.paste = std::iter::once("functions:".into()).chain(entries).collect();
    Some(message)
}

fn yaml_key(name: &str) -> String {
    if name.contains(':') { serde_json::Value::from(name).to_string() } else { name.into() }
}

/// The description that assumes least about the result.
fn description(program: &Program, id: FunctionId) -> String {
    let Some(signature) = program.types.signature(program.function(id).ty) else { return "ignore".into() };
    let takes_pointer =
        signature.parameters.iter().flatten().any(|&ty| program.types.scalar(ty) == Some(Scalar::Pointer));
    let caution = if takes_pointer { "  # only if it writes nothing through its pointers" } else { "" };
    match program.types.scalar(signature.result) {
        Some(Scalar::Int(int)) => {
            format!("{{returns: {}}}{caution}", configured(NumberRange::Int(int.min(), int.max())).text)
        }
        Some(Scalar::Float(_)) => format!("ignore  # any float, NaN too; or {{returns: [LOW, HIGH]}}{caution}"),
        _ => format!("ignore{caution}"),
    }
}
