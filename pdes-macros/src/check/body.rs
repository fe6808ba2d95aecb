//! Plain words for the commonest ways in which a body does what it did not declare.
//!
//! The types that `generate` writes refuse all of these too, and every other way.

use super::{destructuring::destructuring, neighbors, silence::silence, timers::timers, varying};
use crate::analyze::{SelfUse, is_conditional, obstacle, self_uses, written_fields};
use crate::errors::{Errors, nearest};
use crate::parse::{Ability, Block, Method, Role, borrows_mutably};
use crate::tokens::{is_variable, name};
use syn::{Ident, ImplItem, Member};

pub fn bodies(block: &mut Block, errors: &mut Errors) {
    for k in 0..block.methods.len() {
        let (method, before) = (&block.methods[k], errors.count());
        if method.broken {
            continue;
        }
        suits_role(method, errors);
        varying::clock(block, method, errors);
        if !is_conditional(&method.item.block) {
            timers(block, method, errors);
            only_looks(method, errors);
            destructuring(method, errors);
        }
        block.methods[k].broken = errors.count() > before;
        // The rest leave the body in place, so that the compiler finds its other mistakes.
        if !block.methods[k].broken && !is_conditional(&block.methods[k].item.block) {
            let refused = refused_calls(block, &block.methods[k]);
            let method = &mut block.methods[k];
            writes(method, errors);
            neighbors::in_method(method, errors);
            for (callee, message) in refused {
                errors.at(&callee, message);
                silence(&mut method.item.block, &callee, errors);
            }
        }
    }
    for item in &mut block.item.items {
        if let ImplItem::Fn(function) = item {
            neighbors::in_ordinary(function, errors);
        }
    }
}

/// What a role rules out, whether it is declared in place or comes through `calls(..)`.
fn suits_role(method: &Method, errors: &mut Errors) {
    let declared = &method.declarations;
    if let (Role::Start, Some(joint)) = (method.role, declared.joint.first()) {
        errors.at(
            joint,
            "a start handler cannot write neighbours; use `#[init]`, or set a timer with delay 0",
        );
    }
    if let (Role::Observe | Role::Draw | Role::Snapshot, Some(word)) =
        (method.role, declared.ability(Ability::LooksAround))
    {
        errors.at(
            word,
            format!("{} sees only the neighbours, so it cannot call this", method.role.subject()),
        );
    }
}

fn refused_calls(block: &Block, caller: &Method) -> Vec<(Ident, String)> {
    let mut refused: Vec<(Ident, String)> = Vec::new();
    for found in self_uses(&caller.item.block) {
        let SelfUse::Call(callee) = found else { continue };
        let may_write = block.function(&callee).is_some_and(borrows_mutably);
        let message = match block.method(&callee) {
            _ if refused.iter().any(|(known, _)| *known == callee) => None,
            _ if may_write && caller.role.only_looks() => Some(format!(
                "`{callee}` takes `&mut self`, but {}; call it from a handler",
                changes_nothing(caller)
            )),
            // It is not awaited, which `processes` reports.
            Some(method) if method.role == Role::Process => None,
            Some(method) => obstacle(block, Some(caller), method),
            None if may_write && caller.declarations.writes_all.is_none() => Some(format!(
                "`{callee}` takes `&mut self`, so it may write any field; put \
                 `#[helper(writes(..))]` on it and `calls({callee})` here, or declare `writes(self)`"
            )),
            None => None,
        };
        refused.extend(message.map(|message| (callee, message)));
    }
    refused
}

fn changes_nothing(method: &Method) -> String {
    format!("{} changes nothing", method.role.subject())
}

/// The fields of `self` that the method plainly writes, each once.
fn own_writes(method: &Method) -> Vec<Ident> {
    let mut fields = Vec::new();
    for access in written_fields(&method.item.block) {
        if let Member::Named(field) = &access.member
            && is_variable(&access.base, "self")
            && !fields.contains(field)
        {
            fields.push(field.clone());
        }
    }
    fields
}

fn only_looks(method: &Method, errors: &mut Errors) {
    for field in own_writes(method).iter().filter(|_| method.role.only_looks()) {
        errors.at(field, format!("{}; write `{field}` in a handler", changes_nothing(method)));
    }
}

fn writes(method: &mut Method, errors: &mut Errors) {
    let declared = &method.declarations;
    if declared.writes_all.is_some() || !borrows_mutably(&method.item) {
        return;
    }
    let mut undeclared = own_writes(method);
    // Of two close names, only the compiler knows which is the slip.
    undeclared.retain(|field| nearest(&name(field), declared.writes.iter().map(name)).is_none());
    for field in &undeclared {
        let fault = format!("`{}` writes `{field}` without declaring it", method.ident());
        errors.at(field, format!("{fault}; add `writes({field})` to its attribute"));
    }
    method.excused = undeclared;
}
