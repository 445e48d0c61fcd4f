//! The record as a PDF. Invariant: it says nothing that the JSON record does not.

use super::{Class, Item, Outcome, Record};
use airbound_report::pdf::{Block, Document, Style, Table, Text};

/// The ids of the summary's entries that only the applicant can complete.
const APPLICANT: &str = "APP-";

pub fn report(record: &Record) -> Vec<u8> {
    let tool = &record.installation.tool;
    let opening = vec![
        Block::Title("Tool qualification record".into()),
        Block::Subtitle(format!("airbound {}", tool.version).into()),
        Block::Notice(Text::bold(&record.conclusion)),
        Block::Paragraph(
            "This is the outcome of the qualification tests on one installation. The tool is qualifiable: \
             qualification is the applicant's, per project, and needs the entries that are marked for them."
                .into(),
        ),
        Block::Contents,
        Block::PageBreak,
    ];
    let sections =
        [opening, installation(record), summary(record), results(record), matrix(record), limitations(record)];
    let footer = format!("airbound {}, executable {:.16}", tool.version, tool.executable_sha256);
    Document { title: "Tool qualification record".into(), footer, date: None, blocks: sections.concat() }.to_bytes()
}

/// Shows what stands between backticks as code.
fn prose(text: &str) -> Text {
    Text(
        text.split('`')
            .zip([Style::Plain, Style::Code].into_iter().cycle())
            .map(|(part, style)| (style, part.into()))
            .collect(),
    )
}

fn outcome(outcome: Outcome) -> Text {
    match outcome {
        Outcome::Passed => "passed".into(),
        Outcome::Failed => Text::bold("FAILED"),
        Outcome::NotRun => Text::bold("NOT RUN"),
    }
}

fn table(columns: &[(&str, f32)], rows: impl Iterator<Item = Vec<Text>>) -> Block {
    Block::Table(Table { rows: rows.collect(), ..Table::new(columns) })
}

fn statements<'a>(header: &str, items: impl Iterator<Item = &'a Item>) -> Block {
    table(&[("Id", 1.0), (header, 8.0)], items.map(|item| vec![item.id.as_str().into(), prose(&item.text)]))
}

fn installation(record: &Record) -> Vec<Block> {
    let (installation, tool) = (&record.installation, &record.installation.tool);
    let kit =
        if installation.kit_is_built_in { "the built-in one" } else { "the applicant's own, not the built-in one" };
    let mut fields: Vec<(Text, Text)> = vec![
        ("Tool".into(), format!("airbound {}, built for {}", tool.version, tool.host).into()),
        ("Executable, SHA-256".into(), Text::code(&tool.executable_sha256)),
        ("libclang".into(), tool.libclang.as_str().into()),
        ("Kit".into(), kit.into()),
        ("Kit, SHA-256".into(), Text::code(&installation.kit_sha256)),
    ];
    let plain = |value: &serde_json::Value| value.to_string().replace('"', "");
    for (key, value) in installation.platform.as_object().into_iter().flatten() {
        let lines = value.as_object().map(|map| map.iter().map(|(key, value)| format!("{key}: {}", plain(value))));
        let text = lines.map_or_else(|| plain(value), |lines| lines.collect::<Vec<_>>().join("\n"));
        fields.push((Text::code(key), Text::code(text)));
    }
    vec![Block::Heading(1, "Installation record".into()), Block::Fields(fields)]
}

fn summary(record: &Record) -> Vec<Block> {
    let count = |class| record.cases.iter().filter(|case| case.class == class).count();
    let (open, stated): (Vec<_>, Vec<_>) = record.summary.iter().partition(|item| item.id.starts_with(APPLICANT));
    let (normal, robustness) = (count(Class::Normal), count(Class::Robustness));
    let mut blocks = vec![
        Block::Heading(1, "Accomplishment summary".into()),
        Block::Paragraph(
            format!("{} The kit has {normal} normal and {robustness} robustness cases.", record.conclusion).into(),
        ),
    ];
    blocks.extend(record.problems.iter().map(|problem| Block::Bullet(problem.as_str().into())));
    let blank = |item: &Item| vec![item.id.as_str().into(), prose(&item.text), "[APPLICANT]\n\n".into()];
    blocks.extend([
        Block::Heading(2, "Use and scope".into()),
        statements("Statement", stated.into_iter()),
        Block::Heading(2, "To be filled in by the applicant".into()),
        table(&[("Id", 1.0), ("Needed", 4.0), ("Entry or reference", 4.0)], open.into_iter().map(blank)),
        Block::SignOff(vec!["Run by".into(), "Quality assurance".into()]),
    ]);
    blocks
}

fn results(record: &Record) -> Vec<Block> {
    let rows = record.cases.iter().map(|case| {
        let class = if case.class == Class::Normal { "normal" } else { "robustness" };
        let name = Text(vec![(Style::Bold, case.name.clone()), (Style::Plain, format!("\n{class}, {}", case.at))]);
        let mut about = prose(&case.about);
        about.0.extend(case.failure.iter().map(|failure| (Style::Bold, format!("\n{failure}"))));
        vec![name, about, case.covers.join("\n").into(), outcome(case.outcome)]
    });
    let columns = [("Case", 4.2), ("What it tests", 4.6), ("Covers", 1.8), ("Result", 1.4)];
    vec![Block::Heading(1, "Test results".into()), table(&columns, rows)]
}

fn matrix(record: &Record) -> Vec<Block> {
    let mut blocks = vec![Block::Heading(1, "Requirements and traceability matrix".into())];
    for area in record.requirements.chunk_by(|left, right| left.requirement.area == right.requirement.area) {
        let rows = area.iter().map(|traced| {
            let Item { id, text, .. } = &traced.requirement;
            vec![id.as_str().into(), prose(text), traced.cases.join("\n").into(), outcome(traced.outcome)]
        });
        blocks.push(Block::Heading(2, area[0].requirement.area.clone()));
        blocks.push(table(&[("Id", 1.8), ("Requirement", 5.2), ("Cases", 3.6), ("Result", 1.4)], rows));
    }
    blocks
}

fn limitations(record: &Record) -> Vec<Block> {
    vec![Block::Heading(1, "Known limitations".into()), statements("Limitation", record.limitations.iter())]
}
