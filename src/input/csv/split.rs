//! Splits whole rows into fields.

use super::Dialect;
use super::separators::Blocks;
use crate::batch::{Batch, Fields};
use crate::error::Error;
use crate::input::text::simd::ByteVector;
use crate::input::text::{AddedText, ParseError};
use crate::input::too_wide;
use crate::model::limits;
use crate::model::value::{Span, Value};

/// Adds a positional row for each line that is not blank, with a `Value::Text` for each field that is not empty.
pub(crate) fn split(text: &str, dialect: Dialect, added: &mut AddedText, batch: &mut Batch) -> Result<(), ParseError> {
    let mut splitter = Splitter { text, dialect, added, batch };
    let mut blocks = Blocks::new(text.as_bytes(), dialect);
    let (mut row_start, mut start, mut field) = (0, 0, 0);
    for marks in &mut blocks {
        let mut ends = marks.delimiters | marks.breaks;
        while ends != 0 {
            let bit = ends.trailing_zeros();
            let end = marks.start + bit as usize;
            if marks.breaks >> bit & 1 == 1 {
                splitter.last_field(field, start, end, row_start)?;
                (row_start, start, field) = (end + 1, end + 1, 0);
                ends &= ends - 1;
            } else if start < end {
                splitter.field(field, start, end)?;
                (start, field) = (end + 1, field + 1);
                ends &= ends - 1;
            } else {
                let empty_fields = (marks.delimiters >> bit).trailing_ones();
                (start, field) = (end + empty_fields as usize, field + empty_fields as usize);
                ends &= u64::MAX.unbounded_shl(bit + empty_fields);
            }
        }
    }
    if blocks.in_quotes() {
        return Err(unclosed(start));
    }
    splitter.last_field(field, start, text.len(), row_start)
}

struct Splitter<'a> {
    text: &'a str,
    dialect: Dialect,
    added: &'a mut AddedText,
    batch: &'a mut Batch,
}

impl Splitter<'_> {
    #[inline(always)]
    fn last_field(&mut self, field: usize, start: usize, end: usize, row_start: usize) -> Result<(), ParseError> {
        // DOS programs end a file with Ctrl-Z.
        if field == 0 && self.text.as_bytes()[start..end].iter().all(|byte| matches!(byte, b' ' | b'\t' | 0x1a)) {
            return Ok(());
        }
        if start < end {
            self.field(field, start, end)?;
        }
        self.batch.end_row(Fields::Positional, row_start);
        Ok(())
    }

    #[inline(always)]
    fn field(&mut self, field: usize, start: usize, end: usize) -> Result<(), ParseError> {
        let mut span = Span::new(start, end);
        if self.text.as_bytes()[start] == self.dialect.quote || self.dialect.is_padded {
            span = match !self.dialect.has_escapes && self.is_short_and_quoted(start, end) {
                true => Span::new(start + 1, end - 1),
                false => self.content(start, end)?,
            };
            if span.len == 0 {
                return Ok(());
            }
        }
        if field >= usize::from(limits::COLUMNS) {
            return Err(ParseError::new(start, too_wide()));
        }
        self.batch.push(field as u16, Value::Text(span));
        Ok(())
    }

    /// Whether the field is short, with a quote at each end and no other.
    #[inline(always)]
    fn is_short_and_quoted(&self, start: usize, end: usize) -> bool {
        let (quotes, len) = (ByteVector::<2>::load(self.text.as_bytes(), start).equal(self.dialect.quote), end - start);
        (2..=32).contains(&len) && quotes & ((1 << len) - 1) == 1 | 1 << (len - 1)
    }

    /// A field without its padding and its quotes.
    #[inline(never)]
    fn content(&mut self, mut start: usize, end: usize) -> Result<Span, ParseError> {
        let (bytes, quote) = (self.text.as_bytes(), self.dialect.quote);
        start += bytes[start..end].iter().take_while(|&&byte| byte == b' ').count();
        match &bytes[start..end] {
            [first, .., last] if [*first, *last] == [quote; 2] && self.dialect.has_escapes => {
                self.unescape(start + 1, end - 1).map_or_else(|| self.unquote(start, end), Ok)
            }
            [first, inner @ .., last] if [*first, *last] == [quote; 2] && memchr::memchr(quote, inner).is_none() => {
                Ok(Span::new(start + 1, end - 1))
            }
            [first, ..] if *first == quote => self.unquote(start, end),
            _ => Ok(Span::new(start, end)),
        }
    }

    /// The inside of a quoted field in which backslashes escape, unless it has a lone quote.
    fn unescape(&mut self, start: usize, end: usize) -> Option<Span> {
        let (added_start, quote, mut rest) = (self.added.end(), self.dialect.quote, &self.text[start..end]);
        while let Some(at) = memchr::memchr2(b'\\', quote, rest.as_bytes()) {
            let (mark, next) = (rest.as_bytes()[at], rest.as_bytes().get(at + 1).copied());
            let is_escape = next == Some(mark) || next == Some(quote);
            if mark == quote && !is_escape {
                return None;
            }
            let kept = at + usize::from(is_escape);
            self.added.add(&rest[..at]);
            self.added.add(&rest[kept..=kept]);
            rest = &rest[kept + 1..];
        }
        self.added.add(rest);
        Some(Span::new(added_start, self.added.end()))
    }

    /// A field that starts with a quote and has more of them inside, or text after them.
    #[inline(never)]
    fn unquote(&mut self, start: usize, end: usize) -> Result<Span, ParseError> {
        let (raw, quote) = (self.text[start..end].trim_end_matches([' ', '\t']), self.dialect.quote);
        let (added_start, mut rest) = (self.added.end(), &raw[1..]);
        while let Some(at) = memchr::memchr(quote, rest.as_bytes()) {
            if at + 1 == rest.len() {
                self.added.add(&rest[..at]);
                return Ok(Span::new(added_start, self.added.end()));
            }
            if rest.as_bytes()[at + 1] != quote {
                break;
            }
            self.added.add(&rest[..=at]);
            rest = &rest[at + 2..];
        }
        // A lone quote that took in later lines, up to some other field's quote, would merge rows.
        if raw.contains(['\n', '\r']) {
            return Err(unclosed(start));
        }
        let is_enclosed = is_enclosed(raw.as_bytes(), quote);
        Ok(if is_enclosed { Span::new(start + 1, start + raw.len() - 1) } else { Span::new(start, end) })
    }
}

/// Whether the outer quotes enclose the field, as in `"a "b" c"` and `"12" pipe"`, and are not text, as in `"a" or "b"`.
fn is_enclosed(raw: &[u8], quote: u8) -> bool {
    let quotes: Vec<usize> = memchr::memchr_iter(quote, raw).collect();
    let closes_a_word = quotes.get(1).is_some_and(|&second| raw.get(second + 1) == Some(&b' '));
    quotes.len() > 2 && raw.ends_with(&[quote]) && !(closes_a_word && quotes.len().is_multiple_of(2))
}

fn unclosed(start: usize) -> ParseError {
    let advice = "double each quote inside a field, or set --quote none";
    ParseError::new(start, Error::syntax(format!("the quote that opens this field is not closed at its end; {advice}")))
}
