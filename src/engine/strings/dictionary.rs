//! Spares looking up a dictionary's strings again for each cell.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::table::{Lookup, SharedString};
use crate::batch::Entry;
use crate::cpu::prefetch;

/// By key, the strings of a dictionary that were found in the table. Any thread adds to it.
pub(crate) struct FoundStrings(Box<[AtomicU64]>);

/// Which of a dictionary's strings a column has in each row.
pub(crate) struct DictionaryKeys {
    pub by_row: Vec<usize>,
    pub found: Arc<FoundStrings>,
}

const IS_FOUND: u64 = 1 << 48;

impl FoundStrings {
    #[cfg(any(test, feature = "arrow"))]
    pub(crate) fn new(count: usize) -> Self {
        Self(std::iter::repeat_with(AtomicU64::default).take(count).collect())
    }

    #[inline(always)]
    fn get(&self, key: usize) -> Option<SharedString> {
        let bits = self.0[key].load(Ordering::Relaxed);
        (bits & IS_FOUND != 0).then_some(SharedString { index: bits as u32, width: (bits >> 32) as u16 })
    }

    #[inline(always)]
    fn set(&self, key: usize, SharedString { index, width }: SharedString) {
        self.0[key].store(IS_FOUND | u64::from(width) << 32 | u64::from(index), Ordering::Relaxed);
    }
}

impl DictionaryKeys {
    /// Gives `find` only the cells whose strings have not been found before.
    pub(super) fn look_up(&self, entries: &[Entry], find: impl FnOnce(&[Entry]) -> Lookup) -> Lookup {
        let (by_row, known) = (self.by_row.as_slice(), &*self.found);
        if known.0.len() > by_row.len() {
            by_row.iter().for_each(|&key| prefetch(&known.0, key));
        }
        let key = move |entry: &Entry| by_row[entry.row as usize];
        let mut found: Vec<_> = entries.iter().map(move |entry| known.get(key(entry))).collect();
        if found.iter().all(Option::is_some) {
            return Lookup { found, ..Lookup::default() };
        }
        // Which cells those are depends on the data, so that is no branch.
        let (mut indexes, mut count) = (vec![0; entries.len()], 0);
        for (index, shared) in (0..).zip(&found) {
            indexes[count] = index;
            count += usize::from(shared.is_none());
        }
        let others: Vec<Entry> = indexes[..count].iter().map(|&index| entries[index as usize]).collect();
        let mut lookup = find(&others);
        for ((&index, entry), &shared) in indexes.iter().zip(&others).zip(&lookup.found) {
            found[index as usize] = shared.inspect(|&shared| known.set(key(entry), shared));
        }
        lookup.misses.iter_mut().for_each(|miss| *miss = indexes[*miss as usize]);
        Lookup { found, ..lookup }
    }
}
