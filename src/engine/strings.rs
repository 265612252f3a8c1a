//! The shared string table. Only the ordered stage adds to it, so indexes never depend on thread timing.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::width;
use super::xml::{MAIN, Xml};
use crate::error::Result;
use crate::model::value::Span;
use crate::package::archive::{Content, Output};

/// Past this many bytes, new text goes inline.
const BUDGET: usize = 12 << 20;
const BYTES_AN_ENTRY: usize = 40;
/// A table smaller than this takes everything, because previewers prefer it to inline text.
const SMALL: usize = 1 << 20;
/// Starts the markup of rich text. No text holds it, as it is not valid in UTF-8.
const RICH: u8 = 0xFF;

#[derive(Default)]
pub(crate) struct Strings {
    entries: HashTable<Entry>,
    hasher: RandomState,
    /// The entries' bytes, in the order of their indexes.
    arena: Vec<u8>,
    ends: Vec<u32>,
}

struct Entry {
    span: Span,
    shared: Shared,
}

/// A string in the table.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shared {
    pub index: u32,
    pub width: u16,
}

/// Whether a column's text repeats often enough to be worth looking up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Repeats {
    misses: u32,
    hits: u32,
    is_hopeless: bool,
}

impl Repeats {
    const TRIAL: u32 = 4096;
    const FEWEST_HITS: u32 = Self::TRIAL / 64;

    fn miss(&mut self, may_give_up: bool) {
        self.misses += 1;
        if self.misses == Self::TRIAL {
            *self = Self { is_hopeless: may_give_up && self.hits < Self::FEWEST_HITS, ..Self::default() };
        }
    }
}

impl Strings {
    /// `None` means that the text goes inline.
    #[inline]
    pub(crate) fn share(&mut self, text: &str, repeats: &mut Repeats) -> Option<Shared> {
        if repeats.is_hopeless {
            return None;
        }
        let hash = self.hasher.hash_one(text.as_bytes());
        if let Some(shared) = self.find(hash, text.as_bytes()) {
            repeats.hits = repeats.hits.wrapping_add(1);
            return Some(shared);
        }
        repeats.miss(self.size() > SMALL);
        self.add(hash, text.as_bytes(), text)
    }

    /// Like [`share`](Self::share), for the runs of rich text that reads as `text`.
    pub(crate) fn share_rich(&mut self, runs: &[u8], text: &str) -> Option<Shared> {
        let key = [&[RICH], runs].concat();
        let hash = self.hasher.hash_one(key.as_slice());
        self.find(hash, &key).or_else(|| self.add(hash, &key, text))
    }

    #[inline]
    fn find(&self, hash: u64, key: &[u8]) -> Option<Shared> {
        self.entries.find(hash, |entry| self.arena[entry.span.range()] == *key).map(|entry| entry.shared)
    }

    #[inline(never)]
    fn add(&mut self, hash: u64, key: &[u8], text: &str) -> Option<Shared> {
        if self.size() + key.len() > BUDGET {
            return None;
        }
        let span = Span::new(self.arena.len(), self.arena.len() + key.len());
        let shared = Shared { index: self.ends.len() as u32, width: width::of_text(text) };
        self.arena.extend_from_slice(key);
        self.ends.push(self.arena.len() as u32);
        let rehash = |entry: &Entry| self.hasher.hash_one(&self.arena[entry.span.range()]);
        self.entries.insert_unique(hash, Entry { span, shared }, rehash);
        Some(shared)
    }

    fn size(&self) -> usize {
        self.arena.len() + self.ends.len() * BYTES_AN_ENTRY
    }

    pub(super) fn write(&self, output: &mut dyn Output) -> Result<()> {
        let mut xml = Xml::document();
        xml.element("sst").attr("xmlns", MAIN).attr("uniqueCount", self.ends.len()).open();
        let mut start = 0;
        for ends in self.ends.chunks(1024) {
            for &end in ends {
                xml.element("si").children(|xml| match &self.arena[start..end as usize] {
                    [RICH, runs @ ..] => xml.replay(runs),
                    text => xml.string(&String::from_utf8_lossy(text)),
                });
                start = end as usize;
            }
            output.write(Content::Plain(&std::mem::replace(&mut xml, Xml::fragment()).into_bytes()))?;
        }
        xml.close("sst");
        output.write(Content::Plain(&xml.into_bytes()))
    }
}
