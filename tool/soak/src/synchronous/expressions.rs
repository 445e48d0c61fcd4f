//! Expressions and guards. They are drawn again from earlier ones, so that values are related.

use super::{Builder, Term, Variable};

const INT_LIMIT: f64 = 2e9;

fn term(text: String, size: f64) -> Term {
    Term { text, size }
}

impl Builder {
    pub(super) fn variable(&mut self, wanted: impl Fn(&Variable) -> bool) -> Variable {
        let all: Vec<_> = self.variables.iter().filter(|variable| wanted(variable)).cloned().collect();
        let recent = if self.random.percent(40) { all.len().saturating_sub(2) } else { 0 };
        self.random.pick(&all[recent..])
    }

    pub(super) fn int(&mut self, depth: u32) -> Term {
        if !self.ints.is_empty() && self.random.percent(20) {
            return self.random.pick(&self.ints);
        }
        if depth == 0 || self.random.percent(15) {
            if self.random.percent(20) {
                let value = self.random.pick(&[1, 2, 3, 7, 10, 100, 255, -1, -4, 32767]);
                return term(format!("({value})"), f64::from(value).abs());
            }
            let variable = self.variable(|variable| !variable.is_float());
            return term(variable.name, variable.size);
        }
        let made = self.int_operation(depth - 1);
        if made.text.len() < 90 {
            self.ints.push(made.clone());
        }
        made
    }

    /// An `int` of at most this size, but for a risk.
    pub(super) fn small_int(&mut self, depth: u32, limit: f64) -> Term {
        let Term { text, size } = self.int(depth);
        let bound = limit as i64;
        let text = match self.random.below(3) {
            _ if size <= limit || self.risky() => return term(format!("(int32_t){text}"), size.min(limit)),
            0 => format!("(int32_t)({text} % {bound})"),
            1 if text.len() < 40 => {
                format!("({text} > {bound} ? {bound} : (int64_t){text} < -{bound} ? -{bound} : (int32_t){text})")
            }
            _ => format!("(int32_t)({text} & {})", (1_i64 << bound.ilog2()) - 1),
        };
        term(text, limit)
    }

    fn int_operation(&mut self, depth: u32) -> Term {
        let (Term { text: a, size: left }, Term { text: b, size: right }) = (self.int(depth), self.int(depth));
        let constant = self.random.pick(&[2, 3, 4, 5, 8, 10, 16, 100]);
        match self.random.below(17) {
            choice @ 0..=5 => {
                let symbol = ["+", "+", "-", "-", "-", "*"][choice];
                let size = if symbol == "*" { left * right } else { left + right };
                match size {
                    _ if size < INT_LIMIT || self.risky() => term(format!("({a} {symbol} {b})"), size),
                    _ if size < 1e18 && self.random.percent(50) => term(format!("((int64_t){a} {symbol} {b})"), size),
                    _ => term(format!("(int32_t)((uint32_t){a} {symbol} (uint32_t){b})"), INT_LIMIT * 1.1),
                }
            }
            6 => term(format!("({a} {} {constant})", self.random.pick(&["/", "%"])), left),
            7 if self.risky() => term(format!("({a} {} {b})", self.random.pick(&["/", "%"])), left),
            7 => term(format!("({b} > 0 ? {a} {} {b} : 0)", self.random.pick(&["/", "%"])), left),
            8 => term(format!("({a} {} {b})", self.random.pick(&["&", "|", "^"])), 2.0 * left.max(right)),
            9 => term(
                format!("({a} & {})", self.random.pick(&["1", "0x0F", "0xF0", "0x7FFC", "~3", "0xFFu"])),
                left.max(32767.0),
            ),
            10 if self.risky() => term(format!("({a} {} ({b} & 63))", self.random.pick(&["<<", ">>"])), INT_LIMIT),
            10 => term(format!("({a} >> ({b} & 7))"), left),
            11 if self.risky() => term(format!("({a} << {})", constant % 11), left * 1024.0),
            11 => term(format!("((uint32_t){a} << {})", constant % 11), 4.3e9),
            12 => {
                let ty = self.int_type();
                term(format!("({ty}){a}"), if ty == "uint64_t" { 2e19 } else { left.max(self.size_for(ty)) })
            }
            13 => term(format!("({} ? {a} : {b})", self.guard(0)), left.max(right)),
            14 => term(format!("({a} {} {b} ? {a} : {b})", self.random.pick(&["<", ">"])), left.max(right)),
            15 => {
                let Term { text, size } = self.small_int(depth, 1e6);
                term(format!("{}({text})", self.random.pick(&["abs", "-", "~", "!"])), size + 1.0)
            }
            _ => {
                let Term { text, size } = self.float(depth);
                if self.risky() {
                    return term(format!("({}){text}", self.int_type()), INT_LIMIT);
                }
                term(format!("(fabs({text}) < 30000.0 ? (int32_t){text} : 0)"), size.min(30000.0))
            }
        }
    }

    pub(super) fn float(&mut self, depth: u32) -> Term {
        if !self.floats.is_empty() && self.random.percent(20) {
            return self.random.pick(&self.floats);
        }
        if depth == 0 || self.random.percent(15) {
            if self.random.percent(20) {
                let value: f64 = self.random.pick(&[0.1, 0.5, 1.0, -1.0, 3.0, 0.001, -2.75, 1e-30, 16777216.0]);
                return term(format!("({value:?}{})", self.random.pick(&["f", ""])), value.abs());
            }
            let variable = self.variable(Variable::is_float);
            return term(variable.name, variable.size);
        }
        let made = self.float_operation(depth - 1);
        if made.text.len() < 90 {
            self.floats.push(made.clone());
        }
        made
    }

    fn float_operation(&mut self, depth: u32) -> Term {
        let (Term { text: a, size: left }, Term { text: b, size: right }) = (self.float(depth), self.float(depth));
        let precision = self.random.pick(&["f", ""]);
        match self.random.below(15) {
            0..=3 => term(format!("({a} {} {b})", self.random.pick(&["+", "-"])), left + right),
            4 => term(format!("({a} * {b})"), left * right),
            5 => term(format!("({a} - {}{precision} * {a})", self.random.pick(&["0.25", "0.9", "1.0"])), left),
            6 if self.risky() => term(format!("({a} / {b})"), left * 1e6),
            6 => term(format!("(fabs({b}) > 0.01 ? {a} / {b} : {a})"), left * 100.0),
            7 => term(format!("({} ? {a} : {b})", self.guard(0)), left.max(right)),
            8 => term(format!("{}{precision}({a}, {b})", self.random.pick(&["fmin", "fmax", "hypot"])), left + right),
            9 => {
                let name = self.random.pick(&["fabs", "floor", "ceil", "round", "trunc", "sin", "cos", "atan", "tanh"]);
                term(format!("{name}{precision}({a})"), left + 2.0)
            }
            10 if self.risky() => term(format!("{}{precision}({a})", self.random.pick(&["sqrt", "exp", "acos"])), 1e30),
            10 => {
                let forms = [
                    format!("sqrt{precision}(fabs({a}))"),
                    format!("log{precision}(1.0 + fabs({a}))"),
                    format!("exp{precision}(-fabs({a}))"),
                    format!("fmod{precision}({a}, 6.25)"),
                    format!("atan2{precision}({a}, {b})"),
                ];
                term(self.random.pick(&forms), left + 4.0)
            }
            11 => term(format!("({})(-{a})", self.float_type()), left),
            12 if self.risky() => term(format!("({a} * 1e36f)"), left * 1e36),
            12 => term(format!("({a} {} {b} ? {a} : {b})", self.random.pick(&["<", ">="])), left.max(right)),
            _ => {
                let Term { text, size } = self.int(depth);
                term(format!("({}){text}", self.float_type()), size)
            }
        }
    }

    pub(super) fn guard(&mut self, depth: u32) -> String {
        if !self.guards.is_empty() && self.random.percent(35) {
            return format!("{}{}", self.random.pick(&["", "", "!"]), self.random.pick(&self.guards));
        }
        let symbol = self.random.pick(&["<", "<=", ">", ">=", "<", ">", "==", "!="]);
        let guard = match self.random.below(8) {
            0 if depth > 0 => {
                format!("({} {} {})", self.guard(depth - 1), self.random.pick(&["&&", "||"]), self.guard(0))
            }
            0..=2 => format!("({} {symbol} {})", self.int(depth).text, self.int(0).text),
            3 | 4 => format!("({} {symbol} {})", self.int(depth).text, self.random.between(-2, 9)),
            5 => format!("({} {symbol} {})", self.float(depth).text, self.random.pick(&["0.0f", "0.1", "-0.5f", "50"])),
            _ => format!("({} {symbol} {})", self.float(depth).text, self.float(0).text),
        };
        if guard.len() < 90 {
            self.guards.push(guard.clone());
        }
        guard
    }

    /// A value that keeps the variable near its size.
    pub(super) fn value_for(&mut self, variable: &Variable) -> String {
        let depth = self.random.between(1, 2) as u32;
        if !variable.is_float() {
            let wraps = !matches!(variable.ty, "int32_t" | "int64_t");
            return if wraps { self.int(depth) } else { self.small_int(depth, variable.size) }.text;
        }
        let (Term { text, size }, limit) = (self.float(depth), variable.size);
        if size <= limit || self.risky() { text } else { format!("fmin(fmax({text}, -{limit:?}), {limit:?})") }
    }

    /// An index into an array of this length, but for a risk.
    pub(super) fn index(&mut self, length: i64) -> String {
        let (value, end) = (self.int(1).text, length + i64::from(self.risky()));
        if self.random.percent(50) {
            format!("(uint32_t){value} % {end}u")
        } else {
            format!("({value} >= 0 && {value} < {end} ? {value} : 0)")
        }
    }
}
