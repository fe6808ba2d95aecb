//! An annotated method, rewritten so that the compiler holds it to its declarations.

use super::graph::by_kind;
use super::{body, index};
use crate::parse::{Block, Method, Role};
use crate::tokens::{at, local};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{FnArg, Pat, PathArguments, Stmt, Type, parse_quote};

/// `number` is the method's place among the annotated ones.
pub fn rewritten(block: &Block, number: usize, method: &Method) -> TokenStream {
    let mut item = method.item.clone();
    if method.broken {
        item.block = parse_quote!({ unreachable!() });
        return quote!(#[allow(unused)] #item);
    }
    body::confine(block, method, &mut item.block);
    item.block.stmts.splice(..0, fields_exist(block, method));
    let (number, caller) = (index(number), local("caller"));
    for input in &mut item.sig.inputs {
        let FnArg::Typed(cx) = input else { continue };
        let (Some(_), Type::Reference(reference)) = (Method::cx_type(cx), &*cx.ty) else {
            continue;
        };
        // The user's own path names the type, so that its import is used.
        let mut ty = (*reference.elem).clone();
        if let Type::Path(path) = &mut ty
            && let Some(last) = path.path.segments.last_mut()
        {
            last.arguments = PathArguments::None;
        }
        let (pattern, declared) = (&cx.pat, declared(block, &number, method));
        let pdes = quote!(::pdes_runtime::__private);
        let (enter, bound) = if method.takes_context() {
            (
                quote!(&mut #ty::<Self, _>::enter(#caller.scope(), #declared)),
                quote!(&mut impl #pdes::Acts<'cx, Self, #number>),
            )
        } else {
            (
                quote!(&#ty::<Self, _>::enter(#caller.glance(), #declared)),
                quote!(&impl #pdes::Looks<'cx, Self, #number>),
            )
        };
        item.block.stmts.insert(0, parse_quote!(let #pattern = #enter;));
        (*cx.pat, *cx.ty) = (Pat::Verbatim(quote!(#caller)), Type::Verbatim(bound));
        item.sig.generics.params.insert(0, parse_quote!('cx));
    }
    let inline = match method.role {
        _ if item
            .attrs
            .iter()
            .any(|it| it.path().is_ident("inline") || it.path().is_ident("cold")) =>
        {
            None
        }
        Role::Rate => Some(quote!(#[inline(always)] #[allow(clippy::inline_always)])),
        _ => Some(quote!(#[inline])),
    };
    // The role, not the modeler, decides the signature.
    quote! {
        #inline
        #[allow(
            clippy::items_after_statements,
            clippy::needless_pass_by_value,
            clippy::trivially_copy_pass_by_ref,
            clippy::unused_self
        )]
        #item
    }
}

/// Uses each declared field, so that the compiler reports an unknown one and suggests another.
/// Inside the method, that error also stops those which would follow from it.
fn fields_exist(block: &Block, method: &Method) -> Vec<Stmt> {
    let (this, declared) = (&block.item.self_ty, &method.declarations);
    let own = [&declared.writes, &declared.own_reads, &declared.own_watches].into_iter().flatten();
    // A method's lenses use the neighbours' fields, if it has any.
    let mut groups = by_kind(if method.cx().is_some() { &[] } else { &declared.reads }, this);
    groups.push((quote!(#this), own.collect()));
    groups.retain(|(_, fields)| !fields.is_empty());
    let uses = groups.iter().map(|(kind, fields)| {
        let uses = quote!(#(let _ = &it.#fields;)*);
        parse_quote!(let _ = |it: &#kind| { #uses };)
    });
    uses.collect()
}

/// The value whose type carries the method's declarations.
fn declared(block: &Block, number: &proc_macro2::Literal, method: &Method) -> TokenStream {
    let role = match method.role {
        Role::Rate if block.per_edge(method) => quote!(EdgeRate),
        Role::Rate => quote!(Timeless),
        Role::Helper if !method.takes_context() && method.declarations.flag("now").is_none() => {
            quote!(Timeless)
        }
        Role::Poisson if block.per_edge(method) => quote!(OnEdge),
        Role::Change => quote!(OnChange),
        Role::Message => quote!(OnMessage),
        _ => quote!(Timed),
    };
    let this = &block.item.self_ty;
    let reading = by_kind(&method.declarations.reads, this)
        .into_iter()
        .map(|(kind, fields)| reading(&kind, &fields));
    let writing = by_kind(&method.declarations.joint, this)
        .into_iter()
        .map(|(kind, fields)| writing(&kind, &fields));
    quote! {{
        use ::pdes_runtime::__private as __pdes;
        __pdes::Declared::<#number, __pdes::#role>::BLIND #(#reading)* #(#writing)*
    }}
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
    quote_spanned!(at(kind)=> .reading::<#kind, _, _>(#lens))
}

fn writing(kind: &TokenStream, fields: &[&Ident]) -> TokenStream {
    let types = parameters(fields);
    let shared = quote!(<#kind as __pdes::Anatomy>::Shared);
    // Only a bound can make a closure's result borrow from its argument.
    let lens = quote! {{
        #[allow(dead_code)]
        struct ListedInWrites<'a, #(#types),*> { #(#fields: &'a mut #types),* }
        #[inline(always)]
        fn lens<S, #(#types,)* F: Fn(&mut S) -> ListedInWrites<'_, #(#types),*>>(lens: F) -> F {
            lens
        }
        lens(#[inline(always)] |it: &mut #shared| ListedInWrites { #(#fields: &mut it.#fields),* })
    }};
    quote_spanned!(at(kind)=> .writing::<#kind, _>(#lens))
}
