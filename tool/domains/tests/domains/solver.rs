//! The solver against concrete runs. A random program with tests and joins is carried out on terms, and at the same
//! time on a crowd of runs; no answer may lose one of them.

use crate::concrete::{self, Concrete, int, nearest};
use crate::exact::Exact;
use crate::sample::{self, Sample};
use crate::{cases, floats, integers, pick};
use airbound_domains::float::{Function, Function2, Operator};
use airbound_domains::symbolic::{Dependence, Effort, Features, Solver, Term, Written};
use airbound_domains::{Arithmetic, Binary, Float, Format, Int, Relation, Unary, Value, Width};
use fastrand::Rng;

const RUNS: usize = 48;
const EFFORT: Effort = Effort { depth: 8, splits: 4, steps: 400, bisect: true };

/// A term, and its value on each run. The place of a run that did not compute it holds any value.
#[derive(Clone)]
struct Tracked {
    term: Term,
    values: Vec<Concrete>,
    name: String,
}

struct World<'a> {
    rng: &'a mut Rng,
    solver: Solver,
    width: Width,
    arithmetic: Arithmetic,
    /// The integer variables, and the float ones.
    variables: [Vec<Tracked>; 2],
    inputs: Vec<Tracked>,
    /// The runs of the current trail.
    runs: Vec<usize>,
    /// The program so far, for the message of a failure.
    log: String,
}

impl World<'_> {
    fn sample(&mut self, float: bool) -> Sample {
        let (rng, format) = (&mut *self.rng, self.arithmetic.format);
        let (lo, hi) = pick(rng, &[(0, 1), (0, 9), (-5, 5), (1, 100), (-100, 100)]);
        match (float, rng.u8(..4)) {
            (true, 0) => sample::floats(rng, format),
            (false, 0) => sample::integers(rng, self.width),
            (true, _) => {
                let inside = (0..6).map(|_| nearest(lo as f64 + rng.f64() * (hi - lo) as f64, format));
                let members = inside.chain([lo as f64, hi as f64, 1.0]).map(|x| Concrete::Float(x, format)).collect();
                Sample { set: Value::Float(Float::closed(lo as f64, hi as f64, format), format), members }
            }
            (false, _) => {
                let lo = lo.max(self.width.min());
                let members = (0..6).map(|_| rng.i128(lo..=hi)).chain([lo, hi, 1]).map(int).collect();
                Sample { set: Value::Int(Int::between(lo, hi)), members }
            }
        }
    }

    fn track(&mut self, term: Term, values: Vec<Concrete>, how: String) -> Tracked {
        let name = format!("t{}", self.log.len());
        self.log += &format!("{name} = {how}\n");
        let tracked = Tracked { term, values, name };
        self.assert_holds(&tracked, &self.solver.range(&tracked.term), "range");
        tracked
    }

    fn assert_holds(&self, tracked: &Tracked, set: &Value, question: &str) {
        for value in self.runs.iter().map(|&run| tracked.values[run]) {
            assert!(value.is_in(set), "{}{question} of {} loses {value:?}: {set:?}", self.log, tracked.name);
        }
    }

    fn input(&mut self, float: bool) -> Tracked {
        let Sample { set, members } = self.sample(float);
        let values = (0..RUNS).map(|_| pick(self.rng, &members)).collect();
        let term = self.solver.variable(self.inputs.len() as u32, set.clone(), Written::YES, false, Vec::new());
        let input = self.track(term, values, format!("{set:?}"));
        self.inputs.push(input.clone());
        input
    }

    fn constant(&mut self, value: Concrete) -> Tracked {
        let term = self.solver.unknown(value.value(), 0);
        self.track(term, vec![value; RUNS], format!("{value:?}"))
    }

    /// None if no run is left.
    fn computed(&mut self, term: Option<Term>, results: Vec<Option<Concrete>>, how: String) -> Option<Tracked> {
        assert!(self.runs.iter().all(|&run| results[run].is_some()), "{}{how} is not defined", self.log);
        assert!(term.is_some() || self.runs.is_empty(), "{}{how} is said to have no value", self.log);
        let filler = results[*self.runs.first()?]?;
        Some(self.track(term?, results.into_iter().map(|result| result.unwrap_or(filler)).collect(), how))
    }

    fn unary(&mut self, op: Unary, a: &Tracked) -> Option<Tracked> {
        let term = self.solver.unary(op, &a.term);
        let result = |run| self.runs.contains(&run).then(|| concrete::unary(op, a.values[run], self.rng))?;
        let results = (0..RUNS).map(result).collect();
        self.computed(term, results, format!("{op:?} {}", a.name))
    }

    fn binary(&mut self, op: Binary, a: &Tracked, b: &Tracked) -> Option<Tracked> {
        let term = self.solver.binary(op, &a.term, &b.term);
        let result =
            |run| self.runs.contains(&run).then(|| concrete::binary(op, a.values[run], b.values[run], self.rng))?;
        let results = (0..RUNS).map(result).collect();
        self.computed(term, results, format!("{} {op:?} {}", a.name, b.name))
    }

    fn assume(&mut self, a: &Tracked, set: &Value) -> Option<()> {
        self.log += &format!("assume {} in {set:?}\n", a.name);
        self.runs.retain(|&run| a.values[run].is_in(set));
        let possible = self.solver.assume(&a.term, set);
        assert!(possible || self.runs.is_empty(), "{}is said to leave no run", self.log);
        (!self.runs.is_empty()).then_some(())
    }

    fn leaf(&mut self, float: bool) -> Tracked {
        if self.rng.u8(..4) > 0 {
            return pick(self.rng, &self.variables[usize::from(float)]);
        }
        let members = self.sample(float).members;
        let value = pick(self.rng, &members);
        self.constant(value)
    }

    fn expression(&mut self, float: bool, depth: u32) -> Option<Tracked> {
        if depth == 0 || self.rng.u8(..5) == 0 {
            Some(self.leaf(float))
        } else if self.rng.u8(..16) == 0 {
            self.selection(float)
        } else if float {
            self.float_operation(depth - 1)
        } else {
            let whole = self.integer_operation(depth - 1)?;
            if self.rng.u8(..4) == 0 {
                self.assume(&whole, &Value::Int(self.width.all()))?;
            }
            self.unary(Unary::Wrap(self.width), &whole)
        }
    }

    fn selection(&mut self, float: bool) -> Option<Tracked> {
        let key = self.leaf(false);
        let key = self.unary(Unary::Wrap(Width::unsigned(2)), &key)?;
        let entries: Vec<Tracked> = (0..4).map(|_| self.leaf(float)).collect();
        let term = self.solver.select(&key.term, (0..).zip(entries.iter().map(|entry| entry.term.clone())).collect());
        let chosen = |run: usize| Some(entries[key.values[run].value().single_int()? as usize].values[run]);
        let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
        self.computed(term, (0..RUNS).map(chosen).collect(), format!("{names:?}[{}]", key.name))
    }

    fn integer_operation(&mut self, depth: u32) -> Option<Tracked> {
        let kind = self.rng.u8(..14);
        let a = self.expression(kind < 2, depth)?;
        let (format, narrow) = (self.arithmetic.format, sample::width(self.rng));
        let op = match kind {
            0 => {
                self.assume(&a, &Value::Float(Float::closed(-1e18, 1e18, format), format))?;
                return self.unary(Unary::Truncate, &a);
            }
            1 | 2 => Binary::Compare(self.relation()),
            3 => {
                let op = pick(self.rng, &[Unary::Negate, Unary::Abs, Unary::Wrap(narrow)]);
                return self.unary(op, &a);
            }
            4..8 => pick(self.rng, &[Binary::Add, Binary::Subtract]),
            _ => pick(self.rng, &integers::OPERATIONS),
        };
        let b = match op {
            Binary::And | Binary::Xor if self.rng.bool() => {
                let (bits, from) = (self.rng.u8(1..9), self.rng.u8(..self.width.bits));
                self.constant(int(concrete::wrap(((1 << bits) - 1) << from, self.width)))
            }
            _ => self.expression(kind < 2, depth)?,
        };
        let allowed = match op {
            Binary::Divide | Binary::Remainder => self.width.all().without(0),
            Binary::ShiftLeft | Binary::ShiftRight => Int::range(0, i128::from(self.width.bits) - 1),
            // The concrete side computes in 128 bits.
            Binary::Multiply => Int::range(-(1 << 63), (1 << 63) - 1),
            _ => return self.binary(op, &a, &b),
        };
        self.assume(&b, &allowed.into())?;
        self.binary(op, &a, &b)
    }

    fn float_operation(&mut self, depth: u32) -> Option<Tracked> {
        let (kind, arithmetic) = (self.rng.u8(..14), self.arithmetic);
        let a = self.expression(kind > 0, depth)?;
        let op = match kind {
            0 => return self.unary(Unary::ToFloat(arithmetic), &a),
            1 => {
                let other = sample::arithmetic(self.rng);
                let converted = self.unary(Unary::ToFloat(other), &a)?;
                return self.unary(Unary::ToFloat(arithmetic), &converted);
            }
            2 | 3 => {
                let functions = [Function::Sqrt, Function::Floor, Function::Ceil, Function::Round, Function::Trunc];
                let call = Unary::Math(pick(self.rng, &functions), arithmetic);
                let op = pick(self.rng, &[Unary::Negate, Unary::Abs, call]);
                return self.unary(op, &a);
            }
            4 => Binary::Math(pick(self.rng, &[Function2::Min, Function2::Max]), arithmetic),
            5 => return self.normalized(&a),
            _ => Binary::Float(pick(self.rng, &floats::OPERATORS), arithmetic),
        };
        let b = self.expression(true, depth)?;
        self.binary(op, &a, &b)
    }

    /// A part over its norm, or over a sum of sizes.
    fn normalized(&mut self, part: &Tracked) -> Option<Tracked> {
        let (other, squared, arithmetic) = (self.leaf(true), self.rng.bool(), self.arithmetic);
        let op = |operator| Binary::Float(operator, arithmetic);
        let mut size = |x| if squared { self.binary(op(Operator::Multiply), x, x) } else { self.unary(Unary::Abs, x) };
        let (a, b) = (size(part)?, size(&other)?);
        let mut whole = self.binary(op(Operator::Add), &a, &b)?;
        if squared {
            whole = self.unary(Unary::Math(Function::Sqrt, arithmetic), &whole)?;
        }
        self.assume(&whole, &Value::Float(Float::any(arithmetic.format).finite().without_zero(), arithmetic.format))?;
        self.binary(op(Operator::Divide), part, &whole)
    }

    fn relation(&mut self) -> Relation {
        Relation::from_mask(pick(self.rng, &[1, 2, 3, 4, 6, 13]))
    }

    fn block(&mut self, statements: u32, depth: u32) -> Option<()> {
        for _ in 0..statements {
            let float = self.rng.bool();
            if depth > 0 && self.rng.u8(..3) == 0 {
                self.branch(float, depth - 1)?;
            } else {
                let (value, place) = (self.expression(float, 2)?, self.rng.usize(..3));
                self.variables[usize::from(float)][place] = value;
            }
            self.ask();
        }
        Some(())
    }

    fn branch(&mut self, float: bool, depth: u32) -> Option<()> {
        let (a, b, relation) = (self.expression(float, 1)?, self.expression(float, 1)?, self.relation());
        let test = self.binary(Binary::Compare(relation), &a, &b)?;
        let (trail, variables, runs) = (self.solver.trail(), self.variables.clone(), self.runs.clone());
        let sides = [1, 0].map(|truth| {
            self.solver.focus(&trail);
            (self.variables, self.runs) = (variables.clone(), runs.clone());
            self.log += "side {\n";
            let statements = self.rng.u32(..3);
            let alive = self.assume(&test, &Value::int(truth)).and_then(|()| self.block(statements, depth));
            self.log += "}\n";
            alive.map(|()| (self.solver.trail(), self.variables.clone(), self.runs.clone()))
        });
        let mut sides = sides.into_iter().flatten();
        let (trail, variables, runs) = sides.next_back()?;
        self.solver.focus(&trail);
        (self.variables, self.runs) = (variables, runs);
        if let Some((trail, theirs, runs)) = sides.next() {
            let both = theirs.iter().flatten().zip(self.variables.iter().flatten()).enumerate();
            let (places, mut pairs): (Vec<usize>, Vec<_>) = both
                .filter(|(_, (a, b))| a.term.id() != b.term.id())
                .map(|(place, (a, b))| (place, (a.term.clone(), b.term.clone())))
                .unzip();
            self.solver.join(&trail, &mut pairs, self.rng.bool());
            self.runs.extend(&runs);
            for (place, (theirs, ours)) in theirs.iter().flatten().zip(self.variables.concat()).enumerate() {
                let term = places.iter().position(|&at| at == place).map_or(ours.term, |at| pairs[at].1.clone());
                let mut values = ours.values;
                runs.iter().for_each(|&run| values[run] = theirs.values[run]);
                self.variables[place / 3][place % 3] =
                    self.track(term, values, format!("{} | {}", theirs.name, ours.name));
            }
        }
        Some(())
    }

    fn ask(&mut self) {
        let kind = self.rng.usize(..2);
        let [a, b] = [(); 2].map(|()| pick(self.rng, &self.variables[kind]));
        let (run, tight) = (pick(self.rng, &self.runs), self.solver.tightened(&a.term, EFFORT));
        self.assert_holds(&a, &tight, "tightened");
        let (x, y, names) = (a.values[run], b.values[run], (&a.name, &b.name));
        assert!(!self.solver.excludes(&a.term, &x.value(), EFFORT), "{}{} is never {x:?}", self.log, a.name);
        let impossible = self.solver.tentatively(|solver| {
            !solver.assume_relation(&a.term, x.compare(y), &b.term) || solver.is_impossible(EFFORT)
        });
        assert!(!impossible, "{}{names:?} never compare as {x:?} and {y:?}", self.log);
        for (sign, operator) in [(1.0, Operator::Add), (-1.0, Operator::Subtract)] {
            let Some(bounds) = self.solver.sum_bounds(&a.term, sign, &b.term) else { continue };
            for (x, y) in self.runs.iter().take(8).map(|&run| (a.values[run], b.values[run])) {
                let sum = x.exact().unwrap().apply(operator, &y.exact().unwrap());
                assert!(sum.lies_in(bounds), "{}{operator:?} of {names:?} loses {x:?}, {y:?}: {bounds:?}", self.log);
            }
        }
        self.ask_for_steps(&a, run);
    }

    /// Some case must explain the run's value as a step from the inputs.
    fn ask_for_steps(&mut self, next: &Tracked, run: usize) {
        let terms: Vec<Term> = self.inputs.iter().map(|input| input.term.clone()).collect();
        let (mut dependence, mut explained) = (Dependence::on(&terms, 1000), false);
        let (inputs, value) = (&self.inputs, next.values[run]);
        self.solver.each_case(
            std::slice::from_ref(&next.term),
            &mut dependence,
            6,
            &mut |solver, dependence, terms| {
                let in_range = value.is_in(&solver.next_range(&terms[0], dependence, Effort { depth: 0, ..EFFORT }));
                let fits = solver.linear_steps(terms, dependence).remove(0).is_none_or(|step| {
                    let mut parts = inputs.iter().zip(&step.coefficients).filter(|part| *part.1 != 0.0);
                    let rest = value.exact().and_then(|whole| {
                        parts.try_fold(whole, |rest, (input, &factor)| {
                            let part = input.values[run].exact()?.apply(Operator::Multiply, &Exact::of(factor));
                            Some(rest.apply(Operator::Subtract, &part))
                        })
                    });
                    rest.is_some_and(|rest| rest.lies_in(step.input()))
                });
                explained |= in_range && fits;
            },
        );
        assert!(explained, "{}no step gives {value:?} for {}", self.log, next.name);
    }
}

/// Rounded toward zero, a square that overflows stays finite, and its root is far below the part.
#[test]
fn a_norm_that_saturates_bounds_no_ratio() {
    let (mut solver, arithmetic) =
        (Solver::new(Features::default()), Arithmetic { format: Format::Double, nearest: false });
    let part = solver.unknown(Value::Float(Float::closed(1.0, 1e170, Format::Double), Format::Double), 0);
    let square = solver.binary(Binary::Float(Operator::Multiply, arithmetic), &part, &part).unwrap();
    let norm = solver.unary(Unary::Math(Function::Sqrt, arithmetic), &square).unwrap();
    assert!(solver.assume(&norm, &Value::Float(Float::any(Format::Double).finite(), Format::Double)));
    let ratio = solver.binary(Binary::Float(Operator::Divide, arithmetic), &part, &norm).unwrap();
    assert!(ratio.value().as_float().unwrap().contains(1e170 / f64::MAX.sqrt()));
}

#[test]
fn no_answer_loses_a_run() {
    let mut finished = 0;
    cases(1200, |rng| {
        let width = Width { bits: pick(rng, &[8, 16, 32, 64]), signed: rng.bool() };
        let arithmetic = Arithmetic { format: pick(rng, &[Format::Single, Format::Double]), nearest: rng.u8(..4) > 0 };
        let (solver, runs) = (Solver::new(Features::default()), (0..RUNS).collect());
        let (variables, inputs, log) = Default::default();
        let mut world = World { rng, solver, width, arithmetic, variables, inputs, runs, log };
        world.variables = [false, true].map(|float| (0..3).map(|_| world.input(float)).collect());
        finished += usize::from(world.block(8, 2).is_some());
    });
    assert!(finished > 600, "only {finished} programs kept a run to their end");
}
