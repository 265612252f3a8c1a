//! Data validation.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::operand::Operand;
use super::schema_any_of;
use crate::model::any_of::AnyOf;

/// What may be typed into a cell: an item of a list, a value within bounds, or whatever passes a formula.
///
/// ```
/// use xlsxgen::Validation;
///
/// let size = Validation::list(["S", "M", "L"]).prompt("Pick a size");
/// let quantity = Validation::integer().min(1).max(99).error("From 1 to 99");
/// ```
#[derive(Debug, Clone, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a validation")]
#[setters(strip_option, into)]
pub struct Validation {
    /// The items of a drop-down list, or the range or name that holds them.
    #[setters(skip)]
    pub(crate) list: Option<Choices>,
    /// What `min` and `max` bound.
    #[serde(rename = "type")]
    #[setters(skip)]
    pub(crate) kind: Option<Measure>,
    /// The lowest value allowed: a number, an ISO date or time, a cell, or a formula after `=`.
    pub(crate) min: Option<Operand>,
    /// The highest value allowed: a number, an ISO date or time, a cell, or a formula after `=`.
    pub(crate) max: Option<Operand>,
    /// A formula for the first cell, true for a valid entry.
    #[setters(skip)]
    pub(crate) formula: Option<String>,
    /// A hint shown while the cell is selected, up to 255 characters.
    pub(crate) prompt: Option<String>,
    /// The hint's title, up to 32 characters.
    pub(crate) prompt_title: Option<String>,
    /// The message for a refused entry, up to 255 characters.
    pub(crate) error: Option<String>,
    /// That message's title, up to 32 characters.
    pub(crate) error_title: Option<String>,
}

#[derive(Debug, Clone)]
pub(crate) enum Choices {
    Items(Vec<Operand>),
    Range(String),
}

/// What a validation's bounds apply to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Measure {
    /// A whole number.
    Integer,
    /// Any number.
    Number,
    /// A date.
    Date,
    /// A time of day.
    Time,
    /// The number of characters.
    Length,
}

impl Validation {
    /// Accepts anything: for a [`prompt`](Validation::prompt) alone.
    pub fn any() -> Self {
        Self {
            list: None,
            kind: None,
            min: None,
            max: None,
            formula: None,
            prompt: None,
            prompt_title: None,
            error: None,
            error_title: None,
        }
    }

    /// A drop-down list of `items`.
    pub fn list(items: impl IntoIterator<Item = impl Into<Operand>>) -> Self {
        Self { list: Some(Choices::Items(items.into_iter().map(Into::into).collect())), ..Self::any() }
    }

    /// A drop-down list of the cells of `range`, such as `Lists!A1:A9` or a defined name.
    pub fn list_from(range: impl Into<String>) -> Self {
        Self { list: Some(Choices::Range(range.into())), ..Self::any() }
    }

    /// Accepts whole numbers.
    pub fn integer() -> Self {
        Self::of(Measure::Integer)
    }

    /// Accepts numbers.
    pub fn number() -> Self {
        Self::of(Measure::Number)
    }

    /// Accepts dates.
    pub fn date() -> Self {
        Self::of(Measure::Date)
    }

    /// Accepts times of day.
    pub fn time() -> Self {
        Self::of(Measure::Time)
    }

    /// Accepts text whose length is within the bounds.
    pub fn length() -> Self {
        Self::of(Measure::Length)
    }

    /// Accepts an entry if `formula`, written for the first cell, is true.
    pub fn formula(formula: impl Into<String>) -> Self {
        Self { formula: Some(formula.into()), ..Self::any() }
    }

    fn of(kind: Measure) -> Self {
        Self { kind: Some(kind), ..Self::any() }
    }
}

impl<'de> Deserialize<'de> for Choices {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a list of values, or a range")
            .text(|range| Ok(Self::Range(range.to_owned())))
            .list(|items| Ok(Self::Items(items)))
            .read(deserializer)
    }
}

schema_any_of!(Choices: Vec<Operand>, String);
