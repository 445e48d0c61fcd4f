//! The state of one round of the analysis. Its methods are spread over the modules by job.
//! A method that returns `None` says that no run goes on from there.

use crate::certificate::LoopInvariant;
use crate::code::{Code, Frame, Policies, Site};
use crate::flow::{AccessLog, Loops, Summary};
use crate::memory::kind::Kind;
use crate::memory::{CellId, Location, Memory};
use crate::options::{Monitor, Options, Progress, Technique};
use crate::plan::Plan;
use crate::record::Record;
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::{Features, Solver, Term, Trail};
use airbound_domains::trie::Trie;
use airbound_domains::{Arithmetic, Format, Value};
use airbound_program::{Event, FunctionId, Operation, Program, Rounding, Scalar, Semantics, TypeId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A set of runs, put aside.
#[derive(Clone)]
pub struct State {
    pub cells: Trie<Term>,
    pub trail: Trail,
}

pub struct Activation {
    pub function: FunctionId,
    /// Where it was called; none for the entry.
    pub call: Option<Site>,
    pub frame: Frame,
    /// Tells call stacks apart, for heuristics only.
    pub context: u64,
    pub variable_arguments: Option<BlockId>,
}

#[derive(Default)]
pub struct Compiled {
    pub code: Option<Rc<Code>>,
    /// One for each depth of recursion met so far.
    pub frames: Vec<Frame>,
    pub depth: u32,
    /// The work that was done when the outermost activation began.
    pub entered_at: u64,
}

pub enum Halt {
    Monitor,
    Budget,
    /// The given certificate does not hold, for this reason.
    Certificate(String),
}

pub struct Machine<'p> {
    pub program: &'p Program,
    pub semantics: &'p Semantics,
    pub options: &'p Options,
    pub plan: Plan,
    pub solver: Solver,
    pub memory: Memory,
    /// With the solver's trail, the current set of runs.
    pub cells: Trie<Term>,
    pub static_blocks: Vec<BlockId>,
    pub function_blocks: Vec<BlockId>,
    pub compiled: Vec<Compiled>,
    pub stack: Vec<Activation>,
    /// That of the innermost activation.
    pub frame: Frame,
    pub argument_blocks: FxHashMap<(Site, FunctionId, u32), BlockId>,
    /// Counts the ticks, if the clock is bounded.
    pub ticks: Option<CellId>,
    /// What the environment writes at every tick.
    pub inputs: Vec<(Location, Kind, Value, Site)>,
    pub output_sites: Vec<Site>,
    pub record: Record,
    /// The current states cover runs for good, so what they show is recorded. False while a fixpoint is sought.
    pub reporting: bool,
    /// Accesses are recorded or logged.
    pub watching: bool,
    pub logs: Vec<AccessLog>,
    /// Counts the times that runs were ended by an error or a directive, or may not have ended at all.
    pub interruptions: u64,
    pub loops: Loops,
    pub lemmas: crate::lemmas::Lemmas,
    pub summaries: Vec<Summary>,
    /// There in the relational round alone.
    pub relational: Option<crate::relational::Relational>,
    /// The main loops' invariants: those of a certificate that are still to be used, and those for a new one.
    pub given_invariants: Option<std::slice::Iter<'p, LoopInvariant>>,
    pub invariants_found: Vec<LoopInvariant>,
    pub team: Option<crate::lanes::Team<'p>>,
    /// What a lane found, and what the analysis of the whole program leaves for the next one.
    pub finding: Option<crate::lanes::Finding>,
    pub warm_start: Option<crate::WarmStart>,
    /// Statements run, and the like of that in other work.
    pub work: u64,
    pub budget: u64,
    pub halted: Option<Halt>,
    pub progress: Progress,
    monitor: &'p mut dyn Monitor,
    next_poll: u64,
}

impl<'p> Machine<'p> {
    pub fn new(
        program: &'p Program,
        semantics: &'p Semantics,
        options: &'p Options,
        plan: Plan,
        budget: u64,
        monitor: &'p mut dyn Monitor,
    ) -> Self {
        let uses = |technique: Technique| options.techniques.get(&technique) != Some(&false);
        let mut solver = Solver::new(Features {
            symbolic: uses(Technique::Symbolic),
            linear: uses(Technique::Linear),
            cases: uses(Technique::Partitioning),
            modular: uses(Technique::Modular),
        });
        Self {
            program,
            semantics,
            options,
            plan,
            memory: Memory::new(&mut solver),
            solver,
            cells: Trie::default(),
            static_blocks: Vec::new(),
            function_blocks: Vec::new(),
            compiled: program.functions.iter().map(|_| Compiled::default()).collect(),
            stack: Vec::new(),
            frame: Frame::default(),
            argument_blocks: FxHashMap::default(),
            ticks: None,
            inputs: Vec::new(),
            output_sites: Vec::new(),
            record: Record::default(),
            reporting: true,
            watching: false,
            logs: Vec::new(),
            interruptions: 0,
            loops: Loops::default(),
            lemmas: Default::default(),
            summaries: Vec::new(),
            relational: None,
            given_invariants: options
                .certificate
                .as_ref()
                .and_then(|given| given.rounds.get(plan.round as usize - 1))
                .map(|given| given.iter()),
            invariants_found: Vec::new(),
            team: None,
            finding: None,
            warm_start: None,
            work: 0,
            budget,
            halted: None,
            progress: Progress { round: plan.round, ..Progress::default() },
            monitor,
            next_poll: 0,
        }
    }

    pub fn uses(&self, technique: Technique) -> bool {
        self.options.techniques.get(&technique) != Some(&false)
    }

    pub fn kind_of(&self, ty: TypeId) -> Option<Kind> {
        self.program.types.scalar(ty).map(|scalar| Kind::of(scalar, &self.program.target))
    }

    pub fn arithmetic(&self, format: Format) -> Arithmetic {
        Arithmetic { format, nearest: self.semantics.rounding == Rounding::Nearest }
    }

    pub fn policies(&self, operation: Operation) -> Policies {
        let overflow = match operation.ty {
            Scalar::Float(_) => Event::FloatOverflow,
            Scalar::Int(int) if int.signed => Event::SignedOverflow,
            _ => Event::UnsignedOverflow,
        };
        let [overflow, invalid, division, negative_shift] =
            [overflow, Event::FloatInvalid, Event::FloatDivision, Event::NegativeShift]
                .map(|event| self.semantics.policy(event, operation));
        Policies { overflow, invalid, division, negative_shift }
    }

    pub fn function(&self) -> Option<FunctionId> {
        self.stack.last().map(|activation| activation.function)
    }

    pub fn context(&self) -> u64 {
        self.stack.last().map_or(0, |activation| activation.context)
    }

    pub fn snapshot(&self) -> State {
        State { cells: self.cells.clone(), trail: self.solver.trail() }
    }

    /// Puts the current runs aside. There are then none until [`Self::resume`].
    pub fn suspend(&mut self) -> State {
        State { cells: std::mem::take(&mut self.cells), trail: self.solver.trail() }
    }

    pub fn resume(&mut self, state: State) {
        self.solver.focus(&state.trail);
        self.cells = state.cells;
    }

    /// Sets whether findings are recorded, and returns the setting before.
    pub fn set_reporting(&mut self, reporting: bool) -> bool {
        self.watching = reporting || !self.logs.is_empty();
        std::mem::replace(&mut self.reporting, reporting)
    }

    pub fn spent(&self) -> u64 {
        self.work + 2 * self.solver.steps + self.solver.made() / 8
    }

    pub fn keeps_going(&mut self) -> bool {
        if !self.monitor.keep_going(self.progress) {
            self.halted = Some(Halt::Monitor);
        }
        self.halted.is_none()
    }

    /// None once the round is given up. Its findings are then thrown away.
    pub fn poll(&mut self) -> Option<()> {
        if self.spent() >= self.next_poll && self.halted.is_none() {
            self.next_poll = self.spent() + 20_000;
            if self.keeps_going() && self.spent() > self.budget {
                self.halted = Some(Halt::Budget);
            }
        }
        self.halted.is_none().then_some(())
    }
}
