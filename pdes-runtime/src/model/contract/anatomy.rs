//! What `#[derive(Entity)]` implements.

use crate::model::kinds::Entity;
use crate::model::storage::{SavedParts, Struct};
use crate::output::{ledger::Output, scan::Scan};
use crate::process::plumbing::Facility;
use crate::program::{Birth, Block, Field};

/// What `#[derive(Entity)]` knows.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a kind of entity",
    note = "put `#[derive(Entity)]` on it"
)]
pub trait Anatomy: Entity + Struct + SavedParts {
    /// The shared fields, owned.
    type Shared: Struct + 'static;
    /// A struct with the same fields, whose types say which are shared.
    type Sharing;

    /// The fields.
    const FIELDS: &'static [Field];
    /// It cannot be evaluated if the derive has refused the struct.
    const IS_SOUND: bool = true;
    /// The observables on fields.
    const OUTPUTS: &'static [Output] = &[];
    /// The fields that are marked for snapshots.
    const MARKED: &'static [&'static str] = &[];

    /// The initial state.
    fn create(birth: &mut Birth<'_, Self::Model>) -> Self;
    /// `clone_from`, field by field.
    fn copy_from(&mut self, other: &Self);
    /// Reads every field into its old memory. False if it cannot.
    fn read_over(&mut self, bytes: &mut &[u8]) -> bool;
    /// A clone of the shared fields.
    fn shared(&self) -> Self::Shared;
    /// The same, into old ones.
    fn copy_shared(&self, into: &mut Self::Shared);
    /// Reads shared fields into old ones. False if it cannot.
    fn read_shared(into: &mut Self::Shared, bytes: &mut &[u8]) -> bool;
    /// Swaps the shared fields with those given.
    fn swap_shared(&mut self, shared: &mut Self::Shared);
    /// The digest of a shared field.
    fn digest(&self, field: usize) -> u64;

    /// Visits what the fields keep on the heap.
    #[inline(always)]
    fn blocks(&self, _: &mut impl FnMut(Block)) {}

    /// Visits the resources, containers and stores among the fields.
    #[inline(always)]
    fn facilities(&mut self, _: &mut impl FnMut(&mut dyn Facility)) {}

    /// Adds the terms of the observables on fields.
    #[inline(always)]
    fn observe(&self, _: &mut Scan<'_>) {}

    /// The names of the row of sums with this name, if a field declares it.
    fn labels(_: &Self::Model, _: &str) -> Option<Vec<String>> {
        None
    }

    /// The width of the bins of the histogram with this name, if a field declares it.
    fn bin_width(_: &Self::Model, _: &str) -> Option<f64> {
        None
    }
}

/// The check that a type is a kind of entity.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a kind of entity",
    label = "expected a kind of entity",
    note = "put `#[derive(Entity)]` on it"
)]
pub trait AsKind {
    /// See [`Checked`](crate::model::diagnostics::Checked).
    const CHECK: bool = true;
}

#[diagnostic::do_not_recommend]
#[allow(
    clippy::needless_maybe_sized,
    reason = "a struct of no fixed size is refused once, by its derive"
)]
impl<K: Anatomy + ?Sized> AsKind for K {
    const CHECK: bool = K::IS_SOUND;
}

/// A field with no `#[init(..)]`.
#[diagnostic::on_unimplemented(
    message = "a field of type `{Self}` has no first value",
    label = "this type has no default",
    note = "put `#[init(..)]` on the field, or implement `Default` for `{Self}`"
)]
pub trait Blank {
    /// The default.
    fn blank() -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Default> Blank for T {
    #[inline(always)]
    fn blank() -> Self {
        Self::default()
    }
}
