//! What the comments above an edge list declare, in the words of SNAP and KONECT.

use crate::input::text::Text;

#[derive(Clone, Copy, Default)]
pub(super) struct Preface {
    /// Whether any kind of graph is declared.
    pub declares: bool,
    pub symmetric: bool,
    /// Each column has nodes of its own, and its own numbering.
    pub bipartite: bool,
    /// A row with a weight of −1 removes an edge.
    pub dynamic: bool,
}

impl Preface {
    pub fn of(text: &Text) -> Self {
        let declared = text.preface().find_map(|(_, comment)| {
            let comment = comment.trim_start_matches(['#', '%']).to_ascii_lowercase();
            let mut words = comment.split_ascii_whitespace();
            let (symmetric, bipartite) = match words.next()? {
                "directed" | "asym" => (false, false),
                "undirected" | "sym" => (true, false),
                "bip" => (true, true),
                _ => return None,
            };
            Some(Self {
                declares: true,
                symmetric,
                bipartite,
                dynamic: words.next() == Some("dynamic"),
            })
        });
        declared.unwrap_or_default()
    }
}
