//! The attributes that a method can have, and the keys of each.

use super::arguments::{Keys, Shape};
use super::{observable::Observable, stretches::Stretches};
use crate::errors::{Errors, nearest};
use crate::tokens::text;
use syn::Attribute;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Start,
    Message,
    Timer,
    Poisson,
    /// Its method becomes a helper of a Poisson handler that is written for it.
    Reaction,
    Change,
    Rate,
    Observe,
    Draw,
    Snapshot,
    Helper,
    Process,
}

const ROLES: &[(&str, Role)] = &[
    ("start", Role::Start),
    ("message", Role::Message),
    ("timer", Role::Timer),
    ("poisson", Role::Poisson),
    ("reaction", Role::Reaction),
    ("change", Role::Change),
    ("rate", Role::Rate),
    ("observe", Role::Observe),
    ("draw", Role::Draw),
    ("snapshot", Role::Snapshot),
    ("helper", Role::Helper),
    ("process", Role::Process),
];

const FIELDS: Shape = Shape::List("field, neighbors.field");
const MESSAGES: Shape = Shape::List("YourMessage");
const LOOKING: Keys<'static> = &[("reads", FIELDS), ("calls", Shape::List("helper"))];
const LATERAL: Keys<'static> = &[("lateral", Shape::Flag)];
const ACTING: Keys<'static> = &[
    ("writes", FIELDS),
    ("sends", MESSAGES),
    ("schedules", MESSAGES),
    ("promises", Shape::Flag),
    ("sleeps", Shape::Flag),
    ("finishes", Shape::Flag),
    LATERAL[0],
];
const EVENT: Keys<'static> = &[("lookahead", Shape::Value), ("priority", Shape::Value)];
const CLOCK: Keys<'static> =
    &[("bound", Shape::Value), ("classes", Shape::Flag), ("per_edge", Shape::Flag)];

impl Role {
    /// Whether the kernel runs it, as opposed to asking it something.
    pub fn is_handler(self) -> bool {
        matches!(self, Self::Start | Self::Message | Self::Timer | Self::Poisson | Self::Change)
    }

    /// Whether it can change nothing.
    pub fn only_looks(self) -> bool {
        self == Self::Rate || self.scans()
    }

    /// Whether it is asked of every entity at a sample.
    pub fn scans(self) -> bool {
        matches!(self, Self::Observe | Self::Draw | Self::Snapshot)
    }

    /// Any method of this role, as the subject of a sentence.
    pub fn subject(self) -> String {
        let article = if self == Self::Observe { "an" } else { "a" };
        format!("{article} `#[{}]` method", self.name())
    }

    pub fn name(self) -> &'static str {
        ROLES.iter().find(|(_, role)| *role == self).map_or("", |(name, _)| name)
    }

    pub(super) fn keys(self) -> Vec<(&'static str, Shape)> {
        let when = ("when", Shape::Value);
        let own: &[Keys<'_>] = match self {
            Self::Start | Self::Timer => &[ACTING, EVENT],
            Self::Message => &[ACTING, EVENT, &[when]],
            Self::Poisson => {
                &[ACTING, EVENT, CLOCK, &[("rate", Shape::Value), when], Stretches::KEYS]
            }
            Self::Change => &[ACTING, EVENT, &[("watches", FIELDS)]],
            Self::Rate => &[CLOCK, &[("of", Shape::Value)], LATERAL, Stretches::KEYS],
            Self::Observe => &[Observable::KEYS],
            Self::Draw | Self::Snapshot | Self::Reaction => &[],
            Self::Helper => &[ACTING],
            Self::Process => &[ACTING, super::Process::KEYS],
        };
        [LOOKING, &own.concat()].concat()
    }

    /// Reports an attribute that was only meant to give this role.
    pub(super) fn check_spelling(self, attribute: &Attribute, errors: &mut Errors) {
        let (written, meant) = (text(attribute.path()), self.name());
        if written != meant {
            errors.at(
                attribute.path(),
                format!("there is no `#[{written}]`; did you mean `#[{meant}]`?"),
            );
        }
    }

    /// The role that an attribute gives, or was probably meant to give.
    pub fn of(attribute: &Attribute) -> Option<Self> {
        let name = attribute.path().get_ident()?.to_string();
        let meant = nearest(&name, ROLES.iter().map(|(name, _)| *name))?;
        ROLES.iter().find(|(known, _)| *known == meant).map(|(_, role)| *role)
    }
}
