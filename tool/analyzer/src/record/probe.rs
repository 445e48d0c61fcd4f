//! The invariant at a line that the user asked for.

use crate::code::Site;
use crate::machine::Machine;
use crate::memory::{CellId, Owner};
use crate::outcome::{Invariant, Variable};
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::{Op, Origin, Term, Written};
use airbound_domains::{Binary, Interval, Relation, Value};
use airbound_program::{FunctionId, ObjectId};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

const MOST_RELATED: usize = 12;

pub struct Probed {
    function: FunctionId,
    blocks: Vec<(BlockId, ObjectId)>,
    cells: BTreeMap<CellId, (Value, Written)>,
    /// Bounds on `a - b` and `a + b`, by the sign of `b`; and the pairs that some visit had a relation on.
    sums: BTreeMap<(CellId, CellId, i8), Interval>,
    related: BTreeSet<CellId>,
    /// The range of a cell for each value of another, if every visit so far had one.
    trees: BTreeMap<(CellId, CellId), BTreeMap<i128, Value>>,
    visits: Vec<crate::machine::State>,
    lemma_visits: Vec<(crate::machine::State, Vec<u64>)>,
}

impl Machine<'_> {
    pub fn probe(&mut self, site: Site) {
        let Some(function) = self.function().filter(|_| self.reporting) else { return };
        let key = (self.record.position(site), self.call_stack());
        let mut probed = self.record.probes.remove(&key).unwrap_or_else(|| Probed {
            function,
            blocks: self.visible_blocks(function),
            cells: BTreeMap::new(),
            sums: BTreeMap::new(),
            related: BTreeSet::new(),
            trees: BTreeMap::new(),
            visits: Vec::new(),
            lemma_visits: Vec::new(),
        });
        let mut holders: FxHashMap<u64, CellId> = FxHashMap::default();
        for cell in probed.blocks.iter().flat_map(|block| self.memory.block(block.0).cells()) {
            let (term, info) = (self.stored(cell), self.memory.cell(cell));
            let range = if info.volatile {
                self.memory.volatile_ranges.get(&cell).cloned().unwrap_or_else(|| info.kind.any())
            } else {
                self.solver.range(term).into_owned()
            };
            let known = probed.cells.entry(cell).or_insert((Value::Empty, term.written()));
            *known = (known.0.join(&range), known.1.join(term.written()));
            holders.extend((!info.smashed && !info.volatile && !term.is_constant()).then_some((term.id(), cell)));
        }
        self.note_related(&mut probed, &holders);
        // Relations are worked out at the end, over all visits; a line with too many has none.
        probed.visits.extend((probed.visits.len() <= 64).then(|| self.snapshot()));
        probed
            .lemma_visits
            .extend((probed.lemma_visits.len() <= crate::lemmas::MOST_VISITS).then(|| self.visit_for_lemmas()));
        self.record.probes.insert(key, probed);
    }

    fn visible_blocks(&self, function: FunctionId) -> Vec<(BlockId, ObjectId)> {
        let depth = self.compiled[function.index()].depth - 1;
        let named = |(block, id): (&crate::memory::Block, BlockId)| match block.owner {
            Owner::Static(object) => Some((id, object)),
            Owner::Automatic { object, function: owner, depth: own } if (owner, own) == (function, depth) => {
                Some((id, object?))
            }
            _ => None,
        };
        self.memory
            .blocks
            .iter()
            .zip(0..)
            .filter_map(named)
            .filter(|block| !self.program.object(block.1).synthetic)
            .collect()
    }

    /// Finds the cells that a test or a loop's invariant relates.
    fn note_related(&self, probed: &mut Probed, holders: &FxHashMap<u64, CellId>) {
        let holder = |term: &Term| holders.get(&term.id()).copied();
        for (term, value) in self.solver.facts().take(200) {
            if let Op::Binary(Binary::Order, a, b) = term.op()
                && Relation::from_order(value) != Relation::ALWAYS
            {
                probed.related.extend(holder(a).zip(holder(b)).into_iter().flat_map(|(a, b)| [a, b]));
            }
        }
        for &cell in holders.values() {
            match self.stored(cell).op() {
                Op::Leaf(Origin::Variable { links: Some(links), .. }) => {
                    probed.related.extend(links.iter().filter_map(|link| holder(&link.base)).chain([cell]))
                }
                Op::Select(key, _) if key.variable().is_some() => {
                    if let Some(selector) = holder(key) {
                        probed.trees.entry((selector, cell)).or_default();
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn invariants(&mut self) -> Vec<Invariant> {
        let probes = std::mem::take(&mut self.record.probes);
        let invariant = |((at, stack), mut probed): ((_, _), Probed)| {
            let mut relations = match probed.visits.len() {
                65.. => Vec::new(),
                _ if self.relational.is_some() => self.describe_packs(probed.cells.keys().copied(), &probed.visits),
                _ => self.relations(&mut probed),
            };
            relations.extend(self.filters(&probed));
            relations
                .extend(self.shown_lemmas(&probed.lemma_visits, &probed.cells.keys().copied().collect::<Vec<_>>()));
            let named = probed.blocks.iter().flat_map(|&(block, object)| {
                self.named_cells(block).into_iter().map(move |(cell, path)| (object, cell, path))
            });
            let variables = named
                .map(|(object, cell, path)| Variable {
                    object,
                    path,
                    range: self.describe(&probed.cells[&cell].0, probed.cells[&cell].1),
                })
                .collect();
            Invariant { at, function: probed.function, stack, variables, relations }
        };
        probes.into_iter().map(invariant).collect()
    }

    /// The recurrence of each stable filter whose states can be seen from the line.
    fn filters(&self, probed: &Probed) -> BTreeSet<String> {
        let describe = |(cells, matrix): (&Vec<CellId>, &Option<Vec<f64>>)| {
            let matrix = matrix.as_ref().filter(|_| cells.iter().all(|cell| probed.cells.contains_key(cell)))?;
            let row = |(cell, row): (&CellId, &[f64])| {
                let used = row.iter().zip(cells).filter(|part| *part.0 != 0.0);
                let parts: String =
                    used.map(|(factor, &from)| format!("{} * {} + ", *factor as f32, self.cell_name(from))).collect();
                format!("{} becomes {}input", self.cell_name(*cell), parts.replace("+ -", "- "))
            };
            let mut rows: Vec<String> = cells.iter().zip(matrix.chunks(cells.len())).map(row).collect();
            rows.sort();
            Some(format!("a stable filter: {}", rows.join("; ")))
        };
        self.record.filters.iter().filter_map(describe).collect()
    }

    /// The relations that say more than the ranges do.
    fn relations(&mut self, probed: &mut Probed) -> Vec<String> {
        let related: Vec<CellId> = probed.related.iter().copied().take(MOST_RELATED).collect();
        for visit in std::mem::take(&mut probed.visits) {
            self.resume(visit);
            for (&a, &b, sign) in related
                .iter()
                .flat_map(|a| related.iter().filter(move |b| a < *b).flat_map(move |b| [(a, b, -1), (a, b, 1)]))
            {
                let (left, right) = (self.stored(a).clone(), self.stored(b).clone());
                let known = probed.sums.entry((a, b, sign)).or_insert(Interval::EMPTY);
                *known = known.join(self.solver.sum_bounds(&left, sign.into(), &right).unwrap_or(Interval::ALL));
            }
            for (&(selector, member), cases) in &mut probed.trees {
                let (key, term) = (self.stored(selector).clone(), self.stored(member).clone());
                let keys = self.solver.range(&key).into_owned();
                for (case, value, _) in crate::flow::by_selector(
                    &mut self.solver,
                    &key,
                    &keys.meet(&Value::Int(airbound_domains::Int::between(-64, 64))),
                    &term,
                ) {
                    super::grow(cases.entry(case).or_insert(Value::Empty), &value);
                }
            }
        }
        let plain = |a: CellId, b: CellId, sign: i8| {
            Some(probed.cells[&a].0.interval()? + probed.cells[&b].0.interval()?.scale(sign.into()))
        };
        let telling = probed.sums.iter().filter(|&(&(a, b, sign), sum)| {
            sum.is_finite() && plain(a, b, sign).is_some_and(|plain| !plain.within(*sum))
        });
        let sums = telling.map(|(&(a, b, sign), sum)| {
            format!(
                "{} {} {} is in [{}, {}]",
                self.cell_name(a),
                if sign < 0 { '-' } else { '+' },
                self.cell_name(b),
                sum.lo + 0.0,
                sum.hi + 0.0
            )
        });
        let cases = probed.trees.iter().flat_map(|(&(selector, member), cases)| {
            cases.iter().map(move |(case, value)| (selector, member, case, value))
        });
        sums.chain(cases.map(|(selector, member, case, value)| {
            format!(
                "if {} is {case}, {} is {}",
                self.cell_name(selector),
                self.cell_name(member),
                self.describe(value, Written::YES).text
            )
        }))
        .collect()
    }
}
