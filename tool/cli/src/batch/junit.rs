//! A batch as JUnit XML: a suite for each job, with a case for its analysis and one for each alarm.
//! Invariant: a job with no verdict is an error, and no alarm is a pass.

use super::escaped;
use super::summary::{Row, Summary, Totals};
use airbound_findings::Alarm;

pub fn render(summary: &Summary) -> String {
    let Totals { jobs, alarms, to_review, failures, .. } = summary.totals;
    let seconds = summary.jobs.iter().map(|row| row.seconds).sum();
    let attributes = attributes(&summary.name, [jobs + alarms, to_review, failures, alarms - to_review], seconds);
    let suites: String = summary.jobs.iter().map(suite).collect();
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {attributes}>\n{suites}</testsuites>\n")
}

fn attributes(name: &str, [tests, failures, errors, skipped]: [u64; 4], seconds: f64) -> String {
    let counts = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}""#);
    format!(r#"name="{}" {counts} time="{seconds:.3}""#, escaped(name))
}

fn suite(row: &Row) -> String {
    let (name, alarms) = (escaped(&row.name), row.alarms.len() as u64);
    let counts = [1 + alarms, row.to_review, row.failure.is_some().into(), alarms - row.to_review];
    let words = escaped(&row.words());
    let body = match row.failure {
        Some(failure) => {
            format!(r#"<error type="{}" message="{words}">{}</error>"#, failure.words(), escaped(&row.log))
        }
        None => format!("<system-out>{words}&#10;{}</system-out>", escaped(&row.notes.join("\n"))),
    };
    let time = format!(r#"time="{:.3}""#, row.seconds);
    let analysis = format!("    <testcase classname=\"{name}\" name=\"reaches a verdict\" {time}>{body}</testcase>\n");
    let cases: String = row.alarms.iter().map(|(alarm, is_due)| case(&name, alarm, *is_due)).collect();
    format!("  <testsuite {}>\n{analysis}{cases}  </testsuite>\n", attributes(&row.name, counts, row.seconds))
}

fn case(class: &str, alarm: &Alarm, is_due: bool) -> String {
    let (kind, message) = (alarm.kind.name(), escaped(&alarm.message));
    let body = match &alarm.justification {
        _ if is_due => {
            let place = escaped(&format!("{}\n{}", alarm.at, alarm.excerpt.text));
            format!(r#"<failure type="{kind}" message="{message}">{place}</failure>"#)
        }
        Some(review) => format!(r#"<skipped message="justified: {}"/>"#, escaped(&review.reason)),
        None => format!(r#"<skipped message="open, and in the baseline too: {message}"/>"#),
    };
    // The id keeps the case's name from one night to the next.
    let (id, file, line) = (escaped(&alarm.id), escaped(&alarm.at.file), alarm.at.line);
    format!(
        "    <testcase classname=\"{class}\" name=\"{kind} {id}\" file=\"{file}\" line=\"{line}\">{body}</testcase>\n"
    )
}
