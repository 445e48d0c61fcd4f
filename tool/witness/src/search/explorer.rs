//! The search on one slice. For each goal it keeps the run that came nearest, and starts its next attempts from states
//! along that run. Runs share their beginnings in a tree of segments.

use super::scout::Scout;
use crate::code::Code;
use crate::number::Direction;
use crate::plan::{Plan, Rule, Segment, Style};
use crate::run::{End, State};
use crate::slice::Kept;
use crate::stage::{Follower, Run, Stage};
use airbound_program::CheckKind;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

/// The most memory that kept states take.
const STATE_BYTES: u64 = 1 << 27;

/// Indexes the tree: the run up to the end of a segment. The first four are empty, one for each rounding.
pub type Node = u32;
const ROOTS: Node = Direction::ALL.len() as Node;

struct Branch {
    parent: Node,
    segment: Rc<Segment>,
    /// The tick that begins there.
    tick: u64,
}

/// A run that came near to a goal, in tick `tick` of its last segment.
#[derive(Clone)]
pub struct Lead {
    pub base: Node,
    pub segment: Rc<Segment>,
    pub tick: u64,
}

#[derive(Clone, Default)]
struct Goal {
    lead: Option<Lead>,
    /// The node at the beginning of the lead's tick, once it is made.
    eve: Option<Node>,
    spent: u64,
}

pub struct Trial {
    pub run: Run,
    /// The least distance to the goal in focus, and its tick within the segment.
    pub distance: f64,
    pub nearest: u64,
    pub segment: Rc<Segment>,
    /// Of a run that can go on.
    state: Option<State>,
}

pub struct Explorer<'a> {
    pub stage: &'a Stage<'a>,
    pub(super) scout: Scout<'a>,
    pub(super) random: fastrand::Rng,
    tree: Vec<Branch>,
    states: FxHashMap<Node, State>,
    oldest: VecDeque<Node>,
    goals: Vec<Goal>,
    /// The goals that have leads: all, the targets among them, and the outcomes of gates.
    known: [Vec<u32>; 3],
    /// For each comparison: it decides whether a target is reached.
    gates: Vec<bool>,
    /// The targets that are still looked for.
    wanted: usize,
    /// The steps that a tick may take, and how often one took more.
    patience: u64,
    stalls: u32,
    /// The steps and the ticks of all trials.
    pace: (u64, u64),
    /// The count of steps at which the search ends.
    pub(super) deadline: u64,
    /// Further steps, for runs that are headed for a goal but need very many ticks.
    pub purse: u64,
    pub found: BTreeMap<u32, Plan>,
    /// Runs that failed a check with no alarm.
    pub surprises: Vec<Plan>,
}

impl<'a> Explorer<'a> {
    pub fn new(stage: &'a Stage<'a>, targets: &[u32], seed: u64) -> Self {
        let mut scout = Scout::new(stage.shared);
        let first = scout.goal_of(0) as usize;
        scout.best[first..].fill(0.0);
        targets.iter().for_each(|&target| scout.best[first + target as usize] = f64::INFINITY);
        let empty = Rc::new(Segment::new(0, 0, Style::All(Rule::Quiet)));
        Self {
            stage,
            goals: vec![Goal::default(); scout.best.len()],
            scout,
            random: fastrand::Rng::with_seed(seed),
            tree: (0..ROOTS).map(|parent| Branch { parent, segment: empty.clone(), tick: 0 }).collect(),
            states: FxHashMap::default(),
            oldest: VecDeque::new(),
            known: Default::default(),
            gates: vec![false; stage.shared.image.comparisons as usize],
            wanted: targets.len(),
            patience: 100_000 + 50 * stage.listing.ops.len() as u64,
            stalls: 0,
            pace: (stage.listing.size, 1),
            deadline: 0,
            purse: 0,
            found: BTreeMap::new(),
            surprises: Vec::new(),
        }
    }

    /// Gives up on all targets but these, and on the comparisons that are not kept.
    pub fn narrow(&mut self, targets: &[u32], kept: &Kept, gates: &Kept) {
        let ops = self.stage.listing.ops.iter().filter(|op| matches!(op.code, Code::Compare | Code::Branch));
        ops.clone().for_each(|op| self.gates[op.d as usize] = gates[op.site as usize]);
        let idle = ops.filter(|op| !kept[op.site as usize]).flat_map(|op| [2 * op.d, 2 * op.d + 1]);
        let all = 0..self.stage.shared.image.targets.len() as u32;
        let settled: Vec<u32> =
            all.filter(|target| !targets.contains(target)).map(|target| self.scout.goal_of(target)).collect();
        for goal in idle.chain(settled) {
            (self.scout.best[goal as usize], self.goals[goal as usize].lead) = (0.0, None);
        }
        self.known.iter_mut().for_each(|known| known.retain(|&goal| self.goals[goal as usize].lead.is_some()));
        self.known[2] = self.known[0].iter().copied().filter(|&goal| self.is_gate(goal)).collect();
        self.wanted = targets.iter().filter(|&&target| self.is_open(self.scout.goal_of(target))).count();
    }

    fn is_gate(&self, goal: u32) -> bool {
        self.gates.get(goal as usize / 2) == Some(&true)
    }

    pub(super) fn now(&self) -> u64 {
        self.stage.shared.steps.get()
    }

    pub(super) fn is_done(&self) -> bool {
        self.wanted == 0 || self.now() >= self.deadline
    }

    pub(super) fn is_open(&self, goal: u32) -> bool {
        self.scout.best[goal as usize] != 0.0
    }

    pub(super) fn steps_per_tick(&self) -> u64 {
        self.pace.0 / self.pace.1 + 1
    }

    pub fn search(&mut self, steps: u64) {
        self.deadline = self.now() + steps;
        if self.pace.1 == 1 {
            for rule in [Rule::Quiet, Rule::High, Rule::Low] {
                self.trial(0, Segment::new(4, 0, Style::All(rule)));
            }
        }
        let (mut afresh, mut marched) = (0, self.purse == 0 || self.wanted > 1);
        while !self.is_done() {
            // A lone target, and the first tests on its way, are worth one look at held inputs, whatever chance decides.
            if let Some(&goal) = self.known[1].first().filter(|_| !marched && afresh > 0) {
                marched = true;
                let counting = self.known[0].iter().copied().filter(|&other| self.is_open(other)).take(4);
                Vec::from_iter([goal].into_iter().chain(counting)).into_iter().for_each(|goal| self.march_to(goal));
                continue;
            }
            let (start, goal) = (self.now(), self.choose());
            // A fifth of the effort goes into runs that owe nothing to earlier ones.
            match goal.filter(|_| afresh * 5 > steps - (self.deadline - start).min(steps)) {
                Some(goal) => {
                    let before = self.scout.best[goal as usize];
                    self.work_on(goal);
                    let cost = self.now() - start + 100;
                    self.goals[goal as usize].spent +=
                        if self.scout.best[goal as usize] < before { cost / 4 } else { cost };
                }
                None => {
                    let root = self.root();
                    self.walk(root, None);
                    afresh += self.now() - start;
                }
            }
            self.stage.shared.spend(100);
        }
    }

    /// Of a few goals, the one that has had the least of its due.
    fn choose(&mut self) -> Option<u32> {
        let list = Some(&self.known[self.random.usize(..3)]).filter(|list| !list.is_empty()).unwrap_or(&self.known[0]);
        let drawn = (0..6).filter_map(|_| list.get(self.random.usize(..list.len().max(1))).copied());
        // An alarm on the size of a float is the most likely to come from widening alone.
        let due = |goal: u32| match self
            .scout
            .target_of(goal)
            .map(|target| self.stage.shared.image.targets[target as usize].kind)
        {
            _ if self.scout.best[goal as usize] == 0.0 => 1,
            None | Some(CheckKind::FloatOverflow | CheckKind::FloatInvalid) => 6,
            Some(_) => 36,
        };
        drawn.min_by_key(|&goal| self.goals[goal as usize].spent / due(goal))
    }

    pub(super) fn root(&mut self) -> Node {
        if self.stage.shared.any_rounding { self.random.u32(..ROOTS) } else { 0 }
    }

    pub(super) fn lead(&self, goal: u32) -> Option<Lead> {
        self.goals[goal as usize].lead.clone()
    }

    pub(super) fn parent(&self, node: Node) -> Node {
        self.tree[node as usize].parent
    }

    pub(super) fn segment_to(&self, node: Node) -> Option<Segment> {
        (node >= ROOTS).then(|| Segment::clone(&self.tree[node as usize].segment))
    }

    pub(super) fn tick_at(&self, node: Node) -> u64 {
        self.tree[node as usize].tick
    }

    /// The node after the first ticks of a segment.
    pub(super) fn grow(&mut self, parent: Node, segment: &Segment, ticks: u64) -> Node {
        if ticks == 0 {
            return parent;
        }
        self.tree.push(Branch { parent, segment: Rc::new(segment.part(0, ticks)), tick: self.tick_at(parent) + ticks });
        self.tree.len() as Node - 1
    }

    /// The node at the beginning of the tick in which the goal's lead came nearest.
    pub(super) fn eve(&mut self, goal: u32, lead: &Lead) -> Node {
        let node = self.goals[goal as usize].eve.unwrap_or_else(|| self.grow(lead.base, &lead.segment, lead.tick));
        *self.goals[goal as usize].eve.insert(node)
    }

    /// The node from which a trial can go on: at its end, or else at the beginning of its last tick.
    pub(super) fn after(&mut self, base: Node, trial: Trial) -> Node {
        let node = self.grow(base, &trial.segment, trial.run.tick.saturating_sub(self.tick_at(base)));
        trial.state.into_iter().for_each(|state| self.remember(node, state));
        node
    }

    fn remember(&mut self, node: Node, state: State) {
        if self.states.len() as u64 >= (STATE_BYTES / state.size()).clamp(2, 4096) {
            self.oldest.pop_front().map(|oldest| self.states.remove(&oldest));
        }
        if self.states.insert(node, state).is_none() {
            self.oldest.push_back(node);
        }
    }

    fn way_to(&self, node: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(node), |&node| (node >= ROOTS).then(|| self.parent(node)))
    }

    /// None if the run does not get there, or not within the steps that are left.
    fn state_at(&mut self, node: Node) -> Option<State> {
        let missing: Vec<Node> =
            self.way_to(node).take_while(|node| *node >= ROOTS && !self.states.contains_key(node)).collect();
        let from = missing.last().map_or(node, |&last| self.parent(last));
        let mut state = self.states.get(&from).map_or_else(|| self.stage.start(), |state| self.stage.copy(state));
        if from < ROOTS {
            state.rounding = Direction::ALL[from as usize];
        }
        if !missing.is_empty() {
            let mut follower = Follower::new(self.stage.shared, None);
            for &next in missing.iter().rev() {
                let (segment, left) = (&*self.tree[next as usize].segment, self.deadline.saturating_sub(self.now()));
                (self.stage.advance(&mut state, (segment, &[]), &mut follower, left).end == End::Paused)
                    .then_some(())?;
            }
            self.remember(node, self.stage.copy(&state));
        }
        Some(state)
    }

    fn plan_of(&self, lead: &Lead) -> Plan {
        let way: Vec<Node> = self.way_to(lead.base).collect();
        let earlier = way.iter().rev().skip(1).map(|&node| Segment::clone(&self.tree[node as usize].segment));
        let rounding = Direction::ALL[way.last().map_or(0, |&root| root as usize)];
        Plan { segments: earlier.chain([lead.segment.part(0, lead.tick + 1)]).collect(), fixed: Vec::new(), rounding }
    }

    /// Tries a plan that was made elsewhere.
    pub fn adopt(&mut self, plan: &Plan) {
        self.deadline =
            self.deadline.max(self.now() + 2 * self.patience + plan.ticks().saturating_mul(2 * self.steps_per_tick()));
        plan.segments.iter().try_fold(plan.rounding as Node, |base, segment| {
            let trial = self.trial(base, segment.clone()).filter(|trial| trial.run.end == End::Paused)?;
            Some(self.after(base, trial))
        });
    }

    /// Runs a segment from a node, and keeps it for each goal that it comes nearer to.
    pub(super) fn trial(&mut self, base: Node, segment: Segment) -> Option<Trial> {
        let (mut state, first) = (self.state_at(base)?, self.tick_at(base));
        // A run may loop for ever within a tick, or only need long. Each longer wait is tried half as often.
        let patience = self.patience.saturating_mul(1 << (2 * (self.stalls + 1).trailing_zeros()).min(40));
        let most = patience.saturating_add(segment.ticks.saturating_mul(4 * self.steps_per_tick()));
        self.scout.nearest = (f64::INFINITY, first);
        let left = self.deadline.saturating_sub(self.now()).max(self.patience);
        let run = self.stage.advance(&mut state, (&segment, &[]), &mut self.scout, most.min(left));
        let ticks = run.tick - first + u64::from(run.end != End::Paused);
        if run.end == End::OutOfSteps {
            self.stalls += 1;
        } else {
            self.patience = self.patience.max(2 * run.steps / ticks.max(1));
            self.pace = (self.pace.0 + run.steps, self.pace.1 + ticks);
        }
        let segment = Rc::new(segment);
        let lead = |tick: u64| Lead { base, segment: segment.clone(), tick: tick - first };
        for goal in std::mem::take(&mut self.scout.improved) {
            let (lead, target) =
                (lead(self.scout.when[goal as usize].take().unwrap_or(first)), self.scout.target_of(goal));
            if let Some(target) = target.filter(|_| !self.is_open(goal)) {
                self.found.insert(target, self.plan_of(&lead));
                self.known.iter_mut().for_each(|known| known.retain(|&other| other != goal));
                self.wanted -= 1;
                continue;
            }
            self.goals[goal as usize].eve = None;
            if self.goals[goal as usize].lead.replace(lead).is_none() {
                self.known[0].push(goal);
                self.known[1].extend(target.map(|_| goal));
                let gate = self.is_gate(goal).then_some(goal);
                self.known[2].extend(gate);
            }
        }
        if std::mem::take(&mut self.scout.surprised) && self.surprises.len() < 3 {
            self.surprises.push(self.plan_of(&lead(run.tick)));
        }
        let (distance, nearest) = (self.scout.nearest.0, self.scout.nearest.1 - first);
        Some(Trial { run, distance, nearest, segment, state: (run.end == End::Paused).then_some(state) })
    }
}
