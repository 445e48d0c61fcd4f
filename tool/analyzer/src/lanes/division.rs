//! Shares the calls of the main loop out among lanes, from the program's text. No verdict rests on it.

use crate::options::Options;
use airbound_program::library::{self, Class};
use airbound_program::{
    Base, Block, Callee, ExprKind, FunctionId, ObjectId, Part, Place, Position, Program, Stmt, StmtKind, Storage,
    parallel,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// The statements that make a lane worth its own start.
const LANE_WEIGHT: u64 = 3000;
const LEAST_LANES: usize = 4;
const MOST_LANES: usize = 127;

/// One bit for each lane, and one for the calls that no lane makes.
type Mask = u128;
const NO_LANE: usize = MOST_LANES;

pub struct Division {
    pub main_loop: Position,
    pub lanes: usize,
    /// The lane of each call that is shared out, by the address of its statement. All lanes run the rest.
    calls: FxHashMap<usize, usize>,
    /// Who may use each static object, and each function.
    objects: Vec<Mask>,
    functions: Vec<Mask>,
}

/// What some statements name.
#[derive(Default)]
struct Uses {
    statements: u64,
    objects: Vec<ObjectId>,
    functions: Vec<FunctionId>,
}

impl Uses {
    fn add_part(&mut self, part: Part) {
        let object = |place: &Place| if let Base::Object(object) = place.base { Some(object) } else { None };
        if let Part::Copied(place) | Part::Written(place) = part {
            self.objects.extend(object(place));
        }
        part.walk(&mut |expr| match &expr.kind {
            ExprKind::Load(place) | ExprKind::Address(place) => self.objects.extend(object(place)),
            ExprKind::Function(function) => self.functions.push(*function),
            _ => {}
        });
    }

    fn add(&mut self, statement: &Stmt) {
        self.statements += 1;
        self.functions.extend(callee(statement));
        statement.each_part(&mut |part| self.add_part(part));
    }

    fn of(block: Option<&Block>, counts: impl Fn(&Stmt) -> bool) -> Self {
        let mut uses = Self::default();
        block.iter().for_each(|block| {
            block.walk(&mut |statement| {
                if counts(statement) {
                    uses.add(statement)
                }
            })
        });
        uses
    }
}

fn callee(statement: &Stmt) -> Option<FunctionId> {
    let StmtKind::Call(call) = &statement.kind else { return None };
    if let Callee::Direct(function) = call.callee { Some(function) } else { None }
}

fn address(statement: &Stmt) -> usize {
    std::ptr::from_ref(statement).addr()
}

/// Of a function with all that it calls.
#[derive(Clone, Copy, Default)]
struct Summary {
    weight: u64,
    ticks: bool,
    /// Since the analysis that a warm start comes from; with none, always.
    changed: bool,
}

struct Survey<'p> {
    program: &'p Program,
    uses: &'p [Uses],
    changed_files: Vec<bool>,
    summaries: Vec<Option<Summary>>,
    /// The functions that were searched for calls to share out.
    opened: FxHashSet<FunctionId>,
    units: Vec<(&'p Stmt, Summary)>,
}

impl<'p> Survey<'p> {
    fn summary(&mut self, function: FunctionId) -> Summary {
        if let Some(known) = self.summaries[function.index()] {
            return known;
        }
        self.summaries[function.index()] = Some(Summary::default());
        let definition = self.program.function(function);
        let mut summary = self.sum(&self.uses[function.index()]);
        summary.ticks |= library::classify(&definition.name) == Some(Class::Clock);
        summary.changed |= definition.body.is_some() && self.changed_files[definition.at.file.index()];
        *self.summaries[function.index()].insert(summary)
    }

    fn sum(&mut self, uses: &Uses) -> Summary {
        uses.functions.iter().fold(Summary { weight: uses.statements, ..Summary::default() }, |all, &function| {
            let one = self.summary(function);
            let weight = (all.weight + one.weight).min(1 << 40);
            Summary { weight, ticks: all.ticks || one.ticks, changed: all.changed || one.changed }
        })
    }

    /// The first loop on the way to the clock.
    fn main_loop(&mut self, function: FunctionId) -> Option<(Position, &'p Block)> {
        let mut found = None;
        self.program.function(function).body.as_ref()?.walk(&mut |statement| match &statement.kind {
            _ if found.is_some() => {}
            StmtKind::Loop { body, .. } if self.sum(&Uses::of(Some(body), |_| true)).ticks => {
                found = Some((statement.at, body));
            }
            _ => {
                let next = callee(statement).filter(|&next| self.summary(next).ticks && self.opened.insert(next));
                found = next.and_then(|next| self.main_loop(next));
            }
        });
        found
    }

    /// A lane can leave a call out only if it passes nothing through the caller's own objects.
    fn is_detached(&self, statement: &Stmt) -> bool {
        let mut uses = Uses::default();
        uses.add(statement);
        matches!(&statement.kind, StmtKind::Call(call) if call.result.is_none())
            && uses.objects.iter().all(|&object| !matches!(self.program.object(object).storage, Storage::Automatic(_)))
    }

    fn find_units(&mut self, block: &'p Block, heaviest: u64) {
        block.walk(&mut |statement| {
            let Some(function) = callee(statement) else { return };
            let (summary, Some(body)) = (self.summary(function), &self.program.function(function).body) else { return };
            if summary.weight <= heaviest && !summary.ticks && self.is_detached(statement) {
                self.units.push((statement, summary));
            } else if self.opened.insert(function) {
                self.find_units(body, heaviest);
            }
        });
    }
}

impl Division {
    /// None if the main loop is small, or does not fall into calls that work on static objects.
    pub fn of(program: &Program, options: &Options) -> Option<Self> {
        let uses =
            parallel::map(options.jobs, &program.functions, |function| Uses::of(function.body.as_ref(), |_| true));
        if uses.iter().map(|uses| uses.statements).sum::<u64>() < LANE_WEIGHT * LEAST_LANES as u64 {
            return None;
        }
        let entry = program.environment.entry?;
        let changed_files =
            options.warm.as_ref().map_or(vec![true; program.files.len()], |warm| warm.changed_files(program));
        let summaries = vec![None; uses.len()];
        let mut survey =
            Survey { program, uses: &uses, changed_files, summaries, opened: FxHashSet::default(), units: Vec::new() };
        let (main_loop, body) = survey.main_loop(entry)?;
        let whole = survey.sum(&Uses::of(Some(body), |_| true)).weight;
        survey.find_units(body, whole / LEAST_LANES as u64);
        let weight = |wanted: fn(&Summary) -> bool| -> u64 {
            survey.units.iter().map(|unit| &unit.1).filter(|unit| wanted(unit)).map(|unit| unit.weight).sum()
        };
        let (shared_out, changed) = (weight(|_| true), weight(|unit| unit.changed));
        if shared_out < (whole / 4 * 3).max(LANE_WEIGHT * LEAST_LANES as u64) || changed == 0 {
            return None;
        }
        // Neighbours go to one lane, since they have the most in common.
        let (most, mut done) = ((changed / LANE_WEIGHT).clamp(1, MOST_LANES as u64), 0);
        let (objects, functions) = (vec![0; program.objects.len()], vec![0; uses.len()]);
        let mut division = Self { main_loop, lanes: 1, calls: FxHashMap::default(), objects, functions };
        for (statement, unit) in &survey.units {
            let mut lane = NO_LANE;
            if unit.changed {
                lane = ((done + unit.weight / 2) * most / changed).min(most - 1) as usize;
                (done, division.lanes) = (done + unit.weight, lane + 1);
            }
            division.calls.insert(address(statement), lane);
            let mut own = Uses::default();
            own.add(statement);
            division.mark(&own, 1 << lane, &|function| &uses[function.index()]);
        }
        division.mark_common(program, entry, &survey.opened, &uses);
        Some(division)
    }

    fn mark<'u>(&mut self, uses: &Uses, mask: Mask, uses_of: &dyn Fn(FunctionId) -> &'u Uses) {
        uses.objects.iter().for_each(|object| self.objects[object.index()] |= mask);
        for &function in &uses.functions {
            let known = self.functions[function.index()];
            self.functions[function.index()] |= mask;
            if known & mask != mask {
                self.mark(uses_of(function), mask, uses_of);
            }
        }
    }

    fn mark_common(&mut self, program: &Program, entry: FunctionId, opened: &FxHashSet<FunctionId>, uses: &[Uses]) {
        let rest = |&function: &FunctionId| {
            let body = program.function(function).body.as_ref();
            (function, Uses::of(body, |statement| !self.calls.contains_key(&address(statement))))
        };
        let rests: FxHashMap<FunctionId, Uses> = opened.iter().chain([&entry]).map(rest).collect();
        let mut roots = Uses { functions: vec![entry], ..Uses::default() };
        for initializer in program.objects.iter().filter_map(|object| object.initializer.as_ref()) {
            initializer.each_part(&mut |part| roots.add_part(part));
        }
        let ports = program.environment.inputs.iter().chain(&program.environment.outputs);
        let selections = ports.map(|port| &port.selection).chain(&program.environment.volatile);
        roots.objects.extend(selections.map(|selection| selection.object));
        self.mark(&roots, Mask::MAX, &|function| rests.get(&function).unwrap_or(&uses[function.index()]));
    }

    pub fn skips(&self, lane: usize, statement: &Stmt) -> bool {
        self.calls.get(&address(statement)).is_some_and(|&owner| owner != lane)
    }

    pub fn is_used(&self, object: ObjectId, lane: usize) -> bool {
        self.objects[object.index()] & 1 << lane != 0
    }

    pub fn is_used_by_others(&self, object: ObjectId, lane: usize) -> bool {
        self.objects[object.index()] & !(1 << lane) != 0
    }

    pub fn is_named(&self, function: FunctionId, lane: usize) -> bool {
        self.functions[function.index()] & 1 << lane != 0
    }

    /// Whether only this lane calls the function.
    pub fn is_own(&self, function: FunctionId, lane: usize) -> bool {
        self.functions[function.index()] == 1 << lane
    }
}
