//! Holds what native runs have seen against the analyzer's result.
//! Invariant: an observation passes only if the result covers it; a missing or unreadable entry covers nothing.

use crate::Subject;
use crate::analysis::{Analysis, SOURCE};
use crate::native::{Observations, Seen};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    MissedError,
    MissedValue,
    WrongLoopBound,
    Refused,
    TooSlow,
    Crash,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    /// None if the analysis gave no result.
    pub line: Option<usize>,
    pub text: String,
}

#[derive(Debug, Default)]
pub struct Verdict {
    /// The gravest first.
    pub faults: Vec<Fault>,
    /// How many observations of each sort were compared.
    pub values: usize,
    pub errors: usize,
    pub loops: usize,
    /// The program as it was analysed.
    pub(crate) lines: Vec<String>,
    pub(crate) observations: Observations,
    /// The line and kind of each alarm in the program's own file.
    pub(crate) alarms: Vec<(usize, String)>,
}

/// The entries of one of the result's lists that stand in a file.
fn entries<'a>(result: &'a Value, list: &str, file: &'a str) -> impl Iterator<Item = (usize, &'a Value)> + use<'a> {
    let in_file = move |entry: &&Value| entry["file"].as_str().and_then(|name| name.rsplit('/').next()) == Some(file);
    let all = result[list].as_array().into_iter().flatten();
    all.filter(in_file).filter_map(|entry| Some((entry["line"].as_u64()? as usize, entry)))
}

/// A bound is a number, or a string where JSON has no exact number for it.
fn bound<T: std::str::FromStr>(value: &Value) -> Option<T> {
    value.as_str().map_or_else(|| value.to_string(), Into::into).parse().ok()
}

fn covers<T: std::str::FromStr + PartialOrd>(range: &Value, low: T, high: T) -> bool {
    bound::<T>(&range["min"]).is_some_and(|min| min <= low) && bound::<T>(&range["max"]).is_some_and(|max| high <= max)
}

fn fault(result: &Value, line: usize, seen: &Seen) -> Option<(FaultKind, String)> {
    let on_line = |list, file| entries(result, list, file).filter(move |(at, _)| *at == line).map(|(_, entry)| entry);
    let range = on_line("shown", SOURCE).next().map_or(&Value::Null, |entry| &entry["values"][1]);
    let missed = |covered: bool, values: String| {
        let claim = range["text"].as_str().unwrap_or("never reached");
        (!covered).then(|| (FaultKind::MissedValue, format!("runs show {values}; the analyzer says {claim}")))
    };
    match seen {
        Seen::Ints(low, high) => missed(covers(range, *low, *high), format!("{low} and {high}")),
        Seen::Floats(low, high) => missed(covers(range, *low, *high), format!("{low:?} and {high:?}")),
        Seen::Nan => missed(range["nan"] == true, "NaN".into()),
        Seen::Rounds(rounds) => {
            let claim = on_line("loops", SOURCE).next().map_or(Some(0), |entry| entry["max_iterations"].as_u64())?;
            (claim < *rounds)
                .then(|| (FaultKind::WrongLoopBound, format!("{rounds} rounds run; the analyzer says {claim}")))
        }
        Seen::Error { kinds, file } => {
            let reported = on_line("alarms", file).any(|alarm| kinds.split('|').any(|kind| alarm["kind"] == kind));
            (!reported).then(|| (FaultKind::MissedError, format!("a run fails {kinds} in {file}, with no alarm")))
        }
    }
}

pub fn compare(observations: Observations, analysis: &Analysis) -> Verdict {
    let mut verdict = Verdict::default();
    match analysis {
        Err((kind, text)) => verdict.faults.push(Fault { kind: *kind, line: None, text: text.clone() }),
        Ok(result) => {
            for (line, seen) in &observations {
                *match seen {
                    Seen::Error { .. } => &mut verdict.errors,
                    Seen::Rounds(_) => &mut verdict.loops,
                    _ => &mut verdict.values,
                } += 1;
                let found = fault(result, *line, seen);
                verdict.faults.extend(found.map(|(kind, text)| Fault { kind, line: Some(*line), text }));
            }
            let alarms = entries(result, "alarms", SOURCE);
            verdict.alarms = alarms.filter_map(|(line, alarm)| Some((line, alarm["kind"].as_str()?.into()))).collect();
        }
    }
    verdict.faults.sort_by_key(|fault| fault.kind as u8);
    verdict.observations = observations;
    verdict
}

impl Verdict {
    /// The program as an annotated case. A missed value becomes an assertion that a run is known to fail.
    pub fn annotate(&self, subject: &Subject) -> String {
        let mut text = format!("// config: {}\n", subject.configuration());
        for fault in self.faults.iter().filter(|fault| fault.line.is_none()) {
            text += &format!("// {:?}: {}\n", fault.kind, fault.text.replace("//", "/"));
        }
        let first_miss =
            self.faults.iter().find(|fault| fault.kind == FaultKind::MissedValue).and_then(|miss| miss.line);
        for (code, line) in self.lines.iter().zip(1..) {
            text += code;
            let faults = || self.faults.iter().filter(|fault| fault.line == Some(line));
            let mut errors = Vec::new();
            for (_, seen) in self.observations.iter().filter(|(at, _)| *at == line) {
                match seen {
                    Seen::Error { kinds, file } if file == SOURCE => errors.extend(kinds.split('|').next()),
                    Seen::Rounds(rounds) if faults().any(|fault| fault.kind == FaultKind::WrongLoopBound) => {
                        text += &format!(" /* at least {rounds} rounds */");
                    }
                    _ if first_miss == Some(line) => {
                        if let Some(assertions) = refuted_assertion(code, seen) {
                            text += &assertions;
                            errors.push("assertion");
                        }
                    }
                    _ => {}
                }
            }
            errors.dedup();
            let others = self.alarms.iter().filter(|(at, kind)| *at == line && !errors.contains(&kind.as_str()));
            let tolerated: Vec<_> = others.map(|(_, kind)| kind.as_str()).collect();
            for (label, kinds) in [("alarm", errors), ("may", tolerated)].iter().filter(|(_, kinds)| !kinds.is_empty())
            {
                text += &format!(" // {label}: {}", kinds.join(", "));
            }
            text.extend(faults().map(|fault| format!(" // {}", fault.text)));
            text += "\n";
        }
        text
    }
}

/// An assertion that the shown value is none of the extremes that were seen.
fn refuted_assertion(code: &str, seen: &Seen) -> Option<String> {
    let [low, high] = crate::challenge::false_claims(code, seen)?;
    Some(format!(" __airbound_assert({low} && {high});"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn kinds(seen: Seen, line: usize) -> Vec<FaultKind> {
        let result = json!({
            "shown": [{"file": SOURCE, "line": 1, "values": [{}, {"text": "[0, 9]", "min": 0, "max": 9}]}],
            "loops": [{"file": SOURCE, "line": 1, "max_iterations": 4}],
            "alarms": [{"file": SOURCE, "line": 1, "kind": "out-of-bounds"}],
        });
        compare(vec![(line, seen)], &Ok(result)).faults.iter().map(|fault| fault.kind).collect()
    }

    #[test]
    fn only_what_the_result_covers_passes() {
        let error = |kinds: &str| Seen::Error { kinds: kinds.into(), file: SOURCE.into() };
        for seen in [Seen::Ints(0, 9), Seen::Floats(0.0, 9.0), Seen::Rounds(4), error("invalid-pointer|out-of-bounds")]
        {
            assert_eq!(kinds(seen.clone(), 1), []);
            assert_eq!(kinds(seen, 2).len(), 1);
        }
        for seen in [Seen::Ints(-1, 9), Seen::Ints(0, 10), Seen::Floats(0.0, 9.000001), Seen::Nan] {
            assert_eq!(kinds(seen, 1), [FaultKind::MissedValue]);
        }
        assert_eq!(kinds(Seen::Rounds(5), 1), [FaultKind::WrongLoopBound]);
        assert_eq!(kinds(error("assertion"), 1), [FaultKind::MissedError]);
    }
}
