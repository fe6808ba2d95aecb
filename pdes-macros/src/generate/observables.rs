//! Scanned observables, of fields and of methods alike.

use super::fragments::real;
use crate::parse::Observable;
use crate::tokens::at;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

/// One `Output` constant.
pub fn output(name: &str, doc: &str, measure: impl ToTokens, hidden: bool) -> TokenStream {
    quote!(__pdes::Output { name: #name, doc: #doc, measure: #measure, hidden: #hidden })
}

/// The names that a trait gives to the three items.
pub struct Names {
    pub list: &'static str,
    pub bin_width: &'static str,
    /// The signature of the function that adds the terms to `ledger`.
    pub observe: TokenStream,
}

/// The items for these observables, each with the expression for one entity's terms.
pub fn items(observed: &[(&Observable, TokenStream)], names: &Names) -> Option<TokenStream> {
    observed.first()?;
    let [list, bin_width] =
        [names.list, names.bin_width].map(|it| Ident::new(it, Span::call_site()));
    let outputs = observed.iter().map(|(it, _)| {
        let measure = Ident::new(&format!("{:?}", it.measure), Span::call_site());
        output(&it.name, &it.doc, quote!(__pdes::Measure::#measure), it.hidden)
    });
    let posts = observed.iter().map(|(Observable { name, .. }, terms)| {
        let outputs = quote!(<Self::Model as __pdes::Program>::OUTPUTS);
        let index = quote!(const { __pdes::output_index(#outputs, #name) });
        let ledger = quote!(ledger);
        quote_spanned!(at(terms)=> __pdes::Terms::post(#terms, #ledger, #index);)
    });
    let widths: Vec<_> = observed
        .iter()
        .filter_map(|(Observable { name, size, .. }, _)| {
            size.as_ref().map(real).map(|width| quote!(#name => Some(#width),))
        })
        .collect();
    let widths = widths.first().map(|_| {
        quote! {
            fn #bin_width(model: &Self::Model, name: &str) -> Option<f64> {
                match name { #(#widths)* _ => None }
            }
        }
    });
    let observe = &names.observe;
    Some(quote! {
        const #list: &'static [__pdes::Output] = &[#(#outputs),*];

        #[inline(always)]
        #observe { #(#posts)* }

        #widths
    })
}
