//! The items of `Program` that only pass the call on to a kind, statically.

use super::compound::Compound;
use super::kinds::Kinds;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

pub fn items(kinds: &Kinds<'_>) -> TokenStream {
    let handlers: Vec<_> = kinds.types.iter().map(|it| quote!(<#it as __pdes::Handlers>)).collect();
    let [state, shared, message] = [&kinds.state, &kinds.shared, &kinds.message].map(Compound::ty);
    let parts = [by_kind, by_state, by_message, tables].map(|items| items(kinds, &handlers));
    let (storage, saved_parts) = (storage(kinds), saved_parts(kinds));
    quote! {
        type State = __pdes::Tagged<#state>;
        type Shared = __pdes::Tagged<#shared>;
        type Message = __pdes::Tagged<#message>;

        const KINDS: &'static [__pdes::Kind] = &[#(#handlers::KIND),*];
        const OBSERVES_NEIGHBORS: bool = #(#handlers::OBSERVES_NEIGHBORS)||*;
        const DRAWS: bool = #(#handlers::DRAWS)||*;

        #(#parts)*
        #storage
        #saved_parts
    }
}

/// What is chosen by a kind's number. The last kind takes what is left, so nothing can panic.
fn by_kind(kinds: &Kinds<'_>, handlers: &[TokenStream]) -> TokenStream {
    let Kinds { model, tags, numbers, .. } = kinds;
    let choose = |number: TokenStream, arm: &dyn Fn(&TokenStream, &Ident) -> TokenStream| {
        let mut arms: Vec<_> = handlers.iter().zip(tags).map(|(it, tag)| arm(it, tag)).collect();
        let (last, numbers) = (arms.pop(), &numbers[..arms.len()]);
        match numbers {
            [] => quote!(#last),
            _ => quote!(match #number { #(#numbers => #arms,)* _ => #last }),
        }
    };
    let [lookahead, bound] = [quote!(lookahead_of), quote!(bound_of)].map(|function| {
        choose(quote!(handler.kind), &|kind, _| quote!(#kind::#function(self, handler.index)))
    });
    let state = &kinds.state.ident;
    let born = quote!(__pdes::Program::kind_at(birth.model(), birth.id()));
    let create = choose(born, &|kind, tag| quote!(#state::#tag(#kind::born(birth))));
    let last = numbers.last();
    let rules = model.kinds.iter().zip(numbers).take(tags.len() - 1);
    let rules = rules.filter_map(|(rule, k)| rule.condition.as_ref().map(|it| quote!(#it => #k)));
    quote! {
        #[inline(always)]
        fn kind_at(&self, id: ::pdes_runtime::EntityId) -> usize {
            match () { #(_ if #rules,)* _ => #last }
        }

        #[inline]
        fn create(birth: &mut __pdes::Birth<'_, Self>) -> Self::State {
            __pdes::Tagged(#create)
        }

        #[inline(always)]
        fn lookahead(&self, handler: __pdes::HandlerId) -> f64 { #lookahead }

        #[inline(always)]
        fn bound(&self, handler: __pdes::HandlerId) -> Option<f64> { #bound }
    }
}

fn by_state(kinds: &Kinds<'_>, handlers: &[TokenStream]) -> TokenStream {
    let Kinds { tags, numbers, .. } = kinds;
    let (state, never) = (&kinds.state.ident, kinds.state.phantom_arm());
    let pass = |borrow: TokenStream, function: TokenStream, arguments: TokenStream| {
        let call = quote!(#function(#borrow it.0, #arguments));
        quote!(match #borrow state.0 { #(#state::#tags(it) => #handlers::#call,)* #never })
    };
    let handle = quote! {
        match &mut state.0 { #(#state::#tags(it) => #handlers::handle_in(it, handler, scope),)* #never }
    };
    let rate = pass(quote!(&), quote!(rate_of), quote!(handler, sight));
    let enabled = pass(quote!(&), quote!(is_enabled), quote!(handler, model));
    let reach = pass(quote!(&), quote!(rate_reach), quote!(handler, sight));
    let [rate_at, envelope] = [quote!(rate_at), quote!(envelope_of)]
        .map(|function| pass(quote!(&), function, quote!(handler, sight, time)));
    let observe = pass(quote!(&), quote!(scan), quote!(sight, time, scan));
    let draw = pass(quote!(&), quote!(draw), quote!(sight, time, canvas));
    let objects = pass(quote!(&), quote!(list_objects), quote!(sight, time, frame));
    let looking = quote!(state: &Self::State, sight: &__pdes::Sight<'_, Self>);
    quote! {
        #[inline(always)]
        fn kind(state: &Self::State) -> usize {
            match &state.0 { #(#state::#tags(_) => #numbers,)* #never }
        }

        #[inline(always)]
        fn rate(handler: usize, #looking) -> f64 { #rate }

        #[inline(always)]
        fn is_enabled(handler: usize, state: &Self::State, model: &Self) -> bool { #enabled }

        #[inline(always)]
        fn rate_reach(handler: usize, #looking) -> u8 { #reach }

        #[inline(always)]
        fn rate_at(handler: usize, #looking, time: f64) -> f64 { #rate_at }

        #[inline(always)]
        fn envelope(handler: usize, #looking, time: f64) -> __pdes::Envelope { #envelope }

        #[inline(always)]
        fn handle(handler: usize, state: &mut Self::State, scope: &mut __pdes::Scope<'_, Self>) {
            #handle
        }

        #[inline(always)]
        fn observe(#looking, time: f64, scan: &mut __pdes::Scan<'_>) { #observe }

        fn draw(#looking, time: f64, canvas: &mut __pdes::Canvas) { #draw }

        fn objects(#looking, time: f64, frame: &mut __pdes::Frame) { #objects }
    }
}

fn by_message(kinds: &Kinds<'_>, handlers: &[TokenStream]) -> TokenStream {
    let Kinds { tags, numbers, .. } = kinds;
    let (state, message) = (&kinds.state.ident, &kinds.message.ident);
    let (never, mismatch) =
        (kinds.message.phantom_arm(), kinds.otherwise(quote!(__pdes::wrong_kind())));
    let pairs: Vec<_> =
        tags.iter().map(|tag| quote!((#state::#tag(it), #message::#tag(message)))).collect();
    quote! {
        #[inline(always)]
        fn receiver(message: &Self::Message) -> __pdes::HandlerId {
            match &message.0 {
                #(#message::#tags(it) => {
                    __pdes::HandlerId { kind: #numbers, index: #handlers::receiver(it) }
                })*
                #never
            }
        }

        #[inline(always)]
        fn accepts(&self, message: &Self::Message, state: &Self::State) -> bool {
            match (&state.0, &message.0) {
                #(#pairs => #handlers::accepts(&it.0, self, message),)*
                #mismatch
            }
        }

        #[inline(always)]
        fn receive(
            message: Self::Message,
            state: &mut Self::State,
            scope: &mut __pdes::Scope<'_, Self>,
        ) {
            match (&mut state.0, message.0) {
                #(#pairs => #handlers::receive_in(it, message, scope),)*
                #mismatch
            }
        }
    }
}

fn saved_parts(kinds: &Kinds<'_>) -> TokenStream {
    let Kinds { tags, types, state, message, .. } = kinds;
    let (never, never_message) = (state.phantom_arm(), message.phantom_arm());
    let (state, message, parts) = (&state.ident, &message.ident, quote!(__pdes::SavedParts));
    let checked = quote!(__pdes::Result<(), ::std::string::String>);
    quote! {
        fn probes() -> ::std::vec::Vec<__pdes::Probes> {
            ::std::vec![#(__pdes::Probes {
                fields: <#types as __pdes::Handlers>::state_probes(),
                messages: <__pdes::MessageOf<#types> as #parts>::probes(),
            }),*]
        }

        #[inline]
        fn check_state(state: &Self::State) -> #checked {
            match &state.0 { #(#state::#tags(it) => <#types as __pdes::Handlers>::check_state(it),)* #never }
        }

        #[inline]
        fn check_message(message: &Self::Message) -> #checked {
            match &message.0 { #(#message::#tags(it) => #parts::check_parts(it),)* #never_message }
        }
    }
}

/// What concerns the kinds' tables of processes.
fn tables(kinds: &Kinds<'_>, handlers: &[TokenStream]) -> TokenStream {
    let (tags, state, never) = (&kinds.tags, &kinds.state.ident, kinds.state.phantom_arm());
    let mismatch = kinds.otherwise(quote!(__pdes::wrong_kind()));
    quote! {
        const HOSTS: bool = #(#handlers::HOSTS)||*;

        fn duplicate_fields(state: &Self::State) -> Self::State {
            __pdes::Tagged(match &state.0 {
                #(#state::#tags(it) => #state::#tags(#handlers::duplicate_fields(it)),)*
                #never
            })
        }

        #[inline]
        fn track(state: &mut Self::State, saved: &mut Self::State, tracking: __pdes::Tracking) {
            match (&mut state.0, &mut saved.0) {
                #((#state::#tags(it), #state::#tags(saved)) => #handlers::track(it, saved, tracking),)*
                #mismatch
            }
        }

        fn each_process(state: &Self::State, visit: &mut dyn FnMut(&'static str, &'static str)) {
            match &state.0 { #(#state::#tags(it) => #handlers::each_process(it, visit),)* #never }
        }
    }
}

fn storage(kinds: &Kinds<'_>) -> TokenStream {
    let (tags, state, shared) = (&kinds.tags, &kinds.state.ident, &kinds.shared.ident);
    let (never, anatomy) = (kinds.state.phantom_arm(), quote!(__pdes::Anatomy));
    let mismatch = kinds.otherwise(quote!(__pdes::wrong_kind()));
    let replace = kinds.otherwise(quote!(*into = from.clone()));
    let (types, numbers, never_shared) = (&kinds.types, &kinds.numbers, kinds.shared.phantom_arm());
    quote! {
        const SHARES_HEAP: &'static [bool] =
            &[#(::core::mem::needs_drop::<__pdes::SharedOf<#types>>()),*];

        #[inline(always)]
        fn duplicate(state: &Self::State) -> Self::State {
            state.clone()
        }

        #[inline(always)]
        fn copy(from: &Self::State, into: &mut Self::State) {
            match (&from.0, &mut into.0) {
                #((#state::#tags(from), #state::#tags(into)) => {
                    #anatomy::copy_from(&mut into.0, &from.0);
                    into.1.clone_from(&from.1);
                })*
                #replace
            }
        }

        fn read_over(into: &mut Self::State, bytes: &mut &[u8]) -> bool {
            match &mut into.0 { #(#state::#tags(it) => #anatomy::read_over(&mut it.0, bytes),)* #never }
        }

        #[inline(always)]
        fn shared(state: &Self::State) -> Self::Shared {
            __pdes::Tagged(match &state.0 {
                #(#state::#tags(it) => #shared::#tags(__pdes::Whole(#anatomy::shared(&it.0), ())),)*
                #never
            })
        }

        #[inline(always)]
        fn copy_shared(state: &Self::State, into: &mut Self::Shared) {
            match (&state.0, &mut into.0) {
                #((#state::#tags(it), #shared::#tags(into)) => {
                    #anatomy::copy_shared(&it.0, &mut into.0)
                })*
                #mismatch
            }
        }

        #[inline(always)]
        fn read_shared(into: &mut Self::Shared, bytes: &mut &[u8]) -> bool {
            match &mut into.0 {
                #(#shared::#tags(into) => <#types as #anatomy>::read_shared(&mut into.0, bytes),)*
                #never_shared
            }
        }

        #[inline(always)]
        fn shared_kind(shared: &Self::Shared) -> usize {
            match &shared.0 { #(#shared::#tags(_) => #numbers,)* #never_shared }
        }

        #[inline(always)]
        fn swap_shared(state: &mut Self::State, shared: &mut Self::Shared) {
            match (&mut state.0, &mut shared.0) {
                #((#state::#tags(it), #shared::#tags(shared)) => {
                    #anatomy::swap_shared(&mut it.0, &mut shared.0)
                })*
                #mismatch
            }
        }

        #[inline(always)]
        fn digest_field(state: &Self::State, field: usize) -> u64 {
            match &state.0 { #(#state::#tags(it) => #anatomy::digest(&it.0, field),)* #never }
        }

        #[inline(always)]
        fn blocks(state: &Self::State, visit: &mut impl FnMut(__pdes::Block)) {
            match &state.0 { #(#state::#tags(it) => __pdes::Handlers::state_blocks(it, visit),)* #never }
        }

        #[inline(always)]
        fn store<__S: __pdes::Serializer>(state: &Self::State, to: __S) -> __pdes::Written<__S> {
            __pdes::Enum::write(&state.0, to)
        }

        fn load<'de, __D: __pdes::Deserializer<'de>>(
            from: __D,
        ) -> __pdes::Result<Self::State, __D::Error> {
            __pdes::Deserialize::deserialize(from)
        }
    }
}
