//! A single cell, as a caller describes it.

use std::borrow::Cow;

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::date::Temporal;
use super::kind::Type;
use super::schema_any_of;
use super::style::{NumberFormat, Style, Styling};
use super::value::{Span, Value};
use crate::model::any_of::AnyOf;

/// A value with whatever else one cell may have. Text, numbers, booleans and `Option`s of these convert
/// into one. Text is always text: only [`Cell::formula`] makes a formula.
///
/// ```
/// use xlsxgen::{Cell, Style};
///
/// let row = [
///     Cell::from("Tea"),
///     Cell::from(4.5).style(Style::new().bold(true)).note("estimate"),
///     Cell::date(2026, 10, 2),
///     Cell::empty().formula("B2*12"),
/// ];
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Cell<'a> {
    pub(crate) scalar: CellValue<'a>,
    pub(crate) style: Option<Styling>,
    pub(crate) extras: Option<Box<Extras>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum CellValue<'a> {
    /// A value that has no text.
    Bare(Value),
    Text(Cow<'a, str>),
}

/// What few cells have, kept apart so that the others stay small.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Extras {
    pub kind: Option<Type>,
    pub formula: Option<String>,
    pub array: Option<String>,
    pub link: Option<String>,
    pub note: Option<Note>,
    pub rich: Option<Vec<Run>>,
}

impl CellValue<'_> {
    #[inline]
    pub(crate) fn stored_in(&self, arena: &mut String) -> Value {
        match self {
            Self::Bare(value) => *value,
            Self::Text(text) => Value::Text(Span::append(arena, text)),
        }
    }
}

impl<'a> Cell<'a> {
    #[inline]
    fn new(scalar: CellValue<'a>) -> Self {
        Self { scalar, style: None, extras: None }
    }

    #[inline]
    pub(crate) fn bare(value: Value) -> Self {
        Self::new(CellValue::Bare(value))
    }

    /// A cell without a value.
    #[inline]
    pub fn empty() -> Self {
        Self::bare(Value::Blank)
    }

    /// A calendar date. One before 1900 is written as ISO text, and a day that does not exist is an error.
    /// For times and durations, give ISO text a [`kind`](Cell::kind).
    #[inline]
    pub fn date(year: u16, month: u8, day: u8) -> Self {
        match Temporal::from_civil(year.into(), month.into(), day.into(), None).and_then(Temporal::value) {
            Some(value) => Self::bare(value),
            None => Self::from(format!("{year:04}-{month:02}-{day:02}")).kind(Type::Date),
        }
    }

    /// A PNG, JPEG or GIF picture in the cell, from the content of its file.
    pub fn image(bytes: impl AsRef<[u8]>) -> Self {
        use base64::prelude::{BASE64_STANDARD, Engine};
        Self::from(format!("data:;base64,{}", BASE64_STANDARD.encode(bytes))).kind(Type::Image)
    }

    /// Text in several styles.
    pub fn rich(runs: impl IntoIterator<Item = Run>) -> Self {
        Self::empty().with(|extras| extras.rich = Some(runs.into_iter().collect()))
    }

    /// Adds a style, over those of the sheet, the column and any range.
    #[must_use]
    #[inline]
    pub fn style(mut self, style: impl Into<Styling>) -> Self {
        self.style = Styling::stacked(self.style, Some(style.into()));
        self
    }

    /// Short for a style with this number format.
    #[must_use]
    pub fn format(self, format: impl Into<NumberFormat>) -> Self {
        self.style(Style::new().format(format))
    }

    /// Reads the value as this type, whatever its column's is.
    #[must_use]
    pub fn kind(self, kind: Type) -> Self {
        self.with(|extras| extras.kind = Some(kind))
    }

    /// Makes the cell a formula. Its value, if it has one, is stored as the result.
    #[must_use]
    pub fn formula(self, formula: impl Into<String>) -> Self {
        self.with(|extras| extras.formula = Some(formula.into()))
    }

    /// Makes the formula an array formula over `range`, which starts at this cell.
    #[must_use]
    pub fn array(self, range: impl Into<String>) -> Self {
        self.with(|extras| extras.array = Some(range.into()))
    }

    /// Links the cell to a URL, or to a place such as `#Sales!A1`.
    #[must_use]
    pub fn link(self, target: impl Into<String>) -> Self {
        self.with(|extras| extras.link = Some(target.into()))
    }

    /// Adds a note, shown when the pointer is over the cell.
    #[must_use]
    pub fn note(self, note: impl Into<Note>) -> Self {
        self.with(|extras| extras.note = Some(note.into()))
    }

    fn with(mut self, change: impl FnOnce(&mut Extras)) -> Self {
        change(self.extras.get_or_insert_default());
        self
    }

    pub(crate) fn formula_text(&self) -> Option<&str> {
        self.extras.as_ref()?.formula.as_deref()
    }

    pub(crate) fn into_owned(self) -> Cell<'static> {
        let scalar = match self.scalar {
            CellValue::Bare(value) => CellValue::Bare(value),
            CellValue::Text(text) => CellValue::Text(text.into_owned().into()),
        };
        Cell { scalar, style: self.style, extras: self.extras }
    }
}

macro_rules! from_text {
    ($($text:ty),*) => {$(
        impl<'a> From<$text> for Cell<'a> {
            #[inline]
            fn from(text: $text) -> Self {
                Self::new(CellValue::Text(text.into()))
            }
        }
    )*};
}
from_text!(&'a str, &'a String, String, Cow<'a, str>);

macro_rules! from_integer {
    ($($integer:ty),*) => {$(
        /// An integer of more than 15 digits becomes text, whole.
        impl From<$integer> for Cell<'_> {
            #[inline]
            fn from(integer: $integer) -> Self {
                let number = integer as f64;
                if number.abs() < 1e15 { number.into() } else { integer.to_string().into() }
            }
        }
    )*};
}
from_integer!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

/// NaN and the infinities become `#NUM!`.
impl From<f64> for Cell<'_> {
    #[inline]
    fn from(number: f64) -> Self {
        Self::bare(Value::number(number))
    }
}

/// Keeps the digits that the `f32` prints as: 0.1 stays 0.1.
impl From<f32> for Cell<'_> {
    fn from(number: f32) -> Self {
        ryu::Buffer::new().format(number).parse().unwrap_or(f64::NAN).into()
    }
}

impl From<bool> for Cell<'_> {
    #[inline]
    fn from(truth: bool) -> Self {
        Self::bare(Value::Bool(truth))
    }
}

/// So that a slice of values is a row.
macro_rules! from_reference {
    ($($value:ty),*) => {$(
        impl<'a> From<&$value> for Cell<'a> {
            #[inline]
            fn from(value: &$value) -> Self {
                (*value).into()
            }
        }
    )*};
}
from_reference!(&'a str, bool, f32, f64, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(Self::empty, Into::into)
    }
}

/// A stretch of rich text.
#[derive(Debug, Clone, PartialEq, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object with `text` and `style`")]
#[setters(strip_option, into)]
pub struct Run {
    /// The text.
    #[setters(skip)]
    pub(crate) text: String,
    /// Its font, over the cell's.
    pub(crate) style: Option<Styling>,
}

impl Run {
    /// Text in the cell's own font.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), style: None }
    }
}

/// A note on a cell. Text converts into one.
#[derive(Debug, Clone, PartialEq, Setters)]
#[setters(strip_option, into)]
pub struct Note {
    #[setters(skip)]
    pub(crate) text: String,
    /// Who wrote it.
    pub(crate) author: Option<String>,
}

impl<T: Into<String>> From<T> for Note {
    fn from(text: T) -> Self {
        Self { text: text.into(), author: None }
    }
}

/// A note with its author.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct SignedNote {
    text: String,
    author: Option<String>,
}

impl<'de> Deserialize<'de> for Note {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("text, or an object with `text` and `author`")
            .text(|text| Ok(text.into()))
            .object(|SignedNote { text, author }| Ok(Self { text, author }))
            .read(deserializer)
    }
}

schema_any_of!(Note: String, SignedNote);
