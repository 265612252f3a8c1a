//! What tests/fuzz needs and cannot reach from outside. It exists only under `--cfg fuzzing`.

use crate::engine::rows::arbitrary::write_both_ways;
use crate::model::options::Compression;
use crate::package::deflate::Deflated;

/// What the quick search makes of `data`.
pub fn search(data: &[u8]) -> Vec<u8> {
    Deflated::new(data, Compression::Fast).blocks.into_owned()
}

/// Deflate blocks, and the length and the CRC that they claim.
pub type Blocks = (Vec<u8>, Option<(u64, u32)>);

/// Rows made from `input`, as the writer codes them and without compression.
pub fn deflate(input: &[u8]) -> [Blocks; 2] {
    write_both_ways(input).expect("the spool is in memory").map(|chunk| (chunk.bytes, chunk.checksum))
}
