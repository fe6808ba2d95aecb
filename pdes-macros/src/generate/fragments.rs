//! Small pieces of code that several generators write.

use super::{facts::Fact, stand_in::at_stand_ins};
use crate::analyze::SelfUse;
use crate::tokens::{at, rewrite};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Generics;

/// Puts generated items where they add no name to the user's module.
pub fn scoped(items: TokenStream) -> TokenStream {
    quote! {
        #[allow(non_camel_case_types, private_interfaces, unreachable_code, unused_variables)]
        const _: () = {
            use ::pdes_runtime::__private as __pdes;
            #items
        };
    }
}

/// An expression of any type of number, as an `f64`.
pub fn real(value: impl ToTokens) -> TokenStream {
    let span = at(&value);
    quote_spanned!(span=> __pdes::Number::real(&(#value)))
}

/// Calls a function of `Saved`. Each call for one type has the same span, so the compiler merges
/// their errors into one.
pub fn saved(ty: impl ToTokens, function: &str) -> TokenStream {
    let function = Ident::new(function, Span::call_site());
    quote!(<#ty as __pdes::Saved>::#function)
}

/// Brings in what `Refill` falls back on.
pub fn reuse_imports() -> TokenStream {
    quote! {
        #[allow(unused_imports)]
        use __pdes::{CopyWhole as _, ReadItems as _, ReadWhole as _};
    }
}

/// The variable that holds a field while its struct is being built.
pub fn variable(field: &Ident) -> Ident {
    let mut variable = field.clone();
    variable.set_span(Span::mixed_site().located_at(field.span()));
    variable
}

/// An expression with each `self.field` replaced by that field's [`variable`].
pub fn while_building(expression: impl ToTokens) -> TokenStream {
    rewrite(expression.into_token_stream(), &mut |rest| match SelfUse::starting(rest)? {
        SelfUse::Field(field) => Some((3, variable(&field).into_token_stream())),
        _ => None,
    })
}

/// A number as it would be written, with no suffix.
pub fn index(number: usize) -> proc_macro2::Literal {
    proc_macro2::Literal::usize_unsuffixed(number)
}

/// `ty`, if it has the trait `check`. If not, that is the only error: see the runtime's `Checked`.
/// The type cannot be generic.
pub fn checked(ty: impl ToTokens, check: TokenStream) -> TokenStream {
    quote!(__pdes::Checked<#ty, { <#ty as __pdes::#check>::CHECK }>)
}

/// A check of a type that may use the generics of `owner`.
pub struct Check<'a> {
    pub generics: &'a Generics,
    pub owner: TokenStream,
    /// What is checked first of a generic type, since it does not depend on the type's bounds.
    pub fact: Fact<'a>,
    /// A type whose failure makes the check needless.
    pub earlier: TokenStream,
}

impl Check<'_> {
    /// The definition of `alias`, and then `ty` as [`checked`] gives it, through the alias.
    pub fn through(
        &self,
        alias: &Ident,
        ty: impl ToTokens,
        check: TokenStream,
    ) -> (TokenStream, TokenStream) {
        if self.generics.params.is_empty() {
            let checked = checked(ty, check);
            return (quote!(type #alias = #checked;), quote!(#alias));
        }
        let named = quote_spanned!(at(&ty)=> __pdes::After<#alias, #ty>);
        (self.generic(alias, ty, |ty| quote!(<#ty as __pdes::#check>::CHECK)), named)
    }

    /// Defines `alias` to fail with the fact, or else with the constant that `check` makes of `ty`.
    pub fn generic(
        &self,
        alias: &Ident,
        ty: impl ToTokens,
        check: impl FnOnce(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let (stated, fact) = (stated(alias), self.fact.checked(self.generics, &self.earlier));
        let ty = quote_spanned!(at(&ty)=> __pdes::After<#stated, #ty>);
        let check = at_stand_ins(self.generics, &self.owner, check(ty));
        quote! {
            type #stated = #fact;
            type #alias = __pdes::Checked<#stated, #check>;
        }
    }
}

/// The alias that [`Check::generic`] defines beside `alias`, which fails only with the fact.
pub fn stated(alias: &Ident) -> Ident {
    format_ident!("{alias}Stated")
}

/// The `where` clause of `generics`, which silences all errors under it if `alias` failed.
pub fn unless_failed(generics: &Generics, alias: impl ToTokens) -> TokenStream {
    let given = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    quote!(where #(#given,)* #alias: ::core::marker::Sized)
}

/// The name of an alias, with a span that puts its errors on the user's `tokens`.
pub fn alias(name: &str, tokens: impl ToTokens) -> Ident {
    let last = tokens.into_token_stream().into_iter().last();
    Ident::new(name, last.map_or_else(Span::call_site, |token| token.span()))
}
