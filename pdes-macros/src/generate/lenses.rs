//! A method's declarations of fields, as code that the compiler checks against their kinds.

use super::{fragments::index, graph::by_kind};
use crate::parse::{Ability, Block, Method, Role};
use crate::tokens::at;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

/// Statements that compile if each declared field exists, and is shared or private as it must be.
/// Inside the method, an error here also stops those that would follow from it.
pub fn field_checks(block: &Block, method: &Method) -> Vec<TokenStream> {
    let (own, declared) = (&block.item.self_ty.to_token_stream(), &method.declarations);
    // The lenses check those of neighbours, if the method has any.
    let mut seen = by_kind(if method.cx().is_some() { &[] } else { &declared.reads }, own);
    seen.push((own.clone(), declared.own_watches.iter().collect()));
    let mut checks: Vec<_> =
        seen.iter().flat_map(|(kind, fields)| fields.iter().map(|it| shared(kind, it))).collect();
    checks.extend(declared.own_reads.iter().map(|field| listed(own, field)));
    for field in &declared.writes {
        let private = quote_spanned!(at(field)=> .private(|it| &it.#field));
        let (listed, private) =
            (listed(own, field), (method.role == Role::Start).then_some(private));
        checks.push(quote!(#listed #private));
    }
    if let (Role::Start, Some(all)) = (method.role, &declared.writes_all) {
        checks
            .push(quote_spanned!(at(all)=> __pdes::listed(|it: &#own| it).private(|it| &it.__any)));
    }
    checks
}

fn listed(kind: &TokenStream, field: &Ident) -> TokenStream {
    quote!(__pdes::listed(|it: &#kind| &it.#field))
}

fn shared(kind: &TokenStream, field: &Ident) -> TokenStream {
    let listed = listed(kind, field);
    quote_spanned!(at(field)=> #listed.shared(|it| &it.#field))
}

fn all_shared(kind: &TokenStream, fields: &[&Ident]) -> Option<TokenStream> {
    fields.iter().map(|it| shared(kind, it)).reduce(|all, it| quote!(#all.and(#it)))
}

/// The value whose type carries the method's declarations.
pub fn declared(block: &Block, number: usize, method: &Method) -> TokenStream {
    let own = &block.item.self_ty;
    let role = match method.role {
        Role::Rate if block.per_edge(method) => quote!(EdgeRate),
        Role::Rate => quote!(Timeless),
        Role::Helper
            if !method.takes_context()
                && method.declarations.ability(Ability::SeesTime).is_none() =>
        {
            quote!(Timeless)
        }
        Role::Poisson if block.per_edge(method) => quote!(OnEdge),
        Role::Change => quote!(OnChange),
        Role::Message => quote!(OnMessage),
        _ => quote!(Timed),
    };
    let reading = by_kind(&method.declarations.reads, own)
        .into_iter()
        .map(|(kind, fields)| reading(&kind, &fields));
    let writing = by_kind(&method.declarations.joint, own)
        .into_iter()
        .map(|(kind, fields)| writing(&kind, &fields));
    let number = index(number);
    quote!(__pdes::Declared::<#number, __pdes::#role>::BLIND #(#reading)* #(#writing)*)
}

/// A type parameter for each field. The compiler infers them, so the macro needs no types.
fn parameters(fields: &[&Ident]) -> Vec<Ident> {
    (0..fields.len()).map(|k| format_ident!("T{k}")).collect()
}

fn reading(kind: &TokenStream, fields: &[&Ident]) -> TokenStream {
    let types = parameters(fields);
    let lens = quote! {
        #[inline(always)]
        |it| {
            #[derive(Clone, Copy)]
            #[allow(dead_code)]
            struct ListedInReads<#(#types),*> { #(#fields: #types),* }
            ListedInReads { #(#fields: __pdes::Probe::new(&it.#fields).field()),* }
        }
    };
    let listed = all_shared(kind, fields);
    quote!(.reading(#listed, #lens))
}

fn writing(kind: &TokenStream, fields: &[&Ident]) -> TokenStream {
    let types = parameters(fields);
    let listed = all_shared(kind, fields);
    // Only a bound can make a closure's result borrow from its argument.
    let lens = quote! {{
        #[allow(dead_code)]
        struct ListedInWrites<'a, #(#types),*> { #(#fields: &'a mut #types),* }
        #[inline(always)]
        fn lens<K: __pdes::Anatomy, #(#types,)* F>(_: __pdes::Listed<K>, lens: F) -> __pdes::On<K, F>
        where
            F: Fn(&mut K::Shared) -> ListedInWrites<'_, #(#types),*>,
        {
            __pdes::On::new(lens)
        }
        lens(#listed, #[inline(always)] |it| ListedInWrites { #(#fields: &mut it.#fields),* })
    }};
    quote!(.writing(#lens))
}
