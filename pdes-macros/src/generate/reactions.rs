//! Reactions: the Poisson handlers that stand for them, and what the runtime asks about each.

use super::fragments::{index, real};
use super::{lenses::shared, own, varying::variable};
use crate::errors::Errors;
use crate::parse::{Block, Method, Reaction, ReactionSet, cx_type};
use crate::tokens::{at, local, name};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, FnArg, parse_quote};

/// Adds a handler for the steady reactions on each field, and one for each reaction that reads the time.
pub fn add_reaction_handlers(block: &mut Block, errors: &mut Errors) {
    let mut sets: Vec<Vec<Reaction>> = Vec::new();
    for reaction in std::mem::take(&mut block.reactions) {
        let goes_with = |set: &&mut Vec<Reaction>| {
            set[0].field == reaction.field && set[0].time().or(reaction.time()).is_none()
        };
        match sets.iter_mut().find(goes_with) {
            Some(set) => set.push(reaction),
            None => sets.push(vec![reaction]),
        }
    }
    for set in sets {
        let handler = handler(block, set, errors);
        block.methods.extend(handler);
    }
}

fn handler(block: &Block, set: Vec<Reaction>, errors: &mut Errors) -> Option<Method> {
    let (first, number) = (&set[0], index(block.handlers().count()));
    let (field, time) = (&first.field, first.time());
    let label = match time {
        Some(_) => name(first.ident()),
        None => format!("{}_reactions", name(field)),
    };
    let reach = set.iter().map(Reaction::reach).max()?;
    let is_joint = set.iter().any(|it| it.reactants.len() > 1);
    let reads = (reach > 0).then(|| quote!(reads(neighbors.#field),));
    let joint = is_joint.then(|| quote!(neighbors.#field));
    let sight = local("sight");
    let site = |now| quote!(__pdes::Reacting::<Self, #number>::new(self, *#sight, #now));
    let total = site(time.as_ref().map_or(quote!(f64::NAN), |now| quote!(#now)));
    let ident = format_ident!("__{label}", span = at(first.ident()));
    let body = body(block, &set, &number, is_joint);
    let item = parse_quote! {
        #[poisson(rate = #total.total(), #reads writes(#field, #joint))]
        #[allow(irrefutable_let_patterns, unused_parens, unused_variables)]
        fn #ident(&mut self, _: &mut ::pdes_runtime::Context<Self>) { #body }
    };
    let mut method = Method::new(item, &block.item.self_ty, errors).ok()?;
    if time.is_some() {
        let (site, bound) = (site(quote!(f64::NAN)), first.bound.as_ref().map(real));
        method.when = Some(parse_quote!(#site.instances() > 0.0));
        method.bound = bound.map(|each| parse_quote!(#site.instances() * #each));
        method.stretches = first.stretches.clone();
    }
    method.reactions = Some(ReactionSet { label, reach: reach.max(1) as u8, members: set });
    Some(method)
}

/// Carries out a reaction, and calls its method.
fn body(block: &Block, set: &[Reaction], number: &Literal, is_joint: bool) -> TokenStream {
    let [caller, scope, instance, alphabet] =
        ["caller", "scope", "instance", "alphabet"].map(local);
    let call = |reaction: &Reaction| {
        let typed = || {
            reaction.item.sig.inputs.iter().filter_map(|input| match input {
                FnArg::Typed(it) => Some(it),
                FnArg::Receiver(_) => None,
            })
        };
        let arguments =
            typed().map(|it| cx_type(it).map_or(it.pat.to_token_stream(), |_| quote!(#scope)));
        let sites =
            typed().any(|it| cx_type(it).is_none()).then(|| sites(reaction, quote!(return)));
        let ident = reaction.ident();
        quote!({ #sites Self::#ident(#(#arguments),*) })
    };
    let (field, calls, numbers) = (&set[0].field, set.iter().map(call), (0..set.len()).map(index));
    let (opening, listed) = (self::alphabet(field), shared(&own::spelt_out(block), field));
    let shared = if is_joint {
        quote!(__pdes::of_shared(#listed, |it| &mut it.#field))
    } else {
        quote!(|_| unreachable!())
    };
    quote! {{
        use ::pdes_runtime::__private as __pdes;
        #opening
        let #scope = #caller.scope();
        let #instance = #alphabet.react::<#number>(self, #scope, |it| &mut it.#field, #shared);
        let Some(#instance) = #instance else { return };
        match #instance.reaction { #(#numbers => #calls)* _ => {} }
    }}
}

fn alphabet(field: &Ident) -> TokenStream {
    let alphabet = local("alphabet");
    let made = quote_spanned!(at(field)=> __pdes::alphabet(|it: &Self| &it.#field));
    quote!(let #alphabet = #made;)
}

/// Binds the equation's variables and `sublattice`, or else leaves.
fn sites(reaction: &Reaction, leave: TokenStream) -> TokenStream {
    let Reaction { reactants, rate, when, products, item, .. } = reaction;
    let ([alphabet, instance, sublattices], inputs) =
        (["alphabet", "instance", "sublattices"].map(local), &item.sig.inputs);
    let sublattice = variable(quote!(#rate #when #(#products)* #inputs), "sublattice");
    quote! {
        let ([#(#reactants),*], #sublattices) = #alphabet.sites(&#instance) else { #leave };
        let #sublattice = #sublattices;
    }
}

fn clause(reaction: &Reaction) -> TokenStream {
    let (name, sites) = (name(reaction.ident()), index(reaction.reactants.len()));
    let shell = reaction.shell.as_ref().map_or(quote!(1), |shell| quote!(#shell));
    let (angles, is_lateral) = (&reaction.angles, reaction.is_lateral());
    quote!(__pdes::Clause {
        name: #name,
        sites: #sites,
        shell: #shell,
        angles: &[#((#angles) as f64),*],
        is_lateral: #is_lateral
    })
}

fn products(reaction: &Reaction) -> TokenStream {
    let [alphabet, sublattices, products, holds] =
        ["alphabet", "sublattices", "products", "holds"].map(local);
    let (sites, species) = (sites(reaction, quote!(return false)), reaction.names().1);
    let held_to = reaction.on.iter().enumerate().filter(|(_, it)| !matches!(it, Expr::Infer(_)));
    let held_to =
        held_to.map(|(k, on)| (index(k), on)).map(|(k, on)| quote!(#sublattices[#k] == (#on)));
    let conditions = held_to.chain(reaction.when.iter().map(|when| quote!(#when)));
    let (after, numbers) = (&reaction.products, (0..reaction.products.len()).map(index));
    // In a pattern, a species that is misspelt or not imported would match anything.
    quote!({
        #(#alphabet.number(#species);)*
        #sites
        #(let #holds: bool = #conditions; if !#holds { return false; })*
        #(#products[#numbers] = #alphabet.number(#after);)*
        true
    })
}

fn rate(reaction: &Reaction) -> TokenStream {
    let [alphabet, around, time] = ["alphabet", "around", "time"].map(local);
    let (sites, count) = (sites(reaction, quote!(return 0.0)), index(reaction.reactants.len()));
    let lateral = reaction.is_lateral().then(|| variable(&reaction.rate, "around")).into_iter();
    let (now, rate) = (reaction.time().into_iter(), reaction.rate.as_ref().map(real));
    quote!({
        #sites
        #(let #lateral = #alphabet.surroundings::<#count>(#around);)*
        #(let #now = #time;)*
        #rate
    })
}

/// The implementation of `Reactions` for each handler that stands for some.
pub fn implementations(block: &Block) -> TokenStream {
    let (this, (parameters, ..)) = (&block.item.self_ty, block.item.generics.split_for_impl());
    let (bounds, model) = (own::bounds(block), own::model(block));
    let [alphabet, instance, number, site, held, after, around, time] =
        ["alphabet", "instance", "reaction", "site", "held", "products", "around", "time"]
            .map(local);
    let sets = block.handlers().filter(|(_, it)| !it.broken);
    let each = sets.filter_map(|(k, it)| Some((index(k), &it.reactions.as_ref()?.members))).map(|(k, set)| {
        let (opening, numbers) = (self::alphabet(&set[0].field), (0..set.len()).map(index).collect::<Vec<_>>());
        let admitted = set.iter().zip(&numbers).flat_map(|(reaction, number)| {
            let sites = reaction.reactants.iter().enumerate().map(|(site, it)| (index(site), it));
            sites.map(move |(site, reactant)| quote!((#number, #site, #reactant)))
        });
        let (clauses, products, rates) = (set.iter().map(clause), set.iter().map(products), set.iter().map(rate));
        quote! {
            #[allow(irrefutable_let_patterns, non_snake_case, unreachable_patterns, unused_parens)]
            impl #parameters __pdes::Reactions<#k> for #this #bounds {
                const CLAUSES: &'static [__pdes::Clause] = &[#(#clauses),*];

                fn species() -> usize { #opening #alphabet.count() }

                #[inline(always)]
                fn held(&self) -> __pdes::Held { #opening #alphabet.of(self) }

                fn admits(#number: usize, #site: usize, #held: __pdes::Held) -> bool {
                    #opening
                    match (#number, #site, #alphabet.species(#held)) { #(#admitted => true,)* _ => false }
                }

                fn products(model: &#model, #instance: &__pdes::Instance, #after: &mut [__pdes::Held]) -> bool {
                    #opening
                    match #instance.reaction { #(#numbers => #products)* _ => false }
                }

                fn rate(model: &#model, #instance: &__pdes::Instance, #around: &[__pdes::Shells<'_>], #time: f64) -> f64 {
                    #opening
                    match #instance.reaction { #(#numbers => #rates)* _ => 0.0 }
                }
            }
        }
    });
    each.collect()
}

/// Lets an enum whose variants have no fields be the field of a reaction.
pub fn species(input: &syn::DeriveInput) -> Option<TokenStream> {
    let syn::Data::Enum(syn::DataEnum { variants, .. }) = &input.data else { return None };
    let is_plain = variants.iter().all(|it| matches!(it.fields, syn::Fields::Unit));
    let names: Vec<_> = variants.iter().map(|it| &it.ident).collect();
    let (last, others) = names.split_last().filter(|_| is_plain && names.len() <= 256)?;
    let (ident, count, numbers) = (&input.ident, index(names.len()), (0..names.len()).map(index));
    let ((parameters, arguments, bounds), earlier) =
        (input.generics.split_for_impl(), (0..others.len()).map(index));
    let number = local("number");
    Some(quote! {
        #[allow(deprecated)]
        impl #parameters __pdes::Species for #ident #arguments #bounds {
            const COUNT: usize = #count;

            #[inline(always)]
            fn number(&self) -> __pdes::Held { match self { #(Self::#names => #numbers,)* } }

            #[inline(always)]
            fn numbered(#number: __pdes::Held) -> Self {
                match #number { #(#earlier => Self::#others,)* _ => Self::#last }
            }
        }
    })
}
