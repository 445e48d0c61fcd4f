//! SARIF 2.1.0, with the parts that GitHub code scanning reads. Section numbers are those of the OASIS standard.

use crate::kinds::help;
use crate::saved::{characters_before, split_at_token, utf16_length};
use crate::view::AlarmView;
use crate::{Options, Saved};
use airbound_findings::{Alarm, Certainty, CheckKind, Place};
use serde_json::{Value, json};
use std::collections::HashSet;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub fn sarif(saved: &Saved, options: &Options) -> Vec<u8> {
    let findings = &saved.findings;
    let bundled = findings.files.iter().filter(|file| file.bundled).map(|file| file.name.as_str()).collect();
    let log = Log { saved, options, bundled };
    let results: Vec<_> = super::alarms(saved, options).iter().map(|view| log.result(view)).collect();
    let mut run = json!({
        "tool": {"driver": {"name": "airbound", "semanticVersion": findings.tool_version, "rules": CheckKind::ALL.map(rule)}},
        "invocations": [{"executionSuccessful": true}],
        "columnKind": "utf16CodeUnits",
        "results": results,
        "properties": {
            "verdict": findings.verdict,
            "summary": findings.summary,
            "assumptions": findings.assumptions.iter().map(|assumption| &assumption.text).collect::<Vec<_>>(),
            "resultSha256": saved.sha256,
        },
    });
    if let Some(name) = &findings.name {
        // The category, which keeps the alarms of several programs in one repository apart.
        run["automationDetails"] = json!({"id": format!("airbound/{name}/")});
    }
    format!("{:#}\n", json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]})).into_bytes()
}

fn rule(kind: CheckKind) -> Value {
    let help = help(kind);
    let text = format!(
        "{} The analysis could not prove that this never happens, so the alarm may be false. {}",
        help.fails_when, help.remedy
    );
    let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
    json!({
        "id": kind.name(),
        "name": kind.name().split('-').map(capital).collect::<String>(),
        "shortDescription": {"text": help.title},
        "fullDescription": {"text": help.fails_when},
        "help": {
            "text": format!("{text} Run airbound explain with the alarm's id to see where its ranges come from."),
            "markdown": format!("{text}\n\nRun `airbound explain ID` to see where its ranges come from."),
        },
        "defaultConfiguration": {"level": "warning"},
        "properties": {"tags": ["reliability", format!("external/cwe/cwe-{}", help.cwe)]},
    })
}

struct Log<'a> {
    saved: &'a Saved,
    options: &'a Options,
    /// The tool's own files, which no repository holds.
    bundled: HashSet<&'a str>,
}

impl Log<'_> {
    fn result(&self, view: &AlarmView) -> Value {
        let alarm = view.alarm;
        let mut result = json!({
            "ruleId": alarm.kind.name(),
            "ruleIndex": CheckKind::ALL.iter().position(|&kind| kind == alarm.kind),
            "level": if alarm.certainty == Certainty::Possible { "warning" } else { "error" },
            "message": message(&format!("Alarm {}. {}", alarm.id, super::description(view))),
            "locations": [self.location(alarm)],
            // GitHub reads only the first. An id stays the same when lines move, which a hash of the line may not.
            "partialFingerprints": {"primaryLocationLineHash": format!("{}:1", alarm.id), "airboundId/v1": alarm.id},
            "codeFlows": self.flows(alarm),
            "suppressions": [],
            "properties": {"id": alarm.id, "certainty": alarm.certainty, "status": alarm.status, "origin": alarm.origin},
        });
        if let Some(it) = &alarm.justification {
            let properties = json!({"author": it.author, "date": it.date});
            result["suppressions"] = json!([{"kind": "external", "status": "accepted", "justification": it.reason, "properties": properties}]);
        }
        if let Some(change) = view.change {
            result["baselineState"] = if change == "reopened" { "updated" } else { change }.into();
        }
        result
    }

    fn location(&self, alarm: &Alarm) -> Value {
        let (excerpt, mut location) = (&alarm.excerpt, self.place(&alarm.at));
        let [before, token, _] = split_at_token(&excerpt.text, excerpt.offset);
        let region = &mut location["physicalLocation"]["region"];
        // An excerpt that was cut does not show how many characters come before it.
        let start = if before.starts_with("...") { self.column(&alarm.at) } else { utf16_length(before) + 1 };
        region["startColumn"] = start.into();
        region["endLine"] = alarm.at.line.max(1).into();
        region["endColumn"] = (start + utf16_length(token)).into();
        region["snippet"] = json!({"text": token});
        let function = alarm.function.iter().map(|name| json!({"name": name, "kind": "function"}));
        let block = alarm.origin.block.iter().map(|path| json!({"fullyQualifiedName": path, "kind": "module"}));
        location["logicalLocations"] = function.chain(block).collect();
        location
    }

    /// The calls that lead to the alarm; and then, as a flow of its own, the way that its operands came.
    fn flows(&self, alarm: &Alarm) -> Vec<Value> {
        let calls = alarm.stack.iter().map(|call| (&call.at, format!("call in {}", call.function)));
        let values = (alarm.trace.iter().rev())
            .filter_map(|step| Some((step.at.as_ref()?, format!("{}: {}", step.text, step.range.text))));
        let mut flows = vec![self.flow("Call stack", calls, alarm)];
        if values.clone().next().is_some() {
            flows.push(self.flow("Where the values come from", values, alarm));
        }
        flows
    }

    fn flow<'a>(&self, title: &str, steps: impl Iterator<Item = (&'a Place, String)>, alarm: &'a Alarm) -> Value {
        let own = steps.filter(|(at, _)| !self.bundled.contains(at.file.as_str()));
        let locations = own.chain([(&alarm.at, alarm.message.clone())]).map(|(at, text)| {
            let mut location = self.place(at);
            location["message"] = message(&text);
            json!({"location": location})
        });
        json!({"message": message(title), "threadFlows": [{"locations": locations.collect::<Vec<_>>()}]})
    }

    fn place(&self, at: &Place) -> Value {
        json!({"physicalLocation": {
            "artifactLocation": {"uri": uri(&super::path(&at.file, self.options))},
            "region": {"startLine": at.line.max(1), "startColumn": self.column(at)},
        }})
    }

    /// Without the source, the byte column stands in; it is the same on a line of ASCII.
    fn column(&self, at: &Place) -> usize {
        let exact = |line: &str| utf16_length(split_at_token(line, characters_before(line, at.column))[0]) + 1;
        self.saved.line(&at.file, at.line).map_or(at.column.max(1) as usize, exact)
    }
}

/// Braces would be placeholders (3.11.5), and `[text](target)` a link (3.11.6).
fn message(text: &str) -> Value {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({"text": text})
}

fn uri(path: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
    let encode = |byte: u8| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") };
    let scheme = if super::is_absolute(path) { "file://" } else { "" };
    scheme.to_owned() + &path.bytes().map(encode).collect::<String>()
}
