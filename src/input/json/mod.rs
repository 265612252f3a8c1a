//! Splits JSON text into rows and values. serde_json decodes escapes, and supplies the errors for bad values.

mod cursor;
mod cutter;
mod record;
mod rows;
mod scanner;

pub(crate) use cursor::{Cursor, Items};
pub(crate) use cutter::{ArrayCutter, SequenceCutter};
pub(crate) use record::{RecordReader, Wanted};
pub(super) use rows::{Rows, Shape};
pub(crate) use scanner::{ScanStop, ScanUntil, Scanner};

use crate::error::Error;
use crate::model::limits;

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

pub(crate) fn too_deep() -> Error {
    Error::limit(format!("arrays and objects are nested more than {} deep", limits::NESTING))
}
