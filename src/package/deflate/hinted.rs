//! Deflate without a search: the writer says where it repeats itself.

use super::huffman::{Bits, Code, codes};
use super::repeats::{self, Hint, Repeat, SHORTEST};
use crate::cpu::with_best_instructions;

const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 286;
const DISTANCES: usize = 30;
/// Four literals fit in one write.
const CODE_BITS: u32 = 13;
const LONGEST: u32 = 258;
/// The codes of distances below this are looked up whole.
const NEAR: usize = 768;
/// The codes are fitted to this many evenly spread runs of repeats.
const SAMPLES: usize = 6;
const SAMPLE_REPEATS: usize = 128;

/// Memory that serves one piece after another.
#[derive(Default)]
pub(crate) struct Workspace {
    repeats: Vec<Repeat>,
    blocks: Vec<u8>,
}

/// One block with its own codes.
pub(super) fn deflate<'a>(data: &[u8], hints: &[Hint], workspace: &'a mut Workspace) -> &'a [u8] {
    let Workspace { repeats, blocks } = workspace;
    repeats.resize(repeats.len().max(hints.len()), Repeat::default());
    let repeats = with_best_instructions(
        #[inline(always)]
        || repeats::find(data, hints, repeats),
    );
    let codes = Tally::of_sample(data, repeats).codes();
    // No byte costs more than a literal's longest code.
    let room = data.len() * 2 + 1024;
    if blocks.len() < room {
        *blocks = vec![0; room + room / 4];
    }
    let bits = Bits::new(blocks).start_block(&codes.symbols, &codes.distances);
    with_best_instructions(
        #[inline(always)]
        || codes.write(data, repeats, bits),
    )
}

struct Tally {
    symbols: [u32; SYMBOLS],
    distances: [u32; DISTANCES],
}

impl Tally {
    /// A symbol that was seen outweighs those that were not, which count 1.
    const SEEN: u32 = 8;

    fn of_sample(data: &[u8], repeats: &[Repeat]) -> Self {
        let mut tally = Self { symbols: [0; SYMBOLS], distances: [0; DISTANCES] };
        let end_of = |count: usize| repeats[..count].last().map_or(0, |repeat| repeat.end as usize);
        for sample in 0..SAMPLES {
            let [first, end] = [sample, sample + 1].map(|sample| repeats.len() * sample / SAMPLES);
            for index in first.max(end.saturating_sub(SAMPLE_REPEATS))..end {
                let Repeat { start, end, distance } = repeats[index];
                tally.literals(&data[end_of(index)..start as usize]);
                tally.symbols[length_symbol(LONGEST.min(end - start)).0] +=
                    Self::SEEN * (end - start).div_ceil(LONGEST);
                tally.distances[distance_symbol(distance).0] += Self::SEEN;
            }
        }
        tally.literals(&data[end_of(repeats.len())..]);
        tally
    }

    fn literals(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.symbols[usize::from(byte)] = self.symbols[usize::from(byte)].saturating_add(Self::SEEN);
        }
    }

    fn codes(self) -> Codes {
        let (symbols, distances) = (codes(self.symbols, CODE_BITS), codes(self.distances, CODE_BITS));
        let whole = |codes: &[Code], (symbol, extra): (usize, Code)| codes[symbol].then(extra);
        let lengths = std::array::from_fn(|length| whole(&symbols, length_symbol(SHORTEST.max(length as u32))));
        let near = std::array::from_fn(|distance| whole(&distances, distance_symbol(1.max(distance as u32))));
        Codes { symbols, distances, lengths, near }
    }
}

struct Codes {
    symbols: [Code; SYMBOLS],
    distances: [Code; DISTANCES],
    /// By length and by distance, with the extra bits.
    lengths: [Code; LONGEST as usize + 1],
    near: [Code; NEAR],
}

impl Codes {
    #[inline(always)]
    fn write<'a>(&self, data: &[u8], repeats: &[Repeat], mut bits: Bits<'a>) -> &'a [u8] {
        let mut done = 0;
        for &Repeat { start, end, distance } in repeats {
            if done < start {
                self.literals(&data[done as usize..start as usize + 3], &mut bits);
            }
            let distance = self.near.get(distance as usize).copied().unwrap_or_else(|| {
                let (symbol, extra) = distance_symbol(distance);
                self.distances[symbol].then(extra)
            });
            let mut length = end - start;
            while length > LONGEST {
                let part = LONGEST.min(length - SHORTEST);
                bits.write([self.lengths[part as usize], distance]);
                length -= part;
            }
            bits.write([self.lengths[length as usize], distance]);
            done = end;
        }
        data[done as usize..].iter().for_each(|&byte| bits.write([self.symbols[usize::from(byte)]]));
        bits.write([self.symbols[END_OF_BLOCK]]);
        bits.finish()
    }

    /// All but the last three of `bytes`.
    #[inline(always)]
    fn literals(&self, mut bytes: &[u8], bits: &mut Bits<'_>) {
        const WANTED: [u64; 7] = [!0, !0, !0, !0, 0, 0, 0];
        // Coding four and dropping the surplus is cheaper than guessing wrong how many there are.
        while let Some((four, rest)) = bytes.split_first_chunk::<4>() {
            let masks = &WANTED[3usize.saturating_sub(rest.len())..];
            let code = |at: usize| self.symbols[usize::from(four[at])];
            bits.write([code(0), code(1).masked(masks[1]), code(2).masked(masks[2]), code(3).masked(masks[3])]);
            bytes = rest;
        }
    }
}

/// A length's symbol and its extra bits.
fn length_symbol(length: u32) -> (usize, Code) {
    if length == LONGEST {
        return (SYMBOLS - 1, Code::default());
    }
    let extra = ((length - 3) | 4).ilog2() - 2;
    (257 + (4 * extra + ((length - 3) >> extra)) as usize, Code::new(length - 3, extra))
}

/// A distance's symbol and its extra bits.
#[inline(always)]
fn distance_symbol(distance: u32) -> (usize, Code) {
    let extra = ((distance - 1) | 2).ilog2() - 1;
    ((2 * extra + ((distance - 1) >> extra)) as usize, Code::new(distance - 1, extra))
}
