//! Finds the delimiters and line breaks outside quotes, 64 bytes at a time.
//!
//! The cutter and the splitter both use this scanner, so they agree about quotes.

use super::CsvDialect;
use crate::input::text::simd::{self, BLOCK, Bytes64};

/// The separators in 64 bytes, as bit masks.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SeparatorMasks {
    pub start: usize,
    pub delimiters: u64,
    pub breaks: u64,
}

/// Yields the separators of each 64 bytes of a text that starts with a row.
pub(super) struct SeparatorScanner<'a> {
    bytes: &'a [u8],
    dialect: CsvDialect,
    next: usize,
    in_quotes: bool,
    /// Whether the next block starts with a field.
    at_field: bool,
    after_quote: bool,
    after_backslash: bool,
    strays: usize,
    /// The line breaks inside quotes, of all the blocks so far in one mask.
    quoted_breaks: u64,
    /// Likewise the bytes that follow a closing quote and are no separator.
    after_closing: u64,
}

impl<'a> SeparatorScanner<'a> {
    pub(super) fn new(bytes: &'a [u8], dialect: CsvDialect) -> Self {
        let (in_quotes, after_quote, after_backslash) = Default::default();
        Self {
            bytes,
            dialect,
            next: 0,
            in_quotes,
            at_field: true,
            after_quote,
            after_backslash,
            strays: 0,
            quoted_breaks: 0,
            after_closing: 0,
        }
    }

    pub(super) fn in_quotes(&self) -> bool {
        self.in_quotes
    }

    /// How many quotes so far were in the middle of a field, and so plain characters.
    pub(super) fn strays(&self) -> usize {
        self.strays
    }

    pub(super) fn has_quoted_breaks(&self) -> bool {
        self.quoted_breaks != 0
    }

    /// Whether each field so far that starts with a quote ends with the next one.
    #[inline(always)]
    pub(super) fn has_simple_quotes(&self) -> bool {
        self.after_closing == 0
    }

    /// The next masks of a text that has no quotes.
    #[inline(always)]
    pub(super) fn next_unquoted(&mut self) -> Option<SeparatorMasks> {
        let start = Some(self.next).filter(|&start| start < self.bytes.len())?;
        self.next += BLOCK;
        let block = Bytes64::load(self.bytes, start);
        Some(SeparatorMasks {
            start,
            delimiters: block.equal(self.dialect.delimiter),
            breaks: block.either(b'\n', b'\r'),
        })
    }

    /// The bytes at which a field may start.
    #[inline(always)]
    fn field_starts(&mut self, block: Bytes64, separators: u64) -> u64 {
        let starts = separators << 1 | u64::from(self.at_field);
        self.at_field = separators >> 63 == 1;
        if !self.dialect.is_padded {
            return starts;
        }
        // The carry of a sum runs through the spaces, to the first byte after them.
        let spaces = block.equal(b' ');
        let (sum, goes_on) = spaces.overflowing_add(starts & spaces);
        self.at_field |= goes_on;
        (starts | sum) & !spaces
    }

    /// The bytes inside quotes. A quote opens only at a field's start, or as the second of a doubled pair.
    #[inline(always)]
    fn quoted(&mut self, mut quotes: u64, field_starts: u64) -> u64 {
        loop {
            let inside = if quotes == 0 && !self.in_quotes { 0 } else { simd::quoted(quotes, self.in_quotes) };
            let strays = quotes & inside & !(field_starts | quotes << 1 | u64::from(self.after_quote));
            if strays == 0 {
                (self.in_quotes, self.after_quote) = (inside >> 63 == 1, quotes >> 63 == 1);
                return inside;
            }
            quotes ^= 1 << strays.trailing_zeros();
            self.strays += 1;
        }
    }
}

impl Iterator for SeparatorScanner<'_> {
    type Item = SeparatorMasks;

    #[inline(always)]
    fn next(&mut self) -> Option<SeparatorMasks> {
        let SeparatorMasks { start, delimiters, breaks } = self.next_unquoted()?;
        let block = Bytes64::load(self.bytes, start);
        let field_starts = self.field_starts(block, delimiters | breaks);
        let escaped = if self.dialect.has_escapes { simd::escaped(block, BLOCK, &mut self.after_backslash) } else { 0 };
        let (quotes, was_inside) = (block.equal(self.dialect.quote) & !escaped, self.in_quotes);
        let follows_closing = u64::from(self.after_quote && !was_inside);
        let inside = self.quoted(quotes, field_starts);
        let closing = !inside & (inside << 1 | u64::from(was_inside));
        self.after_closing |= (closing << 1 | follows_closing) & !(delimiters | breaks);
        self.quoted_breaks |= breaks & inside;
        Some(SeparatorMasks { start, delimiters: delimiters & !inside, breaks: breaks & !inside })
    }
}
