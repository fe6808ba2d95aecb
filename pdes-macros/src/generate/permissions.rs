//! Each method's declarations as trait implementations.

use super::fragments::index;
use crate::analyze::{names, obstacle};
use crate::parse::{Ability, Block, Method};
use proc_macro2::TokenStream;
use quote::quote;
use syn::parse_quote;

/// What each method may send, promise and call.
pub fn grants(block: &Block) -> TokenStream {
    let (this, (parameters, _, bounds)) =
        (&block.item.self_ty, block.item.generics.split_for_impl());
    let mut open = block.item.generics.clone();
    open.params.push(parse_quote!(__Caller));
    let (open_parameters, _, _) = open.split_for_impl();
    let with_cx =
        || block.methods.iter().enumerate().filter(|(_, it)| it.cx().is_some() && !it.broken);
    let (mut granted, mut code) = (Vec::new(), TokenStream::new());
    for (k, method) in with_cx() {
        let (number, declared) = (index(k), &method.declarations);
        let marker = quote!(__pdes::Method<#number>);
        granted.extend(declared.sends.iter().map(|it| quote!(Sends<#it, #marker>)));
        granted.extend(declared.schedules.iter().map(|it| quote!(Schedules<#it, #marker>)));
        for (ability, grant) in [
            (Ability::Promises, quote!(MayPromise)),
            (Ability::Sleeps, quote!(MaySleep)),
            (Ability::Finishes, quote!(MayFinish)),
            (Ability::LooksAround, quote!(MayLookAround)),
        ] {
            granted.extend(declared.ability(ability).map(|_| quote!(#grant<#marker>)));
        }
        if obstacle(block, None, method).is_none() {
            code.extend(quote! {
                #[diagnostic::do_not_recommend]
                impl #open_parameters __pdes::Covers<__Caller, #number> for #this #bounds {}
            });
            continue;
        }
        let may_call = |caller: &Method| {
            names(&caller.item.block).contains(method.ident())
                && obstacle(block, Some(caller), method).is_none()
        };
        let callers = with_cx().filter(|(_, caller)| may_call(caller)).map(|(k, _)| index(k));
        granted.extend(callers.map(|caller| quote!(Covers<__pdes::Method<#caller>, #number>)));
    }
    quote! {
        #code
        #(#[diagnostic::do_not_recommend] impl #parameters __pdes::#granted for #this #bounds {})*
    }
}
