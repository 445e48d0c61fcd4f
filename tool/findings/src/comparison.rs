//! What changed between two results. Invariant: each alarm of either result stands in exactly one list, and an alarm
//! counts as fixed only if its check is proved.

use crate::review::growth;
use crate::{Alarm, Assumption, Certainty, CheckKind, CheckStatus, Findings, Place, Range, Status, Verdict, ids};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

pub const COMPARISON_FORMAT: &str = "airbound-diff/1";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Comparison {
    pub format: String,
    pub old_verdict: Verdict,
    pub new_verdict: Verdict,
    pub new: Vec<ComparedAlarm>,
    /// Justified before, and open now.
    pub reopened: Vec<ComparedAlarm>,
    pub unchanged: Vec<ComparedAlarm>,
    /// The check is now proved. Here and in the next two lists, places are those of the old result.
    pub fixed: Vec<ComparedAlarm>,
    /// Not fixed: no run gets to the check any more.
    pub unreached: Vec<ComparedAlarm>,
    /// Not fixed: its code is gone, or was rewritten and has a new alarm.
    pub removed: Vec<ComparedAlarm>,
    pub added_assumptions: Vec<Assumption>,
    pub dropped_assumptions: Vec<Assumption>,
    /// Semantics, the rest of the configuration, and the tool's version.
    pub changed_settings: Vec<ChangedSetting>,
    pub grown_outputs: Vec<GrownOutput>,
    pub unreached_code: Vec<UnreachedCode>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ComparedAlarm {
    pub id: String,
    #[schemars(schema_with = "crate::kind_schema")]
    pub kind: CheckKind,
    #[serde(flatten)]
    pub at: Place,
    pub function: Option<String>,
    pub block: Option<String>,
    pub message: String,
    pub status: Status,
    /// More on how it changed, in words.
    pub note: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ChangedSetting {
    /// Such as `semantics.narrowing`.
    pub key: String,
    /// None where the key is not set.
    pub old: Option<String>,
    pub new: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GrownOutput {
    pub name: String,
    pub old: Range,
    pub new: Range,
}

/// A function with code that runs reached before, and reach no more.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct UnreachedCode {
    pub function: String,
    pub file: String,
    pub line: u32,
    /// No run enters it at all.
    pub whole: bool,
    /// How many of its checks were lost.
    pub checks: u64,
}

/// One list of a comparison in words, for any kind of page.
pub struct ComparisonSection {
    pub title: &'static str,
    pub lines: Vec<String>,
}

impl Comparison {
    pub fn of(old: &Findings, new: &Findings) -> Self {
        let mut comparison = Self {
            format: COMPARISON_FORMAT.into(),
            old_verdict: old.verdict,
            new_verdict: new.verdict,
            new: Vec::new(),
            reopened: Vec::new(),
            unchanged: Vec::new(),
            fixed: Vec::new(),
            unreached: Vec::new(),
            removed: Vec::new(),
            added_assumptions: only_in(&new.assumptions, &old.assumptions),
            dropped_assumptions: only_in(&old.assumptions, &new.assumptions),
            changed_settings: changed_settings(old, new),
            grown_outputs: grown_outputs(old, new),
            unreached_code: unreached_code(old, new),
        };
        let fresh = comparison.sort_present(old, new);
        comparison.sort_vanished(old, new, &fresh);
        comparison
    }

    /// The alarms that ask for a review: new or reopened, and not justified.
    pub fn regressions(&self) -> impl Iterator<Item = &ComparedAlarm> {
        self.new.iter().chain(&self.reopened).filter(|alarm| alarm.status == Status::Open)
    }

    /// Sorts the alarms of the new result, and gives those that the old one lacks.
    fn sort_present<'a>(&mut self, old: &Findings, new: &'a Findings) -> Vec<&'a Alarm> {
        let earlier: HashMap<&str, &Alarm> = old.alarms.iter().map(|alarm| (alarm.id.as_str(), alarm)).collect();
        let statics = new.static_names();
        let mut fresh = Vec::new();
        for alarm in &new.alarms {
            let lapse = new.lapsed(alarm).map(|lapsed| format!("its justification lapsed: {}", lapsed.text));
            match earlier.get(alarm.id.as_str()) {
                None => {
                    fresh.push(alarm);
                    self.new.push(compared(alarm, lapse));
                }
                Some(before) if before.status == Status::Justified && alarm.status == Status::Open => {
                    self.reopened.push(compared(alarm, lapse.or(Some("its justification is gone".into()))));
                }
                Some(before) => {
                    let rose = before.certainty == Certainty::Possible && alarm.certainty != Certainty::Possible;
                    let grown = growth(&before.operands, &alarm.operands, &|name| statics.contains(name));
                    self.unchanged.push(compared(alarm, rose.then(|| "the error is now certain".into()).or(grown)));
                }
            }
        }
        fresh
    }

    fn sort_vanished(&mut self, old: &Findings, new: &Findings, fresh: &[&Alarm]) {
        let present: HashSet<&str> = new.alarms.iter().map(|alarm| alarm.id.as_str()).collect();
        let quiet = new.quiet_checks();
        let entered: HashSet<&str> = new.functions.iter().filter(|one| one.reached).map(|one| &*one.name).collect();
        let defined: HashSet<&str> = new.functions.iter().map(|function| function.name.as_str()).collect();
        let mut rewritten = Vec::new();
        for alarm in old.alarms.iter().filter(|alarm| !present.contains(alarm.id.as_str())) {
            let idle = alarm.function.as_deref().is_some_and(|name| defined.contains(name) && !entered.contains(name));
            match quiet.get(alarm.id.as_str()) {
                Some(CheckStatus::Proved) => self.fixed.push(compared(alarm, None)),
                Some(_) => self.unreached.push(compared(alarm, None)),
                None if idle => self.unreached.push(compared(alarm, None)),
                None => rewritten.push(alarm),
            }
        }
        let mut successors = successors(old, &quiet);
        let heirs = ids::heirs(&likenesses(&rewritten), &likenesses(fresh));
        for (alarm, heir) in rewritten.into_iter().zip(heirs) {
            let mut successor = || successors.get_mut(ids::family(&alarm.id)).and_then(Vec::pop);
            let (list, note) = match heir {
                Some(heir) => (&mut self.removed, format!("rewritten or moved, and now the alarm {}", fresh[heir].id)),
                None => match successor() {
                    Some(CheckStatus::Proved) => (&mut self.fixed, "rewritten".into()),
                    Some(_) => (&mut self.unreached, "rewritten".into()),
                    None => (&mut self.removed, "the check is no longer in the program".into()),
                },
            };
            list.push(compared(alarm, Some(note)));
        }
    }

    /// Such as `1 new, 0 fixed, 4 unchanged`.
    pub fn summary(&self) -> String {
        let lists = [
            (&self.new, "new", true),
            (&self.reopened, "reopened", false),
            (&self.fixed, "fixed", true),
            (&self.unreached, "no longer reached", false),
            (&self.removed, "gone with their code", false),
            (&self.unchanged, "unchanged", true),
        ];
        let shown = lists.iter().filter(|(list, _, always)| *always || !list.is_empty());
        shown.map(|(list, name, _)| format!("{} {name}", list.len())).collect::<Vec<_>>().join(", ")
    }

    /// The lists that are not empty, the most urgent first. Unchanged alarms are there only if they got worse.
    pub fn sections(&self) -> Vec<ComparisonSection> {
        let alarms = |list: &[ComparedAlarm]| list.iter().map(ToString::to_string).collect();
        let assumptions = |list: &[Assumption]| list.iter().map(|assumption| assumption.text.clone()).collect();
        let worse = self.unchanged.iter().filter(|alarm| alarm.note.is_some());
        let value = |value: &Option<String>| value.clone().unwrap_or_else(|| "not set".into());
        let setting = |one: &ChangedSetting| format!("{}: {} -> {}", one.key, value(&one.old), value(&one.new));
        let output = |one: &GrownOutput| format!("{}: {} -> {}", one.name, one.old.text, one.new.text);
        let code = |one: &UnreachedCode| {
            let part = if one.whole { "all" } else { "part" };
            format!("{}:{}: {part} of {} (checks lost: {})", one.file, one.line, one.function, one.checks)
        };
        let all: [(_, Vec<String>); 11] = [
            ("New alarms", alarms(&self.new)),
            ("Reopened alarms", alarms(&self.reopened)),
            ("Known alarms that got worse", worse.map(ToString::to_string).collect()),
            ("Fixed alarms", alarms(&self.fixed)),
            ("Alarms that are no longer reached (not fixed)", alarms(&self.unreached)),
            ("Alarms that went with their code (not fixed)", alarms(&self.removed)),
            ("Code that is no longer reached", self.unreached_code.iter().map(code).collect()),
            ("Output ranges that grew", self.grown_outputs.iter().map(output).collect()),
            ("Added assumptions", assumptions(&self.added_assumptions)),
            ("Dropped assumptions", assumptions(&self.dropped_assumptions)),
            ("Changed semantics and settings", self.changed_settings.iter().map(setting).collect()),
        ];
        let filled = all.into_iter().filter(|(_, lines)| !lines.is_empty());
        filled.map(|(title, lines)| ComparisonSection { title, lines }).collect()
    }
}

impl std::fmt::Display for ComparedAlarm {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} {}: {}", self.id, self.at, self.kind.name())?;
        self.block.iter().chain(&self.function).take(1).try_for_each(|subject| write!(out, " in {subject}"))?;
        write!(out, ": {}{}", self.message, if self.status == Status::Justified { " (justified)" } else { "" })?;
        self.note.iter().try_for_each(|note| write!(out, " ({note})"))
    }
}

fn compared(alarm: &Alarm, note: Option<String>) -> ComparedAlarm {
    ComparedAlarm {
        id: alarm.id.clone(),
        kind: alarm.kind,
        at: alarm.at.clone(),
        function: alarm.function.clone(),
        block: alarm.origin.block.clone(),
        message: alarm.message.clone(),
        status: alarm.status,
        note,
    }
}

fn likenesses<'a>(alarms: &[&'a Alarm]) -> Vec<ids::Likeness<'a>> {
    alarms.iter().map(|alarm| alarm.likeness()).collect()
}

/// For each family, the statuses of its checks that are new and have no alarm. The unreachable ones come last, and so
/// are taken first: in doubt, an alarm is not fixed.
fn successors<'a>(old: &Findings, quiet: &HashMap<&'a str, CheckStatus>) -> HashMap<&'a str, Vec<CheckStatus>> {
    let known: HashSet<&str> = old.quiet_checks().into_keys().chain(old.alarms.iter().map(|one| &*one.id)).collect();
    let mut families: HashMap<&str, Vec<CheckStatus>> = HashMap::new();
    for (id, &status) in quiet.iter().filter(|(id, _)| !known.contains(*id)) {
        families.entry(ids::family(id)).or_default().push(status);
    }
    families.values_mut().for_each(|statuses| statuses.sort_by_key(|&status| status != CheckStatus::Proved));
    families
}

/// Places do not count, since lines move.
fn only_in(these: &[Assumption], others: &[Assumption]) -> Vec<Assumption> {
    let mut counts: HashMap<(&str, &str), usize> = HashMap::new();
    others.iter().for_each(|other| *counts.entry((&other.kind, &other.text)).or_default() += 1);
    let mut extra = Vec::new();
    for one in these {
        match counts.get_mut(&(one.kind.as_str(), one.text.as_str())) {
            Some(count) if *count > 0 => *count -= 1,
            _ => extra.push(one.clone()),
        }
    }
    extra
}

fn changed_settings(old: &Findings, new: &Findings) -> Vec<ChangedSetting> {
    let [old, new] = [old, new].map(|findings| {
        let mut settings = BTreeMap::from([("tool_version".to_owned(), findings.tool_version.clone())]);
        flatten("", &findings.configuration, &mut settings);
        settings
    });
    let keys: BTreeSet<&String> = old.keys().chain(new.keys()).collect();
    let changed = keys.into_iter().filter(|&key| old.get(key) != new.get(key));
    changed
        .map(|key| ChangedSetting { key: key.clone(), old: old.get(key).cloned(), new: new.get(key).cloned() })
        .collect()
}

fn flatten(key: &str, value: &Value, settings: &mut BTreeMap<String, String>) {
    match value {
        Value::Object(map) => {
            let dot = if key.is_empty() { "" } else { "." };
            map.iter().for_each(|(name, value)| flatten(&format!("{key}{dot}{name}"), value, settings));
        }
        Value::Array(files) if key == "sources" => {
            settings.extend(files.iter().map(|file| (format!("sources {file}"), "analysed".into())));
        }
        Value::String(text) => drop(settings.insert(key.into(), text.clone())),
        _ => drop(settings.insert(key.into(), value.to_string())),
    }
}

fn grown_outputs(old: &Findings, new: &Findings) -> Vec<GrownOutput> {
    let before: HashMap<&str, &Range> =
        old.outputs.iter().filter_map(|output| Some((output.name.as_str(), output.range.as_ref()?))).collect();
    let grown = new.outputs.iter().filter_map(|output| {
        let (old, new) = (*before.get(output.name.as_str())?, output.range.as_ref()?);
        let grew = !old.covers(new, &|_| true);
        grew.then(|| GrownOutput { name: output.name.clone(), old: old.clone(), new: new.clone() })
    });
    grown.collect()
}

fn unreached_code(old: &Findings, new: &Findings) -> Vec<UnreachedCode> {
    let proved = old.quiet_checks().into_iter().filter(|&(_, status)| status == CheckStatus::Proved);
    let reached: HashSet<&str> = proved.map(|(id, _)| id).chain(old.alarms.iter().map(|one| &*one.id)).collect();
    let before: HashMap<_, _> = old.functions.iter().map(|one| ((&one.name, &one.file), one)).collect();
    let by_name: HashMap<_, _> = old.functions.iter().map(|one| (&one.name, one)).collect();
    let ids: HashMap<_, _> = new.check_ids.iter().map(|one| ((one.function.as_ref(), &one.file), one)).collect();
    let lost = new.functions.iter().filter_map(|function| {
        let (name, file) = (&function.name, &function.file);
        let earlier = before.get(&(name, file)).or(by_name.get(name)).filter(|earlier| earlier.reached)?;
        let checks = if function.reached {
            ids.get(&(Some(name), file))?.unreachable.split(' ').filter(|id| reached.contains(id)).count() as u64
        } else {
            earlier.counts.proved + earlier.counts.alarms
        };
        let (function, file, line, whole) = (name.clone(), file.clone(), function.line, !function.reached);
        (whole || checks > 0).then_some(UnreachedCode { function, file, line, whole, checks })
    });
    lost.collect()
}
