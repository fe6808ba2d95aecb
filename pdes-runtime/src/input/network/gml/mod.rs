//! GML: nested lists of keys and values, with a `node` or an `edge` list for each.

mod tokens;

use super::draft::{Draft, Ids, is_two_way};
use super::graph::Network;
use crate::Result;
use crate::input::message::quoted;
use crate::input::text::Text;
use std::borrow::Cow;
use tokens::{Token, Tokens};

/// A key with its value, or with none if a list follows.
struct Pair<'a> {
    line: usize,
    key: Cow<'a, str>,
    value: Option<Cow<'a, str>>,
}

struct Parser<'a> {
    text: &'a Text,
    tokens: Tokens<'a>,
    /// The line of each list that is open.
    open: Vec<usize>,
    ids: Ids<'a>,
    draft: Draft<'a>,
}

pub(super) fn parse(text: &Text) -> Result<Network> {
    let (tokens, ids, draft) = (Tokens::new(text), Ids::new(text), Draft::new(text));
    let mut parser = Parser { text, tokens, open: Vec::new(), ids, draft };
    let mut two_way = None;
    while let Some(Pair { line, key, value }) = parser.pair()? {
        match value {
            Some(_) => {}
            None if !key.eq_ignore_ascii_case("graph") => parser.flatten("", &mut Vec::new())?,
            None if two_way.is_none() => two_way = Some(parser.graph()?),
            None => return Err(text.error(line, "a second graph starts here; keep one in a file")),
        }
    }
    let two_way = two_way.ok_or_else(|| text.refuse("there is no `graph [ ... ]`"))?;
    parser.ids.finish(parser.draft, two_way)
}

impl<'a> Parser<'a> {
    /// The next pair of the innermost open list, or none at its end.
    fn pair(&mut self) -> Result<Option<Pair<'a>>> {
        let (line, key) = match (self.tokens.next()?, self.open.last()) {
            ((_, Token::End), None) => return Ok(None),
            ((_, Token::End), Some(&line)) => {
                return Err(self.text.error(line, "a list opens here and never closes"));
            }
            ((_, Token::Close), Some(_)) => {
                self.open.pop();
                return Ok(None);
            }
            ((line, Token::Word(key)), _)
                if key.starts_with(|c: char| c.is_alphabetic() || c == '_') =>
            {
                (line, key)
            }
            ((line, _), _) => {
                let source = self.text.as_str().lines().nth(line - 1).unwrap_or_default().trim();
                return Err(self.text.error(line, format!("expected a key in {}", quoted(source))));
            }
        };
        let value = match self.tokens.next()? {
            // A bare word on a later line is the next key.
            (at, Token::Word(word)) if at == line || word.parse::<f64>().is_ok() => {
                Some(word.into())
            }
            (_, Token::String(string)) => Some(string),
            (_, Token::Open) => {
                self.open.push(line);
                self.draft.check_depth(line, self.open.len())?;
                None
            }
            _ => return Err(self.text.error(line, format!("{} has no value", quoted(key)))),
        };
        Ok(Some(Pair { line, key: key.into(), value }))
    }

    /// Adds the rest of the open list to `pairs`, with keys such as `graphics.x` for inner lists.
    fn flatten(&mut self, prefix: &str, pairs: &mut Vec<Pair<'a>>) -> Result<()> {
        while let Some(mut pair) = self.pair()? {
            if !prefix.is_empty() {
                pair.key = format!("{prefix}.{}", pair.key).into();
            }
            self.draft.check_name(pair.line, &pair.key)?;
            match pair.value {
                Some(_) => pairs.push(pair),
                None => self.flatten(&pair.key, pairs)?,
            }
        }
        Ok(())
    }

    /// Reads the open list as the graph, and says whether its edges go both ways.
    fn graph(&mut self) -> Result<bool> {
        let (mut two_way, mut pairs) = (true, Vec::new());
        while let Some(Pair { line, key, value }) = self.pair()? {
            let is = |name: &str| key.eq_ignore_ascii_case(name);
            match value {
                Some(value) if is("directed") => {
                    two_way = is_two_way(&value).map_err(|cause| self.text.error(line, cause))?;
                }
                Some(_) if is("node") || is("edge") => {
                    return Err(self.text.error(line, format!("expected `[` after `{key}`")));
                }
                Some(_) => {}
                None => {
                    pairs.clear();
                    self.flatten("", &mut pairs)?;
                    if is("node") {
                        self.node(line, &mut pairs)?;
                    } else if is("edge") {
                        self.edge(line, &mut pairs)?;
                    }
                }
            }
        }
        Ok(two_way)
    }

    fn node(&mut self, line: usize, pairs: &mut Vec<Pair<'a>>) -> Result<()> {
        let id = self
            .take(pairs, "id")?
            .ok_or_else(|| self.text.error(line, "this node has no `id`"))?;
        let node = self.ids.declare(line, &id)?;
        self.draft.nodes.set("id", node, line, &id);
        for Pair { line, key, value } in pairs.drain(..) {
            self.draft.nodes.set(&key, node, line, &value.unwrap_or_default());
        }
        Ok(())
    }

    fn edge(&mut self, line: usize, pairs: &mut Vec<Pair<'a>>) -> Result<()> {
        let mut end = |key| match self.take(pairs, key)? {
            Some(id) => self.ids.number(line, &id),
            None => Err(self.text.error(line, format!("this edge has no `{key}`"))),
        };
        let ends = (end("source")?, end("target")?);
        let two_way = self.take(pairs, "directed")?.map(|flag| is_two_way(&flag)).transpose();
        let edge =
            self.draft.add_edge(line, ends, two_way.map_err(|cause| self.text.error(line, cause))?);
        for Pair { line, key, value } in pairs.drain(..) {
            self.draft.edges.set(&key, edge, line, &value.unwrap_or_default());
        }
        Ok(())
    }

    /// Removes the pair with this key, which may stand once, and gives its value.
    fn take(&self, pairs: &mut Vec<Pair<'a>>, key: &str) -> Result<Option<Cow<'a, str>>> {
        // Only if the key is missing does `Source` stand for `source`, as it may be an attribute.
        let exact = pairs.iter().position(|pair| pair.key == key);
        let at = exact.or_else(|| pairs.iter().position(|pair| pair.key.eq_ignore_ascii_case(key)));
        let Some(taken) = at.map(|at| pairs.remove(at)) else { return Ok(None) };
        match pairs.iter().find(|pair| pair.key == taken.key) {
            Some(again) => {
                Err(self.text.error(again.line, format!("`{key}` stands twice in one list")))
            }
            None => Ok(taken.value),
        }
    }
}
