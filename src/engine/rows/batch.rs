//! Takes over the columns of a batch. The ordered stage only says what is to be done to each; a worker does it.

use std::mem::swap;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{SheetRows, StoredDetail, formula_bytes};
use crate::batch::{Batch, CellContent, CellType, ColumnCells, Vector, column_mut};
use crate::engine::strings::Lookup;
use crate::engine::styles::Xf;
use crate::engine::xml::ESCAPE_LENGTH;
use crate::formula::Formula;
use crate::model::value::Value;

/// Where a batch's field goes, and how it looks there.
#[derive(Debug, Clone)]
pub(crate) struct BatchColumn {
    /// `None` for a column that the batch has no cells for.
    pub field: Option<u16>,
    pub column: u16,
    pub styles: SmallVec<[StyleUse; 2]>,
    pub absent: Absent,
    /// The rows that have a single cell in the place of the absent one.
    pub taken: Vec<u32>,
    pub lookup: Option<Box<Lookup>>,
    /// The length of all its text.
    pub text_bytes: usize,
}

/// The cell formats of the cells that have one type and one of the batch's styles, in its even and its odd rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StyleUse {
    pub cell_type: CellType,
    pub style: u32,
    pub xfs: [Xf; 2],
}

/// What is written in the even and the odd rows that have no cell in the column.
#[derive(Debug, Clone)]
pub(crate) enum Absent {
    /// Nothing at all, where the format is the default one.
    Blank([Xf; 2]),
    Formula(Arc<Formula>, [Xf; 2]),
}

impl SheetRows {
    /// Swaps the batch's text and cells for empty ones. Its rows and the `gaps` must be all that there are, and its
    /// detailed cells must have been pushed one by one.
    pub(crate) fn take_batch(&mut self, batch: &mut Batch, mut columns: Vec<BatchColumn>, gaps: Vec<u32>) {
        self.gaps = gaps;
        swap(&mut self.batch.text, &mut batch.text);
        batch.unbroken = 0;
        self.batch.lookups.resize(columns.last().map_or(0, |last| usize::from(last.column) + 1), None);
        for BatchColumn { field, column, absent, lookup, text_bytes, .. } in &mut columns {
            let cells = column_mut(&mut self.batch.columns, *column);
            field.iter().for_each(|&field| swap(cells, &mut batch.columns[usize::from(field)]));
            self.batch.lookups[usize::from(*column)] = lookup.take().map(|lookup| *lookup);
            self.cell_count += if let Absent::Blank([Xf(0), Xf(0)]) = absent { cells.len() } else { self.rows.len() };
            self.value_bytes += *text_bytes * ESCAPE_LENGTH;
            if let Absent::Formula(formula, _) = absent {
                self.value_bytes += formula_bytes(formula) * self.rows.len();
            }
        }
        self.batch_columns = columns;
    }

    pub(crate) fn has_batch(&self) -> bool {
        !self.batch_columns.is_empty()
    }

    /// Gives the batch's cells their formats, and adds those of the rows that have none.
    pub(crate) fn finish_batch(&mut self) {
        let (mut xfs_by_style, mut has_cell) = (Vec::new(), Vec::new());
        for BatchColumn { column, styles, absent, taken, .. } in self.batch_columns.drain(..) {
            let cells = &mut self.batch.columns[usize::from(column)];
            has_cell.clear();
            if !matches!(absent, Absent::Blank([Xf(0), Xf(0)])) && cells.len() < self.rows.len() {
                has_cell.resize(self.rows.len(), false);
                self.gaps.iter().chain(&taken).for_each(|&row| has_cell[row as usize] = true);
                cells
                    .vectors()
                    .flat_map(|vector| &vector.entries)
                    .for_each(|entry| has_cell[entry.row as usize] = true);
            }
            apply_styles(cells, &styles, &mut xfs_by_style);
            let (content, xfs) = match absent {
                Absent::Blank(xfs) => (CellContent::Plain(Value::Blank), xfs),
                Absent::Formula(formula, xfs) => {
                    self.details.push(StoredDetail::Formula(formula, Value::Blank));
                    (CellContent::Detailed(self.details.len() as u32 - 1), xfs)
                }
            };
            for (row, _) in (0..).zip(&has_cell).filter(|(_, has_cell)| !**has_cell) {
                cells.push(row, content, xfs[row as usize % 2].0.into());
            }
            for blanks in cells.vectors_mut().filter(|vector| vector.cell_type == CellType::Blank) {
                blanks.entries.retain(|entry| entry.style > 0);
                blanks.entries.sort_by_key(|entry| entry.row);
            }
        }
    }
}

fn apply_styles(cells: &mut ColumnCells, styles: &[StyleUse], xfs_by_style: &mut Vec<[Xf; 2]>) {
    for Vector { cell_type, entries } in cells.vectors_mut() {
        let mut is_unchanged = true;
        for used in styles.iter().filter(|used| used.cell_type == *cell_type) {
            xfs_by_style.resize(xfs_by_style.len().max(used.style as usize + 1), [Xf(0); 2]);
            xfs_by_style[used.style as usize] = used.xfs;
            is_unchanged &= used.xfs.iter().all(|xf| u32::from(xf.0) == used.style);
        }
        if *cell_type == CellType::Detailed {
            entries.clear();
        } else if !is_unchanged {
            for entry in entries {
                entry.style = xfs_by_style[entry.style as usize][entry.row as usize % 2].0.into();
            }
        }
    }
}
