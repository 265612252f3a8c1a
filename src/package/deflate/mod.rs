//! Compresses stretches of a part independently, so that threads can share the work.

mod alphabet;
mod huffman;

mod search;
mod symbols;

use std::borrow::Cow;
use std::io;

use flate2::{Compress, Decompress, FlushCompress, FlushDecompress};

pub(crate) use self::alphabet::Repeat;
pub(crate) use self::symbols::{Literals, NO_BYTE, SymbolCounts, SymbolSink};
use crate::model::options::Compression;

/// Deflate blocks that are not final, end on a byte boundary and refer to nothing before them.
/// They can therefore be joined in any order.
#[derive(Debug, Clone)]
pub(crate) struct Deflated<'a> {
    pub blocks: Cow<'a, [u8]>,
    pub checksum: Checksum,
}

/// What some blocks inflate to.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Checksum {
    pub length: u64,
    pub crc: u32,
}

impl Checksum {
    /// Of these blocks and the `next` together.
    pub(crate) fn then(self, next: Self) -> Self {
        let mut crc = crc32fast::Hasher::new_with_initial_len(self.crc, self.length);
        crc.combine(&crc32fast::Hasher::new_with_initial_len(next.crc, next.length));
        Self { length: self.length + next.length, crc: crc.finalize() }
    }
}

const EMPTY_BLOCK: [u8; 5] = [0, 0, 0, 0xFF, 0xFF];
/// Apache POI takes a part that shrinks over 100 times for a zip bomb.
const MAX_SHRINKAGE: usize = 80;

impl<'a> Deflated<'a> {
    /// Compresses data about which nothing is known.
    pub(crate) fn new(data: &[u8], compression: Compression) -> Self {
        let blocks = match compression {
            Compression::Fast => Some(search::deflate(data)),
            Compression::Small => searched_in_full(data),
            Compression::None => None,
        };
        let blocks = blocks.filter(|blocks| blocks.len() <= data.len()).unwrap_or_else(|| stored(data));
        Self::padded(blocks.into(), Checksum { length: data.len() as u64, crc: crc32fast::hash(data) })
    }

    /// The padding comes first, because POI checks the ratio as it reads.
    pub(crate) fn padded(mut blocks: Cow<'a, [u8]>, checksum: Checksum) -> Self {
        let missing = (checksum.length as usize / MAX_SHRINKAGE).saturating_sub(blocks.len());
        if missing > 0 {
            blocks.to_mut().splice(..0, EMPTY_BLOCK.repeat(missing.div_ceil(EMPTY_BLOCK.len())));
        }
        Self { blocks, checksum }
    }
}

/// The `length` bytes that the blocks of a [`Deflated`] stand for.
pub(super) fn inflated(blocks: &[u8], length: usize) -> io::Result<Vec<u8>> {
    let mut data = Vec::with_capacity(length);
    Decompress::new(false).decompress_vec(blocks, &mut data, FlushDecompress::Sync)?;
    if data.len() == length { Ok(data) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

fn searched_in_full(data: &[u8]) -> Option<Vec<u8>> {
    let mut encoder = Compress::new(flate2::Compression::default(), false);
    // Room for the worst case lets one call do it all.
    let mut blocks = Vec::with_capacity(data.len() + data.len() / 8 + 64);
    encoder.compress_vec(data, &mut blocks, FlushCompress::Sync).ok()?;
    let is_whole = encoder.total_in() == data.len() as u64 && blocks.len() < blocks.capacity();
    blocks.shrink_to_fit();
    is_whole.then_some(blocks)
}

fn stored(data: &[u8]) -> Vec<u8> {
    let mut blocks = Vec::with_capacity(data.len() + data.len() / 8192 + EMPTY_BLOCK.len());
    for block in data.chunks(u16::MAX.into()) {
        let length = block.len() as u16;
        blocks.push(0);
        blocks.extend(length.to_le_bytes());
        blocks.extend((!length).to_le_bytes());
        blocks.extend_from_slice(block);
    }
    blocks
}

#[cfg(test)]
pub(crate) mod tests {
    use std::io::Read;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    /// What `blocks` inflate to, by flate2.
    pub(crate) fn inflate(blocks: &[u8]) -> Vec<u8> {
        let mut data = Vec::new();
        flate2::read::DeflateDecoder::new(blocks.chain(&[3, 0][..])).read_to_end(&mut data).unwrap();
        data
    }

    #[test]
    fn very_uneven_frequencies_still_get_short_codes() {
        let data: Vec<u8> = (0..20u8).flat_map(|byte| vec![byte; 1 << byte]).chain(0..NO_BYTE).collect();
        let (mut counts, mut buffer) = (SymbolCounts::new(), Vec::new());
        let words = data.chunks(8).map(|bytes| bytes.iter().rfold(!0, |word: u64, &byte| word << 8 | u64::from(byte)));
        words.clone().for_each(|word| (&mut counts).word(word, false));
        let codes = counts.fit();
        let mut coder = codes.start_block(data.len(), &mut buffer);
        words.for_each(|word| coder.word(word, false));
        assert_eq!(inflate(coder.finish()), data);
    }

    /// Noise of so many bytes from so large an alphabet, and then a copy of so many bytes from so far back.
    fn stretches() -> impl Strategy<Value = Vec<(usize, u16, usize, usize)>> {
        let far = prop_oneof![1..40_usize, 32_760..32_776_usize, 65_530..65_540_usize];
        vec((prop_oneof![4 => 0..20_usize, 1 => 0..70_000_usize], 1..=256_u16, 0..600_usize, far), 0..12)
    }

    proptest! {
        #[test]
        fn what_is_searched_inflates_to_itself(stretches in stretches(), mut seed: u32) {
            let mut data = Vec::new();
            for (noise, alphabet, length, distance) in stretches {
                data.extend((0..noise).map(|_| {
                    seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                    !(((seed >> 16) as u16 % alphabet) as u8)
                }));
                (0..length).for_each(|_| data.extend(data.len().checked_sub(distance).map(|at| data[at])));
            }
            prop_assert!(inflate(&search::deflate(&data)) == data);
        }
    }

    #[test]
    fn the_quick_search_does_about_as_well_as_zlib() {
        let data = include_bytes!("../../spec/schema.json");
        let mut zlib = flate2::read::DeflateEncoder::new(&data[..], flate2::Compression::new(2));
        let length = io::copy(&mut zlib, &mut io::sink()).unwrap() as usize;
        assert!(search::deflate(data).len() < length + length / 20);
    }

    #[test]
    fn no_search_gives_what_looks_like_a_zip_bomb() {
        let data = vec![b'a'; 300_000];
        for compression in [Compression::Fast, Compression::Small, Compression::None] {
            let blocks = Deflated::new(&data, compression).blocks;
            assert!(blocks.len() * 100 > data.len());
            assert_eq!(inflate(&blocks), data);
        }
    }
}
