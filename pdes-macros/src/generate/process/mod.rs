//! A kind's table of processes, and all that goes with it.

mod handlers;
mod keyed;
mod machine;

pub use handlers::add_handlers;
pub use keyed::{for_due_keys, keyed_timer};

use super::fragments::{checked, index};
use super::own;
use crate::parse::{Block, EntityField, Method, Role, cx_type};
use crate::tokens::{each_level, is_generic, mention, name, text, without_self};
use machine::Machine;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, GenericParam, Generics, ImplItem, ImplItemFn};

/// Whether the method's code comes from here, and not from its own rewriting.
pub fn generates(method: &Method) -> bool {
    method.role == Role::Process || method.process.is_built_in
}

/// Visits those of an entity's fields whose types name a resource, a container or a store.
pub fn facilities(fields: &[EntityField]) -> Option<TokenStream> {
    let names = ["Resource", "Container", "Store"];
    let named = fields.iter().filter(|it| names.iter().any(|name| mention(&it.ty, name).is_some()));
    let idents: Vec<_> = named.map(|field| &field.ident).collect();
    idents.first().map(|_| {
        quote! {
            #[inline(always)]
            fn facilities(&mut self, visit: &mut impl FnMut(&mut dyn __pdes::Facility)) {
                #[allow(unused_imports)]
                use __pdes::HasNoFacilities as _;
                #(__pdes::FindFacilities(&mut self.#idents).each(visit);)*
            }
        }
    })
}

/// Whether the function calls this method of its `cx`.
fn uses(function: &ImplItemFn, method: &str) -> bool {
    let cx = function.sig.inputs.iter().find_map(|input| match input {
        FnArg::Typed(argument) => cx_type(argument).map(|_| text(&argument.pat)),
        FnArg::Receiver(_) => None,
    });
    let mut found = false;
    each_level(function.block.to_token_stream(), &mut |level| {
        found |= level.windows(3).any(|it| {
            matches!(it, [TokenTree::Ident(receiver), _, TokenTree::Ident(called)]
                if called == method && cx.as_ref().is_some_and(|cx| receiver == cx))
        });
    });
    found
}

fn distinct(types: impl Iterator<Item = TokenStream>) -> Vec<TokenStream> {
    types.fold(Vec::new(), |mut known, ty| {
        if known.iter().all(|it| text(it) != text(&ty)) {
            known.push(ty);
        }
        known
    })
}

/// The types of the messages that may be scheduled with a ticket.
fn cancellable(block: &Block) -> Vec<TokenStream> {
    let users = block.methods.iter().filter(|it| uses(&it.item, "schedule_cancellable"));
    distinct(users.flat_map(|it| it.declarations.schedules.clone()))
}

fn tracks_timers(block: &Block) -> bool {
    let ordinary = block.item.items.iter().filter_map(|item| match item {
        ImplItem::Fn(function) => Some(function),
        _ => None,
    });
    block.methods.iter().map(|it| &it.item).chain(ordinary).any(|it| uses(it, "time_left"))
}

/// The generated enums, and the types that they keep.
struct Enums<'a> {
    block: &'a Block,
    /// Those of the block's generics that the processes mention.
    generics: Generics,
    /// Each type that is checked, under the alias of its place.
    checked: Vec<TokenStream>,
}

impl<'a> Enums<'a> {
    fn new(block: &'a Block) -> Self {
        let (all, mut generics) = (&block.item.generics, block.item.generics.clone());
        let mut kept = cancellable(block);
        for process in block.with_role(Role::Process) {
            kept.extend(machine::kept_types(block, process));
        }
        let kept = without_self(quote!(#(#kept)*), &block.item.self_ty);
        let only = |it: &GenericParam| syn::parse_quote!(<#it>);
        let (used, unused) =
            all.params.iter().cloned().partition(|it| is_generic(&kept, &only(it)));
        let unused = Generics { params: unused, ..Generics::default() };
        generics.params = used;
        if let Some(clause) = &mut generics.where_clause {
            let predicates = std::mem::take(&mut clause.predicates).into_iter();
            clause.predicates = predicates.filter(|it| !is_generic(it, &unused)).collect();
        }
        Self { block, generics, checked: Vec::new() }
    }

    fn ty(&self, ident: &Ident) -> TokenStream {
        let (_, arguments, _) = self.generics.split_for_impl();
        quote!(#ident #arguments)
    }

    /// A user's type as an enum holds it, so that one which cannot be saved is one error.
    fn kept(&mut self, ty: impl ToTokens) -> TokenStream {
        let ty = without_self(ty, &self.block.item.self_ty);
        if is_generic(&ty, &self.generics) {
            return ty;
        }
        let place = self.checked.iter().position(|it| text(it) == text(&ty)).unwrap_or_else(|| {
            self.checked.push(ty);
            self.checked.len() - 1
        });
        format_ident!("__Kept{place}").into_token_stream()
    }

    fn aliases(&self) -> TokenStream {
        let names = (0..self.checked.len()).map(|place| format_ident!("__Kept{place}"));
        let types = self.checked.iter().map(|ty| checked(ty, quote!(Kept)));
        quote!(#(type #names = #types;)*)
    }

    fn define(&self, ident: &Ident, variants: &[TokenStream]) -> TokenStream {
        let (parameters, _, bounds) = self.generics.split_for_impl();
        let types = self.generics.type_params().map(|it| &it.ident);
        let marker = self
            .generics
            .params
            .first()
            .map(|_| quote!(__Generics(::core::marker::PhantomData<fn() -> (#(#types,)*)>)));
        // With an attribute of serde's, the derive leaves the fields to the checks that they have here.
        let unchecked = marker.is_none().then(|| quote!(#[serde(bound = "")]));
        quote! {
            #[derive(Clone, ::pdes_runtime::Data)]
            #unchecked
            #[allow(missing_docs, clippy::large_enum_variant)]
            pub enum #ident #parameters #bounds { #(#variants,)* #marker }
        }
    }

    /// The last arm of a match on one of them.
    fn marker_arm(&self) -> Option<TokenStream> {
        self.generics.params.first().map(|_| quote!(_ => __pdes::never(),))
    }
}

/// The type that the kind keeps beside its fields, and the items that define it.
pub fn table(block: &Block) -> (TokenStream, TokenStream) {
    let (mut lines, runners) = (keyed::lines(block), handlers::runners(block));
    if runners.is_none() && lines.is_empty() && !tracks_timers(block) {
        return (quote!(()), quote!());
    }
    let (this, (parameters, _, written)) =
        (&block.item.self_ty, block.item.generics.split_for_impl());
    let (bounds, mut enums) = (own::bounds(block), Enums::new(block));
    let processes = block.methods.iter().enumerate().filter(|(_, it)| it.role == Role::Process);
    let machines: Vec<_> = processes
        .map(|(number, process)| Machine::new(&mut enums, number, process, &mut lines))
        .collect();
    let implement = |name: TokenStream, items: TokenStream| quote!(#[diagnostic::do_not_recommend] impl #parameters __pdes::#name for #this #bounds { #items });
    let (mail, mut items) = mail(&mut enums, &implement);
    let mut frame = quote!(());
    let mut running = quote!();
    if runners.is_some() {
        frame = enums.ty(&format_ident!("__Frame"));
        let (definitions, methods) = frames(&mut enums, &machines, &implement);
        let (built_in, (own, _, _)) =
            (handlers::definitions(block), enums.generics.split_for_impl());
        let own = if enums.generics.params.is_empty() { quote!() } else { quote!(#own) };
        let (types, functions): (Vec<_>, Vec<_>) =
            machines.into_iter().map(|it| (it.types, it.functions)).unzip();
        items.extend(quote! {
            #[allow(type_alias_bounds)]
            type __Post #own = __pdes::Post<#frame, #mail>;
            #(#types)*
            #definitions
            impl #parameters #this #written { #(#functions)* #built_in }
        });
        running = quote!(const RUNNERS: Option<[usize; 2]> = Some(#runners); #methods);
    }
    let tracks = tracks_timers(block).then(|| {
        items.extend(implement(quote!(TracksTimers), quote!()));
        quote!(
            const TRACKS_TIMERS: bool = true;
        )
    });
    let host = implement(
        quote!(Host),
        quote! {
            type Frame = #frame;
            type Mail = #mail;

            const LINES: &'static [__pdes::FixedLine] = &[#(__pdes::FixedLine::#lines),*];
            #tracks
            #running
        },
    );
    let aliases = enums.aliases();
    (quote!(__pdes::Processes<#frame, #mail>), quote!(#aliases #items #host))
}

type Implement<'a> = &'a dyn Fn(TokenStream, TokenStream) -> TokenStream;

/// The type of any process's messages, and what each process declares of them and of travel.
fn mail(enums: &mut Enums<'_>, implement: Implement<'_>) -> (TokenStream, TokenStream) {
    let (block, ident, mut items) = (enums.block, format_ident!("__Mail"), quote!());
    for (number, it) in block.methods.iter().enumerate().filter(|(_, it)| it.role == Role::Process)
    {
        let (number, letter) = (index(number), machine::letter(it));
        let (method, letter) =
            (quote!(<__pdes::Method<#number>>), quote!(type Received = #letter;));
        items.extend(implement(quote!(IsProcess #method), letter.clone()));
        items.extend(
            it.process.receives.as_ref().map(|_| implement(quote!(Receives #method), letter)),
        );
        items.extend(it.process.travels.then(|| implement(quote!(MayTravel #method), quote!())));
    }
    let received = block.methods.iter().filter_map(|it| it.process.receives.as_ref());
    let mut variants = Vec::new();
    for (place, letter) in distinct(received.map(ToTokens::to_token_stream)).iter().enumerate() {
        let (tag, kept) = (format_ident!("Letter{place}"), enums.kept(letter));
        variants.push(quote!(#tag(#kept)));
        let open = quote!(#[allow(unreachable_patterns)] match mail { #ident::#tag(it) => it, _ => __pdes::never() });
        items.extend(implement(
            quote!(Carries<#letter>),
            quote! {
                fn seal(letter: #letter) -> Self::Mail { #ident::#tag(letter) }
                fn peek(mail: &Self::Mail) -> &#letter { #open }
                fn open(mail: Self::Mail) -> #letter { #open }
            },
        ));
    }
    if variants.is_empty() {
        return (quote!(()), items);
    }
    items.extend(enums.define(&ident, &variants));
    (enums.ty(&ident), items)
}

/// The enum of all the kind's processes, and the methods of `Host` that match on it.
fn frames(
    enums: &mut Enums<'_>,
    machines: &[Machine],
    implement: Implement<'_>,
) -> (TokenStream, TokenStream) {
    let (ident, model) = (format_ident!("__Frame"), own::model(enums.block));
    let (mut variants, mut items, mut resumes, mut describes) =
        (Vec::new(), quote!(), quote!(), quote!());
    let (whole, generics) = (enums.ty(&ident), enums.generics.clone());
    let (parameters, _, bounds) = generics.split_for_impl();
    for Machine { process, .. } in machines {
        let (part, resume, name) =
            (enums.ty(&machine::frame(process)), machine::resume(process), name(process));
        variants.push(quote!(#process(#part)));
        items.extend(quote! {
            impl #parameters ::core::convert::From<#part> for #whole #bounds {
                #[inline(always)]
                fn from(frame: #part) -> Self { Self::#process(frame) }
            }
        });
        resumes.extend(quote! {
            #ident::#process(it) => Self::#resume(self, scope, it).waiting().map(#ident::#process),
        });
        describes.extend(quote!(#ident::#process(it) => (#name, it.wait()),));
    }
    for (place, message) in cancellable(enums.block).iter().enumerate() {
        let (tag, kept) = (format_ident!("Scheduled{place}"), enums.kept(message));
        variants.push(quote!(#tag(#kept)));
        items.extend(implement(
            quote!(Defers<#message>),
            quote!(fn courier(message: #message) -> Self::Frame { #ident::#tag(message) }),
        ));
        resumes.extend(quote! {
            #ident::#tag(it) => { __pdes::deliver_scheduled::<Self, _>(scope, it); None }
        });
        describes.extend(quote!(#ident::#tag(_) => ("", ""),));
    }
    items.extend(enums.define(&ident, &variants));
    let (never, post) = (enums.marker_arm(), enums.ty(&format_ident!("__Post")));
    let methods = quote! {
        #[inline(always)]
        fn resume(&mut self, frame: #whole, scope: &mut __pdes::Scope<'_, #model>) -> Option<#whole> {
            match frame { #resumes #never }
        }

        #[inline(always)]
        fn describe(frame: &#whole) -> (&'static str, &'static str) {
            match frame { #describes #never }
        }

        #[inline(always)]
        fn post(
            model: &#model, to: ::pdes_runtime::EntityId, post: #post,
        ) -> <#model as __pdes::Program>::Message {
            <Self as __pdes::Handles<#post>>::envelope(model, to, post)
        }
    };
    (items, methods)
}
