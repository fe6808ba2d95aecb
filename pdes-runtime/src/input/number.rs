//! Numbers as programs and spreadsheets spell them.

use super::{cells::Separator, message::quoted};
use std::borrow::Cow;

/// A whole number of plain digits.
pub(super) fn digits(word: &str) -> Option<u64> {
    if word.is_empty() {
        return None;
    }
    word.bytes().try_fold(0u64, |sum, byte| {
        let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
        sum.checked_mul(10)?.checked_add(digit)
    })
}

/// A size in a header. One that overflows is still a size, to be refused as too large.
pub(super) fn size(word: &str) -> Option<u64> {
    let is_whole = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
    is_whole.then(|| digits(word).unwrap_or(u64::MAX))
}

/// The whole number that `value` is, if a float holds it exactly.
pub(super) fn exact(value: f64) -> Option<i64> {
    (value.fract() == 0.0 && value.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64)
        .then_some(value as i64)
}

/// The mark before the fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// What a cell says by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spelling {
    /// A number, and the decimal mark that it shows the file to use.
    Clear(f64, Option<Mark>),
    /// Like `1,234`: this number if the mark is decimal, and a thousand times it if not.
    Ambiguous(f64, Mark),
}

impl Spelling {
    pub fn of(cell: &str) -> Option<Self> {
        let cell: Cow<str> =
            if cell.is_ascii() { cell.into() } else { cell.replace(['−', '–'], "-").into() };
        let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
        let unsigned = cell.strip_prefix(['+', '-']).unwrap_or(&cell);
        if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
            return None;
        }
        let plain = match finite(&cell) {
            Some(value) => Some((value, Mark::Point)),
            None => finite(&cell.replacen(',', ".", 1)).map(|value| (value, Mark::Comma)),
        };
        if let Some((value, mark)) = plain {
            let symbol = if mark == Mark::Point { '.' } else { ',' };
            return Some(match unsigned.contains(symbol) {
                true if is_grouped(unsigned, symbol) => Self::Ambiguous(value, mark),
                marked => Self::Clear(value, marked.then_some(mark)),
            });
        }
        // What is left can only have its thousands set apart.
        let group = unsigned.chars().find(|c| ".,' ’".contains(*c))?;
        let decimal = unsigned.chars().find(|&c| c != group && ".,".contains(c));
        let whole = unsigned.split(|c| Some(c) == decimal).next()?;
        let mark = match (group, decimal) {
            ('.', _) | (_, Some(',')) => Some(Mark::Comma),
            (',', _) | (_, Some(_)) => Some(Mark::Point),
            _ => None,
        };
        let value = finite(&cell.replace(group, "").replace(',', "."))?;
        let tidy = is_grouped(whole, group) && !unsigned[whole.len()..].contains(group);
        tidy.then_some(Self::Clear(value, mark))
    }

    /// The value where a mark is known to be decimal.
    pub fn value(self) -> f64 {
        let (Self::Clear(value, _) | Self::Ambiguous(value, _)) = self;
        value
    }
}

/// Whether `text` is digits in groups of three, as in `12,345`.
fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.split(mark);
    let leads =
        |first: &str| first.len() <= 3 && !first.starts_with('0') && digits(first).is_some();
    groups.next().is_some_and(leads) && groups.all(|g| g.len() == 3 && digits(g).is_some())
}

/// What a file has shown of its decimal mark.
#[derive(Clone, Copy, Debug)]
pub(super) struct Notation {
    usual: Mark,
    point: bool,
    comma: bool,
}

impl Notation {
    /// Spreadsheets separate with semicolons just where the comma is taken for decimals.
    pub fn new(separator: Separator) -> Self {
        let usual = if separator == Separator::SEMICOLON { Mark::Comma } else { Mark::Point };
        Self { usual, point: false, comma: false }
    }

    pub fn learn(&mut self, spelling: Spelling) {
        match spelling {
            Spelling::Clear(_, Some(Mark::Point)) => self.point = true,
            Spelling::Clear(_, Some(Mark::Comma)) => self.comma = true,
            _ => {}
        }
    }

    /// The number in a cell, or why there is none.
    pub fn read(&self, cell: &str) -> Result<f64, String> {
        let spelling = Spelling::of(cell).ok_or_else(|| not_a_number(cell))?;
        let Spelling::Ambiguous(value, mark) = spelling else { return Ok(spelling.value()) };
        let shown = match (self.point, self.comma) {
            (true, false) => Mark::Point,
            (false, true) => Mark::Comma,
            _ => self.usual,
        };
        if mark == shown {
            return Ok(value);
        }
        let thousands = cell.replace(['.', ','], "");
        Err(format!(
            "`{cell}` is ambiguous; write `{thousands}` for thousands, or `{cell}0` for decimals"
        ))
    }
}

pub(super) fn not_a_number(cell: &str) -> String {
    let finite = if cell.parse::<f64>().is_ok() { "finite " } else { "" };
    format!("{} is not a {finite}number", quoted(cell))
}
