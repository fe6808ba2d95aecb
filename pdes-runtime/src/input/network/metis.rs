//! METIS: a header, then the neighbours of each node on a line of its own.

use super::graph::{Direction, Network, numbered};
use crate::Result;
use crate::input::message::quoted;
use crate::input::number::{Spelling, not_a_number, size};
use crate::input::text::{Text, before_comment};
use crate::wording::counted;

struct Header {
    nodes: u64,
    edges: u64,
    /// How many numbers precede the neighbours: a node's size and weights.
    leading: u64,
    weighted: bool,
}

pub(super) fn parse(text: &Text) -> Result<Network> {
    let (top, source) = text.lines().next().ok_or_else(|| text.refuse("there is no header"))?;
    let header = Header::parse(before_comment(source)).map_err(|cause| text.error(top, cause))?;
    let mut network = Network::claimed(text, top, header.nodes, header.edges as f64)?;
    let nodes = network.nodes();

    // A blank line is a node with no neighbours, unless the file has a full line for every node.
    let filled = text.lines().skip(1).take(nodes as usize).count() == nodes as usize;
    let rows = || {
        let rows = text.lines_and_blanks().skip_while(|&(line, _)| line <= top);
        rows.filter(|(_, row)| !(filled && row.is_empty()))
    };
    let (mut weights, mut mirrored) = (Vec::new(), Vec::new());
    let mut seen = 0;
    for (line, row) in rows() {
        if seen == nodes {
            if row.is_empty() {
                continue;
            }
            let cause = format!("more lines than the {nodes} nodes that line {top} states");
            return Err(text.error(line, cause));
        }
        let mut add = |neighbor: u32, weight: Option<f64>| {
            if seen <= neighbor {
                network.edges.push((seen, neighbor));
                weights.extend(weight);
            }
            if seen >= neighbor {
                mirrored.push((neighbor, seen));
            }
        };
        header.read_row(row, nodes, &mut add).map_err(|cause| text.error(line, cause))?;
        seen += 1;
    }

    // Editors strip the blank lines of isolated nodes from the end, so only the edges can tell
    // that a file is cut short.
    let loops = mirrored.iter().filter(|(a, b)| a == b).count() as u64;
    let listed = (network.edges.len() + mirrored.len()) as u64;
    let agrees = [listed, listed - loops].iter().any(|ends| ends / 2 == header.edges);
    if seen < nodes && (!agrees || header.leading > 0) {
        let cause = format!("this line states {nodes} nodes, but the file ends after {seen}");
        return Err(text.error(top, cause));
    }
    if let Some((from, to)) = one_sided(network.edges.clone(), mirrored) {
        let line = rows().nth(from as usize).map_or(top, |(line, _)| line);
        let (from, to) = (from + 1, to + 1);
        let cause = format!("node {from} lists {to}, but node {to} does not list {from} in return");
        return Err(text.error(line, cause));
    }
    if !agrees {
        let (stated, found) = (header.edges, network.edges.len());
        return Err(
            text.error(top, format!("this line states {stated} edges, but there are {found}"))
        );
    }
    network.weights = Ok(header.weighted.then_some(weights));
    network.direction = Direction::TwoWay;
    Ok(network)
}

/// A node and a neighbour that does not list it, from the edges as each of their ends lists them.
fn one_sided(mut low: Vec<(u32, u32)>, mut high: Vec<(u32, u32)>) -> Option<(u32, u32)> {
    low.sort_unstable();
    high.sort_unstable();
    let same = low.iter().zip(&high).take_while(|(a, b)| a == b).count();
    match (low.get(same), high.get(same)) {
        (Some(edge), other) if other.is_none_or(|other| edge < other) => Some(*edge),
        (_, other) => other.map(|&(low, high)| (high, low)),
    }
}

impl Header {
    fn parse(line: &str) -> Result<Self, String> {
        let numbers: Option<Vec<u64>> = line.split_ascii_whitespace().map(size).collect();
        let (nodes, edges, format, constraints) = match numbers.as_deref() {
            Some(&[nodes, edges]) => (nodes, edges, 0, 1),
            Some(&[nodes, edges, format]) => (nodes, edges, format, 1),
            Some(&[nodes, edges, format, constraints]) => {
                (nodes, edges, format, constraints.max(1))
            }
            _ => return Err(format!("expected `NODES EDGES [FMT [NCON]]`, not {}", quoted(line))),
        };
        let flags @ [sized, node_weights, weighted] = [format / 100, format / 10 % 10, format % 10];
        if flags.iter().any(|&flag| flag > 1) {
            return Err(format!("the METIS format is up to three 0s and 1s, not `{format}`"));
        }
        let leading = sized.saturating_add(node_weights * constraints);
        Ok(Self { nodes, edges, leading, weighted: weighted == 1 })
    }

    /// Passes each neighbour on a node's line to `add`.
    fn read_row(
        &self,
        row: &str,
        nodes: u32,
        add: &mut impl FnMut(u32, Option<f64>),
    ) -> Result<(), String> {
        let number =
            |word: &str| Spelling::of(word).map(Spelling::value).ok_or_else(|| not_a_number(word));
        let mut words = before_comment(row).split_ascii_whitespace();
        for _ in 0..self.leading {
            number(words.next().ok_or_else(|| {
                let leading = counted(self.leading as usize, "number");
                format!("expected {leading} for the node's size and weights")
            })?)?;
        }
        while let Some(word) = words.next() {
            let neighbor = numbered(word, nodes)?;
            let unweighted = || format!("the edge to node {word} has no weight");
            let weight = self.weighted.then(|| number(words.next().ok_or_else(unweighted)?));
            add(neighbor, weight.transpose()?);
        }
        Ok(())
    }
}
