//! What is worked out once for a range, so that a formula in each of its rows takes linear time in all.

use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::ordered::{Ascending, SortedGroup, SortedNumbers, TotalsTree};
use super::totals::{Skipped, Totals};
use crate::calculation::Calculated;
use crate::calculation::cells::ColumnIndex;
use crate::calculation::evaluator::ValueKinds;
use crate::calculation::values::MatrixKey;
use crate::model::reference::Place;

/// A smaller range is read again each time.
pub(in crate::calculation) const FEWEST_CELLS: u32 = 32;
/// Ranges of fewer rows get no sorted copies, so that their numbers are added in Excel's order, to the last bit.
pub(in crate::calculation) const LONG_RANGE: u32 = 1024;
/// The most entries of each kind, and the most rows that they cover in all.
const MOST_ENTRIES: usize = 1 << 17;
const MOST_ROWS: u64 = 1 << 23;

/// The ranges of some conditions, and their criteria.
pub(super) type ConditionsKey = SmallVec<[u8; 96]>;

#[derive(Default)]
pub(in crate::calculation) struct RangeCache {
    /// By a sheet and a first cell.
    pub(super) columns: RunningTotals<(usize, Place, Skipped)>,
    pub(super) conditions: RunningTotals<ConditionsKey>,
    /// By a sheet and a column.
    pub(super) trees: Prepared<(usize, u16, Skipped), TotalsTree>,
    pub(super) groups: Prepared<ConditionsKey, SortedGroup>,
    pub(super) numbers: Prepared<MatrixKey, Ascending>,
    pub(super) lines: Prepared<MatrixKey, SortedNumbers>,
    pub(super) indexes: Prepared<MatrixKey, ColumnIndex>,
    pub contents: Prepared<MatrixKey, ValueKinds>,
}

/// The totals of the first rows of something, and how many rows those are. A longer range goes on from there.
pub(super) struct RunningTotals<K>(RefCell<HashMap<K, (u32, Totals)>>);

impl<K> Default for RunningTotals<K> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Hash + Eq> RunningTotals<K> {
    /// The totals of no more than `height` rows.
    pub(super) fn get(&self, key: &K, height: u32) -> (u32, Totals) {
        self.0.borrow().get(key).copied().filter(|&(rows, _)| rows <= height).unwrap_or_default()
    }

    pub(super) fn set(&self, key: K, height: u32, totals: Totals) {
        let mut all = self.0.borrow_mut();
        if all.len() == MOST_ENTRIES {
            all.clear();
        }
        all.insert(key, (height, totals));
    }
}

/// What is made of a whole range and then kept.
pub(in crate::calculation) struct Prepared<K, V> {
    entries: RefCell<HashMap<K, CacheEntry<V>>>,
    rows: Cell<u64>,
}

enum CacheEntry<V> {
    /// So many rows were read for want of it.
    Missed(u64),
    Made(Rc<V>),
}

impl<K, V> Default for Prepared<K, V> {
    fn default() -> Self {
        Self { entries: RefCell::default(), rows: Cell::new(0) }
    }
}

impl<K: Hash + Eq, V> Prepared<K, V> {
    #[inline]
    pub(super) fn made(&self, key: &K) -> Option<Rc<V>> {
        if let Some(CacheEntry::Made(made)) = self.entries.borrow().get(key) { Some(made.clone()) } else { None }
    }

    /// Makes it of so many `rows`, unless it is there.
    #[inline]
    pub(in crate::calculation) fn get(
        &self,
        key: K,
        rows: u64,
        make: impl FnOnce() -> Calculated<V>,
    ) -> Calculated<Rc<V>> {
        if let Some(made) = self.made(&key) {
            return Ok(made);
        }
        let made = Rc::new(make()?);
        self.set(key, rows, CacheEntry::Made(made.clone()));
        Ok(made)
    }

    /// The same, but only once it is likely to pay. The caller reads `instead` rows if it gets nothing.
    #[inline]
    pub(super) fn get_if_often(
        &self,
        key: K,
        (rows, instead): (u64, u64),
        make: impl FnOnce() -> Calculated<V>,
    ) -> Calculated<Option<Rc<V>>> {
        let missed = match self.entries.borrow().get(&key) {
            Some(CacheEntry::Made(made)) => return Ok(Some(made.clone())),
            Some(CacheEntry::Missed(before)) => before + instead,
            None => instead,
        };
        if missed > rows * 4 {
            return self.get(key, rows, make).map(Some);
        }
        self.set(key, 0, CacheEntry::Missed(missed));
        Ok(None)
    }

    fn set(&self, key: K, rows: u64, entry: CacheEntry<V>) {
        let mut entries = self.entries.borrow_mut();
        if self.rows.get() > MOST_ROWS || entries.len() == MOST_ENTRIES {
            entries.clear();
            self.rows.set(0);
        }
        self.rows.set(self.rows.get() + rows);
        entries.insert(key, entry);
    }
}
