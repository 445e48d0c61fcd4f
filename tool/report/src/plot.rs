//! A witness's series as step curves over its ticks, ready to be drawn.

use airbound_findings::{Bound, Series, Witness};
use serde::Serialize;

/// The width and the height of a curve.
const SIZE: f64 = 1000.0;

#[derive(Serialize)]
pub struct Plot {
    name: String,
    /// The least and the greatest value, or the only one.
    span: String,
    /// It is the value that fails.
    fails: bool,
    /// The corners, as `x,y` from the top left, with spaces between.
    points: String,
}

/// The checked value first, then the inputs.
pub fn of(witness: &Witness) -> Vec<Plot> {
    let all = witness.value.iter().map(|value| (value, true)).chain(witness.inputs.iter().map(|input| (input, false)));
    all.filter_map(|(series, fails)| plot(series, witness.tick, fails)).collect()
}

fn plot(series: &Series, last_tick: u64, fails: bool) -> Option<Plot> {
    // Halves, so that no difference overflows. A NaN is drawn as 0, and an infinity at the edge.
    let number = |value: &Bound| {
        value.to_string().parse().map_or(0.0, |x: f64| if x.is_nan() { 0.0 } else { x.clamp(f64::MIN, f64::MAX) / 2.0 })
    };
    let values = || series.points.iter().map(|point| &point.1);
    let order = |a: &&Bound, b: &&Bound| number(a).total_cmp(&number(b));
    let (low, high) = (values().min_by(order)?, values().max_by(order)?);
    let height = number(high) - number(low);
    let x = |tick: u64| (tick as f64 / (last_tick as f64 + 1.0) * SIZE).min(SIZE - 2.0).floor();
    let y = |value: &Bound| {
        if height > 0.0 { ((number(high) - number(value)) / height * SIZE).round() } else { SIZE / 2.0 }
    };
    let ends = series.points.iter().skip(1).map(|next| x(next.0)).chain([SIZE]);
    let steps =
        series.points.iter().zip(ends).map(|((tick, value), end)| format!("{},{1} {end},{1}", x(*tick), y(value)));
    let span = if low == high { low.to_string() } else { format!("{low} to {high}") };
    Some(Plot { name: series.name.clone(), span, fails, points: steps.collect::<Vec<_>>().join(" ") })
}
