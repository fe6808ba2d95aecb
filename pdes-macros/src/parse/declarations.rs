//! What a method declares that it does.

use super::arguments::Arguments;
use crate::errors::Errors;
use crate::tokens::{text, without_self};
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::parse::{Parse, ParseStream};
use syn::{Ident, Path, Token, Type, token::Brace};

#[derive(Clone, Default)]
pub struct Declarations {
    pub writes: Vec<Ident>,
    /// `writes(self)`.
    pub writes_all: Option<Ident>,
    /// Own fields in `reads(..)`.
    pub own_reads: Vec<Ident>,
    /// Includes what it watches and what it writes jointly.
    pub reads: Vec<Remote>,
    pub joint: Vec<Remote>,
    pub own_watches: Vec<Ident>,
    pub watches: Vec<Remote>,
    pub sends: Vec<TokenStream>,
    pub schedules: Vec<TokenStream>,
    /// Each with the token that declares it.
    pub abilities: Vec<(Ability, Ident)>,
    pub calls: Vec<Ident>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ability {
    Promises,
    Sleeps,
    Finishes,
    SeesTime,
    LooksAround,
}

impl Ability {
    /// How it is declared.
    fn spelling(self) -> &'static str {
        match self {
            Self::Promises => "promises",
            Self::Sleeps => "sleeps",
            Self::Finishes => "finishes",
            Self::SeesTime => "reads(now)",
            Self::LooksAround => "lateral",
        }
    }
}

/// A field of neighbours of one kind.
#[derive(Clone)]
pub struct Remote {
    /// `None` for the method's own kind.
    pub kind: Option<Path>,
    pub field: Ident,
}

/// `field`, `neighbors.field`, `Kind.field` or `Kind.{a, b}`.
struct Fields {
    owner: Option<Path>,
    names: Vec<Ident>,
}

impl Parse for Fields {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let first: Path = input.parse()?;
        if input.parse::<Option<Token![.]>>()?.is_none() {
            return Ok(Self { owner: None, names: vec![first.require_ident()?.clone()] });
        }
        let names = if input.peek(Brace) {
            let content;
            syn::braced!(content in input);
            content.parse_terminated(Ident::parse, Token![,])?.into_iter().collect()
        } else {
            vec![input.parse()?]
        };
        Ok(Self { owner: Some(first).filter(|owner| !owner.is_ident("self")), names })
    }
}

/// The own fields and the neighbours' fields under one key.
fn fields(
    arguments: &Arguments,
    key: &str,
    own_kind: &Type,
    errors: &mut Errors,
) -> (Vec<Ident>, Vec<Remote>) {
    let (mut own, mut remote) = (Vec::new(), Vec::new());
    for Fields { owner, names } in arguments.list(key, errors) {
        let Some(owner) = owner else {
            if let Some(word) = names.iter().find(|name| *name == "neighbors") {
                errors.at(word, "name the fields, as in `neighbors.field` or `neighbors.{a, b}`");
            }
            own.extend(names);
            continue;
        };
        let written = text(&owner);
        let lower_case = owner.get_ident().is_some() && written.starts_with(char::is_lowercase);
        if lower_case && written != "neighbors" {
            errors.at(&owner, format!("`{written}` is not a kind; did you mean `neighbors`?"));
        }
        let is_own = lower_case || written == "Self" || written == text(own_kind);
        let kind = Some(owner).filter(|_| !is_own);
        remote.extend(names.into_iter().map(|field| Remote { kind: kind.clone(), field }));
    }
    (own, remote)
}

impl Declarations {
    pub(super) fn new(arguments: &Arguments, own_kind: &Type, errors: &mut Errors) -> Self {
        let (mut writes, joint) = fields(arguments, "writes", own_kind, errors);
        let (mut own_reads, reads) = fields(arguments, "reads", own_kind, errors);
        let (own_watches, watches) = fields(arguments, "watches", own_kind, errors);
        let mut types = |key| {
            let types = arguments.list::<Type>(key, errors);
            types.iter().map(|ty| without_self(ty, own_kind)).collect()
        };
        let flags = [Ability::Promises, Ability::Sleeps, Ability::Finishes, Ability::LooksAround]
            .into_iter()
            .filter_map(|it| Some((it, arguments.key(it.spelling())?)));
        let now = own_reads.extract_if(.., |field| field == "now").last();
        let written = Self {
            writes_all: writes.extract_if(.., |field| field == "self").last(),
            abilities: flags.chain(now.map(|now| (Ability::SeesTime, now))).collect(),
            sends: types("sends"),
            schedules: types("schedules"),
            reads: [&reads[..], &watches, &joint].concat(),
            writes,
            joint,
            ..Self::default()
        };
        let calls = arguments.list("calls", errors);
        let mut declarations = Self { own_reads, own_watches, watches, calls, ..Self::default() };
        declarations.absorb(&written);
        declarations
    }

    /// The token that declares the ability, if any does.
    pub fn ability(&self, ability: Ability) -> Option<&Ident> {
        self.abilities.iter().find(|(it, _)| *it == ability).map(|(_, token)| token)
    }

    /// Adds all that `other` allows, each thing once.
    pub fn absorb(&mut self, other: &Self) {
        fn join<T: Clone + ToTokens>(into: &mut Vec<T>, from: &[T]) {
            for item in from {
                if !includes(into, item) {
                    into.push(item.clone());
                }
            }
        }
        self.writes_all = self.writes_all.take().or_else(|| other.writes_all.clone());
        join(&mut self.writes, &other.writes);
        join(&mut self.reads, &other.reads);
        join(&mut self.joint, &other.joint);
        join(&mut self.sends, &other.sends);
        join(&mut self.schedules, &other.schedules);
        let new: Vec<_> = other.beyond(self).cloned().collect();
        self.abilities.extend(new);
    }

    fn beyond<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a (Ability, Ident)> {
        self.abilities.iter().filter(|(it, _)| other.ability(*it).is_none())
    }

    /// What `callee` allows and these do not, as it would be declared.
    pub fn lacks(&self, callee: &Self) -> Vec<String> {
        fn missing<T: ToTokens>(key: &str, have: &[T], need: &[T]) -> Option<String> {
            let items: Vec<_> = need.iter().filter(|it| !includes(have, *it)).map(text).collect();
            (!items.is_empty()).then(|| format!("`{key}({})`", items.join(", ")))
        }
        let own = match (&self.writes_all, &callee.writes_all) {
            (Some(_), _) => None,
            (None, Some(_)) => Some("`writes(self)`".to_owned()),
            (None, None) => missing("writes", &self.writes, &callee.writes),
        };
        let lists = [
            own,
            missing("writes", &self.joint, &callee.joint),
            missing("reads", &[&self.reads[..], &callee.joint].concat(), &callee.reads),
            missing("sends", &self.sends, &callee.sends),
            missing("schedules", &self.schedules, &callee.schedules),
        ];
        let abilities = callee.beyond(self).map(|(it, _)| format!("`{}`", it.spelling()));
        lists.into_iter().flatten().chain(abilities).collect()
    }
}

fn includes<T: ToTokens>(list: &[T], item: &T) -> bool {
    list.iter().any(|known| text(known) == text(item))
}

impl ToTokens for Remote {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let field = &self.field;
        tokens.extend(match &self.kind {
            Some(kind) => quote::quote!(#kind.#field),
            None => quote::quote_spanned!(field.span()=> neighbors.#field),
        });
    }
}
