//! Compresses stretches of a part independently, so that threads can share the work.

mod hinted;
mod huffman;
mod repeats;

use flate2::{Compress, FlushCompress};

pub(crate) use self::hinted::Workspace;
pub(crate) use self::repeats::Hint;
use crate::model::options::Compression;

/// Deflate blocks that are not final, end on a byte boundary and refer to nothing before them.
/// Pieces can therefore be joined in any order.
#[derive(Debug)]
pub(crate) struct Piece {
    pub blocks: Vec<u8>,
    pub source: Source,
}

/// What a piece inflates to.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Source {
    pub length: u64,
    pub crc: u32,
}

const QUICK_SEARCH: u32 = 2;
const FULL_SEARCH: u32 = 6;
const EMPTY_BLOCK: [u8; 5] = [0, 0, 0, 0xFF, 0xFF];
/// Apache POI takes a part that shrinks over 100 times for a zip bomb.
const MAX_SHRINKAGE: usize = 80;

impl Piece {
    /// Compresses data about which nothing is known.
    pub(crate) fn new(data: &[u8], compression: Compression) -> Self {
        let blocks = match compression {
            Compression::Fast => searched(data, QUICK_SEARCH),
            Compression::Small => searched(data, FULL_SEARCH),
            Compression::None => stored(data),
        };
        Self::padded(blocks, data)
    }

    /// Compresses data without a search. Hints are checked, so wrong ones only cost space.
    pub(crate) fn hinted(data: &[u8], hints: &[Hint], workspace: &mut Workspace) -> Self {
        Self::padded(hinted::deflate(data, hints, workspace).to_vec(), data)
    }

    /// The padding comes first, because POI checks the ratio as it reads.
    fn padded(mut blocks: Vec<u8>, data: &[u8]) -> Self {
        let missing = (data.len() / MAX_SHRINKAGE).saturating_sub(blocks.len());
        if missing > 0 {
            blocks.splice(..0, EMPTY_BLOCK.repeat(missing.div_ceil(EMPTY_BLOCK.len())));
        }
        Self { blocks, source: Source { length: data.len() as u64, crc: crc32fast::hash(data) } }
    }
}

fn searched(data: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = Compress::new(flate2::Compression::new(level), false);
    // Room for the worst case lets one call do it all.
    let mut blocks = Vec::with_capacity(data.len() + data.len() / 8 + 64);
    let outcome = encoder.compress_vec(data, &mut blocks, FlushCompress::Sync);
    if outcome.is_err() || encoder.total_in() < data.len() as u64 || blocks.len() == blocks.capacity() {
        return stored(data);
    }
    blocks.shrink_to_fit();
    blocks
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
mod tests {
    use std::io::Read;

    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn inflate(pieces: &[&Piece]) -> Vec<u8> {
        let mut stream: Vec<u8> = pieces.iter().flat_map(|piece| piece.blocks.clone()).collect();
        stream.extend([3, 0]);
        let mut data = Vec::new();
        flate2::read::DeflateDecoder::new(&stream[..]).read_to_end(&mut data).unwrap();
        data
    }

    /// Runs of a few motifs, with true, false and senseless hints.
    fn hinted_data() -> impl Strategy<Value = (Vec<u8>, Vec<Hint>)> {
        let motif = prop_oneof![vec(any::<u8>(), 0..40), vec(0..3u8, 0..600)];
        let runs =
            vec((motif, 1..200usize, prop_oneof![8 => Just(None), 1 => any::<(u32, u32)>().prop_map(Some)]), 0..60);
        runs.prop_map(|runs| {
            let (mut data, mut hints) = (Vec::new(), Vec::new());
            for (motif, times, wild) in runs {
                for time in 0..times {
                    hints.push(Hint { at: data.len() as u32, distance: (motif.len() * (time % 90 + 1)) as u32 });
                    data.extend(&motif);
                    data.extend((time % 7 == 0).then_some(time as u8));
                }
                hints.extend(wild.map(|(at, distance)| Hint { at: at >> (at % 32), distance: distance >> (at % 31) }));
            }
            (data, hints)
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_hinted_output_inflates_to_its_input((data, hints) in hinted_data()) {
            let piece = Piece::hinted(&data, &hints, &mut Workspace::default());
            prop_assert_eq!(inflate(&[&piece, &piece]), data.repeat(2));
        }
    }

    #[test]
    fn very_uneven_frequencies_still_get_short_codes() {
        let data: Vec<u8> = (0..20u8).flat_map(|byte| vec![byte; 1 << byte]).collect();
        assert_eq!(inflate(&[&Piece::hinted(&data, &[], &mut Workspace::default())]), data);
    }

    #[test]
    fn no_piece_looks_like_a_zip_bomb() {
        let data = vec![b'a'; 300_000];
        let mut pieces = vec![Piece::hinted(&data, &[Hint { at: 32, distance: 1 }], &mut Workspace::default())];
        pieces.extend([Compression::Fast, Compression::Small, Compression::None].map(|how| Piece::new(&data, how)));
        for piece in pieces {
            assert!(piece.blocks.len() * 100 > data.len());
            assert_eq!(inflate(&[&piece]), data);
        }
    }
}
