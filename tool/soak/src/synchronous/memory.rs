//! Arrays, pointers, unions, bit-fields and copies.

use super::{Builder, Variable};

impl Builder {
    pub(super) fn memory(&mut self) {
        match self.random.below(15) {
            0 => self.ring_buffer(),
            1 => self.array_through_pointer(),
            2 => self.alias(),
            3 => self.bit_fields(),
            4 => self.float_words(),
            5 => self.copy(),
            6 => self.bytes(),
            7 => self.rows(),
            8 => self.partial_copy(),
            9 => self.text(),
            10..=12 => self.fill(),
            13 => self.nested_fill(),
            _ => self.dispatch(),
        }
    }

    /// Lets later expressions read a part of an object, and perhaps assign it.
    fn expose(&mut self, name: String, ty: &'static str, size: f64, free: bool) {
        self.show(&name);
        self.variables.push(Variable { name, ty, size, free });
    }

    fn array(&mut self, ty: &str) -> (String, i64) {
        let (name, length) = (self.name("array"), self.random.pick(&[2, 4, 5, 16, 300]));
        self.globals.push(format!("static {ty} {name}[{length}] = {{1, 2}};"));
        (name, length)
    }

    fn ring_buffer(&mut self) {
        let (ty, value) = (self.float_type(), self.float(1));
        let ((array, length), head) = (self.array(ty), self.state("int32_t", 300.0, false));
        let end = length + i64::from(self.risky());
        self.line(&format!("{array}[{head}] = {};", value.text));
        let advance =
            self.random.pick(&[format!("({head} + 1) % {end}"), format!("{head} + 1 >= {end} ? 0 : {head} + 1")]);
        self.line(&format!("{head} = {advance};"));
        let index = self.index(length);
        self.show(&format!("{array}[{index}] - {array}[0]"));
        self.expose(format!("{array}[1]"), ty, value.size, false);
    }

    fn array_through_pointer(&mut self) {
        let (ty, pointer) = (self.random.pick(&["int16_t", "uint8_t", "int32_t"]), self.name("local"));
        let (array, length) = self.array(ty);
        let (index, value) = (self.index(length), self.small_int(1, 1000.0).text);
        self.line(&format!("{ty} *{pointer} = {array} + {index};"));
        self.line(&format!("*{pointer} = {value};"));
        if self.random.percent(50) {
            let head = format!("for ({pointer} = {array}; {pointer} < {array} + {}; {pointer}++)", length.min(16));
            self.nest(&head, |this| this.line(&format!("*{pointer} = *{pointer} / 2 + 1;")));
        }
        self.show(&format!("{pointer} - {array}"));
        self.expose(format!("{array}[{}]", length - 1), ty, 65535.0, true);
    }

    /// A write through a pointer must end what was known of both its targets.
    fn alias(&mut self) {
        let first = self.variable(|variable| variable.free && !variable.name.contains('.'));
        let second = self.variable(|variable| variable.free && variable.ty == first.ty && !variable.name.contains('.'));
        let (pointer, guard, value) = (self.name("local"), self.guard(0), self.value_for(&first));
        let other = if self.risky() { "0".into() } else { format!("&{}", second.name) };
        self.line(&format!("{} *{pointer} = {guard} ? &{} : {other};", first.ty, first.name));
        self.line(&format!("*{pointer} = {value};"));
        self.show(&format!("*{pointer}"));
        self.nest(&format!("if ({guard})"), |this| this.show(&first.name));
    }

    fn bit_fields(&mut self) {
        let (name, low, middle) = (self.name("packed"), self.random.between(1, 9), self.random.between(2, 12));
        self.globals.push(format!(
            "static union {{ uint32_t word; struct {{ unsigned low : {low}; int middle : {middle}; unsigned high : {}; }} bits; }} {name};",
            32 - low - middle
        ));
        for _ in 0..2 {
            let (part, value) = (self.random.pick(&["word", "bits.low", "bits.middle", "bits.high"]), self.int(1).text);
            self.line(&format!("{name}.{part} = {value};"));
        }
        self.show(&format!("{name}.word"));
        self.expose(format!("{name}.bits.low"), "uint16_t", 512.0, true);
        self.expose(format!("{name}.bits.middle"), "int16_t", 2048.0, true);
    }

    /// No NaN is built from bits, since a native comparison would trap on it under `float_invalid: stop`.
    fn float_words(&mut self) {
        let (name, value, word) = (self.name("words"), self.float(1).text, self.int(1).text);
        if self.random.percent(50) {
            self.globals.push(format!("static union {{ double value; uint32_t half[2]; }} {name};"));
            self.line(&format!("{name}.half[1] = 0x43300000u;"));
            self.line(&format!("{name}.half[0] = (uint32_t){word} ^ 0x80000000u;"));
            return self.show(&format!("{name}.value - 4503601774854144.0"));
        }
        self.globals.push(format!("static union {{ float value; uint32_t word; }} {name};"));
        self.line(&format!("{name}.value = {value};"));
        self.show(&format!("({name}.word >> 23) & 0xFF"));
        let change = self.random.pick(&["&= 0x7FFFFFFFu", "^= 0x80000000u", "&= 0xBFFF0000u", "&= 0x007FFFFFu"]);
        self.line(&format!("{name}.word {change};"));
        self.show(&format!("{name}.value"));
    }

    fn copy(&mut self) {
        let (name, count, level) = (self.name("frames"), self.small_int(1, 1000.0).text, self.float(1));
        self.globals.push(format!("static struct {{ int32_t count; float level; }} {name}[3];"));
        let (from, to) = (self.index(3), self.index(3));
        self.line(&format!("{name}[{from}].count = {count};"));
        self.line(&format!("{name}[0].level = {};", level.text));
        let forms = [
            format!("{name}[{to}] = {name}[0];"),
            format!("memcpy(&{name}[2], &{name}[0], sizeof {name}[0]);"),
            format!("memmove(&{name}[1], &{name}[0], 2 * sizeof {name}[0]);"),
            format!("memset(&{name}[{to}], 0, sizeof {name}[0]);"),
        ];
        let form = self.random.pick(&forms);
        self.line(&form);
        self.expose(format!("{name}[2].count"), "int32_t", 1000.0, true);
        self.expose(format!("{name}[2].level"), "float", level.size, false);
    }

    fn bytes(&mut self) {
        let (value, (buffer, length)) = (self.int(1).text, self.array("uint8_t"));
        let word = self.state("uint32_t", 4.3e9, true);
        let (byte, count) = (self.index(4), self.index(length.min(4) + 1));
        self.line(&format!("{word} = {value};"));
        self.show(&format!("((uint8_t *)&{word})[{byte}]"));
        self.line(&format!("memcpy({buffer}, &{word}, {count});"));
        self.expose(format!("{buffer}[1]"), "uint8_t", 255.0, true);
    }

    /// What a test learns of one copy of a row says nothing of the next copy.
    fn rows(&mut self) {
        let (name, value) = (self.name("rows"), self.small_int(1, 100.0).text);
        self.globals.push(format!("static struct {{ int16_t at[4]; int8_t tag; }} {name}[5];"));
        self.globals.push(format!("static __typeof__({name}[0]) {name}_copy;"));
        let [written, first, second] = [(); 3].map(|()| self.index(5));
        let column = self.index(4);
        self.line(&format!("{name}[{written}].at[{column}] = {value};"));
        self.line(&format!("{name}_copy = {name}[{first}];"));
        self.nest(&format!("if ({name}_copy.at[1] > 0)"), |this| {
            this.line(&format!("{name}_copy = {name}[{second}];"));
            this.show(&format!("{name}_copy.at[1]"));
        });
        self.expose(format!("{name}[2].at[1]"), "int16_t", 32768.0, true);
    }

    /// Copies and fills that start and end anywhere within elements.
    fn partial_copy(&mut self) {
        let types = [(); 2].map(|()| self.random.pick(&["int16_t", "uint8_t", "uint32_t"]));
        let [to, from] = types.map(|ty| {
            let name = self.name("array");
            self.globals.push(format!("static {ty} {name}[12] = {{3, 200, 0, 77}};"));
            name
        });
        let (place, value) = (self.index(12), self.small_int(1, 1000.0).text);
        self.line(&format!("{from}[{place}] = {value};"));
        let [start, skip, count] = [5, 5, 9].map(|limit| {
            if self.random.percent(50) { self.index(limit) } else { self.random.between(0, limit - 1).to_string() }
        });
        let forms = [
            format!("memcpy((char *){to} + {start}, (char *){from} + {skip}, {count});"),
            format!("memmove((char *){to} + {start}, (char *){to} + {skip}, {count});"),
            format!("memset((char *){to} + {start}, {from}[{skip}], {count});"),
            format!("memcpy({to}, {from}, sizeof {to} < sizeof {from} ? sizeof {to} : sizeof {from});"),
        ];
        let form = self.random.pick(&forms);
        self.line(&form);
        (0..3).for_each(|index| self.show(&format!("{to}[{index}]")));
    }

    /// A loop that overwrites all of an array, or nearly all: what it leaves out keeps the old value.
    fn fill(&mut self) {
        let (name, at, value) = (self.name("grid"), self.name("local"), self.small_int(1, 100.0).text);
        self.globals.push(format!("static struct {{ int32_t cell[2]; int32_t tag; }} {name}[8];"));
        self.line(&format!("memset({name}, 1, sizeof {name});"));
        self.line(&format!("int32_t {at};"));
        let (end, guard) = (format!("7 + {}", self.index(2)), self.guard(0));
        let (first, end) = (self.random.pick(&[0, 0, 0, 1]), self.random.pick(&["8", "8", "7", &end]));
        let head = match self.random.below(5) {
            0 => format!("for ({at} = {end} - 1; {at} >= {first}; {at}--)"),
            1 => format!("for ({at} = {first}; {at} < {end}; {at} += 2)"),
            _ => format!("for ({at} = {first}; {at} < {end}; {at}++)"),
        };
        let part = self.random.pick(&["tag", "tag", "cell[0]", "cell[1]"]);
        self.nest(&head, |this| {
            if this.random.percent(25) {
                let jump = this.random.pick(&["break;", "continue;"]);
                this.nest(&format!("if ({at} > 2 && {guard})"), |this| this.line(jump));
            }
            this.line(&format!("{name}[{at}].{part} = {value};"));
            let other = this.random.pick(&[format!("{at} / 2"), format!("({at} + 1) % 8"), at.clone()]);
            this.show(&format!("{name}[{other}].{part}"));
        });
        for element in [0, 3, 7] {
            let part = self.random.pick(&[part, part, "cell[1]"]);
            self.show(&format!("{name}[{element}].{part}"));
        }
    }

    fn text(&mut self) {
        let (name, guard, count, cut) = (self.name("text"), self.guard(0), self.index(6), self.index(8));
        self.globals.push(format!("static char {name}[16];"));
        self.line(&format!("strcpy({name}, {guard} ? \"on\" : \"standby\");"));
        let forms = [
            format!("strncpy({name}, \"off\", {count});"),
            format!("strncat({name}, \"-left\", {count});"),
            format!("{name}[{cut}] = 0;"),
        ];
        let form = self.random.pick(&forms);
        self.line(&form);
        for value in [format!("strlen({name})"), format!("{name}[3]"), format!("strcmp({name}, \"on\") > 0")] {
            self.show(&value);
        }
    }

    fn dispatch(&mut self) {
        let [first, second, table] = ["raise", "halve", "handlers"].map(|stem| self.name(stem));
        self.globals
            .push(format!("static void {first}(int32_t *to, int32_t by)\n{{\n  *to = *to < 500 ? *to + by : by;\n}}"));
        self.globals.push(format!("static void {second}(int32_t *to, int32_t by)\n{{\n  *to = (*to - by) / 2;\n}}"));
        self.globals.push(format!("static void (*const {table}[2])(int32_t *, int32_t) = {{{first}, {second}}};"));
        let (index, amount) = (self.index(2), self.small_int(1, 100.0).text);
        let target = self.state("int32_t", 1e5, false);
        self.line(&format!("{table}[{index}](&{target}, {amount});"));
    }
}
