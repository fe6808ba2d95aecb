//! `#[derive(Entity)]`: the shared and private parts, and the initial state.

use super::compound::{Compound, Part, each};
use super::facts::Fact;
use super::fragments::{
    Check, alias, index, reuse_imports, scoped, stated, variable, while_building,
};
use super::{bounds, observables, saved_parts, stray};
use crate::parse::{Entity, EntityField};
use crate::tokens::{at, is_called, local, mention, name, text, without_self};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Generics, Type, parse_quote};

pub fn entity(mut entity: Entity) -> TokenStream {
    let (ident, (_, arguments, _)) = (&entity.ident, entity.generics.split_for_impl());
    let (this, types) = (quote!(#ident #arguments), entity.fields.iter().map(|it| &it.ty));
    let proofs = bounds::assume(&mut entity.generics, this, quote!(SavesField), types);
    let items = items(&entity);
    scoped(quote!(#proofs #items))
}

fn items(entity: &Entity) -> TokenStream {
    let Entity { ident, generics, fields, .. } = entity;
    let (parameters, arguments, _) = generics.split_for_impl();
    let this = quote!(#ident #arguments);
    let parts = |keep: fn(&EntityField) -> bool| -> Vec<Part<'_>> {
        let kept = fields.iter().filter(|field| keep(field));
        kept.map(|it| Part { vis: &it.vis, ident: &it.ident, ty: without_self(&it.ty, &this) })
            .collect()
    };
    let (all, shared, private) = (parts(|_| true), parts(|it| it.shared), parts(|it| !it.shared));
    let [whole, shared_part, private_part] = ["", "Shared", "Private"].map(|part| {
        let ident = if part.is_empty() {
            ident.clone()
        } else {
            format_ident!("__{ident}{part}", span = at(ident))
        };
        Compound::new(ident, generics, &this)
    });

    let shared_struct = shared_part.structure("The fields that neighbours see.", &shared);
    let private_struct = private_part.structure("The fields that only the entity sees.", &private);
    let (shared_clone, private_clone) =
        (shared_part.cloned_from_self(&shared), private_part.cloned_from_self(&private));
    let shared_impl = shared_part.implement_struct(
        &name(ident),
        &shared,
        &shared_clone,
        shared_part.phantom_field(),
    );
    let [all_names, shared_names, private_names] = [&all, &shared, &private]
        .map(|parts| parts.iter().map(|part| part.ident).collect::<Vec<_>>());
    let private_ty = private_part.ty();
    let duplicate = quote! {
        let shared = __pdes::Anatomy::shared(self);
        let private: #private_ty = #private_clone;
        Self {
            #(#shared_names: shared.#shared_names,)*
            #(#private_names: private.#private_names,)*
        }
    };
    let whole_impl = whole.implement_struct(&name(ident), &all, &duplicate, None);
    let typed: Vec<_> = all.iter().map(|part| (part.ident.clone(), part.ty.clone())).collect();
    let saved_impl = saved_parts::of_fields(&whole, &typed);

    let described = fields.iter().map(|EntityField { ident, ty, shared, .. }| {
        let (name, type_name) = (name(ident), text(ty));
        quote!(__pdes::Field { name: #name, type_name: #type_name, shared: #shared })
    });
    let shared_numbers = (0..fields.len()).filter(|&k| fields[k].shared).map(index);
    let (copy, copy_shared) = (copies(&all, "self", "other"), copies(&shared, "into", "self"));
    let (digest, imports) = (each(&shared, "digest"), reuse_imports());
    let (shared_ty, create, observing) = (shared_part.ty(), create(entity), observing(entity));
    let marked: Vec<_> = fields.iter().filter(|it| it.snapshot).map(|it| name(&it.ident)).collect();
    let marked =
        marked.first().map(|_| quote!(const MARKED: &'static [&'static str] = &[#(#marked),*];));
    let facilities = super::process::facilities(fields);
    let holds = quote!(<Self::Model as __pdes::Holds<Self>>);
    let ((model, aliases), (sharing, sharing_struct)) = (model(entity, &this), sharing(entity));
    let assuming = assuming_model(entity, &this);
    let bounds = &assuming.where_clause;
    quote! {
        #imports
        #aliases
        #sharing_struct
        #shared_struct
        #private_struct
        #shared_impl
        #whole_impl
        #saved_impl

        impl #parameters ::pdes_runtime::Entity for #this #bounds {
            type Model = <#model as __pdes::Threaded>::Itself;
            type Index = #holds::Index;

            #[inline(always)]
            fn of(state: &<Self::Model as __pdes::Program>::State) -> Option<&Self> {
                #holds::of(state)
            }

            #[inline(always)]
            fn of_mut(state: &mut <Self::Model as __pdes::Program>::State) -> Option<&mut Self> {
                #holds::of_mut(state)
            }
        }

        impl #parameters __pdes::Anatomy for #this #bounds {
            type Shared = #shared_ty;
            type Sharing = #sharing;

            const FIELDS: &'static [__pdes::Field] = &[#(#described),*];

            #create

            #[inline(always)]
            fn copy_from(&mut self, other: &Self) {
                #copy
            }

            fn read_over(&mut self, bytes: &mut &[u8]) -> bool {
                #(__pdes::Refill(&mut self.#all_names).read_over(bytes) &&)* true
            }

            #[inline(always)]
            fn shared(&self) -> Self::Shared {
                #shared_clone
            }

            #[inline(always)]
            fn copy_shared(&self, into: &mut Self::Shared) {
                #copy_shared
            }

            #[inline(always)]
            fn read_shared(into: &mut Self::Shared, bytes: &mut &[u8]) -> bool {
                #(__pdes::Refill(&mut into.#shared_names).read_over(bytes) &&)* true
            }

            #[inline(always)]
            fn swap_shared(&mut self, shared: &mut Self::Shared) {
                #(::core::mem::swap(&mut self.#shared_names, &mut shared.#shared_names);)*
            }

            #[inline(always)]
            fn digest(&self, field: usize) -> u64 {
                match field { #(#shared_numbers => #digest(&self.#shared_names),)* _ => 0 }
            }

            #[inline(always)]
            fn blocks(&self, visit: &mut impl FnMut(__pdes::Block)) {
                #[allow(unused_imports)]
                use __pdes::Inline as _;
                #(__pdes::Reach(&self.#all_names).blocks(visit);)*
            }

            #marked
            #facilities
            #observing
        }
    }
}

/// The entity's generics, if it has any, with the runtime's `SharesPart` for its model.
fn assuming_model(Entity { generics, model, .. }: &Entity, this: &TokenStream) -> Generics {
    let mut generics = generics.clone();
    if !generics.params.is_empty() {
        // The full check of the model depends on this entity, and so would be a cycle.
        let (is_model, model) = (stated(&alias("__Model", model)), without_self(model, this));
        let bound = parse_quote!(#this: __pdes::SharesPart<__pdes::After<#is_model, #model>>);
        generics.make_where_clause().predicates.push(bound);
    }
    generics
}

/// Copies each part of the variable `from` into the memory of that of `into`.
fn copies(parts: &[Part<'_>], into: &str, from: &str) -> TokenStream {
    let [into, from] = [into, from].map(|name| Ident::new(name, Span::call_site()));
    let (names, copy): (Vec<_>, _) =
        (parts.iter().map(|it| it.ident).collect(), each(parts, "copy_from"));
    quote! {#(
        if !__pdes::Refill(&mut #into.#names).copy_over(&#from.#names) {
            #copy(&mut #into.#names, &#from.#names);
        }
    )*}
}

/// The entity's model, if it is one and lists the entity, and the aliases that this needs.
fn model(entity: &Entity, this: &TokenStream) -> (TokenStream, TokenStream) {
    let Entity { generics, model, .. } = entity;
    let [known, listing] = ["__Model", "__Listing"].map(|name| alias(name, model));
    let kind: &Type = &parse_quote!(#this);
    let check = |fact, earlier| Check { generics, owner: this.clone(), fact, earlier };
    let is_model = check(Fact::DerivesModel(model), quote!(()));
    let lists = check(Fact::ListsKind { model, kind }, quote!(#known));
    let (first, model) = is_model.through(&known, without_self(model, this), quote!(AsModel));
    let (second, model) = lists.through(&listing, model, quote!(Lists<#this>));
    let stated = Fact::DerivesEntity(kind).state(generics, &[]);
    let stray = stray::owner(entity, kind, &listing);
    (model, quote!(#first #second #stated #stray))
}

/// The name and the definition of the struct whose types say which fields are shared.
fn sharing(Entity { ident, fields, .. }: &Entity) -> (Ident, TokenStream) {
    let marker =
        |shared| if shared { quote!(__pdes::SharedField) } else { quote!(__pdes::PrivateField) };
    let whole = marker(fields.iter().any(|field| field.shared));
    let fields = fields.iter().map(|EntityField { vis, ident, shared, .. }| {
        let marker = marker(*shared);
        quote!(#vis #ident: #marker)
    });
    let ident = format_ident!("__{ident}Sharing", span = at(ident));
    let definition = quote! {
        /// Whether each field is shared, and whether any is.
        #[allow(dead_code, clippy::pub_underscore_fields)]
        pub struct #ident { #(#fields,)* pub __any: #whole }
    };
    (ident, definition)
}

fn create(entity: &Entity) -> TokenStream {
    let body = match &entity.init {
        Some(init) => quote!(#init),
        None => {
            let values = entity.fields.iter().map(|EntityField { ident, ty, init, .. }| {
                let value = init
                    .as_ref()
                    .map_or_else(|| quote!(<#ty as __pdes::Blank>::blank()), while_building);
                let variable = variable(ident);
                quote!(let #variable: #ty = #value;)
            });
            let names = entity.fields.iter().map(|field| &field.ident);
            let variables = names.clone().map(variable);
            quote!(#(#values)* Self { #(#names: #variables),* })
        }
    };
    let birth = local("birth");
    let written: Vec<_> =
        entity.fields.iter().flat_map(|it| &it.init).chain(&entity.init).collect();
    let setup = entity.setup.as_ref().map(|setup| {
        let kind = quote!(<<Self as ::pdes_runtime::Entity>::Index as __pdes::Index>::VALUE);
        quote!(let setup = #birth.setup(#kind, |model, rng| #setup);)
    });
    // The generator comes last, as it keeps `birth` borrowed.
    let names = ["model", "id", "position", "sublattice", "location", "degree", "rng"].into_iter();
    let written = quote!(#(#written),*);
    let names = names.filter(|name| !is_called(&written, name));
    let names = names.filter_map(|name| mention(&written, name)).map(|mut name| {
        name.set_span(name.span().located_at(Span::call_site()));
        name
    });
    quote! {
        #[inline]
        fn create(#birth: &mut __pdes::Birth<'_, Self::Model>) -> Self {
            #setup
            #(let #names = #birth.#names();)*
            #body
        }
    }
}

fn observing(entity: &Entity) -> Option<TokenStream> {
    let observed = entity.fields.iter().flat_map(|EntityField { ident, observables, .. }| {
        let this = Ident::new("self", at(ident));
        observables.iter().map(move |it| (it, quote_spanned!(at(ident)=> &#this.#ident)))
    });
    let observe = quote!(fn observe(&self, scan: &mut __pdes::Scan<'_>));
    let list = quote!(OUTPUTS: &'static [__pdes::Output]);
    let names = observables::Names { list, bin_width: "bin_width", labels: "labels", observe };
    let (ident, generics) = (&entity.ident, &entity.generics);
    let (_, arguments, _) = generics.split_for_impl();
    let this = quote!(#ident #arguments);
    let model = quote!(<#this as __pdes::Entity>::Model);
    observables::items(
        &observed.collect::<Vec<_>>(),
        &names,
        &observables::Owner { this, model, generics },
    )
}
