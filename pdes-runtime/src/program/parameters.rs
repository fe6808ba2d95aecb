//! Parameters as text, before a model has parsed them.

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// A parameter that a model declares.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// Its default; empty if it may be left out.
    pub default: String,
    /// The values that it takes, in words.
    pub allowed: String,
    /// Whether its values are paths.
    pub(crate) names_files: bool,
}

/// Values for a model's parameters, by name. Those left out take their defaults.
///
/// ```
/// use pdes_runtime::Parameters;
///
/// let parameters = Parameters::new().with("size", 64).with("temperature", 2.5);
/// assert_eq!(parameters.get("size"), Some("64"));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parameters(Vec<(String, String)>);

impl<N: AsRef<str>, V: ToString> Extend<(N, V)> for Parameters {
    fn extend<I: IntoIterator<Item = (N, V)>>(&mut self, values: I) {
        for (name, value) in values {
            *self = std::mem::take(self).with(name.as_ref(), value);
        }
    }
}

impl<N: AsRef<str>, V: ToString> FromIterator<(N, V)> for Parameters {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(values: I) -> Self {
        let mut parameters = Self::new();
        parameters.extend(values);
        parameters
    }
}

impl Parameters {
    /// No values, so all defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one value, replacing any before it.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.0.retain(|(known, _)| known != name);
        self.0.push((name.to_owned(), value.to_string()));
        self
    }

    /// The text given for `name`.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// Each name and its text.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The text form of a model's values: lists with commas, and nulls left out.
    pub(crate) fn from_values(values: &[(&str, Value)]) -> Self {
        fn text(value: &Value) -> String {
            match value {
                Value::String(text) => text.clone(),
                Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(","),
                other => other.to_string(),
            }
        }
        let given = values.iter().filter(|(_, value)| !value.is_null());
        given.map(|(name, value)| (name, text(value))).collect()
    }
}
