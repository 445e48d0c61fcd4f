//! `SHA256SUMS`, in the form that `sha256sum` writes. Invariant: it lists each name once.

use crate::{Members, names};
use airbound_findings::sha256;
use std::collections::BTreeMap;

/// The SHA-256 of each name.
pub type Digests = BTreeMap<String, String>;

pub fn digests<'a>(members: impl IntoIterator<Item = (&'a String, &'a Vec<u8>)>) -> Digests {
    members.into_iter().map(|(name, bytes)| (name.clone(), sha256(bytes))).collect()
}

pub fn write(members: &Members) -> Vec<u8> {
    digests(members).iter().flat_map(|(name, digest)| format!("{digest}  {name}\n").into_bytes()).collect()
}

pub fn read(bytes: &[u8]) -> Result<Digests, String> {
    let text = std::str::from_utf8(bytes).map_err(|_| "it is not UTF-8")?;
    let mut listed = Digests::new();
    for (number, line) in (1..).zip(text.split_terminator('\n')) {
        let is_digest = |text: &str| text.len() == 64 && text.bytes().all(|c| matches!(c, b'0'..=b'9' | b'a'..=b'f'));
        let Some((digest, name)) = line.split_once("  ").filter(|(digest, _)| is_digest(digest)) else {
            return Err(format!("line {number} is not a digest and a name"));
        };
        names::check(name).map_err(|fault| format!("the path in line {number} {fault}"))?;
        if listed.insert(name.into(), digest.into()).is_some() {
            return Err(format!("it lists `{name}` twice"));
        }
    }
    Ok(listed)
}

/// How `found` differs from what `list` says.
pub fn differences(listed: &Digests, found: &Digests, list: &str) -> Vec<String> {
    let wrong = listed.iter().filter_map(|(name, digest)| match found.get(name) {
        None => Some(format!("`{name}` is missing: {list} lists it")),
        Some(other) if other != digest => {
            Some(format!("`{name}` was changed: its SHA-256 is {other}, and {list} says {digest}"))
        }
        Some(_) => None,
    });
    let added = found.keys().filter(|name| !listed.contains_key(*name));
    wrong.chain(added.map(|name| format!("`{name}` was added: {list} does not list it"))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_manifest_is_read_strictly() {
        let members = Members::from([("a  b".into(), b"abc".to_vec())]);
        let text = String::from_utf8(write(&members)).unwrap();
        assert_eq!(text, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  a  b\n");
        assert_eq!(read(text.as_bytes()), Ok(digests(&members)));
        for wrong in [text.repeat(2), text.replace("a  b", "../a"), text.replace('\n', "\r\n"), text[1..].into()] {
            assert!(read(wrong.as_bytes()).is_err(), "{wrong}");
        }
    }
}
