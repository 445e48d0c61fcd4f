//! Generates synchronous programs: inputs, then a few subsystems, at every tick.
//! Invariant: a line has at most one side effect or call, so its meaning depends on no order of evaluation,
//! and an error that a run can make is one that the native harness detects.

mod blocks;
mod control;
mod expressions;
mod lemmas;
mod memory;
mod nested;
mod wrapping;

use crate::Subject;
use crate::random::Random;

/// An expression, with a rough bound on its size. The bound only keeps errors rare; nothing relies on it.
#[derive(Clone)]
struct Term {
    text: String,
    size: f64,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: &'static str,
    size: f64,
    /// Any statement may assign it. Loop counters and the states of blocks are only read elsewhere.
    free: bool,
}

impl Variable {
    fn is_float(&self) -> bool {
        matches!(self.ty, "float" | "double")
    }
}

struct Builder {
    random: Random,
    /// The chance, in a thousand, that a protection is left out.
    risk: usize,
    globals: Vec<String>,
    body: Vec<String>,
    depth: usize,
    names: usize,
    variables: Vec<Variable>,
    /// Earlier expressions of the open scopes, to be used again.
    ints: Vec<Term>,
    floats: Vec<Term>,
    guards: Vec<String>,
}

pub fn generate(seed: u64) -> Subject {
    let mut random = Random(seed);
    let mut subject = Subject::new(
        "#include <airbound.h>\n#include <math.h>\n#include <stdint.h>\n#include <stdlib.h>\n#include <string.h>",
    );
    subject.max_ticks = random.pick(&[1, 3, 10, 60, 300, 1000]);
    choose_policies(&mut random, &mut subject);
    let tolerant = subject.policies["signed_overflow"] != "stop" || subject.policies["float_overflow"] != "stop";
    let risk = random.pick(&[0, 10, 30, if tolerant { 120 } else { 60 }]);
    let mut builder = Builder {
        random,
        risk,
        globals: Vec::new(),
        body: Vec::new(),
        depth: 0,
        names: 0,
        variables: Vec::new(),
        ints: Vec::new(),
        floats: Vec::new(),
        guards: Vec::new(),
    };
    builder.program();
    subject.lines.extend(builder.globals.iter().flat_map(|text| text.lines()).map(Into::into));
    subject.lines.extend(builder.body);
    subject
}

/// `unsigned_overflow` and `narrowing` never stop a run, since the sanitizers see only some of those events.
fn choose_policies(random: &mut Random, subject: &mut Subject) {
    if random.percent(40) {
        return;
    }
    for event in ["signed_overflow", "negative_shift"] {
        subject.policies.insert(event, random.pick(&["stop", "allow", "allow", "alarm"]));
    }
    let floats = random.pick(&["stop", "allow", "allow", "alarm"]);
    for event in ["float_overflow", "float_invalid", "float_division"] {
        subject.policies.insert(event, if random.percent(15) { "stop" } else { floats });
    }
    for event in ["unsigned_overflow", "narrowing"] {
        subject.policies.insert(event, if random.percent(15) { "alarm" } else { "allow" });
    }
}

impl Builder {
    fn program(&mut self) {
        let inputs: Vec<_> = (0..self.random.between(3, 6)).map(|number| self.input(number)).collect();
        for ty in ["int32_t", self.int_type(), self.int_type(), "float", "double"] {
            let size = self.size_for(ty);
            self.state(ty, size, true);
        }
        let subsystems: Vec<_> = (0..self.random.between(1, 3)).map(|_| self.subsystem()).collect();
        self.function("int main(void)", |this| {
            this.nest("while (1)", |this| {
                inputs.iter().chain(&subsystems).for_each(|statement| this.line(statement));
                this.variables.clone().iter().for_each(|variable| this.show(&variable.name));
                this.line("__airbound_wait_for_clock();");
            });
            this.line("return 0;");
        });
    }

    /// Declares an input, and returns the statement that reads it.
    fn input(&mut self, number: i64) -> String {
        if number == 1 || (number > 1 && self.random.percent(45)) {
            let (ty, size) = (self.float_type(), self.random.pick(&[1.0, 2.5, 100.0, 1e4]));
            let size = if self.risky() { 1e30 } else { size };
            let low = self.random.pick(&[-size, -size, 0.0, size / 4.0]);
            return format!("{} = __airbound_{ty}({low:?}, {size:?});", self.state(ty, size, false));
        }
        let (ty, low, high) = self.random.pick(&[
            ("uint8_t", 0_i64, 1_i64),
            ("int32_t", 0, 7),
            ("int32_t", -10, 10),
            ("int8_t", -128, 127),
            ("uint8_t", 0, 255),
            ("int16_t", -1000, 1000),
            ("uint16_t", 0, 65535),
            ("int32_t", 1, 100),
            ("int32_t", -2147483648, 2147483647),
            ("uint32_t", 0, 4294967295),
            ("int64_t", -5000000000, 5000000000),
        ]);
        format!("{} = ({ty})__airbound_int({low}, {high});", self.state(ty, high.max(-low) as f64, false))
    }

    /// Defines a function, and returns the statement that calls it.
    fn subsystem(&mut self) -> String {
        let name = self.name("step");
        self.function(&format!("static void {name}(void)"), |this| {
            for ty in ["int32_t", this.float_type()] {
                let local = Variable { name: this.name("local"), ty, size: this.size_for(ty), free: true };
                let value = this.value_for(&local);
                this.line(&format!("{ty} {} = {value};", local.name));
                this.variables.push(local);
            }
            (0..this.random.between(3, 7)).for_each(|_| this.statement());
        });
        self.variables.retain(|variable| !variable.name.starts_with("local"));
        format!("{name}();")
    }

    fn function(&mut self, head: &str, body: impl FnOnce(&mut Self)) {
        self.body.extend([head.into(), "{".into()]);
        self.scope(body);
        self.body.push("}".into());
    }

    fn scope(&mut self, body: impl FnOnce(&mut Self)) {
        let known = (self.ints.len(), self.floats.len(), self.guards.len());
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.ints.truncate(known.0);
        self.floats.truncate(known.1);
        self.guards.truncate(known.2);
    }

    fn nest(&mut self, head: &str, body: impl FnOnce(&mut Self)) {
        self.line(&format!("{head} {{"));
        self.scope(body);
        self.line("}");
    }

    fn line(&mut self, text: &str) {
        self.body.push("  ".repeat(self.depth) + text);
    }

    fn show(&mut self, value: &str) {
        self.line(&format!("__airbound_show({}, {value});", self.body.len()));
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// A new static variable, which later expressions may read.
    fn state(&mut self, ty: &'static str, size: f64, free: bool) -> String {
        let name = self.name(&ty[..1]);
        self.globals.push(format!("static {ty} {name};"));
        self.variables.push(Variable { name: name.clone(), ty, size, free });
        name
    }

    fn risky(&mut self) -> bool {
        self.random.below(1000) < self.risk
    }

    fn int_type(&mut self) -> &'static str {
        self.random.pick(&[
            "int8_t", "uint8_t", "int16_t", "uint16_t", "int32_t", "int32_t", "uint32_t", "int64_t", "uint64_t",
        ])
    }

    fn float_type(&mut self) -> &'static str {
        self.random.pick(&["float", "double"])
    }

    fn size_for(&mut self, ty: &str) -> f64 {
        match ty {
            "int8_t" | "uint8_t" => 255.0,
            "int16_t" | "uint16_t" => 65535.0,
            "uint32_t" | "uint64_t" => 4294967295.0,
            _ => self.random.pick(&[100.0, 5000.0, 1e6]),
        }
    }
}
