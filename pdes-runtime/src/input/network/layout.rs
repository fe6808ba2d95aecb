//! Finds the separator and the columns of an edge list.

use super::numbers::starts_with_number;
use super::{columns, header, preface::Preface, timing};
use crate::Result;
use crate::input::cells::{Cells, Rows, Separator, column_keys, line_below};
use crate::input::message::quoted;
use crate::input::number::{Spelling, digits};
use crate::input::text::Text;
use std::borrow::Cow;

/// The rows at the top that the layout is told from.
const SAMPLE: usize = 64;

/// Where an edge list keeps what.
pub(super) struct Layout<'a> {
    pub separator: Separator,
    /// The line of the first edge.
    pub start: usize,
    pub header: Option<Cells<'a>>,
    /// The rows at the top, below the header.
    pub sample: Vec<(usize, Cells<'a>)>,
    /// Whether the header or a comment says which columns hold the nodes.
    pub named: bool,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// The other columns that have a name.
    pub attributes: Vec<(usize, String)>,
    /// The column of times, in a list of contacts.
    pub time: Option<usize>,
    /// Gephi's column that says whether each edge is directed.
    pub kind: Option<usize>,
    /// The most cells that a row may have.
    pub width: usize,
}

impl<'a> Layout<'a> {
    pub fn of(text: &'a Text) -> Result<Self> {
        Self::find(text, false)
    }

    /// The layout of a list in which each edge has a time.
    pub fn of_contacts(text: &'a Text) -> Result<Self> {
        let layout = Self::find(text, true)?;
        if layout.time.is_none() && !layout.sample.is_empty() {
            let advice = "name the columns in a first line, such as `time source target`";
            return Err(
                text.refuse(format!("it is not clear which column holds the times; {advice}"))
            );
        }
        Ok(Self { weight: None, attributes: Vec::new(), ..layout })
    }

    fn find(text: &'a Text, is_timed: bool) -> Result<Self> {
        let separator = separator(text);
        let mut rows = Rows::new(text, separator).sample(SAMPLE);
        let above = header::find(text, separator, &rows)?;
        let top = above.and_then(|at| rows.drain(..=at).next_back());
        // Not the first sound row: the reader is to report a broken one before it.
        let start = top.as_ref().map_or(1, |(line, cells)| line_below(*line, cells));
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
            sample: Vec::new(),
            named: false,
            ends: [0, 1],
            weight: None,
            attributes: Vec::new(),
            time: None,
            kind: None,
            width,
        };
        match header {
            Some(header) if lacks_an_end(&header) => {
                let cause = "the header has one column of nodes, and an edge needs two";
                return Err(text.error(start - 1, cause));
            }
            Some(header) => {
                layout.follow(&header, &rows).map_err(|cause| text.error(start - 1, cause))?;
                (layout.width, layout.header) = (header.len(), Some(header));
            }
            None => layout.infer(text, &mut rows)?,
        }
        if !is_timed {
            layout.time = None;
        } else if layout.header.is_none() && !layout.named {
            layout.infer_time(text);
        }
        Ok(Self { sample: rows, ..layout })
    }

    /// Takes the columns from their names.
    fn follow(&mut self, names: &Cells, rows: &[(usize, Cells)]) -> Result<(), String> {
        let keys = column_keys(names);
        self.ends = columns::ends(names)?;
        self.named = columns::named_ends(&keys).is_some();
        let next = self.ends[0].max(self.ends[1]) + 1;
        let numeric = !rows.is_empty()
            && keys.get(next).is_some_and(|key| !columns::is_no_weight(key))
            && rows.iter().all(|(_, cells)| has_number(cells, next));
        let others = || (0..keys.len()).filter(|at| !self.ends.contains(at));
        self.weight =
            others().find(|&at| columns::is_weight(&keys[at])).or(numeric.then_some(next));
        self.kind = others().find(|&at| keys[at] == "type");
        self.time = others()
            .filter(|&at| columns::is_time(&keys[at]))
            .min_by_key(|&at| columns::is_coarse(&keys[at]));
        let named = others().filter(|&at| !keys[at].is_empty());
        self.attributes = named.map(|at| (at, names[at].to_string())).collect();
        Ok(())
    }

    /// Takes the columns of a list of contacts from its rows.
    fn infer_time(&mut self, text: &'a Text) {
        let rows = Rows::new(text, self.separator).starting_at(self.start).sample(timing::SAMPLE);
        let names = match Preface::of(text).declares && self.width == 4 {
            true => vec!["source", "target", "weight", "time"],
            false => timing::name_columns(&rows).map_or(Vec::new(), Vec::from),
        };
        let names: Cells = names.into_iter().map(Cow::Borrowed).collect();
        self.named = !names.is_empty() && self.follow(&names, &rows).is_ok();
    }

    /// Takes the columns from the rows, and from a comment such as `# FromNodeId ToNodeId`.
    fn infer(&mut self, text: &'a Text, rows: &mut [(usize, Cells<'a>)]) -> Result<()> {
        rows.iter_mut().for_each(|(_, cells)| tidy(text, cells, self.separator, true));
        self.width = rows.first().map_or(0, |(_, cells)| cells.len()).max(2);
        let comment = Rows::last_comment(text, self.separator).filter(|(_, names)| {
            let keys = column_keys(names);
            let is_bare_pair =
                |[first, _]: [usize; 2]| keys[first].len() == 1 || keys[first].ends_with('1');
            let names_ends = columns::named_ends(&keys).is_some()
                || columns::paired_ends(&keys).is_some_and(is_bare_pair);
            names.len() == self.width && names_ends
        });
        if let Some((line, names)) = comment {
            self.follow(&names, rows).map_err(|cause| text.error(line, cause))?;
            (self.named, self.start) = (true, line + 1);
            if self.width > 2 {
                return Ok(());
            }
        }
        if rows.iter().any(|(_, cells)| cells.get(2).is_some_and(|cell| starts_with_number(cell))) {
            (self.weight, self.width) = (Some(2), self.width.max(3));
        }
        match rows.iter().find(|(_, cells)| cells.first().is_some_and(|it| is_unclosed(it))) {
            Some((line, cells)) => {
                let cause =
                    format!("a name is cut short at {}; put it in quotes", quoted(&cells[0]));
                Err(text.error(*line, cause))
            }
            None => Ok(()),
        }
    }
}

/// Whether a cell is the first part of a name such as `(0, 1)`.
fn is_unclosed(cell: &str) -> bool {
    cell.starts_with('(') && cell.matches('(').count() > cell.matches(')').count()
}

/// Whether a header is like `origin,count` or `t,i`. In `v,w` and `start,end` both are nodes.
fn lacks_an_end(header: &Cells) -> bool {
    let keys = column_keys(header);
    let is_weight = |key: &String| key != "w" && columns::is_weight(key);
    keys.len() == 2
        && columns::named_ends(&keys).is_none()
        && (keys.iter().any(is_weight) || (columns::is_time(&keys[0]) && keys[0] != "start"))
}

fn has_number(cells: &Cells, column: usize) -> bool {
    cells.get(column).is_some_and(|cell| Spelling::of(cell).is_some())
}

/// Mends a row of a list that has no header, as people type it or NetworkX writes it.
pub(super) fn tidy<'a>(
    text: &'a Text,
    cells: &mut Cells<'a>,
    separator: Separator,
    weighted: bool,
) {
    if separator == Separator::TAB {
        cells.retain(|cell| !cell.is_empty());
        if let [Cow::Borrowed(row)] = cells[..] {
            *cells = Rows::split(text, row, Separator::Spaces);
        }
    }
    if cells.get(2).is_some_and(|cell| cell.starts_with('{')) {
        let data = cells.split_off(2).join(" ");
        let weight = data.split_once("'weight':").and_then(|(_, rest)| {
            rest.trim_start().trim_start_matches("np.float64(").split([',', ' ', ')', '}']).next()
        });
        let weight = weight.filter(|weight| weighted && Spelling::of(weight).is_some());
        cells.extend(weight.map(|weight| weight.to_owned().into()));
    } else if cells.len() > 2 && matches!(&*cells[1], "->" | "--") {
        cells.remove(1);
    }
}

/// The first separator that splits at least half of the rows at the top.
fn separator(text: &Text) -> Separator {
    let splits = |separator: &Separator| {
        let rows = Rows::new(text, *separator).sample(SAMPLE);
        let split = rows.iter().filter(|(_, cells)| {
            cells.len() > 1 && !is_spaced_edge(&cells[0]) && !is_unclosed(&cells[0])
        });
        let split = split.count();
        let named =
            |(_, cells): &(usize, Cells)| columns::named_ends(&column_keys(cells)).is_some();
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
