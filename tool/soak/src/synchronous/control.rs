//! Assignments, tests, loops and jumps. Every loop but the main one ends.

use super::{Builder, Variable};

impl Builder {
    pub(super) fn statement(&mut self) {
        let simple = self.depth > 3 || self.body.len() > 160;
        match self.random.below(if simple { 6 } else { 33 }) {
            0..=3 => self.assignment(),
            4 | 5 => self.observation(),
            6..=8 => self.branch(),
            9 => self.stored_guard(),
            10 => self.related_pair(),
            11 | 12 => self.counted_loop(),
            13 => self.converging_loop(),
            14 => self.state_machine(),
            15 => self.jump(),
            16 => self.directive(),
            17..=22 => self.block(),
            23 => self.recursion(),
            24 => self.search(),
            30.. => self.wrapping(),
            25 | 26 => self.lemma_block(),
            _ => self.memory(),
        }
    }

    fn statements(&mut self) {
        (0..self.random.between(1, 2)).for_each(|_| self.statement());
    }

    fn assignment(&mut self) {
        let target = self.variable(|variable| variable.free);
        let value = self.value_for(&target);
        let wraps = !target.is_float() && !matches!(target.ty, "int32_t" | "int64_t");
        let symbol = if wraps || self.risky() { self.random.pick(&["=", "=", "+=", "-="]) } else { "=" };
        self.line(&format!("{} {symbol} {value};", target.name));
        if self.random.percent(50) {
            self.show(&target.name);
        }
    }

    fn observation(&mut self) {
        let value = if self.random.percent(50) { self.int(2) } else { self.float(2) };
        self.show(&value.text);
    }

    fn branch(&mut self) {
        let guard = self.guard(1);
        // The guard's own variables show what each arm has learnt of them.
        let words: Vec<_> = guard.split(|letter: char| !letter.is_alphanumeric()).collect();
        let names = self.variables.iter().map(|variable| variable.name.clone());
        let tested: Vec<_> = names.filter(|name| words.contains(&name.as_str())).take(2).collect();
        let arm = |this: &mut Self| {
            tested.iter().for_each(|name| this.show(name));
            this.statements();
        };
        self.line(&format!("if ({guard}) {{"));
        self.scope(arm);
        if self.random.percent(60) {
            self.line("} else {");
            self.scope(arm);
        }
        self.line("}");
    }

    /// The guard's variable may change before the flag is tested.
    fn stored_guard(&mut self) {
        let tested = self.variable(|variable| variable.free);
        let (flag, bound) = (self.state("uint8_t", 1.0, false), self.random.between(0, 5));
        self.line(&format!("{flag} = {} > {bound};", tested.name));
        self.guards.push(flag.clone());
        self.statements();
        self.nest(&format!("if ({flag})"), |this| {
            this.show(&tested.name);
            if this.risky() || this.random.percent(15) {
                this.show(&format!("1000 / {}", tested.name));
            }
        });
    }

    fn related_pair(&mut self) {
        let first = self.variable(|variable| variable.free);
        let second = self.state(first.ty, first.size + 20.0, true);
        let (step, symbol) = (self.random.between(-9, 9), self.random.pick(&["+", "-"]));
        self.line(&format!("{second} = {} {symbol} ({step});", first.name));
        self.statements();
        self.show(&format!("{second} - {}", first.name));
        let bound = self.random.between(-5, 50);
        self.nest(&format!("if ({second} < {bound})"), |this| this.show(&first.name));
    }

    fn counted_loop(&mut self) {
        let (counter, end, sum) = (self.name("local"), self.name("local"), self.state("int32_t", 1000.0, false));
        let limit = self.random.pick(&[4.0, 8.0, 20.0]);
        let bound = if self.random.percent(35) { limit.to_string() } else { self.small_int(1, limit).text };
        let ty = self.random.pick(&["int32_t", "int32_t", "int8_t", "int64_t"]);
        let step = self.random.pick(&[1, 1, 2, 3]);
        self.line(&format!("int32_t {end} = {bound} % 32;"));
        self.line(&format!("{ty} {counter};"));
        self.line(&format!("{sum} = 0;"));
        let head = match self.random.below(4) {
            0 => format!("for ({counter} = {end}; {counter} > 0; {counter} -= {step})"),
            1 => format!("for ({counter} = -2; {counter} <= {end}; {counter} += {step})"),
            _ => format!("for ({counter} = 0; {counter} < {end}; {counter}++)"),
        };
        self.variables.push(Variable { name: counter.clone(), ty, size: 35.0, free: false });
        self.nest(&head, |this| {
            if this.random.percent(40) {
                let (guard, jump) = (this.guard(0), this.random.pick(&["break;", "continue;"]));
                this.nest(&format!("if ({guard})"), |this| this.line(jump));
            }
            let increment = this.random.pick(&["1", "3", "-2", &counter]);
            this.line(&format!("{sum} += {increment};"));
            this.statements();
        });
        self.variables.retain(|variable| variable.name != counter);
        [counter.clone(), sum.clone(), format!("{sum} - {counter}")].iter().for_each(|value| self.show(value));
    }

    fn converging_loop(&mut self) {
        let start = self.small_int(1, 100.0).text;
        let (rest, count) = (self.state("int32_t", 100.0, false), self.state("uint8_t", 255.0, false));
        let step = self.random.pick(&["-= 7", "/= 2", ">>= 1", "-= 1"]);
        self.line(&format!("{rest} = {start} % 128;"));
        self.line(&format!("{count} = {};", if self.names.is_multiple_of(3) { 250 } else { 0 }));
        let (head, tail) = if self.random.percent(50) {
            ("do {".into(), format!("}} while ({rest} > 0);"))
        } else {
            (format!("while ({rest} > 0) {{"), "}".into())
        };
        self.line(&head);
        self.scope(|this| [format!("{rest} {step};"), format!("{count}++;")].iter().for_each(|text| this.line(text)));
        self.line(&tail);
    }

    /// Deeper than the analyzer unfolds it, with effects before and after the call.
    fn recursion(&mut self) {
        let (name, depth, trace) = (self.name("descend"), self.index(60), self.state("int32_t", 200.0, false));
        let [before, after] = [(); 2].map(|()| self.random.pick(&["= n", "+= 1", "= -n", "^= n", "/= 2"]));
        let result = self.random.pick(&["below + 1", "n - below", "below / 2 - n"]);
        self.globals.push(format!(
            "static int32_t {name}(int32_t n)\n{{\n  if (n <= 0) {{\n    return {trace};\n  }}\n  {trace} {before};\n  \
             int32_t below = {name}(n - 1);\n  {trace} {after};\n  return ({result}) % 1000;\n}}"
        ));
        let output = self.state("int32_t", 1000.0, false);
        self.line(&format!("{trace} = 0;"));
        self.line(&format!("{output} = {name}({depth});"));
    }

    /// A loop whose limit comes from one arm of a test, and whose counters are related.
    fn search(&mut self) {
        let [seed, limit, first, second] = [(); 4].map(|()| self.state("int32_t", 500.0, false));
        let (start, guard, edge) = (self.index(200), self.guard(0), self.random.between(20, 150));
        self.line(&format!("{seed} = {start};"));
        self.line(&format!("{limit} = {seed} < {edge} ? {seed} + 1 : 7;"));
        self.line(&format!("{first} = 0;"));
        self.line(&format!("{second} = {limit};"));
        let step = self.random.pick(&["++", "--", " += 2"]);
        self.nest(&format!("while ({seed} < {edge} && {first} < {limit})"), |this| {
            this.line(&format!("{first}++;"));
            this.nest(&format!("if ({guard})"), |this| this.line(&format!("{second}{step};")));
        });
        [format!("{first} + {seed}"), format!("{second} - {first}")].iter().for_each(|value| self.show(value));
    }

    fn state_machine(&mut self) {
        let states = self.random.between(2, 4);
        let mode = self.state("uint8_t", states as f64, false);
        self.nest(&format!("switch ({mode})"), |this| {
            for state in 0..=states {
                this.body.push(if state == states { "default:;".into() } else { format!("case {state}:;") });
                let (guard, next) = (this.guard(0), (state + this.random.between(1, 2)) % (states + 1));
                this.nest(&format!("if ({guard})"), |this| {
                    this.line(&format!("{mode} = {next};"));
                    this.statement();
                });
                if this.random.percent(80) {
                    this.line("break;");
                }
            }
        });
    }

    fn jump(&mut self) {
        let (label, guard) = (self.name("label"), self.guard(0));
        let leave = |this: &mut Self| this.line(&format!("goto {label};"));
        if self.random.percent(35) {
            let tries = self.state("int32_t", 5.0, false);
            self.line(&format!("{tries} = 0;"));
            self.body.push(format!("{label}:;"));
            self.line(&format!("{tries}++;"));
            self.assignment();
            return self.nest(&format!("if ({tries} < 5 && {guard})"), leave);
        }
        self.nest(&format!("if ({guard})"), leave);
        let outer = self.guard(0);
        self.nest(&format!("if ({outer})"), |this| {
            this.assignment();
            this.body.push(format!("{label}:;"));
            this.observation();
        });
    }

    fn directive(&mut self) {
        let variable = self.variable(|_| true);
        let bound = if self.risky() { variable.size / 2.0 } else { variable.size * 2.0 };
        let name = self.random.pick(&["assert", "assert", "assume"]);
        self.line(&format!("__airbound_{name}({} <= {bound:?});", variable.name));
    }
}
