//! `#[handlers]`: the event enum, and the static dispatch from the kernel to each method.

use super::compound::Compound;
use super::{graph, index, method, observables, permissions, real, scoped};
use crate::analyze::{constant_rate, timer_constant};
use crate::parse::{Block, Method, Role, type_name};
use crate::tokens::{at, local, text, without_self};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{ImplItem, Pat};

pub fn block(block: &Block) -> TokenStream {
    let mut item = block.item.clone();
    let methods = block.methods.iter().enumerate().map(|(k, it)| method::rewritten(block, k, it));
    item.items.extend(timers(block).chain(methods).map(ImplItem::Verbatim));

    let (this, (parameters, _, bounds)) =
        (&block.item.self_ty, block.item.generics.split_for_impl());
    let (message_types, receiving) = messages(block);
    let grants = permissions::grants(block);
    let (mut handlers, assertions) = (graph::handlers(block), permissions::assertions(block));
    // A free constant is evaluated at once, but cannot be generic.
    let mut asserted = quote!(#(const _: () = #assertions;)*);
    if !block.item.generics.params.is_empty() {
        (handlers, asserted) = (quote!({ #(#assertions;)* #handlers }), quote!());
    }
    let (running, clocks, observing) = (running(block), clocks(block), observing(block));
    let glue = scoped(quote! {
        #message_types
        #grants
        #asserted

        impl #parameters __pdes::Handlers for #this #bounds {
            const HANDLERS: &'static [__pdes::Handler] = #handlers;

            #receiving
            #running
            #clocks
            #observing
        }
    });
    quote!(#item #glue)
}

fn timers(block: &Block) -> impl Iterator<Item = TokenStream> {
    block.handlers().filter(|(_, it)| it.role == Role::Timer).map(|(k, timer)| {
        let (vis, constant, number) = (&timer.item.vis, timer_constant(timer), index(k));
        let doc = format!("The timer that runs `{}`.", timer.ident());
        quote! {
            #[doc = #doc]
            #vis const #constant: ::pdes_runtime::Timer<Self> = ::pdes_runtime::Timer::of(#number);
        }
    })
}

/// Calls a method, with `cx` and `payload` for whichever of them it takes.
fn call(method: &Method, cx: &TokenStream, payload: &TokenStream) -> TokenStream {
    let arguments =
        method.arguments().map(|it| if Method::cx_type(it).is_some() { cx } else { payload });
    let (ident, this) = (method.ident(), quote!(self));
    quote_spanned!(at(ident)=> Self::#ident(#this #(, #arguments)*))
}

/// The working handlers, each with its number.
fn numbered(block: &Block) -> impl Iterator<Item = (proc_macro2::Literal, &Method)> {
    block.handlers().filter(|(_, it)| !it.broken).map(|(k, it)| (index(k), it))
}

/// The event enum with what goes beside it, and the items that receive it.
fn messages(block: &Block) -> (TokenStream, TokenStream) {
    let (this, generics) = (&block.item.self_ty, &block.item.generics);
    let (parameters, _, bounds) = generics.split_for_impl();
    let kind = type_name(this).map_or("Kind".to_owned(), crate::tokens::name);
    let events = Compound::new(format_ident!("__{kind}Event"), generics, this);
    let (event, never) = (&events.ident, events.phantom_arm());
    let (mut variants, mut accepted, mut types) = (Vec::new(), Vec::new(), TokenStream::new());
    let (mut receivers, mut guards, mut receives) = (quote!(), quote!(), quote!());
    for (k, handler) in block.handlers() {
        let Some(message) = handler.message().filter(|it| !accepted.contains(&text(&it.ty))) else {
            continue;
        };
        accepted.push(text(&message.ty));
        let ty = match &*message.ty {
            syn::Type::Reference(borrowed) => without_self(&borrowed.elem, this),
            owned => without_self(owned, this),
        };
        let (mut tag, number) = (handler.ident().clone(), index(k));
        tag.set_span(Span::call_site());
        types.extend(quote! {
            #[diagnostic::do_not_recommend]
            impl #parameters __pdes::Handles<#ty> for #this #bounds {
                #[inline(always)]
                fn envelope(
                    _: &Self::Of, _: ::pdes_runtime::EntityId, message: #ty,
                ) -> <Self::Of as __pdes::Program>::Message {
                    <Self as __pdes::Handlers>::wrap(__pdes::Tagged(#event::#tag(message)))
                }
            }
        });
        receivers.extend(quote!(#event::#tag(_) => #number,));
        let run = (!handler.broken).then(|| call(handler, &quote!(scope), &quote!(message)));
        receives.extend(quote!(#event::#tag(message) => { #run }));
        if let Some(when) = handler.when.as_ref().filter(|_| !handler.broken) {
            let pattern = guard_pattern(&message.pat);
            guards.extend(quote!(#event::#tag(#pattern) => #when,));
        }
        variants.push((tag, ty));
    }
    if variants.is_empty() {
        return (
            types,
            quote!(
                type Message = __pdes::NoMessage;
            ),
        );
    }
    types
        .extend(events.enumeration("A message, named by the handler that receives it.", &variants));
    let (ty, message) = (events.ty(), local("message"));
    let accepts = (!guards.is_empty()).then(|| {
        quote! {
            #[inline(always)]
            #[allow(unreachable_patterns)]
            fn accepts(&self, model: &Self::Model, #message: &Self::Message) -> bool {
                match &#message.0 { #guards _ => true }
            }
        }
    });
    let items = quote! {
        type Message = __pdes::Tagged<#ty>;

        #[inline(always)]
        fn receiver(message: &Self::Message) -> usize {
            match &message.0 { #receivers #never }
        }

        #accepts

        #[inline(always)]
        fn receive(&mut self, message: Self::Message, scope: &mut __pdes::Scope<'_, Self::Model>) {
            match message.0 { #receives #never }
        }
    };
    (types, items)
}

/// The handler's pattern for its message, made to bind references.
fn guard_pattern(pattern: &Pat) -> TokenStream {
    crate::tokens::rewrite(quote!(#pattern), &mut |rest| {
        matches!(rest[0].to_string().as_str(), "mut" | "ref").then(|| (1, quote!()))
    })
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
    let (handler, scope) = (local("handler"), local("scope"));
    let mut arms: Vec<_> = numbered(block)
        .filter(|(_, it)| it.role != Role::Message)
        .map(|(k, it)| (k, call(it, &quote!(#scope), &quote!())))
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
        quote!(fn handle(&mut self, #handler: usize, #scope: &mut __pdes::Scope<'_, Self::Model>));
    let handle = by_handler(signature, arms, quote!({}));
    let arms = numbered(block)
        .filter_map(|(k, it)| it.lookahead.as_ref().map(real).map(|value| quote!(#k => #value)));
    let signature = quote!(fn lookahead(model: &Self::Model, #handler: usize) -> f64);
    let lookahead = by_handler(signature, arms.collect(), quote!(0.0));
    quote!(#handle #lookahead)
}

fn clocks(block: &Block) -> TokenStream {
    let (handler, sight) = (local("handler"), local("sight"));
    let (mut rates, mut bounds) = (Vec::new(), Vec::new());
    for (k, clock) in numbered(block).filter(|(_, it)| it.role == Role::Poisson) {
        let method = block.rate_of(clock).filter(|method| !method.broken);
        let glance = quote!(&__pdes::Glance(*#sight, f64::NAN));
        let Some(mut rate) =
            clock.rate.as_ref().map(real).or(method.map(|it| call(it, &glance, &quote!())))
        else {
            continue;
        };
        if let Some(when) = &clock.when {
            rate = quote!(match #when { true => #rate, false => 0.0 });
        }
        if clock.rate.is_some() || clock.when.is_some() {
            rate = quote!({ let model = #sight.model(); #rate });
        }
        rates.push(quote!(#k => #rate));
        let given = clock.bound.as_ref().or(method.and_then(|method| method.bound.as_ref()));
        let bound = given.or(clock.rate.as_ref().filter(|_| constant_rate(clock)));
        bounds.extend(bound.map(real).map(|bound| quote!(#k => Some(#bound))));
    }
    let signature =
        quote!(fn rate(&self, #handler: usize, #sight: &__pdes::Sight<'_, Self::Model>) -> f64);
    let rate = by_handler(signature, rates, quote!(0.0));
    let signature = quote!(fn bound(model: &Self::Model, #handler: usize) -> Option<f64>);
    let bound = by_handler(signature, bounds, quote!(None));
    quote!(#rate #bound)
}

fn observing(block: &Block) -> TokenStream {
    let working = |role| block.with_role(role).filter(|method| !method.broken);
    let glance = quote!(&__pdes::Glance(*sight, time));
    let observed: Vec<_> = working(Role::Observe)
        .flat_map(|method| {
            method.observables.iter().map(|it| (it, call(method, &glance, &quote!())))
        })
        .collect();
    let looking = quote!(&self, sight: &__pdes::Sight<'_, Self::Model>, time: f64);
    let observe = quote!(fn observe_methods(#looking, ledger: &mut __pdes::Ledger));
    let names =
        observables::Names { list: "METHOD_OUTPUTS", bin_width: "method_bin_width", observe };
    let mut items = observables::items(&observed, &names).unwrap_or_default();
    let draws: Vec<_> = working(Role::Draw).map(|it| call(it, &glance, &quote!(canvas))).collect();
    if !draws.is_empty() {
        items.extend(quote! {
            const DRAWS: bool = true;

            fn draw(#looking, canvas: &mut __pdes::Canvas) { #(#draws;)* }
        });
    }
    if working(Role::Observe).chain(working(Role::Draw)).any(|it| !it.declarations.reads.is_empty())
    {
        items.extend(quote!(
            const OBSERVES_NEIGHBORS: bool = true;
        ));
    }
    items
}
