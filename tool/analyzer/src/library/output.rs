//! The output functions of `<stdio.h>`. What they print is of no interest; their arguments are checked.

use super::Request;
use crate::check::Complaint;
use crate::eval::Use;
use crate::flow::Argument;
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use crate::memory::{Source, anywhere};
use airbound_domains::symbolic::Term;
use airbound_domains::{Binary, Format, Int, Value};
use airbound_program::CheckKind;

/// One conversion of a format, such as `%-8.3lf`. A width or a precision of `*` is none inside the option.
#[derive(Default)]
struct Conversion {
    width: Option<Option<i128>>,
    precision: Option<Option<i128>>,
    modifier: String,
    letter: char,
}

/// The conversions, and the number of the other characters.
fn parse(format: &str) -> (Vec<Conversion>, i128) {
    let (mut conversions, mut plain, mut chars) = (Vec::new(), 0, format.chars().peekable());
    while let Some(char) = chars.next() {
        if char != '%' || chars.next_if_eq(&'%').is_some() {
            plain += 1;
            continue;
        }
        while chars.next_if(|char| "-+ #0'".contains(*char)).is_some() {}
        let amount = |chars: &mut std::iter::Peekable<std::str::Chars>| {
            let digits = |chars: &mut std::iter::Peekable<std::str::Chars>| {
                std::iter::from_fn(|| chars.next_if(char::is_ascii_digit))
                    .fold(0, |n: i128, digit| (n * 10 + digit as i128 - 48).min(1 << 40))
            };
            chars.next_if_eq(&'*').is_none().then(|| digits(chars))
        };
        let width = Some(amount(&mut chars));
        let precision = chars.next_if_eq(&'.').map(|_| amount(&mut chars));
        let modifier = std::iter::from_fn(|| chars.next_if(|char| "hlLjzt".contains(*char))).collect();
        conversions.push(Conversion { width, precision, modifier, letter: chars.next().unwrap_or('%') });
    }
    (conversions, plain)
}

impl Machine<'_> {
    pub(super) fn output_function(&mut self, request: &Request) -> Option<(Term, Kind)> {
        let (site, int) = (request.site, self.int_kind().width());
        match request.name {
            "puts" | "fputs" => {
                self.pointer_argument(request, 0).and_then(|text| self.string_length(&text, site))?;
            }
            "fwrite" => {
                let (data, (size, _), (count, most)) = (
                    self.pointer_argument(request, 0)?,
                    self.size_argument(request, 1)?,
                    self.size_argument(request, 2)?,
                );
                let bytes = self.solver.binary(Binary::Multiply, &size, &count)?;
                self.bytes_at(&data, &bytes, Use::Read, site)?;
                return Some((self.any_between(0, most.hi())?, Kind::Int(airbound_domains::Width::unsigned(64))));
            }
            "printf" => _ = self.check_format(request, 0)?,
            "fprintf" => _ = self.check_format(request, 1)?,
            "sprintf" | "snprintf" => return self.print_to_buffer(request),
            _ => {}
        }
        self.some_int(-1, int.max())
    }

    fn print_to_buffer(&mut self, request: &Request) -> Option<(Term, Kind)> {
        let (buffer, limited) = (self.pointer_argument(request, 0)?, request.name == "snprintf");
        let length = self.check_format(request, 1 + usize::from(limited))?;
        let room = if limited { self.size_argument(request, 1)?.1 } else { Int::constant(1 << 64) };
        if room.hi() > 0 {
            let written = Int::between((length.lo() + 1).min(room.lo()), (length.hi() + 1).min(room.hi()));
            let count = self.solver.unknown(Value::Int(written), marks::COMPUTED);
            let (target, written) = self.bytes_at(&buffer, &count, Use::Write, request.site)?;
            self.transfer(&target, &Source::Memory(anywhere()), written)?;
            if let Some(end) = written.single() {
                let (last, zero, one) = (self.solver.int(end - 1), self.solver.int(0), self.solver.int(1));
                let last = self.offset(&buffer, &last, 1)?;
                self.fill(&last, &zero, &one, request.site)?;
            }
        }
        let most = self.int_kind().width().max();
        self.some_int(if length.hi() > most { -1 } else { length.lo() }, length.hi().min(most))
    }

    /// Checks the arguments against the format in argument `index`. Returns how many characters may be printed.
    fn check_format(&mut self, request: &Request, index: usize) -> Option<Int> {
        let pointer = self.pointer_argument(request, index)?;
        let range = self.solver.range(&pointer).into_owned();
        // Each format that the pointer may name is checked on its own.
        let (before, mut lengths) = (self.solver.trail(), Value::Empty);
        for (block, offsets) in range.targets() {
            if self.solver.assume(&pointer, &Value::address(block, offsets)) {
                lengths = lengths.join(&self.check_one_format(request, index, &pointer).into());
            }
            self.solver.focus(&before);
        }
        lengths.as_int().copied()
    }

    fn check_one_format(&mut self, request: &Request, index: usize, pointer: &Term) -> Option<Int> {
        let (length, bytes) = self.scan(pointer, &Value::int(0), Int::constant(1 << 64), request.site)?;
        let text: Option<String> = bytes.iter().map(|byte| Some(char::from(byte.single()? as u8))).collect();
        let Some(text) = text else {
            if bytes.iter().any(|byte| byte.contains(b'%'.into())) {
                self.complain_of_format(
                    request,
                    "the format is not a known text, so its arguments cannot be checked".to_owned(),
                )?;
            }
            return Some(Int::between(0, length.hi()));
        };
        let (conversions, plain) = parse(text.trim_end_matches('\0'));
        let mut next = index + 1;
        conversions.iter().try_fold(Int::constant(plain), |sum, conversion| {
            Some(sum.plus(&self.check_conversion(request, conversion, &mut next)?))
        })
    }

    fn complain_of_format(&mut self, request: &Request, message: String) -> Option<()> {
        self.fail(
            &Complaint {
                site: request.site,
                kind: CheckKind::InvalidPointer,
                operands: &[],
                limit: &|| message.clone(),
            },
            false,
            false,
        )
    }

    fn check_conversion(&mut self, request: &Request, conversion: &Conversion, next: &mut usize) -> Option<Int> {
        let target = &self.program.target;
        let mut take = |this: &mut Self, fits: &dyn Fn(Kind) -> bool| {
            *next += 1;
            match request.arguments.get(*next - 1) {
                Some(Argument::Scalar(term, kind)) if fits(*kind) => Some(Some(term.clone())),
                _ => this
                    .complain_of_format(
                        request,
                        format!(
                            "argument {next} is missing, or not of the type that `%{}{}` takes",
                            conversion.modifier, conversion.letter
                        ),
                    )
                    .map(|()| None),
            }
        };
        let sized = |bits: u8| move |kind: Kind| matches!(kind, Kind::Int(width) if width.bits == bits);
        let mut amount = |this: &mut Self, given: Option<Option<i128>>| match given {
            Some(None) => Some(Some(
                take(this, &sized(target.int_bits))?
                    .and_then(|term| this.solver.range(&term).as_int().copied())
                    .unwrap_or(Int::constant(0)),
            )),
            given => Some(given.flatten().map(Int::constant)),
        };
        let (width, precision) = (
            amount(self, conversion.width)?.map_or(Int::constant(0), |width| width.abs()),
            amount(self, conversion.precision)?,
        );
        // A negative precision counts as none.
        let (digits, precision) =
            (precision.map_or(0, |precision| precision.hi().max(0)), precision.filter(|precision| precision.lo() >= 0));
        let bits = match conversion.modifier.as_str() {
            "l" => target.long_bits,
            "ll" | "j" => 64,
            "z" | "t" => target.pointer_bits,
            _ => target.int_bits,
        };
        let length = match conversion.letter {
            'c' => take(self, &sized(target.int_bits)).map(|_| Int::constant(1))?,
            'd' | 'i' | 'u' | 'x' | 'X' | 'o' => {
                let range = take(self, &sized(bits))?.and_then(|term| self.solver.range(&term).as_int().copied());
                let shown = range.filter(|range| {
                    range.lo() >= 0 && range.hi() < 1 << (bits - 1) && conversion.modifier.find('h').is_none()
                        || "di".contains(conversion.letter) && range.hi() < 1 << (bits - 1)
                });
                let size = shown.map_or(1 << bits, |range| range.abs().hi()).max(1);
                let count = if "diu".contains(conversion.letter) { size.ilog10() + 2 } else { size.ilog(8) + 3 };
                Int::between(0, i128::from(count).max(digits + 2))
            }
            'f' | 'F' | 'e' | 'E' | 'g' | 'G' | 'a' | 'A' => {
                let wanted = if conversion.modifier == "L" { target.long_double } else { target.double };
                let value = take(self, &|kind| kind == Kind::of(airbound_program::Scalar::Float(wanted), target))?;
                let size = value
                    .and_then(|term| self.solver.range(&term).interval())
                    .map_or(Format::Wide.max(), |range| range.magnitude());
                let whole = if size < 1e38 { (size as i128 + 1).ilog10() + 1 } else { 4933 };
                Int::between(1, digits.max(16) + 10 + if "fF".contains(conversion.letter) { whole.into() } else { 0 })
            }
            'p' => take(self, &|kind| matches!(kind, Kind::Pointer(_))).map(|_| Int::between(1, 20))?,
            's' if conversion.modifier.is_empty() => match take(self, &|kind| matches!(kind, Kind::Pointer(_)))? {
                Some(text) => {
                    self.scan(&text, &Value::int(0), precision.unwrap_or(Int::constant(1 << 64)), request.site)?.0
                }
                None => Int::constant(0),
            },
            letter => {
                self.refuse(
                    request.site,
                    format!("the conversion `%{}{letter}` is not supported", conversion.modifier),
                    "Describe the function under `functions`.".to_owned(),
                    None,
                );
                return None;
            }
        };
        Some(Int::between(length.lo().max(width.lo()), length.hi().max(width.hi())))
    }
}
