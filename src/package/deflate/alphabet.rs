//! Deflate's symbols for literals, lengths and distances (RFC 1951).

use super::huffman::HuffmanCode;

pub(super) const END_OF_BLOCK: usize = 256;
pub(super) const SYMBOLS: usize = 286;
pub(super) const DISTANCES: usize = 30;

/// Bytes that also stand `distance` earlier.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Repeat {
    pub length: u32,
    pub distance: u32,
}

impl Repeat {
    pub(crate) const NONE: Self = Self { length: 0, distance: 0 };
    pub(crate) const SHORTEST: u32 = 3;
    /// Deflate allows 258, but this fits in a byte.
    pub(crate) const LONGEST: u32 = 255;
    /// The farthest that deflate can look back.
    pub(crate) const REACH: u32 = 32_768;
}

/// A length's symbol and its extra bits.
#[inline(always)]
pub(super) fn length_symbol(length: u32) -> (usize, HuffmanCode) {
    let extra = ((length - 3) | 4).ilog2() - 2;
    (257 + (4 * extra + ((length - 3) >> extra)) as usize, HuffmanCode::new(length - 3, extra))
}

/// A distance's symbol and its extra bits.
#[inline(always)]
pub(super) fn distance_symbol(distance: u32) -> (usize, HuffmanCode) {
    let extra = ((distance - 1) | 2).ilog2() - 1;
    ((2 * extra + ((distance - 1) >> extra)) as usize, HuffmanCode::new(distance - 1, extra))
}
