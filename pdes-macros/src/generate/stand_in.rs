//! Constants about a generic item, which the compiler works out before anything instantiates it.
//!
//! A constant in a type or an item cannot use generic parameters. So it is put in an `impl` with
//! the item's generics, and evaluated for stand-ins: a parameter's default, or else `u32` or 1.
//! If they miss the item's bounds, the search for the constant goes on to the runtime's `Unchecked`.

use crate::tokens::{is_generic, without_self};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{GenericParam, Generics};

/// A constant that is `check`, a `bool`, or else `true`. `owner` is what `Self` means in the bounds.
pub fn at_stand_ins(generics: &Generics, owner: impl ToTokens, check: TokenStream) -> TokenStream {
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let (parameters, bounds) = (without_self(parameters, &owner), without_self(bounds, &owner));
    let (mut declared, mut used, mut stand_ins) = (Vec::new(), Vec::new(), Vec::new());
    for parameter in &generics.params {
        let (declaration, stand_in) = match parameter {
            GenericParam::Lifetime(syn::LifetimeParam { lifetime, .. }) => {
                used.push(quote!(&#lifetime ()));
                (quote!(#lifetime), quote!('static))
            }
            GenericParam::Type(syn::TypeParam { ident, default, .. }) => {
                used.push(quote!(*const #ident));
                let default = default.iter().map(|(_, ty)| ty).find(|it| !is_generic(it, generics));
                (quote!(#ident: ?Sized), default.map_or(quote!(u32), ToTokens::to_token_stream))
            }
            GenericParam::Const(syn::ConstParam { ident, ty, default, .. }) => {
                let default = default.iter().map(|(_, it)| it).find(|it| !is_generic(it, generics));
                let any = quote!({ <#ty as __pdes::StandIn>::VALUE });
                (quote!(const #ident: #ty), default.map_or(any, ToTokens::to_token_stream))
            }
        };
        declared.push(declaration);
        stand_ins.push(stand_in);
    }
    quote! {{
        #[allow(unused_imports)]
        use __pdes::Unchecked as _;
        #[allow(dead_code)]
        struct __Witness<#(#declared),*>(#(#used),*);
        #[allow(dead_code)]
        impl #parameters __Witness #arguments #bounds {
            const __CHECK: bool = #check;
        }
        __Witness::<#(#stand_ins),*>::__CHECK
    }}
}
