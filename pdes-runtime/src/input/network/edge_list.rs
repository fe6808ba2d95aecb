//! Edge lists: plain, SNAP and CSV.

use super::attributes::Attributes;
use super::graph::{Direction, Network};
use super::layout::{Layout, tidy};
use super::lookalikes::{is_matrix, starts_with_times};
use super::names::{Names, Register};
use super::numbers::{Numbers, is_missing};
use super::preface::Preface;
use crate::Result;
use crate::input::cells::{Cells, Rows, Separator};
use crate::input::message::quoted;
use crate::input::number::Spelling;
use crate::input::text::{Text, is_failed_formula};
use crate::wording::counted;

/// The graph, and the time of each edge if the layout has times.
pub(super) fn parse(text: &Text, layout: &Layout) -> Result<(Network, Vec<f64>)> {
    let preface = Preface::of(text);
    let rows = Rows::new(text, layout.separator).starting_at(layout.start);
    let mut rows = rows.telling_tags_from_comments(layout.width)?;
    // In a bipartite file, the second column has names of its own.
    let mut registers = [(); 2].map(|()| Register::new(text.as_str().len()));
    let sides = [0, usize::from(preface.bipartite)];
    let [mut weights, mut times] =
        ["weight", "time"].map(|noun| Numbers::new(noun, layout.separator));
    let mut attributes = Attributes::default();
    let (mut edges, mut two_way, mut cells) = (Vec::new(), Vec::new(), Vec::new());
    let (mut is_gephi, mut other_type) = (false, None);
    let (mut worded_rows, mut worded_line) = (0, 0);
    while let Some(line) = rows.next_into(&mut cells)? {
        if layout.header.as_ref() == Some(&cells) {
            continue;
        }
        if layout.header.is_none() {
            tidy(text, &mut cells, layout.separator, layout.weight.is_some());
        }
        let names = ends(&cells, layout).map_err(|cause| text.error(line, cause))?;
        let [Some((from, from_number)), Some((to, to_number))] =
            [0, 1].map(|end| registers[sides[end]].id(names[end]))
        else {
            return Err(text.error(line, format!("the limit is {} nodes", u32::MAX)));
        };
        let cell = |column: usize| cells.get(column).map_or("", |cell| cell);
        if !(from_number && to_number) {
            (worded_rows, worded_line) = (worded_rows + 1, line);
            check_third_word(cell(2), layout).map_err(|cause| text.error(line, cause))?;
        }
        if preface.dynamic && cell(2).starts_with('-') {
            let advice = "list only the edges that exist at the time that you want";
            return Err(text
                .error(line, format!("this row removes an edge of a dynamic network; {advice}")));
        }
        for (column, name) in
            layout.attributes.iter().take_while(|(column, _)| *column < cells.len())
        {
            attributes.set(name, edges.len(), line, cell(*column));
        }
        edges.push((from, to));
        if let Some(column) = layout.time {
            times.push(text, line, cell(column))?;
        }
        if let Some(column) = layout.kind {
            let said = is_two_way(cell(column));
            two_way.push(said.unwrap_or(preface.symmetric));
            is_gephi |= said.is_some();
            other_type =
                other_type.or((said.is_none() && !cell(column).is_empty()).then_some(line));
        }
        if let Some(column) = layout.weight {
            weights.push(text, line, cell(column))?;
        }
    }
    if edges.is_empty() {
        return Err(text.refuse("there are no edges"));
    }
    if let Some(line) = other_type.filter(|_| is_gephi) {
        return Err(text.error(line, "this edge's type is neither `Directed` nor `Undirected`"));
    }
    let is_declared = layout.named || preface.declares;
    if !is_declared && is_matrix(layout.header.as_ref(), &layout.sample, edges.len()) {
        let cause = "this looks like an adjacency matrix; list the edges under `source,target`";
        return Err(text.refuse(cause));
    }
    edges.shrink_to_fit();
    let names =
        renumber(registers, sides, &mut edges).ok_or_else(|| text.refuse("too many nodes"))?;
    let only_gaps = !names.words().is_empty() && names.words().iter().all(|word| is_missing(word));
    if (worded_rows == 1 || only_gaps) && edges.len() > worded_rows + 1 {
        refuse_stray_word(text, worded_line)?;
    }
    let weights = layout.weight.map(|_| weights.finish(text)).transpose();
    if let (false, None, Ok(Some(weights))) = (is_declared, &layout.header, &weights)
        && starts_with_times(&names, &edges, weights)
    {
        let advice = "head the file `time source target`, or `source target weight`";
        return Err(text.refuse(format!("the first column may hold times or nodes; {advice}")));
    }
    let direction = match layout.kind {
        Some(_) => Direction::of_each(two_way),
        None => Direction::of_all(preface.symmetric),
    };
    let (separator, plain) = (layout.separator, Network::new(text, names, edges));
    let network = Network { weights, direction, edge_attributes: attributes, separator, ..plain };
    Ok((network, times.finish(text)?))
}

/// Numbers the nodes in the order of their names, those of the first side first.
fn renumber(
    registers: [Register; 2],
    sides: [usize; 2],
    edges: &mut [(u32, u32)],
) -> Option<Names> {
    let [(first, from_ranks), (second, second_ranks)] = registers.map(Register::finish);
    first.len().checked_add(second.len())?;
    let (names, to_ranks, offset) = match sides {
        [0, 0] => (first, &from_ranks, 0),
        _ => (Names::Sides(Box::new([first, second])), &second_ranks, from_ranks.len() as u32),
    };
    for (from, to) in edges {
        (*from, *to) = (from_ranks[*from as usize], offset + to_ranks[*to as usize]);
    }
    Some(names)
}

/// What a cell of the `Type` column says, if it is one of Gephi's words.
fn is_two_way(kind: &str) -> Option<bool> {
    let is = |word: &str| kind.eq_ignore_ascii_case(word);
    if is("directed") { Some(false) } else { is("undirected").then_some(true) }
}

/// Between spaces, `Port Ash Birchby` is no edge from Port to Ash.
fn check_third_word(word: &str, layout: &Layout) -> Result<(), String> {
    let is_bare = layout.separator == Separator::Spaces && layout.header.is_none() && !layout.named;
    if !is_bare || is_missing(word) || Spelling::of(word).is_some() {
        return Ok(());
    }
    let advice = "quote a name with spaces, or name the columns in a header";
    Err(format!("the third word, {}, is not a weight; {advice}", quoted(word)))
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
