//! Splits JSON text into rows and values. serde_json decodes what needs decoding, and words the errors in values.

mod cursor;
mod cutter;
mod position;
mod record;
mod rows;
mod scanner;
mod spill;

pub(crate) use cursor::{Cursor, Items};
pub(crate) use cutter::{ArrayCutter, Chunk, SequenceCutter};
pub(crate) use position::{Flaw, Position};
pub(crate) use record::{RecordReader, Wanted};
pub(super) use rows::{Rows, Shape};
pub(crate) use scanner::{Scanner, Stop, Until};
pub(crate) use spill::Spill;

use crate::error::Error;
use crate::model::limits;

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

pub(crate) fn too_deep() -> Error {
    Error::limit(format!("arrays and objects are nested more than {} deep", limits::NESTING))
}
