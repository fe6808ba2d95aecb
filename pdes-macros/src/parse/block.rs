//! `#[handlers] impl Kind { .. }`.

use super::arguments::{Arguments, Shape};
use super::{generics::with_implied_bounds, method::Method, role::Role};
use crate::errors::Errors;
use proc_macro2::TokenStream;
use syn::{Attribute, Expr, Ident, ImplItem, ImplItemFn, ItemImpl, parse_quote};

pub struct Block {
    /// The block with only its ordinary items.
    pub item: ItemImpl,
    pub methods: Vec<Method>,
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
    for member in std::mem::take(&mut item.items) {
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
    Block { item, methods, dormant: arguments.value("dormant").or_else(everyone) }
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

    /// Whether a Poisson handler or a rate belongs to a clock on each edge.
    pub fn per_edge(&self, method: &Method) -> bool {
        let paired = |other: &Method| other.rates(method) || method.rates(other);
        method.per_edge || self.methods.iter().any(|other| other.per_edge && paired(other))
    }
}
