//! A worker's job before it writes some rows: calculates those of their formulas that need no other rows.

use std::sync::Arc;

use super::flaws::{Flaws, Omission};
use super::programs::Programs;
use crate::calculation::{Allowance, Doubt, SheetCells, calculate};
use crate::engine::rows::SheetRows;

pub(super) struct FirstTry {
    pub sheet: usize,
    /// With no column in it yet.
    pub own: SheetCells,
    pub own_columns: Vec<u16>,
    pub other_sheets: Vec<(usize, Arc<SheetCells>)>,
    pub programs: Programs,
    pub now: Option<f64>,
    /// Of the formulas.
    pub count: usize,
    /// Whether the rows are still to get spilled cells, or ranges in their formulas.
    pub will_change: bool,
    pub may_defer: bool,
}

impl FirstTry {
    /// `None` if the rows are to be deferred.
    pub(super) fn run(self, rows: &mut SheetRows) -> Option<Flaws> {
        let Self { sheet, mut own, mut other_sheets, programs, .. } = self;
        if programs.is_empty() && self.may_defer && (self.will_change || !rows.formula_runs().is_empty()) {
            return None;
        }
        for column in self.own_columns {
            own.append(column, programs.column_part(rows, column, true));
        }
        other_sheets.push((sheet, own.into()));
        let results = calculate(other_sheets, self.now, Allowance::for_cells(self.count));
        let flaws = Flaws::of_results(rows, sheet, &results).with_cycles(results.cycles());
        let may_get_more = flaws.has(|omission| matches!(omission, Omission::Absent | Omission::Doubt(Doubt::Limit)));
        (!self.may_defer || !(self.will_change || may_get_more)).then_some(flaws)
    }
}
