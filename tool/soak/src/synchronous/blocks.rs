//! The blocks of control laws: counters, integrators, filters, limiters and tables.

use super::{Builder, Term};

impl Builder {
    pub(super) fn block(&mut self) {
        let (ty, input) = (self.float_type(), self.float(1));
        match self.random.below(9) {
            0 | 1 => self.counter(),
            2 => self.integrator(ty, &input),
            3 => self.lag(ty, &input),
            4 | 5 => self.biquad(ty, &input),
            6 => self.rate_limiter(ty, &input),
            7 => self.fixed_point_lag(),
            _ => self.table(ty, &input),
        }
    }

    fn counter(&mut self) {
        let (ty, guard, step) = (self.int_type(), self.guard(0), self.random.pick(&[1, 1, 2, 5, -1, -3]));
        let step = if self.risky() { 10_000_000 } else { step };
        let count = self.state(ty, 1e5, false);
        let advance = |this: &mut Self| this.line(&format!("{count} += {step};"));
        match self.random.below(4) {
            0 => advance(self),
            1 => self.nest(&format!("if ({guard})"), advance),
            2 => self.line(&format!("{count} = {guard} ? {count} + {step} : 0;")),
            _ => {
                advance(self);
                let (symbol, limit) = (self.random.pick(&[">", ">=", "=="]), self.random.between(3, 120));
                self.nest(&format!("if ({count} {symbol} {limit})"), |this| this.line(&format!("{count} = 0;")));
            }
        }
    }

    fn integrator(&mut self, ty: &'static str, input: &Term) {
        let limited = self.random.percent(50);
        let sum = self.state(ty, if limited { 50.0 } else { input.size * 100.0 }, false);
        let gain = self.random.pick(&["0.01f", "0.1", "1.0f"]);
        self.line(&format!("{sum} += {gain} * {};", input.text));
        for (symbol, limit) in [(">", "50.0f"), ("<", "-20.0f")].into_iter().filter(|_| limited) {
            self.nest(&format!("if ({sum} {symbol} {limit})"), |this| this.line(&format!("{sum} = {limit};")));
        }
    }

    fn lag(&mut self, ty: &'static str, Term { text, size }: &Term) {
        let pole: f64 = if self.risky() { 1.5 } else { self.random.pick(&[0.5, 0.9, 0.99, -0.8, 0.125]) };
        let (output, suffix) = (self.state(ty, size * 10.0, false), self.random.pick(&["f", ""]));
        let forms = [
            format!("{output} = {pole:?}{suffix} * {output} + {:?}{suffix} * {text};", 1.0 - pole),
            format!("{output} += {:?}{suffix} * ({text} - {output});", 1.0 - pole),
            format!("{output} = {} ? {text} : {output} * {pole:?}{suffix} + {text};", self.guard(0)),
        ];
        let form = self.random.pick(&forms);
        self.line(&form);
    }

    /// The poles resonate with the square waves of the native inputs, whose half periods are whole ticks.
    fn biquad(&mut self, ty: &'static str, input: &Term) {
        let source = self.variable(|variable| variable.is_float() && !variable.free);
        let (x, size) =
            if self.random.percent(70) { (source.name, source.size) } else { (input.text.clone(), input.size) };
        let radius: f64 = self.random.pick(&[0.5, 0.8, 0.95, 0.99]);
        let (cosine, sine) =
            self.random.pick(&[(0.0, 1.0), (0.5, 0.866), (0.707, 0.707), (0.809, 0.588), (0.924, 0.383)]);
        let suffix = if ty == "float" { "f" } else { "" };
        let [a1, a2, real, imaginary] = [2.0 * radius * cosine, radius * radius, radius * cosine, radius * sine]
            .map(|value| format!("{value:.6}{suffix}"));
        let [y, s1, s2] = [(); 3].map(|()| self.state(ty, size * 200.0, false));
        let delay = format!("{s2} = {s1};\n{s1} = {y};");
        let lines = match self.random.below(4) {
            0 => format!("{y} = {x} + {a1} * {s1} - {a2} * {s2};\n{delay}"),
            1 => {
                let output = self.state(ty, size * 400.0, false);
                format!("{y} = {x} + {a1} * {s1} - {a2} * {s2};\n{output} = 0.5f * {y} - {s1} + 0.25f * {s2};\n{delay}")
            }
            2 => format!(
                "{y} = 0.5f * {x} + {s1};\n{s1} = 0.25f * {x} + {a1} * {y} + {s2};\n{s2} = -0.5f * {x} - {a2} * {y};"
            ),
            _ => format!(
                "{y} = {real} * {s1} - {imaginary} * {s2} + {x};\n{s2} = {imaginary} * {s1} + {real} * {s2};\n{s1} = {y};"
            ),
        };
        lines.lines().for_each(|line| self.line(line));
        if self.random.percent(25) {
            let (guard, reset) = (self.guard(0), self.random.pick(&[&s1, &s2]));
            let value = self.random.pick(&["0", &x]);
            self.nest(&format!("if ({guard})"), |this| this.line(&format!("{reset} = {value};")));
        }
    }

    fn rate_limiter(&mut self, ty: &'static str, Term { text, size }: &Term) {
        let (name, rate) = (self.name("limit"), self.random.pick(&["0.1f", "2.0f", "16.0f"]));
        self.globals.push(format!(
            "static {ty} {name}({ty} wanted, {ty} last)\n{{\n  {ty} change = wanted - last;\n  if (change > {rate}) {{\n    \
             return last + {rate};\n  }}\n  if (change < -{rate}) {{\n    return last - {rate};\n  }}\n  return wanted;\n}}"
        ));
        let output = self.state(ty, *size, false);
        self.line(&format!("{output} = {name}({text}, {output});"));
    }

    fn fixed_point_lag(&mut self) {
        let (input, scale) = (self.small_int(1, 30000.0).text, self.random.pick(&[">> 3", "/ 4", ">> 1"]));
        let ty = self.random.pick(&["int32_t", "int16_t"]);
        let output = self.state(ty, 32768.0, false);
        self.line(&format!("{output} += ({input} - {output}) {scale};"));
    }

    /// Searches the breakpoints, then interpolates.
    fn table(&mut self, ty: &'static str, input: &Term) {
        let (length, xs, ys) = (self.random.between(3, 7), self.name("points"), self.name("values"));
        let mut point = self.random.between(-20, 0);
        let (mut points, mut values) = (Vec::new(), Vec::new());
        for _ in 0..length {
            point += if self.risky() { 0 } else { self.random.between(1, 12) };
            points.push(format!("{point}.5"));
            values.push(self.random.between(-90, 90).to_string());
        }
        self.globals.push(format!("static const {ty} {xs}[{length}] = {{{}}};", points.join(", ")));
        self.globals.push(format!("static const {ty} {ys}[{length}] = {{{}}};", values.join(", ")));
        let (x, k, last) = (self.state(ty, input.size, false), self.state("uint32_t", 7.0, false), length - 1);
        let (output, end) = (self.state(ty, 200.0 * input.size, false), last - i64::from(!self.risky()));
        self.line(&format!("{x} = {};", input.text));
        self.nest(&format!("if ({x} > {xs}[0] && {x} < {xs}[{last}] + {})", self.names % 2 * 9), |this| {
            this.nest(&format!("for ({k} = 0; {k} < {end}; {k}++)"), |this| {
                this.nest(&format!("if ({x} < {xs}[{k} + 1])"), |this| this.line("break;"));
            });
            let share = format!("({x} - {xs}[{k}]) / ({xs}[{k} + 1] - {xs}[{k}])");
            this.show(&share);
            this.line(&format!("{output} = {ys}[{k}] + {share} * ({ys}[{k} + 1] - {ys}[{k}]);"));
        });
    }
}
