//! How far down a sheet's finished blocks reach. They may finish in any order.

use std::collections::BTreeMap;

use crate::model::reference::{Area, Place};

/// By rank, the blocks that end lower than all those of a lower rank.
#[derive(Default)]
pub(in crate::layout) struct Extents(BTreeMap<usize, Area>);

impl Extents {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn add(&mut self, rank: usize, area: Area) {
        if self.0.range(..=rank).next_back().is_some_and(|(_, before)| before.last.row >= area.last.row) {
            return;
        }
        while let Some((&later, _)) = self.0.range(rank..).next().filter(|(_, later)| later.last.row <= area.last.row) {
            self.0.remove(&later);
        }
        self.0.insert(rank, area);
    }

    /// The first row under all the blocks.
    pub(crate) fn end(&self) -> u32 {
        self.0.values().next_back().map_or(0, |area| area.last.row + 1)
    }

    /// One empty row under the blocks before `rank`, in the first one's column.
    pub(crate) fn under(&self, rank: usize) -> Place {
        let before = self.0.range(..rank).map(|(_, area)| area);
        let column = before.clone().next().map_or(0, |area| area.first.column);
        Place::new(before.clone().next_back().map_or(0, |area| area.last.row + 2), column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_blocks_of_a_lower_rank_count() {
        let mut extents = Extents::default();
        for (rank, area) in [(3, "F1:F4"), (5, "H1:H30"), (0, "B1:B2"), (1, "D1:D9"), (2, "E1:E3")] {
            extents.add(rank, Area::parse(area).unwrap());
        }
        assert_eq!([0, 1, 3, 5, 6].map(|rank| extents.under(rank).to_string()), ["A1", "B4", "B11", "B11", "B32"]);
        assert_eq!(extents.end(), 30);
    }
}
