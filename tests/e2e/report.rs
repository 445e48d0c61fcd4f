//! `airbound report`. Each format is read back by a program that is not ours.

use crate::project::{Project, Run, column, list, repository, text};
use serde_json::{Value, json};
use std::collections::HashSet;
use std::path::Path;
use std::process::Command;

const FORMATS: [&str; 6] = ["html", "pdf", "sarif", "junit", "gitlab", "csv"];
const ODD: &str = "=1+1 </script><img src=x> {{ x }} \"q\" 'a' | `c` \\n &lt; Жук 日本";

/// The faulty example, analysed into `out`.
fn example() -> Project {
    let project = Project::new(&[]);
    project.analyze(&["--config", repository("examples/flight-control/faulty.yaml").to_str().unwrap(), "--out", "out"]);
    project
}

fn odd_file() -> String {
    format!("{}.c", ODD.replace('/', ""))
}

/// One justified alarm and one open, both new, with odd text in the name, the file, the comments and the reason.
fn odd() -> Project {
    let code = format!(
        "volatile int in; int out;\nint main(void) {{ int n = in;\n/* Product: '<Root>/{ODD}' */\n\
         /* {ODD} */ out = 9 / n;\n/* Sum: '<Root>/Add' */\nif (n > 1 && n < 0) out = out * n;\nreturn n + 1; }}\n"
    );
    let project = Project::new(&[("clean.c", "int main(void) { return 0; }"), (&odd_file(), &code)]);
    project.analyze(&["clean.c", "--out", "old"]);
    project
        .write("airbound.yaml", json!({"name": ODD, "sources": [odd_file()], "justifications": "j.yaml"}).to_string());
    let id = text(&project.analyze(&[])["alarms"][0]["id"]).to_owned();
    project.run(&["justify", &id, "--reason", ODD, "--author", ODD]).expect(0, &[]);
    project.run(&["analyze", "--out", "out", "--baseline", "old"]).expect(1, &[]);
    project
}

#[track_caller]
fn render(project: &Project, format: &str, flags: &[&str]) -> Vec<u8> {
    let file = format!("report.{format}");
    let run = project.run(&[&["report", "out/result.json", "--format", format, "--output", &file], flags].concat());
    assert_eq!(run.expect(0, &[]).stderr, "");
    std::fs::read(project.folder.join(file)).unwrap()
}

fn render_json(project: &Project, format: &str, flags: &[&str]) -> Value {
    serde_json::from_slice(&render(project, format, flags)).unwrap()
}

#[track_caller]
fn tool(project: &Project, program: &str, arguments: &[&str]) -> Run {
    let output = Command::new(program).args(arguments).current_dir(&project.folder).output();
    let run: Run =
        output.unwrap_or_else(|error| panic!("{program}: {error}; run scripts/install-packages test")).into();
    run.expect(0, &[]);
    run
}

/// Debian's own, which sees the packages that were installed for it.
fn python(project: &Project, arguments: &[&str]) -> Run {
    tool(project, if Path::new("/usr/bin/python3").exists() { "/usr/bin/python3" } else { "python3" }, arguments)
}

fn pdf_text(project: &Project, flags: &[&str]) -> String {
    render(project, "pdf", flags);
    tool(project, "qpdf", &["--check", "report.pdf"]);
    tool(project, "pdftotext", &["-layout", "report.pdf", "-"]).stdout
}

fn result(project: &Project) -> Value {
    serde_json::from_str(&project.read("out/result.json")).unwrap()
}

fn valid_sarif(project: &Project, flags: &[&str]) -> Value {
    let log = render_json(project, "sarif", flags);
    let schema = repository("target/sarif/sarif-2.1.0-rtm.5.json");
    python(project, &["-m", "jsonschema", "--instance", "report.sarif", schema.to_str().unwrap()]);
    log["runs"][0].clone()
}

#[test]
fn alarms_lead_to_block_requirement_macro_and_caller() {
    let code = "#define HALF(x) (50 / (x))\nvolatile int in;\nint util(int n) { return n * 9; }\nint main(void) {\n\
                /* node top/half REQ-1 */\nint y = HALF(in);\n/* node top/scale REQ-2 */\n#line 70 \"top.lus\"\nreturn util(in) > y; }";
    let project = Project::of(code, r"origins: {block: 'node (\S+)', requirement: 'REQ-\d+'}");
    let result = project.analyze(&["--out", "out"]);
    let [called, divided] = list(&result["alarms"]) else { panic!("{result:#}") };
    assert_eq!(divided["origin"], json!({"block": "top/half", "requirements": ["REQ-1"]}));
    assert_eq!(divided["expansion"]["text"], "(50 / (in))");
    assert_eq!(called["origin"]["caller"]["source"], json!({"file": "top.lus", "line": 70}));
    assert_eq!(column(&result["blocks"], "path"), ["top/half", "top/scale"]);
    assert_eq!(result["requirements"][0]["alarms"], 1);
    let pdf = pdf_text(&project, &[]);
    assert!(["expands to (50 / (in))", "top/scale (REQ-2)", "called"].iter().all(|part| pdf.contains(part)), "{pdf}");
    project.run(&["analyze", "--set", "origins.block='('"]).expect(2, &["no regular expression"]);
}

#[test]
fn the_pdf_holds_every_alarm_and_its_contents_are_right() {
    let project = example();
    let (result, pdf) = (result(&project), pdf_text(&project, &["--date", "2026-03-31"]));
    let origins = list(&result["alarms"]).iter().map(|alarm| text(&alarm["origin"]["block"]));
    let facts =
        [("alarms", "id"), ("files", "sha256"), ("requirements", "id")].map(|(of, key)| column(&result[of], key));
    for fact in facts.concat().into_iter().chain(origins).chain(["2026-03-31", "Approved by"]) {
        assert!(pdf.contains(fact), "{fact} is missing");
    }
    let pages: Vec<_> = pdf.split_terminator('\x0c').collect();
    for (page, number) in pages.iter().zip(1..) {
        assert!(page.contains(&format!("Page {number} of {}", pages.len())));
    }
    let outlines = tool(&project, "qpdf", &["--json", "--json-key=outlines", "report.pdf"]).json();
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(list(&outlines["outlines"]).len(), 8);
    for bookmark in list(&outlines["outlines"]) {
        let (title, page) = (words(text(&bookmark["title"])), bookmark["destpageposfrom1"].as_u64().unwrap());
        assert!(words(pages[1]).contains(&format!("{title} {page} ")), "{title}");
        assert!(words(pages[page as usize - 1]).contains(&title), "{title}");
    }
    let fonts = tool(&project, "pdffonts", &["report.pdf"]).stdout;
    assert_eq!(fonts.lines().skip(2).map(|font| font.contains("yes no  yes")).collect::<Vec<_>>(), [true; 3]);
}

#[test]
fn long_tables_repeat_their_header_and_long_text_is_all_there() {
    let project = example();
    let table = "@table 1 3\n| Left | Right |\n{% for row in range(150) %}\n| row{{ row }} | b |\n{% endfor %}\n\
                 | tall | {{ 'Q' * 9000 }} |\n";
    project.write("own/pdf/report.txt", table);
    let pdf = pdf_text(&project, &["--templates", "own"]);
    assert!(pdf.matches('\x0c').count() > 4 && pdf.split_terminator('\x0c').all(|page| page.contains("Left")));
    assert_eq!((pdf.matches("row").count(), pdf.matches('Q').count()), (150, 9000));
}

#[test]
fn a_report_needs_only_the_result_and_is_always_the_same() {
    let project = Project::of("volatile int in; int main(void) { return 7 / in; }", "");
    let result = project.analyze(&["--out", "out"]);
    let before = FORMATS.map(|format| render(&project, format, &[]));
    project.write("main.c", "changed");
    assert!(FORMATS.map(|format| render(&project, format, &[])) == before);
    project.write("alone/r.json", result.to_string());
    for format in ["html", "sarif", "junit", "gitlab", "csv"] {
        project.run(&["report", "alone/r.json", "--format", format]).expect(0, &[text(&result["alarms"][0]["id"])]);
    }
    project.write("alone/sources.json", project.read("out/sources.json"));
    let run = project.run(&["report", "alone/r.json", "--output", "report.pdf"]);
    assert!(run.expect(0, &[]).stderr.contains("belongs to another result"));
    tool(&project, "pdftotext", &["report.pdf", "-"]).expect(0, &["return 7 / in", "Not dated"]);
}

#[test]
fn the_date_comes_from_the_flag_or_the_environment() {
    let project = example();
    let run = |epoch: &str, flags: &[&str]| -> Run {
        let mut command = project.command(&[&["report", "out", "--format", "html"], flags].concat());
        command.env("SOURCE_DATE_EPOCH", epoch).output().unwrap().into()
    };
    run("1709164800", &[]).expect(0, &["2024-02-29"]);
    run("1709164800", &["--date", "2026-03-31"]).expect(0, &["2026-03-31"]);
    run("soon", &[]).expect(2, &["SOURCE_DATE_EPOCH"]);
    run("", &["--date", "2026-02-30"]).expect(2, &["YYYY-MM-DD"]);
}

#[test]
fn templates_can_be_replaced_and_a_broken_one_is_named_with_its_line() {
    let project = example();
    project.write("own/pdf/title.txt", "@title Example Aero: {{ name }}\n");
    let pdf = pdf_text(&project, &["--templates", "own"]);
    assert!(pdf.contains("Example Aero: pitch-law-faulty") && pdf.contains("Requirement matrix"));
    let run = |format| project.run(&["report", "out", "--format", format, "--templates", "own", "--output", "new"]);
    for fault in ["{% if %}", "{{ nmae }}", "{{ name | loud }}", "@titel {{ name }}", "| a | {{ name }} | c |"] {
        project.write("own/pdf/title.txt", format!("@title A\n@fields\n{fault}\n"));
        run("pdf").expect(2, &["own/pdf/title.txt:3"]);
    }
    project.write("own/html/report.css", "\n{% endfor %}");
    run("html").expect(2, &["own/html/report.css:2"]);
    assert!(!project.folder.join("new").exists());
    project.run(&["report", "out", "--format", "pdf", "--templates", "out"]).expect(2, &["holds no template"]);
}

#[test]
fn what_is_no_finished_result_is_refused() {
    let project = example();
    project.write(
        "cut.json",
        project.read("out/result.json").replace("\"verdict\": \"alarms\"", "\"verdict\": \"incomplete\""),
    );
    project.run(&["report", "cut.json", "--format", "junit"]).expect(2, &["no verdict"]);
    project.run(&["report", "out/checks.json", "--format", "csv"]).expect(2, &["airbound-checks/1"]);
    project.run(&["report", "none.json", "--format", "csv"]).expect(2, &["none.json"]);
    project.run(&["report", "out"]).expect(2, &["--format"]);
}

#[test]
fn sarif_is_valid_and_has_what_github_reads() {
    let project = example();
    let run = valid_sarif(&project, &["--path-prefix", "./laws/x/.."]);
    let mut fingerprints = HashSet::new();
    for result in list(&run["results"]) {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert!(rule["id"] == result["ruleId"] && rule["help"]["text"].is_string());
        assert!(fingerprints.insert(text(&result["partialFingerprints"]["primaryLocationLineHash"])));
    }
    let division = list(&run["results"]).iter().find(|result| result["ruleId"] == "division-by-zero").unwrap();
    let place = &division["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "laws/faulty/scheduling.c");
    let region = json!({"startLine": 29, "startColumn": 58, "endLine": 29, "endColumn": 59, "snippet": {"text": "/"}});
    assert_eq!(place["region"], region);
    let stack = list(&division["codeFlows"][0]["threadFlows"][0]["locations"]);
    assert_eq!((stack.len(), text(&stack[0]["location"]["message"]["text"])), (2, "call in pitch_law_step"));
}

#[test]
fn odd_text_stays_text_in_sarif_and_gitlab() {
    let project = odd();
    let run = valid_sarif(&project, &[]);
    let (first, line) = (&run["results"][0], project.read(&odd_file()).lines().nth(3).unwrap().to_owned());
    assert!(text(&first["message"]["text"]).contains(&ODD.replace('{', "{{").replace('}', "}}")));
    assert_eq!((text(&first["suppressions"][0]["justification"]), text(&first["baselineState"])), (ODD, "new"));
    let place = &first["locations"][0]["physicalLocation"];
    assert_eq!(place["region"]["startColumn"], line.chars().count() - "/ n;".len() + 1);
    let uri = text(&place["artifactLocation"]["uri"]);
    let decoded = python(&project, &["-c", "import sys, urllib.parse as url; print(url.unquote(sys.argv[1]))", uri]);
    assert!(decoded.stdout.trim() == odd_file() && uri.bytes().all(|byte| byte.is_ascii_graphic()));
    assert_eq!(column(&valid_sarif(&project, &["--omit-justified"])["results"], "ruleId"), ["integer-overflow"]);

    let findings = render_json(&project, "gitlab", &[]);
    assert_eq!(column(&findings, "fingerprint"), column(&result(&project)["alarms"], "id"));
    assert_eq!(column(&findings, "severity"), ["info", "major"]);
    assert_eq!(findings[0]["location"], json!({"path": odd_file(), "lines": {"begin": 4}}));
    assert_eq!(text(&findings[0]["description"]).matches(ODD).count(), 3);
}

#[test]
fn odd_text_stays_text_in_junit_csv_and_pdf() {
    let project = odd();
    render(&project, "junit", &[]);
    let read = "import json, xml.etree.ElementTree as xml; root = xml.parse('report.junit').getroot(); \
                print(json.dumps({tag: [one.attrib for one in root.iter(tag)] for tag in ['testsuites', 'testcase', 'failure', 'skipped']}))";
    let xml = python(&project, &["-c", read]).json();
    let totals = json!([{"name": ODD, "tests": list(&xml["testcase"]).len().to_string(), "failures": "1", "errors": "0", "time": "0"}]);
    assert_eq!((&xml["testsuites"], list(&xml["failure"]).len()), (&totals, 1));
    assert_eq!(text(&xml["skipped"][0]["message"]).matches(ODD).count(), 3);
    assert_eq!(xml["testcase"][1]["file"], odd_file());

    render(&project, "csv", &[]);
    let read = "import csv, json; print(json.dumps(list(csv.DictReader(open('report.csv', encoding='utf-8', newline=''), strict=True))))";
    let rows = python(&project, &["-c", read]).json();
    assert_eq!(column(&rows, "status"), ["justified", "open"]);
    assert_eq!([&rows[0]["reason"], &rows[0]["file"]], [&format!("'{ODD}"), &format!("'{}", odd_file())]);
    assert_eq!(rows[0]["block"], format!("<Root>/{ODD}"));

    let pdf = pdf_text(&project, &[]).replace(char::is_whitespace, "");
    let (odd, file) = (ODD.replace(' ', ""), odd_file().replace(' ', ""));
    for part in
        [format!("Justification{odd}"), format!("Block<Root>/{odd}"), format!("/*{odd}*/"), format!("Place{file}:4")]
    {
        assert!(pdf.contains(&part), "{part} is missing from {pdf}");
    }
    assert!(pdf.contains("2new,0fixed"));
}

/// One real alarm, copied to 10,000 lines of a made-up source.
fn many_alarms(project: &Project) -> Project {
    let (many, mut result) = (Project::new(&[]), result(project));
    let alarm = |index: usize| {
        let mut alarm = result["alarms"][0].clone();
        alarm["id"] = format!("{index:012x}").into();
        (alarm["file"], alarm["line"], alarm["trace"]) = ("many.c".into(), (index + 3).into(), json!([]));
        alarm["origin"]["block"] = format!("m/s{}/b{index}", index / 100).into();
        alarm
    };
    result["alarms"] = (0..10_000).map(alarm).collect();
    (result["files"][0]["name"], result["functions"][0]["file"]) = ("many.c".into(), "many.c".into());
    let lines: String = (0..10_000).map(|index| format!("out[{index}] = 1 / in;\n")).collect();
    let (result, files) = (result.to_string(), json!([{"name": "many.c", "text": format!("\n\n{lines}")}]));
    let hash = airbound_findings::sha256(result.as_bytes());
    many.write(
        "out/sources.json",
        json!({"format": "airbound-sources/1", "result_sha256": hash, "files": files}).to_string(),
    );
    many.write("out/result.json", result);
    many
}

#[test]
fn the_page_works_in_a_browser() {
    let (example, odd, bare) = (example(), odd(), Project::new(&[]));
    bare.write("out/result.json", example.read("out/result.json"));
    let many = many_alarms(&example);
    let [first, second, third, fourth] = [&example, &bare, &odd, &many].map(|project| {
        render(project, "html", &[]);
        project.folder.join("report.html").to_str().unwrap().to_owned()
    });
    python(
        &example,
        &[repository("tests/e2e/report/browser.py").to_str().unwrap(), &first, &second, &third, ODD, &fourth],
    );
}
