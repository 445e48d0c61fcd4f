//! `<string.h>`. Every byte that a function may read or write is checked as the program's own access would be.

use super::Request;
use crate::check::Complaint;
use crate::code::Site;
use crate::eval::Use;
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use crate::memory::{Location, Source};
use airbound_domains::pointer::ABSOLUTE;
use airbound_domains::symbolic::Term;
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use airbound_program::{CheckKind, Policy};

/// A scan looks at this many bytes one by one, and at the rest together.
const LONGEST_SCAN: i128 = 4096;
const UNLIMITED: i128 = 1 << 64;

impl Machine<'_> {
    fn size_kind(&self) -> Kind {
        Kind::Int(Width::unsigned(self.program.target.pointer_bits))
    }

    pub(super) fn size_argument(&mut self, request: &Request, index: usize) -> Option<(Term, Int)> {
        let (size, _) = self.number_argument(request, index)?;
        let size = self.solver.unary(Unary::Wrap(self.size_kind().width()), &size)?;
        let range = *self.solver.range(&size).as_int()?;
        Some((size, range))
    }

    fn advanced(&mut self, pointer: &Term, bytes: Int) -> Option<Term> {
        let bytes = self.solver.unknown(Value::Int(bytes), marks::COMPUTED);
        self.offset(pointer, &bytes, 1)
    }

    /// Reads bytes until `stop` or until `most` are read. Returns how many may come before the stop, and the bytes seen.
    pub(super) fn scan(&mut self, pointer: &Term, stop: &Value, most: Int, site: Site) -> Option<(Int, Vec<Int>)> {
        // Each object is scanned on its own: the end of a short string must not count as a byte of a long one.
        let (before, range) = (self.solver.trail(), self.solver.range(pointer).into_owned());
        let (mut lengths, mut bytes) = (Value::Empty, Vec::<Int>::new());
        for (number, (block, offsets)) in range.targets().enumerate() {
            // Each group of runs is a visit of its own, so that an error of some is not called definite.
            if number > 0 {
                self.reach(site);
            }
            let possible = self.solver.assume(pointer, &Value::address(block, offsets));
            if let Some((length, seen)) = possible.then(|| self.scan_object(pointer, stop, most, site)).flatten() {
                lengths = lengths.join(&Value::Int(length));
                bytes.iter_mut().zip(&seen).for_each(|(all, byte)| *all = all.join(byte));
                bytes.extend(seen.iter().skip(bytes.len()));
            }
            self.solver.focus(&before);
        }
        Some((*lengths.as_int()?, bytes))
    }

    fn scan_object(&mut self, pointer: &Term, stop: &Value, most: Int, site: Site) -> Option<(Int, Vec<Int>)> {
        let (before, one) = (self.solver.trail(), self.solver.int(1));
        let (mut lengths, mut bytes) = (Value::Empty, Vec::new());
        for index in 0..=most.hi() {
            if most.contains(index) {
                lengths = lengths.join(&Value::int(index));
            }
            let rest = index == LONGEST_SCAN;
            let at = if rest { Int::between(index, most.hi().max(index + 1) - 1) } else { Int::constant(index) };
            let read = |this: &mut Self| {
                let address = this.advanced(pointer, at)?;
                let location = this.locate_bytes(&address, &one, Use::Read, site)?;
                this.load_from(&location, Kind::BYTE, site)
            };
            let Some(byte) = (index < most.hi()).then(|| read(self)).flatten() else { break };
            let byte = self.as_number(&byte, Kind::BYTE);
            let range = self.solver.range(&byte).into_owned();
            bytes.extend(range.as_int());
            if rest || range.compare(stop).meets(Relation::EQUAL) {
                lengths = lengths.join(&Value::Int(if rest { Int::between(index, most.hi()) } else { at }));
            }
            self.work += 1;
            if rest || !self.solver.assume(&byte, &range.restrict(Relation::NOT_EQUAL, stop)) {
                break;
            }
            if !lengths.is_empty() {
                self.reach(site);
            }
        }
        self.solver.focus(&before);
        Some((*lengths.as_int()?, bytes))
    }

    pub(super) fn string_length(&mut self, pointer: &Term, site: Site) -> Option<Int> {
        Some(self.scan(pointer, &Value::int(0), Int::constant(UNLIMITED), site)?.0)
    }

    /// Checks the bytes, and gives those of the runs that go on.
    pub(super) fn bytes_at(
        &mut self,
        pointer: &Term,
        count: &Term,
        access: Use,
        site: Site,
    ) -> Option<(Location, Int)> {
        let location = self.locate_bytes(pointer, count, access, site)?;
        Some((location, *self.solver.range(count).as_int()?))
    }

    fn copy_bytes(&mut self, to: &Term, from: &Term, count: &Term, may_overlap: bool, site: Site) -> Option<()> {
        let (source, _) = self.in_any_order(
            |this| this.locate_bytes(from, count, Use::Read, site),
            |this| this.locate_bytes(to, count, Use::Write, site),
        )?;
        if !may_overlap {
            self.check_apart(to, from, count, site)?;
        }
        let (target, lengths) = self.bytes_at(to, count, Use::Write, site)?;
        self.transfer(&target, &Source::Memory(source), lengths)
    }

    /// A copy onto itself is let through: compilers emit that for assignments, so every library takes it.
    fn check_apart(&mut self, to: &Term, from: &Term, count: &Term, site: Site) -> Option<()> {
        let (target, source) = (self.solver.range(to).into_owned(), self.solver.range(from).into_owned());
        let shared = target
            .map_offsets(|block, offsets| source.offsets_in(block).filter(|_| block != ABSOLUTE).map(|_| offsets));
        let most = self.solver.range(count).as_int()?.hi();
        let near = |distance: &Value| distance.as_int().and_then(|set| set.abs().clamp(1, most - 1)).is_some();
        if !near(&Binary::Subtract.forward(&shared, &source)) {
            return Some(());
        }
        let before = self.solver.trail();
        let limit = || "but the source and the destination must not overlap".to_owned();
        let complaint = Complaint {
            site,
            kind: CheckKind::InvalidPointer,
            operands: &[("destination", to), ("source", from), ("size", count)],
            limit: &limit,
        };
        let check = |this: &mut Self| {
            (target.sole_target().is_some() && source.sole_target().is_some()).then_some(())?;
            let distance = this.solver.binary(Binary::Subtract, to, from)?;
            let (distance, zero) = (this.solver.unary(Unary::Abs, &distance)?, this.solver.int(0));
            let overlaps = this.solver.assume_relation(&distance, Relation::GREATER, &zero)
                && this.solver.assume_relation(&distance, Relation::LESS, count);
            Some(overlaps)
        };
        if check(self) != Some(false) {
            self.fail(&complaint, false, false);
        }
        self.solver.focus(&before);
        Some(())
    }

    pub(super) fn fill(&mut self, to: &Term, byte: &Term, count: &Term, site: Site) -> Option<()> {
        let (target, lengths) = self.bytes_at(to, count, Use::Write, site)?;
        self.transfer(&target, &Source::Byte(byte.clone()), lengths)
    }

    /// Copies up to `most` characters of a string, and then its terminator or `padding` zeros from the start on.
    fn copy_string(&mut self, to: &Term, from: &Term, most: Int, padding: Option<&Term>, site: Site) -> Option<()> {
        let (lengths, _) = self.scan(from, &Value::int(0), most, site)?;
        let (zero, length) = (self.solver.int(0), self.solver.unknown(Value::Int(lengths), marks::COMPUTED));
        if let Some(count) = padding {
            self.fill(to, &zero, count, site)?;
        }
        // The scan has checked the source for each length that can occur.
        let source = Location {
            targets: self
                .solver
                .range(from)
                .targets()
                .filter(|target| self.memory.block(target.0).bytes() > 0 || target.0 == ABSOLUTE)
                .collect(),
            key: None,
            bit: 0,
        };
        let (target, lengths) = if padding.is_some() {
            (self.locate_bytes(to, &zero, Use::Write, site)?, lengths)
        } else {
            self.bytes_at(to, &length, Use::Write, site)?
        };
        if lengths.hi() > 0 {
            // The terminator is read and written too, unless the limit cuts it off.
            let touched = lengths.plus(&Int::constant(1)).join(&lengths).clamp(0, most.hi())?;
            let touched = self.solver.unknown(Value::Int(touched), marks::COMPUTED);
            self.check_apart(to, from, &touched, site)?;
            self.transfer(&target, &Source::Memory(source), lengths)?;
        }
        if padding.is_some() {
            return Some(());
        }
        let (end, one) = (self.advanced(to, lengths)?, self.solver.int(1));
        self.fill(&end, &zero, &one, site)
    }

    /// The sign of the first difference.
    fn compare_bytes(&mut self, request: &Request, stop: &Value, most: Int) -> Option<(Term, Kind)> {
        let (a, b) = (self.pointer_argument(request, 0)?, self.pointer_argument(request, 1)?);
        let ((_, left), (_, right)) =
            (self.scan(&a, stop, most, request.site)?, self.scan(&b, stop, most, request.site)?);
        let mut outcomes = Relation::EQUAL.when(most.lo() == 0);
        let mut open = true;
        for (index, (a, b)) in (1..).zip(left.iter().zip(&right)) {
            let here = a.compare(b);
            let may_end = index >= most.lo() || (stop.single_int() == Some(0) && a.contains(0) && b.contains(0));
            outcomes = outcomes.or(if may_end { here } else { here.and(Relation::NOT_EQUAL) });
            open = here.meets(Relation::EQUAL);
            if !open {
                break;
            }
        }
        let outcomes =
            if open && left.len().min(right.len()) as i128 > LONGEST_SCAN { Relation::ORDERED } else { outcomes };
        let all = self.int_kind().width().all();
        let result = all.restrict(outcomes, &Int::constant(0))?;
        Some((self.solver.unknown(Value::Int(result), marks::COMPUTED), self.int_kind()))
    }

    /// Null, or a pointer to one of the first bytes.
    fn found_at(&mut self, pointer: &Term, offsets: Option<Int>) -> Option<Term> {
        let found = offsets.map(|offsets| Binary::Add.forward(&self.solver.range(pointer), &Value::Int(offsets)));
        Some(self.solver.unknown(found.unwrap_or(Value::Empty).join(&Value::int(0)), marks::COMPUTED))
    }

    pub(super) fn string_function(&mut self, request: &Request) -> Option<(Term, Kind)> {
        let (site, first, unlimited) = (request.site, self.pointer_argument(request, 0)?, Int::constant(UNLIMITED));
        let (pointer_kind, nul, never) =
            (Kind::Pointer(self.program.target.pointer_bits), Value::int(0), Value::int(-1));
        let second = |this: &mut Self| this.pointer_argument(request, 1);
        let byte =
            |this: &mut Self| this.number_argument(request, 1).and_then(|value| this.solver.slice(&value.0, 0, 8));
        let size = |this: &mut Self, range: Int| {
            Some((
                this.solver.unknown(Value::Int(range.meet(&this.size_kind().width().all())?), marks::COMPUTED),
                this.size_kind(),
            ))
        };
        match request.name {
            "memcpy" | "memmove" => {
                let (from, (count, _)) = (second(self)?, self.size_argument(request, 2)?);
                self.copy_bytes(&first, &from, &count, request.name == "memmove", site)?;
            }
            "memset" => {
                let (byte, (count, _)) = (byte(self)?, self.size_argument(request, 2)?);
                self.fill(&first, &byte, &count, site)?;
            }
            "strcpy" | "strncpy" => {
                let (from, count) = (
                    second(self)?,
                    if request.name == "strncpy" { Some(self.size_argument(request, 2)?) } else { None },
                );
                self.copy_string(
                    &first,
                    &from,
                    count.as_ref().map_or(unlimited, |count| count.1),
                    count.as_ref().map(|count| &count.0),
                    site,
                )?;
            }
            "strcat" | "strncat" => {
                let (from, most) = (
                    second(self)?,
                    if request.name == "strncat" { self.size_argument(request, 2)?.1 } else { unlimited },
                );
                let length = self.string_length(&first, site)?;
                let end = self.advanced(&first, length)?;
                self.copy_string(&end, &from, most, None, site)?;
            }
            "memcmp" => {
                return self.size_argument(request, 2).and_then(|count| self.compare_bytes(request, &never, count.1));
            }
            "strncmp" => {
                return self.size_argument(request, 2).and_then(|count| self.compare_bytes(request, &nul, count.1));
            }
            "strcmp" => return self.compare_bytes(request, &nul, unlimited),
            "strlen" => return self.string_length(&first, site).and_then(|length| size(self, length)),
            "strnlen" => {
                return self
                    .size_argument(request, 1)
                    .and_then(|most| self.scan(&first, &nul, most.1, site))
                    .and_then(|found| size(self, found.0));
            }
            "memchr" => {
                let (wanted, (_, most)) = (byte(self)?, self.size_argument(request, 2)?);
                let wanted = self.solver.range(&wanted).into_owned();
                let (lengths, _) = self.scan(&first, &wanted, most, site)?;
                return Some((self.found_at(&first, lengths.clamp(0, most.hi() - 1))?, pointer_kind));
            }
            "atoi" | "atol" | "atoll" => return self.parse_number(&first, request),
            name => {
                let length = self.string_length(&first, site)?;
                if !name.ends_with("chr") {
                    let other = second(self)?;
                    self.string_length(&other, site)?;
                }
                let within = Int::between(0, length.hi());
                return if name.ends_with("spn") {
                    size(self, within)
                } else {
                    Some((self.found_at(&first, Some(within))?, pointer_kind))
                };
            }
        }
        Some((first, pointer_kind))
    }

    /// A number that does not fit is undefined, so a string with enough digits for that is an alarm.
    fn parse_number(&mut self, text: &Term, request: &Request) -> Option<(Term, Kind)> {
        let target = &self.program.target;
        let kind = Kind::Int(Width {
            bits: [target.int_bits, target.long_bits, 64][request.name.matches('l').count()],
            signed: true,
        });
        let (_, bytes) = self.scan(text, &Value::int(0), Int::constant(UNLIMITED), request.site)?;
        let digits = bytes.iter().filter(|byte| byte.clamp(48, 57).is_some()).count().min(30) as u32;
        let number = self.any_between(1 - 10_i128.pow(digits), 10_i128.pow(digits) - 1)?;
        Some((self.fit(number, kind, Policy::Stop, CheckKind::ConversionOverflow, request.site, &[])?, kind))
    }
}
