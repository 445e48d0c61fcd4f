//! Reads a text file as editors and spreadsheets save it. Invariant: no byte is dropped, and no file is read without end.

use std::io::{self, Read};
use std::path::Path;

const MAX_FILE_BYTES: u64 = 64 << 20;

pub fn read(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(io::Error::other("it is a workbook or an archive, not text"));
    }
    Ok(airbound_program::encoding::to_text(&bytes))
}
