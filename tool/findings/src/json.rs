//! Stored documents as JSON: one record to a line, so that they stay small and still suit `diff` and `grep`.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

pub fn to_bytes(document: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut serializer = serde_json::Serializer::with_formatter(&mut bytes, RecordPerLine::default());
    document.serialize(&mut serializer).expect("a document has text keys, and memory takes any write");
    bytes.push(b'\n');
    bytes
}

/// Reads a document of the given format. The error is a cause, for a message.
pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8], format: &str) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
    }
    let header: Header = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
    if header.format != format {
        return Err(format!("its format is `{}`, not `{format}`", header.format));
    }
    serde_json::from_slice(bytes).map_err(|error| error.to_string())
}

/// Breaks lines in the two outermost levels only.
#[derive(Default)]
struct RecordPerLine {
    depth: usize,
    has_items: bool,
}

impl RecordPerLine {
    const LEVELS: usize = 2;

    fn open<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth += 1;
        self.has_items = false;
        out.write_all(bracket)
    }

    fn item<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.has_items = true;
        out.write_all(if first { b"" } else { b"," })?;
        if self.depth <= Self::LEVELS { self.new_line(out) } else { Ok(()) }
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth -= 1;
        if self.has_items && self.depth < Self::LEVELS {
            self.new_line(out)?;
        }
        self.has_items = true;
        out.write_all(bracket)
    }

    fn new_line<W: Write + ?Sized>(&self, out: &mut W) -> io::Result<()> {
        write!(out, "\n{:1$}", "", 2 * self.depth)
    }
}

impl serde_json::ser::Formatter for RecordPerLine {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(if self.depth <= Self::LEVELS { b": " } else { b":" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bound, Findings, Place, RESULT_FORMAT, Range, Shown};

    #[test]
    fn extreme_bounds_read_back_exactly() {
        let range = |min: Bound, max: Bound| Range { text: "\"\n".into(), min: Some(min), max: Some(max), nan: true };
        let values = vec![
            range(i128::from(i64::MIN).into(), i128::from(u64::MAX).into()),
            range(f64::NEG_INFINITY.into(), i128::MAX.into()),
            range(5e-324.into(), f64::from(0.1f32).into()),
        ];
        let shown = vec![Shown { at: Place { file: "é.c".into(), line: 1, column: 2 }, values }];
        let findings = Findings { shown, ..Findings::incomplete("a test") };
        assert_eq!(from_bytes(&to_bytes(&findings), RESULT_FORMAT), Ok(findings));
    }

    #[test]
    fn another_format_is_refused_by_name() {
        let error = from_bytes::<Findings>(br#"{"format": "airbound-result/2"}"#, RESULT_FORMAT).unwrap_err();
        assert!(error.contains("airbound-result/2"));
    }
}
