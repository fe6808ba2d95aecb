//! Mistakes in an expression that runs before its struct exists.

use crate::analyze::{SelfUse, self_uses};
use crate::errors::{Errors, nearest, suggest};
use crate::tokens::name;
use syn::{Expr, Ident};

/// What `self.field` can name at some point of the building.
pub struct Building<'a> {
    /// The fields that have their values, and the same in words.
    pub ready: (&'a [Ident], &'a str),
    pub all: &'a [Ident],
    /// Whether the model is another struct, named `model`.
    pub sees_model: bool,
}

impl Building<'_> {
    pub fn check(&self, expression: &Expr, errors: &mut Errors) {
        let early = "the struct does not exist yet";
        for found in self_uses(expression) {
            match found {
                SelfUse::Field(field) if self.ready.0.contains(&field) => {}
                SelfUse::Field(field) => errors.at(&field, self.missing(&field)),
                SelfUse::Call(method) => {
                    let mend = format!("make `{method}` take the fields that it needs");
                    let message = format!("{early}; {mend}, as in `Self::{method}(self.field)`");
                    errors.at(&method, message);
                }
                SelfUse::Whole(this) => {
                    errors.at(this, format!("{early}; use its fields, as in `self.field`"));
                }
            }
        }
    }

    fn missing(&self, field: &Ident) -> String {
        let (ready, allowed) = self.ready;
        let (written, known) = (name(field), ready.iter().map(name).collect::<Vec<_>>());
        if self.all.contains(field) {
            format!("`{field}` has no value yet; this expression can use only {allowed}")
        } else if self.sees_model && nearest(&written, &known).is_none() {
            format!("the entity has no field `{field}`; for a parameter, write `model.{field}`")
        } else {
            format!("there is no field `{field}`; {}", suggest(&written, &known))
        }
    }
}
