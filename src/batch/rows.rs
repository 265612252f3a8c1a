//! Some of a batch's rows.

use std::ops::Range;

use super::{Batch, RowShape, Vector, column_mut};
#[cfg(feature = "render")]
use super::{CellContent, RowCell};
use crate::model::value::Value;

impl Batch {
    /// Sets the item of each row that has this shape and a value in `field`.
    pub(crate) fn read_field(&self, field: usize, shape: RowShape, values: &mut [Value]) {
        for Vector { cell_type, entries } in self.columns.get(field).into_iter().flat_map(|cells| cells.vectors()) {
            for entry in entries.iter().filter(|entry| self.rows[entry.row as usize].shape == shape) {
                values[entry.row as usize] = self.value(entry.content(*cell_type));
            }
        }
    }

    pub(crate) fn retain_rows(&mut self, is_kept: &[bool]) {
        let count = |next: &mut u32, &is_kept: &bool| Some(std::mem::replace(next, *next + u32::from(is_kept)));
        let new_rows: Vec<u32> = is_kept.iter().scan(0, count).collect();
        for Vector { entries, .. } in self.columns.iter_mut().flat_map(|cells| cells.vectors_mut()) {
            let mut kept = 0;
            for index in 0..entries.len() {
                let (entry, row) = (entries[index], entries[index].row as usize);
                entries[kept] = entry;
                entries[kept].row = new_rows[row];
                kept += usize::from(is_kept[row]);
            }
            entries.truncate(kept);
        }
        let mut is_kept = is_kept.iter();
        self.rows.retain(|_| is_kept.next() == Some(&true));
    }

    /// Moves cells down, so that none is in the rows `gaps`, which go from top to bottom.
    pub(crate) fn open_gaps(&mut self, gaps: &[u32]) {
        for Vector { entries, .. } in self.columns.iter_mut().flat_map(|cells| cells.vectors_mut()) {
            let mut rest = &mut entries[..];
            for (before, end) in (0..).zip(gaps.iter().chain([&u32::MAX])) {
                let run;
                (run, rest) = rest.split_at_mut(rest.partition_point(|entry| entry.row + before < *end));
                run.iter_mut().for_each(|entry| entry.row += before);
            }
        }
    }

    /// Fills `part` with a copy of these rows, which must have no details.
    pub(crate) fn copy_rows(&self, rows: Range<u32>, part: &mut Self) {
        part.clear();
        part.text.push_str(&self.text);
        part.keys.clone_from(&self.keys);
        part.styles.clone_from(&self.styles);
        part.rows.extend(&self.rows[rows.start as usize..rows.end as usize]);
        for (field, cells) in (0..).zip(&self.columns) {
            let column = column_mut(&mut part.columns, field);
            cells.vectors().for_each(|vector| column.extend(vector.cell_type, vector.within(&rows), rows.start));
        }
    }

    /// Adds a row of a batch that has the same keys.
    #[cfg(feature = "render")]
    pub(crate) fn push_row_of(&mut self, other: &Self, cells: &[RowCell], shape: RowShape) {
        for cell in cells {
            let value = other.value(cell.content).moved(&other.text, &mut self.text);
            let style =
                cell.style.checked_sub(1).map_or(0, |index| self.add_style(other.styles[index as usize].clone()));
            let extras = if let CellContent::Detailed(index) = cell.content {
                other.details[index as usize].1.clone()
            } else {
                None
            };
            self.push_cell(cell.field, value, style, extras);
        }
        self.end_row(shape, 0);
    }
}
