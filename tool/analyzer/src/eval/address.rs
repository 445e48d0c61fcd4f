//! Computing with addresses. Leaving an object is no error until the address is used.

use crate::check::Complaint;
use crate::code::Site;
use crate::machine::Machine;
use crate::marks;
use crate::memory::Owner;
use crate::memory::kind::Kind;
use airbound_domains::pointer::{ABSOLUTE, BlockId, DANGLING};
use airbound_domains::symbolic::Term;
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use airbound_program::{BinaryOp, CheckKind, Policy};

impl Machine<'_> {
    /// The term as a plain number. Nothing is known of the number that an address is.
    pub fn as_number(&mut self, term: &Term, kind: Kind) -> Term {
        if !matches!(term.value(), Value::Pointer(_)) {
            return term.clone();
        }
        self.memory.expose(term.value());
        self.solver.unknown(kind.any(), marks::COMPUTED)
    }

    /// The term, to be compared with zero. An integer that has left its object may have reached any number.
    pub fn as_testable(&mut self, term: Term, kind: Kind) -> Term {
        if matches!(kind, Kind::Pointer(_)) || !matches!(term.value(), Value::Pointer(_)) {
            return term;
        }
        let stays = |(block, offsets): (BlockId, Int)| {
            block == ABSOLUTE || offsets.within(&Int::between(0, self.memory.block(block).bytes()))
        };
        if self.solver.range(&term).targets().all(stays) { term } else { self.as_number(&term, kind) }
    }

    /// `pointer + index * stride` bytes.
    pub fn offset(&mut self, pointer: &Term, index: &Term, stride: i128) -> Option<Term> {
        let stride = self.solver.int(stride);
        let bytes = self.solver.binary(Binary::Multiply, index, &stride)?;
        let moved = self.solver.binary(Binary::Add, pointer, &bytes)?;
        let width = Width::unsigned(self.program.target.pointer_bits);
        let limits =
            |block: BlockId| if block == ABSOLUTE { width.all() } else { Int::between(-width.max(), width.max()) };
        let range = self.solver.range(&moved);
        if range.targets().all(|(block, offsets)| offsets.within(&limits(block))) {
            return Some(moved);
        }
        // An offset that goes round the address space may come back anywhere, so it becomes any offset at all.
        let wrapped = range.map_offsets(|block, offsets| {
            Some(if block == ABSOLUTE {
                offsets.wrap(width)
            } else if offsets.within(&limits(block)) {
                offsets
            } else {
                limits(block)
            })
        });
        Some(self.solver.unknown(wrapped, marks::COMPUTED))
    }

    /// Arithmetic on integers that hold addresses. None if the result is no address, nor a distance in one block.
    pub fn address_arithmetic(
        &mut self,
        op: BinaryOp,
        policy: Policy,
        kind: Kind,
        left: &Term,
        right: &Term,
    ) -> Option<Option<Term>> {
        let is_address = |term: &Term| matches!(term.value(), Value::Pointer(_));
        let block = |this: &Self, term: &Term| this.solver.range(term).sole_target().map(|target| target.0);
        // Where the number is not known, neither is whether it overflows.
        let exact = match (op, is_address(left), is_address(right)) {
            _ if policy != Policy::Allow => return None,
            (BinaryOp::Add, true, false) => self.solver.binary(Binary::Add, left, right),
            (BinaryOp::Add, false, true) => self.solver.binary(Binary::Add, right, left),
            (BinaryOp::Subtract, true, false) => {
                self.solver.unary(Unary::Negate, right).and_then(|back| self.solver.binary(Binary::Add, left, &back))
            }
            (BinaryOp::Subtract, true, true)
                if block(self, left).is_some() && block(self, left) == block(self, right) =>
            {
                self.solver.binary(Binary::Subtract, left, right)
            }
            _ => return None,
        };
        Some(exact.and_then(|exact| self.solver.unary(Unary::Wrap(kind.width()), &exact)))
    }

    /// Checks that two pointers point into one object, and keeps the runs on which they do.
    fn require_one_object(&mut self, left: &Term, right: &Term, site: Site) -> Option<()> {
        let (a, b) = (self.solver.range(left).into_owned(), self.solver.range(right).into_owned());
        let block = |value: &Value| value.sole_target().map(|target| target.0);
        if block(&a).is_some() && block(&a) == block(&b) {
            return Some(());
        }
        let shared = |own: &Value, other: &Value| {
            own.map_offsets(|block, offsets| other.offsets_in(block).filter(|_| block != DANGLING).map(|_| offsets))
        };
        let (left_shared, right_shared) = (shared(&a, &b), shared(&b, &a));
        let limit = || "but the two must point into one object".to_owned();
        let complaint = Complaint {
            site,
            kind: CheckKind::InvalidPointer,
            operands: &[("left pointer", left), ("right pointer", right)],
            limit: &limit,
        };
        let order = self.solver.binary(Binary::Order, left, right)?;
        if !self.proves_outside(&order, &[Relation::UNORDERED.to_order()], &complaint)? {
            self.alarm(&complaint, left_shared.is_empty(), true);
        }
        (self.solver.assume(left, &left_shared) && self.solver.assume(right, &right_shared)).then_some(())
    }

    pub fn difference(&mut self, left: &Term, right: &Term, stride: u64, kind: Kind, site: Site) -> Option<Term> {
        self.require_one_object(left, right, site)?;
        let (bytes, stride) =
            (self.solver.binary(Binary::Subtract, left, right)?, self.solver.int(stride.max(1).into()));
        let elements = self.solver.binary(Binary::Divide, &bytes, &stride)?;
        self.solver.unary(Unary::Wrap(kind.width()), &elements)
    }

    /// Restates a comparison of integers or pointers so that the domain's answer is the machine's.
    pub fn compare_addresses(
        &mut self,
        left: Term,
        relation: Relation,
        right: Term,
        kind: Kind,
        site: Site,
    ) -> Option<(Term, Relation, Term)> {
        let is_equality = matches!(relation, Relation::EQUAL | Relation::NOT_EQUAL);
        let left = if right.value().offsets_in(ABSOLUTE).is_some() { self.as_testable(left, kind) } else { left };
        let right = if left.value().offsets_in(ABSOLUTE).is_some() { self.as_testable(right, kind) } else { right };
        if ![&left, &right].iter().any(|term| matches!(term.value(), Value::Pointer(_))) {
            return Some((left, relation, right));
        }
        if !is_equality && matches!(kind, Kind::Pointer(_)) {
            self.require_one_object(&left, &right, site)?;
            return Some((left, relation, right));
        }
        let (a, b) = (self.solver.range(&left).into_owned(), self.solver.range(&right).into_owned());
        let is_decided = |a: (BlockId, Int), b: (BlockId, Int)| (a.0 == b.0 && a.0 != DANGLING) || self.are_apart(a, b);
        if is_equality && a.targets().all(|a| b.targets().all(|b| is_decided(a, b))) {
            return Some((left, relation, right));
        }
        let unknown = self.solver.unknown(Value::truth(true, true), marks::COMPUTED);
        Some((unknown, Relation::NOT_EQUAL, self.solver.int(0)))
    }

    /// Whether addresses in two different blocks are certainly different numbers.
    fn are_apart(&self, a: (BlockId, Int), b: (BlockId, Int)) -> bool {
        let is_null = |(block, offsets): (BlockId, Int)| block == ABSOLUTE && offsets.single() == Some(0);
        // The end of one object may be the start of the next, and a compiler may let literals share their bytes.
        let is_inside = |(block, offsets): (BlockId, Int)| {
            let block = self.memory.block(block);
            match block.owner {
                Owner::Function(_) => true,
                Owner::Nothing => false,
                _ => offsets.lo() >= 0 && offsets.hi() < block.bytes() && block.size_cell.is_none(),
            }
        };
        let is_literal = |block: BlockId| matches!(self.memory.block(block).owner, Owner::Static(object) if self.program.object(object).synthetic && self.program.object(object).constant);
        is_null(a) || is_null(b) || (is_inside(a) && is_inside(b) && !(is_literal(a.0) && is_literal(b.0)))
    }
}
