//! Input vectors: a line of 0s and 1s for each period.

use crate::Result;
use crate::input::message::quoted;
use crate::input::text::{Text, before_comment};
use crate::wording::counted;
use std::collections::HashMap;

const SEPARATORS: [char; 6] = [' ', '\t', ',', ';', '|', '"'];

/// A line that names the inputs, perhaps among other columns.
struct Header {
    /// The column of each input.
    columns: Vec<usize>,
    width: usize,
}

/// The vectors for the inputs called `names`.
pub(super) fn parse(text: &Text, names: &[&str]) -> Result<Vec<Vec<bool>>> {
    let mut header = Header { columns: (0..names.len()).collect(), width: names.len() };
    let mut vectors = Vec::new();
    for (line, source) in text.lines() {
        let words = before_comment(source).split(SEPARATORS).filter(|word| !word.is_empty());
        let words: Vec<&str> = words.collect();
        if words.is_empty() || words == ["sep="] {
            continue;
        }
        match header.vector(&words) {
            Ok(vector) => vectors.push(vector),
            Err(cause) => match Header::parse(&words, names).map_err(|c| text.error(line, c))? {
                Some(named) => header = named,
                None if vectors.is_empty() && is_title(&words, names.len()) => {}
                None => return Err(text.error(line, cause)),
            },
        }
    }
    if vectors.is_empty() {
        return Err(text.refuse("there are no vectors; expected lines of 0s and 1s"));
    }
    Ok(vectors)
}

impl Header {
    fn parse(words: &[&str], names: &[&str]) -> Result<Option<Self>, String> {
        let exact: HashMap<&str, usize> = words.iter().copied().zip(0..).collect();
        let folded: HashMap<_, usize> = words.iter().map(|w| w.to_lowercase()).zip(0..).collect();
        let column =
            |name: &&str| exact.get(name).or_else(|| folded.get(&name.to_lowercase())).copied();
        // Where inputs are numbered, a mistyped vector shares a few words with the header.
        let named = names.iter().filter(|name| !is_bits(name) && column(name).is_some()).count();
        match names.iter().find(|name| column(name).is_none()) {
            _ if named == 0 => Ok(None),
            None => Ok(Some(Self {
                columns: names.iter().filter_map(column).collect(),
                width: words.len(),
            })),
            Some(name) if named * 2 >= names.len() => {
                Err(format!("the header does not name the input {}", quoted(name)))
            }
            Some(_) => Ok(None),
        }
    }

    fn vector(&self, words: &[&str]) -> Result<Vec<bool>, String> {
        let stray = |word: &str| format!("a vector holds 0s and 1s, not {}", quoted(word));
        if words.len() == self.width && !words.iter().all(|word| is_bits(word) && word.len() > 1) {
            // A cell for each input, which NumPy and pandas may write as `1.0`.
            let bit = |&column: &usize| match words[column].parse::<f64>() {
                _ if is_bits(words[column]) && words[column].len() > 1 => Err(stray(words[column])),
                Ok(value) if value == 0.0 || value == 1.0 => Ok(value == 1.0),
                _ => Err(stray(words[column])),
            };
            return self.columns.iter().map(bit).collect();
        }
        if self.width > self.columns.len() {
            return Err(format!(
                "{}, but the header has {}",
                counted(words.len(), "cell"),
                self.width
            ));
        }
        if let Some(word) = words.iter().find(|word| !is_bits(word)) {
            return Err(stray(word));
        }
        let digits = words.iter().flat_map(|word| word.chars().filter_map(|c| c.to_digit(2)));
        let bits: Vec<bool> = digits.map(|digit| digit == 1).collect();
        if bits.len() != self.width {
            let (found, wanted) = (counted(bits.len(), "bit"), counted(self.width, "input"));
            let advice = match words {
                [word] if bits.len() < self.width && word.starts_with('1') => {
                    " (a spreadsheet drops leading zeros unless the cell is text)"
                }
                _ => "",
            };
            return Err(format!("the vector has {found}, but the netlist has {wanted}{advice}"));
        }
        Ok(self.columns.iter().map(|&column| bits[column]).collect())
    }
}

/// Whether a word is 0s and 1s, perhaps grouped by `_` or marked as text by a spreadsheet's `'`.
fn is_bits(word: &str) -> bool {
    word.chars().all(|c| "01_'".contains(c))
}

/// Words, and not a vector with a slip or with the unknown values `x` and `z`.
fn is_title(words: &[&str], inputs: usize) -> bool {
    let characters = || words.iter().flat_map(|word| word.chars());
    let letters = characters().filter(|c| c.is_alphabetic() && !"xXzZ".contains(*c)).count();
    let bits: usize = words.iter().filter(|word| is_bits(word)).map(|word| word.len()).sum();
    let lookalike = matches!(words, [word] if word.len() == inputs) || bits >= inputs.max(2) - 1;
    !lookalike && letters >= characters().filter(|c| "01".contains(*c)).count().max(2)
}
