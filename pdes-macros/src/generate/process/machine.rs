//! One process as a state machine: an enum of its waits, and a function that goes from one to the next.

use super::Enums;
use crate::analyze::waits::{
    self, Body, Local, Wait, argument, callees, cx_of, from_start, from_wait,
};
use crate::errors::Errors;
use crate::generate::fragments::{index, real};
use crate::generate::method::{confined, with_own_cx};
use crate::generate::own;
use crate::parse::{Block, Method, Role, called_process};
use crate::tokens::{as_written, at, is_variable, name};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ReturnType, parse_quote};

pub struct Machine {
    pub process: Ident,
    /// The enum.
    pub types: TokenStream,
    /// For the kind's `impl`: the function that makes a call, and that which resumes it.
    pub functions: TokenStream,
}

/// The name of a process's enum.
pub fn frame(process: &Ident) -> Ident {
    format_ident!("__{}_frame", name(process))
}

/// That of the function which resumes it.
pub fn resume(process: &Ident) -> Ident {
    format_ident!("__resume_{}", name(process))
}

/// The type of its messages.
pub fn letter(process: &Method) -> TokenStream {
    let none = quote!(::pdes_runtime::process::NoMessages);
    process.process.receives.as_ref().map_or(none, ToTokens::to_token_stream)
}

fn result(process: &Method) -> TokenStream {
    match &process.item.sig.output {
        ReturnType::Default => quote!(()),
        ReturnType::Type(_, ty) => quote!(#ty),
    }
}

/// Its body, or none if it has a mistake.
fn body(process: &Method, written: &syn::Block) -> Option<Body> {
    (!process.broken).then(|| Body::new(process, written, &mut Errors::default()))
}

/// The written types of all that it keeps.
pub fn kept_types(block: &Block, process: &Method) -> Vec<TokenStream> {
    let mut types: Vec<_> = process.payload().map(|it| it.ty.to_token_stream()).collect();
    types.push(letter(process));
    if let Some(Body { locals, waits, .. }) =
        block.item.generics.params.first().and_then(|_| body(process, &process.item.block))
    {
        let kept = waits.iter().flat_map(|wait| &wait.live).filter(|&&it| !locals[it].is_model);
        types.extend(kept.map(|&local| locals[local].ty.to_token_stream()));
    }
    types
}

/// Whether `from` awaits `to`, at any depth.
fn reaches(block: &Block, from: &Method, to: &Method) -> bool {
    let (mut reached, mut next) = (vec![from], 0);
    while let Some(process) = reached.get(next) {
        for (_, callee) in callees(block, process) {
            if reached.iter().all(|it| it.ident() != callee.ident()) {
                reached.push(callee);
            }
        }
        next += 1;
    }
    reached.iter().any(|it| it.ident() == to.ident())
}

impl Machine {
    /// `number` is the process's place among the annotated methods. Its conditions join `lines`.
    pub fn new(
        enums: &mut Enums<'_>,
        number: usize,
        process: &Method,
        lines: &mut Vec<TokenStream>,
    ) -> Self {
        let (block, ident) = (enums.block, frame(process.ident()));
        let (ty, result) = (enums.ty(&ident), result(process));
        let arguments: Vec<_> = (0..process.payload().count()).map(argument).collect();
        let kept: Vec<_> = process.payload().map(|it| enums.kept(&it.ty)).collect();
        let (mut variants, mut texts) = (vec![quote!(Start(#(#kept),*))], quote!());
        let (function, step) = (resume(process.ident()), quote!(__pdes::Step<#ty, #result>));
        let resuming = match body(process, &confined(block, process)) {
            Some(body) => {
                let writer = Writer { block, process, body: &body, cx: cx_of(process) };
                let written = self::body(process, &process.item.block).map(|it| it.waits);
                for (wait, written) in body.waits.iter().zip(written.iter().flatten()) {
                    variants.push(writer.variant(wait, enums));
                    texts.extend(writer.text_arm(wait, &written.operand));
                }
                let (this, cx) = (process.item.sig.receiver(), process.cx());
                let code = writer.code(&arguments, lines, enums.marker_arm());
                let item = parse_quote!(fn #function(#this, #cx, mut __frame: #ty) -> #step #code);
                with_own_cx(block, number, process, item)
            }
            None => {
                let model = own::model(block);
                quote! {
                    fn #function(&mut self, _: &mut __pdes::Scope<'_, #model>, _: #ty) -> #step {
                        __pdes::never()
                    }
                }
            }
        };
        let (definition, (parameters, _, bounds)) =
            (enums.define(&ident, &variants), enums.generics.split_for_impl());
        let types = quote! {
            #definition

            impl #parameters #ty #bounds {
                fn wait(&self) -> &'static str {
                    match self { #texts _ => "its start" }
                }
            }
        };
        let (attributes, vis, name) = (&process.item.attrs, &process.item.vis, process.ident());
        let (written, letter) = (process.payload().map(|it| &it.ty), letter(process));
        let call = quote!(::pdes_runtime::process::Call);
        let functions = quote! {
            #(#attributes)*
            #[allow(clippy::too_many_arguments)]
            #vis fn #name(#(#arguments: #written),*) -> #call<Self, #ty, #letter> {
                #call::of(#ident::Start(#(#arguments),*))
            }

            #[allow(unused_assignments, unused_braces, unused_labels, unused_mut, unused_parens)]
            #[allow(path_statements, clippy::all, clippy::pedantic)]
            #resuming
        };
        Self { process: name.clone(), types, functions }
    }
}

struct Writer<'a> {
    block: &'a Block,
    process: &'a Method,
    body: &'a Body,
    cx: Ident,
}

impl<'a> Writer<'a> {
    fn tag(wait: &Wait) -> Ident {
        format_ident!("Wait{}", wait.number)
    }

    fn site(wait: &Wait) -> Ident {
        format_ident!("__site{}", wait.number)
    }

    /// What carries the type of a local for which none is written.
    fn carrier(local: usize) -> Ident {
        format_ident!("__local{local}")
    }

    /// The process that the wait calls, and whether that may call this one in turn.
    fn callee(&self, wait: &Wait) -> Option<(&'a Method, bool)> {
        let callee = self.block.method(called_process(&wait.operand)?)?;
        (callee.role == Role::Process).then(|| (callee, reaches(self.block, callee, self.process)))
    }

    fn kept(&self, wait: &'a Wait) -> impl Iterator<Item = (usize, &'a Local)> + use<'a> {
        let locals = &self.body.locals;
        wait.live.iter().map(|&it| (it, &locals[it])).filter(|(_, local)| !local.is_model)
    }

    fn variant(&self, wait: &'a Wait, enums: &mut Enums<'_>) -> TokenStream {
        let callee = self.callee(wait).map(|(callee, recurs)| {
            let ty = enums.ty(&frame(callee.ident()));
            if recurs { quote!(__callee: ::std::boxed::Box<#ty>) } else { quote!(__callee: #ty) }
        });
        let fields = self.kept(wait).map(|(_, Local { ident, ty, .. })| {
            let ty = ty.as_ref().map_or(quote!(__pdes::Word), |ty| enums.kept(ty));
            quote!(#ident: #ty)
        });
        let tag = Self::tag(wait);
        quote!(#tag { #(#fields,)* #callee })
    }

    fn text_arm(&self, wait: &Wait, written: &Expr) -> TokenStream {
        let (tag, text) = (Self::tag(wait), as_written(written));
        match self.callee(wait) {
            Some(_) => quote!(Self::#tag { __callee, .. } => __callee.wait(),),
            None => quote!(Self::#tag { .. } => #text,),
        }
    }

    /// The frame at a wait. A callee's is in the variable `__callee`.
    fn saved(&self, wait: &'a Wait) -> TokenStream {
        let fields = self.kept(wait).map(|(local, Local { ident, ty, .. })| {
            let carrier = Self::carrier(local);
            if ty.is_some() { quote!(#ident) } else { quote!(#ident: #carrier.save(#ident)) }
        });
        let callee =
            self.callee(wait).map(|_| quote!(__callee: ::core::convert::From::from(__callee)));
        let (ident, tag) = (frame(self.process.ident()), Self::tag(wait));
        quote!(#ident::#tag { #(#fields,)* #callee })
    }

    /// The body of the function.
    fn code(
        &self,
        arguments: &[Ident],
        lines: &mut Vec<TokenStream>,
        never: Option<TokenStream>,
    ) -> TokenStream {
        let (Body { block, locals, waits }, mut carriers) = (self.body, quote!());
        for wait in waits.iter().filter(|wait| self.callee(wait).is_none()) {
            let conditions =
                wait.tests.iter().filter(|test| test.call.method == "until").map(|test| {
                    let is_common = !test.uses_locals;
                    lines.push(quote!(Condition { is_common: #is_common }));
                    index(lines.len() - 1)
                });
            let new = quote_spanned!(at(&wait.operand)=> __pdes::Site::new(&[#(#conditions),*]));
            let site = Self::site(wait);
            carriers.extend(quote!(let #site = #new;));
        }
        for (k, local) in
            locals.iter().enumerate().filter(|(_, it)| it.ty.is_none() && !it.is_model)
        {
            if waits.iter().any(|wait| wait.live.contains(&k)) {
                let carrier = Self::carrier(k);
                let new = quote_spanned!(at(&local.ident)=> __pdes::Local::inferred());
                carriers.extend(quote!(let #carrier = #new;));
            }
        }
        let (ident, start) = (frame(self.process.ident()), self.run(from_start(block)));
        let arms = waits.iter().map(|wait| self.arm(wait));
        quote!({
            #carriers
            '__run: loop {
                match __frame { #ident::Start(#(#arguments),*) => { #start } #(#arms)* #never }
            }
        })
    }

    /// Goes on from a wait, if that has ended.
    fn arm(&self, wait: &'a Wait) -> TokenStream {
        let (cx, this, site, saved) = (&self.cx, self.this(), Self::site(wait), self.saved(wait));
        let rest = from_wait(&self.body.block, wait.number, &parse_quote!(__value));
        let restored = wait.visible.iter().filter_map(|&local| self.restored(local, wait, &rest));
        let callee = self.callee(wait);
        let value = match callee {
            Some((callee, recurs)) => {
                let (resume, unbox) = (resume(callee.ident()), recurs.then(|| quote!(*)));
                quote! {
                    let __value = match Self::#resume(#this, __pdes::raw_scope(#cx), #unbox __callee) {
                        __pdes::Step::Ends(__value) => __value,
                        __pdes::Step::Waits(__callee) => return __pdes::Step::Waits(#saved),
                    };
                }
            }
            None => {
                let (numbers, tests) = ((0..).map(index), wait.tests.iter().map(|it| &it.call));
                quote! {
                    #(if #site.is_open(#cx) { let __test = #tests; #site.retest(#numbers, __test, #cx); })*
                    let ::core::option::Option::Some(__value) = #site.poll(#cx) else {
                        return __pdes::Step::Waits(#saved);
                    };
                }
            }
        };
        let (ident, tag) = (frame(self.process.ident()), Self::tag(wait));
        let (fields, callee) =
            (self.kept(wait).map(|(_, it)| &it.ident), callee.map(|_| quote!(__callee)));
        let run = self.run(rest.clone());
        quote!(#ident::#tag { #(#fields,)* #callee } => { #(#restored)* #value #run })
    }

    /// Declares a local again, if what follows the wait needs it.
    fn restored(&self, local: usize, wait: &Wait, rest: &syn::Block) -> Option<TokenStream> {
        let (Local { ident, ty, is_mutable, is_model, .. }, cx) =
            (&self.body.locals[local], &self.cx);
        let (mutability, carrier) = (is_mutable.then(|| quote!(mut)), Self::carrier(local));
        if !wait.live.contains(&local) {
            let is_hidden =
                |&other: &usize| other > local && self.body.locals[other].ident == *ident;
            let ty = ty.as_ref().map(|ty| quote!(: #ty));
            let is_needed = assigns(rest, ident) && !wait.visible.iter().any(is_hidden);
            return is_needed.then(|| quote!(let mut #ident #ty;));
        }
        Some(match ty {
            _ if *is_model => quote!(let #ident = #cx.model();),
            Some(ty) => quote!(let #mutability #ident: #ty = #ident;),
            None => quote!(let #mutability #ident = #carrier.restore(#ident);),
        })
    }

    fn this(&self) -> Option<TokenStream> {
        self.process.item.sig.receiver().map(|it| it.self_token.to_token_stream())
    }

    /// Runs a piece of the body.
    fn run(&self, mut piece: syn::Block) -> TokenStream {
        Exits(self).visit_block_mut(&mut piece);
        let (process, cx, result) = (self.process, &self.cx, result(self.process));
        let sends = process.process.travels || !process.declarations.sends.is_empty();
        let least = process.lookahead.as_ref().map_or(quote!(0.0), real);
        let lookahead =
            sends.then(|| quote!(__pdes::set_lookahead({ let model = #cx.model(); #least }, #cx);));
        quote!(#lookahead let __result: #result = #piece; return __pdes::Step::Ends(__result);)
    }

    /// Starts a wait, and goes to its arm.
    fn start(&self, wait: &'a Wait, operand: &Expr) -> Expr {
        let (cx, this, site, saved) = (&self.cx, self.this(), Self::site(wait), self.saved(wait));
        let (begin, value) = match self.callee(wait) {
            Some((callee, _)) => {
                let result = result(callee);
                (quote!(let __callee = #operand.frame;), quote!(__pdes::never() as #result))
            }
            None => (
                quote!(let __wait = #operand; #site.begin(__wait, #this, #cx);),
                quote!(#site.unreached()),
            ),
        };
        parse_quote!(({ #begin __frame = #saved; continue '__run; #value }))
    }
}

/// Rewrites the ways out of a piece of the body: waits, `return` and `?`.
struct Exits<'w, 'a>(&'w Writer<'a>);

impl VisitMut for Exits<'_, '_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        if matches!(expression, Expr::Closure(_) | Expr::Async(_)) {
            return;
        }
        visit_mut::visit_expr_mut(self, expression);
        match expression {
            Expr::Await(it) => {
                let wait = self.0.body.waits.iter().find(|wait| wait.number == waits::number(it));
                *expression =
                    wait.map_or(parse_quote!(__pdes::never()), |wait| self.0.start(wait, &it.base));
            }
            Expr::Return(it) => {
                let value = it.expr.take().map_or(quote_spanned!(at(&it)=> ()), |it| quote!(#it));
                it.expr = Some(parse_quote!(__pdes::Step::Ends(#value)));
            }
            Expr::Try(it) => {
                let (value, result) = (&it.expr, result(self.0.process));
                let asked = quote_spanned!(at(it.question_token)=> __pdes::Question::<#result>::ask(#value));
                *expression = parse_quote!((match #asked {
                    ::core::result::Result::Ok(__answer) => __answer,
                    ::core::result::Result::Err(__result) => return __pdes::Step::Ends(__result),
                }));
            }
            _ => {}
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}

fn assigns(block: &syn::Block, variable: &Ident) -> bool {
    struct Assignments<'a>(&'a Ident, bool);

    impl Visit<'_> for Assignments<'_> {
        fn visit_expr_assign(&mut self, assignment: &syn::ExprAssign) {
            self.1 |= is_variable(&assignment.left, self.0);
            visit::visit_expr_assign(self, assignment);
        }
    }

    let mut found = Assignments(variable, false);
    found.visit_block(block);
    found.1
}
