//! Finds the column of times in a list of contacts that has no header.

use crate::input::cells::Cells;
use crate::input::number::Spelling;
use std::collections::BTreeSet;

/// The rows at the top that the columns are told from.
pub(super) const SAMPLE: usize = 10_000;

/// Names for the first columns: those of `t i j`, as SocioPatterns writes, or of `i j t`, as SNAP
/// does. None unless the rows clearly show which.
pub(super) fn name_columns(rows: &[(usize, Cells)]) -> Option<[&'static str; 3]> {
    /// How many times more names one pair of columns must share than the other.
    const MARGIN: f64 = 4.0;
    let column = |at: usize| rows.iter().filter_map(move |(_, cells)| Some(&**cells.get(at)?));
    let numbers =
        |at| column(at).map(|cell| Some(Spelling::of(cell)?.value())).collect::<Option<Vec<_>>>();
    let [first, middle, last] = [0, 1, 2].map(|at| column(at).collect::<BTreeSet<_>>());
    let shared = |other: &BTreeSet<_>| {
        middle.intersection(other).count() as f64 / middle.union(other).count() as f64
    };
    let is_time_first = match (numbers(0), numbers(2)) {
        _ if last.is_empty() => return None,
        (Some(_), None) => true,
        (None, Some(_)) => false,
        (Some(times), _) if shared(&last) > MARGIN * shared(&first) && times.is_sorted() => true,
        (Some(_), _) if shared(&first) > MARGIN * shared(&last) => false,
        _ => return None,
    };
    match is_time_first {
        true => Some(["time", "source", "target"]),
        // With a fourth column, the third may be a weight.
        false => column(3).next().is_none().then_some(["source", "target", "time"]),
    }
}
