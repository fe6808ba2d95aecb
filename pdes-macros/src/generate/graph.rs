//! One kind's part of the dependency graph, as constants.

use super::fragments::index;
use crate::analyze::{constant_rate, outputs, own_reads, timers_set};
use crate::parse::{Ability, Block, Method, Remote, Role};
use crate::tokens::{at, each_level, mention, name, text};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

/// The fields of each kind among `remotes`. The method's own kind is given as `own`.
pub fn by_kind<'a>(
    remotes: &'a [Remote],
    own: &dyn ToTokens,
) -> Vec<(TokenStream, Vec<&'a Ident>)> {
    let mut groups: Vec<(TokenStream, Vec<_>)> = Vec::new();
    for Remote { kind, field } in remotes {
        let kind = kind.as_ref().map_or_else(|| own.to_token_stream(), ToTokens::to_token_stream);
        match groups.iter_mut().find(|(known, _)| text(known) == text(&kind)) {
            Some((_, fields)) => fields.push(field),
            None => groups.push((kind, vec![field])),
        }
    }
    groups
}

fn field_set<'a>(fields: impl IntoIterator<Item = &'a Ident>) -> TokenStream {
    let names: Vec<_> = fields.into_iter().map(name).collect();
    if names.is_empty() {
        return quote!(__pdes::Fields::NONE);
    }
    quote!(__pdes::named::<Self>(&[#(#names),*]))
}

fn accesses(remotes: &[Remote]) -> TokenStream {
    let each = by_kind(remotes, &quote!(Self)).into_iter().map(|(kind, fields)| {
        let names = fields.into_iter().map(name);
        let kind =
            if text(&kind) == "Self" { kind } else { quote!(__pdes::Peer<Self::Kind, #kind>) };
        quote!(__pdes::access::<#kind>(&[#(#names),*]))
    });
    quote!(&[#(#each),*])
}

fn clock(block: &Block, handler: &Method) -> TokenStream {
    let (rate, when, method) = (&handler.rate, &handler.when, block.rate_of(handler));
    let body = method.map(|method| &method.item.block);
    let (bound, varies) = (block.bound_of(handler), block.time_in_rate(handler).is_some());
    let own = match &handler.reactions {
        Some(_) => Some(handler.declarations.writes.clone()),
        None => own_reads(block, quote!(#rate; #when; #body; #bound)),
    };
    let own = own.map_or(quote!(__pdes::Fields::ALL), |fields| field_set(&fields));
    // Reactions have one set of declarations for their rate and their effect.
    let reader = handler.reactions.as_ref().map(|_| handler).or(method).filter(|it| !it.broken);
    let neighbors = accesses(reader.map_or(&[], |it| &it.declarations.reads));
    let reach = index(reader.map_or(1, Method::reach).into());
    let per_edge = block.per_edge(handler);
    let classes = handler.classes || constant_rate(handler) || method.is_some_and(|it| it.classes);
    quote!(__pdes::Clock {
        own: #own,
        neighbors: #neighbors,
        per_edge: #per_edge,
        classes: #classes,
        reach: #reach,
        varies: #varies
    })
}

fn trigger(block: &Block, handler: &Method) -> TokenStream {
    let declared = &handler.declarations;
    match (handler.role, handler.message()) {
        (_, Some(message)) => {
            let (message, guarded) = (text(&message.ty), handler.when.is_some());
            quote!(Message { message: #message, guarded: #guarded })
        }
        (Role::Start, _) => quote!(Start),
        (Role::Poisson, _) => {
            let clock = clock(block, handler);
            quote!(Poisson(#clock))
        }
        (Role::Change, _) if handler.process.is_built_in => {
            quote!(Change { own: __pdes::Fields::ALL, neighbors: &[] })
        }
        (Role::Change, _) => {
            let (own, neighbors) = (field_set(&declared.own_watches), accesses(&declared.watches));
            quote!(Change { own: #own, neighbors: #neighbors })
        }
        _ => quote!(Timer),
    }
}

/// Whether the handler's guard uses none of the names in the pattern of its message.
fn guard_ignores_message(handler: &Method) -> bool {
    let (Some(guard), Some(message)) = (&handler.when, handler.message()) else { return false };
    let mut is_used = false;
    each_level(message.pat.to_token_stream(), &mut |level| {
        is_used |= level.iter().any(|token| mention(guard, &token.to_string()).is_some());
    });
    !is_used
}

fn handler(block: &Block, handler: &Method) -> TokenStream {
    let declared = &handler.declarations;
    let mut entries = Vec::new();
    if let Some(priority) = &handler.priority {
        entries.push(quote_spanned!(at(priority)=> priority: __pdes::priority(#priority)));
    }
    for (key, remotes) in [(quote!(reads), &declared.reads), (quote!(joint), &declared.joint)] {
        let list = accesses(remotes);
        entries.extend(remotes.first().map(|_| quote!(#key: #list)));
    }
    let reach = index(handler.reach().into());
    entries.extend((handler.reach() > 1).then(|| quote!(reach: #reach)));
    let writes = field_set(&declared.writes);
    entries.extend(match declared.writes_all {
        Some(_) => Some(quote!(writes: __pdes::Fields::ALL)),
        None => declared.writes.first().map(|_| quote!(writes: #writes)),
    });
    let lists: [(_, Vec<String>); 4] = [
        (quote!(sends), declared.sends.iter().map(text).collect()),
        (quote!(schedules), declared.schedules.iter().map(text).collect()),
        (quote!(sets), timers_set(block, handler)),
        (quote!(outputs), outputs(block, handler)),
    ];
    for (key, names) in lists {
        entries.extend(names.first().map(|_| quote!(#key: &[#(#names),*])));
    }
    entries.extend(declared.ability(Ability::Promises).map(|_| quote!(promises: true)));
    entries.extend(
        declared
            .ability(Ability::Sleeps)
            .or(declared.ability(Ability::Finishes))
            .map(|_| quote!(retires: true)),
    );
    entries.extend(guard_ignores_message(handler).then(|| quote!(guard_ignores_message: true)));
    let name =
        handler.reactions.as_ref().map_or_else(|| name(handler.ident()), |it| it.label.clone());
    let trigger = trigger(block, handler);
    quote!(__pdes::Handler {
        #(#entries,)*
        ..__pdes::Handler::new(#name, __pdes::Trigger::#trigger)
    })
}

/// The list of handlers. That of `#[handlers(dormant)]` comes last.
pub fn handlers(block: &Block) -> TokenStream {
    let written = block.handlers().filter(|(_, it)| !it.broken).map(|(_, it)| handler(block, it));
    let dormant = block.dormant.as_ref().map(|_| {
        quote!(__pdes::Handler {
            retires: true,
            ..__pdes::Handler::new("dormant", __pdes::Trigger::Start)
        })
    });
    quote!(&[#(#written,)* #dormant])
}
