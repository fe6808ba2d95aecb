//! Records that handlers write, as rows of cells.

use crate::topology::EntityId;
use serde::{Deserialize, Serialize};
use std::fmt;

/// One value of a record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cell {
    /// A missing value.
    Empty,
    /// True or false.
    Bool(bool),
    /// A whole number.
    Integer(i128),
    /// A real number.
    Real(f64),
    /// Text.
    Text(String),
}

macro_rules! cells {
    ($($variant:ident($($type:ty),+) |$value:ident| $convert:expr;)*) => {$($(
        impl From<$type> for Cell {
            fn from($value: $type) -> Self {
                Self::$variant($convert)
            }
        }
    )+)*};
}

cells! {
    Bool(bool) |value| value;
    Integer(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize) |value| value as i128;
    Integer(EntityId) |id| id.0.into();
    Real(f32) |value| value.into();
    Real(f64) |value| value;
    Text(String, &str, char) |value| value.to_string();
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Bool(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Real(value) => write!(f, "{value:?}"),
            Self::Text(value) => value.fmt(f),
        }
    }
}

/// A record that a committed event wrote.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// When the event happened.
    pub time: f64,
    /// The entity that wrote it.
    pub entity: EntityId,
    /// The name of the record's type.
    pub name: &'static str,
    /// The names of its fields.
    pub columns: &'static [&'static str],
    /// Their values.
    pub cells: Vec<Cell>,
}
