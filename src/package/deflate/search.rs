//! A quick search for repeats, in data about which nothing is known.
//!
//! It tries the last two places that started much the same, and takes the longer repeat at once.

use std::hint::select_unpredictable;

use wide::u8x16;

use super::alphabet::{DISTANCES, END_OF_BLOCK, Repeat, SYMBOLS, distance_symbol, length_symbol};
use super::huffman::{Bits, HuffmanCode, codes};
use crate::cpu::with_best_instructions;

/// So many bytes are hashed, and a shorter repeat is not taken.
const HASHED: usize = 4;
/// So many are compared at once. No repeat starts nearer to the end.
const COMPARED: usize = 16;
const MOST_BUCKETS: usize = 1 << 14;
/// The codes are fitted anew after so many steps.
const BLOCK_STEPS: usize = 32 << 10;
const CODE_BITS: u32 = 15;

/// A literal or a repeat.
#[derive(Clone, Copy, Default)]
struct Step {
    /// The byte, or the length and [`Step::REPEAT`].
    head: u16,
    /// 0 for a literal.
    distance: u16,
}

impl Step {
    const REPEAT: usize = 256;
    const HEADS: usize = Self::REPEAT + Repeat::LONGEST as usize + 1;
}

struct Search<'a> {
    data: &'a [u8],
    at: usize,
    /// By a hash of the bytes there, the low 16 bits of two places. The later one is at the bottom.
    buckets: Vec<u32>,
}

/// Blocks that are not final, and end on a byte boundary.
pub(super) fn deflate(data: &[u8]) -> Vec<u8> {
    let buckets = vec![0; (4 * data.len()).next_power_of_two().min(MOST_BUCKETS)];
    let (mut search, mut steps) = (Search { data, at: 0, buckets }, vec![Step::default(); data.len().min(BLOCK_STEPS)]);
    // No byte costs more than the longest code, which leaves room for the header of each later block.
    let mut blocks = vec![0; 2 * data.len() + 1024];
    let written = with_best_instructions(
        #[inline(always)]
        || {
            let mut bits = Bits::new(&mut blocks);
            while search.at < data.len() {
                bits = write_block(search.fill(&mut steps), bits);
            }
            bits.finish().len()
        },
    );
    blocks[..written].to_vec()
}

impl Search<'_> {
    /// Returns those of the `steps` that it has filled.
    #[inline(always)]
    fn fill<'s>(&mut self, steps: &'s mut [Step]) -> &'s [Step] {
        let (data, buckets, mut at, mut count) = (self.data, self.buckets.as_mut_slice(), self.at, 0);
        while count < steps.len() && at < data.len() {
            let (length, distance) = longest_repeat(data, at, buckets).unwrap_or_default();
            if length < HASHED {
                (steps[count], at) = (Step { head: data[at].into(), distance: 0 }, at + 1);
            } else {
                // The rest of a repeat is seldom where a later one starts.
                for place in [at + 1, at + 2, at + length - 1] {
                    remember(data, place, buckets);
                }
                steps[count] = Step { head: (Step::REPEAT + length) as u16, distance: distance as u16 };
                at += length;
            }
            count += 1;
        }
        self.at = at;
        &steps[..count]
    }
}

/// Puts a place in its bucket, and returns what that held before.
#[inline(always)]
fn remember(data: &[u8], at: usize, buckets: &mut [u32]) -> Option<u32> {
    let hash = u32::from_le_bytes(*data.get(at..)?.first_chunk::<HASHED>()?).wrapping_mul(0x9E37_79B1) >> 16;
    let bucket = &mut buckets[hash as usize & (buckets.len() - 1)];
    Some(std::mem::replace(bucket, *bucket << 16 | u32::from(at as u16)))
}

/// Its length and its distance.
#[inline(always)]
fn longest_repeat(data: &[u8], at: usize, buckets: &mut [u32]) -> Option<(usize, usize)> {
    let candidate = |place: u32| {
        let distance = usize::from((at as u16).wrapping_sub(place as u16));
        let is_in_reach = (1..=Repeat::REACH as usize).contains(&distance);
        Some((select_unpredictable(is_in_reach, same_bytes(data, at, distance)?, 0), distance))
    };
    let bucket = remember(data, at, buckets)?;
    let (later, earlier) = (candidate(bucket)?, candidate(bucket >> 16)?);
    let (mut length, distance) = select_unpredictable(earlier.0 > later.0, earlier, later);
    let mut same = length;
    while same == COMPARED && length < Repeat::LONGEST as usize {
        same = same_bytes(data, at + length, distance).unwrap_or(0);
        length += same;
    }
    Some((length.min(Repeat::LONGEST as usize), distance))
}

/// How many of the next bytes also stand `distance` earlier.
#[inline(always)]
fn same_bytes(data: &[u8], at: usize, distance: usize) -> Option<usize> {
    let bytes = |at: usize| data.get(at..)?.first_chunk::<COMPARED>().copied().map(u8x16::from);
    Some(bytes(at)?.simd_eq(bytes(at - distance)?).to_bitmask().trailing_ones() as usize)
}

/// Each step is written the same way, so that it is no branch whether it is a literal. The distance of one has a symbol
/// past the real ones, which gets no code.
#[inline(always)]
fn write_block<'a>(steps: &[Step], bits: Bits<'a>) -> Bits<'a> {
    let head_symbol = |head: usize| match head.checked_sub(Step::REPEAT) {
        Some(length) => length_symbol(Repeat::SHORTEST.max(length as u32)),
        None => (head, HuffmanCode::default()),
    };
    let parts = |step: &Step| {
        let (symbol, extra) = distance_symbol(step.distance.max(1).into());
        (usize::from(step.head) % Step::HEADS, select_unpredictable(step.distance == 0, DISTANCES, symbol), extra)
    };
    let (mut heads, mut symbols, mut distances) = ([0; Step::HEADS], [0; SYMBOLS], [0; DISTANCES + 1]);
    for (head, distance, _) in steps.iter().map(parts) {
        heads[head] += 1;
        distances[distance] += 1;
    }
    heads.iter().enumerate().for_each(|(head, count)| symbols[head_symbol(head).0] += count);
    (symbols[END_OF_BLOCK], distances[DISTANCES]) = (1, 0);

    let (symbols, distances) = (codes(symbols, CODE_BITS), codes(distances, CODE_BITS));
    let heads: [HuffmanCode; Step::HEADS] = std::array::from_fn(|head| {
        let (symbol, extra) = head_symbol(head);
        symbols[symbol].then(extra)
    });
    let mut bits = bits.start_block(&symbols, &distances);
    for (head, distance, extra) in steps.iter().map(parts) {
        bits.write([heads[head], distances[distance], extra]);
    }
    bits.write([symbols[END_OF_BLOCK]]);
    bits
}
