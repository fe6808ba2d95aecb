//! A function with a role's attribute, outside any `#[handlers]` block.

use super::glue::timer;
use crate::parse::Role;
use crate::tokens::covering;
use proc_macro2::{Delimiter, Group, Span, TokenStream};
use quote::quote;
use syn::{ImplItemFn, parse_quote};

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
    function.attrs.retain(|it| Role::of(it).is_none());
    let constant = (is_method && role == Role::Timer).then(|| timer(&function, 0));
    quote!(#constant #[allow(unused)] #function)
}
