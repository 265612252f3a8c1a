//! What follows a block's data besides its totals: blank rows for typing into, and the rows of its footer.

use std::sync::Arc;

use super::columns::BlockColumn;
use super::plan::BlockPlan;
use super::section::{BatchCells, Section};
use crate::batch::{Batch, CellContent, RowCell};
use crate::engine::rows::Autofit;
use crate::error::{Result, Within};
use crate::formula::{BlockCells, Formula};
use crate::layout::cell::{AutofitRule, CellContext, CheckedCell};
use crate::layout::state::{CellChecker, CellWriter};
use crate::layout::styles::PLAIN;
use crate::model::cell::Cell;
use crate::model::kind::NumberKind;
use crate::model::reference::Place;
use crate::model::value::Value;

impl Section {
    pub(super) fn add_blank_rows(&mut self, count: u32, plan: &BlockPlan, writer: &mut CellWriter) -> Result<()> {
        let (columns, batch) = (&plan.columns, &Batch::default());
        // What is typed into a column of dates is to show as one.
        let format = |column: &BlockColumn| {
            let default = writer.styles.default_for(NumberKind::of(column.kind));
            Ok(if writer.styles.get(column.style).format.is_some() { PLAIN } else { default })
        };
        let own_styles: &Vec<_> = &columns.list.iter().map(format).collect();
        let (is_guarded, mut guarded) = (count > 0 && plan.counts_zeros(&writer.mentions), Vec::new());
        for _ in 0..count {
            self.step_over_subtotals(plan, writer)?;
            let bare = is_guarded.then(|| self.guard_formulas(plan, &mut guarded, writer)).transpose()?;
            (!plan.block.hold).then(|| self.worksheet.begin_row(self.next, writer)).transpose()?;
            for index in 0..columns.list.len() as u16 {
                let cell =
                    RowCell { content: CellContent::Plain(Value::Blank), field: index, style: u32::from(index) + 1 };
                self.write_cell(
                    index,
                    &cell,
                    plan.block.hold,
                    BatchCells { batch, own_styles, links: &[], row: 0 },
                    columns,
                    writer,
                )?;
            }
            (!plan.block.hold).then(|| self.worksheet.end_row(writer)).transpose()?;
            self.next += 1;
            self.formulas = bare.unwrap_or_else(|| std::mem::take(&mut self.formulas));
        }
        Ok(())
    }

    /// Has the formulas give empty text until something is typed into their row, and returns them as they were.
    /// `known` has each formula that was changed before, with what it became.
    fn guard_formulas(
        &mut self,
        plan: &BlockPlan,
        known: &mut Vec<(Arc<Formula>, Arc<Formula>)>,
        writer: &CellWriter,
    ) -> Result<Vec<Option<Arc<Formula>>>> {
        let bare = self.formulas.clone();
        for formula in self.formulas.iter_mut().flatten().filter(|formula| formula.reads_own_row()) {
            if let Some((_, guarded)) = known.iter().find(|(other, _)| Arc::ptr_eq(other, formula)) {
                *formula = guarded.clone();
            } else if let Some(inputs) = plan.input_cells() {
                let guarded = Arc::new(formula.unless_empty(&inputs, &writer.mentions.directory.names)?);
                known.push((std::mem::replace(formula, guarded.clone()), guarded));
            }
        }
        Ok(bare)
    }

    pub(super) fn add_footer(
        &mut self,
        top: u32,
        cells: &BlockCells,
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
    ) -> Result<()> {
        for (index, (row, footer)) in (top..).zip(&plan.block.footer).enumerate() {
            for (name, cell) in footer {
                let added = self.add_footer_cell((row, name), cell, cells, plan, checker);
                added.within(name).within(format_args!("footer[{index}]"))?;
            }
        }
        Ok(())
    }

    fn add_footer_cell(
        &mut self,
        (row, name): (u32, &str),
        cell: &Cell<'static>,
        cells: &BlockCells,
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
    ) -> Result<()> {
        let (index, mut cell) =
            (plan.columns.index_of(name)?, self.worksheet.placeholders.fill_cell(cell)?.into_owned());
        if let Some(formula) = cell.extras.as_mut().and_then(|extras| extras.formula.as_mut()) {
            let (cells, column) = ((cells, self.rows(plan)), plan.columns.first + index);
            *formula = checker.mentions.directory.with_own_ranges(cells, column, formula).within("formula")?;
        }
        let (place, column_of) = (Place::new(row, plan.columns.first + index), |name: &str| {
            plan.columns.sheet_column(name, Some(index.into()))
        });
        let context = CellContext { sheet: &self.worksheet.name, place, kind: None, column_of: Some(&column_of) };
        let mut checked = CheckedCell::from_model(&cell, self.worksheet.style, context, checker)?;

        checked.layers.column = plan.closed_style(index.into(), checker.styles);
        // A remark may run on to the right, as any text beside an empty cell does.
        checked.autofit = if matches!(checked.value, Value::Text(_)) {
            AutofitRule::Free
        } else {
            AutofitRule::Column(Autofit::Value)
        };
        self.worksheet.add_pending(place, checked);
        Ok(())
    }
}
