//! An SBML document as a tree of elements, without what has no bearing on the model.

use crate::capacity::ensure_memory_on_each_rank;
use crate::input::message::quoted;
use crate::input::reactions::MAX_NESTING;
use crate::input::text::Text;
use crate::{Error, Result};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::{Namespace, ResolveResult};
use quick_xml::{NsReader, XmlVersion, escape};
use std::fmt::Display;

/// What stands for `<sep/>` in the content of a number. No text holds it.
pub(super) const SEPARATOR: char = '\0';
/// Prose, and metadata for other programs.
const REMARKS: [&str; 3] = ["notes", "annotation", "annotation-xml"];

pub(super) struct Element<'a> {
    text: &'a Text,
    pub line: usize,
    /// Without its prefix in SBML's core and in MathML, and else with it.
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Self>,
    pub content: String,
}

impl<'a> Element<'a> {
    /// The root of the document.
    pub fn parse(text: &'a Text) -> Result<Self> {
        const BYTES_FOR_A_TAG: f64 = 300.0;
        let source = text.as_str();
        let tags = source.bytes().filter(|&byte| byte == b'<').count();
        ensure_memory_on_each_rank(text.name(), tags as f64 * BYTES_FOR_A_TAG)?;
        let mut reader = NsReader::from_str(source);
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut root, mut optional) = (Vec::<Self>::new(), None, Vec::new());
        let (mut line, mut counted) = (1, 0);
        loop {
            let position = (reader.buffer_position() as usize).clamp(counted, source.len());
            line += source.as_bytes()[counted..position].iter().filter(|&&it| it == b'\n').count();
            counted = position;
            let mut append = |piece: &str| {
                open.last_mut().into_iter().for_each(|it| it.content += piece.trim());
            };
            match reader.read_event().map_err(|cause| malformed(text, line, cause))? {
                Event::Start(tag) => match Self::start(text, line, &reader, &tag, &mut optional)? {
                    Some(element) if open.len() == MAX_NESTING => {
                        return Err(element.error(format!("elements nest over {MAX_NESTING} deep")));
                    }
                    Some(element) => open.push(element),
                    None => {
                        let skipped = reader.read_to_end(tag.name());
                        skipped.map_err(|cause| malformed(text, line, cause))?;
                    }
                },
                Event::End(_) => match (open.pop(), open.last_mut()) {
                    (Some(it), Some(parent)) if it.name == "sep" => parent.content.push(SEPARATOR),
                    (Some(it), Some(parent)) => parent.children.push(it),
                    (Some(it), None) if root.is_none() => root = Some(it),
                    _ => return Err(malformed(text, line, "a second root element")),
                },
                Event::Text(piece) => append(&piece.into_inner()),
                Event::CData(piece) => append(&piece.into_inner()),
                Event::GeneralRef(entity) => {
                    let source = format!("&{};", entity.into_inner());
                    append(&escape::unescape(&source).map_err(|it| malformed(text, line, it))?);
                }
                Event::Eof => break,
                _ => {}
            }
        }
        match open.last() {
            Some(element) => Err(element.error(format!("this {element} never closes"))),
            None => root.ok_or_else(|| text.refuse("this XML has no element")),
        }
    }

    /// The element that a tag opens, unless it is a remark or of one of the `optional` packages:
    /// those that declare that they do not change the mathematics.
    fn start(
        text: &'a Text,
        line: usize,
        reader: &NsReader<&[u8]>,
        tag: &BytesStart,
        optional: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let (space, local) = reader.resolver().resolve_element(tag.name());
        let name = match space {
            ResolveResult::Bound(Namespace(space)) if optional.iter().any(|it| it == space) => {
                return Ok(None);
            }
            _ if is_core(&space) => local.into_inner().to_owned(),
            _ => tag.name().0.to_owned(),
        };
        if REMARKS.contains(&&*name) {
            return Ok(None);
        }
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|cause| malformed(text, line, cause))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.map_err(|cause| malformed(text, line, cause))?.trim().to_owned();
            match reader.resolver().resolve_attribute(attribute.key) {
                _ if attribute.key.as_namespace_binding().is_some() => {}
                (space, local) if is_core(&space) => {
                    attributes.push((local.into_inner().to_owned(), value));
                }
                // A required package is refused where it is used.
                (ResolveResult::Bound(Namespace(space)), local) if name == "sbml" => {
                    let is_optional =
                        local.into_inner() == "required" && flag(&value) == Some(false);
                    optional.extend(is_optional.then(|| space.to_owned()));
                }
                (ResolveResult::Bound(Namespace(it)), _) if optional.iter().any(|to| to == it) => {}
                _ => attributes.push((attribute.key.0.to_owned(), value)),
            }
        }
        let (children, content) = Default::default();
        Ok(Some(Self { text, line, name, attributes, children, content }))
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.text.error(self.line, cause)
    }

    pub fn unsupported(&self) -> Error {
        self.error(format!("{self} is not supported"))
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|it| it.0 == name).map(|it| it.1.as_str())
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.attribute(name).ok_or_else(|| self.error(format!("{self} has no `{name}`")))
    }

    fn parsed<T>(&self, name: &str, kind: &str, parse: fn(&str) -> Option<T>) -> Result<Option<T>> {
        let wrong = |word| self.error(format!("`{name}` is {}, which is not {kind}", quoted(word)));
        self.attribute(name).map(|word| parse(word).ok_or_else(|| wrong(word))).transpose()
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, "a number", |word| word.parse().ok())
    }

    /// `default` is that of Level 2. Level 3 has none.
    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        Ok(self.parsed(name, "`true` or `false`", flag)?.unwrap_or(default))
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|it| it.name == name)
    }

    /// The children of the child of this name.
    pub fn list(&self, name: &str) -> &[Self] {
        self.child(name).map_or(&[], |list| &list.children)
    }

    /// The expression in its `math`.
    pub fn math(&self) -> Option<&Self> {
        self.list("math").first()
    }
}

/// Its name, and the `id` or the target that tells it from others.
impl Display for Element<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let keys = ["id", "variable", "symbol", "species"];
        match keys.into_iter().find_map(|key| self.attribute(key)) {
            Some(id) if self.name.len() < 60 => write!(f, "{} {}", self.name, quoted(id)),
            _ => f.write_str(&quoted(&self.name)),
        }
    }
}

fn is_core(space: &ResolveResult) -> bool {
    match space {
        ResolveResult::Bound(Namespace(space)) => {
            let level = space.strip_prefix("http://www.sbml.org/sbml/level");
            level.is_some_and(|it| !it.starts_with('3') || it.ends_with("/core"))
                || space.ends_with("/MathML")
        }
        ResolveResult::Unbound => true,
        ResolveResult::Unknown(_) => false,
    }
}

fn flag(word: &str) -> Option<bool> {
    match word {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn malformed(text: &Text, line: usize, cause: impl Display) -> Error {
    text.error(line, format!("this is not valid XML: {}", quoted(&cause.to_string())))
}
