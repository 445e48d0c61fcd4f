//! Code whose safety rests on relations that pass through wrap-around. Each piece shows the related value, so that a
//! false claim about it can only be "proved" by a wrong relation; some pieces break their relation now and then.

use super::Builder;

impl Builder {
    pub(super) fn wrapping(&mut self) {
        match self.random.below(4) {
            0 => self.coded_copy(),
            1 => self.ring(),
            2 => self.unequal_steps(),
            _ => self.moving_total(),
        }
    }

    fn counter_of(&mut self, ty: &str, start: i64) -> String {
        let name = self.name("w");
        self.globals.push(format!("static {ty} {name} = ({ty}){start};"));
        name
    }

    fn unsigned_type(&mut self) -> &'static str {
        self.random.pick(&["uint8_t", "uint8_t", "uint16_t", "uint32_t", "uint64_t"])
    }

    /// One that is true rarely, or never.
    fn slip(&mut self, counter: &str) -> String {
        if self.random.percent(40) {
            format!("({counter} % 7u == {}u)", self.random.between(0, 6))
        } else {
            "0u".into()
        }
    }

    fn coded_copy(&mut self) {
        let (types, factor) = ([self.unsigned_type(), self.unsigned_type()], self.random.pick(&[1, 2, 3, 12, 58659]));
        let (plain, coded) = (self.counter_of(types[0], -3), self.counter_of(types[1], 7 - 3 * factor));
        for _ in 0..self.random.between(1, 3) {
            let (guard, by, slip) = (self.guard(0), self.random.pick(&[1_u64, 77, 4_000_000_000]), self.slip(&plain));
            let error = self.random.pick(&[1, 128, 256]);
            self.nest(&format!("if ({guard})"), |this| {
                this.line(&format!("{plain} += {by}u;"));
                this.line(&format!("{coded} += {factor}ull * {by}u + {error}u * {slip};"));
            });
        }
        let seen_as = self.random.pick(&["uint8_t", types[0], types[1]]);
        self.show(&format!("({seen_as})({coded} - {factor}ull * {plain})"));
    }

    fn ring(&mut self) {
        let (ty, size) = (self.unsigned_type(), self.random.between(1, 9));
        let (head, tail) = (self.counter_of(ty, -4), self.counter_of(ty, -4));
        let (level, step) = (format!("({ty})({head} - {tail})"), self.random.pick(&[1, 1, 2]));
        let (fills, drains) = (self.guard(0), self.guard(0));
        self.nest(&format!("if (({fills}) && {level} < {size}u)"), |this| this.line(&format!("{head} += {step}u;")));
        let has_any = format!("{head} {} {tail}", self.random.pick(&["!=", "!=", ">"]));
        self.nest(&format!("if (({drains}) && {has_any})"), |this| this.line(&format!("{tail}++;")));
        self.show(&level);
    }

    fn unequal_steps(&mut self) {
        let (ty, most) = (self.unsigned_type(), self.random.pick(&[3, 40, 130]));
        let (count, slow, fast) =
            (self.counter_of("int32_t", 0), self.counter_of("int32_t", 0), self.counter_of(ty, 0));
        let (steps, turn) = ([self.random.between(0, 3), self.random.between(1, 5)], self.random.between(1, 4));
        self.line(&format!("{count} = (int32_t)__airbound_int(0, {most});"));
        self.line(&format!("{fast} = 0;"));
        self.nest(&format!("for ({slow} = 0; {slow} < {count}; {slow}++)"), |this| {
            let test = [format!("{turn} * {slow} < {count}"), "__airbound_int(0, 1)".into()];
            let test = this.random.pick(&test);
            this.line(&format!("{fast} += {test} ? {}u : {}u;", steps[0], steps[1]));
        });
        self.show(&format!("(int64_t){fast} - {} * {count}", steps[1]));
    }

    fn moving_total(&mut self) {
        let (ty, name, by) = (self.unsigned_type(), self.name("move"), self.random.pick(&["2u", "rounds", "200u"]));
        let (from, to, slip) = (self.counter_of(ty, 5), self.counter_of(ty, -9), self.slip("rounds"));
        self.globals.push(format!(
            "static uint32_t {name}(uint32_t rounds)\n{{\n  if (rounds == 0) {{\n    return 1;\n  }}\n  {from} -= {by};\n  \
             uint32_t rest = {name}(rounds - 1);\n  {to} += {by} + {slip};\n  return rest + 3 + {slip};\n}}"
        ));
        let (rounds, result) = (self.counter_of("uint32_t", 0), self.counter_of("uint32_t", 0));
        self.line(&format!("{rounds} = (uint32_t)__airbound_int(0, 40);"));
        self.line(&format!("{result} = {name}({rounds});"));
        self.show(&format!("({ty})({from} + {to})"));
        self.show(&format!("{result} - 3 * {rounds}"));
    }
}
