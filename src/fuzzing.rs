//! What tests/fuzz needs and cannot reach from outside. It exists only under `--cfg fuzzing`.

use crate::engine::rows::arbitrary::write_both_ways;

/// Rows made from `input`, as the writer codes them and without compression: deflate blocks, and the length and the
/// CRC that they claim.
pub fn deflate(input: &[u8]) -> [(Vec<u8>, Option<(u64, u32)>); 2] {
    write_both_ways(input).expect("the store is in memory").map(|chunk| (chunk.bytes, chunk.checksum))
}
