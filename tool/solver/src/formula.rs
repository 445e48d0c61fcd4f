//! Formulas over bit vectors, as SMT-LIB text. Invariant: the text is well sorted, and holds no word of the user's.

use std::fmt::{self, Write};
use std::rc::Rc;

/// A bit vector. The arithmetic methods read it as a signed number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bv {
    text: Rc<str>,
    bits: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bool(Rc<str>);

/// Declarations and assertions. Clone it to ask several questions of one base.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    text: String,
    names: u32,
}

impl Formula {
    fn fresh(&mut self) -> Rc<str> {
        self.names += 1;
        format!("v{}", self.names).into()
    }

    pub fn variable(&mut self, bits: u32) -> Bv {
        let text = self.fresh();
        let _ = writeln!(self.text, "(declare-const {text} (_ BitVec {bits}))");
        Bv { text, bits }
    }

    /// A short name for the value, so that using it twice does not double the text.
    pub fn name(&mut self, value: &Bv) -> Bv {
        if !value.text.starts_with('(') {
            return value.clone();
        }
        let text = self.fresh();
        let _ = writeln!(self.text, "(define-fun {text} () (_ BitVec {}) {value})", value.bits);
        Bv { text, bits: value.bits }
    }

    pub fn name_bool(&mut self, condition: &Bool) -> Bool {
        if !condition.0.starts_with('(') {
            return condition.clone();
        }
        let text = self.fresh();
        let _ = writeln!(self.text, "(define-fun {text} () Bool {condition})");
        Bool(text)
    }

    pub fn assert(&mut self, condition: &Bool) {
        let _ = writeln!(self.text, "(assert {condition})");
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

impl Bv {
    fn new(bits: u32, text: String) -> Self {
        Self { text: text.into(), bits }
    }

    /// The fewest bits that hold the number, with its sign.
    pub fn bits_for(n: i128) -> u32 {
        129 - if n < 0 { n.leading_ones() } else { n.leading_zeros() }
    }

    /// `n` modulo `2^bits`.
    pub fn constant(n: i128, bits: u32) -> Self {
        if bits > 128 {
            return Self::constant(n, 128).resize(bits);
        }
        Self::new(bits, format!("(_ bv{} {bits})", n as u128 & u128::MAX >> (128 - bits)))
    }

    pub fn int(n: i128) -> Self {
        Self::constant(n, Self::bits_for(n))
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The low bits, or the same signed number in more bits.
    pub fn resize(&self, bits: u32) -> Self {
        match bits.checked_sub(self.bits) {
            None => self.field(0, bits),
            Some(0) => self.clone(),
            Some(more) => Self::new(bits, format!("((_ sign_extend {more}) {self})")),
        }
    }

    /// Bits `from..from + width` of the signed number.
    pub fn field(&self, from: u32, width: u32) -> Self {
        let whole = self.resize(self.bits.max(from + width));
        Self::new(width, format!("((_ extract {} {from}) {whole})", from + width - 1))
    }

    /// The number that the bits are without a sign. It takes one bit more.
    pub fn unsigned(&self) -> Self {
        Self::new(self.bits + 1, format!("((_ zero_extend 1) {self})"))
    }

    pub fn concatenate(&self, low: &Self) -> Self {
        Self::new(self.bits + low.bits, format!("(concat {self} {low})"))
    }

    /// An operator of SMT-LIB, such as `bvadd`, on both operands resized to `bits`.
    pub fn apply(&self, operator: &'static str, other: &Self, bits: u32) -> Self {
        Self::new(bits, format!("({operator} {} {})", self.resize(bits), other.resize(bits)))
    }

    /// The sum in Z: the result is as wide as that takes. So are those of [`Self::minus`] and [`Self::times`].
    pub fn plus(&self, other: &Self) -> Self {
        self.apply("bvadd", other, self.bits.max(other.bits) + 1)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.apply("bvsub", other, self.bits.max(other.bits) + 1)
    }

    pub fn times(&self, other: &Self) -> Self {
        self.apply("bvmul", other, self.bits + other.bits)
    }

    fn compare(&self, operator: &str, other: &Self) -> Bool {
        let bits = self.bits.max(other.bits);
        Bool(format!("({operator} {} {})", self.resize(bits), other.resize(bits)).into())
    }

    pub fn equals(&self, other: &Self) -> Bool {
        self.compare("=", other)
    }

    pub fn below(&self, other: &Self) -> Bool {
        self.compare("bvslt", other)
    }

    pub fn at_most(&self, other: &Self) -> Bool {
        self.compare("bvsle", other)
    }
}

impl Bool {
    pub fn constant(holds: bool) -> Self {
        Self(holds.to_string().into())
    }

    pub fn negated(&self) -> Self {
        Self(format!("(not {self})").into())
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::gather("and", "true", parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::gather("or", "false", parts)
    }

    fn gather(operator: &str, neutral: &str, parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<Rc<str>> = parts.into_iter().map(|part| part.0).filter(|part| **part != *neutral).collect();
        Self(match &parts[..] {
            [] => neutral.into(),
            [only] => only.clone(),
            _ => format!("({operator} {})", parts.join(" ")).into(),
        })
    }

    pub fn implies(&self, other: &Self) -> Self {
        Self::any([self.negated(), other.clone()])
    }

    pub fn choose(&self, then: &Bv, otherwise: &Bv) -> Bv {
        let bits = then.bits.max(otherwise.bits);
        Bv::new(bits, format!("(ite {self} {} {})", then.resize(bits), otherwise.resize(bits)))
    }
}

impl fmt::Display for Bv {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl fmt::Display for Bool {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}
