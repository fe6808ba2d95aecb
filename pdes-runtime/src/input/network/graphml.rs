//! GraphML, read as a stream so that memory follows the graph and not the document.

use super::draft::{Draft, Ids, is_two_way};
use super::graph::Network;
use crate::input::message::quoted;
use crate::input::text::Text;
use crate::{Error, Result};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};
use std::{borrow::Cow, collections::HashMap, fmt::Display};

/// An element that is open.
enum Element {
    Root,
    /// A `<key>`: the name of its attribute, and whether nodes and edges have it.
    Key {
        name: String,
        on_nodes: bool,
        on_edges: bool,
    },
    Default,
    Graph {
        two_way: bool,
    },
    Item(Item),
    /// A `<data>`, or one of yEd's labels, whose text is the value of this attribute.
    Value(Item, String),
    Other,
}

#[derive(Clone, Copy)]
enum Item {
    Node(usize),
    Edge(usize),
}

struct Parser<'a> {
    text: &'a Text,
    line: usize,
    /// Each with the line of its start tag.
    open: Vec<(usize, Element)>,
    /// The name of the attribute for each key's id.
    keys: HashMap<String, String>,
    /// The text since the last tag.
    content: String,
    has_graph: bool,
    ids: Ids<'a>,
    draft: Draft<'a>,
}

pub(super) fn parse(text: &Text) -> Result<Network> {
    let (open, keys, content) = Default::default();
    let (ids, draft) = (Ids::new(text), Draft::new(text));
    let mut parser = Parser { text, line: 1, open, keys, content, has_graph: false, ids, draft };
    let (mut reader, mut counted) = (Reader::from_str(text.as_str()), 0);
    reader.config_mut().expand_empty_elements = true;
    loop {
        let position = (reader.buffer_position() as usize).clamp(counted, text.as_str().len());
        let passed = &text.as_str().as_bytes()[counted..position];
        parser.line += passed.iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        match reader.read_event().map_err(|cause| parser.malformed(cause))? {
            Event::Start(tag) => parser.start(&tag)?,
            Event::End(_) => parser.end(),
            Event::Text(piece) => parser.content += &piece.into_inner(),
            Event::CData(piece) => parser.content += &piece.into_inner(),
            Event::GeneralRef(entity) => {
                let source = format!("&{};", entity.into_inner());
                let resolved =
                    escape::unescape(&source).map_err(|cause| parser.malformed(cause))?;
                parser.content += &resolved;
            }
            Event::Eof => break,
            _ => {}
        }
    }
    match parser.open.last() {
        Some(&(line, _)) => Err(text.error(line, "an element opens here and never closes")),
        None => parser.ids.finish(parser.draft, false),
    }
}

impl Parser<'_> {
    fn malformed(&self, cause: impl Display) -> Error {
        self.text.error(self.line, format!("this is not valid XML: {}", quoted(&cause.to_string())))
    }

    /// The values of a tag's XML attributes with these names.
    fn values<'t, const N: usize>(
        &self,
        tag: &'t BytesStart,
        names: [&str; N],
    ) -> Result<[Option<Cow<'t, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| self.malformed(cause))?;
            let Some(at) = names.iter().position(|name| *name == attribute.key.0) else { continue };
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            if values[at].replace(value.map_err(|cause| self.malformed(cause))?).is_some() {
                return Err(self.malformed(format!("{} stands twice in one tag", names[at])));
            }
        }
        Ok(values)
    }

    fn start(&mut self, tag: &BytesStart) -> Result<()> {
        self.draft.check_depth(self.line, self.open.len() + 1)?;
        let element = self.element(tag)?;
        self.open.push((self.line, element));
        self.content.clear();
        Ok(())
    }

    fn element(&mut self, tag: &BytesStart) -> Result<Element> {
        let (text, line, name) = (self.text, self.line, tag.local_name().into_inner());
        let lacks = |attribute| text.error(line, format!("this `{name}` has no `{attribute}`"));
        Ok(match (self.open.last().map(|(_, parent)| parent), name) {
            (None, "graphml") => Element::Root,
            (None, _) => {
                let advice = "export the graph as GraphML, GML or CSV";
                return Err(text.error(line, format!("this XML is {}; {advice}", quoted(name))));
            }
            (Some(Element::Root), "key") => {
                let [id, name, owners] = self.values(tag, ["id", "attr.name", "for"])?;
                let id = id.ok_or_else(|| lacks("id"))?.into_owned();
                let name = name.map_or(id.clone(), Cow::into_owned);
                self.draft.check_name(line, &name)?;
                self.keys.insert(id, name.clone());
                let is_on =
                    |kind| owners.as_ref().is_none_or(|owners| owners == kind || owners == "all");
                Element::Key { name, on_nodes: is_on("node"), on_edges: is_on("edge") }
            }
            (Some(Element::Key { .. }), "default") => Element::Default,
            (Some(parent @ (Element::Root | Element::Item(_))), "graph") => {
                if matches!(parent, Element::Root) && std::mem::replace(&mut self.has_graph, true) {
                    return Err(text.error(line, "a second graph starts here; keep one in a file"));
                }
                match self.values(tag, ["edgedefault"])?[0].as_deref() {
                    Some("undirected") => Element::Graph { two_way: true },
                    Some("directed") | None => Element::Graph { two_way: false },
                    _ => {
                        return Err(text.error(line, "`edgedefault` is `directed` or `undirected`"));
                    }
                }
            }
            (Some(Element::Graph { .. }), "node") => {
                let [id] = self.values(tag, ["id"])?;
                let id = id.ok_or_else(|| lacks("id"))?;
                let node = self.ids.declare(line, &id)?;
                self.draft.nodes.set("id", node, line, &id);
                Element::Item(Item::Node(node))
            }
            (Some(&Element::Graph { two_way }), "edge") => {
                let [source, target, directed, id] =
                    self.values(tag, ["source", "target", "directed", "id"])?;
                let from = self.ids.number(line, &source.ok_or_else(|| lacks("source"))?)?;
                let to = self.ids.number(line, &target.ok_or_else(|| lacks("target"))?)?;
                let two_way = directed.map_or(Ok(two_way), |flag| is_two_way(&flag));
                let two_way = two_way.map_err(|cause| text.error(line, cause))?;
                let edge = self.draft.add_edge(line, (from, to), Some(two_way));
                id.inspect(|id| self.draft.edges.set("id", edge, line, id));
                Element::Item(Item::Edge(edge))
            }
            (Some(Element::Graph { .. }), "hyperedge") => {
                return Err(text.error(line, "hyperedges are not read; replace each with a node"));
            }
            (Some(Element::Root | Element::Item(_) | Element::Key { .. }), "node" | "edge") => {
                return Err(text.error(line, format!("this `{name}` is not directly in a `graph`")));
            }
            (Some(&Element::Item(item)), "data") => {
                let [key] = self.values(tag, ["key"])?;
                let key = key.ok_or_else(|| lacks("key"))?;
                Element::Value(
                    item,
                    self.keys.get(&*key).cloned().unwrap_or_else(|| key.into_owned()),
                )
            }
            (Some(Element::Other), "NodeLabel" | "EdgeLabel") => {
                let owner = self.open.iter().rev().find_map(|(_, element)| match element {
                    Element::Item(item) => Some(*item),
                    _ => None,
                });
                owner.map_or(Element::Other, |item| Element::Value(item, "label".to_owned()))
            }
            _ => {
                // The text of a label comes before the elements that place it.
                self.store();
                Element::Other
            }
        })
    }

    fn end(&mut self) {
        self.store();
        self.open.pop();
        self.content.clear();
    }

    /// Keeps the text since the last tag, if the innermost element holds a value.
    fn store(&mut self) {
        let (Draft { nodes, edges, .. }, value) = (&mut self.draft, self.content.trim());
        match &self.open[..] {
            _ if value.is_empty() => {}
            [.., (line, Element::Value(Item::Node(node), name))] => {
                nodes.set(name, *node, *line, value)
            }
            [.., (line, Element::Value(Item::Edge(edge), name))] => {
                edges.set(name, *edge, *line, value)
            }
            [.., (_, Element::Key { name, on_nodes, on_edges }), (line, Element::Default)] => {
                let owners = [on_nodes.then_some(nodes), on_edges.then_some(edges)];
                owners
                    .into_iter()
                    .flatten()
                    .for_each(|owners| owners.set_default(name, *line, value));
            }
            _ => {}
        }
    }
}
