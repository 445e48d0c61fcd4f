//! Rows of records of arrays, overwritten wholly or nearly: what is left out keeps a value far from the new ones.

use super::Builder;

const ROWS: i64 = 10;
const COLUMNS: i64 = 66;

impl Builder {
    pub(super) fn nested_fill(&mut self) {
        let [name, row, column, done] = ["curves", "local", "local", "local"].map(|stem| self.name(stem));
        let record = format!("struct {{ int16_t at[{COLUMNS}]; int8_t tag; int16_t by[{COLUMNS}]; }}");
        self.globals.push(format!("static {record} {name}[{ROWS}], {name}_zero, {name}_copy;"));
        self.line(&format!("memset({name}, 1, sizeof {name});"));
        self.line(&format!("int32_t {row}, {column}, {done} = 0;"));
        let (part, guard, leaves) = (self.random.pick(&["at", "by"]), self.guard(0), self.random.percent(50));
        let rows = ROWS - i64::from(self.random.percent(15));
        self.nest(&format!("for ({row} = 0; {row} < {rows}; {row}++)"), |this| {
            this.fill_row(&format!("{name}[{row}].{part}"), &format!("{name}_zero.at"), &column);
            let near = this.random.pick(&[row.clone(), row.clone(), format!("({row} + 1) % {ROWS}")]);
            this.line(&format!("{name}_copy = {name}[{near}];"));
            this.show(&format!("{name}_copy.{part}[0] + {name}_copy.{part}[{COLUMNS} - 1]"));
            let step = this.random.pick(&[1, 1, 1, 2]);
            this.line(&format!("{done} = {row} + {step};"));
            if leaves {
                this.nest(&format!("if ({row} > 1 && {guard})"), |this| this.line("break;"));
            }
        });
        if leaves {
            let head = format!("for ({row} = {done}; {row} < {ROWS}; {row}++)");
            self.nest(&head, |this| this.line(&format!("{name}[{row}] = {name}_zero;")));
        }
        let (any_row, any_column) = (self.index(ROWS), self.index(COLUMNS));
        self.show(&format!("{name}[{any_row}].{part}[{any_column}]"));
        for (row, column) in [(0, 0), (3, COLUMNS - 1), (ROWS - 1, 1)] {
            let part = self.random.pick(&[part, part, "at", "by"]);
            self.show(&format!("{name}[{row}].{part}[{column}]"));
        }
    }

    fn fill_row(&mut self, row: &str, zeros: &str, column: &str) {
        let (first, end) = (self.random.pick(&[0, 0, 0, 1]), COLUMNS - self.random.pick(&[0, 0, 1]));
        if self.random.percent(50) {
            self.line(&format!("memcpy({row} + {first}, {zeros}, {} * sizeof(int16_t));", end - first));
        } else {
            let head = format!("for ({column} = {first}; {column} < {end}; {column}++)");
            self.nest(&head, |this| this.line(&format!("{row}[{column}] = (int16_t){column};")));
        }
        if self.random.percent(40) {
            self.line(&format!("{row}[{COLUMNS} - 1] = 2;"));
        }
    }
}
