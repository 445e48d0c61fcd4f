//! From structured statements to [`Code`]. Until the end, a jump's target is a label's number, not its place.

mod backward_goto;
mod expression;
mod partition;
mod stretches;

use crate::code::{
    Action, Call, Callee, Code, Expr, Frame, Instruction, Item, Locals, Loop, Operand, Operation, Path, Pc, Place,
    Root, Site, Slot,
};
use crate::machine::Machine;
use crate::options::Scope;
use airbound_program as ir;
use airbound_program::{Block, FunctionId, LabelId, ObjectId, Position, Stmt, StmtKind};
use backward_goto::Cycle;
use rustc_hash::FxHashMap;

/// Where a jump goes, and how many blocks are still open there.
#[derive(Clone, Copy)]
struct Target {
    label: Pc,
    open_blocks: usize,
}

pub struct Compiler<'m, 'p> {
    machine: &'m mut Machine<'p>,
    function: Option<FunctionId>,
    frame: Frame,
    locals: FxHashMap<ObjectId, u32>,
    instructions: Vec<Instruction>,
    /// The place of each label.
    places: Vec<Pc>,
    named: FxHashMap<LabelId, Pc>,
    /// The blocks around each named label, from the outermost.
    homes: FxHashMap<LabelId, Vec<*const Block>>,
    open: Vec<&'p Block>,
    breaks: Vec<Target>,
    continues: Vec<Target>,
    /// The labels that backward jumps go to, each with its cycle's end and its number there.
    cycles: FxHashMap<LabelId, (Target, Option<i128>)>,
    backward: backward_goto::Jumps,
    loops: Vec<Loop>,
    current_loop: Option<u32>,
    exit: Pc,
    probed: Option<(ir::FileId, u32)>,
}

impl<'p> Machine<'p> {
    pub fn compile(&mut self, function: FunctionId, body: &'p Block, locals: Locals, frame: Frame) -> Code {
        let mut compiler = Compiler::new(self, Some(function), frame);
        compiler.locals = locals.objects.iter().zip(0..).map(|(&object, index)| (object, index)).collect();
        compiler.backward = backward_goto::find(body);
        compiler.find_homes(body, &mut Vec::new());
        let (entry, site) =
            (compiler.new_label(), compiler.machine.record.site(compiler.machine.program.function(function).at));
        compiler.exit = compiler.new_label();
        compiler.bind(entry, site);
        compiler.block(body, site);
        compiler.bind(compiler.exit, site);
        let (instructions, loops) = compiler.link();
        let mut code = Code { function, instructions, loops, locals, partitions: Vec::new(), stretches: Vec::new() };
        code.partitions = partition::choose(self, &code);
        code.stretches = stretches::choose(&code);
        code
    }

    pub fn compile_initializer(&mut self, initializer: &ir::Initializer) -> Vec<Item> {
        Compiler::new(self, None, Frame::default()).items(initializer)
    }
}

impl<'m, 'p> Compiler<'m, 'p> {
    fn new(machine: &'m mut Machine<'p>, function: Option<FunctionId>, frame: Frame) -> Self {
        Self {
            machine,
            function,
            frame,
            locals: FxHashMap::default(),
            instructions: Vec::new(),
            places: Vec::new(),
            named: FxHashMap::default(),
            homes: FxHashMap::default(),
            open: Vec::new(),
            breaks: Vec::new(),
            continues: Vec::new(),
            cycles: FxHashMap::default(),
            backward: backward_goto::Jumps::default(),
            loops: Vec::new(),
            current_loop: None,
            exit: 0,
            probed: None,
        }
    }

    fn find_homes(&mut self, block: &Block, around: &mut Vec<*const Block>) {
        around.push(block);
        for statement in &block.statements {
            if let StmtKind::Label(label, _) = statement.kind {
                self.homes.insert(label, around.clone());
            }
            statement.each_block(&mut |inner| self.find_homes(inner, around));
        }
        around.pop();
    }

    fn emit(&mut self, action: Action, site: Site) {
        self.instructions.push(Instruction { action, site });
    }

    fn new_label(&mut self) -> Pc {
        self.places.push(Pc::MAX);
        self.places.len() as Pc - 1
    }

    fn label_named(&mut self, label: LabelId) -> Pc {
        let next = self.places.len() as Pc;
        let number = *self.named.entry(label).or_insert(next);
        if number == next { self.new_label() } else { number }
    }

    fn bind(&mut self, label: Pc, site: Site) {
        // Labels in a row share a place, so that runs meet once.
        if !matches!(self.instructions.last(), Some(Instruction { action: Action::Label(inside), .. }) if *inside == self.current_loop)
        {
            self.emit(Action::Label(self.current_loop), site);
        }
        self.places[label as usize] = self.instructions.len() as Pc - 1;
    }

    /// A label that shares its place with none before or after it.
    fn bind_alone(&mut self, label: Pc, site: Site) {
        self.places[label as usize] = self.instructions.len() as Pc;
        self.emit(Action::Label(self.current_loop), site);
        self.emit(Action::Reach(Vec::new()), site);
    }

    fn here(&self, label: Pc) -> Target {
        Target { label, open_blocks: self.open.len() }
    }

    fn end_lives(&mut self, still_open: usize, site: Site) {
        let dying: Box<[Slot]> =
            self.open[still_open..].iter().flat_map(|block| &block.locals).map(|&object| self.slot(object)).collect();
        if !dying.is_empty() {
            self.emit(Action::EndLives(dying), site);
        }
    }

    fn jump(&mut self, target: Target, site: Site) {
        self.end_lives(target.open_blocks, site);
        self.emit(Action::Jump(target.label), site);
    }

    fn block(&mut self, block: &'p Block, site: Site) {
        self.open.push(block);
        let mut next = 0;
        for cycle in self.backward.cycles_in(block) {
            block.statements[next..cycle.statements.start].iter().for_each(|statement| self.statement(statement));
            self.cycle(&cycle, &block.statements[cycle.statements.clone()]);
            next = cycle.statements.end;
        }
        block.statements[next..].iter().for_each(|statement| self.statement(statement));
        // The outermost locals die with the activation, once all its runs have met.
        if self.open.len() > 1 {
            self.end_lives(self.open.len() - 1, site);
        }
        self.open.pop();
    }

    fn in_loop(&mut self, at: Position, site: Site, body: impl FnOnce(&mut Self, Pc)) {
        let (start, end, number) = (self.new_label(), self.new_label(), self.loops.len() as u32);
        let matches = |scope: &Scope| {
            *scope == Scope::Line(at.file, at.line) || Some(*scope) == self.function.map(Scope::Function)
        };
        let unroll = self.machine.options.unroll.iter().rev().find(|rule| matches(&rule.0)).map(|rule| rule.1);
        // A lane is told the state after the unrolled rounds.
        let unroll = if self.machine.is_lanes_loop(site) { Some(0) } else { unroll };
        self.loops.push(Loop { start, end, parent: self.current_loop, site, has_exit: false, unroll });
        let outer = self.current_loop.replace(number);
        self.bind_alone(start, site);
        body(self, end);
        self.bind_alone(end, site);
        self.current_loop = outer;
    }

    /// Statements that backward jumps tie together become a loop, which starts by going to the label that is meant.
    fn cycle(&mut self, cycle: &Cycle, statements: &'p [Stmt]) {
        let (at, after) = (statements[0].at, self.new_label());
        let site = self.machine.record.site(at);
        let direct =
            matches!((&statements[0].kind, &cycle.labels[..]), (StmtKind::Label(first, _), [only]) if first == only);
        if !direct {
            self.select(0, site);
        }
        self.in_loop(at, site, |this, end| {
            this.emit(Action::EnterBody, site);
            let mut cases = Vec::new();
            for (&label, number) in cycle.labels.iter().zip(1..) {
                this.cycles.insert(label, (this.here(end), (!direct).then_some(number)));
                cases.push((number, number, this.label_named(label)));
            }
            if !direct {
                let (default, kind) = (this.new_label(), crate::flow::SELECTOR);
                let value = Expr { op: Operation::Load(this.selector(site)), kind, site };
                this.emit(Action::Switch { value, cases, default }, site);
                this.bind(default, site);
            }
            statements.iter().for_each(|statement| this.statement(statement));
            this.emit(Action::Jump(after), site);
        });
        self.bind(after, site);
    }

    fn whole(&self, index: u32, site: Site) -> Box<Path> {
        let bytes = self.machine.memory.block(self.frame.first_block + index).bytes() as u64;
        Box::new(Path {
            root: Root::Block(Slot::Local(index)),
            indices: Vec::new(),
            bit_offset: 0,
            bit_width: None,
            bytes,
            volatile: false,
            site,
        })
    }

    fn selector(&self, site: Site) -> Place {
        Place::Path(self.whole(self.locals.len() as u32 + 1, site))
    }

    fn select(&mut self, number: i128, site: Site) {
        let value = Expr { op: self.constant(airbound_domains::Value::int(number)), kind: crate::flow::SELECTOR, site };
        self.emit(Action::Assign(self.selector(site), value), site);
    }

    fn goto(&mut self, statement: &Stmt, label: LabelId, site: Site) {
        let home = self.homes.get(&label).map_or(&[][..], Vec::as_slice);
        let open_blocks = self.open.iter().zip(home).take_while(|(open, home)| std::ptr::eq(**open, **home)).count();
        let target = match self.cycles.get(&label).copied().filter(|_| self.backward.holds(statement)) {
            Some((end, number)) => {
                number.into_iter().for_each(|number| self.select(number, site));
                Target { open_blocks, ..end }
            }
            None => Target { label: self.label_named(label), open_blocks },
        };
        self.jump(target, site);
    }

    fn statement(&mut self, statement: &'p Stmt) {
        let (at, site) = (statement.at, self.machine.record.site(statement.at));
        let is_mark = matches!(statement.kind, StmtKind::Label(..) | StmtKind::Block(_) | StmtKind::Loop { .. });
        if !is_mark
            && self.machine.options.probes.contains(&(at.file, at.line))
            && self.probed.replace((at.file, at.line)) != Some((at.file, at.line))
        {
            self.emit(Action::Probe, site);
        }
        let action = match &statement.kind {
            StmtKind::Assign(place, ir::Operand::Scalar(value)) => {
                let place = self.place(place, true);
                let bit_width = if let Place::Path(path) = &place { path.bit_width } else { None };
                Action::Assign(place, self.stored_value(value, bit_width))
            }
            StmtKind::Assign(place, ir::Operand::Aggregate(from)) => Action::Copy(self.path(place), self.path(from)),
            StmtKind::Evaluate(value) => Action::Evaluate(self.expr(value)),
            StmtKind::Declare(object) => Action::Clear(self.slot(*object)),
            StmtKind::Allocate { object, bytes } => Action::Allocate(self.slot(*object), self.expr(bytes)),
            StmtKind::Initialize(object, initializer) => self.initialize(*object, initializer, site),
            StmtKind::Call(_)
                if self.machine.lane().is_some_and(|(team, lane)| team.division.skips(lane, statement)) =>
            {
                return;
            }
            StmtKind::Call(call) => Action::Call(Box::new(self.call(call))),
            StmtKind::StartArguments(list) => Action::StartArguments(self.expr(list)),
            StmtKind::NextArgument { list, into } => {
                Action::NextArgument(self.expr(list), self.path(into), self.kind(into.ty))
            }
            StmtKind::Settled(positions) => {
                Action::Reach(positions.iter().map(|&at| self.machine.record.site(at)).collect())
            }
            StmtKind::Unsupported(what) => Action::Refuse(what.clone()),
            _ => return self.control(statement, site),
        };
        self.emit(action, site);
    }

    fn initialize(&mut self, object: ObjectId, initializer: &ir::Initializer, site: Site) -> Action {
        let (slot, mut items) = (self.slot(object), self.items(initializer));
        if let (
            Slot::Local(index),
            [Item { bit_width: None, value: crate::code::ItemValue::Operand(Operand::Scalar(value)), .. }],
        ) = (slot, &items[..])
            && self.kind(self.machine.program.object(object).ty).is_some()
            && let Some(cell) = self.plain_cell(&self.whole(index, site), value.kind, false)
            && let Some(Item { value: crate::code::ItemValue::Operand(Operand::Scalar(value)), .. }) = items.pop()
        {
            return Action::Assign(Place::Cell(cell, site, Box::default()), value);
        }
        Action::Initialize(slot, items)
    }

    fn call(&mut self, call: &ir::Call) -> Call {
        let callee = match &call.callee {
            ir::Callee::Direct(function) => Callee::Direct(*function),
            ir::Callee::Pointer(pointer) => Callee::Pointer(self.expr(pointer)),
        };
        let arguments = call.arguments.iter().map(|argument| (self.operand(argument), argument.ty())).collect();
        Call { callee, signature: call.signature, arguments, result: call.result.map(|object| self.slot(object)) }
    }

    fn control(&mut self, statement: &'p Stmt, site: Site) {
        match &statement.kind {
            StmtKind::If(condition, yes, no) => {
                let (otherwise, after, condition) = (self.new_label(), self.new_label(), self.expr(condition));
                self.emit(Action::Unless(condition, otherwise), site);
                self.block(yes, site);
                if !no.statements.is_empty() {
                    self.emit(Action::Jump(after), site);
                }
                self.bind(otherwise, site);
                self.block(no, site);
                self.bind(after, site);
            }
            StmtKind::Loop { body, step } => self.structured_loop(statement.at, site, body, step),
            StmtKind::Switch { value, cases, default, body } => {
                let (after, value) = (self.new_label(), self.expr(value));
                let cases = cases.iter().map(|case| (case.low, case.high, self.label_named(case.label))).collect();
                let default = default.map_or(after, |label| self.label_named(label));
                self.emit(Action::Switch { value, cases, default }, site);
                self.breaks.push(self.here(after));
                self.block(body, site);
                self.breaks.pop();
                self.bind(after, site);
            }
            StmtKind::Block(block) => self.block(block, site),
            StmtKind::Label(label, _) => {
                let label = self.label_named(*label);
                self.bind(label, site);
            }
            StmtKind::Goto(label) => self.goto(statement, *label, site),
            StmtKind::Break => self.breaks.last().copied().into_iter().for_each(|target| self.jump(target, site)),
            StmtKind::Continue => self.continues.last().copied().into_iter().for_each(|target| self.jump(target, site)),
            StmtKind::Return(value) => {
                let result = self.whole(self.locals.len() as u32, site);
                match value.as_ref().map(|value| self.operand(value)) {
                    Some(Operand::Scalar(value)) => {
                        let cell = self.plain_cell(&result, value.kind, true);
                        self.emit(
                            Action::Assign(
                                cell.map_or(Place::Path(result), |cell| Place::Cell(cell, site, Box::default())),
                                value,
                            ),
                            site,
                        );
                    }
                    Some(Operand::Aggregate(from)) => self.emit(Action::Copy(result, from), site),
                    None => {}
                }
                self.jump(Target { label: self.exit, open_blocks: 1 }, site);
            }
            StmtKind::Unsequenced(blocks) => self.unsequenced(blocks, site),
            _ => {}
        }
    }

    fn structured_loop(&mut self, at: Position, site: Site, body: &'p Block, step: &'p Block) {
        let (after, next) = (self.new_label(), self.new_label());
        self.breaks.push(self.here(after));
        self.continues.push(self.here(next));
        self.in_loop(at, site, |this, _| {
            let (number, first) = (this.loops.len() as u32 - 1, this.instructions.len());
            this.block(body, site);
            this.bind(next, site);
            this.block(step, site);
            this.mark_body(number, first, after);
        });
        self.breaks.pop();
        self.continues.pop();
        self.bind(after, site);
    }

    /// Notes where the body starts: after the loop's own test, if that stands at its top.
    fn mark_body(&mut self, number: u32, first: usize, after: Pc) {
        let site = self.loops[number as usize].site;
        let line = |this: &Self, index: usize| this.machine.record.position(this.instructions[index].site);
        let is_exit = |index: &usize| {
            matches!(self.instructions[*index].action, Action::Jump(label) if label == after)
                && line(self, *index) == self.machine.record.position(site)
        };
        let is_plain = |index: &usize| {
            line(self, *index) == self.machine.record.position(site)
                || !matches!(self.instructions[*index].action, Action::Assign(..) | Action::Copy(..) | Action::Call(_))
        };
        let test = (first..self.instructions.len()).take_while(is_plain).take(8).find(is_exit);
        let joined = test.and_then(|exit| {
            (exit + 1..self.instructions.len())
                .take(3)
                .take_while(|&index| matches!(self.instructions[index].action, Action::Label(_) | Action::Jump(_)))
                .last()
        });
        let place = joined
            .filter(|&index| matches!(self.instructions[index].action, Action::Label(_)))
            .map_or(first, |index| index + 1);
        self.instructions.insert(place, Instruction { action: Action::EnterBody, site });
        self.places.iter_mut().filter(|pc| **pc != Pc::MAX && **pc as usize >= place).for_each(|pc| *pc += 1);
    }

    fn unsequenced(&mut self, blocks: &'p [Block], site: Site) {
        let (place, end) = (self.instructions.len(), self.new_label());
        self.emit(Action::Reach(Vec::new()), site);
        let mut operands = Vec::new();
        for block in blocks {
            let mut cuts = Vec::new();
            self.open.push(block);
            for statement in block.statements.iter().map(Some).chain([None]) {
                cuts.push(self.new_label());
                self.bind_alone(cuts[cuts.len() - 1], site);
                statement.into_iter().for_each(|statement| self.statement(statement));
            }
            self.open.pop();
            operands.push(cuts);
        }
        self.bind_alone(end, site);
        self.instructions[place].action = Action::Unsequenced { operands, end };
    }

    /// Turns labels into places.
    fn link(mut self) -> (Vec<Instruction>, Vec<Loop>) {
        let places = &self.places;
        let resolve = |label: &mut Pc| *label = places[*label as usize];
        for each in &mut self.loops {
            [&mut each.start, &mut each.end].into_iter().for_each(resolve);
        }
        let mut inside = None;
        for instruction in &mut self.instructions {
            let targets: Vec<&mut Pc> = match &mut instruction.action {
                Action::Label(innermost) => {
                    inside = *innermost;
                    continue;
                }
                Action::Unless(_, target) | Action::Jump(target) => vec![target],
                Action::Switch { cases, default, .. } => {
                    cases.iter_mut().map(|case| &mut case.2).chain([default]).collect()
                }
                Action::Unsequenced { operands, end } => operands.iter_mut().flatten().chain([end]).collect(),
                _ => continue,
            };
            for target in targets {
                resolve(target);
                let mut around = inside;
                while let Some(left) =
                    around.map(|number| &mut self.loops[number as usize]).filter(|each| *target > each.end)
                {
                    (left.has_exit, around) = (true, left.parent);
                }
            }
        }
        (self.instructions, self.loops)
    }
}
