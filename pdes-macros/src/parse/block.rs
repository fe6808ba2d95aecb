//! `#[handlers] impl Kind { .. }`.

use super::arguments::{Arguments, Shape};
use super::{Ability, Reaction, Stretches};
use super::{generics::with_implied_bounds, method::Method, role::Role};
use crate::errors::Errors;
use crate::tokens::mention;
use proc_macro2::TokenStream;
use syn::{Attribute, Expr, Ident, ImplItem, ImplItemFn, ItemImpl, parse_quote};

pub struct Block {
    /// The block with only its ordinary items.
    pub item: ItemImpl,
    pub methods: Vec<Method>,
    /// Those that have no handler yet. Their methods are among the others, as helpers.
    pub reactions: Vec<Reaction>,
    /// Which entities start asleep.
    pub dormant: Option<Expr>,
}

pub fn block(arguments: TokenStream, mut item: ItemImpl, errors: &mut Errors) -> Block {
    let arguments =
        Arguments::read("handlers", arguments, &[("dormant", Shape::FlagOrValue)], errors);
    if let Some((name, _)) = item.trait_.take() {
        errors.at(
            name,
            "`#[handlers]` goes on the kind's own `impl` block, not on a trait's; move it",
        );
    }
    let is_ours =
        |it: &mut Attribute| it.path().segments.last().is_some_and(|it| it.ident == "handlers");
    for second in item.attrs.extract_if(.., is_ours) {
        errors.at(second, "`#[handlers]` is given twice; remove this one");
    }
    item.generics = with_implied_bounds(&item.generics);
    let mut methods = Vec::new();
    let mut reactions = Vec::new();
    for mut member in std::mem::take(&mut item.items) {
        if let ImplItem::Fn(function) = &mut member
            && Reaction::take(function, &mut reactions, errors)
        {
            function.attrs.extend([parse_quote!(#[helper]), parse_quote!(#[allow(dead_code)])]);
        }
        match member {
            ImplItem::Fn(function) => match Method::new(function, &item.self_ty, errors) {
                Ok(method) => methods.push(method),
                Err(ordinary) => item.items.push(ImplItem::Fn(*ordinary)),
            },
            other => item.items.push(other),
        }
    }
    super::process::prepare(&mut methods);
    let everyone = || arguments.key("dormant").map(|_| parse_quote!(true));
    Block { item, methods, reactions, dormant: arguments.value("dormant").or_else(everyone) }
}

impl Block {
    /// The methods that the kernel runs, each with its index among them.
    pub fn handlers(&self) -> impl Iterator<Item = (usize, &Method)> {
        self.methods.iter().filter(|method| method.role.is_handler()).enumerate()
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Method> {
        self.methods.iter().filter(move |method| method.role == role)
    }

    pub fn method(&self, name: &Ident) -> Option<&Method> {
        self.methods.iter().find(|method| method.ident() == name)
    }

    /// Any method of the block, annotated or not.
    pub fn function(&self, name: &Ident) -> Option<&ImplItemFn> {
        let ordinary = self.item.items.iter().filter_map(|item| match item {
            ImplItem::Fn(function) => Some(function),
            _ => None,
        });
        let annotated = self.methods.iter().map(|method| &method.item);
        annotated.chain(ordinary).find(|function| function.sig.ident == *name)
    }

    /// The `#[rate]` method of a Poisson handler.
    pub fn rate_of(&self, handler: &Method) -> Option<&Method> {
        self.methods.iter().find(|method| method.rates(handler))
    }

    /// The bound of a Poisson handler, from either attribute.
    pub fn bound_of<'a>(&'a self, handler: &'a Method) -> Option<&'a Expr> {
        handler.bound.as_ref().or_else(|| self.rate_of(handler)?.bound.as_ref())
    }

    /// The same for its stretches.
    pub fn stretches_of<'a>(&'a self, handler: &'a Method) -> &'a Stretches {
        &self.rate_of(handler).filter(|it| it.stretches.key.is_some()).unwrap_or(handler).stretches
    }

    /// Where the rate of a Poisson handler declares that it reads the time, if it does.
    pub fn time_in_rate(&self, handler: &Method) -> Option<Ident> {
        let declared = || self.rate_of(handler)?.declarations.ability(Ability::SeesTime).cloned();
        mention(&handler.rate, "now").or_else(declared)
    }

    /// Whether a Poisson handler or a rate belongs to a clock on each edge.
    pub fn per_edge(&self, method: &Method) -> bool {
        let paired = |other: &Method| other.rates(method) || method.rates(other);
        method.per_edge || self.methods.iter().any(|other| other.per_edge && paired(other))
    }
}
