//! A frame's columns, with names and types that every format takes.

use crate::Frame;
use crate::topology::shape::Shape;
use std::borrow::Cow;

/// The names that some format has a use for.
const RESERVED: [&str; 8] = ["time", "entity", "x", "y", "z", "pos", "positions", "species"];

pub(super) struct Field<'a> {
    pub(super) name: String,
    pub(super) values: Cow<'a, [f64]>,
    /// Whether it is written as 32-bit integers, and not as 64-bit floats.
    pub(super) is_integer: bool,
}

impl<'a> Field<'a> {
    pub(super) fn new(name: &str, values: Cow<'a, [f64]>, is_whole: bool) -> Self {
        let is_integer = is_whole && values.iter().all(|&value| f64::from(value as i32) == value);
        Self { name: name.to_owned(), values, is_integer }
    }
}

/// The entity of each row, and then the model's columns.
pub(super) fn fields(frame: &Frame) -> Vec<Field<'_>> {
    let entities = frame.entities().iter().map(|entity| f64::from(entity.0));
    let mut fields = vec![Field::new("entity", entities.collect(), true)];
    for column in &frame.columns {
        let mut name = column.name.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
        while name.is_empty()
            || RESERVED.contains(&&*name)
            || fields.iter().any(|it| it.name == name)
        {
            name.insert_str(0, "field_");
        }
        fields.push(Field::new(&name, Cow::Borrowed(&column.values), column.is_whole));
    }
    fields
}

/// The sides of the lattice whose sites are the rows, if they are the points of an image.
pub(super) fn lattice(frame: &Frame) -> Option<[u32; 3]> {
    match &frame.shape {
        Some(Shape::Grid(grid)) if grid.has_unit_cell() => Some(grid.sides),
        _ => None,
    }
}
