//! Excel's limits, and our own on input. Lengths are in UTF-16 units, as Excel counts them.

use crate::error::{Error, Result};

pub(crate) const ROWS: u32 = 1_048_576;
pub(crate) const COLUMNS: u16 = 16_384;
pub(crate) const CELL_TEXT: usize = 32_767;
pub(crate) const CELL_FORMATS: usize = 65_430;
pub(crate) const SHEET_NAME: usize = 31;
pub(crate) const LINKS: usize = 65_530;
pub(crate) const URL: usize = 2_079;
/// A defined name, a table's name or header, a note's author, a chart's title or a series' name.
pub(crate) const NAME: usize = 255;
pub(crate) const NOTE_AUTHOR: usize = 52;
pub(crate) const FORMULA: usize = 8_192;
pub(crate) const FORMULA_TEXT: usize = 255;
pub(crate) const FORMULA_LEVELS: usize = 64;
pub(crate) const VALIDATIONS: usize = 65_534;
pub(crate) const VALIDATION_TEXT: usize = 255;
pub(crate) const VALIDATION_TITLE: usize = 32;
pub(crate) const PAGE_TEXT: usize = 255;
pub(crate) const PAGE_BREAKS: usize = 1_023;
pub(crate) const PASSWORD: usize = 255;
pub(crate) const SERIES: usize = 255;
/// The figures of a pivot table, and its filters.
pub(crate) const PIVOT_FIELDS: usize = 256;
/// Ours: its levels on one axis, and the slicers of one table.
pub(crate) const PIVOT_LEVELS: usize = 16;

/// Ours: the bytes of one image.
pub(crate) const IMAGE_BYTES: usize = 50 << 20;
/// Ours: the different pictures of one workbook, and the bytes of them all.
pub(crate) const PICTURES: usize = 50_000;
pub(crate) const ALL_IMAGE_BYTES: usize = 2 << 30;
/// The values that a filter lists for one column.
pub(crate) const FILTER_VALUES: usize = 10_000;
/// Ours: the steps of a waterfall.
pub(crate) const STEPS: u64 = 1_000;
/// Ours: the width or height of a chart or an image.
pub(crate) const PIXELS: u32 = 100_000;
/// Ours: the sheets of one workbook.
pub(crate) const SHEETS: usize = 20_000;
/// Ours: the cells that the styled ranges of one sheet may fill.
pub(crate) const FILLED_CELLS: u64 = if cfg!(fuzzing) { 20_000 } else { 50_000_000 };
/// Ours: the bytes of one row, record or line of input.
#[cfg(feature = "render")]
pub(crate) const RECORD_BYTES: usize = 16 << 20;
/// Ours: the bytes of a spec without its rows, and of one string in it, which may be an image in Base64.
#[cfg(feature = "render")]
pub(crate) const SPEC_BYTES: usize = 512 << 20;
#[cfg(feature = "render")]
pub(crate) const SPEC_STRING: usize = 80 << 20;
/// Ours: the bytes of a table script.
#[cfg(feature = "dialects")]
pub(crate) const SCRIPT_BYTES: usize = 16 << 20;
/// Ours: the bytes of another tool's JSON, which is held whole.
#[cfg(feature = "dialects")]
pub(crate) const DOCUMENT_BYTES: usize = 2 << 30;
/// Ours: arrays, objects, groups and style names inside one another.
pub(crate) const NESTING: usize = 100;

/// The length of `text` as Excel counts it.
pub(crate) fn length(text: &str) -> usize {
    text.encode_utf16().count()
}

/// The longest start of `text` within `units`, cut between characters.
pub(crate) fn cut(text: &str, units: usize) -> &str {
    let mut used = 0;
    let end = text.char_indices().find(|(_, letter)| {
        used += letter.len_utf16();
        used > units
    });
    end.map_or(text, |(end, _)| &text[..end])
}

/// Refuses a `text` longer than `limit`; `what` names it, as in "a font name".
pub(crate) fn check_length(what: &str, text: &str, limit: usize) -> Result<()> {
    // No character takes more UTF-16 units than UTF-8 bytes.
    if text.len() <= limit || length(text) <= limit {
        return Ok(());
    }
    Err(Error::limit(format!("{what} holds at most {limit} characters; this one has {}", length(text))))
}

/// Refuses a `value` outside `range`, and NaN; `what` names it, as in "a font size".
pub(crate) fn check_range<T: PartialOrd + std::fmt::Display>(
    what: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::limit(format!("{what} runs from {} to {}, not {value}", range.start(), range.end())))
}

/// The groups of one summary, and the columns that a cross-tab has for one figure.
pub(crate) const GROUPS: usize = 1_000_000;
pub(crate) const CROSS_COLUMNS: usize = 1_000;
/// Ours: the files that one split makes.
#[cfg(feature = "render")]
pub(crate) const FILES: usize = 100_000;
pub(crate) const SPARKLINES: usize = 100_000;
