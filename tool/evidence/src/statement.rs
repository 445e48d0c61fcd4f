//! The in-toto statement: a link whose materials are the analysis's inputs, and whose subjects are its outputs.

use crate::Tool;
use crate::manifest::Digests;
use airbound_findings::Findings;
use serde_json::{Value, json};

const STATEMENT_TYPE: &str = "https://in-toto.io/Statement/v1";
const PREDICATE_TYPE: &str = "https://in-toto.io/attestation/link/v0.3";

pub fn write(inputs: &Digests, outputs: &Digests, findings: &Findings, tool: &Tool) -> Vec<u8> {
    let resources = |digests: &Digests| -> Value {
        digests.iter().map(|(name, digest)| json!({"name": name, "digest": {"sha256": digest}})).collect()
    };
    let statement = json!({
        "_type": STATEMENT_TYPE,
        "subject": resources(outputs),
        "predicateType": PREDICATE_TYPE,
        "predicate": {
            "name": "airbound-analysis",
            "command": ["airbound", "evidence", "create"],
            "materials": resources(inputs),
            "byproducts": {"verdict": findings.verdict, "summary": findings.summary},
            "environment": {"tool": tool},
        },
    });
    format!("{statement:#}\n").into_bytes()
}

/// All that the statement names, inputs and outputs alike.
pub fn read(bytes: &[u8]) -> Result<Digests, String> {
    let statement: Value = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
    if statement["_type"] != STATEMENT_TYPE || statement["predicateType"] != PREDICATE_TYPE {
        return Err("it is not an in-toto link".into());
    }
    let lists = [&statement["subject"], &statement["predicate"]["materials"]];
    let resource = |item: &Value| Some((item["name"].as_str()?.into(), item["digest"]["sha256"].as_str()?.into()));
    let resources = lists.into_iter().filter_map(Value::as_array).flatten();
    resources.map(resource).collect::<Option<_>>().ok_or_else(|| "a resource has no name or no digest".into())
}
