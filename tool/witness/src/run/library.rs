//! The C library. Every byte that a function reads or writes is checked as the program's own access is.

use super::math::Function;
use super::{End, Machine, Outcome};
use crate::code::Slot;
use crate::number::{Class, EQUAL, GREATER, LESS, Ty, UNORDERED};
use airbound_program::{CheckKind, Policy, library};

pub struct Request {
    pub service: Service,
    pub arguments: Vec<(Slot, Ty)>,
    /// What the last argument is declared to point to.
    pub pointee: Option<Ty>,
    pub int_bits: u8,
}

#[derive(Clone, Copy)]
pub enum Service {
    Math(Function),
    /// With whether the two may overlap.
    Copy(bool),
    Fill,
    Absolute,
    /// `isless` and its like.
    Relation(u8),
    Classify(&'static str),
    Bits(&'static str),
    Text(&'static str),
    Output(&'static str),
}

impl Service {
    /// None for a function that the interpreter does not have.
    pub fn named(name: &str) -> Option<Self> {
        let among = |names: &'static str| names.split(' ').find(|&own| own == name);
        Some(match name {
            "memcpy" | "memmove" => Self::Copy(name == "memmove"),
            "memset" => Self::Fill,
            "abs" | "labs" | "llabs" => Self::Absolute,
            "isgreater" => Self::Relation(GREATER),
            "isgreaterequal" => Self::Relation(GREATER | EQUAL),
            "isless" => Self::Relation(LESS),
            "islessequal" => Self::Relation(LESS | EQUAL),
            "islessgreater" => Self::Relation(LESS | GREATER),
            "isunordered" => Self::Relation(UNORDERED),
            _ => library::math_stem(name).and_then(Function::named).map(Self::Math).or_else(|| {
                let stem = name.trim_end_matches(['l', '1', '2', '3', '4', '6']);
                let mut bits = "bswap popcount parity ffs clz ctz add_overflow sub_overflow mul_overflow".split(' ');
                (among("isnan isinf isinf_sign isfinite isnormal signbit fpclassify").map(Self::Classify))
                    .or(among("printf fprintf puts fputs fwrite putchar fputc putc fflush").map(Self::Output))
                    .or(among("memcmp memchr strlen strnlen strcmp strncmp strchr strrchr strstr strspn strcspn strpbrk strcpy strncpy strcat strncat atoi atol atoll").map(Self::Text))
                    .or(bits.find(|&own| own == stem).map(Self::Bits))
            })?,
        })
    }
}

impl Machine<'_> {
    fn argument(&self, request: &Request, index: usize, fits: impl Fn(Ty) -> bool) -> Outcome<(u64, Ty)> {
        let &(slot, ty) = request.arguments.get(index).filter(|argument| fits(argument.1)).ok_or(End::Unknown)?;
        Ok((self.state.slots[slot as usize], ty))
    }

    pub(super) fn real(&self, request: &Request, index: usize) -> Outcome<f64> {
        Ok(f64::from_bits(self.argument(request, index, Ty::is_float)?.0))
    }

    pub(super) fn whole(&self, request: &Request, index: usize) -> Outcome<i128> {
        self.argument(request, index, Ty::is_integer).map(|(value, ty)| ty.exact(value))
    }

    fn size(&self, request: &Request, index: usize) -> Outcome<u64> {
        Ok(Ty::unsigned(self.image.pointer_bits).wrap(self.whole(request, index)? as u64))
    }

    fn pointer(&self, request: &Request, index: usize) -> Outcome<u64> {
        Ok(self.argument(request, index, |ty| ty.class == Class::Pointer)?.0)
    }

    pub(super) fn store_behind(&mut self, request: &Request, index: usize, ty: Ty, value: u64) -> Outcome {
        let address = self.locate(self.pointer(request, index)?, 0, ty.bytes() as u64, true)?;
        self.store(address, ty, value)
    }

    pub(super) fn library(&mut self) -> Outcome<u64> {
        let request = &self.image.requests[self.op.c as usize];
        let whole = match request.service {
            Service::Math(function) => return self.math(function, request),
            Service::Copy(may_overlap) => {
                let (to, from, count) = (self.pointer(request, 0)?, self.pointer(request, 1)?, self.size(request, 2)?);
                return self.copy(to, from, count, may_overlap).map(|()| to);
            }
            Service::Fill => {
                let (to, byte, count) = (self.pointer(request, 0)?, self.whole(request, 1)?, self.size(request, 2)?);
                let address = self.locate(to, 0, count, true)?;
                return self.fill(address, count as usize, Some(byte as u8)).map(|()| to);
            }
            Service::Absolute => {
                let (size, policy) = (self.whole(request, 0)?.abs(), self.image.site(self.op).policies.overflow);
                self.fit(size, request.arguments[0].1, CheckKind::IntegerOverflow, policy)?
            }
            Service::Relation(mask) => {
                (Ty::DOUBLE.order(self.real(request, 0)?.to_bits(), self.real(request, 1)?.to_bits()) & mask != 0)
                    .into()
            }
            Service::Classify(name) => self.classify(name, request)?,
            Service::Bits(name) => self.bits(name, request)?,
            Service::Text(name) => self.text(name, request)?,
            Service::Output(name) => self.output(name, request)?,
        };
        match self.op.ty.class {
            Class::Float => Err(End::Unknown),
            Class::Pointer => Ok(whole),
            _ => Ok(self.op.ty.wrap(whole)),
        }
    }

    fn copy(&mut self, to: u64, from: u64, count: u64, may_overlap: bool) -> Outcome {
        let (source, target) = (self.locate(from, 0, count, false)?, self.locate(to, 0, count, true)?);
        if !may_overlap
            && source != target
            && (source.abs_diff(target) as u64) < count
            && !super::memory::is_absolute(to)
        {
            self.fail(CheckKind::InvalidPointer, Policy::Alarm)?;
            return Err(End::Unknown);
        }
        self.transfer(target, source, count as usize)
    }

    fn classify(&mut self, name: &str, request: &Request) -> Outcome<u64> {
        let place = if name == "fpclassify" { 5 } else { 0 };
        let x = self.real(request, place)?;
        let normal = if request.arguments[place].1.bits == 32 { (x as f32).is_normal() } else { x.is_normal() };
        Ok(match name {
            "isnan" => x.is_nan().into(),
            "isinf" => x.is_infinite().into(),
            "isinf_sign" => {
                if x.is_infinite() {
                    x.signum() as i64 as u64
                } else {
                    0
                }
            }
            "isfinite" => x.is_finite().into(),
            "isnormal" => normal.into(),
            "signbit" => x.is_sign_negative().into(),
            _ => {
                let class = [x.is_nan(), x.is_infinite(), normal, x != 0.0].iter().position(|&holds| holds);
                self.whole(request, class.unwrap_or(4))? as u64
            }
        })
    }

    fn bits(&mut self, name: &str, request: &Request) -> Outcome<u64> {
        let (x, bits) = (self.whole(request, 0)?, request.arguments[0].1.bits);
        let (pattern, unused) = (Ty::unsigned(bits).wrap(x as u64), 64 - u32::from(bits));
        Ok(match name {
            "bswap" => pattern.swap_bytes() >> unused,
            "popcount" => pattern.count_ones().into(),
            "parity" => (pattern.count_ones() % 2).into(),
            "ffs" => {
                if pattern == 0 {
                    0
                } else {
                    (pattern.trailing_zeros() + 1).into()
                }
            }
            "clz" | "ctz" if pattern == 0 => return Err(self.stop(CheckKind::IntegerOverflow)),
            "clz" => (pattern.leading_zeros() - unused).into(),
            "ctz" => pattern.trailing_zeros().into(),
            _ => {
                let (y, ty) =
                    (self.whole(request, 1)?, request.pointee.filter(|ty| ty.is_integer()).ok_or(End::Unknown)?);
                let (exact, low) = match name {
                    "add_overflow" => (x + y, x + y),
                    "sub_overflow" => (x - y, x - y),
                    _ => (x.saturating_mul(y), x.wrapping_mul(y)),
                };
                self.store_behind(request, 2, ty, ty.wrap(low as u64))?;
                (exact < ty.min() || exact > ty.max()).into()
            }
        })
    }

    fn byte(&mut self, pointer: u64, index: usize) -> Outcome<u8> {
        self.work += 3;
        let address = self.locate(pointer, index as u64, 1, false)?;
        Ok(self.load(address, Ty::BYTE)? as u8)
    }

    /// The bytes before the first `stop`, or the first `most`.
    fn scan(&mut self, pointer: u64, stop: Option<u8>, most: u64) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        while (bytes.len() as u64) < most {
            match self.byte(pointer, bytes.len())? {
                byte if Some(byte) == stop => break,
                byte => bytes.push(byte),
            }
        }
        Ok(bytes)
    }

    fn string(&mut self, request: &Request, index: usize) -> Outcome<Vec<u8>> {
        self.scan(self.pointer(request, index)?, Some(0), u64::MAX)
    }

    fn text(&mut self, name: &str, request: &Request) -> Outcome<u64> {
        let first = self.pointer(request, 0)?;
        let limited = name.starts_with("mem") || name.starts_with("strn");
        let most = if limited { self.size(request, if name == "strnlen" { 1 } else { 2 })? } else { u64::MAX };
        let found = |place: Option<usize>| place.map_or(0, |place| first + place as u64);
        Ok(match name {
            "strlen" | "strnlen" => self.scan(first, Some(0), most)?.len() as u64,
            "memcmp" | "strcmp" | "strncmp" => {
                let (second, stop) = (self.pointer(request, 1)?, (name != "memcmp").then_some(0));
                self.scan(first, stop, most)?.cmp(&self.scan(second, stop, most)?) as i64 as u64
            }
            "memchr" => {
                let before = self.scan(first, Some(self.whole(request, 1)? as u8), most)?.len();
                found(((before as u64) < most).then_some(before))
            }
            "strchr" | "strrchr" => {
                let (mut text, wanted) = (self.string(request, 0)?, self.whole(request, 1)? as u8);
                text.push(0);
                let is_wanted = |byte: &u8| *byte == wanted;
                found(if name == "strchr" { text.iter().position(is_wanted) } else { text.iter().rposition(is_wanted) })
            }
            "strstr" | "strspn" | "strcspn" | "strpbrk" => {
                let (text, other) = (self.string(request, 0)?, self.string(request, 1)?);
                let place = text.iter().position(|byte| other.contains(byte) != (name == "strspn"));
                match name {
                    "strstr" => found((0..=text.len()).find(|&start| text[start..].starts_with(&other))),
                    "strpbrk" => found(place),
                    _ => place.unwrap_or(text.len()) as u64,
                }
            }
            "atoi" | "atol" | "atoll" => {
                let text = self.string(request, 0)?;
                let text = &text[text.iter().take_while(|byte| matches!(byte, b' ' | 9..=13)).count()..];
                let digits = text
                    .iter()
                    .skip(matches!(text.first(), Some(b'-' | b'+')).into())
                    .take_while(|byte| byte.is_ascii_digit());
                let size = digits.fold(0_i128, |sum, digit| (sum * 10 + i128::from(digit - b'0')).min(1 << 100));
                self.fit(
                    if text.starts_with(b"-") { -size } else { size },
                    self.op.ty,
                    CheckKind::ConversionOverflow,
                    Policy::Stop,
                )?
            }
            _ => {
                let to = first + if name.ends_with("cat") { self.string(request, 0)?.len() as u64 } else { 0 };
                let from = self.pointer(request, 1)?;
                let length = self.scan(from, Some(0), most)?.len() as u64;
                let zeros = if name == "strncpy" { most - length } else { 1 };
                let address = self.locate(to, 0, length + zeros, true)?;
                self.copy(to, from, length, false)?;
                self.fill(address + length as usize, zeros as usize, Some(0))?;
                first
            }
        })
    }

    /// What is printed goes nowhere, and a stream may always fail: the result is that of an error.
    fn output(&mut self, name: &str, request: &Request) -> Outcome<u64> {
        match name {
            "puts" | "fputs" => drop(self.string(request, 0)?),
            "fwrite" => {
                let bytes = self.size(request, 1)?.saturating_mul(self.size(request, 2)?);
                return self.locate(self.pointer(request, 0)?, 0, bytes, false).map(|_| 0);
            }
            "printf" | "fprintf" => self.check_format(request, usize::from(name == "fprintf"))?,
            _ => {}
        }
        Ok(u64::MAX)
    }

    /// Reads the strings that a format prints.
    fn check_format(&mut self, request: &Request, mut place: usize) -> Outcome {
        // An alarm here may be about the arguments' types, of which the interpreter knows too little.
        if self.image.target(self.op, CheckKind::InvalidPointer).is_some() && request.arguments.len() == place + 1 {
            return self
                .string(request, place)
                .and_then(|text| if text.contains(&b'%') { Err(End::Unknown) } else { Ok(()) });
        }
        let format = self.string(request, place)?;
        let mut rest = &format[..];
        while let Some(start) = rest.iter().position(|&byte| byte == b'%') {
            let length = rest[start + 1..]
                .iter()
                .position(|byte| !b"-+ #'.*hlLjzt0123456789".contains(byte))
                .ok_or(End::Unknown)?;
            let (options, letter) = (&rest[start + 1..][..length], rest[start + 1 + length]);
            rest = &rest[start + 2 + length..];
            place += options.iter().filter(|&&byte| byte == b'*').count() + usize::from(letter != b'%');
            match letter {
                b'%' => {}
                b's' if options.contains(&b'.') => return Err(End::Unknown),
                b's' => drop(self.string(request, place)?),
                b'p' => drop(self.pointer(request, place)?),
                _ if b"fFeEgGaA".contains(&letter) => drop(self.real(request, place)?),
                _ => drop(self.whole(request, place)?),
            }
        }
        Ok(())
    }
}
