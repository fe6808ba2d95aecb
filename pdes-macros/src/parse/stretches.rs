//! How time is cut up for a rate that reads it.

use super::arguments::{Arguments, Keys, Shape};
use crate::errors::Errors;
use syn::{Expr, Ident};

#[derive(Clone, Default)]
pub struct Stretches {
    /// `stretch = ..`
    pub length: Option<Expr>,
    /// The schedules in `steps(..)`.
    pub steps: Vec<Expr>,
    pub monotone: Option<Ident>,
    /// The first of these keys that is given.
    pub key: Option<Ident>,
}

impl Stretches {
    pub(super) const KEYS: Keys<'static> = &[
        ("stretch", Shape::Value),
        ("steps", Shape::List("model.schedule")),
        ("monotone", Shape::Flag),
    ];

    pub(super) fn new(arguments: &Arguments, errors: &mut Errors) -> Self {
        Self {
            length: arguments.value("stretch"),
            steps: arguments.list("steps", errors),
            monotone: arguments.key("monotone"),
            key: Self::KEYS.iter().find_map(|(key, _)| arguments.key(key)),
        }
    }

    /// Whether they have ends.
    pub fn are_cut(&self) -> bool {
        self.length.is_some() || !self.steps.is_empty()
    }
}
