//! `airbound qualify`. Invariant: the output folder holds the record of this run or none, never an earlier one.

use super::evidence::{installed_tool, scratch_folder, scratch_problem};
use super::render;
use crate::arguments::Qualify;
use crate::files;
use crate::problem::{Problem, Status};
use crate::supervisor::{Watch, print, supervise};
use crate::text::{Page, Style};
use airbound_config::Flags;
use airbound_evidence::qualification::{Bench, Kit, RECORD_FILE, REPORT_FILE, Record, platform, report};
use airbound_findings::json;
use serde_json::Value;
use std::path::Path;

/// Beside `sources`, the keys that name files of the user's program.
const FILE_KEYS: [&str; 2] = ["include", "source_flags"];
const KIT_FOLDER: &str = "kit";

pub fn run(arguments: Qualify) -> Result<Status, Problem> {
    let (out, format) = (arguments.out.clone(), arguments.format);
    files::create_folder(&out)?;
    withdraw(&out)?;
    let kit = arguments.kit.as_deref().map_or_else(Kit::built_in, Kit::from_folder)?;
    if let Some(name) = arguments.case.iter().find(|name| kit.case_names().all(|known| known != *name)) {
        let nearest = airbound_config::nearest(name, kit.case_names());
        let fix =
            nearest.map_or_else(|| "see the kit's `cases` folder".into(), |name| format!("did you mean `{name}`?"));
        return Err(Problem::refused(format!("the kit has no case `{name}`"), fix));
    }
    let scratch = scratch_folder()?;
    let folder = scratch.path().to_owned();
    let (kit, record) =
        supervise(arguments.effort, move |watch| test(&arguments, &kit, &folder, watch).map(|record| (kit, record)))?;
    drop(scratch);
    save(&out, &kit, &record)?;
    print(&render(format, &record, |page| show(page, &record, &out)))?;
    Ok(if record.passed { Status::Clean } else { Status::Alarms })
}

fn withdraw(out: &Path) -> Result<(), Problem> {
    for path in [RECORD_FILE, REPORT_FILE].map(|name| out.join(name)).iter().filter(|path| path.exists()) {
        let stuck = |error| Problem::no_verdict(format!("cannot replace `{}`: {error}", path.display()), "remove it");
        std::fs::remove_file(path).map_err(stuck)?;
    }
    Ok(())
}

fn test(arguments: &Qualify, kit: &Kit, scratch: &Path, watch: &Watch) -> Result<Record, Problem> {
    watch.phase("configure");
    let platform = users_platform(arguments, scratch)?;
    let tool = installed_tool(platform["target"].as_str().unwrap_or_default())?;
    let executable = std::env::current_exe().map_err(|error| Problem::internal(&format!("no own path: {error}")))?;
    watch.phase("qualify");
    let bench = Bench { executable: &executable, platform: &platform, scratch, jobs: watch.jobs };
    let results = bench.run(kit, |name| arguments.case.is_empty() || arguments.case.iter().any(|case| case == name));
    Ok(Record::new(kit, tool, platform, results))
}

fn users_platform(arguments: &Qualify, scratch: &Path) -> Result<Value, Problem> {
    let config = arguments
        .config
        .clone()
        .or_else(|| Some("airbound.yaml".into()).filter(|path: &std::path::PathBuf| path.exists()));
    let profiles = arguments.profile.iter().map(|name| format!("extends={}", Value::from(name.as_str())));
    let set = profiles.chain(arguments.set.iter().cloned()).collect();
    let flags = Flags { config, target: arguments.target.clone(), set, ..Flags::default() };
    // The tool may be tested before any code is generated, so a stand-in takes the place of missing sources.
    let stand_in = scratch.join("empty.c");
    std::fs::write(&stand_in, "").map_err(|error| scratch_problem(&error))?;
    let settings = airbound_config::load(&flags).or_else(|_| {
        let set = flags.set.iter().cloned().chain(FILE_KEYS.map(|key| format!("{key}=null"))).collect();
        airbound_config::load(&Flags { sources: vec![stand_in.to_string_lossy().into()], set, ..flags.clone() })
    })?;
    Ok(platform(&settings.effective))
}

/// The record comes last, so that it stands only beside all the rest.
fn save(out: &Path, kit: &Kit, record: &Record) -> Result<(), Problem> {
    for (name, bytes) in &kit.files {
        let path = out.join(KIT_FOLDER).join(name);
        path.parent().map(files::create_folder).transpose()?;
        files::write(&path, bytes)?;
    }
    files::write(&out.join(REPORT_FILE), &report(record))?;
    files::write(&out.join(RECORD_FILE), &json::to_bytes(record))
}

fn show(page: &mut Page, record: &Record, out: &Path) {
    let installation = &record.installation;
    page.line(&format!("airbound {}, with {}", installation.tool.version, installation.tool.libclang));
    page.line(&format!("target: {}", installation.platform["target"].as_str().unwrap_or_default()));
    page.line(&format!("record: {} and {RECORD_FILE}", out.join(REPORT_FILE).display()));
    if record.passed {
        page.put(Style::Good, &record.conclusion).line("");
    } else {
        page.faults(&record.problems, &record.conclusion);
    }
}
