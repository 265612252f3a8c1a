//! What a workbook may ask of time, memory and disk. docs/read.md states each of these.

use crate::error::{Error, Result};

/// The XML of one sheet, which only passes through.
pub(crate) const SHEET_BYTES: u64 = 8 << 30;
/// The values of all chosen sheets, in their temporary file.
pub(crate) const SPOOL_BYTES: u64 = 8 << 30;
/// The XML of the shared strings, whose text stays in memory.
pub(crate) const STRINGS_BYTES: u64 = 2 << 30;
/// The XML of any other part, and the shared formulas of one sheet.
pub(crate) const PART_BYTES: u64 = 128 << 20;
/// One tag, comment or text, and the text of one row.
pub(crate) const PIECE_BYTES: u64 = 16 << 20;
/// All parts together, over the size of the file. Deflate stays below it unless bytes are used twice.
pub(crate) const EXPANSION: u64 = 1_100;
/// The empty cells that the output may have: two cells in far corners would make 17 billion.
const GAPS: u64 = 1_000_000_000;

/// Refuses `bytes` over `limit`; `what` names them, as in "a row's text".
#[inline]
pub(crate) fn check_size(what: &str, bytes: u64, limit: u64) -> Result<()> {
    if bytes <= limit { Ok(()) } else { Err(Error::limit(format!("{what} is over the limit of {} MiB", limit >> 20))) }
}

pub(crate) fn check_gaps(gaps: u64) -> Result<()> {
    if gaps <= GAPS {
        return Ok(());
    }
    Err(Error::limit(format!("the output would have {gaps} empty cells, and the limit is {GAPS}; choose a range")))
}
