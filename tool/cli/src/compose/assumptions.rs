//! Lists all that a verdict rests on: what the configuration says, what the target is taken to do, and what the
//! analyzer met on its way.

use super::source::{Source, configured};
use crate::session::Session;
use airbound_analyzer::Outcome;
use airbound_config::{EVENTS, Names, POLICIES, Start, name_in};
use airbound_findings::{Assumption, Place};
use airbound_program::{Description, Rounding, Semantics};
use std::collections::HashSet;

pub fn all(session: &Session, outcome: &Outcome, source: &Source, names: &Names) -> Vec<Assumption> {
    let mut list = List::default();
    list.environment(session);
    list.functions(session, names);
    list.semantics(session);
    list.target(session);
    session.solver.iter().for_each(|z3| list.add("solver", format!("the answers of Z3 {} are right", z3.version())));
    let met = outcome.assumptions.iter().map(|assumption| Assumption {
        kind: assumption.kind.into(),
        text: assumption.text.clone(),
        at: assumption.at.map(|at| source.place(at)),
    });
    list.assumptions.into_iter().chain(session.warnings.iter().map(warned)).chain(met).collect()
}

/// The front end warns only where the meaning of the code is in doubt, so the verdict rests on every warning.
fn warned(warning: &airbound_frontend::Diagnostic) -> Assumption {
    let at = warning.place.as_ref().map(|at| Place { file: at.file.clone(), line: at.line, column: at.column });
    Assumption { kind: "source".into(), text: warning.message.clone(), at }
}

#[derive(Default)]
struct List {
    assumptions: Vec<Assumption>,
    /// A static of a header has copies, which would all read the same.
    said: HashSet<String>,
}

impl List {
    fn add(&mut self, kind: &str, text: impl Into<String>) {
        let text = text.into();
        if self.said.insert(text.clone()) {
            self.assumptions.push(Assumption { kind: kind.into(), text, at: None });
        }
    }

    fn environment(&mut self, session: &Session) {
        let environment = &session.program.environment;
        let start = match &session.settings.start {
            Start::Entry(entry) => format!("every run starts at {}", entry.value),
            Start::Harness(harness) => harness.summary(),
        };
        self.add("entry", start);
        if let Start::Harness(harness) = &session.settings.start {
            harness.declare.iter().for_each(|code| self.add("entry", format!("the caller owns {}", code.value)));
        }
        self.add("entry", "no other code runs meanwhile, but to write inputs and volatile objects");
        if let Some(ticks) = environment.max_ticks {
            self.add("clock", format!("the clock ticks at most {ticks} times"));
        }
        for port in &environment.inputs {
            self.add("input", format!("{} is in {}", port.name, configured(port.range).text));
        }
        for name in &session.settings.volatile {
            self.add("volatile", format!("{} is volatile", name.value));
        }
        for region in &environment.memory {
            let text = format!("{} is {} bytes of volatile memory at {:#x}", region.name, region.size, region.address);
            self.add("memory", text);
        }
    }

    fn functions(&mut self, session: &Session, names: &Names) {
        for id in session.program.function_ids() {
            let result = match session.program.function(id).description {
                None => continue,
                Some(Description::Ignore) => String::new(),
                Some(Description::Returns(range)) => format!(" a value in {}", configured(range).text),
            };
            self.add(
                "function",
                format!("{} makes no error, writes nothing, and returns{result}", names.function_name(id)),
            );
        }
    }

    fn semantics(&mut self, session: &Session) {
        let semantics = &session.semantics;
        for (event, key) in EVENTS {
            let (policy, usual) = (semantics.general_policy(event), Semantics::default().general_policy(event));
            if policy != usual {
                let text = format!("{key}: {}, instead of {}", name_in(&POLICIES, policy), name_in(&POLICIES, usual));
                self.add("semantics", text);
            }
        }
        for rule in &session.settings.overrides {
            self.add("semantics", &rule.text);
        }
        if semantics.zero_init {
            self.add("start-up", "static objects start with their initializers, or else as zero");
        } else {
            self.add("start-up", "static objects start with their initializers, or else unwritten");
        }
    }

    fn target(&mut self, session: &Session) {
        let target = &session.program.target;
        let text = format!(
            "the target is {}: {}-endian, {} char, {}-bit int, {}-bit long, {}-bit pointers, {}-bit double",
            target.triple,
            if target.big_endian { "big" } else { "little" },
            if target.char_type.signed { "signed" } else { "unsigned" },
            target.int_bits,
            target.long_bits,
            target.pointer_bits,
            target.double.bytes() * 8,
        );
        self.add("target", text);
        session.settings.build.doubts.iter().for_each(|doubt| self.add("compiler", &doubt.cause));
        let rounding = match session.semantics.rounding {
            Rounding::Nearest => "to nearest",
            Rounding::Any => "in any of its four modes",
        };
        self.add("floating-point", format!("floats follow IEEE 754, with subnormals, and round {rounding}"));
        self.add("floating-point", "the compiler neither fuses nor reorders float operations");
        self.add("floating-point", "the compiler keeps no excess precision");
    }
}
