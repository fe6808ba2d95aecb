//! One annotated method of a `#[handlers]` block.

use super::arguments::{Arguments, Keys, Shape};
use super::{Declarations, Observable, type_name};
use crate::errors::{Errors, nearest};
use crate::tokens::text;
use syn::{Attribute, Expr, FnArg, Ident, ImplItemFn, PatType, ReceiverKind, Type};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Start,
    Message,
    Timer,
    Poisson,
    Change,
    Rate,
    Observe,
    Draw,
    Helper,
}

const ROLES: [(&str, Role); 9] = [
    ("start", Role::Start),
    ("message", Role::Message),
    ("timer", Role::Timer),
    ("poisson", Role::Poisson),
    ("change", Role::Change),
    ("rate", Role::Rate),
    ("observe", Role::Observe),
    ("draw", Role::Draw),
    ("helper", Role::Helper),
];

const LOOKING: Keys<'static> = &[("reads", Shape::List), ("calls", Shape::List)];
const ACTING: Keys<'static> = &[
    ("writes", Shape::List),
    ("sends", Shape::List),
    ("schedules", Shape::List),
    ("promises", Shape::Flag),
    ("sleeps", Shape::Flag),
    ("finishes", Shape::Flag),
];
const EVENT: Keys<'static> = &[("lookahead", Shape::Value), ("priority", Shape::Value)];
const CLOCK: Keys<'static> =
    &[("bound", Shape::Value), ("classes", Shape::Flag), ("per_edge", Shape::Flag)];

impl Role {
    /// Whether the kernel runs it, as opposed to asking it something.
    pub fn is_handler(self) -> bool {
        matches!(self, Self::Start | Self::Message | Self::Timer | Self::Poisson | Self::Change)
    }

    pub fn name(self) -> &'static str {
        ROLES.iter().find(|(_, role)| *role == self).map_or("", |(name, _)| name)
    }

    fn keys(self) -> Vec<(&'static str, Shape)> {
        let when = ("when", Shape::Value);
        let own: &[Keys<'_>] = match self {
            Self::Start | Self::Timer => &[ACTING, EVENT],
            Self::Message => &[ACTING, EVENT, &[when]],
            Self::Poisson => &[ACTING, EVENT, CLOCK, &[("rate", Shape::Value), when]],
            Self::Change => &[ACTING, EVENT, &[("watches", Shape::List)]],
            Self::Rate => &[CLOCK, &[("of", Shape::Value)]],
            Self::Observe => &[Observable::KEYS],
            Self::Draw => &[],
            Self::Helper => &[ACTING],
        };
        [LOOKING, &own.concat()].concat()
    }

    /// The role that an attribute gives, or was probably meant to give.
    fn of(attribute: &Attribute) -> Option<Self> {
        let name = attribute.path().get_ident()?.to_string();
        let meant = nearest(&name, ROLES.map(|(name, _)| name))?;
        ROLES.iter().find(|(known, _)| *known == meant).map(|(_, role)| *role)
    }
}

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
    pub observables: Vec<Observable>,
    /// It has a mistake, so its body and its glue are left out.
    pub broken: bool,
}

impl Method {
    /// Gives the item back if it is an ordinary method.
    pub(super) fn new(
        mut item: ImplItemFn,
        own_kind: &Type,
        errors: &mut Errors,
    ) -> Result<Self, Box<ImplItemFn>> {
        let before = errors.count();
        let ours: Vec<_> = item.attrs.extract_if(.., |it| Role::of(it).is_some()).collect();
        let Some(role) = ours.first().and_then(Role::of) else { return Err(Box::new(item)) };
        if !ours[0].path().is_ident(role.name()) {
            let (written, meant) = (text(ours[0].path()), role.name());
            errors.at(
                ours[0].path(),
                format!("there is no `#[{written}]`; did you mean `#[{meant}]`?"),
            );
        }
        let arguments = Arguments::of(&ours[0], &role.keys(), errors);
        let mut declarations = Declarations::new(&arguments, own_kind, errors);
        let mut observables = Vec::new();
        if role == Role::Observe {
            observables.extend(Observable::new(
                &ours[0],
                &arguments,
                &item.sig.ident,
                &item.attrs,
                errors,
            ));
        }
        for second in &ours[1..] {
            if role == Role::Observe && second.path().is_ident("observe") {
                let arguments = Arguments::of(second, &role.keys(), errors);
                let more = Declarations::new(&arguments, own_kind, errors);
                declarations.absorb(&more);
                declarations.calls.extend(more.calls);
                observables.extend(Observable::new(
                    second,
                    &arguments,
                    &item.sig.ident,
                    &item.attrs,
                    errors,
                ));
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
            observables,
            broken: errors.count() > before,
        })
    }

    pub fn ident(&self) -> &Ident {
        &self.item.sig.ident
    }

    /// Every argument but `self`.
    pub fn arguments(&self) -> impl Iterator<Item = &PatType> {
        self.item.sig.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(argument) => Some(argument),
            FnArg::Receiver(_) => None,
        })
    }

    /// `Context` or `View`, if the argument is a `cx`.
    pub fn cx_type(argument: &PatType) -> Option<&Ident> {
        let name = match &*argument.ty {
            Type::Reference(reference) => type_name(&reference.elem),
            other => type_name(other),
        };
        name.filter(|name| *name == "Context" || *name == "View")
    }

    pub fn cx(&self) -> Option<&PatType> {
        self.arguments().find(|argument| Self::cx_type(argument).is_some())
    }

    pub fn takes_context(&self) -> bool {
        self.cx().and_then(Self::cx_type).is_some_and(|name| name == "Context")
    }

    /// The arguments other than `self` and `cx`.
    pub fn payload(&self) -> impl Iterator<Item = &PatType> {
        self.arguments().filter(|argument| Self::cx_type(argument).is_none())
    }

    /// The argument that receives the message.
    pub fn message(&self) -> Option<&PatType> {
        self.payload().next().filter(|_| self.role == Role::Message)
    }

    /// Whether it is the rate of `handler`.
    pub fn rates(&self, handler: &Self) -> bool {
        self.of.as_ref().is_some_and(|of| *handler.ident() == text(of))
    }

    pub fn borrows_mutably(item: &ImplItemFn) -> bool {
        item.sig
            .receiver()
            .is_some_and(|it| matches!(it.kind, ReceiverKind::Reference(_, _, Some(_))))
    }
}
