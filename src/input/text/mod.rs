//! Text before it has a format: decoding it, finding places in it, and looking at many bytes at once.

mod encoding;
mod gzip;
pub(crate) mod numeral;
mod position;
pub(super) mod simd;
pub(crate) mod stream;

pub(crate) use crate::model::added::AddedText;
pub(crate) use position::{ParseError, Position};

/// Whole rows or values, not yet validated in any way.
#[derive(Debug, Clone)]
pub(crate) struct Chunk {
    pub bytes: Vec<u8>,
    /// Where the bytes start in the stream's text.
    pub offset: u64,
    pub start: Position,
}
