//! Values for inputs: even ones, and those at which programs tend to fail.

use crate::code::{Code, Image, Source};
use crate::number::{EQUAL, GREATER, LESS, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Even,
    /// Bounds, zero, powers of two, and what the program compares with.
    Special,
    Either,
    /// Of any order of magnitude.
    Scaled,
    /// Even, and the same for all sources of one range.
    Shared,
    /// Mostly quiet.
    Rare,
}

impl Flavour {
    pub const ALL: [Self; 6] = [Self::Even, Self::Special, Self::Either, Self::Scaled, Self::Shared, Self::Rare];
}

/// The finalizer of SplitMix64.
#[inline]
pub fn mix(seed: u64) -> u64 {
    let seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let seed = (seed ^ seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let seed = (seed ^ seed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    seed ^ seed >> 31
}

impl Source {
    /// The nearest value that the source can give.
    #[inline]
    pub fn within(&self, value: u64, [low, high]: [u64; 2]) -> u64 {
        match (self.ty.order(low, value), self.ty.order(value, high)) {
            (LESS, LESS) => value,
            (EQUAL | GREATER, _) => low,
            (_, EQUAL | GREATER) => high,
            _ if self.unbounded => value,
            _ => low,
        }
    }
}

/// The numbers that the program compares with, and the bounds that the analysis found. Sorted.
pub struct Dictionary(Vec<f64>);

impl Dictionary {
    pub fn new(image: &Image, bounds: &[f64]) -> Self {
        let comparisons = image.ops.iter().filter(|op| matches!(op.code, Code::Compare | Code::Branch));
        let constants = comparisons.flat_map(|op| [op.a, op.b].map(|slot| op.ty.real(image.slots[slot as usize])));
        let mut all: Vec<f64> =
            constants.chain(bounds.iter().copied()).filter(|x| x.is_finite() && *x != 0.0).collect();
        all.sort_by(f64::total_cmp);
        all.dedup();
        Self(all)
    }

    /// A few numbers near this one, and the negations of a few near its own.
    pub fn around(&self, x: f64) -> impl Iterator<Item = f64> {
        let near =
            |x: f64| self.0.iter().skip(self.0.partition_point(|&own| own < x).saturating_sub(3)).take(6).copied();
        near(x).chain(near(-x).map(|own| -own)).filter(|own| own.abs() < 1e18)
    }

    fn between(&self, low: f64, high: f64, chance: u64) -> Option<f64> {
        let inside = self.0.get(self.0.partition_point(|&x| x < low)..self.0.partition_point(|&x| x <= high))?;
        inside.get(chance as usize % inside.len().max(1)).copied()
    }

    /// It may lie outside the bounds, but is a value of the source's type.
    #[inline]
    pub fn draw(&self, source: &Source, flavour: Flavour, [low, high]: [u64; 2], chance: u64) -> u64 {
        let flavour = match (flavour, chance % 8) {
            (Flavour::Either, 0..=2) | (Flavour::Rare, 0) => Flavour::Special,
            (Flavour::Either, 3) => Flavour::Scaled,
            (Flavour::Rare, _) => return 0,
            _ => flavour,
        };
        let (ty, chance) = (source.ty, mix(chance));
        if ty.is_float() {
            // Adding zero keeps a negative zero out.
            return (ty.nearest(self.real(source, flavour, [low, high].map(f64::from_bits), chance)) + 0.0).to_bits();
        }
        let (low, high) = (ty.exact(low), ty.exact(high));
        let even = || low + ((u128::from(chance) * (high - low + 1) as u128) >> 64) as i128;
        let (nudge, size) = (i128::from((chance >> 8) % 3) - 1, low.abs().max(high.abs()).max(1).ilog2() + 1);
        let sign = if chance >> 16 & 1 == 1 && low < 0 { -1 } else { 1 };
        let power = 1_i128 << ((chance >> 20) as u32 % size);
        let value = match (flavour, chance % 12) {
            (Flavour::Special, 0 | 1) => low,
            (Flavour::Special, 2 | 3) => high,
            (Flavour::Special, 4) => 0,
            (Flavour::Special, 5) => nudge,
            (Flavour::Special, 6) => {
                if nudge < 0 {
                    high - 1
                } else {
                    low + 1
                }
            }
            (Flavour::Special, 7) => low + (high - low + 1) / 2,
            (Flavour::Special, 8) => sign * power + nudge,
            (Flavour::Special, _) => {
                self.between(low as f64, high as f64, chance >> 32).map_or(0, |x| x as i128 + nudge)
            }
            (Flavour::Scaled, _) => sign * (i128::from(mix(chance)) % (2 * power)),
            _ => return even() as u64,
        };
        (if (low..=high).contains(&value) { value } else { even() }) as u64
    }

    fn real(&self, source: &Source, flavour: Flavour, [low, high]: [f64; 2], chance: u64) -> f64 {
        let (ty, share) = (source.ty, (mix(chance) >> 11) as f64 / (1u64 << 53) as f64);
        let (least, most) = (low.max(-ty.largest()), high.min(ty.largest()));
        let even = least * (1.0 - share) + most * share;
        let sign = if chance >> 16 & 1 == 1 && low < 0.0 { -1.0 } else { 1.0 };
        let size = least.abs().max(most.abs());
        let nudged =
            |x: f64| if (chance >> 8).is_multiple_of(3) { x } else { ty.beside(ty.nearest(x), chance >> 17 & 1 == 1) };
        let scaled =
            |top: f64, span: u64| sign * libm::scalbn(top * (0.5 + share / 2.0), -(((chance >> 20) % span) as i32));
        let value = match (flavour, chance % 16) {
            (Flavour::Special, 0 | 1) => low,
            (Flavour::Special, 2 | 3) => high,
            (Flavour::Special, 4..=6) => 0.0,
            (Flavour::Special, 7) => nudged(sign),
            (Flavour::Special, 8) => nudged(0.0),
            (Flavour::Special, 9) => {
                if sign < 0.0 {
                    ty.beside(low, true)
                } else {
                    ty.beside(high, false)
                }
            }
            (Flavour::Special, 10) if source.unbounded => return f64::NAN,
            (Flavour::Special, 10) => least / 2.0 + most / 2.0,
            (Flavour::Special, 11) => scaled(size, exponents(ty)),
            (Flavour::Special, _) => nudged(self.between(low, high, chance >> 32).unwrap_or(0.0)),
            (Flavour::Scaled, 0..=2) => scaled(size, exponents(ty)),
            (Flavour::Scaled, _) => scaled(size.min(1e6), 24),
            // Nearly all of so wide a range is huge, which would end every run at once.
            (_, 1..) if size > 1e30 => scaled(1e6, 32),
            _ => even,
        };
        if (low..=high).contains(&value) { value } else { even }
    }
}

fn exponents(ty: Ty) -> u64 {
    if ty.bits == 32 { 200 } else { 1500 }
}
