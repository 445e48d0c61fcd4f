//! Joining two sets of runs. A value that differs becomes a [`Op::Phi`], which remembers where each arm came from:
//! the runs can be told apart again later, if a question needs that.

use super::term::{Op, Term, Written};
use super::trail::{Side, Solver, Trail};
use crate::trie::Shared;
use crate::value::Value;
use smallvec::SmallVec;
use std::rc::Rc;

impl Solver {
    /// Joins the runs of `other` with the current ones. Each pair holds one value on the other runs and on the
    /// current ones; its second place gets the term for both. With `remember`, a later question may split on this join
    /// even if it asks for none of these terms.
    pub fn join(&mut self, other: &Trail, pairs: &mut [(Term, Term)], remember: bool) {
        let current = self.trail();
        let mut values: SmallVec<[Value; 4]> = pairs.iter().map(|pair| self.range(&pair.1).into_owned()).collect();
        let shared = self.focus(other);
        for (value, pair) in values.iter_mut().zip(&*pairs) {
            *value = value.join(&self.range(&pair.0));
        }
        let sides = [other, &current].map(|trail| side(trail, shared));
        // A term with a fact on both sides was computed on both, so the hull of the two facts holds on all runs.
        let on_both = |fact: &Rc<super::trail::Fact>| {
            let theirs =
                self.fact_on(&fact.term).filter(|theirs| theirs.length > shared && theirs.term.is(&fact.term))?;
            Some((fact.term.clone(), fact.value.join(&theirs.value)))
        };
        let hulls: SmallVec<[(Term, Value); 4]> = sides[1].facts().filter_map(on_both).collect();
        self.retreat(shared);
        for (term, hull) in hulls {
            let known = self.range(&term);
            if !known.within(&hull) {
                self.push(&term, known.meet(&hull), false);
            }
        }
        if pairs.is_empty() && !remember {
            return;
        }
        let choice = self
            .features
            .cases
            .then(|| self.compound(Op::Choice(Rc::new(sides)), Value::truth(true, true), None, Written::YES));
        for ((theirs, ours), value) in pairs.iter_mut().zip(values) {
            let written = theirs.written().join(ours.written());
            *ours = match &choice {
                Some(choice) if written != Written::YES || !value.is_single() => {
                    self.compound(Op::Phi(choice.clone(), [theirs.clone(), ours.clone()]), value, None, written)
                }
                _ => self.unwritten(value, written, Self::FORGOTTEN),
            };
        }
        if let Some(choice) = choice.filter(|_| remember) {
            self.push(&choice, Value::truth(true, true), false);
        }
    }
}

fn side(trail: &Trail, shared: usize) -> Side {
    let mut guards = [None, None];
    for fact in trail.facts().take(trail.len() - shared).filter(|fact| fact.length <= shared + 2) {
        guards[fact.length - shared - 1] = Some(Rc::clone(fact));
    }
    Side { trail: trail.clone(), shared, guards }
}
