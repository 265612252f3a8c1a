//! Prepares formulas for calculation, and finds the cells that they need.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use crate::calculation::{ColumnPart, Program, Scalar};
use crate::engine::rows::FormulaRun;
use crate::formula::{Directory, Formula};
use crate::model::reference::Area;

/// The programs of one sheet's formulas, by their address. Those that cannot be bound yet have none.
#[derive(Default)]
pub(super) struct Programs(HashMap<usize, Arc<Program>>);

/// By sheet, the cells that some formulas stand in or may read.
#[derive(Default)]
pub(super) struct Demands(pub BTreeMap<usize, Demand>);

#[derive(Clone)]
pub(super) struct Demand {
    pub rows: Range<u32>,
    /// Ranges of columns, as a map from the first to the last. They may overlap.
    columns: BTreeMap<u16, u16>,
}

fn address(formula: &Arc<Formula>) -> usize {
    Arc::as_ptr(formula).addr()
}

impl Programs {
    /// The formulas must outlive it.
    pub(super) fn new<'a>(
        sheet: usize,
        runs: impl Iterator<Item = &'a FormulaRun>,
        directory: &Directory,
        demands: &mut Demands,
    ) -> Self {
        let mut extents: HashMap<usize, (&Formula, Area)> = HashMap::default();
        for FormulaRun { formula, cells, .. } in runs {
            let (_, extent) = extents.entry(address(formula)).or_insert((formula, *cells));
            *extent = cells.joined(Some(*extent));
        }
        let prepare = |(address, (formula, cells)): (usize, (&Formula, Area))| {
            let program = Program::new(directory.bind(formula, cells)?.as_ref(), formula.mark, formula.may_spill());
            demands.add(sheet, cells);
            program.demands(sheet, cells, &mut |sheet, area| demands.add(sheet, area));
            Some((address, Arc::new(program)))
        };
        Self(extents.into_iter().filter_map(prepare).collect())
    }

    /// Adds a formula's cell, which has `stored` as its result unless that is blank.
    #[inline]
    pub(super) fn push(&self, part: &mut ColumnPart, row: u32, formula: &Arc<Formula>, stored: Scalar<'_>) {
        if stored != Scalar::Blank && !formula.may_spill() {
            return push_stored(part, row, stored, formula.is_subtotal);
        }
        match self.0.get(&address(formula)) {
            Some(program) => part.push_formula(row, program),
            None => part.push_absent(row),
        }
    }
}

/// Adds a formula's cell that is not calculated again.
#[inline]
pub(super) fn push_stored(part: &mut ColumnPart, row: u32, stored: Scalar<'_>, is_subtotal: bool) {
    match stored {
        Scalar::Blank => part.push_unknown(row),
        _ if is_subtotal => part.push_subtotal(row, stored),
        _ => part.push(row, stored),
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
