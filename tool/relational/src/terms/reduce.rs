//! The reduction between a case's inequalities and its congruences. A form with one value gives a congruence; a
//! congruence moves a form's bounds in to the nearest values that it admits.

use super::case::Case;
use crate::affine::{Constraints, Generators};
use crate::numeric::{Linear, Number};

/// A sum or difference of two atoms is looked at if at least so many of its bits are known.
const TELLING_BITS: u8 = 4;

impl Case {
    /// The values of the atoms, modulo `2^64`.
    pub fn generators(&self) -> Generators {
        let row = |form: &std::rc::Rc<[u64]>| {
            (1..=self.atoms).chain([0]).map(|index| form.get(index).copied().unwrap_or(0)).collect()
        };
        Constraints::new(64, self.atoms, self.congruences.iter().map(row)).to_generators()
    }

    fn extent(&self, form: &Linear) -> Option<(Number, Number)> {
        self.set.lower(form).zip(self.set.upper(form))
    }

    /// False if no run is left.
    pub fn reduce(&mut self) -> bool {
        let atoms: Vec<Linear> = (0..self.atoms).map(Linear::variable).collect();
        let mut forms: Vec<Linear> =
            self.watched.iter().map(|form| (**form).clone()).chain(atoms.iter().cloned()).collect();
        let (before, known) = (self.generators(), self.congruences.len());
        for form in forms.iter().filter(|form| before.congruence(&form.low_bits()).is_some_and(|known| known.1 < 64)) {
            match self.extent(form) {
                Some((least, most)) if least > most => self.contradict(),
                Some((least, most)) if least == most => self.require(form.equals(&Linear::new([least]))),
                _ => {}
            }
        }
        let values = if self.congruences.len() == known { before } else { self.generators() };
        if values.is_empty() || self.set.is_empty() {
            self.contradict();
            return false;
        }
        let bits = |form: &Linear| values.congruence(&form.low_bits()).map_or(0, |known| known.1);
        let loose: Vec<&Linear> = atoms.iter().filter(|atom| bits(atom) < TELLING_BITS).collect();
        let pairs =
            loose.iter().enumerate().flat_map(|(place, a)| loose[..place].iter().flat_map(|b| [a.minus(b), a.plus(b)]));
        forms.extend(pairs.filter(|pair| bits(pair) >= TELLING_BITS));
        for form in &forms {
            if let Some((value, bits @ 1..)) = values.congruence(&form.low_bits()).filter(|_| !self.set.is_empty()) {
                self.snap(form, &i128::from(value).into(), &Number::from(1 << bits));
            }
        }
        !self.set.is_empty()
    }

    fn snap(&mut self, form: &Linear, value: &Number, modulus: &Number) {
        let Some((least, most)) = self.extent(form) else { return };
        let (first, last) = (&least + &(value - &least).modulo(modulus), &most - &(&most - value).modulo(modulus));
        if first == last && least != most {
            return self.require(form.equals(&Linear::new([first])));
        }
        if first != least {
            self.require(form.at_least(&Linear::new([first])));
        }
        if last != most {
            self.require(form.at_most(&Linear::new([last])));
        }
    }
}
