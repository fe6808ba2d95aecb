//! Values that replace a file's own.

use crate::Result;
use crate::input::message::{quoted, suggest};
use crate::input::text::Text;

pub(super) struct Overrides<'a> {
    values: &'a [(&'a str, f64)],
    /// The names that the reader has asked about.
    known: Vec<String>,
}

impl<'a> Overrides<'a> {
    pub fn new(values: &'a [(&'a str, f64)]) -> Self {
        Self { values, known: Vec::new() }
    }

    /// The last value that is given for a name which can be set.
    pub fn get(&mut self, name: &str) -> Option<f64> {
        self.known.extend(self.values.first().map(|_| name.to_owned()));
        self.values.iter().rfind(|it| it.0 == name).map(|it| it.1)
    }

    /// Refuses a value that has replaced nothing.
    pub fn finish(self, text: &Text) -> Result<()> {
        let known = self.known.iter().map(String::as_str);
        match self.values.iter().find(|it| !known.clone().any(|name| name == it.0)) {
            Some((name, _)) => {
                let (name, advice) = (quoted(name), suggest(name, known));
                Err(text.refuse(format!("it has no value {name} that can be set; {advice}")))
            }
            None => Ok(()),
        }
    }
}
