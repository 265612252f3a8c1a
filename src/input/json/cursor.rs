//! Walks over JSON text, strictly and without building anything.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, IgnoredAny, Visitor};
use serde_json::value::RawValue;

use super::{ScanStop, ScanUntil, Scanner, is_space, too_deep};
use crate::batch::Batch;
use crate::error::Error;
use crate::input::text::numeral;
use crate::input::text::simd::ByteVector;
use crate::input::text::{AddedText, ParseError};
use crate::model::limits;
use crate::model::value::{Numeral, Span, Value};

/// A place in JSON text. A copy of it is a way back.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

/// The progress through one array or object.
#[derive(Debug)]
pub(crate) struct Items {
    /// The closing bracket; `None` stands for the end of the text.
    close: Option<u8>,
    has_begun: bool,
}

/// The name of an object's member.
#[derive(Debug)]
pub(crate) struct Key<'a> {
    pub name: Cow<'a, str>,
    pub offset: usize,
}

/// All that stands between a member's value and the one before, such as `, "name": `, for one comparison to read.
#[derive(Default)]
pub(super) struct Separator {
    bytes: [u8; 32],
    /// 0 if it is not known, or too long.
    len: u32,
}

impl Separator {
    pub(super) fn new(text: &str) -> Self {
        let mut separator = Self::default();
        if let Some(room) = separator.bytes.get_mut(..text.len()) {
            room.copy_from_slice(text.as_bytes());
            separator.len = text.len() as u32;
        }
        separator
    }
}

impl Items {
    /// Says that an element was reached without [`Cursor::next_element`].
    #[inline(always)]
    pub(super) fn begin(&mut self) {
        self.has_begun = true;
    }

    /// For the text of a chunk from an `ArrayCutter`: elements and commas, without brackets.
    pub(crate) fn of_chunk() -> Self {
        Self { close: None, has_begun: false }
    }

    /// For an object whose brace was read.
    pub(crate) fn of_object() -> Self {
        Self { close: Some(b'}'), has_begun: false }
    }
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self::at(text, 0)
    }

    pub(crate) fn at(text: &'a str, offset: usize) -> Self {
        Self { text, at: offset }
    }

    /// The whole text.
    pub(crate) fn text(&self) -> &'a str {
        self.text
    }

    /// After [`peek`](Self::peek), [`next_element`](Self::next_element) or [`next_key`](Self::next_key), this is
    /// where the next value starts.
    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.at
    }

    /// Skips white space and shows the next byte.
    #[inline(always)]
    pub(crate) fn peek(&mut self) -> Option<u8> {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(&byte) if byte <= b' ' && is_space(byte) => self.at += 1,
                next => return next.copied(),
            }
        }
    }

    /// Steps over `literal` if it comes next.
    #[inline(always)]
    pub(crate) fn eat(&mut self, literal: &[u8]) -> bool {
        let is_next = self.text.as_bytes().get(self.at..self.at + literal.len()) == Some(literal);
        self.at += if is_next { literal.len() } else { 0 };
        is_next
    }

    /// Steps over what stood between two values before, if it comes next.
    #[inline(always)]
    pub(super) fn eat_separator(&mut self, separator: &Separator) -> bool {
        let same = ByteVector::<2>::load(self.text.as_bytes(), self.at).same_as(separator.bytes).trailing_ones();
        let is_next = separator.len.wrapping_sub(1) < same;
        self.at += if is_next { separator.len as usize } else { 0 };
        is_next
    }

    /// Checks that nothing but white space is left.
    #[cfg(any(test, feature = "dialects"))]
    pub(crate) fn end(&mut self) -> Result<(), ParseError> {
        self.peek().map_or(Ok(()), |_| Err(ParseError::new(self.at, Error::syntax("trailing characters"))))
    }

    #[inline]
    pub(crate) fn array(&mut self) -> Result<Items, ParseError> {
        self.expect(b'[', "an array").map(|()| Items { close: Some(b']'), has_begun: false })
    }

    #[inline]
    pub(crate) fn object(&mut self) -> Result<Items, ParseError> {
        self.expect(b'{', "an object").map(|()| Items::of_object())
    }

    /// Moves to the next element, which the caller must then read, or past the closing bracket.
    #[inline(always)]
    pub(crate) fn next_element(&mut self, items: &mut Items) -> Result<bool, ParseError> {
        let next = self.peek();
        if next == items.close {
            self.at += usize::from(next.is_some());
            return Ok(false);
        }
        if std::mem::replace(&mut items.has_begun, true) {
            if next != Some(b',') {
                return Err(self.expected(if items.close == Some(b'}') { "`,` or `}`" } else { "`,` or `]`" }));
            }
            let comma = self.at;
            self.at += 1;
            if self.peek() == items.close {
                return Err(ParseError::new(comma, Error::syntax("trailing comma")));
            }
        }
        Ok(true)
    }

    /// Moves to the next member's value, which the caller must then read, or past the closing brace.
    #[inline]
    pub(crate) fn next_key(&mut self, items: &mut Items) -> Result<Option<Key<'a>>, ParseError> {
        if self.next_element(items)? { self.key().map(Some) } else { Ok(None) }
    }

    /// Reads a key and its colon.
    pub(super) fn key(&mut self) -> Result<Key<'a>, ParseError> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = Key { offset: self.at, name: self.string()? };
        self.expect(b':', "`:`")?;
        self.peek();
        Ok(key)
    }

    /// The next value, which must be a string.
    pub(crate) fn string(&mut self) -> Result<Cow<'a, str>, ParseError> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a string"));
        }
        match self.plain_string() {
            Some(span) => Ok(span.of(self.text).into()),
            None => self.escaped_string(|text| text.to_owned().into()),
        }
    }

    /// The text of the next value, which is well-formed, and its offset.
    pub(crate) fn raw_value(&mut self) -> Result<(&'a str, usize), ParseError> {
        self.peek();
        let (start, rest) = (self.at, &self.text[self.at..]);
        let raw = <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(rest));
        let raw = raw.map_err(|cause| ParseError::from_serde(&cause, rest, start))?.get();
        if raw.len() > 2 * limits::NESTING
            && let Some((at, ScanStop::TooDeep)) = Scanner::default().scan(raw.as_bytes(), ScanUntil::Close)
        {
            return Err(ParseError::new(start + at, too_deep()));
        }
        self.at += raw.len();
        Ok((raw, start))
    }

    /// The text of the next array, object or string without escapes, for comparing it with text that is well-formed.
    #[inline(always)]
    pub(crate) fn unchecked_value(&mut self) -> Option<&'a str> {
        let (first, start) = (self.peek()?, self.at);
        match first {
            b'"' => _ = self.plain_string()?,
            b'[' | b'{' => {
                self.at += Scanner::default().scan(&self.text.as_bytes()[start..], ScanUntil::ValueEnd)?.0 + 1
            }
            _ => return None,
        }
        self.text.get(start..self.at)
    }

    /// The next value as a cell's. An array or an object gives compact JSON text.
    #[inline(always)]
    pub(crate) fn scalar(&mut self, added: &mut AddedText) -> Result<Numeral, ParseError> {
        let value = match self.peek() {
            Some(b'"') => Value::Text(match self.plain_string() {
                Some(span) => span,
                None => self.decoded_string(added).map_or_else(|| self.escaped_string(|text| added.add(text)), Ok)?,
            }),
            Some(b'-' | b'0'..=b'9') => match self.plain_number() {
                Some(span) => Value::Digits(span),
                None => return self.other_number(),
            },
            Some(b't') if self.eat(b"true") => Value::Bool(true),
            Some(b'f') if self.eat(b"false") => Value::Bool(false),
            Some(b'n') if self.eat(b"null") => Value::Blank,
            _ => Value::Text(self.compact(added)?),
        };
        Ok(Numeral::Exact(value))
    }

    /// Pushes the next value if it needs no decoding, as most do, and says whether it did.
    /// Each kind has a push of its own, which then has nothing to decide.
    #[inline(always)]
    pub(crate) fn push_plain(&mut self, field: u16, batch: &mut Batch) -> bool {
        let first = self.text.as_bytes().get(self.at);
        if first == Some(&b'"') {
            let Some(span) = self.plain_string() else { return false };
            batch.push(field, Value::Text(span));
        } else if let Some(b'-' | b'0'..=b'9') = first {
            let Some(span) = self.plain_number() else { return false };
            batch.push(field, Value::Digits(span));
        } else {
            let Some(truth) = self.boolean() else { return false };
            batch.push(field, Value::Bool(truth));
        }
        true
    }

    /// Compares without a branch on which of the two it is.
    #[inline(always)]
    fn boolean(&mut self) -> Option<bool> {
        let next: &[u8; 5] = self.text.as_bytes().get(self.at..)?.first_chunk()?;
        let (is_true, is_false) = (next[..4] == *b"true", next == b"false");
        self.at += 4 * usize::from(is_true) + 5 * usize::from(is_false);
        (is_true | is_false).then_some(is_true)
    }

    #[inline(always)]
    fn plain_number(&mut self) -> Option<Span> {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        self.at +=
            numeral::plain_len(bytes, start).filter(|len| !matches!(bytes.get(start + len), Some(b'e' | b'E')))?;
        Some(Span::new(start, self.at))
    }

    fn other_number(&mut self) -> Result<Numeral, ParseError> {
        let start = self.at;
        self.at += numeral::len(&self.text.as_bytes()[start..]).ok_or_else(|| self.malformed())?;
        Ok(Value::from_numeral(&self.text[start..self.at], Span::new(start, self.at)))
    }

    /// The first quote, backslash or control character from `at` on, or the end of the text.
    #[inline(always)]
    fn next_special(&self, mut at: usize) -> usize {
        loop {
            let vector = ByteVector::<2>::load(self.text.as_bytes(), at);
            match vector.either(b'"', b'\\') | vector.between(0, 0x1f) {
                0 => at += 32,
                special => return at + special.trailing_zeros() as usize,
            }
        }
    }

    /// Reads the string that starts here, unless it needs decoding.
    #[inline(always)]
    fn plain_string(&mut self) -> Option<Span> {
        let (start, end) = (self.at + 1, self.next_special(self.at + 1));
        (self.text.as_bytes().get(end) == Some(&b'"')).then(|| {
            self.at = end + 1;
            Span::new(start, end)
        })
    }

    /// Reads the string that starts here, if it has only the commonest escapes. serde_json would allocate for each.
    fn decoded_string(&mut self, added: &mut AddedText) -> Option<Span> {
        let (start, mut from) = (added.end(), self.at + 1);
        loop {
            let special = self.next_special(from);
            added.add(self.text.get(from..special)?);
            let (letter, len) = match self.text.as_bytes()[special..] {
                [b'"', ..] => {
                    self.at = special + 1;
                    return Some(Span::new(start, added.end()));
                }
                [b'\\', same @ (b'"' | b'\\' | b'/'), ..] => (same.into(), 2),
                [b'\\', b'n', ..] => ('\n', 2),
                [b'\\', b'u', a, b, c, d, ..] => {
                    let add_digit = |sum: u32, digit: u8| Some(sum * 16 + char::from(digit).to_digit(16)?);
                    (char::from_u32([a, b, c, d].into_iter().try_fold(0, add_digit)?)?, 6)
                }
                _ => return None,
            };
            added.add(letter.encode_utf8(&mut [0; 4]));
            from = special + len;
        }
    }

    fn escaped_string<T>(&mut self, take: impl FnOnce(&str) -> T) -> Result<T, ParseError> {
        let (start, rest) = (self.at, &self.text[self.at..]);
        let taken = serde_json::Deserializer::from_str(rest).deserialize_str(LendString(take));
        let taken = taken.map_err(|cause| ParseError::from_serde(&cause, rest, start))?;
        let mut end = self.next_special(start + 1);
        while self.text.as_bytes().get(end) == Some(&b'\\') {
            end = self.next_special(end + 2);
        }
        self.at = end + 1;
        Ok(taken)
    }

    /// The next value without white space or needless escapes. Numbers and the order of keys stay as they are.
    fn compact(&mut self, added: &mut AddedText) -> Result<Span, ParseError> {
        if let Some(span) = self.compact_list(added) {
            return Ok(span);
        }
        let (raw, start) = self.raw_value()?;
        if !raw.bytes().any(|byte| byte <= b' ' || byte == b'\\') {
            return Ok(Span::new(start, self.at));
        }
        let (mut inner, added_start) = (Self::at(&self.text[..self.at], start), added.end());
        while let Some(byte) = inner.peek() {
            let from = inner.at;
            if byte != b'"' {
                let rest = inner.text[from..].bytes();
                inner.at += rest.take_while(|&byte| byte != b'"' && !is_space(byte)).count();
            } else if inner.plain_string().is_none() {
                added.add(&inner.escaped_string(|text| serde_json::Value::from(text).to_string())?);
                continue;
            }
            added.add(&inner.text[from..inner.at]);
        }
        Ok(Span::new(added_start, added.end()))
    }

    /// The same for a list of plain strings and numbers, which needs no other check.
    fn compact_list(&mut self, added: &mut AddedText) -> Option<Span> {
        let (mut inner, start) = (*self, added.end());
        let mut items = inner.eat(b"[").then_some(Items { close: Some(b']'), has_begun: false })?;
        while inner.next_element(&mut items).ok()? {
            let from = inner.at;
            if inner.peek()? == b'"' { inner.plain_string() } else { inner.plain_number() }?;
            added.add(if added.end() == start { "[" } else { "," });
            added.add(&inner.text[from..inner.at]);
        }
        added.add(if added.end() == start { "[]" } else { "]" });
        *self = inner;
        Some(Span::new(start, added.end()))
    }

    #[inline(always)]
    fn expect(&mut self, byte: u8, what: &str) -> Result<(), ParseError> {
        if self.peek() != Some(byte) {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(())
    }

    #[cold]
    fn expected(&self, what: &str) -> ParseError {
        let ending = if self.at < self.text.len() { "" } else { ", but the text ends" };
        ParseError::new(self.at, Error::syntax(format!("expected {what}{ending}")))
    }

    /// What serde_json has against the value that starts here.
    #[cold]
    fn malformed(&self) -> ParseError {
        let rest = &self.text[self.at..];
        match IgnoredAny::deserialize(&mut serde_json::Deserializer::from_str(rest)) {
            Err(cause) => ParseError::from_serde(&cause, rest, self.at),
            Ok(_) => self.expected("a value"),
        }
    }
}

/// Lends a decoded string to a function, which saves a copy.
struct LendString<F>(F);

impl<T, F: FnOnce(&str) -> T> Visitor<'_> for LendString<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_str<E>(self, text: &str) -> Result<T, E> {
        Ok(self.0(text))
    }
}

#[cfg(test)]
mod tests {
    use proptest::proptest;

    use super::*;
    use crate::input::text::Position;

    /// The elements of an array as text, or the error with its place.
    fn elements(text: &str) -> Result<Vec<String>, String> {
        let (mut cursor, mut added, mut values) = (Cursor::new(text), AddedText::behind(text), Vec::new());
        let mut read = || {
            let mut items = cursor.array()?;
            while cursor.next_element(&mut items)? {
                let (Numeral::Exact(value) | Numeral::Rounded(value)) = cursor.scalar(&mut added)?;
                values.push(value);
            }
            cursor.end()
        };
        read().map_err(|failure| Position::START.locate(text, failure).to_string())?;
        let arena = added.join(text.to_owned());
        Ok(values.iter().map(|value| value.to_text(&arena).into_owned()).collect())
    }

    #[test]
    fn values_of_every_kind() {
        let text = r#"[ 1.50, -2e3, "é", "a\"\u00e9\\", true, null, [1.0, "a b", {"z" : "\u00e9\n"}], {} ]"#;
        let expected = ["1.50", "-2000", "é", "a\"é\\", "true", "", r#"[1.0,"a b",{"z":"é\n"}]"#, "{}"];
        assert_eq!(elements(text).unwrap(), expected);
    }

    #[test]
    fn errors_name_the_place() {
        assert_eq!(elements("[\"é\",\n \"é\" 2]").unwrap_err(), "line 2, column 6: expected `,` or `]`");
        assert_eq!(elements("[1,]").unwrap_err(), "line 1, column 3: trailing comma");
        assert_eq!(elements("[[1,\n x]]").unwrap_err(), "line 2, column 2: expected value");
        assert_eq!(elements("[01]").unwrap_err(), "line 1, column 3: invalid number");
        assert!(elements(r#"["\ud800"]"#).is_err() && elements(r#"[["\ud800"]]"#).is_err());
        assert!(elements(&("[".repeat(200) + &"]".repeat(200))).unwrap_err().contains("nested"));
    }

    proptest! {
        #![proptest_config(proptest::test_runner::Config::with_cases(5000))]
        #[test]
        fn accepts_what_serde_json_accepts(text in r#"\[([\[\]{}",,:\\ \n01.é-]|"a"|true|null|e1,){0,6}\]"#) {
            assert_eq!(elements(&text).is_ok(), serde_json::from_str::<serde_json::Value>(&text).is_ok());
        }
    }
}
