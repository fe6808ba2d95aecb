//! A model's enums over its kinds, and the static dispatch from them to each kind.

use super::compound::Compound;
use super::index;
use crate::parse::{Model, type_name};
use crate::tokens::at;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use syn::{Type, parse_quote};

pub struct Dispatch<'a> {
    model: &'a Model,
    /// Each kind, by its alias if it has one.
    pub kinds: Vec<Type>,
    aliases: TokenStream,
    /// Each kind's variant in all three enums.
    tags: Vec<Ident>,
    numbers: Vec<Literal>,
    state: Compound<'a>,
    shared: Compound<'a>,
    message: Compound<'a>,
}

impl<'a> Dispatch<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (ident, (_, arguments, _)) = (&model.ident, model.generics.split_for_impl());
        let mut kinds: Vec<_> = model.kinds.iter().map(|rule| rule.kind.clone()).collect();
        let (mut tags, mut aliases) = (Vec::new(), TokenStream::new());
        for (k, kind) in kinds.iter_mut().enumerate() {
            let own = type_name(kind).filter(|name| !tags.contains(*name));
            let mut tag = own.cloned().unwrap_or_else(|| format_ident!("Kind{k}"));
            tag.set_span(at(&kind));
            // A constant is evaluated once. If it fails, the alias is an error to the compiler,
            // which then keeps quiet about each use of the kind. Constants cannot be generic.
            if model.generics.params.is_empty() {
                let alias = format_ident!("__{}", tag);
                aliases.extend(quote!(type #alias = __pdes::Checked<#kind, { <#kind as __pdes::Handlers>::COMPLETE }>;));
                *kind = parse_quote!(#alias);
            }
            tags.push(tag);
        }
        let [state, shared, message] = ["States", "SharedParts", "Messages"].map(|part| {
            Compound::new(
                format_ident!("__{ident}{part}", span = at(ident)),
                &model.generics,
                quote!(#ident #arguments),
            )
        });
        Self {
            model,
            numbers: (0..kinds.len()).map(index).collect(),
            kinds,
            aliases,
            tags,
            state,
            shared,
            message,
        }
    }

    /// The arm for every case that the others leave.
    fn otherwise(&self, value: TokenStream) -> Option<TokenStream> {
        (self.kinds.len() > 1 || !self.model.generics.params.is_empty())
            .then(|| quote!(_ => #value,))
    }

    /// The three enums, and each kind's way in and out of them.
    pub fn types(&self) -> TokenStream {
        let Self { model, kinds, tags, .. } = self;
        let variants = |payload: fn(&Type) -> TokenStream| -> Vec<_> {
            tags.iter().cloned().zip(kinds.iter().map(payload)).collect()
        };
        let enums = [
            self.state.enumeration("One entity.", &variants(|it| quote!(__pdes::Whole<#it>))),
            self.shared.enumeration(
                "The shared fields of one entity.",
                &variants(|it| quote!(__pdes::SharedOf<#it>)),
            ),
            self.message.enumeration(
                "A message for one kind.",
                &variants(|it| quote!(__pdes::MessageOf<#it>)),
            ),
        ];
        let (this, (parameters, _, bounds)) = (&self.state.owner, model.generics.split_for_impl());
        let (state, shared, message) = (&self.state.ident, &self.shared.ident, &self.message.ident);
        let none = self.otherwise(quote!(None));
        let members = kinds.iter().zip(tags).enumerate().map(|(k, (kind, tag))| {
            let place = (0..k).fold(quote!(__pdes::First), |place, _| quote!(__pdes::Next<#place>));
            quote! {
                impl #parameters __pdes::Holds<#kind> for #this #bounds {
                    type Index = #place;

                    #[inline(always)]
                    fn of(state: &Self::State) -> Option<&#kind> {
                        match &state.0 { #state::#tag(it) => Some(&it.0), #none }
                    }

                    #[inline(always)]
                    fn of_mut(state: &mut Self::State) -> Option<&mut #kind> {
                        match &mut state.0 { #state::#tag(it) => Some(&mut it.0), #none }
                    }
                }

                impl #parameters __pdes::Wraps<#kind> for #this #bounds {
                    #[inline(always)]
                    fn shared(shared: &mut Self::Shared) -> Option<&mut __pdes::SharedOf<#kind>> {
                        match &mut shared.0 { #shared::#tag(it) => Some(it), #none }
                    }

                    #[inline(always)]
                    fn message(message: __pdes::MessageOf<#kind>) -> Self::Message {
                        __pdes::Tagged(#message::#tag(message))
                    }
                }
            }
        });
        let routes = (kinds.len() > 1).then(|| self.routes());
        let aliases = &self.aliases;
        quote!(#aliases #(#enums)* #(#members)* #routes)
    }

    /// Sends to an entity of any kind, where every kind handles the message.
    fn routes(&self) -> TokenStream {
        let Self { kinds, numbers, .. } = self;
        let mut generics = self.model.generics.clone();
        generics.params.push(parse_quote!(__T));
        let handled = kinds.iter().map(|it| -> syn::WherePredicate {
            parse_quote!(#it: __pdes::Handles<__T, Of = Self>)
        });
        generics.make_where_clause().predicates.extend(handled);
        let (this, (parameters, _, bounds)) = (&self.state.owner, generics.split_for_impl());
        quote! {
            impl #parameters __pdes::Routes<__T> for #this #bounds {
                #[inline(always)]
                fn route(&self, target: ::pdes_runtime::EntityId, message: __T) -> Self::Message {
                    match __pdes::Program::kind_at(self, target) {
                        #(#numbers => <#kinds as __pdes::Handles<__T>>::envelope(self, target, message),)*
                        _ => __pdes::wrong_kind(),
                    }
                }
            }
        }
    }

    /// A match on a kind's number. The last kind takes what is left, so nothing can panic.
    fn by_number(
        &self,
        number: TokenStream,
        arm: impl Fn(&Type, &Ident) -> TokenStream,
    ) -> TokenStream {
        let mut arms: Vec<_> =
            self.kinds.iter().zip(&self.tags).map(|(kind, tag)| arm(kind, tag)).collect();
        let (last, numbers) = (arms.pop(), &self.numbers[..arms.len()]);
        if arms.is_empty() {
            quote!(#last)
        } else {
            quote!(match #number { #(#numbers => #arms,)* _ => #last })
        }
    }

    /// The items of `Program` that only pass the call on to a kind.
    pub fn items(&self) -> TokenStream {
        let Self { model, kinds, tags, numbers, .. } = self;
        let [state_ty, shared_ty, message_ty] =
            [&self.state, &self.shared, &self.message].map(Compound::ty);
        let (state, shared, message) = (&self.state.ident, &self.shared.ident, &self.message.ident);
        let kinds: Vec<_> = kinds.iter().map(|kind| quote!(<#kind as __pdes::Handlers>)).collect();
        let (never, never_message) = (self.state.phantom_arm(), self.message.phantom_arm());
        let mismatch = self.otherwise(quote!(__pdes::wrong_kind()));
        let on_state = |borrow: TokenStream, function: TokenStream, arguments: TokenStream| quote!(match #borrow state.0 { #(#state::#tags(it) => #kinds::#function(#borrow it.0, #arguments),)* #never });
        let handle = on_state(quote!(&mut), quote!(handle), quote!(handler, scope));
        let rate = on_state(quote!(&), quote!(rate), quote!(handler, sight));
        let observe = on_state(quote!(&), quote!(scan), quote!(sight, time, ledger));
        let draw = on_state(quote!(&), quote!(draw), quote!(sight, time, canvas));
        let [lookahead, bound] = [quote!(lookahead), quote!(bound)].map(|function| {
            self.by_number(
                quote!(handler.kind),
                |kind, _| quote!(<#kind as __pdes::Handlers>::#function(self, handler.index)),
            )
        });
        let create = self.by_number(
            quote!(__pdes::Program::kind_at(birth.model(), birth.id())),
            |kind, tag| quote!(#state::#tag(<#kind as __pdes::Handlers>::born(birth))),
        );
        let last = numbers.last();
        let conditions = model.kinds.iter().zip(numbers).take(kinds.len() - 1);
        let conditions = conditions
            .filter_map(|(rule, k)| rule.condition.as_ref().map(|it| quote!(_ if #it => #k,)));
        let copy_other = self.otherwise(quote!(*into = from.clone()));
        quote! {
            type State = __pdes::Tagged<#state_ty>;
            type Shared = __pdes::Tagged<#shared_ty>;
            type Message = __pdes::Tagged<#message_ty>;

            const KINDS: &'static [__pdes::Kind] = &[#(#kinds::KIND),*];
            const OBSERVES_NEIGHBORS: bool = #(#kinds::OBSERVES_NEIGHBORS)||*;
            const DRAWS: bool = #(#kinds::DRAWS)||*;

            #[inline(always)]
            fn kind_at(&self, id: ::pdes_runtime::EntityId) -> usize {
                match () { #(#conditions)* _ => #last }
            }

            #[inline(always)]
            fn kind(state: &Self::State) -> usize {
                match &state.0 { #(#state::#tags(_) => #numbers,)* #never }
            }

            #[inline]
            fn create(birth: &mut __pdes::Birth<'_, Self>) -> Self::State {
                __pdes::Tagged(#create)
            }

            #[inline(always)]
            fn lookahead(&self, handler: __pdes::HandlerId) -> f64 { #lookahead }

            #[inline(always)]
            fn bound(&self, handler: __pdes::HandlerId) -> Option<f64> { #bound }

            #[inline(always)]
            fn rate(handler: usize, state: &Self::State, sight: &__pdes::Sight<'_, Self>) -> f64 { #rate }

            #[inline(always)]
            fn handle(handler: usize, state: &mut Self::State, scope: &mut __pdes::Scope<'_, Self>) { #handle }

            #[inline(always)]
            fn receiver(message: &Self::Message) -> __pdes::HandlerId {
                match &message.0 {
                    #(#message::#tags(it) => __pdes::HandlerId { kind: #numbers, index: #kinds::receiver(it) },)*
                    #never_message
                }
            }

            #[inline(always)]
            fn accepts(&self, message: &Self::Message, state: &Self::State) -> bool {
                match (&state.0, &message.0) {
                    #((#state::#tags(it), #message::#tags(message)) => #kinds::accepts(&it.0, self, message),)*
                    #mismatch
                }
            }

            #[inline(always)]
            fn receive(message: Self::Message, state: &mut Self::State, scope: &mut __pdes::Scope<'_, Self>) {
                match (&mut state.0, message.0) {
                    #((#state::#tags(it), #message::#tags(message)) => #kinds::receive(&mut it.0, message, scope),)*
                    #mismatch
                }
            }

            #[inline(always)]
            fn observe(state: &Self::State, sight: &__pdes::Sight<'_, Self>, time: f64, ledger: &mut __pdes::Ledger) { #observe }

            fn draw(state: &Self::State, sight: &__pdes::Sight<'_, Self>, time: f64, canvas: &mut __pdes::Canvas) { #draw }

            #[inline(always)]
            fn duplicate(state: &Self::State) -> Self::State {
                state.clone()
            }

            #[inline(always)]
            fn copy(from: &Self::State, into: &mut Self::State) {
                match (&from.0, &mut into.0) {
                    #((#state::#tags(from), #state::#tags(into)) => __pdes::Anatomy::copy_from(&mut into.0, &from.0),)*
                    #copy_other
                }
            }

            #[inline(always)]
            fn shared(state: &Self::State) -> Self::Shared {
                __pdes::Tagged(match &state.0 {
                    #(#state::#tags(it) => #shared::#tags(__pdes::Whole(__pdes::Anatomy::shared(&it.0))),)*
                    #never
                })
            }

            #[inline(always)]
            fn swap_shared(state: &mut Self::State, shared: &mut Self::Shared) {
                match (&mut state.0, &mut shared.0) {
                    #((#state::#tags(it), #shared::#tags(shared)) => __pdes::Anatomy::swap_shared(&mut it.0, &mut shared.0),)*
                    #mismatch
                }
            }

            #[inline(always)]
            fn digest_field(state: &Self::State, field: usize) -> u64 {
                match &state.0 { #(#state::#tags(it) => __pdes::Anatomy::digest(&it.0, field),)* #never }
            }

            #[inline(always)]
            fn store<__S: __pdes::Serializer>(state: &Self::State, to: __S) -> __pdes::Result<__S::Ok, __S::Error> {
                __pdes::Enum::write(&state.0, to)
            }

            fn load<'de, __D: __pdes::Deserializer<'de>>(from: __D) -> __pdes::Result<Self::State, __D::Error> {
                __pdes::Deserialize::deserialize(from)
            }
        }
    }
}
