//! The types that a parameter can have, to and from text.

use crate::wording::suggest;
use crate::{Error, ErrorKind, Parameter, Parameters, Result};
use serde_json::Value;
use std::{any::type_name, path::PathBuf, slice};

/// The type of a parameter. Parsing the text of [`value`](Self::value) gives the same value.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a parameter",
    note = "a parameter is a number, `bool`, `String`, `PathBuf`, an enum with \
            `#[derive(Choice)]`, or an `Option` or `Vec` of one",
    note = "for a value computed from parameters, use `#[table(..)]`"
)]
pub trait Param: Sized {
    /// What a range applies to.
    type Item;

    /// The values that it takes, in words.
    fn allowed() -> String;
    /// Parses it, or says why not.
    fn parse(text: &str) -> Result<Self, String>;
    /// Its form in reports.
    fn value(&self) -> Value;
    /// The values that a range applies to.
    fn items(&self) -> &[Self::Item];

    /// Whether it holds an infinite number.
    fn is_infinite(&self) -> bool {
        false
    }

    /// Reads the parameter `name`, if it is given.
    fn given(parameters: &Parameters, name: &str) -> Result<Option<Self>> {
        parameters.get(name).map(|text| Self::from_text(name, text)).transpose()
    }

    /// Parses the text of the parameter `name`.
    fn from_text(name: &str, text: &str) -> Result<Self> {
        Self::parse(text).map_err(|reason| Error::parameter(name, reason))
    }

    /// Refuses an infinite number.
    fn finite(&self, name: &str) -> Result<()> {
        if self.is_infinite() { Err(Error::parameter(name, "must be finite")) } else { Ok(()) }
    }

    /// Describes a parameter whose default is `self`.
    fn describe(&self, name: &'static str, doc: &'static str, limits: &[String]) -> Parameter {
        let text = Parameters::from_values(&[(name, self.value())]);
        Self::describe_text(text.get(name).unwrap_or_default(), name, doc, limits)
    }

    /// Describes a parameter whose default is this text.
    fn describe_text(
        default: &str,
        name: &'static str,
        doc: &'static str,
        limits: &[String],
    ) -> Parameter {
        let allowed = [&[Self::allowed()], limits].concat().join(", ");
        let names_files = type_name::<Self::Item>() == type_name::<PathBuf>();
        Parameter { name, doc, default: default.to_owned(), allowed, names_files }
    }
}

/// Refuses any parameter that is not among `known`.
pub fn only_known(parameters: &Parameters, model: &str, known: &[&str]) -> Result<()> {
    let Some((name, _)) = parameters.iter().find(|(name, _)| !known.contains(name)) else {
        return Ok(());
    };
    let hint = suggest(name, known.iter().copied());
    Err(Error::new(ErrorKind::Parameter, format!("`{model}` has no parameter `{name}`; {hint}")))
}

/// The place of `text` among the choices, in any letter case and with `_` for `-`.
pub fn choose(text: &str, choices: &[&str]) -> Result<usize, String> {
    let wanted = text.trim().to_lowercase().replace('_', "-");
    let hint = || suggest(&wanted, choices.iter().copied());
    let place = choices.iter().position(|choice| *choice == wanted);
    place.ok_or_else(|| format!("`{text}` is not a choice; {}", hint()))
}

/// A whole number, which may be written `1_000`, `1e3` or `1000.0`.
fn whole(text: &str) -> Result<i128, String> {
    let digits = text.trim().replace('_', "");
    digits.parse().or_else(|_| match digits.parse::<f64>() {
        // Beyond 2⁵³ the nearest `f64` need not be the number that was written.
        Ok(real) if real.fract() == 0.0 && real.abs() < 2f64.powi(53) => Ok(real as i128),
        Ok(real) if real.fract() == 0.0 => Err(format!("`{text}` is too large")),
        _ => Err(format!("`{text}` is not a whole number")),
    })
}

macro_rules! scalars {
    ($($($type:ty),+: $allowed:literal,
        |$text:ident| $parse:expr,
        |$this:ident| $value:expr $(, $infinite:ident)?;)*) => {
        $(scalars!(@each [$($type),+] {
            type Item = Self;

            fn allowed() -> String {
                $allowed.to_owned()
            }

            fn parse($text: &str) -> Result<Self, String> {
                $parse
            }

            fn value(&self) -> Value {
                let $this = self;
                $value
            }

            fn items(&self) -> &[Self] {
                slice::from_ref(self)
            }

            $(fn is_infinite(&self) -> bool {
                Self::$infinite(*self)
            })?
        });)*
    };
    (@each [$($type:ty),+] $body:tt) => {
        $(#[diagnostic::do_not_recommend] impl Param for $type $body)+
    };
}

scalars! {
    i8, i16, i32, i64, isize, u8, u16, u32, u64, usize: "a whole number",
        |text| match whole(text)? {
            number if number < 0 && Self::MIN == 0 => Err(format!("{number} is negative")),
            number => number.try_into().map_err(|_| {
                format!("{number} is not between {} and {}", Self::MIN, Self::MAX)
            }),
        },
        |number| (*number).into();
    f32, f64: "a number",
        |text| {
            let number = text.trim().replace('_', "").parse().ok().filter(|x: &Self| !x.is_nan());
            number.ok_or_else(|| format!("`{text}` is not a number"))
        },
        // JSON has no infinity.
        |number| if number.is_finite() { (*number).into() } else { number.to_string().into() },
        is_infinite;
    bool: "true or false",
        |text| choose(text, &["false", "true"]).map(|place| place == 1),
        |truth| (*truth).into();
    String: "text", |text| Ok(text.to_owned()), |text| text.as_str().into();
    PathBuf: "a file", |text| Ok(text.into()), |path| path.to_string_lossy().into();
}

#[diagnostic::do_not_recommend]
impl<T: Param> Param for Option<T> {
    type Item = T::Item;

    fn allowed() -> String {
        T::allowed()
    }

    fn parse(text: &str) -> Result<Self, String> {
        T::parse(text).map(Some)
    }

    fn value(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::value)
    }

    fn items(&self) -> &[T::Item] {
        self.as_ref().map_or(&[], T::items)
    }

    fn is_infinite(&self) -> bool {
        self.iter().any(T::is_infinite)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Param<Item = T>> Param for Vec<T> {
    type Item = T;

    fn allowed() -> String {
        format!("a list with commas, each {}", T::allowed())
    }

    fn parse(text: &str) -> Result<Self, String> {
        match text.trim() {
            "" => Ok(Self::new()),
            list => list.split(',').map(|item| T::parse(item.trim())).collect(),
        }
    }

    fn value(&self) -> Value {
        self.iter().map(T::value).collect()
    }

    fn items(&self) -> &[T] {
        self
    }

    fn is_infinite(&self) -> bool {
        self.iter().any(T::is_infinite)
    }
}
