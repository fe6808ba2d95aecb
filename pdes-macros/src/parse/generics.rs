//! The type parameters of a model and its kinds.

use crate::tokens::is_generic;
use proc_macro2::Span;
use syn::visit::{self, Visit};
use syn::{Generics, Type, WherePredicate, parse_quote};

/// Workers share a model and keep its entities. Left to the user, a forgotten bound would be
/// refused at every line of generated code.
pub fn with_implied_bounds(given: &Generics) -> Generics {
    let mut generics = given.clone();
    for mut ident in given.type_params().map(|it| it.ident.clone()) {
        // Lints about where bounds stand pass over what a macro wrote.
        ident.set_span(Span::call_site());
        let bound: WherePredicate =
            parse_quote!(#ident: ::core::marker::Send + ::core::marker::Sync + 'static);
        generics.make_where_clause().predicates.push(bound);
    }
    for lifetime in given.lifetimes().map(|it| &it.lifetime) {
        generics.make_where_clause().predicates.push(parse_quote!(#lifetime: 'static));
    }
    generics
}

pub fn is_type_parameter(ty: &Type, generics: &Generics) -> bool {
    let Type::Path(ty) = ty else { return false };
    ty.qself.is_none() && generics.type_params().any(|it| ty.path.is_ident(&it.ident))
}

/// Whether it is an associated type of a parameter, as `R::State` and `<R as Rule>::State` are.
pub fn is_projection(ty: &Type, generics: &Generics) -> bool {
    let Type::Path(path) = ty else { return false };
    let segments = &path.path.segments;
    let is_root = |it: &syn::TypeParam| segments.len() > 1 && segments[0].ident == it.ident;
    if path.qself.is_some() {
        is_generic(ty, generics)
    } else {
        generics.type_params().any(is_root)
    }
}

pub fn has_projection(ty: &Type, generics: &Generics) -> bool {
    struct Search<'a>(&'a Generics, bool);

    impl Visit<'_> for Search<'_> {
        fn visit_type(&mut self, ty: &Type) {
            self.1 |= is_projection(ty, self.0);
            visit::visit_type(self, ty);
        }
    }
    let mut search = Search(generics, false);
    search.visit_type(ty);
    search.1
}
