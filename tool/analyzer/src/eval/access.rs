//! Places: from a path to the memory that it names, with the checks on the way, and loads and stores there.

use crate::check::Complaint;
use crate::code::{Expr, Path, Place, Root, Site};
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use crate::memory::{Location, Owner};
use airbound_domains::pointer::{ABSOLUTE, BlockId, DANGLING};
use airbound_domains::symbolic::{Term, Written};
use airbound_domains::{Binary, Int, Unary, Value};
use airbound_program::{CheckKind, Policy};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Write,
}

/// An absolute address this near to a region of the configuration is an access that leaves it, not a wild one.
const NEAR_REGION: i128 = 4096;

impl Machine<'_> {
    /// The path's root, and its indices times their strides: those that are constant apart, with the members' offsets.
    fn follow(&mut self, path: &Path, address_only: bool) -> Option<(Option<Term>, Option<Term>, i128)> {
        let root = |this: &mut Self| {
            if let Root::Pointer(pointer) = &path.root { this.eval(pointer).map(Some) } else { Some(None) }
        };
        let indices = |this: &mut Self| this.sum_of_indices(&path.indices, address_only);
        let (root, (moving, fixed)) =
            if path.indices.is_empty() { (root(self)?, (None, 0)) } else { self.in_any_order(root, indices)? };
        self.reach(path.site);
        Some((root, moving, fixed + i128::from(path.bit_offset / 8)))
    }

    fn sum_of_indices(&mut self, indices: &[crate::code::Index], address_only: bool) -> Option<(Option<Term>, i128)> {
        let Some((index, rest)) = indices.split_first() else { return Some((None, 0)) };
        let checked = |this: &mut Self| {
            let value = this.eval(&index.value)?;
            let value = this.as_number(&value, index.value.kind);
            this.reach(index.site);
            this.note_range(index.site, &value);
            let last =
                index.length.map_or(1 << 64, |length| i128::from(length) - i128::from(!(address_only && index.last)));
            let limit = || {
                index.length.map_or("but must not be negative".to_owned(), |length| {
                    format!("but the array has {length} elements")
                })
            };
            this.require_between(
                &value,
                (0, last),
                Policy::Stop,
                &Complaint {
                    site: index.site,
                    kind: CheckKind::OutOfBounds,
                    operands: &[("index", &value)],
                    limit: &limit,
                },
            )?;
            Some(value)
        };
        let (value, (moving, fixed)) = if rest.is_empty() {
            (checked(self)?, (None, 0))
        } else {
            self.in_any_order(checked, |this| this.sum_of_indices(rest, address_only))?
        };
        if let Some(n) = self.solver.range(&value).single_int() {
            return Some((moving, fixed + n * i128::from(index.stride)));
        }
        let stride = self.solver.int(index.stride.into());
        let bytes = self.solver.binary(Binary::Multiply, &value, &stride)?;
        Some((
            Some(moving.map_or(Some(bytes.clone()), |moving| self.solver.binary(Binary::Add, &bytes, &moving))?),
            fixed,
        ))
    }

    fn root_address(&mut self, path: &Path, root: Option<Term>) -> Term {
        root.unwrap_or_else(|| {
            let block = if let Root::Block(slot) = path.root { self.frame.block(slot) } else { ABSOLUTE };
            self.solver.unknown(Value::address(block, Int::constant(0)), marks::COMPUTED)
        })
    }

    pub fn address_of(&mut self, path: &Path) -> Option<Term> {
        let (root, moving, fixed) = self.follow(path, true)?;
        let (root, fixed) = (self.root_address(path, root), self.solver.int(fixed));
        [moving, Some(fixed)].into_iter().flatten().try_fold(root, |address, bytes| self.offset(&address, &bytes, 1))
    }

    /// The places of an access that is valid; the runs on which it is not end with an alarm.
    pub fn locate(&mut self, path: &Path, access: Use) -> Option<Location> {
        let (root, moving, fixed) = self.follow(path, false)?;
        let bit = (path.bit_offset % 8) as u8;
        let start = match (&root, &path.root) {
            (Some(pointer), _) => pointer.value().sole_target(),
            (None, Root::Block(slot)) => Some((self.frame.block(*slot), Int::constant(0))),
            _ => None,
        };
        if let (Some((block, offsets)), None) = (start, &moving)
            && let Some(offset) = offsets.single().map(|offset| offset + fixed)
            && self.is_usable(block, access)
            && self.memory.block(block).size_cell.is_none()
            && (0..=self.memory.block(block).bytes() - i128::from(path.bytes)).contains(&offset)
        {
            return Some(Location::at(block, offset as u64 * 8 + u64::from(bit)));
        }
        let root = self.root_address(path, root);
        let root = self.require_valid(&root, access, path.site)?;
        let (fixed, bytes) = (self.solver.int(fixed), self.solver.int(path.bytes.into()));
        let address = [moving, Some(fixed)]
            .into_iter()
            .flatten()
            .try_fold(root, |address, bytes| self.solver.binary(Binary::Add, &address, &bytes))?;
        Some(Location { bit, ..self.require_inside(&address, &bytes, path.site)? })
    }

    /// As [`Self::locate`], for `bytes` bytes behind a pointer.
    pub fn locate_bytes(&mut self, pointer: &Term, bytes: &Term, access: Use, site: Site) -> Option<Location> {
        let pointer = self.require_valid(pointer, access, site)?;
        self.require_inside(&pointer, bytes, site)
    }

    fn is_usable(&self, block: BlockId, access: Use) -> bool {
        let block = self.memory.block(block);
        !matches!(block.owner, Owner::Nothing | Owner::Function(_)) && (access == Use::Read || !block.constant)
    }

    /// The addresses in each region of the configuration at which `bytes` bytes fit, widened by `margin`.
    fn regions(&self, bytes: i128, margin: i128) -> impl Iterator<Item = Int> + '_ {
        self.program.environment.memory.iter().filter_map(move |region| {
            let start = i128::from(region.address);
            Int::range((start - margin).max(start.min(1)), start + i128::from(region.size) - bytes + margin)
        })
    }

    /// Checks that the pointer is to a live object that may be used so. Returns the pointer of the runs that go on.
    fn require_valid(&mut self, pointer: &Term, access: Use, site: Site) -> Option<Term> {
        let range = self.solver.range(pointer).into_owned();
        let valid = |(block, offsets): &(BlockId, Int)| {
            self.is_usable(*block, access)
                || (*block == ABSOLUTE && self.regions(1, NEAR_REGION).any(|near| offsets.within(&near)))
        };
        if range.targets().all(|target| valid(&target)) {
            return Some(pointer.clone());
        }
        let bad = Value::from_targets(range.targets().filter(|target| !valid(target)));
        let in_regions = range
            .offsets_in(ABSOLUTE)
            .into_iter()
            .flat_map(|offsets| self.regions(1, NEAR_REGION).filter_map(move |near| offsets.meet(&near)));
        let good =
            Value::from_targets(range.targets().filter(valid).chain(in_regions.map(|offsets| (ABSOLUTE, offsets))));
        let reasons: Vec<&str> = bad
            .targets()
            .map(|(block, offsets)| match (block, self.memory.block(block).owner) {
                (ABSOLUTE, _) if offsets.single() == Some(0) => "is null",
                (ABSOLUTE, _) => "is null or no object's address",
                (DANGLING, _) => "points to an object whose life has ended",
                (_, Owner::Function(_)) => "points to a function",
                _ => "points to a constant, which must not be written",
            })
            .collect();
        let limit = || format!("so it {}{}", if good.is_empty() { "" } else { "sometimes " }, reasons.join(", or "));
        let complaint =
            Complaint { site, kind: CheckKind::InvalidPointer, operands: &[("pointer", pointer)], limit: &limit };
        // A number that is not known may be an address that the program took apart: those runs go on.
        let wild =
            bad.offsets_in(ABSOLUTE).is_some_and(|offsets| offsets.count() > 1) && !self.memory.exposed.is_empty();
        if !self.proves_outside(pointer, std::slice::from_ref(&bad), &complaint)? {
            self.alarm(&complaint, good.is_empty() && !wild, true);
            if wild {
                let exposed = self.memory.exposed.iter().filter(|&&block| self.is_usable(block, access));
                let anywhere =
                    exposed.filter_map(|&block| Some((block, Int::range(0, self.memory.block(block).bytes())?)));
                let all = Value::from_targets(good.targets().chain(anywhere));
                return (!all.is_empty()).then(|| self.solver.unknown(all, marks::COMPUTED));
            }
        }
        self.solver.assume(pointer, &good).then(|| pointer.clone())
    }

    /// Checks that `bytes` bytes from the address lie in its object.
    fn require_inside(&mut self, address: &Term, bytes: &Term, site: Site) -> Option<Location> {
        let sizes = *self.solver.range(bytes).as_int()?;
        let blocks: Vec<BlockId> = self.solver.range(address).targets().map(|target| target.0).collect();
        let extent = |this: &Self, block: BlockId| match this.memory.block(block).size_cell {
            Some(cell) => this.solver.range(this.stored(cell)).as_int().copied().unwrap_or(Int::constant(0)),
            None => Int::constant(this.memory.block(block).bytes()),
        };
        let sole_extent = match blocks[..] {
            [only] if only != ABSOLUTE => format!("{} bytes", extent(self, only)),
            _ => "less room".to_owned(),
        };
        let limit = || format!("for {sizes} bytes, but the object has {sole_extent}");
        let complaint =
            Complaint { site, kind: CheckKind::OutOfBounds, operands: &[("address", address)], limit: &limit };
        // First the start alone, with the least size and the largest object; then the end, where either can vary.
        let range = self.solver.range(address).into_owned();
        let room = |block: BlockId, offsets: Int| match block {
            ABSOLUTE => {
                self.regions(sizes.lo(), 0).filter_map(|inside| offsets.meet(&inside)).reduce(|a, b| a.join(&b))
            }
            _ => offsets.clamp(0, extent(self, block).hi() - sizes.lo()),
        };
        let good = range.map_offsets(room);
        let outside = |below: bool| {
            range.map_offsets(|block, offsets| match block {
                ABSOLUTE => Some(offsets)
                    .filter(|_| below && !self.regions(sizes.hi(), 0).any(|inside| offsets.within(&inside))),
                _ if below => offsets.clamp(i128::MIN, -1),
                _ => offsets.clamp(extent(self, block).hi() - sizes.lo() + 1, i128::MAX),
            })
        };
        let bad = [outside(true), outside(false)];
        self.require(address, &good, &bad, Policy::Stop, &complaint)?;
        if sizes.single().is_none() || blocks.iter().any(|&block| extent(self, block).single().is_none()) {
            self.require_end_inside(address, bytes, &complaint)?;
        }
        Some(Location { targets: self.solver.range(address).targets().collect(), key: Some(address.clone()), bit: 0 })
    }

    fn require_end_inside(&mut self, address: &Term, bytes: &Term, complaint: &Complaint) -> Option<()> {
        let range = self.solver.range(address).into_owned();
        for (block, offsets) in range.targets().filter(|target| target.0 != ABSOLUTE) {
            let extent = match self.memory.block(block).size_cell {
                Some(cell) => {
                    self.fetch(cell).filter(|size| !size.written().blank).unwrap_or_else(|| self.solver.int(0))
                }
                None => self.solver.int(self.memory.block(block).bytes()),
            };
            let check = |this: &mut Self| {
                let start = this.solver.unknown(Value::address(block, Int::constant(0)), marks::COMPUTED);
                let offset = this.solver.binary(Binary::Subtract, address, &start)?;
                let end = this.solver.binary(Binary::Add, &offset, bytes)?;
                let spare = this.solver.binary(Binary::Subtract, &extent, &end)?;
                this.require_between(&spare, (0, 1 << 100), Policy::Stop, complaint)
            };
            if range.sole_target().is_some() {
                return check(self);
            }
            let before = self.solver.trail();
            if self.solver.assume(address, &Value::address(block, offsets)) {
                check(self);
            }
            self.solver.focus(&before);
        }
        Some(())
    }

    pub fn load(&mut self, place: &Place, kind: Kind) -> Option<Term> {
        let path = match place {
            Place::Cell(slot, site, indices) => {
                indices.iter().chain([site]).for_each(|&site| self.reach(site));
                let cell = self.frame.cell(*slot);
                let term = self.fetch(cell)?;
                return if term.written().maybe_not {
                    self.use_unwritten(&term, kind, *site, &|this, any| this.cells.set(cell, Some(any.clone())))
                } else {
                    Some(term)
                };
            }
            Place::Path(path) => path,
        };
        let location = self.locate(path, Use::Read)?;
        let stored = kind.narrowed_to(path.bit_width);
        let term = self.load_from(&location, stored, path.site)?;
        let declared_volatile = |this: &Self| {
            location
                .targets
                .iter()
                .all(|target| this.memory.block(target.0).cells().any(|cell| this.memory.cell(cell).volatile))
        };
        // A volatile lvalue may change whatever the object's own declaration says.
        if path.volatile && !(declared_volatile(self) && self.reads_volatile_cells(&location, stored.bits())) {
            let any = if stored.format().is_some() { stored.any() } else { stored.any().join(term.value()) };
            return Some(self.solver.unknown(any, marks::UNBOUNDED));
        }
        Some(term)
    }

    pub fn reads_volatile_cells(&self, location: &Location, bits: u64) -> bool {
        location.targets.iter().all(|&(block, offsets)| {
            let (block, mut places) = (self.memory.block(block), Vec::new());
            block.layout.representatives(0, offsets, bits.div_ceil(8), &mut places);
            let is_volatile = |bit: u64| {
                block.layout.piece_at(bit).is_some_and(|piece| self.memory.cell(block.first_cell + piece.cell).volatile)
            };
            places
                .into_iter()
                .all(|place| (0..bits).step_by(8).all(|bit| is_volatile(place * 8 + u64::from(location.bit) + bit)))
        })
    }

    /// Reads a value that the program uses.
    pub fn load_from(&mut self, location: &Location, kind: Kind, site: Site) -> Option<Term> {
        let term = self.read(location, kind)?;
        if !term.written().maybe_not {
            return Some(term);
        }
        let keep = |this: &mut Self, any: &Term| {
            let Some((block, bit)) = location.only() else { return };
            let block = this.memory.block(block);
            let exact = block.layout.piece_at(bit).filter(|piece| piece.start == bit && piece.kind == kind);
            if let Some(cell) =
                exact.map(|piece| block.first_cell + piece.cell).filter(|&cell| !this.memory.cell(cell).smashed)
            {
                this.cells.set(cell, Some(any.clone()));
            }
        };
        self.use_unwritten(&term, kind, site, &keep)
    }

    /// The value of a read that may come before any write. `keep` stores it, so that the next read agrees.
    fn use_unwritten(&mut self, term: &Term, kind: Kind, site: Site, keep: &dyn Fn(&mut Self, &Term)) -> Option<Term> {
        let effort = self.proof_effort(site, CheckKind::Uninitialized);
        let proved =
            effort.is_some_and(|effort| self.solver.is_written(term, effort) || self.lemmas_show_written(term, site));
        effort.inspect(|_| self.note_proof(site, CheckKind::Uninitialized, proved));
        if proved {
            return self.solver.as_written(term);
        }
        let limit = || String::new();
        self.alarm(
            &Complaint { site, kind: CheckKind::Uninitialized, operands: &[("value", term)], limit: &limit },
            term.written().certainly_not,
            false,
        );
        if !term.written().blank {
            return self.solver.as_written(term);
        }
        let value = if kind.format().is_some() { kind.any() } else { kind.any().join(term.value()) };
        let any = self.solver.unwritten(value, Written { blank: false, ..term.written() }, marks::UNWRITTEN);
        keep(self, &any);
        self.solver.as_written(&any)
    }

    pub fn assign(&mut self, place: &Place, value: &Expr) -> Option<()> {
        let path = match place {
            Place::Cell(slot, site, indices) => {
                let term = self.eval_for_store(value)?;
                indices.iter().chain([site]).for_each(|&site| self.reach(site));
                self.put(self.frame.cell(*slot), term);
                return Some(());
            }
            Place::Path(path) => path,
        };
        let (term, location) =
            self.in_any_order(|this| this.eval_for_store(value), |this| this.locate(path, Use::Write))?;
        self.store(&location, value.kind, path.bit_width, &term)
    }

    fn eval_for_store(&mut self, value: &Expr) -> Option<Term> {
        let (term, depth) = (self.eval(value)?, self.plan.sharpen.depth);
        let is_new = !matches!(value.op, crate::code::Operation::Load(_));
        if depth > 0 && is_new { self.sharpened(term, depth) } else { Some(term) }
    }

    /// A bit-field wraps at its own width.
    pub fn store(&mut self, location: &Location, kind: Kind, bit_width: Option<u8>, term: &Term) -> Option<()> {
        let stored = kind.narrowed_to(bit_width);
        if bit_width.is_none() {
            return self.write(location, kind, term);
        }
        let number = self.as_number(term, kind);
        let wrapped = self.solver.unary(Unary::Wrap(stored.width()), &number)?;
        self.write(location, stored, &wrapped)
    }
}
