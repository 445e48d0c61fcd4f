//! Finds the statements that backward jumps tie into cycles.

use airbound_program::{Block, LabelId, Stmt, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Statements of one block that hold some backward jumps and their labels. The cycles of a block do not overlap.
#[derive(Clone)]
pub struct Cycle {
    pub statements: Range<usize>,
    pub labels: Vec<LabelId>,
}

#[derive(Default)]
pub struct Jumps {
    cycles: FxHashMap<*const Block, Vec<Cycle>>,
    /// The `goto` statements that go backward.
    gotos: FxHashSet<*const Stmt>,
}

/// The blocks around a statement, from the outermost, each with the number of the statement that leads to it.
type Route = Vec<(*const Block, usize)>;

pub fn find(body: &Block) -> Jumps {
    let (mut jumps, mut labels) = (Jumps::default(), FxHashMap::default());
    visit(body, &mut Vec::new(), &mut labels, &mut jumps.gotos);
    let mut labels: Vec<(LabelId, Vec<Route>)> = labels.into_iter().filter(|(_, routes)| routes.len() > 1).collect();
    labels.sort_by_key(|label| label.0);
    for (label, routes) in labels {
        let common = |depth: &usize| {
            routes.iter().all(|route| route.get(*depth).is_some_and(|step| step.0 == routes[0][*depth].0))
        };
        let depth = (0..routes[0].len()).take_while(common).last().unwrap_or(0);
        let last = routes.iter().map(|route| route[depth].1).max().unwrap_or(0);
        let mut cycle = Cycle { statements: routes[0][depth].1..last + 1, labels: vec![label] };
        let others = jumps.cycles.entry(routes[0][depth].0).or_default();
        while let Some(found) = others.iter().position(|other| {
            other.statements.start < cycle.statements.end && cycle.statements.start < other.statements.end
        }) {
            let other = others.remove(found);
            cycle.statements =
                other.statements.start.min(cycle.statements.start)..other.statements.end.max(cycle.statements.end);
            cycle.labels.extend(other.labels);
        }
        others.push(cycle);
        others.sort_by_key(|cycle| cycle.statements.start);
    }
    jumps
}

/// Lists for each label its own route, then those of the jumps that come after it.
fn visit(
    block: &Block,
    route: &mut Route,
    labels: &mut FxHashMap<LabelId, Vec<Route>>,
    gotos: &mut FxHashSet<*const Stmt>,
) {
    for (number, statement) in block.statements.iter().enumerate() {
        route.push((block, number));
        match statement.kind {
            StmtKind::Label(label, _) => drop(labels.insert(label, vec![route.clone()])),
            StmtKind::Goto(label) => {
                if let Some(routes) = labels.get_mut(&label) {
                    routes.push(route.clone());
                    gotos.insert(statement);
                }
            }
            _ => statement.each_block(&mut |inner| visit(inner, route, labels, gotos)),
        }
        route.pop();
    }
}

impl Jumps {
    pub fn cycles_in(&self, block: &Block) -> Vec<Cycle> {
        self.cycles.get(&std::ptr::from_ref(block)).cloned().unwrap_or_default()
    }

    pub fn holds(&self, statement: &Stmt) -> bool {
        self.gotos.contains(&std::ptr::from_ref(statement))
    }
}
