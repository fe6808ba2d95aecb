//! One annotated method of a `#[handlers]` block.

use super::{Ability, Process, ReactionSet, Stretches, arguments::Arguments};
use super::{declarations::Declarations, observable::Observable, role::Role, shapes::type_name};
use crate::errors::Errors;
use crate::tokens::text;
use syn::{Attribute, Expr, FnArg, Ident, ImplItemFn, PatType, ReceiverKind, ReturnType, Type};

pub struct Method {
    /// The method without its role's attribute.
    pub item: ImplItemFn,
    pub role: Role,
    pub attribute: Attribute,
    pub declarations: Declarations,
    pub lookahead: Option<Expr>,
    pub priority: Option<Expr>,
    pub when: Option<Expr>,
    pub rate: Option<Expr>,
    pub of: Option<Expr>,
    pub bound: Option<Expr>,
    pub classes: bool,
    pub per_edge: bool,
    pub stretches: Stretches,
    /// If it stands for reactions.
    pub reactions: Option<ReactionSet>,
    pub observables: Vec<Observable>,
    pub process: Process,
    /// Fields that it writes without declaring them. They are reported already.
    pub excused: Vec<Ident>,
    /// It has a mistake, so its body and its glue are left out.
    pub broken: bool,
}

impl Method {
    /// Gives the item back if it is an ordinary method.
    pub fn new(
        mut item: ImplItemFn,
        own_kind: &Type,
        errors: &mut Errors,
    ) -> Result<Self, Box<ImplItemFn>> {
        let before = errors.count();
        let ours: Vec<_> = item.attrs.extract_if(.., |it| Role::of(it).is_some()).collect();
        let Some(role) = ours.first().and_then(Role::of) else { return Err(Box::new(item)) };
        role.check_spelling(&ours[0], errors);
        let arguments = Arguments::of(&ours[0], &role.keys(), errors);
        let mut declarations = Declarations::new(&arguments, own_kind, errors);
        let observable = |attribute, arguments: &Arguments, errors: &mut Errors| {
            let ty = match &item.sig.output {
                ReturnType::Type(_, ty) => Some(&**ty),
                ReturnType::Default => None,
            };
            Observable::new(attribute, arguments, (&item.sig.ident, ty), &item.attrs, errors)
        };
        let mut observables = Vec::new();
        if role == Role::Observe {
            observables.extend(observable(&ours[0], &arguments, errors));
        }
        for second in &ours[1..] {
            if role == Role::Observe && second.path().is_ident("observe") {
                let arguments = Arguments::of(second, &role.keys(), errors);
                let more = Declarations::new(&arguments, own_kind, errors);
                declarations.absorb(&more);
                declarations.calls.extend(more.calls);
                observables.extend(observable(second, &arguments, errors));
            } else {
                let message = "a method has one role; write two methods, and share a `#[helper]`";
                errors.conflict(&ours[0], second, message);
            }
        }
        Ok(Self {
            item,
            role,
            attribute: ours[0].clone(),
            declarations,
            lookahead: arguments.value("lookahead"),
            priority: arguments.value("priority"),
            when: arguments.value("when"),
            rate: arguments.value("rate"),
            of: arguments.value("of").filter(|_| role == Role::Rate),
            bound: arguments.value("bound"),
            classes: arguments.key("classes").is_some(),
            per_edge: arguments.key("per_edge").is_some(),
            stretches: Stretches::new(&arguments, errors),
            reactions: None,
            observables,
            process: Process::new(&arguments, errors),
            excused: Vec::new(),
            broken: errors.count() > before,
        })
    }

    pub fn ident(&self) -> &Ident {
        &self.item.sig.ident
    }

    /// How many edges far it reads or writes.
    pub fn reach(&self) -> u8 {
        let is_lateral = self.declarations.ability(Ability::LooksAround).is_some();
        self.reactions.as_ref().map_or(1 + u8::from(is_lateral), |set| set.reach)
    }

    /// Every argument but `self`.
    pub fn arguments(&self) -> impl Iterator<Item = &PatType> {
        self.item.sig.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(argument) => Some(argument),
            FnArg::Receiver(_) => None,
        })
    }

    pub fn cx(&self) -> Option<&PatType> {
        self.arguments().find(|argument| cx_type(argument).is_some())
    }

    pub fn takes_context(&self) -> bool {
        self.cx().and_then(cx_type).is_some_and(|name| name == "Context")
    }

    /// The arguments other than `self` and `cx`.
    pub fn payload(&self) -> impl Iterator<Item = &PatType> {
        self.arguments().filter(|argument| cx_type(argument).is_none())
    }

    /// The argument that receives the message.
    pub fn message(&self) -> Option<&PatType> {
        self.payload().next().filter(|_| self.role == Role::Message)
    }

    /// Whether it is the rate of `handler`.
    pub fn rates(&self, handler: &Self) -> bool {
        self.of.as_ref().is_some_and(|of| *handler.ident() == text(of))
    }
}

/// `Context` or `View`, if the argument is a `cx`.
pub fn cx_type(argument: &PatType) -> Option<&Ident> {
    let name = match &*argument.ty {
        Type::Reference(reference) => type_name(&reference.elem),
        other => type_name(other),
    };
    name.filter(|name| *name == "Context" || *name == "View")
}

/// Whether the function takes `&mut self`.
pub fn borrows_mutably(item: &ImplItemFn) -> bool {
    item.sig.receiver().is_some_and(|it| matches!(it.kind, ReceiverKind::Reference(_, _, Some(_))))
}
