//! A method's declarations of fields, as code that the compiler checks against their kinds.

use super::fragments::{alias, index};
use super::{graph::by_kind, own};
use crate::parse::{Ability, Block, Method, Remote, Role};
use crate::tokens::{self, at, text};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

/// Statements that compile if each declared field exists, and is shared or private as it must be.
/// Inside the method, an error here also stops those that would follow from it.
pub fn field_checks(block: &Block, method: &Method) -> Vec<TokenStream> {
    let (own, declared) = (&own::kind(block), &method.declarations);
    // The lenses check those of neighbours, if the method has any.
    let mut seen = by_own_kind(block, if method.cx().is_some() { &[] } else { &declared.reads });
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

/// The fields of each kind. Each kind is checked, whether it is named or implied.
fn by_own_kind<'a>(block: &Block, remotes: &'a [Remote]) -> Vec<(TokenStream, Vec<&'a Ident>)> {
    let mut groups = by_kind(remotes, &block.item.self_ty);
    let own = own::kind(block);
    for (kind, _) in &mut groups {
        let is_own = text(&kind) == text(&block.item.self_ty);
        let peer = peer_alias(block, kind).map_or(kind.clone(), ToTokens::into_token_stream);
        *kind = if is_own { own.clone() } else { quote!(__pdes::Peer<#own, #peer>) };
    }
    groups
}

/// The name that a kind has inside a method. Were it named there directly, and misspelt, the
/// compiler's error would differ from that for the dependency graph, and both would show.
fn peer_alias(block: &Block, kind: &TokenStream) -> Option<Ident> {
    let name = syn::parse2::<Ident>(kind.clone()).ok().filter(|_| own::has_alias(block))?;
    Some(alias(&format!("__Peer{}", tokens::name(&name)), kind))
}

/// Defines those names.
pub fn peer_aliases(block: &Block, method: &Method) -> TokenStream {
    let declared = &method.declarations;
    let remotes = [&declared.reads[..], &declared.joint].concat();
    let kinds = by_kind(&remotes, &block.item.self_ty).into_iter().map(|(kind, _)| kind);
    let others = kinds.filter(|kind| text(kind) != text(&block.item.self_ty));
    others.filter_map(|kind| peer_alias(block, &kind).map(|it| quote!(type #it = #kind;))).collect()
}

fn listed(kind: &TokenStream, field: &Ident) -> TokenStream {
    quote!(__pdes::listed(|it: &#kind| &it.#field))
}

pub fn shared(kind: &TokenStream, field: &Ident) -> TokenStream {
    let listed = listed(kind, field);
    quote_spanned!(at(field)=> #listed.shared(|it| &it.#field))
}

fn all_shared(kind: &TokenStream, fields: &[&Ident]) -> Option<TokenStream> {
    fields.iter().map(|it| shared(kind, it)).reduce(|all, it| quote!(#all.and(#it)))
}

/// The value whose type carries the method's declarations.
pub fn declared(block: &Block, number: usize, method: &Method) -> TokenStream {
    let own = &own::kind(block);
    let sees_time = method.declarations.ability(Ability::SeesTime).is_some();
    let role = match method.role {
        Role::Rate if block.per_edge(method) => match (method.reach() > 1, sees_time) {
            (false, false) => quote!(EdgeRate),
            (false, true) => quote!(TimedEdgeRate),
            (true, false) => quote!(LateralRate),
            (true, true) => quote!(OnEdge),
        },
        Role::Rate | Role::Helper if !method.takes_context() && !sees_time => quote!(Timeless),
        Role::Poisson if block.per_edge(method) => quote!(OnEdge),
        Role::Change => quote!(OnChange),
        Role::Message => quote!(OnMessage),
        _ => quote!(Timed),
    };
    let reads = by_own_kind(block, &method.declarations.reads);
    let meant = reads.first().map_or(own, |(kind, _)| kind);
    let reading = reads.iter().map(|(kind, fields)| reading(kind, fields));
    let writing = by_own_kind(block, &method.declarations.joint)
        .into_iter()
        .map(|(kind, fields)| writing(&kind, &fields));
    let number = index(number);
    let unread = unread(own);
    let blind = quote!(blind(#unread, __pdes::OfAnyKind::<#meant, _>::new(0)));
    quote!(__pdes::Declared::<#number, __pdes::#role>::#blind #(#reading)* #(#writing)*)
}

fn unread(kind: impl ToTokens) -> TokenStream {
    quote!(__pdes::Unread::<#kind, _>::new(0))
}

/// A type parameter for each field. The compiler infers them, so the macro needs no types.
fn parameters(fields: &[&Ident]) -> Vec<Ident> {
    (0..fields.len()).map(|k| format_ident!("T{k}")).collect()
}

fn reading(kind: &TokenStream, fields: &[&Ident]) -> TokenStream {
    let (types, unread) = (parameters(fields), unread(kind));
    let lens = quote! {
        #[inline(always)]
        |it| {
            #[derive(Clone, Copy)]
            #[allow(dead_code)]
            struct ListedInReads<#(#types,)* U> { #(#fields: #types,)* __rest: U }
            impl<#(#types,)* U> ::core::ops::Deref for ListedInReads<#(#types,)* U> {
                type Target = U;
                fn deref(&self) -> &U { &self.__rest }
            }
            ListedInReads { #(#fields: __pdes::Probe::new(&it.#fields).field(),)* __rest: #unread }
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
