//! Values as people and programs write them: numbers, money, dates, times, and markers of a missing value.

pub(crate) mod counts;
pub(crate) mod date;
pub(crate) mod header;
pub(crate) mod number;
pub(crate) mod reading;
pub(crate) mod total_label;
pub(crate) mod zone;

use serde::Deserialize;

use self::reading::{Decimal, FieldReading, Reading};
use self::zone::Zone;
use crate::model::added::AddedText;
use crate::model::kind::Type;
use crate::model::value::Value;

/// What people and programs write for a missing value, in any case.
const MARKERS: [&str; 19] = [
    "", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "(null)", "\\n", "nil", "none", "-", "--", "–", "—",
    "?", ".",
];

/// The order of day and month in a date that ends with its year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year: `31/01/2026`.
    Dmy,
    /// Month, day, year: `01/31/2026`.
    Mdy,
}

pub(crate) fn is_marker(text: &str) -> bool {
    let text = text.trim();
    MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// The text inside `="0234"`, which exports write so that a spreadsheet keeps it as text.
pub(crate) fn unwrapped(text: &str) -> Option<&str> {
    text.strip_prefix("=\"")?.strip_suffix('"').filter(|inside| !inside.contains('"'))
}

/// One value of a declared type, with no column to settle its spelling. The result has no text.
pub(crate) fn read_as(text: &str, kind: Type) -> Option<Value> {
    if kind != Type::Text && is_marker(text) {
        return Some(Value::Blank);
    }
    let mut added = AddedText::behind("");
    let reading = Reading::declared(kind, Decimal::LikelyPoint, 0, None);
    let (FieldReading::Exact(value) | FieldReading::Contrary(value)) = reading.read(text, &Zone::Utc, &mut added)
    else {
        return None;
    };
    match value {
        Value::Digits(span) => added.get("", span).parse().ok().map(Value::number),
        Value::Number(..) | Value::Bool(_) => Some(value),
        _ => None,
    }
}
