//! `#[observe(..)]`, on a field or a method.

use super::arguments::{Arguments, Keys, Shape};
use super::shapes::type_name;
use crate::errors::Errors;
use crate::tokens;
use syn::{Attribute, Expr, Ident, Type};

pub struct Observable {
    pub name: String,
    pub doc: String,
    pub measure: Measure,
    /// The key that gives the measure.
    pub key: Ident,
    /// The width of a histogram's bins, or the number of categories of shares.
    pub size: Option<Expr>,
    /// The names of a row of sums.
    pub labels: Option<Expr>,
    /// The type whose variants are the categories of shares that have no number.
    pub categories: Option<Type>,
    pub hidden: bool,
}

/// The variants of the runtime's `Measure` that scan the entities.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Sum,
    Sums,
    Mean,
    Min,
    Max,
    Histogram,
    Shares,
}

const MEASURES: [(&str, Measure); 6] = [
    ("sum", Measure::Sum),
    ("mean", Measure::Mean),
    ("min", Measure::Min),
    ("max", Measure::Max),
    ("histogram", Measure::Histogram),
    ("shares", Measure::Shares),
];

impl Observable {
    pub(super) const KEYS: Keys<'static> = &[
        ("sum", Shape::Flag),
        ("mean", Shape::Flag),
        ("min", Shape::Flag),
        ("max", Shape::Flag),
        ("histogram", Shape::Flag),
        ("width", Shape::Value),
        ("shares", Shape::Flag),
        ("of", Shape::Value),
        ("name", Shape::Value),
        ("names", Shape::Value),
        ("hidden", Shape::Flag),
    ];

    /// `owner` is the field or method, `ty` that of its value, and `beside` all of its attributes.
    pub(super) fn new(
        attribute: &Attribute,
        arguments: &Arguments,
        (owner, ty): (&Ident, Option<&Type>),
        beside: &[Attribute],
        errors: &mut Errors,
    ) -> Option<Self> {
        let mut given =
            MEASURES.iter().filter_map(|(key, name)| Some((arguments.key(key)?, *name)));
        let Some((key, measure)) = given.next() else {
            let choices = "`sum`, `mean`, `min`, `max`, `histogram` or `shares`";
            if !arguments.skipped {
                errors.at(attribute, format!("say how the entities' values combine: {choices}"));
            }
            return None;
        };
        for (second, _) in given {
            errors.at(
                second,
                format!("`{key}` is given too; write a second `#[observe]` with another `name`"),
            );
        }
        let is_named = measure == Measure::Shares && arguments.key("of").is_none();
        let categories = ty.filter(|ty| is_named && may_be_enum(ty)).cloned();
        for (owner, size, what) in [
            ("histogram", "width", "the width of its bins"),
            ("shares", "of", "the number of categories"),
        ] {
            match (key == owner, arguments.key(size)) {
                (true, None) if !arguments.skipped && categories.is_none() => {
                    errors.at(&key, format!("`{owner}` needs {what}: add `{size} = ..`"))
                }
                (false, Some(given)) => {
                    errors.at(given, format!("only `{owner}` takes `{size}`; remove it"))
                }
                _ => {}
            }
        }
        if let Some(names) = arguments.key("names").filter(|_| measure != Measure::Sum) {
            errors.at(names, "only `sum` takes `names`; for one observable, write `name`");
        }
        let labels = arguments.value("names").filter(|_| measure == Measure::Sum);
        let name = arguments.text("name", errors);
        Some(Self {
            name: name.map_or_else(|| tokens::name(owner), |name| name.value()),
            doc: tokens::doc(beside),
            measure: if labels.is_some() { Measure::Sums } else { measure },
            labels,
            key,
            size: arguments.value("width").or(arguments.value("of")),
            categories,
            hidden: arguments.key("hidden").is_some(),
        })
    }
}

/// Whether the type can be named, and is not one like `u8` or `bool`.
fn may_be_enum(ty: &Type) -> bool {
    let is_primitive =
        type_name(ty).is_some_and(|name| tokens::name(name).starts_with(char::is_lowercase));
    !is_primitive && tokens::mention(ty, "impl").is_none()
}
