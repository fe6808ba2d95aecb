//! Finds the separator and the columns of an edge list.

use super::header;
use crate::Result;
use crate::input::cells::{Cells, Rows, Separator, column_keys};
use crate::input::number::{Spelling, digits};
use crate::input::text::Text;
use std::borrow::Cow;

/// The rows at the top that the layout is told from.
const SAMPLE: usize = 64;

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
        let mut rows = Rows::new(text, separator).sample(SAMPLE);
        let above = header::find(text, separator, &rows)?;
        let top = above.and_then(|at| rows.drain(..=at).next_back());
        // Not the first sound row: the reader is to report a broken one before it.
        let start = top.as_ref().map_or(1, |(line, cells)| {
            line + 1 + cells.iter().map(|cell| cell.matches('\n').count()).sum::<usize>()
        });
        let width = rows.first().map_or(0, |(_, cells)| cells.len());
        // A title names no columns.
        let header = top.map(|(_, cells)| cells).filter(|cells| match separator {
            Separator::Spaces => header::fits(cells, width),
            Separator::Mark(_) => cells.len() > 1,
        });
        let mut layout = Self {
            separator,
            start,
            header: None,
            named: false,
            ends: [0, 1],
            weight: None,
            width,
        };
        match header {
            Some(header) if lacks_an_end(&header) => {
                let cause = "the header has one column of nodes, and an edge needs two";
                return Err(text.error(start - 1, cause));
            }
            Some(header) => layout.follow(header, &rows),
            None => layout.infer(text, &mut rows),
        }
        Ok(layout)
    }

    /// Takes the columns from a header.
    fn follow(&mut self, header: Cells<'a>, rows: &[(usize, Cells)]) {
        let keys = column_keys(&header);
        let is_weight = |at: &usize| WEIGHTS.contains(&&*keys[*at]);
        let named = header::named_ends(&keys);
        self.ends = named.unwrap_or_else(|| {
            // pandas and R put the row number first, under an empty name.
            let index = usize::from(keys[0].is_empty());
            let is_label = |at: &usize| keys.len() > 2 && (is_weight(at) || keys[*at] == "id");
            let mut rest = (index..keys.len()).filter(|at| !is_label(at));
            rest.next().zip(rest.next()).map_or([index, index + 1], <[usize; 2]>::from)
        });
        let next = self.ends[0].max(self.ends[1]) + 1;
        let numeric = !rows.is_empty() && rows.iter().all(|(_, cells)| has_number(cells, next));
        let weight = (0..keys.len()).filter(|at| !self.ends.contains(at)).find(is_weight);
        self.weight = weight.or(numeric.then_some(next));
        (self.named, self.width, self.header) = (named.is_some(), keys.len(), Some(header));
    }

    /// Takes the columns from the rows, and from a comment such as `# FromNodeId ToNodeId`.
    fn infer(&mut self, text: &'a Text, rows: &mut [(usize, Cells<'a>)]) {
        rows.iter_mut().for_each(|(_, cells)| tidy(text, cells, self.separator));
        self.width = rows.first().map_or(0, |(_, cells)| cells.len()).max(2);
        let comment = Rows::last_comment(text, self.separator).filter(|c| c.1.len() == self.width);
        if let Some(ends) = comment.and_then(|(_, cells)| header::named_ends(&column_keys(&cells)))
        {
            self.ends = ends;
        }
        if !self.ends.contains(&2) && rows.iter().any(|(_, cells)| has_number(cells, 2)) {
            (self.weight, self.width) = (Some(2), self.width.max(3));
        }
    }
}

/// Whether a header is like `origin,count`. In `v,w` both are nodes.
fn lacks_an_end(header: &Cells) -> bool {
    header.len() == 2
        && column_keys(header).iter().any(|key| key != "w" && WEIGHTS.contains(&&**key))
}

fn has_number(cells: &Cells, column: usize) -> bool {
    cells.get(column).is_some_and(|cell| Spelling::of(cell).is_some())
}

/// Mends a row of a list that has no header, as people type it or NetworkX writes it.
pub(super) fn tidy<'a>(text: &'a Text, cells: &mut Cells<'a>, separator: Separator) {
    if separator == Separator::TAB {
        cells.retain(|cell| !cell.is_empty());
        if let [Cow::Borrowed(row)] = cells[..] {
            *cells = Rows::split(text, row, Separator::Spaces);
        }
    }
    if cells.get(2).is_some_and(|cell| cell.starts_with('{')) {
        cells.truncate(2);
    } else if cells.len() > 2 && matches!(&*cells[1], "->" | "--") {
        cells.remove(1);
    }
}

/// The first separator that splits at least half of the rows at the top.
fn separator(text: &Text) -> Separator {
    let splits = |separator: &Separator| {
        let rows = Rows::new(text, *separator).sample(SAMPLE);
        let split = rows.iter().filter(|(_, cells)| cells.len() > 1 && !is_spaced_edge(&cells[0]));
        let split = split.count();
        let named = |(_, cells): &(usize, Cells)| header::named_ends(&column_keys(cells)).is_some();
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
