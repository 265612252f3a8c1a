//! What calculation sees of some rows, and how it hands their results back.

use std::sync::Arc;

use super::{Absent, Autofit, CellFormat, Cells, SheetRows, StoredDetail};
use crate::batch::{ALL_ROWS, CellType, Entry, Vector};
use crate::calculation::Scalar;
use crate::formula::Formula;
use crate::model::reference::{Area, Place};
use crate::model::value::{PackedF64, Span, Value};

/// Cells under one another that have the same formula.
#[derive(Debug, Clone)]
pub(in crate::engine) struct FormulaRun {
    pub formula: Arc<Formula>,
    pub cells: Area,
    /// The first one's.
    pub format: CellFormat,
}

#[derive(Clone, Copy)]
pub(in crate::engine) enum CellView<'a> {
    Value(Scalar<'a>),
    /// With its result, or else a blank.
    Formula(&'a Arc<Formula>, Scalar<'a>),
    /// Its text is not at hand.
    Rich,
}

#[inline(always)]
pub(crate) fn scalar(value: Value, arena: &str) -> Scalar<'_> {
    match value {
        Value::Blank => Scalar::Blank,
        Value::Bool(truth) => Scalar::Bool(truth),
        Value::Digits(_) => value.as_number(arena).map_or(Scalar::Blank, Scalar::Number),
        Value::Number(PackedF64(number), _) => Scalar::Number(number),
        Value::Text(span) => Scalar::Text(span.of(arena)),
        Value::Error(error) => Scalar::Error(error),
    }
}

impl Cells {
    fn details(&self) -> impl Iterator<Item = (u16, &[Entry])> {
        (0..).zip(&self.columns).map(|(column, cells)| (column, cells.entries(CellType::Detailed)))
    }

    /// The result of the detailed cell at `index` of a column.
    #[inline(always)]
    pub(super) fn result(&self, column: u16, index: usize, given: Value) -> Value {
        let calculated = || self.results.get(usize::from(column))?.get(index).copied();
        if given == Value::Blank { calculated().unwrap_or(given) } else { given }
    }
}

impl SheetRows {
    /// The columns up to the last that has a cell.
    pub(in crate::engine) fn width(&self) -> u16 {
        self.single.columns.len().max(self.batch.columns.len()) as u16
    }

    /// The formulas that are not ready to be stored. Until a batch is finished, those of its columns span all the rows.
    pub(in crate::engine) fn formula_runs(&self) -> Vec<FormulaRun> {
        let mut runs: Vec<FormulaRun> = Vec::new();
        for (batch_column, rows) in self.batch_columns.iter().zip(std::iter::repeat(self.span().unwrap_or(0..1))) {
            if let Absent::Formula(formula, [xf, _]) = &batch_column.absent {
                let [first, last] = [rows.start, rows.end - 1].map(|row| Place::new(row, batch_column.column));
                let format = CellFormat { xf: *xf, fit: Autofit::Value };
                runs.push(FormulaRun { formula: formula.clone(), cells: Area { first, last }, format });
            }
        }
        let finished = [Some(&self.single), Some(&self.batch).filter(|_| !self.has_batch())];
        for cells in finished.into_iter().flatten().filter(|_| !self.details.is_empty()) {
            for (column, entries) in cells.details() {
                for (index, entry) in entries.iter().enumerate() {
                    let StoredDetail::Formula(formula, given) = &self.details[entry.detail()] else { continue };
                    let has_result = cells.result(column, index, *given) != Value::Blank;
                    if has_result && !formula.awaits_ranges && !formula.may_spill() {
                        continue;
                    }
                    let (place, format) =
                        (Place::new(self.rows[entry.row as usize], column), CellFormat::unpack(entry.style));
                    let is_above = |run: &&mut FormulaRun| {
                        Place::new(run.cells.last.row + 1, run.cells.last.column) == place
                            && Arc::ptr_eq(&run.formula, formula)
                            && run.format.fit == format.fit
                    };
                    match runs.last_mut().filter(is_above) {
                        Some(run) => run.cells.last = place,
                        None => runs.push(FormulaRun { formula: formula.clone(), cells: place.into(), format }),
                    }
                }
            }
        }
        runs.sort_by_key(|run| (run.cells.first.column, run.cells.first.row));
        runs
    }

    /// Visits a column's cells from top to bottom, each with its row on the sheet. A batch must be finished.
    #[inline(always)]
    pub(in crate::engine) fn each_cell<'a>(&'a self, column: u16, mut visit: impl FnMut(u32, CellView<'a>)) {
        let in_column = |cells: &'a Cells| {
            let vectors = cells.columns.get(usize::from(column)).into_iter().flat_map(|column| column.vectors());
            vectors.filter(|vector| vector.cell_type != CellType::Blank).map(move |vector| (cells, vector))
        };
        let vectors: Vec<_> = in_column(&self.batch).chain(in_column(&self.single)).collect();
        if let [(cells, vector)] = vectors[..] {
            return self.each_in(cells, column, vector, visit);
        }
        let mut all = Vec::new();
        vectors
            .into_iter()
            .for_each(|(cells, vector)| self.each_in(cells, column, vector, |row, view| all.push((row, view))));
        all.sort_by_key(|&(row, _)| row);
        all.into_iter().for_each(|(row, view)| visit(row, view));
    }

    #[inline(always)]
    fn each_in<'a>(
        &'a self,
        cells: &'a Cells,
        column: u16,
        vector: &'a Vector,
        mut visit: impl FnMut(u32, CellView<'a>),
    ) {
        match vector.cell_type {
            CellType::Detailed => {
                for (index, entry) in vector.entries.iter().enumerate() {
                    let view = match &self.details[entry.detail()] {
                        StoredDetail::Formula(formula, given) => {
                            CellView::Formula(formula, scalar(cells.result(column, index, *given), &self.single.text))
                        }
                        StoredDetail::SharedRich(_) | StoredDetail::InlineRich(_) => CellView::Rich,
                    };
                    visit(self.rows[entry.row as usize], view);
                }
            }
            _ => vector.each_value(
                &ALL_ROWS,
                #[inline(always)]
                |row, value| visit(self.rows[row as usize], CellView::Value(scalar(value, &cells.text))),
            ),
        }
    }

    /// Asks for the result of each formula that was given none. A blank stores none.
    #[inline(always)]
    pub(in crate::engine) fn set_results<'a>(&mut self, mut result: impl FnMut(Place) -> Scalar<'a>) {
        let mut text = std::mem::take(&mut self.single.text);
        for cells in [&mut self.batch, &mut self.single] {
            let mut value = |column, entry: &Entry| match self.details[entry.detail()] {
                StoredDetail::Formula(_, Value::Blank) => {
                    match result(Place::new(self.rows[entry.row as usize], column)) {
                        Scalar::Blank => Value::Blank,
                        Scalar::Number(number) => Value::number(number),
                        Scalar::Text(result) => Value::Text(Span::append(&mut text, result)),
                        Scalar::Bool(truth) => Value::Bool(truth),
                        Scalar::Error(error) => Value::Error(error),
                    }
                }
                _ => Value::Blank,
            };
            let of_column =
                |(column, entries): (u16, &[Entry])| entries.iter().map(|entry| value(column, entry)).collect();
            cells.results = cells.details().map(of_column).collect();
        }
        self.single.text = text;
    }
}
