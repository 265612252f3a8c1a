//! What is worked out once for a range, so that a formula in each of its rows takes linear time in all.

use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::rc::Rc;

use foldhash::HashMap;

use super::aggregates::{Skipped, Totals};
use crate::model::reference::{Area, Place};

/// A smaller range is read again each time.
pub(super) const FEWEST_CELLS: u32 = 32;
const MOST_ENTRIES: usize = 1 << 17;
const MOST_NUMBERS: usize = 1 << 23;

#[derive(Default)]
pub(in crate::calculation) struct RangeCache {
    /// By a sheet and a first cell.
    pub(super) columns: RunningTotals<(usize, Place, Skipped)>,
    /// By the first cells of the ranges, and the criteria.
    pub(super) conditions: RunningTotals<Vec<u8>>,
    sorted: RefCell<SortedNumbers>,
    sorted_count: Cell<usize>,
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

impl RangeCache {
    pub(super) fn sorted(&self, key: (usize, Area)) -> Option<Rc<[f64]>> {
        self.sorted.borrow().get(&key).cloned()
    }

    pub(super) fn set_sorted(&self, key: (usize, Area), numbers: Rc<[f64]>) {
        let mut all = self.sorted.borrow_mut();
        if self.sorted_count.get() > MOST_NUMBERS || all.len() == MOST_ENTRIES {
            all.clear();
            self.sorted_count.set(0);
        }
        self.sorted_count.set(self.sorted_count.get() + numbers.len());
        all.insert(key, numbers);
    }
}

/// By a sheet and a range.
type SortedNumbers = HashMap<(usize, Area), Rc<[f64]>>;
