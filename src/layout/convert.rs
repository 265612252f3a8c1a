//! Gives a value the type that was declared for it.

use crate::model::date::Temporal;
use crate::model::kind::{NumberKind, Type};
use crate::model::value::{ErrorValue, Numeral, Span, Value};
use crate::spelling;

pub(super) fn example(kind: Type) -> &'static str {
    match kind {
        Type::Text | Type::Link => "\"https://example.com\"",
        Type::Number => "-1234.5",
        Type::Boolean => "true or false",
        Type::Date => "\"2026-10-02\"",
        Type::DateTime => "\"2026-10-02T14:30:00\"",
        Type::Time => "\"14:30:00\"",
        Type::Duration => "\"36:15:00\" or \"PT36H15M\"",
        Type::Error => "\"#N/A\"",
    }
}

/// `value` as a `kind`, where that takes neither new text nor a message.
#[inline(always)]
pub(super) fn conformed(value: Value, arena: &str, kind: Option<Type>) -> Option<Value> {
    match (value, kind) {
        (Value::Text(span), _) if span.len == 0 => Some(Value::Blank),
        (_, None) => Some(value),
        (_, Some(kind)) => converted(value, arena, kind).or_else(|| respelt(value, arena, kind)),
    }
}

#[inline]
fn converted(value: Value, arena: &str, kind: Type) -> Option<Value> {
    let moment = |moment: Option<Temporal>| Some(moment?.value().unwrap_or(value));
    match (kind, value) {
        (_, Value::Blank)
        | (Type::Text, Value::Text(_))
        | (Type::Number, Value::Digits(_))
        | (Type::Boolean, Value::Bool(_)) => Some(value),
        (Type::Text, Value::Digits(span)) => Some(Value::Text(span)),
        (Type::Text | Type::Link, _) => None,
        (_, Value::Error(_)) => Some(value),
        (Type::Number, Value::Number(_, number_kind)) if !number_kind.is_temporal() => Some(value),
        (Type::Number, Value::Text(span)) => match number(span.of(arena), span)? {
            Numeral::Exact(value) => Some(value),
            Numeral::Rounded(_) => None,
        },
        (Type::Boolean, Value::Text(span)) => span.of(arena).to_ascii_lowercase().parse().ok().map(Value::Bool),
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

/// The same for text in any other spelling that a data file may have.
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
