//! The different texts of a column.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

#[derive(Debug, Clone, Default)]
pub(super) struct ColumnTexts {
    joined: String,
    ends: Vec<u32>,
    table: HashTable<u32>,
    hasher: RandomState,
}

#[inline]
fn text_at<'a>(joined: &'a str, ends: &[u32], index: u32) -> &'a str {
    let start = index.checked_sub(1).map_or(0, |before| ends[before as usize]);
    &joined[start as usize..ends[index as usize] as usize]
}

impl ColumnTexts {
    #[inline]
    pub(super) fn get(&self, index: u32) -> &str {
        text_at(&self.joined, &self.ends, index)
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len() as u32).map(|index| self.get(index))
    }

    pub(super) fn add(&mut self, text: &str) -> u32 {
        let Self { joined, ends, table, hasher } = self;
        let hash = hasher.hash_one(text);
        if let Some(&index) = table.find(hash, |&index| text_at(joined, ends, index) == text) {
            return index;
        }
        let index = ends.len() as u32;
        joined.push_str(text);
        ends.push(joined.len() as u32);
        table.insert_unique(hash, index, |&index| hasher.hash_one(text_at(joined, ends, index)));
        index
    }

    pub(super) fn bytes(&self) -> usize {
        self.joined.len() + self.ends.len() * 12
    }
}
