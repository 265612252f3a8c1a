//! Ends each run of equal values with a row of its totals.

use super::plan::BlockPlan;
use super::runs::{EndedRuns, OpenRun, merge};
use super::section::Section;
use crate::engine::rows::RowFormat;
use crate::error::{Error, Result, Within, excerpt, path};
use crate::formula::SubtotalledRows;
use crate::layout::state::{BookObjects, CellWriter};
use crate::model::reference::Place;
use crate::model::value::Value;

impl Section {
    /// Has each `{row-1}` of the next row's formulas mean the data row before.
    #[inline]
    pub(super) fn step_over_subtotals(&mut self, plan: &BlockPlan, writer: &CellWriter) -> Result<()> {
        if self.subtotals.rows.is_empty() {
            return Ok(());
        }
        for (index, (own, column)) in self.formulas.iter_mut().zip(&plan.columns.list).enumerate() {
            if let Some(given) = &column.formula {
                *own = Some(self.subtotals.formula(index, given, self.next, &writer.mentions.directory.names)?);
            }
        }
        Ok(())
    }

    pub(super) fn rows(&self, plan: &BlockPlan) -> SubtotalledRows<'_> {
        let first = Place::new(self.data_top, plan.columns.first);
        SubtotalledRows { sheet: self.worksheet.id.0, first, subtotals: &self.subtotals.rows }
    }

    /// Ends the runs that the next row is no part of, and starts those that it begins.
    pub(super) fn start_runs(
        &mut self,
        values: &[Vec<Value>],
        row: usize,
        arena: &str,
        plan: &BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let text = |level: usize| values[level][row].to_text(arena);
        let staying =
            self.subtotals.open.iter().enumerate().take_while(|(level, run)| run.value == text(*level)).count();
        self.end_runs(staying, plan, writer, objects)?;
        for value in (staying..values.len()).map(|level| text(level).into_owned()) {
            if self.subtotals.innermost().values.contains(&value) {
                writer.warnings.count("unsorted", || {
                    let message = format!(
                        "`{}` comes back after other values, and gets a second subtotal; `sort` the rows by this column",
                        excerpt(&value)
                    );
                    let cell = self.worksheet.cell_name(Place::new(self.next, plan.columns.first));
                    Error::invalid(message).at_cell(cell).rooted_at(&path(&plan.origin, "subtotal_by"))
                })?;
            }
            self.subtotals.open.push(OpenRun { value, top: self.next, ended: EndedRuns::default() });
        }
        Ok(())
    }

    /// Ends all but the outermost `staying` runs.
    fn end_runs(
        &mut self,
        staying: usize,
        plan: &BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        while self.subtotals.open.len() > staying
            && let Some(OpenRun { value, top, ended: EndedRuns { mut totals, .. } }) = self.subtotals.open.pop()
        {
            merge(&mut totals, std::mem::replace(&mut self.totals, Self::no_totals(plan)));
            let (level, data) = (self.subtotals.open.len(), plan.across(top, self.next - 1));
            let label = writer.engine.contents.words.for_subtotal(&value);
            self.add_subtotals(data, (level, &label), &totals, plan, &mut writer.checker(), objects)
                .within("subtotal_by")?;
            self.subtotals.rows.push(self.next);
            if !plan.block.hold {
                self.worksheet.begin_row(self.next, writer)?;
                let collapsed = plan.block.collapsed && level + 1 == plan.block.subtotal_by.0.len();
                let own = RowFormat { outline: level as u8, collapsed, ..RowFormat::default() };
                let format = std::mem::replace(&mut self.worksheet.data_rows.format, own);
                self.worksheet.end_row(writer)?;
                self.worksheet.data_rows.format = format;
            }

            self.next += 1;
            let ended = self.subtotals.innermost();
            ended.values.insert(value);
            merge(&mut ended.totals, totals);
        }
        Ok(())
    }

    /// Leaves the totals of all the rows in `totals`.
    pub(super) fn end_subtotals(
        &mut self,
        plan: &BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        self.end_runs(0, plan, writer, objects)?;
        merge(&mut self.totals, std::mem::take(&mut self.subtotals.ended.totals));
        self.worksheet.data_rows.format =
            RowFormat { height: self.worksheet.data_rows.format.height, ..RowFormat::default() };
        Ok(())
    }
}
