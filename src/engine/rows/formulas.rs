//! How the cells of some rows are read, and how their formulas are given results.

use std::sync::Arc;

use super::{Absent, Autofit, CellFormat, Cells, SheetRows, StoredDetail};
use crate::batch::{CellType, Entry, Vector};
use crate::engine::styles::Xf;
use crate::formula::Formula;
use crate::formula::tree::ArrayMark;
use crate::model::reference::{Area, Place};
use crate::model::value::{ErrorValue, Value};

/// Cells under one another that have the same formula.
#[derive(Debug, Clone)]
pub(crate) struct FormulaRun {
    pub formula: Arc<Formula>,
    pub cells: Area,
    /// The first one's.
    pub format: CellFormat,
}

/// A cell that is not blank.
#[derive(Clone, Copy)]
pub(crate) struct CellView<'a> {
    /// On the sheet.
    pub row: u32,
    /// Blank for a formula without a result.
    pub value: Value,
    pub arena: &'a str,
    pub source: CellSource<'a>,
    pub xf: Xf,
}

/// Where a cell's value comes from.
#[derive(Clone, Copy)]
pub(crate) enum CellSource<'a> {
    Given,
    Formula(&'a Arc<Formula>),
    /// A formula that is not at hand.
    Result {
        is_subtotal: bool,
    },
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
    /// The formulas that are not ready to be stored, by column and row. Until a batch is finished, those of its columns
    /// span all the rows.
    pub(crate) fn formula_runs(&self) -> Vec<FormulaRun> {
        let mut runs: Vec<FormulaRun> = Vec::new();
        for batch_column in &self.batch_columns {
            if let (Absent::Formula(formula, [xf, _]), Some(rows)) = (&batch_column.absent, self.span()) {
                let [first, last] = [rows.start, rows.end - 1].map(|row| Place::new(row, batch_column.column));
                let format = CellFormat { xf: *xf, fit: Autofit::Value };
                runs.push(FormulaRun { formula: formula.clone(), cells: Area { first, last }, format });
            }
        }
        if self.details.is_empty() {
            return runs;
        }
        for cells in self.layers().skip(self.has_batch().into()) {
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

    /// Visits a column's cells from top to bottom. A batch must be finished.
    #[inline(always)]
    pub(crate) fn each_cell<'a>(&'a self, column: u16, mut visit: impl FnMut(CellView<'a>)) {
        let in_column = |cells: &'a Cells| {
            let vectors = cells.columns.get(usize::from(column)).into_iter().flat_map(|column| column.vectors());
            vectors.filter(|vector| vector.cell_type != CellType::Blank).map(move |vector| (cells, vector))
        };
        let vectors: Vec<_> = self.layers().flat_map(in_column).collect();
        if let [(cells, vector)] = vectors[..] {
            return self.each_in(cells, column, vector, visit);
        }
        let mut all = Vec::new();
        for (cells, vector) in vectors {
            self.each_in(cells, column, vector, |cell| all.push(cell));
        }
        all.sort_by_key(|cell| cell.row);
        for cell in all {
            visit(cell);
        }
    }

    #[inline(always)]
    fn each_in<'a>(&'a self, cells: &'a Cells, column: u16, vector: &'a Vector, mut visit: impl FnMut(CellView<'a>)) {
        for (index, entry) in vector.entries.iter().enumerate() {
            let (row, xf) = (self.rows[entry.row as usize], Xf(entry.style as u16));
            let (value, arena, source) = if vector.cell_type == CellType::Detailed {
                let (value, source) = match &self.details[entry.detail()] {
                    StoredDetail::Formula(formula, given) => {
                        (cells.result(column, index, *given), CellSource::Formula(formula))
                    }
                    StoredDetail::Picture(_) => (Value::Error(ErrorValue::VALUE), CellSource::Given),
                    &StoredDetail::Link(_, value) => (value, CellSource::Given),
                    &StoredDetail::Result { value, is_subtotal } => (value, CellSource::Result { is_subtotal }),
                    &(StoredDetail::SharedRich(_, text) | StoredDetail::InlineRich { text, .. }) => {
                        (Value::Text(text), CellSource::Given)
                    }
                };
                (value, &self.single.text, source)
            } else {
                (entry.value(vector.cell_type), &cells.text, CellSource::Given)
            };
            visit(CellView { row, value, arena, source, xf });
        }
    }

    /// Asks for the result of each formula that has none. `result` puts its text in the arena; a blank stores none.
    #[inline(always)]
    pub(crate) fn set_results(&mut self, mut result: impl FnMut(Place, &mut String) -> Value) {
        let mut text = std::mem::take(&mut self.single.text);
        for Cells { columns, results, .. } in [&mut self.batch, &mut self.single].into_iter().chain(&mut self.joined) {
            results.resize_with(columns.len(), Vec::new);
            for (column, (cells, results)) in (0..).zip(columns.iter().zip(results)) {
                let entries = cells.entries(CellType::Detailed);
                results.resize(entries.len(), Value::Blank);
                for (entry, value) in entries.iter().zip(results) {
                    if matches!(
                        (&self.details[entry.detail()], &value),
                        (StoredDetail::Formula(_, Value::Blank), Value::Blank)
                    ) {
                        *value = result(Place::new(self.rows[entry.row as usize], column), &mut text);
                    }
                }
            }
        }
        self.single.text = text;
    }

    /// Visits the calculated results that are errors.
    pub(crate) fn each_error(&self, mut visit: impl FnMut(Place, ErrorValue)) {
        for cells in self.layers() {
            for ((column, entries), results) in cells.details().zip(&cells.results) {
                for (entry, result) in entries.iter().zip(results) {
                    if let Value::Error(error) = result {
                        visit(Place::new(self.rows[entry.row as usize], column), *error);
                    }
                }
            }
        }
    }

    /// Gives each formula that `change` has another for that one.
    pub(crate) fn replace_formulas(&mut self, change: impl Fn(&Arc<Formula>) -> Option<Arc<Formula>>) {
        for detail in &mut self.details {
            if let StoredDetail::Formula(formula, _) = detail
                && let Some(changed) = change(formula)
            {
                *formula = changed;
            }
        }
    }

    /// Tells each dynamic array formula of the area that it has filled, where `filled` knows that.
    pub(crate) fn set_arrays(&mut self, filled: impl Fn(Place) -> Option<Area>) {
        let is_dynamic = |detail: &StoredDetail| matches!(detail, StoredDetail::Formula(formula, _) if matches!(formula.mark, ArrayMark::Dynamic(_)));
        if !self.details.iter().any(is_dynamic) {
            return;
        }
        for cells in [&mut self.batch, &mut self.single].into_iter().chain(&mut self.joined) {
            for (column, cells) in (0..).zip(&mut cells.columns) {
                let vector = cells.vectors_mut().find(|vector| vector.cell_type == CellType::Detailed);
                for entry in vector.into_iter().flat_map(|vector| &mut vector.entries) {
                    let (place, detail) =
                        (Place::new(self.rows[entry.row as usize], column), &self.details[entry.detail()]);
                    if let (StoredDetail::Formula(formula, given), true) = (detail, is_dynamic(detail))
                        && let Some(area) = filled(place).filter(|&area| formula.array_at(place) != Some(area))
                    {
                        let formula = Formula { mark: ArrayMark::Dynamic(Some(area)), ..Formula::clone(formula) };
                        entry.set_detail(self.details.len());
                        self.details.push(StoredDetail::Formula(formula.into(), *given));
                    }
                }
            }
        }
    }
}
