//! Delta debugging on whole statements. Invariant: braces stay balanced, and the result still fails.

use crate::Subject;
use std::ops::Range;

pub fn reduce(subject: Subject, trials: usize, fails: impl FnMut(&Subject) -> bool) -> Subject {
    let mut reducer = Reducer { subject, trials, fails };
    loop {
        let before = reducer.subject.lines.len();
        reducer.drop_unmentioned();
        // From the last function to the first, since callers stand after what they call.
        let mut end = reducer.subject.lines.len();
        while let Some(open) = reducer.subject.lines[..end].iter().rposition(|line| line == "{") {
            reducer.block(open);
            let later_bodies = reducer.subject.lines[open..].iter().filter(|line| *line == "{").count();
            reducer.drop_unmentioned();
            let mut bodies = (0..reducer.subject.lines.len()).rev().filter(|&at| reducer.subject.lines[at] == "{");
            end = bodies.nth(later_bodies - 1).unwrap_or(0);
        }
        if reducer.subject.lines.len() == before {
            return reducer.subject;
        }
    }
}

struct Reducer<F> {
    subject: Subject,
    trials: usize,
    fails: F,
}

/// The lines of the statement that starts at `start`, with its blocks.
fn statement_at(lines: &[String], start: usize) -> Range<usize> {
    let mut depth = 0;
    let last = lines[start..].iter().position(|line| {
        depth += line.matches('{').count() as isize - line.matches('}').count() as isize;
        depth <= 0
    });
    start..last.map_or(lines.len(), |last| start + last + 1)
}

/// The name that a line at file scope declares.
fn declared_name(line: &str) -> Option<&str> {
    let declaration = line.strip_prefix("static ")?;
    let is_record = declaration.starts_with("struct {") || declaration.starts_with("union {");
    let declarator = if is_record { declaration.rsplit('}').next()? } else { declaration };
    let head = declarator.split("(*const ").last()?.split(['=', '[', '(', ';']).next()?;
    head.trim_end().rsplit([' ', '*']).next()
}

impl<F: FnMut(&Subject) -> bool> Reducer<F> {
    fn attempt(&mut self, removed: impl Fn(usize) -> bool) -> bool {
        let mut candidate = self.subject.clone();
        let kept = self.subject.lines.iter().enumerate().filter(|(at, _)| !removed(*at));
        candidate.lines = kept.map(|(_, line)| line.clone()).collect();
        if self.trials == 0 || candidate == self.subject {
            return false;
        }
        self.trials -= 1;
        let failed = (self.fails)(&candidate);
        if failed {
            self.subject = candidate;
        }
        failed
    }

    /// The statements of the block that opens on line `open`, in all of its arms.
    fn statements(&self, open: usize) -> Vec<Range<usize>> {
        let lines = &self.subject.lines;
        let (mut at, end) = (open + 1, statement_at(lines, open).end - 1);
        let mut statements = Vec::new();
        while at < end {
            let statement = statement_at(lines, at);
            let parts_arms = lines[at].trim_start().starts_with('}');
            at = if parts_arms { at + 1 } else { statement.end };
            statements.extend((!parts_arms).then_some(statement));
        }
        statements
    }

    /// Works backward, so that a removal moves no line that is still to be tried.
    fn block(&mut self, open: usize) {
        let mut size = self.statements(open).len();
        while size > 0 {
            for group in self.statements(open).rchunks(size) {
                self.attempt(|at| group.iter().any(|statement| statement.contains(&at)));
            }
            size = if size == 1 { 0 } else { size.div_ceil(3) };
        }
        for statement in self.statements(open).into_iter().rev().filter(|statement| statement.len() > 1) {
            self.block(statement.start);
            let last = statement_at(&self.subject.lines, statement.start).end - 1;
            self.attempt(|at| at == statement.start || at == last);
        }
    }

    /// Removes, in one trial, the statics that no other code names.
    fn drop_unmentioned(&mut self) {
        let lines = &self.subject.lines;
        let mut removed = vec![false; lines.len()];
        for start in (0..lines.len()).rev() {
            let Some(name) = declared_name(&lines[start]) else { continue };
            let has_body = lines.get(start + 1).is_some_and(|next| next == "{");
            let own = start..statement_at(lines, start + usize::from(has_body)).end;
            let names = |line: &String| {
                declared_name(line) != Some(name)
                    && line.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|word| word == name)
            };
            if !lines.iter().enumerate().any(|(at, line)| !removed[at] && !own.contains(&at) && names(line)) {
                removed[own].fill(true);
            }
        }
        self.attempt(|at| removed[at]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_only_what_the_failure_needs() {
        let text =
            "static int a;\nstatic int b;\nint main(void)\n{\n  a = 1;\n  if (a) {\n    a = 2;\n    b = 3;\n  }\n}";
        let needs = |subject: &Subject| ["b = 3", "int b"].iter().all(|part| subject.text().contains(part));
        assert_eq!(reduce(Subject::new(text), 100, needs).text(), "static int b;\nint main(void)\n{\n    b = 3;\n}\n");
    }
}
