//! `#[derive(Entity)]`.

use super::arguments::{Arguments, Shape};
use super::attributes::{expression, named, only, refuse_misplaced};
use super::generics::with_implied_bounds;
use super::{observable::Observable, shapes::named_fields};
use crate::errors::Errors;
use syn::{DeriveInput, Expr, Field, Generics, Ident, Type, Visibility, parse_quote};

pub struct Entity {
    pub ident: Ident,
    pub generics: Generics,
    /// The same without their implied bounds.
    pub written_generics: Generics,
    pub model: Type,
    /// What all entities of the kind are created from.
    pub setup: Option<Expr>,
    /// Builds the whole entity.
    pub init: Option<Expr>,
    pub fields: Vec<EntityField>,
}

pub struct EntityField {
    pub ident: Ident,
    pub vis: Visibility,
    pub ty: Type,
    pub shared: bool,
    /// Whether it is marked for snapshots.
    pub snapshot: bool,
    pub init: Option<Expr>,
    pub observables: Vec<Observable>,
}

pub fn entity(input: &DeriveInput, errors: &mut Errors) -> Option<Entity> {
    let fields = named_fields(input, "an entity", errors)?;
    refuse_misplaced(&input.attrs, &["shared", "init", "observe", "snapshot"], "a field", errors);
    let fields =
        fields.into_iter().map(|(ident, field)| entity_field(ident, field, errors)).collect();
    let before = errors.count();
    let keys = [("model", Shape::Type), ("setup", Shape::Value), ("init", Shape::Value)];
    let arguments = Arguments::of_all(named(&input.attrs, "entity"), &keys, errors);
    let model = arguments.ty("model");
    if model.is_none() && errors.count() == before {
        errors.at(&input.ident, "an entity names its model: add `#[entity(model = YourModel)]`");
    }
    Some(Entity {
        ident: input.ident.clone(),
        generics: with_implied_bounds(&input.generics),
        written_generics: input.generics.clone(),
        model: model.unwrap_or_else(|| errors.as_type()),
        setup: arguments.value("setup"),
        init: arguments.value("init"),
        fields,
    })
}

fn entity_field(ident: &Ident, field: &Field, errors: &mut Errors) -> EntityField {
    refuse_misplaced(&field.attrs, &["entity"], "the struct", errors);
    let [shared, snapshot] = ["shared", "snapshot"].map(|name| {
        let flag = only(&field.attrs, name, errors);
        if let Some(attribute) = flag.filter(|it| it.meta.require_path_only().is_err()) {
            errors.at(attribute, format!("write `#[{name}]` alone"));
        }
        flag.is_some()
    });
    let init = only(&field.attrs, "init", errors)
        .map(|it| expression(it, errors).unwrap_or_else(|| parse_quote!(unreachable!())));
    let observed = named(&field.attrs, "observe");
    let observable = |attribute| {
        let arguments = Arguments::of(attribute, Observable::KEYS, errors);
        Observable::new(attribute, &arguments, (ident, Some(&field.ty)), &field.attrs, errors)
    };
    EntityField {
        ident: ident.clone(),
        vis: field.vis.clone(),
        ty: field.ty.clone(),
        shared,
        snapshot,
        init,
        observables: observed.filter_map(observable).collect(),
    }
}
