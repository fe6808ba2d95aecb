//! Plain words for a method that is passed in place of its timer.

use crate::analyze::timer_constant;
use crate::errors::Errors;
use crate::parse::{Block, Method, Role};
use crate::tokens::{is_variable, text};
use syn::visit::{self, Visit};
use syn::{Expr, ExprMethodCall, Ident, Pat};

/// `cx.set_timer(Self::depart, ..)`, for `Self::DEPART`.
pub fn timers(block: &Block, method: &Method, errors: &mut Errors) {
    struct FirstArguments<'a>(&'a Ident, Vec<&'a Expr>);

    impl<'a> Visit<'a> for FirstArguments<'a> {
        fn visit_expr_method_call(&mut self, call: &'a ExprMethodCall) {
            let takes_timer = ["set_timer", "set_timer_at", "cancel_timer"];
            if is_variable(&call.receiver, self.0) && takes_timer.iter().any(|it| call.method == it)
            {
                self.1.extend(call.args.first());
            }
            visit::visit_expr_method_call(self, call);
        }
    }

    let Some(Pat::Ident(cx)) = method.cx().map(|cx| &*cx.pat) else { return };
    let mut found = FirstArguments(&cx.ident, Vec::new());
    found.visit_block(&method.item.block);
    for argument in found.1 {
        let written = text(argument);
        let Some(named) =
            block.methods.iter().find(|it| written == format!("Self::{}", it.ident()))
        else {
            continue;
        };
        let mend =
            if named.role == Role::Timer { "write" } else { "make it a `#[timer]`, and write" };
        errors.at(
            argument,
            format!(
                "this is a method, not a timer; {mend} `Self::{}`",
                timer_constant(named.ident())
            ),
        );
    }
}
