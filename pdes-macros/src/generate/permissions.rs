//! Each method's declarations as trait implementations, and the checks that need the fields.

use super::graph::{by_kind, field_set};
use super::index;
use crate::analyze::{names, obstacle};
use crate::parse::{Block, Method, Role};
use crate::tokens::{at, mention, name, text};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, parse_quote};

/// What each method may send, promise and call.
pub fn grants(block: &Block) -> TokenStream {
    let (this, (parameters, _, bounds)) =
        (&block.item.self_ty, block.item.generics.split_for_impl());
    let mut open = block.item.generics.clone();
    open.params.push(parse_quote!(__Caller));
    let (open_parameters, _, _) = open.split_for_impl();
    let with_cx =
        || block.methods.iter().enumerate().filter(|(_, it)| it.cx().is_some() && !it.broken);
    let (mut granted, mut code) = (Vec::new(), TokenStream::new());
    for (k, method) in with_cx() {
        let (number, declared) = (index(k), &method.declarations);
        let marker = quote!(__pdes::Method<#number>);
        granted.extend(declared.sends.iter().map(|it| quote!(Sends<#it, #marker>)));
        granted.extend(declared.schedules.iter().map(|it| quote!(Schedules<#it, #marker>)));
        for (flag, ability) in [
            ("promises", quote!(MayPromise)),
            ("sleeps", quote!(MaySleep)),
            ("finishes", quote!(MayFinish)),
        ] {
            granted.extend(declared.flag(flag).map(|_| quote!(#ability<#marker>)));
        }
        if obstacle(block, None, method).is_none() {
            code.extend(quote! {
                impl #open_parameters __pdes::Covers<__Caller, #number> for #this #bounds {}
            });
            continue;
        }
        let may_call = |caller: &Method| {
            names(&caller.item.block).contains(method.ident())
                && obstacle(block, Some(caller), method).is_none()
        };
        let callers = with_cx().filter(|(_, caller)| may_call(caller)).map(|(k, _)| index(k));
        granted.extend(callers.map(|caller| quote!(Covers<__pdes::Method<#caller>, #number>)));
    }
    quote! {
        #code
        #(#[diagnostic::do_not_recommend] impl #parameters __pdes::#granted for #this #bounds {})*
    }
}

/// Whether no field in `set` is shared, or none is private, as `shared` says.
fn none_is(shared: bool, kind: impl ToTokens, set: TokenStream) -> TokenStream {
    quote!(!__pdes::any_field::<#kind>(#set, #shared))
}

/// Assertions for the compiler to evaluate, each on the user's tokens.
pub fn assertions(block: &Block) -> Vec<TokenStream> {
    let this = &block.item.self_ty;
    let mut all: Vec<(TokenStream, TokenStream, String)> = Vec::new();
    for method in block.methods.iter().filter(|method| !method.broken) {
        let declared = &method.declarations;
        let mut watched = by_kind(&declared.reads, this);
        watched.push((this.to_token_stream(), declared.own_watches.iter().collect()));
        for (kind, fields) in watched {
            for field in fields {
                let message = format!(
                    "`{}` is private to `{}`; mark the field `#[shared]`",
                    name(field),
                    text(&kind)
                );
                all.push((
                    field.to_token_stream(),
                    none_is(false, &kind, field_set(&kind, [field])),
                    message,
                ));
            }
        }
        if method.role == Role::Start {
            let mend = "give it its first value with `#[init(..)]`, or set a timer with delay 0";
            let written = |field: &Ident| (field.clone(), field_set(this, [field]));
            let whole =
                declared.writes_all.iter().map(|it| (it.clone(), quote!(__pdes::Fields::ALL)));
            for (field, set) in declared.writes.iter().map(written).chain(whole) {
                let message = format!("a start handler cannot write a shared field; {mend}");
                all.push((field.into_token_stream(), none_is(true, this, set), message));
            }
        }
        if let Some(lookahead) = method.lookahead.as_ref().filter(|it| is_named_constant(it)) {
            let message = "a lookahead cannot be negative; give 0 or more".to_owned();
            all.push((quote!(#lookahead), quote!((#lookahead) as f64 >= 0.0), message));
        }
    }
    let (mut seen, mut assertions) = (Vec::new(), Vec::new());
    for (tokens, condition, message) in all {
        if !seen.contains(&text(&condition)) {
            seen.push(text(&condition));
            assertions.push(quote_spanned!(at(tokens)=> __pdes::require(#condition, #message)));
        }
    }
    assertions
}

/// Whether the expression is arithmetic on numbers and constants, and not just one number.
fn is_named_constant(expression: &Expr) -> bool {
    fn is_constant(expression: &Expr) -> bool {
        match expression {
            Expr::Lit(_) | Expr::Path(_) => mention(expression, "Self").is_none(),
            Expr::Unary(it) => is_constant(&it.expr),
            Expr::Paren(it) => is_constant(&it.expr),
            Expr::Binary(it) => is_constant(&it.left) && is_constant(&it.right),
            _ => false,
        }
    }
    is_constant(expression) && !matches!(expression, Expr::Lit(_))
}
