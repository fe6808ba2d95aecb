//! The wording that the readers' errors share.

use crate::{Error, ErrorKind};
use std::fmt::Display;

/// `FILE:LINE: cause`.
pub(super) fn at_line(file: &str, line: usize, cause: impl Display) -> Error {
    Error::new(ErrorKind::Input, format!("{file}:{line}: {cause}"))
}

/// `FILE: cause`, where no line is to blame.
pub(super) fn in_file(file: &str, cause: impl Display) -> Error {
    Error::new(ErrorKind::Input, format!("{file}: {cause}"))
}

/// A piece of a file in backquotes, cut short and safe to print on a terminal.
pub(super) fn quoted(piece: &str) -> String {
    const LONGEST: usize = 60;
    let shown = piece.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c });
    let rest = if piece.chars().nth(LONGEST).is_some() { "..." } else { "" };
    format!("`{}{rest}`", shown.collect::<String>())
}

/// The nearest known name or else a few of them, for lists that may hold millions.
pub(super) fn suggest<'a>(unknown: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    const LISTED: usize = 8;
    const LONGEST: usize = 60;
    let printable = |name: &&str| name.len() <= LONGEST && !name.contains(char::is_control);
    let known = known.filter(printable);
    let unknown = unknown[..unknown.floor_char_boundary(LONGEST)].to_lowercase();
    let distance = |name: &&str| strsim::osa_distance(&unknown, &name.to_lowercase());
    let more = known.clone().nth(LISTED).is_some();
    let nearest = known.clone().min_by_key(distance).filter(|_| more);
    let few = known.filter(|&name| Some(name) != nearest).take(LISTED);
    let advice = crate::wording::suggest(&unknown, nearest.into_iter().chain(few));
    if more && !advice.ends_with('?') { advice + ", ..." } else { advice }
}
