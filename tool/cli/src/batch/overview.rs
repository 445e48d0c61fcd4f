//! A batch as one HTML page, with no script and nothing to fetch. Invariant: every text of the user's is escaped.

use super::history::Entry;
use super::summary::{Row, Summary};
use super::task::{Failure, LOG_FILE, REPORT_FILE};
use super::{JOBS_FOLDER, chart, escaped};
use airbound_findings::{RESULT_FILE, Verdict};

const STYLE: &str = include_str!("overview.css");
const CHARTED_RUNS: usize = 90;
const LISTED_LINES: usize = 200;
const COLUMNS: [&str; 9] = ["Job", "Verdict", "Checks", "Alarms", "Open", "To review", "Time", "Memory", "Files"];

pub fn render(summary: &Summary, past: &[Entry]) -> String {
    let name = escaped(&summary.name);
    let mut rows: Vec<&Row> = summary.jobs.iter().collect();
    rows.sort_by_key(|row| (row.failure.is_none(), row.to_review == 0));
    let header: String = COLUMNS.iter().map(|column| format!("<th>{column}</th>")).collect();
    let (lines, details): (String, String) = rows.iter().map(|row| (table_row(row), details(row))).unzip();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>airbound: {name}</title>\n\
         <style>\n{STYLE}</style>\n<h1>{name}</h1>\n<p>{}</p>\n{}<h2>Jobs</h2>\n\
         <table>\n<tr>{header}</tr>\n{lines}</table>\n{details}</html>\n",
        summary.headline(),
        charts(&past[past.len().saturating_sub(CHARTED_RUNS)..]),
    )
}

fn charts(runs: &[Entry]) -> String {
    if runs.is_empty() {
        return String::new();
    }
    let alarms = chart::render("Alarms", runs, [("all", |run| run.alarms as f64), ("open", |run| run.open as f64)]);
    let series: [chart::Series; 2] = [("analysis", |run| run.analysis_seconds), ("elapsed", |run| run.elapsed_seconds)];
    let remark = "A hollow point is a run in which some job had no verdict: its alarms are not counted.";
    format!(
        "<div class=\"charts\">{alarms}{}</div>\n<p><small>{remark}</small></p>\n",
        chart::render("Seconds", runs, series)
    )
}

fn table_row(row: &Row) -> String {
    let name = escaped(&row.name);
    let (class, verdict) = match (row.failure, row.verdict) {
        (Some(failure), _) => ("bad", format!("no verdict: {}", failure.words())),
        (None, Verdict::Proved) => ("good", "proved".into()),
        (None, _) => ("doubtful", "alarms".into()),
    };
    let counts =
        row.summary.map(|counts| [counts.checks, counts.alarms, row.open, row.to_review].map(|n| n.to_string()));
    let time = format!("{:.1} s{}", row.seconds, if row.cached { ", cached" } else { "" });
    let memory = row.peak_bytes.map_or_else(String::new, |bytes| format!("{} MiB", bytes >> 20));
    let numbers = counts.unwrap_or_default().into_iter().chain([time, memory]);
    let cells: String = numbers.map(|cell| format!("<td class=\"number\">{cell}</td>")).collect();
    let files: &[_] = match row.failure {
        None => &[REPORT_FILE, RESULT_FILE],
        Some(Failure::Interrupted) => &[],
        Some(_) => &[LOG_FILE],
    };
    let links: String =
        files.iter().map(|file| format!("<a href=\"{JOBS_FOLDER}/{name}/{file}\">{file}</a> ")).collect();
    format!("<tr><td>{name}</td><td class=\"{class}\">{verdict}</td>{cells}<td>{links}</td></tr>\n")
}

/// Empty for a job that needs no attention.
fn details(row: &Row) -> String {
    let mut lists = vec![("Notes", row.notes.clone())];
    match &row.comparison {
        Some(comparison) => {
            lists.extend(comparison.sections().into_iter().map(|section| (section.title, section.lines)))
        }
        None => {
            let due = row.alarms.iter().filter(|(_, is_due)| *is_due);
            let lines = due.map(|(one, _)| format!("{} {}: {}: {}", one.id, one.at, one.kind.name(), one.message));
            lists.push(("Open alarms", lines.collect()));
        }
    }
    let mut body: String = lists.iter().filter(|(_, lines)| !lines.is_empty()).map(list).collect();
    body.extend((!row.log.is_empty()).then(|| format!("<pre>{}</pre>", escaped(&row.log))));
    if body.is_empty() && row.failure.is_none() {
        return body;
    }
    format!("<details><summary><b>{}</b>: {}</summary>{body}</details>\n", escaped(&row.name), escaped(&row.words()))
}

fn list((title, lines): &(&str, Vec<String>)) -> String {
    let items: String = lines.iter().take(LISTED_LINES).map(|line| format!("<li>{}</li>", escaped(line))).collect();
    let more = lines.len().saturating_sub(LISTED_LINES);
    let rest = if more > 0 { format!("<li>and {more} more</li>") } else { String::new() };
    format!("<h3>{title}</h3><ul>{items}{rest}</ul>")
}
