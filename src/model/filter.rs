//! A block's filter.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

use super::any_of::AnyOf;
use super::date::Temporal;
use super::names::folded;
use super::operand::{Literal, Operand};
use super::schema_any_of;
use super::value::Value;

/// Whether a header has filter buttons, and the values that some of them are set to show.
#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    pub has_buttons: Option<bool>,
    pub shown: Shown,
}

/// By column. `None` and empty text stand for empty cells.
type Shown = BTreeMap<String, Vec<Option<Operand>>>;

impl<'de> Deserialize<'de> for Filter {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a boolean, or an object with a list of values for some columns")
            .null(Self::default())
            .boolean(|on| Ok(Self { has_buttons: Some(on), shown: Shown::new() }))
            .object(|shown| Ok(Self { has_buttons: Some(true), shown }))
            .read(deserializer)
    }
}

schema_any_of!(Filter: Option<bool>, Shown);

/// A value as a filter tells it from others: text without its case, and a date without its time.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum FilterKey {
    Text(String),
    Number(u64),
    Day(i64),
}

impl FilterKey {
    pub(crate) fn of(value: Value, arena: &str) -> Self {
        match value.as_number(arena) {
            Some(serial) if value.shown().is_date() => Self::Day(serial as i64),
            Some(number) if !value.shown().is_temporal() => Self::Number((number + 0.0).to_bits()),
            _ => Self::Text(folded(&value.to_text(arena))),
        }
    }

    /// Those of the cells that a listed value shows. A numeral or a date may be text in its column, or not.
    pub(crate) fn all_for(listed: Option<&Operand>) -> Vec<Self> {
        let text = listed.map_or(String::new(), Operand::text);
        let number = text.parse::<f64>().ok().map(|number| Self::Number((number + 0.0).to_bits()));
        [Some(Self::Text(folded(&text))), number, day(&text).map(Self::Day)].into_iter().flatten().collect()
    }
}

/// The serial of an ISO date.
pub(crate) fn day(text: &str) -> Option<i64> {
    Some(Temporal::parse_date(text)?.value()?.as_number("")? as i64)
}

impl Operand {
    pub(crate) fn text(&self) -> String {
        match &self.0 {
            Literal::Text(text) => text.clone(),
            Literal::Number(number) => Value::number(*number).to_text("").into_owned(),
            Literal::Bool(truth) => truth.to_string().to_uppercase(),
        }
    }
}
