//! Splits whole rows into fields.

use super::CsvDialect;
use super::separators::SeparatorScanner;
use crate::batch::{Batch, BatchRow, CellContent, CellType, RowShape, TextColumns};
use crate::cpu::with_best_instructions;
use crate::error::Error;
use crate::input::text::simd::ByteVector;
use crate::input::text::{AddedText, ParseError};
use crate::input::too_wide;
use crate::model::limits;
use crate::model::value::{Span, Value};

/// Adds a positional row for each line that is not blank, with a `Value::Text` for each field that is not empty.
pub(crate) fn split(
    text: &str,
    dialect: CsvDialect,
    added: &mut AddedText,
    batch: &mut Batch,
) -> Result<(), ParseError> {
    let has_quotes = memchr::memchr(dialect.quote, text.as_bytes()).is_some();
    let mut fields = FieldReader { text, dialect, added };
    if has_quotes || dialect.is_padded {
        with_best_instructions(
            #[inline(always)]
            || split_rows::<false>(&mut fields, batch),
        )
    } else {
        with_best_instructions(
            #[inline(always)]
            || split_rows::<true>(&mut fields, batch),
        )
    }
}

/// The same for a file whose rows have `width` fields, and whose quotes may be mere text, as in most TSV.
/// If every line is a whole row, then no quote joins two of them.
pub(crate) fn split_by_lines(
    text: &str,
    dialect: CsvDialect,
    width: usize,
    added: &mut AddedText,
    batch: &mut Batch,
) -> Result<(), ParseError> {
    let usual = split(text, dialect, added, batch);
    let lines = || text.lines().filter(|line| !line.is_empty());
    let is_whole = |line: &str| memchr::memchr_iter(dialect.delimiter, line.as_bytes()).count() + 1 == width;
    let has_quotes = memchr::memchr(dialect.quote, text.as_bytes()).is_some();
    if !has_quotes || (usual.is_ok() && batch.rows.len() >= lines().count()) || !lines().all(is_whole) {
        return usual;
    }
    batch.clear();
    split(text, dialect.without_quotes(), added, batch)?;
    let unquoted = |span: Span| match &text.as_bytes()[span.range()] {
        [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => Span { start: span.start + 1, len: span.len - 2 },
        _ => span,
    };
    for cells in &mut batch.columns {
        cells.convert(CellType::Text, |entry| CellContent::Plain(Value::Text(unquoted(entry.span()))));
    }
    Ok(())
}

/// The fields of one row, with the empty ones at its end.
pub(crate) fn count_fields(row: &[u8], dialect: CsvDialect) -> usize {
    1 + SeparatorScanner::new(row, dialect).map(|marks| marks.delimiters.count_ones() as usize).sum::<usize>()
}

/// `PLAIN` says that no field has quotes or padding.
#[inline(always)]
fn split_rows<const PLAIN: bool>(fields: &mut FieldReader<'_>, batch: &mut Batch) -> Result<(), ParseError> {
    let bytes = fields.text.as_bytes();
    let mut blocks = SeparatorScanner::new(bytes, fields.dialect);
    let mut rows =
        SplitCells { columns: TextColumns::new(&mut batch.columns), row: batch.rows.len() as u32, are_simple: false };
    let (mut row_start, mut start, mut field) = (0, 0, 0);
    while let Some(marks) = if PLAIN { blocks.next_unquoted() } else { blocks.next() } {
        let mut ends = marks.delimiters | marks.breaks;
        rows.are_simple = !PLAIN && blocks.has_simple_quotes() && !fields.dialect.has_escapes;
        while ends != 0 {
            let bit = ends.trailing_zeros();
            let end = marks.start + bit as usize;
            if marks.breaks >> bit & 1 == 1 {
                rows.end::<PLAIN>(fields, field, [row_start, start, end], &mut batch.rows)?;
                (row_start, start, field) = (end + 1, end + 1, 0);
                ends &= ends - 1;
            } else if start < end {
                rows.push::<PLAIN>(fields, field, start, end)?;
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
    rows.end::<PLAIN>(fields, field, [row_start, start, bytes.len()], &mut batch.rows)?;
    rows.columns.finish(&mut batch.columns);
    batch.unbroken = if blocks.has_quoted_breaks() { 0 } else { bytes.len() };
    Ok(())
}

/// The cells so far. No call borrows this, so it stays in registers.
struct SplitCells {
    columns: TextColumns,
    /// The one that is not ended.
    row: u32,
    /// Whether a field that starts with a quote is known to end with the next one.
    are_simple: bool,
}

impl SplitCells {
    /// The bounds are the start of the row, and the start and the end of its last field.
    #[inline(always)]
    fn end<const PLAIN: bool>(
        &mut self,
        fields: &mut FieldReader<'_>,
        field: usize,
        [row_start, start, end]: [usize; 3],
        ended: &mut Vec<BatchRow>,
    ) -> Result<(), ParseError> {
        // DOS programs end a file with Ctrl-Z.
        if field == 0 && fields.text.as_bytes()[start..end].iter().all(|byte| matches!(byte, b' ' | b'\t' | 0x1a)) {
            return Ok(());
        }
        if start < end {
            self.push::<PLAIN>(fields, field, start, end)?;
        }
        ended.push(BatchRow { offset: row_start as u32, shape: RowShape::Array });
        self.row += 1;
        Ok(())
    }

    #[inline(always)]
    fn push<const PLAIN: bool>(
        &mut self,
        fields: &mut FieldReader<'_>,
        field: usize,
        start: usize,
        end: usize,
    ) -> Result<(), ParseError> {
        let span = if PLAIN { Span::new(start, end) } else { fields.read(start, end, self.are_simple)? };
        if (PLAIN || span.len > 0) && !self.columns.push(field, self.row, span) {
            if field >= usize::from(limits::COLUMNS) {
                return Err(ParseError::new(start, too_wide()));
            }
            self.columns = std::mem::take(&mut self.columns).widened(field, self.row, span);
        }
        Ok(())
    }
}

/// Takes the quotes and the padding off fields.
struct FieldReader<'a> {
    text: &'a str,
    dialect: CsvDialect,
    added: &'a mut AddedText,
}

impl FieldReader<'_> {
    #[inline(always)]
    fn read(&mut self, start: usize, end: usize, is_simple: bool) -> Result<Span, ParseError> {
        let is_quoted = self.text.as_bytes()[start] == self.dialect.quote;
        if !is_quoted && !self.dialect.is_padded {
            Ok(Span::new(start, end))
        } else if is_quoted && (is_simple || (!self.dialect.has_escapes && self.is_short_and_quoted(start, end))) {
            Ok(Span::new(start + 1, end - 1))
        } else {
            self.content(start, end)
        }
    }

    /// Whether the field is short, with a quote at each end and no other.
    #[inline(always)]
    fn is_short_and_quoted(&self, start: usize, end: usize) -> bool {
        let (quotes, len) = (ByteVector::<4>::load(self.text.as_bytes(), start).equal(self.dialect.quote), end - start);
        (2..64).contains(&len) && quotes & ((1 << len) - 1) == 1 | 1 << (len - 1)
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
            let is_escape =
                next == Some(mark) || next == Some(quote) || (mark == b'\\' && matches!(next, Some(b'\'' | b'"')));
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
    let error = Error::syntax("the quote that opens this field is not closed at its end");
    ParseError::new(start, error.advise_value("double each quote inside a field, or set", "quote", "none"))
}
