//! A cell's `v`, as its own type or as the one that `t` forces.

use crate::dialects::document::{Json, JsonError, JsonResult};
use crate::dialects::rows::{DocumentRows, general};
use crate::dialects::styles::flag;
use crate::error::{Error, Kind};
use crate::model::date::Temporal;
use crate::model::value::{ErrorValue, Value};

/// The serial of 1 March 1900. Readers disagree about the days before it.
const FIRST_DATE: f64 = 61.0;

const ERRORS: [(&str, &str); 7] = [
    ("0", "#NULL!"),
    ("7", "#DIV/0!"),
    ("15", "#VALUE!"),
    ("23", "#REF!"),
    ("29", "#NAME?"),
    ("36", "#NUM!"),
    ("42", "#N/A"),
];

/// The value, and whether it is a date. One that cannot have the forced type keeps its own, with a warning.
#[inline]
pub(super) fn read<'a>(
    value: Option<Json<'a>>,
    kind: Option<Json<'a>>,
    rows: &mut DocumentRows<'a>,
) -> JsonResult<'a, (Value, bool)> {
    let Some(value) = value.filter(|value| value.raw() != "\"\"") else { return Ok((Value::Blank, false)) };
    if let Some(forced) = kind.and_then(|kind| forced(value, kind, rows).map_err(JsonError::skip).ok()) {
        return Ok(forced);
    }
    if !value.is_string() {
        return Ok((rows.value(value)?, false));
    }
    let text = value.string()?;
    Ok(date(&text).map_or_else(|| (rows.text(&text), false), |date| (date, true)))
}

fn forced<'a>(value: Json<'a>, kind: Json<'a>, rows: &mut DocumentRows<'a>) -> JsonResult<'a, (Value, bool)> {
    let text = value.name();
    let (forced, what) = match &*kind.name() {
        "s" if value.is_string() || value.is_array() || value.is_object() => (Some(rows.value(value)?), "text"),
        "s" => (Some(rows.text(&text)), "text"),
        "n" => (number(text.trim(), value, rows), "a number"),
        "b" => (truth(value).map(Value::Bool), "a boolean"),
        "d" if value.is_number() => (Some(rows.value(value)?), "a date"),
        "d" => (date(&text), "an ISO date from March 1900 on"),
        "e" => (error(&text), "the code of an error"),
        other => return Err(kind.problem(Error::unknown("type", other, ["n", "s", "b", "d", "e"]))),
    };
    let mismatch = || kind.problem(Error::new(Kind::Type, format!("`v` is not {what}, so it keeps its own type")));
    Ok((forced.ok_or_else(mismatch)?, kind.name() == "d"))
}

fn number<'a>(text: &str, origin: Json<'a>, rows: &mut DocumentRows<'a>) -> Option<Value> {
    if let Ok(truth) = origin.boolean() {
        return Some(Value::number(u8::from(truth).into()));
    }
    if serde_json::from_str::<serde_json::Number>(text).is_ok() {
        return Some(rows.number(text, origin));
    }
    // Such as `+5`, `.5` and `007`.
    text.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::number).map(general)
}

fn truth(value: Json<'_>) -> Option<bool> {
    flag(value).ok().or_else(|| value.raw().parse().ok().map(|number: f64| number != 0.0))
}

fn error(code: &str) -> Option<Value> {
    let name = ERRORS.iter().find(|(number, _)| *number == code).map_or(code, |(_, name)| name);
    ErrorValue::parse(name).map(Value::Error)
}

#[inline]
fn date(text: &str) -> Option<Value> {
    let date = Temporal::parse_date(text)?.value()?;
    // The model also reads looser spellings, such as `9:30` and `12:00 UTC`, which are text here.
    let is_strict = match &text.as_bytes()[10..] {
        [] => true,
        [b'T' | b' ', _, _, b':', rest @ ..] => rest.iter().all(|byte| b"0123456789:.+-Z".contains(byte)),
        _ => false,
    };
    (is_strict && date.as_number("")? >= FIRST_DATE).then(|| general(date))
}
