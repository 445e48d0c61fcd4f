//! JUnit XML: a suite for each kind of check. An open alarm is a failure, and a justified one is skipped.
//! The kind's other checks make one passing case, so that a clean run is never an empty file.

use crate::view::AlarmView;
use crate::{Options, Saved};
use airbound_findings::{CheckKind, Counts, Status};

pub fn junit(saved: &Saved, options: &Options) -> Vec<u8> {
    let (findings, alarms) = (&saved.findings, super::alarms(saved, options));
    let name = escape(findings.name.as_deref().unwrap_or("airbound"));
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let (tests, failures) = (alarms.len() + findings.kinds.len(), open(&alarms));
    xml += &format!("<testsuites name=\"{name}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\" time=\"0\">\n");
    for (&kind, counts) in &findings.kinds {
        let own: Vec<_> = alarms.iter().filter(|view| view.alarm.kind == kind).collect();
        xml += &suite(&name, kind, counts, &own, options);
    }
    (xml + "</testsuites>\n").into_bytes()
}

fn open<'a>(alarms: impl IntoIterator<Item = &'a AlarmView<'a>>) -> usize {
    alarms.into_iter().filter(|view| view.alarm.status == Status::Open).count()
}

fn suite(program: &str, kind: CheckKind, counts: &Counts, alarms: &[&AlarmView], options: &Options) -> String {
    let (name, tests, failures) =
        (format!("{program}.{}", kind.name()), alarms.len() + 1, open(alarms.iter().copied()));
    let (skipped, Counts { proved, unreachable, .. }) = (alarms.len() - failures, counts);
    let cases: String = alarms.iter().map(|view| case(&name, view, options)).collect();
    format!(
        r#"  <testsuite name="{name}" tests="{tests}" failures="{failures}" errors="0" skipped="{skipped}" time="0">
    <testcase classname="{name}" name="checks with no alarm" time="0">
      <system-out>{proved} proved, {unreachable} unreachable</system-out>
    </testcase>
{cases}  </testsuite>
"#
    )
}

/// Its name holds no line, so that a server's history follows the alarm when code moves.
fn case(suite: &str, view: &AlarmView, options: &Options) -> String {
    let alarm = view.alarm;
    let subject = alarm.origin.block.as_ref().or(alarm.function.as_ref()).unwrap_or(&alarm.at.file);
    let (name, file) = (escape(&format!("{} {subject}", alarm.id)), escape(&super::path(&alarm.at.file, options)));
    let message = escape(&super::description(view));
    let outcome = match alarm.status {
        Status::Justified => format!(r#"<skipped message="{message}"/>"#),
        Status::Open => {
            let (kind, line, column) = (alarm.kind.name(), alarm.at.line, alarm.at.column);
            let calls = alarm.stack.iter().rev().map(|call| format!("\ncalled by {} at {}", call.function, call.at));
            let rest = escape(&(alarm.excerpt.text.trim().to_owned() + &calls.collect::<String>()));
            format!(
                "<failure type=\"{kind}\" message=\"{message}\">{file}:{line}:{column}: {message}\n{rest}</failure>"
            )
        }
    };
    format!(
        "    <testcase classname=\"{suite}\" name=\"{name}\" file=\"{file}\" time=\"0\">\n      {outcome}\n    </testcase>\n"
    )
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        match letter {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(letter)),
            // XML 1.0 has no way to hold these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped += &format!("&lt;U+{:04X}&gt;", u32::from(letter)),
            _ => escaped.push(letter),
        }
    }
    escaped
}
