//! Turns CSV, NDJSON, JSON and frames into batches of rows.
//!
//! A [`stream`](text::stream) gives UTF-8. The caller's thread cuts it into chunks of whole rows, and any thread parses a chunk.

pub(crate) mod csv;
pub(crate) mod frame;
mod infer;
pub(crate) mod json;
mod naming;
pub(crate) mod open;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod text;

pub(crate) use infer::Survey;
#[cfg(feature = "dialects")]
pub(crate) use json::{enter_array, skip_space};
pub use open::files::Files;
pub(crate) use open::format::DataFormat;
pub use open::options::DataOptions;
pub(crate) use table::Dataset;

use crate::batch::Batch;
use crate::error::Error;
use crate::model::limits;

/// The size that chunks aim for: small enough for a core's cache, large enough to hide the cost of a job.
/// A fuzzer's short inputs must span several.
pub(crate) const CHUNK_BYTES: usize = if cfg!(fuzzing) { 256 } else { 256 << 10 };

/// `what` is a row or a part of one, as in "this record".
pub(crate) fn too_long(what: &str) -> Error {
    Error::limit(format!("{what} is longer than {} MiB, the limit for one row", limits::RECORD_BYTES >> 20))
}

fn too_wide() -> Error {
    Error::limit(format!("the data has more than {} columns, the most that a sheet holds", limits::COLUMNS))
}

/// Puts `error` where a row starts, in a batch whose input starts at `start`.
fn locate_row(error: Error, batch: &Batch, row: usize, start: text::Position) -> Error {
    let offset = batch.rows.get(row).map_or(0, |row| row.offset as usize);
    let position = start.after(&batch.text.as_bytes()[..offset]);
    error.at_line(position.line, Some(position.column).filter(|&column| column > 1))
}
