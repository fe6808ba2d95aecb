//! The parts of the dependency graph that need no declaration.

use super::uses::{SelfUse, names, self_uses};
use crate::parse::{Block, Method, Role};
use crate::tokens::{each_level, is_member, is_punct, mention, name};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};

/// Whether a Poisson handler's rate, while its `when` holds, depends on the model alone.
pub fn constant_rate(handler: &Method) -> bool {
    handler
        .rate
        .as_ref()
        .is_some_and(|rate| self_uses(rate).is_empty() && mention(rate, "now").is_none())
}

/// The own fields that the tokens read, through the block's methods too; `None` if it may be any.
pub fn own_reads(block: &Block, tokens: impl ToTokens) -> Option<Vec<Ident>> {
    let (mut pending, mut visited, mut fields) = (self_uses(tokens), Vec::new(), Vec::new());
    while let Some(next) = pending.pop() {
        match next {
            SelfUse::Whole(_) => return None,
            SelfUse::Field(field) if !fields.contains(&field) => fields.push(field),
            SelfUse::Call(callee) if !visited.contains(&callee) => {
                pending.extend(self_uses(&block.function(&callee)?.block));
                visited.push(callee);
            }
            _ => {}
        }
    }
    fields.sort();
    Some(fields)
}

/// The bodies of the method and of all methods of the block that it may call.
fn reach(block: &Block, method: &Method) -> TokenStream {
    let (mut pending, mut visited, mut bodies) =
        (vec![method.ident().clone()], Vec::new(), quote!());
    pending
        .extend(method.reactions.iter().flat_map(|set| &set.members).map(|it| it.ident().clone()));
    while let Some(next) = pending.pop() {
        if let Some(function) = block.function(&next).filter(|_| !visited.contains(&next)) {
            function.block.to_tokens(&mut bodies);
            pending.extend(self_uses(&function.block).into_iter().filter_map(|it| match it {
                SelfUse::Call(callee) => Some(callee),
                _ => None,
            }));
            visited.push(next);
        }
    }
    bodies
}

/// `DEPART` for `#[timer] fn depart`.
pub fn timer_constant(timer: &Ident) -> Ident {
    Ident::new(&name(timer).to_uppercase(), crate::tokens::at(timer))
}

/// The timers that the handler names. Only drawings of the graph use this.
pub fn timers_set(block: &Block, handler: &Method) -> Vec<String> {
    let named = names(reach(block, handler));
    let set =
        block.with_role(Role::Timer).filter(|timer| named.contains(&timer_constant(timer.ident())));
    set.map(|timer| name(timer.ident())).collect()
}

/// The outputs and records that the handler names. Only drawings of the graph use this.
pub fn outputs(block: &Block, handler: &Method) -> Vec<String> {
    let mut outputs = Vec::new();
    each_level(reach(block, handler), &mut |level| {
        for k in (0..level.len()).filter(|&k| is_member(level, k)) {
            if let [TokenTree::Ident(method), TokenTree::Group(arguments), ..] = &level[k..] {
                let arguments: Vec<_> = arguments.stream().into_iter().collect();
                let first = arguments.split(|token| is_punct(Some(token), ',')).next();
                outputs.extend(output_in(method, first.unwrap_or_default()));
            }
        }
    });
    outputs.sort();
    outputs.dedup();
    outputs
}

/// The output that a call names: `hops` in `count(model.hops)`, `Kill` in `record(Kill { .. })`.
fn output_in(method: &Ident, argument: &[TokenTree]) -> Option<String> {
    let is_model = |token: &TokenTree| token.to_string() == "model";
    match (method.to_string().as_str(), argument) {
        ("count" | "add", [path @ .., TokenTree::Ident(field)]) if path.iter().any(is_model) => {
            Some(name(field))
        }
        ("record", [.., TokenTree::Ident(record), TokenTree::Group(_)]) => {
            Some(name(record)).filter(|record| record.starts_with(char::is_uppercase))
        }
        _ => None,
    }
}
