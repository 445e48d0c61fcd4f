//! The state in which every run starts, and what the environment does at each tick.

use crate::check::Complaint;
use crate::code::Site;
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use crate::memory::layout::{Layout, Smash};
use crate::memory::{Location, Owner};
use crate::outcome::Failure;
use airbound_domains::{Binary, Int, Relation, Value, Width};
use airbound_program::{CheckKind, ObjectId, Selection, Storage};

impl Machine<'_> {
    /// Analyses every run of the program.
    pub fn run_program(&mut self) -> Result<(), Failure> {
        let entry =
            self.program.environment.entry.and_then(|entry| Some((entry, self.program.function(entry).body.as_ref()?)));
        let (entry, body) =
            entry.ok_or_else(|| Failure::Internal("the program has no entry function with a body".to_owned()))?;
        self.allocate_statics();
        let started = self.initialize_statics().and_then(|()| self.connect_environment());
        self.set_reporting(true);
        self.record.note_start(self.cells.clone());
        started
            .and_then(|()| self.read_inputs())
            .and_then(|()| self.call_entry(entry, body))
            .and_then(|()| self.check_outputs());
        Ok(())
    }

    /// Which arrays of the object are smashed; with none, of a value that has no object.
    pub fn smash_of(&self, id: Option<ObjectId>) -> Smash {
        let (options, environment) = (self.options, &self.program.environment);
        let named = |list: &[ObjectId]| id.is_some_and(|id| list.contains(&id));
        // The environment speaks of single elements, and a table is only of use as it stands.
        let selections = environment
            .inputs
            .iter()
            .chain(&environment.outputs)
            .map(|port| &port.selection)
            .chain(&environment.volatile);
        let is_port = selections.map(|selection| Some(selection.object)).any(|object| object == id);
        let object = id.map(|id| self.program.object(id));
        let is_static = object.is_some_and(|object| !matches!(object.storage, Storage::Automatic(_)));
        let is_table = is_static
            && object.is_some_and(|object| {
                object.initializer.as_ref().is_some_and(|initializer| initializer.items.len() > 1 || object.constant)
            });
        match options.smash_above {
            _ if is_port || named(&options.expand) => Smash::AboveElements(u64::MAX),
            _ if named(&options.smash) => Smash::AboveElements(0),
            Some(most) if !(is_table && object.is_some_and(|object| object.constant)) => Smash::AboveElements(most),
            _ if is_table && object.is_some_and(|object| object.constant) => Smash::AboveElements(u64::MAX),
            _ if is_table => Smash::AboveCells(self.plan.table_cells),
            _ => Smash::AboveCells(self.plan.array_cells),
        }
    }

    fn allocate_statics(&mut self) {
        let nothing = Layout::of_parts(Vec::new(), 0);
        for function in self.program.function_ids() {
            let is_used = self.lane().is_none_or(|(team, lane)| team.division.is_named(function, lane));
            let block = is_used.then(|| self.memory.allocate(Owner::Function(function), nothing.clone(), false, false));
            self.function_blocks.push(block.unwrap_or(0));
        }
        if self.program.environment.max_ticks.is_some() {
            let clock = self.memory.allocate(Owner::Nothing, Layout::cell(Kind::Int(Width::unsigned(64))), true, false);
            self.ticks = Some(self.memory.block(clock).first_cell);
        }
        for id in self.program.object_ids() {
            let object = self.program.object(id);
            if !self.has_block_for(id) {
                self.static_blocks.push(0);
                continue;
            }
            let layout = self.memory.layouts.of(self.program, object.ty, self.smash_of(Some(id)));
            self.record.note_layout(id, &layout);
            let zeroed = self.semantics.zero_init || object.initializer.is_some();
            let block = self.memory.allocate(Owner::Static(id), layout, zeroed, object.volatile);
            self.memory.blocks[block as usize].constant = object.constant;
            self.static_blocks.push(block);
        }
        self.memory.statics_end = (self.memory.blocks.len() as u32, self.memory.cells.len() as u32);
        self.record.make_room_for_statics(self.memory.statics_end);
    }

    /// Whether the object is static, and of use to this analysis.
    fn has_block_for(&self, id: ObjectId) -> bool {
        self.lane().is_none_or(|(team, lane)| team.division.is_used(id, lane))
            && !matches!(self.program.object(id).storage, Storage::Automatic(_))
    }

    fn initialize_statics(&mut self) -> Option<()> {
        let statics = self.program.object_ids().filter(|&id| self.has_block_for(id));
        let reads_memory = |id: &ObjectId| {
            let mut reads = false;
            let mut visit =
                |expr: &airbound_program::Expr| reads |= matches!(expr.kind, airbound_program::ExprKind::Load(_));
            let mut copies = false;
            self.program.object(*id).initializer.iter().for_each(|initializer| {
                initializer.each_part(&mut |part| {
                    copies |= matches!(part, airbound_program::Part::Copied(_));
                    part.walk(&mut visit);
                });
            });
            reads || copies
        };
        // An initializer may read a constant, so those that read nothing go first.
        let (readers, plain): (Vec<ObjectId>, Vec<ObjectId>) = statics.partition(reads_memory);
        for id in plain.into_iter().chain(readers) {
            let (object, block) = (self.program.object(id), self.static_blocks[id.index()]);
            if object.storage == Storage::Undefined {
                self.solver.site = self.record.site(object.at);
                self.return_unknown(Some(block), None)?;
            } else if let Some(initializer) = &object.initializer {
                let items = self.compile_initializer(initializer);
                self.initialize(block, &items, false)?;
            }
        }
        Some(())
    }

    fn kind_of_selection(&self, selection: &Selection) -> Kind {
        Kind::of(selection.scalar, &self.program.target).narrowed_to(selection.bit_width)
    }

    /// The cells that hold any bit of a selected scalar, each with whether it is exactly that scalar.
    fn cells_at(&self, selection: &Selection, start: u64) -> Vec<(u32, bool)> {
        let (block, kind) =
            (self.memory.block(self.static_blocks[selection.object.index()]), self.kind_of_selection(selection));
        let pieces = std::iter::successors(block.layout.piece_at(start), |piece| {
            block.layout.piece_at(piece.start + piece.kind.bits())
        });
        pieces
            .take_while(|piece| piece.start < start + kind.bits())
            .map(|piece| (block.first_cell + piece.cell, piece.start == start && piece.kind == kind))
            .collect()
    }

    fn connect_environment(&mut self) -> Option<()> {
        let environment = &self.program.environment;
        for selection in &environment.volatile {
            for (cell, _) in selection
                .bit_offsets()
                .into_iter()
                .flat_map(|start| self.cells_at(selection, start))
                .collect::<Vec<_>>()
            {
                self.memory.cells[cell as usize].volatile = true;
            }
        }
        for input in &environment.inputs {
            let (kind, site) = (self.kind_of_selection(&input.selection), self.record.site(input.at));
            let block = self.static_blocks[input.selection.object.index()];
            for start in input.selection.bit_offsets() {
                match self.cells_at(&input.selection, start)[..] {
                    [(cell, true)] if self.memory.cell(cell).volatile => {
                        drop(self.memory.volatile_ranges.insert(cell, kind.range(input.range)))
                    }
                    _ => self.inputs.push((Location::at(block, start), kind, kind.range(input.range), site)),
                }
            }
        }
        self.output_sites = environment.outputs.iter().map(|output| self.record.site(output.at)).collect();
        Some(())
    }

    /// The environment writes the inputs that are not volatile.
    pub fn read_inputs(&mut self) -> Option<()> {
        let stack = std::mem::take(&mut self.stack);
        let written = (0..self.inputs.len()).try_for_each(|index| {
            let (location, kind, range, site) = self.inputs[index].clone();
            self.solver.site = site;
            let (block, bit) = location.only()?;
            let cell = self.memory.block(block).first_cell + self.memory.block(block).layout.piece_at(bit)?.cell;
            let term = self.solver.unknown(range, marks::of_cell(marks::INPUT, cell));
            self.write(&location, kind, &term)
        });
        self.stack = stack;
        written
    }

    pub fn check_outputs(&mut self) -> Option<()> {
        let stack = std::mem::take(&mut self.stack);
        let checked =
            (0..self.output_sites.len()).try_for_each(|index| self.check_output(index, self.output_sites[index]));
        self.stack = stack;
        checked
    }

    fn check_output(&mut self, index: usize, site: Site) -> Option<()> {
        let output = &self.program.environment.outputs[index];
        let (kind, block) =
            (self.kind_of_selection(&output.selection), self.static_blocks[output.selection.object.index()]);
        let good = kind.range(output.range);
        for start in output.selection.bit_offsets() {
            self.reach(site);
            let value = self.load_from(&Location::at(block, start), kind, site)?;
            let value = self.as_number(&value, kind);
            let range = self.solver.range(&value).into_owned();
            let (lo, hi) = match &good {
                Value::Float(set, format) => [set.bounds().lo, set.bounds().hi]
                    .map(|end| Value::Float(airbound_domains::Float::constant(end), *format))
                    .into(),
                _ => [good.as_int()?.lo(), good.as_int()?.hi()].map(Value::int).into(),
            };
            let bad = [range.restrict(Relation::GREATER_EQUAL.negated(), &lo), range.restrict(Relation::GREATER, &hi)];
            let wanted = self.describe(&good, airbound_domains::symbolic::Written::YES).text;
            let limit = || format!("but `{}` must be in {wanted}", output.name);
            let complaint =
                Complaint { site, kind: CheckKind::Assertion, operands: &[("output", &value)], limit: &limit };
            let proved = self.proves_outside(&value, &bad, &complaint)?;
            if !proved {
                self.alarm(&complaint, range.meet(&good).is_empty(), false);
            }
            // A range that is only wished for drops no run.
            (!proved || self.solver.assume(&value, &good)).then_some(())?;
            if self.reporting {
                self.record.note_output(index, &self.solver.range(&value));
            }
        }
        Some(())
    }

    /// One call of the clock.
    pub fn tick(&mut self) -> Option<()> {
        self.loops.ticks_seen += 1;
        self.note_tick();
        self.check_outputs()?;
        if let Some((cell, most)) = self.ticks.zip(self.program.environment.max_ticks) {
            let (count, one) = (self.fetch(cell)?, self.solver.int(1));
            let count = self.solver.binary(Binary::Add, &count, &one)?;
            self.interruptions += 1;
            self.solver.assume(&count, &Value::Int(Int::between(0, most.into()))).then_some(())?;
            self.put(cell, count);
        }
        self.read_inputs()
    }
}
