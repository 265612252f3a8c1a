//! The strings themselves, and the hash table that finds them.
//!
//! A look-up is mostly a wait for memory. So a slot holds short text itself, and the slots of many look-ups are fetched
//! together. A general hash map offers neither.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use crate::batch::Entry;
use crate::cpu::prefetch;
use crate::engine::width;
use crate::model::value::Span;

/// Past either of these, new text goes inline.
pub(super) const MOST_STRINGS: usize = MOST_SLOTS / 8 * 5;
const MOST_TEXT: usize = 6 << 20;
const MOST_SLOTS: usize = 1 << 18;
/// The bytes of text that a slot holds.
const PREFIX: usize = 24;
/// The slots that are asked for together, so that the waits for memory overlap.
const AT_A_TIME: usize = 64;

pub(super) struct StringTable {
    /// A power of two, probed linearly.
    slots: Vec<Slot>,
    hasher: RandomState,
    /// The strings' bytes, in the order of their indexes, and where each starts and ends.
    arena: Vec<u8>,
    bounds: Vec<u32>,
    is_full: bool,
    /// The index of the first string. Those before it are a template's.
    pub first: u32,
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
struct Query {
    prefix: [u64; 3],
    hash: u64,
    span: Span,
}

/// A string in the table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SharedString {
    pub index: u32,
    pub width: u16,
}

/// What the table had of a column's text at some moment.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lookup {
    /// For each cell. `None` goes inline.
    pub found: Vec<Option<SharedString>>,
    /// The indexes of the cells that were not found.
    pub(super) misses: Vec<u32>,
    /// Whether they never will be.
    pub(super) was_full: bool,
}

impl Lookup {
    /// One that has nothing left to add.
    pub(crate) fn of(found: Vec<Option<SharedString>>) -> Self {
        Self { found, ..Self::default() }
    }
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

impl Default for StringTable {
    fn default() -> Self {
        let (slots, hasher) = (vec![Slot::default(); 64], RandomState::default());
        Self { slots, hasher, arena: Vec::new(), bounds: vec![0], is_full: false, first: 0 }
    }
}

impl Query {
    #[inline(always)]
    fn length(&self) -> u16 {
        self.span.len.min(PREFIX as u32 + 1) as u16
    }
}

impl StringTable {
    /// `entries` are cells of text, none of it empty.
    #[inline(always)]
    pub(super) fn look_up(&self, entries: &[Entry], text: &[u8]) -> Lookup {
        let mut lookup = Lookup { found: vec![None; entries.len()], misses: Vec::new(), was_full: self.is_full };
        let mut queries = [Query { prefix: [0; 3], hash: 0, span: Span::new(0, 0) }; AT_A_TIME];
        let parts = entries.chunks(AT_A_TIME).zip(lookup.found.chunks_mut(AT_A_TIME));
        for (first, (entries, found)) in (0..).step_by(AT_A_TIME).zip(parts) {
            let queries = &mut queries[..entries.len()];
            for (query, entry) in queries.iter_mut().zip(entries) {
                *query = self.query_ahead(text, entry.span());
            }
            for (index, (query, found)) in (first..).zip(queries.iter().zip(found)) {
                match self.find(query, text) {
                    Ok(shared) => *found = Some(shared),
                    Err(_) => lookup.misses.push(index),
                }
            }
        }
        lookup
    }

    /// Finds or adds what a look-up has missed. Returns how many of those were new.
    pub(super) fn add_misses(&mut self, lookup: &mut Lookup, entries: &[Entry], text: &str) -> usize {
        let (mut new, mut queries) = (0, Vec::with_capacity(AT_A_TIME));
        for misses in lookup.misses.chunks(AT_A_TIME) {
            queries
                .extend(misses.iter().map(|&index| self.query_ahead(text.as_bytes(), entries[index as usize].span())));
            for (&index, query) in misses.iter().zip(queries.drain(..)) {
                lookup.found[index as usize] = self.find(&query, text.as_bytes()).map(Some).unwrap_or_else(|free| {
                    new += 1;
                    self.add(free, &query, query.span.of(text).as_bytes(), query.span.of(text))
                });
            }
        }
        new
    }

    /// Finds or adds `key`, which reads as `shown`. `None` means that it goes inline.
    pub(super) fn insert(&mut self, key: &[u8], shown: &str) -> Option<SharedString> {
        let query = self.query(key, Span::new(0, key.len()));
        self.find(&query, key).map_or_else(|free| self.add(free, &query, key, shown), Some)
    }

    /// Also asks for the memory of its slot.
    #[inline(always)]
    fn query_ahead(&self, text: &[u8], span: Span) -> Query {
        let query = self.query(text, span);
        prefetch(&self.slots, query.hash as usize & (self.slots.len() - 1));
        query
    }

    /// For the text at `span`, which is not empty.
    #[inline(always)]
    fn query(&self, text: &[u8], span: Span) -> Query {
        let (rest, length) = (&text[span.start as usize..], span.len as usize);
        let masked = |start: &[u8; PREFIX]| {
            let (words, mask) = (start.as_chunks::<8>().0, &MASKS[length.min(PREFIX)]);
            [0, 1, 2].map(|word| u64::from_le_bytes(words[word]) & mask[word])
        };
        let prefix = match rest.first_chunk() {
            Some(start) => masked(start),
            None => masked(&padded(rest)),
        };
        Query { prefix, hash: self.hash(prefix, || &rest[..length], length), span }
    }

    #[inline(always)]
    fn hash<'a>(&self, prefix: [u64; 3], whole: impl FnOnce() -> &'a [u8], length: usize) -> u64 {
        match length {
            ..=PREFIX => self.hasher.hash_one((prefix[0], prefix[1], prefix[2])),
            _ => self.hasher.hash_one(whole()),
        }
    }

    /// The entry, or the free slot where it belongs.
    #[inline(always)]
    fn find(&self, query: &Query, text: &[u8]) -> Result<SharedString, usize> {
        let slots = &*self.slots;
        let (last, length) = (slots.len() - 1, query.length());
        let mut at = query.hash as usize & last;
        loop {
            let Slot { prefix, index, width, length: other_length } = slots[at];
            let difference =
                (0..3).fold(u64::from(length ^ other_length), |bits, word| bits | prefix[word] ^ query.prefix[word]);
            if difference == 0 && (usize::from(length) <= PREFIX || self.entry(index) == &text[query.span.range()]) {
                return Ok(SharedString { index, width });
            } else if other_length == 0 {
                return Err(at);
            }
            at = (at + 1) & last;
        }
    }

    fn span(&self, index: u32) -> Span {
        let at = (index - self.first) as usize;
        Span::new(self.bounds[at] as usize, self.bounds[at + 1] as usize)
    }

    pub(super) fn entry(&self, index: u32) -> &[u8] {
        &self.arena[self.span(index).range()]
    }

    pub(super) fn bytes(&self) -> usize {
        self.arena.len()
    }

    pub(super) fn count(&self) -> u32 {
        self.bounds.len() as u32 - 1
    }

    fn add(&mut self, free: usize, query: &Query, key: &[u8], text: &str) -> Option<SharedString> {
        let index = self.first + self.count();
        self.is_full |= self.count() as usize >= MOST_STRINGS || self.arena.len() + key.len() > MOST_TEXT;
        if self.is_full {
            return None;
        }
        let words = |mask: &[u64; 3]| [0, 1, 2].map(|word| query.prefix[word] | !mask[word]).into_iter();
        let width = MASKS.get(key.len()).filter(|_| key.len() == text.len()).map(words).and_then(width::of_simple_text);
        let width = width.map_or_else(|| width::of_text(text), |width| width as u16);
        self.slots[free] = Slot { prefix: query.prefix, index, width, length: query.length() };
        self.arena.extend_from_slice(key);
        self.bounds.push(self.arena.len() as u32);
        if self.bounds.len() * 2 > self.slots.len() && self.slots.len() < MOST_SLOTS {
            self.grow();
        }
        Some(SharedString { index, width })
    }

    fn grow(&mut self) {
        let count = MOST_SLOTS.min(self.slots.len() * 4);
        let smaller = std::mem::replace(&mut self.slots, vec![Slot::default(); count]);
        for &slot in smaller.iter().filter(|slot| slot.length > 0) {
            let hash = self.hash(slot.prefix, || self.entry(slot.index), slot.length.into()) as usize;
            let free =
                (0..count).map(|step| hash.wrapping_add(step) & (count - 1)).find(|&at| self.slots[at].length == 0);
            self.slots[free.expect("the larger table has room")] = slot;
        }
    }
}
