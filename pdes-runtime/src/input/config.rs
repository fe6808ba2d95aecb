//! Parameter files in TOML.

use super::message::{at_line, quoted};
use super::text::Text;
use crate::wording::suggest;
use crate::{ModelType, Parameters, Result};
use std::path::Path;
use toml::de::{DeTable, DeValue};

/// The parameters in a TOML file. Each value means what it would after `--set KEY=`.
#[derive(Clone, Debug)]
pub struct Config {
    /// In the order of the file.
    pub(super) settings: Vec<Setting>,
    file: String,
}

#[derive(Clone, Debug)]
pub(super) struct Setting {
    /// Under a table header it is `table.key`.
    pub(super) key: String,
    /// Without quotes; the items of an array have commas between them.
    pub(super) value: String,
    pub(super) line: usize,
}

impl Config {
    /// Reads a TOML file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Text::read(path)?)
    }

    /// Like [`read`](Self::read), from decoded text.
    pub fn parse(text: &Text) -> Result<Self> {
        let ends: Vec<usize> = text.as_str().match_indices('\n').map(|(at, _)| at).collect();
        let line_of = |offset: usize| 1 + ends.partition_point(|&end| end < offset);
        let root = DeTable::parse(text.as_str()).map_err(|error| {
            let line = line_of(error.span().map_or(0, |span| span.start));
            let source = text.as_str().lines().nth(line - 1).unwrap_or_default().trim();
            text.error(line, explain(source, error.message()))
        })?;

        let mut settings = Vec::new();
        let mut tables = vec![(String::new(), root.get_ref())];
        while let Some((prefix, table)) = tables.pop() {
            for (key, value) in table {
                let (start, key) = (key.span().start, format!("{prefix}{}", key.get_ref()));
                if let DeValue::Table(inner) = value.get_ref() {
                    tables.push((key + ".", inner));
                    continue;
                }
                let line = line_of(start);
                let value = spell(value.get_ref())
                    .map_err(|cause| text.error(line, format!("{}: {cause}", quoted(&key))))?;
                settings.push((start, Setting { key, value, line }));
            }
        }
        settings.sort_by_key(|(start, _)| *start);
        let settings = settings.into_iter().map(|(_, setting)| setting).collect();
        Ok(Self { settings, file: text.name().to_owned() })
    }

    /// The values, for a model. A key that it does not have is refused with its line.
    pub fn parameters(&self, model: ModelType) -> Result<Parameters> {
        let known: Vec<&str> = model.parameters().iter().map(|it| it.name).collect();
        match self.settings.iter().find(|setting| !known.contains(&setting.key.as_str())) {
            None => {
                Ok(self.settings.iter().map(|setting| (&setting.key, &setting.value)).collect())
            }
            Some(Setting { key, line, .. }) => {
                let (name, key, hint) = (model.name(), quoted(key), suggest(key, known));
                Err(at_line(&self.file, *line, format!("`{name}` has no parameter {key}; {hint}")))
            }
        }
    }
}

const BACKSLASHES: &str = "put a path with backslashes in single quotes";

fn spell(value: &DeValue) -> Result<String, String> {
    let DeValue::Array(items) = value else { return spell_item(value) };
    let items: Vec<_> = items.iter().map(|i| spell_item(i.get_ref())).collect::<Result<_, _>>()?;
    match items.iter().find(|item| item.contains(',')) {
        Some(item) => {
            Err(format!("an item of a list cannot hold a comma, as {} does", quoted(item)))
        }
        None => Ok(items.join(",")),
    }
}

fn spell_item(value: &DeValue) -> Result<String, String> {
    match value {
        // `"data\new.csv"` is valid TOML, and not what its author meant.
        DeValue::String(text) if text.contains(char::is_control) => {
            Err(format!("the value holds a line break or a control character; {BACKSLASHES}"))
        }
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(whole) => i128::from_str_radix(whole.as_str(), whole.radix())
            .map(|whole| whole.to_string())
            .map_err(|_| "the number is too large".to_owned()),
        DeValue::Float(number) => Ok(number.as_str().to_owned()),
        DeValue::Boolean(flag) => Ok(flag.to_string()),
        DeValue::Datetime(time) => Ok(time.to_string()),
        DeValue::Array(_) | DeValue::Table(_) => {
            Err("a list can hold only numbers, strings and booleans".to_owned())
        }
    }
}

/// The parser's message, with the fix for the slips that people make most.
fn explain(line: &str, message: &str) -> String {
    let value = line.split_once('=').map(|(_, value)| value.trim());
    let advice = match value {
        _ if message.contains("duplicate") => "keep one of the two",
        _ if line.contains(['“', '”', '‘', '’', '„']) => "use straight quotes",
        None if !line.starts_with('[') => "write `key = value`, or start a comment with `#`",
        Some(value) if value.starts_with('"') && value.contains('\\') => BACKSLASHES,
        Some(value) if value.starts_with(['"', '\'', '[', '{']) => "",
        Some(value) if value.contains(',') => "write a decimal as 1.5, and a list as [1, 5]",
        Some(value) if value.starts_with('.') || value.ends_with('.') => {
            "a decimal point needs a digit on each side"
        }
        Some(value) if ["true", "false"].contains(&&*value.to_lowercase()) => {
            "write `true` or `false` in lower case"
        }
        _ => "",
    };
    let joint = if advice.is_empty() { "" } else { "; " };
    format!("{} is not valid TOML: {}{joint}{advice}", quoted(line), message.replace('\n', "; "))
}
