//! The kind that a `#[handlers]` block is for, named so that one mistake about it gives one error.
//!
//! A generic kind cannot be [checked](super::fragments::checked), and stands as it is written.

use crate::parse::Block;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

fn is_checked(block: &Block) -> bool {
    block.item.generics.params.is_empty()
}

/// The kind, in a form that needs nothing in scope.
pub fn spelt_out(block: &Block) -> TokenStream {
    let (this, pdes) = (&block.item.self_ty, quote!(::pdes_runtime::__private));
    if is_checked(block) {
        quote!(#pdes::KindOf<#this, { <#this as #pdes::HasBlock>::CHECK }>)
    } else {
        quote!(#this)
    }
}

/// The alias that [`kind`] needs.
pub fn define(block: &Block, kind: TokenStream) -> Option<TokenStream> {
    is_checked(block).then(|| quote!(type __Own = #kind;))
}

pub fn kind(block: &Block) -> TokenStream {
    if is_checked(block) { quote!(__Own) } else { block.item.self_ty.to_token_stream() }
}

pub fn model(block: &Block) -> TokenStream {
    let kind = kind(block);
    quote!(<#kind as __pdes::Entity>::Model)
}

/// The `where` clause of an implementation that needs an entity. If the type is none, the clause
/// proves anything, and the compiler must not evaluate code under it. So the type of each function
/// and list in the implementation involves [`kind`], if need be through [`after`].
pub fn bounds(block: &Block) -> TokenStream {
    if is_checked(block) {
        quote!(where __Own: __pdes::Anatomy)
    } else {
        block.item.generics.where_clause.to_token_stream()
    }
}

/// `ty`, if the kind is sound.
pub fn after(block: &Block, ty: TokenStream) -> TokenStream {
    if is_checked(block) { quote!(__pdes::After<__Own, #ty>) } else { ty }
}
