//! Gives a value the type that was declared for it.

use crate::batch::{Batch, CellType, ColumnCells, Vector};
use crate::engine::xml::word;
use crate::error::{Error, Kind, excerpt};
use crate::model::currency::Currencies;
use crate::model::date::Temporal;
use crate::model::kind::{NumberKind, Type};
use crate::model::value::{ErrorValue, Numeral, Span, Value};
use crate::spelling;

fn example(kind: Type) -> &'static str {
    match kind {
        Type::Text | Type::Link => "\"https://example.com\"",
        Type::Number => "-1234.5",
        Type::Image => "\"photo.png\"",
        Type::Boolean | Type::Checkbox => "true or false",
        Type::Date => "\"2026-10-02\"",
        Type::DateTime => "\"2026-10-02T14:30:00\"",
        Type::Time => "\"14:30:00\"",
        Type::Duration => "\"36:15:00\" or \"PT36H15M\"",
        Type::Error => "\"#N/A\"",
    }
}

/// The error for a value that is not [`conformed`] to a `kind`, unless it takes only new text or a warning.
pub(crate) fn mismatch(value: Value, arena: &str, kind: Type) -> Option<Error> {
    let text = value.to_text(arena);
    let quoted = match (kind, value) {
        (Type::Text, _) | (Type::Link | Type::Image, Value::Text(_)) => return None,
        (Type::Number, Value::Text(span)) if number(&text, span).is_some() => return None,
        (_, Value::Text(_)) => format!("\"{}\"", excerpt(&text)),
        _ => text.into(),
    };
    Some(Error::new(Kind::Type, format!("{quoted} is not of type {}, which looks like {}", word(kind), example(kind))))
}

/// `value` as a `kind`, where that takes neither new text nor a message.
#[inline(always)]
pub(crate) fn conformed(value: Value, arena: &str, kind: Option<Type>) -> Option<Value> {
    match (value, kind) {
        (Value::Text(span), _) if span.len == 0 => Some(Value::Blank),
        (_, None) => Some(value),
        (_, Some(kind)) => converted(value, arena, kind).or_else(|| respelt(value, arena, kind)),
    }
}

/// The number that a string spells, in a column that is added up or plotted. Any other value stays.
#[inline(always)]
pub(crate) fn as_quantity(value: Value, arena: &str) -> Value {
    let Value::Text(_) = value else { return value };
    conformed(value, arena, Some(Type::Number)).filter(|&number| number != Value::Blank).unwrap_or(value)
}

#[inline]
fn converted(value: Value, arena: &str, kind: Type) -> Option<Value> {
    let moment = |moment: Option<Temporal>| Some(moment?.value().unwrap_or(value));
    match (kind, value) {
        (_, Value::Blank)
        | (Type::Text, Value::Text(_))
        | (Type::Number, Value::Digits(_))
        | (Type::Boolean | Type::Checkbox, Value::Bool(_)) => Some(value),
        (Type::Text, Value::Digits(span)) => Some(Value::Text(span)),
        (Type::Text | Type::Link | Type::Image, _) => None,
        (_, Value::Error(_)) => Some(value),
        (Type::Number, Value::Number(_, number_kind)) if !number_kind.is_temporal() => Some(value),
        (Type::Number, Value::Text(span)) => match number(span.of(arena), span)? {
            Numeral::Exact(value) => Some(value),
            Numeral::Rounded(_) => None,
        },
        (Type::Boolean | Type::Checkbox, Value::Text(span)) => {
            span.of(arena).to_ascii_lowercase().parse().ok().map(Value::Bool)
        }
        (Type::Boolean | Type::Checkbox, Value::Digits(_) | Value::Number(_, NumberKind::Plain)) => {
            value.as_number(arena).filter(|number| [0.0, 1.0].contains(number)).map(|number| Value::Bool(number == 1.0))
        }
        (Type::Date, Value::Number(_, NumberKind::Month))
        | (Type::DateTime, Value::Number(_, NumberKind::UtcDateTime))
        | (Type::Time, Value::Number(_, NumberKind::Time | NumberKind::UtcTime))
        | (Type::Duration, Value::Number(_, NumberKind::NegativeDuration)) => Some(value),
        (Type::Date | Type::DateTime, Value::Number(serial, own)) if own.is_date() => {
            Some(Value::Number(serial, NumberKind::of(Some(kind))))
        }
        (Type::Duration, Value::Number(serial, NumberKind::Time | NumberKind::Duration)) => {
            Some(Value::Number(serial, NumberKind::Duration))
        }
        (Type::Date | Type::DateTime, Value::Text(span)) => {
            moment(Temporal::parse_date_as(span.of(arena), Some(NumberKind::of(Some(kind)))))
        }
        (Type::Time, Value::Text(span)) => moment(Temporal::parse_time(span.of(arena))),
        (Type::Duration, Value::Text(span)) => moment(Temporal::parse_duration(span.of(arena))),
        (Type::Error, Value::Text(span)) => ErrorValue::parse(span.of(arena)).map(Value::Error),
        _ => None,
    }
}

/// Adds those of the cells' amounts. With `reads_text`, strings may spell some.
pub(crate) fn add_currencies(cells: &ColumnCells, batch: &Batch, reads_text: bool, currencies: &mut Currencies) {
    for Vector { cell_type, entries } in cells.vectors() {
        let is_alike = *cell_type != CellType::Detailed && !(reads_text && *cell_type == CellType::Text);
        for entry in if is_alike { &entries[..1] } else { entries } {
            let value = batch.value(entry.content(*cell_type));
            currencies.add(if reads_text { as_quantity(value, &batch.text) } else { value }.shown());
        }
    }
}

/// What [`converted`] does, for text in any other spelling that a data file may have.
#[cold]
fn respelt(value: Value, arena: &str, kind: Type) -> Option<Value> {
    let Value::Text(span) = value else { return None };
    converted(spelling::read_as(span.of(arena), kind)?, arena, kind)
}

/// Text that spells a JSON number.
pub(super) fn number(text: &str, span: Span) -> Option<Numeral> {
    let is_numeral = text.starts_with(|first: char| first == '-' || first.is_ascii_digit())
        && text.ends_with(|last: char| last.is_ascii_digit())
        && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    is_numeral.then(|| Value::from_numeral(text, span))
}
