//! The uses of `self`, and of other names, in some tokens.

use crate::tokens::{each_level, is_punct};
use proc_macro2::{Delimiter, Ident, TokenTree};
use quote::ToTokens;

pub enum SelfUse {
    /// `self.field`
    Field(Ident),
    /// `self.method(..)`
    Call(Ident),
    /// Any other use.
    Whole(TokenTree),
}

impl SelfUse {
    /// The use at the start of `tokens`.
    pub fn starting(tokens: &[TokenTree]) -> Option<Self> {
        let is_path = |k| is_punct(tokens.get(k), ':') && is_punct(tokens.get(k + 1), ':');
        let is_call = matches!(tokens.get(3),
            Some(TokenTree::Group(it)) if it.delimiter() == Delimiter::Parenthesis);
        match tokens {
            [TokenTree::Literal(format), ..] if format.to_string().contains("{self") => {
                Some(Self::Whole(tokens[0].clone()))
            }
            [TokenTree::Ident(this), ..] if this != "self" || is_path(1) => None,
            [TokenTree::Ident(_), dot, TokenTree::Ident(member), ..]
                if is_punct(Some(dot), '.') =>
            {
                let member = member.clone();
                Some(if is_call || is_path(3) { Self::Call(member) } else { Self::Field(member) })
            }
            [this @ TokenTree::Ident(_), ..] => Some(Self::Whole(this.clone())),
            _ => None,
        }
    }
}

pub fn self_uses(tokens: impl ToTokens) -> Vec<SelfUse> {
    let mut uses = Vec::new();
    each_level(tokens.into_token_stream(), &mut |level| {
        uses.extend((0..level.len()).filter_map(|k| SelfUse::starting(&level[k..])));
    });
    uses
}

/// Every name in the tokens.
pub fn names(tokens: impl ToTokens) -> Vec<Ident> {
    let mut names = Vec::new();
    each_level(tokens.into_token_stream(), &mut |level| {
        names.extend(level.iter().filter_map(|token| match token {
            TokenTree::Ident(name) => Some(name.clone()),
            _ => None,
        }));
    });
    names
}

/// Whether a `#[cfg]` may take out part of the body, so that its text proves nothing.
pub fn is_conditional(body: &syn::Block) -> bool {
    names(body).iter().any(|name| name == "cfg" || name == "cfg_attr" || name == "cfg_select")
}
