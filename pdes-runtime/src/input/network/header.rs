//! Tells the title and the header of an edge list from its first edges.

use super::columns::{is_time, named_ends, paired_ends, shared_stem};
use crate::Result;
use crate::input::cells::{Cells, Rows, Separator, column_key, column_keys};
use crate::input::message::quoted;
use crate::input::number::Spelling;
use crate::input::text::Text;

/// Whether words between spaces can be the header of rows of `width` cells, and not a title.
///
/// R leaves the column of row numbers unnamed; as a header, that gets the rows refused.
pub(super) fn fits(words: &Cells, width: usize) -> bool {
    words.len() > 1
        && (words.len() == width
            || (words.len() < width && named_ends(&column_keys(words)).is_some()))
}

/// Which of the `rows` at the top is the last one above the edges, if any is.
pub(super) fn find(
    text: &Text,
    separator: Separator,
    rows: &[(usize, Cells)],
) -> Result<Option<usize>> {
    let mut top = rows.iter().take_while(|(_, cells)| !cells.iter().all(is_number)).enumerate();
    let named = top.position(|(at, (_, cells))| {
        let fits = rows.get(at + 1).is_none_or(|(_, below)| fits(cells, below.len()));
        named_ends(&column_keys(cells)).is_some() && (fits || separator != Separator::Spaces)
    });
    if named.is_some() {
        return Ok(named);
    }
    let numbers = |(_, cells): &(usize, Cells)| cells.iter().take(2).filter(is_number).count();
    let worded = rows.iter().take_while(|row| numbers(row) == 0).count();
    let (words, rest) = rows.split_at(worded);
    if rest.len() >= words.len().div_ceil(3).max(1)
        && rest.iter().all(|row| numbers(row) == row.1.len().min(2))
    {
        return Ok(worded.checked_sub(1));
    }
    above_named_nodes(text, separator, rows)
}

/// Where the nodes have names, the cells of a header look like any others.
fn above_named_nodes(
    text: &Text,
    separator: Separator,
    rows: &[(usize, Cells)],
) -> Result<Option<usize>> {
    let spaced = separator == Separator::Spaces;
    let at = rows.iter().take_while(|(_, cells)| !spaced && cells.len() == 1).count();
    let (Some((line, first)), Some((_, second))) = (rows.get(at), rows.get(at + 1)) else {
        let keys = rows.get(at).map_or(Vec::new(), |(_, cells)| column_keys(cells));
        return Ok(
            (paired_ends(&keys).is_some() && keys.iter().any(|key| is_time(key))).then_some(at)
        );
    };
    if first[0].is_empty() && first.len() > 2 {
        return Ok(Some(at));
    }
    let has_data = first.iter().any(|cell| is_number(cell) || cell.starts_with('{'));
    if first.len() < 2
        || has_data
        || first[..2].iter().any(|name| recurs(text, separator, *line, name))
    {
        return Ok(None);
    }
    // Names such as `user1,user2`, unless the nodes are named like that too.
    let [from, to] = [0, 1].map(|end| column_key(&first[end]));
    let stem = shared_stem(&from, &to);
    let paired = stem.is_some_and(|stem| !column_key(&second[0]).starts_with(stem));
    if paired || second.iter().take(first.len()).any(is_number) {
        return Ok(Some(at));
    }
    if spaced {
        return Ok(None);
    }
    let row = quoted(&first.join(","));
    let advice = "name the columns `source` and `target`, in this row or in one above it";
    Err(text.error(*line, format!("{row} may be a header or an edge; {advice}")))
}

fn is_number(cell: &impl AsRef<str>) -> bool {
    Spelling::of(cell.as_ref()).is_some()
}

/// Whether a row below `line` has `name` at an end, which shows it to be a node.
fn recurs(text: &Text, separator: Separator, line: usize, name: &str) -> bool {
    let (mut rows, mut cells) = (Rows::new(text, separator).starting_at(line + 1), Vec::new());
    while let Ok(Some(_)) = rows.next_into(&mut cells) {
        if cells.iter().take(2).any(|cell| cell == name) {
            return true;
        }
    }
    false
}
