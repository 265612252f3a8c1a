//! One value of a document: what is inside it, and what it can be read as.

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::RangeInclusive;

use super::{Document, OffsetLocator};
use crate::error::{Error, Kind, excerpt};
use crate::input::json::{ScanUntil, Scanner, is_space};

/// A JSON value or an object's key, as a range of the document's text.
#[derive(Clone, Copy)]
pub(crate) struct Json<'a> {
    document: &'a Document<'a>,
    start: usize,
    end: usize,
}

/// What is wrong with a value. `?` makes an error of it, and [`JsonError::skip`] a warning.
pub(crate) struct JsonError<'a> {
    at: Json<'a>,
    error: Error,
}

pub(crate) type JsonResult<'a, T> = Result<T, JsonError<'a>>;

impl JsonError<'_> {
    pub(crate) fn skip(self) {
        let warning = self.error.of_kind(Kind::Ignored).reworded(|cause| format!("skipped: {cause}"));
        self.at.document.warn(self.at.start, warning);
    }
}

impl From<JsonError<'_>> for Error {
    fn from(JsonError { at, error }: JsonError<'_>) -> Self {
        if error.kind() == Kind::Io { error } else { OffsetLocator::new(at.document).mark(at.start, error) }
    }
}

impl<'a> Json<'a> {
    /// The value that starts at `start`.
    #[inline]
    pub(super) fn at(document: &'a Document<'a>, start: usize) -> Self {
        let rest = &document.text.as_bytes()[start..];
        let len = match rest.first() {
            Some(b'"') => string_len(rest),
            Some(b'[' | b'{') => Scanner::default().scan(rest, ScanUntil::ValueEnd).map(|(last, _)| last + 1),
            _ => rest.iter().position(|&byte| is_between_values(byte) || is_closing(byte)),
        };
        Self { document, start, end: start + len.unwrap_or(rest.len()) }
    }

    /// The text as it stands in the input.
    #[inline]
    pub(crate) fn raw(self) -> &'a str {
        &self.document.text[self.start..self.end]
    }

    /// All the text after the value.
    pub(crate) fn rest(self) -> &'a str {
        &self.document.text[self.end..]
    }

    /// The first byte, which tells the type.
    #[inline]
    pub(crate) fn mark(self) -> u8 {
        self.document.text.as_bytes().get(self.start).copied().unwrap_or_default()
    }

    pub(crate) fn is_object(self) -> bool {
        self.mark() == b'{'
    }

    pub(crate) fn is_array(self) -> bool {
        self.mark() == b'['
    }

    pub(crate) fn is_string(self) -> bool {
        self.mark() == b'"'
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self.mark(), b'-' | b'0'..=b'9')
    }

    /// The value, unless it is `null`.
    pub(crate) fn given(self) -> Option<Self> {
        (self.mark() != b'n').then_some(self)
    }

    #[inline]
    fn children(self) -> Children<'a> {
        Children { document: self.document, at: self.start + 1 }
    }

    #[inline]
    pub(crate) fn elements(self) -> JsonResult<'a, Children<'a>> {
        if self.is_array() { Ok(self.children()) } else { Err(self.expected("an array")) }
    }

    /// Each key with its value.
    #[inline]
    pub(crate) fn members(self) -> JsonResult<'a, impl Iterator<Item = (Self, Self)>> {
        let mut children = self.children();
        let members = std::iter::from_fn(move || Some((children.next()?, children.next()?)));
        if self.is_object() { Ok(members) } else { Err(self.expected("an object")) }
    }

    /// Whether the object has no whole member. One that is cut short may have the start of one.
    pub(crate) fn is_empty_object(self) -> JsonResult<'a, bool> {
        Ok(self.members()?.next().is_none())
    }

    /// The values of these keys. The last of a repeated key counts, as in Python and JavaScript.
    #[inline]
    pub(crate) fn pick<const N: usize>(self, names: [&str; N]) -> JsonResult<'a, [Option<Self>; N]> {
        self.pick_or(names, |_| Ok(()))
    }

    /// Like [`pick`](Self::pick), but any other key is a problem.
    #[inline]
    pub(crate) fn pick_only<const N: usize>(self, names: [&str; N]) -> JsonResult<'a, [Option<Self>; N]> {
        self.pick_or(names, |key| Err(key.problem(Error::unknown("key", &key.name(), names))))
    }

    #[inline]
    fn pick_or<const N: usize>(
        self,
        names: [&str; N],
        other: impl Fn(Self) -> JsonResult<'a, ()>,
    ) -> JsonResult<'a, [Option<Self>; N]> {
        let mut values = [None; N];
        for (key, value) in self.members()? {
            let name = key.name();
            match names.iter().position(|known| *known == name) {
                Some(index) => values[index] = Some(value),
                None => other(key)?,
            }
        }
        Ok(values)
    }

    /// A `value` that was picked from this object and must be there.
    #[inline]
    pub(crate) fn require(self, name: &str, value: Option<Self>) -> JsonResult<'a, Self> {
        value.ok_or_else(|| self.invalid(format!("the key `{name}` is missing")))
    }

    /// The text of a key, or else the value as it is spelt.
    #[inline]
    pub(crate) fn name(self) -> Cow<'a, str> {
        self.string().unwrap_or_else(|_| self.raw().into())
    }

    #[inline]
    pub(crate) fn string(self) -> JsonResult<'a, Cow<'a, str>> {
        match self.raw().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(inside) if !inside.bytes().any(|byte| byte == b'\\') => Ok(inside.into()),
            Some(_) => serde_json::from_str(self.raw()).map(Cow::Owned).map_err(|_| {
                self.problem(Error::syntax("this string has half of a surrogate pair, which is not a character"))
            }),
            None => Err(self.expected("a string")),
        }
    }

    pub(crate) fn boolean(self) -> JsonResult<'a, bool> {
        self.raw().parse().map_err(|_| self.expected("true or false"))
    }

    /// A number within `range`, also from a string that holds one.
    pub(crate) fn number(self, range: RangeInclusive<f64>) -> JsonResult<'a, f64> {
        let number = self.name().trim().parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| self.expected(format_args!("a number from {} to {}", range.start(), range.end())))
    }

    /// A whole number within the range, also from a string that holds one.
    pub(crate) fn integer<T: Copy + Display + Into<f64> + TryFrom<i64>>(
        self,
        range: RangeInclusive<T>,
    ) -> JsonResult<'a, T> {
        let (low, high) = range.into_inner();
        let whole = self.number(low.into()..=high.into()).ok().filter(|number| number.fract() == 0.0);
        let integer = whole.and_then(|whole| T::try_from(whole as i64).ok());
        integer.ok_or_else(|| self.expected(format_args!("a whole number from {low} to {high}")))
    }

    /// Refuses a string, where a format wants its numbers bare.
    pub(crate) fn unquoted(self) -> JsonResult<'a, Self> {
        if self.is_number() { Ok(self) } else { Err(self.expected("a number")) }
    }

    /// Locates `error`, which may come from the workbook, at this value.
    #[cold]
    pub(crate) fn problem(self, error: Error) -> JsonError<'a> {
        JsonError { at: self, error }
    }

    #[cold]
    pub(crate) fn invalid(self, message: impl Into<String>) -> JsonError<'a> {
        self.problem(Error::invalid(message))
    }

    #[cold]
    pub(crate) fn expected(self, what: impl Display) -> JsonError<'a> {
        let found = match self.mark() {
            b'[' => "an array".into(),
            b'{' => "an object".into(),
            _ => excerpt(self.raw()),
        };
        self.invalid(format!("expected {what}, not {found}"))
    }

    #[cold]
    #[track_caller]
    pub(crate) fn warn(self, kind: Kind, message: impl Into<String>) {
        self.document.warn(self.start, Error::new(kind, message));
    }
}

/// The elements of an array, or the keys and values of an object in turn.
#[derive(Clone)]
pub(crate) struct Children<'a> {
    document: &'a Document<'a>,
    at: usize,
}

impl<'a> Iterator for Children<'a> {
    type Item = Json<'a>;

    #[inline]
    fn next(&mut self) -> Option<Json<'a>> {
        let rest = self.document.text.as_bytes().get(self.at..)?;
        let gap = rest.iter().position(|&byte| !is_between_values(byte))?;
        self.at += gap;
        let child = (!is_closing(rest[gap])).then(|| Json::at(self.document, self.at))?;
        self.at = child.end;
        Some(child)
    }
}

#[inline]
fn is_between_values(byte: u8) -> bool {
    matches!(byte, b',' | b':') || is_space(byte)
}

#[inline]
fn is_closing(byte: u8) -> bool {
    matches!(byte, b']' | b'}')
}

/// The length of the string that `bytes` start with, quotes included.
#[inline]
fn string_len(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr2(b'"', b'\\', bytes.get(at..)?)?;
        if bytes[at] == b'"' {
            return Some(at + 1);
        }
        at += 2;
    }
}
