//! The first page of a package: the verdict, and how to check the package with standard tools.

use crate::package::{QUALIFICATION, Standing};
use crate::signature::NAMESPACE;
use crate::{Members, Tool};
use airbound_findings::Findings;

pub fn write(findings: &Findings, tool: &Tool, members: &Members) -> Vec<u8> {
    let counts = findings.summary;
    let name = findings.name.as_deref().unwrap_or("(no name)");
    let qualification =
        if members.contains_key(QUALIFICATION) { "passed: see qualification/" } else { "no record is included" };
    format!(
        "\
AIRBOUND EVIDENCE PACKAGE

{headline}

Program:        {name}
Target:         {target}
Checks:         {} in all: {} proved, {} unreachable, {} with an alarm
Assumptions:    {assumptions}, listed in the report and in result/result.json
Tool:           airbound {version}, SHA-256 {executable}
Front end:      {libclang}
Tool tests:     {qualification}

The verdict is about run-time errors in the packaged C sources, and holds under
the listed assumptions. It says nothing on timing, stack use or the object code.

{}",
        counts.checks,
        counts.proved,
        counts.unreachable,
        counts.alarms,
        include_str!("cover.txt").replace("{namespace}", NAMESPACE),
        headline = Standing::of(findings).headline(),
        name = name.escape_debug(),
        target = findings.configuration["target"].as_str().unwrap_or_default().escape_debug(),
        assumptions = findings.assumptions.len(),
        version = tool.version,
        executable = tool.executable_sha256,
        libclang = tool.libclang,
    )
    .into_bytes()
}
