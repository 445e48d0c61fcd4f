//! Positions, call stacks and ranges as the result spells them.

use airbound_analyzer::{Bounds, CallSite};
use airbound_findings::{Bound, Excerpt, Frame, Place, Range};
use airbound_program::{NumberRange, Position, Program};
use std::sync::OnceLock;

pub struct Source<'a> {
    pub program: &'a Program,
    /// For each file, the offset of each line.
    line_starts: Vec<OnceLock<Vec<usize>>>,
}

impl<'a> Source<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, line_starts: vec![OnceLock::new(); program.files.len()] }
    }

    pub fn place(&self, at: Position) -> Place {
        Place { file: self.program.file(at.file).name.clone(), line: at.line, column: at.column }
    }

    pub fn stack(&self, calls: &[CallSite]) -> Vec<Frame> {
        let frame = |call: &CallSite| Frame {
            function: self.program.function(call.caller).name.clone(),
            at: self.place(call.at),
        };
        calls.iter().map(frame).collect()
    }

    /// The offsets at which the position's line starts and ends. A line ends at LF, CR LF or CR, as for clang.
    fn line(&self, at: Position) -> (usize, usize) {
        let bytes = &self.program.file(at.file).bytes;
        let starts = self.line_starts[at.file.index()].get_or_init(|| airbound_origins::line_starts(bytes));
        let start_of = |line: u32| starts.get(line as usize).copied().unwrap_or(bytes.len());
        (start_of(at.line.saturating_sub(1)), start_of(at.line))
    }

    pub fn offset(&self, at: Position) -> usize {
        self.line(at).0 + at.column.saturating_sub(1) as usize
    }

    pub fn excerpt(&self, at: Position) -> Excerpt {
        let (start, end) = self.line(at);
        Excerpt::of(self.program.file(at.file).bytes[start..end].trim_ascii_end(), at.column)
    }
}

pub fn range(range: &airbound_analyzer::Range) -> Range {
    let (bounds, nan): (Option<(Bound, Bound)>, _) = match range.bounds {
        Bounds::Int(min, max) => (Some((min.into(), max.into())), false),
        Bounds::Float(bounds, nan) => (bounds.map(|(min, max)| (min.into(), max.into())), nan),
        Bounds::Other => (None, false),
    };
    let (min, max) = bounds.unzip();
    Range { text: range.text.clone(), min, max, nan }
}

/// A range of the configuration, as its type holds it.
pub fn configured(configured: NumberRange) -> Range {
    let number = |value: f64| format!("{value:?}").trim_end_matches(".0").to_owned();
    let (text, bounds) = match configured {
        NumberRange::Int(low, high) => (format!("[{low}, {high}]"), Bounds::Int(low, high)),
        NumberRange::Float(low, high) => {
            (format!("[{}, {}]", number(low), number(high)), Bounds::Float(Some((low, high)), false))
        }
    };
    range(&airbound_analyzer::Range { text, bounds })
}
