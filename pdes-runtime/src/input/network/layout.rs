//! Finds the separator, the header and the columns of an edge list.

use super::names::number;
use crate::Result;
use crate::input::cells::{Cells, Rows, Separator, column_key};
use crate::input::message::quoted;
use crate::input::number::{Spelling, digits};
use crate::input::text::Text;

/// The rows at the top that the layout is told from.
const SAMPLE: usize = 64;

const SOURCES: [&str; 9] =
    ["source", "src", "from", "origin", "sender", "start", "parent", "ego", "orig"];
const TARGETS: [&str; 12] = [
    "target",
    "dst",
    "to",
    "destination",
    "receiver",
    "end",
    "child",
    "alter",
    "dest",
    "tgt",
    "recipient",
    "trg",
];
const WEIGHTS: [&str; 8] =
    ["weight", "weights", "w", "value", "count", "cost", "distance", "length"];

/// Where an edge list keeps what.
pub(super) struct Layout<'a> {
    pub separator: Separator,
    /// The line of the first edge.
    pub start: usize,
    pub header: Option<Cells<'a>>,
    /// Whether the header says which columns hold the nodes.
    pub named: bool,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// The most cells that a row may have.
    pub width: usize,
}

impl<'a> Layout<'a> {
    pub fn of(text: &'a Text) -> Result<Self> {
        let separator = separator(text);
        let rows = Rows::new(text, separator).sample(SAMPLE);
        let header = find_header(text, separator, &rows)?;
        let first = header.map_or(0, |at| at + 1);
        // With no sound row to go by, the reader starts early and reports what it meets.
        let after_header = header.map_or(1, |at| {
            rows[at].0 + 1 + rows[at].1.iter().map(|c| c.matches('\n').count()).sum::<usize>()
        });
        let edge = rows.get(first).map_or(&[][..], |(_, cells)| cells);
        let header = header.map(|at| rows[at].1.clone());
        // A title of another shape than the rows names no columns.
        let header = header.filter(|h| separator != Separator::Spaces || h.len() == edge.len());
        let keys: Vec<String> = header.iter().flatten().map(|name| column_key(name)).collect();

        // pandas and R put the row number first, under an empty name.
        let index = usize::from(keys.first().is_some_and(String::is_empty));
        let is_weight = |at: &usize| WEIGHTS.contains(&&*keys[*at]);
        let ends = named_ends(&keys).unwrap_or_else(|| {
            let is_label = |at: &usize| keys.len() > 2 && (is_weight(at) || keys[*at] == "id");
            let mut rest = (index..keys.len()).filter(|at| !is_label(at));
            rest.next().zip(rest.next()).map_or([index, index + 1], <[usize; 2]>::from)
        });
        let named = (0..keys.len()).filter(|at| !ends.contains(at)).find(is_weight);
        let next = ends[0].max(ends[1]) + 1;
        let is_number = |at: &usize| edge.get(*at).is_some_and(|cell| Spelling::of(cell).is_some());
        let weight = named.or(Some(next).filter(is_number));
        let width = header.as_ref().map_or(edge.len().max(3), |header| header.len().max(2));
        let named = named_ends(&keys).is_some();
        Ok(Self { separator, start: after_header, header, named, ends, weight, width })
    }
}

/// The first separator that splits at least half of the rows at the top.
fn separator(text: &Text) -> Separator {
    let splits = |separator: &Separator| {
        let rows = Rows::new(text, *separator).sample(SAMPLE);
        let split = rows.iter().filter(|(_, cells)| cells.len() > 1 && !is_spaced_edge(&cells[0]));
        let split = split.count();
        let named = |(_, cells): &(usize, Cells)| {
            named_ends(&cells.iter().map(|name| column_key(name)).collect::<Vec<_>>()).is_some()
        };
        (split > 0 && split * 2 >= rows.len()) || rows.iter().any(named)
    };
    let candidates = Separator::candidates(text);
    candidates.iter().copied().find(splits).unwrap_or(candidates[candidates.len() - 1])
}

/// Whether a first cell holds a whole edge, as when `a b 0,5` is split at its comma.
fn is_spaced_edge(cell: &str) -> bool {
    let words: Vec<&str> = cell.split_ascii_whitespace().take(4).collect();
    match words[..] {
        [from, to] => digits(from).is_some() && digits(to).is_some() && to.len() != 3,
        [_, _, third, ..] => {
            third.starts_with('{') || (words.len() == 3 && Spelling::of(third).is_some())
        }
        _ => false,
    }
}

/// The columns that names like `source` and `ToNodeId` mark as the ends of an edge.
fn named_ends(keys: &[String]) -> Option<[usize; 2]> {
    let column = |words: &[&str]| {
        ["", "id", "node", "nodeid", "vertex", "name"].iter().find_map(|noun| {
            let names = |key: &String, word: &&str| {
                key.strip_prefix(*word) == Some(noun) || key.strip_suffix(*word) == Some(noun)
            };
            words.iter().find_map(|word| keys.iter().position(|key| names(key, word)))
        })
    };
    Some([column(&SOURCES)?, column(&TARGETS)?])
}

/// The last row above the edges, if any is. Only words can stand there.
fn find_header(
    text: &Text,
    separator: Separator,
    rows: &[(usize, Cells)],
) -> Result<Option<usize>> {
    let is_numbered = |cells: &Cells| cells.iter().take(2).any(|cell| Spelling::of(cell).is_some());
    let top = rows.iter().take_while(|(_, cells)| !cells.iter().all(|c| number(c).is_some()));
    let keys = |cells: &Cells| cells.iter().map(|name| column_key(name)).collect::<Vec<_>>();
    let named = top.clone().enumerate().position(|(at, (_, cells))| {
        let fits = rows.get(at + 1).is_none_or(|(_, below)| below.len() == cells.len());
        named_ends(&keys(cells)).is_some() && (fits || separator != Separator::Spaces)
    });
    if named.is_some() {
        return Ok(named);
    }

    // Words above rows that all hold numbers.
    let words = rows.iter().take_while(|(_, cells)| !is_numbered(cells)).count();
    let all_numbers =
        |(_, cells): &(usize, Cells)| cells.iter().take(2).all(|cell| Spelling::of(cell).is_some());
    if words < rows.len()
        && words <= rows.len().div_ceil(2)
        && rows[words..].iter().all(all_numbers)
    {
        return Ok(words.checked_sub(1));
    }

    // The nodes have names, and a title is a row of one cell.
    let titled = separator != Separator::Spaces;
    let at = rows.iter().take_while(|(_, cells)| titled && cells.len() == 1).count();
    let (Some((line, first)), Some((_, second))) = (rows.get(at), rows.get(at + 1)) else {
        return Ok(None);
    };
    let numeric = |cell: &str| Spelling::of(cell).is_some();
    if first.len() < 2 || (first.iter().any(|cell| numeric(cell)) && !first[0].is_empty()) {
        return Ok(None);
    }
    if first[0].is_empty() || second.iter().take(first.len()).any(|cell| numeric(cell)) {
        return Ok((first.len() > 2 || !first.iter().any(|c| recurs(text, separator, *line, c)))
            .then_some(at));
    }
    if first[..2].iter().any(|name| recurs(text, separator, *line, name)) {
        return Ok(None);
    }
    let [from, to] = [0, 1].map(|end| column_key(&first[end]));
    let stem = [('1', '2'), ('a', 'b')].iter().find_map(|&(one, other)| {
        from.strip_suffix(one).filter(|&stem| to.strip_suffix(other) == Some(stem))
    });
    if stem.is_some_and(|stem| !column_key(&second[0]).starts_with(stem)) {
        return Ok(Some(at));
    }
    if separator == Separator::Spaces {
        return Ok(None);
    }
    let row = quoted(&first.join(","));
    let advice = "name the columns `source` and `target`, in this row or in one above it";
    Err(text.error(*line, format!("{row} may be a header or an edge; {advice}")))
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
