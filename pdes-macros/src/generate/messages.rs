//! A kind's event enum, and the dispatch of each message to its handler.

use super::method::call;
use super::recycled::{Contents, recycled};
use super::{compound::Compound, fragments::index, own, saved_parts};
use crate::parse::{Block, type_name};
use crate::tokens::{local, name, rewrite, text, without_self};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::{Pat, PatType, Type};

/// The event enum with what goes beside it, and the items that receive it.
pub fn messages(block: &Block) -> (TokenStream, TokenStream) {
    let (this, generics) = (&block.item.self_ty, &block.item.generics);
    let ((parameters, _, _), bounds) = (generics.split_for_impl(), own::bounds(block));
    let (own, model) = (own::spelt_out(block), own::model(block));
    let kind = type_name(this).map_or("Kind".to_owned(), name);
    let events = Compound::new(format_ident!("__{kind}Event"), generics, this);
    let (event, never) = (&events.ident, events.phantom_arm());
    let (mut variants, mut accepted, mut types) = (Vec::new(), Vec::new(), TokenStream::new());
    let (mut receivers, mut guards, mut receives) = (quote!(), quote!(), quote!());
    for (k, handler) in block.handlers() {
        let Some(message) = handler.message().filter(|it| !accepted.contains(&text(&it.ty))) else {
            continue;
        };
        accepted.push(text(&message.ty));
        let ty = without_self(owned_type(message), this);
        let (mut tag, number) = (handler.ident().clone(), index(k));
        tag.set_span(Span::call_site());
        types.extend(quote! {
            #[diagnostic::do_not_recommend]
            impl #parameters __pdes::Handles<#ty> for #this #bounds {
                #[inline(always)]
                fn envelope(
                    _: &#model, _: ::pdes_runtime::EntityId, message: #ty,
                ) -> <#model as __pdes::Program>::Message {
                    __pdes::wrap::<#own>(__pdes::Tagged(#event::#tag(message)))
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
    types.extend(events.threaded(variants.iter().map(|(_, ty)| ty)));
    types.extend(recycled(&events, &variants, Contents::Messages));
    types.extend(saved_parts::of_messages(&events, &variants));
    let (ty, message) = (events.ty(), local("message"));
    let taken = own::after(quote!(__pdes::Tagged<#ty>));
    let accepts = (!guards.is_empty()).then(|| {
        quote! {
            #[inline(always)]
            #[allow(unreachable_patterns)]
            fn accepts(&self, model: &#model, #message: &#taken) -> bool {
                match &#message.0 { #guards _ => true }
            }
        }
    });
    let items = quote! {
        type Message = __pdes::Tagged<#ty>;

        #[inline(always)]
        fn receiver(message: &#taken) -> usize {
            match &message.0 { #receivers #never }
        }

        #accepts

        #[inline(always)]
        fn receive(&mut self, message: #taken, scope: &mut __pdes::Scope<'_, #model>) {
            match message.0 { #receives #never }
        }
    };
    (types, items)
}

/// The type of a message, which its handler may borrow.
pub fn owned_type(message: &PatType) -> &Type {
    match &*message.ty {
        Type::Reference(borrowed) => &borrowed.elem,
        owned => owned,
    }
}

/// The handler's pattern for its message, made to bind references.
fn guard_pattern(pattern: &Pat) -> TokenStream {
    rewrite(quote!(#pattern), &mut |rest| {
        matches!(rest[0].to_string().as_str(), "mut" | "ref").then(|| (1, quote!()))
    })
}
