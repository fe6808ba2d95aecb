//! An annotated method, rewritten so that the compiler holds it to its declarations.

use super::fragments::index;
use super::{hoist, lenses, own, read_only};
use crate::analyze::{Reach, neighbor_fields};
use crate::parse::{Block, Method, Role, cx_type};
use crate::tokens::{at, local};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{FnArg, ImplItemFn, Pat, PathArguments, Stmt, Type, parse_quote};

/// `number` is the method's place among the annotated ones.
pub fn rewritten(block: &Block, number: usize, method: &Method) -> TokenStream {
    let mut item = method.item.clone();
    if method.broken {
        item.block = parse_quote!({ unreachable!() });
        return quote!(#[allow(unused)] #item);
    }
    if method.reactions.is_none() {
        item.block = confined(block, method);
    }
    with_own_cx(block, number, method, item)
}

/// The body, which can write only what the method declares.
pub fn confined(block: &Block, method: &Method) -> syn::Block {
    let mut body = method.item.block.clone();
    read_only::confine(block, method, &mut body);
    hoist::arguments_first(method, &mut body);
    body
}

/// `item`, which stands for the method, with a `cx` that carries the method's declarations.
pub fn with_own_cx(
    block: &Block,
    number: usize,
    method: &Method,
    mut item: ImplItemFn,
) -> TokenStream {
    item.block.stmts.splice(..0, opening(block, number, method));
    for input in &mut item.sig.inputs {
        if let FnArg::Typed(cx) = input
            && cx_type(cx).is_some()
        {
            let (pdes, number) = (quote!(::pdes_runtime::__private), index(number));
            let own = own::spelt_out(block);
            *cx.pat = Pat::Verbatim(local("caller").into_token_stream());
            *cx.ty = Type::Verbatim(if method.takes_context() {
                quote!(&mut impl #pdes::Acts<'cx, #own, #number>)
            } else {
                quote!(&impl #pdes::Looks<'cx, #own, #number>)
            });
            item.sig.generics.params.insert(0, parse_quote!('cx));
        }
    }
    let chosen =
        item.attrs.iter().any(|it| it.path().is_ident("inline") || it.path().is_ident("cold"));
    let inline = (!chosen).then(|| match method.role {
        Role::Rate | Role::Observe => quote!(#[inline(always)] #[allow(clippy::inline_always)]),
        _ => quote!(#[inline]),
    });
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

/// The statement that checks the declared fields, and makes the method's own `cx` from its caller's.
fn opening(block: &Block, number: usize, method: &Method) -> Option<Stmt> {
    let checks = lenses::field_checks(block, method);
    let checks = checks.first().map(|_| quote!(let _ = || { #(#checks;)* };));
    let (alias, peers) = (own::define(block), lenses::peer_aliases(block, method));
    let preamble = quote!(use ::pdes_runtime::__private as __pdes; #alias #peers #checks);
    let Some((cx, Type::Reference(reference))) = method.cx().map(|cx| (cx, &*cx.ty)) else {
        return checks.map(|_| parse_quote!({ #preamble };));
    };
    // The user's own path names the type, so that its import is used.
    let mut ty = (*reference.elem).clone();
    if let Type::Path(path) = &mut ty
        && let Some(last) = path.path.segments.last_mut()
    {
        last.arguments = PathArguments::None;
    }
    let (declared, mutability) = (lenses::declared(block, number, method), reference.mutability);
    let source = if method.takes_context() { quote!(scope) } else { quote!(glance) };
    let (caller, own) = (local("caller"), own::kind(block));
    let used = neighbor_fields(&method.item, cx);
    let kind = match used.iter().find(|it| it.reach == Reach::AnyKind) {
        Some(used) => quote_spanned!(at(&used.field)=> __pdes::only_kind::<#own, _>()),
        None => quote!(::core::marker::PhantomData::<#own>),
    };
    let (pattern, enter) = (&cx.pat, quote!(#ty::enter(#kind, #caller.#source(), #declared)));
    Some(parse_quote!(let #pattern = &#mutability { #preamble #enter };))
}

/// Calls a method, with `cx` and `payload` for whichever of them it takes.
pub fn call(method: &Method, cx: &TokenStream, payload: &TokenStream) -> TokenStream {
    let arguments = method.arguments().map(|it| if cx_type(it).is_some() { cx } else { payload });
    let (ident, this) = (method.ident(), quote!(self));
    quote_spanned!(at(ident)=> Self::#ident(#this #(, #arguments)*))
}
