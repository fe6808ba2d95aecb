//! Which annotated methods may call which.

use crate::errors::{Errors, suggest};
use crate::parse::{Ability, Block, Declarations, Method, Role};
use crate::tokens::name;
use syn::Ident;

/// Gives each method the declarations of all that it names in `calls(..)`, to any depth.
pub fn inherit(block: &mut Block, errors: &mut Errors) {
    let known: Vec<_> = block.methods.iter().map(|method| name(method.ident())).collect();
    let unknown = |callee: &Ident| !known.contains(&name(callee));
    for k in 0..block.methods.len() {
        for callee in block.methods[k].declarations.calls.clone().into_iter().filter(unknown) {
            let hint = match block.function(&callee) {
                Some(_) => "put `#[helper(..)]` on it".to_owned(),
                None => suggest(&name(&callee), &known),
            };
            errors.at(&callee, format!("`{callee}` is not a `#[helper]` of this block; {hint}"));
            block.methods[k].broken = true;
        }
    }
    for k in 0..block.methods.len() {
        let (mut reached, mut next) = (block.methods[k].declarations.calls.clone(), 0);
        while let Some(callee) = reached.get(next) {
            let theirs = block.method(callee).map(|it| it.declarations.clone()).unwrap_or_default();
            block.methods[k].declarations.absorb(&theirs);
            let new: Vec<_> = theirs.calls.into_iter().filter(|it| !reached.contains(it)).collect();
            reached.extend(new);
            next += 1;
        }
    }
}

/// The method's declarations, with the time if its role sees it anyway.
fn effective(method: &Method) -> Declarations {
    let mut declarations = method.declarations.clone();
    if method.takes_context() || method.role.scans() {
        declarations.abilities.push((Ability::SeesTime, method.ident().clone()));
    }
    declarations
}

/// Why `caller` may not call `callee`, and how to mend it. `None` stands for an ordinary function.
pub fn obstacle(block: &Block, caller: Option<&Method>, callee: &Method) -> Option<String> {
    let name = callee.ident();
    let is_rate = caller.is_some_and(|caller| caller.role == Role::Rate);
    let on_edge = caller.is_some_and(|caller| block.per_edge(caller));
    let mut needed = effective(callee);
    let takes_view = callee.cx().is_some() && !callee.takes_context();
    needed.abilities.retain(|(it, _)| *it != Ability::SeesTime || takes_view);
    if block.per_edge(callee) && callee.cx().is_some() && !on_edge {
        return Some(format!(
            "`{name}` belongs to a clock on an edge, and this method does not; share a `#[helper]`"
        ));
    }
    let is_lateral = caller.is_some_and(|caller| caller.reach() > 1);
    if is_rate && on_edge && !is_lateral && !block.per_edge(callee) && !needed.reads.is_empty() {
        return Some(format!(
            "`{name}` can read any neighbour, but the rate of a clock on an edge \
             reads only `cx.partner()`; pass it the values"
        ));
    }
    let lacks = caller.map(effective).unwrap_or_default().lacks(&needed);
    (!lacks.is_empty()).then(|| {
        format!(
            "`{name}` declares {}, and its caller does not; \
             add `calls({name})` to the caller's attribute",
            lacks.join(" and ")
        )
    })
}
