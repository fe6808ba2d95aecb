//! A graph as it is being read from a file that declares its nodes: GML, GraphML or Pajek.

use super::attributes::Attributes;
use super::graph::{Direction, Network};
use super::names::{Names, Register};
use crate::Result;
use crate::input::cells::Separator;
use crate::input::message::quoted;
use crate::input::text::Text;

/// How deep lists and elements may nest.
const MAX_DEPTH: usize = 64;
/// The most bytes in the name of an attribute.
const LONGEST_NAME: usize = 1024;

pub(super) struct Draft<'a> {
    text: &'a Text,
    pub nodes: Attributes,
    pub edges: Attributes,
    ends: Vec<(u32, u32)>,
    lines: Vec<usize>,
    /// Whether each edge goes both ways, where it says so itself.
    two_way: Vec<Option<bool>>,
}

impl<'a> Draft<'a> {
    pub fn new(text: &'a Text) -> Self {
        let (nodes, edges, ends, lines, two_way) = Default::default();
        Self { text, nodes, edges, ends, lines, two_way }
    }

    /// Adds an edge, and gives its number.
    pub fn add_edge(&mut self, line: usize, ends: (u32, u32), two_way: Option<bool>) -> usize {
        self.ends.push(ends);
        self.lines.push(line);
        self.two_way.push(two_way);
        self.ends.len() - 1
    }

    /// Refuses the name of an attribute that is past the limit.
    pub fn check_name(&self, line: usize, name: &str) -> Result<()> {
        match name.len() > LONGEST_NAME {
            true => {
                Err(self.text.error(line, format!("the limit for a name is {LONGEST_NAME} bytes")))
            }
            false => Ok(()),
        }
    }

    /// Refuses nesting that is past the limit.
    pub fn check_depth(&self, line: usize, depth: usize) -> Result<()> {
        match depth > MAX_DEPTH {
            true => {
                Err(self.text.error(line, format!("the limit for nesting is {MAX_DEPTH} levels")))
            }
            false => Ok(()),
        }
    }

    /// Gives node k the number `places[k]`.
    fn renumber(&mut self, places: &[u32]) {
        self.nodes.renumber(places);
        for (from, to) in &mut self.ends {
            (*from, *to) = (places[*from as usize], places[*to as usize]);
        }
    }

    /// The graph whose nodes have these `ids`. Their labels name them, if each has its own.
    pub fn finish(mut self, ids: Names, two_way: bool) -> Network {
        let (names, ids) = match self.labels(ids.len() as usize) {
            Some((labels, places)) => {
                self.renumber(&places);
                (labels, Some((ids, places)))
            }
            None => (ids, None),
        };
        let weights = self.weights();
        let direction =
            Direction::of_each(self.two_way.iter().map(|own| own.unwrap_or(two_way)).collect());
        Network {
            ids,
            weights,
            direction,
            node_attributes: self.nodes,
            edge_attributes: self.edges,
            ..Network::new(self.text, names, self.ends)
        }
    }

    /// The labels in order, and the place of each node among them.
    fn labels(&self, nodes: usize) -> Option<(Names, Vec<u32>)> {
        let labels = self.nodes.get("label").filter(|labels| labels.values().count() >= nodes)?;
        let mut register = Register::new(self.text.as_str().len());
        for (node, label) in (0..).zip(labels.texts(nodes)) {
            register.id(label?).filter(|&(id, _)| id == node)?;
        }
        Some(register.finish())
    }

    fn weights(&self) -> Result<Option<Vec<f64>>> {
        let Some(weights) = self.edges.get("weight").or(self.edges.get("value")) else {
            return Ok(None);
        };
        let weights = weights.numbers(self.text.name(), self.ends.len(), Separator::Spaces)?;
        let present = |(weight, &line): (Option<f64>, _)| {
            weight.ok_or_else(|| self.text.error(line, "this edge has no weight"))
        };
        weights.into_iter().zip(&self.lines).map(present).collect::<Result<_>>().map(Some)
    }
}

/// The ids of nodes, which an edge may use before they are declared.
pub(super) struct Ids<'a> {
    text: &'a Text,
    register: Register,
    mentions: Vec<Mention>,
}

/// The line that declares a node, or else the first that uses it.
#[derive(Clone, Copy)]
enum Mention {
    Declared(usize),
    Used(usize),
}

impl<'a> Ids<'a> {
    pub fn new(text: &'a Text) -> Self {
        Self { text, register: Register::new(text.as_str().len()), mentions: Vec::new() }
    }

    /// The number of the node `id`, until the draft is finished.
    pub fn number(&mut self, line: usize, id: &str) -> Result<u32> {
        let too_many = || self.text.error(line, format!("the limit is {} nodes", u32::MAX));
        let (node, _) = self.register.id(id.trim()).ok_or_else(too_many)?;
        if node as usize == self.mentions.len() {
            self.mentions.push(Mention::Used(line));
        }
        Ok(node)
    }

    pub fn declare(&mut self, line: usize, id: &str) -> Result<usize> {
        let node = self.number(line, id)? as usize;
        match std::mem::replace(&mut self.mentions[node], Mention::Declared(line)) {
            Mention::Used(_) => Ok(node),
            Mention::Declared(first) => {
                let cause = format!("node {} is declared twice, first on line {first}", quoted(id));
                Err(self.text.error(line, cause))
            }
        }
    }

    pub fn finish(self, mut draft: Draft, two_way: bool) -> Result<Network> {
        let (ids, places) = self.register.finish();
        for (mention, &place) in self.mentions.iter().zip(&places) {
            if let &Mention::Used(line) = mention {
                let id = quoted(&ids.name(place));
                return Err(self.text.error(line, format!("no node is declared with the id {id}")));
            }
        }
        if places.is_empty() {
            return Err(self.text.refuse("there are no nodes"));
        }
        draft.renumber(&places);
        Ok(draft.finish(ids, two_way))
    }
}

/// Reads the value of a `directed` flag.
pub(super) fn is_two_way(directed: &str) -> Result<bool, String> {
    match &*directed.trim().to_ascii_lowercase() {
        "0" | "false" => Ok(true),
        "1" | "true" => Ok(false),
        _ => Err(format!("`directed` is 0, 1, `false` or `true`, not {}", quoted(directed))),
    }
}
