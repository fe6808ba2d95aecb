//! Mistakes in processes, and in the ways that they are started.

use super::saved::{borrowed, hashed};
use crate::analyze::waits::{Body, callees};
use crate::analyze::{SelfUse, self_uses};
use crate::errors::Errors;
use crate::parse::{Block, Method, Role, cx_type};
use crate::tokens::text;
use syn::FnArg;

pub fn processes(block: &mut Block, errors: &mut Errors) {
    for k in 0..block.methods.len() {
        let before = errors.count();
        if block.methods[k].role == Role::Process {
            arguments(&mut block.methods[k], errors);
        }
        let method = &block.methods[k];
        if !method.broken && errors.count() == before {
            plain_calls(block, method, errors);
            if method.role == Role::Process {
                mailboxes(block, method, errors);
                let Body { locals, waits, .. } = Body::new(method, &method.item.block, errors);
                let is_kept = |local: &usize| waits.iter().any(|wait| wait.live.contains(local));
                let kept =
                    (0..locals.len()).filter(is_kept).filter_map(|it| locals[it].ty.as_ref());
                kept.chain(&method.process.receives).for_each(|ty| hashed(ty, errors));
            }
        }
        block.methods[k].broken |= errors.count() > before;
    }
}

fn arguments(process: &mut Method, errors: &mut Errors) {
    if let Some(start) = process.process.start.clone().filter(|_| process.payload().count() > 0) {
        let mend = "spawn it from a `#[start]` handler instead";
        errors.at(start, format!("a process that starts by itself takes no arguments; {mend}"));
        process.process.start = None;
    }
    for input in &mut process.item.sig.inputs {
        if let FnArg::Typed(argument) = input
            && cx_type(argument).is_none()
        {
            hashed(&argument.ty, errors);
            borrowed(&mut argument.ty, errors);
        }
    }
}

/// `self.process(cx)` with no `.await`.
fn plain_calls(block: &Block, caller: &Method, errors: &mut Errors) {
    for found in self_uses(&caller.item.block) {
        if let SelfUse::Call(callee) = found
            && block.method(&callee).is_some_and(|it| it.role == Role::Process)
        {
            let spawn = format!("start it with `cx.spawn(Self::{callee}(..))`, leaving out `cx`");
            let wait = if caller.role == Role::Process { ", or `.await` it" } else { "" };
            errors.at(&callee, format!("`{callee}` is a process; {spawn}{wait}"));
        }
    }
}

/// A process that is called reads its caller's mail.
fn mailboxes(block: &Block, caller: &Method, errors: &mut Errors) {
    for (name, callee) in callees(block, caller) {
        if let Some(theirs) = callee.process.receives.as_ref().map(text)
            && caller.process.receives.as_ref().map(text).is_none_or(|own| own != theirs)
        {
            let mend = format!("so `{}` must declare `receives({theirs})` too", caller.ident());
            errors.at(&name, format!("`{name}` reads its caller's messages, {mend}"));
        }
    }
}
