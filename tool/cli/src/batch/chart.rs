//! Line charts of past runs, as inline SVG. The axis starts at zero, and a run with failed jobs is marked, since its
//! counts leave those jobs out.

use super::escaped;
use super::history::Entry;

const LEFT: f64 = 48.0;
const RIGHT: f64 = 508.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 172.0;

/// A name, and its value in a run.
pub type Series = (&'static str, fn(&Entry) -> f64);

pub fn render(title: &str, runs: &[Entry], series: [Series; 2]) -> String {
    let highest = runs.iter().flat_map(|run| series.map(|(_, value)| value(run))).fold(0.0, f64::max);
    let top = round_up(highest);
    let y = |value: f64| BOTTOM - (BOTTOM - TOP) * value / top;
    let x = |index: usize| LEFT + (RIGHT - LEFT) * (index as f64 + 0.5) / runs.len() as f64;
    let mut svg = String::new();
    for level in [0.0, top / 2.0, top] {
        let (at, label) = (y(level), LEFT - 6.0);
        svg += &format!(r#"<path class="grid" d="M{LEFT} {at}H{RIGHT}"/>"#);
        svg += &format!(r#"<text x="{label}" y="{at}" dy="4" text-anchor="end">{level}</text>"#);
    }
    for (run, at, anchor) in [(runs.first(), LEFT, "start"), (runs.last(), RIGHT, "end")] {
        let day = escaped(run.and_then(|run| run.time.split('T').next()).unwrap_or_default());
        svg += &format!(r#"<text x="{at}" y="192" text-anchor="{anchor}">{day}</text>"#);
    }
    let mut legend = String::new();
    for (class, (name, value)) in ["first", "second"].into_iter().zip(series) {
        let points = runs.iter().enumerate().map(|(index, run)| format!("{:.1},{:.1} ", x(index), y(value(run))));
        svg += &format!(r#"<g class="{class}"><polyline points="{}"/>"#, points.collect::<String>());
        for (index, run) in runs.iter().enumerate() {
            let (cx, cy, shown) = (x(index), y(value(run)), (value(run) * 10.0).round() / 10.0);
            let hollow = if run.failures > 0 { r#" class="partial""# } else { "" };
            let hint = format!("{}: {name} {shown}; {} jobs with no verdict", escaped(&run.time), run.failures);
            svg += &format!(r#"<circle{hollow} cx="{cx:.1}" cy="{cy:.1}" r="3.5"><title>{hint}</title></circle>"#);
        }
        svg += "</g>";
        legend += &format!(r#" <span class="{class}">&#9679; {name}</span>"#);
    }
    let picture = format!(r#"<svg viewBox="0 0 520 200" role="img" aria-label="{title} over past runs">{svg}</svg>"#);
    format!("<figure><figcaption><b>{title}</b>{legend}</figcaption>{picture}</figure>\n")
}

/// The next round number whose half is whole.
fn round_up(value: f64) -> f64 {
    let steps = (0..18).flat_map(|power| [2.0, 4.0, 6.0, 10.0].map(|digit| digit * 10_f64.powi(power)));
    steps.into_iter().find(|&step| step >= value).unwrap_or(value)
}
