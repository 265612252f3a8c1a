//! Gives rows the places and the formats that they are to have in a template, so that their XML can go there as it is.

use std::sync::Arc;

use super::{Cells, RowFormat, SheetRows, StoredDetail, formula_bytes};
use crate::batch::{CellContent, CellType, ColumnCells, column_mut};
use crate::engine::styles::Xf;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::model::date::DAYS_TO_1904;
use crate::model::limits::CELL_FORMATS;
use crate::model::value::{PackedF64, Value};

pub(crate) struct Relocation {
    /// Where the sheet's first row goes.
    pub top: u32,
    pub row_format: RowFormat,
    /// From left to right.
    pub columns: Vec<TargetColumn>,
    pub is_1904: bool,
    /// For each of our columns, an index into `columns`. The layout finds these.
    pub targets: Vec<Option<usize>>,
    /// The headers of our columns, if they have any.
    pub headers: Option<Vec<String>>,
    /// The first cell format that the template does not have.
    pub free_xf: usize,
    /// Those from there on: each is one of the template's, with the number format of one of ours.
    pub added_xfs: Vec<[Xf; 2]>,
}

/// A column of the template that each row has a cell in.
pub(crate) struct TargetColumn {
    pub column: u16,
    /// `None` beside the data.
    pub header: Option<String>,
    pub xf: Xf,
    pub has_number_format: bool,
    pub content: TargetContent,
    /// Whether a formula is likely to read its cells.
    pub is_read: bool,
}

/// What a column has in a row that gives it no value.
pub(crate) enum TargetContent {
    Blank,
    /// A formula that needs only its own row.
    Formula(Arc<Formula>),
    /// One that is added once the rows are written.
    LaterFormula,
}

impl Relocation {
    /// No cell has this format, or a later one.
    pub(crate) fn xf_end(&self) -> usize {
        self.free_xf + self.added_xfs.len()
    }

    fn xf(&mut self, target: usize, ours: Xf) -> Result<Xf> {
        let TargetColumn { xf, has_number_format, .. } = self.columns[target];
        if ours.0 == 0 || has_number_format {
            return Ok(xf);
        }
        let known = self.added_xfs.iter().position(|added| *added == [xf, ours]);
        let index = self.free_xf + known.unwrap_or(self.added_xfs.len());
        if index >= CELL_FORMATS {
            return Err(Error::limit(format!("a workbook holds at most {CELL_FORMATS} different cell formats")));
        }
        self.added_xfs.extend(known.is_none().then_some([xf, ours]));
        Ok(Xf(index as u16))
    }

    fn move_columns(&mut self, cells: &mut Cells) -> Result<()> {
        let (columns, mut lookups) = (std::mem::take(&mut cells.columns), std::mem::take(&mut cells.lookups));
        for (ours, mut column) in columns.into_iter().enumerate() {
            let Some(&Some(target)) = self.targets.get(ours) else { continue };
            self.restyle(&mut column, target)?;
            let place = self.columns[target].column;
            *column_mut(&mut cells.columns, place) = column;
            cells.lookups.resize(cells.columns.len(), None);
            cells.lookups[usize::from(place)] = lookups.get_mut(ours).and_then(Option::take);
        }
        Ok(())
    }

    fn restyle(&mut self, column: &mut ColumnCells, target: usize) -> Result<()> {
        for vector in column.vectors_mut() {
            if vector.cell_type == CellType::Blank {
                vector.entries.clear();
            }
            for run in vector.entries.chunk_by_mut(|one, next| one.style == next.style) {
                let xf = self.xf(target, Xf(run[0].style as u16))?;
                run.iter_mut().for_each(|entry| entry.style = xf.0.into());
            }
        }
        let dates =
            column.vectors().map(|vector| vector.cell_type).filter(|kind| self.is_1904 && kind.number_kind().is_date());
        for dates in dates.collect::<Vec<_>>() {
            column.convert(dates, |entry| {
                let serial = entry.value(dates).as_number("").unwrap_or_default() - DAYS_TO_1904;
                CellContent::Plain(Value::Number(PackedF64(serial), dates.number_kind()))
            });
        }
        Ok(())
    }
}

impl SheetRows {
    /// Forgets the columns that go nowhere, so that their text does not get into the string table.
    pub(crate) fn keep_targets(&mut self, to: &Relocation) {
        for cells in [&mut self.batch, &mut self.single] {
            let lost = cells.columns.iter_mut().zip(&to.targets).filter(|(_, target)| target.is_none());
            lost.for_each(|(column, _)| column.clear());
        }
    }

    /// Their text must have been shared.
    pub(crate) fn relocate(&mut self, to: &mut Relocation) -> Result<()> {
        if self.details.iter().any(|detail| matches!(detail, StoredDetail::Formula(..))) {
            return Err(Error::conflict("rows that go into a template take no formulas; put those in the template"));
        }
        self.finish_batch();
        self.rows.iter_mut().for_each(|row| *row += to.top);
        self.row_formats = vec![(to.row_format, self.rows.len())];
        to.move_columns(&mut self.batch)?;
        to.move_columns(&mut self.single)?;
        to.columns.iter().for_each(|target| self.add_absent(target));
        Ok(())
    }

    fn add_absent(&mut self, &TargetColumn { column, xf, ref content, .. }: &TargetColumn) {
        let present = [&self.batch, &self.single].map(|cells| cells.columns.get(usize::from(column)));
        let absent = self.rows.len() - present.iter().flatten().map(|cells| cells.len()).sum::<usize>();
        let content = match content {
            _ if absent == 0 => return,
            TargetContent::Formula(formula) => {
                self.value_bytes += formula_bytes(formula) * absent;
                self.details.push(StoredDetail::Formula(formula.clone(), Value::Blank));
                CellContent::Detailed(self.details.len() as u32 - 1)
            }
            _ if xf.0 == 0 => return,
            _ => CellContent::Plain(Value::Blank),
        };
        let mut has_cell = vec![false; self.rows.len()];
        let entries = present.into_iter().flatten().flat_map(ColumnCells::vectors).flat_map(|vector| &vector.entries);
        entries.for_each(|entry| has_cell[entry.row as usize] = true);
        let cells = column_mut(&mut self.batch.columns, column);
        (0..)
            .zip(has_cell)
            .filter(|(_, has_cell)| !has_cell)
            .for_each(|(row, _)| cells.push(row, content, xf.0.into()));
        self.cell_count += absent;
    }
}
