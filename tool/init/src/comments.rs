//! Ranges, sample times and processors, as generators write them in comments. What does not parse is not found.

use airbound_config::{Bounds, Number};

/// Parts of Embedded Coder's name for the hardware, each with its triple. The first that fits holds.
const HARDWARE: [(&str, &str); 12] = [
    ("Windows64", "x86_64-pc-windows-gnu"),
    ("Linux 64", "x86_64-unknown-linux-gnu"),
    ("x86-64", "x86_64-unknown-linux-gnu"),
    ("x86-32", "i686-unknown-linux-gnu"),
    ("64-bit", "aarch64-none-elf"),
    ("ARM", "arm-none-eabi"),
    ("PowerPC", "powerpc-unknown-eabi"),
    ("MPC5", "powerpc-unknown-eabi"),
    ("MSP430", "msp430"),
    ("AVR", "avr"),
    ("RV32", "riscv32-unknown-elf"),
    ("RV64", "riscv64-unknown-elf"),
];

/// The hardware that the banner names, and its triple if that is known.
pub fn target(text: &str) -> Option<(&str, Option<&'static str>)> {
    let hardware = text.split_once("Embedded hardware selection:")?.1.lines().next()?.trim();
    Some((hardware, HARDWARE.iter().find(|(part, _)| hardware.contains(part)).map(|&(_, triple)| triple)))
}

/// The decimal at the start, after blanks and the marks that lead up to a value; and the rest.
fn number(text: &str) -> Option<(f64, &str)> {
    let text = text.trim_start_matches(|letter: char| letter.is_whitespace() || ":=[(".contains(letter));
    let length = text.find(|letter: char| !"0123456789+-.eE".contains(letter)).unwrap_or(text.len());
    let length = text[..length].find("..").unwrap_or(length);
    let (value, rest) = (text[..length].parse::<f64>().ok()?, &text[length..]);
    let (value, rest) = match rest.strip_prefix('^') {
        Some(power) => {
            let length = power.find(|letter: char| !"0123456789-".contains(letter)).unwrap_or(power.len());
            (value.powi(power[..length].parse().ok()?), &power[length..])
        }
        None => (value, rest),
    };
    // `0x40` and `0,5` are not 0.
    let cut_short = matches!(rest.as_bytes(), [b'x' | b'X', ..]) || matches!(rest.as_bytes(), [b',', b'0'..=b'9', ..]);
    (value.is_finite() && !cut_short).then_some((value, rest))
}

/// The first number that follows the label as a whole word.
fn after<'a>(text: &'a str, label: &str) -> Option<(f64, &'a str)> {
    let is_word = |&(at, _): &(usize, &str)| !text[..at].ends_with(char::is_alphanumeric);
    text.match_indices(label).filter(is_word).find_map(|(at, _)| number(&text[at + label.len()..]))
}

fn nanoseconds((amount, unit): (f64, &str)) -> Option<u64> {
    let units = [("ms", 1e6), ("us", 1e3), ("ns", 1.0)];
    let scale = units.iter().find(|(name, _)| unit.trim_start().starts_with(name)).map_or(1e9, |&(_, scale)| scale);
    Some((amount * scale).round()).filter(|time| (0.0..1e18).contains(time)).map(|time| time as u64)
}

/// The time of one tick, in nanoseconds.
pub fn base_period(text: &str) -> Option<u64> {
    let text = text.split_whitespace().filter(|word| *word != "*").collect::<Vec<_>>().join(" ").to_lowercase();
    // A slower rate is a counter of ticks: `if (...TID[1]) > 499) {/* Sample time: [0.5s, 0.0s] */`.
    let counted = |(at, _): (usize, &str)| {
        let (most, rest) =
            number(text[at..].strip_prefix("tid[1]")?.trim_start_matches([')', ' ']).strip_prefix('>')?)?;
        Some((after(rest.split_once("*/")?.0, "sample time")?.0 / (most + 1.0), ""))
    };
    let stated = ["stepsize0", "with period", "resolution of this integer timer is"]
        .iter()
        .find_map(|label| after(&text, label));
    let mentioned = || ["sample time", "sampletime", "sample period"].iter().find_map(|label| after(&text, label));
    let found = text.match_indices("tid[1]").find_map(counted).or(stated).or_else(mentioned);
    found.and_then(nanoseconds).filter(|&period| period > 0)
}

/// From `void model_step1(void) /* Sample time: [0.1s, 0.0s] */`: the period and the offset, in nanoseconds.
pub fn rate(text: &str, function: &str) -> Option<(u64, u64)> {
    let heads = text
        .match_indices(&format!("void {function}("))
        .filter_map(|(at, _)| text[at..].split(['{', ';']).next())
        .collect::<Vec<_>>();
    let period = heads.into_iter().find_map(|head| after(head, "Sample time"))?;
    let offset = number(period.1.trim_start_matches(['s', ',']))?;
    nanoseconds(period).zip(nanoseconds(offset)).filter(|(period, offset)| offset < period)
}

/// The comment that starts on the line; or else the one that stands alone just above it.
pub fn of_line(text: &str, line: usize) -> String {
    let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    let (above, rest) = text.split_at(start);
    let own = rest.lines().next().unwrap_or_default();
    let found = if let Some(at) = own.find("/*") {
        rest[at..].split("*/").next()
    } else if let Some(at) = own.find("//") {
        Some(&own[at..])
    } else {
        let (before, comment) = above.trim_end().strip_suffix("*/").and_then(|above| above.rsplit_once("/*")).unzip();
        let alone =
            before.is_some_and(|before| before.rsplit('\n').next().is_some_and(|start| start.trim().is_empty()));
        comment.filter(|_| alone)
    };
    found.unwrap_or_default().split_whitespace().filter(|word| *word != "*").collect::<Vec<_>>().join(" ")
}

/// The stored values that a comment allows. For an integer with these `limits`, scaled and rounded outward.
pub fn range(comment: &str, limits: Option<(i128, i128)>) -> Option<Bounds> {
    let comment = comment.to_lowercase();
    let pair = |label: &&str| {
        let (low, rest) = after(&comment, label)?;
        let rest = ["...", "..", ",", "to"].iter().find_map(|mark| rest.trim_start().strip_prefix(mark))?;
        Some((low, number(rest)?.0))
    };
    let apart = || Some((after(&comment, "min")?.0, after(&comment, "max")?.0));
    let (low, high) = ["min/max", "range"].iter().find_map(pair).or_else(apart).filter(|(low, high)| low <= high)?;
    let Some((least, most)) = limits else {
        return Some(Bounds { low: Number::Float(low), high: Number::Float(high) });
    };
    let step = match after(&comment, "lsb") {
        Some((step, _)) => Some(step).filter(|&step| step > 0.0)?,
        None if ["lsb", "slope", "sfix", "ufix", "fixdt"].iter().any(|mark| comment.contains(mark)) => return None,
        None => 1.0,
    };
    let offset = after(&comment, "off").or(after(&comment, "offset")).filter(|_| comment.contains("lsb"));
    let stored = |value: f64, outward: fn(f64) -> f64| {
        let exact = (value - offset.map_or(0.0, |(offset, _)| offset)) / step;
        // 0.3 / 0.1 is meant to be 3.
        (if (exact - exact.round()).abs() < 1e-6 { exact.round() } else { outward(exact) }) as i128
    };
    let (low, high) = (stored(low, f64::floor).max(least), stored(high, f64::ceil).min(most));
    (low <= high).then_some(Bounds { low: Number::Int(low), high: Number::Int(high) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_scaled_and_rounded_outward() {
        let short = |comment| range(comment, Some((-32768, 32767))).map(|bounds| bounds.to_string());
        assert_eq!(short("/* LSB: 0.09 OFF: 0 MIN/MAX: -100 .. 100").unwrap(), "[-1112, 1112]");
        assert_eq!(short("LSB: 2^-4 OFF: -40 MIN/MAX: -40 .. 9000").unwrap(), "[0, 32767]");
        assert_eq!(short("Range: 0..250 (-40..85 degC) Scale: 0.5 Offset: -40").unwrap(), "[0, 250]");
        assert_eq!(short("Min: -3 Max: 3").unwrap(), "[-3, 3]");
        for unread in ["sfix16_En4 Min: -3 Max: 3", "Range: 0..0x40", "Range: 0,5..1,5", "Range: -", "admin 1 max 2"] {
            assert_eq!(short(unread), None, "{unread}");
        }
    }

    #[test]
    fn a_comment_belongs_to_one_declaration() {
        let text = "int a; /* Range: 0..1 */\nint b;\n/* Range:\n * 2..3 */\nint c;\n";
        assert_eq!([1, 2, 5].map(|line| of_line(text, line)), ["/* Range: 0..1", "", "Range: 2..3"]);
    }

    #[test]
    fn sample_times() {
        assert_eq!(
            base_period("if ((M->Timing.TaskCounters.TID[1]) > 499) {/* Sample time: [0.5s, 0.0s] */"),
            Some(1_000_000)
        );
        assert_eq!(base_period("routine with\n * period 0.02 seconds"), Some(20_000_000));
        assert_eq!(
            rate("void m_step1(void) /* Sample time: [0.1s, 0.01s] */\n{", "m_step1"),
            Some((100_000_000, 10_000_000))
        );
    }
}
