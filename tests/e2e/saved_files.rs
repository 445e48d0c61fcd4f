//! A sweep of the ways in which editors and spreadsheets save a file. Each gives the clean result, or names the cause.

use crate::project::Project;
use serde_json::{Value, json};

const SOURCE: &str = "// Größe\n#include \"inc/Model.h\"\nfloat a; short n;\nint step(void) { // Maß\n  n = n - LIMIT;\n  return a < 1000.0f ? 8 / n : 0;\n}\n";
const HEADER: &str = "/* Höhe */\n#pragma once\n#include <math.h>\n#define LIMIT 64\n";
const YAML: &str =
    "# Größe\nsources: [gén 1/m.c]\nharness: {step: [step]}\ndictionary: d.csv\ninputs:\n  n: [0, 1000]\n";
const CSV: &str = "name,min,max,unit\na,-0.5,1500.25,°C\n";
const FILES: [(&str, &str); 4] =
    [("gén 1/m.c", SOURCE), ("gén 1/inc/Model.h", HEADER), ("airbound.yaml", YAML), ("d.csv", CSV)];

/// All that a user would act on.
fn meaning(project: &Project) -> Value {
    let result = project.analyze(&[]);
    let alarms = result["alarms"]
        .as_array()
        .unwrap()
        .iter()
        .map(|alarm| ["file", "line", "column", "message"].map(|key| &alarm[key]));
    let stated = result["assumptions"].as_array().unwrap().iter().filter(|assumption| assumption["kind"] != "source");
    json!([alarms.collect::<Vec<_>>(), result["summary"], stated.collect::<Vec<_>>()])
}

#[track_caller]
fn same_as_clean(variants: impl IntoIterator<Item = (&'static str, Vec<u8>)>) {
    let clean = meaning(&Project::new(&FILES));
    assert_eq!(clean[0].as_array().unwrap().len(), 1);
    for (file, bytes) in variants {
        let project = Project::new(&FILES);
        project.write(file, &bytes);
        assert_eq!(meaning(&project), clean, "{file}: {}", bytes.escape_ascii());
    }
}

fn encodings(text: &str) -> [Vec<u8>; 8] {
    let wide = |text: String, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let dos = text.replace('\n', "\r\n");
    [
        format!("\u{feff}{text}").into(),
        wide(format!("\u{feff}{dos}"), u16::to_le_bytes),
        wide(format!("\u{feff}{text}"), u16::to_be_bytes),
        wide(text.into(), u16::to_le_bytes),
        dos.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.replace('\n', " \t\n").into(),
    ]
}

#[test]
fn encodings_and_line_ends() {
    same_as_clean(FILES.into_iter().flat_map(|(file, text)| encodings(text).map(|bytes| (file, bytes))));
}

#[test]
fn c_files_from_other_systems() {
    let (before, after) = SOURCE.split_once("Maß").unwrap();
    // The second byte of this Shift-JIS character is a backslash.
    let japanese = [before.as_bytes(), b"\x95\x5c", after.as_bytes()].concat();
    let includes =
        ["INC/model.H", "inc\\Model.h", ".\\Inc\\\\MODEL.h"].map(|name| SOURCE.replace("inc/Model.h", name).into());
    let sources = includes.into_iter().chain([japanese, format!("{SOURCE}\x1a").into()]);
    same_as_clean(
        sources.map(|bytes| (FILES[0].0, bytes)).chain([(FILES[1].0, HEADER.replace("math.h", "Math.H").into())]),
    );
}

#[test]
fn spellings_of_the_configuration() {
    let changes = [
        ("1/m.c", "1\\m.c"),
        ("1/m.c", "1\\*.c"),
        ("1000", "1e3"),
        ("1000", "0x3E8"),
        ("1000", "1_000.0"),
        ("1000", "'1000'"),
        ("# G", "---\n# G"),
    ];
    same_as_clean(changes.map(|(from, to)| ("airbound.yaml", YAML.replace(from, to).into())));
}

#[test]
fn spellings_of_the_dictionary() {
    let sheets = [
        "Name;Min;Max\na;-0,5;1500,25\n",
        "sep=;\nSignals, issue 4;;\n;;\nSignal name;Minimum [V];Maximum [V]\n a ; -0,5 ;1.500,25\n;;\n",
        "max\tname\tmin\n1 500,25\ta\t\u{2212}0,5\n",
        "\"name\",\"min\",\"max\",\"note\"\n# a remark\n\"a\",\"-0,5\",\"1500,25\",\"two\nlines, \"\"quoted\"\"\"\n",
        "name,min,max,LSB\na,-5E-01,\"1,500.25\",1\n",
    ];
    same_as_clean(sheets.map(|text| ("d.csv", text.into())));
}

#[test]
fn what_cannot_be_read_for_sure_is_refused_with_its_line() {
    let faults: [(&str, &str, &[&str]); 11] = [
        ("airbound.yaml", &format!("{YAML}  n: [0, 1]\n"), &["airbound.yaml:7", "duplicate key"]),
        ("airbound.yaml", &YAML.replace("0, 1000", "1000, 0"), &["airbound.yaml:6", "reversed"]),
        ("airbound.yaml", &YAML.replace("0, 1000", "0,5, 1000"), &["airbound.yaml:6", "decimal comma"]),
        ("airbound.yaml", &YAML.replace("m.c", "M.c"), &["airbound.yaml:2", "did you mean `m.c`"]),
        ("d.csv", "name;min;max\na;0;1,500\n", &["d.csv:2", "may be 1500 or 1.500"]),
        ("d.csv", "name,min,max\na,0,5,1,5\n", &["d.csv:2", "5 cells"]),
        ("d.csv", "name,min,max\n\na,2,1\n", &["d.csv:3", "reversed"]),
        ("d.csv", "name,min,max\na,0,1\na,0,2\n", &["d.csv:3", "already given at line 2"]),
        ("d.csv", "name,min,max\na,0,1\nspeed,0,2\n", &["d.csv:3", "`speed`"]),
        ("d.csv", "name,min,max,lsb\na,0,1,0.1\n", &["d.csv:2", "scaling"]),
        ("d.csv", "PK\x03\x04", &["workbook", "CSV"]),
    ];
    for (file, text, phrases) in faults {
        let project = Project::new(&FILES);
        project.write(file, text);
        project.run(&["analyze"]).expect(2, phrases);
    }
}
