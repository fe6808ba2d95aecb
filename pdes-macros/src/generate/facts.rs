//! What each macro tells the others of a generic item: see the runtime's `DerivesModel`.

use super::stand_in::at_stand_ins;
use crate::parse::{is_projection, is_type_parameter};
use crate::tokens::{is_generic, mention, placed_at};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{GenericParam, Generics, Type, parse_quote};

#[derive(Clone, Copy)]
pub enum Fact<'a> {
    DerivesModel(&'a Type),
    DerivesEntity(&'a Type),
    ListsKind { model: &'a Type, kind: &'a Type },
    HasHandlers(&'a Type),
    HasKinds(&'a Type),
}

impl<'a> Fact<'a> {
    /// Without type parameters the item itself is checked, and the errors can name it.
    pub fn is_needed(generics: &Generics) -> bool {
        generics.type_params().next().is_some()
    }

    /// Implements the fact's trait. Its check fails, with no further error, if one of `checks` has.
    pub fn state(self, generics: &Generics, checks: &[Ident]) -> Option<TokenStream> {
        Self::is_needed(generics).then_some(())?;
        let (subject, rest) = self.subject(generics);
        let (fact, (parameters, _, bounds)) = (self.name(), rest.split_for_impl());
        Some(quote! {
            const _: () = {
                #[allow(dead_code)]
                struct __Source;
                #[diagnostic::do_not_recommend]
                impl #parameters __pdes::#fact<__Source> for #subject #bounds {
                    const CHECK: bool = true #(&& <#checks as __pdes::Unchecked>::__CHECK)*;
                }
            };
        })
    }

    /// A type that fails unless the fact is stated, and with no further error if the type `earlier` has failed.
    pub fn checked(self, generics: &Generics, earlier: impl ToTokens) -> TokenStream {
        if !Self::is_needed(generics) {
            return earlier.into_token_stream();
        }
        let ((subject, rest), fact) = (self.subject(generics), self.name());
        let subject = placed_at(quote!(__pdes::After<#earlier, #subject>), self.first());
        let check = at_stand_ins(&rest, quote!(()), quote!(<#subject as __pdes::#fact<_>>::CHECK));
        quote!(__pdes::Checked<(), #check>)
    }

    /// The type that an error points at.
    fn first(self) -> &'a Type {
        let (Self::DerivesModel(ty)
        | Self::DerivesEntity(ty)
        | Self::ListsKind { model: ty, .. }
        | Self::HasHandlers(ty)
        | Self::HasKinds(ty)) = self;
        ty
    }

    fn name(self) -> Ident {
        format_ident!(
            "{}",
            match self {
                Self::DerivesModel(_) => "DerivesModel",
                Self::DerivesEntity(_) => "DerivesEntity",
                Self::ListsKind { .. } => "ListsKind",
                Self::HasHandlers(_) => "HasHandlers",
                Self::HasKinds(_) => "HasKinds",
            }
        )
    }

    /// The type that the fact is about, and the generics that it still has.
    fn subject(self, generics: &Generics) -> (TokenStream, Generics) {
        let mut types = vec![self.first().clone()];
        if let Self::ListsKind { kind, .. } = self {
            types.push(kind.clone());
        }
        types.iter_mut().for_each(|ty| AnyTypes(generics).visit_type_mut(ty));
        let subject = quote!(for<'__any> fn(#(#types),*));
        let rest = remaining(generics, &subject);
        (subject, rest)
    }
}

/// Replaces type parameters, and their associated types.
struct AnyTypes<'a>(&'a Generics);

impl VisitMut for AnyTypes<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if is_type_parameter(ty, self.0) || is_projection(ty, self.0) {
            *ty = parse_quote!(__pdes::AnyType<'__any>);
        } else {
            visit_mut::visit_type_mut(self, ty);
        }
    }
}

/// The parameters that `subject` uses, with the bounds that concern no other.
fn remaining(generics: &Generics, subject: &TokenStream) -> Generics {
    let only = |params| Generics { params, ..Generics::default() };
    let is_used =
        |it: &GenericParam| is_generic(subject, &only([it.clone()].into_iter().collect()));
    let (used, gone) = generics.params.iter().cloned().partition(is_used);
    let (mut rest, gone) = (only(used), only(gone));
    let given = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    let kept = given.filter(|it| !is_generic(it, &gone) && mention(it, "Self").is_none());
    rest.make_where_clause().predicates.extend(kept.cloned());
    rest
}
