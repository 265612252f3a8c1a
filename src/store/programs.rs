//! Prepares formulas for calculation, and finds the cells that they need.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::chunk::scalar;
use crate::calculation::{ColumnPart, Program, Scalar};
use crate::engine::rows::{CellSource, CellView, FormulaRun, SheetRows};
use crate::formula::{Directory, Formula};
use crate::model::reference::Area;

/// The programs of one sheet's formulas, by their address, each with the area of its cells. Formulas that cannot be bound
/// yet have none.
#[derive(Default)]
pub(super) struct Programs(HashMap<usize, (Arc<Program>, Area)>);

/// By sheet, the cells that some formulas stand in or may read.
#[derive(Default)]
pub(super) struct Demands(pub BTreeMap<usize, Demand>);

#[derive(Clone)]
pub(super) struct Demand {
    pub rows: Range<u32>,
    /// Ranges of columns, as a map from the first to the last. They may overlap.
    columns: BTreeMap<u16, u16>,
}

pub(super) fn address(formula: &Arc<Formula>) -> usize {
    Arc::as_ptr(formula).addr()
}

impl Programs {
    /// The formulas must outlive it.
    pub(super) fn new<'a>(runs: impl Iterator<Item = &'a FormulaRun>, directory: &Directory) -> Self {
        Self::with_changes(runs, directory, |formula| formula)
    }

    /// Each formula is calculated as the one that `changed` gives for it.
    pub(super) fn with_changes<'a>(
        runs: impl Iterator<Item = &'a FormulaRun>,
        directory: &Directory,
        changed: impl Fn(&'a Arc<Formula>) -> &'a Arc<Formula>,
    ) -> Self {
        let mut extents: HashMap<usize, (&Formula, Area)> = HashMap::default();
        for FormulaRun { formula, cells, .. } in runs {
            let (_, extent) = extents.entry(address(formula)).or_insert_with(|| (changed(formula), *cells));
            *extent = cells.joined(Some(*extent));
        }
        let prepare = |(address, (formula, cells)): (usize, (&Formula, Area))| {
            let program = Program::new(directory.bind(formula, cells)?.as_ref(), formula.mark, formula.may_spill());
            Some((address, (Arc::new(program), cells)))
        };
        Self(extents.into_iter().filter_map(prepare).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Leaves only the programs for which all that they may read on any sheet `is_at_hand`. They stand on `sheet`.
    pub(super) fn retain(&mut self, sheet: usize, is_at_hand: impl Fn(usize, Area) -> bool) {
        self.0.retain(|_, (program, cells)| {
            let mut has_all = true;
            program.demands(sheet, *cells, &mut |sheet, area| has_all &= is_at_hand(sheet, area));
            has_all
        });
    }

    /// They stand on `sheet`.
    pub(super) fn add_demands(&self, sheet: usize, demands: &mut Demands) {
        for (program, cells) in self.0.values() {
            demands.add(sheet, *cells);
            program.demands(sheet, *cells, &mut |sheet, area| demands.add(sheet, area));
        }
    }

    /// One column of some rows. Unless they are `open`, a formula that has no result gets none.
    pub(super) fn column_part(&self, rows: &SheetRows, column: u16, are_open: bool) -> ColumnPart {
        let mut part = ColumnPart::default();
        rows.each_cell(
            column,
            #[inline(always)]
            |cell| self.push(&mut part, cell, are_open),
        );
        part
    }

    /// The cells that `foreseen` has in `rows` of a column. Nothing is known of the others.
    pub(super) fn foreseen_part(&self, foreseen: &SheetRows, column: u16, mut rows: Range<u32>) -> ColumnPart {
        let mut part = ColumnPart::default();
        foreseen.each_cell(column, |cell| {
            if rows.contains(&cell.row) {
                (rows.start..cell.row).for_each(|row| part.push_absent(row));
                self.push(&mut part, cell, true);
                rows.start = cell.row + 1;
            }
        });
        rows.for_each(|row| part.push_absent(row));
        part
    }

    #[inline(always)]
    fn push(&self, part: &mut ColumnPart, CellView { row, value, arena, source, .. }: CellView<'_>, is_open: bool) {
        let value = scalar(value, arena);
        let is_subtotal = match source {
            CellSource::Given => return part.push(row, value),
            CellSource::Formula(formula) if is_open && (value == Scalar::Blank || formula.may_spill()) => {
                return match self.0.get(&address(formula)) {
                    Some((program, _)) => part.push_formula(row, program),
                    None => part.push_absent(row),
                };
            }
            CellSource::Formula(formula) => formula.is_subtotal,
            CellSource::Result { is_subtotal } => is_subtotal,
        };
        match value {
            Scalar::Blank => part.push_unknown(row),
            _ if is_subtotal => part.push_subtotal(row, value),
            _ => part.push(row, value),
        }
    }
}

impl Demands {
    pub(super) fn add(&mut self, sheet: usize, Area { first, last }: Area) {
        let new = || Demand { rows: first.row..last.row + 1, columns: BTreeMap::new() };
        let Demand { rows, columns } = self.0.entry(sheet).or_insert_with(new);
        *rows = rows.start.min(first.row)..rows.end.max(last.row + 1);
        columns.entry(first.column).and_modify(|end| *end = last.column.max(*end)).or_insert(last.column);
    }
}

impl Demand {
    /// Those before the column `end`, from left to right.
    pub(super) fn columns(&self, end: u16) -> Vec<u16> {
        let mut columns: Vec<u16> = Vec::new();
        for (&first, &last) in &self.columns {
            columns.extend(columns.last().map_or(first, |known| first.max(known + 1))..end.min(last + 1));
        }
        columns
    }
}
