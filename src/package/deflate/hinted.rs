//! Deflate without a search: the writer says where it repeats itself.

use super::huffman::{Bits, Code, codes};
use crate::cpu::with_best_instructions;

/// A guess that the bytes around `at` are the same as those `distance` earlier.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hint {
    pub at: u32,
    pub distance: u32,
}

impl Hint {
    /// The farthest that deflate can look back.
    pub(crate) const REACH: u32 = 32_768;
}

const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 286;
const DISTANCES: usize = 30;
/// Four literals fit between two flushes.
const CODE_BITS: u32 = 14;
const SHORTEST: usize = 4;
const LONGEST: usize = 258;
/// Bytes compared at once.
const WORD: usize = 16;
/// The codes are fitted to this many evenly spread runs of hints.
const SAMPLES: usize = 6;
const SAMPLE_HINTS: usize = 128;

/// One block with its own codes, in `scratch`.
pub(super) fn deflate<'a>(data: &[u8], hints: &[Hint], scratch: &'a mut Vec<u8>) -> &'a [u8] {
    let tally = sample(data, hints);
    let symbols = codes(tally.symbols, CODE_BITS);
    let distances = codes(tally.distances, CODE_BITS);
    let lengths = std::array::from_fn(|beyond_three| {
        let (symbol, extra, extra_bits) = length_symbol(beyond_three + 3);
        symbols[symbol].then(extra, extra_bits)
    });
    // No byte costs more than a literal's longest code.
    let room = data.len() * 2 + 1024;
    if scratch.len() < room {
        *scratch = vec![0; room + room / 4];
    }
    let bits = Bits::new(scratch).start_block(&symbols, &distances);
    with_best_instructions(
        #[inline(always)]
        || {
            let mut encoder = Encoder { bits, symbols: &symbols, lengths: &lengths, distances: &distances };
            let done = split(data, 0, hints, &mut encoder);
            encoder.literals(&data[done..], data.len() - done);
            encoder.bits.put(symbols[END_OF_BLOCK]);
            encoder.bits.finish()
        },
    )
}

fn sample(data: &[u8], hints: &[Hint]) -> Tally {
    let mut tally = Tally { symbols: [0; SYMBOLS], distances: [0; DISTANCES] };
    if hints.len() <= SAMPLES * SAMPLE_HINTS {
        let done = split(data, 0, hints, &mut tally);
        tally.literals(&data[done..], data.len() - done);
        return tally;
    }
    for stretch in hints.chunks_exact(hints.len() / SAMPLES) {
        let run = &stretch[stretch.len() - SAMPLE_HINTS..];
        split(data, run[0].at as usize, run, &mut tally);
    }
    tally
}

trait Tokens {
    /// The first `count` of `bytes`.
    fn literals(&mut self, bytes: &[u8], count: usize);
    fn repeat(&mut self, length: usize, distance: usize);
}

/// Turns the data from `done` on into tokens, and returns where the last one ends.
#[inline(always)]
fn split(data: &[u8], mut done: usize, hints: &[Hint], tokens: &mut impl Tokens) -> usize {
    for hint in hints {
        let (at, distance) = (hint.at as usize, hint.distance as usize);
        if at + WORD / 2 <= done || distance.wrapping_sub(1) >= at.min(Hint::REACH as usize) {
            continue;
        }
        // The comparisons do not wait for the last token's end, so those of several hints overlap.
        let (start, end) = ((at - same_before(data, at, distance)).max(done), at + same_from(data, at, distance));
        if end < start + SHORTEST {
            continue;
        }
        let mut length = end - start;
        tokens.literals(&data[done..], start - done);
        while length > LONGEST {
            let part = LONGEST.min(length - SHORTEST);
            tokens.repeat(part, distance);
            length -= part;
        }
        tokens.repeat(length, distance);
        done = end;
    }
    done
}

/// The bits in which the words at `at` and `distance` before it differ.
#[inline(always)]
fn difference(data: &[u8], at: usize, distance: usize) -> Option<u128> {
    let both = data.get(at.checked_sub(distance)?..at + WORD)?;
    Some(u128::from_le_bytes(*both.first_chunk()?) ^ u128::from_le_bytes(*both.last_chunk()?))
}

#[inline(always)]
fn same_before(data: &[u8], at: usize, distance: usize) -> usize {
    let difference = at.checked_sub(WORD).and_then(|start| difference(data, start, distance));
    difference.map_or(0, |bits| bits.leading_zeros() as usize / 8)
}

#[inline(always)]
fn same_from(data: &[u8], at: usize, distance: usize) -> usize {
    let mut length = 0;
    while let Some(bits) = difference(data, at + length, distance) {
        if bits != 0 {
            return length + bits.trailing_zeros() as usize / 8;
        }
        length += WORD;
    }
    length
}

/// A length's symbol, its extra bits and their number.
fn length_symbol(length: usize) -> (usize, u32, u32) {
    if length == LONGEST {
        return (SYMBOLS - 1, 0, 0);
    }
    let rest = length as u32 - 3;
    let extra_bits = (rest | 4).ilog2() - 2;
    (257 + (4 * extra_bits + (rest >> extra_bits)) as usize, rest & ((1 << extra_bits) - 1), extra_bits)
}

/// A distance's symbol, its extra bits and their number.
#[inline(always)]
fn distance_symbol(distance: usize) -> (usize, u32, u32) {
    let rest = distance as u32 - 1;
    let extra_bits = (rest | 2).ilog2() - 1;
    ((2 * extra_bits + (rest >> extra_bits)) as usize, rest & ((1 << extra_bits) - 1), extra_bits)
}

struct Tally {
    symbols: [u32; SYMBOLS],
    distances: [u32; DISTANCES],
}

impl Tally {
    /// A symbol that was seen outweighs those that were not, which count 1.
    const SEEN: u32 = 8;
}

impl Tokens for Tally {
    fn literals(&mut self, bytes: &[u8], count: usize) {
        for &byte in &bytes[..count] {
            self.symbols[usize::from(byte)] = self.symbols[usize::from(byte)].saturating_add(Self::SEEN);
        }
    }

    fn repeat(&mut self, length: usize, distance: usize) {
        self.symbols[length_symbol(length).0] += Self::SEEN;
        self.distances[distance_symbol(distance).0] += Self::SEEN;
    }
}

struct Encoder<'a, 'codes> {
    bits: Bits<'a>,
    symbols: &'codes [Code; SYMBOLS],
    /// For each length from 3, with its extra bits.
    lengths: &'codes [Code; LONGEST - 2],
    distances: &'codes [Code; DISTANCES],
}

impl Tokens for Encoder<'_, '_> {
    #[inline(always)]
    fn literals(&mut self, mut bytes: &[u8], mut count: usize) {
        while count > 0 {
            let Some((four, rest)) = bytes.split_first_chunk::<4>() else {
                bytes[..count].iter().for_each(|&byte| self.bits.put(self.symbols[usize::from(byte)]));
                return self.bits.flush();
            };
            // Coding four and dropping the surplus is cheaper than guessing wrong how many there are.
            let (mut bits, mut ends, mut length) = (0, 0, 0);
            for (index, &byte) in four.iter().enumerate() {
                let code = self.symbols[usize::from(byte)];
                bits |= u64::from(code.bits) << length;
                length += code.length;
                ends |= length << (8 * index);
            }
            let taken = count.min(4);
            let length = (ends >> (8 * (taken - 1))) & 63;
            self.bits.put_long(bits & ((1 << length) - 1), length);
            self.bits.flush();
            (bytes, count) = (rest, count - taken);
        }
    }

    #[inline(always)]
    fn repeat(&mut self, length: usize, distance: usize) {
        let (symbol, extra, extra_bits) = distance_symbol(distance);
        self.bits.put(self.lengths[length - 3]);
        self.bits.put(self.distances[symbol].then(extra, extra_bits));
        self.bits.flush();
    }
}
