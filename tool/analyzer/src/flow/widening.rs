//! Widening of one range. Whatever bound is picked here is only a guess that the next pass checks, so soundness needs
//! just that the result holds the operands. It ends because hints run out, and the ramp then at least doubles.

use crate::memory::kind::Kind;
use airbound_domains::pointer::ABSOLUTE;
use airbound_domains::{Int, Interval, Value};

/// How many growths of one cell may stop at a threshold.
const THRESHOLD_GROWTHS: u32 = 24;
const HURRIED_GROWTHS: u32 = 5;
/// Room for the rounding errors, which grow with the bound itself.
const MARGIN: f64 = 1.0 + 1.0 / 64.0;

pub struct Hints<'a> {
    pub enabled: bool,
    /// What the cell was compared with.
    pub compared: &'a [f64],
    pub configured: &'a [f64],
    /// Where the recurrence says that the value is heading.
    pub limit: Interval,
    /// How often the cell was widened before, and how often in a row.
    pub growths: u32,
    pub streak: u32,
    /// Passes cost more than precision does.
    pub hurried: bool,
}

impl Hints<'_> {
    /// An upper bound of at least `needed`. With a sign of -1, all is mirrored.
    fn bound(&self, needed: f64, sign: f64, whole: bool, extra: &[f64], used: &mut Vec<f64>) -> f64 {
        let limit = if sign > 0.0 { self.limit.hi } else { -self.limit.lo };
        let margin = if self.growths > 8 {
            2.0
        } else if whole {
            1.0
        } else {
            MARGIN
        };
        let limit =
            Some(limit).filter(|limit| limit.is_finite() && *limit >= needed && self.growths < THRESHOLD_GROWTHS);
        let limit = limit.map(|limit| if limit > 0.0 { limit * margin } else { limit / margin });
        if !self.enabled {
            return limit.unwrap_or(f64::INFINITY);
        }
        let near: &[f64] = if whole { &[-1.0, 0.0, 1.0] } else { &[0.0] };
        let compared =
            self.compared.iter().chain(extra).flat_map(|value| near.iter().map(move |offset| sign * value + offset));
        let configured = self.configured.iter().flat_map(|&value| [value, -value]);
        let threshold = compared
            .chain(configured)
            .filter(|value| {
                *value >= needed && self.growths < if self.hurried { HURRIED_GROWTHS } else { THRESHOLD_GROWTHS }
            })
            .reduce(f64::min);
        // A bound that is about to cross zero stops there first.
        let at_zero = near.iter().copied().find(|value| {
            *value >= needed && needed <= 0.0 && self.growths < THRESHOLD_GROWTHS || needed <= 0.0 && *value == 0.0
        });
        let best = [threshold, limit, at_zero]
            .into_iter()
            .flatten()
            .reduce(f64::min)
            .unwrap_or_else(|| self.ramp(needed, whole));
        used.extend(threshold.filter(|threshold| *threshold == best).map(|threshold| sign * threshold));
        best
    }

    /// The next power of two, and ever further on as the value keeps growing.
    fn ramp(&self, needed: f64, whole: bool) -> f64 {
        let patience = match (self.hurried, whole) {
            (true, true) => return f64::INFINITY,
            (true, false) => 1,
            (false, true) => 2,
            (false, false) => 4,
        };
        let haste = self.streak.saturating_sub(patience).max(self.growths.saturating_sub(THRESHOLD_GROWTHS)).min(12);
        let exponent = (needed.max(1e-3).to_bits() >> 52) + (1 << haste);
        if exponent >= 2047 { f64::INFINITY } else { f64::from_bits(exponent << 52) }
    }

    fn bounds(&self, old: Interval, needed: Interval, whole: bool, extra: &[f64], used: &mut Vec<f64>) -> Interval {
        let lo = if needed.lo < old.lo { -self.bound(-needed.lo, -1.0, whole, extra, used) } else { needed.lo };
        Interval::new(lo, if needed.hi > old.hi { self.bound(needed.hi, 1.0, whole, extra, used) } else { needed.hi })
    }
}

/// Holds `needed`, which holds `old`. Thresholds that are taken are added to `used`.
pub fn widen(
    old: &Value,
    needed: &Value,
    kind: Kind,
    hints: &Hints,
    size_of: &dyn Fn(u32) -> i128,
    used: &mut Vec<f64>,
) -> Value {
    if let (Value::Float(before, format), Value::Float(set, _)) = (old, needed) {
        if before.finite_bounds().is_empty() {
            return needed.clone();
        }
        let bounds = hints.bounds(before.finite_bounds(), set.finite_bounds(), false, &[], used);
        let closes_in =
            |negative: bool| set.with_sign(negative).least_magnitude() < before.with_sign(negative).least_magnitude();
        let least = if closes_in(false) || closes_in(true) { 0.0 } else { set.least_magnitude() };
        let bounds = Interval::new(format.down(bounds.lo), format.up(bounds.hi));
        return Value::Float(set.extended(bounds, least, *format), *format);
    }
    if needed.as_float().is_some() {
        return needed.clone();
    }
    let width = kind.width();
    needed.map_offsets(|block, offsets| {
        let Some(before) = old.offsets_in(block) else { return Some(offsets) };
        let (size, stride) = (size_of(block) as f64, offsets.stride() as f64);
        let span = airbound_domains::Width::unsigned(width.bits).max();
        let (extra, all): (&[f64], Int) = if block == ABSOLUTE {
            (&[], width.all())
        } else {
            (&[0.0, size - stride, size], Int::between(-span, span))
        };
        // Beyond 2^53 a step of one does not show in a float, so the moving side is found exactly.
        let (down, up) = (offsets.lo() < before.lo(), offsets.hi() > before.hi());
        let moved = Interval::new(
            if down { f64::INFINITY } else { f64::NEG_INFINITY },
            if up { f64::NEG_INFINITY } else { f64::INFINITY },
        );
        let bounds = hints.bounds(moved, offsets.interval(), true, extra, used);
        let lo = if down { (bounds.lo.floor() as i128).max(all.lo()) } else { offsets.lo() };
        Some(offsets.extended(lo, if up { (bounds.hi.ceil() as i128).min(all.hi()) } else { offsets.hi() }))
    })
}

/// Widening with no hints, after a few plain joins.
pub fn plain(old: &Value, needed: &Value, kind: Kind, growths: u32) -> Value {
    let Some(growths) = growths.checked_sub(2) else { return needed.clone() };
    let hints = Hints {
        enabled: true,
        compared: &[],
        configured: &[],
        limit: Interval::ALL,
        growths,
        streak: growths,
        hurried: true,
    };
    widen(old, needed, kind, &hints, &|_| 0, &mut Vec::new())
}

pub fn is_much_narrower(new: &Value, old: &Value) -> bool {
    let shrank = |new: Interval, old: Interval, slack: f64| {
        new.is_empty() != old.is_empty()
            || new.lo - old.lo > new.lo.abs() * slack
            || old.hi - new.hi > new.hi.abs() * slack
    };
    match (new, old) {
        (Value::Float(new, _), Value::Float(old, _)) => {
            let classes = |set: &airbound_domains::Float| (set.has_nan(), set.has_infinity(), set.has_zero());
            classes(new) != classes(old) || shrank(new.finite_bounds(), old.finite_bounds(), 0.02)
        }
        _ => old.targets().any(|(block, before)| {
            new.offsets_in(block).is_none_or(|now| {
                shrank(now.interval(), before.interval(), 1e-4) || now.contains(0) != before.contains(0)
            })
        }),
    }
}
