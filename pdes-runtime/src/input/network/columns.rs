//! What the names in the header of an edge list say about its columns.

use crate::input::cells::{Cells, column_keys};
use crate::input::message::quoted;

const SOURCES: &str = "source src from origin sender parent ego orig start";
const TARGETS: &str = "target dst to destination receiver child alter dest tgt recipient trg end";
const WEIGHTS: &str = "weight weights w value count cost distance length";
const TIMES: &str = "time timestamp ts datetime date day year hour seconds timestep frame onset";
/// Other columns that hold no nodes.
const LABELS: &str = "id edgeid index type label duration";

fn is_among(names: &str, key: &str) -> bool {
    names.split(' ').any(|name| name == key)
}

pub(super) fn is_weight(key: &str) -> bool {
    is_among(WEIGHTS, key)
}

/// Whether a column holds times, if it is not one of the nodes'.
pub(super) fn is_time(key: &str) -> bool {
    is_among(TIMES, key) || is_among("t start starttime", key)
}

/// Whether a column of times counts in units that a finer one beside it would divide.
pub(super) fn is_coarse(key: &str) -> bool {
    is_among("date day year hour", key)
}

/// Whether a column's name says that it holds no weights, if it is not one of the nodes'.
pub(super) fn is_no_weight(key: &str) -> bool {
    is_time(key) || is_among(LABELS, key) && key != "duration"
}

/// The columns that names like `source` and `ToNodeId` mark as the ends of an edge.
pub(super) fn named_ends(keys: &[String]) -> Option<[usize; 2]> {
    let column = |words: &str| {
        words.split(' ').find_map(|word| {
            ["", "id", "node", "nodeid", "vertex", "name"].iter().find_map(|noun| {
                keys.iter().position(|key| {
                    key.strip_prefix(word) == Some(noun) || key.strip_suffix(word) == Some(noun)
                })
            })
        })
    };
    Some([column(SOURCES)?, column(TARGETS)?])
}

/// What two names such as `user1` and `user2`, or `i` and `j`, have in common.
pub(super) fn shared_stem<'a>(first: &'a str, second: &str) -> Option<&'a str> {
    [('1', '2'), ('a', 'b'), ('i', 'j'), ('u', 'v')].iter().find_map(|&(one, other)| {
        first.strip_suffix(one).filter(|&stem| second.strip_suffix(other) == Some(stem))
    })
}

/// The first neighbouring columns that are named as a pair.
pub(super) fn paired_ends(keys: &[String]) -> Option<[usize; 2]> {
    let at = keys.windows(2).position(|pair| shared_stem(&pair[0], &pair[1]).is_some())?;
    Some([at, at + 1])
}

/// The columns of the two nodes. A header that leaves two readings open is refused.
pub(super) fn ends(header: &Cells) -> Result<[usize; 2], String> {
    let keys = column_keys(header);
    // pandas and R put the row number first, under an empty name.
    let index = usize::from(keys[0].is_empty());
    let is_known = |at: usize| {
        let key = &*keys[at];
        is_weight(key) || is_among(LABELS, key) || is_among(TIMES, key) || (key, at) == ("t", index)
    };
    let first_unknown = |besides: &[usize]| {
        let mut rest = (index..keys.len()).filter(|at| !is_known(*at) && !besides.contains(at));
        rest.next().zip(rest.next()).map(<[usize; 2]>::from)
    };
    let (ends, rival) = match named_ends(&keys) {
        // These words also name the ends of a stretch of time.
        Some(ends) if keys[ends[0]] == "start" => (ends, first_unknown(&ends)),
        Some(ends) if keys[ends[0]] == "from" => {
            (ends, paired_ends(&keys).filter(|rival| rival[0] < ends[0]))
        }
        Some(ends) => (ends, None),
        None => {
            let ends = first_unknown(&[]).unwrap_or([index, index + 1]);
            let rival = paired_ends(&keys).filter(|rival| *rival != ends && rival[0] <= ends[1]);
            let is_reversed =
                keys.get(ends[1]).and_then(|it| shared_stem(it, &keys[ends[0]])).is_some();
            (if is_reversed { [ends[1], ends[0]] } else { ends }, rival)
        }
    };
    let Some(rival) = rival else { return Ok(ends) };
    let pair =
        |[from, to]: [usize; 2]| format!("{} and {}", quoted(&header[from]), quoted(&header[to]));
    Err(format!(
        "the nodes may be {}, or {}; name their columns `source` and `target`",
        pair(ends.min(rival)),
        pair(ends.max(rival))
    ))
}
