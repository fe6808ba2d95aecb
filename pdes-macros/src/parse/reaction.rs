//! `#[reaction(field: A + B -> C + D, ..)]`.

use super::arguments::{Arguments, Shape};
use super::{Stretches, role::Role};
use crate::errors::Errors;
use crate::tokens::{is_punct, mention, name};
use proc_macro2::{TokenStream, TokenTree};
use syn::parse::Parser;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Ident, ImplItemFn, Meta, Pat, PatIdent};

const FORM: &str = "`field: A + B -> C + D`";
const KEYS: &[(&str, Shape)] = &[
    ("rate", Shape::Value),
    ("when", Shape::Value),
    ("on", Shape::List("0, _")),
    ("shell", Shape::Value),
    ("angles", Shape::List("180")),
    ("bound", Shape::Value),
];

pub struct Reaction {
    /// The method without this attribute.
    pub item: ImplItemFn,
    pub field: Ident,
    pub reactants: Vec<Pat>,
    pub products: Vec<Expr>,
    pub rate: Option<Expr>,
    pub when: Option<Expr>,
    /// The sublattice of each site, or `_`.
    pub on: Vec<Expr>,
    pub shell: Option<Expr>,
    pub angles: Vec<Expr>,
    pub bound: Option<Expr>,
    pub stretches: Stretches,
}

/// The reactions that one Poisson handler stands for.
pub struct ReactionSet {
    /// The handler's name in traces and errors.
    pub label: String,
    /// How many edges far they read.
    pub reach: u8,
    pub members: Vec<Reaction>,
}

impl Reaction {
    /// Takes the attribute off a method that has it, and says whether there was one.
    pub(super) fn take(item: &mut ImplItemFn, into: &mut Vec<Self>, errors: &mut Errors) -> bool {
        if item.attrs.iter().find_map(Role::of) != Some(Role::Reaction) {
            return false;
        }
        let ours: Vec<_> = item.attrs.extract_if(.., |it| Role::of(it).is_some()).collect();
        let before = errors.count();
        Role::Reaction.check_spelling(&ours[0], errors);
        for second in &ours[1..] {
            errors.conflict(
                &ours[0],
                second,
                "a method is one reaction and nothing else; write two methods",
            );
        }
        let reaction = Self::new(item, &ours[0], errors);
        into.extend(reaction.filter(|_| errors.count() == before));
        true
    }

    fn new(item: &ImplItemFn, attribute: &Attribute, errors: &mut Errors) -> Option<Self> {
        let tokens: Vec<_> = match &attribute.meta {
            Meta::List(list) => list.tokens.clone().into_iter().collect(),
            _ => Vec::new(),
        };
        let mut parts = tokens.splitn(2, |token| is_punct(Some(token), ','));
        let (equation, rest) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        let is_arrow =
            |k: &usize| is_punct(equation.get(*k), '-') && is_punct(equation.get(k + 1), '>');
        let (field, arrow) = match (equation, (2..equation.len()).find(is_arrow)) {
            ([TokenTree::Ident(field), colon, next, ..], Some(arrow))
                if is_punct(Some(colon), ':') && !is_punct(Some(next), ':') =>
            {
                (field.clone(), arrow)
            }
            _ => {
                errors.at(
                    attribute,
                    format!("a reaction starts with its field and its equation; write {FORM}"),
                );
                return None;
            }
        };
        if is_punct(equation.get(arrow - 1), '<') {
            let message =
                "a reaction goes one way; write its reverse as another, with its own rate";
            errors.at(&equation[arrow - 1], message);
            return None;
        }
        let reactants = side(&equation[2..arrow], Pat::parse_multi, attribute, errors)?;
        let products = side(&equation[arrow + 2..], syn::parse::Parse::parse, attribute, errors)?;
        let keys = [KEYS, Stretches::KEYS].concat();
        let arguments = Arguments::read("reaction", rest.iter().cloned().collect(), &keys, errors);
        Some(Self {
            item: item.clone(),
            field,
            reactants,
            products,
            rate: arguments.value("rate"),
            when: arguments.value("when"),
            on: arguments.list("on", errors),
            shell: arguments.value("shell"),
            angles: arguments.list("angles", errors),
            bound: arguments.value("bound"),
            stretches: Stretches::new(&arguments, errors),
        })
    }

    pub fn ident(&self) -> &Ident {
        &self.item.sig.ident
    }

    /// Whether its rate reads the surroundings.
    pub fn is_lateral(&self) -> bool {
        mention(&self.rate, "around").is_some()
    }

    /// Where its rate reads the time, if it does.
    pub fn time(&self) -> Option<Ident> {
        mention(&self.rate, "now")
    }

    /// How many edges from its first site it reads.
    pub fn reach(&self) -> usize {
        self.reactants.len() - 1 + usize::from(self.is_lateral())
    }

    /// The lone names among the reactants: the variables, and the species, which have capitals.
    pub fn names(&self) -> (Vec<&Ident>, Vec<&Ident>) {
        struct Names<'a>(Vec<&'a Ident>);
        impl<'a> Visit<'a> for Names<'a> {
            fn visit_pat_ident(&mut self, pattern: &'a PatIdent) {
                self.0.push(&pattern.ident);
                visit::visit_pat_ident(self, pattern);
            }
        }
        let mut names = Names(Vec::new());
        self.reactants.iter().for_each(|it| names.visit_pat(it));
        names.0.into_iter().partition(|it| !name(it).starts_with(char::is_uppercase))
    }
}

/// The terms on one side of the arrow.
fn side<T>(
    tokens: &[TokenTree],
    parse: fn(syn::parse::ParseStream<'_>) -> syn::Result<T>,
    attribute: &Attribute,
    errors: &mut Errors,
) -> Option<Vec<T>> {
    let term = |tokens: &[TokenTree]| {
        let tokens: TokenStream = tokens.iter().cloned().collect();
        let parsed = parse.parse2(tokens.clone()).ok();
        if parsed.is_none() {
            let message = format!("name one species for each site, empty ones too, as in {FORM}");
            if tokens.is_empty() {
                errors.at(attribute, message)
            } else {
                errors.at(tokens, message)
            }
        }
        parsed
    };
    tokens.split(|token| is_punct(Some(token), '+')).map(term).collect()
}
