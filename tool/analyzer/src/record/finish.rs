//! Turns the record of a round into its [`Outcome`].

use super::Raised;
use crate::machine::Machine;
use crate::memory::Owner;
use crate::outcome::{Alarm, Assumption, Choices, Failure, GlobalFacts, LoopFacts, Outcome, Range, Work};
use airbound_domains::Value;
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::Written;
use airbound_program::{Check, CheckKind, FunctionId, Position, Storage};
use std::collections::BTreeMap;

/// An object with more scalar parts than this lists the elements of each array together.
const MOST_LISTED_PARTS: usize = 64;

impl Machine<'_> {
    pub fn finish(&mut self) -> Result<Outcome, Failure> {
        if !self.record.refusals.is_empty() {
            return Err(Failure::Refused(std::mem::take(&mut self.record.refusals).into_values().collect()));
        }
        let invariants = self.invariants();
        let record = &self.record;
        let mut reached: Vec<Position> =
            record.positions.iter().zip(&record.visits).filter(|site| *site.1 > 0).map(|site| *site.0).collect();
        // The sites of a function come nearly in order, which this sort makes use of.
        reached.dedup();
        reached.sort();
        reached.dedup();
        let branches = self.by_position(&record.branches, |a, b| a | b);
        let loops = self.by_position(&record.loops, |a, b| (a.0, a.1.zip(b.1).map(|(a, b)| a.max(b)), a.2.max(b.2)));
        let globals = self.globals();
        let range = |value: &Value| self.describe(value, Written::YES);
        let mut thresholds = record.thresholds.clone();
        thresholds.sort_by(f64::total_cmp);
        thresholds.dedup();
        Ok(Outcome {
            alarms: self.alarms(),
            reached,
            reached_functions: record.functions.keys().copied().collect(),
            dead_branches: branches
                .into_iter()
                .filter(|branch| matches!(branch.1, 1 | 2))
                .map(|(at, taken)| (at, taken == 1))
                .collect(),
            loops: loops
                .iter()
                .map(|&(at, (function, max_iterations, _))| LoopFacts { at, function, max_iterations })
                .collect(),
            assumptions: record
                .assumptions
                .iter()
                .cloned()
                .chain(globals.iter().filter_map(|global| self.undefined(global)))
                .collect(),
            outputs: (0..self.program.environment.outputs.len())
                .map(|index| record.outputs.get(&index).map(range))
                .collect(),
            ranges: self
                .by_position(&record.ranges, join_alike)
                .iter()
                .map(|(at, value)| (*at, range(value)))
                .collect(),
            shown: self
                .by_position(&record.shown, |a, b| a.iter().zip(b).map(|(a, b)| join_alike(a, b)).collect())
                .iter()
                .map(|(at, values)| (*at, values.iter().map(range).collect()))
                .collect(),
            invariants,
            proved_candidates: self.proved_candidates(),
            choices: Choices {
                rounds: self.plan.round,
                unrolled: loops.iter().map(|(at, facts)| (*at, facts.2)).collect(),
                partitioned: record
                    .functions
                    .iter()
                    .filter(|function| *function.1)
                    .map(|function| *function.0)
                    .collect(),
                smashed: record
                    .smashed
                    .iter()
                    .copied()
                    .filter(|&object| {
                        matches!(self.program.object(object).storage, Storage::Automatic(_))
                            || globals.binary_search_by_key(&object, |global| global.object).is_ok()
                    })
                    .collect(),
                thresholds,
            },
            globals,
            certificate: crate::Certificate::default(),
            was_warm: record.is_warm,
            warm_start: None,
            work: self.work_done(),
        })
    }

    pub fn work_done(&self) -> Work {
        Work {
            statements: self.work + self.lemmas.thorough_work,
            environment_nodes: 0,
            proof_steps: self.solver.steps,
            iterations: self.loops.passes,
            cells: self.memory.cells.len() as u64,
        }
    }

    /// Merges the entries of the sites that share a position, in the order of the sites.
    fn by_position<'m, T: Clone + 'm>(
        &self,
        by_site: impl IntoIterator<Item = (&'m u32, &'m T)>,
        merge: impl Fn(&T, &T) -> T,
    ) -> Vec<(Position, T)> {
        let mut sorted: Vec<_> =
            by_site.into_iter().map(|(&site, item)| (self.record.position(site), site, item)).collect();
        sorted.sort_unstable_by_key(|entry| (entry.0, entry.1));
        let merged = |alike: &[(Position, u32, &T)]| {
            (alike[0].0, alike[1..].iter().fold(alike[0].2.clone(), |all, one| merge(&all, one.2)))
        };
        sorted.chunk_by(|a, b| a.0 == b.0).map(merged).collect()
    }

    fn alarms(&self) -> Vec<Alarm> {
        let mut alarms: BTreeMap<Check, Alarm> = BTreeMap::new();
        for (&(site, kind), raised) in &self.record.alarms {
            let (check, definite) = (
                Check { at: self.record.position(site), kind },
                raised.certain >= self.record.visits[site as usize].max(1),
            );
            let alarm = alarms.entry(check).or_insert_with(|| self.alarm_of(check, raised));
            alarm.definite &= definite;
            alarm.ends_all_runs &= definite;
        }
        alarms.into_values().collect()
    }

    fn alarm_of(&self, check: Check, raised: &Raised) -> Alarm {
        let describe = |(role, value, written): &(&'static str, Value, Written)| {
            let is_null = matches!(*role, "pointer") && value.single_int() == Some(0);
            let range = self.describe(value, *written);
            (*role, if is_null { Range { text: "NULL".to_owned(), ..range } } else { range })
        };
        let operands: Vec<(&str, Range)> = raised.operands.iter().map(describe).collect();
        let message = match operands.first() {
            _ if check.kind == CheckKind::Uninitialized && raised.operands[0].2.certainly_not => {
                "the value is used, but was never written".to_owned()
            }
            _ if check.kind == CheckKind::Uninitialized => {
                "the value is used, but on some path it was not written".to_owned()
            }
            Some((role, range)) => format!("the {role} is {}, {}", range.text, raised.limit),
            None => raised.limit.clone(),
        };
        let trace = raised.trace.iter().map(|step| step.0.clone()).collect();
        Alarm {
            check,
            function: raised.function,
            message,
            definite: true,
            ends_all_runs: raised.stops,
            operands,
            stack: raised.stack.clone(),
            trace,
        }
    }

    fn undefined(&self, global: &GlobalFacts) -> Option<Assumption> {
        let object = self.program.object(global.object);
        let text = || {
            format!(
                "`{}` has no initial value in the sources: it starts with any value, and only the program and the configured inputs change it",
                object.name
            )
        };
        (object.storage == Storage::Undefined && !object.volatile).then(|| Assumption {
            kind: "undefined-object",
            text: text(),
            at: Some(object.at),
        })
    }

    fn globals(&self) -> Vec<GlobalFacts> {
        let mut accesses: Vec<_> = self.record.accesses.iter().copied().collect();
        accesses.sort_unstable();
        let facts = |accesses: &[(BlockId, bool, Option<FunctionId>)]| {
            let block = accesses[0].0;
            let Owner::Static(object) = self.memory.block(block).owner else { return None };
            let users =
                |written: bool| accesses.iter().filter(|one| one.1 == written).filter_map(|one| one.2).collect();
            (!self.program.object(object).synthetic).then(|| GlobalFacts {
                object,
                ranges: self.ranges_of(block),
                readers: users(false),
                writers: users(true),
            })
        };
        accesses.chunk_by(|a, b| a.0 == b.0).filter_map(facts).collect()
    }

    fn ranges_of(&self, block: BlockId) -> Vec<(String, Range)> {
        let cells = self.named_cells(block);
        let together = cells.len() > MOST_LISTED_PARTS || self.memory.block(block).constant;
        let (mut parts, mut places) =
            (Vec::<(String, Value)>::new(), rustc_hash::FxHashMap::<String, usize>::default());
        for (cell, path) in cells {
            let info = self.memory.cell(cell);
            let value = match info.volatile {
                true => self.memory.volatile_ranges.get(&cell).cloned().unwrap_or_else(|| info.kind.any()),
                false => self
                    .memory
                    .content(cell, self.record.start.get(cell))
                    .value()
                    .join(&self.record.stored[cell as usize]),
            };
            if !together {
                parts.push((path, value));
                continue;
            }
            let place = *places.entry(without_indices(&path)).or_insert_with_key(|path| {
                parts.push((path.clone(), Value::Empty));
                parts.len() - 1
            });
            super::grow(&mut parts[place].1, &value);
        }
        parts
            .into_iter()
            .map(|(path, value)| {
                (path, self.describe(&value, if value.is_empty() { Written::NEVER } else { Written::YES }))
            })
            .collect()
    }
}

/// Several operations of one macro share a position; those of another type than the first are left out.
fn join_alike(a: &Value, b: &Value) -> Value {
    if a.is_empty() || a.as_float().is_some() == b.as_float().is_some() { a.join(b) } else { a.clone() }
}

fn without_indices(path: &str) -> String {
    let mut pieces = path.split('[');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |all, piece| all + "[*]" + piece.split_once(']').map_or("", |parts| parts.1))
}
