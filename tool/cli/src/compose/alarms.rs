//! Places each alarm in the user's code. Invariant: alarms may merge, but none is lost.

use super::identities::{Identities, Identity};
use super::origins;
use super::source::{Source, range};
use airbound_analyzer::{self as analyzer, CallSite};
use airbound_findings::{Alarm, Cause, Certainty, Operand, Status, TraceStep};
use airbound_origins::Origins;
use airbound_program::{Check, FunctionId, Position, Program};

pub struct Placed<'a> {
    pub check: Check,
    pub function: Option<FunctionId>,
    stack: &'a [CallSite],
    alarm: &'a analyzer::Alarm,
}

/// For a position in a bundled file: the nearest call in the user's code, and the calls that lead to it.
pub fn own_call<'a>(program: &Program, at: Position, stack: &'a [CallSite]) -> Option<(&'a CallSite, &'a [CallSite])> {
    let own = |at: Position| !program.file(at.file).bundled;
    let depth = stack.iter().rposition(|call| own(call.at)).filter(|_| !own(at))?;
    Some((&stack[depth], &stack[..depth]))
}

/// Sorted, one for each check.
pub fn placed<'a>(program: &Program, alarms: &'a [analyzer::Alarm]) -> Vec<Placed<'a>> {
    let place = |alarm: &'a analyzer::Alarm| match own_call(program, alarm.check.at, &alarm.stack) {
        Some((call, stack)) => {
            Placed { check: Check { at: call.at, ..alarm.check }, function: Some(call.caller), stack, alarm }
        }
        None => Placed { check: alarm.check, function: alarm.function, stack: &alarm.stack, alarm },
    };
    let mut placed: Vec<_> = alarms.iter().map(place).collect();
    placed.sort_by_key(|placed| placed.check);
    placed.dedup_by_key(|placed| placed.check);
    placed
}

pub fn describe(source: &Source, origins: &Origins, identities: &Identities, alarms: &[Placed]) -> Vec<Alarm> {
    alarms.iter().map(|placed| alarm(source, origins, placed, &identities.alarms[&placed.check])).collect()
}

fn alarm(source: &Source, origins: &Origins, placed: &Placed, identity: &Identity) -> Alarm {
    let Placed { check, stack, alarm, .. } = *placed;
    // A check inside a library function may lie on only some of the call's paths.
    let unmoved = check == alarm.check;
    Alarm {
        id: identity.id.clone(),
        kind: check.kind,
        at: source.place(check.at),
        function: placed.function.map(|id| source.program.function(id).name.clone()),
        message: alarm.message.clone(),
        certainty: if alarm.definite && unmoved { Certainty::Definite } else { Certainty::Possible },
        status: Status::Open,
        justification: None,
        expression: identity.expression.clone(),
        fingerprint: identity.fingerprint.clone(),
        origin: origins::of_alarm(origins, check.at, stack),
        expansion: origins.expansion(origins::spot(check.at)),
        ends_all_runs: alarm.ends_all_runs && unmoved,
        excerpt: source.excerpt(check.at),
        operands: alarm
            .operands
            .iter()
            .map(|(role, values)| Operand { role: (*role).into(), range: range(values) })
            .collect(),
        stack: source.stack(stack),
        trace: alarm.trace.iter().map(|step| trace_step(source, step)).collect(),
        witness: None,
    }
}

fn trace_step(source: &Source, step: &analyzer::TraceStep) -> TraceStep {
    let cause = match step.cause {
        analyzer::Cause::Operation => Cause::Operation,
        analyzer::Cause::Constant => Cause::Constant,
        analyzer::Cause::Input => Cause::Input,
        analyzer::Cause::UnboundedInput => Cause::UnboundedInput,
        analyzer::Cause::Loop => Cause::Loop,
        analyzer::Cause::Widening => Cause::Widening,
        analyzer::Cause::Join => Cause::Join,
        analyzer::Cause::Element => Cause::Element,
        analyzer::Cause::Smashed => Cause::Smashed,
        analyzer::Cause::Unwritten => Cause::Unwritten,
    };
    let at = step.at.map(|at| source.place(at));
    TraceStep { depth: step.depth, cause, text: step.text.clone(), range: range(&step.range), at }
}
