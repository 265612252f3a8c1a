//! Adds to some rows the cells that others have beside theirs: those of a held block, or of an array that spills.

use std::ops::Range;

use super::{Cells, RowFormat, SheetRows};
use crate::batch::{CellType, Vector, column_mut};
use crate::engine::strings::Lookup;
use crate::engine::styles::Xf;
use crate::model::reference::Place;

impl SheetRows {
    /// Takes the cells that `other` has in `rows`, which have no results yet. The batches of both must be finished.
    pub(crate) fn join(&mut self, other: &Self, rows: Range<u32>) {
        let [start, end] = [rows.start, rows.end].map(|row| other.rows.partition_point(|&own| own < row));
        self.add_rows(&other.rows[start..end]);
        let mut index = 0;
        let mut own_index = |row: &u32| {
            index += self.rows[index..].iter().take_while(|&own| own < row).count();
            index as u32
        };
        let new_rows: Vec<u32> = other.rows[start..end].iter().map(&mut own_index).collect();
        let first_detail = self.details.len();
        self.details.extend(other.details.iter().map(|detail| detail.moved(&other.single.text, &mut self.single.text)));
        for layer in other.layers().filter(|layer| !layer.columns.is_empty()) {
            let mut joined = Cells { text: layer.text.clone(), ..Cells::default() };
            joined.lookups.resize(layer.columns.len(), None);
            for (column, cells) in (0..).zip(&layer.columns) {
                for Vector { cell_type, entries } in cells.vectors() {
                    let [first, last] =
                        [start, end].map(|row| entries.partition_point(|entry| (entry.row as usize) < row));
                    let own = column_mut(&mut joined.columns, column).entries_mut(*cell_type);
                    own.extend(
                        entries[first..last].iter().map(|entry| entry.in_row(new_rows[entry.row as usize - start])),
                    );
                    self.cell_count += own.len();
                    match (cell_type, layer.lookups.get(usize::from(column))) {
                        (CellType::Detailed, _) => {
                            own.iter_mut().for_each(|entry| entry.set_detail(first_detail + entry.detail()))
                        }
                        (CellType::Text, Some(Some(lookup))) => {
                            joined.lookups[usize::from(column)] = Some(Lookup::of(lookup.found[first..last].to_vec()));
                        }
                        _ => {}
                    }
                }
            }
            self.joined.push(joined);
        }
        self.value_bytes += other.value_bytes;
        self.links.join(&other.links, &rows);
    }

    /// Adds those of `rows` that it lacks, with no format.
    fn add_rows(&mut self, rows: &[u32]) {
        let mut all = [&self.rows, rows].concat();
        all.sort();
        all.dedup();
        if all.len() == self.rows.len() {
            return;
        }
        let (old, old_formats) = (std::mem::take(&mut self.rows), std::mem::take(&mut self.row_formats));
        let (mut new_indexes, mut run) = (Vec::with_capacity(old.len()), 0);
        for row in all {
            let mut format = RowFormat::default();
            if old.get(new_indexes.len()) == Some(&row) {
                run += old_formats[run..].iter().take_while(|(_, end)| *end <= new_indexes.len()).count();
                format = old_formats[run].0;
                new_indexes.push(self.rows.len() as u32);
            }
            self.end_rows(row..row + 1, format);
        }
        for vector in self.layers_mut().flat_map(|cells| &mut cells.columns).flat_map(|cells| cells.vectors_mut()) {
            for entry in &mut vector.entries {
                entry.row = new_indexes[entry.row as usize];
            }
        }
    }

    /// Frees a place for a spilled value, and gives the format of the blank that stood there, if one did.
    /// `None` if the place has a value or a formula.
    pub(crate) fn vacate(&mut self, place: Place) -> Option<Option<Xf>> {
        let Ok(row) = self.rows.binary_search(&place.row).map(|index| index as u32) else { return Some(None) };
        for cells in self.layers_mut().filter_map(|cells| cells.columns.get_mut(usize::from(place.column))) {
            for Vector { cell_type, entries } in cells.vectors_mut() {
                if let Ok(index) = entries.binary_search_by_key(&row, |entry| entry.row) {
                    return (*cell_type == CellType::Blank).then(|| Some(Xf(entries.remove(index).style as u16)));
                }
            }
        }
        Some(None)
    }
}
