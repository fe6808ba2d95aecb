//! The named values that a file gives its nodes or its edges.

use super::numbers::is_missing;
use crate::Result;
use crate::input::cells::{Separator, column_key};
use crate::input::message::{at_line, in_file, quoted, suggest};
use crate::input::number::{Notation, Spelling};
use std::collections::BTreeMap;

/// The attributes of all nodes, or of all edges. An *item* is the number of one of those.
#[derive(Clone, Debug, Default)]
pub(super) struct Attributes(BTreeMap<Box<str>, Attribute>);

/// Only the values that the file gives take room.
#[derive(Clone, Debug, Default)]
pub(super) struct Attribute {
    /// The text of all values, end to end.
    contents: String,
    entries: Vec<Entry>,
    /// The line and the value for items with no entry.
    default: Option<(usize, Box<str>)>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    item: usize,
    line: usize,
    /// Where its value ends in the contents.
    end: usize,
}

impl Attributes {
    fn named(&mut self, name: &str) -> &mut Attribute {
        if !self.0.contains_key(name) {
            self.0.insert(name.into(), Attribute::default());
        }
        self.0.get_mut(name).expect("it was just added")
    }

    /// Of several values for one item, the last holds.
    pub fn set(&mut self, name: &str, item: usize, line: usize, value: &str) {
        let Attribute { contents, entries, .. } = self.named(name);
        contents.push_str(value.trim());
        entries.push(Entry { item, line, end: contents.len() });
    }

    pub fn set_default(&mut self, name: &str, line: usize, value: &str) {
        self.named(name).default = Some((line, value.trim().into()));
    }

    /// Gives each item the number `places[item]`.
    pub fn renumber(&mut self, places: &[u32]) {
        for entry in self.0.values_mut().flat_map(|attribute| &mut attribute.entries) {
            entry.item = places[entry.item] as usize;
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.keys().map(|name| &**name)
    }

    /// The attribute with this name, or else the only one that has it in another letter case.
    pub fn get(&self, name: &str) -> Option<&Attribute> {
        let key = column_key(name);
        let mut alike = self.0.iter().filter(|(other, _)| column_key(other) == key);
        self.0.get(name).or_else(|| Some(alike.next().filter(|_| alike.next().is_none())?.1))
    }

    /// Like [`get`](Self::get), with an error about the `owners` in a file.
    pub fn require(&self, file: &str, owners: &str, name: &str) -> Result<&Attribute> {
        self.get(name).ok_or_else(|| {
            let advice = match self.0.is_empty() {
                true => "they have none".to_owned(),
                false => suggest(name, self.names()),
            };
            in_file(file, format!("the {owners} have no attribute {}; {advice}", quoted(name)))
        })
    }
}

impl Attribute {
    /// The item, the line and the text of each value that is not empty.
    pub fn values(&self) -> impl Iterator<Item = (usize, usize, &str)> {
        let values = self.entries.iter().scan(0, |start, &Entry { item, line, end }| {
            Some((item, line, &self.contents[std::mem::replace(start, end)..end]))
        });
        values.filter(|(.., value)| !value.is_empty())
    }

    /// The value of each of `count` items.
    pub fn texts(&self, count: usize) -> Vec<Option<&str>> {
        let default = self.default.as_ref().map(|(_, value)| &**value);
        let mut texts = vec![default.filter(|value| !value.is_empty()); count];
        self.values().for_each(|(item, _, value)| texts[item] = Some(value));
        texts
    }

    /// The same as numbers, spelled as in a file with this `separator`.
    pub fn numbers(
        &self,
        file: &str,
        count: usize,
        separator: Separator,
    ) -> Result<Vec<Option<f64>>> {
        let mut notation = Notation::new(separator);
        self.values()
            .filter_map(|(.., value)| Spelling::of(value))
            .for_each(|it| notation.learn(it));
        let read = |line, value| match is_missing(value) {
            true => Ok(None),
            false => notation.read(value).map(Some).map_err(|cause| at_line(file, line, cause)),
        };
        let default = self.default.as_ref().map_or(Ok(None), |(line, value)| read(*line, value))?;
        let mut numbers = vec![default; count];
        for (item, line, value) in self.values() {
            numbers[item] = read(line, value)?;
        }
        Ok(numbers)
    }
}
