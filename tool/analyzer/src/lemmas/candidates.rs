//! Turns outside candidates into lemmas, and records which of them hold at every visit of their loop's head.

use super::claim::{Claim, Lemma, Moment, now};
use crate::candidate::{Candidate, Guess, Scalar, Sum};
use crate::code::Site;
use crate::machine::{Machine, State};
use crate::memory::{CellId, Owner};
use airbound_algebra::Polynomial;
use airbound_program::Storage;

impl<'p> Machine<'p> {
    /// A recheck takes those of its certificate, and proves them again.
    pub fn candidates(&self) -> &'p [Candidate] {
        self.options.certificate.as_ref().map_or(&self.options.candidates, |given| &given.candidates)
    }

    fn scalar_cell(&self, scalar: Scalar) -> Option<CellId> {
        let block = match self.program.objects.get(scalar.object.index())?.storage {
            Storage::Automatic(function) => {
                let frame = self.stack.iter().rev().find(|activation| activation.function == function)?.frame;
                let objects = &self.compiled[function.index()].code.as_ref()?.locals.objects;
                frame.first_block + objects.iter().position(|&object| object == scalar.object)? as u32
            }
            _ => *self.static_blocks.get(scalar.object.index())?,
        };
        let block = self.memory.blocks.get(block as usize).filter(|block| block.owner != Owner::Nothing)?;
        let piece = (scalar.bit_offset < block.layout.bits).then(|| block.layout.piece_at(scalar.bit_offset))??;
        (piece.start == scalar.bit_offset).then_some(block.first_cell + piece.cell)
    }

    fn lemma_of(&self, candidate: &Candidate) -> Option<Lemma> {
        let polynomial = |sum: &Sum| {
            sum.iter().try_fold(Polynomial::default(), |all, (factor, scalars)| {
                let variables: Option<Vec<_>> =
                    scalars.iter().map(|&scalar| self.scalar_cell(scalar).map(now)).collect();
                Some(&all + &Polynomial::product(*factor, variables?))
            })
        };
        let claim = match &candidate.claim {
            Guess::Zero(sum) => Claim::Zero(polynomial(sum)?),
            Guess::AtLeastZero(sum) => Claim::AtLeastZero(polynomial(sum)?),
            Guess::Within(scalar, lo, hi) => Claim::Within(self.scalar_cell(*scalar)?, *lo, *hi),
            Guess::AtMost(a, b) => Claim::AtMost(self.scalar_cell(*a)?, self.scalar_cell(*b)?),
        };
        let when = match candidate.when {
            Some((scalar, lo, hi)) => Some((self.scalar_cell(scalar)?, lo, hi)),
            None => None,
        };
        Some(Lemma { when, claim }).filter(|lemma| lemma.fits(&self.memory))
    }

    /// The loop's candidates by their places in the options; with no lemma where one names nothing that can have one.
    pub(super) fn candidates_for(&self, site: Site) -> Vec<(usize, Option<Lemma>)> {
        let own = self.candidates().iter().enumerate().filter(|one| one.1.at == self.record.position(site));
        own.map(|(place, candidate)| (place, self.lemma_of(candidate))).collect()
    }

    pub(super) fn note_candidate(&mut self, place: usize, holds: bool) {
        *self.lemmas.verdicts.entry(place).or_insert(true) &= holds;
    }

    /// Checks the candidates at the head of a round that is unrolled.
    pub fn check_candidates<'s>(&mut self, site: Site, heads: impl Iterator<Item = &'s State>) {
        if self.candidates().is_empty() || !self.reporting {
            return;
        }
        let candidates = self.candidates_for(site);
        for state in heads {
            for (place, lemma) in &candidates {
                let at = Moment { now: &state.cells, entry: &state.cells };
                let holds = self.lemmas.verdicts.get(place) != Some(&false)
                    && lemma.as_ref().is_some_and(|lemma| {
                        self.with_prover(super::QUESTION, |prover| {
                            prover.on(&state.trail, |this| this.proves(lemma, at, None))
                        })
                    });
                self.note_candidate(*place, holds);
            }
        }
    }

    pub fn proved_candidates(&self) -> Vec<usize> {
        self.lemmas.verdicts.iter().filter(|verdict| *verdict.1).map(|verdict| *verdict.0).collect()
    }
}
