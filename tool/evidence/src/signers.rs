//! OpenSSH's file of allowed signers. Invariant: a line that is not understood is an error, never a permission.

use crate::Error;
use crate::signature::{NAMESPACE, fingerprint};
use ssh_key::PublicKey;

const FIX: &str = "write each line as `name@example.com ssh-ed25519 AAAA...`: see ALLOWED SIGNERS in `man ssh-keygen`";

pub struct AllowedSigners {
    lines: Vec<Line>,
    /// Seconds since 1970.
    now: i64,
}

struct Line {
    principals: String,
    key: PublicKey,
    namespaces: Option<String>,
    valid: (i64, i64),
}

impl AllowedSigners {
    /// Nobody yet. Keys must be valid at the time `now`, as for `ssh-keygen`.
    pub fn at(now: i64) -> Self {
        Self { lines: Vec::new(), now }
    }

    /// Reads the text of the file `name`.
    pub fn add(&mut self, name: &str, text: &str) -> Result<(), Error> {
        for (number, text) in (1..).zip(text.lines().map(str::trim)) {
            if !text.is_empty() && !text.starts_with('#') {
                self.lines.extend(line(text).map_err(|cause| Error::new(format!("{name}:{number}: {cause}"), FIX))?);
            }
        }
        Ok(())
    }

    /// The principals of each line that allows the key; or why none does.
    pub fn principals(&self, key: &PublicKey) -> Result<Vec<String>, String> {
        let known: Vec<_> = self.lines.iter().filter(|line| line.key.key_data() == key.key_data()).collect();
        let for_evidence = |line: &Line| line.namespaces.as_ref().is_none_or(|list| matches_list(list, NAMESPACE));
        let allowed =
            known.iter().filter(|line| for_evidence(line) && (line.valid.0..=line.valid.1).contains(&self.now));
        let principals: Vec<_> = allowed.map(|line| line.principals.clone()).collect();
        match known.first() {
            _ if !principals.is_empty() => Ok(principals),
            None => Err(format!("is from an unknown signer: the key {} is not an allowed one", fingerprint(key))),
            Some(line) if for_evidence(line) => Err(format!("is from {}, whose key is not valid now", line.principals)),
            Some(line) => Err(format!("is from {}, who may not sign in the namespace `{NAMESPACE}`", line.principals)),
        }
    }
}

/// None for a line that cannot allow an Ed25519 key: another kind of key, or a certificate authority.
fn line(text: &str) -> Result<Option<Line>, String> {
    let words = split(text, char::is_whitespace);
    let is_key_type = |word: &&str| ["ssh-", "ecdsa-", "sk-"].iter().any(|start| word.starts_with(start));
    let (principals, options, key) = match &words[..] {
        [principals, kind, key, ..] if is_key_type(kind) => (principals, "", [*kind, key]),
        [principals, options, kind, key, ..] if is_key_type(kind) => (principals, *options, [*kind, key]),
        _ => return Err("this is not a name followed by a public key".into()),
    };
    if key[0] != "ssh-ed25519" {
        return Ok(None);
    }
    let key = PublicKey::from_openssh(&key.join(" ")).map_err(|_| "the public key is damaged")?;
    let mut line = Line { principals: principals.replace('"', ""), key, namespaces: None, valid: (i64::MIN, i64::MAX) };
    for option in split(options, |letter| letter == ',') {
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        let value = value.trim_matches('"');
        let time = || seconds(value).ok_or(format!("`{value}` is not a time like 20300131 or 203001311200Z"));
        match name.to_ascii_lowercase().as_str() {
            "cert-authority" => return Ok(None),
            "namespaces" => line.namespaces = Some(value.into()),
            "valid-after" => line.valid.0 = time()?,
            "valid-before" => line.valid.1 = time()?,
            _ => return Err(format!("unknown option `{name}`")),
        }
    }
    Ok(Some(line))
}

/// Splits outside double quotes.
fn split(text: &str, separates: impl Fn(char) -> bool) -> Vec<&str> {
    let mut quoted = false;
    let parts = text.split(|letter| {
        quoted ^= letter == '"';
        !quoted && separates(letter)
    });
    parts.filter(|part| !part.is_empty()).collect()
}

/// `YYYYMMDD[HHMM[SS]][Z]`, always in UTC.
fn seconds(text: &str) -> Option<i64> {
    let digits = text.strip_suffix(['Z', 'z']).unwrap_or(text);
    if !matches!(digits.len(), 8 | 12 | 14) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let field = |from: usize, to: usize| digits.get(from..to).map_or(Some(0), |part| part.parse::<i64>().ok());
    let (year, month, day) = (field(0, 4)?, field(4, 6)?, field(6, 8)?);
    let (hour, minute, second) = (field(8, 10)?, field(10, 12)?, field(12, 14)?);
    if !(1..=12).contains(&month) || !(1..=31).contains(&day) || hour > 23 || minute > 59 || second > 60 {
        return None;
    }
    // Years are counted from March, so that the leap day comes last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469;
    Some(((days * 24 + hour) * 60 + minute) * 60 + second)
}

/// OpenSSH's list of patterns: one must match, and none that starts with `!`.
pub fn matches_list(list: &str, text: &str) -> bool {
    let (denied, allowed): (Vec<_>, Vec<_>) = list.split(',').partition(|pattern| pattern.starts_with('!'));
    allowed.iter().any(|pattern| matches(pattern, text)) && !denied.iter().any(|pattern| matches(&pattern[1..], text))
}

fn matches(pattern: &str, text: &str) -> bool {
    let text = text.as_bytes();
    // Which starts of the text the pattern so far can match.
    let mut reached: Vec<bool> = (0..=text.len()).map(|length| length == 0).collect();
    for wanted in pattern.bytes() {
        let step = |length: usize| match wanted {
            b'*' => reached[..=length].contains(&true),
            _ => length > 0 && reached[length - 1] && (wanted == b'?' || wanted == text[length - 1]),
        };
        reached = (0..=text.len()).map(step).collect();
    }
    reached[text.len()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signature::Key;

    fn judge(start: &str) -> Result<Vec<String>, String> {
        let (_, public) = Key::for_tests("a").texts().unwrap();
        let text = format!("# team\n\nother ssh-rsa AAAA\n{start} {public} a comment\r\n");
        let mut signers = AllowedSigners::at(seconds("20300615").unwrap());
        signers.add("file", &text).map_err(|error| error.cause)?;
        signers.principals(&PublicKey::from_openssh(&public).unwrap())
    }

    #[test]
    fn options_restrict_a_key() {
        assert_eq!(judge("a@x,b@x"), Ok(vec!["a@x,b@x".into()]));
        assert_eq!(judge(r#""A B" namespaces="git,airbound-*",valid-after="20300615""#), Ok(vec!["A B".into()]));
        for (start, cause) in [
            (r#"a namespaces="git""#, "namespace"),
            (r#"a namespaces="*,!airbound-?vidence""#, "namespace"),
            (r#"a valid-before="203006142359Z""#, "not valid now"),
            (r#"a valid-after="20300615000001""#, "not valid now"),
            ("a cert-authority", "unknown signer"),
            ("a trusted", "file:4: unknown option"),
            ("a valid-after=soon", "not a time"),
            ("", "not a name"),
        ] {
            assert!(judge(start).unwrap_err().contains(cause), "{start}");
        }
    }

    #[test]
    fn times_count_from_1970() {
        assert_eq!(seconds("19700101"), Some(0));
        assert_eq!(seconds("20240229123456Z"), Some(1_709_210_096));
        assert_eq!(seconds("20241301"), None);
    }
}
