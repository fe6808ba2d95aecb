//! Scanned observables, of fields and of methods alike.

use super::{fragments::real, stand_in::at_stand_ins};
use crate::parse::Observable;
use crate::tokens::at;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Generics, Type};

/// One `Output` constant.
pub struct Output<'a> {
    pub name: &'a str,
    pub doc: &'a str,
    pub measure: TokenStream,
    pub hidden: bool,
    pub scanned: bool,
    pub categories: Option<&'a Type>,
}

impl ToTokens for Output<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { name, doc, measure, hidden, scanned, categories } = self;
        let categories = categories.map_or(quote!(&[]), category_names);
        tokens.extend(quote!(__pdes::Output {
            name: #name, doc: #doc, measure: #measure,
            hidden: #hidden, scanned: #scanned, categories: #categories
        }));
    }
}

fn category_names(ty: &Type) -> TokenStream {
    quote!(<#ty as __pdes::Categories>::NAMES)
}

/// The item that declares some observables.
pub struct Owner<'a> {
    pub this: TokenStream,
    /// Its model, without `Self`.
    pub model: TokenStream,
    pub generics: &'a Generics,
}

impl Owner<'_> {
    /// An observable's place among the model's. A clash of names is reported on `token`.
    pub fn place(&self, name: &str, measure: &TokenStream, token: &Ident) -> TokenStream {
        let (model, span) = (&self.model, at(token));
        let outputs = quote!(<#model as __pdes::Program>::OUTPUTS);
        let place = quote_spanned!(span=> __pdes::output_index(#outputs, #name, #measure));
        // `cargo check` evaluates an item, but not a block.
        if self.generics.params.is_empty() {
            quote_spanned!(span=> { const PLACE: usize = #place; PLACE })
        } else {
            let agrees = quote!(__pdes::agrees(#outputs, #name, #measure));
            let check = at_stand_ins(self.generics, &self.this, agrees);
            let check = quote_spanned!(span=> __pdes::require_agreement(#check, #name));
            quote_spanned!(span=> { const _: () = #check; const { #place } })
        }
    }
}

fn measure(observable: &Observable) -> TokenStream {
    let measure = Ident::new(&format!("{:?}", observable.measure), Span::call_site());
    quote!(__pdes::Measure::#measure)
}

/// The names that a trait gives to the three items.
pub struct Names {
    /// The name and the type of the constant.
    pub list: TokenStream,
    pub bin_width: &'static str,
    pub labels: &'static str,
    /// The signature of the function that adds the terms to `scan`.
    pub observe: TokenStream,
}

/// The items for these observables, each with the expression for one entity's terms.
pub fn items(
    observed: &[(&Observable, TokenStream)],
    names: &Names,
    owner: &Owner<'_>,
) -> Option<TokenStream> {
    observed.first()?;
    let (list, bin_width) = (&names.list, Ident::new(names.bin_width, Span::call_site()));
    let outputs = observed.iter().map(|(it, _)| Output {
        name: &it.name,
        doc: &it.doc,
        measure: measure(it),
        hidden: it.hidden,
        scanned: true,
        categories: it.categories.as_ref(),
    });
    let posts = observed.iter().map(|(it, terms)| {
        let index = owner.place(&it.name, &measure(it), &it.key);
        let scan = quote!(scan);
        if it.labels.is_some() {
            return quote_spanned!(at(terms)=> __pdes::TermRow::post(#terms, #scan, #index););
        }
        match &it.categories {
            Some(ty) => quote!(<#ty as __pdes::Categories>::post(&#terms, #scan, #index);),
            None => quote_spanned!(at(terms)=> __pdes::Terms::post(#terms, #scan, #index);),
        }
    });
    let widths: Vec<_> = observed
        .iter()
        .filter_map(|(Observable { name, size, categories, .. }, _)| {
            let count = categories.as_ref().map(category_names).map(|it| quote!(#it.len() as f64));
            size.as_ref().map(real).or(count).map(|width| quote!(#name => Some(#width),))
        })
        .collect();
    let model = &owner.model;
    let widths = widths.first().map(|_| {
        quote! {
            fn #bin_width(model: &#model, name: &str) -> Option<f64> {
                match name { #(#widths)* _ => None }
            }
        }
    });
    let (observe, labels) = (&names.observe, labels(observed, names, model));
    Some(quote! {
        const #list = &[#(#outputs),*];

        #[inline(always)]
        #observe { #(#posts)* }

        #widths
        #labels
    })
}

/// The function that gives the names of each row of sums.
fn labels(
    observed: &[(&Observable, TokenStream)],
    names: &Names,
    model: &TokenStream,
) -> Option<TokenStream> {
    let arm = |(Observable { name, labels, .. }, _): &(&Observable, _)| {
        labels.as_ref().map(|it| quote_spanned!(at(it)=> #name => Some(__pdes::Labels::list(#it)),))
    };
    let arms: Vec<_> = observed.iter().filter_map(arm).collect();
    let function = Ident::new(names.labels, Span::call_site());
    arms.first().map(|_| {
        quote! {
            fn #function(model: &#model, name: &str) -> Option<__pdes::LabelList> {
                match name { #(#arms)* _ => None }
            }
        }
    })
}
