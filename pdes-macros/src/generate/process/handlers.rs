//! The handlers through which the kernel runs a kind's processes. They come after the user's own.

use super::{Enums, cancellable};
use crate::errors::Errors;
use crate::generate::fragments::{index, real};
use crate::generate::own;
use crate::parse::{Block, Declarations, Method, Role};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{ImplItemFn, parse_quote};

/// Those that run processes declare all that any process does.
pub fn add_handlers(block: &mut Block) {
    let processes: Vec<_> = block.with_role(Role::Process).collect();
    if processes.is_empty() && cancellable(block).is_empty() {
        return;
    }
    let (post, mut all) = (Enums::new(block).ty(&format_ident!("__Post")), Declarations::default());
    let working = || processes.iter().filter(|it| !it.broken);
    working().for_each(|process| all.absorb(&process.declarations));
    all.sends.extend(processes.iter().any(|it| it.process.travels).then(|| post.clone()));
    let senders = working().filter(|it| it.process.travels || !it.declarations.sends.is_empty());
    let lookahead = senders
        .map(|it| it.lookahead.as_ref().map_or(quote!(0.0), real))
        .reduce(|least, next| quote!(f64::min(#least, #next)));
    // Drawings of the dependency graph follow these calls.
    let names = processes.iter().map(|it| it.ident());
    let (body, cx) = (quote!({ #(self.#names();)* }), quote!(cx: &mut Context<Self>));
    let items: [(ImplItemFn, bool); 5] = [
        (parse_quote!(#[start] fn start_processes(&mut self, #cx) {}), false),
        (parse_quote!(#[timer] fn run_processes(&mut self, #cx) #body), true),
        (parse_quote!(#[timer(priority = -100)] fn time_out_processes(&mut self, #cx) #body), true),
        (parse_quote!(#[message] fn deliver_to_processes(&mut self, #cx, post: #post) #body), true),
        (
            parse_quote!(
                #[change]
                fn alert_processes(&mut self) {}
            ),
            false,
        ),
    ];
    for (item, runs_processes) in items {
        let Ok(mut method) = Method::new(item, &block.item.self_ty, &mut Errors::default()) else {
            continue;
        };
        method.process.is_built_in = true;
        if runs_processes {
            method.declarations = all.clone();
            method.lookahead = lookahead.as_ref().map(|least| parse_quote!(#least));
        }
        block.methods.push(method);
    }
}

/// The numbers of the two timers among them.
pub fn runners(block: &Block) -> Option<TokenStream> {
    let timers =
        block.handlers().filter(|(_, it)| it.process.is_built_in && it.role == Role::Timer);
    let numbers: Vec<_> = timers.map(|(k, _)| index(k)).collect();
    numbers.first().map(|_| quote!([#(#numbers),*]))
}

/// Their code. Whatever follows any handler of a host is all that the change handler needs.
pub fn definitions(block: &Block) -> TokenStream {
    let (model, post) = (own::model(block), Enums::new(block).ty(&format_ident!("__Post")));
    let scope = quote!(scope: &mut __pdes::Scope<'_, #model>);
    let starting = block.methods.iter().filter(|it| it.process.start.is_some()).map(Method::ident);
    quote! {
        fn start_processes(&mut self, #scope) {
            #(__pdes::spawn(scope, Self::#starting());)*
        }

        #[inline(always)]
        fn run_processes(&mut self, #scope) {
            __pdes::run_processes(self, scope);
        }

        fn time_out_processes(&mut self, #scope) {
            __pdes::time_out_processes(self, scope);
        }

        fn deliver_to_processes(&mut self, #scope, post: #post) {
            __pdes::deliver(self, scope, post);
        }

        fn alert_processes(&mut self) {}
    }
}
