//! What `#[process]` declares beyond what any handler can.

use super::arguments::{Arguments, Keys, Shape};
use super::{Method, Role, cx_type};
use crate::errors::Errors;
use crate::tokens::{at, is_variable};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, FnArg, Ident, ReceiverKind, Type, parse_quote_spanned};

#[derive(Default)]
pub struct Process {
    /// The type of its messages.
    pub receives: Option<Type>,
    pub travels: bool,
    /// The key `start`: each host spawns one at time 0.
    pub start: Option<Ident>,
    /// The method is no user's, but one of the handlers that run processes.
    pub is_built_in: bool,
}

impl Process {
    pub(super) const KEYS: Keys<'static> = &[
        ("lookahead", Shape::Value),
        ("receives", Shape::List("YourMessage")),
        ("travels", Shape::Flag),
        ("start", Shape::Flag),
    ];

    pub(super) fn new(arguments: &Arguments, errors: &mut Errors) -> Self {
        let mut received = arguments.list::<Type>("receives", errors).into_iter();
        let receives = received.next();
        if let Some(second) = received.next() {
            errors.at(second, "a process receives one type; make an enum of these");
        }
        let (travels, start) = (arguments.key("travels").is_some(), arguments.key("start"));
        Self { receives, travels, start, is_built_in: false }
    }
}

/// The name in `Self::name(..)`.
pub fn called_process(expression: &Expr) -> Option<&Ident> {
    let Expr::Call(call) = expression else { return None };
    let Expr::Path(function) = &*call.func else { return None };
    let segments = &function.path.segments;
    (segments.len() == 2 && segments[0].ident == "Self").then(|| &segments[1].ident)
}

/// Gives each process `&mut self`, which its waits need, and spells its calls of others in one way.
pub(super) fn prepare(methods: &mut [Method]) {
    let is_process = |method: &Method| method.role == Role::Process;
    let place_of_cx = |it: &Method| it.arguments().position(|it| cx_type(it).is_some());
    let processes = methods.iter().filter(|it| is_process(it));
    let mut calls = Calls(processes.map(|it| (it.ident().clone(), place_of_cx(it))).collect());
    for method in methods.iter_mut().filter(|it| is_process(it)) {
        if let Some(FnArg::Receiver(receiver)) = method.item.sig.inputs.first_mut()
            && let ReceiverKind::Reference(_, _, mutability) = &mut receiver.kind
        {
            mutability.get_or_insert_default();
        }
        calls.visit_block_mut(&mut method.item.block);
    }
}

/// Turns `self.other(cx, a).await` into `Self::other(a).await`. Each name has the place of its `cx`.
struct Calls(Vec<(Ident, Option<usize>)>);

impl VisitMut for Calls {
    fn visit_expr_await_mut(&mut self, wait: &mut syn::ExprAwait) {
        if let Expr::MethodCall(call) = &*wait.base
            && is_variable(&call.receiver, "self")
            && let Some((_, cx)) = self.0.iter().find(|(name, _)| *name == call.method)
        {
            let is_cx = |k, argument: &Expr| Some(k) == *cx && matches!(argument, Expr::Path(_));
            let arguments = call.args.iter().enumerate().filter(|(k, it)| !is_cx(*k, it));
            let (name, arguments) = (&call.method, arguments.map(|(_, it)| it));
            *wait.base = parse_quote_spanned!(at(name)=> Self::#name(#(#arguments),*));
        }
        visit_mut::visit_expr_await_mut(self, wait);
    }
}
