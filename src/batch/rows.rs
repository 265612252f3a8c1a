//! Some of a batch's rows.

use std::cell::LazyCell;
use std::ops::Range;

use super::{ALL_ROWS, Batch, CellType, RowShape, Vector, column_mut};
#[cfg(feature = "render")]
use super::{CellContent, RowCell};
use crate::model::value::Value;

impl Batch {
    /// Sets the item of each row that has this shape and a value in `field`.
    pub(crate) fn read_field(&self, field: usize, shape: RowShape, values: &mut [Value]) {
        for vector in self.columns.get(field).into_iter().flat_map(|cells| cells.vectors()) {
            let mut set = |row: u32, value| {
                if self.rows[row as usize].shape == shape {
                    values[row as usize] = value;
                }
            };
            match vector.cell_type {
                CellType::Detailed => {
                    vector.entries.iter().for_each(|entry| set(entry.row, self.details[entry.detail()].0))
                }
                _ => vector.each_value(&ALL_ROWS, set),
            }
        }
    }

    pub(crate) fn retain_rows(&mut self, is_kept: &[bool]) {
        let kept: Vec<u32> = (0..).zip(is_kept).filter_map(|(row, is_kept)| is_kept.then_some(row)).collect();
        let count = |next: &mut u32, &is_kept: &bool| Some(std::mem::replace(next, *next + u32::from(is_kept)));
        let new_rows = LazyCell::new(|| is_kept.iter().scan(0, count).collect::<Vec<u32>>());
        for Vector { entries, .. } in self.columns.iter_mut().flat_map(|cells| cells.vectors_mut()) {
            if entries.len() == is_kept.len() {
                // It has a cell in each row, as most do.
                let all = entries.as_mut_slice();
                for (new, &old) in kept.iter().enumerate() {
                    all[new] = all[old as usize].in_row(new as u32);
                }
                entries.truncate(kept.len());
            } else {
                let new_rows = new_rows.as_slice();
                entries.retain_mut(|entry| {
                    let old = entry.row as usize;
                    entry.row = new_rows[old];
                    is_kept[old]
                });
            }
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
