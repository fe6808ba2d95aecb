//! Matrix Market: the entry in row i and column j is an edge from i to j.

use super::graph::{Direction, Network, numbered};
use crate::Result;
use crate::input::message::quoted;
use crate::input::number::{Spelling, not_a_number, size};
use crate::input::text::{Text, before_comment};
use crate::wording::counted;

/// What the banner says.
#[derive(Default)]
struct Kind {
    dense: bool,
    /// The numbers that make up a value, where the banner says.
    parts: Option<usize>,
    symmetric: bool,
    /// A dense skew-symmetric matrix leaves out its diagonal.
    skew: bool,
}

/// The `%%MatrixMarket` line.
pub(super) fn banner(text: &Text) -> Option<(usize, &str)> {
    text.preface().find(|(_, comment)| {
        let word = comment.trim_start_matches(['%', ' ']).split_ascii_whitespace().next();
        comment.starts_with('%') && word.is_some_and(|w| w.eq_ignore_ascii_case("MatrixMarket"))
    })
}

pub(super) fn parse(text: &Text, banner: Option<(usize, &str)>) -> Result<Network> {
    let kind = match banner {
        Some((line, banner)) => Kind::parse(banner).map_err(|cause| text.error(line, cause))?,
        None => Kind::default(),
    };
    let mut lines = text.lines().map(|(line, source)| (line, before_comment(source)));
    let (header, sizes) = lines.next().ok_or_else(|| text.refuse("the size line is missing"))?;
    let (nodes, claimed) = kind.sizes(sizes).map_err(|cause| text.error(header, cause))?;
    let mut network = Network::claimed(text, header, nodes, claimed)?;
    let (nodes, claimed) = (network.nodes(), claimed as usize);

    // A dense matrix goes down each column, from the diagonal if it is symmetric.
    let top = |column: u32| if kind.symmetric { column + u32::from(kind.skew) } else { 0 };
    let mut places = (0..nodes).flat_map(|j| (top(j)..nodes).map(move |i| (i, j)));
    let (mut entries, mut parts) = (0, kind.parts);
    let (mut words, mut weights) = (Vec::new(), Vec::new());
    for (line, source) in lines {
        let refuse = |cause: String| text.error(line, cause);
        let surplus =
            || refuse(format!("more entries than the {claimed} that line {header} states"));
        entries += 1;
        if entries > claimed {
            return Err(surplus());
        }
        words.clear();
        words.extend(source.split_ascii_whitespace());
        let ends = if kind.dense { 0 } else { 2 };
        let parts = *parts.get_or_insert(usize::from(words.len() > ends));
        // Files that call themselves patterns often have values all the same.
        if words.len() < ends + parts || words.len() > ends + parts.max(1) {
            let wanted = counted(ends + parts, "number");
            return Err(refuse(format!("expected {wanted}, not {}", quoted(source))));
        }
        let node = |word| numbered(word, nodes).map_err(refuse);
        let edge = match kind.dense {
            true => places.next().ok_or_else(surplus)?,
            false => (node(words[0])?, node(words[1])?),
        };
        let weight = value(&words[ends..]).map_err(refuse)?;
        if !kind.dense || weight != 0.0 {
            network.edges.push(edge);
            weights.extend((parts > 0).then_some(weight));
        }
    }
    if entries < claimed {
        let cause =
            format!("this line states {claimed} entries, but the file ends after {entries}");
        return Err(text.error(header, cause));
    }
    network.weights = Ok((parts > Some(0)).then_some(weights));
    network.direction = Direction::of_all(kind.symmetric);
    Ok(network)
}

/// A real number, or the modulus of a complex one.
fn value(words: &[&str]) -> Result<f64, String> {
    let number = |word: &str| {
        // Fortran writes the exponent of a double with a D.
        let spelling = Spelling::of(word).or_else(|| Spelling::of(&word.replace(['D', 'd'], "e")));
        spelling.map(Spelling::value).ok_or_else(|| not_a_number(word))
    };
    match words {
        [] => Ok(1.0),
        [real] => number(real),
        [real, imaginary, ..] => Ok(libm::hypot(number(real)?, number(imaginary)?)),
    }
}

impl Kind {
    fn parse(banner: &str) -> Result<Self, String> {
        let mut kind = Self::default();
        for word in banner.trim_start_matches(['%', ' ']).split_ascii_whitespace().skip(1) {
            match word.to_lowercase().as_str() {
                "matrix" | "coordinate" | "general" => {}
                "array" => kind.dense = true,
                "pattern" => kind.parts = Some(0),
                "real" | "double" | "integer" | "unsigned-integer" => kind.parts = Some(1),
                "complex" => kind.parts = Some(2),
                "symmetric" | "hermitian" => kind.symmetric = true,
                "skew-symmetric" => (kind.symmetric, kind.skew) = (true, true),
                _ => {
                    let usual = "%%MatrixMarket matrix coordinate real general";
                    return Err(format!(
                        "unknown word {} in a banner like `{usual}`",
                        quoted(word)
                    ));
                }
            }
        }
        if kind.dense && kind.parts == Some(0) {
            return Err("an `array` cannot be a `pattern`".to_owned());
        }
        Ok(kind)
    }

    /// The numbers of nodes and of entries.
    fn sizes(&self, line: &str) -> Result<(u64, f64), String> {
        let sizes: Option<Vec<u64>> = line.split_ascii_whitespace().map(size).collect();
        match (self.dense, sizes.as_deref()) {
            (_, Some(&[rows, columns, ..])) if rows != columns => {
                Err(format!("the matrix is {rows} by {columns}, and that of a graph is square"))
            }
            (false, Some(&[nodes, _, entries])) => Ok((nodes, entries as f64)),
            (true, Some(&[nodes, _])) => {
                let n = nodes as f64;
                let triangle = n * (if self.skew { n - 1.0 } else { n + 1.0 }) / 2.0;
                Ok((nodes, if self.symmetric { triangle } else { n * n }))
            }
            (false, _) => Err(format!("expected `ROWS COLUMNS ENTRIES`, not {}", quoted(line))),
            (true, _) => Err(format!("expected `ROWS COLUMNS`, not {}", quoted(line))),
        }
    }
}
