//! Checks the writer's hints, and extends each to the repeat that it lies in.

use wide::u8x16;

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

/// Bytes that also stand `distance` earlier.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Repeat {
    pub start: u32,
    pub end: u32,
    pub distance: u32,
}

pub(super) const SHORTEST: u32 = 4;
/// Bytes compared at once.
const WORD: usize = 16;

/// The repeats, in order and apart. `room` has a place for each hint.
#[inline(always)]
pub(super) fn find<'a>(data: &[u8], hints: &[Hint], room: &'a mut [Repeat]) -> &'a [Repeat] {
    let (mut done, mut count) = (0, 0);
    for &Hint { at, distance } in hints {
        if at as usize + WORD / 2 <= done as usize || distance.wrapping_sub(1) >= Hint::REACH {
            continue;
        }
        let Some([before, after]) = same_around(data, at as usize, distance as usize) else { continue };
        let start = (at - (before << WORD).leading_ones()).max(done);
        let mut end = at + after.trailing_ones();
        if after == 0xFFFF {
            end += same_from(data, end as usize, distance as usize);
        }
        if end >= start + SHORTEST {
            room[count] = Repeat { start, end, distance };
            (done, count) = (end, count + 1);
        }
    }
    &room[..count]
}

/// A bit for each byte that is the same in both.
#[inline(always)]
fn same(one: [u8; WORD], other: [u8; WORD]) -> u32 {
    u8x16::from(one).simd_eq(u8x16::from(other)).to_bitmask()
}

/// For the word before `at` and the one from it on, unless the data starts or ends too near.
#[inline(always)]
fn same_around(data: &[u8], at: usize, distance: usize) -> Option<[u32; 2]> {
    let both = data.get(at.checked_sub(distance + WORD)?..at + WORD)?;
    let [earlier, here] = [both.first_chunk::<{ 2 * WORD }>()?, both.last_chunk()?].map(|words| words.as_chunks().0);
    Some([same(earlier[0], here[0]), same(earlier[1], here[1])])
}

#[inline(always)]
fn same_from(data: &[u8], at: usize, distance: usize) -> u32 {
    let mut length = 0;
    for (&here, &earlier) in data[at..].as_chunks().0.iter().zip(data[at - distance..].as_chunks().0) {
        let count = same(here, earlier).trailing_ones();
        length += count;
        if count < WORD as u32 {
            break;
        }
    }
    length
}
