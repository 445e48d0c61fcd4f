//! The configuration as it took effect. Saved beside the main configuration file, it asks for the same analysis.

use crate::node::{Node, Value};
use crate::settings::*;
use crate::{Number, UserPath};
use serde_json::{Map, Value as Json, json};

pub fn configuration(root: &Node, settings: &Settings) -> Json {
    let names = |paths: &[UserPath]| paths.iter().map(|path| Json::from(path.name.as_str())).collect();
    let mut effective = Map::new();
    for &key in crate::read::KEYS {
        let value = match (key, &settings.start) {
            ("version", _) => Some(json!(1)),
            ("name", _) => settings.name.as_deref().map(Json::from),
            ("target", _) => Some(json!(settings.target)),
            ("sources", _) => Some(names(&settings.sources)),
            // Their contents stand under other keys.
            ("compile_commands" | "dictionary", _) => None,
            ("compiler_flags", _) => root.get(key).map(|_| json!(settings.build.common)),
            ("source_flags", _) => root.get(key).map(|_| settings.build.own.iter().cloned().collect()),
            ("harness", Start::Harness(harness)) => root.get(key).map(as_json).map(|mut written| {
                if !harness.include.is_empty() {
                    written["include"] = harness.include.iter().map(|name| name.value.as_str()).collect();
                }
                written
            }),
            ("include", _) => Some(names(&settings.include)),
            ("define", _) => Some(settings.define.iter().cloned().collect()),
            ("entry", Start::Entry(entry)) => Some(json!(entry.value)),
            ("semantics", _) => Some(semantics(root, settings)),
            ("justifications", _) => settings.justifications.as_ref().map(|path| json!(path.name)),
            _ => root.get(key).map(as_json),
        };
        effective.extend(value.map(|value| (key.into(), value)));
    }
    effective.into()
}

fn semantics(root: &Node, settings: &Settings) -> Json {
    let semantics = &settings.semantics;
    let policy = |&(event, key)| (key, name_in(&POLICIES, semantics.general_policy(event)));
    let mut all: Json = EVENTS.iter().map(policy).collect();
    let overrides = root.get("semantics").and_then(|node| node.get("overrides")).map_or(&[][..], Node::items);
    all["overrides"] = overrides.iter().map(as_json).collect();
    all["rounding"] = name_in(&ROUNDINGS, semantics.rounding).into();
    all["zero_init"] = semantics.zero_init.into();
    all["non_termination"] = name_in(&ENDLESS_POLICIES, semantics.non_termination).into();
    all
}

fn as_json(node: &Node) -> Json {
    match &node.value {
        Value::Null => Json::Null,
        Value::Scalar(text) => scalar(text),
        Value::List(items) => items.iter().map(as_json).collect(),
        Value::Map(entries) => entries.iter().map(|entry| (entry.key.as_str(), as_json(&entry.node))).collect(),
    }
}

fn scalar(text: &str) -> Json {
    let number = Number::parse(text).and_then(|number| {
        number.whole().and_then(serde_json::Number::from_i128).or_else(|| serde_json::Number::from_f64(number.real()))
    });
    number.map(Json::Number).or_else(|| text.parse().ok().map(Json::Bool)).unwrap_or_else(|| text.into())
}
