//! The `key`, `key = value` and `key(list)` arguments of an attribute.

use crate::errors::{Errors, nearest, suggest};
use proc_macro2::{TokenStream, TokenTree};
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
    List,
}

pub type Keys<'a> = &'a [(&'static str, Shape)];

enum Given {
    Flag,
    Value(Expr),
    Type(Type),
    List(TokenStream),
    /// Already reported, so not to be missed as well.
    Malformed,
}

#[derive(Default)]
pub struct Arguments(Vec<(Ident, Given)>);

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
                if !self.read_one(name, input, keys, errors) {
                    while !input.is_empty() && !input.peek(Token![,]) {
                        input.parse::<TokenTree>()?;
                    }
                }
                if !input.is_empty() && errors.keep(input.parse::<Token![,]>()).is_none() {
                    input.parse::<TokenStream>()?;
                }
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
        let Some(written) = errors.keep(Ident::parse_any(input)) else { return false };
        let names: Vec<_> = keys.iter().map(|(name, _)| *name).collect();
        let name = written.to_string();
        if !names.contains(&name.as_str()) {
            let hint = suggest(&name, &names);
            errors.at(&written, format!("`#[{attribute}]` has no key `{name}`; {hint}"));
        }
        // A slip is read as what was meant, so that nothing else is reported because of it.
        let meant = nearest(&name, names.iter().copied());
        let Some(&(name, shape)) = keys.iter().find(|(key, _)| Some(*key) == meant) else {
            return false;
        };
        let key = Ident::new(name, written.span());
        if let Some(first) = self.key(name)
            && !matches!(shape, Shape::List | Shape::Values)
        {
            errors.conflict(first, &key, format!("`{name}` is given twice; remove one"));
        }
        let given = errors.keep(Self::read_value(&key, shape, input));
        let complete = given.is_some();
        self.0.push((key, given.unwrap_or(Given::Malformed)));
        complete
    }

    fn read_value(key: &Ident, shape: Shape, input: ParseStream<'_>) -> syn::Result<Given> {
        let bare = input.is_empty() || input.peek(Token![,]);
        let form = match shape {
            Shape::Flag | Shape::FlagOrValue if bare => return Ok(Given::Flag),
            Shape::Flag => format!("`{key}` alone"),
            Shape::List if input.peek(Paren) => {
                let content;
                syn::parenthesized!(content in input);
                return content.parse().map(Given::List);
            }
            Shape::List => format!("`{key}(..)`"),
            _ if input.parse::<Option<Token![=]>>()?.is_none() => format!("`{key} = ..`"),
            Shape::Type => return input.parse().map(Given::Type),
            _ => return input.parse().map(Given::Value),
        };
        Err(syn::Error::new(key.span(), format!("write {form}")))
    }

    fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Given> {
        self.0.iter().filter(move |(key, _)| key == name).map(|(_, given)| given)
    }

    /// The key, if it is given in any form.
    pub fn key(&self, name: &str) -> Option<Ident> {
        self.0.iter().find(|(key, _)| key == name).map(|(key, _)| key.clone())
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
            Given::List(tokens) => {
                errors.keep(Punctuated::<T, Token![,]>::parse_terminated.parse2(tokens.clone()))
            }
            _ => None,
        };
        self.all(name).filter_map(parse).flatten().collect()
    }
}

/// The attributes of this name.
pub fn named<'a>(attributes: &'a [Attribute], name: &str) -> impl Iterator<Item = &'a Attribute> {
    attributes.iter().filter(move |attribute| attribute.path().is_ident(name))
}

/// The attribute of this name. A second one is reported.
pub fn only<'a>(
    attributes: &'a [Attribute],
    name: &str,
    errors: &mut Errors,
) -> Option<&'a Attribute> {
    let mut found = named(attributes, name);
    let first = found.next()?;
    for second in found {
        errors.conflict(first, second, format!("`#[{name}]` is given twice; merge the two"));
    }
    Some(first)
}
