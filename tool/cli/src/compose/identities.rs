//! Gives each check its id. Invariant: the order in which ids are handed out does not depend on the order of functions.

use super::inventory::Judged;
use super::origins::spot;
use super::source::Source;
use airbound_findings::ids::{Ids, Owner, Scope, Tokens};
use airbound_findings::{CheckIds, CheckStatus};
use airbound_origins::Origins;
use airbound_program::{Check, FileId, FunctionId, Position, Storage};
use std::cell::OnceCell;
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

pub fn of(source: &Source, origins: &Origins, checks: &[Judged], reached: &[FunctionId]) -> Identities {
    let program = source.program;
    let definition = |id: FunctionId| (program.function(id).name.as_str(), program.function(id).at);
    let reached: HashSet<_> = reached.iter().map(|&id| definition(id)).collect();
    let mut groups: BTreeMap<(Option<&str>, &str, FileId), Vec<&Judged>> = BTreeMap::new();
    for judged in checks {
        if judged.status == CheckStatus::Alarm || judged.function.is_none_or(|id| reached.contains(&definition(id))) {
            let file = judged.check.at.file;
            let key = (judged.function.map(|id| definition(id).0), program.file(file).name.as_str(), file);
            groups.entry(key).or_default().push(judged);
        }
    }
    let (tokens, locals): (Vec<_>, _) = (program.files.iter().map(|_| OnceCell::new()).collect(), locals(source));
    let (mut ids, mut identities) = (Ids::default(), Identities { alarms: HashMap::new(), others: Vec::new() });
    for ((function, name, file), checks) in groups {
        let tokens = tokens[file.index()].get_or_init(|| Tokens::new(&program.file(file).bytes));
        let scope = scope(source, tokens, &locals, checks[0]);
        let mut others = CheckIds { function: function.map(Into::into), file: name.into(), ..CheckIds::default() };
        for &Judged { check, status, .. } in checks {
            let (offset, block) = (source.offset(check.at), origins.block(spot(check.at)));
            // A SCADE operator has no path of slashes, and is as large as a function.
            let shape = scope.shape(offset, block.is_some_and(|path| path.contains('/')));
            let id = ids.next(Owner { block, function: function.unwrap_or_default() }, check.kind, &shape);
            let list = match status {
                CheckStatus::Proved => &mut others.proved,
                CheckStatus::Unreachable => &mut others.unreachable,
                CheckStatus::Alarm => {
                    let (expression, fingerprint) = (scope.expression(offset), scope.fingerprint(offset));
                    identities.alarms.insert(check, Identity { id, expression, fingerprint });
                    continue;
                }
            };
            list.extend([if list.is_empty() { "" } else { " " }, &id]);
        }
        identities.others.push(others);
    }
    identities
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
