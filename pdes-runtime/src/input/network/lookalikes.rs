//! Tables that would pass for a list of edges, and give another graph.

use super::columns::{is_no_weight, is_weight};
use super::names::Names;
use crate::input::cells::{Cells, column_keys};
use crate::input::number::{Spelling, exact};

/// Whether the `rows` at the top of a file of `count` rows may be those of an adjacency matrix,
/// with or without labels.
pub(super) fn is_matrix(header: Option<&Cells>, rows: &[(usize, Cells)], count: usize) -> bool {
    let width = rows.first().map_or(0, |(_, cells)| cells.len());
    let is_labelled = header.is_some_and(|header| {
        header.len() == count + 1
            && rows.iter().zip(&header[1..]).all(|(row, name)| row.1.first() == Some(name))
    });
    let is_no_node = |key: &String| key.is_empty() || is_weight(key) || is_no_weight(key);
    let lists_edges = header.is_some_and(|header| column_keys(header).iter().any(is_no_node));
    if width < 3 || count < 2 || lists_edges || is_labelled {
        return is_labelled && count > 1;
    }
    // The entries are the last columns; one more before them holds labels.
    let labels = usize::from(width == count + 1 && count > 2);
    let numbers = |(_, cells): &(usize, Cells)| -> Option<Vec<f64>> {
        let entries = cells.get(labels..).filter(|_| cells.len() == width)?;
        entries.iter().map(|cell| Spelling::of(cell).map(Spelling::value)).collect()
    };
    let Some(entries) = rows.iter().map(numbers).collect::<Option<Vec<_>>>() else { return false };
    if entries.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0) {
        return true;
    }
    let places = || 0..entries.len();
    let has_no_loops = || places().all(|i| entries[i][i] == 0.0);
    let is_symmetric = || places().all(|i| (0..i).all(|j| entries[i][j] == entries[j][i]));
    // Few lists of edges are wider than four columns.
    width == count + labels && (count > 4 || has_no_loops() || is_symmetric())
}

/// Whether rows that were read as `from to weight` may be `time from to`, as SocioPatterns writes
/// them: the first column rises in steps of a clock, and the third names nodes of the second.
pub(super) fn starts_with_times(names: &Names, edges: &[(u32, u32)], weights: &[f64]) -> bool {
    const SHORTEST_TICK: u64 = 10;
    let (mut tick, mut steps) = (0, 0);
    for pair in edges.windows(2) {
        let [before, after] = [pair[0].0, pair[1].0].map(|node| names.number(node));
        let Some(mut step) = after.zip(before).and_then(|(a, b)| a.checked_sub(b)) else {
            return false;
        };
        steps += usize::from(step > 0);
        while step > 0 {
            (tick, step) = (step, tick % step);
        }
        if (1..SHORTEST_TICK).contains(&tick) {
            return false;
        }
    }
    let mut seconds: Vec<u64> = edges.iter().filter_map(|&(_, to)| names.number(to)).collect();
    seconds.sort_unstable();
    let whole = |&weight: &f64| exact(weight).and_then(|whole| u64::try_from(whole).ok());
    let thirds: Option<Vec<u64>> = weights.iter().map(whole).collect();
    steps > 1
        && thirds.is_some_and(|all| all.iter().any(|third| seconds.binary_search(third).is_ok()))
}
