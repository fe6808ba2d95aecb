//! Rewrites each loop that has a wait in it as `'end: { loop { 'next: { .. } } }`, where `break` and
//! `continue` name those blocks. They then mean the same in a copy of the body outside the loop.

use super::{first_wait, steady::Steady};
use crate::errors::Errors;
use crate::tokens::{at, name};
use proc_macro2::Span;
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprForLoop, ExprPath, Ident, Label, Lifetime, RangeLimits, parse_quote};

pub fn simplify(body: &mut syn::Block, cx: &Ident, errors: &mut Errors) {
    Loops { around: Vec::new(), count: 0, steady: Steady::new(body, cx), errors }
        .visit_block_mut(body);
}

struct Loop {
    label: Option<Lifetime>,
    /// The blocks for `break` and `continue`, if it has a wait.
    blocks: Option<[Lifetime; 2]>,
}

struct Loops<'a> {
    around: Vec<Loop>,
    count: usize,
    steady: Steady<'a>,
    errors: &'a mut Errors,
}

impl Loops<'_> {
    fn blocks(&self, label: Option<&Lifetime>) -> Option<&[Lifetime; 2]> {
        let target = self.around.iter().rfind(|it| label.is_none() || it.label.as_ref() == label);
        target?.blocks.as_ref()
    }

    fn within(&mut self, label: Option<Label>, waits: bool, body: &mut syn::Block) -> Loop {
        self.count += usize::from(waits);
        let name = |name| Lifetime::new(&format!("'__{name}{}", self.count), Span::call_site());
        let blocks = waits.then(|| ["end", "next"].map(name));
        self.around.push(Loop { label: label.map(|label| label.name), blocks });
        self.visit_block_mut(body);
        self.around.pop().expect("it was pushed")
    }

    /// A loop over a range, whose ends are then two locals.
    fn counted(written: &ExprForLoop, [end, next]: &[Lifetime; 2]) -> Option<Expr> {
        let (ExprForLoop { pat, body, .. }, mut range) = (written, &*written.expr);
        while let Expr::Paren(inner) = range {
            range = &inner.expr;
        }
        let (range, first) = match range {
            Expr::Range(range) => (range, range.start.as_ref()?),
            _ => return None,
        };
        let [from, to, is_over] = ["from", "to", "is_over"]
            .map(|name| format_ident!("{}_{name}", end.ident, span = at(range)));
        let (ends, goes_on) = match (&range.end, range.limits) {
            (None, _) => (quote!(), quote!(true)),
            (Some(last), RangeLimits::HalfOpen(_)) => {
                (quote!(let #to = #last;), quote!(#from < #to))
            }
            (Some(last), RangeLimits::Closed(_)) => (
                quote!(let #to = #last; let mut #is_over: bool = false;),
                quote!(!#is_over && #from <= #to),
            ),
        };
        let step = match range.limits {
            RangeLimits::HalfOpen(_) => quote!(#from += 1;),
            RangeLimits::Closed(_) => {
                quote!(if #from < #to { #from += 1 } else { #is_over = true })
            }
        };
        Some(parse_quote!(#end: {
            let mut #from = #first;
            #ends
            loop {
                if !(#goes_on) { break #end; }
                let #pat = #from;
                #step
                #next: #body
            }
        }))
    }

    /// A loop over a list that cannot change. It keeps a count, and finds the item again at each turn.
    fn indexed(&self, written: &ExprForLoop, [end, next]: &[Lifetime; 2]) -> Option<Expr> {
        let ExprForLoop { pat, expr: list, body, .. } = written;
        let turn = format_ident!("{}_turn", end.ident, span = at(list));
        let item = match &**list {
            // The local must outlast this turn.
            Expr::Path(path) if is_local(path) => {
                quote_spanned!(at(list)=> #list.iter().nth(#turn).cloned())
            }
            _ => quote_spanned!(at(list)=> ::core::iter::IntoIterator::into_iter(#list).nth(#turn)),
        };
        self.steady.holds_for(list).then(|| {
            parse_quote!(#end: {
                let mut #turn: usize = 0;
                loop {
                    if let ::core::option::Option::Some(#pat) = #item {
                        #turn += 1;
                        #next: #body
                    } else {
                        break #end
                    }
                }
            })
        })
    }
}

fn is_local(path: &ExprPath) -> bool {
    path.path.get_ident().is_some_and(|it| !name(it).starts_with(char::is_uppercase))
}

impl VisitMut for Loops<'_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let waits = first_wait(expression).is_some();
        match expression {
            Expr::Loop(it) => {
                if let Some([end, next]) = self.within(it.label.clone(), waits, &mut it.body).blocks
                {
                    let body = &it.body;
                    *expression = parse_quote!(#end: { loop { #next: #body } });
                }
            }
            Expr::While(it) => {
                self.visit_expr_mut(&mut it.cond);
                if let Some([end, next]) = self.within(it.label.clone(), waits, &mut it.body).blocks
                {
                    let (condition, body) = (&it.cond, &it.body);
                    *expression = parse_quote!(#end: { loop { if #condition { #next: #body } else { break #end } } });
                }
            }
            Expr::ForLoop(it) => {
                self.visit_expr_mut(&mut it.expr);
                let body = &it.body;
                let waits = first_wait(&parse_quote!(#body)).is_some();
                if let Some(blocks) = self.within(it.label.clone(), waits, &mut it.body).blocks {
                    let simple = Self::counted(it, &blocks).or_else(|| self.indexed(it, &blocks));
                    *expression = simple.unwrap_or_else(|| {
                        let message = "this may change during a wait; copy the items first, as in \
                                       `let list: Vec<u32> = ..;`, or loop over a range";
                        self.errors.at(&it.expr, message);
                        parse_quote!(())
                    });
                }
            }
            Expr::Break(it) => {
                it.expr.iter_mut().for_each(|value| self.visit_expr_mut(value));
                if let Some([end, _]) = self.blocks(it.label.as_ref()) {
                    it.label = Some(end.clone());
                }
            }
            Expr::Continue(it) => {
                if let Some([_, next]) = self.blocks(it.label.as_ref()) {
                    *expression = parse_quote!(break #next);
                }
            }
            Expr::Closure(_) | Expr::Async(_) => {}
            other => visit_mut::visit_expr_mut(self, other),
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
