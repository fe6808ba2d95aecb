//! A function with a role's attribute, outside any `#[handlers]` block.

use super::{facts::Fact, glue::timer};
use crate::parse::{Entity, Role, cx_type};
use crate::tokens::covering;
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream};
use quote::quote;
use syn::{FnArg, ImplItemFn, Type, parse_quote};

/// The function without its body, which would be refused for all that the attribute declares.
pub fn stray(role: Role, mut function: ImplItemFn) -> TokenStream {
    let (ident, is_method) = (function.sig.ident.clone(), function.sig.receiver().is_some());
    // A body that fails to compile fits any result, even `impl Trait`.
    let refusal = if is_method {
        let head = quote!(::pdes_runtime::__private::stray::<Self, _>);
        covering(&ident, head, Group::new(Delimiter::Parenthesis, quote!()))
    } else {
        let message = format!(
            "`#[{}]` goes on a method that takes `self`; \
             move this into the `#[handlers]` block of its kind",
            role.name()
        );
        syn::Error::new(Span::call_site(), message).into_compile_error()
    };
    function.block = parse_quote!({ #refusal });
    for input in &mut function.sig.inputs {
        // A generic block lacks its implied bounds here, and the type of `cx` would ask for them.
        if let FnArg::Typed(cx) = input
            && cx_type(cx).is_some()
            && let Type::Reference(reference) = &mut *cx.ty
        {
            *reference.elem = parse_quote!(impl ::core::marker::Sized);
        }
    }
    function.attrs.retain(|it| Role::of(it).is_none());
    let constant = (is_method && role == Role::Timer).then(|| timer(&function, 0));
    quote!(#constant #[allow(unused)] #function)
}

/// Tells such a method that its type is a kind. `listing` fails if the kind's model is not its own.
pub fn owner(entity: &Entity, kind: &Type, listing: &Ident) -> TokenStream {
    let (generics, alias, checked) = if Fact::is_needed(&entity.generics) {
        let kinds = Fact::HasKinds(&entity.model).checked(&entity.generics, listing);
        (
            &entity.written_generics,
            Some(quote!(type __Kinds = #kinds;)),
            quote!(__pdes::After<__Kinds, Self>),
        )
    } else {
        (&entity.generics, None, quote!(__pdes::Peer<Self, Self>))
    };
    let (parameters, _, bounds) = generics.split_for_impl();
    quote! {
        #alias

        #[diagnostic::do_not_recommend]
        impl #parameters __pdes::Stray for #kind #bounds {
            type Kind = #checked;
        }
    }
}
