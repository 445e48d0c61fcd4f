//! Slices: the operations that some chosen ones depend on, through data and through control.
//! Invariant: on the same inputs, an operation of a slice runs as often as in the whole program, and on the same values,
//! for as long as nothing outside the slice ends the run or loops for ever.

use crate::code::{Area, Code, Image, Listing, Op, ZERO};
use crate::postdominators;
use std::ops::Range;

pub struct Slicer<'a> {
    image: &'a Image,
    /// For each operation: the first that every way from it to its routine's end passes.
    rejoin: Vec<u32>,
    /// The operations that decide whether it runs.
    deciders: Vec<Vec<u32>>,
    /// The head of the innermost loop around it, or else itself.
    head_of: Vec<u32>,
    routine_of: Vec<u32>,
    callers: Vec<Vec<u32>>,
    slot_writers: Vec<Vec<u32>>,
    /// By extent, with the addresses that each may write.
    writers: Vec<Vec<(u32, Range<u32>)>>,
    pointer_writers: Vec<u32>,
    /// Those that end lives, which an access through a pointer depends on.
    releases: Vec<u32>,
}

pub type Kept = Vec<bool>;

impl<'a> Slicer<'a> {
    pub fn new(image: &'a Image) -> Self {
        let count = image.ops.len();
        let mut slicer = Self {
            image,
            rejoin: vec![0; count],
            deciders: vec![Vec::new(); count],
            head_of: (0..count as u32).collect(),
            routine_of: vec![0; count],
            callers: vec![Vec::new(); image.routines.len()],
            slot_writers: vec![Vec::new(); image.slots.len()],
            writers: vec![Vec::new(); image.extents.len()],
            pointer_writers: Vec::new(),
            releases: Vec::new(),
        };
        for (routine, number) in image.routines.iter().zip(0..) {
            slicer.routine_of[routine.ops.start as usize..routine.ops.end as usize].fill(number);
            postdominators::find(&image.ops, routine.ops.clone(), &mut slicer.rejoin, &mut slicer.deciders);
        }
        let reaches_volatiles = image.extents.iter().any(|extent| extent.exposed && extent.start < image.volatile_end);
        for (op, site) in image.ops.iter().zip(&image.sites) {
            match op.code {
                Code::Call => slicer.callers[op.c as usize].push(op.site),
                Code::Jump if op.c <= op.site && image.ops[op.c as usize].code == Code::Loop => {
                    let inside = (op.c + 1..=op.site).zip(&mut slicer.head_of[op.c as usize + 1..]);
                    inside.filter(|(site, head)| site == *head).for_each(|(_, head)| *head = op.c);
                }
                Code::Release => slicer.releases.push(op.site),
                _ => {}
            }
            slicer.slot_writers[op.to as usize].push(op.site);
            // A read of volatile memory uses up a value, which the next read must know.
            let consumes = match site.reads {
                Area::Within { start, .. } => start < image.volatile_end,
                area => area == Area::Exposed && reaches_volatiles,
            };
            for area in [site.writes].into_iter().chain(consumes.then_some(site.reads)) {
                match area {
                    Area::Nothing => {}
                    Area::Within { extent, start, end } => slicer.writers[extent as usize].push((op.site, start..end)),
                    Area::Exposed => slicer.pointer_writers.push(op.site),
                }
            }
        }
        image.scratch.iter().chain(&[ZERO]).for_each(|&slot| slicer.slot_writers[slot as usize].clear());
        slicer
    }

    /// The operations at the position of a target.
    pub fn of_target(&self, target: u32) -> impl Iterator<Item = u32> {
        let at = self.image.targets[target as usize].at;
        (0..).zip(&self.image.sites).filter(move |(_, site)| site.at == at).map(|(number, _)| number)
    }

    /// The operations that can end a run, or keep it from going on, if the proved checks hold and the bounded loops end.
    pub fn stoppers(&self) -> Vec<u32> {
        let image = self.image;
        let varies = |slot: u32| !self.slot_writers[slot as usize].is_empty() || image.scratch.contains(&slot);
        let stops = |op: &&Op| match op.code {
            Code::Drop | Code::Exit | Code::GiveUp => true,
            Code::Loop => op.mask == 0,
            Code::Input => {
                varies(op.a)
                    || varies(op.b)
                    || op.ty.order(image.slots[op.a as usize], image.slots[op.b as usize]) > crate::number::EQUAL
            }
            _ => false,
        };
        let recursive = self.recursive_routines();
        let chosen = |op: &&Op| {
            stops(op)
                || (op.code == Code::Call && recursive[op.c as usize])
                || image.targets_at.contains_key(&image.site(op).at)
        };
        image.ops.iter().filter(chosen).map(|op| op.site).collect()
    }

    /// Holds every routine that is on a cycle of calls.
    fn recursive_routines(&self) -> Vec<bool> {
        let mut calls = vec![0usize; self.callers.len()];
        self.callers.iter().flatten().for_each(|&call| calls[self.routine_of[call as usize] as usize] += 1);
        let mut leaves: Vec<usize> = (0..calls.len()).filter(|&routine| calls[routine] == 0).collect();
        while let Some(leaf) = leaves.pop() {
            for caller in self.callers[leaf].iter().map(|&call| self.routine_of[call as usize] as usize) {
                calls[caller] -= 1;
                leaves.extend((calls[caller] == 0).then_some(caller));
            }
        }
        calls.into_iter().map(|left| left > 0).collect()
    }

    /// What the chosen operations and the clock depend on.
    pub fn keep(&self, chosen: impl IntoIterator<Item = u32>) -> Kept {
        let clock = self.image.ops.iter().filter(|op| matches!(op.code, Code::Tick | Code::Started)).map(|op| op.site);
        let mut kept = vec![false; self.image.ops.len()];
        self.nearest(chosen.into_iter().chain(clock)).into_iter().for_each(|site| kept[site as usize] = true);
        kept
    }

    /// The chosen operations and all that they depend on, from the nearest.
    pub fn nearest(&self, chosen: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let (image, mut kept) = (self.image, vec![false; self.image.ops.len()]);
        let (mut work, mut found) = (std::collections::VecDeque::from_iter(chosen), Vec::new());
        let (mut slots, mut routines) = (vec![false; image.slots.len()], vec![false; image.routines.len()]);
        let mut areas = rustc_hash::FxHashSet::default();
        let (mut all_exposed, mut through_pointers, mut lives) = (false, false, false);
        let first = |seen: &mut bool| !std::mem::replace(seen, true);
        while let Some(number) = work.pop_front() {
            if !first(&mut kept[number as usize]) {
                continue;
            }
            let (op, site, routine) =
                (&image.ops[number as usize], &image.sites[number as usize], self.routine_of[number as usize]);
            let is_sibling =
                |other: &u32| image.sites.get(*other as usize).is_some_and(|other| other.unit == site.unit);
            work.extend([number.wrapping_sub(1), number + 1].into_iter().filter(is_sibling));
            if op.code == Code::Jump {
                continue;
            }
            found.push(number);
            work.push_back(self.head_of[number as usize]);
            work.extend(&self.deciders[number as usize]);
            if first(&mut routines[routine as usize]) {
                work.extend(&self.callers[routine as usize]);
            }
            let arguments = (op.code == Code::Library).then(|| &image.requests[op.c as usize].arguments);
            for slot in [op.a, op.b].into_iter().chain(arguments.into_iter().flatten().map(|argument| argument.0)) {
                if first(&mut slots[slot as usize]) {
                    work.extend(&self.slot_writers[slot as usize]);
                }
            }
            let looks_up = matches!(op.code, Code::Locate | Code::SameObject | Code::ToNumber | Code::ToPointer);
            if (looks_up || site.reads == Area::Exposed) && first(&mut lives) {
                work.extend(&self.releases);
                work.extend(image.ops.iter().filter(|op| op.code == Code::ToNumber).map(|op| op.site));
            }
            let exposed = match site.reads {
                Area::Nothing => false,
                Area::Within { extent, start, end } => {
                    if areas.insert((extent, start, end)) {
                        let overlapping =
                            self.writers[extent as usize].iter().filter(|(_, own)| own.start < end && start < own.end);
                        work.extend(overlapping.map(|writer| writer.0));
                    }
                    image.extents[extent as usize].exposed
                }
                Area::Exposed => {
                    if first(&mut all_exposed) {
                        let exposed = self.writers.iter().zip(&image.extents).filter(|(_, extent)| extent.exposed);
                        work.extend(exposed.flat_map(|(writers, _)| writers).map(|writer| writer.0));
                    }
                    true
                }
            };
            if exposed && first(&mut through_pointers) {
                work.extend(&self.pointer_writers);
            }
        }
        found
    }

    /// The operations that decide whether the chosen ones run, and those that decide on these.
    pub fn gates(&self, chosen: impl IntoIterator<Item = u32>) -> Kept {
        let (mut kept, mut work) = (vec![false; self.image.ops.len()], Vec::from_iter(chosen));
        while let Some(site) = work.pop().map(|site| site as usize) {
            if !std::mem::replace(&mut kept[site], true) {
                work.extend(self.deciders[site].iter().chain(&self.callers[self.routine_of[site] as usize]));
            }
        }
        kept
    }

    pub fn whole(&self) -> Listing {
        self.listing(&vec![true; self.image.ops.len()])
    }

    pub fn listing(&self, kept: &Kept) -> Listing {
        let (image, all) = (self.image, &self.image.ops);
        let stays = |op: &Op| {
            op.code == Code::Return || (kept[op.site as usize] && !matches!(op.code, Code::Jump | Code::Nothing))
        };
        // Nothing that stays lies between an operation that does not and the place where its ways meet again.
        let mut next: Vec<u32> =
            all.iter().map(|op| if stays(op) { op.site } else { self.rejoin[op.site as usize] }).collect();
        let mut first_from = |from: u32| {
            let mut found = from;
            while next[found as usize] != found {
                found = next[found as usize];
            }
            let mut passed = from;
            while passed != found {
                passed = std::mem::replace(&mut next[passed as usize], found);
            }
            found
        };
        let (mut ops, mut places) = (Vec::new(), vec![0; all.len()]);
        let mut staying = all.iter().filter(|op| stays(op)).peekable();
        while let Some(op) = staying.next() {
            places[op.site as usize] = ops.len() as u32;
            ops.push(if op.code == Code::Branch { Op { c: first_from(op.c), ..*op } } else { *op });
            if op.code != Code::Return {
                let following = first_from(op.site + 1);
                if staying.peek().is_none_or(|next| next.site != following) {
                    ops.push(Op { c: following, site: op.site, ..Op::new(Code::Jump) });
                }
            }
        }
        ops.iter_mut()
            .filter(|op| matches!(op.code, Code::Jump | Code::Branch))
            .for_each(|op| op.c = places[op.c as usize]);
        let entries = image.routines.iter().map(|routine| places[first_from(routine.ops.start) as usize]).collect();
        let mut sources: Vec<u32> = ops.iter().filter(|op| op.code == Code::Input).map(|op| op.c).collect();
        let mut reads: Vec<Range<u32>> = Vec::new();
        for op in ops.iter().filter(|_| !image.volatiles.is_empty()) {
            match image.site(op).reads {
                Area::Within { start, end, .. } if start < image.volatile_end => reads.push(start..end),
                Area::Exposed => reads.push(0..image.volatile_end),
                _ => {}
            }
        }
        reads.sort_by_key(|range| (range.start, range.end));
        reads.dedup();
        for range in reads {
            let from = image.volatiles.partition_point(|cell| cell.bit / 8 + 7 < range.start.into());
            let cells = image.volatiles[from..].iter().take_while(|cell| cell.bit / 8 < range.end.into());
            let overlaps = |cell: &&crate::code::Volatile| {
                cell.bit + u64::from(image.sources[cell.source as usize].ty.bits) > u64::from(range.start) * 8
            };
            sources.extend(cells.filter(overlaps).map(|cell| cell.source));
        }
        sources.sort_unstable();
        sources.dedup();
        let size = (ops.len() + 1 - image.routines.len()) as u64;
        Listing { size, has_clock: ops.iter().any(|op| op.code == Code::Tick), ops, entries, sources }
    }
}
