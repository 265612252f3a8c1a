//! Rectangles that may not overlap.

use foldhash::HashMap;

use crate::model::limits::COLUMNS;
use crate::model::reference::Area;
use crate::model::stretches::RowRanges;

/// Areas that do not overlap. A segment tree over the columns makes adding one cost a few look-ups at any size.
#[derive(Default)]
pub(crate) struct DisjointAreas {
    areas: Vec<Area>,
    /// The row under all of them. An area from there on overlaps none, so it joins the tree only once that is asked.
    end: u32,
    in_tree: usize,
    /// The tree's nodes, by first and last column.
    bands: HashMap<(u16, u16), ColumnBand>,
}

/// The rows that are taken in a band of columns.
#[derive(Default)]
struct ColumnBand {
    /// The rows of areas that span this band, but not its parent.
    spanned: RowRanges,
    /// The rows that are taken in this band or in a narrower one inside it.
    touched: RowRanges,
}

impl DisjointAreas {
    pub(crate) fn len(&self) -> usize {
        self.areas.len()
    }

    /// Adds `area`, or returns an earlier one that it overlaps.
    pub(crate) fn claim(&mut self, area: Area) -> Result<(), Area> {
        if area.first.row < self.end
            && self.is_taken(area)
            && let Some(&other) = self.areas.iter().find(|other| other.overlaps(&area))
        {
            return Err(other);
        }
        self.end = self.end.max(area.last.row + 1);
        self.areas.push(area);
        Ok(())
    }

    fn is_taken(&mut self, area: Area) -> bool {
        for &added in &self.areas[std::mem::replace(&mut self.in_tree, self.areas.len())..] {
            for (columns, is_spanned) in bands(added) {
                let band = self.bands.entry(columns).or_default();
                band.touched.add(added.first.row, added.last.row);
                if is_spanned {
                    band.spanned.add(added.first.row, added.last.row);
                }
            }
        }
        bands(area).into_iter().any(|(columns, is_spanned)| {
            let rows = self.bands.get(&columns).map(|band| if is_spanned { &band.touched } else { &band.spanned });
            rows.is_some_and(|rows| rows.last_within(area.first.row, area.last.row).is_some())
        })
    }
}

/// The bands that `area` touches, down to those that it spans, each with whether it spans that band.
fn bands(area: Area) -> Vec<((u16, u16), bool)> {
    let (mut found, mut pending) = (Vec::new(), vec![(0, COLUMNS - 1)]);
    while let Some((left, right)) = pending.pop() {
        if left <= area.last.column && area.first.column <= right {
            let is_spanned = area.first.column <= left && right <= area.last.column;
            found.push(((left, right), is_spanned));
            if !is_spanned {
                let middle = left.midpoint(right);
                pending.extend([(left, middle), (middle + 1, right)]);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;

    use super::*;
    use crate::model::reference::Place;

    proptest::proptest! {
        #[test]
        fn agrees_with_comparing_every_pair(boxes in vec((0..30_u32, 0..30_u16, 0..6_u32, 0..12_u16), 0..40)) {
            let (mut regions, mut taken) = (DisjointAreas::default(), Vec::<Area>::new());
            for (row, column, down, across) in boxes {
                let area = Area::new(Place::new(row, column), Place::new(row + down, column + across));
                let expected = taken.iter().copied().find(|other| other.overlaps(&area));
                proptest::prop_assert_eq!(regions.claim(area).err(), expected);
                taken.extend(expected.is_none().then_some(area));
            }
        }
    }
}
