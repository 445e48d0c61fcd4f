//! Packs for a summarized recursion, in the relational round. One relates what any activation starts with to what the
//! outermost did. The other, in two vocabularies, relates what an activation leaves to what it started with.
//! Invariant: both start once the ranges are stable, and the pass that reports is one in which neither grows.

use crate::machine::Machine;
use crate::memory::CellId;
use crate::relational::MOST_VARIABLES;
use airbound_domains::Relation;
use airbound_domains::symbolic::Term;
use airbound_relational::affine::Constraints;
use airbound_relational::{Domains, Pack, terms};
use std::rc::Rc;

const MOST_GLOBALS: usize = 4;
const MOST_PARAMETERS: usize = 3;

pub(super) struct CallPacks {
    domains: Rc<Domains>,
    globals: Vec<CellId>,
    /// Those of the summarized activation.
    parameters: Vec<CellId>,
    results: Vec<CellId>,
    /// The globals and the parameters: in the outermost activation, and at the start of the latest pass.
    outermost: Vec<Term>,
    start: Vec<Term>,
    horizon: u64,
    /// Over (start, outermost).
    starts: Pack,
    /// Over (start, globals at the end, results).
    summary: Pack,
    pub grew: bool,
}

/// A call from within the summarized activation, before it is made.
pub(super) struct InnerCall {
    start: Vec<Term>,
    /// From the start of the caller to that of the callee.
    transformer: Constraints,
}

impl Machine<'_> {
    fn terms_in(&self, cells: impl Iterator<Item = CellId>) -> Vec<Term> {
        cells.map(|cell| self.stored(cell).clone()).collect()
    }

    /// The current state is the start of the outermost activation. The cells are those that the ranges show to change.
    pub(super) fn call_packs(
        &mut self,
        domains: Rc<Domains>,
        [globals, parameters, results]: [Vec<CellId>; 3],
    ) -> CallPacks {
        let fitting = |cells: Vec<CellId>, most: usize| -> Vec<CellId> {
            cells.into_iter().filter(|&cell| self.can_pack(cell, self.stored(cell))).take(most).collect()
        };
        let (globals, parameters) = (fitting(globals, MOST_GLOBALS), fitting(parameters, MOST_PARAMETERS));
        let inputs = [&globals[..], &parameters].concat();
        let results: Vec<CellId> = results.into_iter().take(MOST_VARIABLES - inputs.len() - globals.len()).collect();
        let outermost = self.terms_in(inputs.iter().copied());
        let mut starts = self.new_pack(&domains, &inputs.repeat(2));
        let summary = self.new_pack(&domains, &[&inputs[..], &globals, &results].concat());
        let first = self.image(&domains, &starts, &[], &[&outermost[..], &outermost].concat(), 0);
        starts.add(&first);
        let start = outermost.clone();
        CallPacks { domains, globals, parameters, results, outermost, start, horizon: 0, starts, summary, grew: false }
    }

    /// The current state is the start of any activation.
    pub(super) fn begin_activation(&mut self, packs: &mut CallPacks) {
        packs.start = self.terms_in(packs.globals.iter().chain(&packs.parameters).copied());
        packs.horizon = self.solver.made();
        self.counted(|this| packs.starts.impose(&mut this.solver, &[&packs.start[..], &packs.outermost].concat()));
    }

    /// The current state is the end of that activation.
    pub(super) fn finish_activation(&mut self, packs: &mut CallPacks) {
        let ends = self.terms_in(packs.globals.iter().chain(&packs.results).copied());
        let image = self.image(&packs.domains, &packs.summary, &[], &[&packs.start[..], &ends].concat(), packs.horizon);
        packs.grew |= self.counted(|_| packs.summary.grow(&image));
    }

    /// `place` gives the callee's cell for each of the summarized activation.
    pub(super) fn before_inner_call(&mut self, packs: &mut CallPacks, place: impl Fn(CellId) -> CellId) -> InnerCall {
        let start = self.terms_in(packs.globals.iter().copied().chain(packs.parameters.iter().copied().map(place)));
        let [from, to] = [&packs.start, &start].map(|terms| [&terms[..], &packs.outermost].concat());
        let image = self.image(&packs.domains, &packs.starts, &from, &to, packs.horizon);
        packs.grew |= self.counted(|_| packs.starts.grow(&image));
        let kept: Vec<usize> = (0..start.len()).chain(from.len()..from.len() + start.len()).collect();
        InnerCall { start, transformer: image.transformer.project(&kept) }
    }

    /// The cells hold the ranges of what the call leaves. None if no such call is known to return.
    pub(super) fn after_inner_call(
        &mut self,
        packs: &CallPacks,
        call: &InnerCall,
        place: impl Fn(CellId) -> CellId,
    ) -> Option<()> {
        let ends = self.terms_in(packs.globals.iter().copied().chain(packs.results.iter().copied().map(place)));
        let globals = packs.globals.len();
        let holds = self.counted(|this| {
            let summary = packs.summary.affine();
            // The merge ties the caller's own start to what the call leaves, past whatever lies between them.
            let merged = (summary.bits() == call.transformer.bits())
                .then(|| call.transformer.merge(summary, globals, packs.parameters.len()));
            let across = [&packs.start[..], &ends, &call.start[globals..]].concat();
            packs.summary.impose(&mut this.solver, &[&call.start[..], &ends].concat())
                && merged
                    .is_none_or(|merged| terms::impose_congruences(&mut this.solver, &across, &merged.congruences()))
        });
        holds.then_some(())
    }

    /// The last pass covered all activations. Only the outermost returns to the caller, so its runs alone are kept.
    pub(super) fn keep_outermost(&mut self, packs: &CallPacks) -> Option<()> {
        let mut pairs =
            packs.start.iter().zip(&packs.outermost).filter(|(any, own)| terms::is_number(any) && any.id() != own.id());
        pairs.all(|(any, own)| self.solver.assume_relation(any, Relation::EQUAL, own)).then_some(())
    }
}
