//! Reads `harness`, and writes the C text that it stands for.
//! Invariant: the text holds nothing of the machine, and each of its lines knows the line of the configuration behind it.

use crate::error::{Origin, Result};
use crate::node::{Node, Value};
use crate::{Name, UserPath, number};

pub const HARNESS_FILE: &str = "<harness>";
pub(crate) const ENTRY: &str = "__airbound_harness";
/// With a number, stands for a function that is given by name: it may be `static`, and no header need declare it.
pub(crate) const PLACEHOLDER: &str = "__airbound_call_";
pub(crate) const KEYS: &[&str] = &["include", "declare", "init", "step"];
pub(crate) const STEP_KEYS: &[&str] = &["call", "every", "period", "offset"];
const MAX_TICKS_BETWEEN: u64 = i32::MAX as u64;

#[derive(Clone, Debug)]
pub struct Harness {
    pub include: Vec<Name>,
    pub declare: Vec<Name>,
    pub init: Vec<Name>,
    pub step: Vec<Step>,
    pub(crate) at: Origin,
}

/// A call at the ticks `offset`, `offset + every`, and so on. Invariant: `offset < every`.
#[derive(Clone, Debug)]
pub struct Step {
    pub call: Name,
    pub every: u64,
    pub offset: u64,
}

/// Anything else is the name of a function that takes no arguments.
fn is_code(call: &Name) -> bool {
    call.value.contains(['(', ')', '='])
}

pub(crate) fn read(node: &Node, clock: Option<&Node>) -> Result<Harness> {
    node.only_keys(KEYS)?;
    let harness = Harness {
        include: node.each("include", header)?,
        declare: node.each("declare", code)?,
        init: node.each("init", code)?,
        step: node.each("step", |item| step(item, clock.and_then(|clock| clock.get("period"))))?,
        at: node.at.clone(),
    };
    if harness.step.is_empty() {
        return Err(node.at.error("the harness has no step", "add `step: [model_step]`"));
    }
    Ok(harness)
}

/// A file beside the configuration that names it; or else one that the folders of `include` must hold.
fn header(node: &Node) -> Result<Name> {
    let file = UserPath::of(node)?;
    let name = if file.path.is_file() { file.name } else { node.text()?.into() };
    if name.contains(['"', '\n', '\r', '\0']) {
        return Err(node.expected("the name of a header", "model.h"));
    }
    Ok(node.at.locate(name))
}

/// One declaration or statement, which cannot reach into the lines around it.
fn code(node: &Node) -> Result<Name> {
    let text = node.text()?.replace(['\n', '\r'], " ");
    let text = text.trim().trim_end_matches(';').trim_end();
    let mut open = Vec::new();
    let balanced = text.chars().all(|letter| match letter {
        '(' | '[' | '{' => {
            open.push(letter);
            true
        }
        ')' => open.pop() == Some('('),
        ']' => open.pop() == Some('['),
        '}' => open.pop() == Some('{'),
        _ => true,
    });
    if !balanced || !open.is_empty() {
        let fix = "between `[ ]`, YAML ends an item at each comma: put quotes around it";
        return Err(node.at.error(format!("the brackets of `{text}` do not match"), fix));
    }
    if text.is_empty() || text.starts_with('#') || text.ends_with('\\') || text.contains("/*") || text.contains("//") {
        return Err(node.expected("C code, with no comment and no directive", "model_step(&state)"));
    }
    Ok(node.at.locate(text.into()))
}

fn step(node: &Node, tick: Option<&Node>) -> Result<Step> {
    if !matches!(node.value, Value::Map(_)) {
        return Ok(Step { call: code(node)?, every: 1, offset: 0 });
    }
    node.only_keys(STEP_KEYS)?;
    let every = match (node.get("every"), node.get("period")) {
        (Some(_), Some(_)) => return Err(node.at.error("both `every` and `period` are given", "keep one of the two")),
        (Some(every), None) => every.count(1, MAX_TICKS_BETWEEN)?,
        (None, Some(period)) => ticks_in(period, tick)?,
        (None, None) => 1,
    };
    let offset = node.optional("offset", |offset| offset.count(0, every - 1))?.unwrap_or(0);
    Ok(Step { call: code(node.required("call")?)?, every, offset })
}

fn ticks_in(period: &Node, tick: Option<&Node>) -> Result<u64> {
    let tick = tick.ok_or_else(|| period.at.error("the clock has no period", "add `clock: {period: 10ms}`"))?;
    let (long, short) = (number::time(period)?, number::time(tick)?);
    let ticks = u64::try_from(long / short).ok().filter(|&ticks| long % short == 0 && ticks <= MAX_TICKS_BETWEEN);
    let cause = format!("{} is not a multiple of the clock's period, {}", period.text()?, tick.text()?);
    ticks.ok_or_else(|| period.at.error(cause, "make the clock's period divide that of every step"))
}

impl Harness {
    fn calls(&self) -> impl Iterator<Item = &Name> {
        self.init.iter().chain(self.step.iter().map(|step| &step.call))
    }

    /// The functions that are given by name, each with the number of its placeholder.
    pub(crate) fn named(&self) -> impl Iterator<Item = (usize, &Name)> {
        self.calls().enumerate().filter(|(_, call)| !is_code(call))
    }

    pub fn text(&self) -> String {
        self.lines().into_iter().map(|(line, _)| line + "\n").collect()
    }

    /// Where the configuration asks for a line of the text, counted from 1.
    pub fn origin(&self, line: u32) -> &Origin {
        self.lines().get((line as usize).wrapping_sub(1)).map_or(&self.at, |&(_, at)| at)
    }

    fn lines(&self) -> Vec<(String, &Origin)> {
        let fixed = |line: &str| (line.to_owned(), &self.at);
        let statement = |index: usize, call: &Name| match is_code(call) {
            true => format!("{};", call.value),
            false => format!("{PLACEHOLDER}{index}(); /* {} */", call.value.replace("*/", "* /")),
        };
        let steps = || (self.init.len()..).zip(&self.step);
        let slow = || steps().filter(|(_, step)| step.every > 1);
        let mut lines: Vec<_> =
            self.include.iter().map(|name| (format!("#include \"{}\"", name.value), &name.at)).collect();
        lines.extend(self.declare.iter().map(|code| (format!("{};", code.value), &code.at)));
        lines.push(fixed("void __airbound_read_inputs(void), __airbound_wait_for_clock(void);"));
        lines.extend(self.named().map(|(index, _)| fixed(&format!("void {PLACEHOLDER}{index}(void);"))));
        lines.push(fixed(&format!("void {ENTRY}(void) {{")));
        lines.extend(slow().map(|(index, step)| fixed(&format!("  long __airbound_wait_{index} = {};", step.offset))));
        lines.extend(
            self.init.iter().enumerate().map(|(index, call)| (format!("  {}", statement(index, call)), &call.at)),
        );
        // Generated initialization clears the inputs, so the environment writes them again before the first step.
        lines.extend(["  __airbound_read_inputs();", "  for (;;) {"].map(fixed));
        for (index, step) in steps() {
            let call = statement(index, &step.call);
            if step.every == 1 {
                lines.push((format!("    {call}"), &step.call.at));
                continue;
            }
            let wait = format!("__airbound_wait_{index}");
            lines.push(fixed(&format!("    if ({wait} > 0) {wait} -= 1; else {{")));
            lines.push(fixed(&format!("      {wait} = {};", step.every - 1)));
            lines.extend([(format!("      {call}"), &step.call.at), fixed("    }")]);
        }
        lines.extend(["    __airbound_wait_for_clock();", "  }", "}"].map(fixed));
        lines
    }

    /// What every run does, in words.
    pub fn summary(&self) -> String {
        let step = |step: &Step| match (step.every, step.offset) {
            (1, _) => step.call.value.clone(),
            (every, 0) => format!("{} (one tick in {every})", step.call.value),
            (every, offset) => format!("{} (one tick in {every}, from tick {offset})", step.call.value),
        };
        let steps = self.step.iter().map(step).collect::<Vec<_>>().join(", ");
        let init = self.init.iter().map(|call| call.value.as_str()).collect::<Vec<_>>().join(", ");
        let once = if init.is_empty() { init } else { format!("{init} once, then ") };
        format!("every run calls {once}{steps} at each tick")
    }
}
