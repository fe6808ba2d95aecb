//! The words, strings and brackets of GML.

use crate::Result;
use crate::input::text::Text;
use std::borrow::Cow;

#[derive(Debug)]
pub(super) enum Token<'a> {
    /// A key or a number.
    Word(&'a str),
    String(Cow<'a, str>),
    Open,
    Close,
    End,
}

pub(super) struct Tokens<'a> {
    text: &'a Text,
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a Text) -> Self {
        Self { text, rest: text.as_str(), line: 1 }
    }

    /// The next token, and the line where it starts.
    pub fn next(&mut self) -> Result<(usize, Token<'a>)> {
        loop {
            let (line, bytes) = (self.line, self.rest.as_bytes());
            let (length, token) = match bytes {
                [] => (0, Some(Token::End)),
                [b'[', ..] => (1, Some(Token::Open)),
                [b']', ..] => (1, Some(Token::Close)),
                [b'#', ..] => (self.rest.find('\n').unwrap_or(bytes.len()), None),
                [b'"', ..] => {
                    let inside = self.string()?;
                    self.line += inside.matches('\n').count();
                    (inside.len() + 2, Some(Token::String(unescaped(inside))))
                }
                [space, ..] if space.is_ascii_whitespace() => {
                    self.line += usize::from(*space == b'\n');
                    (1, None)
                }
                _ => {
                    let ends = |byte: &u8| {
                        byte.is_ascii_whitespace() || matches!(byte, b'[' | b']' | b'"')
                    };
                    let length = bytes.iter().position(ends).unwrap_or(bytes.len());
                    (length, Some(Token::Word(&self.rest[..length])))
                }
            };
            self.rest = &self.rest[length..];
            if let Some(token) = token {
                return Ok((line, token));
            }
        }
    }

    /// What stands between the quotes. GML has no `\"`, but some programs write it; at the end of
    /// a line it closes a string, such as a path that ends in a backslash.
    fn string(&self) -> Result<&'a str> {
        let inside = &self.rest[1..];
        let closes =
            |&at: &usize| !inside[..at].ends_with('\\') || inside[at + 1..].starts_with('\n');
        let end = inside.match_indices('"').map(|(at, _)| at).find(closes);
        end.map(|end| &inside[..end])
            .ok_or_else(|| self.text.error(self.line, "a quote opens here and never closes"))
    }
}

/// Resolves entities such as `&amp;` and `&#252;`. Many files have a bare `&`, which stays.
fn unescaped(source: &str) -> Cow<'_, str> {
    const LONGEST_ENTITY: usize = 10;
    if !source.contains(['&', '\\']) {
        return source.into();
    }
    let source = source.replace("\\\"", "\"");
    let mut parts = source.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let entity = part.split_once(';').filter(|(name, _)| name.len() <= LONGEST_ENTITY);
        let known = entity.and_then(|(name, rest)| Some((character(name)?, rest)));
        let (character, rest) = known.unwrap_or(('&', part));
        plain.push(character);
        plain.push_str(rest);
    }
    plain.into()
}

fn character(entity: &str) -> Option<char> {
    /// The names of U+00C0 to U+00FF.
    const LATIN_1: &str = "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc \
        Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash \
        Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig \
        ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc \
        otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";
    let letter = || ('À'..='ÿ').zip(LATIN_1.split(' ')).find(|&(_, name)| name == entity);
    let standard =
        quick_xml::escape::unescape(&format!("&{entity};")).ok().and_then(|it| it.chars().next());
    standard.or_else(|| Some(letter()?.0))
}
