//! The fields that a body plainly writes.

use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprField, UnOp};

/// The first field of each place that is assigned or mutably borrowed: `a.b` in `a.b[0].c += 1`.
pub fn written_fields(body: &syn::Block) -> Vec<&ExprField> {
    written_places(body).into_iter().filter_map(first_field).collect()
}

/// Each place that is assigned or mutably borrowed.
pub fn written_places(body: &syn::Block) -> Vec<&Expr> {
    let mut written = Written(Vec::new());
    written.visit_block(body);
    written.0
}

fn first_field(place: &Expr) -> Option<&ExprField> {
    match place {
        Expr::Field(it) => first_field(&it.base).or(Some(it)),
        Expr::Index(it) => first_field(&it.expr),
        Expr::Paren(it) => first_field(&it.expr),
        Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => first_field(&it.expr),
        _ => None,
    }
}

struct Written<'a>(Vec<&'a Expr>);

impl<'a> Visit<'a> for Written<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        use BinOp::*;
        let place = match expression {
            Expr::Assign(it) => Some(&it.left),
            Expr::Reference(it) if it.mutability.is_some() => Some(&it.expr),
            Expr::Binary(it) => match it.op {
                AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_)
                | BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_)
                | ShrAssign(_) => Some(&it.left),
                _ => None,
            },
            _ => None,
        };
        self.0.extend(place.map(|place| &**place));
        visit::visit_expr(self, expression);
    }

    // A nested item has its own variables.
    fn visit_item(&mut self, _: &syn::Item) {}
}
