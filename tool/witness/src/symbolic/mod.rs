//! A listing as a formula over bit vectors. All paths run together and are merged where they meet.
//! Invariant: every run that the loop policy covers is a model. What is not translated, such as a float that is not
//! known or an element at an unknown index, is any value. So a model is only a hint, and must be replayed.

mod operations;
mod store;

use crate::code::{Area, Code, Image, Op, Slot};
use crate::infer::subjects::{Place, Subject};
use crate::plan::{Pin, Plan, Rule, Segment, Style};
use crate::run::State;
use crate::stage::Stage;
use airbound_solver::{Answer, Bool, Bv, Formula, Smt};
use std::collections::{BTreeMap, BTreeSet};
use store::{Path, Value};

const MOST_OPERATIONS: u32 = 20_000;
/// The rounds of each loop whose end depends on inputs, for one question after another.
const ROUNDS: [u32; 4] = [1, 2, 5, 12];

/// When runs come somewhere, and the subject's integers there.
pub type Arrival = (Bool, Vec<Option<Bv>>);

/// A loop, entered at one place in one context.
pub struct Visit {
    pub entry: Arrival,
    /// At the head of any round, and where that round comes back.
    pub head: Vec<Option<Bv>>,
    pub backs: Vec<Arrival>,
}

enum Event {
    Input(u32, Bv),
    Tick,
}

struct Executor<'a> {
    stage: &'a Stage<'a>,
    image: &'a Image,
    root: State,
    formula: Formula,
    fuel: u32,
    /// With rounds, loops are unrolled so often and cut off. With none, each starts from any values of what it writes.
    rounds: Option<u32>,
    subjects: &'a [Subject],
    visits: Vec<Vec<Visit>>,
    /// In the order of the runs.
    events: Vec<(Bool, Event)>,
    target: Option<u32>,
    failures: Vec<Bool>,
    /// Some run was cut off.
    cut: bool,
    active: Vec<u32>,
}

/// The paths that wait at each place of a routine.
type Waiting = BTreeMap<u32, Path>;

pub fn step_relations(stage: &Stage, subjects: &[Subject]) -> Option<(Formula, Vec<Vec<Visit>>)> {
    let mut executor = Executor::new(stage, None, subjects, None);
    executor.start()?;
    Some((executor.formula, executor.visits))
}

/// A plan that may fail the target's check within a few rounds of each loop.
pub fn solve(stage: &Stage, target: u32, solver: &dyn Smt) -> Option<Plan> {
    for rounds in ROUNDS {
        let mut executor = Executor::new(stage, Some(rounds), &[], Some(target));
        let complete = executor.start().is_some();
        let Executor { mut formula, events, failures, cut, .. } = executor;
        let flag = |holds: &Bool| holds.choose(&Bv::int(1), &Bv::int(0));
        let value = |event: &Event| if let Event::Input(_, value) = event { value.clone() } else { Bv::int(0) };
        let wanted: Vec<Bv> = events.iter().flat_map(|(taken, event)| [flag(taken), value(event)]).collect();
        formula.assert(&Bool::any(failures.iter().cloned()));
        let model = match if failures.is_empty() { Answer::Unsat } else { solver.check(&formula, &wanted).answer } {
            Answer::Sat(model) => model,
            Answer::Unsat if cut && complete => continue,
            _ => return None,
        };
        let tick = Segment::new(1, 0, Style::All(Rule::Quiet));
        let (mut plan, mut reads) = (Plan::of(tick.clone()), BTreeMap::<u32, u32>::new());
        for ((_, event), values) in events.iter().zip(model.chunks(2)).filter(|(_, values)| values[0] != 0) {
            let &Event::Input(source, _) = event else {
                plan.segments.push(tick.clone());
                reads.clear();
                continue;
            };
            let read = reads.entry(source).or_default();
            plan.segments.last_mut()?.pin(Pin { source, read: *read, value: values[1] as u64 });
            *read += 1;
        }
        return Some(plan);
    }
    None
}

impl<'a> Executor<'a> {
    fn new(stage: &'a Stage<'a>, rounds: Option<u32>, subjects: &'a [Subject], target: Option<u32>) -> Self {
        Self {
            stage,
            image: stage.shared.image,
            root: stage.start(),
            formula: Formula::default(),
            fuel: MOST_OPERATIONS,
            rounds,
            subjects,
            visits: subjects.iter().map(|_| Vec::new()).collect(),
            events: Vec::new(),
            target,
            failures: Vec::new(),
            cut: false,
            active: Vec::new(),
        }
    }

    fn ops(&self) -> &'a [Op] {
        &self.stage.listing.ops
    }

    /// None if the formula does not cover all runs.
    fn start(&mut self) -> Option<()> {
        self.routine(0, self.root.pc, Path::new()).map(drop)
    }

    /// The places of a routine's operations. The last is its `Return`.
    fn extent(&self, routine: u32) -> std::ops::Range<u32> {
        let own = &self.image.routines[routine as usize].ops;
        let place = |site: u32| self.ops().partition_point(|op| op.site < site) as u32;
        place(own.start)..place(own.end)
    }

    /// Gives the paths that return.
    fn routine(&mut self, routine: u32, first: u32, path: Path) -> Option<Option<Path>> {
        (!self.active.contains(&routine)).then_some(())?;
        let (mut waiting, exit) = (Waiting::from([(first, path)]), self.extent(routine).end - 1);
        self.active.push(routine);
        self.run(&mut waiting, exit, &[])?;
        self.active.pop();
        Some(waiting.remove(&exit))
    }

    fn wait(&mut self, waiting: &mut Waiting, place: u32, path: Path) {
        let merged = match waiting.remove(&place) {
            Some(other) => self.merge(other, path),
            None => path,
        };
        waiting.insert(place, merged);
    }

    /// Runs all that waits after the innermost of the open loops' heads and before `end`. A path that jumps back to one
    /// of those heads waits there.
    fn run(&mut self, waiting: &mut Waiting, end: u32, heads: &[u32]) -> Option<()> {
        let first = heads.last().map_or(0, |head| head + 1);
        while let Some(place) = waiting.range(first..end.max(first)).next().map(|entry| *entry.0) {
            let (mut path, op) = (waiting.remove(&place)?, &self.ops()[place as usize]);
            self.fuel = self.fuel.checked_sub(1)?;
            if matches!(op.code, Code::Jump | Code::Branch) && op.c <= place && !heads.contains(&op.c) {
                return None;
            }
            let (next, jumped) = match op.code {
                Code::Loop => {
                    self.repeat(waiting, place, path, heads)?;
                    continue;
                }
                Code::Jump => (None, Some(path)),
                Code::Branch => match self.test(&mut path, op) {
                    Err(true) => (None, Some(path)),
                    Err(false) => (Some(path), None),
                    Ok(holds) => {
                        (Some(self.restricted(path.clone(), &holds.negated())), Some(self.restricted(path, &holds)))
                    }
                },
                Code::Call => (self.routine(op.c, self.stage.listing.entries[op.c as usize], path)?, None),
                Code::GiveUp if self.rounds.is_none() => return None,
                _ => (self.operate(&mut path, op).map(|()| path), None),
            };
            for (place, path) in [(place + 1, next), (op.c, jumped)] {
                path.into_iter().for_each(|path| self.wait(waiting, place, path));
            }
        }
        Some(())
    }

    fn repeat(&mut self, waiting: &mut Waiting, head: u32, mut path: Path, heads: &[u32]) -> Option<()> {
        let (ops, exit) = (self.ops(), self.extent(*self.active.last()?).end);
        let goes_back = |place: &u32| {
            matches!(ops[*place as usize].code, Code::Jump | Code::Branch) && ops[*place as usize].c == head
        };
        let (end, heads) = ((head..exit).rfind(goes_back).unwrap_or(head) + 1, [heads, &[head]].concat());
        // A jump into the body does not pass the head.
        waiting.range(head..end).next().is_none().then_some(())?;
        let Some(most) = self.rounds else { return self.summarize(waiting, (head, end), path, &heads) };
        let mut rounds = 0;
        loop {
            let (before, ticks) =
                (path.taken.clone(), self.events.iter().rev().take(256).any(|event| matches!(event.1, Event::Tick)));
            self.wait(waiting, head + 1, path);
            self.run(waiting, end, &heads)?;
            let Some(back) = waiting.remove(&head) else { return Some(()) };
            rounds += u32::from(back.taken != before || (ticks && ops[head as usize].mask == 0));
            if rounds >= most + u32::from(!ticks) {
                self.cut = true;
                return Some(());
            }
            path = back;
        }
    }

    /// One round from any values of what the loop writes. It stands for all rounds.
    fn summarize(
        &mut self,
        waiting: &mut Waiting,
        (head, end): (u32, u32),
        mut path: Path,
        heads: &[u32],
    ) -> Option<()> {
        let number = self.ops()[head as usize].c;
        let own: Vec<usize> = (0..self.subjects.len()).filter(|&index| self.subjects[index].number == number).collect();
        let entries: Vec<Arrival> = own.iter().map(|&subject| self.arrival(&mut path, subject)).collect();
        let (mut slots, mut areas) = (BTreeSet::new(), Vec::new());
        self.written(head..end, &mut BTreeSet::new(), &mut slots, &mut areas);
        slots.into_iter().for_each(|slot| path.set(slot, Value::Unknown));
        areas.into_iter().for_each(|area| self.clobber(&mut path, area));
        let at_head: Vec<Arrival> = own.iter().map(|&subject| self.arrival(&mut path, subject)).collect();
        self.wait(waiting, head + 1, path);
        self.run(waiting, end, heads)?;
        let mut back = waiting.remove(&head);
        for ((subject, entry), head) in own.into_iter().zip(entries).zip(at_head) {
            let backs = back.iter_mut().map(|back| self.arrival(back, subject)).collect();
            self.visits[subject].push(Visit { entry, head: head.1, backs });
        }
        Some(())
    }

    fn written(
        &self,
        places: std::ops::Range<u32>,
        seen: &mut BTreeSet<u32>,
        slots: &mut BTreeSet<Slot>,
        areas: &mut Vec<Area>,
    ) {
        for op in places.map(|place| &self.ops()[place as usize]) {
            slots.insert(op.to);
            areas.extend(
                Some(self.image.site(op).writes).filter(|area| *area != Area::Nothing && !areas.contains(area)),
            );
            if op.code == Code::Call && seen.insert(op.c) {
                self.written(self.extent(op.c), seen, slots, areas);
            }
        }
    }

    fn arrival(&mut self, path: &mut Path, subject: usize) -> Arrival {
        let subjects = self.subjects;
        let value = |variable: &crate::infer::subjects::Variable| {
            let value = match variable.place {
                _ if variable.ty.is_float() => return None,
                Place::Slot(slot) => self.settled(path, slot, variable.ty),
                Place::Address(address) => self.load(path, address, variable.ty),
            };
            Some(self.number(&value, variable.ty))
        };
        let values = subjects[subject].variables.iter().map(value).collect();
        (path.taken.clone(), values)
    }
}
