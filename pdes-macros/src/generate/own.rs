//! The kind that a `#[handlers]` block is for, named so that one mistake about it gives one error.

use super::facts::Fact;
use super::fragments::{Check, unless_failed};
use crate::parse::Block;
use proc_macro2::TokenStream;
use quote::quote;
use syn::parse_quote;

/// An alias inside an item cannot use the item's generics.
pub fn has_alias(block: &Block) -> bool {
    block.item.generics.params.is_empty()
}

/// The kind, in a form that needs nothing in scope.
pub fn spelt_out(block: &Block) -> TokenStream {
    let (this, pdes) = (&block.item.self_ty, quote!(::pdes_runtime::__private));
    if has_alias(block) {
        quote!(#pdes::KindOf<#this, { <#this as #pdes::HasBlock>::CHECK }>)
    } else {
        quote!(#pdes::GenericKind<#this>)
    }
}

/// What [`kind`] needs in a method.
pub fn define(block: &Block) -> Option<TokenStream> {
    let kind = spelt_out(block);
    has_alias(block).then(|| quote!(type __Own = #kind;))
}

/// The alias that the implementations need, and the kind, checked to be one.
pub fn check(block: &Block) -> (TokenStream, TokenStream) {
    let (this, generics) = (&block.item.self_ty, &block.item.generics);
    let (alias, fact) = (parse_quote!(__Own), Fact::DerivesEntity(this));
    let check = Check { generics, owner: quote!(#this), fact, earlier: quote!(()) };
    let (definition, kind) = check.through(&alias, this, quote!(AsKind));
    let stated = Fact::HasHandlers(this).state(generics, &[alias]);
    (quote!(#definition #stated), kind)
}

pub fn kind(block: &Block) -> TokenStream {
    if has_alias(block) { quote!(__Own) } else { spelt_out(block) }
}

pub fn model(block: &Block) -> TokenStream {
    let kind = kind(block);
    quote!(<#kind as __pdes::Entity>::Model)
}

/// The `where` clause of an implementation that needs an entity. If the type is not one, the clause
/// silences errors, and the compiler must not evaluate code under it. So the type of each function
/// and list in the implementation involves the check, if need be through [`after`].
pub fn bounds(block: &Block) -> TokenStream {
    unless_failed(&block.item.generics, quote!(__Own))
}

/// `ty`, if the kind is sound.
pub fn after(ty: TokenStream) -> TokenStream {
    quote!(__pdes::After<__Own, #ty>)
}
