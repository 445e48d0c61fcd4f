//! Random programs over three inputs of 2 to 4 bits, with every run carried out beside their terms.

use crate::{domains, vectors};
use airbound_domains::symbolic::{Features, Solver, Term};
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use airbound_relational::terms::is_impossible;
use airbound_relational::{Domains, Pack, Stored, Vocabulary};
use fastrand::Rng;

#[derive(Clone)]
struct State {
    terms: Vec<Term>,
    runs: Vec<Vec<i128>>,
}

struct Program {
    solver: Solver,
    random: Rng,
    widths: [Width; 3],
}

impl Program {
    /// The first three terms change; the last three stay the inputs.
    fn start(seed: u64) -> (Self, State) {
        let (mut solver, mut random) = (Solver::new(Features::default()), Rng::with_seed(seed));
        let widths = [4, 3, 2].map(|most| Width { bits: random.u8(2..=most), signed: random.bool() });
        let inputs = widths.map(|width| solver.unknown(Value::Int(width.all()), 0));
        let fits = |run: &Vec<i128>| run.iter().zip(widths).all(|(&x, width)| width.wrap(x) == x);
        let runs = vectors(3, -8..16).into_iter().filter(fits).map(|run| run.repeat(2)).collect();
        (Self { solver, random, widths }, State { terms: [inputs.clone(), inputs].concat(), runs })
    }

    fn assign(&mut self, state: &mut State) {
        use Binary::*;
        let [target, a, b] = [3, 3, 3].map(|count| self.random.usize(..count));
        let op = [
            Add,
            Add,
            Add,
            Subtract,
            Subtract,
            Multiply,
            Divide,
            Remainder,
            And,
            Or,
            Xor,
            ShiftLeft,
            ShiftRight,
            Compare(self.relation()),
        ];
        let op = op[self.random.usize(..op.len())];
        let is_constant = matches!(op, Divide | Remainder | ShiftLeft | ShiftRight) || self.random.bool();
        let sign = if matches!(op, ShiftLeft | ShiftRight) || self.random.u8(..4) > 0 { 1 } else { -1 };
        let constant = is_constant.then(|| sign * self.random.i128(1..4));
        let right = constant.map_or(state.terms[b].clone(), |n| self.solver.int(n));
        let after =
            [Unary::Negate, Unary::Abs, Unary::Slice { from: 1, width: 2 }].get(self.random.usize(..15)).copied();
        let steps: Vec<Unary> = after.into_iter().chain([Unary::Wrap(self.widths[target])]).collect();
        let exact = self.solver.binary(op, &state.terms[a], &right).unwrap();
        state.terms[target] = steps.iter().fold(exact, |term, step| self.solver.unary(*step, &term).unwrap());
        for run in &mut state.runs {
            let exact = op.forward(&Value::int(run[a]), &Value::int(constant.unwrap_or(run[b])));
            run[target] = steps.iter().fold(exact, |value, step| step.forward(&value)).single_int().unwrap();
        }
    }

    fn relation(&mut self) -> Relation {
        Relation::from_mask(self.random.u8(1..7))
    }

    fn block(&mut self, state: &mut State, depth: u32) {
        for _ in 0..self.random.usize(1..4) {
            if depth > 0 && self.random.u8(..3) == 0 { self.branch(state, depth - 1) } else { self.assign(state) }
        }
    }

    fn branch(&mut self, state: &mut State, depth: u32) {
        let (a, b, relation, before) =
            (self.random.usize(..3), self.random.usize(..6), self.relation(), self.solver.trail());
        let holds = |run: &Vec<i128>| Int::constant(run[a]).compare(&Int::constant(run[b])).meets(relation);
        let (yes, no): (Vec<_>, Vec<_>) = state.runs.iter().cloned().partition(holds);
        if yes.is_empty() || no.is_empty() {
            return;
        }
        let [(first, trail), (second, _)] = [(yes, relation), (no, relation.negated())].map(|(runs, relation)| {
            self.solver.focus(&before);
            assert!(self.solver.assume_relation(&state.terms[a], relation, &state.terms[b]));
            let mut side = State { terms: state.terms.clone(), runs };
            self.block(&mut side, depth);
            (side, self.solver.trail())
        });
        let changed: Vec<usize> = (0..3).filter(|&place| first.terms[place].id() != second.terms[place].id()).collect();
        let mut pairs: Vec<_> =
            changed.iter().map(|&place| (first.terms[place].clone(), second.terms[place].clone())).collect();
        self.solver.join(&trail, &mut pairs, false);
        *state = State { terms: second.terms, runs: [first.runs, second.runs].concat() };
        changed.into_iter().zip(pairs).for_each(|(place, pair)| state.terms[place] = pair.1);
    }
}

fn random_domains(random: &mut Rng) -> Domains {
    let (affine, matrix_sets) = [(true, true), (true, false), (false, true)][random.usize(..3)];
    Domains { affine, matrix_sets, ..domains(random.u8(..4) > 0, random.usize(1..4)) }
}

fn holds_every_run(domains: &Domains, seed: u64) {
    let (mut program, mut state) = Program::start(seed);
    program.block(&mut state, 2);
    let (inputs, outputs) = (&state.terms[3..], &state.terms[..3]);
    let mut start = Pack::empty(domains, Vocabulary { variables: 3, bounded: 3, bits: 4 });
    start.add(&start.image(domains, &program.solver, &[], inputs, 0));
    let image = start.image(domains, &program.solver, inputs, outputs, 0);
    let mut pack = Pack::empty(domains, start.vocabulary());
    pack.add(&image);
    let stored = Stored::of(&pack);
    assert_eq!(Stored::of(&stored.read(3).unwrap()), stored);
    state.runs.iter().for_each(|run| {
        let pair: Vec<u64> = run[3..].iter().chain(&run[..3]).map(|&x| x as u64).collect();
        assert!(image.transformer.contains(&pair), "seed {seed}: {run:?}");
    });
    // Stated as facts on fresh values, the pack must admit what each run ends with.
    let solver = &mut program.solver;
    let fresh = program.widths.map(|width| solver.unknown(Value::Int(width.all()), 0));
    assert!(pack.impose(solver, &fresh), "seed {seed}");
    let ends: std::collections::BTreeSet<&[i128]> = state.runs.iter().map(|run| &run[..3]).collect();
    for end in ends.iter().step_by(ends.len().div_ceil(12)) {
        solver.tentatively(|solver| {
            assert!(
                fresh.iter().zip(*end).all(|(term, &x)| solver.assume(term, &Value::int(x))),
                "seed {seed}: {end:?}"
            );
            assert!(!is_impossible(solver, domains, Some(&fresh[0])), "seed {seed}: {end:?}");
        });
    }
    assert!(ends.iter().all(|end| pack.contains(end)), "seed {seed}");
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("AIRBOUND_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn an_image_holds_every_run() {
    seeds(150).for_each(|seed| holds_every_run(&random_domains(&mut Rng::with_seed(!seed)), seed));
}

#[test]
fn symbolic_abstraction_holds_every_run() {
    let smt = Some(std::sync::Arc::new(airbound_solver::Z3::start(1_000_000).expect("the tests need z3")) as _);
    let domains = Domains { smt, ..domains(true, 1) };
    (0..6).for_each(|seed| holds_every_run(&domains, seed));
}

#[test]
fn the_prover_refutes_no_run_and_most_else() {
    let (mut absent, mut refuted) = (0, 0);
    for seed in seeds(200) {
        let (mut program, mut state) = Program::start(seed);
        program.block(&mut state, 2);
        let (domains, [a, b]) =
            (random_domains(&mut program.random), [3, 6].map(|count| program.random.usize(..count)));
        let difference = program.solver.binary(Binary::Subtract, &state.terms[a], &state.terms[b]).unwrap();
        for value in difference.value().as_int().unwrap().values() {
            let occurs = state.runs.iter().any(|run| run[a] - run[b] == value);
            let is_refuted = program.solver.tentatively(|solver| {
                !solver.assume(&difference, &Value::int(value)) || is_impossible(solver, &domains, Some(&difference))
            });
            assert!(!(occurs && is_refuted), "seed {seed}: {value}");
            (absent, refuted) = (absent + u32::from(!occurs), refuted + u32::from(is_refuted));
        }
    }
    assert!(refuted * 10 > absent * 8, "{refuted} of {absent}");
}
