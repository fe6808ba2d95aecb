//! Finds the locals that live across each wait, from a graph of the body's uses and assignments.

use super::{first_wait, never_returns, number, operands};
use crate::errors::Errors;
use crate::tokens::{each_level, is_member, is_variable, mention, name, rewrite, text};
use proc_macro2::TokenTree;
use quote::{ToTokens, quote};
use std::mem::{replace, take};
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprAwait, ExprMethodCall, GenericArgument, Ident, Lifetime, Macro, Pat};
use syn::{PathArguments, Stmt, Type};

pub struct Local {
    pub ident: Ident,
    pub is_mutable: bool,
    /// Its type, if that is written in full.
    pub ty: Option<Type>,
    /// It is `cx.model()`, which is taken again and not kept.
    pub is_model: bool,
    is_borrow: bool,
}

pub struct Wait {
    pub number: usize,
    /// What it waits for.
    pub operand: Expr,
    /// The calls in that which are made again to test it, from the left.
    pub tests: Vec<Test>,
    /// The locals that are in scope, and those of them that are used after it.
    pub visible: Vec<usize>,
    pub live: Vec<usize>,
    node: usize,
}

/// `cx.until(..)`, `cx.receive()` or `cx.receive_if(..)`.
pub struct Test {
    pub call: ExprMethodCall,
    pub uses_locals: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Use(usize),
    Assign(usize),
    Pass,
}

/// A loop or a block that can be left.
struct Target {
    label: Option<Lifetime>,
    /// The node that `continue` goes to, if it is a loop.
    head: Option<usize>,
    breaks: Vec<usize>,
}

struct Flow<'a> {
    cx: &'a Ident,
    errors: &'a mut Errors,
    locals: Vec<Local>,
    scope: Vec<usize>,
    /// Each with those that may come next.
    nodes: Vec<(Action, Vec<usize>)>,
    /// The nodes that lead to the present place; none if it cannot be reached.
    here: Vec<usize>,
    targets: Vec<Target>,
    waits: Vec<Wait>,
    /// The tests of the operand that is being followed, while it is certain to make them.
    tests: Option<Vec<ExprMethodCall>>,
    /// Where a wait cannot stand, if this is such a place.
    forbidden: Option<&'static str>,
}

pub fn follow(body: &syn::Block, cx: &Ident, errors: &mut Errors) -> (Vec<Local>, Vec<Wait>) {
    let mut flow = Flow {
        cx,
        errors,
        locals: Vec::new(),
        scope: Vec::new(),
        nodes: vec![(Action::Pass, Vec::new())],
        here: vec![0],
        targets: Vec::new(),
        waits: Vec::new(),
        tests: None,
        forbidden: None,
    };
    flow.block(body);
    let (mut waits, mut reported) = (take(&mut flow.waits), Vec::new());
    for wait in &mut waits {
        wait.live =
            wait.visible.iter().copied().filter(|&it| flow.is_live(it, wait.node)).collect();
        for &local in &wait.live {
            if !reported.contains(&local) && flow.refuse_keeping(local, wait) {
                reported.push(local);
            }
        }
    }
    waits.sort_by_key(|wait| wait.number);
    (flow.locals, waits)
}

impl Flow<'_> {
    fn is_live(&self, local: usize, after: usize) -> bool {
        let (mut pending, mut seen) = (vec![after], vec![false; self.nodes.len()]);
        while let Some(node) = pending.pop() {
            match &self.nodes[node] {
                _ if replace(&mut seen[node], true) => {}
                (action, _) if *action == Action::Use(local) => return true,
                (action, _) if *action == Action::Assign(local) => {}
                (_, next) => pending.extend(next),
            }
        }
        false
    }

    fn refuse_keeping(&mut self, local: usize, wait: &Wait) -> bool {
        let Local { ident, is_borrow, .. } = &self.locals[local];
        let hides = |&&other: &&usize| other > local && self.locals[other].ident == *ident;
        if *is_borrow {
            let mend = "keep a copy of the value, or borrow it again after the wait";
            self.errors
                .at(ident, format!("`{ident}` is a borrow, and cannot live across a wait; {mend}"));
        } else if let Some(&other) = wait.visible.iter().find(hides) {
            let message =
                format!("this hides another `{ident}` that lives across a wait; rename one");
            self.errors.at(&self.locals[other].ident, message);
        } else {
            return false;
        }
        true
    }

    /// Adds a node, if this place can be reached.
    fn add(&mut self, action: Action) -> Option<usize> {
        self.here.first()?;
        let node = self.nodes.len();
        self.nodes.push((action, Vec::new()));
        self.go_to(Some(node));
        self.here = vec![node];
        Some(node)
    }

    fn go_to(&mut self, node: Option<usize>) {
        take(&mut self.here).into_iter().for_each(|from| self.nodes[from].1.extend(node));
    }

    fn find(&self, variable: &str) -> Option<usize> {
        self.scope.iter().copied().rfind(|&local| name(&self.locals[local].ident) == variable)
    }

    fn variable(&self, expression: &Expr) -> Option<usize> {
        let Expr::Path(path) = expression else { return None };
        self.find(&name(path.path.get_ident()?))
    }

    fn scoped(&mut self, follow: impl FnOnce(&mut Self)) {
        let depth = self.scope.len();
        follow(self);
        self.scope.truncate(depth);
    }

    /// Follows what may or may not run.
    fn maybe(&mut self, follow: impl FnOnce(&mut Self)) {
        let (before, tests) = (self.here.clone(), self.tests.take());
        follow(self);
        self.here.extend(before);
        self.tests = tests;
    }

    fn without_waits(&mut self, place: &'static str, follow: impl FnOnce(&mut Self)) {
        let outer = self.forbidden.replace(place);
        follow(self);
        self.forbidden = outer;
    }

    fn block(&mut self, block: &syn::Block) {
        self.scoped(|flow| block.stmts.iter().for_each(|statement| flow.statement(statement)));
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Local(local) => {
                if let Some(init) = &local.init {
                    self.expression(&init.expr);
                    init.diverge.iter().for_each(|(_, it)| self.maybe(|flow| flow.expression(it)));
                }
                self.bind(&local.pat, None, local.init.as_ref().map(|init| &*init.expr));
            }
            Stmt::Expr(expression, _) => self.expression(expression),
            Stmt::Macro(it) => self.macro_call(&it.mac),
            Stmt::Item(_) => {}
        }
    }

    /// Declares the variables of a pattern, with as much of its type as is plain to see.
    fn bind(&mut self, pattern: &Pat, ty: Option<&Type>, value: Option<&Expr>) {
        match (pattern, ty) {
            (Pat::Type(it), _) => self.bind(&it.pat, Some(&it.ty), value),
            (Pat::Ident(it), _) if !name(&it.ident).starts_with(char::is_uppercase) => {
                let is_model = value.is_some_and(|it| self.is_model(it)) && it.mutability.is_none();
                let is_borrow = it.by_ref.is_some()
                    || matches!(value, Some(Expr::Reference(_)))
                    || ty.is_some_and(|ty| text(ty).contains('&'));
                self.scope.push(self.locals.len());
                self.add(Action::Assign(self.locals.len()));
                self.locals.push(Local {
                    ident: it.ident.clone(),
                    is_mutable: it.mutability.is_some(),
                    ty: ty.filter(|ty| mention(ty, "_").is_none()).cloned(),
                    is_model,
                    is_borrow: is_borrow && !is_model,
                });
                it.subpat.iter().for_each(|(_, inner)| self.bind(inner, ty, None));
            }
            (Pat::Tuple(it), _) => {
                let count = it.elems.len();
                for (k, part) in it.elems.iter().enumerate() {
                    let ty = match ty {
                        Some(Type::Tuple(ty)) if ty.elems.len() == count => Some(&ty.elems[k]),
                        _ => None,
                    };
                    let value = match value {
                        Some(Expr::Tuple(all)) if all.elems.len() == count => Some(&all.elems[k]),
                        _ => None,
                    };
                    self.bind(part, ty, value);
                }
            }
            (Pat::TupleStruct(it), Some(ty)) if it.elems.len() == 1 => {
                self.bind(&it.elems[0], payload_type(&it.path, ty), None);
            }
            // Every case binds the same names.
            (Pat::Or(it), _) => it.cases.iter().take(1).for_each(|it| self.bind(it, ty, None)),
            (Pat::Guard(it), _) => {
                self.bind(&it.pat, ty, None);
                self.without_waits("the guard of a `match` arm", |flow| flow.expression(&it.guard));
            }
            _ => parts(pattern).into_iter().for_each(|part| self.bind(part, None, None)),
        }
    }

    fn is_model(&self, expression: &Expr) -> bool {
        matches!(expression, Expr::MethodCall(it) if it.method == "model" && is_variable(&it.receiver, self.cx))
    }

    /// Takes each name in the input, and in the braces of its strings, for a use.
    fn macro_call(&mut self, call: &Macro) {
        each_level(call.tokens.clone(), &mut |level| {
            for (k, token) in level.iter().enumerate() {
                let written = token.to_string();
                let names: Vec<_> = match token {
                    TokenTree::Ident(_) if written == "await" => {
                        self.errors.at(
                            token,
                            "a wait cannot stand in a macro; give it a `let` of its own",
                        );
                        continue;
                    }
                    TokenTree::Ident(_) if !is_member(level, k) => vec![written.as_str()],
                    TokenTree::Literal(_) => {
                        let fields =
                            written.split('{').skip(1).filter_map(|it| it.split('}').next());
                        fields.flat_map(|it| it.split([':', '.', '$'])).collect()
                    }
                    _ => continue,
                };
                for name in names {
                    self.find(name).map(|local| self.add(Action::Use(local)));
                }
            }
        });
        if never_returns(call) {
            self.here.clear();
        }
    }

    /// Follows a loop or a labelled block. A loop starts again where `follow` ends.
    fn target(
        &mut self,
        label: Option<&syn::Label>,
        is_loop: bool,
        follow: impl FnOnce(&mut Self),
    ) {
        let (head, tests) = (self.add(Action::Pass).filter(|_| is_loop), self.tests.take());
        self.targets.push(Target {
            label: label.map(|it| it.name.clone()),
            head,
            breaks: Vec::new(),
        });
        self.scoped(follow);
        if is_loop {
            self.go_to(head);
        }
        self.here.extend(self.targets.pop().into_iter().flat_map(|target| target.breaks));
        self.tests = tests;
    }

    /// The innermost loop may end here.
    fn may_end(&mut self) {
        self.targets.last_mut().into_iter().for_each(|it| it.breaks.extend(&self.here));
    }

    fn target_of(&mut self, label: Option<&Lifetime>) -> Option<&mut Target> {
        let is_meant = |it: &&mut Target| match label {
            Some(_) => it.label.as_ref() == label,
            None => it.head.is_some(),
        };
        self.targets.iter_mut().rfind(is_meant)
    }

    fn expression(&mut self, expression: &Expr) {
        match expression {
            Expr::Path(_) => _ = self.variable(expression).map(|it| self.add(Action::Use(it))),
            Expr::Assign(it) if let Some(local) = self.variable(&it.left) => {
                self.expression(&it.right);
                self.add(Action::Assign(local));
            }
            Expr::Await(wait) => self.wait(wait),
            Expr::Macro(it) => self.macro_call(&it.mac),
            Expr::Block(it) if it.label.is_none() => self.block(&it.block),
            Expr::Block(it) => self.target(it.label.as_ref(), false, |flow| flow.block(&it.block)),
            Expr::Unsafe(it) => {
                self.without_waits("an `unsafe` block", |flow| flow.block(&it.block))
            }
            Expr::Async(it) => self.closure("an `async` block", |flow| flow.block(&it.block)),
            Expr::Closure(it) => self.closure("a closure", |flow| {
                it.inputs.iter().for_each(|input| flow.bind(input, None, None));
                flow.expression(&it.body);
            }),
            Expr::Let(it) => {
                self.expression(&it.expr);
                self.bind(&it.pat, None, None);
            }
            Expr::Binary(it) if matches!(it.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.expression(&it.left);
                self.maybe(|flow| flow.expression(&it.right));
            }
            Expr::If(it) => {
                let (tests, mut otherwise) = (self.tests.take(), Vec::new());
                self.scoped(|flow| {
                    flow.expression(&it.cond);
                    otherwise.clone_from(&flow.here);
                    flow.block(&it.then_branch);
                });
                let then = replace(&mut self.here, otherwise);
                it.else_branch.iter().for_each(|(_, it)| self.expression(it));
                self.here.extend(then);
                self.tests = tests;
            }
            Expr::Match(it) => {
                self.expression(&it.expr);
                let tests = self.tests.take_if(|_| it.arms.len() > 1);
                let (mut untried, mut ends) = (take(&mut self.here), Vec::new());
                for arm in &it.arms {
                    self.here.clone_from(&untried);
                    self.scoped(|flow| {
                        flow.bind(&arm.pat, None, None);
                        untried.extend(&flow.here);
                        flow.expression(&arm.body);
                    });
                    ends.append(&mut self.here);
                }
                (self.here, self.tests) = (ends, tests.or(self.tests.take()));
            }
            Expr::Loop(it) => self.target(it.label.as_ref(), true, |flow| flow.block(&it.body)),
            Expr::While(it) => self.target(it.label.as_ref(), true, |flow| {
                flow.expression(&it.cond);
                flow.may_end();
                flow.block(&it.body);
            }),
            Expr::ForLoop(it) => {
                self.expression(&it.expr);
                self.target(it.label.as_ref(), true, |flow| {
                    flow.may_end();
                    flow.bind(&it.pat, None, None);
                    flow.block(&it.body);
                });
            }
            Expr::Break(it) => {
                it.expr.iter().for_each(|value| self.expression(value));
                let here = take(&mut self.here);
                self.target_of(it.label.as_ref())
                    .into_iter()
                    .for_each(|it| it.breaks.extend(&here));
            }
            Expr::Continue(it) => {
                let head = self.target_of(it.label.as_ref()).and_then(|target| target.head);
                self.go_to(head);
            }
            Expr::Return(it) => {
                it.expr.iter().for_each(|value| self.expression(value));
                self.here.clear();
            }
            other => self.plain(other),
        }
    }

    fn closure(&mut self, place: &'static str, follow: impl FnOnce(&mut Self)) {
        let targets = take(&mut self.targets);
        self.maybe(|flow| flow.without_waits(place, |flow| flow.scoped(follow)));
        self.targets = targets;
    }

    /// An expression that evaluates all its operands. Those before a wait are evaluated after it, so
    /// that must make no difference.
    fn plain(&mut self, expression: &Expr) {
        let mut operands = operands(expression);
        if let Some((k, wait)) =
            operands.iter().enumerate().rev().find_map(|(k, it)| Some((k, first_wait(it)?)))
        {
            let has_place = match expression {
                Expr::Binary(it) => text(it.op).ends_with('=') && !is_comparison(it.op),
                other => matches!(other, Expr::Assign(_) | Expr::MethodCall(_)),
            };
            let can_follow = |(k, it): (usize, &&Expr)| {
                self.is_inert(it) && (mention(it, "self").is_none() || (has_place && k == 0))
            };
            if !operands[..k].iter().enumerate().all(can_follow) && !has_closure(operands[k]) {
                let message = "what is evaluated before this wait would have to be kept across it; \
                               give the wait a `let` of its own";
                self.errors.at(wait.await_token, message);
            }
            operands[..=k].rotate_right(1);
        }
        operands.into_iter().for_each(|operand| self.expression(operand));
        if let Expr::MethodCall(call) = expression
            && is_variable(&call.receiver, self.cx)
            && ["until", "receive", "receive_if"].iter().any(|name| call.method == name)
        {
            self.test(call);
        }
    }

    /// Whether evaluating it does nothing.
    fn is_inert(&self, expression: &Expr) -> bool {
        use Expr::{
            Binary, Cast, Field, Group, Index, Infer, Lit, Paren, Path, Reference, Tuple, Unary,
        };
        let is_simple = matches!(
            expression,
            Binary(_)
                | Cast(_)
                | Field(_)
                | Group(_)
                | Index(_)
                | Infer(_)
                | Lit(_)
                | Paren(_)
                | Path(_)
                | Reference(_)
                | Tuple(_)
                | Unary(_)
        );
        self.is_model(expression)
            || (is_simple && operands(expression).into_iter().all(|it| self.is_inert(it)))
    }

    fn test(&mut self, call: &ExprMethodCall) {
        let (method, arguments, cx) = (&call.method, &call.args, self.cx);
        let beyond_model = rewrite(quote!(#arguments), &mut |rest| match rest {
            [TokenTree::Ident(it), _, TokenTree::Ident(model), ..]
                if it == cx && model == "model" =>
            {
                Some((3, quote!()))
            }
            _ => None,
        });
        if let Some(found) = mention(&beyond_model, &cx.to_string()) {
            let message = "a condition is tested again only when its host changes or a message \
                           comes, so of `cx` it can use only `cx.model()`";
            self.errors.at(found, message);
        } else if let Some(found) = mention(arguments, "self").filter(|_| method == "receive_if") {
            let message = "a message is not tested again when the host changes; copy the field to a \
                           local before the wait";
            self.errors.at(found, message);
        }
        match &mut self.tests {
            Some(tests) => tests.push(call.clone()),
            None => self.errors.at(
                method,
                format!(
                    "`{cx}.{method}(..)` is tested again later, so write it where it is awaited"
                ),
            ),
        }
    }

    fn wait(&mut self, wait: &ExprAwait) {
        if let Some(place) = self.forbidden {
            self.errors
                .at(wait.await_token, format!("a wait cannot stand in {place}; move it out"));
        }
        let outer = self.tests.replace(Vec::new());
        self.expression(&wait.base);
        let calls = replace(&mut self.tests, outer).unwrap_or_default();
        let Some(node) = self.add(Action::Pass) else { return };
        let mut tests = Vec::new();
        for call in calls {
            let (first, outside) = (self.nodes.len(), self.locals.len());
            call.args.iter().for_each(|argument| self.expression(argument));
            let is_local = |(action, _): &(Action, _)| matches!(*action, Action::Use(it) if it < outside && !self.locals[it].is_model);
            tests.push(Test { call, uses_locals: self.nodes[first..].iter().any(is_local) });
        }
        let (operand, visible, live) = ((*wait.base).clone(), self.scope.clone(), Vec::new());
        self.waits.push(Wait { number: number(wait), operand, tests, visible, live, node });
    }
}

fn is_comparison(operator: BinOp) -> bool {
    matches!(operator, BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Le(_) | BinOp::Ge(_))
}

/// Whether its wait is in a closure, which is the mistake to report.
fn has_closure(expression: &Expr) -> bool {
    let within = operands(expression).into_iter().filter(|it| first_wait(it).is_some());
    matches!(expression, Expr::Closure(_)) || within.into_iter().any(has_closure)
}

/// The type in `Some(..)`, `Ok(..)` and the like, given that of the whole.
fn payload_type<'a>(variant: &syn::Path, ty: &'a Type) -> Option<&'a Type> {
    let Type::Path(path) = ty else { return None };
    let last = path.path.segments.last()?;
    let names =
        [&last.ident, &variant.segments.last()?.ident].map(|it| it.to_token_stream().to_string());
    let place = match (names[0].as_str(), names[1].as_str()) {
        ("Option", "Some") | ("Result", "Ok") | ("Either", "Left") => 0,
        ("Result", "Err") | ("Either", "Right") => 1,
        _ => return None,
    };
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    let GenericArgument::Type(payload) = arguments.args.get(place)? else { return None };
    Some(payload)
}

/// The patterns directly within one.
fn parts(pattern: &Pat) -> Vec<&Pat> {
    struct Parts<'a>(Vec<&'a Pat>);

    impl<'a> Visit<'a> for Parts<'a> {
        fn visit_pat(&mut self, part: &'a Pat) {
            self.0.push(part);
        }
    }

    let mut found = Parts(Vec::new());
    visit::visit_pat(&mut found, pattern);
    found.0
}
