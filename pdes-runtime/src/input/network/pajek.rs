//! Pajek: sections such as `*Vertices` and `*Edges`, over nodes that are numbered from 1.

use super::draft::Draft;
use super::graph::{Network, numbered};
use super::names::Names;
use crate::Result;
use crate::input::cells::Cells;
use crate::input::message::quoted;
use crate::input::number::{Spelling, not_a_number, size};
use crate::input::text::Text;
use crate::input::words::split_words;
use std::borrow::Cow;

/// What the lines under a heading hold.
enum Section {
    Title,
    Vertices,
    /// An edge on each line.
    Pairs {
        two_way: bool,
    },
    /// A node and its neighbours on each line.
    Lists {
        two_way: bool,
    },
    /// The entries of a matrix, of which so many have been read.
    Matrix(u64),
    /// The values of a named attribute, one for each node in turn.
    Values(String, u64),
}

struct Parser<'a> {
    text: &'a Text,
    /// The line of the heading, and what follows it.
    section: (usize, Section),
    /// Zero before `*Vertices`.
    nodes: u32,
    /// How many nodes a two-mode network has on its first side.
    first_side: Option<u32>,
    /// The number of the relation that the heading names.
    relation: Option<u64>,
    draft: Draft<'a>,
}

pub(super) fn parse(text: &Text) -> Result<Network> {
    let (section, draft) = ((1, Section::Title), Draft::new(text));
    let mut parser = Parser { text, section, nodes: 0, first_side: None, relation: None, draft };
    let mut words = Vec::new();
    for (line, source) in text.lines() {
        if let Some(heading) = source.strip_prefix('*') {
            parser.close_section()?;
            parser.heading(line, heading.trim_start())?;
            continue;
        }
        words.clear();
        split_words(source, &mut words).map_err(|cause| text.error(line, cause))?;
        parser.row(line, &words).map_err(|cause| text.error(line, cause))?;
    }
    parser.close_section()?;
    if parser.nodes == 0 {
        return Err(text.refuse("there is no `*Vertices` line"));
    }
    if parser.draft.edges.get("weight").is_some() {
        parser.draft.edges.set_default("weight", 1, "1");
    }
    Ok(parser.draft.finish(Names::FromOne(parser.nodes), true))
}

impl Parser<'_> {
    fn heading(&mut self, line: usize, source: &str) -> Result<()> {
        let refuse = |cause: &str| Err(self.text.error(line, cause));
        let (word, rest) = source.split_once([' ', '\t']).unwrap_or((source, ""));
        let section = match (&*word.to_ascii_lowercase(), self.nodes) {
            ("network", 0) => Section::Title,
            ("vertices", 0) => self.sizes(line, rest).map(|()| Section::Vertices)?,
            ("vertices", _) if matches!(self.section.1, Section::Values(_, 0)) => return Ok(()),
            ("network" | "vertices", _) => {
                return refuse("a second graph starts here; keep one in a file");
            }
            (_, 0) => return refuse("expected `*Vertices` and their number"),
            ("arcs", _) => Section::Pairs { two_way: false },
            ("edges", _) => Section::Pairs { two_way: true },
            ("arcslist", _) => Section::Lists { two_way: false },
            ("edgeslist", _) => Section::Lists { two_way: true },
            ("matrix", _) => Section::Matrix(0),
            (kind @ ("partition" | "vector" | "permutation"), _) => {
                let name = rest.trim().trim_matches('"');
                self.draft.check_name(line, name)?;
                Section::Values(if name.is_empty() { kind } else { name }.to_owned(), 0)
            }
            _ => return refuse(&format!("the section {} is not read", quoted(word))),
        };
        let relation = rest.trim_start().strip_prefix(':');
        self.relation = relation.and_then(|rest| size(rest.split_ascii_whitespace().next()?));
        self.section = (line, section);
        Ok(())
    }

    fn sizes(&mut self, line: usize, source: &str) -> Result<()> {
        let words = source.split_ascii_whitespace().take_while(|word| !word.starts_with('%'));
        let (nodes, first_side) = match words.map(size).collect::<Option<Vec<u64>>>().as_deref() {
            Some(&[nodes]) => (nodes, None),
            Some(&[nodes, side]) if side < nodes => {
                (nodes, Some(side as u32).filter(|&side| side > 0))
            }
            _ => return Err(self.text.error(line, "expected `*Vertices NODES [FIRST_SIDE]`")),
        };
        (self.nodes, self.first_side) =
            (Network::claimed(self.text, line, nodes, 0.0)?.nodes(), first_side);
        Ok(())
    }

    /// The rows and the columns of a matrix. In a two-mode network they are the two sides.
    fn matrix_shape(&self) -> (u64, u64) {
        let sides = self.first_side.map(|first| (first, self.nodes - first));
        let (rows, columns) = sides.unwrap_or((self.nodes, self.nodes));
        (rows.into(), columns.into())
    }

    /// How many values the section has had and needs, if it needs a set number.
    fn progress(&self) -> Option<(u64, u64)> {
        let (rows, columns) = self.matrix_shape();
        match self.section.1 {
            Section::Matrix(read) => Some((read, rows * columns)),
            Section::Values(_, read) => Some((read, self.nodes.into())),
            _ => None,
        }
    }

    fn close_section(&self) -> Result<()> {
        match self.progress() {
            // The values of an attribute have a `*Vertices` line before them.
            Some((0, _)) if matches!(self.section.1, Section::Values(..)) => Ok(()),
            Some((read, needed)) if read < needed => {
                let cause = format!("this section needs {needed} values, and has {read}");
                Err(self.text.error(self.section.0, cause))
            }
            _ => Ok(()),
        }
    }

    fn row(&mut self, line: usize, words: &Cells) -> Result<(), String> {
        if self.progress().is_some_and(|(read, needed)| read + words.len() as u64 > needed) {
            return Err(format!("more values than the section on line {} needs", self.section.0));
        }
        let (nodes, (_, columns)) = (self.nodes, self.matrix_shape());
        let node = |word: &str| numbered(word, nodes);
        match (&mut self.section.1, &words[..]) {
            (_, []) | (Section::Title, _) => {}
            (Section::Vertices, [id, rest @ ..]) => self.vertex(line, node(id)? as usize, rest),
            (&mut Section::Pairs { two_way }, [from, to, rest @ ..]) => {
                let edge = self.add_edge(line, (node(from)?, node(to)?), two_way);
                let (rest, weighted) =
                    (before_intervals(rest), rest.first().is_some_and(|word| is_number(word)));
                let (weight, pairs) = rest.split_at(usize::from(weighted));
                weight.iter().for_each(|weight| self.draft.edges.set("weight", edge, line, weight));
                let (pairs, []) = pairs.as_chunks() else {
                    return Err("expected `FROM TO [WEIGHT]`, and then pairs of a key and a value"
                        .to_owned());
                };
                pairs.iter().for_each(|[key, value]| self.draft.edges.set(key, edge, line, value));
            }
            (Section::Pairs { .. }, _) => return Err("an edge needs two nodes".to_owned()),
            (&mut Section::Lists { two_way }, [from, neighbors @ ..]) => {
                let from = node(from)?;
                for to in neighbors {
                    self.add_edge(line, (from, node(to)?), two_way);
                }
            }
            (Section::Matrix(read), entries) => {
                let first = std::mem::replace(read, *read + entries.len() as u64);
                for (at, entry) in (first..).zip(entries) {
                    if Spelling::of(entry).ok_or_else(|| not_a_number(entry))?.value() != 0.0 {
                        let to = self.first_side.unwrap_or(0) + (at % columns) as u32;
                        let edge = self.add_edge(
                            line,
                            ((at / columns) as u32, to),
                            self.first_side.is_some(),
                        );
                        self.draft.edges.set("weight", edge, line, entry);
                    }
                }
            }
            (Section::Values(name, read), values) => {
                for value in values {
                    self.draft.nodes.set(name, *read as usize, line, value);
                    *read += 1;
                }
            }
        }
        Ok(())
    }

    fn add_edge(&mut self, line: usize, ends: (u32, u32), two_way: bool) -> usize {
        let edge = self.draft.add_edge(line, ends, Some(two_way));
        if let Some(relation) = self.relation {
            self.draft.edges.set("relation", edge, line, &relation.to_string());
        }
        edge
    }

    /// Reads a label, up to three coordinates, a shape, and pairs of a key and a value.
    fn vertex(&mut self, line: usize, node: usize, words: &[Cow<str>]) {
        let mut set = |name: &str, value: &str| self.draft.nodes.set(name, node, line, value);
        let Some((label, rest)) = words.split_first() else { return };
        set("label", label);
        let rest = before_intervals(rest);
        let (place, rest) =
            rest.split_at(rest.iter().take(3).take_while(|word| is_number(word)).count());
        ["x", "y", "z"].iter().zip(place).for_each(|(axis, value)| set(axis, value));
        let (shape, pairs) = rest.as_rchunks();
        shape.iter().for_each(|shape| set("shape", shape));
        pairs.iter().for_each(|[key, value]| set(key, value));
    }
}

fn is_number(word: &str) -> bool {
    Spelling::of(word).is_some()
}

/// The words before the times, such as `[1-5]`, at which a node or an edge exists.
fn before_intervals<'w>(words: &'w [Cow<'w, str>]) -> &'w [Cow<'w, str>] {
    &words[..words.iter().take_while(|word| !word.starts_with('[')).count()]
}
