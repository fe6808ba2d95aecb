//! The `key`, `key = value` and `key(list)` arguments of an attribute.

use crate::errors::{Errors, nearest, suggest};
use proc_macro2::{TokenStream, TokenTree};
use std::fmt::Display;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Expr, ExprLit, Ident, Lit, LitStr, Meta, Token, Type, ext::IdentExt};
use syn::{punctuated::Punctuated, token::Paren};

/// How a key is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Flag,
    Value,
    /// A value that may be given more than once.
    Values,
    FlagOrValue,
    Type,
    /// With an example of what goes between the parentheses.
    List(&'static str),
}

pub type Keys<'a> = &'a [(&'static str, Shape)];

/// The key that a lone value in each attribute is most likely meant for.
const MAIN_KEYS: [(&str, &str); 4] =
    [("param", "default"), ("entity", "model"), ("poisson", "rate"), ("rate", "of")];

enum Given {
    Flag,
    Value(Expr),
    Type(Type),
    List(TokenStream, &'static str),
    /// Already reported, so not to be missed as well.
    Malformed,
}

#[derive(Default)]
pub struct Arguments {
    given: Vec<(Ident, Given)>,
    /// Whether an argument was passed over, which may have been meant as any key.
    pub skipped: bool,
}

impl Arguments {
    pub fn of(attribute: &Attribute, keys: Keys<'_>, errors: &mut Errors) -> Self {
        Self::of_all([attribute], keys, errors)
    }

    /// Reads several attributes of one name as if they were one.
    pub fn of_all<'a>(
        attributes: impl IntoIterator<Item = &'a Attribute>,
        keys: Keys<'_>,
        errors: &mut Errors,
    ) -> Self {
        let mut arguments = Self::default();
        for attribute in attributes {
            let name = crate::tokens::text(attribute.path());
            match &attribute.meta {
                Meta::Path(_) => {}
                Meta::List(list) => arguments.read_more(&name, list.tokens.clone(), keys, errors),
                Meta::NameValue(pair) => {
                    errors.at(pair, format!("write `#[{name}(..)]`, with the keys in parentheses"));
                    arguments.skipped = true;
                }
            }
        }
        arguments
    }

    pub fn read(attribute: &str, tokens: TokenStream, keys: Keys<'_>, errors: &mut Errors) -> Self {
        let mut arguments = Self::default();
        arguments.read_more(attribute, tokens, keys, errors);
        arguments
    }

    fn read_more(&mut self, name: &str, tokens: TokenStream, keys: Keys<'_>, errors: &mut Errors) {
        let parser = |input: ParseStream<'_>| {
            while !input.is_empty() {
                if self.read_one(name, input, keys, errors) && !at_end(input) {
                    errors.at(input.fork().parse::<TokenTree>()?, "put a comma before this");
                    if next_word(input).is_some_and(|it| keys.iter().any(|(key, _)| it == key)) {
                        continue;
                    }
                }
                while !at_end(input) {
                    input.parse::<TokenTree>()?;
                }
                input.parse::<Option<Token![,]>>()?;
            }
            Ok(())
        };
        let result = parser.parse2(tokens);
        errors.keep(result);
    }

    /// Returns whether it read the argument to its end.
    fn read_one(
        &mut self,
        attribute: &str,
        input: ParseStream<'_>,
        keys: Keys<'_>,
        errors: &mut Errors,
    ) -> bool {
        let Some((key, shape)) = Self::read_key(attribute, input, keys, errors) else {
            self.skipped = true;
            return false;
        };
        if let Some(first) = self.key(&key.to_string())
            && !matches!(shape, Shape::List(_) | Shape::Values)
        {
            errors.conflict(first, &key, format!("`{key}` is given twice; remove one"));
        }
        let given = errors.keep(Self::read_value(&key, shape, input));
        let complete = given.is_some();
        self.given.push((key, given.unwrap_or(Given::Malformed)));
        complete
    }

    /// A slip is read as what was meant, so that nothing else is reported because of it.
    fn read_key(
        attribute: &str,
        input: ParseStream<'_>,
        keys: Keys<'_>,
        errors: &mut Errors,
    ) -> Option<(Ident, Shape)> {
        let is_word = next_word(input).is_some();
        let written = match Ident::parse_any(input) {
            Ok(word) => TokenTree::from(word),
            Err(_) => input.parse().ok()?,
        };
        let (name, names) = (written.to_string(), keys.iter().map(|it| it.0).collect::<Vec<_>>());
        let meant = nearest(&name, names.iter().copied());
        let is_value =
            meant.is_none() && !(is_word && (input.peek(Token![=]) || input.peek(Paren)));
        match MAIN_KEYS.iter().find(|(owner, _)| *owner == attribute) {
            Some((_, key)) if is_value => {
                errors.at(&written, format!("this value needs a key; put `{key} =` before it"));
            }
            _ if meant != Some(&name) => {
                let hint = suggest(&name, &names);
                errors.at(&written, format!("`#[{attribute}]` has no key `{name}`; {hint}"));
            }
            _ => {}
        }
        let &(key, shape) = keys.iter().find(|(key, _)| Some(*key) == meant && is_word)?;
        Some((Ident::new(key, written.span()), shape))
    }

    fn read_value(key: &Ident, shape: Shape, input: ParseStream<'_>) -> syn::Result<Given> {
        let assigned = || input.parse::<Token![=]>();
        let (given, form) = match shape {
            Shape::Flag | Shape::FlagOrValue if at_end(input) => return Ok(Given::Flag),
            Shape::Flag => (None, format!("`{key}` alone")),
            Shape::List(example) if input.peek(Paren) => {
                let content;
                syn::parenthesized!(content in input);
                return Ok(Given::List(content.parse()?, example));
            }
            Shape::List(example) => (None, list_form(key, example)),
            Shape::Type => {
                let ty = assigned().and_then(|_| input.parse());
                (ty.ok().map(Given::Type), format!("`{key} = YourType`"))
            }
            _ => {
                let value = assigned().and_then(|_| input.parse());
                (value.ok().map(Given::Value), format!("`{key} = ..`, with a Rust expression"))
            }
        };
        given.ok_or_else(|| syn::Error::new(key.span(), format!("write {form}")))
    }

    fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Given> {
        self.given.iter().filter(move |(key, _)| key == name).map(|(_, given)| given)
    }

    /// The key, if it is given in any form.
    pub fn key(&self, name: &str) -> Option<Ident> {
        self.given.iter().find(|(key, _)| key == name).map(|(key, _)| key.clone())
    }

    pub fn values(&self, name: &str) -> Vec<Expr> {
        let value = |given: &Given| match given {
            Given::Value(value) => Some(value.clone()),
            _ => None,
        };
        self.all(name).filter_map(value).collect()
    }

    pub fn value(&self, name: &str) -> Option<Expr> {
        self.values(name).pop()
    }

    pub fn ty(&self, name: &str) -> Option<Type> {
        self.all(name).find_map(|given| match given {
            Given::Type(ty) => Some(ty.clone()),
            _ => None,
        })
    }

    pub fn text(&self, name: &str, errors: &mut Errors) -> Option<LitStr> {
        match self.value(name)? {
            Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) if !text.value().is_empty() => {
                Some(text)
            }
            other => {
                errors.at(other, format!("write `{name} = \"text\"`"));
                None
            }
        }
    }

    pub fn list<T: Parse>(&self, name: &str, errors: &mut Errors) -> Vec<T> {
        let parse = |given: &Given| match given {
            Given::List(tokens, example) => {
                let list = Punctuated::<T, Token![,]>::parse_terminated.parse2(tokens.clone());
                let advice =
                    format!("this does not belong here; write {}", list_form(name, example));
                errors.keep(list.map_err(|error| syn::Error::new(error.span(), advice)))
            }
            _ => None,
        };
        self.all(name).filter_map(parse).flatten().collect()
    }
}

fn at_end(input: ParseStream<'_>) -> bool {
    input.is_empty() || input.peek(Token![,])
}

fn next_word(input: ParseStream<'_>) -> Option<Ident> {
    Ident::parse_any(&input.fork()).ok()
}

fn list_form(key: impl Display, example: &str) -> String {
    format!("a list, as in `{key}({example})`")
}
