//! The macros of pdes. Use them through `pdes-runtime`.
//!
//! Each goes through the same stages: `parse` reads the annotated item, `check` finds mistakes,
//! `analyze` works out what follows from the declarations, and `generate` writes the code. No stage
//! stops at a mistake: all are reported at once, beside enough code that none causes another.

mod analyze;
mod check;
mod errors;
mod expand;
mod generate;
mod parse;
mod tokens;

use proc_macro::TokenStream;

/// Makes a struct a model.
#[proc_macro_derive(Model, attributes(model, param, table, output))]
pub fn derive_model(input: TokenStream) -> TokenStream {
    expand::model(input.into()).into()
}

/// Makes a struct a kind of entity.
#[proc_macro_derive(Entity, attributes(entity, shared, init, observe))]
pub fn derive_entity(input: TokenStream) -> TokenStream {
    expand::entity(input.into()).into()
}

/// Makes the methods of an `impl` block the handlers of a kind of entity.
#[proc_macro_attribute]
pub fn handlers(arguments: TokenStream, input: TokenStream) -> TokenStream {
    expand::handlers(arguments.into(), input.into()).into()
}

/// Lets a type be a message or a field.
#[proc_macro_derive(Data, attributes(serde))]
pub fn derive_data(input: TokenStream) -> TokenStream {
    expand::data(input.into()).into()
}

/// Lets an enum be a parameter.
#[proc_macro_derive(Choice)]
pub fn derive_choice(input: TokenStream) -> TokenStream {
    expand::choice(input.into()).into()
}

/// Makes a struct a type of record.
#[proc_macro_derive(Record)]
pub fn derive_record(input: TokenStream) -> TokenStream {
    expand::record(input.into()).into()
}
