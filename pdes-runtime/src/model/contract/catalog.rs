//! Looking up fields and observables by name, at compile time.

use super::anatomy::Anatomy;
use crate::model::kinds::Index;
use crate::output::ledger::{Measure, Output};
use crate::program::{Access, Fields};

/// The most observables that a model may have.
const MAX_OUTPUTS: usize = 256;

const fn same(a: &str, b: &str) -> bool {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    let mut k = 0;
    while k < a.len() && k < b.len() && a[k] == b[k] {
        k += 1;
    }
    k == a.len() && k == b.len()
}

const fn same_words(a: &[&str], b: &[&str]) -> bool {
    let mut k = 0;
    while k < a.len() && k < b.len() && same(a[k], b[k]) {
        k += 1;
    }
    k == a.len() && k == b.len()
}

/// The fields with these names. An unknown name is reported where generated code uses the field.
pub const fn named<K: Anatomy>(names: &[&str]) -> Fields {
    let fields = K::FIELDS;
    let (mut set, mut k) = (0, 0);
    while k < fields.len() * names.len() {
        let field = k / names.len();
        set |= (same(fields[field].name, names[k % names.len()]) as u64) << field;
        k += 1;
    }
    Fields(set)
}

/// The fields with these names, of neighbours of kind `K`.
pub const fn access<K: Anatomy>(names: &[&str]) -> Access {
    Access { kind: K::Index::VALUE, fields: named::<K>(names) }
}

/// A handler's priority.
#[track_caller]
pub const fn priority(priority: i8) -> i8 {
    require(priority.unsigned_abs() <= 100, "a priority is a whole number from -100 to 100");
    priority
}

/// Stops the compilation, at the caller, unless the condition holds.
#[track_caller]
pub const fn require(condition: bool, message: &str) {
    assert!(condition, "{}", message);
}

/// The place of an observable; the number of them if there is none of this name.
const fn position(outputs: &[Output], name: &str) -> usize {
    let mut k = 0;
    while k < outputs.len() && !same(outputs[k].name, name) {
        k += 1;
    }
    k
}

/// The place of an observable. It stops the compilation, at the caller, if an earlier one of this
/// name has another measure.
#[track_caller]
pub const fn output_index(outputs: &[Output], name: &str, measure: Measure) -> usize {
    require_agreement(agrees(outputs, name, measure), name);
    position(outputs, name)
}

/// Whether the first observable of this name has this measure.
pub const fn agrees(outputs: &[Output], name: &str, measure: Measure) -> bool {
    let index = position(outputs, name);
    index == outputs.len() || outputs[index].measure as u8 == measure as u8
}

/// Stops the compilation, at the caller, unless the observable of this name [`agrees`].
#[track_caller]
pub const fn require_agreement(agrees: bool, name: &str) {
    if !agrees {
        refuse([
            "another observable is named `",
            name,
            "`, and is measured in another way; give this one another `name`",
        ]);
    }
}

/// A model's observables, gathered from its kinds and its own fields.
pub struct Catalog([Output; MAX_OUTPUTS], usize);

impl Catalog {
    /// Joins the lists. Those of one name become one observable, which [`output_index`] checks.
    #[track_caller]
    pub const fn gather(mut lists: &[&[Output]]) -> Self {
        let mut catalog = Self([Output::BLANK; MAX_OUTPUTS], 0);
        while let [list, later @ ..] = lists {
            let mut list = *list;
            while let [output, rest @ ..] = list {
                catalog.add(*output);
                list = rest;
            }
            lists = later;
        }
        catalog
    }

    #[track_caller]
    const fn add(&mut self, output: Output) {
        let index = position(self.outputs(), output.name);
        if index == self.1 {
            assert!(index < MAX_OUTPUTS, "a model has at most 256 observables");
            self.0[index] = output;
            self.1 += 1;
        } else if self.0[index].measure as u8 == output.measure as u8
            && !same_words(self.0[index].categories, output.categories)
        {
            refuse([
                "two observables are named `",
                output.name,
                "`, but have other categories; give one another `name`",
            ]);
        } else if self.0[index].doc.is_empty() {
            self.0[index].doc = output.doc;
        }
    }

    /// The observables.
    pub const fn outputs(&self) -> &[Output] {
        self.0.split_at(self.1).0
    }
}

/// Stops the compilation with a message made of these parts.
#[track_caller]
const fn refuse(parts: [&str; 3]) -> ! {
    let (mut text, mut length, mut part) = ([0; 512], 0, 0);
    while part < parts.len() && length + parts[part].len() <= text.len() {
        let free = text.split_at_mut(length).1;
        free.split_at_mut(parts[part].len()).0.copy_from_slice(parts[part].as_bytes());
        length += parts[part].len();
        part += 1;
    }
    match std::str::from_utf8(text.split_at(length).0) {
        Ok(text) => panic!("{}", text),
        Err(_) => unreachable!(),
    }
}
