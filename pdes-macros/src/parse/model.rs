//! `#[derive(Model)]`.

use super::arguments::{Arguments, Keys, Shape};
use super::attributes::{expression, named, refuse_misplaced};
use super::generics::with_implied_bounds;
use super::shapes::{named_fields, type_name};
use crate::errors::Errors;
use crate::tokens;
use syn::parse::{Parse, ParseStream};
use syn::{DeriveInput, Expr, Field, Generics, Ident, Token, Type};

pub struct Model {
    pub ident: Ident,
    pub generics: Generics,
    pub name: String,
    pub doc: String,
    pub kinds: Vec<KindRule>,
    pub topology: Option<Expr>,
    pub edge: Option<Type>,
    pub checks: Vec<Expr>,
    pub sampling: Option<Expr>,
    pub until: Option<Expr>,
    pub stop: Option<Expr>,
    pub records: Vec<Type>,
    pub speculation_safe: bool,
    pub fields: Vec<ModelField>,
}

/// `Source if self.is_source(id)`.
pub struct KindRule {
    pub kind: Type,
    pub condition: Option<Expr>,
}

pub struct ModelField {
    pub ident: Ident,
    pub ty: Type,
    pub doc: String,
    pub source: Source,
}

/// Where a field's value comes from.
pub enum Source {
    Param(Box<Param>),
    Table(Box<Expr>),
    Output(Box<Output>),
    Phantom,
    /// A mistake, already reported.
    Unknown,
}

pub struct Param {
    pub default: Option<Expr>,
    pub range: Option<Expr>,
    pub above: Option<Expr>,
}

pub struct Output {
    pub name: String,
    pub width: Option<Expr>,
    pub value: Option<Expr>,
    pub hidden: bool,
    /// The key that has a formula taken at each instant.
    pub averaged: Option<Ident>,
}

const MODEL: Keys<'static> = &[
    ("entities", Shape::List("Server if id.0 == 0, Client")),
    ("topology", Shape::Value),
    ("edge", Shape::Type),
    ("check", Shape::Values),
    ("sampling", Shape::Value),
    ("until", Shape::Value),
    ("stop", Shape::Value),
    ("records", Shape::List("YourRecord")),
    ("name", Shape::Value),
    ("speculation_safe", Shape::Flag),
];
const PARAM: Keys<'static> =
    &[("default", Shape::Value), ("range", Shape::Value), ("above", Shape::Value)];
const OUTPUT: Keys<'static> = &[
    ("width", Shape::Value),
    ("value", Shape::Value),
    ("name", Shape::Value),
    ("hidden", Shape::Flag),
    ("averaged", Shape::Flag),
];

pub fn model(input: &DeriveInput, errors: &mut Errors) -> Model {
    let fields = named_fields(input, "a model", errors).unwrap_or_default();
    refuse_misplaced(&input.attrs, &["param", "table", "output"], "a field", errors);
    let (attribute, before) = (named(&input.attrs, "model").next(), errors.count());
    let arguments = Arguments::of_all(named(&input.attrs, "model"), MODEL, errors);
    let mut kinds: Vec<KindRule> = arguments.list("entities", errors);
    match attribute {
        None => errors.at(
            &input.ident,
            "a model names its entities and topology; \
             add `#[model(entities(YourEntity), topology = Topology::ring(8))]`",
        ),
        Some(attribute) if errors.count() == before => {
            if kinds.is_empty() {
                errors.at(attribute, "the model has no entities; add `entities(YourEntity)`");
            }
            if arguments.key("topology").is_none() {
                errors.at(
                    attribute,
                    "the model has no topology; add one, as in `topology = Topology::ring(8)`",
                );
            }
        }
        Some(_) => {}
    }
    if kinds.is_empty() {
        kinds.push(KindRule { kind: errors.as_type(), condition: None });
    }
    let name = arguments.text("name", errors);
    Model {
        ident: input.ident.clone(),
        generics: with_implied_bounds(&input.generics),
        name: name.map_or_else(|| tokens::kebab(&input.ident), |name| name.value()),
        doc: tokens::doc(&input.attrs),
        kinds,
        topology: arguments.value("topology"),
        edge: arguments.ty("edge"),
        checks: arguments.values("check"),
        sampling: arguments.value("sampling"),
        until: arguments.value("until"),
        stop: arguments.value("stop"),
        records: arguments.list("records", errors),
        speculation_safe: arguments.key("speculation_safe").is_some(),
        fields: fields
            .into_iter()
            .map(|(ident, field)| model_field(ident, field, errors))
            .collect(),
    }
}

fn model_field(ident: &Ident, field: &Field, errors: &mut Errors) -> ModelField {
    refuse_misplaced(&field.attrs, &["model"], "the struct", errors);
    let before = errors.count();
    let source = source(ident, field, errors);
    ModelField {
        ident: ident.clone(),
        ty: field.ty.clone(),
        doc: tokens::doc(&field.attrs),
        source: if errors.count() == before { source } else { Source::Unknown },
    }
}

fn source(ident: &Ident, field: &Field, errors: &mut Errors) -> Source {
    let is_ours = |attribute: &&syn::Attribute| {
        ["param", "table", "output"].iter().any(|name| attribute.path().is_ident(name))
    };
    let mut attributes = field.attrs.iter().filter(is_ours);
    let Some(attribute) = attributes.next() else {
        if type_name(&field.ty).is_none_or(|name| name != "PhantomData") {
            let choices = "`#[param(default = ..)]`, `#[table(..)]` or `#[output]`";
            errors.at(ident, format!("`{ident}` gets no value; mark it {choices}"));
        }
        return Source::Phantom;
    };
    for second in attributes {
        errors.conflict(attribute, second, "a field is one parameter, table or output; remove one");
    }
    if attribute.path().is_ident("table") {
        expression(attribute, errors).map_or(Source::Unknown, |it| Source::Table(Box::new(it)))
    } else if attribute.path().is_ident("param") {
        let arguments = Arguments::of(attribute, PARAM, errors);
        Source::Param(Box::new(Param {
            default: arguments.value("default"),
            range: arguments.value("range"),
            above: arguments.value("above"),
        }))
    } else {
        let arguments = Arguments::of(attribute, OUTPUT, errors);
        let name = arguments.text("name", errors);
        Source::Output(Box::new(Output {
            name: name.map_or_else(|| tokens::name(ident), |name| name.value()),
            width: arguments.value("width"),
            value: arguments.value("value"),
            averaged: arguments.key("averaged"),
            hidden: arguments.key("hidden").is_some(),
        }))
    }
}

impl Model {
    pub fn params(&self) -> impl Iterator<Item = (&ModelField, &Param)> {
        self.fields.iter().filter_map(|field| match &field.source {
            Source::Param(param) => Some((field, &**param)),
            _ => None,
        })
    }

    pub fn outputs(&self) -> impl Iterator<Item = (&ModelField, &Output)> {
        self.fields.iter().filter_map(|field| match &field.source {
            Source::Output(output) => Some((field, &**output)),
            _ => None,
        })
    }
}

impl Parse for KindRule {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let kind = input.parse()?;
        let condition = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
        Ok(Self { kind, condition })
    }
}
