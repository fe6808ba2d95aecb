//! A model's enums over its kinds, and each kind's way in and out of them.

use super::compound::Compound;
use super::facts::Fact;
use super::fragments::{Check, alias, index, unless_failed};
use super::recycled::{Contents, recycled};
use crate::parse::{Model, type_name};
use crate::tokens::{at, without_self};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Generics, Type, WherePredicate, parse_quote};

pub struct Kinds<'a> {
    pub model: &'a Model,
    /// Each kind, checked.
    pub types: Vec<Type>,
    /// The same, unchecked.
    listed: Vec<Type>,
    aliases: TokenStream,
    /// For each kind, an alias that fails with its check.
    checks: Vec<Ident>,
    /// Each kind's variant in all three enums.
    pub tags: Vec<Ident>,
    pub numbers: Vec<Literal>,
    pub state: Compound<'a>,
    pub shared: Compound<'a>,
    pub message: Compound<'a>,
}

/// The alias that fails if the `k`th kind is not sound.
fn kind_check(k: usize, kind: &Type) -> Ident {
    alias(&format!("__Kind{k}"), kind)
}

/// The model's generics, if it has any, with the runtime's `SharesPart` for each part of each kind.
pub fn assuming_kinds(model: &Model) -> Generics {
    let (ident, (_, arguments, _)) = (&model.ident, model.generics.split_for_impl());
    let (this, mut generics) = (quote!(#ident #arguments), model.generics.clone());
    if !generics.params.is_empty() {
        for (k, rule) in model.kinds.iter().enumerate() {
            let (check, kind) = (kind_check(k, &rule.kind), without_self(&rule.kind, &this));
            let kind = quote!(__pdes::After<#check, #kind>);
            let bound = parse_quote! {
                #this: __pdes::SharesPart<#kind>
                    + __pdes::SharesPart<<#kind as __pdes::Anatomy>::Shared>
                    + __pdes::SharesPart<__pdes::MessageOf<#kind>>
            };
            generics.make_where_clause().predicates.push(bound);
        }
    }
    generics
}

impl<'a> Kinds<'a> {
    /// `generics` are those of [`assuming_kinds`].
    pub fn new(model: &'a Model, generics: &'a Generics) -> Self {
        let (ident, (_, arguments, _)) = (&model.ident, model.generics.split_for_impl());
        let mut types: Vec<_> = model.kinds.iter().map(|rule| rule.kind.clone()).collect();
        let (mut tags, mut aliases, mut listed) = (Vec::new(), TokenStream::new(), types.clone());
        let (this, mut checks) = (quote!(#ident #arguments), Vec::new());
        for (k, kind) in types.iter_mut().enumerate() {
            let own = type_name(kind).filter(|name| !tags.contains(*name));
            let mut tag = own.cloned().unwrap_or_else(|| format_ident!("Kind{k}"));
            tag.set_span(at(&kind));
            let (written, complete) = (alias(&format!("__Listed{k}"), &kind), kind_check(k, kind));
            if model.generics.params.is_empty() {
                let check = quote!(<#written as __pdes::HasBlock>::CHECK);
                aliases.extend(quote! {
                    type #written = #kind;
                    type #complete = __pdes::KindOf<#written, { #check }>;
                });
                (listed[k], *kind) = (parse_quote!(#written), parse_quote!(#complete));
            } else {
                let written = without_self(&kind, &this);
                let sound =
                    |ty| quote_spanned!(at(&kind)=> <#ty as __pdes::HasBlock>::SOUND.is_none());
                let (generics, fact) = (&model.generics, Fact::HasHandlers(kind));
                let check = Check {
                    generics,
                    owner: this.clone(),
                    fact,
                    earlier: quote!(__pdes::OneBlockEach),
                };
                aliases.extend(check.generic(&complete, &written, sound));
                let listing = Fact::ListsKind { model: &parse_quote!(#this), kind };
                aliases.extend(listing.state(&model.generics, &[]));
                *kind = parse_quote!(__pdes::After<#complete, #written>);
            }
            checks.push(complete);
            tags.push(tag);
        }
        let own = &parse_quote!(#this);
        aliases.extend(Fact::DerivesModel(own).state(&model.generics, &[]));
        aliases.extend(Fact::HasKinds(own).state(&model.generics, &checks));
        let [state, shared, message] = ["States", "SharedParts", "Messages"].map(|part| {
            let name = format_ident!("__{}{part}", ident, span = at(ident));
            Compound::new(name, generics, &this)
        });
        let numbers = (0..types.len()).map(index).collect();
        Self { model, types, listed, aliases, checks, tags, numbers, state, shared, message }
    }

    /// Whether there is one kind or several, if all are sound. It names none, as they may be private.
    pub fn plurality(&self) -> TokenStream {
        let plurality = if self.types.len() == 1 { quote!(OneKind) } else { quote!(SeveralKinds) };
        let checks = &self.checks;
        quote!(__pdes::Checked<__pdes::#plurality, { #(<#checks as __pdes::Unchecked>::__CHECK)&&* }>)
    }

    /// The arm for every case that the others leave.
    pub fn otherwise(&self, value: TokenStream) -> Option<TokenStream> {
        let needed = self.types.len() > 1 || !self.model.generics.params.is_empty();
        needed.then(|| quote!(_ => #value,))
    }

    pub fn definitions(&self) -> TokenStream {
        let Self { types, aliases, tags, .. } = self;
        let enums = [
            (&self.state, "One entity.", quote!(StateOf)),
            (&self.shared, "The shared fields of one entity.", quote!(SharedOf)),
            (&self.message, "A message for one kind.", quote!(MessageOf)),
        ];
        let variants = |payload: &TokenStream| {
            let payloads = types.iter().map(|kind| quote!(__pdes::#payload<#kind>));
            tags.iter().cloned().zip(payloads).collect::<Vec<_>>()
        };
        let recycled = recycled(&self.message, &variants(&quote!(MessageOf)), Contents::Enums);
        // Each kind checks its own fields and messages.
        let threaded = enums.each_ref().map(|(it, ..)| it.threaded(std::iter::empty()));
        let enums = enums.map(|(it, doc, payload)| it.enumeration(doc, &variants(&payload)));
        let members = (0..types.len()).map(|k| self.membership(k));
        let routes = (types.len() > 1).then(|| self.routes());
        quote!(#aliases #(#enums)* #(#threaded)* #recycled #(#members)* #routes)
    }

    fn membership(&self, k: usize) -> TokenStream {
        let (kind, tag, this) = (&self.types[k], &self.tags[k], &self.state.owner);
        let (parameters, _, bounds) = self.state.generics.split_for_impl();
        let (state, shared, message) = (&self.state.ident, &self.shared.ident, &self.message.ident);
        let place = (0..k).fold(quote!(__pdes::First), |place, _| quote!(__pdes::Next<#place>));
        let none = self.otherwise(quote!(None));
        let (written, if_sound) =
            (&self.listed[k], unless_failed(self.state.generics, &self.checks[k]));
        quote! {
            #[diagnostic::do_not_recommend]
            impl #parameters __pdes::Lists<#written> for #this #bounds {}

            impl #parameters __pdes::Holds<#written> for #this #bounds {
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

            impl #parameters __pdes::Wraps<#written> for #this #if_sound {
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
    }

    /// Sends to an entity of any kind, where every kind handles the message.
    fn routes(&self) -> TokenStream {
        let Self { types, numbers, .. } = self;
        let mut generics = self.state.generics.clone();
        generics.params.push(parse_quote!(__T));
        let handles = |it| -> WherePredicate { parse_quote!(#it: __pdes::Handles<__T, Of = Self>) };
        generics.make_where_clause().predicates.extend(types.iter().map(handles));
        let (this, (parameters, _, bounds)) = (&self.state.owner, generics.split_for_impl());
        quote! {
            impl #parameters __pdes::Routes<__T> for #this #bounds {
                #[inline(always)]
                fn route(&self, to: ::pdes_runtime::EntityId, message: __T) -> Self::Message {
                    match __pdes::Program::kind_at(self, to) {
                        #(#numbers => {
                            <#types as __pdes::Handles<__T>>::envelope(self, to, message)
                        })*
                        _ => __pdes::wrong_kind(),
                    }
                }
            }
        }
    }
}
