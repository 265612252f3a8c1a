//! What exports have besides plain JSON: Python's `NaN`, and the wrappers of MongoDB's Extended JSON.

use super::{Cursor, Items};
use crate::input::text::{AddedText, ParseError, numeral};
use crate::model::date::{DAY, END, UNIX_EPOCH, to_iso};
use crate::model::kind::NumberKind;
use crate::model::value::{Numeral, Value};

/// The next value as a cell's. `NaN` is a missing value, and an infinity is text, as in a CSV.
pub(super) fn scalar(cursor: &mut Cursor<'_>, added: &mut AddedText) -> Result<Numeral, ParseError> {
    let mut again = *cursor;
    cursor.scalar(added).or_else(|failure| {
        let (first, start) = (again.peek(), again.offset());
        let is_json_without_them = |raw: &str| {
            let plain = raw.replace("NaN", "0").replace("Infinity", "0");
            Cursor::new(&plain).raw_value().is_ok()
        };
        let is_kept = match first {
            _ if again.eat(b"NaN") => false,
            _ if again.eat(b"Infinity") || again.eat(b"-Infinity") => true,
            Some(b'[' | b'{') if again.unchecked_value().is_some_and(is_json_without_them) => true,
            _ => return Err(failure),
        };
        *cursor = again;
        // It is a copy because it may have line breaks, which no value that lies in the input has.
        let kept = is_kept.then(|| Value::Text(added.add(&again.text()[start..again.offset()])));
        Ok(Numeral::Exact(kept.unwrap_or(Value::Blank)))
    })
}

/// Reads the next value if it is a wrapper such as `{"$oid": "65a1"}`. `is_text` keeps a number's spelling.
pub(super) fn unwrapped(cursor: &mut Cursor<'_>, is_text: bool, added: &mut AddedText) -> Option<Numeral> {
    let mut inner = *cursor;
    let is_wrapper = inner.eat(b"{") && inner.peek().is_some() && inner.text()[inner.offset()..].starts_with("\"$");
    let mut items = is_wrapper.then(Items::of_object)?;
    let value = match &*inner.next_key(&mut items).ok()??.name {
        "$oid" | "$uuid" => Numeral::Exact(Value::Text(added.add(&inner.string().ok()?))),
        "$numberInt" | "$numberLong" | "$numberDouble" | "$numberDecimal" => {
            let digits = inner.string().ok()?;
            let (span, is_number) = (added.add(&digits), numeral::len(digits.as_bytes()) == Some(digits.len()));
            match &*digits {
                "NaN" => Numeral::Exact(Value::Blank),
                _ if is_number && !is_text => Value::from_numeral(&digits, span),
                _ => Numeral::Exact(Value::Text(span)),
            }
        }
        "$date" if inner.peek()? == b'"' => Numeral::Exact(Value::Text(added.add(&inner.string().ok()?))),
        "$date" => {
            let raw = inner.raw_value().ok()?.0;
            let wrapped = serde_json::from_str::<serde_json::Value>(raw).ok()?;
            let millis: f64 = wrapped.get("$numberLong").map_or(Some(raw), |digits| digits.as_str())?.parse().ok()?;
            let serial = Some(millis / 1000.0 / DAY + UNIX_EPOCH as f64).filter(|serial| (61.0..END).contains(serial));
            let text = serial.map_or(millis.to_string(), |serial| to_iso(serial, NumberKind::DateTime) + "Z");
            Numeral::Exact(Value::Text(added.add(&text)))
        }
        _ => return None,
    };
    (!inner.next_element(&mut items).ok()?).then(|| {
        *cursor = inner;
        value
    })
}
