//! Splits a line at runs of spaces, which the `csv` crate cannot do.

use super::cells::{Cells, OVERRUN, UNCLOSED};
use super::text::is_comment;

/// Adds the words of the line that starts `rest`, up to a comment, and gives what follows them.
/// A word in double quotes may hold spaces, line breaks and `""`.
pub(super) fn split_words<'a>(
    mut rest: &'a str,
    words: &mut Cells<'a>,
) -> Result<&'a str, &'static str> {
    loop {
        rest = rest.trim_start_matches([' ', '\t', '\x0c']);
        match rest.as_bytes() {
            [] | [b'\n', ..] | [b'%', b' ', ..] => return Ok(rest),
            [b'#', ..] if is_comment(rest) => return Ok(rest),
            [b'"', ..] => {
                let mut end = 0;
                while rest[end..].starts_with('"') {
                    end += rest[end + 1..].find('"').ok_or(UNCLOSED)? + 2;
                }
                words.push(rest[1..end - 1].replace("\"\"", "\"").into());
                rest = &rest[end..];
                if rest.starts_with(|next: char| !next.is_ascii_whitespace()) {
                    return Err(OVERRUN);
                }
            }
            _ => {
                let end = rest.bytes().position(|byte| byte.is_ascii_whitespace());
                let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
                words.push(word.into());
                rest = after;
            }
        }
    }
}
