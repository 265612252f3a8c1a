//! What the formats' styles have in common: the values of their keys, and a way to read each style only once.

use std::collections::hash_map::Entry;
use std::fmt;

use foldhash::HashMap;
use serde::de::{self, DeserializeOwned, value::StrDeserializer};

use super::document::{Json, JsonResult};
use crate::error::{Error, Result};
use crate::model::color::Color;
use crate::model::style::{Align, NumberFormat, Points, Rotation, Style, VerticalAlign};

/// Caches the result for each combination of styles, one from each of `N` levels.
pub(super) struct StyleCache<'a, T, const N: usize> {
    spellings: HashMap<&'a str, Json<'a>>,
    /// The results, by the addresses of the styles' text and a tag for anything else that affects them.
    made: HashMap<([usize; N], u8), T>,
}

impl<'a, T, const N: usize> StyleCache<'a, T, N> {
    pub(super) fn new() -> Self {
        Self { spellings: HashMap::default(), made: HashMap::default() }
    }

    /// The first style that was spelt like this one. Inputs spell a style out for every cell that has it.
    #[inline]
    pub(super) fn first_like(&mut self, style: Option<Json<'a>>) -> Option<Json<'a>> {
        style.map(|style| *self.spellings.entry(style.raw()).or_insert(style))
    }

    #[inline]
    pub(super) fn get(
        &mut self,
        levels: [Option<Json<'a>>; N],
        variant: u8,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<&T> {
        let addresses = levels.map(|level| level.map_or(0, |style| style.raw().as_ptr().addr()));
        Ok(match self.made.entry((addresses, variant)) {
            Entry::Occupied(made) => made.into_mut(),
            Entry::Vacant(place) => place.insert(make()?),
        })
    }
}

/// `None` for a plain cell. In these formats an indent does not imply left alignment, as it does in the model.
pub(super) fn finished(style: Style) -> Option<Style> {
    let align = style.align.or(style.indent.map(|_| Align::General));
    Some(Style { align, ..style }).filter(|style| *style != Style::new())
}

/// One of the words that Excel's files use, which are also those of the model's enums.
pub(super) fn word<T: DeserializeOwned>(json: Json<'_>) -> JsonResult<'_, T> {
    T::deserialize(StrDeserializer::new(&json.string()?)).map_err(|UnknownWord(error)| json.problem(error))
}

#[derive(Debug)]
struct UnknownWord(Error);

impl de::Error for UnknownWord {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(Error::invalid(message.to_string()))
    }

    fn unknown_variant(word: &str, expected: &'static [&'static str]) -> Self {
        Self(Error::unknown("value", word, expected.iter().copied().filter(|&word| word != MIDDLE)))
    }
}

impl fmt::Display for UnknownWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for UnknownWord {}

/// An alignment that only the native spec accepts.
const MIDDLE: &str = "middle";

pub(super) fn vertical_align(json: Json<'_>) -> JsonResult<'_, VerticalAlign> {
    if json.name() == MIDDLE { Err(json.invalid("unknown value `middle`; did you mean `center`?")) } else { word(json) }
}

/// A boolean as JavaScript programs spell it.
pub(super) fn flag(json: Json<'_>) -> JsonResult<'_, bool> {
    match &*json.name() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(json.expected("true or false")),
    }
}

/// RGB or ARGB, with an optional `#`. Excel ignores the alpha.
pub(super) fn hex_color(json: Json<'_>) -> JsonResult<'_, Color> {
    let text = json.string()?;
    let digits = text.strip_prefix('#').unwrap_or(&text);
    if !matches!(digits.len(), 6 | 8) || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(json.expected("a colour of 6 or 8 hex digits"));
    }
    Ok(digits[digits.len() - 6..].to_ascii_uppercase().into())
}

pub(super) fn font_name(json: Json<'_>) -> JsonResult<'_, String> {
    let name = json.string()?.into_owned();
    checked(json, &Style::new().font(name.clone())).map(|()| name)
}

pub(super) fn font_size(json: Json<'_>) -> JsonResult<'_, Points> {
    json.number(1.0..=409.0).map(Points)
}

pub(super) fn indent(json: Json<'_>) -> JsonResult<'_, u8> {
    json.integer(0..=250)
}

/// An angle as the file stores it.
pub(super) fn rotation(json: Json<'_>) -> JsonResult<'_, Rotation> {
    match json.integer(0..=255) {
        Ok(upwards @ 0..=90) => Ok(Rotation::Degrees(upwards)),
        Ok(downwards @ 91..=180) => Ok(Rotation::Degrees(90 - downwards)),
        Ok(255) => Ok(Rotation::Stacked),
        _ => Err(json.expected("a rotation from 0 to 180, or 255")),
    }
}

/// A string is a format code, and a number is one of the built-in formats.
pub(super) fn number_format(json: Json<'_>) -> JsonResult<'_, NumberFormat> {
    if json.is_number() {
        return builtin_format(json);
    }
    let format = NumberFormat::from(&*json.string()?);
    checked(json, &Style::new().format(format.clone())).map(|()| format)
}

pub(super) fn builtin_format(json: Json<'_>) -> JsonResult<'_, NumberFormat> {
    let number = json.integer(0..=49).map_err(|_| json.expected("a format code, or a built-in format from 0 to 49"));
    number.map(NumberFormat::Builtin)
}

/// Checks a style that holds just one key's value, so that an error points at that key.
fn checked<'a>(json: Json<'a>, style: &Style) -> JsonResult<'a, ()> {
    crate::engine::styles::check(style).map_err(|error| json.problem(error))
}
