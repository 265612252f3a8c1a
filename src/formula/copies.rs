//! Where a block's rows are to be had in one piece, without the subtotals among them.
//!
//! No reference of Excel's can step over rows, and only a few functions take a union of ranges. So a column that is named
//! is copied to a hidden sheet, by formulas that follow its cells. There it keeps its letter, and its rows close up.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Directory;
use crate::model::reference::{Area, Place};

/// Which block some cells belong to, and its subtotals so far.
#[derive(Clone, Copy)]
pub(crate) struct SubtotalledRows<'a> {
    pub sheet: usize,
    /// Its first data cell.
    pub first: Place,
    /// From top to bottom.
    pub subtotals: &'a [u32],
}

/// What one hidden sheet has of a block.
#[derive(Clone)]
pub(crate) struct RowsCopy {
    pub name: String,
    pub columns: BTreeSet<u16>,
    /// On the block's sheet.
    pub rows: Range<u32>,
    is_written: bool,
}

/// Looking a name up may ask for a copy, and nothing else about it changes the directory.
#[derive(Default)]
pub(super) struct Copies(Mutex<CopiesByBlock>);

#[derive(Default)]
struct CopiesByBlock {
    /// By the block's sheet and its first data cell.
    copies: BTreeMap<(usize, Place), Vec<RowsCopy>>,
    last_number: usize,
}

impl Copies {
    fn lock(&self) -> MutexGuard<'_, CopiesByBlock> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl SubtotalledRows<'_> {
    /// How many of its subtotals are above `row`.
    pub(crate) fn subtotals_above(&self, row: u32) -> u32 {
        self.subtotals.partition_point(|&subtotal| subtotal < row) as u32
    }

    pub(super) fn has_subtotals_in(&self, area: Area) -> bool {
        self.subtotals_above(area.first.row) < self.subtotals_above(area.last.row + 1)
    }
}

impl Directory {
    /// The cells of `area` that are no subtotals: where they are in the block, or else on the hidden sheet of that name.
    pub(crate) fn without_subtotals(&self, block: SubtotalledRows<'_>, mut area: Area) -> (Option<String>, Area) {
        while area.last.row > area.first.row && block.subtotals.binary_search(&area.last.row).is_ok() {
            area.last.row -= 1;
        }
        if !block.has_subtotals_in(area) {
            return (None, area);
        }
        let CopiesByBlock { copies, last_number } = &mut *self.copies.lock();
        let copies = copies.entry((block.sheet, block.first)).or_default();
        let serves = |copy: &RowsCopy| {
            let has_rows = copy.rows.start <= area.first.row && area.last.row < copy.rows.end;
            !copy.is_written || (has_rows && area.columns().all(|column| copy.columns.contains(&column)))
        };
        let index = copies.iter().position(serves).unwrap_or_else(|| {
            let names = std::iter::repeat_with(|| {
                *last_number += 1;
                format!("_data{last_number}")
            });
            let name = { names }.find(|name| !self.names.has_sheet(name) && self.sheet(name).is_none());
            let rows = area.first.row..area.last.row + 1;
            copies.push(RowsCopy { name: name.unwrap_or_default(), columns: BTreeSet::new(), rows, is_written: false });
            copies.len() - 1
        });
        let copy = &mut copies[index];
        copy.columns.extend(area.columns());
        copy.rows = copy.rows.start.min(area.first.row)..copy.rows.end.max(area.last.row + 1);
        for corner in [&mut area.first, &mut area.last] {
            corner.row -= block.subtotals_above(corner.row);
        }
        (Some(copy.name.clone()), area)
    }

    /// The copies that are still to be written, each with its block's sheet and first data cell, as far as `is_ready`
    /// says of those that they can be. They take no more columns or rows.
    pub(crate) fn take_copies(&self, is_ready: impl Fn(usize, Place) -> bool) -> Vec<(usize, Place, RowsCopy)> {
        let mut taken = Vec::new();
        for (&(sheet, first), copies) in &mut self.copies.lock().copies {
            if let Some(copy) = copies.last_mut().filter(|copy| !copy.is_written && is_ready(sheet, first)) {
                copy.is_written = true;
                taken.push((sheet, first, copy.clone()));
            }
        }
        taken
    }
}
