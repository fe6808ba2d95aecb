//! Whether a method's signature suits its role.

use crate::errors::Errors;
use crate::parse::{Method, Role, cx_type, type_name};
use syn::{ReceiverKind, ReturnType, Type};

/// The signature that the role calls for.
fn pattern(method: &Method) -> String {
    let rest = match method.role {
        Role::Message => "&mut self, cx: &mut Context<Self>, message: YourMessage)",
        Role::Process => "&mut self, cx: &mut Context<Self>, ..)",
        Role::Rate | Role::Observe => "&self, cx: &View<Self>) -> f64",
        Role::Draw => "&self, cx: &View<Self>, canvas: &mut Canvas)",
        Role::Snapshot => "&self, cx: &View<Self>, frame: &mut Frame)",
        _ => "&mut self, cx: &mut Context<Self>)",
    };
    let word = if method.role == Role::Process { "async fn" } else { "fn" };
    format!("`{word} {}({rest}`", method.ident())
}

pub fn signature(method: &Method, errors: &mut Errors) {
    let (sig, role) = (&method.item.sig, method.role);
    let (subject, pattern) = (role.subject(), pattern(method));
    let mut refuse = |tokens: &dyn quote::ToTokens, fault: &str| {
        errors.at(tokens, format!("{subject} {fault}; write {pattern}"));
    };
    let only_looks = role.only_looks();
    match sig.receiver().map(|receiver| (receiver, &receiver.kind)) {
        Some((it, ReceiverKind::Reference(_, _, Some(_)))) if only_looks => {
            refuse(it, "changes nothing")
        }
        Some((_, ReceiverKind::Reference(..))) => {}
        Some((it, _)) => refuse(it, "borrows its entity"),
        None if role == Role::Helper => {}
        None => refuse(&sig.ident, "takes `self` by reference"),
    }
    let is_process = role == Role::Process;
    match &sig.asyncness {
        Some(word) if !is_process => refuse(word, "cannot be `async`, as it takes no model time"),
        None if is_process => refuse(&sig.ident, "is `async`"),
        _ => {}
    }
    if is_process && method.cx().is_none_or(|cx| !matches!(*cx.pat, syn::Pat::Ident(_))) {
        refuse(&sig.ident, "takes `cx`");
    }
    if let Some(cx) = method.cx() {
        let mutable = match &*cx.ty {
            Type::Reference(reference) => Some(reference.mutability.is_some()),
            _ => None,
        };
        match (method.takes_context(), mutable) {
            (true, _) if only_looks => refuse(&cx.ty, "takes a `View`, not a `Context`"),
            (false, _) if role.is_handler() || is_process => {
                refuse(&cx.ty, "takes a `Context`, not a `View`")
            }
            (true, Some(true)) | (false, Some(false)) => {}
            (true, _) => refuse(&cx.ty, "takes its `Context` by `&mut`"),
            (false, _) => refuse(&cx.ty, "takes its `View` by `&`"),
        }
    }
    if let Some(second) = method.arguments().filter(|it| cx_type(it).is_some()).nth(1) {
        refuse(second, "takes one `cx`");
    }
    if role == Role::Helper {
        return;
    }
    if sig.generics.type_params().count() + sig.generics.const_params().count() > 0 {
        refuse(&sig.generics, "has no generics of its own");
    }
    if is_process {
        return;
    }
    let expected =
        usize::from(matches!(role, Role::Message | Role::Draw | Role::Snapshot | Role::Timer));
    match (method.payload().next(), method.payload().nth(expected)) {
        (_, Some(extra)) => refuse(extra, "has no use for this argument"),
        (None, _) if role == Role::Message => refuse(&sig.ident, "takes its message"),
        (None, _) if role == Role::Draw => refuse(&sig.ident, "takes a canvas"),
        (None, _) if role == Role::Snapshot => refuse(&sig.ident, "takes a frame"),
        (Some(message), _)
            if role == Role::Message && matches!(*message.ty, Type::Reference(_)) =>
        {
            refuse(&message.ty, "takes its message by value");
        }
        _ => {}
    }
    match (&sig.output, role) {
        (ReturnType::Default, Role::Rate | Role::Observe) => refuse(&sig.ident, "returns a number"),
        (ReturnType::Type(_, ty), Role::Rate) if type_name(ty).is_none_or(|name| name != "f64") => {
            refuse(ty, "returns an `f64`");
        }
        (ReturnType::Type(_, ty), _)
            if role.is_handler() || matches!(role, Role::Draw | Role::Snapshot) =>
        {
            refuse(ty, "returns nothing");
        }
        _ => {}
    }
}
