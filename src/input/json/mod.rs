//! Splits JSON text into rows and values. serde_json decodes escapes, and supplies the errors for bad values.

mod by_columns;
mod cursor;
mod cutter;
mod envelope;
mod extended;
mod outline;
mod record;
mod rows;
mod scanner;
mod search;

pub(crate) use cursor::{Cursor, Items};
pub(crate) use cutter::{ArrayCutter, SequenceCutter, enter_array, skip_space};
pub(super) use envelope::{Envelope, left_out_warning};
pub(crate) use record::{RecordReader, Wanted};
pub(super) use rows::{JsonRows, JsonShape};
pub(crate) use scanner::{ScanStop, ScanUntil, Scanner};
pub(super) use search::{RowsAt, find_rows};

use crate::error::Error;
use crate::model::limits;

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

/// The text up to the first byte that is not UTF-8, such as that of a character which is cut off.
fn valid_start(bytes: &[u8]) -> &str {
    bytes.utf8_chunks().next().map_or("", |part| part.valid())
}

pub(crate) fn too_deep() -> Error {
    Error::limit(format!("arrays and objects are nested more than {} deep", limits::NESTING))
}
