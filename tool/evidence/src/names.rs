//! The names that a member may have. Invariant: joined to a folder, such a name stays inside it on any system, and
//! `sha256sum` writes it with no escape.

const LONGEST: usize = 4000;

/// The error is what is wrong with the name, as the end of a sentence.
pub fn check(name: &str) -> Result<(), &'static str> {
    let mut parts = name.split('/');
    if name.starts_with('/') || parts.clone().any(|part| part == "..") {
        Err("leaves the package's folder")
    } else if name.contains(|letter: char| letter.is_control() || letter == '\\') {
        Err("holds a control character or a backslash")
    } else if parts.any(|part| part.is_empty() || part == ".") {
        Err("has an empty or `.` part")
    } else if name.len() > LONGEST {
        Err("is too long")
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_relative_names_pass() {
        for name in ["a", "sources/gen/a b.c", "sources/..a/é.h", "-x"] {
            assert_eq!(check(name), Ok(()), "{name}");
        }
        for name in ["", "/a", "../a", "a/../../b", "a/..", "a//b", "a/", "./a", "a\\b", "a\nb", "a\0"] {
            assert!(check(name).is_err(), "{name:?}");
        }
    }
}
