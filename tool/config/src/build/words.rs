//! Splits a command line into its words. Nothing is expanded, and nothing is run.

/// By the rules of a POSIX shell; but in a Windows command, a backslash only escapes a quote. None if a quote stays open.
pub fn split(command: &str) -> Option<Vec<String>> {
    let program = command.trim_start().trim_start_matches('"');
    let windows = program.get(1..3).is_some_and(|drive| drive == ":\\" || drive == ":/")
        || program.split([' ', '"']).next().is_some_and(|name| name.to_lowercase().ends_with(".exe"));
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut letters = command.chars().peekable();
    while let Some(letter) = letters.next() {
        let escapes = |next: &char| match quote {
            _ if windows => *next == '"',
            None => true,
            Some('"') => matches!(next, '"' | '\\' | '$' | '`'),
            Some(_) => false,
        };
        match letter {
            '\\' => word.get_or_insert_default().push(letters.next_if(escapes).unwrap_or('\\')),
            _ if quote == Some(letter) => quote = None,
            '"' | '\'' if quote.is_none() && (letter == '"' || !windows) => {
                quote = Some(letter);
                word.get_or_insert_default();
            }
            _ if letter.is_whitespace() && quote.is_none() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(letter),
        }
    }
    words.extend(word);
    quote.is_none().then_some(words)
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn quotes_and_backslashes() {
        assert_eq!(
            split(r#"cc -DA=\"x\" "-Ia b" -Ic\ d '\n' """#).unwrap(),
            ["cc", "-DA=\"x\"", "-Ia b", "-Ic d", "\\n", ""]
        );
        assert_eq!(
            split(r#"C:\bin\gcc.exe -I..\inc -DA=\"x\""#).unwrap(),
            [r"C:\bin\gcc.exe", r"-I..\inc", "-DA=\"x\""]
        );
        assert_eq!(split("cc 'a"), None);
    }
}
