//! Code that asks for lemmas: mode logic, sums, fills and loops with no counter. Its assertions are guesses, so some
//! hold and some do not. Each is checked on few ticks only, so that runs go on.

use super::Builder;

impl Builder {
    pub(super) fn lemma_block(&mut self) {
        match self.random.below(5) {
            0 | 1 => self.mode_logic(),
            2 => self.summing_loop(),
            3 => self.filling_loop(),
            _ => self.closing_loop(),
        }
    }

    fn claim(&mut self, condition: &str) {
        self.nest("if (__airbound_int(0, 9) == 4)", |this| this.line(&format!("__airbound_assert({condition});")));
    }

    /// A static variable that only its own block names.
    fn private(&mut self, ty: &str, length: &str) -> String {
        let name = self.name("own");
        self.globals.push(format!("static {ty} {name}{length};"));
        name
    }

    fn mode_logic(&mut self) {
        let (ty, top) = self.random.pick(&[("uint8_t", 7), ("uint32_t", 31), ("uint64_t", 63), ("_Bool", 0)]);
        let [a, b, new, flag] = [ty, ty, ty, "_Bool"].map(|ty| self.private(ty, ""));
        let claims = [
            format!("({a} & {b}) == 0"),
            format!("({a} & ~{b}) == 0"),
            format!("!{flag} || {a} != 0"),
            format!("{flag} || {b} == 0"),
            format!("!({a} & 1) || !({b} & 1)"),
        ];
        for _ in 0..2 {
            let claim = self.random.below(claims.len());
            self.claim(&claims[claim]);
        }
        let input = match self.random.below(2) {
            0 => format!("1ull << __airbound_int(0, {top})"),
            _ => format!("__airbound_int(0, {})", u64::MAX >> (63 - top.min(62))),
        };
        self.line(&format!("{new} = {input};"));
        let steps = [
            format!("{a} |= {new} & ~{b};"),
            format!("{b} |= {new} & ~{a};"),
            format!("{a} |= {new} & {b};"),
            format!("{a} &= ~{new};"),
            format!("{b} |= {a};"),
            format!("{a} &= {b};"),
            format!("{flag} = {a} != 0;"),
            format!("{flag} = ({b} | {a}) != 0;"),
        ];
        for _ in 0..self.random.between(2, 5) {
            let (step, guards) = (self.random.below(steps.len()), ["1", "__airbound_int(0, 1)", &flag]);
            let guard = self.random.pick(&guards);
            self.nest(&format!("if ({guard})"), |this| this.line(&steps[step]));
        }
    }

    fn summing_loop(&mut self) {
        let ty = self.random.pick(&["int32_t", "uint16_t", "uint32_t", "int64_t"]);
        let [sum, counter, end] = [ty, "int32_t", "int32_t"].map(|ty| self.private(ty, ""));
        let (factor, condition) = (self.random.between(1, 2), self.random.pick(&["1", "1", "__airbound_int(0, 9)"]));
        self.line(&format!("{end} = __airbound_int(0, 1500);"));
        self.line(&format!("{sum} = 0;"));
        self.nest(&format!("for ({counter} = 0; {counter} < {end}; {counter}++)"), |this| {
            this.nest(&format!("if ({condition})"), |this| this.line(&format!("{sum} += {factor} * {counter};")));
        });
        let (relation, less) = (self.random.pick(&["==", "<=", ">="]), self.random.pick(&[1, 1, 0]));
        self.claim(&format!("2 * {sum} {relation} {factor} * {end} * ({end} - {less})"));
    }

    fn filling_loop(&mut self) {
        let [table, counter, end, place] = ["[1500]", "", "", ""].map(|length| self.private("int32_t", length));
        let (slope, skipped) = (self.random.between(-2, 3), self.random.pick(&[-1, -1, 900]));
        self.line(&format!("{end} = __airbound_int(0, 1499);"));
        self.nest(&format!("for ({counter} = 0; {counter} < {end}; {counter}++)"), |this| {
            this.line(&format!("{table}[{counter}] = {slope} * {counter} + 5 + ({counter} == {skipped});"));
        });
        self.line(&format!("{place} = __airbound_int(0, 1499);"));
        let relation = self.random.pick(&[">=", ">=", ">"]);
        self.claim(&format!("{place} {relation} {end} || {table}[{place}] == {slope} * {place} + 5"));
        self.show(&format!("{table}[{place}]"));
    }

    fn closing_loop(&mut self) {
        let [low, high] = ["int32_t"; 2].map(|ty| self.private(ty, ""));
        let (step, relation) = (self.random.between(1, 3), self.random.pick(&["<", "<="]));
        let moves = match self.random.below(2) {
            0 => [format!("{low} += {step};"), format!("{high} -= {step};")],
            _ => [format!("{low} = ({low} + {high}) / 2 + 1;"), format!("{high} = ({low} + {high}) / 2 - 1;")],
        };
        self.line(&format!("{low} = __airbound_int(0, 9);"));
        self.line(&format!("{high} = __airbound_int(0, 1300);"));
        self.nest(&format!("while ({low} {relation} {high})"), |this| {
            this.line(&format!("if (__airbound_int(0, 1)) {} else {}", moves[0], moves[1]));
        });
    }
}
