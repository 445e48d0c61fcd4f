//! What to try about an alarm: first by where its ranges were lost, likeliest cause first, then by its kind.

use airbound_findings::{Alarm, Cause, Certainty, CheckKind, Findings, TraceStep};

const BY_LIKELIHOOD: [Cause; 6] =
    [Cause::Unwritten, Cause::UnboundedInput, Cause::Widening, Cause::Smashed, Cause::Join, Cause::Input];
/// How many steps of one cause get advice.
const PER_CAUSE: usize = 2;

pub fn advice(findings: &Findings, alarm: &Alarm) -> Vec<String> {
    let mut advice = Vec::new();
    if alarm.certainty == Certainty::Possible {
        for cause in BY_LIKELIHOOD {
            let steps = alarm.trace.iter().filter(|step| step.cause == cause).take(PER_CAUSE);
            advice.extend(steps.filter_map(|step| by_cause(findings, step)));
        }
        advice.dedup();
    } else {
        advice.push("Every run that gets here fails. Unless no real run gets here, the code must change.".into());
    }
    advice.push(by_kind(alarm).into());
    if alarm.function.is_some() {
        advice.push(format!("See all ranges at this line: airbound inspect {}:{}", alarm.at.file, alarm.at.line));
    }
    advice
}

fn by_cause(findings: &Findings, step: &TraceStep) -> Option<String> {
    let what = &step.text;
    let line = step.at.as_ref().map_or_else(|| "FILE:LINE".into(), |at| format!("{}:{}", at.file, at.line));
    // The analyzer quotes the variable that a step is about.
    let name = what.split('`').nth(1).unwrap_or("NAME");
    Some(match step.cause {
        Cause::Unwritten => format!("Write {what} on every path before it is read."),
        Cause::UnboundedInput => format!(
            "Nothing bounds {what}. Give it its real range: `inputs: {{\"{name}\": [LOW, HIGH]}}` for a variable, \
             or `returns: [LOW, HIGH]` under `functions` for a result."
        ),
        Cause::Widening => {
            let clocked = findings.assumptions.iter().any(|assumption| assumption.kind == "clock");
            let clock = if clocked {
                ""
            } else {
                " If it grows with time, bound the run: `clock: {period: 10ms, duration: 10h}`."
            };
            format!(
                "No tight bound was found for {what}.{clock} If it stays below some BOUND, offer that: \
                 `analysis: {{thresholds: [BOUND]}}`. If the loop is short, unroll it: `analysis: {{unroll: {{\"{line}\": ROUNDS}}}}`."
            )
        }
        Cause::Smashed => format!(
            "One range stands for {what}. Keep the elements apart: `analysis: {{smash: {{expand: [{}]}}}}`.",
            name.split(['.', '[']).next().unwrap_or(name)
        ),
        Cause::Join => format!(
            "Several paths give {what}. If only some of them can lead here, keep them apart: `analysis: {{partition: [\"{line}\"]}}`."
        ),
        Cause::Input => format!("Check that {what} can really take all of {}.", step.range.text),
        Cause::Operation | Cause::Constant | Cause::Loop | Cause::Element => return None,
    })
}

fn by_kind(alarm: &Alarm) -> &'static str {
    match alarm.kind {
        CheckKind::DivisionByZero => {
            "If the divisor can be zero, test it first, or limit it away from zero in the model."
        }
        CheckKind::IntegerOverflow => {
            "If the result can be that large, saturate it or use a wider type. If it wraps on purpose, \
             allow that for this function under `semantics.overrides`."
        }
        CheckKind::ConversionOverflow => {
            "If the value can leave the new type, saturate it before the conversion. A NaN fits no integer."
        }
        CheckKind::FloatOverflow => {
            "If the value can grow so far, limit it: look for a divisor near zero, or an integrator with no limit."
        }
        CheckKind::FloatInvalid => {
            "If the operands can leave the operation's domain, clamp them first; an infinity may come from an input."
        }
        CheckKind::InvalidShift => {
            "Keep the count below the width of the type. If a negative value is shifted left on purpose, \
             set `semantics: {negative_shift: allow}`."
        }
        CheckKind::OutOfBounds => {
            "If the index can leave the array, clamp it, or correct the limit that it is compared with."
        }
        CheckKind::InvalidPointer => {
            "Check that the pointer is set, by an init function that the run calls, to an object that still lives. \
             Declare absolute addresses under `memory`."
        }
        CheckKind::Uninitialized => {
            "Give the variable a value on every path, or declare it under `inputs` if the environment writes it."
        }
        CheckKind::NonTermination => "If the loop waits for hardware, count its rounds and leave it at a limit.",
        CheckKind::Assertion if alarm.function.is_none() => {
            "Saturate the output, or correct its range under `outputs`."
        }
        CheckKind::Assertion => "Check that the assertion follows from the ranges of the inputs.",
    }
}
