//! Ends a block on a sheet, once its extent is known: totals, a filter or a table, and its columns' rules.

use super::columns::BlockColumn;
use super::plan::BlockPlan;
use super::section::{HeaderRows, Section};
use super::totals::RunningTotal;
use crate::error::{Error, Kind, Result, Within, path};
use crate::formula::BlockCells;
use crate::layout::charts::ChartColumn;
use crate::layout::state::{BookObjects, CellChecker, CellWriter};
use crate::layout::worksheet::Worksheet;
use crate::model::reference::{Area, Place};

impl Section {
    /// Ends the block on this sheet, and gives the sheet back.
    pub(super) fn finish(
        mut self,
        plan: &mut BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<Worksheet> {
        if let HeaderRows::Unplaced = self.header_rows {
            self.place_header_rows(plan, writer)?;
        }
        let headers = match std::mem::replace(&mut self.header_rows, HeaderRows::Unplaced) {
            HeaderRows::Reserved(reserved) => {
                let headers = self.add_header_cells(plan, &mut writer.checker())?;
                self.worksheet.fill_in(reserved, writer).map(|()| headers)?
            }
            HeaderRows::Written(headers) => headers,
            HeaderRows::Unplaced => Vec::new(),
        };
        // A table needs a data row, and so does a total that is not to refer to itself.
        let is_table = plan.block.table.is_some() && !plan.columns.list.is_empty();
        let data = plan.across(self.data_top, self.next.max(self.data_top + 1) - 1);
        let end = if is_table || plan.has_totals { data.last.row + 1 + u32::from(plan.has_totals) } else { self.next };
        if end > self.top {
            let extent = plan.across(self.top, end - 1);
            self.worksheet.blocks.claim(extent, "block", &plan.origin)?;
            self.worksheet.extents.add(plan.rank, extent);
            self.worksheet.free_column = self.worksheet.free_column.max(extent.last.column + 1);
        }
        // Totals that are still to be calculated go in a chunk of their own, which is all that must then be patched.
        if self.totals.iter().flatten().any(RunningTotal::has_unknowns) && !self.worksheet.rows.is_small() {
            self.worksheet.submit(writer)?;
        }
        let checker = &mut writer.checker();
        let table = is_table.then(|| self.name_table(&headers, plan, checker, objects)).transpose().within("table")?;
        if !plan.columns.list.is_empty() {
            let names = |(index, column): (usize, &BlockColumn)| {
                let header = table.as_ref().map_or(&headers, |table| &table.columns).get(index);
                [header.map_or(column.model.caption(), String::as_str), column.model.field()].map(str::to_owned)
            };
            let cells = BlockCells {
                rank: plan.rank,
                table: table.as_ref().map(|table| table.name.clone()),
                data,
                has_header: plan.has_header(),
                has_totals: plan.has_totals,
                columns: plan.columns.list.iter().enumerate().map(names).collect(),
            };
            checker.mentions.directory.add_block(self.worksheet.id.0, cells);
        }
        let totals =
            if plan.has_totals { self.add_totals(data, table.as_ref(), plan, checker, objects)? } else { Vec::new() };
        self.finish_columns(data, &headers, plan, checker, objects)?;
        let header_row = self.data_top - u32::from(plan.has_header());
        match table {
            Some(table) => {
                self.add_table(plan.across(header_row, end - 1), table, totals, plan, checker).within("table")?
            }
            _ if !plan.has_buttons() || plan.columns.list.is_empty() => {}
            _ if plan.has_header() => self.worksheet.filter(plan.across(header_row, self.next - 1)).within("filter")?,
            _ => writer
                .warnings
                .add(Error::new(Kind::Ignored, "a filter needs a header").rooted_at(&path(&plan.origin, "filter")))?,
        }
        Ok(self.worksheet)
    }

    fn finish_columns(
        &mut self,
        data: Area,
        headers: &[String],
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<()> {
        for ((index, sheet_column), column) in data.columns().enumerate().zip(&plan.columns.list) {
            let (model, data) = (&column.model, data.column(sheet_column));
            let column_of = |name: &str| plan.columns.sheet_column(name);
            let validation = model.validate.as_ref();
            let ruled = self.worksheet.add_rules(data, &model.conditional, validation, &column_of, checker, objects);
            ruled.within(format_args!("columns[{index}]"))?;
            self.worksheet.chart_cells.add_column(ChartColumn {
                rank: plan.rank,
                key: model.field().to_owned(),
                header: model.caption().to_owned(),
                header_place: headers.get(index).map(|_| Place::new(self.data_top - 1, sheet_column)),
                data,
            });
        }
        Ok(())
    }
}
