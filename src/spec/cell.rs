//! A cell in a spec. Numbers are read from their own text, so that no digit is lost on the way.

use foldhash::HashMap;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::json::parse;
use crate::error::{Error, Result, Within};
use crate::input::json::{Cursor, Items};
use crate::input::text::{AddedText, ParseError};
use crate::model::cell::{Cell, Extras, Note, Run};
use crate::model::kind::Type;
use crate::model::style::{NumberFormat, Style, Styling};
use crate::model::value::{Numeral, Span, Value};

/// A cell with more than a value.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a cell")]
pub(super) struct CellKeys<'a> {
    /// The value, or a formula's stored result.
    #[serde(borrow)]
    #[cfg_attr(test, schemars(with = "super::schema::Scalar"))]
    value: Option<&'a RawValue>,
    /// What the value must be, whatever its column's type is.
    #[serde(rename = "type")]
    kind: Option<Type>,
    /// A style, over those of the sheet, the column and any range.
    #[cfg_attr(test, schemars(with = "Option<Styling>"))]
    style: Option<&'a RawValue>,
    /// Short for the number format of its style.
    #[cfg_attr(test, schemars(with = "Option<NumberFormat>"))]
    format: Option<&'a RawValue>,
    /// A formula, in English and with commas between arguments.
    formula: Option<String>,
    /// The range of an array formula, which starts at this cell.
    array: Option<String>,
    /// A URL, or a place such as `#Sales!A1`.
    link: Option<String>,
    /// A note, shown when the pointer is over the cell.
    note: Option<Note>,
    /// Text in several styles, instead of `value`.
    rich: Option<Vec<Run>>,
}

/// The text of a cell's `style` and `format`.
pub(super) type StyleText<'a> = (Option<&'a str>, Option<&'a str>);

pub(super) struct ParsedCell<'a> {
    pub value: Numeral,
    pub style_text: StyleText<'a>,
    pub extras: Option<Box<Extras>>,
}

/// Reads the cell at the cursor. In a column of text, a number keeps its spelling.
#[inline(always)]
pub(super) fn read<'a>(
    cursor: &mut Cursor<'a>,
    kind: Option<Type>,
    added: &mut AddedText,
) -> Result<ParsedCell<'a>, ParseError> {
    match cursor.peek() {
        Some(b'{') => read_object(cursor, kind, added),
        _ => Ok(ParsedCell { value: scalar(cursor, kind, added)?, style_text: (None, None), extras: None }),
    }
}

#[inline(always)]
fn scalar(cursor: &mut Cursor<'_>, kind: Option<Type>, added: &mut AddedText) -> Result<Numeral, ParseError> {
    let (first, start) = (cursor.peek(), cursor.offset());
    if let Some(b'[' | b'{') = first {
        return Err(ParseError::new(start, Error::invalid("a cell's value is text, a number, a boolean or null")));
    }
    Ok(match cursor.scalar(added)? {
        Numeral::Exact(Value::Number(..)) | Numeral::Rounded(_) if kind == Some(Type::Text) => {
            Numeral::Exact(Value::Text(Span::new(start, cursor.offset())))
        }
        value => value,
    })
}

/// The commonest cell objects, without serde: an exact value, a formula, and a style that `styles` has already.
/// For any other, the cursor stays where it is.
#[inline(always)]
pub(super) fn read_common<'a>(
    cursor: &mut Cursor<'a>,
    kind: Option<Type>,
    styles: &HashMap<StyleText<'a>, u32>,
    added: &mut AddedText,
) -> Option<(Value, u32, Option<Box<Extras>>)> {
    let (mut inside, mut value, mut style_text, mut formula) = (*cursor, None, (None, None), None);
    let mut members = inside.eat(b"{").then(Items::of_object)?;
    while inside.next_element(&mut members).ok()? {
        let is_repeated = if inside.eat(b"\"value\":") {
            value.replace(scalar(&mut inside, kind, added).ok()?).is_some()
        } else if inside.eat(b"\"style\":") {
            style_text.0.replace(inside.unchecked_value()?).is_some()
        } else if inside.eat(b"\"formula\":") {
            formula.replace(inside.string().ok()?).is_some()
        } else {
            !inside.eat(b"\"format\":") || style_text.1.replace(inside.unchecked_value()?).is_some()
        };
        if is_repeated {
            return None;
        }
    }
    let Numeral::Exact(value) = value.unwrap_or(Numeral::Exact(Value::Blank)) else { return None };
    let style = if style_text == (None, None) { 0 } else { *styles.get(&style_text)? };
    *cursor = inside;
    Some((value, style, formula.map(|text| Box::new(Extras { formula: Some(text.into_owned()), ..Extras::default() }))))
}

#[inline(never)]
fn read_object<'a>(
    cursor: &mut Cursor<'a>,
    kind: Option<Type>,
    added: &mut AddedText,
) -> Result<ParsedCell<'a>, ParseError> {
    let (raw, start) = cursor.raw_value()?;
    let keys = parse::<CellKeys<'a>>(raw).map_err(|error| ParseError::new(start, error))?;
    let value = match keys.value {
        Some(value) => {
            let offset = start + (value.get().as_ptr() as usize - raw.as_ptr() as usize);
            scalar(&mut Cursor::at(cursor.text(), offset), keys.kind.or(kind), added)?
        }
        None => Numeral::Exact(Value::Blank),
    };
    let CellKeys { kind, style, format, formula, array, link, note, rich, .. } = keys;
    let extras = Some(Extras { kind, formula, array, link, note, rich }).filter(|extras| *extras != Extras::default());
    Ok(ParsedCell {
        value,
        style_text: (style.map(RawValue::get), format.map(RawValue::get)),
        extras: extras.map(Box::new),
    })
}

pub(super) fn styling((style, format): StyleText<'_>) -> Result<Option<Styling>> {
    let style = style.map(parse::<Styling>).transpose().within("style")?;
    let format = format.map(parse::<NumberFormat>).transpose().within("format")?;
    format.iter().try_for_each(crate::model::format_code::check).within("format")?;
    Ok(Styling::stacked(style, format.map(|format| Style::new().format(format).into())))
}

/// A cell outside the rows, and a warning about it.
pub(crate) fn single(raw: &RawValue) -> Result<(Cell<'static>, Option<Error>)> {
    let mut added = AddedText::behind(raw.get());
    let ParsedCell { value, style_text, extras } =
        read(&mut Cursor::new(raw.get()), None, &mut added).map_err(|failure| failure.error)?;
    let (value, warning) = match value {
        Numeral::Exact(value) => (value, None),
        Numeral::Rounded(value) => (value, Some(Numeral::warning())),
    };
    let cell = match value {
        Value::Text(span) => Cell::from(added.get(raw.get(), span).to_owned()),
        Value::Digits(_) => Cell::from(value.as_number(raw.get())),
        bare => Cell::bare(bare),
    };
    Ok((Cell { style: styling(style_text)?, extras, ..cell }, warning))
}
