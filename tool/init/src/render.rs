//! Writes the configuration, with a comment on each guess. Invariant: text from the sources stays inside its value or comment.

use crate::Proposal;
use crate::calls::Harness;
use crate::compile::Compiled;
use crate::folder::Generator;
use crate::inputs::Input;
use crate::roots::Roots;
use std::collections::BTreeMap;

pub struct Page<'a> {
    pub roots: &'a Roots,
    pub compiled: &'a Compiled<'a>,
    pub harness: &'a Harness,
    pub inputs: Vec<Input>,
    pub parameters: Vec<Input>,
    pub notes: Vec<String>,
}

/// In quotes, unless YAML reads it as it stands in a block.
fn scalar(text: &str) -> String {
    let safe = |letter: char| letter.is_ascii_alphanumeric() || "_./-*[]() ,&={}".contains(letter);
    let starts = text.starts_with(|first: char| first.is_ascii_alphanumeric() || "_./".contains(first));
    if starts && text.chars().all(safe) && !text.ends_with(' ') && text != "null" {
        text.into()
    } else {
        serde_json::Value::from(text).to_string()
    }
}

fn remarked(line: String, remark: &str) -> String {
    if remark.is_empty() { line } else { format!("{line}  # {}", remark.replace(char::is_control, " ")) }
}

fn list(indent: &str, key: &str, items: impl IntoIterator<Item = String>) -> Vec<String> {
    let items: Vec<_> = items.into_iter().map(|item| format!("{indent}  - {item}")).collect();
    items.first().map(|_| format!("{indent}{key}:")).into_iter().chain(items).collect()
}

fn time(nanoseconds: u64) -> String {
    let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1000, "us")];
    let (size, unit) = units.into_iter().find(|(size, _)| nanoseconds.is_multiple_of(*size)).unwrap_or((1, "ns"));
    format!("{}{unit}", nanoseconds / size)
}

fn entry(input: &Input) -> String {
    let (range, source) = input.range.map_or(("any".into(), "NO RANGE"), |(range, source)| (range.to_string(), source));
    let remark = if source.is_empty() { input.type_name.clone() } else { format!("{}; {source}", input.type_name) };
    remarked(format!("  {}: {range}", scalar(&input.path)), &remark)
}

impl Page<'_> {
    pub fn finish(self) -> Proposal {
        let (generator, profile) = match self.roots.generator {
            Generator::Simulink => ("Simulink Coder or Embedded Coder", Some("simulink")),
            Generator::Scade => ("SCADE KCG", Some("scade")),
            Generator::TargetLink => ("TargetLink", Some("targetlink")),
            Generator::Plain => ("plain C", None),
        };
        let request = &self.compiled.request;
        let model = self.compiled.folder.files[self.roots.steps[0].file].path.file_stem().unwrap_or_default();
        let mut lines = vec![format!(
            "# Written by `airbound init`, for {generator}. A proof rests on what this file says: check it."
        )];
        lines.extend(self.notes.iter().map(|note| format!("# {}", note.replace(char::is_control, " "))));
        lines.extend(["version: 1".into(), format!("name: {}", scalar(&model.to_string_lossy()))]);
        lines.extend(profile.map(|profile| format!("extends: [{profile}]")));
        lines.push(remarked(format!("target: {}", scalar(&request.target)), &self.compiled.target_reason));
        lines.extend(list("", "sources", self.sources()));
        lines.extend(list("", "include", request.include.iter().map(|folder| scalar(&folder.name))));
        lines.extend(request.define.first().map(|_| "define:".into()));
        let definition = |(name, value): &(String, Option<String>)| {
            format!("  {}: {}", scalar(name), scalar(value.as_deref().unwrap_or("1")))
        };
        lines.extend(request.define.iter().map(definition));
        lines.extend(self.start());
        lines.extend(self.ports());

        let open = self.inputs.iter().filter(|input| input.range.is_none());
        let unranged: Vec<_> = open.map(|input| (input.path.clone(), input.type_name.clone())).collect();
        let names =
            |roots: &[crate::roots::Root]| roots.iter().map(|root| root.name.as_str()).collect::<Vec<_>>().join(", ");
        let mut findings = vec![
            ("code", generator.into()),
            ("sources", format!("{} of the {} C files", request.sources.len(), self.compiled.folder.files.len())),
            ("target", format!("{} ({})", request.target, self.compiled.target_reason)),
            ("init", names(&self.roots.init)),
            (if self.roots.is_program() { "entry" } else { "step" }, names(&self.roots.steps)),
            ("period", self.roots.period.map_or("not found".into(), time)),
            ("inputs", format!("{}, of which {} with no range", self.inputs.len(), unranged.len())),
        ];
        findings.retain(|(_, text)| !text.is_empty());
        if !self.parameters.is_empty() {
            findings.push(("parameters", format!("{}, held at their values in the code", self.parameters.len())));
        }
        Proposal { yaml: lines.join("\n") + "\n", findings, notes: self.notes, unranged }
    }

    /// A pattern for each folder that is taken whole, so that files of a later generation join by themselves.
    fn sources(&self) -> Vec<String> {
        let mut by_folder: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        let sources = self.compiled.request.sources.iter();
        for source in sources.filter(|source| !self.harness.included_sources.contains(&source.name)) {
            by_folder.entry(source.path.parent()).or_default().push(&source.name);
        }
        let of_folder = |(folder, names): (_, Vec<&str>)| {
            let all = self.compiled.folder.files.iter().filter(|file| file.path.parent() == folder).count();
            let start = &names[0][..names[0].rfind('/').map_or(0, |slash| slash + 1)];
            let whole = all == names.len() && all > 1 && names.iter().all(|name| name.ends_with(".c"));
            if whole && !start.contains(['*', '?', '[']) {
                vec![scalar(&format!("{start}*.c"))]
            } else {
                names.into_iter().map(scalar).collect()
            }
        };
        by_folder.into_iter().flat_map(of_folder).collect()
    }

    fn start(&self) -> Vec<String> {
        if self.roots.is_program() {
            return vec!["entry: main".into()];
        }
        let step = |(call, root): (&String, &crate::roots::Root)| match root.rate.zip(self.roots.period) {
            Some(((period, offset), tick)) if period > tick => {
                let offset = if offset > 0 { format!(", offset: {}", offset / tick) } else { String::new() };
                format!("{{call: {}, period: {}{offset}}}", serde_json::Value::from(call.as_str()), time(period))
            }
            _ => scalar(call),
        };
        let mut lines =
            ["", "# `init` runs once; then `step` runs at every tick.", "harness:"].map(String::from).to_vec();
        lines.extend(list("  ", "include", self.harness.include.iter().map(|name| scalar(name))));
        lines.extend(list(
            "  ",
            "declare",
            self.harness.declare.iter().map(|(code, remark)| remarked(scalar(code), remark)),
        ));
        lines.extend(list("  ", "init", self.harness.init.iter().map(|call| scalar(call))));
        lines.extend(list("  ", "step", self.harness.steps.iter().zip(&self.roots.steps).map(step)));
        lines.extend(
            ["", "# With no `duration` the program runs for ever, and every counter may overflow."].map(String::from),
        );
        match self.roots.period {
            Some(period) => {
                lines.extend(["clock:".into(), format!("  period: {}", time(period)), "  # duration: 10h".into()])
            }
            None => lines.push("# clock: {period: 10ms, duration: 10h}".into()),
        }
        lines
    }

    fn ports(&self) -> Vec<String> {
        let mut lines = vec![String::new()];
        lines.push(
            "# What the environment writes. A variable that is not listed keeps the value that the code gives it."
                .into(),
        );
        lines.push(
            "# Replace each `any` by a range such as [0, 100]: a missing range is the commonest cause of alarms."
                .into(),
        );
        lines.push("inputs:".into());
        lines.extend(self.inputs.iter().map(entry));
        if !self.parameters.is_empty() {
            lines.extend(
                [
                    "",
                    "# These are held at their values in the code. Give a range to each that can be tuned.",
                    "parameters:",
                ]
                .map(String::from),
            );
            lines.extend(self.parameters.iter().map(|parameter| format!("  #{}", &entry(parameter)[1..])));
        }
        lines.extend(
            ["", "# Ranges to prove at every tick.", "# outputs:", "#   command.angle: [-25.0, 25.0]"]
                .map(String::from),
        );
        lines
    }
}
