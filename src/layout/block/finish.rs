//! Ends a block on a sheet, once its extent is known: totals, a filter or a table, and its columns' rules.

use super::columns::BlockColumn;
use super::look::Contents;
use super::plan::BlockPlan;
use super::section::{HeaderRows, Section};
use super::totals::RunningTotal;
use crate::engine::sheet_parts::sparklines::SparklineGroup;
use crate::error::{Error, Kind, Result, Within, path};
use crate::layout::charts::ChartColumn;
use crate::layout::state::{BookObjects, CellChecker, CellWriter};
use crate::layout::styles::{Look, StyleRegistry};
use crate::layout::summaries::{SourceColumn, SummarySource};
use crate::layout::worksheet::Worksheet;
use crate::model::kind::NumberKind;
use crate::model::limits::SPARKLINES;
use crate::model::reference::{Area, Place};
use crate::model::sparkline::Sparkline;

impl Section {
    /// Ends the block on this sheet, and gives the sheet back.
    pub(super) fn finish(
        mut self,
        plan: &mut BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<Worksheet> {
        if let HeaderRows::Unplaced = self.header_rows {
            self.place_header_rows(plan, writer, objects)?;
        }
        self.end_subtotals(plan, writer, objects)?;
        writer.engine.sheet(self.worksheet.id).facts.summed.end_at(self.next);
        objects.summaries.add_source(self.as_source(plan, &mut writer.styles));
        let is_table = plan.block.table.is_some() && !plan.columns.list.is_empty();
        let is_empty_table = is_table && self.next == self.data_top && writer.styles.look == Look::Finished;
        self.add_blank_rows(plan.block.blank_rows.unwrap_or(0).max(is_empty_table.into()), plan, writer)?;
        let headers = match std::mem::replace(&mut self.header_rows, HeaderRows::Unplaced) {
            HeaderRows::Reserved(reserved) => {
                let headers = self.add_header_cells(plan, &mut writer.checker())?;
                self.worksheet.fill_in(reserved, writer).map(|()| headers)?
            }
            HeaderRows::Written(headers) => headers,
            HeaderRows::Unplaced => Vec::new(),
        };
        // A table needs a data row, and so does a total that is not to refer to itself.
        let data = plan.across(self.data_top, self.next.max(self.data_top + 1) - 1);
        let end = if is_table || plan.has_totals { data.last.row + 1 + u32::from(plan.has_totals) } else { self.next };
        let footer_end = end + plan.block.footer.len() as u32;
        if footer_end > self.top {
            let extent = plan.across(self.top, footer_end - 1);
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
            let cells = plan.cells(
                data,
                table.as_ref().map_or(&headers, |table| &table.columns),
                table.as_ref().map(|table| table.name.clone()),
            );
            self.add_footer(end, &cells, plan, checker)?;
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
        let column_of = |name: &str| plan.columns.sheet_column(name);
        self.worksheet.add_rules(data, &plan.block.conditional, None, &column_of, checker, objects)?;
        for ((index, sheet_column), column) in data.columns().enumerate().zip(&plan.columns.list) {
            let (model, data) = (&column.model, data.column(sheet_column));
            let validation = model.validate.as_deref();
            let ruled = self.worksheet.add_rules(data, &model.conditional, validation, &column_of, checker, objects);
            ruled.within(plan.columns.key(index))?;
            if let Some(sparkline) = &model.sparkline {
                self.add_sparklines(sparkline, data, plan).within("sparkline").within(plan.columns.key(index))?;
            }
            let is_quantity =
                matches!(column.contents(checker.styles), Some(Contents::Numbers(kind)) if !kind.is_temporal());
            self.worksheet.chart_cells.add_column(ChartColumn {
                rank: plan.rank,
                key: model.field().to_owned(),
                header: model.caption().to_owned(),
                header_place: headers.get(index).map(|_| Place::new(self.data_top - 1, sheet_column)),
                data,
                is_series: is_quantity && !model.is_no_series,
            });
        }
        Ok(())
    }

    fn add_sparklines(&mut self, sparkline: &Sparkline, cells: Area, plan: &BlockPlan) -> Result<()> {
        let from = plan.columns.sheet_column(&sparkline.from).within("from")?;
        let to = plan.columns.sheet_column(&sparkline.to).within("to")?;
        let groups = &mut self.worksheet.tail.sparklines;
        if groups.iter().map(|group| group.data.height()).sum::<u32>() + cells.height() > SPARKLINES as u32 {
            return Err(Error::limit(format!("a sheet may have at most {SPARKLINES} sparklines")));
        }
        let data = Area::new(Place::new(cells.first.row, from), Place::new(cells.last.row, to));
        SparklineGroup::new(sparkline, data, cells.first.column).map(|group| groups.push(group))
    }

    /// Its rows so far, for a summary to read.
    pub(super) fn as_source(&self, plan: &BlockPlan, styles: &mut StyleRegistry) -> SummarySource {
        let describe = |(sheet_column, column): (u16, &BlockColumn)| SourceColumn {
            names: [column.model.field(), column.model.caption()].map(str::to_owned),
            column: sheet_column,
            format: [column.style, self.worksheet.style].into_iter().find_map(|style| styles.get(style).format.clone()),
            kind: if let Some(Contents::Numbers(kind)) = column.contents(styles) { kind } else { NumberKind::Plain },
        };
        let table = plan.block.table.as_ref().and_then(|table| table.name.clone());
        SummarySource {
            names: [plan.sheet_name.clone()].into_iter().chain(table).collect(),
            block: plan.origin.clone(),
            rows: (self.worksheet.id, self.data_top..self.next),
            is_held: plan.block.hold,
            columns: (plan.columns.first..).zip(&plan.columns.list).map(describe).collect(),
        }
    }
}
