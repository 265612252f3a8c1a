//! The shared string table. Only the ordered stage adds to it, so indexes never depend on thread timing.
//!
//! Looking text up is most of that stage's work, and a look-up is mostly a wait for memory. So a slot holds short text
//! itself, and the slots of many look-ups are fetched together. A general hash map offers neither.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::width;
use super::xml::{MAIN, Xml};
use crate::error::Result;
use crate::model::value::Span;
use crate::package::archive::{Content, Output};

/// Past either of these, new text goes inline.
const MOST_SLOTS: usize = 1 << 18;
const MOST_TEXT: usize = 6 << 20;
/// A table with fewer entries and bytes takes everything, because previewers prefer it to inline text.
const SMALL: (usize, usize) = (16 << 10, 1 << 20);
/// Starts the markup of rich text. No text holds it, as it is not valid in UTF-8.
const RICH: u8 = 0xFF;
/// The bytes of text that a slot holds.
const PREFIX: usize = 24;

pub(crate) struct Strings {
    /// A power of two, probed linearly.
    slots: Vec<Slot>,
    hasher: RandomState,
    /// The entries' bytes, in the order of their indexes, and where each starts and ends.
    arena: Vec<u8>,
    bounds: Vec<u32>,
    /// By sheet column.
    repeats: Vec<Repeats>,
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Slot {
    prefix: [u64; 3],
    index: u32,
    width: u16,
    /// 0 in a free slot. It stops counting past the prefix.
    length: u16,
}

/// Text that is about to be looked up.
#[derive(Clone, Copy)]
pub(super) struct Query {
    prefix: [u64; 3],
    hash: u64,
    span: Span,
}

/// A string in the table.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shared {
    pub index: u32,
    pub width: u16,
}

/// Whether a column's text repeats often enough to be worth looking up.
#[derive(Clone, Default)]
struct Repeats {
    misses: u32,
    hits: u32,
    is_hopeless: bool,
}

impl Repeats {
    const TRIAL: u32 = 4096;
    const FEWEST_HITS: u32 = Self::TRIAL / 64;
}

/// For each length, the bits of a prefix that belong to the text.
static MASKS: [[u64; 3]; PREFIX + 1] = {
    let (mut masks, mut byte) = ([[0; 3]; PREFIX + 1], 0);
    while byte < PREFIX {
        masks[byte + 1] = masks[byte];
        masks[byte + 1][byte / 8] |= 0xFF << (byte % 8 * 8);
        byte += 1;
    }
    masks
};

#[cold]
fn padded(text: &[u8]) -> [u8; PREFIX] {
    std::array::from_fn(|at| text.get(at).copied().unwrap_or(0))
}

impl Default for Strings {
    fn default() -> Self {
        let (slots, hasher) = (vec![Slot::default(); 64], RandomState::default());
        Self { slots, hasher, arena: Vec::new(), bounds: vec![0], repeats: Vec::new() }
    }
}

impl Query {
    #[inline(always)]
    fn length(&self) -> u16 {
        self.span.len.min(PREFIX as u32 + 1) as u16
    }
}

impl Strings {
    /// Gives every column a new trial.
    pub(super) fn start_sheet(&mut self) {
        self.repeats.clear();
    }

    #[inline(always)]
    pub(super) fn is_worth_asking(&self, column: u16) -> bool {
        self.repeats.get(usize::from(column)).is_none_or(|repeats| !repeats.is_hopeless)
    }

    /// For the text at `span`, which is not empty.
    #[inline(always)]
    pub(super) fn query(&self, text: &[u8], span: Span) -> Query {
        let (rest, length) = (&text[span.start as usize..], span.len as usize);
        let masked = |start: &[u8; PREFIX]| {
            let (words, mask) = (start.as_chunks::<8>().0, &MASKS[length.min(PREFIX)]);
            [0, 1, 2].map(|word| u64::from_le_bytes(words[word]) & mask[word])
        };
        let prefix = match rest.first_chunk() {
            Some(start) => masked(start),
            None => masked(&padded(rest)),
        };
        let hash = match length {
            ..=PREFIX => self.hasher.hash_one((prefix[0], prefix[1], prefix[2])),
            _ => self.hasher.hash_one(&rest[..length]),
        };
        Query { prefix, hash, span }
    }

    /// Reads the queries' slots in a loop without branches, so that the waits for memory overlap.
    #[inline(always)]
    pub(super) fn fetch<'a>(&self, queries: impl Iterator<Item = &'a Query>) {
        let last = self.slots.len() - 1;
        std::hint::black_box(queries.fold(0, |bits, query| bits | self.slots[query.hash as usize & last].index));
    }

    /// `None` means that the text goes inline.
    #[inline(always)]
    pub(super) fn share(&mut self, query: &Query, text: &[u8], column: u16) -> Option<Shared> {
        let found = self.find(query, text);
        if self.repeats.len() <= usize::from(column) {
            self.repeats.resize(usize::from(column) + 1, Repeats::default());
        }
        let repeats = &mut self.repeats[usize::from(column)];
        let Err(free) = found else {
            repeats.hits = repeats.hits.wrapping_add(1);
            return found.ok();
        };
        repeats.misses += 1;
        if repeats.misses == Repeats::TRIAL {
            let is_large = self.bounds.len() > SMALL.0 || self.arena.len() > SMALL.1;
            *repeats = Repeats { is_hopeless: is_large && repeats.hits < Repeats::FEWEST_HITS, ..Repeats::default() };
        }
        let key = &text[query.span.range()];
        self.add(free, query, key, str::from_utf8(key).unwrap_or_default())
    }

    /// Like [`share`](Self::share), for the runs of rich text that reads as `text`.
    pub(super) fn share_rich(&mut self, runs: &[u8], text: &str) -> Option<Shared> {
        let key = [&[RICH], runs].concat();
        let query = self.query(&key, Span::new(0, key.len()));
        self.find(&query, &key).map_or_else(|free| self.add(free, &query, &key, text), Some)
    }

    /// The entry, or the free slot where it belongs.
    #[inline(always)]
    fn find(&self, query: &Query, text: &[u8]) -> Result<Shared, usize> {
        let (last, length) = (self.slots.len() - 1, query.length());
        let mut at = query.hash as usize & last;
        loop {
            let Slot { prefix, index, width, length: other_length } = self.slots[at];
            let difference =
                (0..3).fold(u64::from(length ^ other_length), |bits, word| bits | prefix[word] ^ query.prefix[word]);
            if difference == 0 && (usize::from(length) <= PREFIX || self.entry(index) == &text[query.span.range()]) {
                return Ok(Shared { index, width });
            } else if other_length == 0 {
                return Err(at);
            }
            at = (at + 1) & last;
        }
    }

    fn span(&self, index: u32) -> Span {
        Span::new(self.bounds[index as usize] as usize, self.bounds[index as usize + 1] as usize)
    }

    fn entry(&self, index: u32) -> &[u8] {
        &self.arena[self.span(index).range()]
    }

    fn count(&self) -> u32 {
        self.bounds.len() as u32 - 1
    }

    #[inline(never)]
    fn add(&mut self, free: usize, query: &Query, key: &[u8], text: &str) -> Option<Shared> {
        let index = self.count();
        if index as usize >= MOST_SLOTS / 8 * 5 || self.arena.len() + key.len() > MOST_TEXT {
            return None;
        }
        let width = width::of_text(text);
        self.slots[free] = Slot { prefix: query.prefix, index, width, length: query.length() };
        self.arena.extend_from_slice(key);
        self.bounds.push(self.arena.len() as u32);
        if self.bounds.len() * 2 > self.slots.len() && self.slots.len() < MOST_SLOTS {
            self.grow();
        }
        Some(Shared { index, width })
    }

    fn grow(&mut self) {
        let larger = vec![Slot::default(); MOST_SLOTS.min(self.slots.len() * 4)];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.length > 0) {
            if let Err(free) = self.find(&self.query(&self.arena, self.span(slot.index)), &self.arena) {
                self.slots[free] = slot;
            }
        }
    }

    pub(super) fn write(&self, output: &mut dyn Output) -> Result<()> {
        const AT_A_TIME: u32 = 1024;
        let mut xml = Xml::document();
        xml.element("sst").attr("xmlns", MAIN).attr("uniqueCount", self.count()).open();
        for index in 0..self.count() {
            xml.element("si").children(|xml| match self.entry(index) {
                [RICH, runs @ ..] => xml.replay(runs),
                text => xml.string(str::from_utf8(text).unwrap_or_default()),
            });
            if index % AT_A_TIME == AT_A_TIME - 1 {
                output.write(Content::Plain(&std::mem::replace(&mut xml, Xml::fragment()).into_bytes()))?;
            }
        }
        xml.close("sst");
        output.write(Content::Plain(&xml.into_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn index(strings: &mut Strings, text: &str) -> Option<u32> {
        let query = strings.query(text.as_bytes(), Span::new(0, text.len()));
        strings.share(&query, text.as_bytes(), 0).map(|shared| shared.index)
    }

    #[test]
    fn texts_that_start_alike_stay_apart_as_the_table_grows() {
        let ends = ["", "\0", "\0\0", "a", "b"];
        let texts: Vec<String> = (1..60).flat_map(|length| ends.map(|end| "x".repeat(length) + end)).collect();
        let mut strings = Strings::default();
        for _ in 0..2 {
            assert!((0..).zip(&texts).all(|(expected, text)| index(&mut strings, text) == Some(expected)));
        }
    }

    #[test]
    fn a_full_table_still_finds_what_it_has() {
        let mut strings = Strings::default();
        let taken = (0..).take_while(|number: &u32| index(&mut strings, &number.to_string()).is_some()).count();
        assert_eq!((taken, index(&mut strings, "7")), (MOST_SLOTS / 8 * 5, Some(7)));
        assert!(!strings.is_worth_asking(0) && strings.is_worth_asking(1));
    }
}
