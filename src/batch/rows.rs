//! Some of a batch's rows.

use std::cell::LazyCell;

use foldhash::HashMap;

use super::{ALL_ROWS, Batch, CellType, ColumnCells, RowShape, Vector, column_mut};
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

    /// A batch with its cells, and their text, styles and details. It is left with its keys and its rows.
    pub(crate) fn take_cells(&mut self) -> Self {
        let taken = std::mem::take(self);
        (self.keys, self.rows) = (taken.keys.clone(), taken.rows.clone());
        // As many columns are left, each with the room that the next batch is likely to need.
        self.columns = taken.columns.iter().map(ColumnCells::with_room_of).collect();
        taken
    }

    /// Numbers the fields of records as `keys` has them, and adds to those the ones that are new.
    pub(crate) fn align_keys(&mut self, keys: &mut Vec<String>) {
        if !keys.starts_with(&self.keys) {
            let mut known: HashMap<&str, u16> = keys.iter().map(String::as_str).zip(0..).collect();
            let mut new = Vec::new();
            let mut field_of = |key| {
                let next = known.len() as u16;
                *known.entry(key).or_insert_with(|| {
                    new.push(key.to_owned());
                    next
                })
            };
            let fields: Vec<u16> = self.keys.iter().map(|key| field_of(key.as_str())).collect();
            keys.extend(new);
            self.move_fields(&fields);
        }
        if self.keys != *keys {
            self.keys.clone_from(keys);
        }
    }

    /// Gives each field of the records the number that `fields` has for it.
    fn move_fields(&mut self, fields: &[u16]) {
        let has_only_records = self.shape() == Some(RowShape::Record);
        for (field, cells) in (0..).zip(std::mem::take(&mut self.columns)) {
            let target = fields.get(usize::from(field)).copied().unwrap_or(field);
            if has_only_records && !cells.is_empty() {
                *column_mut(&mut self.columns, target) = cells;
                continue;
            }
            for Vector { cell_type, entries } in cells.vectors() {
                for &entry in entries {
                    let is_record = self.rows[entry.row as usize].shape == RowShape::Record;
                    column_mut(&mut self.columns, if is_record { target } else { field }).push_entry(*cell_type, entry);
                }
            }
        }
        if !has_only_records {
            for vector in self.columns.iter_mut().flat_map(|cells| cells.vectors_mut()) {
                vector.entries.sort_by_key(|entry| entry.row);
            }
        }
    }
}
