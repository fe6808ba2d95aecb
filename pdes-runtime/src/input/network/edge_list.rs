//! Edge lists: plain, SNAP and CSV.

use super::{
    graph::Network,
    layout::{Layout, tidy},
    names::Register,
};
use crate::Result;
use crate::input::cells::{Cells, Rows, Separator};
use crate::input::message::quoted;
use crate::input::number::{Notation, Spelling, not_a_number};
use crate::input::text::{Text, is_failed_formula};
use crate::wording::counted;

pub(super) fn parse(text: &Text) -> Result<Network> {
    let layout = Layout::of(text)?;
    let mut rows = Rows::new(text, layout.separator).starting_at(layout.start);
    let mut register = Register::new(text.as_str().len());
    let mut weights = Weights::new(layout.separator);
    let (mut edges, mut cells) = (Vec::new(), Vec::new());
    let (mut worded_rows, mut worded_line) = (0, 0);
    while let Some(line) = rows.next_into(&mut cells)? {
        if layout.header.as_ref() == Some(&cells) {
            continue;
        }
        if layout.header.is_none() {
            tidy(text, &mut cells, layout.separator);
        }
        let names = ends(&cells, &layout).map_err(|cause| text.error(line, cause))?;
        let [Some((from, from_number)), Some((to, to_number))] = names.map(|n| register.id(n))
        else {
            return Err(text.error(line, format!("the limit is {} nodes", u32::MAX)));
        };
        if !(from_number && to_number) {
            (worded_rows, worded_line) = (worded_rows + 1, line);
        }
        edges.push((from, to));
        if let Some(column) = layout.weight {
            weights.push(text, line, cells.get(column).map_or("", |cell| cell))?;
        }
    }
    if edges.is_empty() {
        return Err(text.refuse("there are no edges"));
    }
    if is_matrix(&layout, edges.len()) {
        let cause = "this looks like an adjacency matrix; list the edges under `source,target`";
        return Err(text.refuse(cause));
    }
    edges.shrink_to_fit();
    let names = register.finish(&mut edges);
    let only_gaps = !names.words().is_empty() && names.words().iter().all(|word| is_missing(word));
    if (worded_rows == 1 || only_gaps) && edges.len() > worded_rows + 1 {
        refuse_stray_word(text, worded_line)?;
    }
    let weights = layout.weight.map(|_| weights.finish(text)).transpose();
    let symmetric = text.preface().any(|(_, comment)| declares_symmetry(comment));
    Ok(Network { file: text.name().to_owned(), names, edges, weights, symmetric })
}

/// The names of an edge's two nodes.
fn ends<'c>(cells: &'c Cells, layout: &Layout) -> Result<[&'c str; 2], String> {
    if cells.len() > layout.width {
        let (found, width) = (counted(cells.len(), "cell"), layout.width);
        let advice = match (&layout.header, layout.separator) {
            (Some(_), _) => "give each column a name in the header",
            (None, Separator::Spaces) => "write one edge on a line, and quote a name with spaces",
            (None, _) => "write one edge on a line",
        };
        return Err(format!("{found}, but an edge in this file has {width}; {advice}"));
    }
    // `New York Boston` among pairs of names is no edge from New to York.
    if layout.header.is_none() && layout.weight.is_none() && cells.len().max(2) != layout.width {
        let (found, width) = (counted(cells.len(), "cell"), layout.width);
        return Err(format!("{found}, but the first edge has {width}; quote a name with spaces"));
    }
    match layout.ends.map(|end| cells.get(end).map_or("", |cell| cell)) {
        ["", _] | [_, ""] => {
            Err(format!("an edge needs two nodes, and this row has {}", quoted(&cells.join(" "))))
        }
        [from, to] if is_failed_formula(from) || is_failed_formula(to) => {
            Err(format!("a formula failed in {}", quoted(&cells.join(" "))))
        }
        names => Ok(names),
    }
}

/// Whether a cell says that it has no value.
fn is_missing(cell: &str) -> bool {
    let markers = ["", "-", "na", "n/a", "nan", "null", "none", "inf"];
    is_failed_formula(cell) || markers.iter().any(|marker| cell.eq_ignore_ascii_case(marker))
}

/// A lone word among numbered nodes is a total, a gap or a slip, unless its author quoted it.
fn refuse_stray_word(text: &Text, line: usize) -> Result<()> {
    let source = text.as_str().lines().nth(line - 1).unwrap_or_default();
    if source.contains('"') {
        return Ok(());
    }
    let advice = "mend it, start it with `#`, or put the name in double quotes";
    let cause = format!("the nodes are numbers, but not in {}; {advice}", quoted(source));
    Err(text.error(line, cause))
}

/// Whether the rows are as many as the columns, with or without labels.
fn is_matrix(layout: &Layout, rows: usize) -> bool {
    match &layout.header {
        None => layout.width > 3 && layout.width == rows,
        Some(header) => {
            !layout.named && header.len() > 3 && (rows..=rows + 1).contains(&header.len())
        }
    }
}

/// SNAP starts with `# Undirected graph`, and KONECT with `% sym`.
fn declares_symmetry(comment: &str) -> bool {
    let first = comment.trim_start_matches(['#', '%']).split_ascii_whitespace().next();
    first.is_some_and(|word| word.eq_ignore_ascii_case("undirected") || word == "sym")
}

/// The weights so far. Whether `1,234` is a fraction may show only further down.
struct Weights {
    values: Vec<f64>,
    notation: Notation,
    /// The first ambiguous cell with each mark, and its line.
    doubts: [Option<(usize, String)>; 2],
    missing: Option<usize>,
}

impl Weights {
    fn new(separator: Separator) -> Self {
        let notation = Notation::new(separator);
        Self { values: Vec::new(), notation, doubts: [None, None], missing: None }
    }

    fn push(&mut self, text: &Text, line: usize, cell: &str) -> Result<()> {
        let Some(spelling) = Spelling::of(cell) else {
            if !is_missing(cell) {
                return Err(text.error(line, format!("the weight {}", not_a_number(cell))));
            }
            self.missing.get_or_insert(line);
            return Ok(());
        };
        if let Spelling::Ambiguous(_, mark) = spelling {
            self.doubts[mark as usize].get_or_insert_with(|| (line, cell.to_owned()));
        }
        self.notation.learn(spelling);
        self.values.push(spelling.value());
        Ok(())
    }

    fn finish(self, text: &Text) -> Result<Vec<f64>> {
        if let Some(line) = self.missing {
            return Err(text.error(line, "this edge has no weight"));
        }
        for (line, cell) in self.doubts.iter().flatten() {
            self.notation
                .read(cell)
                .map_err(|cause| text.error(*line, format!("the weight {cause}")))?;
        }
        Ok(self.values)
    }
}
