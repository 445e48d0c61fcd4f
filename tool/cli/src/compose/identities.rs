//! Gives each check its id. Invariant: the order in which ids are handed out does not depend on the order of functions.

use super::inventory::Judged;
use super::origins::spot;
use super::source::Source;
use airbound_findings::ids::{Ids, Owner, Print, Scope, Tokens};
use airbound_findings::{CheckIds, CheckStatus};
use airbound_origins::Origins;
use airbound_program::{Check, FileId, FunctionId, Position, Program, Storage, parallel};
use std::collections::{BTreeMap, HashMap, HashSet};

pub struct Identity {
    pub id: String,
    pub expression: String,
    pub fingerprint: String,
}

pub struct Identities {
    pub alarms: HashMap<Check, Identity>,
    pub others: Vec<CheckIds>,
}

/// A check with what it is known by, and for an alarm its expression and its fingerprint.
type Printed = (Print, Option<Box<(String, String)>>);

/// The checks of the functions of one name in one file.
struct Group<'a> {
    function: Option<&'a str>,
    file: FileId,
    checks: Vec<&'a Judged>,
}

pub fn of(source: &Source, origins: &Origins, checks: &[Judged], reached: &[FunctionId], jobs: usize) -> Identities {
    let program = source.program;
    let (groups, locals) = (groups(program, checks, reached), locals(source));
    let by_file = groups.chunk_by(|left, right| left.file == right.file);
    let prints = parallel::map(jobs, by_file, |groups| {
        let tokens = Tokens::new(&program.file(groups[0].file).bytes);
        let print = |group: &Group| prints(source, origins, &scope(source, &tokens, &locals, group.checks[0]), group);
        groups.iter().map(print).collect::<Vec<_>>()
    });
    let mut groups: Vec<_> = groups.iter().zip(prints.into_iter().flatten()).collect();
    groups.sort_by_key(|(group, _)| (group.function, &program.file(group.file).name, group.file));

    let mut ids = Ids::with_room(checks.len());
    let mut identities = Identities { alarms: HashMap::new(), others: Vec::new() };
    for (group, prints) in groups {
        let file = program.file(group.file).name.clone();
        let mut others = CheckIds { function: group.function.map(Into::into), file, ..CheckIds::default() };
        for (judged, (print, texts)) in group.checks.iter().zip(prints) {
            let id = ids.next(print).digits();
            if let Some(texts) = texts {
                let (expression, fingerprint) = *texts;
                identities.alarms.insert(judged.check, Identity { id: id.collect(), expression, fingerprint });
            } else {
                let list =
                    if judged.status == CheckStatus::Proved { &mut others.proved } else { &mut others.unreachable };
                list.extend((!list.is_empty()).then_some(' '));
                list.extend(id);
            }
        }
        identities.others.push(others);
    }
    identities
}

/// Sorted by file. Functions that no run reaches are left out.
fn groups<'a>(program: &'a Program, checks: &'a [Judged], reached: &[FunctionId]) -> Vec<Group<'a>> {
    let definition = |id: FunctionId| (program.function(id).name.as_str(), program.function(id).at);
    let reached: HashSet<_> = reached.iter().map(|&id| definition(id)).collect();
    let mut groups: BTreeMap<(FileId, Option<&str>), Vec<&Judged>> = BTreeMap::new();
    let home = |judged: &Judged| (judged.check.at.file, judged.function);
    for run in checks.chunk_by(|left, right| home(left) == home(right)) {
        let (file, function) = home(&run[0]);
        let is_reached = function.is_none_or(|id| reached.contains(&definition(id)));
        let kept = run.iter().filter(|judged| is_reached || judged.status == CheckStatus::Alarm);
        groups.entry((file, function.map(|id| definition(id).0))).or_default().extend(kept);
    }
    let filled = groups.into_iter().filter(|(_, checks)| !checks.is_empty());
    filled.map(|((file, function), checks)| Group { function, file, checks }).collect()
}

fn prints(source: &Source, origins: &Origins, scope: &Scope, group: &Group) -> Vec<Printed> {
    let mut prints = Vec::with_capacity(group.checks.len());
    for alike in group.checks.chunk_by(|left, right| left.check.at == right.check.at) {
        let at = alike[0].check.at;
        let (offset, block) = (source.offset(at), origins.block(spot(at)));
        // A SCADE operator has no path of slashes, and is as large as a function.
        let shape = scope.shape(offset, block.is_some_and(|path| path.contains('/')));
        let owner = Owner { block, function: group.function.unwrap_or_default() };
        let texts = || Box::new((scope.expression(offset), scope.fingerprint(offset)));
        let print = |judged: &&Judged| {
            (Print::new(owner, judged.check.kind, &shape), (judged.status == CheckStatus::Alarm).then(texts))
        };
        prints.extend(alike.iter().map(print));
    }
    prints
}

/// The names of each function's parameters and locals.
fn locals<'a>(source: &Source<'a>) -> HashMap<FunctionId, Vec<&'a str>> {
    let mut locals: HashMap<_, Vec<_>> = HashMap::new();
    for object in source.program.objects.iter().filter(|object| !object.synthetic) {
        if let Storage::Automatic(function) = object.storage {
            locals.entry(function).or_default().push(object.name.as_str());
        }
    }
    locals
}

fn scope<'a>(
    source: &Source,
    tokens: &'a Tokens<'a>,
    locals: &HashMap<FunctionId, Vec<&str>>,
    judged: &Judged,
) -> Scope<'a> {
    let program = source.program;
    let Some(id) = judged.function else { return Scope::new(tokens, 0..0, &[], &[]) };
    let function = program.function(id);
    let bytes = if function.at.file == judged.check.at.file {
        source.offset(function.at)..source.offset(Position { line: function.last_line + 1, column: 1, ..function.at })
    } else {
        // The body is included from another file.
        0..program.file(judged.check.at.file).bytes.len()
    };
    let parameters: Vec<_> = function.parameters.iter().map(|&id| program.object(id).name.as_str()).collect();
    Scope::new(tokens, bytes, &parameters, locals.get(&id).map_or(&[], Vec::as_slice))
}
