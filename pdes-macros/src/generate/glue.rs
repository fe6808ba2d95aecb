//! `#[handlers]`: the static dispatch from the kernel to each method.

use super::fragments::{index, real, scoped};
use super::messages::{messages, owned_type};
use super::method::{self, call};
use super::observables::Owner;
use super::{bounds, graph, observables, own, permissions, process, reactions, varying};
use crate::analyze::{constant_rate, timer_constant};
use crate::parse::{Block, Method, Role};
use crate::tokens::{at, is_generic, local, mention};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ImplItem, ImplItemFn, ItemImpl, UnOp};

pub fn block(mut block: Block) -> TokenStream {
    let messages = block.methods.iter().filter(|it| it.role == Role::Message);
    let types = messages.filter_map(Method::message).map(owned_type);
    let ItemImpl { generics, self_ty, .. } = &mut block.item;
    let proofs = bounds::assume(generics, self_ty, quote!(SavesMessage), types);
    process::add_handlers(&mut block);
    let items = items(&block);
    quote!(#items #proofs)
}

fn items(block: &Block) -> TokenStream {
    let mut item = block.item.clone();
    let methods = block.methods.iter().enumerate().filter(|(_, it)| !process::generates(it));
    let methods = methods.map(|(k, it)| method::rewritten(block, k, it));
    item.items.extend(timers(block).chain(methods).map(ImplItem::Verbatim));

    let (this, (parameters, _, written)) =
        (&block.item.self_ty, block.item.generics.split_for_impl());
    let ((alias, own), bounds) = (own::check(block), own::bounds(block));
    let (message_types, receiving) = messages(block);
    let (guests, hosting) = process::table(block);
    let grants = permissions::grants(block);
    let (handlers, asserted) = (graph::handlers(block), lookaheads(block));
    let (running, clocks, observing) = (running(block), clocks(block), observing(block));
    let reactions = reactions::implementations(block);
    let list = own::after(quote!(&'static [__pdes::Handler]));
    let glue = scoped(quote! {
        #alias
        #message_types
        #hosting
        #grants
        #asserted
        #reactions

        impl #parameters __pdes::MergeIntoOneHandlersBlock for #this #written {}

        impl #parameters __pdes::Handlers<__pdes::OneBlockEach> for #this #bounds {
            type Kind = #own;
            type Guests = #guests;

            const HANDLERS: #list = #handlers;

            #receiving
            #running
            #clocks
            #observing
        }
    });
    quote!(#item #glue)
}

fn timers(block: &Block) -> impl Iterator<Item = TokenStream> {
    let written =
        block.handlers().filter(|(_, it)| it.role == Role::Timer && !it.process.is_built_in);
    written.map(|(k, it)| process::keyed_timer(block, it, k).unwrap_or_else(|| timer(&it.item, k)))
}

/// The constant for the timer that runs the handler of this number.
pub fn timer(handler: &ImplItemFn, number: usize) -> TokenStream {
    let (vis, constant, number) = (&handler.vis, timer_constant(&handler.sig.ident), index(number));
    let doc = format!("The timer that runs `{}`.", handler.sig.ident);
    quote! {
        #[doc = #doc]
        #vis const #constant: ::pdes_runtime::Timer<Self> = ::pdes_runtime::Timer::of(#number);
    }
}

/// Refuses a lookahead that is arithmetic on constants, and negative. A run checks all others.
fn lookaheads(block: &Block) -> TokenStream {
    fn is_constant(expression: &Expr) -> bool {
        match expression {
            Expr::Lit(_) | Expr::Path(_) => mention(expression, "Self").is_none(),
            Expr::Unary(it) => matches!(it.op, UnOp::Neg(_)) && is_constant(&it.expr),
            Expr::Paren(it) => is_constant(&it.expr),
            Expr::Binary(it) => is_constant(&it.left) && is_constant(&it.right),
            _ => false,
        }
    }
    let given = numbered(block).filter_map(|(_, handler)| handler.lookahead.as_ref());
    let constants = given.filter(|it| {
        is_constant(it) && !matches!(it, Expr::Lit(_)) && !is_generic(it, &block.item.generics)
    });
    let message = "a lookahead cannot be negative; give 0 or more";
    let assert =
        |it| quote_spanned!(at(it)=> const _: () = __pdes::require((#it) as f64 >= 0.0, #message););
    constants.map(assert).collect()
}

/// The working handlers, each with its number.
fn numbered(block: &Block) -> impl Iterator<Item = (proc_macro2::Literal, &Method)> {
    block.handlers().filter(|(_, it)| !it.broken).map(|(k, it)| (index(k), it))
}

/// A function that matches on a handler's number, if there is any arm.
fn by_handler(
    signature: TokenStream,
    arms: Vec<TokenStream>,
    otherwise: TokenStream,
) -> Option<TokenStream> {
    let handler = local("handler");
    arms.first().map(
        |_| quote!(#[inline(always)] #signature { match #handler { #(#arms,)* _ => #otherwise } }),
    )
}

fn running(block: &Block) -> TokenStream {
    let model = own::model(block);
    let (handler, scope) = (local("handler"), local("scope"));
    let mut arms: Vec<_> = numbered(block)
        .filter(|(_, it)| it.role != Role::Message)
        .map(|(k, it)| {
            (
                k,
                process::for_due_keys(block, it, &scope)
                    .unwrap_or_else(|| call(it, &quote!(#scope), &quote!())),
            )
        })
        .map(|(k, call)| quote!(#k => #call))
        .collect();
    arms.extend(block.dormant.as_ref().map(|condition| {
        let k = index(block.handlers().count());
        quote!(#k => {
            let model = #scope.sight().model();
            if #condition { #scope.retire(__pdes::Status::Dormant); }
        })
    }));
    let signature =
        quote!(fn handle(&mut self, #handler: usize, #scope: &mut __pdes::Scope<'_, #model>));
    let handle = by_handler(signature, arms, quote!({}));
    let arms = numbered(block)
        .filter_map(|(k, it)| it.lookahead.as_ref().map(real).map(|value| quote!(#k => #value)));
    let signature = quote!(fn lookahead_of(model: &#model, #handler: usize) -> f64);
    let lookahead = by_handler(signature, arms.collect(), quote!(0.0));
    quote!(#handle #lookahead)
}

fn clocks(block: &Block) -> TokenStream {
    let model = own::model(block);
    let [handler, sight, time, holds] = ["handler", "sight", "time", "holds"].map(local);
    let [mut rates, mut bounds, mut timed_rates, mut envelopes] = [const { Vec::new() }; 4];
    for (k, clock) in numbered(block).filter(|(_, it)| it.role == Role::Poisson) {
        let method = block.rate_of(clock).filter(|method| !method.broken);
        let varies = block.time_in_rate(clock).is_some();
        let glance = if varies { quote!(#time) } else { quote!(f64::NAN) };
        let glance = quote!(&__pdes::Glance(*#sight, #glance));
        let Some(mut rate) =
            clock.rate.as_ref().map(real).or(method.map(|it| call(it, &glance, &quote!())))
        else {
            continue;
        };
        if let Some(when) = &clock.when {
            rate = quote!({ let #holds: bool = #when; if #holds { #rate } else { 0.0 } });
        }
        if clock.rate.is_some() || clock.when.is_some() {
            rate = quote!({ let model = #sight.model(); #rate });
        }
        if varies {
            let (now, envelope) =
                (varying::variable(&clock.rate, "now"), varying::envelope(block, clock, &k));
            timed_rates.push(quote!(#k => { let #now = #time; #rate }));
            envelopes.push(quote!(#k => #envelope));
            continue;
        }
        rates.push(quote!(#k => #rate));
        let given = clock.bound.as_ref().or(method.and_then(|method| method.bound.as_ref()));
        let bound = given.or(clock.rate.as_ref().filter(|_| constant_rate(clock)));
        bounds.extend(bound.map(real).map(|bound| quote!(#k => Some(#bound))));
    }
    let signature =
        quote!(fn rate_of(&self, #handler: usize, #sight: &__pdes::Sight<'_, #model>) -> f64);
    let rate = by_handler(signature, rates, quote!(0.0));
    let signature = quote!(fn bound_of(model: &#model, #handler: usize) -> Option<f64>);
    let bound = by_handler(signature, bounds, quote!(None));
    let timed = quote!(&self, #handler: usize, #sight: &__pdes::Sight<'_, #model>, #time: f64);
    let timed_rate = by_handler(quote!(fn rate_at(#timed) -> f64), timed_rates, quote!(0.0));
    let signature = quote!(fn envelope_of(#timed) -> __pdes::Envelope);
    let envelope = by_handler(signature, envelopes, quote!(__pdes::Envelope::NONE));
    let (enabled, reach) = (conditions(block), reaches(block));
    quote!(#rate #enabled #reach #bound #timed_rate #envelope)
}

/// The `when` of each clock that the modeler has written.
fn conditions(block: &Block) -> Option<TokenStream> {
    let (model, [handler, given, holds]) =
        (own::model(block), ["handler", "given", "holds"].map(local));
    let clocks =
        numbered(block).filter(|(_, it)| it.role == Role::Poisson && it.reactions.is_none());
    let arms = clocks.filter_map(|(k, clock)| {
        let when = clock.when.as_ref()?;
        Some(quote!(#k => { let model = #given; let #holds: bool = #when; #holds }))
    });
    let signature = quote!(fn is_enabled(&self, #handler: usize, #given: &#model) -> bool);
    by_handler(signature, arms.collect(), quote!(true))
}

/// What a site's species says about the reach of its reactions that read beyond the neighbours.
fn reaches(block: &Block) -> Option<TokenStream> {
    let model = own::model(block);
    let [handler, sight] = ["handler", "sight"].map(local);
    let clocks = numbered(block).filter(|(_, it)| it.reactions.is_some());
    let far = clocks.filter(|(_, clock)| block.rate_of(clock).unwrap_or(clock).reach() > 1);
    let arms = far.map(|(k, _)| quote!(#k => __pdes::Reacting::<Self, #k>::reach(self, *#sight)));
    let signature =
        quote!(fn rate_reach(&self, #handler: usize, #sight: &__pdes::Sight<'_, #model>) -> u8);
    by_handler(signature, arms.collect(), quote!(u8::MAX))
}

fn observing(block: &Block) -> TokenStream {
    let model = own::model(block);
    let working = |role| block.with_role(role).filter(|method| !method.broken);
    let glance = quote!(&__pdes::Glance(*sight, time));
    let observed: Vec<_> = working(Role::Observe)
        .flat_map(|method| {
            method.observables.iter().map(|it| (it, call(method, &glance, &quote!())))
        })
        .collect();
    let looking = quote!(&self, sight: &__pdes::Sight<'_, #model>, time: f64);
    let observe = quote!(fn observe_methods(#looking, scan: &mut __pdes::Scan<'_>));
    let list = own::after(quote!(&'static [__pdes::Output]));
    let list = quote!(METHOD_OUTPUTS: #list);
    let names = observables::Names {
        list,
        bin_width: "method_bin_width",
        labels: "method_labels",
        observe,
    };
    let this = block.item.self_ty.to_token_stream();
    let owner = Owner { this, model, generics: &block.item.generics };
    let mut items = observables::items(&observed, &names, &owner).unwrap_or_default();
    let draws: Vec<_> = working(Role::Draw).map(|it| call(it, &glance, &quote!(canvas))).collect();
    if !draws.is_empty() {
        items.extend(quote! {
            const DRAWS: bool = true;

            fn draw(#looking, canvas: &mut __pdes::Canvas) { #(#draws;)* }
        });
    }
    let lists: Vec<_> =
        working(Role::Snapshot).map(|it| call(it, &glance, &quote!(frame))).collect();
    if !lists.is_empty() {
        items.extend(quote! {
            const HAS_OBJECTS: bool = true;

            fn list_objects(#looking, frame: &mut __pdes::Frame) { #(#lists;)* }
        });
    }
    let mut scans = block.methods.iter().filter(|it| it.role.scans() && !it.broken);
    if scans.any(|it| !it.declarations.reads.is_empty()) {
        items.extend(quote!(
            const OBSERVES_NEIGHBORS: bool = true;
        ));
    }
    items
}
