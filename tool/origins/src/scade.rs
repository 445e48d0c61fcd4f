//! SCADE KCG's comments: the path of an operator stands before its function, as `/* Package::Operator */`.

use crate::scan::{Kind, Piece, comment_lines};
use crate::scopes::{Mark, Note};

pub fn wrote(banner: &str) -> bool {
    banner.contains("KCG Version") || banner.contains("SCADE Suite") || banner.contains("ANSYS SCADE")
}

/// For a comment outside all braces. Those on parameters share their line with code, and do not count.
pub fn note(bytes: &[u8], piece: &Piece) -> Option<Note> {
    let alone = piece.start == piece.line_start && matches!(bytes.get(piece.end), Some(b'\n' | b'\r'));
    let text = piece.text(bytes);
    let mut lines = comment_lines(&text);
    // From 6.6 on, a path ends with a slash.
    let path = lines.next().filter(|_| alone && lines.next().is_none())?.trim_end_matches('/');
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    path.split("::").all(is_name).then(|| Note::Block(Mark { block: Some(path.into()), ..Mark::default() }))
}

/// The operator of a file that defines just one. Its init and reset functions have no comment, and belong to it too.
pub fn only_operator(bytes: &[u8], pieces: &[Piece]) -> Option<Mark> {
    let heads_function = |index: usize| {
        let next = pieces[index + 1..].iter().find(|piece| !matches!(piece.kind, Kind::Comment | Kind::Directive));
        next.is_some_and(|next| next.kind == Kind::Open && bytes[..next.start].trim_ascii_end().ends_with(b")"))
    };
    let mut operators = pieces.iter().enumerate().filter_map(|(index, piece)| match piece.kind {
        Kind::Comment => note(bytes, piece).filter(|_| heads_function(index)),
        _ => None,
    });
    match (operators.next(), operators.next()) {
        (Some(Note::Block(mark)), None) => Some(mark),
        _ => None,
    }
}
