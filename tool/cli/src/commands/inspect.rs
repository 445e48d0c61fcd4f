//! `airbound inspect`: the invariant before a line, for each call stack that reaches it.
//! It analyses the program unsimplified, so that every line and variable of the source is still there.

use super::{render, saved};
use crate::arguments::{Input, Inspect};
use crate::compose::{self, Source};
use crate::problem::{Problem, Status};
use crate::session::Session;
use crate::supervisor::{Watch, print, supervise};
use crate::text::{Page, Style, call_note};
use airbound_analyzer::{Invariant, Variable};
use airbound_config::{Names, Origin, nearest};
use airbound_findings::{Excerpt, Findings, Frame, PartRange};
use airbound_program::{Base, ExprKind, FileId, FunctionId, ObjectId, Part, Position, Program, Storage};
use serde::Serialize;
use std::collections::HashSet;

#[derive(Serialize)]
struct Inspection {
    format: &'static str,
    file: String,
    line: u32,
    function: String,
    excerpt: Excerpt,
    /// Empty when no run reaches the line.
    contexts: Vec<Context>,
}

#[derive(Serialize)]
struct Context {
    stack: Vec<Frame>,
    variables: Vec<PartRange>,
    relations: Vec<String>,
}

pub fn run(arguments: Inspect) -> Result<Status, Problem> {
    let Inspect { place, rest, result, format, input, effort } = arguments;
    let (files, expressions): (Vec<_>, Vec<_>) =
        rest.into_iter().partition(|word| word.ends_with(".c") && std::path::Path::new(word).is_file());
    let stdout = supervise(effort, move |watch| {
        let session = load(input.with_files(files), result.as_deref(), &place, watch)?;
        let inspection = inspect(session, &place, &expressions, watch)?;
        Ok(render(format, &inspection, |page| as_text(page, &inspection)))
    })?;
    print(&stdout).map(|()| Status::Clean)
}

fn load(
    mut input: Input,
    saved: Option<&std::path::Path>,
    place: &str,
    watch: &Watch,
) -> Result<&'static mut Session, Problem> {
    let file = split_place(place)?.0;
    let Some(saved) = saved else {
        if input.config.is_none() && input.files.is_empty() && !std::path::Path::new("airbound.yaml").exists() {
            input.files.push(file.into());
        }
        return Session::load(&input, watch);
    };
    let findings = saved::findings(saved)?;
    let input = if input == Input::default() { saved::resume(saved)? } else { input };
    let session = Session::load(&input, watch)?;
    unchanged(session, &findings)?;
    Ok(session)
}

fn unchanged(session: &Session, saved: &Findings) -> Result<(), Problem> {
    let changed = match session.program.files.iter().find(|file| !saved.files.contains(&compose::file(file))) {
        Some(file) => format!("`{}`", file.name),
        None if session.settings.effective != saved.configuration => "the configuration".into(),
        None => return Ok(()),
    };
    Err(Problem::refused(
        format!("{changed} has changed since the result was saved"),
        "analyse again, or leave out --result",
    ))
}

fn split_place(place: &str) -> Result<(&str, u32), Problem> {
    let number = |text| str::rsplit_once(text, ':').and_then(|(rest, last)| Some((rest, last.parse::<u32>().ok()?)));
    // A place that was copied from an alarm has a column too.
    let split = number(place).map(|(rest, last)| number(rest).unwrap_or((rest, last)));
    split.ok_or_else(|| Problem::refused(format!("`{place}` is not a place"), "write FILE:LINE, like `gen/flap.c:120`"))
}

fn inspect(session: &mut Session, place: &str, expressions: &[String], watch: &Watch) -> Result<Inspection, Problem> {
    let (function, at) = locate(&session.program, place)?;
    session.options.probes = vec![(at.file, at.line)];
    let outcome = session.outcome(watch)?;
    let program = &session.program;
    let source = Source::new(program);
    let context = |invariant: &Invariant| {
        let variables = chosen(program, invariant, expressions)?.into_iter();
        let mentions =
            |relation: &&String| expressions.is_empty() || expressions.iter().any(|path| relation.contains(path));
        Ok(Context {
            stack: source.stack(&invariant.stack),
            variables: variables
                .map(|part| PartRange { path: part.path.clone(), range: compose::range(&part.range) })
                .collect(),
            relations: invariant.relations.iter().filter(mentions).cloned().collect(),
        })
    };
    Ok(Inspection {
        format: "airbound-inspection/1",
        file: program.file(at.file).name.clone(),
        line: at.line,
        function: program.function(function).name.clone(),
        excerpt: source.excerpt(at),
        contexts: outcome.invariants.iter().map(context).collect::<Result<_, Problem>>()?,
    })
}

/// The first statement that has code on the line; or else the next one in the function.
fn locate(program: &Program, place: &str) -> Result<(FunctionId, Position), Problem> {
    let (name, line) = split_place(place)?;
    let names = Names::new(program);
    let file = match names.files(&Origin::flag("inspect").locate(name.into()))?[..] {
        [file] => file,
        ref several => {
            let choices: Vec<_> = several.iter().map(|&file: &FileId| program.file(file).name.as_str()).collect();
            return Err(Problem::refused(format!("`{name}` is ambiguous"), format!("write {}", choices.join(" or "))));
        }
    };
    let nowhere =
        |cause: &str| Problem::refused(format!("{name}:{line} {cause}"), "name a line that holds a statement");
    let function = names.function_at(file, line).ok_or_else(|| nowhere("is in no function"))?;
    let mut candidates = Vec::new();
    if let Some(body) = &program.function(function).body {
        body.walk(&mut |statement| {
            let mut last = statement.at.line;
            statement.each_part(&mut |part| part.walk(&mut |expr| last = last.max(expr.at.line)));
            if statement.at.file == file && last >= line {
                candidates.push((statement.at.line != line, statement.at));
            }
        });
    }
    let first =
        candidates.into_iter().min().ok_or_else(|| nowhere("comes after the last statement of its function"))?;
    Ok((function, first.1))
}

/// The parts that the expressions name; with none, the locals and the statics that the function names.
fn chosen<'a>(
    program: &Program,
    invariant: &'a Invariant,
    expressions: &[String],
) -> Result<Vec<&'a Variable>, Problem> {
    let named = named_objects(program, invariant.function);
    let in_view = |variable: &&Variable| {
        named.contains(&variable.object)
            || program.object(variable.object).storage == Storage::Automatic(invariant.function)
    };
    let variables = || invariant.variables.iter().filter(|variable| !program.object(variable.object).synthetic);
    if expressions.is_empty() {
        return Ok(variables().filter(in_view).collect());
    }
    let mut chosen = Vec::new();
    for expression in expressions {
        let mut found: Vec<_> = variables().filter(|variable| selects(expression, &variable.path)).collect();
        // A name means what it means in the function, not another file's static.
        if found.iter().any(in_view) {
            found.retain(in_view);
        }
        if found.is_empty() {
            let near = nearest(expression, variables().map(|variable| variable.path.as_str()));
            let fix = near.map_or("name a variable, with members and constant indices".into(), |near| {
                format!("did you mean `{near}`?")
            });
            return Err(Problem::refused(format!("`{expression}` is no variable that lives at this line"), fix));
        }
        chosen.extend(found);
    }
    Ok(chosen)
}

/// Whether the path is the wanted one or a part of it. `[*]` matches any index, on either side.
fn selects(wanted: &str, path: &str) -> bool {
    let steps = |text| str::split(text, ['.', '[']).map(str::trim);
    let is_index = |step: &str| step.ends_with(']');
    let mut path = steps(path);
    steps(wanted).all(|wanted| {
        path.next()
            .is_some_and(|step| step == wanted || is_index(step) && is_index(wanted) && [step, wanted].contains(&"*]"))
    })
}

fn named_objects(program: &Program, function: FunctionId) -> HashSet<ObjectId> {
    let mut named = HashSet::new();
    let mut note = |base: &Base| named.extend(if let Base::Object(id) = base { Some(*id) } else { None });
    if let Some(body) = &program.function(function).body {
        body.walk(&mut |statement| {
            statement.each_part(&mut |part| {
                if let Part::Copied(place) | Part::Written(place) = part {
                    note(&place.base);
                }
                part.walk(&mut |expr| {
                    if let ExprKind::Load(place) | ExprKind::Address(place) = &expr.kind {
                        note(&place.base);
                    }
                });
            });
        });
    }
    named
}

fn as_text(page: &mut Page, inspection: &Inspection) {
    page.put(Style::Strong, &format!("{}:{}: ", inspection.file, inspection.line));
    page.line(&format!("in {}, before this statement", inspection.function));
    page.excerpt(inspection.line, &inspection.excerpt, Style::Good);
    if inspection.contexts.is_empty() {
        page.heading("No run reaches this line.");
    }
    for (index, context) in inspection.contexts.iter().enumerate() {
        page.heading(&format!("Context {} of {}", index + 1, inspection.contexts.len()));
        context
            .stack
            .iter()
            .rev()
            .for_each(|frame| page.put(Style::Margin, &format!("  {}", call_note(frame))).line(""));
        let width = context.variables.iter().map(|variable| variable.path.chars().count()).max().unwrap_or(0);
        for variable in &context.variables {
            page.line(&format!("  {:1$}  {2}", variable.path, width.min(60), variable.range.text));
        }
        context.relations.iter().for_each(|relation| page.line(&format!("  {relation}")));
    }
}
