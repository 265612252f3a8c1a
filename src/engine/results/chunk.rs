//! A worker's job before it writes some rows: calculates those of their formulas that need no other rows.

use std::sync::Arc;

use super::programs::{Programs, push_stored};
use super::summaries::{ChunkSummary, sum_up};
use super::{Omission, Omissions};
use crate::calculation::{Allowance, ColumnPart, Doubt, Outcome, Scalar, SheetCells, calculate};
use crate::engine::rows::{CellView, FormulaRun, SheetRows};
use crate::summary::Groups;

/// All that a thread needs besides the rows.
pub(in crate::engine) struct ChunkCalculation {
    pub(super) sheet: usize,
    /// With no column in it yet.
    pub(super) own: SheetCells,
    pub(super) own_columns: Vec<u16>,
    pub(super) other_sheets: Vec<(usize, Arc<SheetCells>)>,
    pub(super) programs: Programs,
    pub(super) runs: Vec<FormulaRun>,
    pub(super) kept_columns: Vec<u16>,
    pub(super) summaries: Vec<ChunkSummary>,
    pub(super) now: Option<f64>,
    /// Whether the formulas that it leaves get another try.
    pub(super) has_second_try: bool,
}

/// What is known of a written chunk besides its XML.
#[derive(Default)]
pub(in crate::engine) struct ChunkResults {
    /// The formulas that wait for other rows, by column and row.
    pub(super) waiting: Vec<FormulaRun>,
    /// Columns that a formula is going to ask for, which spares reading the XML.
    pub(super) kept: Vec<(u16, ColumnPart)>,
    pub(super) omissions: Omissions,
    /// For each summary by its number.
    pub(super) groups: Vec<(usize, Groups)>,
}

impl ChunkCalculation {
    pub(in crate::engine) fn run(mut self, rows: &mut SheetRows) -> ChunkResults {
        rows.finish_batch();
        let mut results = ChunkResults::default();
        let awaits_ranges = self.runs.iter().any(|run| run.formula.awaits_ranges);
        let is_complete = self.runs.is_empty() || self.calculate(rows, &mut results.omissions);
        results.groups = sum_up(&self.summaries, rows);
        if !is_complete || awaits_ranges {
            rows.awaits_results = self.has_second_try;
            (results.waiting, results.omissions) = (rows.formula_runs(), Omissions::default());
            if self.has_second_try {
                return results;
            }
        }
        for column in self.kept_columns {
            let (mut part, mut has_rich_text) = (ColumnPart::default(), false);
            rows.each_cell(column, |row, cell| match cell {
                CellView::Value(value) => part.push(row, value),
                CellView::Formula(formula, result) => push_stored(&mut part, row, result, formula.is_subtotal),
                CellView::Rich => has_rich_text = true,
            });
            results.kept.extend((!has_rich_text).then_some((column, part)));
        }
        results
    }

    /// Returns whether no other rows could give more results.
    fn calculate(&mut self, rows: &mut SheetRows, omissions: &mut Omissions) -> bool {
        if self.own_columns.is_empty() || self.runs.iter().all(|run| run.formula.may_spill()) {
            return false;
        }
        let mut own = self.own.clone();
        for &column in &self.own_columns {
            let mut part = ColumnPart::default();
            rows.each_cell(column, |row, cell| match cell {
                CellView::Value(value) => part.push(row, value),
                CellView::Formula(formula, given) => self.programs.push(&mut part, row, formula, given),
                CellView::Rich => part.push_absent(row),
            });
            own.append(column, part);
        }
        let mut sheets = std::mem::take(&mut self.other_sheets);
        sheets.push((self.sheet, own.into()));
        let count = self.runs.iter().map(|run| run.cells.cell_count() as usize).sum();
        let results = calculate(sheets, self.now, Allowance::for_cells(count));
        let mut is_complete = !self.runs.iter().any(|run| run.formula.may_spill());
        rows.set_results(|place| match results.outcome(self.sheet, place) {
            Outcome::Value(value) => value,
            Outcome::Absent | Outcome::Doubt(Doubt::Limit) => {
                is_complete = false;
                Scalar::Blank
            }
            Outcome::Doubt(doubt) => {
                omissions.add(self.sheet, place, Omission::Doubt(doubt));
                Scalar::Blank
            }
        });
        omissions.cycles.extend(results.cycles());
        is_complete
    }
}
