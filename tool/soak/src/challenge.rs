//! False claims for the analyzer to prove. Shown ranges leave out all that it does only for a check: case splits,
//! relations, and further rounds. So some shown values get an assertion that a native run is known to fail.
//! Invariant: every line keeps its number, and the runs that skip the assertion go on as they did.

use crate::Subject;
use crate::analysis::SOURCE;
use crate::native::{Observations, Seen};
use crate::random::Random;

/// About how many assertions one program gets. Each costs a failed proof at full effort.
const CHALLENGES: usize = 5;

/// That the value which this line shows is not the least one seen, and that it is not the greatest.
pub fn false_claims(code: &str, seen: &Seen) -> Option<[String; 2]> {
    let value = code.split_once(", ")?.1.split_once(");")?.0;
    let int = |n: &i128| {
        if *n < 0 { format!("({}LL - 1)", n + 1) } else { format!("{n}") + if *n >> 63 > 0 { "U" } else { "" } }
    };
    let float = |x: &f64| format!("{x:?}").replace("inf", "__builtin_inf()");
    let [low, high] = match seen {
        Seen::Ints(low, high) => [low, high].map(int),
        Seen::Floats(low, high) => [low, high].map(float),
        Seen::Nan => return Some([(); 2].map(|()| format!("({value}) == ({value})"))),
        Seen::Rounds(_) | Seen::Error { .. } => return None,
    };
    Some([format!("({value}) > {low}"), format!("({value}) < {high}")])
}

/// The program with its assertions, whose failures are added to the observations.
pub fn add(subject: &Subject, observations: &mut Observations) -> Subject {
    let (mut challenged, count) = (subject.clone(), observations.len().max(1));
    for (line, seen) in observations.clone() {
        let Some(code) = challenged.lines.get_mut(line - 1).filter(|code| !code.contains("assert")) else { continue };
        // The choice follows the text, so that a line keeps its assertion while the program is reduced.
        let mut random = Random(code.bytes().fold(0, |hash, byte| u64::wrapping_mul(hash, 31) ^ u64::from(byte)));
        let chosen = random.below(1000) * count < CHALLENGES * 1000;
        if let Some(claims) = false_claims(code, &seen).filter(|_| chosen) {
            *code += &format!(" if (__airbound_int(0, 1)) __airbound_assert({});", random.pick(&claims));
            observations.push((line, Seen::Error { kinds: "assertion".into(), file: SOURCE.into() }));
        }
    }
    challenged
}
