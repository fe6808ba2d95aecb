//! Mistakes in a `#[reaction]`.

use super::{bare_names::Names, literal::literal, varying::bounding};
use crate::analyze::self_uses;
use crate::errors::Errors;
use crate::parse::{Block, Reaction, cx_type};
use crate::tokens::{mention, name, text};
use quote::{ToTokens, quote};
use syn::{FnArg, ReturnType};

/// The runtime has room for so many.
const MOST_SITES: usize = 6;

/// Takes out the reactions that have a mistake.
pub fn reactions(block: &mut Block, errors: &mut Errors) {
    let generics = &block.item.generics;
    block.reactions.retain(|reaction| {
        let before = errors.count();
        equation(reaction, errors);
        signature(reaction, errors);
        if errors.count() == before {
            expressions(reaction, errors);
        }
        if errors.count() == before {
            let Reaction { when, bound, stretches, .. } = reaction;
            bounding(reaction.time().as_ref(), when.as_ref(), bound.as_ref(), stretches, errors);
        }
        let bound: Vec<_> = reaction.names().0.into_iter().map(name).collect();
        let given = ["model", "sublattice", "around", "now"].into_iter();
        let variables: Vec<_> = given.chain(bound.iter().map(String::as_str)).collect();
        let names = Names { variables: &variables, pattern: None, generics };
        for value in reaction
            .rate
            .iter()
            .chain(&reaction.when)
            .filter(|_| errors.count() == before)
            .collect::<Vec<_>>()
        {
            names.check(value, |name| format!("for a parameter, write `model.{name}`"), errors);
        }
        errors.count() == before
    });
}

fn equation(reaction: &Reaction, errors: &mut Errors) {
    let Reaction { reactants, products, on, angles, shell, .. } = reaction;
    let sites = reactants.len();
    if products.len() != sites {
        let counts = format!("the two sides have {sites} and {} sites", products.len());
        errors.at(
            quote!(#(#products)*),
            format!("{counts}; name every site on both, empty ones too"),
        );
    } else if sites > MOST_SITES {
        errors.at(&reactants[MOST_SITES], format!("a pattern has at most {MOST_SITES} sites"));
    } else if !on.is_empty() && on.len() != sites {
        errors.at(
            quote!(#(#on)*),
            format!("give each site its sublattice, or `_` for any; this pattern has {sites}"),
        );
    } else if !angles.is_empty() && angles.len() + 2 != sites {
        let inner = sites.saturating_sub(2);
        errors.at(
            quote!(#(#angles)*),
            format!("give an angle for each site between two others; this pattern has {inner}"),
        );
    } else if let Some(angle) =
        angles.iter().find(|it| literal(it).is_some_and(|it| it <= 0.0 || it > 180.0))
    {
        errors.at(angle, "an angle is in degrees, above 0 and up to 180 for a straight line");
    } else if let Some(shell) =
        shell.as_ref().filter(|it| sites == 1 || literal(it).is_some_and(|it| it < 1.0))
    {
        errors.at(
            shell,
            "`shell` says how far apart a pattern's sites are, from 1 for nearest neighbours",
        );
    }
}

fn signature(reaction: &Reaction, errors: &mut Errors) {
    let (sig, variables) = (&reaction.item.sig, reaction.names().0);
    let mend = format!("write `fn {}()` or `fn {0}(cx: &mut Context<Self>)`", sig.ident);
    for input in &sig.inputs {
        match input {
            FnArg::Receiver(it) => {
                errors.at(
                    it,
                    format!("a reaction has no `self`, as its equation changes the sites; {mend}"),
                );
            }
            FnArg::Typed(it) if cx_type(it).is_some_and(|it| it == "View") => {
                errors.at(&it.ty, format!("a reaction takes a `Context`, not a `View`; {mend}"));
            }
            FnArg::Typed(it) if cx_type(it).is_none() => {
                let written = text(&it.pat);
                if written != "sublattice" && !variables.iter().any(|it| **it == written) {
                    errors.at(&it.pat, "a reaction's other arguments are `sublattice` and the variables of its equation");
                }
            }
            FnArg::Typed(_) => {}
        }
    }
    if let ReturnType::Type(_, ty) = &sig.output {
        errors.at(ty, "a reaction returns nothing; its rate goes in the attribute, as `rate = ..`");
    }
}

fn expressions(reaction: &Reaction, errors: &mut Errors) {
    let Reaction { rate, when, products, bound, .. } = reaction;
    let Some(rate) = rate else {
        return errors
            .at(reaction.ident(), format!("`{}` has no rate; add `rate = ..`", reaction.ident()));
    };
    let (all, conditions) = (quote!(#rate #when #bound #(#products)*), quote!(#when #(#products)*));
    if literal(rate).is_some_and(|it| it < 0.0) {
        errors.at(rate, "a rate cannot be negative; give 0 or more");
    } else if let Some(word) =
        mention(&all, "cx").or(mention(&all, "self").filter(|_| !self_uses(&all).is_empty()))
    {
        let mend = if word == "self" {
            "to read other fields, write a `#[poisson]` handler instead"
        } else {
            "use `model`, `now`, `sublattice`, `around` and the variables of its equation"
        };
        errors.at(&word, format!("a reaction has no `{word}`; {mend}"));
    } else if let Some(word) = mention(&conditions, "around").or(mention(&conditions, "now")) {
        errors.at(
            &word,
            format!(
                "only the rate can read `{word}`; let it be 0 where the reaction cannot happen"
            ),
        );
    } else if let (Some(bound), None) = (bound, reaction.time()) {
        errors.at(
            bound.to_token_stream(),
            "only a reaction whose rate reads `now` needs a bound; remove it",
        );
    }
}
