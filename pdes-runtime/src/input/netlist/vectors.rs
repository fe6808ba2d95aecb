//! Input vectors: a line of 0s and 1s for each period.

use crate::Result;
use crate::input::message::{counted, quoted};
use crate::input::text::{Text, before_comment};
use std::collections::HashMap;

const SEPARATORS: [char; 6] = [' ', '\t', ',', ';', '|', '"'];

/// The vectors for the inputs called `names`.
pub(super) fn parse(text: &Text, names: &[&str]) -> Result<Vec<Vec<bool>>> {
    let mut columns: Vec<usize> = (0..names.len()).collect();
    let mut vectors = Vec::new();
    for (line, source) in text.lines() {
        let source = before_comment(source).trim_matches(SEPARATORS);
        let bits = match bits(source) {
            _ if source.is_empty() => continue,
            Ok(bits) => bits,
            Err(stray) => {
                let header = header(source, names).map_err(|cause| text.error(line, cause))?;
                if let Some(order) = header {
                    columns = order;
                } else if !vectors.is_empty() || !is_title(source) {
                    let stray = quoted(&stray.to_string());
                    return Err(text.error(line, format!("a vector holds 0s and 1s, not {stray}")));
                }
                continue;
            }
        };
        if bits.len() != names.len() {
            let (found, wanted) = (counted(bits.len(), "bit"), counted(names.len(), "input"));
            let advice = match bits.len() < names.len() && source.starts_with('1') {
                true => " (a spreadsheet drops leading zeros unless the cell is text)",
                false => "",
            };
            let cause = format!("the vector has {found}, but the netlist has {wanted}{advice}");
            return Err(text.error(line, cause));
        }
        vectors.push(columns.iter().map(|&column| bits[column]).collect());
    }
    if vectors.is_empty() {
        return Err(text.refuse("there are no vectors; expected lines of 0s and 1s"));
    }
    Ok(vectors)
}

/// The bits of a line, or its first character that is none.
fn bits(source: &str) -> Result<Vec<bool>, char> {
    let symbols = source.chars().filter(|c| !SEPARATORS.contains(c) && !"_'".contains(*c));
    symbols.map(|c| c.to_digit(2).map(|bit| bit == 1).ok_or(c)).collect()
}

/// The column of each input, if the line names the inputs.
fn header(source: &str, names: &[&str]) -> Result<Option<Vec<usize>>, String> {
    let words: Vec<&str> = source.split(SEPARATORS).filter(|word| !word.is_empty()).collect();
    if words.len() != names.len() {
        return Ok(None);
    }
    let exact: HashMap<&str, usize> = words.iter().copied().zip(0..).collect();
    let folded: HashMap<String, usize> = words.iter().map(|w| w.to_lowercase()).zip(0..).collect();
    let column = |name: &str| exact.get(name).or_else(|| folded.get(&name.to_lowercase())).copied();
    // With numbered inputs, a mistyped vector shares a few words with the header.
    let named = names.iter().filter(|name| bits(name).is_err() && column(name).is_some()).count();
    match names.iter().find(|name| column(name).is_none()) {
        None => Ok(Some(names.iter().filter_map(|name| column(name)).collect())),
        Some(name) if named * 2 >= names.len() => {
            Err(format!("the header does not name the input {}", quoted(name)))
        }
        Some(_) => Ok(None),
    }
}

/// Words, and not a vector with a slip or with the unknown values `x` and `z`.
fn is_title(source: &str) -> bool {
    let letters = source.chars().filter(|c| c.is_alphabetic() && !"xXzZ".contains(*c)).count();
    letters >= 2 && letters >= source.matches(['0', '1']).count()
}
