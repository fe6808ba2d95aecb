//! `#[cfg]` on the methods of a `#[handlers]` block.
//!
//! A macro cannot evaluate a condition, and the handlers' numbers depend on which exist. So the
//! block is emitted twice, for the condition and for its negation, and the compiler expands one.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, ImplItem, ItemImpl, Meta, Token, parse_quote, punctuated::Punctuated};

/// The condition of a `cfg` or `cfg_attr`, and the attributes that the latter applies.
fn conditional(attribute: &Attribute) -> Option<(TokenStream, Option<Vec<Meta>>)> {
    if attribute.path().is_ident("cfg") {
        return Some((attribute.parse_args().ok()?, None));
    }
    let list = Some(attribute).filter(|attribute| attribute.path().is_ident("cfg_attr"))?;
    let mut parts =
        list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).ok()?.into_iter();
    Some((parts.next()?.into_token_stream(), Some(parts.collect())))
}

/// The block as it is when `condition` has the value `holds`.
fn assuming(mut item: ItemImpl, condition: &TokenStream, holds: bool) -> ItemImpl {
    item.items.retain_mut(|member| {
        let ImplItem::Fn(function) = member else { return true };
        let mut exists = true;
        for attribute in std::mem::take(&mut function.attrs) {
            match conditional(&attribute)
                .filter(|(its, _)| its.to_string() == condition.to_string())
            {
                None => function.attrs.push(attribute),
                Some((_, None)) => exists &= holds,
                Some((_, Some(applied))) => {
                    function
                        .attrs
                        .extend(applied.iter().filter(|_| holds).map(|it| parse_quote!(#[#it])));
                }
            }
        }
        exists
    });
    item
}

/// Both forms of the block, if any of its methods has a condition.
pub fn split_on_cfg(arguments: &TokenStream, item: &ItemImpl) -> Option<TokenStream> {
    let (condition, _) = item.items.iter().find_map(|member| match member {
        ImplItem::Fn(function) => function.attrs.iter().find_map(conditional),
        _ => None,
    })?;
    let [with, without] = [true, false].map(|holds| assuming(item.clone(), &condition, holds));
    Some(quote! {
        #[cfg(#condition)]
        #[::pdes_runtime::handlers(#arguments)]
        #with

        #[cfg(not(#condition))]
        #[::pdes_runtime::handlers(#arguments)]
        #without
    })
}
