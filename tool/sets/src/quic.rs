//! QUIC graphs: each edge says that the intersection of some sets is part of the union of others.
//! Forgetting a set links the edges into it with those out of it. A join keeps the edges that both sides have, after
//! two patterns have made more: chains of plain inclusions, and the union of an edge from each side.

use crate::expr::Node;
use crate::{Constraint, Context, Domain, Expr, Variable};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The most edges that one constraint or one pattern may make, and the most sets in an edge that a pattern makes.
const MOST_MADE: usize = 600;
const WIDEST: usize = 6;
const WIDEST_JOINED: usize = 4;

/// The sets of the union (true) and of the intersection (false), sorted. No set is in both.
type Edge = Vec<(Variable, bool)>;

#[derive(Clone, Debug)]
pub struct Quic {
    /// None follows from one other alone.
    edges: BTreeSet<Edge>,
    context: Context,
}

/// An edge that holds if either does. None if that says nothing.
fn union(a: &Edge, b: &Edge) -> Option<Edge> {
    let mut all = [a.as_slice(), b].concat();
    all.sort_unstable();
    all.dedup();
    all.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(all)
}

fn covers(short: &Edge, long: &Edge) -> bool {
    short.len() <= long.len() && short.iter().all(|end| long.contains(end))
}

fn insert(edges: &mut BTreeSet<Edge>, edge: Edge, context: &Context) {
    context.spend(1 + edges.len() / 4);
    if !edges.iter().any(|known| covers(known, &edge)) {
        edges.retain(|known| !covers(&edge, known));
        edges.insert(edge);
    }
}

impl Quic {
    /// Edges that together say just that the set is full. None if that takes too many.
    fn edges_of(&self, set: &Expr) -> Option<BTreeSet<Edge>> {
        // For each part: the edges that say it is empty, and those that say it is full.
        type Both = [Option<Rc<BTreeSet<Edge>>>; 2];
        let single = |edge: Option<Edge>| Some(Rc::new(edge.into_iter().collect()));
        let both = set.fold(|node: Node<Both>| {
            let choose = |[test, inside, outside]: &[Both; 3], full: usize| {
                let mut edges = BTreeSet::new();
                for (unless, then) in [(&test[0], &inside[full]), (&test[1], &outside[full])] {
                    let then = then.as_ref()?;
                    let unless = if then.is_empty() { continue } else { unless.as_ref()? };
                    (unless.len() * then.len() <= MOST_MADE).then_some(())?;
                    let made = unless.iter().flat_map(|a| then.iter().filter_map(move |b| union(a, b)));
                    made.for_each(|edge| insert(&mut edges, edge, &self.context));
                }
                Some(Rc::new(edges))
            };
            self.context.spend(1)?;
            Some(match node {
                Node::Constant(own) => [false, true].map(|full| single((full != own).then(Vec::new))),
                Node::Variable(variable) => [false, true].map(|full| single(Some(vec![(variable, full)]))),
                Node::Choose(operands) => [0, 1].map(|full| choose(&operands, full)),
            })
        })?;
        both[1].as_deref().cloned()
    }

    /// Takes an element that breaks the edge, and follows the graph to where it must be until that is nowhere.
    fn has(&self, edge: &Edge) -> bool {
        if self.edges.contains(edge) {
            return true;
        }
        let mut inside: FxHashMap<Variable, bool> = edge.iter().map(|&(variable, full)| (variable, !full)).collect();
        while self.context.spend(1 + self.edges.len() / 2).is_some() {
            let before = inside.len();
            for known in &self.edges {
                let mut open = known.iter().filter(|end| inside.get(&end.0) != Some(&!end.1));
                match (open.next(), open.next()) {
                    (None, _) => return true,
                    (Some(&(variable, full)), None) => drop(inside.insert(variable, full)),
                    _ => {}
                }
            }
            if inside.len() == before {
                break;
            }
        }
        false
    }

    /// The edges that lead through the variable, without it.
    fn through(&self, variable: Variable, widest: usize) -> Vec<Edge> {
        let [into, out] = [true, false].map(|full| {
            let own = self.edges.iter().filter(|edge| edge.contains(&(variable, full)));
            own.map(|edge| edge.iter().copied().filter(|end| end.0 != variable).collect()).collect::<Vec<Edge>>()
        });
        self.context.spend(self.edges.len() / 4 + into.len() * out.len());
        let linked = into.iter().flat_map(|a| out.iter().filter_map(move |b| union(a, b)));
        let mut made: Vec<Edge> = linked.filter(|edge| edge.len() <= widest && self.context.steps_left() > 0).collect();
        made.sort_by_key(Vec::len);
        made.truncate(MOST_MADE);
        made
    }

    fn saturated(&self) -> Vec<Edge> {
        let variables: BTreeSet<Variable> = self.edges.iter().flatten().map(|end| end.0).collect();
        let chains = variables.into_iter().flat_map(|variable| self.through(variable, 2)).take(MOST_MADE);
        self.edges.iter().cloned().chain(chains).collect()
    }

    fn with(&self, edges: impl Iterator<Item = Edge>) -> Self {
        let mut all = Self::top(&self.context);
        edges.for_each(|edge| insert(&mut all.edges, edge, &self.context));
        all
    }
}

impl Domain for Quic {
    fn top(context: &Context) -> Self {
        Self { edges: BTreeSet::new(), context: context.clone() }
    }

    fn assume(&mut self, constraint: &Constraint) {
        for set in constraint.pointwise().iter().flat_map(Expr::factors) {
            self.edges_of(&set).into_iter().flatten().for_each(|edge| insert(&mut self.edges, edge, &self.context));
        }
    }

    fn proves(&self, constraint: &Constraint) -> bool {
        let holds = |set: &Expr| self.edges_of(set).is_some_and(|edges| edges.iter().all(|edge| self.has(edge)));
        constraint.pointwise().is_some_and(|set| set.factors().iter().all(holds)) || self.is_bottom()
    }

    fn forget(&mut self, variables: &[Variable]) {
        for &variable in variables {
            let linked = self.through(variable, WIDEST);
            self.edges.retain(|edge| edge.iter().all(|end| end.0 != variable));
            linked.into_iter().for_each(|edge| insert(&mut self.edges, edge, &self.context));
        }
    }

    fn join(&self, other: &Self) -> Self {
        let (mut common, mut own) = (Vec::new(), [Vec::new(), Vec::new()]);
        for ((side, opposite), own) in [(self, other), (other, self)].into_iter().zip(&mut own) {
            for edge in side.saturated() {
                if opposite.has(&edge) { common.push(edge) } else { own.push(edge) }
            }
        }
        let [ours, theirs] = &own;
        let affordable = self.context.spend(ours.len() * theirs.len() / 4).is_some();
        let unions = ours.iter().filter(|_| affordable).flat_map(|a| theirs.iter().filter_map(move |b| union(a, b)));
        self.with(common.into_iter().chain(unions.filter(|edge| edge.len() <= WIDEST_JOINED).take(MOST_MADE)))
    }

    fn widen(&self, other: &Self) -> Self {
        if self.is_bottom() {
            other.clone()
        } else {
            self.with(self.edges.iter().filter(|edge| other.has(edge)).cloned())
        }
    }

    fn constraints(&self) -> Vec<Constraint> {
        let set = |edge: &Edge| Expr::any(edge.iter().map(|&(variable, full)| Expr::variable(variable).signed(full)));
        self.edges.iter().map(|edge| Constraint::Full(set(edge))).collect()
    }

    fn is_bottom(&self) -> bool {
        self.has(&Vec::new())
    }

    fn meet(&mut self, other: &Self) {
        other.edges.iter().for_each(|edge| insert(&mut self.edges, edge.clone(), &self.context));
    }

    fn within(&self, other: &Self) -> bool {
        other.edges.iter().all(|edge| self.has(edge))
    }
}
