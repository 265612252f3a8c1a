//! A set of rows.

use std::collections::BTreeMap;

/// Ranges of rows that do not overlap, as a map from the first row to the last.
#[derive(Debug, Clone, Default)]
pub(crate) struct RowRanges(BTreeMap<u32, u32>);

impl RowRanges {
    pub(crate) fn contains(&self, row: u32) -> bool {
        self.last_within(row, row).is_some()
    }

    /// The last range that has a row from `top` to `bottom`.
    pub(crate) fn last_within(&self, top: u32, bottom: u32) -> Option<(u32, u32)> {
        // Rows mostly come from top to bottom, and the last range is found without a search.
        let last = self.0.last_key_value().filter(|&(&first, _)| first <= bottom);
        last.or_else(|| self.0.range(..=bottom).next_back())
            .map(|(&first, &last)| (first, last))
            .filter(|&(_, last)| last >= top)
    }

    pub(crate) fn add(&mut self, mut top: u32, mut bottom: u32) {
        if let Some(mut last) = self.0.last_entry().filter(|last| (*last.key()..=last.get() + 1).contains(&top)) {
            *last.get_mut() = bottom.max(*last.get());
            return;
        }
        while let Some((first, last)) = self.last_within(top.saturating_sub(1), bottom + 1) {
            self.0.remove(&first);
            (top, bottom) = (top.min(first), bottom.max(last));
        }
        self.0.insert(top, bottom);
    }
}
