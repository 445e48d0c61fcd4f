//! The encodings that users' files come in. Invariant: decoding keeps every line end, and all ASCII text.

/// The text of a file in UTF-16, known by its byte-order mark or by two ASCII characters at its start.
pub fn from_utf16(bytes: &[u8]) -> Option<String> {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
        [1..0x80, 0, 1..0x80, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..0x80, 0, 1..0x80, ..] => (bytes, u16::from_be_bytes),
        _ => return None,
    };
    // Half a unit at the end becomes U+FFFD, so that a file which was cut short does not pass for a whole one.
    let units: Vec<_> = units.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit)).collect();
    Some(String::from_utf16_lossy(&units))
}

/// UTF-16 or UTF-8, without the byte-order mark. A byte that is not UTF-8 is taken for Latin-1.
pub fn to_text(bytes: &[u8]) -> String {
    from_utf16(bytes).unwrap_or_else(|| {
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).utf8_chunks() {
            text += chunk.valid();
            text.extend(chunk.invalid().iter().map(|&byte| if byte < 0xa0 { '\u{fffd}' } else { char::from(byte) }));
        }
        text
    })
}
